"""The Green function as a sum of spheroidal harmonics."""

import numpy as np

from .._base import InputError, LimitError, Points, validate
from .._base.types import ArrayLike, Floats, Integers
from .._model import DEFAULT_TOLERANCE, Doubt, hold_to
from .series import SeriesSum
from .spheroidal_harmonics import checked_focal_square
from .spheroidal_kernels import EQUATORIAL, POLAR, coordinates, green_sums

MAX_DEGREE = 1000
_LENGTH_RANGE = (1e-100, 1e100)
_CURE = "put the two points on spheroids of the family that are further apart"


def spheroidal_green_function(
    points: ArrayLike,
    sources: ArrayLike,
    focal_square: float,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
) -> SeriesSum:
    """1 / (4 pi |x - x'|), summed as regular_nm(inner point) exterior_nm(outer point).

    Let the points lie on confocal spheroids with polar semi-axes a < A and equatorial ones b < B.
    The terms of degree n then sum to at most (2n+1) t^n / (8 B), where t is the larger of
    (a + b) / (A + B) and b / B. The degree, up to 1000, is chosen from this bound.

    Parameters
    ----------
    points, sources : (..., 3) floats
        They are broadcast together.
    focal_square : float
        The family, as in `spheroidal_harmonic`.
    tolerance : float
        The relative error wanted. An `AccuracyWarning` says when it is not assured.

    Returns
    -------
    SeriesSum
        Arrays of shape (...). The estimate is that bound on the tail, plus the rounding.

    Raises
    ------
    LimitError
        If two points lie on one spheroid of the family, or so nearly that no digit is assured.

    References
    ----------
    Farafonov, Ustimov and Il'in, eqs. (20) and (21); see `spheroidal_harmonic`.
    """
    focal_square = checked_focal_square(focal_square, "focal_square")
    tolerance = validate.relative_tolerance(tolerance)
    pairs, shape = _paired(points, sources)
    first, second = (coordinates(rows, focal_square) for rows in pairs)
    swapped = (_girth(first) > _girth(second))[:, None]
    inner, outer = np.where(swapped, second, first), np.where(swapped, first, second)
    distances = np.linalg.norm(pairs[0] - pairs[1], axis=1)
    degrees, tails = _truncation(inner, outer, distances, tolerance / 2)
    if not (tails < 1).all():
        point, source = pairs[:, np.argmin(tails < 1)].tolist()
        raise LimitError(
            f"the series for {point} and {source} does not converge by degree {MAX_DEGREE}; {_CURE}"
        )
    values, roundings = green_sums(inner, outer, focal_square, degrees)
    estimates = tails + 4 * np.pi * distances * roundings
    hold_to(tolerance, Doubt(estimates.max(initial=0), cure=_CURE), "the Green function's series")
    return SeriesSum(*(column.reshape(shape)[()] for column in (values, estimates, degrees)))


def _paired(points: ArrayLike, sources: ArrayLike) -> tuple[Floats, tuple[int, ...]]:
    """Both as rows, shape (2, n, 3), and the shape of a result."""
    given = [Points.of(one, -1, 3) for one in (points, sources)]
    try:
        both = np.stack(np.broadcast_arrays(*(one.restore(one.rows) for one in given)))
    except ValueError:
        raise InputError(
            f"points and sources have shapes {(*given[0].shape, 3)} and {(*given[1].shape, 3)}; "
            "give shapes that broadcast together"
        ) from None
    pairs = both.reshape(2, -1, 3)
    sizes = np.abs(pairs).max(axis=(0, 2))
    usable = (sizes >= _LENGTH_RANGE[0]) & (sizes <= _LENGTH_RANGE[1])
    if not usable.all():
        raise InputError(
            f"a point and its source are {pairs[:, usable.argmin()].tolist()}; give finite "
            f"coordinates, the largest between {_LENGTH_RANGE[0]:g} and {_LENGTH_RANGE[1]:g}"
        )
    return pairs, both.shape[1:-1]


def _girth(places: Floats) -> Floats:
    return places[:, POLAR] + places[:, EQUATORIAL]


def _truncation(
    inner: Floats, outer: Floats, distances: Floats, target: float
) -> tuple[Integers, Floats]:
    """The least degrees whose relative tails are within the target, or the limit; and the tails.

    The bound follows from the maximum principle for the radial equation, Heine's integral, and
    sum_m Y_nm^2 = (2n+1) / (4 pi).
    """
    width = outer[:, EQUATORIAL]

    def tails(degrees: Integers) -> Floats:
        with np.errstate(all="ignore"):
            ratio = np.maximum(_girth(inner) / _girth(outer), inner[:, EQUATORIAL] / width)
            weight = (2 * degrees + 3 + 2 * ratio / (1 - ratio)) / (1 - ratio)
            bound = np.pi / 2 * distances / width * weight * ratio ** (degrees + 1)
        return np.where(ratio < 1, bound, np.inf)

    low, high = np.full(len(inner), -1), np.full(len(inner), MAX_DEGREE)
    while (high - low > 1).any():
        middle = (low + high + 1) // 2
        enough = tails(middle) <= target
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return high, tails(high)
