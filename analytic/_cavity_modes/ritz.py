"""Rayleigh and Ritz's method on Zernike's polynomials, for one parity class of a cavity.

The cavity is mapped to the unit ball. With g_n = 2n + D and s the direction, the trial function

    W = (Z_(n+1)[t] - Z_(n-1)[t]) / g_n     has     grad W = Z_n[s t],    curl W = Z_n[s x t],

for harmonics t, which are vectors for the curl. W vanishes on the wall if t has a degree below n.
So the derivatives of different n are orthogonal. Once each n is made orthonormal, 1/k^2 is an
eigenvalue of the mass matrix, which is block tridiagonal. E is W less its gradient part, which the
same rule gives exactly; hence no mode is spurious, and none has k = 0.
"""

from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, eigsh

from .._base.polynomials import Powers
from .._base.types import Floats, Integers
from .._engines.spherical.operators import Sparse
from .._engines.zernike.harmonics import HARMONICS
from .._engines.zernike.series import BallSeries, Slots, stacked

TOP = {2: 200, 3: 60}  # By dimension, the highest degree. Time sets it.
_DENSE_UP_TO = 700  # Rows.


class _Block(NamedTuple):
    """The trial functions of one n: their derivative, and their values at n + 1 and n - 1.

    Rows are orthonormal coordinates, with the body's axes taken into account.
    """

    degree: int
    derivative: Floats
    above: Floats
    below: Floats


class Modes(NamedTuple):
    """The lowest of one class at one degree. A tail is the share of the highest n in a mode."""

    wavenumbers: Floats
    vectors: Floats
    tails: Floats


