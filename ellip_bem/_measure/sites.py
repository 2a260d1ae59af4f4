"""The places where a solver stored its values: nodes, or the centres of cells."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..analytic import Body
from ..analytic._base.types import Floats, Integers, Values
from .field import Data
from .norms import Piece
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

    def sample(self, count: int) -> "Sites":
        """At most that many, the same at every call."""
        return self.take(np.random.default_rng(0).permutation(len(self.points))[:count])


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


def unambiguous(sites: Sites, target: Target) -> Sites:
    """Leave out those where the exact field is infinite or has two values."""
    return sites.take(sites.single & (target.emphasis(sites.points, sites.interfaces) > 1e-3))
