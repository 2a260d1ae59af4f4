"""Sound and light across a cylinder of any section."""

import math
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ..._progress import step
from ...analytic._acoustics.cylinder import CylinderAcoustics
from ...analytic._base import LimitError, MeshWarning, warn
from ...analytic._base.types import EPSILON
from ...analytic._interface.bodies import outer_radius
from ...analytic._interface.problems import fields_of
from ...analytic._interface.waves import scalar_scene
from ...analytic._maxwell.cylinder import CylinderMaxwell
from ...analytic._waves.cylinder.scene import ScalarWave, Scene
from ...analytic._waves.problem import WaveProblem
from ..probes import errors_at, far_directions, probes
from .loop import Loop
from .scattering import SegmentWave
from .solver import MAX_UNKNOWNS, Segments, SegmentSolution

# Segments to a wavelength: what a result needs, and what the coarsest mesh of a sequence has.
_RESOLVED, _COARSEST = 6, 4
# The field's constant part is rounded this much, and what a small body scatters is (ka)^2 of that.
_ROUNDING = 100 * EPSILON
_SMALLEST_SIZE = 1e-6


class WaveSegments(SegmentSolution):
    """Base of the solutions on one mesh."""

    _wave: ScalarWave

    def __init__(self, solver: "SegmentWaves", loops: list[Loop]) -> None:
        super().__init__(solver, loops)
        with step(f"Solving for {self.unknowns:,} unknowns on segments"):
            self._scene, self._wave = solver.scene, SegmentWave(solver.scene, loops)


class SoundSegments(WaveSegments, CylinderAcoustics):
    """The acoustic solution on one mesh."""


class LightSegments(WaveSegments, CylinderMaxwell):
    """The electromagnetic solution on one mesh."""


class SegmentWaves(Segments):
    """A study follows the observables, the far field, fields at probes, and boundary data in L2."""

    problem: WaveProblem
    extrapolated = ("far_field", "absorption_cross_section", "extinction_cross_section")
    derived = ("target_strength",)
    bytes_per_entry: ClassVar[int] = 160

    @cached_property
    def scene(self) -> Scene:
        """The scalar problem."""
        return scalar_scene(self.problem)

    def check(self) -> None:
        """Refuse a wavelength that no dense system can follow, or that rounding would hide."""
        super().check()
        bodies, wall = self.problem.bodies, self.scene.wall
        counts = [
            _RESOLVED * body.area / one for body, one in zip(bodies, self._waves, strict=True)
        ]
        if (count := self.unknowns([math.ceil(one) for one in counts])) > 2 * MAX_UNKNOWNS:
            raise LimitError(
                f"the shortest wavelength 2 pi / |k| is {min(self._waves):.3g}, which takes "
                f"{count:.1e} unknowns, too many for boundary elements; check the wavenumber's "
                "unit, or give a boundary in place of a very good conductor"
            )
        if self._size < _SMALLEST_SIZE and wall != "soft":
            raise LimitError(
                f"ka is {self._size:.3g}, and boundary elements need {_SMALLEST_SIZE:g}; solve the "
                "static problem, whose polarizability gives so small a body's scattering"
            )
        traces = [name for name, info in fields_of(self.problem).items() if info.on_surface]
        solved = {"soft": [1], "hard": [0]}.get(wall or "", [0, 1]) if len(bodies) == 1 else [0, 1]
        # u is linear on each segment, and its normal derivative constant.
        self.boundary_orders = {traces[k]: 2 - k for k in solved}

    def coefficients(self) -> list[complex]:
        return self.scene.weights

    def unknowns(self, counts: list[int]) -> int:
        return 2 * sum(counts) - (counts[-1] if self.scene.wall else 0)

    def longest(self) -> list[float]:
        return [wavelength / _COARSEST for wavelength in self._waves]

    def solve(self, level: list[Loop]) -> WaveSegments:
        return (SoundSegments if self.problem.kind == "acoustic" else LightSegments)(self, level)

    def quadrature_error(self, level: list[Loop]) -> float:
        rounding = 0 if self.scene.wall == "soft" else _ROUNDING / self._size**2
        return super().quadrature_error(level) + rounding

    def review(self, level: list[Loop]) -> None:
        """Warn of too few segments to a wavelength, too."""
        super().review(level)
        count = min(one / loop.lengths.max() for one, loop in zip(self._waves, level, strict=True))
        if count < _RESOLVED:
            warn(
                f"the mesh has {count:.2g} segments per wavelength; refine it to {_RESOLVED}",
                MeshWarning,
            )

    def field_errors(self, solution: Any) -> dict[str, float]:
        names = [name for name, info in fields_of(self.problem).items() if not info.on_surface]
        far = errors_at(far_directions(self.problem), solution, self.exact, ["far_field"])
        return far | errors_at(probes(self.problem), solution, self.exact, names, part="induced")

    @property
    def _size(self) -> float:
        return self.scene.wavenumber * outer_radius(self.problem.bodies[0])

    @property
    def _waves(self) -> list[float]:
        """For each interface the shorter 2 pi / |k| of its two sides, which measures a skin too."""
        moduli = np.abs(self.scene.wavenumbers)
        return [2 * np.pi / moduli[k : k + 2].max() for k in range(len(self.problem.bodies))]
