"""What the last degrees, and rounding, amount to in a wave's coefficients."""

import math
from collections.abc import Iterable

import numpy as np

from .._base.errors import LimitError, ResonanceError
from .._base.types import Floats, Values
from .._engines.convergence import warn_of_error
from .._engines.linear import jitter
from .._engines.spherical.harmonics import degree_of, degrees_and_orders

MAX_DEGREE = 100  # Bounds the memory and time of the dense systems.
NO_DIGITS = 0.1  # Rounding is estimated by a typical error, not a bound, so stop short of 1.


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
    warn_of_error(error, tolerance, cause)
