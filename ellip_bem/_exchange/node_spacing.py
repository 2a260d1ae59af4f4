"""Cells of high order whose nodes are not evenly spaced.

VTK's cells have evenly spaced nodes, but DOLFINx fills them with its own, which crowd toward the
corners. Taken as even, those would bend a straight cell's map, and cost the field all its orders
above the second. The file does not say which it has, but the right ones give the smoother map.
"""

import itertools

import numpy as np
from scipy.special import roots_jacobi

from ..analytic._base.types import Floats, Integers, Values
from ..meshes._cells.reference import Cell, lagrange

_SAMPLE = 500


def evenly_spaced(
    cell: Cell, nodes: Integers, points: Floats, values: Values | None
) -> tuple[Floats, Values | None]:
    """The same geometry and field, by their values at evenly spaced nodes."""
    if min(cell.orders) < 3 or cell.family == "pyramid":
        return points, values
    sample, warped = points[nodes[:: len(nodes) // _SAMPLE + 1]], lobatto_nodes(cell)
    if not _roughness(cell, warped, sample) < _roughness(cell, cell.nodes, sample) / 2:
        return points, values
    weights = np.linalg.inv(cell.shapes(warped))

    def moved(array: Values) -> Values:
        result = array.copy()
        result[nodes] = np.einsum("ij,cj...->ci...", weights, array[nodes], optimize=True)
        return result

    return moved(points), None if values is None else moved(values)


def lobatto_nodes(cell: Cell) -> Floats:
    """The nodes moved to the points of Gauss and Lobatto along each edge, and blended within.

    Warburton, "An explicit construction of interpolation nodes on the simplex", with alpha = 0.
    """
    parts = []
    factors = np.split(cell.nodes, np.cumsum(cell.factors)[:-1], axis=1)
    for local, order in zip(factors, cell.orders, strict=True):
        even = np.linspace(-1, 1, order + 1)[1:-1]
        shifts = (roots_jacobi(order - 1, 1, 1)[0] - even) / (1 - even**2)
        warp = np.polynomial.Chebyshev.fit(even, shifts, order - 2)
        weights = np.column_stack([local, 1 - local.sum(axis=1)]).T
        moved = weights.copy()
        for a, b in itertools.permutations(range(len(weights)), 2):
            moved[a] += 2 * weights[a] * weights[b] * warp(weights[a] - weights[b])
        parts.append(moved[:-1].T)
    return np.hstack(parts)


def _roughness(cell: Cell, local: Floats, coordinates: Floats) -> float:
    """How far a typical cell's nodes are from a quadratic map, if they lie at `local`."""
    lower = lagrange(cell.family, 2).shapes(local)
    offsets = coordinates - coordinates[:, :1]
    misfits = offsets - lower @ np.linalg.pinv(lower) @ offsets
    return float(np.median(np.abs(misfits).max(axis=(1, 2))))
