"""Dyson's integral, for densities with any edge power.

The unit charge u_h of `moments` has the potential

    Gamma(h) / (4 pi^(D/2)) int_xi^inf P^alpha / Gamma(alpha + 1) du / Q,    alpha = h - D/2,

in D dimensions, so that of sum R_n(-grad) u_(h+n) follows by differentiating under the integral.
Outside, R_n is first reduced modulo the Laplacian. Each term then decays as its multipole does, and
nothing cancels far from a neutral source or close to the face of a disk.
"""

import itertools
import math
from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

import numpy as np
from scipy.special import digamma, rgamma

from ..._base import Field, piecewise
from ..._base.polynomials import ONE, Polynomial, X, Y, Z, on_null_cone
from ..._base.polynomials.evaluation import PolynomialField
from ..._base.types import Floats, Integers, Side, Trace, Values
from ..._bodies.ellipsoids import Body, Ellipse
from ..._bodies.frames import permuted, scaled
from ..._bodies.surface_points import within
from ..modal import ConfocalFrame
from .kernels import NODES, DysonSum, dyson_integrals
from .moments import Density, exact_axes, inverses

_RIM = 1e-15  # The rounding of m^2 there.
_FARTHEST = 1e100  # The kernels give zero much farther out, which in 2D a potential is not.


class IntegralField(Field):
    """A field whose derivatives up to the second are integrals in the body's sorted frame."""

    def __init__(self, body: Body) -> None:
        self.body, self.frame = body, ConfocalFrame([body])
        self._axes = np.pad(self.frame.axes[0], (0, 3 - body.dimension))

    @abstractmethod
    def _local(self, points: Floats, inside: bool, order: int) -> Values:
        """Derivatives along the frame's axes, shape (points, dimension^order)."""

    def _within(self, points: Floats, side: Side) -> Integers:
        return within(self.body, points, side)

    def derivatives(self, points: Floats, side: Side, order: int) -> Values:
        """The potential, its gradient or its Hessian at world points."""
        dimension, turn = self.body.dimension, self.frame.rotation
        local = np.pad(self.frame.local(points, side), [(0, 0), (0, 3 - dimension)])
        values = piecewise(
            self._within(points, side), lambda k, rows: self._local(local[rows], bool(k), order)
        ).reshape(len(points), *[dimension] * order)
        if dimension == 2:
            values[np.abs(local).max(axis=1) > _FARTHEST] = np.nan
        return values if not order else values @ turn.T if order == 1 else turn @ values @ turn.T

    def at(self, points: Floats, side: Side, gradient: bool) -> Values:
        return self.derivatives(points, side, int(gradient))

    def trace(self, trace: Trace, directions: Floats, side: Side) -> Values:
        """Boundary data. A volume's are the same on both sides."""
        own = self.frame.directions(0, directions)
        local = np.pad(own, [(0, 0), (0, 3 - self.body.dimension)]) * self._axes
        if not self.body.closed:
            local[:, 2] = 0.0 if side == "outside" else -0.0
        if trace == "dirichlet":
            return self._local(local, False, 0)[:, 0]
        normals = self.body._normals(directions) @ self.frame.rotation
        return (self._local(local, False, 1) * normals).sum(axis=1)


class DysonField(IntegralField):
    """(-d/dz)^across of the potential of sum R_n(-grad) u_(shape + n)."""

    def __init__(
        self, body: Body, reduced: Sequence[Polynomial], shape: Fraction, across: int = 0
    ) -> None:
        super().__init__(body)
        self._reduced = [permuted(part * Z**across, self.frame.order) for part in reduced]
        self._shape, self._exponent = shape, shape - Fraction(body.dimension, 2) - across
        self._sums: dict[tuple[bool, int], list[DysonSum]] = {}

    def _within(self, points: Floats, side: Side) -> Integers:
        # Where the density vanishes on the surface the limits agree, and the outer one is smooth.
        return within(self.body, points, "outside")

    def _local(self, points: Floats, inside: bool, order: int) -> Values:
        if (inside, order) not in self._sums:
            self._sums[inside, order] = self._series(inside, order)
        parts = self._sums[inside, order]
        values = [self._integrals(part, points, inside) for part in parts]
        if not self.body.closed and self._exponent + Fraction(1, 2) <= order:  # It has no limit.
            levels = ((points[:, :2] / self._axes[:2]) ** 2).sum(axis=1)
            values[0][(points[:, 2] == 0) & (np.abs(levels - 1) < _RIM)] = np.nan
        return values[0] if len(values) == 1 else values[0] + 1j * values[1]

    def _integrals(self, series: DysonSum, points: Floats, inside: bool) -> Floats:
        values = dyson_integrals(series, points, self._axes, self.body.dimension, inside)
        if series.limit:
            values += series.limit * (_harmonic(series.exponent) - 2 * math.log(self.frame.unit))
        return values

    def _series(self, inside: bool, order: int) -> list[DysonSum]:
        dimension, unit = self.body.dimension, Fraction(self.frame.unit)
        lengths = [axis or unit for axis in sorted(exact_axes(self.body), reverse=True)]
        whole = Polynomial.sum(
            part * math.gamma(self._shape + rank) for rank, part in enumerate(self._reduced)
        ) * (unit ** (2 - dimension) / Fraction(4 * math.pi ** (dimension / 2)))
        scales = np.array([*(float(length / unit) for length in lengths), 1.0][:3])
        result = []
        for part in whole.real_and_imaginary():
            sums = [
                part * math.prod(factors, start=ONE) * (-1) ** order
                for factors in itertools.product((X, Y, Z)[:dimension], repeat=order)
            ]
            sums = [one if inside else on_null_cone(one, dimension - 1, dimension) for one in sums]
            sums = [scaled(one, inverses(lengths)) for one in sums]
            result.append(hermite_terms(sums, scales, self._exponent - order, dimension))
        return result


