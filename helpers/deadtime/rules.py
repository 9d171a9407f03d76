"""Tuning rules. Each takes a model of the form that it was made for, and returns a `PID`."""

from deadtime.design.classic import (
    amigo,
    cohen_coon,
    half_rule,
    lambda_imc,
    simc,
    ultimate_point,
    ziegler_nichols,
)
from deadtime.design.constant_margins import (
    ipd_pi_from_margins,
    odwyer_ipd_pi,
    odwyer_ipd_pi_ultimate,
    odwyer_pd,
    odwyer_pi,
    odwyer_pi_ultimate,
    odwyer_pid,
    odwyer_sospd_pid,
)

__all__ = [
    "amigo",
    "cohen_coon",
    "half_rule",
    "ipd_pi_from_margins",
    "lambda_imc",
    "odwyer_ipd_pi",
    "odwyer_ipd_pi_ultimate",
    "odwyer_pd",
    "odwyer_pi",
    "odwyer_pi_ultimate",
    "odwyer_pid",
    "odwyer_sospd_pid",
    "simc",
    "ultimate_point",
    "ziegler_nichols",
]
