"""The driver of the twins on Lagrange elements: one mesh, a tolerance, or a study."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, ClassVar

from ..._exchange import standard_meshes as _levels
from ..._measure.convergence import DEFAULT_TOLERANCE, relative_error, warn_if_short
from ..._measure.norms import Norms
from ..._measure.target import REFERENCE_TOLERANCE
from ..._memory import require_memory
from ..._study import refinement
from ...analytic import Problem, Solution
from ...analytic._base import validation as validate
from ...analytic._interface.solutions import natural_scale
from ...analytic._methods import solve_exactly
from ...meshes import Mesh, read_volume
from .domain import Domain

DEFAULT_ORDER = 2
# Refinement to a tolerance stops here, at a minute or two.
MAX_UNKNOWNS = 150_000
# Mostly scikit-fem's shape functions and their gradients at every quadrature point.
_BYTES_PER_CELL = {(2, 1): 1_500, (2, 2): 4_000, (3, 1): 3_000, (3, 2): 18_000}


class MeshSolution(Solution):
    """Base of a family's solution on one mesh. List it before the family's own base class.

    Attributes
    ----------
    mesh : Mesh
        The cells that hold a field.
    unknowns : int
        The number of nodes.
    """

    method: ClassVar[str] = "fem"
    backend = "scikit-fem"
    # The fields whose natural scales measure a vanishing L2 and H1 norm.
    _norm_scales: ClassVar[tuple[str, str]] = ("potential", "gradient")

    def __init__(self, exact: Any, domain: Domain) -> None:
        self._exact, self._domain, self.problem = exact, domain, exact.problem
        self.mesh, self.unknowns = domain.mesh, len(domain.mesh.points)

    @cached_property
    def error_estimates(self) -> dict[str, float]:
        """The true errors, since the boundary data need the exact solution anyway.

        "L2" and "H1" are those of the potential and of its gradient over the mesh.
        """
        return self._observable_errors | self._field_errors

    @cached_property
    def _observable_errors(self) -> dict[str, float]:
        exact = self._exact
        return {
            name: relative_error(value, getattr(exact, name), natural_scale(exact, name))
            for name, value in self.values.items()
        }

    @cached_property
    def _field_errors(self) -> dict[str, float]:
        values, slopes = map(partial(natural_scale, self._exact), self._norm_scales)
        return {"L2": self._norms.error(values), "H1": self._integrated(True).error(slopes)}

    @cached_property
    def _norms(self) -> Norms:
        return self._integrated(gradient=False)

    @abstractmethod
    def _integrated(self, gradient: bool) -> Norms:
        """The error of the potential or of its gradient, cell by cell."""


class Twin(ABC):
    """What the driver needs to know of a family."""

    @abstractmethod
    def on(self, exact: Any, domain: Domain) -> MeshSolution:
        """The solution on one mesh, with the boundary data of an exact solution."""

    @abstractmethod
    def expected_order(self, problem: Any, quantity: str, order: int) -> float:
        """The order in h of an observable, "L2" or "H1", for elements of that order."""

    def unsteady(self, problem: Any) -> tuple[str, ...]:
        """The observables that have no steady order, and that a study leaves out."""
        return ()

    def entry_points(self) -> tuple[Callable[..., Solution], type["Refinement"]]:
        """`solve` and `Refinement`, for the family's module."""
        return self.solve, type("Refinement", (Refinement,), {"twin": self})

    def solve(
        self,
        problem: Problem,
        *,
        mesh: Any = None,
        tolerance: float | None = None,
        order: int | None = None,
    ) -> MeshSolution:
        """On the given mesh, or to the tolerance."""
        order, exact = checked_order(order), solve_exactly(problem, REFERENCE_TOLERANCE)
        if mesh is not None:
            solution = self.solve_on(exact, read_volume(mesh, problem.dimension), order)
            if tolerance:
                warn_if_short(_observed(solution), tolerance, "refine the mesh, or leave it out")
            return solution
        tolerance = tolerance or DEFAULT_TOLERANCE
        for level in itertools.count(_levels.first_volume_level(problem)):
            standard = _levels.mesh(problem, level, volume=True, order=order)
            solution = self.solve_on(exact, standard, order)
            room = solution.unknowns * 2**problem.dimension <= MAX_UNKNOWNS
            if max(_observed(solution).values()) <= tolerance or not room:
                break
        warn_if_short(_observed(solution), tolerance, "the next mesh is too large")
        return solution

    def solve_on(self, exact: Solution, mesh: Mesh, order: int) -> MeshSolution:
        """On one mesh, if there is room."""
        require_room(len(mesh.cells), mesh.dimension, order)
        return self.on(exact, Domain(exact.problem, mesh, order))


class Refinement(refinement.Refinement):
    """Errors of the potential in L2 and H1, and of the observables."""

    method = "fem"
    backend = "scikit-fem"
    twin: ClassVar[Twin]

    def __init__(self, exact: Solution, levels: int | None, *, order: int | None = None) -> None:
        problem, self._order = exact.problem, checked_order(order)
        super().__init__(exact, levels or (3 if problem.dimension == 3 else 4))
        self._first = _levels.first_volume_level(problem)
        coarsest = _levels.mesh(problem, self._first, volume=True, order=self._order)
        finest = len(coarsest.cells) * 2 ** (problem.dimension * (self.levels - 1))
        require_room(finest, problem.dimension, self._order)

    def expected_order(self, quantity: str) -> float:
        """The order at which an error should fall."""
        return self.twin.expected_order(self.exact.problem, quantity, self._order)

    def run(self, index: int) -> refinement.Outcome:
        """Solve on a level; 0 is the coarsest."""
        problem = self.exact.problem
        mesh = _levels.mesh(problem, self._first + index, volume=True, order=self._order)
        solution, unsteady = (
            self.twin.solve_on(self.exact, mesh, self._order),
            self.twin.unsteady(problem),
        )
        values = {k: getattr(solution, k) for k in solution.observables if k not in unsteady}
        size = len(mesh.cells), mesh.dimension, float(solution._norms.measures.sum())
        return refinement.Outcome(
            solution.unknowns, *size, values, solution._field_errors, solution._norms
        )


def checked_order(order: int | None) -> int:
    """1 or 2."""
    return DEFAULT_ORDER if order is None else validate.integer(order, "order", 1, 2)


def require_room(cells: int, dimension: int, order: int) -> None:
    """Raise if the assembly on that many cells does not fit in memory."""
    work = f"assembling P{order} elements on {cells:,} cells"
    require_memory(
        cells * _BYTES_PER_CELL[dimension, order], work, "use a coarser mesh or fewer levels"
    )


def _observed(solution: MeshSolution) -> dict[str, float]:
    """What a tolerance applies to: the observables, or the potential if the mesh gives none."""
    return solution._observable_errors or {"L2": solution._field_errors["L2"]}
