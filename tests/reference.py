"""Slow, plain calculations that share no code with the library."""

import mpmath as mp
import numpy as np
from scipy.optimize import brentq, minimize_scalar


def polynomials(loop):
    """Numerators and denominators of controller and plant, from their public fields."""
    c = loop.controller
    num, den = np.array([c.kp]), np.array([1.0])
    if c.kd:
        num, den = np.polyadd(c.kp * np.array([c.tf, 1]), [c.kd, 0]), np.array([c.tf, 1])
    if c.ki:
        num, den = np.polyadd(np.append(num, 0), c.ki * den), np.append(den, 0)
    c_num, c_den = np.trim_zeros(num, "f"), np.trim_zeros(den, "f")
    return c_num, c_den, np.array(loop.plant.num), np.array(loop.plant.den)


def open_loop(loop):
    c_num, c_den, p_num, p_den = polynomials(loop)
    return np.convolve(c_num, p_num), np.convolve(c_den, p_den)


def mp_value(p, s):
    total = mp.mpf(0)
    for c in p:
        total = total * s + mp.mpf(float(c))
    return total


def polished_pole(loop, guess):
    num, den = open_loop(loop)
    with mp.workdps(60):
        start = mp.mpc(guess)
        return complex(
            mp.findroot(
                lambda s: mp_value(den, s) + mp_value(num, s) * mp.exp(-s * loop.plant.delay),
                (start, start * (1 + mp.mpf("1e-12"))),
                verify=False,
            )
        )


def poles_right_of(loop, line, radius):
    """The winding number of the characteristic function round a box, refined until smooth."""
    num, den = open_loop(loop)
    up = np.concatenate([[0], np.geomspace(1e-9 * radius, radius, 20_000)])
    up = np.union1d(up, np.linspace(0, radius, 20_000 + int(3 * radius * loop.plant.delay)))
    across = line + up[::-1]
    s = np.concatenate([line + radius + 1j * up[::20], across + 1j * radius, line + 1j * up[::-1]])
    for _ in range(45):
        value = np.polyval(den, s) + np.polyval(num, s) * np.exp(-s * loop.plant.delay)
        steps = np.angle(value[1:] / value[:-1])
        coarse = (np.abs(steps) > 0.3).nonzero()[0]
        if not coarse.size:
            return round(steps.sum() / np.pi)
        s = np.insert(s, coarse + 1, (s[coarse] + s[coarse + 1]) / 2)
    raise AssertionError("a pole lies on the contour")


def _series(num, den, terms):
    """The coefficients of num/den in powers of 1/s."""
    num = [mp.mpf(0)] * (len(den) - len(num)) + [mp.mpf(float(c)) for c in num] + [0] * terms
    den, out = [mp.mpf(float(c)) for c in den], []
    for k in range(terms):
        out.append((num[k] - mp.fdot(den[1 : k + 1], out[: -len(den) : -1])) / den[0])
    return out


def _filtered(series, num, den):
    num = [mp.mpf(0)] * (len(den) - len(num)) + [mp.mpf(float(c)) for c in num]
    den, out = [mp.mpf(float(c)) for c in den], []
    for k in range(len(series)):
        fed = mp.fdot(num, series[max(0, k + 1 - len(num)) : k + 1][::-1])
        out.append((fed - mp.fdot(den[1 : k + 1], out[: -len(den) : -1])) / den[0])
    return out


def step_by_series(loop, times, signal="y"):
    """Expand 1/(1 + L) in powers of the delay, and invert each term as a Taylor series.

    The signal is "y" or "u" for a setpoint step, or "load" for y after a load step.
    """
    c_num, c_den, p_num, p_den = polynomials(loop)
    num, den, delay = *open_loop(loop), loop.plant.delay
    first = {"y": (num, den), "u": (c_num, c_den), "load": (p_num, p_den)}[signal]
    fastest = max(np.abs(np.roots(den)).max(initial=0), 1 / delay) * max(times)
    with mp.workdps(60 + int(fastest)):
        series, totals = _series(*first, 120 + int(4 * fastest)), [mp.mpf(0)] * len(times)
        for k in range(signal != "u", int(max(times) / delay) + 1):
            taylor = [c / mp.factorial(j) for j, c in enumerate(series)][::-1]
            for i, t in enumerate(times):
                if (since := mp.mpf(float(t)) - k * mp.mpf(delay)) >= 0:
                    total = mp.mpf(0)
                    for c in taylor:
                        total = total * since + c
                    totals[i] += total
            series = _filtered(series, -num, den)
        return np.array(totals, dtype=float)


def step_by_residues(loop, poles, times):
    """The setpoint response, once all modes but these have died out."""
    (num, den), delay = open_loop(loop), loop.plant.delay
    y = np.full(len(times), num[-1] / (den[-1] + num[-1]), dtype=complex)
    for s in (polished_pole(loop, pole) for pole in poles):
        fed = np.polyval(np.polysub(np.polyder(num), delay * num), s) * np.exp(-s * delay)
        slope = np.polyval(np.polyder(den), s) + fed
        y += np.polyval(num, s) * np.exp(s * (times - delay)) / (s * slope)
    return y.real


def crossings(loop, w):
    """Gain crossovers, phase crossovers and Ms, from a dense grid."""
    value = loop(1j * w)

    def roots(function, samples, wanted=True):
        cells = ((samples[1:] * samples[:-1] < 0) & wanted).nonzero()[0]
        return np.array([brentq(function, w[i], w[i + 1], xtol=1e-300) for i in cells])

    gain = roots(lambda x: abs(loop(1j * x)) - 1, np.abs(value) - 1)
    left = (value.real[1:] < 0) & (value.real[:-1] < 0)
    phase = roots(lambda x: loop(1j * x).imag, value.imag, left)
    best = int(np.abs(1 + value).argmin())
    a, b = w[max(best - 1, 0)], w[min(best + 1, len(w) - 1)]
    nearest = minimize_scalar(
        lambda x: abs(1 + loop(1j * (a + (b - a) * x))) ** 2,
        bounds=(0, 1),
        options={"xatol": 1e-12},
    )
    return gain, phase, nearest.fun**-0.5
