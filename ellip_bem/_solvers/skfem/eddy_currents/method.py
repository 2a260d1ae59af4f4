"""Eddy currents by edge elements, with exact data on the mesh's outer boundary."""

from typing import ClassVar

import numpy as np

from ellip_bem._measure.convergence import richardson
from ellip_bem._measure.norms import Norms, integrate
from ellip_bem._measure.target import Target
from ellip_bem._progress import step
from ellip_bem.analytic import Solution
from ellip_bem.analytic._base import MeshWarning, warn
from ellip_bem.analytic._base.types import Floats, Integers, Values
from ellip_bem.analytic._eddy_currents.problem import EddyCurrent
from ellip_bem.analytic._eddy_currents.solution import EddyCurrentSolution
from ellip_bem.analytic._interface.eddy_currents import (
    applied_at,
    applied_field,
    in_field,
    is_axial,
    is_uniform,
    medium_permeability,
    relative_permeability,
    susceptibility_of,
)
from ellip_bem.analytic._interface.problems import observables_of

from ..domain import Domain
from ..solver import Fem, FemSolution, edge_element_order
from .system import System

# By dimension. Refinement to a tolerance stops before it passes this many cells.
_MAX_CELLS = {2: 200_000, 3: 400_000}
_BYTES_PER_CELL = 4_000


class EdgeElementSolution(FemSolution, EddyCurrentSolution):
    """The solution on one mesh of straight cells, in each of which H is affine and j constant.

    The observables are improved by Romberg's table, whose last row, `romberg`, is then replaced.
    """

    _norm_scales: ClassVar = {name: name for name in ("flux_density", "current_density")}

    def __init__(self, exact: Solution, domain: Domain, romberg: list[Values]) -> None:
        super().__init__(exact, domain)
        with step(f"Solving on {len(self.mesh.cells):,} cells with scikit-fem (edge elements)"):
            system = System(self.problem, domain)
            fields = system.solve(self._outer_potentials)
        self.unknowns, self._centroids = system.unknowns, self.mesh.centroids
        # T has no tangential part on the surface, so its integral is the currents' moment.
        density = fields.potential + susceptibility_of(self.problem) * fields.magnetic
        volumes, problem = self.mesh.measures * (domain.regions == 1), self.problem
        moments, weights = volumes @ density, applied_field(problem)
        if not is_uniform(problem):
            body, weights = np.flatnonzero(volumes), np.eye(4)[3]
            products = np.vecdot(applied_at(problem, self._centroids[body]), density[3, body])
            moments = np.vstack([moments, [volumes[body] @ products.imag, 0, 0]])
        row = [moments]
        for column, earlier in enumerate(romberg, 1):
            row.append(richardson(earlier, row[-1], 2, 2 * column))
        self._moments, romberg[:] = row[-1], row
        self._mean_field = np.tensordot(weights, fields.magnetic, 1)
        self._mean_current = np.tensordot(weights, fields.current, 1)

    def _norms(self) -> dict[str, Norms]:
        if not self.problem.applied:
            return {}
        problem, regions, (cells, points) = (
            self.problem,
            self._domain.regions,
            self._domain.cell_nodes,
        )
        permeability = medium_permeability(problem) * relative_permeability(problem) ** regions
        flux, part = permeability[cells, None] * self._affine(cells, points), "total"
        if not is_uniform(problem):  # The field of a dipole itself has no finite norm.
            inside, part = regions[cells] == 1, "induced"
            flux[inside] -= medium_permeability(problem) * applied_at(problem, points[inside])
        norms = {}
        for name, values in ("flux_density", flux), ("current_density", self._mean_current[cells]):
            stream = self._domain.broken_samples(self._components(name, values))
            norms[name] = integrate(stream, Target.of(self._exact, name, part).at)
        return norms

    @property
    def _polarizability(self) -> Values:
        return self._moments[:3].T

    @property
    def _driven(self) -> Values:
        return self._moments[3:].ravel()[:4]

    def _outer_potentials(self, points: Floats) -> Values:
        solutions = (in_field(self._exact, one) for one in np.eye(self.problem.dimension))
        induced = [one.scalar_potential(points, part="induced") for one in solutions]
        reduced = np.column_stack(induced) / medium_permeability(self.problem)
        columns = points - self.problem.body.center - reduced
        if is_uniform(self.problem):
            return columns
        own = self._exact.scalar_potential(points, part="induced")
        return np.column_stack([columns, -own / medium_permeability(self.problem)])

    def _affine(self, cells: Integers, points: Floats) -> Values:
        """H from its mean and its curl: Nedelec's fields turn rigidly, and an axial one shears."""
        offsets = np.pad(points - self._centroids[cells], [(0, 0), (0, 3 - points.shape[1])])
        share = 1 if is_axial(self.problem) else 0.5
        return self._mean_field[cells] + share * np.cross(self._mean_current[cells], offsets)

    def _magnetic_inside(self, points: Floats) -> tuple[Values, Values]:
        total = self._affine(self._domain.locate(points, 1)[0], points)
        return total, total - applied_at(self.problem, points)

    def _induced_outside(self, points: Floats) -> Values:
        return self._mean_field[self._domain.locate(points, 0)[0]] - applied_field(self.problem)

    def _current_inside(self, points: Floats) -> Values:
        return self._mean_current[self._domain.locate(points, 1)[0]]


class FemEddyCurrents(Fem):
    """A study follows the observables, and B and j in L2."""

    problem: EddyCurrent
    mesh_advice = "refine the mesh"

    def check(self) -> None:
        self.order, self._romberg = edge_element_order(self.order), list[Values]()

    def solve(self, level: Domain) -> EdgeElementSolution:
        """A study shows each level as it is."""
        return EdgeElementSolution(self.exact, level, self._romberg if self.tolerance else [])

    def affordable(self, index: int, last: Domain) -> bool:
        dimension = self.problem.dimension
        return len(last.mesh.cells) * 2**dimension <= _MAX_CELLS[dimension]

    def expected_order(self, quantity: str) -> float:
        """1 for the fields, and 2 for the observables, which are functionals of them."""
        if quantity == "flux_density" and is_axial(self.problem):
            return 2  # Of linear Lagrange elements.
        return 2 if quantity in observables_of(self.problem) else 1

    def review(self, level: Domain) -> None:
        """Warn if the cells miss the skin."""
        mesh, depth = level.mesh, self.problem.skin_depth
        touching = (level.placement.on[mesh.cells] == 0).any(axis=1) & (level.regions == 1)
        sizes = mesh.measures[touching] ** (1 / mesh.dimension)
        if len(sizes) and sizes.mean() > depth:
            warn(
                f"the cells at the surface are {sizes.mean():.3g} across and the skin depth is "
                f"{depth:.3g}, so the currents are not resolved; refine the mesh there",
                MeshWarning,
            )

    def _work(self) -> tuple[str, int]:
        return "solving with edge elements", _BYTES_PER_CELL
