"""Harmonic polynomials: projection, surface values, solid harmonics and multipole kernels."""

import math
from fractions import Fraction
from functools import cache

from .algebra import RADIUS_SQUARED, Polynomial, Powers, X, Y, Z, quadratic


def split_harmonic(part: Polynomial, dimension: int = 3) -> tuple[Polynomial, Polynomial]:
    """H and Q with F = H + r^2 Q and H harmonic, for a homogeneous F of degree n.

    H = sum_j (-1)^j r^(2j) Lap^j F / prod_(i=1..j) 2i (2n + dimension - 2 - 2i).
    """
    terms, term = [], part
    for i in range(1, part.degree // 2 + 1):
        term = term.laplacian() * Fraction(-1, 2 * i * (2 * part.degree + dimension - 2 - 2 * i))
        terms.append(term)
    rest, radius_squared = Polynomial(), quadratic([1] * dimension)
    for term in reversed(terms):
        rest = rest * radius_squared + term
    return part + rest * radius_squared, rest * -1


def spherical_parts(polynomial: Polynomial) -> dict[tuple[int, Powers], Polynomial]:
    """The spherical harmonics, by degree and parity, that sum to it on the unit sphere."""
    pending, parts = polynomial.classes(), {}
    while pending:
        degree, parity = key = max(pending)
        harmonic, rest = split_harmonic(pending.pop(key))
        if harmonic:
            parts[key] = harmonic
        if rest:
            pending[degree - 2, parity] = rest + pending.get((degree - 2, parity), Polynomial())
    return parts


@cache
def multipole_kernel(counts: Powers, dimension: int) -> Polynomial:
    """r^(2n+1) (-d/dx)^i (-d/dy)^j (-d/dz)^k (1/r), with n = i + j + k; in 2D, r^(2n) and -ln r."""
    rank = sum(counts)
    if rank <= 1:
        return Polynomial({counts: 1})
    axis = next(axis for axis in range(3) if counts[axis])
    lower = multipole_kernel(tuple(n - (i == axis) for i, n in enumerate(counts)), dimension)
    factor = (X, Y, Z)[axis] * (2 * rank + dimension - 4)
    return lower * factor - lower.derivative(axis) * quadratic([1] * dimension)


def solid_harmonic(degree: int, order: int) -> Polynomial:
    """r^l Y_lm, real and orthonormal: cosines for m > 0, sines for m < 0, no (-1)^m."""
    size = abs(order)
    real, *imaginary = ((X + Y * 1j) ** size).real_and_imaginary()
    rest = degree - size
    legendre = Polynomial.sum(
        RADIUS_SQUARED**k
        * Z ** (rest - 2 * k)
        * ((-1) ** k * math.comb(degree, k) * math.comb(2 * (degree - k), degree))
        * math.perm(degree - 2 * k, size)
        for k in range(rest // 2 + 1)
    )
    square = (2 * degree + 1) * (2 if order else 1) / math.perm(degree + size, 2 * size)
    norm = math.sqrt(square / (4 * math.pi)) / 2**degree
    return (imaginary[0] if order < 0 else real) * legendre * norm


def poisson_solution(density: Polynomial, axis: int) -> Polynomial:
    """A polynomial u with -Lap u = density, by integrating twice along an axis, again and again."""
    terms, rest = [], density * -1
    while rest:
        terms.append(rest.integral(axis).integral(axis).reduced())
        rest = (rest - terms[-1].laplacian()).reduced()
    return Polynomial.sum(terms)
