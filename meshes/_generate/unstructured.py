"""Regions that pygmsh fills: a core, or the space around an off-centre body or several bodies.

gmsh gets only the coarsest level, as a polyhedron inside the unit sphere. On true ellipsoids it
stalls or returns nothing when they are flat or slender, large or small. Finer levels are cut from
the coarsest, which makes the sequence regular.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ellip_bem.analytic._base.types import Floats, Integers

from .._cells.topology import CHILDREN, distinct_cells, edges_of, faces_of, with_midpoints
from .._gmsh_session import gmsh_session
from .._jacobians import children_of, untangled
from .._mesh import area_vectors
from .boundaries import INNER, OUTER, Boundary, RegionMesh, cube_facets, directions

LEAST_EVENNESS = 0.1  # A cell's least Jacobian over its largest; below this it is nearly folded.
_COARSEST_SIZE = 0.55  # gmsh's size in the unit sphere, near that of the coarsest facets.
_PLANE_SIZE = 0.4  # The same in the unit circle.
_INSERTIONS_PER_TRIANGLE = 3  # Unbounded, gmsh may insert nodes in a narrow gap for ever.
# Both, around several holes. With larger cells, linear elements show 1.5 for 2 on three levels.
_AMONG_HOLES = (0.2, 10)
_GMSH_TYPES = {2: 2, 3: 4}  # Straight triangles and tetrahedra.
# A cell's nodes turned so that each diagonal of its inner octahedron in turn is 6-8.
_TURNS = np.array(
    [(0, 1, 2, 3, 4, 5, 6, 7, 8, 9), (1, 2, 0, 3, 5, 6, 4, 8, 9, 7), (2, 0, 1, 3, 6, 4, 5, 9, 7, 8)]
)


class TooCoarseError(Exception):
    """The surfaces are too coarse for the space between them."""


class UnstructuredRegion:
    """The inside of `outer`, without that of the `holes`. It is meshed where `outer` is round."""

    def __init__(self, holes: Sequence[Boundary], outer: Boundary, fineness: int) -> None:
        self.outer, space = outer, len(outer.center)
        self.walls = {OUTER: outer} | {INNER - k: hole for k, hole in enumerate(holes)}
        (labels, triangles), sides = cube_facets(fineness, space), list(self.walls)
        walls = [self._on_wall(labels, side) for side in sides]
        if holes and not _encloses(walls[0][triangles], np.vstack(walls[1:])):
            raise TooCoarseError
        size, rate = _AMONG_HOLES if len(holes) > 1 else (_COARSEST_SIZE, _INSERTIONS_PER_TRIANGLE)
        size = size / 2 ** (fineness / 2) if space == 3 else _PLANE_SIZE / 2**fineness
        points, cells = _simplices(walls, triangles, size, rate * len(triangles) * len(walls))
        wanted = np.vstack([triangles + index * len(labels) for index in range(len(walls))])
        matches = distinct_cells(np.vstack([wanted, _outer_faces(cells, space)]))[1]
        if (np.bincount(matches) != 2).any():  # The neighbouring regions would not conform.
            raise TooCoarseError
        free = len(points) - len(labels) * len(walls)
        self._coarse = self._curved(
            RegionMesh(
                points,
                cells,
                np.vstack([*(labels for _ in walls), np.zeros((free, space))]),
                np.append(np.repeat(sides, len(labels)), np.full(free, np.nan)),
            )
        )

    @property
    def coarse_cell_count(self) -> int:
        """The number of cells at level 0."""
        return len(self._coarse.cells)

    def mesh(self, level: int, order: int) -> RegionMesh:
        """Each level follows the curved cells of the last, so nodes move little to reach a wall."""
        mesh, corners = self._coarse, len(self.outer.center) + 1
        for _ in range(level):
            parents = mesh.cells if corners == 3 else _turned(mesh.points, mesh.cells)
            children = mesh._replace(cells=parents[:, CHILDREN[corners]].reshape(-1, corners))
            mesh = self._curved(children, children_of(mesh.points[parents]))
        if order == 1:
            mesh = _mended(mesh._replace(cells=mesh.cells[:, :corners]))
        points = self.outer.center + mesh.points @ self.outer.matrix.T
        for side in self.walls.keys() - {OUTER}:
            points[mesh.sides == side] = self.walls[side].at(mesh.labels[mesh.sides == side])
        return mesh._replace(points=points)

    def _on_wall(self, labels: Floats, side: float) -> Floats:
        if side == OUTER and not self.outer.is_box:
            return directions(labels)
        return self.outer.to_unit(self.walls[side].at(labels))

    def _curved(self, straight: RegionMesh, nodes: Floats | None = None) -> RegionMesh:
        """Second-order cells, with the given nodes where there are any, that reach the walls."""
        columns = np.column_stack([straight.points, straight.labels, straight.sides])
        columns, cells = with_midpoints(columns, straight.cells)
        space = straight.points.shape[1]
        points, labels, sides = columns[:, :space], columns[:, space:-1], columns[:, -1]
        if nodes is not None:
            points[cells[:, space + 1 :]] = nodes[:, space + 1 :]
        on_wall = np.zeros(len(points), dtype=bool)
        on_wall[_outer_faces(cells, space)] = True
        sides[~on_wall] = np.nan
        for side in self.walls:
            points[sides == side] = self._on_wall(labels[sides == side], side)
        return _mended(RegionMesh(points, cells, labels, sides))


def _turned(points: Floats, cells: Integers) -> Integers:
    """Tetrahedra with their nodes in the order that cuts each along its shortest diagonal."""
    diagonals = points[cells[:, _TURNS[:, 6]]] - points[cells[:, _TURNS[:, 8]]]
    shortest = np.linalg.norm(diagonals, axis=2).round(12).argmin(axis=1)
    return np.take_along_axis(cells, _TURNS[shortest], axis=1)


def _outer_faces(cells: Integers, space: int) -> Integers:
    """The faces that belong to only one cell."""
    faces = faces_of(cells)
    first, which = distinct_cells(faces[:, :space])
    return faces[first[np.bincount(which) == 1]]


def _mended(mesh: RegionMesh) -> RegionMesh:
    fixed = ~np.isnan(mesh.sides)
    return mesh._replace(points=untangled(mesh.points, mesh.cells, fixed, LEAST_EVENNESS))


def _encloses(corners: Floats, points: Floats) -> bool:
    """Whether the points lie behind the plane of every outward facet."""
    normals = area_vectors(corners)
    return bool(((points @ normals.T).max(axis=0) < (normals * corners[:, 0]).sum(axis=1)).all())


def _simplices(
    walls: list[Floats], facets: Integers, size: float, insertions: int
) -> tuple[Floats, Integers]:
    """Cells inside the first wall and outside the others. The walls' points come first."""
    space = facets.shape[1]
    options = {"Mesh.MeshSizeMax": size, "Mesh.MaxIterDelaunay3D": insertions}
    with gmsh_session(options) as (gmsh, pygmsh):
        geometry, built = pygmsh.geo.Geometry(), _polyhedron if space == 3 else _polygon
        shells, vertices = zip(*(built(geometry, wall, facets) for wall in walls), strict=True)
        if space == 3:
            geometry.add_volume(shells[0], holes=list(shells[1:]))
        else:
            geometry.add_plane_surface(shells[0], holes=list(shells[1:]))
        geometry.synchronize()
        # pygmsh's generate_mesh would lose which node is at which vertex, so gmsh is asked.
        for _, line in gmsh.model.getEntities(1):
            gmsh.model.mesh.setTransfiniteCurve(line, 2)
        for _, face in gmsh.model.getEntities(2) if space == 3 else ():
            gmsh.model.mesh.setTransfiniteSurface(face)
        try:
            gmsh.model.mesh.generate(space)
        except Exception as error:  # gmsh raises nothing more specific.
            raise TooCoarseError from error
        on_walls = [gmsh.model.mesh.getNodes(*v.dim_tag)[0][0] for wall in vertices for v in wall]
        inside, coordinates, _ = gmsh.model.mesh.getNodes(space, -1)
        cells = gmsh.model.mesh.getElementsByType(_GMSH_TYPES[space])[1].astype(np.int64)
    numbers = np.append(on_walls, inside).astype(np.int64)
    if not len(cells) or not np.array_equal(np.unique(cells), np.sort(numbers)):
        raise TooCoarseError
    order = np.argsort(numbers)
    points = np.vstack([*walls, coordinates.reshape(-1, 3)[:, :space]])
    return points, order[np.searchsorted(numbers, cells, sorter=order)].reshape(-1, space + 1)


def _polygon(geometry: Any, points: Floats, sides: Integers) -> tuple[Any, list[Any]]:
    """A pygmsh curve loop along some anticlockwise lines, and its vertices."""
    vertices = [geometry.add_point(point) for point in points.tolist()]
    following, ring = dict(sides.tolist()), [0]
    for _ in sides:
        ring.append(following[ring[-1]])
    lines = [geometry.add_line(vertices[start], vertices[end]) for start, end in pairwise(ring)]
    return geometry.add_curve_loop(lines), vertices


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
