"""Geomview's OFF. Normals, colours and textures are passed over."""

import re
from pathlib import Path

import numpy as np

from ellip_bem.analytic._base.types import Floats

from ..._dataset import CellBlock, Dataset
from ..arrays import REAL, from_bytes, record_starts, write_rows
from ..inputs import CutOffError, Input, UnsupportedError
from ..records import faces, leading, numbers_by_line, require_count, uncommented, whole

_KEYWORD = re.compile(rb"(?:\s|#.*\n)*(?:(ST)?(C)?(N)?(4)?(n)?OFF([ \t]+BINARY.*\n)?)?")


def read(file: Input) -> list[Dataset]:
    """Polygons of any size."""
    data = file.content()
    keyword = _KEYWORD.match(data)
    assert keyword
    texture, colour, normal, homogeneous, any_dimension, binary = map(bool, keyword.groups())
    body = data[keyword.end() :]
    if any_dimension:
        raise UnsupportedError("it is nOFF, of any dimension; write plain OFF")
    width = 3 + homogeneous
    if binary:
        points, blocks = _from_binary(body, width + 2 * texture + 4 * colour + 3 * normal)
    else:
        points, blocks = _from_text(uncommented(body), width)
    return [Dataset(points[:, :3] / points[:, 3:4] if homogeneous else points[:, :3], blocks)]


def _from_text(text: bytes, width: int) -> tuple[Floats, list[CellBlock]]:
    values, starts, counts = numbers_by_line(text)
    if len(values) < 3:
        raise CutOffError("it ends before its first vertex")
    vertices, count = whole(values[:2]).tolist()
    if min(vertices, count) < 0:
        raise ValueError(f"it announces {vertices} vertices and {count} faces")
    if counts[0] <= 3 and len(counts) == 1 + vertices + count:
        points = leading(values, starts[1 : 1 + vertices], counts[1 : 1 + vertices], width)
        starts, counts = starts[1 + vertices :], counts[1 + vertices :]
        sizes = whole(values[starts])
        for row in np.flatnonzero(counts <= sizes)[:1]:
            require_count(counts[row] - 1, sizes[row], f"corners in face {row}")
        return points, faces(values, starts + 1, sizes)
    one_to_a_line = (counts[1 : 1 + vertices] == counts[1:2]).all()
    if one_to_a_line and 1 + vertices <= len(counts) <= vertices + count:
        require_count(len(counts) - 1 - vertices, count, "faces")
    # Without colours, the lines may be broken anywhere.
    points, words = np.split(values[3:], [width * vertices])
    require_count(len(points) // width, vertices, "vertices")
    starts = record_starts(whole(words) + 1)
    require_count(len(starts), count, "faces")
    return points.reshape(-1, width), faces(words, starts + 1, whole(words[starts]))


def _from_binary(body: bytes, width: int) -> tuple[Floats, list[CellBlock]]:
    """A face is its size, its corners, the size of its colour, and the colour."""
    vertices, count, _ = from_bytes(body, ">i4", 3).tolist()
    points = from_bytes(body, ">f4", vertices * width, 12)
    start = 12 + points.nbytes
    words = from_bytes(body, ">i4", (len(body) - start) // 4, start).astype(np.int64)
    colours = words.take(np.arange(len(words)) + words + 1, mode="clip")
    starts = record_starts(words + 2 + colours)
    require_count(len(starts), count, "faces")
    return points.reshape(-1, width), faces(words, starts + 1, words[starts])


def write(path: Path, dataset: Dataset) -> None:
    """Write triangles, with no comment, which some readers do not allow."""
    with path.open("w", encoding="ascii", newline="\n") as stream:
        stream.write(f"OFF\n{len(dataset.points)} {dataset.cell_count} 0\n")
        write_rows(stream, f"{REAL} {REAL} {REAL}", dataset.points)
        write_rows(stream, "3 %d %d %d", dataset.blocks[0].nodes)
