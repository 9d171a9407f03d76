"""Closed-loop step responses with the exact delay."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from deadtime import _checks
from deadtime._checks import Floats
from deadtime._display import ShownAsTable, Table
from deadtime.analysis._marching import LimitError
from deadtime.analysis._solution import Solution
from deadtime.analysis._trace import SAMPLED_AT, Trace, blocks
from deadtime.analysis.poles import rightmost
from deadtime.analysis.stability import stable
from deadtime.models.loop import Loop

MAX_POINTS = 10_000_000
_MOST_CYCLES = 570  # that a default time grid resolves


@dataclass(frozen=True, eq=False)
class StepResponse(ShownAsTable):
    """Time ``t``, the plant's output ``y`` and the controller's output ``u``, as arrays."""

    t: Floats
    y: Floats
    u: Floats

    def _table(self) -> Table:
        rows = np.unique(np.linspace(0, len(self.t) - 1, 6).round().astype(int))
        return Table(["t", "y", "u"], np.column_stack([self.t, self.y, self.u])[rows])


def time_grid(t: ArrayLike) -> Floats:
    if getattr(t, "size", 0) > MAX_POINTS or (isinstance(t, range) and len(t) > MAX_POINTS):
        raise ValueError(f"the time grid is too long; the limit is {MAX_POINTS:,} points")
    times = _checks.reals("the time grid t", t)
    if times.ndim != 1 or not 0 < times.size <= MAX_POINTS:
        raise ValueError(
            f"the time grid t must be a flat list of 1 to {MAX_POINTS:,} times, "
            "such as np.linspace(0, 10, 501)"
        )
    if (back := (times[1:] < times[:-1]).nonzero()[0]).size:
        i = back[0] + 1
        raise ValueError(
            f"the time grid t must be sorted in increasing order, but t[{i}] = {times[i]:g} "
            f"follows {times[i - 1]:g}"
        )
    return times


def step_response(loop: Loop, t: ArrayLike | None = None, input: str = "setpoint") -> StepResponse:
    """The closed loop's response to a unit step at t = 0.

    Parameters
    ----------
    loop : Loop
    t : array_like, optional
        Any sorted times; the accuracy does not depend on them. The default shows a stable
        loop settling, and an unstable one growing.
    input : {"setpoint", "load"}
        A load is added at the plant's input; ``u`` does not include it.

    Notes
    -----
    At a jump the value is the one after it. The impulses that an unfiltered derivative
    makes act on ``y``, but ``u`` shows only what lies between them.

    Examples
    --------
    >>> import deadtime as dt
    >>> loop = dt.Loop(dt.Plant([2], [1, 0], delay=1), dt.PID(1))
    >>> dt.step_response(loop, [0.5, 1.5, 2.5]).y.round(9)
    array([0. , 1. , 2.5])
    """
    times = None if t is None else time_grid(t)
    solution = Solution(loop, input)
    if times is None:
        times = _default_times(solution)
    y, u = np.zeros((2, len(times)))
    if (first := int(times.searchsorted(0.0))) < len(times):
        y[first:], u[first:] = solution.at(times[first:] / solution.span, solution.y, solution.u)
    early = times.searchsorted(loop.plant.delay)
    y[:early] = 0
    if input == "load":
        u[:early] = 0
    return StepResponse(times, y + 0.0, u + 0.0)


def _default_times(solution: Solution) -> Floats:
    end, cycles = _settling_span(solution) if stable(solution.loop) else _growing_span(solution)
    return np.linspace(0, end * solution.span, 1001 + 1000 * int(min(cycles, _MOST_CYCLES) / 30))


def _settling_span(solution: Solution) -> tuple[float, float]:
    """Half as long again as the response takes to stay within 2 %, and its cycles till then."""
    final, parts = solution.steady[0] / solution.steady[1], []
    with suppress(LimitError):  # what has been traced by then is more than a plot can show
        for block in blocks(solution, final, 2e-3):
            parts.append(block)
            if sum(len(part.start) for part in parts) > 5000 + 1000 * solution.interval.panels:
                break
    if not parts:
        return _growing_span(solution)
    trace = Trace.join(parts)
    error = trace.samples() - final
    band = 0.02 * (abs(final) or np.abs(error).max())
    piece, sample = (np.abs(error) > band).nonzero()
    settled = float(trace.time(piece[-1], SAMPLED_AT[sample[-1]])) if piece.size else 0
    signs = error[piece, sample] > 0
    late = solution.loop.delay
    return max(1.5 * (settled + late), 4 * late) or 1.0, (signs[1:] != signs[:-1]).sum() / 2


def _growing_span(solution: Solution) -> tuple[float, float]:
    """Long enough to grow twentyfold or swing ten times; longer if that shows no growth yet."""
    loop = solution.loop
    found = rightmost(loop, 3) * (solution.span / loop.unit)
    rate = max(found[0].real, abs(found[0].imag) / 20) if found.size else 0.0
    if rate < 1e-13 * np.abs(found).max(initial=1.0):  # a pole at the origin: watch the others
        rate = min((abs(s) / 4 for s in found[1:] if s), default=0.3)
    end = max(3 / rate + loop.delay, min(4, 1 + 30 / rate) * loop.delay)
    frequency = np.abs(found.imag).max(initial=0.0) / math.tau
    growth = found.real.max(initial=0.0)
    for longer in (end * 1.5 ** np.arange(12)).tolist():
        cycles = longer * frequency
        with suppress(LimitError):
            if (
                0.5 < longer * growth < 14
                and cycles < _MOST_CYCLES
                and _doubles(solution, longer, cycles)
            ):
                return longer, cycles
    return end, end * frequency


def _doubles(solution: Solution, end: float, cycles: float) -> bool:
    """Whether the output ranges twice as widely over this span as over its first half."""
    (y,) = solution.at(np.linspace(0, end, 200 + int(10 * cycles)), solution.y)
    return bool(np.ptp(y) > 2 * np.ptp(y[: len(y) // 2]))
