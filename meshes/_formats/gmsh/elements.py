"""gmsh's element types, and the order of their nodes."""

import itertools
from functools import cache
from typing import NamedTuple

import numpy as np

from ellip_bem.analytic._base.types import Floats, Integers

from ..._cells.nodes import SHAPES
from ..._cells.reference import CELLS, Cell, lagrange
from ..inputs import UnsupportedError

# The type numbers of orders 1, 2, ...: complete, and with nodes on the edges alone.
_NUMBERS = {
    "vertex": ([15], []),
    "line": ([1, 8, 26, 27, 28, *range(62, 67)], []),
    "triangle": ([2, 9, 21, 23, 25, *range(42, 47)], [2, 9, 20, 22, 24, *range(52, 57)]),
    "quad": ([3, 10, 36, 37, 38, *range(47, 52)], [3, 16, 39, 40, 41, *range(57, 62)]),
    "tetra": ([4, 11, 29, 30, 31, *range(71, 76)], [4, 11, 137, 32, 33, *range(79, 84)]),
    "hexahedron": ([5, 12, *range(92, 99)], [5, 17, *range(99, 106)]),
    "wedge": ([6, 13, 90, 91, *range(106, 111)], [6, 18, *range(111, 118)]),
    "pyramid": ([7, 14, *range(118, 125)], [7, 19, *range(125, 132)]),
}
_TYPES = {
    number: (family, order, complete)
    for family, lists in _NUMBERS.items()
    for complete in (False, True)
    for order, number in enumerate(lists[not complete], 1)
}
# The corners of the edges and of the faces, in the order and direction in which their nodes come.
_PARTS = {
    "line": "",
    "triangle": "01 12 20",
    "quad": "01 12 23 30",
    "tetra": "01 12 20 30 32 31 021 013 032 312",
    "hexahedron": "01 03 04 12 15 23 26 37 45 47 56 67 0321 0154 0473 1265 2376 4567",
    "wedge": "01 02 03 12 14 25 34 35 45 021 345 0143 0352 1254",
    "pyramid": "01 03 04 12 14 23 24 34 014 304 124 234 0321",
}
_FACES = {2: "line", 3: "triangle", 4: "quad"}


class Element(NamedTuple):
    """A type of gmsh's. `columns` are the places of its nodes among those of our `cell`.

    Above the second order, the cell of an incomplete element has more nodes than the element.
    """

    cell: Cell
    columns: Integers

    @property
    def size(self) -> int:
        """The number of nodes in a file."""
        return len(self.columns)

    @property
    def weights(self) -> Floats:
        """From values at the element's nodes to those at the cell's, shape (cell's, element's)."""
        if self.size == self.cell.size:
            return np.eye(self.size)[:, self.columns]
        return _blended(self)


@cache
def element(number: int) -> Element:
    """The element of a type number."""
    if number not in _TYPES:
        raise UnsupportedError(
            f"element type {number} is none of gmsh's Lagrange elements; mesh with those"
        )
    family, order, complete = _TYPES[number]
    cell, shape = lagrange(family, order), SHAPES[family]
    if family == "vertex":
        return Element(cell, np.zeros(1, dtype=np.int64))
    nodes = _lattice(family, order)
    if not complete:
        nodes = nodes[: len(shape.corners) + (order - 1) * len(shape.edges)]
        cell = CELLS.get(f"{family}{len(nodes)}", cell) if order == 2 else cell
    columns = cell.columns(nodes / order)
    assert columns is not None
    return Element(cell, columns)


def element_of_size(family: str, size: int) -> Element | None:
    """The element with so many nodes, which is a complete one if there is a choice."""
    for numbers in _NUMBERS[family]:
        for found in map(element, numbers):
            if found.size == size:
                return found
            if found.size > size:
                break
    return None


def type_number(cell: Cell) -> int:
    """gmsh's number for a type of cell, or 0 if it has none."""
    lists = _NUMBERS.get(cell.family, ())
    numbers = [number for own in lists for number in own[cell.order - 1 : cell.order]]
    return next((number for number in numbers if element(number).cell is cell), 0)


def from_gmsh_order(cell: Cell, nodes: Integers) -> Integers:
    """The nodes of cells, shape (cells, nodes), from gmsh's order to ours."""
    if not (number := type_number(cell)):
        raise ValueError(f"gmsh has no {cell.name} cells, so the order of their nodes is unknown")
    return nodes[:, np.argsort(element(number).columns)]


def _lattice(family: str, order: int) -> Integers:
    """The nodes in steps of 1 / order: corners, then the inside of edges, faces and the whole."""
    corners = SHAPES[family].corners.astype(np.int64)
    if order <= 0:
        return corners[: int(order == 0)]
    nodes = [corners * order]
    for word in _PARTS[family].split():
        origin, *others = corners[[*map(int, word)]]
        axes = np.array([others[0], others[-1]][: len(others)]) - origin
        nodes.append(origin * order + _inside(_FACES[len(word)], order) @ axes)
    return np.vstack([*nodes, _inside(family, order)])


def _inside(family: str, order: int) -> Integers:
    """The inner nodes are those of a smaller element of the same shape."""
    if family == "line":
        return np.arange(1, order)[:, None]
    if family == "wedge":
        pairs = itertools.product(_lattice("triangle", order - 3), _lattice("line", order - 2))
        return np.array([np.append(*pair) for pair in pairs], dtype=np.int64).reshape(-1, 3) + 1
    return _lattice(family, order - {"triangle": 3, "tetra": 4, "pyramid": 3}.get(family, 2)) + 1


def _blended(given: Element) -> Floats:
    """Spread each edge's departure from a straight line by its quadratic shape function.

    This gives the serendipity functions on quadrilaterals and hexahedra, and keeps every quadratic.
    """
    cell, corners = given.cell, given.cell.corner_count
    edges = [[*map(int, word)] for word in _PARTS[cell.family].split() if len(word) == 2]
    quadratic = element(_NUMBERS[cell.family][1][1])
    bubbles = quadratic.cell.shapes(cell.nodes)[:, quadratic.columns[corners:]]
    linear = np.pad(cell.linear.shapes(cell.nodes), [(0, 0), (0, given.size - corners)])
    steps, weights = np.arange(1, cell.order) / cell.order, linear.copy()
    for k, (first, second) in enumerate(edges):
        own = corners + k * len(steps) + np.arange(len(steps))
        departures = np.eye(given.size)[own] - linear[given.columns[own]]
        along = linear[:, second] / np.maximum(linear[:, first] + linear[:, second], 1e-9)
        kernel = np.linalg.solve(np.vander(steps), departures / (4 * steps * (1 - steps))[:, None])
        weights += bubbles[:, k, None] * (np.vander(along, len(steps)) @ kernel)
    weights[given.columns] = np.eye(given.size)
    return weights
