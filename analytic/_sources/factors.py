"""Potential factors: the demagnetising factors and their relatives of higher weight."""

import math
import sys
from fractions import Fraction

import numpy as np

from .._base import InputError, LimitError, validate
from .._base.types import ArrayLike, Floats, Integers
from .._bodies.ellipsoids import Body
from .._model import checked_body

MAX_WEIGHT = 100  # Bounds how steep the integrand is, for the fixed step below.
# Of the trapezoid rule in ln u, whose error is about exp(-pi^2 / step). Its multiples are exact.
_STEP = 0.1875


def potential_factors(body: Body, indices: ArrayLike, confocal: float = 0) -> Floats:
    """Muratov's factors M_lmn: internal ones, or external at the confocal coordinate xi > 0.

    With D_i = a_i^2 + u along the body's own axes, and Q = sqrt(D_1 D_2 D_3),

        M_lmn = (2l-1)!! (2m-1)!! (2n-1)!! (abc/2) int_xi^inf du / (Q D_1^l D_2^m D_3^n).

    M_100, M_010 and M_001 are the demagnetising factors. A disk has ab/2 in front and c = 0, and an
    ellipse has ab/2 and two indices.

    Parameters
    ----------
    body : Ellipsoid, Disk or Ellipse
    indices : array_like of int, shape (..., 3), or (..., 2) for an ellipse
        Each (l, m, n) may sum to 100.
    confocal : float
        xi, in units of length squared.

    Returns
    -------
    ndarray, shape (...)

    References
    ----------
    Muratov, *Multipoles and fields of the ellipsoid*, sections 3-6.

    Examples
    --------
    >>> round(float(potential_factors(Ellipsoid(1, 1, 1), [1, 0, 0])), 6)
    0.333333
    """
    shift = validate.real(confocal, "confocal")
    if shift < 0:
        raise InputError(f"confocal is {confocal}; give 0 for the inside, or more for the outside")
    given = _checked_indices(checked_body(body), indices, shift)
    squares = body._semi_axes**2 + shift
    least = squares[squares > 0].min()
    # The integrand is analytic in a strip about ln(u - xi), and falls exponentially both ways.
    span = np.arange(-90, math.log(squares.max() / least) + 80, _STEP)
    nodes = least * np.exp(span)
    lengths = np.where(squares > 0, squares, least)
    logs = np.log1p(nodes[:, None] / lengths)
    logs[:, squares == 0] = span[:, None]
    values = [
        _factor(body, row, lengths, _STEP * nodes @ np.exp(-logs @ np.add(row, 0.5)))
        for row in given.reshape(-1, body.dimension).tolist()
    ]
    return np.array(values).reshape(given.shape[:-1])[()]


def _factor(body: Body, index: list[int], squares: Floats, integral: float) -> float:
    """Rational arithmetic keeps the powers of a small or large body in range until the end."""
    leading = Fraction(integral * math.prod(body.axes) / (2 * np.sqrt(squares).prod()))
    for count, square in zip(index, squares.tolist(), strict=True):
        leading *= math.prod(range(1, 2 * count, 2)) / Fraction(square) ** count
    if leading > sys.float_info.max:
        raise LimitError(f"the factor {index} of {body} overflows; choose a smaller unit of length")
    return float(leading)


def _checked_indices(body: Body, indices: ArrayLike, shift: float) -> Integers:
    try:
        given = np.asarray(indices)
    except ValueError:
        given = np.asarray(None)
    if given.dtype.kind not in "iu" or given.shape[-1:] != (body.dimension,) or (given < 0).any():
        raise InputError(
            f"indices is {validate.shown(indices)}; give lists of {body.dimension} whole numbers "
            "from 0 up"
        )
    if (given.sum(axis=-1, dtype=float) > MAX_WEIGHT).any():
        raise LimitError(
            f"indices is {validate.shown(indices)}; each may sum to {MAX_WEIGHT} at most"
        )
    if body.dimension == 2 and not given.any(axis=-1).all():
        raise InputError("the factor [0, 0] of an ellipse diverges; give an index above 0")
    if not body.closed and not shift and given[..., 2].any():
        raise InputError(
            f"the factor {given[given[..., 2] > 0][0].tolist()} diverges on a disk; give a third "
            "index of 0, or a confocal coordinate above 0"
        )
    return given
