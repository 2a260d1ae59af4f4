"""Loops over pairs of points. Coordinates come as rows, so that the inner loops vectorise."""

import math

import numpy as np

from ..._base.compiled import compiled
from ..._base.types import Floats, Integers, Values

_BLOCK = 256  # Points at a time, so that the sums stay in the first cache.


@compiled
def coulomb_sum(places: Floats, charges: Values, points: Floats, gradient: bool) -> Values:
    """sum q / R, shape (1, points), or its gradient, shape (3, points)."""
    result = np.zeros((3 if gradient else 1, points.shape[1]), dtype=charges.dtype)
    for start in range(0, points.shape[1], _BLOCK):
        stop = start + _BLOCK
        x, y, z = points[0, start:stop], points[1, start:stop], points[2, start:stop]
        first, last = result[0, start:stop], result[-1, start:stop]
        middle = result[len(result) // 2, start:stop]
        for j in range(len(charges)):
            u, v, w, charge = places[0, j], places[1, j], places[2, j], charges[j]
            if gradient:
                for n in range(len(x)):
                    square = (x[n] - u) ** 2 + (y[n] - v) ** 2 + (z[n] - w) ** 2
                    slope = charge * (1 / (square * math.sqrt(square)))
                    first[n] -= slope * (x[n] - u)
                    middle[n] -= slope * (y[n] - v)
                    last[n] -= slope * (z[n] - w)
            else:
                for n in range(len(x)):
                    square = (x[n] - u) ** 2 + (y[n] - v) ** 2 + (z[n] - w) ** 2
                    first[n] += charge * (1 / math.sqrt(square))
    return result


@compiled
def coulomb_tables(places: Floats, points: Floats, normals: Floats) -> Floats:
    """1 / R and its derivative along the normals, shape (2, places, points)."""
    result = np.empty((2, places.shape[1], points.shape[1]))
    for j in range(places.shape[1]):
        for n in range(points.shape[1]):
            x = points[0, n] - places[0, j]
            y = points[1, n] - places[1, j]
            z = points[2, n] - places[2, j]
            inverse = 1 / math.sqrt(x * x + y * y + z * z)
            along = x * normals[0, n] + y * normals[1, n] + z * normals[2, n]
            result[0, j, n], result[1, j, n] = inverse, -along * inverse**3
    return result


@compiled
def farthest_first(points: Floats, spacings: Floats, most: int, least_gap: float) -> Integers:
    """Pick each point as far as possible from those before it, in units of its own spacing.

    Points have a fourth coordinate, their depth. Every start of the order is spread evenly, and
    later points lie in the holes of earlier ones.
    """
    x, y, z, t, weights = points[0], points[1], points[2], points[3], spacings**-2.0
    gaps, order = np.full(len(x), np.inf), np.empty(min(most, len(x)), dtype=np.int64)
    chosen = int(np.argmin(spacings))
    for count in range(len(order)):
        if gaps[chosen] <= least_gap**2:
            return order[:count]
        order[count] = chosen
        u, v, w, s = x[chosen], y[chosen], z[chosen], t[chosen]
        for n in range(len(x)):
            gap = ((x[n] - u) ** 2 + (y[n] - v) ** 2 + (z[n] - w) ** 2 + (t[n] - s) ** 2) * weights[
                n
            ]
            gaps[n] = gap if gap < gaps[n] else gaps[n]
        widest = -1.0
        for n in range(len(x)):
            if gaps[n] > widest:
                widest, chosen = gaps[n], n
    return order
