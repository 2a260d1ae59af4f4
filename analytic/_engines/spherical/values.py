"""Real spherical harmonics at any directions, and sums of them whose coefficients vary."""

import math

import numpy as np

from ..._base.compiled import compiled
from ..._base.types import Floats, Values

# A table of this many entries stays in the processor's cache.
_TABLE_SIZE = 2**17


@compiled
def harmonic_table(degree: int, directions: Floats) -> Floats:
    """Y_lm at unit vectors (n, 3), shape (harmonics, n), by DLMF 14.10.3 normalised."""
    count = len(directions)
    table = np.empty(((degree + 1) ** 2, count))
    x, y, z = directions[:, 0].copy(), directions[:, 1].copy(), directions[:, 2].copy()
    # (x + iy)^m carries the power of sin(theta), so the poles are no special case.
    cosine, sine, below, value = np.ones(count), np.zeros(count), np.empty(count), np.empty(count)
    leading = 1 / math.sqrt(4 * math.pi)
    for m in range(degree + 1):
        below[:], value[:] = 0.0, leading
        for n in range(m, degree + 1):
            even, odd = table[n * (n + 1) + m], table[n * (n + 1) - m]
            for k in range(count):
                odd[k] = value[k] * sine[k]
            for k in range(count):
                even[k] = value[k] * cosine[k]
            fall = math.sqrt((n * n - m * m) / abs(4 * n * n - 1))
            rise = math.sqrt((4 * (n + 1) ** 2 - 1) / ((n + 1) ** 2 - m * m))
            for k in range(count):
                below[k], value[k] = value[k], (z[k] * value[k] - fall * below[k]) * rise
        for k in range(count):
            cosine[k], sine[k] = (
                cosine[k] * x[k] - sine[k] * y[k],
                sine[k] * x[k] + cosine[k] * y[k],
            )
        leading *= math.sqrt((2 * m + 3) / (2 * m + 2) * (2 if m == 0 else 1))
    return table


def harmonic_sum(coefficients: Values, directions: Floats, places: Floats | None = None) -> Values:
    """sum c Y_lm(direction), shape (n, columns), for complex c of shape (harmonics, columns).

    With `places` in [-1, 1], c has shape (harmonics, terms, columns): a Chebyshev series in them.
    """
    size, columns = len(coefficients), coefficients.shape[-1]
    flat = np.ascontiguousarray(coefficients, dtype=complex).reshape(size, -1).view(float)
    result, step = np.empty((len(directions), 2 * columns)), max(_TABLE_SIZE // size, 64)
    for start in range(0, len(directions), step):
        rows = slice(start, start + step)
        table = harmonic_table(math.isqrt(size) - 1, np.ascontiguousarray(directions[rows]))
        sums = table.T @ flat
        result[rows] = sums if places is None else _clenshaw(sums, places[rows], 2 * columns)
    return result.view(complex)


@compiled
def _clenshaw(series: Floats, places: Floats, columns: int) -> Floats:
    """A Chebyshev series at each place, by Clenshaw's recurrence (DLMF section 3.11(ii))."""
    result, later = np.zeros((len(places), columns)), np.empty(columns)
    for n in range(len(places)):
        total = result[n]
        later[:] = 0.0
        for term in range(series.shape[1] // columns - 1, -1, -1):
            factor = 2 * places[n] if term else places[n]
            for k in range(columns):
                step = series[n, term * columns + k] + factor * total[k] - later[k]
                later[k], total[k] = total[k], step
    return result
