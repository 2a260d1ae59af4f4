"""VTK's legacy files: lines of keywords, each followed by its numbers as text or big-endian."""

import re
from urllib.parse import unquote

import numpy as np

from ellip_bem.analytic._base.types import Integers

from ..._dataset import Dataset
from ..arrays import C_TYPES, from_bytes, from_text, record_starts
from ..grids import add_field
from ..inputs import CutOffError, Input, UnsupportedError
from ..outputs import commented_names
from .pieces import POLYDATA_TYPES, Piece, counts_of

_HEADER = re.compile(
    rb"\s*# *vtk +DataFile +Version +(\d+)\.(\d+).*\n.*\n\s*(ASCII|BINARY)\b", re.I
)
_LINE = re.compile(rb"\s*([^\n]*)\n?")
_TYPES = C_TYPES | {"signed_char": "i1", "long": "i8", "ulong": "u8", "vtkidtype": "i4"}
_TYPES |= {
    f"vtktype{name}{bits}": f"{name[0]}{bits // 8}"
    for name in ("int", "uint", "float")
    for bits in (8, 16, 32, 64)
}
_LISTS = dict(
    zip(("VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS"), POLYDATA_TYPES, strict=True)
)
# The number of components of each attribute that is given by a name and a type.
_WIDTHS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6} | dict.fromkeys(
    ("GLOBAL_IDS", "PEDIGREE_IDS", "EDGE_FLAGS"), 1
)
_VECTORS = {
    "DIMENSIONS": 3,
    "EXTENT": 6,
    "ORIGIN": 3,
    "SPACING": 3,
    "ASPECT_RATIO": 3,
    "DIRECTION": 9,
}
_BYTES_AT_ONCE = 2**22


def read(file: Input) -> list[Dataset]:
    """A dataset of any kind."""
    header = _HEADER.match(data := file.raw())
    if not header or header[3].upper() == b"ASCII":
        header = _HEADER.match(data := file.content())
    if not header:
        raise ValueError("it does not begin with a version, a title, and ASCII or BINARY")
    reader = _Reader(file, data, header.end(), header[3].upper() == b"BINARY")
    while words := reader.line():
        reader.section(words[0].upper(), words[1:])
    dataset = reader.dataset(before_vtk_9=(int(header[1]), int(header[2])) < (5, 1))
    dataset.names = commented_names(header[0])
    return [dataset]


