"""OpenMEEG's .tri, which is BrainVisa's: vertices with their normals, and triangles."""

import re
from pathlib import Path

import numpy as np

from ..._cells.reference import CELLS
from ..._dataset import Dataset, blocks_of
from ..._mesh import area_vectors, normalized
from ..arrays import REAL, from_text, write_rows
from ..inputs import CutOffError, Input, UnsupportedError
from ..records import require_count, uncommented


def read(file: Input) -> list[Dataset]:
    """The normals are passed over: as in OpenMEEG, the order of the corners gives the side."""
    text = uncommented(file.content())
    if not (first := re.match(rb"\s*-\s*(\d+)\s", text)):
        raise UnsupportedError(
            "it does not begin with a hyphen and the number of vertices; write the .tri files of "
            "other programs as .off or .stl"
        )
    if not (second := re.compile(rb"-\s+(\d+)\s+\d+\s+\d+\s").search(text, first.end())):
        raise CutOffError("it has no line that announces its triangles")
    vertices = from_text(text[first.end() : second.start()])
    corners = from_text(text[second.end() :], np.int64)
    require_count(len(vertices), 6 * int(first[1]), "numbers for its vertices and their normals")
    require_count(len(corners), 3 * int(second[1]), "corners of triangles")
    triangles = blocks_of([(CELLS["triangle"], corners.reshape(-1, 3))])
    return [Dataset(vertices.reshape(-1, 6)[:, :3], triangles)]


def write(path: Path, dataset: Dataset) -> None:
    """A vertex's normal is the mean of its triangles', by area."""
    points, triangles = dataset.points, dataset.blocks[0].nodes
    normals = np.zeros_like(points)
    np.add.at(normals, triangles, area_vectors(points[triangles])[:, None])
    with path.open("w", encoding="ascii", newline="\n") as stream:
        stream.write(f"- {len(points)}\n")
        write_rows(stream, " ".join([REAL] * 6), points, normalized(normals))
        stream.write("-" + f" {len(triangles)}" * 3 + "\n")
        write_rows(stream, "%d %d %d", triangles)
