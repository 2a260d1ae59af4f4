"""What every family shares under the method "bem": dense matrices on flat triangles.

Ellipsoids and disks get the standard meshes, which halve in size, and theory gives the orders. Any
other shape gets meshes that are graded toward its edges, and the orders are found from those.
"""

from abc import abstractmethod
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ..._exchange.bempp_library import chosen_backend
from ..._exchange.standard_meshes import first_uncrossed
from ..._measure.convergence import largest, richardson
from ..._measure.extrapolation import Extrapolation
from ..._memory import available_bytes, require_memory
from ...analytic._base.types import Values
from ...analytic._interface.problems import has_exact
from ...meshes import Mesh, surface_mesh
from ...meshes._generate.graded import graded_count, graded_surfaces
from ...meshes._generate.surface import surface_cell_count
from ...meshes._mesh import edge_lengths
from ...meshes._repair.fitting import fit_surfaces
from ..driver import Estimate, Measured, Step
from ..surfaces import SurfaceSolution, SurfaceSolver, boundary_errors, divisions, steady_estimate
from .multipole import FMM

# A mesh begins to follow the field of a point source at this `source_gap`.
_FOLLOWED_GAP = 0.5
# With a point source nearer than this many sides to a mesh, orders may look steady by chance.
_CLEAR_GAP = 1.5
# Two extrapolations may agree by chance, so we never trust more than this share of a correction.
_DOUBT = 0.02
# The search for graded meshes whose layers do not cross ends here, at 16 divisions.
_LAST_START = 7


def mean_stretch(surfaces: list[Mesh]) -> float:
    """A triangle's longest side over its least height."""
    ratios = [edge_lengths(s.corners).max(axis=1) ** 2 / (2 * s.measures) for s in surfaces]
    return float(np.concatenate(ratios).mean())


class BemSolution(SurfaceSolution):
    """Base of a family's solution on one mesh."""

    method: ClassVar[str] = "bem"

    def _boundary_data(self) -> dict[str, Values]:
        """The fields that were solved for, at the corners of each triangle and in the world."""
        return {}


