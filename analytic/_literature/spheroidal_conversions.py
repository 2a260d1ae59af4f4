"""Re-expanding the harmonics of one family of spheroids in those of another, or of spheres."""

import cmath
import math
from fractions import Fraction

import numpy as np

from .._base import LimitError, Points, over_points, validate
from .._base.types import ArrayLike, Floats
from .spheroidal_harmonics import KINDS, Kind, checked_focal_square, checked_indices
from .spheroidal_kernels import EQUATORIAL, POLAR, coordinates

_ROOT_BITS = 80  # Of the integer square root: well past a float's 53, so it rounds once.


def spheroidal_conversion(
    degree: int, order: int, source: float, target: float, *, kind: Kind = "regular"
) -> Floats:
    """The matrix D in harmonic_n(source) = sum_l D[n - |m|, l - |m|] harmonic_l(target).

    The two families share centre and axis. For regular harmonics the sum is finite, and D is lower
    triangular with ones on its diagonal. For exterior ones D is the transpose of the regular
    matrix from `target` to `source`, and the sum is an infinite series, cut here at `degree`:
    `spheroidal_convergence_ratio` says where it converges.

    Parameters
    ----------
    degree, order : int
        The highest n and l, up to 200, and their common m.
    source, target : float
        The families' `focal_square`, as in `spheroidal_harmonic`. Zero gives spherical harmonics.
    kind : "regular" or "exterior"

    Returns
    -------
    (degree - |m| + 1, degree - |m| + 1) floats
        The sums alternate, so they are formed in integers and each entry is rounded once.

    References
    ----------
    Farafonov, Ustimov and Il'in, eqs. (26)-(40) and (51)-(64); see `spheroidal_harmonic`.
    """
    degree, order = checked_indices(degree, order)
    families = checked_focal_square(source, "source"), checked_focal_square(target, "target")
    try:
        if validate.choice(kind, "kind", KINDS) == "regular":
            return _regular_matrix(degree, order, *families)
        return _regular_matrix(degree, order, *families[::-1]).T
    except OverflowError:
        raise LimitError(
            f"the matrix of degree {degree} from {source:g} to {target:g} overflows; choose a unit "
            "of length near the focal distances, or a lower degree"
        ) from None


def spheroidal_convergence_ratio(
    points: ArrayLike, source: float, target: float, *, axis: int = -1
) -> Floats:
    """How fast the exterior series of `spheroidal_conversion` converges: it does where this is < 1.

    Terms of degree l go as this ratio to the power l, times a power of l. It is
    (a + b) / (A + B), where A and B are the semi-axes of the target's spheroid through the point,
    and a and b those of its smallest spheroid that holds the source's focal set.

    Parameters
    ----------
    points : (..., 3) floats, or (3, ...) with `axis=0`
    source, target : float
        The families' `focal_square`. If they are equal there is one term, and the ratio is zero.
    axis : int
        The axis that holds the coordinates: -1 or 0.

    Returns
    -------
    (...) floats

    References
    ----------
    Farafonov, Ustimov and Il'in, eqs. (44), (45) and (73)-(75); see `spheroidal_harmonic`.
    """
    source, target = checked_focal_square(source, "source"), checked_focal_square(target, "target")
    # Where the target's focal set holds the source's, this is the target's focal distance. The
    # maximum keeps rounding from making the ratio less than 1 on that set.
    girth = max(abs(cmath.sqrt(source) + cmath.sqrt(source - target)), math.sqrt(abs(target)))

    def evaluate(rows: Floats) -> Floats:
        places = coordinates(rows, target)
        ratios = girth / (places[:, POLAR] + places[:, EQUATORIAL])
        return np.zeros(len(rows)) if source == target else ratios

    return over_points(evaluate, Points.of(points, axis, 3))


def _regular_matrix(degree: int, order: int, source: float, target: float) -> Floats:
    """With n = l + 2k and j = n - 2i, the product of the matrices to and from spheres:

    D_nl = sqrt((2n+1) (n+m)! (n-m)! / ((2l+1) (l+m)! (l-m)!)) (2l+1)!! / ((2n-1)!! (2k)!!)
           sum_i C(k, i) (-source)^i target^(k-i) (n+j-1)!! / (j+l+1)!!
    """
    fractions = Fraction(-source), Fraction(target)
    denominator = max(one.denominator for one in fractions)
    first, second = (int(one * denominator) for one in fractions)
    matrix = np.eye(degree - order + 1)
    for k in range(1, (degree - order) // 2 + 1):
        weights = [math.comb(k, i) * first**i * second ** (k - i) for i in range(k + 1)]
        common = (2 * denominator) ** k * math.factorial(k) << _ROOT_BITS
        for low in range(order, degree - 2 * k + 1):
            high = low + 2 * k
            total = sum(
                weight * _odd_product(2 * (high - i) - 1, k - 1) for i, weight in enumerate(weights)
            )
            square = math.perm(high + order, 2 * k) * math.perm(high - order, 2 * k)
            root = math.isqrt(square * (2 * high + 1) * (2 * low + 1) << 2 * _ROOT_BITS)
            bottom = common * _odd_product(2 * high - 1, 2 * k)
            matrix[high - order, low - order] = total * root / bottom
    return matrix


def _odd_product(largest: int, count: int) -> int:
    return math.prod(range(largest, largest - 2 * count, -2))
