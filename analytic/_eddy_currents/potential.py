"""The vector potential in the gauge E = i omega A.

Within the body A = j / (i omega sigma). Outside, curl A = B and div A = 0, the tangential part is
continuous, and no net flux leaves the uncharged body. Those fix the induced part:

    A - A0 = C + grad chi,

with C any decaying potential of the induced B that has no divergence. What C leaves of the
tangential part on the surface has no curl, so it gives the values of the harmonic function chi.

Work is in the exterior's frame, as if that were right-handed, on a = A / mu_medium in its unit.
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from .._base.types import Floats, Values
from .._engines.spherical.harmonics import degree_of, degrees_and_orders
from .._engines.spherical.operators import sphere_operators
from .._engines.zernike.harmonics import HARMONICS
from .exterior import AroundEllipsoid, Exterior
from .fields import Fields
from .problem import EddyCurrent


class Potential(ABC):
    """A / mu_medium in the world, from the fields for an applied H0 at a rate that is not zero."""

    def __init__(
        self, exterior: Exterior, fields: Fields, rate: complex, problem: EddyCurrent
    ) -> None:
        self._exterior, self._fields, self._rate, self._problem = exterior, fields, rate, problem
        # Sorting the axes may have made the frame left-handed, which reverses a curl.
        self._sign = np.sign(np.linalg.det(exterior.rotation))

    def inside(self, points: Floats) -> Values:
        """The total, shape (n, 3)."""
        frame = self._exterior.frame
        current = self._fields.current.at(frame.local(points) / frame.axes[0])
        return current @ self._exterior.rotation.T * (self._sign * frame.unit / self._rate)

    @abstractmethod
    def outside(self, points: Floats) -> Values:
        """The induced part, shape (n, 3)."""

    def _on_surface(self, top: int) -> Values:
        """The components of a - a0 on the surface, in the harmonics up to a degree."""
        harmonics = HARMONICS[self._exterior.dimension]
        degrees = harmonics.degrees(top)
        result = np.zeros((3, len(degrees)), complex)
        for degree, table in self._fields.current.tables.items():
            result[:, degrees == degree] = table.sum(axis=0) / self._rate
        exterior, problem = self._exterior, self._problem
        if not problem._is_uniform:
            given = exterior.analyse(problem._applied_vector_potential, top) @ exterior.rotation
            return result - given.T * (self._sign / exterior.frame.unit)
        one = math.sqrt(harmonics.solid_angle) * (degrees == 0)
        places = np.array([product @ one for product in harmonics.products(top)])
        return result - np.cross(problem._field @ exterior.rotation / 2, places.T * exterior.axes).T

    def _gradient(self, amplitudes: Values, points: Floats) -> Values:
        scale = self._sign * self._exterior.frame.unit
        return scale * self._exterior.potential(amplitudes, points, gradient=True)


class OfEllipsoid(Potential):
    """C is the potential of the sheet of current K = n x grad psi that has the induced field.

    With psi the jump from the inner harmonic of the same flux, a mode of the outer potential has
    psi = phi / L. On the reference sphere, K dS = axes * (s x grad psi) dOmega.
    """

    def __init__(
        self, exterior: AroundEllipsoid, fields: Fields, rate: complex, problem: EddyCurrent
    ) -> None:
        super().__init__(exterior, fields, rate, problem)
        surface, size = exterior.surface, len(fields.amplitudes)
        top, self._groups = degree_of(size), surface.groups(size)
        factors, operators = surface.factors(size, self._groups), sphere_operators(top)
        jumps = np.append(0, fields.amplitudes[1:] / factors.depolarization[1:])
        stream = self._in_spherical(jumps)
        self._sheet = [
            self._in_modes(axis * (swirl @ stream)) * factors.integral / 2
            for axis, swirl in zip(exterior.axes, operators.rotations, strict=True)
        ]
        rest = self._on_surface(top) - [self._in_spherical(one) for one in self._sheet]
        # The gradients of the harmonics on the sphere are orthogonal, with squares l (l + 1).
        pulled = zip(operators.gradients, rest * exterior.axes[:, None], strict=True)
        along, degrees = sum(slope.T @ part for slope, part in pulled), degrees_and_orders(top)[0]
        self._chi = self._in_modes(along / np.maximum(degrees * (degrees + 1), 1))

    def outside(self, points: Floats) -> Values:
        exterior = self._exterior
        sheet = np.column_stack([exterior.potential(one, points, False) for one in self._sheet])
        return self._sign * sheet @ exterior.rotation.T + self._gradient(self._chi, points)

    def _in_spherical(self, amplitudes: Values) -> Values:
        result = np.zeros_like(amplitudes)
        for group in self._groups:
            result[group.spherical_rows] = amplitudes[group.rows] @ group.rotation
        return result

    def _in_modes(self, spherical: Values) -> Values:
        parts = (group.rotation @ spherical[group.spherical_rows] for group in self._groups)
        return np.concatenate(list(parts))


class AcrossCylinder(Potential):
    """A runs along the axis, and is the harmonic conjugate of the potential of H.

    Its constant is that which lets no net current flow. In a uniform field it is zero.
    """

    def outside(self, points: Floats) -> Values:
        values = self._exterior.potential(_quarter_turned(self._fields.amplitudes), points, False)
        return np.outer(values + self._constant, (0, 0, self._sign))

    @cached_property
    def _constant(self) -> complex:
        top = max([*self._fields.current.tables, len(self._fields.amplitudes) // 2])
        return self._on_surface(top)[2, 0] * self._exterior.frame.unit / math.sqrt(2 * math.pi)


class AlongCylinder(Potential):
    """Nothing is induced outside but a circulation, that of the flux which the body adds."""

    def __init__(
        self, exterior: Exterior, fields: Fields, rate: complex, problem: EddyCurrent
    ) -> None:
        super().__init__(exterior, fields, rate, problem)
        top = max(fields.current.tables, default=1) + 1
        (x, y, _), (a, b, _) = self._on_surface(top), exterior.axes
        by_cosine, by_sine, _ = HARMONICS[2].products(top)
        # The part along the curve (a cos t, b sin t), per unit of t.
        along = b * (by_cosine @ y) - a * (by_sine @ x)
        self._chi = -_quarter_turned(along) / np.maximum(HARMONICS[2].degrees(top), 1)
        self._vortex = np.append(2 * math.pi * along[0], np.zeros(2))

    def outside(self, points: Floats) -> Values:
        # The constant mode is -ln|z| / (2 pi), whose gradient is that of arg z, turned.
        radial = self._exterior.potential(self._vortex, points, gradient=True)
        swirl = np.cross(radial, (0, 0, self._exterior.frame.unit))
        return swirl + self._gradient(self._chi, points)


def _quarter_turned(amplitudes: Values) -> Values:
    """Each cos nt as -sin nt, each sin nt as cos nt, and no constant."""
    cosines, sines = amplitudes[1::2], amplitudes[2::2]
    return np.append(0, np.column_stack([sines, -cosines]))


def potential_of(
    exterior: Exterior, fields: Fields, rate: complex, problem: EddyCurrent
) -> Potential:
    """That which suits the body and the direction of the field."""
    if isinstance(exterior, AroundEllipsoid):
        return OfEllipsoid(exterior, fields, rate, problem)
    return (AlongCylinder if problem._is_axial else AcrossCylinder)(exterior, fields, rate, problem)
