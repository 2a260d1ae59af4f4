"""The driver that every family's boundary element twin shares.

A family's module, `_bem/<family>.py`, supplies a solution on one mesh and a few facts about it:

    class PanelSolution(MeshSolution, AcousticSolution):
        def __init__(self, problem, surfaces, backend):
            super().__init__(problem, surfaces, backend)  # Sets those three, and `unknowns`.
            ...                                           # Assemble and solve.

    class Acoustics(Twin):
        solution = PanelSolution
        extrapolated = ("far_field",)

        def memory(self, problem, counts): ...
        def field_errors(self, solution, exact): ...      # See `field_errors.py`.

    def supported(problem): ...
    solve, Refinement = Acoustics().entry_points()

`solve` takes a mesh or a tolerance. For a tolerance it refines, and returns a `Limit`:

- observables, fields in space and the names in `Twin.extrapolated` are Richardson's limit;
- the names in `Twin.derived` are computed by the solution's own code, from that limit;
- all else, boundary data included, comes from the finest mesh.

`error_estimates` comes from the driver in both cases. `Refinement` serves `study`.

For bodies of any shape the meshes are graded toward sharp edges, the order of each quantity is
found from the meshes themselves, and `expected_order` and `field_errors` are not used.

`surfaces` holds one mesh of flat, oriented triangles for each of `problem.bodies`. To serve bodies
of any shape, a solution takes its geometry from those meshes, and from a body only `closed`,
`center`, `rotation`, `_unit` and `_radius`. The `directions` that boundary data are asked at mean
something only to `body._at`, `body._normals` and `_locating.triangles_toward`.
"""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ..._exchange.bempp_library import chosen_backend
from ..._measure.convergence import DEFAULT_TOLERANCE, warn_if_short
from ..._measure.norms import Norms
from ..._memory import available_bytes, require_memory
from ..._study import refinement
from ...analytic._base.errors import MeshWarning, warn
from ...analytic._interface.problems import has_exact
from ...analytic._interface.solutions import natural_scale
from ...analytic._model.problem import Problem
from ...analytic._model.solution import Solution
from ...meshes import Mesh
from ...meshes._mesh import edge_lengths, triangle_sizes
from ...meshes._repair.fitting import fit_surfaces, warn_if_holed, warn_if_thin
from .ladders import GradedLadder, Ladder
from .limit import Limit

FieldErrors = tuple[dict[str, float], Norms | None]
# A mesh begins to follow the field of a point source at this `Twin.source_gap`.
_FOLLOWED_GAP = 0.5


def mean_stretch(surfaces: list[Mesh]) -> float:
    """A triangle's longest side over its least height."""
    ratios = [edge_lengths(s.corners).max(axis=1) ** 2 / (2 * s.measures) for s in surfaces]
    return float(np.concatenate(ratios).mean())


class MeshSolution(Solution):
    """Base of a family's solution on one mesh. List it before the family's own base class.

    Attributes
    ----------
    surfaces : list of Mesh
        One for each interface, outermost first.
    unknowns : int
        The size of the system: the number of triangles, unless a subclass sets another.
    """

    method: ClassVar[str] = "bem"
    _twin: "Twin"

    def __init__(self, problem: Any, surfaces: list[Mesh], backend: str) -> None:
        self.problem, self.surfaces, self.backend = problem, surfaces, backend
        self.unknowns = sum(len(surface.cells) for surface in surfaces)

    @cached_property
    def _observed(self) -> dict[str, Any]:
        """The values, which a limit asks for again and again."""
        return self.values

    @cached_property
    def error_estimates(self) -> dict[str, float]:
        """Distances to the limit of the standard meshes, plus that limit's own uncertainty."""
        return self._twin.first_limit(self.problem, self.backend)._errors_of(self.values)


