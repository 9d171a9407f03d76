"""A plant and a controller under unity negative feedback."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from deadtime import _checks
from deadtime._display import ShownAsFormula, latex_ratio
from deadtime.models.pid import PID
from deadtime.models.plant import MAX_ORDER, Plant, Polynomial, from_transfer_function


@dataclass(frozen=True)
class Loop(ShownAsFormula):
    """Unity negative feedback around C(s)·P(s); ``loop(s)`` evaluates that product.

    Nothing is cancelled between the two, so a pole that the controller hides still counts.

    Parameters
    ----------
    plant : Plant
    controller : PID or control.TransferFunction

    Examples
    --------
    >>> loop = Loop(Plant([1], [1, 1], delay=1), PID(0.5, 0.5))
    >>> round(float(abs(loop(0.5j))), 6)
    1.0
    """

    plant: Plant
    controller: Any
    _controller: tuple[Polynomial, Polynomial] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        _checks.instance("the plant", self.plant, Plant)
        if isinstance(self.controller, PID):
            num, den = self.controller._polynomials()
        else:
            num, den = from_transfer_function("a controller that is no PID", self.controller)
        object.__setattr__(self, "_controller", (num, den))
        zeros, poles = len(num) + len(self.plant.num) - 2, len(den) + len(self.plant.den) - 2
        if zeros > poles:
            raise ValueError(
                f"the loop is improper: more zeros ({zeros}) than poles ({poles}); "
                "filter the derivative (tf > 0) or drop it"
            )
        if len(den) - 1 > MAX_ORDER:
            raise ValueError(f"the controller has order {len(den) - 1}; the limit is {MAX_ORDER}")

    def __call__(self, s: ArrayLike) -> Any:
        num, den = self._controller
        return np.polyval(num, np.asarray(s)) / np.polyval(den, np.asarray(s)) * self.plant(s)

    def _formula(self) -> str:
        return rf"C(s)\,P(s) = {latex_ratio(*self._controller)} \cdot {self.plant._expression()}"
