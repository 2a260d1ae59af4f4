"""Exact moments of polynomial densities, and their reduction to finitely many.

A source is known by the parts M_n(k) = int rho (k.x)^n / n! of its generating function, in the
body's own coordinates. Its field outside depends only on M modulo k^2.

The unit charge u_h, spread in proportion to (1 - m^2)^(h - 1 - d/2) over a body with d axes, has
the generating function 0F1(h; kappa / 4), where kappa = sum a_i^2 k_i^2. We call h its *shape*.
A polynomial times u_h is a finite sum of R_n(-grad) u_(h+n), with R_n homogeneous of degree n: the
*reduced moments*. The homeoid, and the charged disk, have h = 3/2; in 2D the homeoid has h = 1.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, cached_property

from ..._base.polynomials import ONE, Polynomial, Powers, monomials, on_null_cone, quadratic
from ..._bodies.ellipsoids import Body
from ..._bodies.frames import scaled

Axes = Sequence[Fraction]
# In place of an edge power: the layer p f on a closed surface.
LAYER = Fraction(-1)


def as_written(value: float) -> Fraction:
    """The shortest decimal that rounds to a number, which is how polynomials are read too."""
    return Fraction(repr(float(value)))


def exact_axes(body: Body) -> Axes:
    """The semi-axes, with a zero for a disk. So x^2/0.64 - y^2/1.21 is neutral on (0.8, 1.1)."""
    return [as_written(axis) for axis in body._semi_axes]


def shortest(axes: Axes) -> int:
    """The index of the shortest axis; the last of equal ones."""
    return min(reversed(range(len(axes))), key=axes.__getitem__)


def inverses(axes: Axes, power: int = 1) -> list[Fraction]:
    """1 / a_i^power, and 1 for the zero axis of a disk."""
    return [axis**-power if axis else Fraction(1) for axis in axes]


def edge_factor(body: Body) -> Polynomial:
    """1 - m^2."""
    return ONE - quadratic(inverses(exact_axes(body), 2)[: len(body.axes)])


def largest_term(polynomial: Polynomial) -> Fraction:
    """The size of the largest coefficient."""
    sizes = polynomial.absolute()
    return Fraction(max(sizes.numerators.values(), default=0), sizes.denominator)


def factorials(powers: Powers) -> int:
    """i! j! k!."""
    return math.prod(map(math.factorial, powers))


def rising(start: Fraction, count: int) -> Fraction:
    """start (start + 1) ... (start + count - 1)."""
    return math.prod((start + step for step in range(count)), start=Fraction(1))


class Density:
    """f (1 - m^2)^power within a body or on a disk, or p f on a surface if the power is LAYER."""

    def __init__(self, body: Body, polynomial: Polynomial, power: Fraction) -> None:
        self.body, self.polynomial, self.power = body, polynomial, power
        self.axes, half = exact_axes(body), len(body.axes) / 2
        self.shape = power + 1 + Fraction(half)
        strength = 2 if power == LAYER else math.gamma(power + 1)
        on_ball = math.pi**half * strength / math.gamma(self.shape)
        self.mass = Fraction(on_ball) * math.prod(filter(None, self.axes))  # If f is 1.
        self._moments: dict[int, Polynomial] = {}

    @cached_property
    def on_ball(self) -> Polynomial:
        """f in terms of s = x / axes."""
        return scaled(self.polynomial, self.axes)

    def moments(self, rank: int) -> Polynomial:
        """M_n. The mean of s^k under u_h is prod (k_i - 1)!! / (2^j (h)_j), with j = |k| / 2."""
        if rank not in self._moments:
            parts = (
                self._against(part, rank, parity)
                * (2 ** ((degree + rank) // 2) * rising(self.shape, (degree + rank) // 2)) ** -1
                for (degree, parity), part in self.on_ball.classes().items()
                if (degree + rank) % 2 == 0
            )
            self._moments[rank] = scaled(Polynomial.sum(parts), self.axes) * self.mass
        return self._moments[rank]

    def _against(self, part: Polynomial, rank: int, parity: Powers) -> Polynomial:
        terms, whole = part.numerators.items(), math.factorial(rank)
        sums = {
            (a, b, c): (whole // factorials((a, b, c)))
            * sum(v * (_odd(a + i) * _odd(b + j) * _odd(c + k)) for (i, j, k), v in terms)
            for a, b, c in monomials(rank, len(self.body.axes))
            if (a % 2, b % 2, c % 2) == parity
        }
        return Polynomial(sums, part.denominator * whole)

    def integral(self, weight: Polynomial) -> complex:
        """The integral of the density times a polynomial."""
        totals = []
        for rank, part in enumerate(weight.homogeneous_parts()):
            moments = self.moments(rank)
            total = sum(
                value * (moments.numerators.get(powers, 0) * factorials(powers))
                for powers, value in part.numerators.items()
            )
            totals.append(Polynomial({(0, 0, 0): total}, part.denominator * moments.denominator))
        return Polynomial.sum(totals).rounded()

    @cached_property
    def reduced(self) -> list[Polynomial]:
        """The R_n of its own shape, which give the density itself."""
        moments = [self.moments(rank) for rank in range(self.polynomial.degree + 1)]
        return _peeled(moments, quadratic([axis**2 for axis in self.axes]), self.shape)


@cache
def _odd(power: int) -> int:
    return math.prod(range(1, power, 2))


def layer_moments(moments: Sequence[Polynomial], axes: Axes) -> list[Polynomial]:
    """The R_n, modulo k^2, of the layer with these moments. Confocal bodies share them.

    This is Muratov's (46.7), which the generating function turns into a long division.
    """
    across, dimension = shortest(axes), len(axes)
    kappa = quadratic([axis**2 - axes[across] ** 2 for axis in axes])
    on_cone = [on_null_cone(part, across, dimension) for part in moments]
    return _peeled(on_cone, kappa, Fraction(dimension, 2))


def _peeled(moments: Sequence[Polynomial], kappa: Polynomial, shape: Fraction) -> list[Polynomial]:
    """Solve M = sum R_n 0F1(shape + n; kappa / 4), from the lowest degree up."""
    parts = list(moments)
    for rank in range(len(parts)):
        term = parts[rank] = parts[rank].reduced()
        for step, higher in enumerate(range(rank + 2, len(parts), 2), 1):
            term = term * (kappa * (1 / (4 * step * (shape + rank + step - 1))))
            parts[higher] -= term
    return parts
