"""The method "fem" for eddy currents, as `solve` and `study` see it."""

from typing import Any

from ellip_bem._exchange import standard_meshes as _levels
from ellip_bem._measure.convergence import DEFAULT_TOLERANCE, warn_if_short
from ellip_bem._measure.target import REFERENCE_TOLERANCE
from ellip_bem._memory import require_memory
from ellip_bem._study import refinement
from ellip_bem.analytic import Problem
from ellip_bem.analytic._base import validation as validate
from ellip_bem.analytic._base.errors import InputError, MeshWarning, warn
from ellip_bem.analytic._base.types import Values
from ellip_bem.analytic._eddy_currents.exact import ExactEddyCurrents
from ellip_bem.analytic._eddy_currents.problem import EddyCurrent
from ellip_bem.analytic._interface.eddy_currents import is_axial
from ellip_bem.analytic._methods import solve_exactly
from ellip_bem.meshes import Mesh, read_volume

from ..domain import Domain
from .solution import EdgeElementSolution

__all__ = ["Refinement", "solve", "supported"]

# By dimension. Refinement to a tolerance stops before it passes this many cells.
_MAX_CELLS = {2: 200_000, 3: 400_000}
_BYTES_PER_CELL = {2: 4_000, 3: 4_000}


def supported(problem: Problem) -> bool:
    """Whether this twin solves the problem."""
    return isinstance(problem, EddyCurrent)


def solve(
    problem: EddyCurrent,
    *,
    mesh: Any = None,
    tolerance: float | None = None,
    order: int | None = None,
) -> EdgeElementSolution:
    """On a given mesh, or on standard ones until extrapolated observables meet the tolerance."""
    _check_order(order)
    exact = solve_exactly(problem, REFERENCE_TOLERANCE)
    if mesh is not None:
        solution = _solve_on(exact, read_volume(mesh, problem.dimension))
        _warn_if_skin_is_missed(solution)
        if tolerance:
            warn_if_short(solution._observable_errors, tolerance, "refine the mesh")
        return solution
    tolerance, limits = tolerance or DEFAULT_TOLERANCE, list[Values]()
    while True:
        solution = _solve_on(exact, _levels.mesh(problem, len(limits), volume=True))
        limits = solution._extrapolate(limits)
        errors = solution._observable_errors
        last = len(solution.mesh.cells) * 2**problem.dimension > _MAX_CELLS[problem.dimension]
        if last or max(errors.values()) <= tolerance:
            warn_if_short(errors, tolerance, "the next mesh is too large")
            return solution


class Refinement(refinement.Refinement):
    """Errors of B and j in L2, and of the observables."""

    method = "fem"
    backend = "scikit-fem"
    exact: ExactEddyCurrents

    def __init__(
        self, exact: ExactEddyCurrents, levels: int | None, *, order: int | None = None
    ) -> None:
        _check_order(order)
        dimension = exact.problem.dimension
        super().__init__(exact, levels or (3 if dimension == 3 else 4))
        coarsest = _levels.mesh(exact.problem, 0, volume=True)
        _require_room(len(coarsest.cells) * 2 ** (dimension * (self.levels - 1)), dimension)

    def expected_order(self, quantity: str) -> float:
        """1 for the fields, and 2 for the observables, which are functionals of them."""
        if quantity == "flux_density" and is_axial(self.exact.problem):
            return 2  # Of linear Lagrange elements.
        return 2 if quantity in self.exact.observables else 1

    def run(self, index: int) -> refinement.Outcome:
        """Solve on a level; 0 is the coarsest."""
        mesh = _levels.mesh(self.exact.problem, index, volume=True)
        solution = _solve_on(self.exact, mesh)
        if index == self.levels - 1:
            _warn_if_skin_is_missed(solution)
        return refinement.Outcome(
            solution.unknowns,
            len(mesh.cells),
            mesh.dimension,
            float(mesh.measures.sum()),
            solution.values,
            solution._field_errors,
            solution._norms.get("flux_density"),
        )


def _check_order(order: int | None) -> None:
    if order is not None and validate.integer(order, "order", 1, 2) != 1:
        raise InputError(
            f"order is {order}; scikit-fem has edge elements on tetrahedra of order 1 only, "
            "so leave it out"
        )


def _solve_on(exact: ExactEddyCurrents, mesh: Mesh) -> EdgeElementSolution:
    _require_room(len(mesh.cells), mesh.dimension)
    return EdgeElementSolution(exact, Domain(exact.problem, mesh, 1))


def _require_room(cells: int, dimension: int) -> None:
    work = f"solving with edge elements on {cells:,} cells"
    require_memory(cells * _BYTES_PER_CELL[dimension], work, "use a coarser mesh or fewer levels")


def _warn_if_skin_is_missed(solution: EdgeElementSolution) -> None:
    domain, depth = solution._domain, solution.problem.skin_depth
    touching = (domain.placement.on[domain.mesh.cells] == 0).any(axis=1) & (domain.regions == 1)
    sizes = domain.mesh.measures[touching] ** (1 / domain.mesh.dimension)
    if len(sizes) and sizes.mean() > depth:
        warn(
            f"the cells at the surface are {sizes.mean():.3g} across and the skin depth is "
            f"{depth:.3g}, so the currents are not resolved; refine the mesh there",
            MeshWarning,
        )
