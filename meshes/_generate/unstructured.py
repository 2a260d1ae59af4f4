"""Regions that pygmsh fills with tetrahedra: a core, or the space around an off-centre body.

gmsh gets only the coarsest level, as a polyhedron inside the unit sphere. On true ellipsoids it
stalls or returns nothing when they are flat or slender, large or small. Finer levels are cut from
the coarsest, which makes the sequence regular.
"""

from typing import Any

import numpy as np

from ellip_bem.analytic._base.types import Floats, Integers

from .._cells.topology import TETRA_CHILDREN, distinct_cells, edges_of, faces_of, with_midpoints
from .._gmsh_session import gmsh_session
from .._jacobians import children_of, untangled
from .._mesh import area_vectors
from .boundaries import INNER, OUTER, Boundary, RegionMesh, cube_facets, directions

LEAST_EVENNESS = 0.1  # A cell's least Jacobian over its largest; below this it is nearly folded.
_COARSEST_SIZE = 0.55  # gmsh's size in the unit sphere, near that of the coarsest facets.
_INSERTIONS_PER_TRIANGLE = 3  # Unbounded, gmsh may insert nodes in a narrow gap for ever.
# A cell's nodes turned so that each diagonal of its inner octahedron in turn is 6-8.
_TURNS = np.array(
    [(0, 1, 2, 3, 4, 5, 6, 7, 8, 9), (1, 2, 0, 3, 5, 6, 4, 8, 9, 7), (2, 0, 1, 3, 6, 4, 5, 9, 7, 8)]
)


class TooCoarseError(Exception):
    """The surfaces are too coarse for the space between them."""


class UnstructuredRegion:
    """The inside of `outer`, without that of `inner`. It is meshed where `outer` is a sphere."""

    def __init__(self, inner: Boundary | None, outer: Boundary, fineness: int) -> None:
        self.inner, self.outer = inner, outer
        labels, triangles = cube_facets(fineness)
        sides = [OUTER] if inner is None else [OUTER, INNER]
        walls = [self._on_wall(labels, side) for side in sides]
        if inner is not None and not _encloses(walls[0][triangles], walls[1]):
            raise TooCoarseError
        points, cells = _tetrahedra(walls, triangles, _COARSEST_SIZE / 2 ** (fineness / 2))
        wanted = np.vstack([triangles + index * len(labels) for index in range(len(walls))])
        matches = distinct_cells(np.vstack([wanted, _outer_faces(cells)]))[1]
        if (np.bincount(matches) != 2).any():  # The neighbouring regions would not conform.
            raise TooCoarseError
        free = len(points) - len(labels) * len(walls)
        self._coarse = self._curved(
            RegionMesh(
                points,
                cells,
                np.vstack([*(labels for _ in walls), np.zeros((free, 3))]),
                np.append(np.repeat(sides, len(labels)), np.full(free, np.nan)),
            )
        )

    @property
    def coarse_cell_count(self) -> int:
        """The number of cells at level 0."""
        return len(self._coarse.cells)

    def mesh(self, level: int, order: int) -> RegionMesh:
        """Each level follows the curved cells of the last, so nodes move little to reach a wall."""
        mesh = self._coarse
        for _ in range(level):
            diagonals = (
                mesh.points[mesh.cells[:, _TURNS[:, 6]]] - mesh.points[mesh.cells[:, _TURNS[:, 8]]]
            )
            shortest = np.linalg.norm(diagonals, axis=2).round(12).argmin(axis=1)
            parents = np.take_along_axis(mesh.cells, _TURNS[shortest], axis=1)
            children = mesh._replace(cells=parents[:, TETRA_CHILDREN].reshape(-1, 4))
            mesh = self._curved(children, children_of(mesh.points[parents]))
        if order == 1:
            mesh = _mended(mesh._replace(cells=mesh.cells[:, :4]))
        points = self.outer.center + mesh.points @ self.outer.matrix.T
        if self.inner is not None:
            points[mesh.sides == INNER] = self.inner.at(mesh.labels[mesh.sides == INNER])
        return mesh._replace(points=points)

    def _on_wall(self, labels: Floats, side: float) -> Floats:
        if side == INNER and self.inner is not None:
            return self.outer.to_unit(self.inner.at(labels))
        return directions(labels)

    def _curved(self, straight: RegionMesh, nodes: Floats | None = None) -> RegionMesh:
        """Second-order cells, with the given nodes where there are any, that reach the walls."""
        columns = np.column_stack([straight.points, straight.labels, straight.sides])
        columns, cells = with_midpoints(columns, straight.cells)
        points, labels, sides = columns[:, :3], columns[:, 3:6], columns[:, 6]
        if nodes is not None:
            points[cells[:, 4:]] = nodes[:, 4:]
        on_wall = np.zeros(len(points), dtype=bool)
        on_wall[_outer_faces(cells)] = True
        sides[~on_wall] = np.nan
        for side in (INNER, OUTER):
            points[sides == side] = self._on_wall(labels[sides == side], side)
        return _mended(RegionMesh(points, cells, labels, sides))


