"""Sound in 3D: boundary data from what each surface scatters, whichever method found that."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._base.types import Floats, Part, Side, Trace, Values
from .._model.fields import SIDES
from .._waves.incident import PlaneWave
from .._waves.spatial import SpatialWaves
from .problem import Acoustic
from .solution import AcousticSolution

_FIELDS: dict[Trace, str] = {"dirichlet": "pressure", "neumann": "gradient"}
HELD: dict[str | None, Trace] = {"soft": "dirichlet", "hard": "neumann"}  # What is zero on each.


class SpatialAcoustics(SpatialWaves, AcousticSolution):
    """Base of the exact solution and of the boundary elements."""

    problem: Acoustic

    @abstractmethod
    def _scattered_trace(
        self, trace: Trace, interface: int, directions: Floats, side: Side
    ) -> Values:
        """That of the total field, less the waves that arise in the region around the surface.

        It is taken outside a closed body, or on either face of a disk.
        """

    def _jump_across(self, trace: Trace, interface: int, directions: Floats) -> Values:
        own = self.problem._interfaces[interface]
        if own.body.closed:  # A layer around the disk.
            return super()._jump_across(trace, interface, directions)
        if trace == HELD[own.boundary]:
            return np.zeros(len(directions), dtype=complex)
        above, below = (self._scattered_trace(trace, interface, directions, side) for side in SIDES)
        return above - below

    def _trace(
        self, trace: Trace, interface: int, directions: Floats, part: Part, side: Side
    ) -> Values:
        problem, own = self.problem, self.problem._interfaces[interface]
        points, within = own.body._at(directions), own.body.closed and side == "inside"

        def traced(field: Values) -> Values:
            return np.vecdot(own.body._normals(directions), field) if trace == "neumann" else field

        applied = traced(self._applied(_FIELDS[trace], points, side, interface + within))
        if part == "applied":
            return applied
        held = None if problem._is_aperture else HELD.get(own.boundary)
        if held and (within or trace == held):
            induced = -applied
        else:
            induced = self._scattered_trace(
                trace, interface, directions, "outside" if within else side
            )
            if problem._is_aperture and side == "outside":
                induced = -induced
            elif interface or within:
                given = traced(self._arising(_FIELDS[trace], points, interface))
                densities, jumps = problem._densities, within and trace == "neumann"
                ratio = densities[interface + 1] / densities[interface] if jumps else 1
                induced = ratio * induced + (ratio * given - applied)
        return induced if part == "induced" else induced + applied

    def _of_waves(
        self, field: str, waves: Sequence[Any], points: Floats, region: int = 0
    ) -> Values:
        total = np.zeros(points.shape if field == "gradient" else len(points), dtype=complex)
        for wave in waves:
            wavenumber = self.problem.wavenumber * self.problem._indices[region]
            total += wave._pressure(points, wavenumber, field == "gradient")
        return total

    def _reflection(self) -> int:
        return -1 if self.problem.screen == "soft" else 1

    def _beyond_screen(self, field: str, of_disk: Callable[[str], Values]) -> Values:
        return -of_disk(field)

    def _aperture_pattern(self, units: Floats, pattern: Values) -> Values:
        return -pattern

    def _natural_scale(self, quantity: str) -> float:
        problem, radius = self.problem, self.problem._outer._radius
        size = problem.wavenumber * radius
        level = sum(
            abs(wave.amplitude)
            if isinstance(wave, PlaneWave)
            else abs(wave.amplitude)
            / (4 * np.pi * max(math.dist(wave.at, problem._outer.center), radius))
            for wave in problem._incident
        )
        slope = max(size, bool(problem._sources)) / radius
        # A small body sends out little, unless it is soft or holds a source.
        strong = problem._interfaces[-1].boundary == "soft" or "inner_sources" in problem._features
        pattern = level * radius * (1 if strong else min(size, 1) * min(slope * radius, 1))
        if quantity in ("far_field", "backscatter", "target_strength"):
            return 1.0 if quantity == "target_strength" else pattern
        if quantity.endswith("cross_section"):
            return pattern**2
        return level * slope if quantity in ("gradient", "neumann", "neumann_jump") else level
