"""The one loop of refinement, and what it asks of a solver beyond the public `Backend`."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from .._measure.convergence import (
    DEFAULT_TOLERANCE,
    REFERENCE_TOLERANCE,
    warn_if_short,
)
from .._measure.norms import Norms
from ..analytic import Problem, Solution
from ..analytic._methods import solve_exactly
from .backend import Backend


@dataclass
class Step:
    """A level that has been solved on. `size` is its h, in any unit."""

    level: Any
    solution: Solution
    size: float

    @cached_property
    def values(self) -> dict[str, Any]:
        """The observables, which a limit asks for again and again."""
        return self.solution.values


class Estimate(NamedTuple):
    """The best solution so far, with the relative errors to which a tolerance applies."""

    solution: Solution
    errors: dict[str, float]
    floor: float = 0.0  # The error that no refinement removes.
    asymptotic: bool = True

    def meets(self, tolerance: float) -> bool:
        """Whether the tolerance is met, or is out of reach and as nearly met as it can be."""
        goal = tolerance if tolerance > self.floor else 2 * self.floor
        return max(self.errors.values(), default=0) <= goal


class Measured(NamedTuple):
    """For a study: the extent of a level, its fields' errors, and any norms to draw them from."""

    cells: int
    dimension: int
    measure: float
    errors: dict[str, float]
    norms: Norms | None = None


class Solver(Backend):
    """A backend as the driver sees it. It serves one solve or one study.

    A level is whatever suits the solver, and `solve` gives a `Solution`.
    """

    method: str
    library: str  # What does the arithmetic, which users see as `backend`.
    tolerance: float | None = None  # A study has none.
    # The method that takes larger meshes of this problem, if there is one.
    alternative = ""
    # Refinement solves on `least` levels whatever they cost, and trusts no fewer than `fewest`.
    least, fewest = 1, 1
    # The observables that have no steady order, and that a study leaves out.
    unsteady: tuple[str, ...] = ()
    mesh_advice = "refine the mesh, or leave it out"
    reviews_refinement = True

    def __init__(
        self, problem: Problem, order: int | None = None, backend: str | None = None
    ) -> None:
        super().__init__(problem)
        self.order, self.backend = order, backend
        self.check()

    def check(self) -> None:
        """Raise, before any work, if an option is wrong or the problem has no answer."""

    def suited(self) -> "Solver":
        """The solver to which a solve, but no study, is better left. By default it is this one."""
        return self

    @cached_property
    def exact(self) -> Solution:
        """The exact solution, as far as it is needed to judge a solver."""
        return solve_exactly(self.problem, REFERENCE_TOLERANCE)

    @abstractmethod
    def own_level(self, mesh: Any) -> Any:
        """A user's mesh as a level, if there is room for it."""

    @abstractmethod
    def require_room(self, index: int) -> None:
        """Raise if a level does not fit in memory."""

    @abstractmethod
    def affordable(self, index: int, last: Any) -> bool:
        """Whether refinement may go on to a level, from the `last`."""

    @abstractmethod
    def measured(self, level: Any, solution: Any) -> Measured:
        """Fields have errors only if there is an exact solution."""

    def size(self, index: int, level: Any) -> float:
        """h, in any unit."""
        return 0.5**index

    def assess(self, index: int, level: Any, solution: Any) -> float:
        """What a level's errors are a power of. By default it is the `size`."""
        return self.size(index, level)

    def errors(self, solution: Any) -> dict[str, float]:
        """Those to which a tolerance applies."""
        return solution.error_estimates

    def estimate(self, steps: list[Step]) -> Estimate:
        """The best that these levels give: by default the finest."""
        return Estimate(steps[-1].solution, self.errors(steps[-1].solution))

    def obstacle(self, index: int) -> str:
        """Why refinement does not go on to a level."""
        return "the next mesh is too large"

    def quadrature_error(self, level: Any) -> float:
        """With no exact solution: the relative error that no refinement would remove."""
        return 0.0

    def plan(self, levels: int | None) -> int:
        """How many levels a study takes. There must be room for them."""
        count = levels or (3 if self.volume and self.problem.dimension == 3 else 4)
        self.require_room(count - 1)
        return count


def drive(solver: Solver, mesh: Any = None, tolerance: float | None = None) -> Solution:
    """Solve on the given mesh, or to the tolerance."""
    solver = solver.suited()
    solver.tolerance = goal = tolerance or DEFAULT_TOLERANCE
    if mesh is not None:
        level = solver.own_level(mesh)
        solver.review(level)
        solution = solver.solve(level)
        if tolerance:
            warn_if_short(solver.errors(solution), tolerance, solver.mesh_advice)
        return solution
    steps = refine(solver, lambda steps: solver.estimate(steps).meets(goal))
    if solver.reviews_refinement:
        solver.review(steps[-1].level)
    found, advice = solver.estimate(steps), solver.obstacle(len(steps))
    if found.meets(goal):
        advice = "it is mostly that of quadrature or geometry, which no finer mesh removes"
    elif not found.asymptotic:
        advice = f"the levels are not yet in the asymptotic range, and {advice}"
    warn_if_short(found.errors, goal, advice)
    return found.solution


def refine(solver: Solver, enough: Callable[[list[Step]], bool]) -> list[Step]:
    """Solve on level after level, until there are enough or the next costs too much."""
    solver.require_room(solver.least - 1)
    steps: list[Step] = []
    while True:
        level = solver.level(len(steps))
        solution = solver.solve(level)
        steps.append(Step(level, solution, solver.assess(len(steps), level, solution)))
        stuck = len(steps) >= solver.least and not solver.affordable(len(steps), level)
        if stuck or (len(steps) >= solver.fewest and enough(steps)):
            return steps
