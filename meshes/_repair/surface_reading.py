"""Reading and mending other people's surface meshes."""

import dataclasses
from typing import Any

import numpy as np

from ellip_bem.analytic._base import place
from ellip_bem.analytic._base.types import EPSILON, Floats, Integers
from ellip_bem.analytic._bodies.shapes.triangles import winding_numbers

from .._cells.topology import (
    components,
    distinct_cells,
    distinct_rows,
    edges_of,
    equal_pairs,
    mirrored,
    open_edges,
    open_pieces,
)
from .._mesh import Mesh, area_vectors, edge_lengths, without_unused
from .skin import triangles_of
from .sources import Cells, Source, load

_SEAM_ROUNDING = 4e-6  # Of the largest coordinate: a few units in the last digit of an STL file.
_SEAM_FRACTION = 1e-2  # Of the smallest triangle at a vertex, which protects graded meshes.
_MAX_ROUNDS = 50


def read_surface(source: Any) -> Mesh:
    """A mesh of flat, oriented triangles that a boundary element solver can trust.

    Parameters
    ----------
    source : path, meshio.Mesh, Mesh, or a pair of (n, 3) points and (m, 3) triangles

    Returns
    -------
    Mesh
        Closed pieces point outward, and open ones the way that most of their area did.
        What was mended is listed in `repairs`, and in one `MeshWarning`.

    Raises
    ------
    MeshError
        If the mesh is unreadable, has no triangles, branches at an edge or has only one side.
    """
    return read_nested(source, voids=False)


def read_nested(source: Any, voids: bool) -> Mesh:
    """As `read_surface`. With `voids`, a piece within another may rightly have faced inward."""
    given = load(source)
    mesh = mended(given, triangles_of(given), voids)
    return dataclasses.replace(mesh, repairs=given.report(source))


def mended(given: Source, triangles: Cells, voids: bool) -> Mesh:
    """The triangles joined, cleaned and oriented. The source notes what was done."""
    _require_some(given, triangles)
    if all(kind in ("triangle", "quad") for kind in given.blocks):
        unused = len(given.points) - len(np.unique(triangles.nodes))
        given.note("dropped", unused, "unused vertex", "unused vertices")
    given.points, nodes = without_unused(given.points, triangles.nodes)
    # A gap this small is no length of any body, and the square of an area across it would be zero.
    given.points = np.where(np.abs(given.points) < 1e-60, 0.0, given.points)
    triangles = Cells(_merged(given, nodes), triangles.labels)
    triangles = _without_flat(given, _without_repeats(given, triangles))
    _require_some(given, triangles)
    triangles = _stitched(given, triangles)
    points, nodes = without_unused(given.points, _oriented(given, triangles.nodes, voids))
    return Mesh(points, nodes, "triangle", given.groups(triangles.labels))


def _require_some(source: Source, triangles: Cells) -> None:
    if not len(triangles.nodes):
        raise source.error(
            "has no triangles with an area; mesh the surface (in gmsh, with -2 and a physical "
            "surface) and save it again"
        )


def _merged(source: Source, triangles: Integers) -> Integers:
    """Join equal vertices anywhere, and nearly equal ones only across open edges."""
    from scipy.spatial import KDTree

    points = source.points
    first, which = distinct_rows(points)
    triangles = first[which][triangles]
    seam = np.unique(open_edges(triangles[_all_different(triangles)]))
    rounding = _SEAM_ROUNDING * np.abs(points).max()
    longest = edge_lengths(points[triangles]).max(axis=1)
    local_size = np.full(len(points), np.inf)
    np.minimum.at(local_size, triangles[longest > 0], longest[longest > 0, None])
    pairs = seam[KDTree(points[seam]).query_pairs(rounding, output_type="ndarray")]
    distances = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    close = pairs[distances <= _SEAM_FRACTION * local_size[pairs].min(axis=1)]
    cluster = components(len(points), close)
    triangles = np.unique(cluster, return_index=True)[1][cluster][triangles]
    merged = len(points) - len(np.unique(triangles))
    source.note("merged", merged, "repeated vertex", "repeated vertices")
    return triangles


def _all_different(triangles: Integers) -> np.ndarray:
    return (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)


def _without_repeats(source: Source, triangles: Cells) -> Cells:
    proper = triangles.rows(_all_different(triangles.nodes))
    source.note("dropped", len(triangles.nodes) - len(proper.nodes), "collapsed triangle")
    distinct = proper.rows(np.sort(distinct_cells(proper.nodes)[0]))
    source.note("dropped", len(proper.nodes) - len(distinct.nodes), "duplicate triangle")
    return distinct


def _without_flat(source: Source, triangles: Cells) -> Cells:
    """Remove triangles whose corners lie on a line, without opening a crack."""
    rounding = 8 * EPSILON * np.abs(source.points).max()
    found = 0
    for _ in range(_MAX_ROUNDS):
        corners = source.points[triangles.nodes]
        lengths = edge_lengths(corners)
        areas = np.linalg.norm(area_vectors(corners), axis=1)
        flat = np.flatnonzero(2 * areas <= rounding * lengths.max(axis=1))
        if not len(flat):
            source.note("removed", found, "zero-area triangle")
            return triangles
        found = found or len(flat)
        longest_first = flat[np.argsort(-lengths[flat].max(axis=1))]
        triangles = _flipped(triangles, longest_first, lengths.argmax(axis=1))
    raise source.error(
        f"has zero-area triangles near {place(corners[flat[0], 0])} that cannot be removed; "
        "mesh the surface again"
    )


