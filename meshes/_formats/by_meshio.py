"""The formats that are left to meshio, and guards against its faults in them.

It prints, waits for ever at the end of a file that was cut off, and returns a part of some files.
"""

import io
import re
import tempfile
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from .._dataset import Dataset
from .arrays import hdf_item, open_hdf
from .from_meshio import from_meshio
from .inputs import CutOffError, Input, UnsupportedError
from .records import require_count, unindented, unzipped

SUFFIXES = {
    "avsucd": ".avs",
    "cgns": ".cgns",
    "dolfin-xml": ".xml",
    "exodus": ".e .exo .ex2",
    "flac3d": ".f3grid",
    "h5m": ".h5m",
    "hmf": ".hmf",
    "mdpa": ".mdpa",
    "permas": ".post .post.gz .dato .dato.gz",
    "su2": ".su2",
    "tecplot": ".dat .tec",
    "tetgen": ".ele .node",
    "ugrid": ".ugrid",
    "wkt": ".wkt",
}
# Readers that take an open file, and whether they want it binary.
_STREAMS = dict.fromkeys(["ansys", "mdpa"], True) | dict.fromkeys(
    ["avsucd", "permas", "su2", "tecplot"], False
)
# What meshio would pass over or take for something else.
_TRAPS = {
    "mdpa": {
        rb"(?s)Begin Nodes.*Begin Nodes": "several blocks of nodes",
        rb"Begin (?:Elements \w*(?:2D|(?:Shell|Membrane)\w*3D)[468]N|"
        rb"Conditions \w*(?:3D[468]|2D3)N)": ("quadrilaterals or curved faces"),
    },
    "permas": {
        rb"(?is)\$COOR.*\$COOR|\$COOR[^\n]*\b(?:CYL|SPH|RSYS)": "nodes in blocks or local systems"
    },
    "su2": {rb"(?s)NPOIN.*NPOIN": "several zones"},
    "tecplot": {rb"(?ims)^\s*ZONE\b.*^\s*ZONE\b": "several zones"},
}
_WKT_SKELETON = re.compile(rb"TIN\((?:\(\((?:0{3,4},){3}0{3,4}\)\),?)*\)")
_LOCK = threading.RLock()
_MAX_READS_AT_END = 100


def read(name: str, file: Input) -> list[Dataset]:
    """A file of the format that meshio calls by this name."""
    try:
        with _silenced() as printed, _plain_copy(name, file) as path:
            mesh = _parse(name, path)
    except ImportError as error:
        raise UnsupportedError(f"that needs {error.name}; run `pip install {error.name}`") from None
    except (ValueError, OSError, MemoryError):
        raise
    except (Exception, SystemExit):  # Its readers fail in every possible way, and say nothing.
        raise UnsupportedError(
            f"it is damaged, or is a kind of {name} file that meshio does not read; write the "
            "mesh as .vtu or as gmsh's .msh"
        ) from None
    complaint = " ".join(printed.getvalue().split())
    if re.search("cannot handle|Skipping|not closed", complaint):
        raise UnsupportedError(f"a part would be left out ({complaint[:200]}); write a .vtu file")
    if np.ndim(mesh.points) != 2 or not any(map(len, mesh.cells)):
        raise ValueError("it has no cells")
    dataset = from_meshio(mesh, "it")
    _require_node_order(dataset)
    return [dataset]


@contextmanager
def _silenced() -> Iterator[io.StringIO]:
    """Collect what is printed, and drop warnings except NumPy's about text that is no number."""
    printed = io.StringIO()
    with (
        _LOCK,
        redirect_stdout(printed),
        redirect_stderr(printed),
        warnings.catch_warnings(),
        np.errstate(all="ignore"),
    ):
        warnings.simplefilter("ignore")
        warnings.filterwarnings("error", "string or file could not be read")
        yield printed


