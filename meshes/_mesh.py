"""The one mesh type, for surfaces and volumes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ellip_bem.analytic._base import MeshError, Public, shown, suggestion
from ellip_bem.analytic._base.types import Floats, Integers

if TYPE_CHECKING:
    import meshio

EXTERIOR = "exterior"
OUTER_BOUNDARY = "outer_boundary"
GROUP_FIELD = "group"
# By dimension: the straight cell and the curved one.
CELL_TYPES = {1: ("line", "line3"), 2: ("triangle", "triangle6"), 3: ("tetra", "tetra10")}
PLURALS = {1: "lines", 2: "triangles", 3: "tetrahedra"}


def cell_type_of(cells: Integers, dimension: int) -> str:
    """meshio's name for simplices of a dimension, from their number of nodes."""
    return CELL_TYPES[dimension][cells.shape[1] > dimension + 1]


def interface_name(index: int) -> str:
    """The group of a body's surface; 0 is the outermost."""
    return f"interface_{index}"


def layer_name(index: int) -> str:
    """The group of the region just inside the surface of that index."""
    return f"layer_{index}"


@dataclass(frozen=True, eq=False, repr=False)
class Mesh(Public):
    """Cells of one type, in named groups.

    Attributes
    ----------
    points : (n, 3) floats, or (n, 2) in the plane
    cells : (m, k) integers
        Rows of `points`, from 0, in meshio's (VTK's) node order.
    cell_type : str
        "line", "triangle" or "tetra" if straight; "line3", "triangle6" or "tetra10" if curved.
    groups : mapping of name to rows of `cells`
        Every cell is in exactly one group.
    facets, facet_groups
        On a volume mesh, the triangles (lines, in the plane) on its boundaries and interfaces,
        and their groups.
    repairs : tuple of str
        What was mended when the mesh was read.

    Examples
    --------
    >>> surface = surface_mesh(Ellipsoid(3, 2, 1))
    >>> surface.cell_type, surface.cells.shape, list(surface.groups)
    ('triangle', (80, 3), ['interface_0'])
    """

    points: Floats
    cells: Integers
    cell_type: str
    groups: Mapping[str, Integers]
    facets: Integers = field(default_factory=lambda: np.empty((0, 3), dtype=np.int64))
    facet_groups: Mapping[str, Integers] = field(default_factory=dict)
    repairs: tuple[str, ...] = ()

    def __repr__(self) -> str:
        names = ", ".join([*self.groups, *self.facet_groups])
        return f"<Mesh: {len(self.cells)} {self.cell_type}, {len(self.points)} points; {names}>"

    @property
    def dimension(self) -> int:
        """That of the cells: `points.shape[1]` for a volume mesh, one less for a surface."""
        return next(size for size, kinds in CELL_TYPES.items() if self.cell_type in kinds)

    @property
    def corners(self) -> Floats:
        """The cells' corners, shape (m, dimension + 1, coordinates)."""
        return self.points[self.cells[:, : self.dimension + 1]]

    @property
    def measures(self) -> Floats:
        """Lengths, areas or volumes of the straight cells, shape (m,)."""
        if self.dimension < self.points.shape[1]:
            return np.linalg.norm(area_vectors(self.corners), axis=1)
        return np.abs(signed_volumes(self.corners))

    @property
    def centroids(self) -> Floats:
        """Centroids of the straight cells, shape (m, coordinates)."""
        return self.corners.mean(axis=1)

    @property
    def normals(self) -> Floats:
        """Unit normals of a surface's straight cells, or of a volume's straight facets."""
        space = self.points.shape[1]
        facets = self.cells if self.dimension < space else self.facets
        vectors = area_vectors(self.points[facets[:, :space]])
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

    @property
    def h(self) -> float:
        """The mesh size: the mean measure of a cell, to the power 1 / dimension."""
        return float(self.measures.mean() ** (1 / self.dimension))

    def group(self, name: str) -> "Mesh":
        """One group of cells or of facets as a mesh of its own, without the other points.

        Parameters
        ----------
        name : str
            A key of `groups` or of `facet_groups`.
        """
        if name in self.groups:
            chosen, dimension = self.cells[self.groups[name]], self.dimension
        elif name in self.facet_groups:
            chosen, dimension = self.facets[self.facet_groups[name]], self.dimension - 1
        else:
            known = [*self.groups, *self.facet_groups]
            raise MeshError(f"the mesh has no group {shown(name)}; {suggestion(name, known)}")
        return single_group(self.points, chosen, name, dimension)

    def to_meshio(self) -> "meshio.Mesh":
        """A copy with one block of cells and, for a volume, one of facets.

        The cell field `group` numbers the groups; `field_data` maps names to (number, dimension).
        """
        import meshio

        blocks, tags, names = tagged_blocks(self)
        return meshio.Mesh(
            self.points.copy(),
            [(kind, cells.copy()) for kind, cells in blocks],
            cell_data={GROUP_FIELD: tags},
            field_data={name: np.array([tag, size]) for (size, tag), name in names.items()},
        )


