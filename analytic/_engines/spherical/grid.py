"""The rule over directions, and the transform between values on it and spherical harmonics."""

import math
from functools import lru_cache

import numpy as np

from ..._base.quadrature import gauss
from ..._base.types import Values
from .harmonics import degrees_and_orders, legendre, waves


class Grid:
    """Gauss rings by twice as many azimuths: exact for products of harmonics up to `degree`.

    Coefficients have shape (harmonics, columns), and values have shape (columns, directions).
    """

    def __init__(self, degree: int) -> None:
        self.degree, rings = degree, degree + 1
        heights = _gauss_heights(rings)
        table = legendre(degree, heights)
        self._legendre = table.astype(float)
        # Christoffel's formula for the weights.
        self._ring_weights = (1 / (2 * rings * (table[0] ** 2).sum(axis=0))).astype(float)
        self.weights = np.repeat(self._ring_weights, 2 * rings)
        radii, circle = np.sqrt(1 - heights**2), waves(np.array([1, -1]), 2 * rings)
        across = [np.outer(radii, wave).ravel() for wave in circle]
        self.directions = np.column_stack([*across, np.repeat(heights, 2 * rings)]).astype(float)
        self._waves = waves(np.outer(np.arange(rings), [1, -1]).ravel(), 2 * rings)

    def analyse(self, values: Values, degree: int) -> Values:
        """int u Y_lm dOmega up to a degree; zero past that of the grid."""
        if np.iscomplexobj(values):
            return self.analyse(values.real, degree) + 1j * self.analyse(values.imag, degree)
        rings, size, columns = self.degree + 1, min(degree, self.degree) + 1, len(values)
        by_ring = self._waves[: 2 * size] @ values.reshape(-1, 2 * rings).T
        by_ring = by_ring.reshape(size, 2 * columns, rings) * self._ring_weights
        table = self._legendre[:size, :size] @ by_ring.transpose(0, 2, 1)
        result = np.zeros(((degree + 1) ** 2, columns))
        result[: size**2] = table.reshape(size, size, 2, columns)[_places(size - 1)]
        return result

    def synthesise(self, coefficients: Values) -> Values:
        """sum c Y_lm, cut at the degree of the grid."""
        if np.iscomplexobj(coefficients):
            return self.synthesise(coefficients.real) + 1j * self.synthesise(coefficients.imag)
        size, columns = min(math.isqrt(len(coefficients)), self.degree + 1), coefficients.shape[1]
        table = np.zeros((size, size, 2, columns))
        table[_places(size - 1)] = coefficients[: size**2]
        by_ring = table.reshape(size, size, -1).transpose(0, 2, 1) @ self._legendre[:size, :size]
        return (by_ring.reshape(2 * size, -1).T @ self._waves[: 2 * size]).reshape(columns, -1)


@lru_cache(maxsize=32)
def grid_of(degree: int) -> Grid:
    """The grid of a degree, built once."""
    return Grid(degree)


def _gauss_heights(count: int) -> Values:
    """Gauss's nodes in extended precision, by a step of Newton's method.

    Rounded nodes would leak about degree * 1e-16 of a smooth function into every harmonic.
    """
    heights: Values = gauss(count, np.array([-1.0, 1.0]))[0].astype(np.longdouble)
    below, value = np.ones_like(heights), heights
    for n in range(2, count + 1):  # DLMF 14.10.3
        below, value = value, ((2 * n - 1) * heights * value - (n - 1) * below) / n
    heights = heights - value * (1 - heights**2) / (count * below)
    return (heights - heights[::-1]) / 2


def _places(degree: int) -> tuple[Values, ...]:
    """Where each row lies in a table indexed by (|m|, l, cosine or sine)."""
    degrees, orders = degrees_and_orders(degree)
    return np.abs(orders), degrees, (orders < 0).astype(int)
