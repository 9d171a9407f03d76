"""Loops of every kind that a reader may type, for the tests of each calculation."""

import numpy as np
import pytest

from deadtime import PID, Loop, Plant, foptd

PT326 = foptd(0.58, 1.57, 0.56)
SECOND_ORDER = Plant([1], [1, 0.2, 1], 4)
MOTOR = Plant([4563], [1, 64.77], 0.000455)
INTEGRATOR = Plant([1], [1, 0], 1)
PURE_DELAY = foptd(1, 0, 1)
TENTH_ORDER = Plant([1], np.poly([-1] * 10), 2)
NARROW_RESONANCE = Loop(
    Plant(0.25 * np.array([0.04, 0.0001, 1.1]), np.convolve([1, 0.03, 254.9], [1, 1, 0.25]), 1),
    PID(0.6, kd=30),
)

STABLE = {
    "P": Loop(PT326, PID(3)),
    "PI": Loop(PT326, PID(4, 2)),
    "PD": Loop(PT326, PID(3, 0, 0.5, 0.05)),
    "PID": Loop(PT326, PID(4, 2, 0.7, 0.1)),
    "I": Loop(PT326, PID(0, 0.8)),
    "integrating": Loop(INTEGRATOR, PID(0.45, 0.08)),
    "double integrator": Loop(Plant([1], [1, 0, 0], 0.5), PID(0.3, 0.03, 0.8)),
    "unstable plant": Loop(Plant([1], [1, -1], 0.2), PID(2.5, 1)),
    "unstable pair": Loop(Plant([1], [1, -0.2, 1], 0.2), PID(0.5, 0.4, 1.5, 0.02)),
    "non-minimum phase": Loop(Plant([-2, 1], [3, 4, 1], 0.8), PID(0.5, 0.15)),
    "lightly damped": Loop(SECOND_ORDER, PID(0.2, 0.25)),
    "undamped": Loop(Plant([1], [1, 0, 1], 4), PID(0.15, 0.08)),
    "negative gain": Loop(foptd(-2, 3, 1), PID(-0.8, -0.3)),
    "positive feedback": Loop(foptd(-2, 3, 1), PID(0.3)),
    "tenth order": Loop(TENTH_ORDER, PID(0.3, 0.05)),
    "no delay": Loop(Plant([1], [1, 3, 3, 1]), PID(1.2, 0.5)),
    "no delay, biproper": Loop(Plant([1, 3], [2, 1]), PID(1, 2)),
    "pure delay": Loop(PURE_DELAY, PID(0.25, 0.5)),
    "biproper plant": Loop(Plant([1, 2], [1, 1], 0.7), PID(0.4, 0.3)),
    "unfiltered derivative": Loop(foptd(1, 2, 1), PID(1.6, 0.7, 0.6)),
    "negative feedthrough": Loop(Plant([-1, 1], [2, 1], 0.5), PID(0.6, 0.3)),
    "L/T = 1e-4": Loop(foptd(1, 1e4, 1), PID(5e3, 625)),
    "L/T = 1e3": Loop(foptd(1, 1e-3, 1), PID(0.2, 0.5)),
}
UNSTABLE = {
    "too much gain": Loop(PT326, PID(12, 2)),
    "slightly too much gain": Loop(INTEGRATOR, PID(1.58)),
    "too little gain": Loop(Plant([1], [1, -1], 0.2), PID(0.5)),
    "wrong sign": Loop(foptd(-2, 3, 1), PID(0.8, 0.3)),
    "unstable resonance": Loop(SECOND_ORDER, PID(-0.8, 0.05)),
    "narrow resonance": NARROW_RESONANCE,
    "unstable, no delay": Loop(Plant([50], [5, 10.25, 6.25, 1]), PID(1)),
    "unstable, tenth order": Loop(TENTH_ORDER, PID(3, 0.5)),
}
ALL = STABLE | UNSTABLE

UNITS = [1e-6, 1e-3, 60.0, 86400.0]  # microseconds to days


def each(cases, argument="loop"):
    """Run a test for each entry of a dictionary, under the entry's name."""
    return pytest.mark.parametrize(argument, cases.values(), ids=cases)


def slowed(system, factor):
    """The same plant or loop with every time multiplied by a factor."""
    if isinstance(system, Loop):
        c = system.controller
        pid = PID(c.kp, c.ki / factor, c.kd * factor, c.tf * factor)
        return Loop(slowed(system.plant, factor), pid)
    num, den = (
        np.array(p) * factor ** np.arange(len(p), dtype=float)[::-1]
        for p in (system.num, system.den)
    )
    return Plant(num, den, system.delay * factor)
