"""VTKHDF: the arrays of all parts and all steps in time, end to end in one HDF5 file."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ellip_bem.analytic._base.types import Integers

from ..._dataset import Dataset, concatenated
from ..arrays import hdf_array, hdf_item, open_hdf
from ..grids import add_field, collected
from ..inputs import Input, UnsupportedError
from .pieces import POLYDATA_TYPES, Piece

_LISTS = {
    "UnstructuredGrid": [""],
    "PolyData": ["Vertices/", "Lines/", "Polygons/", "Strips/"],
}
_GRIDS = ("ImageData", "RectilinearGrid", "StructuredGrid")


def read(file: Input) -> list[Dataset]:
    """Of a series in time, one step."""
    with open_hdf(file) as hdf:
        if "VTKHDF" not in hdf:
            raise UnsupportedError("it is HDF5 with no group VTKHDF; give its .xdmf file instead")
        root = hdf_item(hdf, "VTKHDF")
        if _kind(root) not in ("MultiBlockDataSet", "PartitionedDataSetCollection"):
            return [_Reader(file, root).read()]
        blocks = (hdf_item(root, name) for name in root if name != "Assembly")
        return collected([_Reader(file, block).read() for block in blocks if len(block)])


def _kind(group: Any) -> str:
    default = "ImageData" if "WholeExtent" in group.attrs else "UnstructuredGrid"
    kind = np.ravel(group.attrs.get("Type", default))[0]
    return kind.decode() if isinstance(kind, bytes) else str(kind)


class _Reader:
    def __init__(self, file: Input, group: Any) -> None:
        self.file, self.group, self.kind, self.step = file, group, _kind(group), None
        if "Steps" in group:
            times = self._array("Steps/Values").ravel().tolist()
            wanted = file.step(times)
            self.step = max(k for k, time in enumerate(times) if time == wanted)

    def read(self) -> Dataset:
        if self.kind in _GRIDS:
            return self._grid()
        if self.kind not in _LISTS:
            raise UnsupportedError(f"it holds a {self.kind}; write an unstructured grid")
        return concatenated(list(self._parts()))

    def _array(self, path: str, start: int | None = None, count: int = 1) -> np.ndarray:
        if start is None:
            return hdf_array(self.file, self.group, path)
        values = hdf_array(self.file, self.group, path, slice(start, start + count))
        if len(values) != count or start < 0:
            raise ValueError(f"its {path} is shorter than it announces")
        return values

    def _offsets(self, name: str, default: int = 0, width: int = 1) -> Integers:
        """An entry of the table of steps. A mesh that does not change has the same in each."""
        if self.step is None or f"Steps/{name}" not in self.group:
            return np.full(width, default)
        return self._array(f"Steps/{name}", self.step).ravel().astype(np.int64)

    def _names(self, owner: str) -> list[str]:
        names = hdf_item(self.group, owner) if owner in self.group else ()
        return [n for n in names if hdf_item(self.group, f"{owner}/{n}").dtype.kind in "fiu"]

    def _fields(self, owner: str, first: int, before: int, count: int) -> dict[str, np.ndarray]:
        """Those of a part, which has `before` rows of its step in front of it."""
        fields: dict[str, np.ndarray] = {}
        for name in self._names(owner):
            start = int(self._offsets(f"{owner}Offsets/{name}", first)[0]) + before
            add_field(fields, name, self._array(f"{owner}/{name}", start, count))
        return fields

    def _parts(self) -> Iterator[Dataset]:
        lists = _LISTS[self.kind]
        stored = len(hdf_item(self.group, "NumberOfPoints"))
        steps = 1 if self.step is None else len(hdf_item(self.group, "Steps/Values"))
        (first,) = self._offsets("PartOffsets").tolist()
        (count,) = self._offsets("NumberOfParts", max(stored // steps, 1)).tolist()
        point_counts = self._array("NumberOfPoints", first, count).tolist()
        cell_counts, node_counts = (
            np.transpose([self._array(prefix + name, first, count) for prefix in lists])
            for name in ("NumberOfCells", "NumberOfConnectivityIds")
        )
        (first_point,) = self._offsets("PointOffsets").tolist()
        cells = self._offsets("CellOffsets", width=len(lists))
        nodes = self._offsets("ConnectivityIdOffsets", width=len(lists))
        first_cell, points = int(cells.sum()), 0
        for part, size in enumerate(point_counts):
            before = int(cells.sum()) - first_cell
            piece = Piece(
                self.file,
                self._fields("PointData", first_point, points, size),
                self._fields("CellData", first_cell, before, int(cell_counts[part].sum())),
            )
            coordinates = self._array("Points", first_point + points, size)
            topology = [
                (
                    self._array(f"{prefix}Connectivity", nodes[k], node_counts[part, k]),
                    # Each part's offsets have one entry more than it has cells.
                    self._array(
                        f"{prefix}Offsets", cells[k] + first + part + 1, cell_counts[part, k]
                    )
                    if cell_counts[part, k]
                    else np.zeros(0, dtype=np.int64),
                )
                for k, prefix in enumerate(lists)
            ]
            if self.kind == "PolyData":
                yield piece.polygonal(coordinates, dict(zip(POLYDATA_TYPES, topology, strict=True)))
            else:
                types = self._array("Types", cells[0], cell_counts[part, 0])
                yield piece.unstructured(coordinates, *topology[0], types)
            points += size
            cells = cells + cell_counts[part].astype(int)
            nodes = nodes + node_counts[part].astype(int)

    def _grid(self) -> Dataset:
        given = self.group.attrs
        if "WholeExtent" in given:
            counts = np.diff(np.reshape(given["WholeExtent"], (3, 2))).ravel() + 1
        else:
            counts = np.asarray(given["Dimensions"])
        piece = Piece(self.file)
        for owner, fields, shape in (
            ("PointData", piece.point_data, counts),
            ("CellData", piece.cell_data, np.maximum(counts - 1, 1)),
        ):
            for name in self._names(owner):
                values = self._of_step(f"{owner}/{name}", f"{owner}Offsets/{name}")
                add_field(fields, name, values.reshape(shape.prod(), -1))
        if self.kind == "StructuredGrid":
            points = self._of_step("Points", "PointOffsets")
            return piece.structured(points.reshape(-1, 3), counts.tolist())
        if self.kind == "RectilinearGrid":
            return piece.rectilinear(
                [
                    self._array(name, int(self._offsets(f"{name}Offsets")[0]), count)
                    for name, count in zip((f"{x}Coordinates" for x in "XYZ"), counts, strict=True)
                ]
            )
        extent = np.ravel(given.get("WholeExtent", np.outer(counts - 1, [0, 1]))).tolist()
        defaults = {"Origin": np.zeros(3), "Spacing": np.ones(3), "Direction": np.eye(3)}
        return piece.image(extent, *(np.asarray(given.get(*one)) for one in defaults.items()))

    def _of_step(self, path: str, offsets: str) -> np.ndarray:
        """A grid's array, whose first axis is time if there are steps."""
        if self.step is None:
            return self._array(path)
        return self._array(path, int(self._offsets(offsets, self.step)[0]))
