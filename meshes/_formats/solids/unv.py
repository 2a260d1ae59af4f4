"""Universal files of I-DEAS, Salome and gmsh: nodes, elements and groups."""

import re

import numpy as np

from ellip_bem.analytic._base.types import Integers

from ..._dataset import CellBlock, Dataset
from ..arrays import from_text, record_starts
from ..inputs import CutOffError, Input, UnsupportedError
from ..records import Lines, whole
from . import geometry

_DELIMITER = re.compile(rb"\n {0,4}-1[ \t]*(?=\n|$)")
# The numbers of the elements' types, by dimension. Springs, masses and rigid links come later.
_TYPES = {1: range(11, 33), 2: range(41, 97), 3: [*range(101, 120), 312]}
_LAYOUTS = {
    "line3": "0 01 1",
    "triangle6": "0 01 1 12 2 20",
    "quad8": "0 01 1 12 2 23 3 30",
    "quad9": "0 01 1 12 2 23 3 30 02",
    "tetra10": "0 01 1 12 2 20 03 13 23 3",
    "pyramid13": "0 01 1 12 2 23 3 30 04 14 24 34 4",
    "wedge15": "0 01 1 12 2 20 03 14 25 3 34 4 45 5 53",
    "hexahedron20": "0 01 1 12 2 23 3 30 04 15 26 37 4 45 5 56 6 67 7 74",
}
# The datasets of groups, and how many numbers each member has.
_GROUPS = dict.fromkeys([2417, 2429, 2430, 2432], 2) | dict.fromkeys([2435, 2452, 2467, 2477], 4)
_ELEMENT = 8  # The kind of member.


def read(file: Input) -> list[Dataset]:
    """Coordinates are taken as they stand, whatever units the file names."""
    pieces = _DELIMITER.split(b"\n" + file.content())
    if len(pieces) == 1:
        raise ValueError("it has no dataset between two lines of -1")
    if len(pieces) % 2 == 0 or pieces[-1].strip():
        raise CutOffError("its last dataset has no closing -1")
    sections: dict[int, bytes] = {}
    while pieces := pieces[:-1]:
        head, _, body = pieces.pop().lstrip().partition(b"\n")
        number = int(from_text(head.split(b"b")[0].split()[0], np.int64)[0])
        sections[number] = b"\n".join(filter(None, [body, sections.get(number)]))
    if 2411 not in sections or 2412 not in sections:
        raise UnsupportedError("it lacks dataset 2411 of nodes or 2412 of elements; write both")
    numbers = from_text(sections.pop(2411))
    if len(numbers) % 7:
        raise ValueError("not all of its nodes have four labels and three coordinates")
    table = numbers.reshape(-1, 7)
    _refuse_systems(sections.get(2420, b""), np.unique(table[:, 1]))
    blocks, labels = _elements(from_text(sections.pop(2412), np.int64))
    dataset = Dataset(table[:, 4:].copy(), geometry.renumbered(blocks, whole(table[:, 0])))
    sets: dict[str, Integers] = {}
    for number in sections.keys() & _GROUPS.keys():
        _add_groups(sets, Lines(sections[number]), _GROUPS[number])
    dataset.add_sets(dict(zip(sets, geometry.rows_among(sets.values(), labels), strict=True)))
    return [dataset]


def _refuse_systems(text: bytes, used: np.ndarray) -> None:
    """Programs disagree on whether a node's coordinates are in the system that it names."""
    lines = text.split(b"\n")[2:]
    for start in range(0, len(lines) - 5, 6):
        label, kind = from_text(lines[start])[:2]
        matrix = from_text(b" ".join(lines[start + 2 : start + 6]))
        if label in used and (kind or not np.array_equal(matrix, np.eye(4, 3).ravel())):
            raise UnsupportedError(
                f"it has nodes in the coordinate system {label:g}; export them in the global one"
            )


def _elements(words: Integers) -> tuple[list[CellBlock], Integers]:
    """A record is a label, a type, three properties, a size, three more for a beam, and nodes."""
    padded = np.append(words, np.zeros(5, dtype=np.int64))
    is_beam = (padded[1:-4] >= _TYPES[1][0]) & (padded[1:-4] <= _TYPES[1][-1])
    padded[5:] += 6
    padded[5:][is_beam] += 3
    starts = record_starts(padded[5:])
    starts = starts[np.isin(words[starts + 1], np.concatenate(list(_TYPES.values())))]
    types, sizes, blocks = words[starts + 1], words[starts + 5], []
    for key in np.unique(1000 * sizes + types).tolist():
        size, kind = divmod(key, 1000)
        dimension = next(dimension for dimension, own in _TYPES.items() if kind in own)
        cell = geometry.cell_of(dimension, size)
        # Cubic triangles have nine nodes too.
        if (
            not cell
            or (cell.order > 1 and cell.name not in _LAYOUTS)
            or (size, kind % 10) == (9, 3)
        ):
            raise UnsupportedError(
                f"it has elements of type {kind} with {size} nodes; write linear or parabolic ones"
            )
        rows = np.flatnonzero((types == kind) & (sizes == size))
        order = geometry.columns(cell, _LAYOUTS.get(cell.name, "")) + (9 if dimension == 1 else 6)
        blocks.append(CellBlock(cell, words[starts[rows, None] + order], rows))
    return blocks, words[starts]


def _add_groups(sets: dict[str, Integers], lines: Lines, width: int) -> None:
    """A group is a line that ends with its size, a name, and lines of eight numbers."""
    row = 0
    while row < len(lines.starts):
        head = from_text(lines[row], np.int64)
        is_named = lines.ends[row] + 1 in lines.starts[row + 1 : row + 2]
        name = (lines[row + 1].strip() if is_named else "") or f"group_{head[0]}"
        first = row + 1 + is_named
        row = first + -(-max(int(head[-1]), 0) * width // 8)
        if row > len(lines.starts):
            raise ValueError(f"the group {name!r} has fewer members than it announces")
        if row > first:
            text = lines.bytes[lines.starts[first] : lines.ends[row - 1]].tobytes()
            members = from_text(text, np.int64).reshape(-1, width)
            sets[name] = np.append(sets.get(name, head[:0]), members[members[:, 0] == _ELEMENT, 1])
