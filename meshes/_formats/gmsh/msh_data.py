"""The views of a msh file: $NodeData, $ElementData, $ElementNodeData and their schemes."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ellip_bem.analytic._base.types import Floats, Integers

from ..._files import decode
from ..inputs import UnsupportedError
from .msh_mesh import Section
from .numbers import Numbers
from .views import Basis, Step

TITLES = ("NodeData", "ElementData", "ElementNodeData")
# For each family, the basis of the values, and perhaps that of the geometry.
Scheme = dict[str, list[Basis]]

_LINE = re.compile(rb"\s*(\S[^\n]*?)[ \t\r]*\n")
_TOPOLOGIES = dict(
    enumerate(["line", "triangle", "quad", "tetra", "pyramid", "wedge", "hexahedron"], 2)
)


class Part(NamedTuple):
    """The numbers of nodes or elements, and their values, shape (owner, value, component)."""

    owners: Integers
    values: Floats
    partition: int


class Field(NamedTuple):
    """A step of a view, which may come in several sections, one for each partition."""

    title: str
    step: Step
    scheme: Scheme
    parts: list[Part]


def read_scheme(section: Section) -> tuple[str, Scheme]:
    """With its name. It is text in any file."""
    line = _next(_LINE.finditer(section.body), section)
    stream, scheme = Numbers(f"${section.title}", section.body[line.end() :], {}), {}
    for _ in range(*stream.take("n")):
        topology, count = stream.take("i", 2)
        shapes = (stream.take("n", 2) for _ in range(count))
        matrices = [stream.table(rows, ("d", columns))[0] for rows, columns in shapes]
        if family := _TOPOLOGIES.get(topology):
            pairs = zip(matrices[::2], matrices[1::2], strict=False)
            scheme[family] = [Basis.of_scheme(family, *pair) for pair in pairs]
    stream.finish()
    return _label(line[1]), scheme


def add_data(fields: list[Field], section: Section, schemes: dict[str, Scheme]) -> None:
    """Add a section to the step that it continues, or else as a new one."""
    new = _read_data(section, schemes)
    for field in reversed(fields):
        if field[:2] == new[:2] and new.parts:
            earlier = [part for part in field.parts if part.partition == new.parts[0].partition]
            if len(earlier) == len(new.parts) and all(map(_same, earlier, new.parts)):
                return
            given = np.concatenate([[], *(part.owners for part in earlier)])
            alike = field.parts[0].values.shape[2] == new.parts[0].values.shape[2]
            if alike and not np.isin(new.parts[0].owners, given).all():
                field.parts.extend(new.parts)
                return
            break
    if new.parts:
        fields.append(new)


def _same(first: Part, second: Part) -> bool:
    owners = np.array_equal(first.owners, second.owners)
    return owners and np.array_equal(first.values, second.values, equal_nan=True)


def _read_data(section: Section, schemes: dict[str, Scheme]) -> Field:
    # Three counted lists of lines come first: strings, reals and integers.
    lines, lists = _LINE.finditer(section.body), []
    for _ in range(3):
        last = _next(lines, section)
        lists.append([(last := _next(lines, section))[1] for _ in range(int(last[1]))])
    name, scheme = (*map(_label, lists[0] or [b"data"]), "")[:2]
    if len(lists[2]) < 3:
        raise ValueError(f"the view {name!r} lacks its step, its components or its count")
    step, width, count, partition = (*map(int, lists[2]), 0)[:4]
    if width < 1:
        raise ValueError(f"the view {name!r} has {width} components")
    stream = section.numbers(last.end())
    if section.title == "ElementNodeData":
        if scheme and scheme not in schemes:
            raise UnsupportedError(
                f"the view {name!r} needs the interpolation scheme {scheme!r}; write that before it"
            )
        starts = stream.records("i", "i", lambda size: size * width * stream.size("d"))
        (owners, sizes), starts = stream.at(starts, "i", 2).T, starts + stream.size("ii")
        tables = [
            (owners[sizes == size], stream.at(starts[sizes == size], "d", size * width))
            for size in np.unique(sizes[sizes > 0]).tolist()
        ]
        stream.finish(len(starts), count)
    else:
        owners, values = stream.table(count, ("i", 1), ("d", width))
        tables = [(owners.ravel(), values)] if count else []
        stream.finish()
    parts = [Part(own, values.reshape(len(own), -1, width), partition) for own, values in tables]
    time = float(lists[1][0].lower().replace(b"d", b"e")) if lists[1] else step
    return Field(section.title, Step(name, step, time), schemes.get(scheme, {}), parts)


def _next(lines: Iterator[re.Match[bytes]], section: Section) -> re.Match[bytes]:
    if line := next(lines, None):
        return line
    raise ValueError(f"${section.title} ends within its header")


def _label(line: bytes) -> str:
    return decode(bytes(line)).strip('"')