def _outer_faces(cells: Integers) -> Integers:
    """The faces that belong to only one cell."""
    faces = faces_of(cells)
    first, which = distinct_cells(faces[:, :3])
    return faces[first[np.bincount(which) == 1]]


def _mended(mesh: RegionMesh) -> RegionMesh:
    fixed = ~np.isnan(mesh.sides)
    return mesh._replace(points=untangled(mesh.points, mesh.cells, fixed, LEAST_EVENNESS))


def _encloses(corners: Floats, points: Floats) -> bool:
    """Whether the points lie behind the plane of every outward triangle."""
    normals = area_vectors(corners)
    return bool(((points @ normals.T).max(axis=0) < (normals * corners[:, 0]).sum(axis=1)).all())


def _tetrahedra(walls: list[Floats], triangles: Integers, size: float) -> tuple[Floats, Integers]:
    """Tetrahedra inside the first wall and outside the others. The walls' points come first."""
    insertions = _INSERTIONS_PER_TRIANGLE * len(triangles) * len(walls)
    options = {"Mesh.MeshSizeMax": size, "Mesh.MaxIterDelaunay3D": insertions}
    with gmsh_session(options) as (gmsh, pygmsh):
        geometry = pygmsh.geo.Geometry()
        shells, vertices = zip(
            *(_polyhedron(geometry, wall, triangles) for wall in walls), strict=True
        )
        geometry.add_volume(shells[0], holes=list(shells[1:]))
        geometry.synchronize()
        # pygmsh's generate_mesh would lose which node is at which vertex, so gmsh is asked.
        for _, line in gmsh.model.getEntities(1):
            gmsh.model.mesh.setTransfiniteCurve(line, 2)
        for _, face in gmsh.model.getEntities(2):
            gmsh.model.mesh.setTransfiniteSurface(face)
        try:
            gmsh.model.mesh.generate(3)
        except Exception as error:  # gmsh raises nothing more specific.
            raise TooCoarseError from error
        on_walls = [gmsh.model.mesh.getNodes(*v.dim_tag)[0][0] for wall in vertices for v in wall]
        inside, coordinates, _ = gmsh.model.mesh.getNodes(3, -1)
        cells = gmsh.model.mesh.getElementsByType(4)[1].astype(np.int64).reshape(-1, 4)
    numbers = np.append(on_walls, inside).astype(np.int64)
    if not len(cells) or not np.array_equal(np.unique(cells), np.sort(numbers)):
        raise TooCoarseError
    order = np.argsort(numbers)
    points = np.vstack([*walls, coordinates.reshape(-1, 3)])
    return points, order[np.searchsorted(numbers, cells, sorter=order)]


def _polyhedron(geometry: Any, points: Floats, triangles: Integers) -> tuple[Any, list[Any]]:
    """A pygmsh surface loop with one plane face for each triangle, and its vertices."""
    vertices = [geometry.add_point(point) for point in points.tolist()]
    edges, which = edges_of(triangles)
    lines = [geometry.add_line(vertices[start], vertices[end]) for start, end in edges]
    faces = []
    for rows, forward in zip(which, edges[which, 0] == triangles, strict=True):
        loop = [
            lines[row] if ahead else -lines[row] for row, ahead in zip(rows, forward, strict=True)
        ]
        faces.append(geometry.add_plane_surface(geometry.add_curve_loop(loop)))
    return geometry.add_surface_loop(faces), vertices