def hermite_terms(
    sums: Sequence[Polynomial], lengths: Floats, exponent: Fraction, dimension: int
) -> DysonSum:
    """Each derivative of a power of P, written out by Hermite's formula."""
    terms, coefficients = [], []
    for index, polynomial in enumerate(sums):
        for powers in polynomial.numerators:
            value = polynomial.rounded(powers)
            for pairs in itertools.product(*(range(power // 2 + 1) for power in powers)):
                both = list(zip(powers, pairs, strict=True))
                terms.append([index, sum(pairs), *(n for k, j in both for n in (k - 2 * j, j))])
                ways = math.prod(math.perm(k, 2 * j) // math.factorial(j) for k, j in both)
                coefficients.append(value * ways)
    degree = max(one.degree for one in sums)
    exponents = [exponent + j for j in range(degree // 2 + 1)]
    inverse_gammas = rgamma([float(one + 1) for one in exponents])
    return DysonSum(
        terms=np.array(terms, dtype=np.int64).reshape(-1, 8),
        coefficients=np.array(coefficients, dtype=float),
        sums=len(sums),
        degree=degree,
        lengths=lengths,
        exponent=float(exponent),
        inverse_gammas=inverse_gammas,
        plain=False,
        end_weights=np.array([_end_weights(one) for one in exponents]),
        limit=float(sums[0].rounded().real * inverse_gammas[0]) if dimension == 2 else 0.0,
    )


@lru_cache(maxsize=256)
def _end_weights(exponent: Fraction) -> Floats:
    """For int_0^1 t^exponent g(t) dt / Gamma(exponent + 1), from g at Chebyshev nodes in (-1, 1).

    The quotient is entire in the exponent. At -1, -2, ... it is g(0), -g'(0), ...
    """
    shifts = [exponent + k for k in range(1, NODES + 1)]
    moments = [Fraction(math.prod(shifts[:k] + shifts[k + 1 :])) for k in range(NODES)]
    # Row n holds the integrals of t^k T_n(t), exactly, since the recurrence (DLMF 18.9.1) cancels.
    rows = [moments, moments[1:]]
    while len(rows) < NODES:
        rows.append([2 * a - b for a, b in zip(rows[-1][1:], rows[-2], strict=False)])
    integrals = np.array([float(row[0]) for row in rows]) / math.gamma(exponent + NODES + 1)
    integrals[0] /= 2
    turns = np.outer(2 * np.arange(NODES) + 1, np.arange(NODES)) % (4 * NODES)
    return 2 / NODES * np.cos(np.pi / (2 * NODES) * turns) @ integrals


def _harmonic(order: float) -> float:
    """The harmonic number 1 + 1/2 + ... of any order."""
    return float(digamma(order + 1) + np.euler_gamma)


def dyson_energy(density: Density) -> complex:
    """(1/2) int rho phi by Parseval's identity.

    Each term of the density transforms to a Bessel function of |axes k| times R_n(k), so the radial
    integrals are Weber and Schafheitlin's, and a rule over directions does the rest.
    """
    body, count, shape = density.body, len(density.body.axes), float(density.shape)
    round_body = body if body.closed else Ellipse(*body.axes)
    directions, weights = round_body._direction_rule(16 + len(density.reduced))
    stretch = np.linalg.norm(directions / body.axes, axis=1)
    weights = weights / (stretch**2 if body.closed else 2 * stretch)
    factors = inverses(density.axes)
    values = np.array(
        [PolynomialField(scaled(R, factors)).value(directions) for R in density.reduced]
    )
    angular = (values * weights) @ values.T / (2 * (2 * np.pi) ** count * math.prod(body.axes))
    total = sum(
        angular[n, m] * _radial(shape, n, m, count - 1 - body.closed)
        for n, m in np.ndindex(angular.shape)
        if (n - m) % 2 == 0 and (n + m or body.dimension == 3)
    )
    if body.dimension == 2:  # The charge's own term diverges, and is summed over shells instead.
        spread = _harmonic(shape - 1) - _harmonic(2 * shape - 2) / 2 - math.log(sum(body.axes) / 2)
        total += density.reduced[0].rounded() ** 2 * spread / (4 * np.pi)
    return total


def _radial(shape: float, n: int, m: int, growth: int) -> float:
    """i^(n - m) int_0^inf k^(n + m + growth - 1) 0F1(shape + n; -k^2/4) 0F1(shape + m; ...) dk."""
    half, gap, middle = (n + m + growth) / 2, (n - m) // 2, shape - growth / 2
    first = math.gamma(2 * middle - 1) * rgamma(middle - gap) * rgamma(middle + gap)
    second = math.gamma(shape + n) * rgamma(half + 2 * middle - 1) * math.gamma(shape + m)
    return float((-1) ** gap * 2 ** (2 * half - 1) * math.gamma(half) * first * second)
