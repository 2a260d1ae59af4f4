"""Cells of high order whose nodes are not evenly spaced.

VTK's cells have evenly spaced nodes, but DOLFINx fills them with its own, which crowd toward the
corners. Taken as even, those would bend a straight cell's map, and cost the field all its orders
above the second.
"""

import numpy as np

from ..analytic._types import Floats, Integers, Values
from ..meshes._cells import Cell

_SAMPLE = 500
_AGREEMENT = 1e-4  # In local coordinates. Files often keep six digits.


def evenly_spaced(
    cell: Cell, nodes: Integers, points: Floats, values: Values | None
) -> tuple[Floats, Values | None]:
    """The same geometry and field, by their values at evenly spaced nodes."""
    local = _shared_spacing(cell, points[nodes[:: len(nodes) // _SAMPLE + 1]])
    if local is None:
        return points, values
    weights = np.linalg.inv(cell.shapes(local))

    def moved(array: Values) -> Values:
        result = array.copy()
        result[nodes] = np.einsum("ij,cj...->ci...", weights, array[nodes], optimize=True)
        return result

    return moved(points), None if values is None else moved(values)


def _shared_spacing(cell: Cell, coordinates: Floats) -> Floats | None:
    """The nodes' local coordinates, if many cells are straight and agree on uneven ones."""
    if cell.order < 3 or cell.family == "pyramid":
        return None
    corners, linear = coordinates[:, None, : cell.corner_count], cell.linear
    local = np.broadcast_to(cell.nodes, (len(coordinates), *cell.nodes.shape))
    for _ in range(6):  # Newton's method, for the cells that are not affine.
        gaps = coordinates[..., None, :] - linear.shapes(local)[..., None, :] @ corners
        steps = gaps @ np.linalg.pinv(linear.slopes(local) @ corners)
        local = np.clip(local + steps[..., 0, :], -1, 2)
    typical = np.median(local, axis=0)
    misses = np.abs(gaps).max(axis=(1, 2, 3)) > _AGREEMENT * np.ptp(coordinates, axis=1).max(axis=1)
    agree = ~misses & (np.abs(local - typical).max(axis=(1, 2)) < _AGREEMENT)
    uneven = np.abs(typical - cell.nodes).max() > 10 * _AGREEMENT
    return np.median(local[agree], axis=0) if uneven and agree.mean() > 0.2 else None
