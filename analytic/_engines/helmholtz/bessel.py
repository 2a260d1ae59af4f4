"""Spherical Bessel functions, scaled so that they tend to 1 and neither underflow nor overflow.

J_l = j_l(z) (2l+1)!! / z^l,        H_l = i h_l(z) z^(l+1) / (2l-1)!!.

Both recurrences are DLMF 10.51.1 in that scaling, and the power series is DLMF 10.53.1.
"""

import math

import numpy as np

from ..._base.types import Floats, Values

_SERIES_TERMS = 20  # Where the series is used, term j is below 1 / j!, and 1 / 20! is 4e-19.


def odd_factorials(count: int) -> Floats:
    """(2l - 1)!! for l from 0, correctly rounded."""
    return np.array([float(math.prod(range(1, 2 * n, 2))) for n in range(count)])


def scaled_bessels(degree: int, z: Values) -> tuple[Values, Values]:
    """J and H up to a degree, indexed by (l, ...). z may be complex or zero."""
    square = z * z
    regular = _regular(degree, square)
    if np.abs(np.imag(z)).max() > 1:
        return regular, _upward(np.exp(1j * z), 1 - 1j * z, 0, square, degree)
    # The part that radiates is far below the other, and would drown in the upward recurrence.
    outgoing = _upward(np.cos(z), 1, z * np.sin(z), square, degree).astype(complex)
    factor = 1j * z
    for n in range(degree + 1):
        outgoing[n] += factor * regular[n]
        factor = factor * square / ((2 * n + 1) * (2 * n + 3))
    return regular, outgoing


def _upward(
    first: Values, factor: Values | int, rest: Values | int, square: Values, degree: int
) -> Values:
    table = [first, first * factor + rest]
    for n in range(1, degree):
        table.append(table[n] - square * table[n - 1] / (4 * n * n - 1))
    return np.array(table[: degree + 1])


def _regular(degree: int, square: Values) -> Values:
    """Downward, from a degree at which the power series does not cancel."""
    top = degree + 1 + math.ceil(np.abs(square).max() / 4)
    above, value = _power_series(top + 1, square), _power_series(top, square)
    table = np.empty((degree + 1, *square.shape), square.dtype)
    for n in range(top, 0, -1):
        above, value = value, value - square * above / ((2 * n + 1) * (2 * n + 3))
        if n - 1 <= degree:
            table[n - 1] = value
    return table


def _power_series(degree: int, square: Values) -> Values:
    total = np.ones_like(square)
    for j in range(_SERIES_TERMS, 0, -1):
        total = 1 - total * square / (2 * j * (2 * degree + 2 * j + 1))
    return total
