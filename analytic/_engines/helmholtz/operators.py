"""The Helmholtz boundary operators in real spherical harmonics, and their Taylor coefficients.

Densities are per solid angle, so the mass matrix is the identity. With z = k rho and l >= l', every
operator is an integral over directions of

    P(z) = i^(l-l') i z j_l(z) h_l'(z),

because the Fourier transform of a harmonic on an ellipsoid is a Bessel function times a harmonic.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from scipy.special import factorial, rgamma

from ..._base.types import Floats, Integers, Values
from ..spherical.operators import CYCLES, Sparse, sphere_operators
from .bessel import odd_factorials, scaled_bessels
from .quadrature import Blocks, Quadrature


class Operators(ABC):
    """Each is a list of blocks, one for each parity class, and is assembled when first used."""

    def __init__(self, nodes: Quadrature) -> None:
        self.nodes = nodes

    @cached_property
    def single(self) -> Blocks:
        """V."""
        return self.nodes.matrix(lambda n, lower: self._product(n, lower, self.nodes.weights))

    @cached_property
    def double(self) -> Blocks:
        """K + 1/2, the double layer's value just outside an ellipsoid."""
        nodes, axes = self.nodes, self.nodes.axes
        weights = nodes.weights * axes.prod()
        plain = weights / nodes.support**2
        blocks = nodes.matrix(
            lambda n, lower: self._derived(n, lower, plain, on_lower=True),
            mirror=lambda n, lower: self._derived(n, lower, plain, on_lower=False),
        )
        rotations = sphere_operators(nodes.degree).rotations
        for i, j, k in CYCLES:
            gap = (axes[j] - axes[k]) * (axes[j] + axes[k]) / (axes[j] * axes[k]) ** 2
            turning, flips = weights * nodes.directions[j] * nodes.directions[k] * gap, 7 ^ 1 << i
            factors = nodes.matrix(lambda n, lower: self._product(n, lower, turning), flips)  # noqa: B023
            for parity in range(8):
                rotation = block_of(rotations[i], nodes, parity ^ flips, parity)
                blocks[parity] = blocks[parity] + factors[parity] @ rotation
        return blocks

    @cached_property
    def retarded_gradient(self) -> list[Blocks]:
        """For x, y and z: the single layer's derivative, less the static one."""
        nodes = self.nodes
        return [
            nodes.matrix(lambda n, lower: self._product(n, lower, weights, 1), 1 << axis, -1)  # noqa: B023
            for axis, weights in enumerate(_gradient_weights(nodes))
        ]

    @abstractmethod
    def _product(self, degree: int, lower: Integers, weights: Floats, power: int = 0) -> Values:
        """(iz)^power P, times the weights."""

    @abstractmethod
    def _derived(self, degree: int, lower: Integers, weights: Floats, on_lower: bool) -> Values:
        """P with z d/dz applied to the Bessel function of one degree; to j if they are equal."""


class FullWave(Operators):
    """At a wavenumber, which may be complex."""

    def __init__(self, nodes: Quadrature, wavenumber: complex) -> None:
        super().__init__(nodes)
        z = wavenumber * nodes.support
        self._regular, self._outgoing = scaled_bessels(nodes.degree + 1, z)
        self._powers = np.cumprod([np.ones_like(z), *[1j * z] * (nodes.degree + 2)], axis=0)
        self._factorials = odd_factorials(nodes.degree + 2)

    def _product(self, degree: int, lower: Integers, weights: Floats, power: int = 0) -> Values:
        own = self._regular[degree] * weights
        return self._paired(degree, lower, own, self._outgoing[lower], power)

    def _derived(self, degree: int, lower: Integers, weights: Floats, on_lower: bool) -> Values:
        regular, outgoing = self._regular, self._outgoing
        # DLMF 10.51.2, scaled.
        slope = degree * regular[degree] + self._powers[2] * regular[degree + 1] / (2 * degree + 3)
        if not on_lower:
            return self._paired(degree, lower, slope * weights, outgoing[lower])
        each = lower[:, None, None]
        slopes = each * outgoing[lower] - (2 * each + 1) * outgoing[lower + 1]
        result = self._paired(degree, lower, regular[degree] * weights, slopes)
        result[-1:] = self._derived(degree, lower[-1:], weights, on_lower=False)
        return result

    def _paired(
        self, degree: int, lower: Integers, regular: Values, outgoing: Values, power: int = 0
    ) -> Values:
        result = self._powers[degree - lower + power]
        result *= (self._factorials[lower] / self._factorials[degree + 1])[:, None, None]
        result *= outgoing
        result *= regular
        return result


class TaylorTerm(Operators):
    """The coefficients of (ik)^order, which are real."""

    def __init__(self, nodes: Quadrature, order: int) -> None:
        super().__init__(nodes)
        self.order, self._power = order, nodes.support**order

    def _product(self, degree: int, lower: Integers, weights: Floats, power: int = 0) -> Values:
        factors = _taylor_factors(self.order - power, degree, lower)
        return np.multiply.outer(factors, self._power * weights)

    def _derived(self, degree: int, lower: Integers, weights: Floats, on_lower: bool) -> Values:
        gaps = (degree * (degree + 1) - lower * (lower + 1)) * (1 if on_lower else -1)
        rates = (self.order - 1 - gaps / self.order) / 2 if self.order else 1.0 * lower
        return rates[:, None, None] * self._product(degree, lower, weights)


def static_gradient(nodes: Quadrature) -> list[Blocks]:
    """For x, y and z: the principal value of the static single layer's derivative."""
    return [
        nodes.matrix(lambda _, lower: np.array([-weights / 2] * len(lower)), 1 << axis, -1)  # noqa: B023
        for axis, weights in enumerate(_gradient_weights(nodes))
    ]


def block_of(matrix: Sparse, nodes: Quadrature, rows: int, columns: int) -> Sparse:
    """The part of a sparse matrix between two parity classes."""
    return matrix[nodes.rows[rows]][:, nodes.rows[columns]]


def _gradient_weights(nodes: Quadrature) -> Values:
    return nodes.weights * nodes.directions / nodes.axes[:, None, None]


def _taylor_factors(order: int, degree: int, lower: Integers) -> Values:
    """The coefficient of (iz)^order in P. The reciprocal gamma function gives its exact zeros."""
    if order < 0:
        return 0.0 * lower
    gap, total = degree - lower, degree + lower
    halves = np.array([order + gap + 2, order - gap + 2, order + total + 3, order - total + 1]) / 2
    leading = np.pi / 2 * float(factorial(order, exact=True)) / 2**order
    return (-1.0) ** lower * leading * rgamma(halves).prod(axis=0)
