"""Finding a shape's sharp edges and corners, and cutting its chart so that it can be graded."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ellip_bem.analytic._base.types import Floats, Integers
from ellip_bem.analytic._bodies.shapes.chart import flat_areas
from ellip_bem.analytic._bodies.shapes.shape import Shape
from ellip_bem.analytic._interface.bodies import chart_areas, chart_of, embedded, outer_radius

from .._cells.topology import SIDE_MIDDLES, edges_of, equal_pairs
from .._mesh import edge_lengths, normalized

PLAIN, EDGE, CORNER = 0, 1, 2
SHARP_ANGLE = math.radians(25)
# A larger coarse mesh leaves no room for three levels, and is better refined evenly.
MAX_GRADED = 2400
_TIP_DEFECT = 1.0  # The angle that is missing around the tip of a cone.


class Coarse(NamedTuple):
    """A chart whose sharp sides are marked. Side k runs from corner k to the next."""

    triangles: Integers
    parameters: Floats
    labels: Integers
    sharp: np.ndarray  # (m, 3)
    ranks: Integers  # PLAIN, EDGE or CORNER, for each vertex

    def rows(self, chosen: np.ndarray) -> list[np.ndarray]:
        """The four arrays of some triangles."""
        return [array[chosen] for array in self[:4]]


@lru_cache(maxsize=8)
def coarse_chart(shape: Shape, graded: bool) -> Coarse:
    """The coarsest mesh of a shape.

    If it is graded, a side with both ends on features lies along a sharp edge, no side joins two
    corners, and every triangle has a plain vertex. So each has one way to crowd toward them.
    """
    triangles, parameters, labels = chart_of(shape)
    plain = np.zeros(triangles.max() + 1, dtype=np.int64)
    coarse = Coarse(triangles, parameters, labels, np.zeros(triangles.shape, dtype=bool), plain)
    if len(triangles) > MAX_GRADED:
        return coarse
    if graded:
        sharp = _sharp_sides(shape)
        cut = coarse._replace(sharp=sharp, ranks=_ranks(shape, sharp))
        cut = _bisected(shape, cut, lambda c, ends, _: (ends.min(axis=2) > PLAIN) & ~c.sharp)
        cut = _bisected(shape, _centered(cut), lambda _, ends, __: ends.min(axis=2) == CORNER)
        coarse = cut if len(cut.triangles) <= MAX_GRADED else coarse
    longest = max(4 * math.sqrt(shape.area / len(coarse.triangles)), outer_radius(shape) / 8)
    even = _bisected(shape, coarse, lambda _, __, lengths: lengths > longest)
    return even if len(even.triangles) <= MAX_GRADED else coarse


def _sharp_sides(shape: Shape) -> np.ndarray:
    """Rims, and the edges at which the normal jumps."""
    triangles, parameters, _ = chart_of(shape)
    normals = np.broadcast_to(
        chart_areas(shape, parameters[:, None], SIDE_MIDDLES), (len(triangles), 3, 3)
    )
    normals = normalized(normals).reshape(-1, 3)
    pairs, sharp = equal_pairs(edges_of(triangles)[1].ravel()), np.ones(len(normals), dtype=bool)
    sharp[pairs] = normals[pairs].prod(axis=1).sum(axis=1, keepdims=True) < math.cos(SHARP_ANGLE)
    return sharp.reshape(-1, 3)


def _ranks(shape: Shape, sharp: np.ndarray) -> Integers:
    """A corner is where sharp edges end, meet or turn, or the tip of a cone."""
    triangles, parameters, _ = chart_of(shape)
    corners, count = embedded(shape, parameters), triangles.max() + 1
    nudged = (parameters + 1e-4 * (np.roll(parameters, k, 1) - parameters) for k in (-1, 1))
    ahead, behind = (normalized(embedded(shape, one) - corners) for one in nudged)
    angles = np.arccos(np.clip((ahead * behind).sum(axis=2), -1, 1))
    defects = 2 * np.pi - np.bincount(triangles.ravel(), angles.ravel(), count)
    which = edges_of(triangles)[1].ravel()
    once = np.zeros(sharp.size, dtype=bool)
    once[np.unique(which, return_index=True)[1]] = True
    leaving = sharp & once.reshape(-1, 3)
    edges, turns = np.zeros(count, dtype=np.int64), np.zeros((count, 3))
    for chosen, tangents in ((leaving, ahead), (np.roll(leaving, 1, axis=1), behind)):
        np.add.at(edges, triangles[chosen], 1)
        np.add.at(turns, triangles[chosen], tangents[chosen])
    straight = (edges == 2) & (np.linalg.norm(turns, axis=1) < 2 * math.sin(SHARP_ANGLE / 2))
    return np.where(straight, EDGE, np.where((edges > 0) | (defects > _TIP_DEFECT), CORNER, PLAIN))


def _bisected(
    shape: Shape, coarse: Coarse, wanted: Callable[[Coarse, Integers, Floats], np.ndarray]
) -> Coarse:
    """Halve the sides that are `wanted(coarse, ends' ranks, lengths)`, longest first."""
    while len(coarse.triangles) <= MAX_GRADED:
        edges, which = edges_of(coarse.triangles)
        lengths, marked = np.zeros(len(edges)), np.zeros(len(edges), dtype=bool)
        lengths[which] = edge_lengths(embedded(shape, coarse.parameters))
        marked[which] = wanted(coarse, coarse.ranks[edges][which], lengths[which])
        if not marked.any():
            break
        priority = np.where(marked, lengths.argsort().argsort(), -1)[which]
        marked[which[priority < priority.max(axis=1, keepdims=True)]] = False
        coarse = _halved(coarse, which, marked)
    return coarse


def _halved(coarse: Coarse, which: Integers, marked: np.ndarray) -> Coarse:
    """No triangle has more than one marked side."""
    rows, sides = np.nonzero(marked[which])
    order = rows[:, None], (sides[:, None] + np.arange(3)) % 3
    nodes = coarse.triangles[order]
    parameters = coarse.parameters[order]
    sharp = coarse.sharp[order]
    middles = len(coarse.ranks) + np.cumsum(marked)[which[rows, sides]] - 1
    ranks = np.append(coarse.ranks, np.zeros(marked.sum(), dtype=np.int64))
    ranks[middles] = np.where(sharp[:, 0], EDGE, PLAIN)
    parts = [coarse.rows(marked[which].sum(axis=1) == 0)]
    for moved, inner_side in ((1, 1), (0, 2)):
        half = [nodes.copy(), parameters.copy(), coarse.labels[rows], sharp.copy()]
        half[0][:, moved], half[1][:, moved] = middles, parameters[:, :2].mean(axis=1)
        half[3][:, inner_side] = False
        parts.append(half)
    return Coarse._make([*map(np.concatenate, zip(*parts, strict=True)), ranks])


def _centered(coarse: Coarse) -> Coarse:
    """Cut each triangle that has no plain vertex into three."""
    crowded = coarse.ranks[coarse.triangles].min(axis=1) > PLAIN
    parts, centers = [coarse.rows(~crowded)], len(coarse.ranks) + np.arange(crowded.sum())
    for moved in range(3):
        third = coarse.rows(crowded)
        third[0][:, moved], third[1][:, moved] = centers, third[1].mean(axis=1)
        third[3][:, [moved - 1, moved]] = False
        parts.append(third)
    ranks = np.append(coarse.ranks, np.full(len(centers), PLAIN))
    return Coarse._make([*map(np.concatenate, zip(*parts, strict=True)), ranks])


def folds(shape: Shape, parameters: Floats) -> bool:
    """Whether any flat triangle faces away from the curved surface that it stands for."""
    true = chart_areas(shape, parameters, np.full(3, 1 / 3))
    return bool(((flat_areas(embedded(shape, parameters)) * true).sum(axis=1) <= 0).any())
