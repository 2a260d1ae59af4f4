"""Medit's meshes and solutions, text or binary, as FreeFEM, Mmg and gmsh write them."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ellip_bem.analytic._base import MeshWarning, warn
from ellip_bem.analytic._base.types import Floats, Integers

from ..._cells.reference import Cell, lagrange
from ..._dataset import Dataset, blocks_of
from ..._files import decode
from ..._mesh import GROUP_FIELD
from ..arrays import REAL, from_bytes, write_rows
from ..gmsh.elements import element_of_size, from_gmsh_order
from ..gmsh.msh_mesh import Section
from ..inputs import CutOffError, Input, UnsupportedError
from ..outputs import commented_names, names_comment, require_cells, require_fields

_FAMILIES = {
    "Edges": "line",
    "Triangles": "triangle",
    "Quadrilaterals": "quad",
    "Tetrahedra": "tetra",
    "Prisms": "wedge",
    "Pentahedra": "wedge",
    "Pyramids": "pyramid",
    "Hexahedra": "hexahedron",
}
_CELLS = re.compile(f"({'|'.join(_FAMILIES)})(?:[PQ]([2-4]))?")
# The cells whose nodes all programs put in one order, which is ours.
_KEYWORDS = {family: keyword for keyword, family in reversed(_FAMILIES.items())} | {
    "line3": "EdgesP2",
    "triangle6": "TrianglesP2",
    "quad9": "QuadrilateralsQ2",
    "tetra10": "TetrahedraP2",
}
# Binary files number their keywords. Each entry begins a run of them.
_RUNS = {
    3: "Dimension Vertices Edges Triangles Quadrilaterals Tetrahedra Prisms Hexahedra",
    24: "TrianglesP2 EdgesP2 SolAtPyramids QuadrilateralsQ2",
    30: "TetrahedraP2",
    33: "HexahedraQ2",
    46: "Polyhedra Polygons",
    49: "Pyramids",
    54: "End",
    62: "SolAtVertices SolAtEdges SolAtTriangles SolAtQuadrilaterals SolAtTetrahedra SolAtPrisms "
    "SolAtHexahedra",
    86: "PrismsP2 PyramidsP2 QuadrilateralsQ3 QuadrilateralsQ4 TrianglesP3 TrianglesP4 EdgesP3 "
    "EdgesP4",
    96: "TetrahedraP3 TetrahedraP4 HexahedraQ3 HexahedraQ4 PyramidsP3 PyramidsP4 PrismsP3 PrismsP4",
    104: "HOSolAt " * 21,
    127: "EdgesP2Ordering EdgesP3Ordering TrianglesP2Ordering TrianglesP3Ordering "
    "QuadrilateralsQ2Ordering QuadrilateralsQ3Ordering TetrahedraP2Ordering TetrahedraP3Ordering",
    139: "HexahedraQ2Ordering HexahedraQ3Ordering",
}
_CODES = {
    code: word for first, run in _RUNS.items() for code, word in enumerate(run.split(), first)
}
_ASIDE = re.compile(rb'#[^\n]*|"[^"\n]*"')
_KEYWORD = re.compile(rb"[A-Z](?<!\S.)(?!(?i:an|nf|nfinity)\b)[A-Za-z]\w+")


def read_mesh(file: Input) -> list[Dataset]:
    """The cells' references are their groups."""
    data = file.content()
    sections = _sections(data, file)
    if "Vertices" not in sections:
        raise UnsupportedError("it has no Vertices; give a solution the suffix .sol")
    stream = sections["Vertices"].numbers()
    points, _ = stream.table(*stream.take("n"), ("d", _dimension(sections)), ("n", 1))
    stream.finish()
    runs, tags = [], [np.zeros(0, dtype=np.int64)]
    for keyword, section in sections.items():
        if keyword in ("Polygons", "Polyhedra"):
            raise UnsupportedError(f"it has {keyword}; save it as triangles or tetrahedra")
        if named := _CELLS.fullmatch(keyword):
            cell = lagrange(_FAMILIES[named[1]], int(named[2] or 1))
            cell, nodes, references = _cells(section, cell, sections.get(f"{keyword}Ordering"))
            if len(wrong := nodes[(nodes < 1) | (nodes > len(points))]):
                raise ValueError(f"{keyword} uses vertex {wrong[0]}, of 1 to {len(points)}")
            runs.append((cell, nodes - 1))
            tags.append(references.ravel())
    groups = {GROUP_FIELD: np.concatenate(tags)}
    return [Dataset(points, blocks_of(runs), {}, groups, commented_names(data))]


