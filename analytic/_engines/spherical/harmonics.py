"""Real orthonormal spherical harmonics, and their eight parity classes.

Y_lm = legendre[|m|, l] times cos(m phi) for m >= 0 and sin(|m| phi) for m < 0, with no
Condon-Shortley sign. Row l^2 + l + m of a vector of coefficients holds (l, m).
"""

import math
from functools import cache

import numpy as np

from ..._base.polynomials import Powers
from ..._base.types import Floats, Integers, Values


def degree_of(size: int) -> int:
    """The top degree of that many harmonics."""
    return math.isqrt(size) - 1


def resized(coefficients: Values, degree: int, axis: int = 0) -> Values:
    """Cut at a degree, or padded with zeros up to it."""
    shape = list(coefficients.shape)
    shape[axis] = (degree + 1) ** 2
    result, common = np.zeros(shape, coefficients.dtype), np.minimum(shape, coefficients.shape)
    result[*map(slice, common)] = coefficients[*map(slice, common)]
    return result


def degrees_and_orders(degree: int) -> tuple[Integers, Integers]:
    """l and m of each row, up to a degree."""
    each = np.arange(degree + 1)
    degrees = np.repeat(each, 2 * each + 1)
    return degrees, np.arange(len(degrees)) - degrees * (degrees + 1)


def class_orders(degree: int, parity: Powers) -> Integers:
    """The m whose harmonics of a degree are even (0) or odd (1) in x, y and z as given."""
    if (degree - sum(parity)) % 2:
        return np.zeros(0, dtype=np.int64)
    sizes = np.arange(parity[0] + parity[1], degree + 1, 2)
    return -sizes if parity[1] else sizes


@cache
def class_rows(degree: int) -> tuple[Integers, ...]:
    """The rows of each parity class, by degree. Bits 1, 2, 4 of a class mean odd in x, y, z."""
    degrees, orders = degrees_and_orders(degree)
    classes = (orders + (orders < 0)) % 2 + 2 * (orders < 0) + 4 * ((degrees + orders) % 2)
    return tuple(np.flatnonzero(classes == parity) for parity in range(8))


def legendre(degree: int, heights: Values) -> Values:
    """The factor of Y_lm that depends on z, indexed by (m, l, height); zero for m > l.

    The recurrence is DLMF 14.10.3, normalised. The result has the precision of the heights.
    """
    table = np.zeros((degree + 1, degree + 1, len(heights)), dtype=heights.dtype)
    radii, each = np.sqrt((1 - heights) * (1 + heights)), np.arange(degree + 1, dtype=heights.dtype)
    table[0, 0] = 1 / math.sqrt(4 * math.pi)
    for n in range(1, degree + 1):
        squares = each[:n, None] ** 2
        before = np.sqrt(((n - 1) ** 2 - squares) / abs(4 * (n - 1) ** 2 - 1)) * table[:n, n - 2]
        rise = np.sqrt((4 * n * n - 1) / (n * n - squares))
        table[:n, n] = (heights * table[:n, n - 1] - before) * rise
        table[n, n] = np.sqrt(1 + 0.5 / each[n]) * radii * table[n - 1, n - 1]
    table[1:] *= math.sqrt(2)
    return table


def waves(orders: Integers, count: int) -> Floats:
    """The factor of Y_lm that depends on phi, indexed by (order, phi = 2 pi j / count)."""
    # Angles are reduced as integers and formed in extended precision, or high orders would blur.
    angles = 8 * np.arctan(np.longdouble(1)) / count * np.arange(count)
    cosines, sines = np.cos(angles).astype(float), np.sin(angles).astype(float)
    steps = np.outer(np.abs(orders), np.arange(count)) % count
    return np.where(orders[:, None] < 0, sines[steps], cosines[steps])


@cache
def on_equator(degree: int) -> Floats:
    """For m = 0 ... l, the Legendre factor at z = 0, or its slope where it is odd in z."""

    def one(order: int) -> float:
        below, above = (degree - order) // 2, (degree + order) // 2
        square = math.comb(2 * below, below) * math.comb(2 * above, above) / 4 ** (below + above)
        if (degree - order) % 2:
            square *= (2 * below + 1) * (2 * above + 1)
        square *= (2 * degree + 1) * (2 if order else 1) / (4 * math.pi)
        return (-1) ** below * math.sqrt(square)

    return np.array([one(order) for order in range(degree + 1)])
