"""The names that every acoustic solution answers to, whatever its method."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from .._base.types import ArrayLike, Floats, Part, Side, Trace, Values
from .._waves.incident import PlaneWave
from .._waves.solution import WaveSolution
from .problem import Acoustic

_FIELDS: dict[Trace, str] = {"dirichlet": "pressure", "neumann": "gradient"}


class AcousticSolution(WaveSolution):
    """The pressure u, its boundary data and its far field. See `WaveSolution` for the keywords."""

    problem: Acoustic

    def pressure(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """u at any points. The total is zero within a soft or hard body."""
        return self._in_space(partial(self._field, "pressure"), points, part, side, axis)

    def gradient(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """grad u, which is i omega times the density times the velocity."""
        return self._in_space(partial(self._field, "gradient"), points, part, side, axis)

    def dirichlet(
        self,
        points: ArrayLike,
        *,
        part: Part = "total",
        side: Side | None = None,
        interface: int | None = None,
        axis: int = -1,
    ) -> Values:
        """u on one side of the surface, at its nearest points."""
        return self._on_surfaces(
            self._trace_named("dirichlet"), points, part, side, interface, axis
        )

    def neumann(
        self,
        points: ArrayLike,
        *,
        part: Part = "total",
        side: Side | None = None,
        interface: int | None = None,
        axis: int = -1,
    ) -> Values:
        """du/dn on one side of the surface: outward normal, and no material factor."""
        return self._on_surfaces(self._trace_named("neumann"), points, part, side, interface, axis)

    def dirichlet_jump(
        self, points: ArrayLike, *, interface: int | None = None, axis: int = -1
    ) -> Values:
        """u above a disk less u below it."""
        return self._jump("dirichlet", points, interface, axis)

    def neumann_jump(
        self, points: ArrayLike, *, interface: int | None = None, axis: int = -1
    ) -> Values:
        """du/dz above a disk less du/dz below it."""
        return self._jump("neumann", points, interface, axis)

    @property
    def backscatter(self) -> complex:
        """f(-d), the far field toward where the one plane wave came from."""
        wave = self.problem._single_wave
        self._require(wave, "backscatter")
        assert wave
        return complex(self.far_field(-wave._along))

    @property
    def target_strength(self) -> float:
        """20 log10 |f(-d) / amplitude|: decibels relative to one unit of length."""
        size = abs(self.backscatter)
        return (
            20 * math.log10(size / abs(self.problem._incident[0].amplitude)) if size else -math.inf
        )

    @abstractmethod
    def _scattered_trace(self, trace: Trace, directions: Floats, side: Side) -> Values:
        """That of the scattered field: outside a closed body, or on either face of a disk."""

    def _jump(self, trace: Trace, points: ArrayLike, interface: int | None, axis: int) -> Values:
        self._require(f"{trace}_jump" in self._fields, f"{trace}_jump")

        def evaluate(_: int, directions: Floats) -> Values:
            # A soft disk's field is even across it, and a hard one's odd.
            if (trace == "neumann") != (self.problem.boundary == "soft"):
                return np.zeros(len(directions), dtype=complex)
            return 2 * self._scattered_trace(trace, directions, "outside")

        return self._over_surfaces(evaluate, points, interface, axis)

    def _trace(self, trace: Trace, directions: Floats, part: Part, side: Side) -> Values:
        problem, body = self.problem, self.problem._outer
        applied = self._applied(_FIELDS[trace], body._at(directions), side)
        if trace == "neumann":
            applied = (applied * body._normals(directions)).sum(axis=1)
        if part == "applied":
            return applied
        within = body.closed and side == "inside"
        held = {"soft": "dirichlet", "hard": "neumann"}.get(problem.boundary or "")
        if held and (within or trace == held):
            induced = -applied
        else:
            induced = self._scattered_trace(trace, directions, side if not within else "outside")
            if problem._is_aperture and side == "outside":
                induced = -induced
            elif within and trace == "neumann":
                induced = problem.density_ratio * (induced + applied) - applied
        return induced if part == "induced" else induced + applied

    def _of_waves(self, field: str, waves: Sequence[Any], points: Floats) -> Values:
        total = np.zeros(points.shape if field == "gradient" else len(points), dtype=complex)
        for wave in waves:
            total += wave._pressure(points, self.problem.wavenumber, field == "gradient")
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
        # Only a soft body scatters much when it is small.
        pattern = (
            level
            * radius
            * (1 if problem._scatterer == "soft" else min(size, 1) * min(slope * radius, 1))
        )
        if quantity in ("far_field", "backscatter", "target_strength"):
            return 1.0 if quantity == "target_strength" else pattern
        if quantity.endswith("cross_section"):
            return pattern**2
        return level * slope if quantity in ("gradient", "neumann", "neumann_jump") else level
