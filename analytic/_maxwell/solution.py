"""The names that every electromagnetic solution answers to, whatever its method."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._base.types import ArrayLike, Floats, Part, Side, Values
from .._waves.incident import PlaneWave
from .._waves.solution import WaveSolution
from .problem import Maxwell

ELECTRIC, MAGNETIC = "electric_field", "magnetic_field"


class MaxwellSolution(WaveSolution):
    """E and H, their boundary data and the far field. See `WaveSolution` for the keywords.

    A subclass's private methods give H times the medium's impedance, in the unit of E. The disk
    that stands for an aperture is lit by `_lighting`, the dual of the given waves.
    """

    problem: Maxwell

    def electric_field(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """E at any points. The total is zero within a perfect conductor."""
        return self._in_space(partial(self._field, ELECTRIC), points, part, side, axis)

    def magnetic_field(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """H at any points."""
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
        """n x E on one side of the surface, at its nearest points."""
        return self._on_surfaces(self._trace_named(ELECTRIC), points, part, side, interface, axis)

    def magnetic_trace(
        self,
        points: ArrayLike,
        *,
        part: Part = "total",
        side: Side | None = None,
        interface: int | None = None,
        axis: int = -1,
    ) -> Values:
        """n x H on one side of the surface, at its nearest points."""
        trace = self._trace_named(MAGNETIC)
        return (
            self._on_surfaces(trace, points, part, side, interface, axis) / self.problem._impedance
        )

    def surface_current(
        self, points: ArrayLike, *, interface: int | None = None, axis: int = -1
    ) -> Values:
        """The current on a perfect conductor, summed over both faces of a disk."""
        self._require("surface_current" in self._fields, "surface_current")
        current = self._over_surfaces(lambda _, s: self._current(s), points, interface, axis)
        return current / self.problem._impedance

    def surface_density(
        self, points: ArrayLike, *, interface: int | None = None, axis: int = -1
    ) -> Values:
        """Charge per area: eps0 eps_medium times the jump in n . E, as in electrostatics."""
        self._require("surface_density" in self._fields, "surface_density")
        jump = self._over_surfaces(lambda _, s: self._charge(s), points, interface, axis)
        return jump * self.problem._medium_permittivity

    @property
    def radiation_force(self) -> Floats:
        """The mean force over the energy density of a plane wave of unit amplitude: an area.

        For one wave it is the extinction cross-section times d, less int |f|^2 v dOmega.
        """
        self._require(not self.problem._is_aperture, "radiation_force")
        waves = self.problem._plane_waves
        directions = np.array([wave._along for wave in waves])
        taken = self.extinction_cross_section * directions[0]
        if len(waves) > 1:  # The optical theorem shares the extinction out among the waves.
            forward = np.conj([wave._electric for wave in waves]) * self.far_field(directions)
            shares = 4 * np.pi / self.problem.wavenumber * forward.sum(axis=1).imag
            taken += shares @ (directions - directions[0])
        return taken - self._radiated[1:]

    @abstractmethod
    def _current(self, directions: Floats) -> Values:
        """n x H just outside a closed body, or its jump across a disk."""

    @abstractmethod
    def _magnetic_current(self, directions: Floats) -> Values:
        """E x n on a penetrable body."""

    @abstractmethod
    def _charge(self, directions: Floats) -> Values:
        """The jump in n . E."""

    @cached_property
    def _lighting(self) -> Sequence[PlaneWave]:
        waves = self.problem._plane_waves
        if not self.problem._is_aperture:
            return waves
        return [PlaneWave(wave.direction, np.cross(wave._along, wave._electric)) for wave in waves]

    def _trace(self, field: str, directions: Floats, part: Part, side: Side) -> Values:
        problem, body = self.problem, self.problem._outer
        normals, points = body._normals(directions), body._at(directions)
        applied = np.cross(normals, self._applied(field, points, side))
        if part == "applied":
            return applied
        if problem._is_aperture and field == MAGNETIC:
            total = np.cross(normals, self._of_waves(field, problem._incident, points))
        elif problem._is_aperture:
            total = self._current(directions) / 2
        elif problem._material:
            total = (
                -self._magnetic_current(directions)
                if field == ELECTRIC
                else self._current(directions)
            )
        elif field == ELECTRIC or (body.closed and side == "inside"):
            total = np.zeros_like(applied)
        elif body.closed:
            total = self._current(directions)
        else:
            total = applied + self._current(directions) / (2 if side == "outside" else -2)
        return total if part == "total" else total - applied

    def _of_waves(self, field: str, waves: Sequence[Any], points: Floats) -> Values:
        total = np.zeros(points.shape, dtype=complex)
        for wave in waves:
            total += np.outer(
                wave._phases(points, self.problem.wavenumber), amplitude_of(field, wave)
            )
        return total

    def _reflection(self) -> int:
        return -1

    def _beyond_screen(self, field: str, of_disk: Callable[[str], Values]) -> Values:
        return of_disk(MAGNETIC) if field == ELECTRIC else -of_disk(ELECTRIC)

    def _aperture_pattern(self, units: Floats, pattern: Values) -> Values:
        return np.cross(units, pattern)

    def _natural_scale(self, quantity: str) -> float:
        problem, radius = self.problem, self.problem._outer._radius
        level = sum(float(np.linalg.norm(wave._electric)) for wave in problem._plane_waves)
        size = min(problem.wavenumber * radius, 1)
        pattern = level * radius * size**2
        if quantity.endswith("polarizability"):
            return radius**3
        if quantity == "radiation_force" and len(problem._incident) > 1:
            return (level * radius) ** 2 * size  # That of the gradient of the intensity.
        if quantity == "radiation_force" or quantity.endswith("cross_section"):
            return pattern**2
        if quantity.startswith("magnetic") or quantity == "surface_current":
            return level / problem._impedance
        others = {"far_field": pattern, "surface_density": level * problem._medium_permittivity}
        return others.get(quantity, level)


def amplitude_of(field: str, wave: PlaneWave) -> Values:
    """A wave's E, or its H in the unit of E."""
    return wave._electric if field == ELECTRIC else np.cross(wave._along, wave._electric)