def read_solution(file: Input) -> list[Dataset]:
    """On the mesh of the same name. Fields have no names, and become field1, field2, ..."""
    sections = _sections(file.content(), file)
    if any(keyword.startswith("HOSolAt") for keyword in sections):
        raise UnsupportedError("it has HOSolAt fields; write SolAtVertices, or a .vtu file")
    mesh = _mesh_beside(file)
    try:
        (dataset,) = read_mesh(mesh)
    except ValueError as error:
        raise type(error)(f"in its mesh {mesh.path.name}, {error}") from None
    fields: dict[tuple[bool, int, int], Floats] = {}
    for keyword, section in sections.items():
        owners = keyword.removeprefix("SolAt")
        if owners == keyword:
            continue
        nodal = owners == "Vertices"
        total = len(dataset.points) if nodal else dataset.cell_count
        own = [block.rows for block in dataset.blocks if block.cell.family == _FAMILIES.get(owners)]
        rows = np.arange(total) if nodal else np.concatenate([np.arange(0), *own])
        for k, values in enumerate(_fields(section, _dimension(sections))):
            if len(values) != len(rows):
                raise UnsupportedError(
                    f"it has values at {len(values):,} {owners.lower()}, and {mesh.path.name} has "
                    f"{len(rows):,}; save the mesh that they were computed on under that name"
                )
            width = values.shape[1]
            fields.setdefault((nodal, k, width), np.full((total, width), np.nan))[rows] = values
    if not fields:
        raise UnsupportedError("it has no SolAtVertices and no values on cells; write one of them")
    for number, ((nodal, _, width), values) in enumerate(fields.items(), 1):
        table = dataset.point_data if nodal else dataset.cell_data
        table[f"field{number}"] = values[:, 0] if width == 1 else values
    return [dataset]


def write(path: Path, dataset: Dataset) -> None:
    """As text, with the groups' numbers as references, and their names in a comment."""
    require_cells(dataset, _KEYWORDS)
    require_fields(dataset)
    points, tags = dataset.points, dataset.tags
    # A plane region has its boundary with it, which a flat surface in space has not.
    plane = {block.cell.dimension for block in dataset.blocks} == {1, 2} and not points[:, 2].any()
    dimension = 2 if plane else 3
    with path.open("w", encoding="ascii", newline="\n") as stream:
        stream.write(f"MeshVersionFormatted 2\nDimension\n{dimension}\n")
        stream.write(f"# {names_comment(dataset)}\n" * bool(dataset.names))
        stream.write(f"Vertices\n{len(points)}\n")
        write_rows(stream, f"{REAL} " * dimension + "0", points[:, :dimension])
        for cell, nodes, rows in dataset.blocks:
            stream.write(f"{_KEYWORDS[cell.name]}\n{len(rows)}\n")
            write_rows(stream, "%d " * cell.size + "%d", nodes + 1, tags[rows])
        stream.write("End\n")


def _mesh_beside(file: Input) -> Input:
    suffixes = [".mesh", ".meshb"][:: -1 if file.path.suffix.lower() == ".solb" else 1]
    for suffix in (*suffixes, *map(str.upper, suffixes)):
        if (path := file.path.with_suffix(suffix)).exists():
            return file.refer(path.name)
    raise UnsupportedError(
        f"it holds only values, and its mesh {file.path.stem}.mesh is not beside it; save the "
        "mesh under that name (in FreeFEM, with savemesh)"
    )


def _dimension(sections: dict[str, Section]) -> int:
    given = sections["Dimension"].numbers().take("i") if "Dimension" in sections else ["missing"]
    if given[0] not in (2, 3):
        raise ValueError(f"its Dimension is {given[0]}, and must be 2 or 3")
    return given[0]


def _cells(section: Section, cell: Cell, order: Section | None) -> tuple[Cell, Integers, Integers]:
    """The type, the nodes and the references."""
    stream = section.numbers()
    (count,) = stream.take("n")
    # gmsh puts curved quadrilaterals and hexahedra under the keyword of straight ones.
    line = None if stream.binary else re.match(rb"\s*\d+\s*\n([^\n]*)", section.body)
    size = len(line[1].split()) - 1 if line else 0
    fits = size > cell.size and len(stream.body) == stream.size("n") * (1 + count * (size + 1))
    curved = element_of_size(cell.family, size) if fits and count > 0 else None
    if curved and curved.size == curved.cell.size:
        nodes, references = stream.table(count, ("n", size), ("n", 1))
        return curved.cell, from_gmsh_order(curved.cell, nodes), references
    nodes, references = stream.table(count, ("n", cell.size), ("n", 1))
    stream.finish()
    if order and cell.family not in ("wedge", "pyramid"):
        # Each node's place in steps of the order. On triangles and tetrahedra it is barycentric.
        stream, extra = order.numbers(), int(cell.family in ("triangle", "tetra"))
        (places,) = stream.table(*stream.take("n"), ("n", cell.dimension + extra))
        columns = cell.columns(places[:, extra:] / cell.order)
        if columns is None or sorted(columns) != list(range(cell.size)):
            raise ValueError(f"{order.title} does not list the {cell.size} nodes of a cell")
        nodes = nodes[:, np.argsort(columns)]
    elif count and cell.name not in _KEYWORDS:
        raise UnsupportedError(
            f"programs differ on the node order of {section.title}; save it as .msh or .vtu"
        )
    return cell, nodes, references


