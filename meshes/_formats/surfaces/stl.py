"""STL, as text or binary."""

import re
from pathlib import Path

import numpy as np

from ellip_bem.analytic._base.types import Floats

from ..._cells.reference import CELLS
from ..._dataset import Dataset, blocks_of, numbered
from ..._mesh import GROUP_FIELD, area_vectors, normalized
from ..arrays import REAL, from_text, write_rows
from ..inputs import CutOffError, Input
from ..records import portions, require_count, shared_corners

_HEADER = 84
_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def read(file: Input) -> list[Dataset]:
    """Equal corners become one point. Solids are groups if there are several names."""
    count = int.from_bytes(file.raw(_HEADER)[80:], "little")
    # A binary file may begin with "solid" too.
    fits = file.path.stat().st_size == _HEADER + count * _RECORD.itemsize
    data = file.raw() if fits else file.content()
    solids: list[str] = []
    if fits or b"\0" in data:
        require_count(max(len(data) - _HEADER, 0) // _RECORD.itemsize, count, "triangles")
        corners = np.frombuffer(data, _RECORD, count, _HEADER)["corners"].reshape(-1, 3)
    else:
        corners, solids, counts = _from_text(data)
    del data
    points, nodes = shared_corners(corners)
    dataset = Dataset(points, blocks_of([(CELLS["triangle"], nodes.reshape(-1, 3))]))
    tags, names = numbered(solids)
    if len(names) > 1:
        dataset.cell_data[GROUP_FIELD], dataset.names = np.repeat(tags, counts), names
    return [dataset]


def _from_text(data: bytes) -> tuple[Floats, list[str], list[int]]:
    """The corners, and the name and the number of triangles of each solid."""
    if not re.search(rb"(?i)solid|facet", data[:4096]):
        raise ValueError("it does not begin with solid, and is not binary")
    if b"endsolid" not in data[-4096:].rstrip().rsplit(b"\n", 1)[-1].lower().replace(b" ", b""):
        raise CutOffError("its last line is not endsolid")
    corners, names, counts, vertices = [], [""], [0], 0
    for part in portions(data):
        lower, start = part.lower(), 0
        for title in [*re.finditer(rb"solid.*", lower), None]:
            facets = lower[start : title.start() if title else None]
            listed = re.findall(rb"vertex(.*)", facets)
            corners.append(from_text(b" ".join(listed)))
            counts[-1] += facets.count(b"endfacet")
            vertices += len(listed)
            if title:
                names.append(part[title.start() + 5 : title.end()].decode().strip())
                counts.append(0)
                start = title.end()
    numbers = np.concatenate(corners)
    if not len(numbers) == 3 * vertices == 9 * sum(counts):
        raise ValueError(f"not all of its {sum(counts):,} facets have three vertices of x, y and z")
    filled = np.flatnonzero(counts)
    return numbers.reshape(-1, 3), [names[k] for k in filled], [counts[k] for k in filled]


def write(path: Path, dataset: Dataset) -> None:
    """Write triangles as one solid, in text, since binary STL has single precision."""
    corners, vector = dataset.points[dataset.blocks[0].nodes], f" {REAL}" * 3
    facet = (
        f"facet normal{vector}\n outer loop\n" + f"  vertex{vector}\n" * 3 + " endloop\nendfacet"
    )
    with path.open("w", encoding="ascii", newline="\n") as stream:
        stream.write("solid\n")
        write_rows(stream, facet, normalized(area_vectors(corners)), corners.reshape(-1, 9))
        stream.write("endsolid\n")
