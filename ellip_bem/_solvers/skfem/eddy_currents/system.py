"""The finite element equations of eddy currents, in the T-Omega form: H = T + grad phi.

phi is linear on every cell. T is of Nedelec's lowest order, lives in the conductor, and has no
tangential part on its surface. With lambda = i omega sigma mu_medium and mu relative to the medium,

    int curl T . curl T' = lambda int mu H . T',        int mu H . grad phi' = 0.

For a direct solver T is zero on a spanning tree of the edges, which fixes its gauge; an iteration
converges better without. Both hold down to zero frequency. A field along a cylinder is just H0 + T,
with a linear T along the axis. In a field that is not uniform, phi outside is only the induced
potential, so that a dipole may lie within the mesh.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_tree

from ellip_bem._exchange.adapters import to_skfem
from ellip_bem.analytic._base import MeshError
from ellip_bem.analytic._base.types import Floats, Integers, Values
from ellip_bem.analytic._eddy_currents.problem import EddyCurrent
from ellip_bem.analytic._interface.eddy_currents import (
    applied_at,
    applied_potential,
    diffusion_time,
    is_uniform,
    relative_permeability,
    susceptibility_of,
)

from ..domain import Domain
from ..sparse import factors_of, form_of, iterated, means_of, require_room_to_factor

_DIRECT_UP_TO = 3_000  # Unknowns in 3D; beyond, the factors grow too dense.
_MAX_ITERATIONS = 10_000


class CellFields(NamedTuple):
    """Means over each cell, indexed by (direction of a unit H0, cell, component).

    A field that is not uniform comes last. Outside the body its H is only the induced one.
    """

    magnetic: Values
    potential: Values  # T
    current: Values


class System:
    """The equations on one mesh, which must hold the body and some space all around it."""

    def __init__(self, problem: EddyCurrent, domain: Domain) -> None:
        self._problem, self._domain, self._mesh = problem, domain, to_skfem(domain.mesh)
        self._conductor = np.flatnonzero(domain.regions == 1)
        cells, self._outer = domain.mesh.cells, self._mesh.boundary_nodes()
        if not len(self._conductor) or np.isin(self._outer, cells[self._conductor]).any():
            raise MeshError(
                "the mesh does not hold the whole body with space all around it; mesh both, "
                "as mesh(problem, volume=True) does"
            )
        self._interior = np.setdiff1d(cells[self._conductor], cells[domain.regions == 0])
        self._square = 1j * problem.angular_frequency * diffusion_time(problem)
        self._square *= relative_permeability(problem)
        self.unknowns = 0

    def solve(self, boundary_values: Callable[[Floats], Values]) -> CellFields:
        """Given phi on the outer boundary, with a column for each coordinate's unit field.

        One more column holds the induced phi of a field that is not uniform.
        """
        fields = self._across(boundary_values(self._domain.mesh.points[self._outer]))
        if self._problem.dimension == 3:
            return fields
        pairs = zip(fields, self._along(), strict=True)
        return CellFields(*(np.insert(across, 2, along[0], axis=0) for across, along in pairs))

    def _across(self, boundary: Values) -> CellFields:
        import skfem

        solid = self._problem.dimension == 3
        edge = self._basis(skfem.ElementTetN1() if solid else skfem.ElementTriN1())
        inner, whole = self._basis(self._mesh.elem()), self._basis(self._mesh.elem(), whole=True)
        resistance = form_of(lambda u, v: u.curl * v.curl, edge, edge)
        mass = form_of(lambda u, v: u * v, edge, edge)
        coupling = form_of(lambda u, v: u.grad * v, inner, edge)
        within, everywhere = (form_of(lambda u, v: u.grad * v.grad, b, b) for b in (inner, whole))
        matrix = sparse.block_array(
            [
                [resistance - self._square * mass, -self._square * coupling],
                [
                    relative_permeability(self._problem) * coupling.T,
                    everywhere + susceptibility_of(self._problem) * within,
                ],
            ],
            format="csr",
        )
        values = np.zeros((matrix.shape[0], boundary.shape[1]), complex)
        values[edge.N + self._outer] = boundary
        beyond = edge.dofs.element_dofs[:, self._domain.regions == 0]
        edges = np.setdiff1d(edge.element_dofs, beyond)
        nodes = edge.N + np.setdiff1d(range(whole.N), self._outer)
        loads, large = -matrix @ values, solid and len(edges) + len(nodes) > _DIRECT_UP_TO
        given = np.zeros((whole.N, boundary.shape[1]), complex)
        if not is_uniform(self._problem):
            # Within the body H0 is the gradient of its interpolated potential, so that a large
            # permeability magnifies no error.
            own = np.unique(self._domain.mesh.cells[self._conductor])
            given[own, -1] = -applied_potential(self._problem, self._domain.mesh.points[own])
            loads[: edge.N] += self._square * (coupling @ given)
            loads[edge.N :] -= relative_permeability(self._problem) * (within @ given)
            loads[edge.N :, -1] += self._applied_flux(inner)
        self.unknowns += len(edges) - len(self._interior) + len(nodes)
        found = self._iterated(matrix, edges, nodes, loads) if large else None
        if found is None:
            edges = self._cotree(self._mesh.edges if solid else self._mesh.facets, edges)
            found = self._factored(matrix, np.append(edges, nodes), loads)
        values[np.append(edges, nodes)] = found
        fields = self._no_fields(values.shape[1])
        for index, column in enumerate(values.T):
            potential = edge.interpolate(column[: edge.N])
            fields.potential[index, self._conductor] = means_of(potential, edge)
            fields.current[index, self._conductor] = means_of(potential.curl, edge)
            fields.magnetic[index] = means_of(whole.interpolate(column[edge.N :]).grad, whole)
            applied = means_of(inner.interpolate(given[:, index]).grad, inner)
            fields.magnetic[index, self._conductor] += applied
        return fields._replace(magnetic=fields.magnetic + fields.potential)

    def _applied_flux(self, basis: Any) -> Values:
        """int H0 . grad phi' over the body, which is minus the same over the space around it."""
        import skfem

        places = np.asarray(basis.global_coordinates())
        field = applied_at(self._problem, places.reshape(len(places), -1).T).T[: len(places)]
        form = skfem.LinearForm(lambda v, w: (w.field * v.grad).sum(axis=0), dtype=complex)
        return form.assemble(basis, field=field.reshape(places.shape))

    def _along(self) -> CellFields:
        basis = self._basis(self._mesh.elem())
        mass = self._square * form_of(lambda u, v: u * v, basis, basis)
        matrix = form_of(lambda u, v: u.grad * v.grad, basis, basis) - mass
        values = np.zeros((basis.N, 1), complex)
        self.unknowns += len(self._interior)
        values[self._interior] = self._factored(matrix, self._interior, mass @ (values + 1))
        potential, fields = basis.interpolate(values[:, 0]), self._no_fields(1)
        fields.potential[0, self._conductor] = means_of(potential, basis)
        fields.current[0, self._conductor] = np.cross(means_of(potential.grad, basis), (0, 0, 1))
        return fields._replace(magnetic=fields.potential + np.eye(3)[2])

    def _basis(self, element: Any, whole: bool = False) -> Any:
        import skfem

        cells = None if whole else self._conductor
        return skfem.Basis(self._mesh, element, intorder=2, elements=cells)

    def _no_fields(self, count: int) -> CellFields:
        return CellFields(*np.zeros((3, count, len(self._domain.regions), 3), complex))

    def _cotree(self, ends: Integers, edges: Integers) -> Integers:
        """The edges within the conductor, less a tree that ties its nodes to its surface."""
        labels = np.zeros(len(self._domain.mesh.points), dtype=np.int32)  # The surface is node 0.
        labels[self._interior] = 1 + np.arange(len(self._interior))
        pairs, first = np.unique(np.sort(labels[ends[:, edges]], axis=0), True, axis=1)
        size = len(self._interior) + 1
        graph = sparse.csr_array((edges[first] + 1.0, tuple(pairs)), (size, size))
        return np.setdiff1d(edges, breadth_first_tree(graph, 0, directed=False).data - 1)

    def _iterated(
        self, matrix: Any, edges: Integers, nodes: Integers, loads: Values
    ) -> Values | None:
        """The solution in no particular gauge, or None if the iteration fails."""
        unknown = np.append(edges, nodes)
        block = matrix[unknown][:, unknown]
        # At low frequency T is small, and its residual would be overlooked.
        share = min(abs(self._square) * min(self._problem.body.axes) ** 2, 1) or 1
        balance = np.append(np.full(len(edges), share), np.ones(len(nodes)))
        scales = block.diagonal() ** -0.5
        left, right = sparse.diags_array(scales / balance), sparse.diags_array(scales * balance)
        block, columns = (left @ block @ right).tocsr(), []
        for load in (left @ loads[unknown]).T:
            if (column := iterated(block, load, 1e-10, _MAX_ITERATIONS)) is None:
                return None
            columns.append(right @ column)
        return np.column_stack(columns)

    def _factored(self, matrix: Any, unknown: Integers, loads: Values) -> Values:
        """With a diagonal of unit size, which evens out units, contrast and grading."""
        if not len(unknown):
            return loads[unknown]
        require_room_to_factor(len(unknown), self._problem.dimension)
        block = matrix[unknown][:, unknown]
        scales = sparse.diags_array(np.abs(block.diagonal()) ** -0.5)
        return scales @ factors_of(scales @ block @ scales, 1e-3).solve(scales @ loads[unknown])
