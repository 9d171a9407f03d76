"""The PID controller in parallel, ideal and series form."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from deadtime import _checks
from deadtime._display import ShownAsFormula, latex_number, latex_ratio, latex_sum, latex_term


def _reset_rate(ti: float) -> float:
    return 0.0 if ti == math.inf else 1 / _checks.positive("ti", ti)


@dataclass(frozen=True)
class PID(ShownAsFormula):
    """The controller kp + ki/s + kd·s/(tf·s + 1). Immutable; ``pid(s)`` evaluates it.

    Parameters
    ----------
    kp, ki, kd : float
        Proportional, integral and derivative gain.
    tf : float
        Time constant of the derivative's filter; 0 for none.

    Examples
    --------
    >>> PID.ideal(kc=2, ti=4)
    PID(kp=2.0, ki=0.5, kd=0.0, tf=0.0)
    """

    kp: float
    ki: float = 0.0
    kd: float = 0.0
    tf: float = 0.0

    def __post_init__(self) -> None:
        for name in ("kp", "ki", "kd"):
            object.__setattr__(self, name, _checks.real(name, getattr(self, name)))
        object.__setattr__(self, "tf", _checks.not_negative("tf", self.tf))

    @classmethod
    def ideal(cls, kc: float, ti: float, td: float = 0.0) -> "PID":
        """kc·(1 + 1/(ti·s) + td·s). Pass ``ti=math.inf`` for no integral action."""
        kc = _checks.real("kc", kc)
        return cls(kc, kc * _reset_rate(ti), kc * _checks.not_negative("td", td))

    @classmethod
    def series(cls, kc: float, ti: float, td: float, alpha: float = 0.0) -> "PID":
        """kc·(1 + 1/(ti·s))·(1 + td·s)/(1 + alpha·td·s), also called the classical form."""
        kc, rate = _checks.real("kc", kc), _reset_rate(ti)
        td = _checks.not_negative("td", td)
        tf = _checks.not_negative("alpha", alpha) * td
        return cls(kc * (1 + (td - tf) * rate), kc * rate, kc * (td - tf) * (1 - tf * rate), tf)

    def _polynomials(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Numerator and denominator. A term with no gain brings no pole."""
        tf = self.tf if self.kd else 0.0
        num = [self.kp * tf + self.kd, self.kp + self.ki * tf, self.ki]
        den = [tf, 1.0, 0.0] if tf else [1.0, 0.0]
        if not self.ki:
            num, den = num[:-1], den[:-1]
        while len(num) > 1 and num[0] == 0:
            del num[0]
        return tuple(num), tuple(den)

    def __call__(self, s: ArrayLike) -> Any:
        num, den = self._polynomials()
        return np.polyval(num, np.asarray(s)) / np.polyval(den, np.asarray(s))

    def to_control(self) -> Any:
        """The same controller as a ``control.TransferFunction``."""
        import control

        return control.tf(*map(list, self._polynomials()))

    def _formula(self) -> str:
        def signed(gain: float, text: str) -> str:
            return "-" + text if gain < 0 else text

        terms = [latex_number(self.kp)] if self.kp else []
        if self.ki:
            terms.append(signed(self.ki, latex_ratio([abs(self.ki)], [1, 0])))
        if self.kd and self.tf:
            terms.append(signed(self.kd, latex_ratio([abs(self.kd), 0], [self.tf, 1])))
        elif self.kd:
            terms.append(latex_term(self.kd, 1))
        return f"C(s) = {latex_sum(terms)}"
