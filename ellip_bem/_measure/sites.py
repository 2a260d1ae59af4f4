"""The places where a solver stored its values: nodes, or the centres of cells."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..analytic import Body
from ..analytic._base.types import Floats, Integers, Values
from .field import Data
from .norms import POINTS_AT_ONCE, Piece, moduli
from .placement import Placement
from .sides import NO_SIDE, on_own_side
from .target import Target


class Sites(NamedTuple):
    """Values that no interpolation has blurred. Each stands for an interface, or for none (-1).

    `single` is false where a field that jumps may have the value of either side.
    """

    points: Floats
    interfaces: Integers
    values: Values
    single: Values

    def take(self, rows: Values | slice) -> "Sites":
        """Some of them."""
        return Sites._make(array[rows] for array in self)


class Sample(NamedTuple):
    """Sites with the exact field beside them. `rows` are their places among all the sites.

    `weights` make a plain norm over the sample an RMS over the domain.
    """

    points: Floats
    interfaces: Integers
    values: Values
    exact: Values
    weights: Floats
    rows: Integers

    def take(self, rows: Values | slice) -> "Sample":
        """Some of them, with weights that stand for the whole."""
        some = Sample._make(array[rows] for array in self)
        return some._replace(weights=some.weights / (np.linalg.norm(some.weights) or 1))

    def at_most(self, count: int) -> "Sample":
        """The same at every call."""
        if len(self.rows) <= count:
            return self
        return self.take(np.random.default_rng(0).choice(len(self.rows), count, replace=False))

    def weighted(self, values: Values) -> Values:
        """Scalars or vectors at the sites, as one vector whose length is their RMS."""
        return (values.T * self.weights).T.ravel()

    def norm(self, values: Values) -> float:
        """The RMS of scalars or vectors at the sites."""
        return float(np.linalg.norm(self.weighted(values)))


def sites_of(data: Data, pieces: list[Piece], target: Target, placement: Placement) -> Sites:
    """The sites of the cells that are judged, or all the points if there are no cells."""
    if data.nodal is None:
        parts = [_cell_sites(data, piece, placement) for piece in pieces]
        return Sites._make(map(np.concatenate, zip(*parts, strict=True)))
    interfaces = np.full(len(data.points), -2) if pieces else target.interfaces_of(data.points)
    for piece in pieces:
        interfaces[piece.block.nodes] = piece.interfaces[:, None]
    points, single = data.points, np.ones(len(data.points), dtype=bool)
    if target.info.singular:
        points, sides = own_points(data, pieces, placement.bodies)
        closed = np.array([body.closed for body in placement.bodies])[placement.nearest]
        single = (interfaces >= 0) | np.where(placement.on < 0, sides < 2, (sides == 1) & closed)
    sites = Sites(points, interfaces, data.nodal, single)
    return sites if interfaces.min() > -2 else sites.take(interfaces > -2)


def own_points(data: Data, pieces: list[Piece], bodies: Sequence[Body]) -> tuple[Floats, Integers]:
    """The nodes, on their cells' side where those agree; and how many sides those stand for."""
    uses = np.zeros((len(bodies) + 1, len(data.points)), dtype=bool)
    for block, _, _, sides in pieces:
        if sides is not None:
            uses[sides[sides != NO_SIDE, None], block.nodes[sides != NO_SIDE]] = True
    counts = uses.sum(axis=0)
    own = np.where(counts == 1, uses.argmax(axis=0), NO_SIDE)
    return on_own_side(data.points, own, bodies), counts


def _cell_sites(data: Data, piece: Piece, placement: Placement) -> Sites:
    centers = piece.block.cell.centers(data.points[piece.block.nodes])
    if piece.sides is not None:
        centers = on_own_side(centers, piece.sides, placement.bodies)
    assert piece.block.values is not None
    return Sites(centers, piece.interfaces, piece.block.values, np.ones(len(centers), dtype=bool))


def site_measures(data: Data, pieces: list[Piece], measures: Floats) -> Floats:
    """The share of the cells' `measures` that each of `sites_of` stands for."""
    if data.nodal is None or not pieces:
        return measures
    total, used, start = np.zeros(len(data.points)), np.zeros(len(data.points), dtype=bool), 0
    for block, *_ in pieces:
        own, start = measures[start : start + len(block.nodes)], start + len(block.nodes)
        shares = np.repeat(own / block.cell.size, block.cell.size)
        total += np.bincount(block.nodes.ravel(), shares, len(total))
        used[block.nodes] = True
    return total[used]


def compared(sites: Sites, measures: Floats, target: Target) -> tuple[Sample, Floats]:
    """The sites where the exact field has one finite value, and the emphasised error at each.

    There may be millions, so they are copied only if some must be left out.
    """
    parts, emphasis = [], np.empty(len(measures))
    for start in range(0, len(measures), POINTS_AT_ONCE):
        some = sites.take(slice(start, start + POINTS_AT_ONCE))
        own = emphasis[start : start + POINTS_AT_ONCE]
        own[:] = target.emphasis(some.points, some.interfaces) * some.single
        parts.append(target.at(some.points, some.interfaces))
    exact = np.concatenate(parts)
    del parts
    kept = (emphasis > 1e-3) & np.isfinite(moduli(exact, target.info.vector))
    rows = slice(None) if kept.all() else kept
    weights = np.sqrt(measures) * emphasis
    sample = Sample(
        sites.points, sites.interfaces, sites.values, exact, weights, np.arange(len(kept))
    )
    sample = sample.take(rows)
    return sample, moduli(sample.values - sample.exact, target.info.vector) * emphasis[rows]
