"""Figures with sliders. Each function returns an `Explorer`, which a notebook displays."""

from deadtime.explorers._explorer import Explorer
from deadtime.explorers.analytic import analytic_pi
from deadtime.explorers.basics import first_loop, margins
from deadtime.explorers.chooser import LogChooser, choose_log
from deadtime.explorers.constant import constant_margins
from deadtime.explorers.digital import sampled_loop
from deadtime.explorers.partition import stability_region
from deadtime.explorers.rivals import compare_rules
from deadtime.explorers.shaping import loop_shaping

__all__ = [
    "Explorer",
    "LogChooser",
    "analytic_pi",
    "choose_log",
    "compare_rules",
    "constant_margins",
    "first_loop",
    "loop_shaping",
    "margins",
    "sampled_loop",
    "stability_region",
]
