"""Lines along polygons and ellipses, graded toward corners.

An outline has a parameter, with a unit for each side. Its intervals are halved until they follow
what lies near them, and each is then cut into equal parts. So the meshes of a sequence differ by
one factor everywhere, as extrapolation needs.
"""

import math
from collections.abc import Sequence

import numpy as np

from ellip_bem.analytic._base import LimitError
from ellip_bem.analytic._base.types import EPSILON, Floats, Values
from ellip_bem.analytic._bodies.arrangement import facing_pairs
from ellip_bem.analytic._bodies.ellipsoids import Body
from ellip_bem.analytic._bodies.shapes.segments import (
    as_complex,
    as_rows,
    contact_of,
    sides_of,
    turns_of,
)
from ellip_bem.analytic._interface.bodies import is_ellipsoidal, outline_of, surface_distances

from .._mesh import Mesh, single_group
from .nesting import crossing

# Beside a corner that turns by an angle t, a density is no worse than r^(pi / (pi + t) - 1). Nodes
# at the power 1.5 (1 + t / pi) of equal steps restore the order 3, and a little more spares a log.
STRENGTH = 1.6
_ELLIPSE_SIDES, _POLYGON_SIDES = 16, 8  # The fewest lines around each.
_MOST_INTERVALS = 50_000


class Outline:
    """One body's sequence of meshes."""

    def __init__(self, body: Body, graded: bool = True) -> None:
        self.body, self.corners = body, np.zeros(0, complex)
        if not is_ellipsoidal(body):
            self.corners = outline_of(body)
            turns = np.abs(turns_of(self.corners))
            self._powers = np.where(graded & (turns > 1e-9), STRENGTH * (1 + turns / np.pi), 1)
        self.breaks = np.arange((len(self.corners) or _ELLIPSE_SIDES) + 1.0)

    def count(self, divisions: int) -> int:
        """Of the lines of `nodes`."""
        return (len(self.breaks) - 1) * divisions

    def nodes(self, divisions: int) -> Values:
        """Anticlockwise, with each interval in that many parts."""
        steps = np.outer(np.diff(self.breaks), np.arange(divisions) / divisions)
        return self._at((self.breaks[:-1, None] + steps).ravel())

    def _at(self, parameters: Floats) -> Values:
        if not len(self.corners):
            unit = as_rows(np.exp(2j * np.pi / _ELLIPSE_SIDES * parameters))
            return as_complex(self.body.to_world(unit * self.body.axes))
        index, even = np.divmod(parameters, 1)
        index, sides = index.astype(np.int64), sides_of(self.corners)
        first, second = even ** self._powers[index], (1 - even) ** np.roll(self._powers, -1)[index]
        # A share of equal steps keeps the shortest lines well above the rounding of their ends.
        floor = np.minimum(1e6 * EPSILON * np.abs(self.corners).max() / np.abs(sides[index]), 1)
        shares = (1 - floor) * first / (first + second) + floor * even
        return self.corners[index] + shares * sides[index]

    def follow(self, longest: float, sources: Values, neighbours: Sequence["Outline"]) -> None:
        """Halve what is longer than that, or than its way to a source, a corner or a neighbour."""
        from scipy.spatial import KDTree

        corners = np.concatenate([one.corners for one in (self, *neighbours)])
        tree = KDTree(as_rows(corners))
        if len(self.corners):
            longest = min(longest, self.body.area / _POLYGON_SIDES * (1 + 1e-9))
        while len(self.breaks) <= _MOST_INTERVALS:
            halves, ends = (self.breaks[:-1] + self.breaks[1:]) / 2, self.nodes(1)
            middles, chords = self._at(halves), sides_of(ends)
            distances, found = tree.query(as_rows(middles), 3)
            if count := len(self.corners):  # A side's own ends are served by the grading.
                steps = (found - halves.astype(np.int64)[:, None]) % count
                distances[(found < count) & (steps < 2)] = np.inf
            reach = np.abs(middles[:, None] - sources).min(axis=1, initial=np.inf)
            long = np.abs(chords) > np.minimum(
                np.minimum(reach, 2 * distances.min(axis=1)), longest
            )
            bulges = np.abs(((middles - ends) / chords).imag * chords)
            for other in neighbours:
                long |= 8 * bulges > surface_distances(other.body, as_rows(middles))
            if not long.any():
                return
            self.breaks = np.sort(np.append(self.breaks, halves[long]))
        raise LimitError(
            f"the coarsest mesh of {self.body} needs more than {_MOST_INTERVALS:,} lines; widen "
            "its narrowest gap, or lower any wavenumber and check its unit of length"
        )


def outlines_of(
    bodies: Sequence[Body],
    longest: Sequence[float] | None = None,
    sources: Sequence[Sequence[float]] = (),
    graded: bool = True,
) -> list[Outline]:
    """Of some bodies. `longest` bounds each one's coarsest lines, which also follow sources."""
    outlines = [Outline(body, graded) for body in bodies]
    places = as_complex(np.reshape(sources, (-1, 2)))
    pairs = [pair[:2] for pair in facing_pairs(bodies)]
    for index, outline in enumerate(outlines):
        beside = [outlines[i + j - index] for i, j in pairs if index in (i, j)]
        outline.follow(longest[index] if longest else math.inf, places, beside)
    return outlines


def loop_mesh(nodes: Values) -> Mesh:
    """Lines from each node to the next."""
    numbers = np.arange(len(nodes))
    cells = np.column_stack([numbers, np.roll(numbers, -1)])
    return single_group(as_rows(nodes), cells, "surface", 1)


def refuse_crossed_loops(loops: Sequence[Values], bodies: Sequence[Body], cure: str) -> None:
    """Raise if the lines of one outline cross or touch those of one that faces it."""
    for i, j, nested in facing_pairs(bodies):
        point = contact_of(loops[i], loops[j], 8 * EPSILON * np.abs(loops[i]).max())
        if point is not None:
            raise crossing(i, j, nested, point, cure)
