"""Light in 3D: boundary data from the currents on each surface, whichever method found those."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._base.types import Floats, Part, Side, Values
from .._waves.incident import PlaneWave
from .._waves.spatial import SpatialWaves
from .problem import Maxwell
from .solution import ELECTRIC, MAGNETIC, MaxwellSolution, amplitude_of


class SpatialMaxwell(SpatialWaves, MaxwellSolution):
    """The disk that stands for an aperture is lit by `_lighting`, the dual of the given waves."""

    problem: Maxwell

    @abstractmethod
    def _magnetic_current(self, interface: int, directions: Floats) -> Values:
        """E x n on a penetrable body."""

    @cached_property
    def _lighting(self) -> Sequence[PlaneWave]:
        waves = self.problem._plane_waves
        if not self.problem._is_aperture:
            return waves
        return [PlaneWave(wave.direction, np.cross(wave._along, wave._electric)) for wave in waves]

    def _trace(
        self, field: str, interface: int, directions: Floats, part: Part, side: Side
    ) -> Values:
        problem, body = self.problem, self.problem.bodies[interface]
        normals, points = body._normals(directions), body._at(directions)
        within, current = body.closed and side == "inside", partial(self._current, interface)
        applied = np.cross(normals, self._applied(field, points, side, interface + within))
        if part == "applied":
            return applied
        if problem._is_aperture and field == MAGNETIC:
            total = np.cross(normals, self._of_waves(field, problem._incident, points))
        elif problem._is_aperture:
            total = current(directions) / 2
        elif problem._materials[interface] and field == ELECTRIC:
            total = -self._magnetic_current(interface, directions)
        elif field == ELECTRIC or (within and not problem._materials[interface]):
            total = np.zeros_like(applied)
        elif body.closed:
            total = current(directions)
        else:
            mean = self._arising(field, points, interface)
            mean += self._transmitted(field, interface - 1, points) if interface else 0
            total = np.cross(normals, mean) + current(directions) / (2 if side == "outside" else -2)
        return total if part == "total" else total - applied

    def _of_waves(
        self, field: str, waves: Sequence[Any], points: Floats, region: int = 0
    ) -> Values:
        problem, total = self.problem, np.zeros(points.shape, dtype=complex)
        for wave in waves:
            if isinstance(wave, PlaneWave):
                total += np.outer(
                    wave._phases(points, problem.wavenumber), amplitude_of(field, wave)
                )
            else:
                total += problem._dipole_field(wave, region, points, field == MAGNETIC)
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
        for dipole, region in problem._sources:
            reach = max(math.dist(dipole.at, problem._outer.center), radius)
            slope = abs(problem.wavenumber * problem._indices[region]) + 1 / reach
            strength = abs(problem._strength(dipole, region)) * slope**2 / (4 * np.pi * reach)
            level += strength * float(np.linalg.norm(dipole._moment))
        size = min(problem.wavenumber * radius, 1)
        pattern = level * radius * size**2
        if quantity.endswith("_rate"):
            return 1.0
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
