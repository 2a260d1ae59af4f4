"""The names that every acoustic solution answers to, whatever its method."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from .._base.types import ArrayLike, Floats, Part, Side, Trace, Values
from .._model.fields import SIDES
from .._waves.incident import PlaneWave
from .._waves.solution import WaveSolution
from .problem import Acoustic

_FIELDS: dict[Trace, str] = {"dirichlet": "pressure", "neumann": "gradient"}
HELD: dict[str | None, Trace] = {"soft": "dirichlet", "hard": "neumann"}  # What is zero on each.


class AcousticSolution(WaveSolution):
    """The pressure u, its boundary data and its far field, in the unit of the waves' amplitude.

    See `WaveSolution` for the parts of a field.

    Examples
    --------
    >>> exact = solve("acoustic-soft", tolerance=1e-8)
    >>> on_surface = exact.problem.body.nearest_point([1, 1, 1])
    >>> bool(abs(exact.pressure(on_surface)) < 1e-7)
    True
    """

    problem: Acoustic

    def pressure(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """u, shape (...). The total is zero within a soft or hard body.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, axis
            See `Solution`.
        """
        return self._in_space(partial(self._field, "pressure"), points, part, side, axis)

    def gradient(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """grad u, shape (..., 3), which is i omega times the density times the velocity.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, axis
            See `Solution`.
        """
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
        """u on one side of a surface, shape (...).

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, interface, axis
            See `Solution`.
        """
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
        """du/dn on one side of a surface, shape (...): outward normal, and no material factor.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, interface, axis
            See `Solution`.
        """
        return self._on_surfaces(self._trace_named("neumann"), points, part, side, interface, axis)

    def dirichlet_jump(
        self, points: ArrayLike, *, interface: int | None = None, axis: int = -1
    ) -> Values:
        """u above a disk less u below it, shape (...).

        Parameters
        ----------
        points : array_like, shape (..., 3)
        interface, axis
            See `Solution`.
        """
        return self._jump("dirichlet", points, interface, axis)

    def neumann_jump(
        self, points: ArrayLike, *, interface: int | None = None, axis: int = -1
    ) -> Values:
        """du/dz above a disk less du/dz below it, shape (...).

        Parameters
        ----------
        points : array_like, shape (..., 3)
        interface, axis
            See `Solution`.
        """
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
    def _scattered_trace(
        self, trace: Trace, interface: int, directions: Floats, side: Side
    ) -> Values:
        """That of the total field, less the waves that arise in the region around the surface.

        It is taken outside a closed body, or on either face of a disk.
        """

    def _jump(self, trace: Trace, points: ArrayLike, interface: int | None, axis: int) -> Values:
        self._require(f"{trace}_jump" in self._fields, f"{trace}_jump")

        def evaluate(index: int, directions: Floats) -> Values:
            return self._jump_across(trace, index, directions)

        return self._over_surfaces(evaluate, points, interface, axis)

    def _jump_across(self, trace: Trace, interface: int, directions: Floats) -> Values:
        own = self.problem._interfaces[interface]
        if own.body.closed:  # A layer around the disk.
            faces = [self._trace(trace, interface, directions, "total", side) for side in SIDES]
        elif trace == HELD[own.boundary]:
            return np.zeros(len(directions), dtype=complex)
        else:
            faces = [self._scattered_trace(trace, interface, directions, side) for side in SIDES]
        return faces[0] - faces[1]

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
