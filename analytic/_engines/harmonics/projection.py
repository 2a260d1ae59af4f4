"""The coefficients of a spherical harmonic in the modes, each accurate relative to its own size.

On a needle of aspect ratio r, the far fields of the modes of degree n differ by up to r^n. Rounding
that leaked from one coefficient into another would swamp the weak ones, so a quadrature in double
precision will not do, and we work in decimal arithmetic of as many digits as that range needs.

For harmonic H and Y of degree n, mean(H Y) = Y(d/dx, d/dy, d/dz) H / (2n+1)!!. Only Y modulo r^2
matters there, so y^2 becomes -x^2 - z^2. What is left, sum_i c_i x^(a_i) y^b z^(c_i), is an
eigenvector of the tridiagonal operator k_1 L_x^2 - k_3 L_z^2, with k the family's two shares.
"""

import decimal
import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ..._base.polynomials import Polynomial, Powers
from ..._base.types import Values
from .modes import Family, class_modes

_MAX_STEPS = 20  # Only a guard: each step doubles the digits, from those of a float.


def project(harmonic: Polynomial, degree: int, parity: Powers, axes: tuple[float, ...]) -> Values:
    """mean(H Y) over the sphere, for the modes of a class on an ellipsoid's family."""
    digits = 40 + math.ceil(degree * (2 + math.log10(axes[0] / axes[1])))
    with decimal.localcontext(decimal.Context(prec=digits)):
        monomials, vectors = _reduced_modes(axes, degree, parity, digits)
        weight = 1 / Decimal(math.prod(range(1, 2 * degree + 2, 2)))
        parts = []
        for part in harmonic.real_and_imaginary():
            derivatives = [
                Decimal(part.numerators.get(powers, 0) * math.prod(map(math.factorial, powers)))
                for powers in monomials
            ]
            scale = weight / part.denominator
            parts.append([float(_dot(vector, derivatives) * scale) for vector in vectors])
    return np.array(parts[0] if len(parts) == 1 else [*map(complex, *parts)])


@lru_cache(maxsize=512)
def _reduced_modes(
    axes: tuple[float, ...], degree: int, parity: Powers, digits: int
) -> tuple[list[Powers], list[list[Decimal]]]:
    """The monomials of Y modulo r^2, and their coefficients in each mode."""
    modes = class_modes(Family.of(np.array(axes)), degree, parity)
    first, middle, last = (Fraction(axis) ** 2 for axis in axes)
    share = (first - middle) / (first - last) if first > last else Fraction(1, 2)
    # The recurrence divides by the share of the leading axis, so lead with the larger.
    lead, trail = (0, 2) if share >= 0.5 else (2, 0)
    share = max(share, 1 - share)
    count, odd = modes.count[0].item(), parity[1]
    powers = [(parity[lead] + 2 * (count - i), parity[trail] + 2 * i) for i in range(count + 1)]
    large, small = _decimal(share), _decimal(1 - share)
    rows = [
        (
            small * (a + 2) * (a + 1),
            large * (c * c + 2 * odd * c + odd) - small * (a * a + 2 * odd * a + odd),
            large * (c + 2) * (c + 1),
        )
        for a, c in powers
    ]
    leading = modes.factors[..., lead] - modes.factors[..., 1]
    ratios = ((modes.factors[..., trail] - modes.factors[..., 1]) / leading).sum(axis=1)
    vectors = []
    for scale, ratio in zip(modes.norm * leading.prod(axis=1), ratios, strict=True):
        vector = _eigenvector(rows, rows[0][1] + rows[0][2] * Decimal(ratio), digits)
        vectors.append([entry * Decimal(scale) for entry in vector])
    return [(a, odd, c) if lead == 0 else (c, odd, a) for a, c in powers], vectors


def _eigenvector(
    rows: Sequence[tuple[Decimal, Decimal, Decimal]], eigenvalue: Decimal, digits: int
) -> list[Decimal]:
    """Solve -before v_(i-1) + (diagonal - eigenvalue) v_i + after v_(i+1) = 0 with v_0 = 1.

    Newton's method corrects the eigenvalue until the entry past the last one vanishes.
    """
    settled = False
    for _ in range(_MAX_STEPS):
        values, slopes = [Decimal(0), Decimal(1)], [Decimal(0), Decimal(0)]
        for before, diagonal, after in rows:
            gap = eigenvalue - diagonal
            slopes.append((before * slopes[-2] + gap * slopes[-1] + values[-1]) / after)
            values.append((before * values[-2] + gap * values[-1]) / after)
        if settled:
            return values[1:-1]
        step = values[-1] / slopes[-1]
        eigenvalue -= step
        settled = abs(step) < Decimal(10) ** (-digits // 2)
    raise ArithmeticError("an eigenvalue of Lamé's equation did not converge")


def _dot(left: Sequence[Decimal], right: Sequence[Decimal]) -> Decimal:
    return sum((a * b for a, b in zip(left, right, strict=True)), Decimal(0))


def _decimal(value: Fraction) -> Decimal:
    return Decimal(value.numerator) / value.denominator
