"""An XDMF document: its includes and references, and the arrays of its data items."""

import math
import re
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ..arrays import C_TYPES, from_bytes, from_text, hdf_array, hdf_item, open_hdf
from ..inputs import Input, UnsupportedError
from ..markup import parse_xml
from ..records import integers

_MAX_DEPTH = 32
# Charged for each include or reference, so that those that name each other many times end soon.
_REFERENCE_BYTES = 2**14
_STEP = re.compile(r"(//?)([\w*]+)((?:\[[^\]]*\])*)")


class Node(NamedTuple):
    """An element, with the file and the root from which its references start."""

    element: Element
    file: Input
    root: Element
    depth: int = 0

    @classmethod
    def of(cls, file: Input) -> "Node":
        """The root of a file."""
        root = parse_xml(file.content())
        return cls(root, file, root)

    @property
    def tag(self) -> str:
        """Without its namespace."""
        return self.element.tag.rpartition("}")[2]

    def get(self, *names: str, default: str = "") -> str:
        """The first of these attributes that it has, in any letter case."""
        given = {name.lower(): value.strip() for name, value in self.element.items()}
        return next((given[name.lower()] for name in names if name.lower() in given), default)

    def children(self, tag: str = "*") -> Iterator["Node"]:
        """Those of a tag, with includes and references followed."""
        for child in self.element:
            node = self._replace(element=child, depth=self.depth + 1)
            if tag in ("*", node.tag) or node.tag == "include":
                yield from (found for found in node.resolved() if tag in ("*", found.tag))

    def resolved(self) -> Iterator["Node"]:
        """What an include or a reference stands for, or else the element itself."""
        if self.depth > _MAX_DEPTH:
            raise UnsupportedError("its includes or references go round in a circle; remove one")
        if self.tag == "include":
            start = Node.of(self.file.refer(self.get("href"))) if self.get("href") else self
            path = self.get("xpointer", default="/*")
        elif path := self.get("Reference"):
            start, path = self, (self.element.text or "").strip() if path.upper() == "XML" else path
        else:
            yield self
            return
        self.file.spend(_REFERENCE_BYTES)
        if not (found := _select(start.root, path)):
            raise ValueError(f"it refers to {path}, which it does not hold")
        for element in found:
            yield from Node(element, start.file, start.root, self.depth + 1).resolved()


def _select(root: Element, pointer: str) -> list[Element]:
    """The part of XPointer that XDMF's writers use."""
    if match := re.fullmatch(r"element\(((?:/\d+)+)\)", pointer):
        pointer = re.sub(r"\d+", r"*[\g<0>]", match[1])
    path = re.sub(r"^xpointer\((.*)\)$", r"\1", pointer, flags=re.S).strip()
    path = path if path.startswith("/") else f"/{path}"
    if _STEP.sub("", path):
        raise UnsupportedError(f"the pointer {pointer} is not read; give a plain path to the item")
    top = Element("")
    top.append(root)
    found = [top]
    for axis, tag, tests in _STEP.findall(path):
        parents = dict.fromkeys(e for one in found for e in (one.iter() if axis == "//" else [one]))
        found = []
        for parent in parents:
            own = [child for child in parent if tag in ("*", child.tag)]
            for test in re.findall(r"\[([^\]]*)\]", tests):
                own = _filtered(own, test.strip())
            found += own
    return found


def _filtered(elements: list[Element], test: str) -> list[Element]:
    if test.isdigit() or test == "last()":
        return elements[int(test) - 1 : int(test)] if test.isdigit() else elements[-1:]
    if match := re.fullmatch(r"@(\w+) *= *(['\"])(.*?)\2", test):
        return [element for element in elements if element.get(match[1]) == match[3]]
    if re.fullmatch(r"self::\w+(?: +or +self::\w+)*", test):
        return [element for element in elements if element.tag in re.findall(r"::(\w+)", test)]
    raise UnsupportedError(
        f"the pointer's test [{test}] is not read; give a plain path to the item"
    )


