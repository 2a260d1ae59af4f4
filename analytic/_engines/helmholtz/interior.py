"""The field of layers within an ellipsoid, as one polynomial on the reference ball.

The field at x = A s is the mean over directions e of functions F(e . s) of one variable. The
Legendre coefficients of F come from the kernel P of `operators`, and by Funk and Hecke's formula
each gives a spherical harmonic times a polynomial in |s|.
"""

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import eval_jacobi

from ..._base.quadrature import gauss
from ..._base.types import Floats, Values
from ..linear import times
from ..spherical.harmonics import degree_of
from ..spherical.values import harmonic_sum
from .bessel import scaled_bessels
from .quadrature import Quadrature


class InteriorField:
    """For any complex wavenumber. The layers' degree must resolve their field."""

    def __init__(self, axes: Floats, wavenumber: complex, layers: Values) -> None:
        self._axes, degree = axes, degree_of(layers.shape[1])
        nodes = Quadrature(axes, degree, abs(wavenumber) * axes[0])
        ridges = _Ridges(nodes, wavenumber)
        moments = np.zeros((degree + 1, *layers.shape[1:]), dtype=complex)
        for column in range(layers.shape[2]):
            for parity, rows in enumerate(nodes.rows):
                moments[:, rows, column] = ridges.moments(layers[..., column], parity)
        profiles = _radial_polynomials(degree)
        by_degree = np.split(moments, np.arange(1, degree + 1) ** 2, axis=1)
        self._series = np.concatenate(
            [np.einsum("nt,nmc->mtc", profiles[:, n], part) for n, part in enumerate(by_degree)]
        )

    def at(self, points: Floats, columns: slice) -> Values:
        """At local points, shape (n, columns)."""
        scaled = points / self._axes
        radii = np.linalg.norm(scaled, axis=1)
        directions = scaled / np.where(radii > 0, radii, 1)[:, None]
        return harmonic_sum(self._series[..., columns], directions, radii)

    def radial_moments(self, power: int) -> Values:
        """int_0^1 r^power f(r s) dr on the reference ball, as coefficients (harmonics, columns)."""
        count = self._series.shape[1]
        radii, weights = gauss((count + power) // 2 + 1, np.array([0.0, 1.0]))
        return weights * radii**power @ chebyshev.chebvander(radii, count - 1) @ self._series


class _Ridges:
    def __init__(self, nodes: Quadrature, wavenumber: complex) -> None:
        z = wavenumber * nodes.support
        self._nodes, self._square = nodes, -z * z
        self._regular, self._outgoing = scaled_bessels(nodes.degree, z)
        orders = np.arange(-nodes.degree, nodes.degree + 1)[:, None]
        angles = np.abs(orders) * nodes.angles
        self._waves = np.where(orders < 0, np.sin(angles), np.cos(angles))

    def moments(self, layers: Values, parity: int) -> Values:
        """The integral of F_n(e) Y(e) for each Legendre degree n and harmonic of a class."""
        nodes, top = self._nodes, self._nodes.degree
        rows, first = nodes.rows[parity], parity.bit_count() % 2
        # The plain layers of this class and the derived ones fill alternate degrees.
        densities = self._by_degree(layers[0], parity)
        for axis in range(3):
            slope = nodes.directions[axis] / nodes.axes[axis]
            derived = self._by_degree(layers[1 + axis], parity ^ 1 << axis)
            densities[1 - first :: 2] += derived[1 - first :: 2] * slope
        result = np.zeros((top + 1, len(rows)), dtype=complex)
        if not densities.any():
            return result
        below, above = self._partial_sums(densities)
        orders, which = np.unique(nodes.orders[rows], return_inverse=True)
        polar = nodes.legendre[np.abs(nodes.orders[rows]), nodes.degrees[rows]]
        static = np.zeros_like(densities[0])
        for n in range(top - (top - first) % 2, -1, -2):
            static += densities[n + 1] if n < top else 0
            inner = (2 * n + 1) * below[n] + self._square * below[n - 1]
            outer = self._square * (above[n + 2] / (2 * n + 3) - above[n + 1])
            ridge = self._regular[n] * inner + self._outgoing[n] * outer + (2 * n + 1) * static
            rings = self._waves[orders + top] @ (ridge * nodes.weights)
            result[n] = (rings[which] * polar).sum(axis=1)
        return result

    def _by_degree(self, coefficients: Values, parity: int) -> Values:
        """The part of each degree of one class of a density, on the nodes."""
        nodes, rows = self._nodes, self._nodes.rows[parity]
        result = np.zeros((nodes.degree + 1, *nodes.support.shape), dtype=complex)
        for n in np.unique(nodes.degrees[rows][coefficients[rows] != 0]):
            own = rows[nodes.degrees[rows] == n]
            polar = coefficients[own, None] * nodes.legendre[np.abs(nodes.orders[own]), n]
            result[n] = times(self._waves[nodes.orders[own] + nodes.degree].T, polar)
        return result

    def _partial_sums(self, densities: Values) -> tuple[Values, Values]:
        """P is a product, so its sums over lower and over higher degrees are recurrences.

        Two rows of zeros at the end serve both as degrees -2, -1 and as those past the top.
        """
        count = len(densities)
        below, above = np.zeros((2, count + 2, *densities.shape[1:]), dtype=complex)
        for n in range(count):
            own = self._outgoing[n] * densities[n]
            below[n] = (own + self._square * below[n - 2] / (2 * n - 1)) / (2 * n + 1)
        for n in range(count - 1, -1, -1):
            own = self._regular[n] * densities[n]
            above[n] = (own + self._square * above[n + 2] / (2 * n + 3)) / (2 * n + 1)
        return below, above


def _radial_polynomials(degree: int) -> Floats:
    """Chebyshev series in r of (1/2) int P_n(r t) P_l(t) dt, indexed by (n, l, term).

    That is (R_n - R_(n-2)) / (2n + 1), with R_n = r^l P_((n-l)/2)^(0, l+1/2)(2 r^2 - 1) Zernike's.
    """
    radii = chebyshev.chebpts1(degree + 1)
    n, low, term = np.ogrid[: degree + 1, : degree + 1, : degree + 1]
    present = (low <= n) & ((n - low) % 2 == 0)
    values = eval_jacobi((n - low) // 2 * present, 0, low + 0.5, 2 * radii**2 - 1)
    values = values * radii**low * present
    values[2:] -= values[:-2].copy()
    series = values @ np.linalg.inv(chebyshev.chebvander(radii, degree)).T / (2 * n + 1)
    return series * ((term <= n) & ((n - term) % 2 == 0))
