"""gmsh's views as .pos files: parsed text, or the older lists of $PostFormat."""

import io
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import repeat
from typing import BinaryIO

import numpy as np

from ellip_bem.analytic._base.types import Floats, Integers

from ..._cells.reference import lagrange
from ..._dataset import Dataset
from ..._files import decode
from ..inputs import CutOffError, Input, UnsupportedError
from .elements import Element, element, element_of_size, type_number
from .numbers import CHUNK_BYTES, Numbers, parsed
from .views import Basis, Patch, Step, add_field, field_names

# A record's name is its rank, its shape, and 2 if it is curved: SS is scalars on a tetrahedron.
_RANKS = {"S": ("scalar", 1), "V": ("vector", 3), "T": ("tensor", 9)}
_SHAPES = {
    "P": "vertex",
    "L": "line",
    "T": "triangle",
    "Q": "quad",
    "S": "tetra",
    "H": "hexahedron",
    "I": "wedge",
    "Y": "pyramid",
}
_RECORD = re.compile(rb"([SVT](?:P|[LTQSHIY]2?))\s*\(([^)]*)\)\s*\{([^}]*)\}\s*;\s*")
_ASIDE = re.compile(rb'"([^"]*)"|//[^\n\r]*|/\*.*?\*/|("|/\*).*', re.DOTALL)
_OPENING = re.compile(rb'\s*View\s*"(\d+)"\s*\{')
_OPTION = re.compile(rb"\w+\s*(\[[^\]]*\])?(\.\w+)+\s*=.*", re.DOTALL)
_MATRIX = re.compile(rb"\s*\{((?:\s*\{[^{}]*\}\s*,?)+)\s*\}")
_OPEN_END = re.compile(rb"\n[SVT]\w{0,2}(\([^\n/}]*(\};?)?)?\s*\Z")
_NOT_EVALUATED = "scripts are not run, so open it in gmsh and export the view"


@dataclass
class _View:
    """`lists` has the rows, the coordinates and the values of each kind of record, in pieces."""

    name: str
    times: list[float] = field(default_factory=list)
    scheme: list[Floats] = field(default_factory=list)
    lists: dict[str, list[list[np.ndarray]]] = field(default_factory=dict)
    count: int = 0

    def add(self, kind: str, rows: Integers, places: Floats, values: Floats) -> None:
        """Records of one kind, with a row of numbers each."""
        columns = self.lists.setdefault(kind, [[], [], []])
        for pieces, new in zip(columns, (rows, places, values), strict=True):
            if pieces and new.shape[1:] != pieces[0].shape[1:]:
                raise ValueError(f"the {kind} records of {self.name!r} differ in length")
            pieces.append(new)
        self.count += len(rows)


def holds_views(file: Input) -> bool:
    """Whether the content is that of a .pos file, whatever its suffix."""
    head = file.raw(2**16).replace(b"\0", b"")
    if found := re.search(rb'\$(MeshFormat|NOD)\b|\$PostFormat|\bView\s*"', head):
        return not found[1]
    return file.path.suffix.lower() == ".pos"


def read_views(file: Input) -> list[Dataset]:
    """Each cell has its own nodes."""
    with file.path.open("rb") as stream:
        head = stream.read(1024)
        stream.seek(max(file.path.stat().st_size - 2**16, 0))
        if _OPEN_END.search(stream.read()):  # This spares parsing all that comes before.
            raise CutOffError("it ends within a view")
        stream.seek(0)
        if b"$PostFormat" in head.replace(b"\0", b"") or head.startswith(b"$"):
            views = list(_listed_views(file.content()))
        else:
            plain = head[:3].isascii() and b"\0" not in head
            views = _parsed_views(stream if plain else io.BytesIO(file.content()))
    steps = [step for view in views for step in _steps(view)]
    if not steps:
        raise UnsupportedError("it has no view with values; check the program that wrote it")
    datasets: list[Dataset] = []
    names = field_names(file, [step for step, _ in steps])
    for name, (_, patches) in zip(names, steps, strict=True):
        if name is not None:
            add_field(file, datasets, name, patches)
    return datasets


def _element(kind: str) -> Element:
    return element(type_number(lagrange(_SHAPES[kind[1]], len(kind) - 1)))


