"""Reading and checking other people's meshes of tetrahedra, or of plane triangles."""

from typing import Any

import numpy as np

from ellip_bem.analytic._base import place, validate
from ellip_bem.analytic._base.types import EPSILON, Floats, Integers

from .._cells.topology import distinct_cells, equal_pairs, faces_of, mirrored
from .._jacobians import evenness, tangled
from .._mesh import CELL_TYPES, Mesh, counted, signed_volumes, without_unused
from .skin import with_exposed_faces
from .sources import Cells, Source, joined, load

_PLANARITY = 1e-9  # Of the mesh's width.


def read_volume(source: Any, dimension: int = 3) -> Mesh:
    """A mesh of straight or curved cells whose Jacobians are positive throughout.

    Parameters
    ----------
    source : path, meshio.Mesh or Mesh
    dimension : 3 or 2
        Tetrahedra, or triangles in a plane of constant z, whose points get shape (n, 2).

    Returns
    -------
    Mesh
        Its facets are the source's triangles (or lines) and, in the group `surface`, any other
        faces on the boundary or between regions. What was mended is in `repairs`, and in one
        `MeshWarning`.

    Raises
    ------
    MeshError
        If the mesh is unreadable, has other cells or none, has flat or tangled cells, or is not
        plane where it should be.
    """
    dimension = validate.integer(dimension, "dimension", 2, 3)
    given = load(source, dimension)
    kind = _solid_type(given) if dimension == 3 else _plane_type(given)
    listed = given.blocks[kind]
    if dimension == 2:
        given.points = _in_plane(given, listed.nodes)
    cells = listed.rows(np.sort(distinct_cells(listed.nodes[:, : dimension + 1])[0]))
    given.note("dropped", len(listed.nodes) - len(cells.nodes), "duplicate cell")
    cells = Cells(_positive(given, cells.nodes), cells.labels)
    facets = _facets(given, cells)
    points, nodes, facet_nodes = without_unused(given.points, cells.nodes, facets.nodes)
    given.note("dropped", len(given.points) - len(points), "unused point")
    groups, facet_groups = given.groups(cells.labels), given.groups(facets.labels)
    # Tags are counted apart in each dimension, so one name could stand for two groups.
    facet_groups = {
        f"{name}_facets" if name in groups else name: rows for name, rows in facet_groups.items()
    }
    return Mesh(points, nodes, kind, groups, facet_nodes, facet_groups, given.report(source))


def _solid_type(source: Source) -> str:
    solids = [
        kind for kind in source.blocks if not kind.startswith(("triangle", "quad", "polygon"))
    ]
    if solids not in (["tetra"], ["tetra10"]):
        raise source.error(
            f"has {' and '.join(solids) or 'no solid'} cells; mesh the volume with tetrahedra "
            "that all have 4 nodes or all have 10"
            + (
                ""
                if solids
                else ". A surface mesh suits the bem method, and a plane mesh dimension=2"
            )
        )
    return solids[0]


def _plane_type(source: Source) -> str:
    kinds = [kind for kind in source.blocks if not kind.startswith("line")]
    if len(kinds) != 1 or kinds[0] not in CELL_TYPES[2]:
        raise source.error(
            f"has {' and '.join(kinds) or 'no triangle'} cells; for dimension=2, mesh a plane "
            "region with triangles that all have 3 nodes or all have 6"
        )
    return kinds[0]


def _in_plane(source: Source, cells: Integers) -> Floats:
    """The points without their z, which must be the same for all that the cells use."""
    used = source.points[np.unique(cells)]
    *widths, depth = np.ptp(used, axis=0)
    if depth > _PLANARITY * max(widths) + 4 * np.spacing(np.abs(used[:, 2]).max()):
        raise source.error(
            f"is not planar: z runs from {used[:, 2].min():.12g} to {used[:, 2].max():.12g}; "
            "put it in a plane of constant z, or use read_surface for a surface in space"
        )
    return source.points[:, :2]


def _positive(source: Source, cells: Integers) -> Integers:
    points, dimension = source.points, source.points.shape[1]
    doubtful = np.flatnonzero(evenness(points, cells) <= 0)
    inverted = np.zeros(len(cells), dtype=bool)
    if len(doubtful):
        inverted[doubtful] = ~tangled(points, mirrored(cells[doubtful]))
    source.note("reversed", inverted.sum(), "inside-out cell")
    cells = mirrored(cells, inverted)
    corners = points[cells[:, : dimension + 1]]
    spans = np.abs(corners - corners[:, :1]).max(axis=(1, 2))
    flat = np.abs(signed_volumes(corners)) <= EPSILON * spans**dimension
    bad = tangled(points, cells) | (flat & (cells.shape[1] == dimension + 1))
    if bad.any():
        raise source.error(
            f"has {counted(bad.sum(), 'flat or tangled cell')}, the first near "
            f"{place(corners[bad][0].mean(axis=0))}; refine or optimise the mesh there (in gmsh, "
            "Mesh.HighOrderOptimize = 2), and check the order of the mid-edge nodes"
        )
    return cells


def _facets(source: Source, cells: Cells) -> Cells:
    """Facets with the nodes of the cells' own faces, so of the same order as the cells."""
    faces, corners = faces_of(cells.nodes), source.points.shape[1]
    family = CELL_TYPES[corners - 1][0]
    listed = joined([b for kind, b in source.blocks.items() if kind.startswith(family)], corners)
    first, which = distinct_cells(np.vstack([faces[:, :corners], listed.nodes]))
    _refuse_overlaps(source, faces[:, :corners], which[: len(faces)])
    owners = first[which[len(faces) :]]
    kept = np.sort(np.unique(owners, return_index=True)[1])
    kept = kept[owners[kept] < len(faces)]
    source.note("dropped", len(owners) - len(kept), f"repeated or detached {family}")
    matching = _aligned(faces[owners[kept]], listed.nodes[kept])
    labelled = Cells(faces, np.repeat(cells.labels, corners + 1))
    return with_exposed_faces(Cells(matching, listed.labels[kept]), labelled, corners, source)


def _refuse_overlaps(source: Source, faces: Integers, which: Integers) -> None:
    """Two positive cells run round a shared face in opposite senses, unless they overlap."""
    sense = _sense(faces)
    overlapping = equal_pairs(2 * which + sense)
    if len(overlapping):
        raise source.error(
            "has cells that fold over one another near "
            f"{place(source.points[faces[overlapping[0, 0]]].mean(axis=0))}; "
            "move the nodes there, or mesh the volume again"
        )


def _sense(facets: Integers) -> np.ndarray:
    """Whether the corners' numbers rise along straight lines, or going round straight triangles."""
    rises = facets < np.roll(facets, -1, axis=1)
    return rises[:, 0] if facets.shape[1] == 2 else rises.sum(axis=1) == 2


def _aligned(faces: Integers, listed: Integers) -> Integers:
    """Faces, with any mid-edge nodes, in the order of the corners of the same listed facets."""
    if listed.shape[1] == 2:
        return np.hstack([listed, faces[:, 2:]])
    faces = mirrored(faces, _sense(faces[:, :3]) != _sense(listed))
    start = (faces[:, :3] == listed[:, :1]).argmax(axis=1)
    columns = np.arange(faces.shape[1])
    return np.take_along_axis(faces, columns // 3 * 3 + (columns + start[:, None]) % 3, axis=1)