class ParityClass:
    """Modes whose scalar, or whose E like the gradient of one, is odd in the given axes.

    Lengths are in units of the longest of the `axes`.
    """

    def __init__(self, axes: Floats, boundary: str, parity: Powers) -> None:
        self._axes, self._boundary, self._parity = np.append(axes, 1)[:3], boundary, parity
        self._dimension, self._blocks = len(axes), dict[int, _Block]()
        self._harmonics, self._vector = HARMONICS[len(axes)], boundary == "pec"

    def solve(self, degree: int, count: int) -> Modes:
        """At most `count` modes, from derivatives up to a degree."""
        blocks = self._up_to(degree)
        if not blocks:
            return Modes(np.zeros(0), np.zeros((0, 0)), np.zeros(0))
        vectors = self._eigenvectors(blocks, count)[:, ::-1]
        # Rayleigh's quotient keeps the digits of a high mode, which the eigenvalue has lost.
        squares = sum((one**2).sum(axis=0) for one in self._values(blocks, vectors).values())
        wavenumbers = np.sqrt((vectors**2).sum(axis=0) / squares)
        last = self._split(blocks, vectors)[-1]
        return Modes(wavenumbers, vectors, np.linalg.norm(last, axis=0))

    def series(self, degree: int, vector: Floats) -> tuple[BallSeries, BallSeries]:
        """A mode of mean square 1 and its gradient or curl, in components along the axes."""
        blocks = self._up_to(degree)
        values = self._values(blocks, vector)
        parts = zip(blocks, self._split(blocks, vector), strict=True)
        derivatives = {one.degree: one.derivative @ part for one, part in parts}
        square = sum(one @ one for one in values.values())
        scale = float(np.sqrt(self._harmonics.solid_angle / self._dimension / square))
        return self._summed(values, False, scale), self._summed(derivatives, True, scale)

    def _eigenvectors(self, blocks: list[_Block], count: int) -> Floats:
        """Those of the mass matrix's largest eigenvalues, in rising order."""
        diagonal = [one.above.T @ one.above + one.below.T @ one.below for one in blocks]
        lower = [high.below.T @ low.above for low, high in pairwise(blocks)]
        ends = np.cumsum([0, *map(len, diagonal)])
        places, size = [slice(*pair) for pair in pairwise(ends)], ends[-1]

        def product(vector: Floats) -> Floats:
            result = np.concatenate(
                [one @ vector[own] for one, own in zip(diagonal, places, strict=True)]
            )
            for one, (low, high) in zip(lower, pairwise(places), strict=True):
                result[high] += one @ vector[low]
                result[low] += vector[high] @ one
            return result

        # Lanczos's method may miss a copy of a multiple eigenvalue, which only a sphere has here.
        if size > max(_DENSE_UP_TO, 20 * count) and self._axes.min() < 0.95:
            operator = LinearOperator((size, size), product, dtype=float)
            start = np.cos(np.arange(size) ** 2.0)
            return eigsh(operator, count, which="LA", v0=start, ncv=2 * count + 40)[1]
        mass = linalg.block_diag(*diagonal)
        for one, (low, high) in zip(lower, pairwise(places), strict=True):
            mass[high, low] = one
        wanted = max(size - count, 0), size - 1
        return linalg.eigh(mass, subset_by_index=wanted, overwrite_a=True)[1]

    def _up_to(self, degree: int) -> list[_Block]:
        degrees = range((sum(self._parity) + (not self._vector)) % 2, degree + 1, 2)
        self._blocks |= {n: self._block(n) for n in degrees if n not in self._blocks}
        return [self._blocks[n] for n in degrees if self._blocks[n].derivative.size]

    @staticmethod
    def _split(blocks: list[_Block], vectors: Floats) -> list[Floats]:
        return np.split(vectors, np.cumsum([one.derivative.shape[1] for one in blocks])[:-1])

    def _values(self, blocks: list[_Block], vectors: Floats) -> dict[int, Floats]:
        values: dict[int, Floats] = {}
        for one, part in zip(blocks, self._split(blocks, vectors), strict=True):
            for degree, matrix in ((one.degree - 1, one.below), (one.degree + 1, one.above)):
                values[degree] = values.get(degree, 0) + matrix @ part
        return values

    def _block(self, n: int) -> _Block:
        top = n + 1 if self._boundary == "hard" else n - 1
        (trial, _), (image, slots) = self._slots(top, False), self._slots(n, True)
        operator = _derivatives(self._dimension)[self._vector][image][:, trial].toarray()
        basis = np.eye(len(trial))
        if self._vector:  # Drop those with no curl. No shape enters here, so the rank is plain.
            squares, basis = np.linalg.eigh(operator.T @ operator)
            basis = basis[:, squares > 1e-6]
        stretch = self._axes / self._axes.prod() if self._vector else 1 / self._axes
        derivative, triangle = np.linalg.qr(stretch[slots.components, None] * operator @ basis)
        if basis.size:
            basis = linalg.solve_triangular(triangle, basis.T, trans="T").T
        basis = basis / np.sqrt(2 * n + self._dimension)
        return _Block(n, derivative, self._value(n + 1, basis), -self._value(n - 1, basis))

    def _value(self, degree: int, harmonics: Floats) -> Floats:
        """Z_degree of them, less its mean if the wall is hard, or less its gradient part."""
        rows, slots = self._slots(degree, False)
        result, common = np.zeros((len(rows), harmonics.shape[1])), len(harmonics)
        if degree < 0 or (degree == 0 and self._boundary == "hard"):
            return result
        result[:common] = harmonics[: len(result)] / np.sqrt(2 * degree + self._dimension)
        if self._vector:
            scalars = self._harmonics.rows_up_to(degree - 1, self._parity)
            gradients = _derivatives(3)[0][rows][:, scalars].toarray()
            stretch = 1 / self._axes[slots.components, None]
            removed, result = np.linalg.qr(stretch * gradients)[0], stretch * result
            for _ in range(2):  # Most of a thin body's trial function is gradient.
                result -= removed @ (removed.T @ result)
        return result

    def _slots(self, top: int, derivative: bool) -> tuple[Integers, Slots]:
        """Those of a mode or of its derivative, with their rows in `_derivatives`."""
        parities = np.array([self._parity])
        if derivative or self._vector:
            parities = (parities + np.eye(3, dtype=np.int64) + (derivative and self._vector)) % 2
        each = [self._harmonics.rows_up_to(top, tuple(one)) for one in parities]
        return stacked(each, self._degrees)

    @cached_property
    def _degrees(self) -> Integers:
        return self._harmonics.degrees(TOP[self._dimension] + 2)

    def _summed(self, blocks: dict[int, Floats], derivative: bool, scale: float) -> BallSeries:
        top = max(blocks)
        rows, slots = self._slots(top, derivative)
        coefficients = np.zeros((top // 2 + 1, len(rows)))
        for degree, own in blocks.items():
            if len(own):
                coefficients[degree // 2, : len(own)] = own * np.sqrt(2 * degree + self._dimension)
        return BallSeries.of(self._dimension, slots, scale * coefficients)


@lru_cache(maxsize=2)
def _derivatives(dimension: int) -> tuple[Sparse, Sparse]:
    """The matrices of s t and of s x t."""
    x, y, z = HARMONICS[dimension].products(TOP[dimension] + 2)
    cross = sparse.block_array([[None, -z, y], [z, None, -x], [-y, x, None]])
    return sparse.vstack([x, y, z]).tocsr(), cross.tocsr()
