"""COMSOL's .mphtxt: meshes of the first or second order, and their selections."""

import re

import numpy as np
from numpy.typing import DTypeLike

from ellip_bem.analytic._base.types import Integers

from ..._cells.reference import Cell, lagrange
from ..._dataset import Dataset, blocks_of, concatenated
from ..._mesh import GROUP_FIELD
from ..arrays import from_text
from ..inputs import CutOffError, Input, UnsupportedError
from ..records import require_count, uncommented, word_starts

_FAMILIES = {
    "vtx": "vertex", "edg": "line", "tri": "triangle", "quad": "quad", "tet": "tetra",
    "pyr": "pyramid", "prism": "wedge", "hex": "hexahedron",
}  # fmt: skip
_WORD = re.compile(rb"(?:\s|#.*)*+(\S+)")


class _Stream:
    """Numbers and strings among comments. A string follows its length, and may hold a #."""

    def __init__(self, data: bytes) -> None:
        self.data, self.position = data, 0

    def integer(self) -> int:
        if not (found := _WORD.match(self.data, self.position)):
            raise CutOffError("it ends before all that it announces")
        word = uncommented(found[1])
        self.position = found.start(1) + len(word)
        return int(from_text(word, np.int64)[0])

    def string(self) -> str:
        length = max(self.integer(), 0)
        text = self.data[self.position + 1 : self.position + 1 + 4 * length]
        text = text.decode(errors="ignore")[:length].encode()
        self.position += len(text) + 1
        return text.decode()

    def numbers(self, count: int, dtype: DTypeLike) -> np.ndarray:
        parts = [np.zeros(0, dtype)]
        while count > 0:
            if not (found := _WORD.match(self.data, self.position)):
                raise CutOffError(f"it ends {count:,} numbers before the end of a list")
            start = found.start(1)
            end = self.data.find(b"\n", start + min(64 * count, 2**24)) + 1 or len(self.data)
            text = self.data[start:end].partition(b"#")[0]
            text = text[: np.append(word_starts(text), len(text))[: count + 1][-1]]
            parts.append(from_text(text, dtype))
            self.position, count = start + len(text), count - len(parts[-1])
        return np.concatenate(parts)

    def skip_lines(self, count: int) -> None:
        for _ in range(count):
            if not (found := _WORD.match(self.data, self.position)):
                raise CutOffError("it ends within the parameters of its elements")
            self.position = self.data.find(b"\n", found.end()) + 1 or len(self.data)

    def is_labelled(self, label: bytes) -> bool:
        """Whether the next number has this comment."""
        found = _WORD.match(self.data, self.position)
        return bool(found and re.compile(rb"[ \t]*# *" + label).match(self.data, found.end()))


def read(file: Input) -> list[Dataset]:
    """A cell's group is its selection, or else its entity's number as COMSOL shows it."""
    stream = _Stream(file.content())
    if (stream.integer(), stream.integer()) != (0, 1):
        raise ValueError("it does not begin with the version 0 1")
    tags = [stream.string() for _ in range(stream.integer())]
    for _ in range(stream.integer()):
        stream.string()
    meshes: dict[str, Dataset] = {}
    selections: list[tuple[str, str, int, Integers]] = []
    for tag in tags:
        stream.numbers(3, np.int64)
        if (kind := stream.string()) == "Mesh":
            meshes[tag] = _mesh(stream)
        elif kind == "Selection":
            stream.integer()
            name, owner, dimension = stream.string(), stream.string(), stream.integer()
            selections.append((name, owner, dimension, stream.numbers(stream.integer(), np.int64)))
        else:
            raise UnsupportedError(
                f"it holds an object of class {kind}; export the mesh alone, without its geometry"
            )
    if not meshes:
        raise ValueError("it holds no mesh")
    dataset = concatenated(list(meshes.values()))
    sets: dict[str, Integers] = {}
    owners = np.repeat(np.arange(len(meshes)), [mesh.cell_count for mesh in meshes.values()])
    dimensions = dataset.per_cell([block.cell.dimension for block in dataset.blocks])
    entities = dataset.tags
    for name, owner, dimension, listed in selections:
        chosen = np.isin(entities, listed + (dimension < dataset.points.shape[1]))
        chosen &= (dimensions == dimension) & (
            owners == (list(meshes).index(owner) if len(meshes) > 1 else 0)
        )
        sets[name] = np.append(sets.get(name, listed[:0]), np.flatnonzero(chosen))
    if len(meshes) > 1:  # Each numbers its own entities.
        dataset.cell_data[GROUP_FIELD] = entities + (entities > 0) * owners * entities.max()
    dataset.add_sets(sets)
    return [dataset]


def _mesh(stream: _Stream) -> Dataset:
    version, space = stream.integer(), stream.integer()
    if not space:
        return Dataset(np.zeros((0, 3)), [])
    if version > 4 and not stream.is_labelled(b"number of mesh"):
        raise UnsupportedError(
            f"its mesh has version {version}; export it without the geometry, or in the format of "
            "COMSOL 5"
        )
    count, lowest = stream.integer(), stream.integer()
    points = stream.numbers(count * space, float).reshape(-1, space)
    runs, tags = [], [np.zeros(0, dtype=np.int64)]
    for _ in range(stream.integer()):
        name, size, count = stream.string(), stream.integer(), stream.integer()
        if name.removesuffix("2") not in _FAMILIES:
            raise UnsupportedError(f"it has {name} elements; export linear or quadratic ones")
        cell = lagrange(_FAMILIES[name.removesuffix("2")], 1 + name.endswith("2"))
        require_count(size, cell.size, f"nodes in a {name} element")
        nodes = stream.numbers(count * size, np.int64).reshape(-1, size)
        runs.append((cell, nodes[:, _columns(cell)] - lowest))
        if stream.is_labelled(b"number of parameter") or (
            version < 4 and not stream.is_labelled(b"number of (geom|dom)")
        ):
            stream.integer()
            stream.skip_lines(stream.integer())
        entities = stream.numbers(stream.integer(), np.int64)
        # Domains count from 1, and all else from 0.
        tags.append(entities + (cell.dimension < space) if len(entities) else np.zeros(count, int))
        require_count(len(tags[-1]), count, f"entities of {name} elements")
        if version < 4 or stream.is_labelled(b"number of up"):
            stream.numbers(2 * stream.integer(), np.int64)
    return Dataset(points, blocks_of(runs), {}, {GROUP_FIELD: np.concatenate(tags)})


def _columns(cell: Cell) -> Integers:
    """COMSOL lists the corners and then the other nodes, each with x running fastest."""
    return np.argsort(np.lexsort([*cell.positions.T, np.arange(cell.size) >= cell.corner_count]))
