"""What the formats of solvers share: orders of nodes, local coordinates, and named sets."""

from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np

from ellip_bem.analytic._base.types import Floats, Integers

from ..._cells.nodes import SHAPES
from ..._cells.reference import CELLS, Cell
from ..._dataset import CellBlock, gathered
from ..arrays import rows_of


def cell_of(dimension: int, size: int) -> Cell | None:
    """The cell of the first or second order with that many nodes."""
    return next((c for c in CELLS.values() if (c.dimension, c.size) == (dimension, size)), None)


@cache
def columns(cell: Cell, layout: str) -> Integers:
    """Where each of our nodes stands in a file's cell.

    A layout lists the file's nodes, each as the corners of which it is the mean. It may leave out
    the first ones, where they agree with ours.
    """
    corners, order = SHAPES[cell.family].corners, np.arange(cell.size)
    if words := layout.split():
        places = [corners[[*map(int, word)]].mean(axis=0) for word in words]
        order[-len(words) :] = np.asarray(cell.columns(np.array(places)))
    return np.argsort(order)


def upright(points: Floats, cell: Cell, nodes: Integers) -> Integers:
    """The columns that mirror solids if most are inside out, as some programs have them all."""
    if cell.dimension == points.shape[1] == 3:
        sample = nodes[:: len(nodes) // 100 + 1, : cell.corner_count]
        jacobians = cell.linear.jacobians(points.take(sample, 0, mode="clip"), cell.center)
        if np.sign(np.linalg.det(jacobians)).sum() < 0:
            return np.asarray(cell.columns(cell.positions[:, [1, 0, 2]]))
    return np.arange(cell.size)


def axes_from(first: Floats, second: Floats, title: str) -> Floats:
    """Right-handed unit vectors as rows: along one vector, toward another, and across both."""
    across = np.cross(first, second)
    if not np.linalg.norm(across) > 1e-12 * np.linalg.norm(first) * np.linalg.norm(second):
        raise ValueError(f"the points that define {title} lie on a line")
    axes = np.array([first, np.cross(across, first), across])
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)


def from_cylindrical(local: Floats) -> Floats:
    """From rows of radius, azimuth in degrees and height. Right angles are exact."""
    from scipy.special import cosdg, sindg

    radius, azimuth, height = local.T
    return np.column_stack([radius * cosdg(azimuth), radius * sindg(azimuth), height])


def from_spherical(radius: Floats, azimuth: Floats, elevation: Floats) -> Floats:
    """The same from angles in degrees, with the elevation above the plane z = 0."""
    across, height, _ = from_cylindrical(np.column_stack([radius, elevation, radius])).T
    return from_cylindrical(np.column_stack([across, azimuth, height]))


def renumbered(blocks: list[CellBlock], labels: Integers) -> list[CellBlock]:
    """From nodes given by their labels to rows of the points."""
    return [b._replace(nodes=rows_of(b.nodes, labels, "node")) for b in gathered(blocks)]


def with_middles(points: Floats, blocks: list[CellBlock]) -> Floats:
    """An edge whose middle node is left out is straight. Such nodes, of row -1, are added."""
    ends, missing = [np.zeros((0, 2), dtype=np.int64)], []
    for cell, nodes, _ in (block for block in blocks if block.cell.order > 1):
        rows, columns = np.nonzero(nodes < 0)
        edges = np.array(SHAPES[cell.family].edges)[columns - cell.corner_count]
        ends.append(np.sort(nodes[rows[:, None], edges], axis=1))
        missing.append((nodes, rows, columns))
    edges, which = np.unique(np.concatenate(ends), axis=0, return_inverse=True)
    for nodes, rows, columns in missing:
        own, which = np.split(which.ravel(), [len(rows)])
        nodes[rows, columns] = len(points) + own
    return np.vstack([points, points[edges].mean(axis=1)])


def rows_among(sets: Iterable[Integers], labels: Integers) -> Iterator[Integers]:
    """The cells of each list of labels. Those of springs and the like are passed over."""
    order = np.argsort(labels)
    ordered = np.append(labels[order], np.iinfo(np.int64).max)
    for listed in sets:
        found = np.searchsorted(ordered, listed)
        yield order[np.unique(found[ordered[found] == listed])]
