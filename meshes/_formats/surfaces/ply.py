"""Stanford PLY, as text or binary: elements with any properties, in any order."""

import re
import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ellip_bem.analytic._base.types import Integers

from ..._dataset import Dataset
from ..._files import decode
from ..._mesh import GROUP_FIELD
from ..arrays import C_TYPES, REAL, from_text, write_rows
from ..inputs import CutOffError, Input
from ..outputs import commented_names, names_comment
from ..records import faces, whole

_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}


class _Property(NamedTuple):
    """`length` is the type of a list's length, and None for one number."""

    name: str
    kind: np.dtype
    length: np.dtype | None


class _Element(NamedTuple):
    """For each property, all its numbers; for each list, also its lengths."""

    values: dict[str, np.ndarray]
    lengths: dict[str, Integers]

    def fields(self) -> dict[str, np.ndarray]:
        return {name: own for name, own in self.values.items() if name not in self.lengths}


def read(file: Input) -> list[Dataset]:
    """The other properties of vertices and faces become fields."""
    data = file.raw() if b"format binary_" in file.raw(4096) else file.content()
    if not data.lstrip().lower().startswith(b"ply"):
        raise ValueError("it does not begin with ply")
    # Binary data may begin with the byte of a line end.
    line_end = rb"\r" if re.match(rb"ply\r(?!\n)", data) else rb"\r?\n"
    if not (end := re.search(rb"[\r\n]\s*end_header[ \t]*" + line_end, data)):
        raise CutOffError("its header has no end")
    order, declared = _header(decode(data[: end.start()]))
    body = data[end.end() :] if order else from_text(data[end.end() :]).tobytes()
    elements, position = {}, 0
    for name, count, properties in declared:
        elements[name], position = _element(body, position, count, properties, order, name)
    if body[position:].strip(b"\0\r\n " if order else b""):
        raise ValueError("it has more numbers than its header announces")
    fields = elements["vertex"].fields() if "vertex" in elements else {}
    if not {"x", "y"} <= set(fields):
        raise ValueError("it has no vertex element with the properties x and y")
    points = np.column_stack([fields.pop(axis) for axis in "xyz" if axis in fields])
    dataset = Dataset(points, [], fields, names=commented_names(data))
    for name in ("face", "tristrips"):
        if name in elements and any(map(len, elements[name].values.values())):
            _add_faces(dataset, elements[name], strips=name == "tristrips")
    return [dataset]


def _header(text: str) -> tuple[str, list[tuple[str, int, list[_Property]]]]:
    """The byte order, or "" for text, and each element's name, count and properties."""
    order, elements = "", []
    for line in text.strip().split("\n")[1:]:
        try:
            match line.split():
                case ["format", name, _]:
                    order = _ORDERS[name]
                case ["element", name, count] if int(count) >= 0:
                    properties: list[_Property] = []
                    elements.append((name, int(count), properties))
                case ["property", "list", length, kind, name] if elements:
                    properties.append(_Property(name, _type(kind), _type(length)))
                case ["property", kind, name] if elements:
                    properties.append(_Property(name, _type(kind), None))
                case ["format" | "element" | "property", *_]:
                    raise ValueError
        except (KeyError, TypeError, ValueError):
            raise ValueError(f"its header has the line {line!r}") from None
    return order, elements


def _type(name: str) -> np.dtype:
    return np.dtype(name if re.fullmatch(r"(u?int|float)\d+", name) else C_TYPES[name])


def _element(
    body: bytes, start: int, count: int, properties: list[_Property], order: str, title: str
) -> tuple[_Element, int]:
    """An element, and where it ends. Text has been turned into doubles, to be read as binary."""

    def stored(kind: np.dtype) -> np.dtype:
        return np.dtype(order + kind.char) if order else np.dtype(float)

    def numbers(kind: np.dtype, places: Integers) -> np.ndarray:
        size = stored(kind).itemsize
        found = np.ndarray(max(len(body) - size + 1, 0), stored(kind), body, strides=(1,))[places]
        return found.astype(kind) if order or kind.kind == "f" else whole(found)

    steps = [
        (
            stored(kind).itemsize,
            struct.Struct((order or "=") + stored(length).char) if length else None,
        )
        for _, kind, length in properties
    ]
    try:
        if count * len(properties) > len(body):
            raise IndexError
        places, end = _record_starts(body, start, count if properties else 0, steps)
    except (IndexError, struct.error):
        raise CutOffError(f"it ends within its {count:,} {title} elements") from None
    element = _Element({}, {})
    for (name, kind, length), (size, _) in zip(properties, steps, strict=True):
        if length is None:
            element.values[name], places = numbers(kind, places), places + size
            continue
        lengths = element.lengths[name] = whole(numbers(length, places))
        places = places + stored(length).itemsize
        firsts = np.repeat(places - size * (np.cumsum(lengths) - lengths), lengths)
        element.values[name] = numbers(kind, firsts + size * np.arange(len(firsts)))
        places = places + size * lengths
    return element, end


def _record_starts(
    body: bytes, position: int, count: int, steps: list[tuple[int, struct.Struct | None]]
) -> tuple[Integers, int]:
    if not any(length for _, length in steps):
        width = sum(size for size, _ in steps)
        starts, position = position + width * np.arange(count), position + width * count
    else:
        starts = np.empty(count, dtype=np.int64)
        for row in range(count):
            starts[row] = position
            for size, length in steps:
                items = length.unpack_from(body, position)[0] if length else 1
                if not 0 <= items < len(body) or items % 1:
                    raise ValueError(f"a list has the length {items:g}")
                position += size * int(items) + (length.size if length else 0)
    if position > len(body):
        raise IndexError
    return starts, position


def _add_faces(dataset: Dataset, element: _Element, strips: bool) -> None:
    name = next((name for name in element.lengths if name.startswith("vertex_ind")), None)
    if name is None or dataset.blocks:
        raise ValueError("its faces must be in one list named vertex_indices")
    corners, sizes = whole(element.values[name]), element.lengths[name]
    if strips:  # -1 begins a new strip, and every other triangle of a strip is turned over.
        corners = np.insert(corners, np.cumsum(sizes) - sizes, -1)
        places = np.arange(len(corners))
        is_even = (places - np.maximum.accumulate(np.where(corners < 0, places, 0)))[:-2] % 2 == 0
        triples = np.lib.stride_tricks.sliding_window_view(corners, 3)
        triples = np.where(is_even[:, None], triples[:, [1, 0, 2]], triples)
        corners = triples[(triples >= 0).all(axis=1)].ravel()
        sizes = np.full(len(corners) // 3, 3)
    else:
        dataset.cell_data = element.fields()
    dataset.blocks = faces(corners, np.cumsum(sizes) - sizes, sizes)


def write(path: Path, dataset: Dataset) -> None:
    """Write triangles, with the group as a property of each."""
    header = [
        "ply",
        "format ascii 1.0",
        f"comment {names_comment(dataset)}",
        f"element vertex {len(dataset.points)}",
        *(f"property double {axis}" for axis in "xyz"),
        f"element face {dataset.cell_count}",
        "property list uchar int vertex_indices",
        f"property int {GROUP_FIELD}",
        "end_header\n",
    ]
    with path.open("w", encoding="utf-8", newline="\n") as stream:
        stream.write("\n".join(header))
        write_rows(stream, f"{REAL} {REAL} {REAL}", dataset.points)
        write_rows(stream, "3 %d %d %d %d", dataset.blocks[0].nodes, dataset.tags)
