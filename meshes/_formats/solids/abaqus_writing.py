"""Writing the nodes, elements and sets of an Abaqus input file."""

import re
from pathlib import Path

import numpy as np

from ..._dataset import Dataset
from ..arrays import write_rows
from ..outputs import require_cells, require_fields

_WRITTEN = {
    "line": "T3D2", "line3": "T3D3", "triangle": "S3", "triangle6": "STRI65", "quad": "S4",
    "quad8": "S8R", "quad9": "S9R5", "tetra": "C3D4", "tetra10": "C3D10", "pyramid": "C3D5",
    "wedge": "C3D6", "wedge15": "C3D15", "hexahedron": "C3D8", "hexahedron20": "C3D20",
}  # fmt: skip
_WRITTEN_IN_PLANE = {"line": "T2D2", "line3": "T2D3", "triangle": "CPS3", "triangle6": "CPS6"}
_NUMBER_WIDTH, _ENTRIES_IN_LINE = 20, 16  # Abaqus reads no more.


def write(path: Path, dataset: Dataset) -> None:
    """Each group is an element set. Faces are shells, unless the mesh lies in z = 0."""
    require_cells(dataset, _WRITTEN)
    require_fields(dataset)
    types = _WRITTEN if dataset.points[:, 2].any() else _WRITTEN | _WRITTEN_IN_PLANE
    tags = dataset.tags
    with path.open("w", encoding="utf-8", newline="\n") as stream:
        stream.write("*HEADING\nWritten by ellip-bem\n*NODE\n")
        for label, point in enumerate(dataset.points, 1):
            stream.write(f"{label}, {', '.join(map(_number, point.tolist()))}\n")
        for cell, nodes, rows in dataset.blocks:
            ordered = nodes[:, [0, 2, 1]] if cell.name == "line3" else nodes
            breaks = [",\n" if k == _ENTRIES_IN_LINE else ", " for k in range(1, cell.size + 1)]
            for tag in np.unique(tags[rows]).tolist():
                name = dataset.group_name(cell.dimension, tag)
                quoted = name if re.fullmatch(r"[A-Za-z]\w*", name) else f'"{name}"'
                stream.write(
                    f"*ELEMENT, TYPE={types[cell.name]}{f', ELSET={quoted}' * bool(tag)}\n"
                )
                own = tags[rows] == tag
                write_rows(stream, "%d".join(["", *breaks, ""]), rows[own] + 1, ordered[own] + 1)


def _number(value: float) -> str:
    """Exact if that fits, and otherwise with at least 13 digits."""
    texts = (repr(value), *(f"{value:.{digits}g}" for digits in (16, 15, 14, 13)))
    return next(text for text in texts if len(text) <= _NUMBER_WIDTH)
