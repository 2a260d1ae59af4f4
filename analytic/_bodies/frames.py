"""Exact changes of frame for polynomials."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.polynomials import Polynomial, X, Y, Z
from .._base.polynomials.evaluation import PolynomialField
from .._base.types import Integers
from .ellipsoids import Body


def rational_rotation(rotation: ArrayLike | None) -> NDArray[np.object_]:
    """An exactly orthogonal matrix of fractions, 3x3, within rounding of a rotation.

    The rounded matrix is not orthogonal, so a harmonic polynomial would not stay harmonic. The
    largest row of the matrix 4 q q^T gives the quaternion q with no square root.
    """
    given, full = np.eye(3) if rotation is None else np.array(rotation), np.eye(3)
    full[: len(given), : len(given)] = given
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = full.tolist()
    rows = [
        (1 + xx + yy + zz, zy - yz, xz - zx, yx - xy),
        (zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx),
        (xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy),
        (yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz),
    ]
    w, x, y, z = (round(entry * 2**54) for entry in rows[max(range(4), key=lambda i: rows[i][i])])
    matrix = [
        [w * w + x * x - y * y - z * z, 2 * (x * y - w * z), 2 * (x * z + w * y)],
        [2 * (x * y + w * z), w * w - x * x + y * y - z * z, 2 * (y * z - w * x)],
        [2 * (x * z - w * y), 2 * (y * z + w * x), w * w - x * x - y * y + z * z],
    ]
    return np.array(matrix, dtype=object) * Fraction(1, w * w + x * x + y * y + z * z)


def in_body_frame(field: PolynomialField, body: Body, order: Integers) -> Polynomial:
    """A field as a polynomial in the coordinates along a body's axes, taken in `order`."""
    back = rational_rotation(field.rotation).T
    origin = np.zeros(3) if field.origin is None else field.origin
    shift = [
        Fraction(own) - Fraction(other) for own, other in zip(body.center, origin, strict=False)
    ]
    offsets, slopes = (
        back[:, : len(shift)] @ shift,
        back @ rational_rotation(body.rotation)[:, order],
    )
    # Shifting first leaves a linear map, which keeps degrees apart and so costs far less.
    shifts = [
        axis + Polynomial.constant(offset) for axis, offset in zip((X, Y, Z), offsets, strict=True)
    ]
    turns = [Polynomial.linear(row) for row in slopes]
    parts = [
        Polynomial.sum(
            one.substituted(turns) for one in part.substituted(shifts).homogeneous_parts()
        )
        for part in field.polynomial.real_and_imaginary()
    ]
    return parts[0] if len(parts) == 1 else parts[0] + parts[1] * 1j


def with_squares_scaled(polynomial: Polynomial, scales: Sequence[Fraction]) -> Polynomial:
    """Each x_i^2 replaced by scales_i x_i^2; a last odd power of x_i is left as it is."""
    return _scaled(polynomial, scales, 2)


def scaled(polynomial: Polynomial, factors: Sequence[Fraction]) -> Polynomial:
    """Each x_i replaced by factors_i x_i, for as many coordinates as there are factors."""
    return _scaled(polynomial, [*factors, Fraction(1)][:3], 1).reduced()


def _scaled(polynomial: Polynomial, factors: Sequence[Fraction], step: int) -> Polynomial:
    """Each term times factors_i for every `step` powers of x_i, over one denominator."""
    tops = [max((own[i] // step for own in polynomial.numerators), default=0) for i in range(3)]
    x, y, z = (
        [factor.numerator**k * factor.denominator ** (top - k) for k in range(top + 1)]
        for factor, top in zip(factors, tops, strict=True)
    )
    terms = {
        (i, j, k): value * (x[i // step] * y[j // step] * z[k // step])
        for (i, j, k), value in polynomial.numerators.items()
    }
    return Polynomial(terms, polynomial.denominator * x[0] * y[0] * z[0])


def permuted(polynomial: Polynomial, order: Integers) -> Polynomial:
    """The polynomial in the coordinates taken in `order`; a third that is not named stays."""
    i, j, k = [*order.tolist(), 2][:3]
    terms = {(own[i], own[j], own[k]): value for own, value in polynomial.numerators.items()}
    return Polynomial(terms, polynomial.denominator)


def turned(
    polynomial: Polynomial, source: ArrayLike | None, target: ArrayLike | None
) -> Polynomial:
    """A polynomial along the axes of one rotation, as one along those of another."""
    matrix = rational_rotation(source).T @ rational_rotation(target)
    return polynomial.substituted([Polynomial.linear(row) for row in matrix]).reduced()
