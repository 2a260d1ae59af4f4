"""One piece of a VTK dataset from its arrays, whichever kind of file they came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ellip_bem.analytic._base.types import Floats, Integers

from ..._dataset import CellBlock, Dataset
from ..grids import rectilinear_points, structured_cells
from ..inputs import Input
from .cells import DEGREES, POLY_LINE, POLY_VERTEX, POLYGON, TRIANGLE_STRIP, read_cells

# The types of a polygonal dataset's four lists of cells, in the order of its cell data.
POLYDATA_TYPES = (POLY_VERTEX, POLY_LINE, POLYGON, TRIANGLE_STRIP)
# Bits of vtkGhostType. A cell is a duplicate, refined or hidden.
_LEFT_OUT_CELL, _DUPLICATE_POINT, _HIDDEN_POINT = 1 | 8 | 32, 1, 2


@dataclass
class Piece:
    """The fields of a piece. Each method adds a kind of mesh to them."""

    file: Input
    point_data: dict[str, np.ndarray] = field(default_factory=dict)
    cell_data: dict[str, np.ndarray] = field(default_factory=dict)

    def unstructured(
        self,
        points: Floats,
        connectivity: Integers,
        ends: Integers,
        types: Integers,
        before_vtk_9: bool = False,
    ) -> Dataset:
        """Cells of any types, each up to its end in the connectivity."""
        for name, values in self.cell_data.items():
            if len(values) != len(types):
                raise ValueError(
                    f"it has {len(values):,} values of {name} for {len(types):,} cells"
                )
        degrees = self.cell_data.pop(DEGREES, None)
        blocks, owners = read_cells(connectivity, ends, types, degrees, before_vtk_9)
        self.cell_data = {name: values[owners] for name, values in self.cell_data.items()}
        return self._visible(points, blocks)

    def polygonal(self, points: Floats, lists: Mapping[int, tuple[Integers, Integers]]) -> Dataset:
        """The connectivity and the ends of some of `POLYDATA_TYPES`."""
        none, start = np.zeros(0, dtype=np.int64), 0
        parts = [(none, none, none)]
        for code in filter(lists.__contains__, POLYDATA_TYPES):
            nodes, ends = (array.astype(np.int64) for array in lists[code])
            parts.append((nodes, start + ends, np.full(len(ends), code)))
            start += len(nodes)
        connectivity, ends, types = map(np.concatenate, zip(*parts, strict=True))
        return self.unstructured(points, connectivity, ends, types)

    def structured(self, points: Floats, counts: Sequence[int]) -> Dataset:
        """A curvilinear grid with these numbers of points."""
        blocks = structured_cells(self.file, counts)
        if len(points) != np.prod(counts):
            raise ValueError(f"it has {len(points):,} points for a grid of {list(counts)}")
        return self._visible(points, blocks)

    def rectilinear(self, axes: Sequence[Floats]) -> Dataset:
        """The grid of three lists of coordinates."""
        blocks = structured_cells(self.file, [len(axis) for axis in axes])
        return self._visible(rectilinear_points(axes), blocks)

    def image(
        self, extent: Sequence[int], origin: Floats, spacing: Floats, direction: Floats
    ) -> Dataset:
        """A uniform grid. The origin is that of the index 0, which the extent need not hold."""
        counts = counts_of(extent)
        blocks = structured_cells(self.file, counts)
        axes = [
            (extent[2 * k] + np.arange(counts[k] * bool(blocks))) * spacing[k] for k in range(3)
        ]
        return self._visible(origin + rectilinear_points(axes) @ direction.reshape(3, 3).T, blocks)

    def _visible(self, points: Floats, blocks: list[CellBlock]) -> Dataset:
        """Without the cells that another piece owns, and the points that have no valid value."""
        dataset = Dataset(points.astype(float, copy=False), blocks, self.point_data, self.cell_data)
        dataset.validate("it")
        cells, nodes = dict(self.cell_data), dict(self.point_data)
        for name in ("vtkGhostType", "vtkGhostLevels", "avtGhostZones", "vtkValidPointMask"):
            self.cell_data.pop(name, None)
            self.point_data.pop(name, None)
        kept = _kept(cells, _LEFT_OUT_CELL, dataset.cell_count, ghosts=True)
        dataset = dataset if kept.all() else dataset.with_cells(kept)
        bare = not any(block.cell.dimension for block in blocks)
        kept = _kept(nodes, _HIDDEN_POINT | _DUPLICATE_POINT * bare, len(points), ghosts=bare)
        if blocks and not dataset.blocks:
            kept[:] = False
        return dataset if kept.all() else dataset.with_points(kept)


def _kept(fields: Mapping[str, np.ndarray], bits: int, count: int, ghosts: bool) -> np.ndarray:
    kept = np.ones(count, dtype=bool)
    if "vtkGhostType" in fields:
        kept &= fields["vtkGhostType"].astype(np.int64) & bits == 0
    if "vtkValidPointMask" in fields:
        kept &= fields["vtkValidPointMask"] != 0
    for name in ("vtkGhostLevels", "avtGhostZones"):
        if ghosts and name in fields:
            kept &= fields[name] == 0
    return kept


def counts_of(extent: Sequence[int]) -> list[int]:
    """The numbers of points, from the first and the last index in each direction."""
    if len(extent) != 6:
        raise ValueError(f"its extent is {list(extent)}, and needs six numbers")
    return [max(int(extent[k + 1]) - int(extent[k]) + 1, 0) for k in (0, 2, 4)]