class Arrays(ExitStack):
    """Reads data items, each once, and keeps their HDF5 files open until it is left."""

    def __init__(self) -> None:
        super().__init__()
        self._files: dict[object, Any] = {}
        self._known: dict[Element, np.ndarray] = {}

    def of(self, parent: Node) -> list[np.ndarray]:
        """The arrays of an element's data items. It must have one."""
        items = list(parent.children("DataItem"))
        if not items:
            raise ValueError(f"its <{parent.tag}> has no <DataItem>")
        for item in items:
            if item.element not in self._known:
                self._known[item.element] = self._read(item)
        return [self._known[item.element] for item in items]

    def _read(self, item: Node) -> np.ndarray:
        kind = item.get("ItemType", "Type", default="Uniform").lower()
        shape = from_text(item.get("Dimensions"), np.int64).tolist()
        if kind == "hyperslab":
            values = self._hyperslab(item)
        elif kind == "function":
            values = self._joined(item)
        elif kind in ("coordinate", "coordinates", "collection", "tree"):
            raise UnsupportedError(f"it has a data item of type {kind}; write plain arrays")
        else:
            values = self._uniform(item, math.prod(shape))
        if shape and values.size != math.prod(shape):
            raise ValueError(f"an array has {values.size:,} numbers and the dimensions {shape}")
        return values.reshape(shape or values.shape)

    def _uniform(self, item: Node, count: int) -> np.ndarray:
        form, text = item.get("Format", default="XML").lower(), (item.element.text or "").strip()
        number = item.get("NumberType", "DataType", default="Float").lower()
        if form == "xml":
            return from_text(text) if number == "float" else integers(text)
        if form == "hdf":
            return hdf_array(item.file, *self._dataset(item))
        if form != "binary" or item.get("Compression", default="Raw").lower() != "raw":
            raise UnsupportedError("it has data that are not XML, HDF or raw Binary; write HDF")
        letter, size = C_TYPES[number][0], C_TYPES[number][1]
        size = item.get("Precision", default=size) if size == "4" else size
        order = {"big": ">", "little": "<"}.get(item.get("Endian").lower(), "=")
        dtype = np.dtype(f"{order}{letter}{size}")
        item.file.spend(count * dtype.itemsize)
        with item.file.refer(text, whole=False).path.open("rb") as stream:
            stream.seek(int(item.get("Seek", default="0")))
            return from_bytes(stream.read(count * dtype.itemsize), dtype, count)

    def _dataset(self, item: Node) -> tuple[Any, str]:
        name, _, path = (item.element.text or "").strip().rpartition(":")
        key = item.file.path, name
        if key not in self._files:
            self._files[key] = self.enter_context(open_hdf(item.file.refer(name, whole=False)))
        return self._files[key], path.strip()

    def _hyperslab(self, item: Node) -> np.ndarray:
        """Of a long series in one array, only the rows that are wanted are read."""
        selection, source = item.children("DataItem")
        starts, strides, counts = self._read(selection).reshape(3, -1).astype(int).tolist()
        first, *others = (
            slice(start, start + stride * count, stride)
            for start, stride, count in zip(starts, strides, counts, strict=True)
        )
        if source.get("Format").lower() == "hdf":
            hdf, path = self._dataset(source)
            if hdf_item(hdf, path).ndim == len(starts):
                return hdf_array(item.file, hdf, path, first)[(slice(None), *others)]
        return self._read(source)[(first, *others)]

    def _joined(self, item: Node) -> np.ndarray:
        """JOIN($0, $1, $2) makes a vector of scalars. No other function is evaluated."""
        function = "".join(item.get("Function").split())
        if not re.fullmatch(r"JOIN\(\$\d+(,\$\d+)*\)", function, re.I):
            raise UnsupportedError(f"it has the function {function}; write the values themselves")
        parts = self.of(item)
        numbers = [int(number) for number in re.findall(r"\d+", function)]
        item.file.spend(8 * len(numbers) * parts[0].size)
        return np.column_stack([parts[number].ravel() for number in numbers])
