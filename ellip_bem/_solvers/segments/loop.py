"""A closed curve of segments, and Galerkin's matrices between two of them."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...analytic._base.quadrature import gauss
from ...analytic._base.types import Floats, Integers, Values
from ...analytic._bodies.shapes.segments import as_complex, as_rows, nearest_sides, sides_of
from .integrals import moments

SHARES, WEIGHTS = gauss(6, np.array([0.0, 1.0]))
STRIP = 2**17  # Pairs of segments at a time, which bounds the memory of their moments.
# A point on a curve, or on its wrong side, moves this far off it and from a node, in lengths.
_LIFT, _FROM_NODE = 1e-6, 0.01


class Loop:
    """Segment j runs from node j to the next, anticlockwise. Nodes are complex numbers."""

    def __init__(self, nodes: Values) -> None:
        self.nodes, self.sides = nodes, sides_of(nodes)
        self.segments, self.lengths = at_ends(nodes), np.abs(self.sides)
        self.normals = as_rows(-1j * self.sides / self.lengths)

    def __len__(self) -> int:
        return len(self.nodes)

    @property
    def points(self) -> Floats:
        """Those of Gauss's rule, as rows, segment after segment."""
        return as_rows(self.nodes[:, None] + np.outer(self.sides, SHARES)).reshape(-1, 2)

    def integrals(self, values: Values, power: int = 0) -> Values:
        """Over each segment, against a power of s, from values at the `points`.

        Of gradients it takes the normal part.
        """
        if values.ndim == 2:
            values = (values * np.repeat(self.normals, len(SHARES), axis=0)).sum(axis=1)
        return self.lengths * (values.reshape(len(self), -1) @ (WEIGHTS * SHARES**power))

    def locate(self, points: Floats) -> tuple[Integers, Floats]:
        """Each point's nearest segment, and the share along it."""
        return nearest_sides(self.nodes, as_complex(points))[:2]

    def cleared(self, points: Floats, inside: bool) -> Floats:
        """Points on one side of the true surface, moved if need be to that side of the segments."""
        found, shares, distances = nearest_sides(self.nodes, as_complex(points))
        sign, sides = -1 if inside else 1, self.sides[found]
        steps = np.clip(shares, _FROM_NODE, 1 - _FROM_NODE) - 1j * sign * _LIFT
        astray = sign * distances < _LIFT * np.abs(sides)
        return np.where(astray[:, None], as_rows(self.nodes[found] + steps * sides), points)

    def strips(self, source: "Loop", wavenumber: complex) -> Iterator[tuple[slice, Values]]:
        """Rows of this curve, with their `moments` against a source."""
        step = STRIP // len(source) + 1
        for rows in (slice(start, start + step) for start in range(0, len(self), step)):
            yield rows, moments(wavenumber, self.segments[rows], source.segments)

    def static(self, source: "Loop", double: bool) -> Floats:
        """The single or the double layer of statics, between constants."""
        return np.vstack([found[int(double), 0, 0].real for _, found in self.strips(source, 0)])


def at_ends(nodal: Values) -> Values:
    """For each segment, the values at its two nodes."""
    return np.column_stack([nodal, np.roll(nodal, -1)])


def to_nodes(integrals: Sequence[Values] | Values, axis: int = 0) -> Values:
    """Integrals against each node's hat function, from those against 1 and s on the segments."""
    plain, rising = integrals
    return plain - rising + np.roll(rising, 1, axis)
