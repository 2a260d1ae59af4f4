"""The sizes of errors in the coefficients of waves."""

import math
from collections.abc import Iterable

import numpy as np

from .._base.types import Floats, Values
from .._engines.linear import jitter
from .._engines.spherical.harmonics import degree_of, degrees_and_orders


def cancelled(total: Values, squares: Floats) -> Values:
    """The extra rounding in a sum of waves that nearly cancel. A sum of exactly zero has none."""
    return jitter(np.maximum(np.sqrt(squares) - 2 * np.abs(total), 0) * (total != 0))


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