def tagged_blocks(
    mesh: Mesh,
) -> tuple[list[tuple[str, Integers]], list[Integers], dict[tuple[int, int], str]]:
    """The cells and any facets with their types, the tags of each, and the names of the tags."""
    tags: list[Integers] = []
    numbers, blocks, names = group_tags(mesh), [], {}
    for cells, groups, dimension in (
        (mesh.cells, mesh.groups, mesh.dimension),
        (mesh.facets, mesh.facet_groups, mesh.dimension - 1),
    ):
        if len(cells):
            blocks.append((cell_type_of(cells, dimension), cells))
            tags.append(np.zeros(len(cells), dtype=np.int32))
            for name, rows in groups.items():
                tags[-1][rows], names[dimension, numbers[name]] = numbers[name], name
    return blocks, tags, names


def group_tags(mesh: Mesh) -> dict[str, int]:
    """The number of each group in files: from 1, groups of cells first and then of facets."""
    names = dict.fromkeys([*mesh.groups, *mesh.facet_groups])
    return {name: tag for tag, name in enumerate(names, 1)}


def single_group(points: Floats, cells: Integers, name: str, dimension: int = 2) -> Mesh:
    """A mesh of these cells and only the points that they use."""
    points, cells = without_unused(points, cells)
    return Mesh(points, cells, cell_type_of(cells, dimension), {name: np.arange(len(cells))})


def stacked(blocks: Mapping[str, Integers]) -> tuple[Integers, dict[str, Integers]]:
    """Named blocks of cells as one array, and each block's rows in it."""
    cells = np.concatenate(list(blocks.values()))
    ends = np.cumsum([len(block) for block in blocks.values()])
    return cells, dict(zip(blocks, np.split(np.arange(len(cells)), ends[:-1]), strict=True))


def without_unused(points: Floats, *blocks: Integers) -> tuple[np.ndarray, ...]:
    """The points that the blocks of cells use, in their order, and the blocks renumbered."""
    used = np.zeros(len(points), dtype=bool)
    for cells in blocks:
        used[cells] = True
    number = np.cumsum(used) - 1
    return points[used], *(number[cells] for cells in blocks)


def area_vectors(corners: Floats) -> Floats:
    """Area times unit normal of triangles given as (m, 3, 3), or of lines given as (m, 2, 2).

    A line's normal is on its right, which is outward on a counter-clockwise curve.
    """
    if corners.shape[2] == 2:
        return (corners[:, 1] - corners[:, 0])[:, ::-1] * (1, -1)
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


def normalized(vectors: Floats) -> Floats:
    """Of length 1 along the last axis, or 0 where they have none."""
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1)


def signed_volumes(corners: Floats) -> Floats:
    """Measures of tetrahedra (m, 4, 3) or plane triangles (m, 3, 2); negative if inside out."""
    spans = corners[:, 1:] - corners[:, :1]
    return determinants(spans) / math.factorial(corners.shape[2])


def determinants(matrices: Floats) -> Floats:
    """Of 2 x 2 or 3 x 3 matrices in the last two axes; far faster than a factorisation of each."""
    first, *others = np.moveaxis(matrices, -2, 0)
    cofactors = np.cross(*others) if len(others) == 2 else others[0][..., ::-1] * (1, -1)
    return np.einsum("...k,...k->...", first, cofactors)


def edge_lengths(corners: Floats) -> Floats:
    """Lengths of triangles' edges, shape (m, 3); edge k runs from corner k to the next."""
    return np.linalg.norm(np.roll(corners, -1, axis=1) - corners, axis=2)


def counted(count: int, singular: str, plural: str = "") -> str:
    """A count with its noun, such as "1 triangle" or "2 triangles"."""
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def triangle_sizes(surface: Mesh) -> Floats:
    """The mean side of each."""
    return edge_lengths(surface.corners).mean(axis=1)
