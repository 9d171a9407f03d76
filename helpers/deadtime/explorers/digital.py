"""A SIMC design as a computer would run it: sampled, and with a limited actuator."""

from typing import Any

import numpy as np

import deadtime as dt
from deadtime import _checks
from deadtime.design._forms import FOPTD, matched
from deadtime.explorers._explorer import Explorer
from deadtime.explorers._panels import POINTS, output
from deadtime.explorers._scene import Control, Frame, Reading, Scene, Slider, Switch
from deadtime.explorers._stage import Stage
from deadtime.plots._axes import RULE, step_axes
from deadtime.plots.style import SECOND, UNSTABLE


class _Digital(Scene):
    def __init__(self, plant: dt.Plant, unit: str) -> None:
        form = matched(plant, FOPTD, (0, 1, 0), delay=False)
        self.plant, self.gain, self.unit = plant, form.gain, unit
        self.scale = float(f"{max(plant.delay, form.lags[0] / 20):.2g}")
        self.t = np.linspace(0, 3 * form.lags[0] + 12 * self.scale, POINTS)

    def controls(self, values: dict[str, Any]) -> dict[str, Control]:
        scale, unit = self.scale, self.unit
        return {
            "closed_loop_time": Slider(f"speed τc ({unit})", scale, scale / 10, scale * 10),
            "period": Slider(f"sample time ({unit})", scale / 5, scale / 10, scale * 5),
            "limit": Slider("actuator limit", 1.5, 0.8, 6, 0.02),
            "anti_windup": Switch("anti-windup", True),
        }

    def draw(self, stage: Stage) -> None:
        y, u = stage.figure.subplots(1, 2)
        step_axes(y, self.unit)
        stage.line("ideal", y, "--", color=SECOND, linewidth=1, label="continuous, no limit")
        stage.loop_line("y", y, label="as it runs")
        u.axhline(1, **RULE)
        stage.line("limit", u, ":", color=UNSTABLE, linewidth=1.4, label="actuator limit")
        stage.loop_line("u", u, drawstyle="steps-post")
        u.set(ylabel="control u ÷ its final value", xlim=self.t[[0, -1]], ylim=(-1.2, 6.3))
        y.set(xlim=self.t[[0, -1]], ylim=(-0.1, 1.9))
        for ax in (y, u):
            ax.set_xlabel(f"time ({self.unit})", parse_math=False)

    def frame(self, values: dict[str, Any]) -> Frame:
        plant, h, limit = self.plant, values["period"], values["limit"]
        loop = dt.Loop(plant, pid := dt.rules.simc(plant, values["closed_loop_time"]))
        most, end = limit / abs(self.gain), self.t[-1]
        run = dt.sampled_response(
            loop, h, end + h, limits=(-most, most), anti_windup=values["anti_windup"]
        )
        curves = {
            "ideal": (self.t, output(loop, self.t)),
            "y": (run.t, run.y),
            "u": (run.t, run.u * self.gain),
            "limit": ([0, end, np.nan, 0, end], [limit, limit, np.nan, -limit, -limit]),
        }
        m = dt.margins(dt.Loop(dt.Plant(plant.num, plant.den, plant.delay + h / 2), pid))
        settings = Reading("kp", pid.kp), Reading(f"Ti ({self.unit})", pid.kp / pid.ki)
        frame = Frame.of(loop, m, curves, *settings)
        frame.readings.append(Reading("overshoot (%)", round(max(100 * run.y.max() - 100, 0), 1)))
        frame.message = f"{'Stable' if m.stable else 'Unstable'}, counting half a sample as delay."
        if limit < 1:
            frame.message += " The actuator is too small to reach the setpoint."
            frame.good = False
        return frame


def sampled_loop(plant: dt.Plant, unit: str = "s") -> Explorer:
    """SIMC's ``closed_loop_time``, the sampling ``period``, a ``limit`` and ``anti_windup``.

    Parameters
    ----------
    plant : Plant
        First order plus delay.
    unit : str
        The unit of time, for the labels.

    Notes
    -----
    The limit is a multiple of the change in input that holds the new setpoint.
    """
    _checks.instance("the plant", plant, dt.Plant)
    return Explorer(_Digital(plant, unit))