@contextmanager
def _plain_copy(name: str, file: Input) -> Iterator[Path]:
    """The file as plain UTF-8, under a suffix in lower case, which some readers look at again."""
    path, files = file.path, [file]
    if name == "cgns":
        _require_one_section(file)
    if name == "tetgen":
        other = ".ele" if path.suffix.lower() == ".node" else ".node"
        files.append(file.refer(path.stem + (other if path.suffix.islower() else other.upper())))
    texts = [_checked(name, unzipped(one)) for one in files]
    if texts == [file.raw()] and path.suffix.islower():
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        for one, text in zip(files, texts, strict=True):
            Path(folder, one.path.stem + one.path.suffix.lower()).write_bytes(text)
        yield Path(folder, path.stem + path.suffix.lower())


def _checked(name: str, data: bytes) -> bytes:
    for pattern, construct in _TRAPS.get(name, {}).items():
        if re.search(pattern, data):
            raise UnsupportedError(f"it has {construct}; write the mesh as .vtu or .msh")
    if name == "dolfin-xml":
        for noun, tag in (("vertices", rb"<vertex\s"), ("cells", rb"<(?:triangle|tetrahedron)\s")):
            if announced := re.search(rf"<{noun}\s+size=.(\d+)".encode(), data):
                require_count(len(re.findall(tag, data)), int(announced[1]), noun)
        return re.sub(rb"\A\s*<\?xml[^>]*encoding[^>]*>", b'<?xml version="1.0"?>', data)
    if name == "mdpa":
        listed = data.partition(b"Begin Nodes")[2].partition(b"End Nodes")[0]
        labels = list(map(int, re.findall(rb"\n[ \t]*(\d+)", listed)))
        if labels != list(range(1, len(labels) + 1)):
            raise UnsupportedError("its nodes are not numbered 1, 2, 3 and so on; renumber them")
    if name == "tetgen" and not re.search(rb"(?m)^\s*[^#\s]", data):
        raise ValueError("it has only comments")
    if name == "wkt":
        skeleton = b"".join(re.sub(rb"[+-]?(?:\d+\.?\d*|\.\d+)", b"0", data).split())
        if not _WKT_SKELETON.fullmatch(skeleton):
            raise ValueError("it is not a complete TIN of plain decimal numbers")
    return unindented(data) if name == "permas" else data


def _require_one_section(file: Input) -> None:
    """meshio reads one section of one zone, by the names that it gives them, as tetrahedra."""
    with open_hdf(file) as root:
        paths: list[str] = []
        root.visit(paths.append)
        sections = [path for path in paths if path.endswith("/ElementConnectivity")]
        own = "Base/Zone1/GridElements"
        if sections != [f"{own}/ElementConnectivity"] or (
            " data" in hdf_item(root, own) and hdf_item(root, f"{own}/ data")[0] != 10
        ):
            raise UnsupportedError("only meshio's own CGNS is read; write the mesh as .vtu or .msh")


class _EndingFile(io.FileIO):
    """A file that raises when a reader keeps asking for more at its end."""

    reads_at_end = 0

    def readinto(self, buffer: Any) -> int:
        count = super().readinto(buffer)
        self.reads_at_end = 0 if count else self.reads_at_end + 1
        if self.reads_at_end > _MAX_READS_AT_END:
            raise CutOffError("it ends too early")
        return count or 0


def _parse(name: str, path: Path) -> Any:
    # meshio.read would print the reason for a failure and exit.
    from meshio._helpers import reader_map

    if name not in _STREAMS:
        return reader_map[name](str(path))
    with io.BufferedReader(_EndingFile(str(path))) as stream:
        if _STREAMS[name]:
            return reader_map[name](stream)
        with io.TextIOWrapper(stream, encoding="utf-8") as text:
            return reader_map[name](text)


def _require_node_order(dataset: Dataset) -> None:
    """meshio leaves most curved cells in the file's order, with nodes in each other's places."""
    for cell, nodes, _ in dataset.blocks:
        if cell.order > 1:
            found = dataset.points[nodes[:: len(nodes) // 200 + 1]]
            straight = cell.linear.interpolate(found[:, : cell.corner_count], cell.nodes)
            nearest = np.linalg.norm(found[:, :, None] - straight[:, None], axis=3).argmin(axis=2)
            if (nearest == np.arange(cell.size)).all(axis=1).mean() < 0.5:
                raise UnsupportedError(
                    f"the order of the nodes of its {cell.name} cells is not known; write the mesh "
                    "as .vtu or .msh"
                )
