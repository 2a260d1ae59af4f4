"""Proving that cells have a positive Jacobian throughout, and moving nodes until they do.

The Jacobian determinant of a second-order tetrahedron is a cubic, and that of a plane triangle a
quadratic. It lies between the least and the greatest of its Bezier coefficients, and these close
in on it as the cell is subdivided.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import factorial

from ellip_bem.analytic._base.types import Floats, Integers

from ._cells.reference import CELLS
from ._cells.topology import CHILDREN
from ._mesh import CELL_TYPES, determinants

_CHUNK = 8192
_MAX_SUBDIVISIONS = 6  # Bounds the work on a cell whose least Jacobian is nearly zero.
_UNTANGLING_ROUNDS = 6  # Bounds the work; the caller checks the result.


class _Element(NamedTuple):
    """From a cell's nodes to tangents at samples, samples to coefficients, nodes to children."""

    gradients: Floats
    to_bezier: Floats
    child_nodes: Floats


def _elements(dimension: int) -> dict[int, _Element]:
    """The straight and the curved simplex, by their numbers of nodes."""
    count = dimension + 1
    straight, curved = (CELLS[name] for name in CELL_TYPES[dimension])
    powers = np.array([p for p in product(range(count), repeat=count) if sum(p) == dimension])
    samples = powers / dimension
    scales = factorial(dimension) / factorial(powers).prod(axis=1)
    to_bezier = np.linalg.inv(scales * (samples[:, None] ** powers).prod(axis=2)).T
    children = straight.shapes(curved.nodes) @ curved.nodes[CHILDREN[count]]
    return {
        count: _Element(
            straight.slopes(straight.center), np.ones((1, 1)), straight.shapes(children[:, :count])
        ),
        curved.size: _Element(curved.slopes(samples[:, 1:]), to_bezier, curved.shapes(children)),
    }


_ELEMENTS = _elements(2) | _elements(3)


def children_of(nodes: Floats) -> Floats:
    """The four or eight cells that make up each one exactly, all as (cell, node, coordinate)."""
    child_nodes = _ELEMENTS[nodes.shape[1]].child_nodes
    return (child_nodes.reshape(-1, nodes.shape[1]) @ nodes).reshape(-1, *nodes.shape[1:])


def evenness(points: Floats, cells: Integers) -> Floats:
    """A lower bound on each cell's Jacobian, over its mean size: 1 if straight, -1 if inverted."""
    bounds = []
    for start in range(0, len(cells), _CHUNK):
        nodes = points[cells[start : start + _CHUNK]]
        coefficients = determinants(_tangents(nodes)) @ _ELEMENTS[cells.shape[1]].to_bezier
        bounds.append(coefficients.min(axis=1) / (np.abs(coefficients).mean(axis=1) + 1e-300))
    return np.concatenate(bounds)


def tangled(points: Floats, cells: Integers) -> np.ndarray:
    """Whether each cell's Jacobian is anywhere negative, zero, or too near zero to tell."""
    chunks = np.array_split(cells, len(cells) // _CHUNK + 1)
    return np.concatenate([_fails(points[chunk], _MAX_SUBDIVISIONS) for chunk in chunks])


def _fails(nodes: Floats, subdivisions: int) -> np.ndarray:
    values = determinants(_tangents(nodes))
    fails = (values @ _ELEMENTS[nodes.shape[1]].to_bezier).min(axis=1) <= 0
    undecided = np.flatnonzero(fails & (values.min(axis=1) > 0) & (subdivisions > 0))
    for start in range(0, len(undecided), _CHUNK // 8):
        rows = undecided[start : start + _CHUNK // 8]
        children = children_of(nodes[rows] - nodes[rows, :1])
        fails[rows] = _fails(children, subdivisions - 1).reshape(len(rows), -1).any(axis=1)
    return fails


def _tangents(nodes: Floats) -> Floats:
    """Derivatives of the map, shape (cell, sample, reference direction, world direction)."""
    gradients = _ELEMENTS[nodes.shape[1]].gradients
    flat = gradients.reshape(-1, nodes.shape[1]) @ (nodes - nodes[:, :1])
    return flat.reshape(len(nodes), *gradients.shape[:2], nodes.shape[2])


def untangled(points: Floats, cells: Integers, fixed: np.ndarray, least: float) -> Floats:
    """Points moved, near the bad cells only, to bring every `evenness` above `least`.

    The result is the best that was found, which the caller must check.
    """
    free = np.zeros(len(points), dtype=bool)
    for _ in range(_UNTANGLING_ROUNDS):
        bad = evenness(points, cells) <= least
        if not bad.any():
            break
        # Each round frees one more ring of neighbours.
        free[cells[bad | free[cells].any(axis=1)]] = True
        free &= ~fixed
        if free.any():
            points = _relaxed(points, cells[free[cells].any(axis=1)], free)
    return points


def _relaxed(points: Floats, cells: Integers, free: np.ndarray) -> Floats:
    """Minimise the squared shortfall of the Bezier coefficients below a share of their size."""
    from scipy.optimize import minimize

    (gradients, to_bezier, _), space = _ELEMENTS[cells.shape[1]], points.shape[1]
    sizes = np.abs(determinants(_tangents(points[cells]))).mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(points[cells[:, 1 : space + 1]] - points[cells[:, :1]], axis=2)
    sizes = np.maximum(sizes, 0.02 * lengths.prod(axis=1, keepdims=True))  # For slivers.
    # Nodes move in units of their thinnest cell, since cells may differ in size by powers of ten.
    units = np.full(len(points), np.inf)
    np.minimum.at(units, cells, sizes / lengths.max(axis=1, keepdims=True) ** (space - 1))
    units = units[free, None]

    def moved(steps: Floats) -> Floats:
        result = points.copy()
        result[free] += units * steps.reshape(-1, space)
        return result

    def shortfall(steps: Floats) -> tuple[float, Floats]:
        tangents = _tangents(moved(steps)[cells])
        lack = np.minimum(determinants(tangents) @ to_bezier / sizes - 0.4, 0)
        if space == 3:
            cofactors = np.cross(np.roll(tangents, -1, axis=2), np.roll(tangents, -2, axis=2))
        else:
            cofactors = tangents[..., ::-1, ::-1] * [[1, -1], [-1, 1]]
        pulls = (4 * lack**3 / sizes @ to_bezier.T)[:, :, None, None] * cofactors
        on_nodes = gradients.reshape(-1, cells.shape[1]).T @ pulls.reshape(len(cells), -1, space)
        slope = np.zeros_like(points)
        np.add.at(slope, cells, on_nodes)
        return float((lack**4).sum()), (units * slope[free]).ravel()

    start = np.zeros(space * len(units))
    return moved(minimize(shortfall, start, jac=True, method="L-BFGS-B", options={"maxiter": 80}).x)
