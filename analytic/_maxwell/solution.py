"""The names that every electromagnetic solution answers to, whatever its method."""

from abc import abstractmethod
from functools import cached_property, partial

import numpy as np

from .._base import UndefinedError
from .._base.quadrature import sphere_mean_rule
from .._base.types import ArrayLike, Floats, Part, Side, Values
from .._waves.incident import PlaneWave
from .._waves.problem import resolving_degree
from .._waves.solution import WaveSolution
from .problem import Maxwell

ELECTRIC, MAGNETIC = "electric_field", "magnetic_field"


class MaxwellSolution(WaveSolution):
    """E and H, their boundary data and the far field. See `WaveSolution` for a field's parts.

    A subclass's private methods give H times the medium's impedance, in the unit of E.
    """

    problem: Maxwell

    def electric_field(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """E in V/m, shape (..., 3). The total is zero within a perfect conductor.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, axis
            See `Solution`.
        """
        return self._in_space(partial(self._field, ELECTRIC), points, part, side, axis)

    def magnetic_field(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """H in A/m, shape (..., 3).

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, axis
            See `Solution`.
        """
        field = partial(self._field, MAGNETIC)
        return self._in_space(field, points, part, side, axis) / self.problem._impedance

    def electric_trace(
        self,
        points: ArrayLike,
        *,
        part: Part = "total",
        side: Side | None = None,
        interface: int | None = None,
        axis: int = -1,
    ) -> Values:
        """n x E in V/m on one side of a surface, shape (..., 3).

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, interface, axis
            See `Solution`.
        """
        trace = partial(self._trace, ELECTRIC)
        return self._on_surfaces(trace, points, part, side, interface, axis)

    def magnetic_trace(
        self,
        points: ArrayLike,
        *,
        part: Part = "total",
        side: Side | None = None,
        interface: int | None = None,
        axis: int = -1,
    ) -> Values:
        """n x H in A/m on one side of a surface, shape (..., 3).

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, interface, axis
            See `Solution`.
        """
        trace, impedance = partial(self._trace, MAGNETIC), self.problem._impedance
        return self._on_surfaces(trace, points, part, side, interface, axis) / impedance

    def surface_current(
        self, points: ArrayLike, *, interface: int | None = None, axis: int = -1
    ) -> Values:
        """The current on a perfect conductor in A/m, shape (..., 3); zero on other layers.

        It is summed over both faces of a disk.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        interface, axis
            See `Solution`.
        """
        self._require("surface_current" in self._fields, "surface_current")
        current = self._over_surfaces(self._wall_current, points, interface, axis)
        return current / self.problem._impedance

    def surface_density(
        self, points: ArrayLike, *, interface: int | None = None, axis: int = -1
    ) -> Values:
        """Charge per area in C/m^2, shape (...): eps0 eps_medium times the jump in n . E.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        interface, axis
            See `Solution`.
        """
        self._require("surface_density" in self._fields, "surface_density")
        jump = self._over_surfaces(self._charge, points, interface, axis)
        return jump * self.problem._medium_permittivity

    @property
    def radiation_force(self) -> Floats:
        """The mean force, shape (3,), over the energy density of a plane wave of unit amplitude.

        It is an area. For one wave it is the extinction cross-section times d, less
        int |f|^2 v dOmega.
        """
        self._require("radiation_force" in self.observables, "radiation_force")
        waves = self.problem._plane_waves
        directions = np.array([wave._along for wave in waves])
        taken = self.extinction_cross_section * directions[0]
        if len(waves) > 1:  # The optical theorem shares the extinction out among the waves.
            forward = np.conj([wave._electric for wave in waves]) * self.far_field(directions)
            shares = 4 * np.pi / self.problem.wavenumber * forward.sum(axis=1).imag
            taken += shares @ (directions - directions[0])
        return taken - self._radiated[1:]

    @property
    def radiative_rate(self) -> float:
        """The power that reaches infinity from the one dipole, over its power with no body.

        That is what it would radiate in a space filled with the material around it, which must have
        no loss.
        """
        return float(self._escaping / self._free_power("radiative_rate"))

    @property
    def decay_rate(self) -> float:
        """The Purcell factor: as `radiative_rate`, but for all the power, radiated or absorbed.

        For an electric dipole it is 1 + 6 pi eps0 eps Im(conj(p) . E) / (k^3 |p|^2), with E the
        induced field at the dipole (Novotny and Hecht, *Principles of Nano-Optics*, chapter 8).
        Unlike that formula, the sum of the powers keeps its digits near a small body.
        """
        free = self._free_power("decay_rate")
        return float((self._escaping + self.absorption_cross_section) / free)

    def _free_power(self, quantity: str) -> float:
        """That of the dipole by itself, in the unit of a cross-section."""
        problem = self.problem
        if quantity not in self.observables:
            raise UndefinedError(
                f"this problem has no {quantity}; that needs a body in 3D, and as its waves one "
                "dipole, in a material whose permittivity and permeability are real and positive"
            )
        [(dipole, region)] = problem._sources
        medium, strength = problem._media[region], problem._strength(dipole, region)
        size = abs(strength) * float(np.linalg.norm(dipole._moment))
        power = problem.wavenumber**4 * medium.refraction**3 * medium[dipole._magnetic]
        return abs(power) * size**2 / (6 * np.pi)

    @cached_property
    def _escaping(self) -> float:
        """int |f|^2 dOmega, where f includes the far field of a dipole outside.

        Only the first terms of that dipole's phase, in Legendre's series, meet the scattered field.
        """
        from scipy.special import spherical_jn

        free = self._free_power("radiative_rate")
        problem, [(dipole, region)] = self.problem, self.problem._sources
        if region:
            return self._radiated[0]
        wavenumber, offset = problem.wavenumber, np.subtract(dipole.at, problem._outer.center)
        degree = resolving_degree(wavenumber * problem._outer._radius, 1e-16) + 3
        directions, weights = sphere_mean_rule(3, 2 * degree + 2)
        each, distance = np.arange(degree + 1), float(np.linalg.norm(offset))
        terms = (2 * each + 1) * (-1j) ** each * spherical_jn(each, wavenumber * distance)
        phases = np.polynomial.legendre.legval(directions @ offset / (distance or 1), terms)
        own = np.cross(dipole._moment * problem._strength(dipole, 0), directions)
        own = own if dipole._magnetic else np.cross(directions, own)
        products = np.vecdot(phases[:, None] * own, self._pattern(directions)).real
        mixed = 2 * wavenumber**2 * weights @ products
        return free + mixed + self._radiated[0]

    def _wall_current(self, interface: int, directions: Floats) -> Values:
        return self._current(interface, directions) * (not self.problem._materials[interface])

    @abstractmethod
    def _current(self, interface: int, directions: Floats) -> Values:
        """n x H just outside a closed body, or its jump across a disk."""

    @abstractmethod
    def _charge(self, interface: int, directions: Floats) -> Values:
        """The jump in n . E."""


def amplitude_of(field: str, wave: PlaneWave) -> Values:
    """A wave's E, or its H in the unit of E."""
    return wave._electric if field == ELECTRIC else np.cross(wave._along, wave._electric)
