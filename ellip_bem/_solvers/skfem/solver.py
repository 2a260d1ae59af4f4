"""What every family shares under the method "fem": a volume mesh, with exact data around it."""

from abc import abstractmethod
from functools import cached_property
from typing import Any, ClassVar

from ..._measure.convergence import true_errors
from ..._measure.norms import Norms
from ..._memory import require_memory
from ...analytic import Solution
from ...analytic._base import InputError, validate
from ...analytic._interface.problems import natural_scale
from ...meshes import Mesh, read_volume
from ..backend import standard_level
from ..driver import Measured, Solver
from .domain import Domain

# Refinement to a tolerance stops here, at a minute or two.
MAX_UNKNOWNS = 150_000
# Mostly scikit-fem's shape functions and their gradients at every quadrature point.
_BYTES_PER_CELL = {(2, 1): 1_500, (2, 2): 4_000, (3, 1): 3_000, (3, 2): 18_000}


class FemSolution(Solution):
    """Base of a family's solution on one mesh. List it before the family's own base class.

    Attributes
    ----------
    mesh : Mesh
        The cells that hold a field.
    unknowns : int
        The number of nodes, or for eddy currents of free nodes and edges.
    """

    method: ClassVar[str] = "fem"
    backend = "scikit-fem"
    # The norms of the error, each with the field whose natural scale serves if it vanishes.
    _norm_scales: ClassVar[dict[str, str]] = {"L2": "potential", "H1": "gradient"}

    def __init__(self, exact: Any, domain: Domain) -> None:
        self._exact, self._domain, self.problem = exact, domain, exact.problem
        self.mesh, self.unknowns = domain.mesh, len(domain.mesh.points)

    @cached_property
    def error_estimates(self) -> dict[str, float]:
        """The true errors, since the boundary data need the exact solution anyway.

        "L2" and "H1" are those of the potential and of its gradient over the mesh. For eddy
        currents, those of `flux_density` and `current_density` are in L2.
        """
        return self._observable_errors | self._measured.errors

    @cached_property
    def _observable_errors(self) -> dict[str, float]:
        return true_errors(self.values, self._exact)

    @cached_property
    def _measured(self) -> Measured:
        norms, mesh = self._norms(), self.mesh
        errors = {
            k: norms[k].error(natural_scale(self._exact, self._norm_scales[k])) for k in norms
        }
        # Curved cells are measured by the quadrature of the norms.
        measure = norms.get("L2", mesh).measures.sum()
        drawn = next(iter(norms.values()), None)
        return Measured(len(mesh.cells), mesh.dimension, float(measure), errors, drawn)

    @abstractmethod
    def _norms(self) -> dict[str, Norms]:
        """The errors of the fields, cell by cell."""


class Fem(Solver):
    """A level is a `Domain`, by default of Lagrange elements."""

    method, library, volume = "fem", "scikit-fem", True
    # The errors are the true ones, so a warning about the mesh would add nothing.
    reviews_refinement = False
    order: int

    def check(self) -> None:
        self.order = 2 if self.order is None else validate.integer(self.order, "order", 1, 2)

    def level(self, index: int) -> Domain:
        mesh = standard_level(self.problem, index, True, self.order) if index else self._coarsest
        return self._domain(mesh)

    def own_level(self, mesh: Any) -> Domain:
        return self._domain(read_volume(mesh, self.problem.dimension))

    def require_room(self, index: int) -> None:
        self._require_room(len(self._coarsest.cells) * 2 ** (self.problem.dimension * index))

    def affordable(self, index: int, last: Domain) -> bool:
        return len(last.mesh.points) * 2**self.problem.dimension <= MAX_UNKNOWNS

    def errors(self, solution: FemSolution) -> dict[str, float]:
        """Those of the observables, or of the potential if the mesh gives none."""
        # The public estimates would integrate the fields' errors too, on every level.
        return solution._observable_errors or {"L2": solution.error_estimates["L2"]}  # noqa: SLF001

    def measured(self, level: Domain, solution: FemSolution) -> Measured:
        return solution._measured  # noqa: SLF001 (a solution must not gain a public name for this)

    @cached_property
    def _coarsest(self) -> Mesh:
        return standard_level(self.problem, 0, True, self.order)

    def _domain(self, mesh: Mesh) -> Domain:
        self._require_room(len(mesh.cells))
        return Domain(self.problem, mesh, self.order)

    def _require_room(self, cells: int) -> None:
        work, size = self._work()
        cure = "use a coarser mesh or fewer levels"
        require_memory(cells * size, f"{work} on {cells:,} cells", cure)

    def _work(self) -> tuple[str, int]:
        """Its name, and its bytes for each cell."""
        size = _BYTES_PER_CELL[self.problem.dimension, self.order]
        return f"assembling P{self.order} elements", size


def edge_element_order(order: int | None) -> int:
    """1, unless the user asked for another."""
    if order is not None and validate.integer(order, "order", 1, 2) != 1:
        raise InputError(
            f"order is {order}; scikit-fem has edge elements on tetrahedra of order 1 only, so "
            "leave it out"
        )
    return 1
