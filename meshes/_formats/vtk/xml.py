"""VTK's XML files: one dataset of any kind, or a list of the files that hold its pieces."""

import json
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from ellip_bem.analytic._base.types import Floats

from ..._dataset import Dataset, concatenated
from ..arrays import from_text
from ..grids import add_field, collected
from ..inputs import Input, UnsupportedError
from ..markup import attribute
from ..outputs import commented_names
from . import hdf, legacy
from .pieces import POLYDATA_TYPES, Piece, counts_of
from .xml_arrays import Document, is_numeric

OTHER_SUFFIXES = (
    ".vtp .vti .vtr .vts .pvtu .pvtp .pvti .pvtr .pvts .pvd .vtm .vtmb .vtpd .vtpc .series"
)
_KINDS = ("UnstructuredGrid", "PolyData", "ImageData", "RectilinearGrid", "StructuredGrid")
_COMPOSITES = ("vtkMultiBlockDataSet", "vtkPartitionedDataSet", "vtkPartitionedDataSetCollection")


def read(file: Input) -> list[Dataset]:
    """Of a series in time, one step."""
    return collected(list(_parts(file)))


def _parts(file: Input) -> Iterator[Dataset]:
    suffix = file.path.suffix.lower()
    if suffix in (".vtk", ".vtkhdf", ".hdf"):
        yield from (legacy if suffix == ".vtk" else hdf).read(file)
        return
    if suffix == ".series":
        listed = json.loads(file.text())["files"]
        yield from _at_one_time(file, [(float(one["time"]), one["name"]) for one in listed])
        return
    document = Document(file)
    kind = attribute(document.root, "type")
    if kind not in (*_KINDS, *(f"P{name}" for name in _KINDS), *_COMPOSITES, "Collection"):
        raise UnsupportedError(f"it holds a {kind}, which is not read; write an unstructured grid")
    if (whole := document.root.find(kind)) is None:
        raise ValueError(f"it has no <{kind}>")
    if kind in _KINDS:
        pieces = [_Reader(document, whole, one).read() for one in whole.findall("Piece")]
        yield from _joined(pieces, file)
    elif kind == "Collection":
        entries = whole.findall("DataSet")
        steps = [(float(one.get("timestep") or 0), attribute(one, "file")) for one in entries]
        yield from _at_one_time(file, steps)
    elif kind in _COMPOSITES:
        for name in filter(None, (one.get("file") for one in whole.iter("DataSet"))):
            yield from _parts(file.refer(name))
    else:
        sources = filter(None, (one.get("Source") for one in whole.findall("Piece")))
        yield from _joined([part for name in sources for part in _parts(file.refer(name))], file)


def _at_one_time(file: Input, steps: list[tuple[float, str]]) -> Iterator[Dataset]:
    time = file.step([time for time, _ in steps]) if steps else None
    for name in dict.fromkeys(name for own, name in steps if own == time):
        yield from _parts(file.refer(name))


def _joined(pieces: list[Dataset], file: Input) -> list[Dataset]:
    """A field that some pieces lack would be judged on a part of its mesh."""
    filled = [piece for piece in pieces if piece.blocks] or pieces
    names = [{*piece.point_data, *piece.cell_data} for piece in filled if len(piece.points)]
    if names and (partial := set.union(*names) - set.intersection(*names)):
        raise ValueError(f"only some of its pieces have the field {min(partial)}")
    if not pieces:
        return []
    whole = concatenated(filled)
    whole.names |= commented_names(file.content(65536))
    return [whole]


class _Reader:
    """Of one <Piece>."""

    def __init__(self, document: Document, whole: Element, piece: Element) -> None:
        self.document, self.whole, self.piece, self.step = document, whole, piece, None
        if times := from_text(whole.get("TimeValues", "")).tolist():
            self.step = str(times.index(document.file.step(times)))

    def read(self) -> Dataset:
        piece = Piece(self.document.file, self._fields("PointData"), self._fields("CellData"))
        if self.whole.tag == "UnstructuredGrid":
            version = from_text(self.document.root.get("version", "0").replace(".", " ")).tolist()
            nodes, ends, types = self._lists("Cells", "connectivity", "offsets", "types")
            return piece.unstructured(self._points(), nodes, ends, types, version < [2, 1])
        if self.whole.tag == "PolyData":
            lists = {}
            for code, tag in zip(
                POLYDATA_TYPES, ("Verts", "Lines", "Polys", "Strips"), strict=True
            ):
                nodes, ends = self._lists(tag, "connectivity", "offsets")
                lists[code] = nodes, ends
            return piece.polygonal(self._points(), lists)
        extent = from_text(attribute(self.piece, "Extent"), np.int64).tolist()
        if self.whole.tag == "StructuredGrid":
            return piece.structured(self._points(), counts_of(extent))
        if self.whole.tag == "RectilinearGrid":
            axes = [self.document.array(one).ravel() for one in self._arrays("Coordinates")]
            if [len(axis) for axis in axes] != counts_of(extent):
                raise ValueError(f"its coordinates do not fit the extent {extent}")
            return piece.rectilinear(axes)
        defaults = {"Origin": "0 0 0", "Spacing": "1 1 1", "Direction": "1 0 0 0 1 0 0 0 1"}
        return piece.image(extent, *(from_text(self.whole.get(*one)) for one in defaults.items()))

    def _arrays(self, tag: str) -> list[Element]:
        arrays = [one for one in self.piece.findall(f"{tag}/*") if is_numeric(one)]
        return [
            one
            for one in arrays
            if self.step is None or self.step in one.get("TimeStep", self.step).split()
        ]

    def _fields(self, tag: str) -> dict[str, np.ndarray]:
        fields: dict[str, np.ndarray] = {}
        for one in self._arrays(tag):
            add_field(fields, one.get("Name") or "data", self.document.array(one))
        return fields

    def _points(self) -> Floats:
        arrays = self._arrays("Points")
        points = self.document.array(arrays[0]) if arrays else np.zeros((0, 3))
        announced = int(self.piece.get("NumberOfPoints", len(points)))
        if len(points) != announced or (announced and points.shape[1] not in (2, 3)):
            raise ValueError(f"it has coordinates of shape {points.shape} for {announced} points")
        return points

    def _lists(self, tag: str, *names: str) -> list[np.ndarray]:
        """The arrays of a list of cells. All but the first have one entry for each cell."""
        count = int(self.piece.get(f"NumberOf{tag}", "").strip() or 0)
        if not count:
            return [np.zeros(0, dtype=np.int64)] * len(names)
        named = {one.get("Name", "").strip().lower(): one for one in self._arrays(tag)}
        if missing := set(names) - set(named):
            raise ValueError(f"its <{tag}> has no {min(missing)}")
        arrays = [self.document.array(named[name]).ravel() for name in names]
        if len(arrays[1]) == count + 1 and not arrays[1][0]:
            arrays[1] = arrays[1][1:]
        if any(len(array) != count for array in arrays[1:]):
            raise ValueError(f"it has {len(arrays[1]):,} of the {count:,} cells that it announces")
        return arrays
