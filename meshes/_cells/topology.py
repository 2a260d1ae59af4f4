"""Connectivity: shared edges and faces, connected pieces, and subdivision of cells."""

import numpy as np

from ellip_bem.analytic._base.types import Integers

# In the order of the mid-edge nodes of meshio's second-order cells.
TRIANGLE_EDGES = np.array([(0, 1), (1, 2), (2, 0)])
SIDE_MIDDLES = np.eye(3)[TRIANGLE_EDGES].mean(axis=1)  # In barycentric coordinates.
TETRA_EDGES = np.array([(0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3)])
# Outward faces: three corners, then the three mid-edge nodes of a second-order cell.
TETRA_FACES = np.array(
    [(0, 2, 1, 6, 5, 4), (0, 1, 3, 4, 8, 7), (1, 2, 3, 5, 9, 8), (0, 3, 2, 7, 9, 6)]
)
# The eight positive children of a second-order cell. The last four share the diagonal 6-8.
TETRA_CHILDREN = np.array([
    (0, 4, 6, 7), (4, 1, 5, 8), (6, 5, 2, 9), (7, 8, 9, 3),
    (6, 8, 4, 5), (6, 8, 5, 9), (6, 8, 9, 7), (6, 8, 7, 4),
])  # fmt: skip
# Both by the number of corners. Children are given by the nodes of the second-order cell.
EDGES = {2: np.array([(0, 1)]), 3: TRIANGLE_EDGES, 4: TETRA_EDGES}
CHILDREN = {
    2: np.array([(0, 2), (2, 1)]),
    3: np.array([(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)]),
    4: TETRA_CHILDREN,
}
# By the number of nodes.
_TRIANGLE_SIDES = np.column_stack([TRIANGLE_EDGES, [3, 4, 5]])
_FACES = {3: TRIANGLE_EDGES, 6: _TRIANGLE_SIDES, 4: TETRA_FACES[:, :3], 10: TETRA_FACES}
_MIRRORS = {
    2: [1, 0],
    3: [0, 2, 1],
    6: [0, 2, 1, 5, 4, 3],
    4: [0, 2, 1, 3],
    10: [0, 2, 1, 3, 6, 5, 4, 7, 9, 8],
}


def distinct_rows(rows: np.ndarray) -> tuple[Integers, Integers]:
    """Where each distinct row first occurs, and which of these each row is.

    This is `np.unique(axis=0)`, which takes ten times as long.
    """
    order = np.lexsort(rows.T[::-1])
    ordered = rows[order]
    new = np.ones(len(rows), dtype=bool)
    new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    which = np.empty(len(rows), dtype=np.int64)
    which[order] = np.cumsum(new) - 1
    return order[new], which


def distinct_cells(cells: Integers) -> tuple[Integers, Integers]:
    """As `distinct_rows`, where the order of a cell's nodes does not matter."""
    return distinct_rows(np.sort(cells, axis=1))


def edges_of(cells: Integers) -> tuple[Integers, Integers]:
    """The distinct edges of straight cells, and each cell's rows among them."""
    ends = cells[:, EDGES[cells.shape[1]]]
    base = cells.max(initial=0) + 1
    keys, which = np.unique(ends.min(axis=2) * base + ends.max(axis=2), return_inverse=True)
    return np.column_stack(np.divmod(keys, base)), which.reshape(ends.shape[:2])


def faces_of(cells: Integers) -> Integers:
    """The outward faces of each tetrahedron or triangle in turn, of the same order as the cells."""
    faces = _FACES[cells.shape[1]]
    return cells[:, faces].reshape(-1, faces.shape[1])


def open_edges(triangles: Integers) -> Integers:
    """The edges that belong to only one triangle."""
    edges, which = edges_of(triangles)
    return edges[np.bincount(which.ravel()) == 1]


def equal_pairs(values: Integers) -> Integers:
    """Pairs of positions that hold the same value, shape (n, 2)."""
    order = np.argsort(values, kind="stable")
    repeated = np.flatnonzero(np.diff(values[order]) == 0)
    return np.column_stack([order[repeated], order[repeated + 1]])


def components(count: int, links: Integers) -> Integers:
    """The connected piece, numbered from 0, of each of `count` things linked in pairs."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(links), dtype=bool), tuple(links.T)), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.int64)


def pieces_of(triangles: Integers) -> Integers:
    """The piece of each triangle, where pieces hang together along edges."""
    return components(len(triangles), equal_pairs(edges_of(triangles)[1].ravel()) // 3)


def open_pieces(triangles: Integers, pieces: Integers) -> np.ndarray:
    """Whether each piece has an edge that belongs to only one triangle."""
    which = edges_of(triangles)[1]
    return np.bincount(pieces, (np.bincount(which.ravel())[which] == 1).any(axis=1)) > 0


def with_midpoints(points: np.ndarray, cells: Integers) -> tuple[np.ndarray, Integers]:
    """Straight second-order cells: a new point, numbered after the others, on every edge."""
    edges, which = edges_of(cells)
    return np.vstack([points, points[edges].mean(axis=1)]), np.hstack([cells, len(points) + which])


def subdivided(points: np.ndarray, cells: Integers) -> tuple[np.ndarray, Integers]:
    """Each line cut into two, or each triangle into four, at the midpoints of its edges."""
    corners = cells.shape[1]
    points, second_order = with_midpoints(points, cells)
    return points, second_order[:, CHILDREN[corners]].reshape(-1, corners)


def mirrored(cells: Integers, where: np.ndarray | bool = True) -> Integers:
    """Straight lines, or triangles or tetrahedra of either order, with some of them reversed."""
    return np.where(np.reshape(where, (-1, 1)), cells[:, _MIRRORS[cells.shape[1]]], cells)
