"""A rational transfer function followed by an exact delay."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from deadtime import _checks
from deadtime._display import ShownAsFormula, latex_ratio, latex_term

MAX_ORDER = 30
MAX_PADE_ORDER = 20

Polynomial = tuple[float, ...]


def from_transfer_function(name: str, system: Any) -> tuple[Polynomial, Polynomial]:
    """Numerator and denominator of a continuous SISO python-control system."""
    import control

    if not isinstance(system, control.TransferFunction | control.StateSpace):
        raise ValueError(f"{name} must be a control.TransferFunction, not {system!r:.60}")
    if not system.issiso():
        raise ValueError(f"{name} is MIMO; it must have one input and one output (SISO)")
    if system.isdtime(strict=True):
        raise ValueError(f"{name} is a discrete-time system; it must be continuous-time")
    system = control.tf(system)
    return (
        _checks.coefficients(f"the numerator of {name}", system.num[0][0]),
        _checks.coefficients(f"the denominator of {name}", system.den[0][0]),
    )


@dataclass(frozen=True, init=False)
class Plant(ShownAsFormula):
    """The plant num(s)/den(s) · exp(−delay·s). Immutable; ``plant(s)`` evaluates it.

    Parameters
    ----------
    num, den : array_like
        Coefficients in descending powers of s. The plant must be proper.
    delay : float
        The dead time, in the unit of time that the coefficients use.

    Examples
    --------
    >>> plant = Plant([2], [5, 1], delay=1)
    >>> float(plant(0))
    2.0
    """

    num: Polynomial
    den: Polynomial
    delay: float

    def __init__(self, num: ArrayLike, den: ArrayLike, delay: float = 0.0) -> None:
        object.__setattr__(self, "num", _checks.coefficients("the numerator", num))
        object.__setattr__(self, "den", _checks.coefficients("the denominator", den))
        object.__setattr__(self, "delay", _checks.not_negative("delay", delay))
        zeros, order = len(self.num) - 1, len(self.den) - 1
        if not any(self.den):
            raise ValueError("the denominator is zero")
        if not any(self.num):
            raise ValueError("the numerator is zero: a plant with no gain cannot be controlled")
        if zeros > order:
            raise ValueError(f"the plant is improper: more zeros ({zeros}) than poles ({order})")
        if order > MAX_ORDER:
            raise ValueError(f"the plant has order {order}; the limit is {MAX_ORDER}")

    def __call__(self, s: ArrayLike) -> Any:
        s = np.asarray(s)
        return np.polyval(self.num, s) / np.polyval(self.den, s) * np.exp(-self.delay * s)

    @classmethod
    def from_control(cls, tf: Any, delay: float = 0.0) -> "Plant":
        """Add a delay to a continuous, single-input single-output ``control.TransferFunction``."""
        return cls(*from_transfer_function("the plant", tf), delay)

    def pade(self, order: int) -> Any:
        """A ``control.TransferFunction`` with the delay replaced by its Padé approximant."""
        import control

        order = _checks.whole("the Padé order", order, 0, MAX_PADE_ORDER)
        num, den = control.pade(self.delay, order)
        return control.tf(np.convolve(self.num, num), np.convolve(self.den, den))

    def _expression(self) -> str:
        delay = rf"\,e^{{{latex_term(-self.delay, 1)}}}" if self.delay else ""
        return latex_ratio(self.num, self.den) + delay

    def _formula(self) -> str:
        return f"P(s) = {self._expression()}"


def foptd(gain: float, time_constant: float, delay: float) -> Plant:
    """The first-order-plus-time-delay plant K·exp(−Ls)/(Ts + 1).

    Parameters
    ----------
    gain, time_constant, delay : float
        K, T and L. T = 0 gives a pure delay, and T < 0 an unstable plant.

    Examples
    --------
    >>> foptd(0.58, 1.57, 0.56)
    Plant(num=(0.58,), den=(1.57, 1.0), delay=0.56)
    """
    lag = _checks.real("time_constant", time_constant)
    return Plant([_checks.real("gain", gain)], [lag, 1], delay)
