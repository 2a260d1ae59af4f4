"""XDMF's cell types, to and from ours. Their nodes come in VTK's order."""

import re

import numpy as np

from ellip_bem.analytic._base.types import Integers

from ..._cells.reference import CELLS, Cell
from ..._dataset import CellBlock, Dataset
from ..arrays import record_starts
from ..inputs import UnsupportedError
from ..outputs import CannotHoldError
from ..vtk.cells import POLY_LINE, POLY_VERTEX, SHARED_TYPES, read_cells, written_cells

# XDMF's vertex and line may have any number of nodes.
_OPEN_ENDED = {"vertex": POLY_VERTEX, "line": POLY_LINE}
_LAST_COUNTED = 3  # In a Mixed topology, types up to this give their number of nodes.


def read_topology(
    kind: str, words: Integers, width: int, base: int
) -> tuple[list[CellBlock], Integers]:
    """As `read_cells`. `width` is the number of nodes where the type leaves it open."""
    if kind.lower() == "mixed":
        return _mixed(words, base)
    for code, ours, known, number in SHARED_TYPES:
        if _abbreviated(kind) == _abbreviated(known):
            usual = CELLS.get(ours, CELLS["triangle"]).size
            size = width if number <= _LAST_COUNTED and width else usual
            if len(words) % size:
                raise ValueError(f"its {known} cells have {len(words):,} nodes, in rows of {size}")
            ends = np.arange(size, len(words) + 1, size)
            return read_cells(words - base, ends, np.full(len(ends), _OPEN_ENDED.get(ours, code)))
    raise UnsupportedError(f"it has {kind} cells, which are not read; write a .vtu file")


def _abbreviated(kind: str) -> str:
    return re.sub(r"_|(?<=tri)angle|(?<=quad)rilateral|rahedron|(?<=hex)ahedron", "", kind.lower())


def _mixed(words: Integers, base: int) -> tuple[list[CellBlock], Integers]:
    lengths, codes = np.zeros((2, 256), dtype=np.int64)
    for code, ours, _, number in SHARED_TYPES:
        lengths[number] = 1 + CELLS.get(ours, CELLS["vertex"]).size
        codes[number] = _OPEN_ENDED.get(ours, code)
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
    nodes, ends, _ = written_cells(dataset)
    numbers, sizes = dataset.per_cell([number for _, number in types]), np.diff(ends, prepend=0)
    starts, counted = ends - sizes, numbers <= _LAST_COUNTED
    heads = np.append(numbers, sizes[counted])
    return "Mixed", np.insert(nodes, np.append(starts, starts[counted]), heads)


def _type_of(cell: Cell) -> tuple[str, int]:
    for _, ours, name, number in SHARED_TYPES:
        if cell is CELLS.get(ours) or cell.family == ours == "polygon":
            return name, number
    raise CannotHoldError(f"cannot hold {cell.name} cells; write a .vtu file")
