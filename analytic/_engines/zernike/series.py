"""Vector polynomials on the unit ball or disk, in Zernike's orthogonal basis.

Z_n[Y] = r^l P_k^(0, l + D/2 - 1)(2 r^2 - 1) Y(s / r) has degree n = l + 2k in D dimensions. It is Y
on the surface, and its square integrates to 1 / (2n + D).
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..._base.types import Floats, Integers, Values
from .harmonics import HARMONICS

_POINTS_AT_ONCE = 1024  # Bounds the size of the tables of one degree.
_NEGLIGIBLE = 1e-17  # Of the largest coefficient: a tenth of its rounding.


class Slots(NamedTuple):
    """For each coefficient of a vector field: its component, degree, and place in that degree."""

    components: Integers
    degrees: Integers
    places: Integers


def stacked(each: Sequence[Integers], degrees: Integers) -> tuple[Integers, Slots]:
    """Where some rows of each component lie in a stack of whole vectors, and their slots.

    `degrees` are those of one whole vector. The result is in order of degree, so that the slots up
    to a lower degree come first.
    """
    rows, components = np.concatenate(each), np.repeat(range(len(each)), list(map(len, each)))
    order = np.argsort(degrees[rows], kind="stable")
    rows, components = rows[order], components[order]
    places = rows - np.searchsorted(degrees, degrees[rows])
    return components * len(degrees) + rows, Slots(components, degrees[rows], places)


class BallSeries:
    """A sum of Z_n[Y], as a table indexed by (k, component, place) for each degree l of Y."""

    def __init__(self, dimension: int, tables: dict[int, Values]) -> None:
        self.dimension, self.tables = dimension, tables

    @classmethod
    def of(cls, dimension: int, slots: Slots, coefficients: Values) -> "BallSeries":
        """From coefficients (n // 2, slot), without the terms that are below rounding."""
        widths = np.bincount(HARMONICS[dimension].degrees(int(slots.degrees.max())))
        least, tables = _NEGLIGIBLE * np.abs(coefficients).max(), {}
        for degree in np.unique(slots.degrees[: coefficients.shape[1]]).tolist():
            own = np.flatnonzero(slots.degrees == degree)
            terms = coefficients[degree // 2 :, own]
            count = np.flatnonzero((np.abs(terms) > least).any(axis=1)).max(initial=-1) + 1
            if count:
                tables[degree] = np.zeros((count, 3, widths[degree]), complex)
                tables[degree][:, slots.components[own], slots.places[own]] = terms[:count]
        return cls(dimension, tables)

    @classmethod
    def sum(cls, dimension: int, terms: Iterable[tuple[complex, "BallSeries"]]) -> "BallSeries":
        """Of weighted series."""
        tables: dict[int, Values] = {}
        for weight, series in terms:
            for degree, table in series.tables.items():
                short, long = sorted([weight * table, tables.get(degree, table[:0])], key=len)
                long[: len(short)] += short
                tables[degree] = long
        return cls(dimension, tables)

    def at(self, points: Floats) -> Values:
        """Values (n, 3) at points (n, dimension) of the unit ball."""
        result = np.empty((len(points), 3), complex)
        # Real and imaginary parts become rows of one real matrix.
        matrices = {
            degree: np.stack([table.real, table.imag], axis=2).reshape(-1, table.shape[2])
            for degree, table in self.tables.items()
        }
        for start in range(0, len(points), _POINTS_AT_ONCE):
            rows = slice(start, start + _POINTS_AT_ONCE)
            result.view(float)[rows] = self._block(matrices, points[rows].T.copy()).T
        return result

    def _block(self, matrices: dict[int, Floats], coordinates: Floats) -> Floats:
        radii = np.linalg.norm(coordinates, axis=0)
        tables = HARMONICS[self.dimension].tables(coordinates / np.where(radii, radii, 1))
        total = np.zeros((6, len(radii)))
        for degree, angular in zip(range(max(matrices, default=-1) + 1), tables, strict=False):
            if degree in matrices:
                terms = (matrices[degree] @ angular).reshape(-1, 6, len(radii))
                radial = _radial(degree, len(terms), self.dimension, radii)
                total += np.einsum("kcp,kp->cp", terms, radial)
        return total


def _radial(degree: int, count: int, dimension: int, radii: Floats) -> Floats:
    """The radial factors for k < count, by Jacobi's recurrence (DLMF 18.9.2) on their differences.

    In that form each is exactly 1 on the surface, and keeps its digits in a thin skin.
    """
    beta, depth = degree + dimension / 2 - 1, (radii - 1) * (radii + 1)
    table = np.empty((count, len(radii)))
    table[0] = radii**degree
    step = (beta + 2) * depth * table[0]
    for k in range(1, count):
        table[k] = table[k - 1] + step
        twice, divisor = 2 * k + beta, (k + 1) * (k + beta + 1)
        step *= k * (k + beta) * (twice + 2) / (twice * divisor)
        step += (twice + 1) * (twice + 2) / divisor * depth * table[k]
    return table
