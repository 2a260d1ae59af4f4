"""How the harmonics of one ellipsoid or ellipse appear on another inside it.

A growing harmonic of degree l is a polynomial, so on the inner surface it has no part above degree
l, and a grid of that degree finds its coefficients exactly, whatever the shapes and the gap. By
reciprocity the transpose turns a charge on the inner surface into one on the outer that has the
same field outside.
"""

import numpy as np
from scipy.sparse import diags_array

from ..._base.polynomials import Powers
from ..._base.types import Floats, Values
from ..._bodies.nesting import reach
from .groups import Group
from .surface import Surface

# Bodies are turned by matrices that are orthogonal only to this.
_ALIGNED = 2e-15


class Nesting:
    """The matrix from outer to inner modes, in blocks that are built when first used.

    Each mirror plane that the two bodies share halves the blocks, since it keeps its parity.
    """

    def __init__(self, outer: Surface, inner: Surface) -> None:
        self.outer, self.inner = outer, inner
        self._shift = np.subtract(inner.body.center, outer.body.center)
        turn = np.abs(outer.frame.rotation.T @ inner.frame.rotation)
        units = inner.frame.unit / outer.frame.unit
        centred = np.abs(outer.local(self._shift)) <= _ALIGNED * inner.axes[-1] * units
        self._mirrors = [
            (axis, int(row.argmax()))
            for axis, row in enumerate(turn)
            if centred[axis] and np.sort(row)[-2] <= _ALIGNED
        ]
        # Values are sampled on a confocal surface that fills the gap. On a small or thin body
        # itself, their variation would drown in the rounding of their mean.
        self.gap = 1 - reach(outer.body, inner.body)
        width = self.gap * outer.axes[-1] * outer.frame.unit / inner.frame.unit
        self._sampled = np.sqrt(inner.axes**2 + width**2)
        self.confocal = _share_modes(outer, inner)  # Then the matrix is diagonal.
        self._blocks: dict[int, tuple[Values, Floats]] = {}
        self._ratios: dict[int, Floats] = {}

    def reached(self, outer: set[Powers], inner: set[Powers]) -> tuple[set[Powers], set[Powers]]:
        """The parities on each surface that are coupled to some given ones."""
        labels = {self._label(one, 0) for one in outer} | {self._label(one, 1) for one in inner}
        every = [group.parity for group in self.outer.groups(self.outer.size(1))]
        return (
            {one for one in every if self._label(one, 0) in labels},
            {one for one in every if self._label(one, 1) in labels},
        )

    def inward(self, growing: Values, groups: list[Group]) -> Values:
        """The inner coefficients of harmonics with these outer ones, both (modes, columns)."""
        result = np.zeros_like(growing)
        given, found = growing.view(float), result.view(float)
        for group in groups:
            rows, block = self._block(group)
            found[rows] += block @ given[group.rows]
        return result

    def outward(self, charges: Values, groups: list[Group]) -> Values:
        """The outer charges that stand for these inner ones."""
        result = np.zeros_like(charges)
        given, found = charges.view(float), result.view(float)
        for group in groups:
            rows, block = self._block(group)
            found[group.rows] = block.T @ given[rows]
        return result

    def shrinking(self, group: Group) -> Floats:
        """e on the inner surface over e on the sampled one."""
        if group.rows.start not in self._ratios:
            self._ratios[group.rows.start] = self.inner.shrinking(group, self._sampled)
        return self._ratios[group.rows.start]

    def _label(self, parity: Powers, surface: int) -> tuple[int, ...]:
        return tuple(parity[axes[surface]] for axes in self._mirrors)

    def _block(self, group: Group) -> tuple[Values, Floats]:
        if group.rows.start not in self._blocks:
            self._blocks[group.rows.start] = self._built(group)
        return self._blocks[group.rows.start]

    def _built(self, group: Group) -> tuple[Values, Floats]:
        if self.confocal:
            scale = self.outer.frame.unit / self.inner.frame.unit
            own = self.inner.groups(self.inner.size(group.degrees[-1]))
            twin = next(one for one in own if one.rows == group.rows)
            ratios = self.inner.shrinking(twin, self.outer.axes * scale)
            return np.arange(group.rows.start, group.rows.stop), diags_array(ratios).tocsr()
        size, label = self.inner.size(group.degrees[-1]), self._label(group.parity, 0)
        grid = self.inner.grid(self.inner.top(size))
        frame = self.inner.frame
        offsets = grid.directions * (self._sampled * frame.unit) @ frame.rotation.T
        targets = [
            one
            for one in self.inner.groups(size)
            if self._label(one.parity, 1) == label and self.inner.carries(one)
        ]
        table = self.outer.growing(group, self.outer.local(offsets + self._shift))
        block = self.inner.analyse(table, grid, size, targets)
        # Rounding must not give a neutral layer a net charge, which would prevail far away.
        block[self.inner.degrees(size)[:, None] > self.outer.degrees(size)[group.rows]] = 0.0
        if group.rows.start == 0:
            block[0, 0] = 1.0
        rows = np.zeros(size, dtype=bool)
        for one in targets:
            rows[one.rows] = True
            block[one.rows] *= self.shrinking(one)[:, None]
        return np.flatnonzero(rows), block[rows]


def _share_modes(outer: Surface, inner: Surface) -> bool:
    """Whether two ellipsoids have one frame and, but for rounding, the same foci."""
    if outer.body.dimension == 2 or outer.body.center != inner.body.center:
        return False
    first, second = ((one.axes * one.frame.unit) ** 2 for one in (outer, inner))
    foci = first - first[-1], second - second[-1]
    same = (np.abs(foci[0] - foci[1]) <= 2 * _ALIGNED * foci[0]).all()
    return bool(same and np.array_equal(outer.frame.rotation, inner.frame.rotation))
