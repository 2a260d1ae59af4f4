"""Real spherical harmonics at any directions, and sums of them whose coefficients vary."""

import math

import numpy as np

from ..._base.compiled import compiled
from ..._base.types import EPSILON, Floats, Values

# A table of this many entries stays in the processor's cache.
_TABLE_SIZE = 2**17
_NOISE = 8  # In roundings: what those of the fitted values leave in every Chebyshev term.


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
    """sum c Y_lm(direction), shape (n, columns), for c of shape (harmonics, columns).

    With `places` in [-1, 1], c has shape (harmonics, terms, columns): a Chebyshev series in them.
    """
    size, dtype = len(coefficients), np.result_type(coefficients, float)
    flat = np.ascontiguousarray(coefficients, dtype).reshape(size, -1).view(float)
    result = np.empty((len(directions), coefficients.shape[-1]), dtype)
    parts, step = result.view(float), max(_TABLE_SIZE // (size + flat.shape[1]), 64)
    for start in range(0, len(directions), step):
        rows = slice(start, start + step)
        table = harmonic_table(math.isqrt(size) - 1, np.ascontiguousarray(directions[rows]))
        sums = table.T @ flat
        if places is None:
            parts[rows] = sums
        else:
            _clenshaw(sums, places[rows], parts[rows])
    return result


def trimmed(*parts: Values) -> Values:
    """Series (harmonics, terms, columns) side by side, less the last degrees and terms that are
    rounding in every one of them."""
    degrees, terms = np.max([_extent(one) for one in parts], axis=0)
    return np.concatenate([one[: degrees**2, :terms] for one in parts], axis=-1)


def _extent(series: Values) -> tuple[int, int]:
    """The harmonics of a degree add up to no more than sqrt(2 l + 1) times their norm."""
    each = np.arange(math.isqrt(len(series)))
    sizes = np.abs(series)
    sizes /= sizes.max() or 1.0
    squares = np.add.reduceat(np.einsum("htc,htc->ht", sizes, sizes), each**2)
    bounds = np.sqrt(squares * (2 * each + 1)[:, None])
    floor = EPSILON * bounds.sum()
    degrees = np.count_nonzero(~(np.cumsum(bounds.sum(axis=1)[::-1]) <= floor))
    terms = np.flatnonzero(~(bounds[:degrees].sum(axis=0) <= _NOISE * floor))
    return max(int(degrees), 1), terms.max(initial=0) + 1


@compiled
def _clenshaw(series: Floats, places: Floats, result: Floats) -> None:
    """A Chebyshev series at each place, by Clenshaw's recurrence (DLMF section 3.11(ii)).

    It runs within `series`, and over all the points for each term, so that no step waits.
    """
    columns, width = result.shape[1], series.shape[1]
    for entry in range(width - columns - 1, -1, -1):
        factor, above = 2.0 if entry >= columns else 1.0, entry + columns
        last = above + columns >= width
        for n in range(len(places)):
            later = 0.0 if last else series[n, above + columns]
            series[n, entry] += factor * places[n] * series[n, above] - later
    for n in range(len(places)):
        for k in range(columns):
            result[n, k] = series[n, k]
