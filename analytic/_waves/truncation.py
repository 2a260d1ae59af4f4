"""Solving the systems of the parity classes, and judging the degree and the rounding."""

import math
from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np
from scipy.linalg import get_lapack_funcs, lu_solve

from .._base.errors import AccuracyWarning, LimitError, ResonanceError, warn
from .._base.types import EPSILON, Floats, Values
from .._engines.helmholtz.layers import degree_of
from .._engines.spherical.harmonics import degrees_and_orders

MAX_DEGREE = 100
NO_DIGITS = 0.1
# Entries of the matrices are good to a few roundings, each of its own size.
_ENTRY_ERROR = 6 * EPSILON
_Result = TypeVar("_Result")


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


def cancelled(total: Values, squares: Floats) -> Values:
    """The extra rounding in a sum of waves that nearly cancel. A sum of exactly zero has none."""
    return jitter(np.maximum(np.sqrt(squares) - 2 * np.abs(total), 0) * (total != 0))


def top_degrees(coefficients: Values) -> Values:
    """Just the last two degrees, which stand for all that were left out."""
    degrees = degrees_and_orders(degree_of(len(coefficients)))[0]
    return (coefficients.T * (degrees >= degrees[-1] - 1)).T


def relative_peak(errors: Iterable[Values], wholes: Iterable[Values]) -> float:
    """The largest value that each error may have on the surface, over its whole's mean size."""
    worst = 0.0
    for error, whole in zip(errors, wholes, strict=True):
        degrees = degrees_and_orders(degree_of(len(error)))[0]
        squares = np.bincount(degrees, (np.abs(error) ** 2).reshape(len(error), -1).sum(axis=1))
        # Degrees add up at random, and the harmonics of one at worst as the addition theorem says.
        peak, size = math.sqrt(squares @ (2 * np.arange(len(squares)) + 1)), np.linalg.norm(whole)
        worst = max(worst, peak / size if size else 0.0)
    return worst


def converged(
    solve: Callable[[int], _Result],
    tail: Callable[[_Result], float],
    first: int,
    tolerance: float,
    fixed: int | None,
) -> _Result:
    """The result at the `fixed` degree, or at the first whose tail is small enough or is noise."""
    if fixed is not None:
        if fixed > MAX_DEGREE:
            raise LimitError(f"degree is {fixed}; the limit is {MAX_DEGREE}")
        return solve(max(fixed, 3))
    degree, previous, target = min(first, MAX_DEGREE), math.inf, min(tolerance, 1e-2) / 2
    while True:
        result = solve(degree)
        error = tail(result)
        if error <= target or degree == MAX_DEGREE or previous / 2 < error < 1e-9:
            return result
        previous, step = error, max(2, math.ceil(math.log10(error / target) * (1 + degree / 30)))
        degree = min(degree + step, MAX_DEGREE)


def report(truncation: float, rounding: float, tolerance: float) -> None:
    """Warn if the tolerance is missed, and raise if no digit is right."""
    error = truncation + rounding
    if not rounding < NO_DIGITS:
        raise ResonanceError(
            "rounding leaves no digit of the solution, as at a sharp resonance; change the "
            "material or the wavenumber, or add a loss"
        )
    if error <= tolerance:
        return
    if error >= 1:
        raise LimitError(
            "the series has no digit right at its last degree; raise the degree if it is given, "
            "and move any source away from the body"
        )
    cause = (
        "of where the series is cut"
        if truncation > rounding
        else "of rounding, which grows at a sharp resonance, and for a thin or faint body"
    )
    warn(
        f"the relative error may reach {error:.0e}, above the tolerance {tolerance:g}, "
        f"because {cause}",
        AccuracyWarning,
    )
