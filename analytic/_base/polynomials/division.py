"""Polynomials modulo a quadric, and the harmonic polynomial that matches a given one there."""

import decimal
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from .algebra import Polynomial, Powers, monomials, quadratic


def divided(polynomial: Polynomial, axis: int, square: Polynomial) -> tuple[Polynomial, Polynomial]:
    """Q and R in Q (x_axis^2 - square) + R, with R at most linear in x_axis."""
    terms: dict[int, dict[Powers, Any]] = {}
    for powers, value in polynomial.numerators.items():
        terms.setdefault(powers[axis], {})[powers] = value
    top = max([1, *terms])
    rows = [Polynomial(terms.get(power), polynomial.denominator) for power in range(top + 1)]
    quotient = []
    for power in range(top, 1, -1):
        lowered = rows[power].derivative(axis, 2) * Fraction(1, power * (power - 1))
        quotient.append(lowered.reduced())
        rows[power - 2] += quotient[-1] * square
    return Polynomial.sum(quotient), rows[0] + rows[1]


def other_squares(axis: int, dimension: int) -> Polynomial:
    """r^2 without the square of one coordinate."""
    return quadratic([int(i != axis) for i in range(dimension)])


def on_null_cone(polynomial: Polynomial, axis: int, dimension: int) -> Polynomial:
    """The polynomial modulo r^2: what is left of a derivative when it acts on a harmonic."""
    return divided(polynomial, axis, other_squares(axis, dimension) * -1)[1]


def matching_harmonic(
    target: Polynomial,
    weights: Sequence[Fraction],
    image: Callable[[Polynomial], Polynomial],
    axis: int,
    digits: int,
) -> Polynomial:
    """The H with sum weights_i d^2 H / dx_i^2 = 0 whose linear `image` is `target` modulo r^2.

    The target has one degree and parity, which the image keeps. H is exactly harmonic, and it
    matches to so many digits: exact quotients would run to tens of thousands.
    """
    [(degree, parity)], dimension = target.classes(), len(weights)
    free = [
        powers
        for powers in monomials(degree, dimension)
        if powers[axis] < 2 and tuple(power % 2 for power in powers) == parity
    ]
    basis = [_continued(Polynomial({powers: 1}), axis, weights) for powers in free]
    columns = [*map(image, basis), *target.real_and_imaginary()]
    columns = [on_null_cone(column, axis, dimension) for column in columns]
    with decimal.localcontext(decimal.Context(prec=digits)):
        rows = [
            [Decimal(one.numerators.get(powers, 0).real) / one.denominator for one in columns]
            for powers in free
        ]
        solutions = _eliminated(rows)
    return Polynomial.sum(
        member * Fraction(value) * unit
        for member, values in zip(basis, solutions, strict=True)
        for value, unit in zip(values, (1, 1j), strict=False)
    ).reduced()


def _continued(start: Polynomial, axis: int, weights: Sequence[Fraction]) -> Polynomial:
    """The harmonic polynomial with the value and slope of `start` where x_axis = 0."""
    terms = [start]
    while terms[-1]:
        across = Polynomial.sum(
            terms[-1].derivative(i, 2) * (-weight / weights[axis])
            for i, weight in enumerate(weights)
            if i != axis
        )
        terms.append(across.integral(axis).integral(axis).reduced())
    return Polynomial.sum(terms)


def _eliminated(rows: list[list[Decimal]]) -> list[list[Decimal]]:
    """Gauss-Jordan elimination of a square matrix followed by its right sides."""
    size = len(rows)
    for k in range(size):
        best = max((abs(rows[i][k]), i) for i in range(k, size))[1]
        rows[k], rows[best] = rows[best], rows[k]
        pivot = [entry / rows[k][k] for entry in rows[k]]
        rows = [[a - row[k] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[k] = pivot
    return [row[size:] for row in rows]