def _flipped(triangles: Cells, flat: Integers, longest: Integers) -> Cells:
    """Each flat triangle takes half of the neighbour on its longest edge, or else is dropped."""
    nodes, labels = triangles.nodes.copy(), triangles.labels.copy()
    edges = edges_of(nodes)[1].ravel()
    pairs = equal_pairs(edges)
    pairs = pairs[np.bincount(edges)[edges[pairs[:, 0]]] == 2]
    across = np.full(len(edges), -1)
    across[pairs] = pairs[:, ::-1]
    kept = np.ones(len(nodes), dtype=bool)
    changed: set[int] = set()
    for row in flat:
        neighbour, side = divmod(across[3 * row + longest[row]], 3)
        if changed.isdisjoint((row, neighbour)):
            if neighbour < 0:
                kept[row] = False
            else:
                middle = nodes[row, longest[row] - 1]
                start, end, apex = np.roll(nodes[neighbour], -side)
                nodes[row], nodes[neighbour] = (start, middle, apex), (middle, end, apex)
                labels[row] = labels[neighbour]
                changed.add(neighbour)
        changed.add(row)
    return Cells(nodes, labels).rows(kept)


def _stitched(source: Source, triangles: Cells) -> Cells:
    """Close T-junctions: split a triangle where another's vertex lies on its open edge."""
    from scipy.spatial import KDTree

    points, found = source.points, 0
    rounding = _SEAM_ROUNDING * np.abs(points).max()
    for _ in range(_MAX_ROUNDS):
        which = edges_of(triangles.nodes)[1]
        rows, sides = np.nonzero(np.bincount(which.ravel())[which] == 1)
        start, end, apex = (triangles.nodes[rows, (sides + k) % 3] for k in range(3))
        seam, spans = np.union1d(start, end), points[end] - points[start]
        lengths = np.linalg.norm(spans, axis=1)
        near = KDTree(points[seam]).query_ball_point(points[start] + spans / 2, lengths / 2)
        edge = np.repeat(np.arange(len(rows)), list(map(len, near)))
        vertex = seam[[index for indices in near for index in indices]]
        offsets, along = points[vertex] - points[start[edge]], spans[edge] / lengths[edge, None]
        room = lengths[edge] / 2 - np.abs((offsets * along).sum(axis=1) - lengths[edge] / 2)
        gaps = np.linalg.norm(np.cross(offsets, along), axis=1)
        on = (gaps < np.minimum(rounding, _SEAM_FRACTION * room)) & (room > rounding)
        hits = np.flatnonzero(on & (vertex != apex[edge]))
        hits = hits[np.argsort(-room[hits])]
        hits = hits[np.unique(rows[edge[hits]], return_index=True)[1]]
        if not len(hits):
            break
        edge, vertex, nodes = edge[hits], vertex[hits], triangles.nodes.copy()
        nodes[rows[edge]] = np.column_stack([start[edge], vertex, apex[edge]])
        added = np.column_stack([vertex, end[edge], apex[edge]])
        labels = np.append(triangles.labels, triangles.labels[rows[edge]])
        triangles, found = Cells(np.vstack([nodes, added]), labels), found + len(hits)
    source.note("closed", found, "T-junction")
    return triangles


def _oriented(source: Source, triangles: Integers, voids: bool) -> Integers:
    edges, which = edges_of(triangles)
    sharing = np.bincount(which.ravel())
    if sharing.max() > 2:
        raise source.error(
            f"has {sharing.max()} triangles at the edge near "
            f"{place(source.points[edges[sharing.argmax()]].mean(axis=0))}, where a surface has "
            "two; remove inner walls and overlapping triangles"
        )
    piece, reverse = _agreeing_sides(source, triangles, equal_pairs(which.ravel()))
    corners = source.points[mirrored(triangles, reverse)]
    vectors = area_vectors(corners)
    anchors = corners[np.unique(piece, return_index=True)[1], 0]
    enclosed = np.bincount(piece, np.einsum("ij,ij->i", vectors, corners[:, 0] - anchors[piece]))
    majority = np.bincount(piece, np.linalg.norm(vectors, axis=1) * np.where(reverse, -1, 1))
    is_open = open_pieces(triangles, piece)
    reverse ^= (np.where(is_open, majority, enclosed) < 0)[piece]
    oriented, counts = mirrored(triangles, reverse), np.bincount(piece, reverse)
    if voids:
        inner = void_walls(source.points[oriented], piece, is_open)
        counts[inner] = np.minimum(counts, np.bincount(piece) - counts)[inner]
    source.note("reversed", counts.sum(), "triangle")
    return oriented


def void_walls(corners: Floats, pieces: Integers, is_open: np.ndarray) -> np.ndarray:
    """Whether each closed piece lies within an odd number of others. All face outward."""
    walls = np.zeros(len(is_open), dtype=bool)
    for piece in np.flatnonzero(~is_open):
        own = pieces == piece
        depth = winding_numbers(corners[~own & ~is_open[pieces]], corners[own][:1].mean(axis=1))
        walls[piece] = round(depth[0]) % 2
    return walls


def _agreeing_sides(
    source: Source, triangles: Integers, shared: Integers
) -> tuple[Integers, np.ndarray]:
    """Each triangle's piece, and whether to reverse it so that all in a piece agree.

    The fronts and backs of the triangles, linked across edges, form two sheets for each piece.
    """
    count = len(triangles)
    starts = triangles.ravel()[shared]
    links = shared // 3
    links[:, 1] += count * (starts[:, 0] == starts[:, 1])
    sheets = components(2 * count, np.vstack([links, (links + count) % (2 * count)]))
    front, back = sheets.reshape(2, count)
    if (front == back).any():
        raise source.error(
            f"has a one-sided piece through {place(source.points[triangles[front == back][0, 0]])}"
            ", which cannot be oriented; check how its triangles are joined"
        )
    return np.unique(np.minimum(front, back), return_inverse=True)[1], back < front
