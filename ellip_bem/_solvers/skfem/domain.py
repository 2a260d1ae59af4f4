"""A volume mesh made ready for a problem: its regions, its boundaries, and finding points in it."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ..._exchange.adapters import to_skfem
from ..._measure.field import Block, Data
from ..._measure.norms import Batch, Piece, batches
from ..._measure.placement import Placement
from ..._measure.sides import on_own_side
from ...analytic import Problem
from ...analytic._base import InputError, MeshError, MeshWarning, warn
from ...analytic._base.types import Floats, Integers, Values
from ...analytic._interface.bodies import surface_distances
from ...analytic._interface.problems import hollow_regions
from ...meshes import Mesh
from ...meshes._cells.reference import CELLS, Cell
from ...meshes._cells.topology import with_midpoints
from ...meshes._mesh import single_group

# Points this far outside a cell, in barycentric terms, still belong to it: facets cut corners.
_OVERHANG = 0.5


class Domain:
    """The cells that hold a field, with nodes for elements of the given order."""

    def __init__(self, problem: Problem, mesh: Mesh, order: int) -> None:
        corners = mesh.cells[:, : mesh.dimension + 1]
        placement = Placement(problem.bodies, mesh.points)
        regions, cut = placement.cell_regions(CELLS[mesh.cell_type], mesh.cells)
        if cut.any():
            warn(
                f"an interface cuts through {cut.sum():,} cells, which limits the accuracy; "
                "use a mesh whose nodes lie on the problem's surfaces",
                MeshWarning,
            )
        kept = ~np.isin(regions, list(hollow_regions(problem)))
        if not kept.any():
            raise MeshError("the whole mesh lies in a conductor; mesh the space where the field is")
        points, cells = mesh.points, mesh.cells if order == 2 else corners
        if order == 2 and cells.shape == corners.shape:
            points, cells = with_midpoints(points, cells)
        self.problem, self.order, self.regions = problem, order, regions[kept]
        self.mesh = single_group(points, cells[kept], "domain", mesh.dimension)
        self.cell = CELLS[self.mesh.cell_type]
        self.placement = Placement(problem.bodies, self.mesh.points)

    def basis(self) -> tuple[Any, Integers]:
        """A scikit-fem basis, and the degree of freedom of each node."""
        import skfem

        mesh = to_skfem(self.mesh)
        basis = skfem.Basis(mesh, mesh.elem())
        numbers = np.arange(len(self.mesh.points))
        if self.order == 2:
            numbers[self.mesh.cells.T] = basis.element_dofs
        return basis, numbers

    def faces_on(self, interface: int) -> tuple[Cell, Integers]:
        """The faces that stand for an interface: their type, and their nodes."""
        [(face, nodes)] = self.placement.interface_faces([(self.cell, self.mesh.cells)])
        return face, nodes[self.placement.cell_interfaces(face, nodes) == interface]

    def nodes_on(self, interface: int) -> Integers:
        """All the nodes of those faces."""
        return np.unique(self.faces_on(interface)[1])

    def closes(self, interface: int) -> bool:
        """Whether the faces that stand for a closed interface leave no hole in it."""
        face, nodes = self.faces_on(interface)
        corners = nodes[:, : face.corner_count]
        sides = np.sort(np.vstack([np.delete(corners, k, 1) for k in range(face.corner_count)]))
        return len(sides) > 0 and bool((np.unique(sides, axis=0, return_counts=True)[1] > 1).all())

    def cutoff(self, outer: Values) -> Floats:
        """At the nodes: it falls smoothly from 1 on the first body to 0 before the `outer` ones."""
        distances = surface_distances(self.problem.bodies[0], self.mesh.points)
        distances[self.nodes_on(0)] = 0
        return np.cos(np.pi / 2 * np.minimum(distances / distances[outer].min(), 1)) ** 2

    @property
    def cell_nodes(self) -> tuple[Integers, Floats]:
        """The nodes of each cell in turn: their cells and their points."""
        cells = np.repeat(np.arange(len(self.regions)), self.cell.size)
        return cells, self.mesh.points[self.mesh.cells.ravel()]

    def samples(self, nodal: Values, gradient: bool = False) -> Iterator[Batch]:
        """A continuous function, or its gradient, at the quadrature points."""
        return self._batches(self.mesh.points, self.mesh.cells, nodal, gradient)

    def broken_samples(self, values: Values, gradient: bool = False) -> Iterator[Batch]:
        """The same from values at the `cell_nodes`, which may jump.

        Facets cut across the true surface, so each point is moved into its cell's own region.
        """
        nodes = np.arange(len(values)).reshape(self.mesh.cells.shape)
        for one in self._batches(self.cell_nodes[1], nodes, values, gradient):
            yield one._replace(points=on_own_side(one.points, one.regions, self.problem.bodies))

    def _batches(
        self, points: Floats, nodes: Integers, nodal: Values, gradient: bool
    ) -> Iterator[Batch]:
        block = Block(self.cell, nodes)
        pieces = [Piece(block, np.full(len(nodes), -1), self.regions)]
        return batches(Data("fem", "", points, [block], nodal), pieces, gradient)

    @cached_property
    def _trees(self) -> dict[int, Any]:
        present = np.unique(self.regions).tolist()
        return {k: KDTree(self.mesh.centroids[self.regions == k]) for k in present}

    def interpolate(self, nodal: Values, points: Floats, region: int, gradient: bool) -> Values:
        """A finite element function, or its gradient, at points of one region."""
        cells, local = self.locate(points, region)
        values = nodal[self.mesh.cells[cells]]
        if not gradient:
            return (self.cell.shapes(local) * values).sum(axis=1)
        slopes = self.cell.slopes(local)
        jacobians = slopes @ self.mesh.points[self.mesh.cells[cells]]
        return np.linalg.solve(jacobians, slopes @ values[..., None])[..., 0]

    def locate(self, points: Floats, region: int) -> tuple[Integers, Floats]:
        """For each point the cell in which it is deepest, and its reference coordinates there."""
        members = np.flatnonzero(self.regions == region)
        cells, local = np.zeros(len(points), dtype=np.int64), np.zeros(points.shape)
        depth, pending = np.full(len(points), -np.inf), np.arange(len(points))
        for count in (8, 64, 512) if len(members) else ():
            ranks = list(range(1, min(count, len(members)) + 1))
            for rows in np.array_split(pending, len(pending) * count // 50_000 + 1):
                near = members[self._trees[region].query(points[rows], k=ranks)[1]]
                found = self._reference(points[rows], near)
                inside = np.minimum(found.min(axis=-1), 1 - found.sum(axis=-1))
                inside = np.nan_to_num(inside, nan=-np.inf)
                best = np.arange(len(rows)), inside.argmax(axis=1)
                cells[rows], local[rows], depth[rows] = near[best], found[best], inside[best]
            pending = pending[depth[pending] < (-1e-6 if count < 64 else -0.02)]
        if (outside := depth < -_OVERHANG).any():
            raise InputError(
                f"the point {points[outside][0].tolist()} is outside the mesh; use a mesh "
                "that reaches it"
            )
        return cells, local

    def _reference(self, points: Floats, near: Integers) -> Values:
        """Invert the cells' maps: the straight one, and then Newton's method on the curved."""
        nodes = self.mesh.points[self.mesh.cells[near]] - points[:, None, None]
        edges = nodes[..., 1 : self.cell.corner_count, :] - nodes[..., :1, :]
        local = np.linalg.solve(np.swapaxes(edges, -1, -2), -nodes[..., 0, :, None])[..., 0]
        if self.order == 2:
            close = (local.min(axis=-1) > -1) & (local.sum(axis=-1) < 2)
            guess, own = local[close], nodes[close]
            for _ in range(5):
                miss = np.swapaxes(self.cell.shapes(guess)[:, None] @ own, -1, -2)
                guess = guess - np.linalg.solve((self.cell.slopes(guess) @ own).mT, miss)[..., 0]
            missed, sizes = (np.abs(one).max(axis=(1, 2), initial=0) for one in (miss, own))
            settled = missed <= 1e-4 * sizes
            local[close] = np.where(settled[:, None], guess, local[close])
        return local
