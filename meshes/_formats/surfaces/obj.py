"""Wavefront OBJ: faces and their groups. Normals and textures are passed over."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from ..._dataset import Dataset, numbered
from ..._mesh import GROUP_FIELD
from ..arrays import REAL, write_rows
from ..inputs import Input, UnsupportedError
from ..records import Lines, faces, leading, numbers_by_line, portions, uncommented, unindented


def read(file: Input) -> list[Dataset]:
    """The faces, named by their `g` and `o` lines."""
    lines = Lines(unindented(uncommented(re.sub(rb"\\[ \t]*\n", b" ", file.content()))))
    if lines.begin_with(b"surf").any():
        raise UnsupportedError("it has free-form surfaces; export them cut into faces")
    is_vertex, is_face = lines.begin_with(b"v"), lines.begin_with(b"f")
    points = leading(*numbers_by_line(lines.tails(is_vertex, 1)), 3)
    listed = b"".join(re.sub(rb"/\S*", b"", part) for part in portions(lines.tails(is_face, 1)))
    corners, starts, sizes = numbers_by_line(listed, np.int64)
    if len(points) != is_vertex.sum() or len(sizes) != is_face.sum() or (sizes < 3).any():
        raise ValueError("a v or f line has fewer than three entries")
    # A negative number counts back from the last vertex so far.
    so_far = np.repeat(np.cumsum(is_vertex)[is_face], sizes)
    nodes = np.where(corners < 0, so_far + corners, corners - 1)
    for corner in corners[(nodes < 0) | (nodes >= len(points))][:1]:
        raise ValueError(f"a face has vertex {corner}, and there are {len(points)}")
    is_title = lines.begin_with(b"o") | lines.begin_with(b"g")
    owners = [("", "")]
    for row in np.flatnonzero(is_title).tolist():
        keyword, *words = lines[row].split()
        owners.append((" ".join(words), "") if keyword == "o" else (owners[-1][0], " ".join(words)))
    used, which = np.unique(np.cumsum(is_title)[is_face], return_inverse=True)
    tags, names = numbered(_names([owners[k] for k in used]))
    return [Dataset(points, faces(nodes, starts, sizes), {}, {GROUP_FIELD: tags[which]}, names)]


def _names(owners: list[tuple[str, str]]) -> list[str]:
    """An object's name counts only where there are several, and no group tells them apart."""
    several = len({item for item, _ in owners}) > 1
    sharing = Counter(group for _, group in set(owners))
    return [
        "/".join(filter(None, [item, group]))
        if several and (not group or sharing[group] > 1)
        else group
        for item, group in owners
    ]


def write(path: Path, dataset: Dataset) -> None:
    """Write triangles, with a `g` line for each group."""
    triangles, tags = dataset.blocks[0].nodes, dataset.tags
    with path.open("w", encoding="utf-8", newline="\n") as stream:
        write_rows(stream, f"v {REAL} {REAL} {REAL}", dataset.points)
        for tag in np.unique(tags).tolist():
            if tag:
                stream.write(f"g {dataset.group_name(2, tag)}\n")
            write_rows(stream, "f %d %d %d", triangles[tags == tag] + 1)
