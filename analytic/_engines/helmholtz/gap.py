"""How the layers on one ellipsoid act on another, across the shell between the two.

The outgoing modes of the inner surface hold right up to it, so a grid that resolves their sum on
the outer surface serves for a gap of any width. By reciprocity, the transpose turns layers on the
outer surface into a single layer on the inner one that has the same field within that.
"""

import numpy as np

from ..._base.types import Values
from ..spherical.grid import grid_of
from ..spherical.harmonics import class_rows
from .exterior import OutgoingModes
from .frame import WaveFrame

_ALIGNED = 2e-15  # Bodies are turned by matrices that are orthogonal only to this.
_SPARE = 4  # Degrees of the grid beyond those that are kept, against aliasing.


def shared_mirrors(outer: WaveFrame, inner: WaveFrame) -> list[tuple[int, int]]:
    """For each mirror plane of both bodies, the axis across it in either frame."""
    turn = np.abs(outer.rotation.T @ inner.rotation)
    shift = np.subtract(inner.core.center, outer.core.center) @ outer.rotation / outer.unit
    return [
        (axis, int(row.argmax()))
        for axis, row in enumerate(turn)
        if max(abs(shift[axis]), np.sort(row)[1]) <= _ALIGNED
    ]


class Gap:
    """Between harmonics up to `degree` on the outer surface, and those of the `modes` within.

    Attributes
    ----------
    turn : From a vector's entries in the inner frame to those in the outer.
    """

    def __init__(
        self, outer: WaveFrame, inner: WaveFrame, modes: OutgoingModes, degree: int
    ) -> None:
        self.turn, self._ratio = outer.rotation.T @ inner.rotation, outer.unit / inner.unit
        self._sizes = (degree + 1) ** 2, (modes.degree + 1) ** 2
        grid, mirrors = grid_of(degree + _SPARE), shared_mirrors(outer, inner)
        shift = np.subtract(outer.core.center, inner.core.center)
        points = (outer.offsets(grid.directions) + shift) @ (inner.rotation / inner.unit)
        # For the value and the three derivatives: rows, columns and the block between them.
        self._blocks: list[list[tuple[Values, Values, Values]]] = [[], [], [], []]
        for parity, tables in enumerate(modes.tables(points, self.turn * self._ratio)):
            for entry, table in enumerate(tables):
                flips = 1 << entry >> 1
                reached = [
                    rows
                    for other, rows in enumerate(class_rows(degree))
                    if all((other ^ flips) >> i & 1 == parity >> j & 1 for i, j in mirrors)
                ]
                rows = np.concatenate(reached)
                block = modes.from_modes(parity, grid.analyse(table, degree)[rows])
                self._blocks[entry].append((rows, modes.rows[parity], block))

    def outward(self, values: Values) -> Values:
        """The coefficients on the outer surface of u_0 + sum_i d u_i / d x_i.

        The u are outgoing fields with the `values` (1 or 4, harmonics, columns) on the inner one.
        """
        turned = np.tensordot(self.turn[:, : len(values) - 1] / self._ratio, values[1:], 1)
        result = np.zeros((self._sizes[0], values.shape[2]), dtype=complex)
        for given, blocks in zip([values[0], *turned], self._blocks[: len(values)], strict=False):
            for rows, columns, block in blocks:
                result[rows] += block @ given[columns]
        return result

    def inward(self, layers: Values) -> Values:
        """The density on the inner surface that stands for layers (4, harmonics, columns)."""
        result = np.zeros((self._sizes[1], layers.shape[2]), dtype=complex)
        for given, blocks in zip([layers[0], *-layers[1:]], self._blocks, strict=True):
            for rows, columns, block in blocks:
                result[columns] += block.T @ given[rows]
        return result * self._ratio
