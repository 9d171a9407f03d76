"""Judges for the exercises on stability regions, tuning rules and step tests."""

import math
from itertools import product
from typing import Any

import numpy as np

import deadtime as dt
from deadtime._checks import Floats, positive, reals
from deadtime.design._forms import first_order
from deadtime.exercises._judging import (
    Finding,
    Findings,
    at_least,
    at_most,
    judge,
    near,
    pi,
    stable,
)

_PT326 = dt.foptd(0.58, 1.57, 0.56)


@judge("4.1")
def _point_on_the_boundary(answer: Any) -> Findings:
    pole = dt.poles(dt.Loop(_PT326, pi(answer)), 1)[0]
    yield near("the real part of the rightmost pole", pole.real, 0, 0.02)
    yield near("its frequency", pole.imag, 2, 0.03, " rad/s")


@judge("4.2")
def _fool_pade(answer: Any) -> Findings:
    model = dt.Plant.from_control(_PT326.pade(2))
    yield stable(dt.Loop(model, pi(answer)), "the loop with second-order Padé")
    fooled = not dt.is_stable(dt.Loop(_PT326, answer))
    yield Finding(fooled, f"the true loop is {'unstable' if fooled else 'stable too'}")


@judge("4.3")
def _unstable_plant(answer: Any) -> Findings:
    yield stable(dt.Loop(dt.Plant([1], [1, -1], 0.5), pi(answer)))
    yield at_least("ki", answer.ki, 0.3)


@judge("4.4")
def _uncertain_delay(answer: Any) -> Findings:
    loops = [dt.Loop(dt.Plant([1], [1, 0.2, 1], L), pi(answer)) for L in np.linspace(3, 5, 41)]
    for loop in loops:
        stable(loop, f"with a delay of {loop.plant.delay:g} s the loop")
    yield Finding(True, "the loop is stable for delays from 3 to 5 s")
    peak, delay = max((dt.margins(loop).peak_sensitivity, loop.plant.delay) for loop in loops)
    yield at_most(f"the worst Ms, with a delay of {delay:g} s,", peak, 2)
    yield at_least("ki", answer.ki, 0.13)


def _open_loop_step(model: Any, t: Floats) -> Floats:
    gain, lag, delay = first_order(model)
    return gain * -np.expm1(-np.maximum(t - delay, 0) / lag)


@judge("5.1")
def _half_rule(model: Any) -> Findings:
    t, lags = np.linspace(0, 100, 1001), (8, 4, 1)
    weights = [math.prod(a / (a - b) for b in lags if b != a) for a in lags]
    true = sum(
        _open_loop_step(dt.foptd(2 * k, a, 1), t) for k, a in zip(weights, lags, strict=True)
    )
    error = np.abs(_open_loop_step(model, t) - true).max()
    yield near("the steady gain", model(0), 2, 0.02)
    yield at_most("the largest error of the model's step response", 50 * error, 7, " %")


@judge("5.2")
def _simc_by_hand(answer: Any) -> Findings:
    plant = dt.foptd(0.5, 40, 2)
    yield stable(loop := dt.Loop(plant, pi(answer)))
    simc = dt.Loop(plant, dt.rules.simc(plant))
    kick, iae = simc.controller.kp, dt.step_info(simc, "load").iae
    yield near("the controller's first move, which Kc sets,", answer.kp, kick, 0.4)
    yield near("the load IAE, about Ti/Kc,", dt.step_info(loop, "load").iae, iae, 0.02)


@judge("5.3")
def _detune(closed_loop_time: Any) -> Findings:
    plant = dt.foptd(1, 1, 1)
    yield stable(loop := dt.Loop(plant, dt.rules.simc(plant, positive("τc", closed_loop_time))))
    yield near("Ms", dt.margins(loop).peak_sensitivity, 1.4, 0.01)


@judge("5.4")
def _beat_amigo(answer: Any) -> Findings:
    yield stable(loop := dt.Loop(dt.foptd(0.5, 40, 2), pi(answer)))
    yield at_most("Ms", dt.margins(loop).peak_sensitivity, 1.4)
    yield at_most("the load IAE", dt.step_info(loop, "load").iae, 1.05)


@judge("6.1")
def _two_points(model: Any) -> Findings:
    times = np.array([42, 82, 1e6])
    output = 18 + 30 * _open_loop_step(model, times - 10)
    names = "at 42 s", "at 82 s", "in the end"
    for name, value, share in zip(names, output, (0.283, 0.632, 1), strict=True):
        yield near(f"{name} your model's temperature", value, 18 + 15 * share, 0.15, " °C")


@judge("6.2")
def _front_panel(answer: Any) -> Findings:
    if reals("the answer", answer).shape != (2,):
        raise ValueError("the answer must be a pair: (proportional band in %, minutes per repeat)")
    band, minutes = positive("the band", answer[0]), positive("the integral time", answer[1])
    controller = dt.PID.ideal(100 / band * 100 / 200, 60 * minutes)
    yield near("for an error of 1 °C the jump in the output", controller.kp, 4, 0.04, " %")
    yield near("and its climb in each minute after that", 60 * controller.ki, 3, 0.05, " %")


@judge("6.3")
def _sample_time(period: Any) -> Findings:
    controller, half = dt.PID.ideal(5, 60), positive("the sample time", period) / 2
    before, after = (dt.Loop(dt.foptd(0.5, 60, 12 + extra), controller) for extra in (0, half))
    w = dt.margins(before).gain_crossover
    lost = (dt.frequency_response(before, w).phase - dt.frequency_response(after, w).phase)[0]
    yield near("the phase margin lost to sampling", lost, 5, 0.2, "°")


@judge("6.4")
def _robust_heater(answer: Any) -> Findings:
    peaks = []
    for gain, delay in product((0.4, 0.5, 0.6), (9, 12, 15)):
        loop = dt.Loop(dt.foptd(gain, 60, delay + 4 / 2), pi(answer))
        stable(loop, f"with K = {gain} and L = {delay} s the loop")
        peaks.append((dt.margins(loop).peak_sensitivity, gain, delay))
    peak, gain, delay = max(peaks)
    yield at_most(f"the worst Ms, with K = {gain} and L = {delay} s,", peak, 1.8)
    nominal = dt.Loop(dt.foptd(0.5, 60, 12 + 4 / 2), answer)
    yield at_most("the nominal load IAE", dt.step_info(nominal, "load").iae, 16)
