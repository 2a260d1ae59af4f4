"""Multipole moments of what a wave induces in a body: its charge, and j = -ik P + curl M.

On a small, round body a moment of rank n is only (ka)^(n-1) of the sources, so a quadrature would
bury it in rounding. Moments are taken from the sources' coefficients instead, each of which has
digits of its own, and from kernels that are split into harmonics exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from .._base.polynomials import (
    Polynomial,
    Powers,
    X,
    Y,
    Z,
    monomials,
    multipole_kernel,
    spherical_parts,
    symmetric_tensor,
)
from .._base.polynomials.evaluation import PolynomialField
from .._base.types import EPSILON, Floats, Values
from .._engines.helmholtz.frame import WaveFrame
from .._engines.spherical.grid import grid_of
from .._engines.spherical.harmonics import degrees_and_orders
from .._engines.spherical.operators import CYCLES
from .problem import Material

_SUMMAND = 4 * EPSILON  # The rounding of one term of a sum.


class Moment(NamedTuple):
    """A tensor, and the absolute error that rounding leaves in it."""

    value: Values
    noise: float


def surface_moment(
    frame: WaveFrame, material: Material | None, sources: Values, rank: int, magnetic: bool
) -> Moment:
    """From `currents.sources`: in a first axis, the solution's and then each error in them.

    With T = grad theta x x and j = (1 - 1/eps) curl H + curl M within the body, the magnetic moment
    is (1 - 1/eps) int (J . T / (n + 1) + H_n theta) dS + (mu - 1) int H_n theta dS.
    """
    size = (rank + 1) ** 2
    charges, entries, noise = sources[:, :, 3, :size], {}, 0.0
    currents = frame.rotation @ sources[:, 0, :3, :size]
    for counts in monomials(rank, 3):
        kernel = multipole_kernel(counts, 3)
        if not magnetic:
            jump = material.permittivity - 1 if material else 1
            pairs = [(kernel, jump * charges[:, 0])]
        else:
            share = 1 - 1 / material.permittivity if material else 1
            slopes, place = [kernel.derivative(axis) for axis in range(3)], (X, Y, Z)
            pairs = [
                (slopes[j] * place[k] - slopes[k] * place[j], share / (rank + 1) * currents[:, i])
                for i, j, k in CYCLES
            ]
            if material:
                pairs.append((kernel, (share + material.permeability - 1) * charges[:, 1]))
        terms = np.hstack([own * _spectrum(frame, test, rank) for test, own in pairs])
        entries[counts], *errors = terms.sum(axis=1)
        noise = max(noise, np.abs(errors).sum() + _SUMMAND * np.abs(terms[0]).sum())
    return Moment(symmetric_tensor(rank, 3, entries.__getitem__), noise)


def _spectrum(frame: WaveFrame, test: Polynomial, top: int) -> Floats:
    """int u Y dS / |N| on the surface, with exact zeros at the degrees that u lacks."""
    grid, degrees = grid_of(top + 1), degrees_and_orders(top)[0]
    parts = spherical_parts(frame.on_surface(PolynomialField(test, frame.core.center), 0))
    total = np.zeros(len(degrees))
    for (degree, _), part in parts.items():
        values = PolynomialField(part).value(grid.directions * frame._signs)
        total += grid.analyse(values[None], top)[:, 0] * (degrees == degree)
    return total * frame.unit**2


class Cloud(NamedTuple):
    """A quadrature rule over the body, with each source times its weight. Points are from the
    centre, along the world's axes."""

    points: Floats
    polarization: Values
    current: Values  # All of j but curl M.
    magnetization: Values

    def magnetic(self, rank: int) -> Moment:
        """int (x cross j) . grad theta / (rank + 1), where the terms on the surface cancel."""
        dipoles = np.cross(self.points, self.current) / (rank + 1) + self.magnetization

        def entry(counts: Powers) -> complex:
            slopes = PolynomialField(multipole_kernel(counts, 3)).gradient(self.points)
            return (dipoles * slopes).sum()

        slopes = math.factorial(rank) * np.linalg.norm(self.points, axis=1) ** (rank - 1)
        noise = _SUMMAND * slopes @ np.linalg.norm(dipoles, axis=1)
        return Moment(symmetric_tensor(rank, 3, entry), float(noise))

    @property
    def toroidal(self) -> Values:
        """int ((x . j) x - 2 r^2 j) / 10."""
        x, j = self.points, self.current
        bound = np.cross(x, self.magnetization).sum(axis=0) / 2
        return ((x * j).sum(axis=1) @ x - 2 * (x * x).sum(axis=1) @ j) / 10 + bound
