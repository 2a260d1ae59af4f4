"""Triangles inside an ellipse, mapped from a regular lattice on the diamond |x| + |y| <= 1."""

import numpy as np

from ellip_bem.analytic._base.types import Floats

from .._cells.topology import subdivided, with_midpoints
from .boundaries import OUTER, Boundary, RegionMesh

_DIAMOND = np.array([(0.0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)])
_QUADRANTS = np.array([(0, 1, 2), (0, 2, 3), (0, 3, 4), (0, 4, 1)])
_COARSEST = 2  # Subdivisions that give the diamond as many sides as a boundary has at level 0.


class PlaneCore:
    """The inside of `outer`. Only the edges on that curve are curved."""

    def __init__(self, outer: Boundary, fineness: int) -> None:
        self.outer, self.fineness, self.walls = outer, fineness, {OUTER: outer}

    @property
    def coarse_cell_count(self) -> int:
        """The number of cells at level 0."""
        return len(_QUADRANTS) * 4 ** (_COARSEST + self.fineness)

    def mesh(self, level: int, order: int) -> RegionMesh:
        """The lattice is cut first and mapped afterwards."""
        lattice, cells = _DIAMOND, _QUADRANTS
        for _ in range(_COARSEST + self.fineness + level):
            lattice, cells = subdivided(lattice, cells)
        points = self.outer.center + self._in_unit_disk(lattice) @ self.outer.matrix.T
        if order == 2:
            both, cells = with_midpoints(np.hstack([lattice, points]), cells)
            lattice, points = np.hsplit(both, 2)
        labels = np.clip(2 * lattice, -1, 1)
        on_curve = np.abs(lattice).sum(axis=1) == 1
        points[on_curve] = self.outer.at(labels[on_curve])
        return RegionMesh(points, cells, labels, np.where(on_curve, OUTER, np.nan))

    def _in_unit_disk(self, lattice: Floats) -> Floats:
        """Rings for a circle, and columns across a slender ellipse.

        Rings alone would be stretched into triangles with angles near 180 degrees, which spoil
        the gradients of finite elements.
        """
        lengths = np.linalg.norm(self.outer.matrix, axis=0)
        longest_first = np.argsort(-lengths, kind="stable")
        along, across = np.abs(lattice[:, longest_first]).T
        radius = along + across
        angle = np.pi / 2 * across / np.where(radius > 0, radius, 1)
        rings = radius * np.array([np.cos(angle), np.sin(angle)])
        columns = np.array(
            [np.sin(np.pi / 2 * along), np.pi / 2 * across * np.sinc((1 - along) / 2)]
        )
        roundness = (lengths.min() / lengths.max()) ** 2
        blend = roundness * rings + (1 - roundness) * columns
        return np.sign(lattice) * blend.T[:, longest_first]