class _Stream:
    def __init__(self, data: bytes, position: int, binary: bool) -> None:
        self.data, self.position, self.binary, self.width = data, position, binary, 1

    def line(self) -> list[str]:
        """The words of the next line that has any, past an array's metadata."""
        match = _LINE.match(self.data, self.position)
        assert match  # Every part of the pattern is optional.
        self.position = match.end()
        words = match[1][:1000].decode(errors="replace").split()
        if words != ["METADATA"]:
            return words
        while text := self._rest_of_line():
            for _ in range(self.width * text.startswith(b"COMPONENT_NAMES")):
                self._rest_of_line()
        return self.line()

    def _rest_of_line(self) -> bytes:
        start, end = self.position, self.data.find(b"\n", self.position)
        self.position = end + 1 if end >= 0 else len(self.data)
        return self.data[start : self.position].strip()

    def next_is(self, keyword: bytes) -> bool:
        return bool(re.compile(rb"\s*" + keyword, re.I).match(self.data, self.position))

    def array(self, kind: str, count: int, width: int = 1) -> np.ndarray | None:
        """None for strings and bits, which are passed over."""
        kind, size, self.width = kind.lower(), count * width, width
        if count < 0 or width < 1:
            raise ValueError(f"it announces {count} rows of {width} numbers")
        if size > 8 * (len(self.data) - self.position):
            raise CutOffError(f"it ends within an array of {size:,} values")
        if kind in ("string", "utf8_string", "variant"):
            for _ in range(size):
                self._skip_string(self.binary and kind != "variant")
        elif kind == "bit":
            self.numbers("unsigned_char", -(-size // 8) if self.binary else size)
        else:
            return self.numbers(kind, size).reshape(count, width)
        return None

    def numbers(self, kind: str, count: int) -> np.ndarray:
        if (name := kind.lower().replace("unsigned_", "u")) not in _TYPES:
            raise ValueError(f"{kind!r} is not one of VTK's types")
        dtype = np.dtype(">" + _TYPES[name])
        if self.binary:
            values = from_bytes(self.data, dtype, count, self.position)
            self.position += values.nbytes
            return values
        start, self.position = self.position, self._after_words(count)
        # Many programs declare floats, and print more digits than those have.
        return from_text(self.data[start : self.position], float if dtype.kind == "f" else np.int64)

    def _after_words(self, count: int) -> int:
        """The place just past so many words. A field's name may look like a number."""
        position, wanted = self.position, count
        while wanted > 0:
            size = min(_BYTES_AT_ONCE, 32 * wanted)
            part = self.data[position : position + size + 1]
            if not part:
                raise CutOffError(f"it ends within an array of {count:,} numbers")
            filled = np.frombuffer(part.ljust(size + 1), np.uint8) > ord(" ")
            ends = np.flatnonzero(filled[:-1] & ~filled[1:])
            position += int(ends[wanted - 1]) + 1 if len(ends) >= wanted else size
            wanted -= len(ends)
        return position

    def _skip_string(self, counted: bool) -> None:
        if not counted:
            self._rest_of_line()
            return
        # The first two bits say how many bytes hold the length.
        size = 8 >> (int(from_bytes(self.data, "u1", 1, self.position)[0]) >> 6)
        length = int.from_bytes(self.data[self.position : self.position + size], "big")
        self.position += size + length % 2 ** (8 * size - 2)


class _Reader(_Stream):
    def __init__(self, file: Input, data: bytes, position: int, binary: bool) -> None:
        super().__init__(data, position, binary)
        self.piece, self.kind = Piece(file), ""
        self.geometry: dict[str, np.ndarray] = {}
        self.lists: dict[str, tuple[Integers, Integers]] = {}
        # Until POINT_DATA or CELL_DATA, fields belong to the whole, and are not kept.
        self.fields: dict[str, np.ndarray] = {}
        self.count = 0

    def section(self, keyword: str, words: list[str]) -> None:
        if not words and self.position >= len(self.data):
            raise CutOffError(f"it ends at {keyword[:40]!r}")
        if keyword == "DATASET":
            self.kind = words[0].upper()
        elif keyword in _VECTORS:
            self.geometry[keyword] = from_text(" ".join(words)).reshape(_VECTORS[keyword])
        elif keyword == "POINTS":
            self.geometry[keyword] = self.numbers(words[1], 3 * int(words[0])).reshape(-1, 3)
        elif keyword.endswith("_COORDINATES") and keyword[1] == "_":
            self.geometry[keyword] = self.numbers(words[1], int(words[0]))
        elif keyword == "CELL_TYPES":
            self.geometry[keyword] = self.numbers("int", int(words[0]))
        elif keyword == "CELLS" or keyword in _LISTS:
            self.lists[keyword] = self._cells(int(words[0]), int(words[1]))
        elif keyword in ("POINT_DATA", "CELL_DATA"):
            self.count = int(words[0])
            self.fields = self.piece.point_data if keyword[0] == "P" else self.piece.cell_data
        else:
            self._attribute(keyword, words)

    def _attribute(self, keyword: str, words: list[str]) -> None:
        if keyword == "FIELD":
            for _ in range(int(words[1])):
                if not (line := self.line()):
                    raise CutOffError("it ends before all the fields that it announces")
                if line != ["NULL_ARRAY"]:
                    *name, width, count, kind = line
                    self._add(" ".join(name), kind, int(count), int(width))
        elif keyword == "SCALARS":
            if self.next_is(b"LOOKUP_TABLE"):
                self.line()
            self._add(words[0], words[1], self.count, int(words[2]) if words[2:] else 1)
        elif keyword in _WIDTHS:
            self._add(words[0], words[1], self.count, _WIDTHS[keyword])
        elif keyword == "TEXTURE_COORDINATES":
            self._add(words[0], words[2], self.count, int(words[1]))
        elif keyword in ("LOOKUP_TABLE", "COLOR_SCALARS"):
            size = int(words[1]) * (4 if keyword == "LOOKUP_TABLE" else self.count)
            self.numbers("unsigned_char" if self.binary else "float", size)
        else:
            raise ValueError(f"it has {keyword[:40]!r} where a keyword should be")

    def _add(self, name: str, kind: str, count: int, width: int) -> None:
        if (values := self.array(kind, count, width)) is not None:
            add_field(self.fields, unquote(name), values)

    def _cells(self, count: int, size: int) -> tuple[Integers, Integers]:
        """The connectivity and each cell's end. Before version 5, a cell starts with its size."""
        if self.next_is(b"OFFSETS"):
            offsets = self.numbers(self.line()[1], count)
            if not (line := self.line()):
                raise CutOffError("it ends before its CONNECTIVITY")
            return self.numbers(line[1], size), offsets[1:]
        words = self.numbers("int", size).astype(np.int64, copy=False)
        starts = record_starts(words + 1)
        if len(starts) != count:
            raise ValueError(f"it has {len(starts):,} of the {count:,} cells that it announces")
        return np.delete(words, starts), np.cumsum(words[starts])

    def dataset(self, before_vtk_9: bool) -> Dataset:
        piece, given = self.piece, self.geometry

        def part(keyword: str) -> np.ndarray:
            if keyword not in given:
                raise CutOffError(f"it has no {keyword}")
            return given[keyword]

        if self.kind == "POLYDATA":
            lists = {code: self.lists[name] for name, code in _LISTS.items() if name in self.lists}
            return piece.polygonal(part("POINTS"), lists)
        if self.kind == "UNSTRUCTURED_GRID":
            if "CELLS" not in self.lists and piece.point_data:
                return piece.polygonal(part("POINTS"), {})
            points, types = part("POINTS"), part("CELL_TYPES")
            return piece.unstructured(points, *self.lists["CELLS"], types, before_vtk_9)
        if self.kind == "RECTILINEAR_GRID":
            return piece.rectilinear([part(f"{axis}_COORDINATES") for axis in "XYZ"])
        if self.kind not in ("STRUCTURED_GRID", "STRUCTURED_POINTS"):
            raise UnsupportedError(
                f"it holds {self.kind or 'no DATASET'} and no mesh; write an unstructured grid"
            )
        if "EXTENT" not in given:
            given["EXTENT"] = np.outer(part("DIMENSIONS") - 1, [0, 1]).ravel()
        extent = given["EXTENT"].astype(np.int64).tolist()
        if self.kind == "STRUCTURED_GRID":
            return piece.structured(part("POINTS"), counts_of(extent))
        spacing = given.get("SPACING", given.get("ASPECT_RATIO", np.ones(3)))
        origin, direction = given.get("ORIGIN", np.zeros(3)), given.get("DIRECTION", np.eye(3))
        return piece.image(extent, origin, spacing, direction)
