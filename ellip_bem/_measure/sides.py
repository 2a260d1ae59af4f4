"""Which side of an interface a cell stands for.

Facets cut across the true surface, so a cell of a fitted mesh reaches a little into the next
region. A field that jumps there is judged on the cell's own side.
"""

from collections.abc import Sequence

import numpy as np

from ..analytic import Body
from ..analytic._base.types import Floats, Integers
from ..analytic._bodies.arrangement import outer_regions
from ..analytic._interface.bodies import surface_sides
from ..meshes._cells.topology import components
from .field import Block
from .placement import Placement

NO_SIDE = -1
_CLEARANCE = 1e-10  # Of the longest semi-axis: far above rounding, and far below any mesh's error.
# An element that a solver cut up for drawing has at most 8^3 cells, and a mesh has many elements.
_MOST_PARTS, _FEWEST_ELEMENTS = 512, 16


def cell_sides(blocks: Sequence[Block], placement: Placement) -> list[tuple[Integers, Integers]]:
    """For solid cells: each one's region, and the same or `NO_SIDE` if it is not fitted to it."""
    closed = np.array([body.closed for body in placement.bodies] + [False])[placement.on]
    found = [placement.cell_regions(block.cell, block.nodes) for block in blocks]
    parents = None
    if closed.any() and any(cut.any() for _, cut in found):
        parents = _parent_regions(blocks, placement, closed)
    result = []
    for block, (regions, cut) in zip(blocks, found, strict=True):
        sides = np.where(closed[block.nodes].any(axis=1) & ~cut, regions, NO_SIDE)
        if parents is not None:
            sides = np.where(
                parents[block.nodes[:, 0]] == NO_SIDE, sides, parents[block.nodes[:, 0]]
            )
        result.append((np.where(sides == NO_SIDE, regions, sides), sides))
    return result


def _parent_regions(
    blocks: Sequence[Block], placement: Placement, closed: Integers
) -> Integers | None:
    """Each node's side, where elements were subdivided and share no nodes with each other."""
    links = [np.column_stack([b.nodes[:, 0], column]) for b in blocks for column in b.nodes.T[1:]]
    parents = components(len(placement.points), np.concatenate(links))
    parts = np.bincount(
        parents[np.concatenate([b.nodes[:, 0] for b in blocks])], None, parents.max() + 1
    )
    if np.count_nonzero(parts) < _FEWEST_ELEMENTS or parts.max() > _MOST_PARTS:
        return None
    # Nodes within a facet lie a little across the surface, so the farthest from it decides.
    order = np.lexsort((placement.distance, parents))
    regions = placement.regions(placement.points[order[np.cumsum(np.bincount(parents)) - 1]])
    return np.where((parts > 1) & (np.bincount(parents, closed) > 0), regions, NO_SIDE)[parents]


def on_own_side(points: Floats, sides: Integers, bodies: Sequence[Body]) -> Floats:
    """Points (cell, ..., x), with those outside their cell's region moved just into it."""
    moved = points.reshape(-1, points.shape[-1]).copy()
    sides = np.repeat(sides, len(moved) // max(len(sides), 1))
    for index, (body, outer) in enumerate(zip(bodies, outer_regions(bodies), strict=True)):
        for region, sign in ((outer, 1), (index + 1, -1)) if body.closed else ():
            rows = np.flatnonzero(sides == region)
            rows = rows[surface_sides(body, moved[rows]) != sign]
            if len(rows):
                step = sign * _CLEARANCE * max(body.axes)
                moved[rows] = body.nearest_point(moved[rows]) + step * body.normal(moved[rows])
    return moved.reshape(points.shape)
