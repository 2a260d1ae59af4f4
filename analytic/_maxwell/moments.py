"""Multipole moments of what a wave induces in a body: its charge, and j = -ik P + curl M.

On a small, round body a moment of rank n is only (ka)^(n-1) of the sources, so a quadrature would
bury it in rounding. Moments are taken from the sources' coefficients instead, each of which has
digits of its own, and from kernels that are split into harmonics exactly.
"""

from typing import NamedTuple

import numpy as np

from .._base.polynomials import (
    Polynomial,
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
from .._engines.spherical.harmonics import degree_of, degrees_and_orders
from .._engines.spherical.operators import CYCLES

_SUMMAND = 4 * EPSILON  # The rounding of one term of a sum.


class Moment(NamedTuple):
    """A tensor, and the absolute error that rounding leaves in it."""

    value: Values
    noise: float


def moment_of(
    frame: WaveFrame, rank: int, charges: Values, currents: Values | None = None
) -> Moment:
    """int (q theta + J . (grad theta x x) / (n + 1)) dOmega, for the kernels theta of a rank.

    The coefficients of q, and of J along the frame's axes, have a first axis: their values, and
    then each error that they may have.
    """
    size, place, entries, noise = (rank + 1) ** 2, (X, Y, Z), {}, 0.0
    for counts in monomials(rank, 3):
        kernel = multipole_kernel(counts, 3)
        parts = [charges[:, :size] * _spectrum(frame, kernel, rank)]
        for i, j, k in () if currents is None else CYCLES:
            turning = kernel.derivative(j) * place[k] - kernel.derivative(k) * place[j]
            along = frame.rotation[i] @ np.asarray(currents)[..., :size] / (rank + 1)
            parts.append(along * _spectrum(frame, turning, rank))
        terms = np.hstack(parts)
        entries[counts] = terms[0].sum()
        noise = max(noise, np.abs(terms[1:]).sum() + _SUMMAND * np.abs(terms[0]).sum())
    return Moment(symmetric_tensor(rank, 3, entries.__getitem__), noise)


def with_leaks(coefficients: Values) -> Values:
    """Coefficients (..., harmonics) from a quadrature, and after them what it leaks among them.

    Its symmetry keeps the even degrees apart from the odd.
    """
    odd = degrees_and_orders(degree_of(coefficients.shape[-1]))[0] % 2 == 1
    leaks = np.where(odd, *(np.abs(coefficients[..., one]).max() for one in (odd, ~odd)))
    return np.array([coefficients, np.broadcast_to(EPSILON * leaks, coefficients.shape)])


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

    @property
    def toroidal(self) -> Values:
        """int ((x . j) x - 2 r^2 j) / 10."""
        x, j = self.points, self.current
        bound = np.cross(x, self.magnetization).sum(axis=0) / 2
        return ((x * j).sum(axis=1) @ x - 2 * (x * x).sum(axis=1) @ j) / 10 + bound
