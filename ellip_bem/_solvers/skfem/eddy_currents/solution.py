"""Eddy currents by edge elements, with exact data on the mesh's outer boundary."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from ellip_bem._measure.convergence import relative_error, richardson
from ellip_bem._measure.field import Block, Data
from ellip_bem._measure.norms import Batch, Norms, Piece, batches, integrate
from ellip_bem._measure.target import Target
from ellip_bem._progress import step
from ellip_bem.analytic._base.types import Floats, Integers, Values
from ellip_bem.analytic._eddy_currents.exact import ExactEddyCurrents
from ellip_bem.analytic._eddy_currents.solution import EddyCurrentSolution
from ellip_bem.analytic._interface.eddy_currents import (
    applied_field,
    is_axial,
    medium_permeability,
    relative_permeability,
    susceptibility_of,
)

from ..domain import Domain
from .system import System


class EdgeElementSolution(EddyCurrentSolution):
    """The solution on one mesh of straight cells, in each of which H is affine and j constant.

    Attributes
    ----------
    mesh : Mesh
    unknowns : int
        The number of free nodes and edges.
    """

    method: ClassVar[str] = "fem"
    backend = "scikit-fem"

    def __init__(self, exact: ExactEddyCurrents, domain: Domain) -> None:
        self._exact, self._domain, self.problem, self.mesh = (
            exact,
            domain,
            exact.problem,
            domain.mesh,
        )
        with step(f"Solving on {len(self.mesh.cells):,} cells with scikit-fem (edge elements)"):
            system = System(self.problem, domain)
            fields = system.solve(self._outer_potentials)
        self.unknowns, self._centroids = system.unknowns, self.mesh.centroids
        # T has no tangential part on the surface, so its integral is the currents' moment.
        density = fields.potential + susceptibility_of(self.problem) * fields.magnetic
        self._moments = (self.mesh.measures * (domain.regions == 1)) @ density
        self._mean_field = np.tensordot(applied_field(self.problem), fields.magnetic, 1)
        self._mean_current = np.tensordot(applied_field(self.problem), fields.current, 1)

    @cached_property
    def error_estimates(self) -> dict[str, float]:
        """The true errors, since the boundary data need the exact solution anyway.

        Those of `flux_density` and `current_density` are in L2 over the mesh.
        """
        return self._observable_errors | self._field_errors

    @property
    def _observable_errors(self) -> dict[str, float]:
        return {
            name: relative_error(value, getattr(self._exact, name), self._natural_scale(name))
            for name, value in self.values.items()
        }

    @property
    def _field_errors(self) -> dict[str, float]:
        return {name: norms.error(self._natural_scale(name)) for name, norms in self._norms.items()}

    @cached_property
    def _norms(self) -> dict[str, Norms]:
        if not self.problem.applied:
            return {}
        problem, (count, corners) = self.problem, self.mesh.cells.shape
        cells, regions = np.repeat(np.arange(count), corners), self._domain.regions
        # The fields jump between cells, so each cell gets corners of its own.
        points = self.mesh.points[self.mesh.cells.ravel()]
        block = Block(self._domain.cell, np.arange(len(points)).reshape(count, corners))
        permeability = medium_permeability(problem) * relative_permeability(problem) ** regions
        fields = {
            "flux_density": permeability[cells, None] * self._affine(cells, points),
            "current_density": self._mean_current[cells],
        }
        norms = {}
        for name, values in fields.items():
            data = Data("fem", name, points, [block], self._components(name, values))
            stream = batches(data, [Piece(block, np.full(count, -1), regions)])
            norms[name] = integrate(map(self._on_own_side, stream), Target.of(self._exact, name).at)
        return norms

    def _on_own_side(self, batch: Batch) -> Batch:
        """Facets cut slivers off the body, where the exterior's cells stand for its outside."""
        body, points = self.problem.body, batch.points.copy()
        strays = np.logical_and(body.contains(points), batch.regions[:, None] == 0)
        points[strays] = body.nearest_point(points[strays])
        return batch._replace(points=points)

    @property
    def _polarizability(self) -> Values:
        return self._moments.T

    def _extrapolate(self, coarser: list[Values]) -> list[Values]:
        """Improve the observables by Romberg's table: from its last row, return the next."""
        row = [self._moments]
        for column, earlier in enumerate(coarser, 1):
            row.append(richardson(earlier, row[-1], 2, 2 * column))
        self._moments = row[-1]
        return row

    def _outer_potentials(self, points: Floats) -> Values:
        units = np.eye(self.problem.dimension)
        induced = [
            self._exact._in_field(one).scalar_potential(points, part="induced") for one in units
        ]
        reduced = np.column_stack(induced) / medium_permeability(self.problem)
        return points - self.problem.body.center - reduced

    def _affine(self, cells: Integers, points: Floats) -> Values:
        """H from its mean and its curl: Nedelec's fields turn rigidly, and an axial one shears."""
        offsets = np.pad(points - self._centroids[cells], [(0, 0), (0, 3 - points.shape[1])])
        share = 1 if is_axial(self.problem) else 0.5
        return self._mean_field[cells] + share * np.cross(self._mean_current[cells], offsets)

    def _magnetic_inside(self, points: Floats) -> tuple[Values, Values]:
        total = self._affine(self._domain._locate(points, 1)[0], points)
        return total, total - applied_field(self.problem)

    def _induced_outside(self, points: Floats) -> Values:
        return self._mean_field[self._domain._locate(points, 0)[0]] - applied_field(self.problem)

    def _current_inside(self, points: Floats) -> Values:
        return self._mean_current[self._domain._locate(points, 1)[0]]
