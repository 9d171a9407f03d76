"""Carry a linear system across one delay interval, by Radau collocation on a mesh of panels."""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.linalg.lapack import dgebal, dgesv

from deadtime._checks import Floats
from deadtime.analysis import _polynomial as poly

DEGREES = 20  # nodes, and Chebyshev coefficients, on each panel

_radau = np.sort(legendre.legroots([0] * (DEGREES - 1) + [-1, 1]).real)
_radau[-1] = 1.0
NODES = (_radau + 1) / 2  # in (0, 1]; with these the method damps any mode it cannot resolve
TO_SERIES = np.linalg.inv(chebyshev.chebvander(_radau, DEGREES - 1)).T  # values @ TO_SERIES
_INTEGRAL = chebyshev.chebval(_radau, chebyshev.chebint(TO_SERIES.T, lbnd=-1, scl=0.5)).T
_DERIVATIVE = chebyshev.chebval(_radau, chebyshev.chebder(TO_SERIES.T, scl=2)).T


@cache
def _derivative(times: int) -> Floats:
    return np.linalg.matrix_power(_DERIVATIVE, times)


def basis(x: Floats) -> Floats:
    """The Chebyshev polynomials at x, one row a degree. Each pass doubles the degrees known."""
    rows, known = np.empty((DEGREES, len(x))), 1
    rows[0], rows[1] = 1, x
    while (count := min(known, DEGREES - 1 - known)) > 0:
        new = rows[known + 1 : known + 1 + count]
        np.multiply(rows[1 : count + 1], rows[known] + rows[known], out=new)
        new -= rows[known - count : known][::-1]
        known += count
    return rows


class Realisation:
    """State space for several outputs num/den of one input v.

    Outputs with the same den share their states. An improper output keeps its polynomial
    part, which acts on the derivatives of v.
    """

    def __init__(self, outputs: list[tuple[list[float], list[float]]]) -> None:
        dens = list(dict.fromkeys(tuple(den) for _, den in outputs))
        self.order = n = sum(len(den) - 1 for den in dens)
        self.a, self.b, self.c = np.zeros((n, n)), np.zeros(n), np.zeros((len(outputs), n))
        self.direct: list[list[float]] = [[] for _ in outputs]  # gains of v, v′, ...
        first = 0
        for den in dens:
            monic, order = [c / den[0] for c in den], len(den) - 1
            block, scale = slice(first, first + order), np.ones(order)
            if order:
                companion = np.eye(order, k=-1)
                companion[0] = [-c for c in monic[1:]]
                self.a[block, block], _, _, scale, _ = dgebal(companion, scale=1)
                self.b[first], first = 1 / scale[0], first + order
            for row, (num, own) in enumerate(outputs):
                if tuple(own) == den:
                    quotient, rest = poly.divide([c / den[0] for c in num], monic)
                    self.direct[row], self.c[row, block] = quotient[::-1], scale * rest

    def panel(self, width: float) -> tuple[Floats, Floats]:
        """Maps from (x at the start, v at the nodes) to the change in x, and to the outputs."""
        n, p = self.order, DEGREES
        step = width * _INTEGRAL
        system = np.multiply.outer(-self.a, step).transpose(2, 0, 3, 1).reshape(p * n, p * n)
        system.flat[:: p * n + 1] += 1
        forcing = np.empty((p, n, n + p))
        forcing[:, :, :n] = width * NODES[:, None, None] * self.a
        forcing[:, :, n:] = step[:, None, :] * self.b[:, None]
        change = dgesv(system, forcing.reshape(p * n, n + p))[2] if n else forcing
        change = change.reshape(p, n, n + p)
        outputs = (self.c @ change).transpose(1, 0, 2).copy()
        outputs[:, :, :n] += self.c[:, None, :]
        for output, direct in zip(outputs, self.direct, strict=True):
            for times, gain in enumerate(direct):
                if gain:
                    output[:, n:] += gain / width**times * _derivative(times)
        return change[-1].T, outputs.transpose(0, 2, 1)


class Interval:
    """The method of steps as a linear map on rows z = (x, v at every node, 1).

    With feedback, the next interval's v is 1 minus this interval's first output.
    """

    def __init__(self, system: Realisation, edges: Floats, feedback: bool) -> None:
        self.order, self.edges, self.feedback = system.order, edges, feedback
        widths = (edges[1:] - edges[:-1]).tolist()
        maps = {width: system.panel(width) for width in set(widths)}
        self.changes = np.array([maps[width][0] for width in widths])
        self.outputs = np.array([maps[width][1] for width in widths])
        self.panels = len(widths)
        self.size = self.order + self.panels * DEGREES + 1
        self.start = np.ones((1, self.size))
        self.start[0, : self.order] = 0

    def sweep(self, z: Floats) -> tuple[Floats, Floats]:
        """Each panel's (x, v) as (panel, row, entry), and the change in x over the interval."""
        n = self.order
        local = np.empty((self.panels, len(z), n + DEGREES))
        local[:, :, n:] = z[:, n:-1].reshape(len(z), self.panels, DEGREES).transpose(1, 0, 2)
        x, change = z[:, :n], np.zeros((len(z), n))
        for inputs, matrix in zip(local, self.changes, strict=True):
            inputs[:, :n] = x + change
            change += inputs @ matrix
        return local, change

    def increment(self, z: Floats) -> Floats:
        """The next z minus this one. Working with the difference keeps slow modes accurate."""
        local, change = self.sweep(z)
        result = np.zeros_like(z)
        result[:, : self.order] = change
        if self.feedback:
            fed_back = (local @ self.outputs[:, 0]).transpose(1, 0, 2).reshape(len(z), -1)
            result[:, self.order : -1] = z[:, -1:] - fed_back - z[:, self.order : -1]
        return result

    def series(self, z: Floats) -> Floats:
        """Chebyshev coefficients as (output, row, panel, degree)."""
        values = self.sweep(z)[0][:, None] @ self.outputs
        return (values @ TO_SERIES).transpose(1, 2, 0, 3)
