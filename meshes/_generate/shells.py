"""Layers of prisms between two surfaces whose nodes correspond.

Each prism is cut into three tetrahedra, or in the plane into two triangles. However thin the shell,
they stay valid, because all its layers are faceted alike; a general mesher would need cells as
small as the gap allows.
"""

import math

import numpy as np

from ellip_bem.analytic._base.types import Floats, Integers

from .._cells.topology import TETRA_EDGES, mirrored, with_midpoints
from .boundaries import INNER, OUTER, Boundary, RegionMesh, cube_facets, directions

_LAYER_GROWTH = 0.25  # The logarithm of the ratio of successive surfaces at level 0.
_RIM_SHIFT = 1 / 8
# By dimension. A prism's nodes are those of its base and then those of its top.
_PRISM_CELLS = {
    2: np.array([(0, 3, 1), (0, 2, 3)]),
    3: np.array([(0, 1, 2, 5), (0, 1, 5, 4), (0, 3, 4, 5)]),
}


class Shell:
    """The region swept from `inner` to `outer` by ellipsoids whose squared axes grow in step.

    Between confocal surfaces these are confocal too. `fineness` is added to the level on surfaces.
    """

    def __init__(self, inner: Boundary, outer: Boundary, fineness: int) -> None:
        self.inner, self.outer, self.fineness = inner, outer, fineness
        self.walls, self._dimension = {INNER: inner, OUTER: outer}, len(outer.center)
        stretch = inner.stretch_in(outer)
        ratios, self._axes = np.linalg.eigh(stretch + stretch.T)
        self._ratios = np.clip(ratios / 2, 0, 1)
        # Layers grow geometrically from the scale of the inner surface's cross-section.
        shortest, middle = self._ratios[:2]
        self._growth = math.log1p((1 - shortest) / (shortest + middle))
        self._layers = math.ceil(self._growth / _LAYER_GROWTH * 2 ** (fineness / 2) - 1e-9) or 1

    @property
    def coarse_cell_count(self) -> int:
        """The number of cells at level 0."""
        return self._dimension * len(cube_facets(self.fineness, self._dimension)[1]) * self._layers

    def mesh(self, level: int, order: int) -> RegionMesh:
        """Every node, on an edge or at a corner, is placed by the exact map."""
        labels, facets = cube_facets(self.fineness + level, self._dimension)
        layers = self._layers * 2**level
        heights = np.repeat(np.arange(layers + 1) / layers, len(labels))
        reference = np.column_stack([np.tile(labels, (layers + 1, 1)), heights])
        offsets = len(labels) * np.arange(layers)[:, None, None]
        cells = (self._one_layer(labels, facets) + offsets).reshape(-1, self._dimension + 1)
        if order == 2:
            reference, cells = with_midpoints(reference, cells)
        labels, heights = reference[:, :-1], reference[:, -1]
        mesh = RegionMesh(self._mapped(labels, heights, layers), cells, labels, heights)
        if order == 2 and self.inner.is_flat:
            self._relieve_rim(mesh)
        return mesh

    def _one_layer(self, labels: Floats, facets: Integers) -> Integers:
        """Cutting each side of a prism from its first vertex upward makes neighbours conform.

        Vertices near a sharp rim come first: a cell with its base on a face, and its apex above
        a vertex of the rim, would be flat.
        """
        weights = 1 / (self._ratios**2 + 1e-12 * self._ratios[1] ** 2)
        flatness = (directions(labels) @ self._axes) ** 2 @ (weights / weights.max())
        rank = np.argsort(np.lexsort([*labels.T, flatness.round(10)]))
        order = np.argsort(rank[facets], axis=1)
        base = np.take_along_axis(facets, order, axis=1)
        prisms = np.hstack([base, base + len(labels)])
        cells = prisms[:, _PRISM_CELLS[self._dimension]].reshape(-1, self._dimension + 1)
        reversed_base = (order[:, 1] - order[:, 0]) % 3 != 1
        return mirrored(cells, np.repeat(reversed_base, self._dimension))

    def _mapped(self, labels: Floats, heights: Floats, layers: int) -> Floats:
        shortest, middle = self._ratios[:2]
        stations = np.arange(layers + 1) / layers
        gain = (shortest + middle) * np.expm1(self._growth * stations)
        shares = gain * (gain + 2 * shortest) / ((1 - shortest) * (1 + shortest))
        # Linear within a layer: beside a sharp rim, the confocal map is too nearly singular.
        axes = np.column_stack(
            [
                np.interp(heights, stations, np.sqrt(shares + (1 - shares) * r**2))
                for r in self._ratios
            ]
        )
        share = np.interp(heights, stations, shares)[:, None]
        unit = directions(labels)
        swept = (unit @ self._axes * axes) @ self._axes.T
        if self.outer.is_box:
            swept *= 1 - share + share / np.abs(unit).max(axis=1, keepdims=True)
        # The centre keeps pace with the mean axis, which keeps eccentric spheres nested.
        travel = (axes - self._ratios).sum(axis=1, keepdims=True) / (1 - self._ratios).sum()
        centers = self.inner.center + travel * (self.outer.center - self.inner.center)
        points = centers + swept @ self.outer.matrix.T
        for side, boundary in ((INNER, self.inner), (OUTER, self.outer)):
            points[heights == side] = boundary.at(labels[heights == side])
        return points

    def _relieve_rim(self, mesh: RegionMesh) -> None:
        """Move the mid-edge nodes next to a disk's rim away from it.

        The map squares the distance from the rim, which grades the mesh but puts those nodes at
        quarter points, where they make the Jacobian vanish on the rim.
        """
        on_rim = (mesh.sides == INNER) & (mesh.labels[:, 2] == 0)
        cells = mesh.cells[on_rim[mesh.cells].any(axis=1)]
        ends = cells[:, TETRA_EDGES]
        leaving = on_rim[ends].sum(axis=2) == 1
        far = ends[leaving][~on_rim[ends[leaving]]]
        feet = self.inner.at(mesh.labels[far] * (1, 1, 0))
        middles = cells[:, 4:][leaving]
        mesh.points[middles] = mesh.points[middles] + _RIM_SHIFT * (mesh.points[far] - feet)
