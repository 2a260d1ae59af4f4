"""XDMF's cell types, to and from ours. Their nodes come in VTK's order."""

import re

import numpy as np

from ellip_bem.analytic._base.types import Integers

from ..._cells.reference import CELLS, Cell
from ..._dataset import CellBlock, Dataset
from ..arrays import record_starts
from ..inputs import UnsupportedError
from ..outputs import CannotHoldError
from ..vtk.cells import read_cells

# XDMF's name, its number in a Mixed topology, our name, and VTK's number.
_TYPES = (
    ("Polyvertex", 1, "vertex", 2),
    ("Polyline", 2, "line", 4),
    ("Polygon", 3, "polygon", 7),
    ("Triangle", 4, "triangle", 5),
    ("Quadrilateral", 5, "quad", 9),
    ("Tetrahedron", 6, "tetra", 10),
    ("Pyramid", 7, "pyramid", 14),
    ("Wedge", 8, "wedge", 13),
    ("Hexahedron", 9, "hexahedron", 12),
    ("Edge_3", 34, "line3", 21),
    ("Quadrilateral_9", 35, "quad9", 28),
    ("Triangle_6", 36, "triangle6", 22),
    ("Quadrilateral_8", 37, "quad8", 23),
    ("Tetrahedron_10", 38, "tetra10", 24),
    ("Pyramid_13", 39, "pyramid13", 27),
    ("Wedge_15", 40, "wedge15", 26),
    ("Wedge_18", 41, "wedge18", 32),
    ("Hexahedron_20", 48, "hexahedron20", 25),
    ("Hexahedron_27", 50, "hexahedron27", 29),
)
_LAST_COUNTED = 3  # In a Mixed topology, types up to this give their number of nodes.
_LONG_NAMES = {
    "tri": "triangle",
    "quad": "quadrilateral",
    "tet": "tetrahedron",
    "hex": "hexahedron",
}


def read_topology(
    kind: str, words: Integers, width: int, base: int
) -> tuple[list[CellBlock], Integers]:
    """As `read_cells`. `width` is the number of nodes where the type leaves it open."""
    name = re.sub(r"^[a-z]+", lambda word: _LONG_NAMES.get(word[0], word[0]), kind.lower())
    if name == "mixed":
        return _mixed(words, base)
    for known, number, ours, code in _TYPES:
        if name.replace("_", "") == known.lower().replace("_", ""):
            size = (
                width
                if number <= _LAST_COUNTED and width
                else CELLS.get(ours, CELLS["triangle"]).size
            )
            if len(words) % size:
                raise ValueError(f"its {known} cells have {len(words):,} nodes, in rows of {size}")
            ends = np.arange(size, len(words) + 1, size)
            return read_cells(words - base, ends, np.full(len(ends), code))
    raise UnsupportedError(f"it has {kind} cells, which are not read; write a .vtu file")


def _mixed(words: Integers, base: int) -> tuple[list[CellBlock], Integers]:
    lengths, codes = np.zeros((2, 256), dtype=np.int64)
    for _, number, ours, code in _TYPES:
        lengths[number], codes[number] = 1 + CELLS.get(ours, CELLS["vertex"]).size, code
    counted = (words >= 1) & (words <= _LAST_COUNTED)
    steps = np.where(counted, 2 + np.roll(words, -1).clip(0), lengths[words.clip(0, 255)])
    starts = record_starts(steps)
    heads = np.concatenate([starts, starts[counted[starts]] + 1])
    ends = np.cumsum(steps[starts] - 1 - counted[starts])
    return read_cells(np.delete(words, heads) - base, ends, codes[words[starts]])


def written_topology(dataset: Dataset) -> tuple[str, Integers]:
    """The type and the array: rows of nodes if the cells are all alike, or else Mixed."""
    types = [_type_of(block.cell) for block in dataset.blocks]
    if len(types) == 1:
        return types[0][0], dataset.blocks[0].nodes
    records = []
    for (_, number), (cell, nodes, _) in zip(types, dataset.blocks, strict=True):
        head = [number, cell.size] if number <= _LAST_COUNTED else [number]
        records.append(np.hstack([np.broadcast_to(head, (len(nodes), len(head))), nodes]))
    ends = np.cumsum(dataset.per_cell([record.shape[1] for record in records]))
    words = np.zeros(ends[-1], dtype=np.int64)
    for record, block in zip(records, dataset.blocks, strict=True):
        words[ends[block.rows, None] - np.arange(record.shape[1], 0, -1)] = record
    return "Mixed", words


def _type_of(cell: Cell) -> tuple[str, int]:
    for name, number, ours, _ in _TYPES:
        if cell is CELLS.get(ours) or cell.family == ours == "polygon":
            return name, number
    raise CannotHoldError(f"cannot hold {cell.name} cells; write a .vtu file")