class Twin(ABC):
    """What the driver needs to know of a family. `counts` are triangles on each surface."""

    solution: ClassVar[type[MeshSolution]]
    # Methods and attributes, beyond observables and fields in space, that converge as those do.
    extrapolated: ClassVar[tuple[str, ...]] = ()
    # Methods and properties that only combine extrapolated ones, such as a level in decibels.
    derived: ClassVar[tuple[str, ...]] = ()
    # Refinement to a tolerance stops here, at a few minutes of work.
    max_unknowns: ClassVar[int] = 22_000
    study_levels: ClassVar[int] = 4
    # How hard triangles crowd toward a shape's edges. More needs care with slivers' integrals.
    strength: ClassVar[float] = 1.5

    @abstractmethod
    def memory(self, problem: Any, counts: Sequence[int]) -> int:
        """The bytes that a solution needs at its peak."""

    @abstractmethod
    def field_errors(self, solution: Any, exact: Any) -> FieldErrors:
        """For a study: relative errors of fields by name, and any norms to draw them from."""

    def unknowns(self, problem: Any, counts: Sequence[int]) -> int:
        """The size of the system, as `max_unknowns` counts it."""
        return sum(counts)

    def expected_order(self, problem: Any, quantity: str) -> float:
        """The order in h of an observable, a field or an extrapolated name, on ellipsoids."""
        return 2

    def adequate(self, problem: Any, surfaces: list[Mesh]) -> bool:
        """Whether a sequence of meshes may start here: if not, it starts finer where it can."""
        return self.source_gap(problem, surfaces) >= _FOLLOWED_GAP

    def source_places(self, problem: Any) -> list[Any]:
        """Where the point sources are, whose fields the mesh must follow."""
        return []

    def source_gap(self, problem: Any, surfaces: list[Mesh]) -> float:
        """The least distance from a source to a triangle's centre, in that triangle's sides."""
        gaps = (
            np.linalg.norm(surface.centroids - at, axis=1) / triangle_sizes(surface)
            for surface in surfaces
            for at in self.source_places(problem)
        )
        return min((float(own.min()) for own in gaps), default=np.inf)

    def check(self, problem: Any) -> None:  # noqa: B027
        """Raise, before any work, if the problem has no answer."""

    def review(self, problem: Any, surfaces: list[Mesh]) -> None:
        """Warn of what is wrong with the finest mesh. An override should call this too."""
        warn_if_holed(problem.bodies)
        if self.minds_thin_walls(problem):
            warn_if_thin(surfaces, problem.bodies)
        if (gap := self.source_gap(problem, surfaces)) < 1:
            warn(
                f"a point source is {gap:.2g} of a triangle's side from that triangle's centre, so "
                "the mesh cannot follow its field; refine the mesh there",
                MeshWarning,
            )

    def minds_thin_walls(self, problem: Any) -> bool:
        """Whether its quadrature fails between triangles that face each other closely."""
        return True

    def quadrature_error(self, surfaces: list[Mesh]) -> float:
        """On a shape's mesh, the relative error of an observable that no refinement removes.

        This is for bempp-cl's default rules, which lose accuracy on stretched triangles. It is
        about five times their error in capacitance, as measured on cubes, tetrahedra and plates.
        """
        stretch = mean_stretch(surfaces)
        return 2.5e-5 * stretch * min(stretch, 6) ** 2

    def stretch_error(self, surfaces: list[Mesh]) -> float:
        """The like for an ellipsoid or a disk, where it is 0 unless the body is slender."""
        return 0.0

    def alternative(self, problem: Any) -> str:
        """The name of a method that takes larger meshes, if there is one."""
        return ""

    def entry_points(self) -> tuple[Callable[..., Solution], type["Refinement"]]:
        """`solve` and `Refinement`, for the family's module."""
        return self.solve, type("Refinement", (Refinement,), {"twin": self})

    def solve(
        self,
        problem: Problem,
        *,
        mesh: Any = None,
        tolerance: float | None = None,
        backend: str | None = None,
    ) -> Solution:
        """On the given mesh, or to the tolerance."""
        self.check(problem)
        if mesh is None:
            return self._refined(problem, tolerance or DEFAULT_TOLERANCE, chosen_backend(backend))
        surfaces = fit_surfaces(mesh, problem.bodies)
        self.require_room(problem, [len(surface.cells) for surface in surfaces])
        self.review(problem, surfaces)
        solution = self.on(problem, surfaces, chosen_backend(backend))
        if tolerance:
            warn_if_short(solution.error_estimates, tolerance, "refine the mesh, or leave it out")
        return solution

    def on(self, problem: Problem, surfaces: list[Mesh], backend: str) -> MeshSolution:
        """The solution on one mesh."""
        solution = self.solution(problem, surfaces, backend)
        solution._twin = self
        return solution

    def ladder(self, problem: Problem) -> Ladder:
        """The meshes on which the problem is solved."""
        return Ladder(problem) if has_exact(problem) else GradedLadder(problem, self.strength)

    def blank(self, problem: Problem) -> Solution:
        """A solution that has solved nothing: it knows only its observables' and fields' names."""
        solution = object.__new__(self.solution)
        solution.problem, solution.backend = problem, "none"
        return solution

    def require_room(self, problem: Problem, counts: list[int]) -> None:
        """Raise if the dense system for surfaces of these sizes does not fit in memory."""
        work = f"a dense matrix for {sum(counts):,} triangles"
        cure = "use a coarser mesh or fewer levels" + self._or_alternative(problem)
        require_memory(self.memory(problem, counts), work, cure)

    def affordable(self, problem: Problem, counts: list[int]) -> bool:
        """Whether refinement may go on to surfaces of these sizes."""
        small = self.unknowns(problem, counts) <= self.max_unknowns
        return small and self.memory(problem, counts) < available_bytes()

    def first_level(self, problem: Problem, levels: int = 3) -> int:
        """The coarsest adequate level, or the finest from which that many are affordable."""
        ladder = self.ladder(problem)
        level = ladder.first()
        while self.affordable(problem, ladder.counts(level + levels)):
            if self.adequate(problem, ladder.surfaces(level)):
                break
            level += 1
        return level

    def first_limit(self, problem: Problem, backend: str) -> Limit:
        """The limit of the first few levels: one more where the order has to be found."""
        wanted = 3 if has_exact(problem) else 4
        return self._climbed(problem, backend, lambda limit: len(limit._levels) >= wanted)[0]

    def _refined(self, problem: Problem, tolerance: float, backend: str) -> Limit:
        limit, counts = self._climbed(problem, backend, lambda one: one._is_done(tolerance))
        self.review(problem, limit.surfaces)
        advice = f"the next mesh, of {sum(counts):,} triangles, is too large"
        if limit._is_done(tolerance):
            advice = "it is mostly that of quadrature or geometry, which no finer mesh removes"
        elif limit._unsettled:
            advice = f"the levels are not yet in the asymptotic range, and {advice}"
        if not limit._is_done(tolerance):
            advice += self._or_alternative(problem)
        warn_if_short(limit.error_estimates, tolerance, advice)
        return limit

    def _climbed(
        self, problem: Problem, backend: str, enough: Callable[[Limit], bool]
    ) -> tuple[Limit, list[int]]:
        """The limit of three levels or more, and the counts of the next.

        A user's own mesh may be so large that there is room for fewer.
        """
        ladder, first = self.ladder(problem), self.first_level(problem)
        least = 3 if has_exact(problem) else 1
        self.require_room(problem, ladder.counts(first + least - 1))
        solutions, sizes = [], []
        for level in itertools.count(first):
            solutions.append(self.on(problem, ladder.surfaces(level), backend))
            sizes.append(ladder.size(level))
            limit, counts = Limit(self, solutions[-4:], sizes[-4:]), ladder.counts(level + 1)
            stuck = len(sizes) >= least and not self.affordable(problem, counts)
            if stuck or (len(sizes) >= 3 and enough(limit)):
                break
        return limit, counts

    def _or_alternative(self, problem: Problem) -> str:
        method = self.alternative(problem)
        return f'; method "{method}" can take larger meshes' if method else ""


