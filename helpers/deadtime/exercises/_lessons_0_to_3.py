"""Judges for the exercises on margins, analytic PI, constant margins and loop shaping."""

import math
from typing import Any

import deadtime as dt
from deadtime._checks import not_negative, positive
from deadtime.exercises._judging import (
    Finding,
    Findings,
    at_least,
    at_most,
    crosses_over,
    judge,
    margin_left,
    near,
    on_the_edge,
    pd,
    pi,
    pid,
    stable,
)

_QUESTION = dt.Plant([4563], [1, 64.77], 0.000455)


@judge("0.1")
def _ultimate_gain(kp: Any) -> Findings:
    loop = dt.Loop(dt.Plant([1], [1, 0], 2), dt.PID(positive("the gain", kp)))
    yield on_the_edge(loop, "your gain")


@judge("0.2")
def _delay_margin(extra: Any) -> Findings:
    loop = dt.Loop(dt.Plant([1], [1, 0], 1 + not_negative("the extra delay", extra)), dt.PID(0.5))
    yield on_the_edge(loop, "that much more delay")


@judge("0.3")
def _series_to_parallel(answer: Any) -> Findings:
    for w, term in ((0.01, "ki"), (0.25, "kp"), (10, "kd")):
        wanted = dt.PID.series(2, 8, 2)(1j * w)
        error = 100 * abs(pid(answer)(1j * w) / wanted - 1)
        yield at_most(f"at {w} rad/s, where {term} rules, the mismatch", error, 1, " %")


@judge("0.4")
def _first_design(answer: Any) -> Findings:
    yield stable(loop := dt.Loop(dt.foptd(2, 10, 3), pi(answer)))
    yield at_most("Ms", dt.margins(loop).peak_sensitivity, 1.6)
    yield at_most("the settling time", dt.step_info(loop).settling_time, 25, " s")


@judge("1.1")
def _pi_by_hand(answer: Any) -> Findings:
    yield from crosses_over(dt.Loop(dt.foptd(2, 4, 1), pi(answer)), 0.5, 50)


@judge("1.2")
def _highest_crossover(w: Any) -> Findings:
    most = margin_left(dt.foptd(1, 1, 1), positive("the crossover", w))
    yield near("at your crossover the most that a PI can leave", most, 45, 1, "°")


@judge("1.3")
def _pd_by_the_same_method(answer: Any) -> Findings:
    yield from crosses_over(dt.Loop(dt.Plant([1], [1, 2, 1], 0.5), pd(answer)), 2, 45)


@judge("1.4")
def _robust_example_2(answer: Any) -> Findings:
    yield stable(loop := dt.Loop(dt.foptd(1, 1, 1), pi(answer)))
    m = dt.margins(loop)
    yield at_least("the phase margin", m.phase_margin, 60, "°")
    yield at_most("Ms", m.peak_sensitivity, 1.7)
    yield at_least("the crossover", m.gain_crossover, 0.5, " rad/s")


def _has_margins(loop: dt.Loop, gain_margin: float) -> Findings:
    yield stable(loop)
    m = dt.margins(loop)
    yield near("the gain margin", m.gain_margin, gain_margin, 0.02 * gain_margin)
    yield near("the phase margin", m.phase_margin, 90 * (1 - 1 / gain_margin), 1, "°")


@judge("2.1")
def _rule_by_hand(answer: Any) -> Findings:
    yield from _has_margins(dt.Loop(dt.foptd(3, 12, 2), pi(answer)), 4)


@judge("2.2")
def _delay_that_grows(delay: Any) -> Findings:
    controller = dt.rules.odwyer_pi(dt.foptd(1, 5, 2), math.pi / 6)
    loop = dt.Loop(dt.foptd(1, 5, positive("the delay", delay)), controller)
    yield on_the_edge(loop, "your delay")


@judge("2.3")
def _pd_rule(answer: Any) -> Findings:
    yield from _has_margins(dt.Loop(dt.Plant([0.5], [6, 1, 0], 2), pd(answer)), 3)


@judge("2.4")
def _tank(answer: Any) -> Findings:
    yield stable(loop := dt.Loop(dt.Plant([0.2], [1, 0], 3), pi(answer)))
    m = dt.margins(loop)
    yield at_least("the gain margin", m.gain_margin, 2.5)
    yield at_least("the phase margin", m.phase_margin, 40, "°")
    yield at_most("the load IAE", dt.step_info(loop, "load").iae, 21)


@judge("3.1")
def _gain_for_a_crossover(kp: Any) -> Findings:
    yield stable(loop := dt.Loop(_QUESTION, dt.PID.ideal(positive("kp", kp), 0.003)))
    yield near("the crossover", dt.margins(loop).gain_crossover, 700, 10, " rad/s")


@judge("3.2")
def _twice_the_delay(w: Any) -> Findings:
    plant = dt.Plant(_QUESTION.num, _QUESTION.den, 2 * _QUESTION.delay)
    most = margin_left(plant, positive("the crossover", w))
    yield near("at your crossover the most that a PI can leave", most, 70, 0.5, "°")


@judge("3.3")
def _type_2(answer: Any) -> Findings:
    yield from crosses_over(loop := dt.Loop(_QUESTION, answer), 800, 65)
    fast, slow = (abs(loop(s) / _QUESTION(s)) for s in (1e7j, 800j))
    falls = fast < 0.1 * slow
    trend = "falls" if falls else "does not fall: the extra pole is missing"
    yield Finding(falls, f"at high frequency your controller's gain {trend}")


@judge("3.4")
def _most_integral_action(answer: Any) -> Findings:
    yield stable(loop := dt.Loop(_QUESTION, pi(answer)))
    m = dt.margins(loop)
    yield at_least("the phase margin", m.phase_margin, 70, "°")
    yield at_least("the bandwidth", m.bandwidth, 691, " rad/s")
    yield at_most("the load IAE", dt.step_info(loop, "load").iae, 0.07)
