"""The reference shapes, and where the nodes of a Lagrange cell of any order lie, in VTK's order."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ellip_bem.analytic._base.types import Floats


class Shape(NamedTuple):
    """A product of simplices of these dimensions: a quadrilateral is two lines.

    Edges and faces list their corners, in the order and direction in which their nodes come.
    """

    factors: tuple[int, ...]
    corners: Floats
    edges: list[list[int]]
    faces: list[list[int]]


def _shape(factors: tuple[int, ...], *texts: str) -> Shape:
    corners, edges, faces = ([[*map(int, word)] for word in text.split()] for text in texts)
    return Shape(factors, np.array(corners, dtype=float), edges, faces)


SHAPES = {
    "vertex": Shape((), np.zeros((1, 0)), [], []),
    "line": _shape((1,), "0 1", "01", ""),
    "triangle": _shape((2,), "00 10 01", "01 12 20", "012"),
    "quad": _shape((1, 1), "00 10 11 01", "01 12 32 03", "0123"),
    "tetra": _shape((3,), "000 100 010 001", "01 12 20 03 13 23", "013 231 032 021"),
    "wedge": _shape(
        (2, 1), "000 100 010 001 101 011", "01 12 20 34 45 53 03 14 25", "012 345 0143 1254 2035"
    ),
    "hexahedron": _shape(
        (1, 1, 1),
        "000 100 110 010 001 101 111 011",
        "01 12 32 03 45 56 76 47 04 15 26 37",
        "0374 1265 0154 3267 0123 4567",
    ),
    # Integrated as a cube whose top is collapsed.
    "pyramid": _shape(
        (1, 1, 1), "000 100 110 010 001", "01 12 23 30 04 14 24 34", "0123 014 124 234 304"
    ),
}


def lattice(family: str, orders: Sequence[int]) -> Floats:
    """The nodes of the complete cell with an order for each factor, shape (node, dimension)."""
    shape = SHAPES[family]
    steps = np.repeat(orders, shape.factors)
    corners = (shape.corners * steps).astype(int)
    if family in ("triangle", "tetra"):
        return np.array(_simplex(corners, orders[0])) / steps
    nodes = [*corners]
    for part in (*shape.edges, *shape.faces):
        nodes += _within(corners[part[0]], corners[[part[1], part[-1]][: len(part) - 1]], part)
    if len(steps) == 3:
        nodes += [
            np.array(node[::-1])
            for node in itertools.product(*(range(1, count) for count in steps[::-1]))
            if _is_inside(family, node[::-1], steps[0])
        ]
    return np.array(nodes) / np.maximum(steps, 1)


def _within(origin: np.ndarray, ends: np.ndarray, corners: list[int]) -> list[np.ndarray]:
    """The inner nodes of an edge or a face, row by row."""
    spans = ends[::-1] - origin
    counts = np.abs(spans).max(axis=1)
    return [
        origin + np.array(index) @ (spans // counts[:, None])
        for index in itertools.product(*(range(1, count) for count in counts))
        if len(corners) != 3 or sum(index) < counts[0]
    ]


def _is_inside(family: str, node: Sequence[int], order: int) -> bool:
    i, j, k = node
    return {"wedge": i + j, "pyramid": max(i, j) + k}.get(family, 0) < order


def _simplex(corners: np.ndarray, order: int) -> list[np.ndarray]:
    """Corners and edges, and then what is within each face and the whole, in the same way."""
    if order <= 0:
        return [corners[0]] * (order == 0)
    shape = SHAPES["triangle" if len(corners) == 3 else "tetra"]
    nodes = [*corners]
    for edge in shape.edges:
        nodes += [
            corners[edge[0]] + k * np.diff(corners[edge], axis=0)[0] // order
            for k in range(1, order)
        ]
    for part in [*shape.faces, [0, 1, 2, 3]] if len(corners) == 4 else shape.faces:
        own = corners[part]
        nodes += _simplex(own + (own.sum(axis=0) - len(part) * own) // order, order - len(part))
    return nodes
