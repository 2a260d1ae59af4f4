"""Solving dense linear systems, with an estimate of what rounding does to the solution."""

import math

import numpy as np
from scipy.linalg import get_lapack_funcs, lu_solve

from .._base import ResonanceError
from .._base.types import EPSILON, Floats, Values

# Entries of the matrices are good to a few roundings, each of its own size.
_ENTRY_ERROR = 6 * EPSILON


class Factors:
    """A factored matrix. Solutions are refined, so small entries have digits of their own."""

    def __init__(self, matrix: Values, sizes: Floats | None = None) -> None:
        """`sizes` are those of the terms that made up each entry, if these may have cancelled."""
        self._matrix, self._sizes = matrix, np.abs(matrix) if sizes is None else sizes
        self._rows = 1 / np.maximum(np.abs(matrix).max(axis=1, keepdims=True, initial=0), 1e-300)
        scaled = matrix * self._rows
        *self._factors, singular = get_lapack_funcs("getrf", (scaled,))(scaled)
        if singular:
            raise ResonanceError(
                "the material is at a resonance, where the problem has no unique solution; "
                "change it, or add a loss"
            )

    def solve(self, load: Values) -> Values:
        """For a load of shape (unknowns, columns)."""
        solution = self._plain(load)
        return solution + self._plain(load - self._matrix @ solution)

    def noise(self, solution: Values, terms: Floats) -> Values:
        """A typical effect of rounding, given the size of the terms that made up the load."""
        return self._plain(jitter(self._sizes @ np.abs(solution) + terms))

    def _plain(self, load: Values) -> Values:
        return lu_solve(self._factors, load * self._rows, check_finite=False)


def jitter(sizes: Floats) -> Values:
    """Errors of rounding in numbers of these sizes, the same in every run."""
    phases = np.arange(1, sizes.size + 1).reshape(sizes.shape) ** 2 * math.sqrt(2)
    return _ENTRY_ERROR * sizes * np.exp(1j * phases)


def cancelled(total: Values, sizes: Floats) -> Values:
    """Errors of rounding in sums whose terms, of these sizes in all, nearly cancel.

    Up to twice the sum's own rounding is left out. A sum of exactly zero has none.
    """
    return jitter(np.maximum(sizes - 2 * np.abs(total), 0) * (total != 0))


def lost_in_sum(total: Values, sizes: Floats) -> Floats:
    """The same as real numbers."""
    return cancelled(total, sizes).real


def times(matrix: Values, array: Values) -> Values:
    """The product over the array's first axis. A real matrix is kept real, at half the cost."""
    if np.iscomplexobj(matrix) or not np.iscomplexobj(array):
        return matrix @ array if array.ndim < 3 else np.tensordot(matrix, array, 1)
    flat = np.ascontiguousarray(array).reshape(len(array), math.prod(array.shape[1:])).view(float)
    return (matrix @ flat).view(complex).reshape(len(matrix), *array.shape[1:])