def _fields(section: Section, dimension: int) -> list[Floats]:
    """Of the types 1 to 4: scalars, vectors, symmetric tensors and full ones."""
    widths = {1: 1, 2: dimension, 3: dimension * (dimension + 1) // 2, 4: dimension**2}
    stream = section.numbers()
    (count,), kinds = stream.take("n"), stream.take("i", *stream.take("i"))
    if not kinds or not widths.keys() >= set(kinds):
        raise ValueError(f"{section.title} has fields of the types {kinds[:9]}, and not 1 to 4")
    fields = stream.table(count, *(("d", widths[kind]) for kind in kinds))
    stream.finish()
    return fields


def _sections(data: bytes, file: Input) -> dict[str, Section]:
    binary = data[:1] in (b"\0", b"\1")  # It begins with the integer 1.
    sections: dict[str, Section] = {}
    for section in _binary_sections(data) if binary else _text_sections(data):
        if section.title == "End":
            return sections
        if section.title in sections and section.title in set(_CODES.values()) - {"HOSolAt"}:
            raise UnsupportedError(f"it has {section.title} twice; write them as one list")
        sections[section.title] = section
    # Some programs write no End, so only a last list that is short shows that a file was cut.
    try:
        if not sections or not (binary or data[-1:].isspace()):
            raise ValueError
        last = [*sections.values()][-1]
        if named := _CELLS.fullmatch(last.title):
            cell = lagrange(_FAMILIES[named[1]], int(named[2] or 1))
            _cells(last, cell, sections.get(f"{last.title}Ordering"))
        elif last.title.startswith("SolAt"):
            _fields(last, _dimension(sections))
        elif not any(map(_CELLS.fullmatch, sections)):
            raise ValueError
    except ValueError:
        raise CutOffError("it stops before its End") from None
    warn(f"{file.path} has no End; check that nothing should follow {last.title}", MeshWarning)
    return sections


def _text_sections(data: bytes) -> Iterator[Section]:
    if re.match(rb"\s*MFEM ", data):
        raise UnsupportedError(
            "it is in MFEM's own format, which is not read; save a ParaViewDataCollection and "
            "give its .pvd file, or write a .vtk file with Mesh::PrintVTK"
        )
    if b"#" in data or b'"' in data:
        data = _ASIDE.sub(b" ", data)
    if not re.search(rb"MeshVersionFormatted|Dimension", data[:65536]):
        if b"MeshVersionFormatted".startswith(data.strip()):
            raise CutOffError("it ends within its first line")
        raise ValueError(f"it begins with {decode(data.lstrip()[:20])!r}, not MeshVersionFormatted")
    for word, following in itertools.pairwise([*_KEYWORD.finditer(data), None]):
        assert word is not None
        body = memoryview(data)[word.end() : following.start() if following else None]
        yield Section(word[0].decode(), body, 0, {}, mark="")


def _binary_sections(data: bytes) -> Iterator[Section]:
    """Each is a code, the place of the next, and its numbers. The version sets their sizes."""
    order, position = "<" if data[0] else ">", 8
    version = int(from_bytes(data, f"{order}i4", 1, 4)[0])
    if not 1 <= version <= 4:
        raise ValueError(f"its version is {version}, and not 1 to 4")
    place = np.dtype(f"{order}i{8 if version > 2 else 4}")
    types = {
        "i": f"{order}i4",
        "n": f"{order}i{8 if version > 3 else 4}",
        "d": f"{order}f{8 if version > 1 else 4}",
    }
    while position < len(data):
        code = int(from_bytes(data, types["i"], 1, position)[0])
        start = position + 4 + place.itemsize
        keyword = _CODES.get(code, f"keyword {code}")
        end = start if keyword == "End" else int(from_bytes(data, place, 1, position + 4)[0])
        if end > len(data) and keyword != "End":
            raise CutOffError(f"it ends within {keyword}")
        if end and end < start:
            raise ValueError(f"{keyword} points back to byte {end}")
        position = end or len(data)
        yield Section(keyword, memoryview(data)[start:position], version, types, mark="")
