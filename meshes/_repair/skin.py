"""The triangles of any mesh: its surface cells, and the boundary and interfaces of its volume."""

import dataclasses

import numpy as np

from .._cells.topology import TETRA_FACES, distinct_cells, equal_pairs
from .._dataset import UNNAMED_SURFACE
from .polygons import ears, halves
from .sources import Cells, Source, joined

_CORNER_COUNTS = {"triangle": 3, "quad": 4}
_FACES = {
    "tetra": TETRA_FACES[:, :3].tolist(),
    "pyramid": [[0, 3, 2, 1], [0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]],
    "wedge": [[0, 2, 1], [3, 4, 5], [0, 1, 4, 3], [1, 2, 5, 4], [2, 0, 3, 5]],
    "hexahedron": [
        [0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7],
    ],
}  # fmt: skip


def triangles_of(source: Source) -> Cells:
    """Flat triangles in place of curved cells, polygons and solids."""
    note_corners(source, source.blocks)
    return flat_triangles(source)


def note_corners(source: Source, blocks: dict[str, Cells]) -> None:
    """Record that those of these cells which are curved were taken as straight."""
    for kind, cells in blocks.items():
        if family_of(kind) not in (kind, "polygon"):
            source.note("took the corners of", len(cells.nodes), f"{kind} cell")


def family_of(kind: str) -> str:
    """The name of a type of cell without its number of nodes."""
    return kind.rstrip("0123456789")


def solids_of(source: Source) -> dict[str, Cells]:
    """The blocks of cells that have a volume."""
    return {kind: cells for kind, cells in source.blocks.items() if family_of(kind) in _FACES}


def flat_triangles(source: Source) -> Cells:
    """As `triangles_of`, for a caller that sees to the curvature."""
    polygons: dict[int, list[Cells]] = {3: [], 4: []}
    faces: dict[int, list[Cells]] = {3: [], 4: []}
    clipped = []
    for kind, cells in source.blocks.items():
        family = family_of(kind)
        if family in _CORNER_COUNTS:
            polygons[_CORNER_COUNTS[family]].append(cells)
        elif family == "polygon":
            source.note("split", len(cells.nodes), f"{cells.nodes.shape[1]}-sided face")
            clipped.append(ears(source, cells))
        elif family in _FACES:
            source.note("took the boundary and interfaces of", len(cells.nodes), f"{kind} cell")
            for face in _FACES[family]:
                faces[len(face)].append(Cells(cells.nodes[:, face], cells.labels))
        else:
            raise source.error(f"has {kind} cells; save it as triangles or tetrahedra")
    triangles, quadrilaterals = (
        with_exposed_faces(joined(polygons[size], size), joined(faces[size], size), size, source)
        for size in (3, 4)
    )
    source.note("split", len(quadrilaterals.nodes), "quadrilateral")
    return joined([triangles, *halves(source.points, quadrilaterals), *clipped], 3)


def solid_skin(source: Source) -> Cells | None:
    """The boundary of all the solid cells together, if there are any, without their interfaces.

    A triangle takes the name of a listed facet beside it, or else that of its solid.
    """
    solids = solids_of(source)
    if not solids:
        return None
    labels, unnamed = np.zeros(len(source.points), dtype=np.int64), source.label(UNNAMED_SURFACE)
    for kind, cells in sorted(source.blocks.items(), key=lambda item: item[0] not in solids):
        named = cells.rows((cells.labels != unnamed) | (kind in solids))
        labels[named.nodes] = named.labels[:, None]
    is_solid = np.zeros(len(source.points), dtype=bool)
    for cells in solids.values():
        is_solid[cells.nodes] = True
    loose = sum(
        (~is_solid[cells.nodes[:, :3]].all(axis=1)).sum() for cells in source.blocks.values()
    )
    source.note("dropped", loose, "face that is on no solid", "faces that are on no solid")
    united = {kind: Cells(cells.nodes, 0 * cells.labels) for kind, cells in solids.items()}
    nodes = flat_triangles(dataclasses.replace(source, blocks=united, repairs=[])).nodes
    return Cells(nodes, labels[nodes[:, 0]])


def with_exposed_faces(listed: Cells, faces: Cells, corners: int, source: Source) -> Cells:
    """The listed facets, and then the other faces that bound the volume or part two regions."""
    if not len(faces.nodes):
        return listed
    first, which = distinct_cells(np.vstack([faces.nodes, listed.nodes])[:, :corners])
    of_faces, of_listed = np.split(which, [len(faces.nodes)])
    exposed = np.bincount(of_faces, minlength=len(first)) == 1
    left, right = equal_pairs(of_faces).T
    exposed[of_faces[left]] = faces.labels[left] != faces.labels[right]
    exposed[of_listed] = False
    nodes = faces.nodes[np.sort(first[exposed])]
    added = Cells(nodes, np.full(len(nodes), source.label(UNNAMED_SURFACE)))
    return joined([listed, added], nodes.shape[1])