class Refinement(refinement.Refinement):
    """A twin on the standard meshes, for a study."""

    method = "bem"
    twin: ClassVar[Twin]

    def __init__(
        self, exact: Solution | Problem, levels: int | None, *, backend: str | None = None
    ) -> None:
        super().__init__(exact, levels or self.twin.study_levels)
        problem, self._ladder = self.problem, self.twin.ladder(self.problem)
        self.twin.check(problem)
        self._first = self.twin.first_level(problem, self.levels)
        if not (levels or has_exact(problem)):
            self.levels = 3 + sum(
                self.twin.affordable(problem, self._ladder.counts(self._first + k))
                for k in range(3, self.levels + 1)
            )
        self.twin.require_room(problem, self._ladder.counts(self._first + self.levels - 1))
        self.backend = chosen_backend(backend)

    def expected_order(self, quantity: str) -> float:
        """The order at which an error should fall."""
        return self.twin.expected_order(self.problem, quantity)

    def run(self, index: int) -> refinement.Outcome:
        """Solve on a level; 0 is the coarsest."""
        problem, surfaces = self.problem, self._ladder.surfaces(self._first + index)
        if index == self.levels - 1:
            self.twin.review(problem, surfaces)
        solution = self.twin.on(problem, surfaces, self.backend)
        self.quadrature_error = self.twin.quadrature_error(surfaces)
        size = sum(len(one.cells) for one in surfaces), 2, sum(one.area for one in problem.bodies)
        errors, norms = (
            self.twin.field_errors(solution, self.exact) if has_exact(problem) else ({}, None)
        )
        scales = {name: natural_scale(solution, name) for name in solution.observables}
        return refinement.Outcome(
            solution.unknowns, *size, solution.values, errors, norms, scales=scales
        )