class Bem(SurfaceSolver):
    """A level is a list of surfaces. `counts` are the triangles on each."""

    method = "bem"
    solution: ClassVar[type[BemSolution]]
    # Refinement to a tolerance stops here, at a few minutes of work.
    max_unknowns: ClassVar[int] = 22_000
    study_levels: ClassVar[int] = 4
    # How hard triangles crowd toward a shape's edges. More needs care with slivers' integrals.
    strength: ClassVar[float] = 1.5
    _planned = 3  # How many levels there should be room for.

    @abstractmethod
    def memory(self, counts: list[int]) -> int:
        """The bytes that a solution needs at its peak."""

    @abstractmethod
    def field_errors(self, solution: Any, on_surface: dict[str, float]) -> dict[str, float]:
        """For a study: those of fields in space, with the given ones of the boundary data."""

    def expected_order(self, quantity: str) -> float:
        """The order in h of an observable, a field or an extrapolated name, on ellipsoids."""
        return 2

    def is_small(self, counts: list[int]) -> bool:
        """Whether the system is within the limits of refinement."""
        return sum(counts) <= self.max_unknowns

    def adequate(self, surfaces: list[Mesh]) -> bool:
        """Whether a sequence of meshes may start here: if not, it starts finer where it can."""
        return self.source_gap(surfaces) >= _FOLLOWED_GAP

    def quadrature_error(self, level: list[Mesh]) -> float:
        """That of bempp-cl's default rules, which lose accuracy on stretched triangles.

        It is about five times their error in capacitance, on cubes, tetrahedra and plates.
        """
        stretch = mean_stretch(level)
        return 2.5e-5 * stretch * min(stretch, 6) ** 2

    def stretch_error(self, surfaces: list[Mesh]) -> float:
        """The like for an ellipsoid or a disk, where it is 0 unless the body is slender."""
        return 0.0

    @cached_property
    def library(self) -> str:  # type: ignore[override]
        return chosen_backend(self.backend)

    def check(self) -> None:
        """A user's own shape may be so large that there is room for only one level."""
        super().check()
        self._graded = not has_exact(self.problem)
        self.least = 1 if self._graded else 3

    def level(self, index: int) -> list[Mesh]:
        """Counted from the first that is of use."""
        return self._surfaces(self._first + index)

    def solve(self, level: list[Mesh]) -> BemSolution:
        return self.solution(self, level)

    def own_level(self, mesh: Any) -> list[Mesh]:
        surfaces = fit_surfaces(mesh, self.problem.bodies)
        self._require_room([len(surface.cells) for surface in surfaces])
        return surfaces

    def size(self, index: int, level: list[Mesh]) -> float:
        return 1 / divisions(self._first + index) if self._graded else 0.5 ** (self._first + index)

    def require_room(self, index: int) -> None:
        self._require_room(self._counts(self._first + index))

    def affordable(self, index: int, last: object = None) -> bool:
        return self._fits(self._first + index)

    def obstacle(self, index: int) -> str:
        count = sum(self._counts(self._first + index))
        return f"the next mesh, of {count:,} triangles, is too large{self._or_alternative}"

    def plan(self, levels: int | None) -> int:
        """Where orders have to be found, one more level is taken if there is room."""
        self._planned = levels or self.study_levels
        if self._graded and not levels:
            return super().plan(3 + sum(map(self.affordable, range(3, self._planned + 1))))
        return super().plan(self._planned)

    def known_order(self, name: str) -> float | None:
        return None if self._graded else self.expected_order(name)

    def noise(self, steps: list[Step]) -> float:
        return super().noise(steps) if self._graded else self.stretch_error(steps[-1].level)

    def extrapolation(self, name: str, values: list[Any], steps: list[Step]) -> Extrapolation:
        """At a known order, the uncertainty is how far the limit moved at the last step."""
        if (order := self.known_order(name)) is None:
            first = 0 if self.source_gap(steps[0].level) >= _CLEAR_GAP else -3
            return super().extrapolation(name, values[first:], steps[first:])
        coarsest, coarse, fine = values[-3:]
        limit = richardson(coarse, fine, 2, order)
        moved = largest(limit - richardson(coarsest, coarse, 2, order))
        least = max(_DOUBT * largest(limit - fine), self.noise(steps) * largest(limit))
        return Extrapolation(limit, max(moved, least), order, True)

    def estimate(self, steps: list[Step]) -> Estimate:
        return steady_estimate(self, steps)

    def measured(self, level: list[Mesh], solution: BemSolution) -> Measured:
        """Boundary data are measured in L2, and the first of them is drawn."""
        area = sum(body.area for body in self.problem.bodies)
        extent = sum(len(surface.cells) for surface in level), 2, area
        if self._graded:
            return Measured(*extent, {})
        corners = np.concatenate([surface.corners for surface in level])
        fields = solution._boundary_data()  # noqa: SLF001 (it must not gain a public name)
        errors, norms = boundary_errors(self.exact, "triangle", corners, fields)
        return Measured(*extent, self.field_errors(solution, errors), norms)

    @cached_property
    def _first(self) -> int:
        """The coarsest adequate level, or the finest from which enough are affordable."""
        level = first_uncrossed(self._surfaces, _LAST_START if self._graded else 3)
        while self._fits(level + self._planned) and not self.adequate(self._surfaces(level)):
            level += 1
        return level

    def _surfaces(self, level: int) -> list[Mesh]:
        if self._graded:
            return graded_surfaces(self.problem.bodies, divisions(level), self.strength)
        mesh = surface_mesh(self.problem.bodies, level)
        return [mesh.group(name) for name in mesh.groups]

    def _counts(self, level: int) -> list[int]:
        bodies = self.problem.bodies
        if self._graded:
            return [graded_count(body, divisions(level), self.strength) for body in bodies]
        return [surface_cell_count(body, level) for body in bodies]

    def _fits(self, level: int) -> bool:
        counts = self._counts(level)
        return self.is_small(counts) and self.memory(counts) < available_bytes()

    def _require_room(self, counts: list[int]) -> None:
        stored = "the fast multipole method" if self.backend == FMM else "a dense matrix"
        work = f"{stored} for {sum(counts):,} triangles"
        cure = f"use a coarser mesh or fewer levels{self._or_alternative}"
        require_memory(self.memory(counts), work, cure)

    @property
    def _or_alternative(self) -> str:
        return f'; method "{self.alternative}" can take larger meshes' if self.alternative else ""