def _steps(view: _View) -> Iterator[tuple[Step, list[Patch]]]:
    """Scalars, vectors and tensors in one view are separate fields."""
    families = {_SHAPES[kind[1]] for kind in view.lists} - {"vertex"}
    if view.scheme and len(families) > 1:
        raise UnsupportedError(
            f"the view {view.name!r} has one interpolation scheme for "
            f"{' and '.join(sorted(families))} elements; write a view for each, or a .msh file"
        )
    ranks = defaultdict(list)
    for kind, columns in view.lists.items():
        rows, places, values = map(_joined, columns)
        # GetDP has written curved elements under the names of straight ones.
        own = element_of_size(_SHAPES[kind[1]], places.shape[1] // 3) or _element(kind)
        width = _RANKS[kind[0]][1]
        basis = geometry = Basis.of(own)
        if view.scheme and own.cell.dimension:
            basis = Basis.of_scheme(own.cell.family, *view.scheme[:2])
            if view.scheme[2:]:
                geometry = Basis.of_scheme(own.cell.family, *view.scheme[2:])
        if places.shape[1] != 3 * geometry.size or values.shape[1] % (basis.size * width):
            raise ValueError(
                f"the {kind} records of {view.name!r} have {places.shape[1]} coordinates and "
                f"{values.shape[1]} values, and need {3 * geometry.size}, and "
                f"{basis.size * width} for each step"
            )
        values = values.reshape(len(rows), -1, basis.size, width)
        ranks[kind[0]].append(
            Patch(rows, geometry, places.reshape(len(rows), -1, 3), basis, values)
        )
    for rank, patches in ranks.items():
        counts = {patch.values.shape[1] for patch in patches}
        if len(counts) > 1:
            raise ValueError(f"the elements of {view.name!r} have {sorted(counts)} steps")
        if len(ranks) > 1:
            rows = np.sort(np.concatenate([patch.rows for patch in patches]))
            patches = [patch._replace(rows=np.searchsorted(rows, patch.rows)) for patch in patches]
        name = view.name + f"_{_RANKS[rank][0]}" * (len(ranks) > 1)
        for k in range(*counts):
            step = Step(name, k, view.times[k] if k < len(view.times) else k)
            yield step, [patch._replace(values=patch.values[:, k]) for patch in patches]


def _joined(pieces: list[np.ndarray]) -> np.ndarray:
    whole = np.concatenate(pieces)
    pieces.clear()
    return whole


def _statements(stream: BinaryIO, strings: list[str]) -> Iterator[bytes]:
    """Many whole statements at a time, without comments. A string becomes its place in a list."""
    unread, unfinished = b"", b""

    def replace(found: re.Match[bytes]) -> bytes:
        nonlocal unread
        if found[2]:  # It goes on in the next piece.
            unread = found[0]
        elif found[1] is not None:
            strings.append(decode(found[1]))
            return b'"%d"' % (len(strings) - 1)
        return b" "

    while piece := stream.read(max(CHUNK_BYTES, len(unread) + len(unfinished))):
        text, unread = unread + piece + stream.readline(), b""
        if b"/" in text or b'"' in text:
            text = _ASIDE.sub(replace, text)
        whole, end, unfinished = (unfinished + text).rpartition(b";")
        yield whole + end
    if unfinished.strip() == b"}":
        yield b"};"
    elif unread or unfinished.strip(b" \t\r\n\x1a"):
        if not strings and not re.match(rb"\s*(V|Vi|Vie|View\s*)\Z", unfinished):
            raise ValueError("it has neither $MeshFormat nor a view")
        raise CutOffError("it ends within a statement")


def _parsed_views(stream: BinaryIO) -> list[_View]:
    views, strings, view = [], list[str](), None
    for text in _statements(stream, strings):
        # Four entries for each record: what stands before it, its kind, coordinates and values.
        parts = _RECORD.split(text)
        breaks = [4 * k for k, gap in enumerate(parts[::4]) if gap or not k]
        for start, end in zip(breaks, [*breaks[1:], len(parts) - 1], strict=True):
            for statement in parts[start].split(b";"):
                if view is None and (opening := _OPENING.match(statement)):
                    views.append(view := _View(strings[int(opening[1])] or "data"))
                    statement = statement[opening.end() :]
                view = _after(statement.strip(), view)
            if end > start:
                if view is None:
                    raise ValueError(f"a record {parts[start + 1].decode()} is outside any view")
                _add_records(view, *(parts[start + k : end : 4] for k in (1, 2, 3)))
    if view is not None:
        raise CutOffError(f"it ends within the view {view.name!r}")
    return views


def _after(statement: bytes, view: _View | None) -> _View | None:
    """Take a statement that is no record of an element, and return the view that is still open."""
    if not statement or (re.match(rb"T[23]\s*\(" if view else _OPTION, statement)):
        return view
    if view and statement == b"}":
        return None
    if view and (times := re.fullmatch(rb"TIME\s*\{([^}]*)\}", statement)):
        view.times = _rows([times[1]], "TIME")[0].tolist()
        return view
    lists = statement.removeprefix(b"INTERPOLATION_SCHEME")
    if view and lists != statement and not _MATRIX.sub(b"", lists):
        rows = [re.findall(rb"\{([^{}]*)\}", matrix) for matrix in _MATRIX.findall(lists)]
        view.scheme = [_rows(matrix, "INTERPOLATION_SCHEME") for matrix in rows]
        if len(rows) in (2, 4):
            return view
    shown = re.sub(r'"\d+"', '"..."', decode(statement[:40]))
    raise UnsupportedError(f"{shown!r} is not a view's plain data; {_NOT_EVALUATED}")


def _add_records(view: _View, kinds: list[bytes], places: list[bytes], values: list[bytes]) -> None:
    start, column = view.count, np.array(kinds)
    for kind in dict.fromkeys(kinds):
        rows, name = np.flatnonzero(column == kind), kind.decode()
        own = ([texts[k] for k in rows.tolist()] for texts in (places, values))
        view.add(name, start + rows, *(_rows(texts, f"{name} of {view.name!r}") for texts in own))


def _rows(texts: list[bytes], title: str) -> Floats:
    """From lists of one length, with commas between their numbers."""
    widths = {commas + 1 for commas in set(map(bytes.count, texts, repeat(b",")))}
    try:
        numbers = parsed(b" ".join(texts).replace(b",", b" "))
    except ValueError as error:
        raise UnsupportedError(f"in {title}, {error}; {_NOT_EVALUATED}") from None
    if len(widths) > 1:
        raise ValueError(f"the lists in {title} have {min(widths)} to {max(widths)} numbers")
    if len(numbers) != len(texts) * max(widths):
        raise ValueError(f"a list in {title} lacks a number or a comma")
    return numbers.reshape(len(texts), -1)


def _listed_views(data: bytes) -> Iterator[_View]:
    """A view is its name, counts of steps, records and strings, and then lists of each."""
    header = re.search(rb"\$PostFormat[^\n]*\n\s*(\d\.?\d*)\s+(\d)\s+(\d)\s+\$EndPostFormat", data)
    if not header:
        raise (ValueError if b"$View" in data else CutOffError)("its $PostFormat is incomplete")
    version, binary, position = float(header[1]), header[2] == b"1", header.end()
    kinds = [rank + shape for shape in (_SHAPES if version > 1.1 else "PLTS") for rank in _RANKS]
    kinds += [f"{kind}2" for kind in kinds[3:] if version > 1.3]
    pattern = rb"\s*\$View[^\n]*\n\s*(\S+)((?:\s+\d+){%d})[ \t\r]*\n"
    opening = re.compile(pattern % (1 + len(kinds) + 4 * (version > 1)))
    while start := opening.match(data, position):
        view = _View(decode(start[1]).replace("^", " "))
        if (end := data.find(b"$EndView", start.end())) < 0:
            raise CutOffError(f"it ends within the view {view.name!r}")
        steps, *counts = map(int, start[2].split())
        body, types = memoryview(data)[start.end() : end], {}
        has_strings = any(counts[len(kinds) :])
        if binary:  # It begins with the integer 1.
            body, types = body[4:], {"d": f"{'<' if body[0] else '>'}f{int(header[3])}"}
        elif has_strings:  # They come last, and end with zero bytes.
            sizes = [_element(kind).size * (3 + steps * _RANKS[kind[0]][1]) for kind in kinds]
            total = steps + sum(a * b for a, b in zip(sizes, counts, strict=False))
            words = re.compile(rb"(?:\s*+\S++){0,%d}+" % total).match(body)
            body = body[: words.end() if words else 0]
        stream = Numbers(f"the view {view.name!r}", body, types)
        view.times = stream.take("d", steps)
        for kind, count in zip(kinds, counts, strict=False):
            if count:
                size, width = _element(kind).size, _RANKS[kind[0]][1]
                places, values = stream.table(count, ("d", 3 * size), ("d", steps * size * width))
                places = places.reshape(count, 3, size).transpose(0, 2, 1).reshape(count, -1)
                view.add(kind, view.count + np.arange(count), places, values)
        if not has_strings:
            stream.finish()
        position = end + len(b"$EndView")
        yield view
    if b"$View" not in data:
        raise CutOffError("it ends before its first view")
    if rest := data[position:].strip(b" \t\r\n\x1a"):
        problem = ValueError if b"$EndView" in rest else CutOffError
        raise problem(f"{decode(rest[:20])!r} does not begin a whole view")
