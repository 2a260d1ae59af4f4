"""Input files of Abaqus and CalculiX: nodes, elements and their sets, parts and instances."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ellip_bem.analytic._base.types import Floats, Integers

from ..._cells.reference import CELLS, Cell
from ..._dataset import Dataset, blocks_of, concatenated
from ..arrays import from_text
from ..inputs import CutOffError, Input, UnsupportedError
from ..records import leading, numbers_by_line, whole, with_includes
from . import geometry

_INCLUDE = re.compile(rb"(?i)\n[ \t]*\*include\s*,\s*input\s*=\s*(\"[^\"\n]*\"|[^,\n]*).*")
# A line of parameters goes on after a comma, unless numbers or another keyword follow.
_KEYWORD = re.compile(rb"\n[ \t]*\*((?:.*,[ \t]*\n(?=[ \t]*[A-Za-z].*=))*.*)")
_PLACING = [
    "NMAP",
    "NGEN",
    "NFILL",
    "NCOPY",
    "ELCOPY",
    "IMPERFECTION",
    "IMPORT",
    "SYMMETRICMODELGENERATION",
]
# By the elements' dimension. The digits are the number of nodes.
_TYPES = {
    3: r"(?:(?:D?C|DCC|AC|EMC|QC?|EC|FC|COH|CO[DT]|GK)3D|SC|CSS)(\d+)",
    2: r"(?:CP[SE]G?|CG?AX|(?:DCC?|AC|EMC|COH|WARP)(?:2D|AX)|(?:R|M|SFM|F|ACIN|ASI)3D|D?S|STRI)"
    r"([34689])",
    1: r"(?:(?:T|RB|R|F|ACIN|ASI|FRAME)[23]D|(?:DCC?|AC)1D|(?:R|F|DCC|ACIN|ASI)AX)([23])",
}
_LINES = {
    "line": r"(?:B|PIPE|ELBOW)[23][13]|FRAME[23]D|(?:D?S|MG?|SFMG?)AX1",
    "line3": r"(?:B|PIPE|ELBOW)[23]2|(?:D?S|MG?|SFMG?)AX2",
}
_SHAPELESS = re.compile(
    r"MASS|ROTARYI|HEATCAP|SPRING|DASHPOT|CONN[23]D|DCOUP|D?GAP|JOINT|ITS|ITT|DRAG|PC3D|PD3D|D$"
)
_LAYOUTS = {"line3": "0 01 1", "hexahedron27": "06 0123 4567 0145 1256 2367 0347"}
_NONE = np.zeros(0, dtype=np.int64)


@dataclass
class _Part:
    """What has labels of its own: a part, an instance, or all outside them.

    An element is a row of its label and its nodes' labels. Sets go by their names in capitals.
    """

    name: str = ""
    labels: list[Integers] = field(default_factory=lambda: [_NONE])
    points: list[Floats] = field(default_factory=lambda: [np.zeros((0, 3))])
    elements: list[tuple[Cell, Integers]] = field(default_factory=list)
    sets: dict[str, Integers] = field(default_factory=dict)
    system: tuple[Floats, Floats] | None = None
    placement: Floats = field(default_factory=lambda: np.zeros(0))


@dataclass
class _Model:
    """`titles` are the sets' names as first spelt. `weak` ones were made up by a program."""

    file: Input
    outside: _Part = field(default_factory=_Part)
    parts: dict[str, _Part] = field(default_factory=dict)
    instances: dict[str, _Part] = field(default_factory=dict)
    shared: dict[str, dict[str, Integers]] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)
    weak: set[str] = field(default_factory=set)
    plane: bool = True


def read(file: Input) -> list[Dataset]:
    """All the instances where the assembly puts them, with element sets as groups."""
    model = _Model(file)
    part, opened = model.outside, []
    for keyword, options, data in _statements(file):
        if keyword in _PLACING or (keyword == "INSTANCE" and "PART" not in options):
            raise UnsupportedError(
                f"it places nodes with *{keyword}, which is not read; write the mesh with all "
                "its nodes and elements listed, as Abaqus/CAE does"
            )
        if keyword in ("PART", "ASSEMBLY", "INSTANCE"):
            opened.append(keyword)
        if keyword == "PART":
            part = model.parts[options["NAME"].upper()] = _Part(options["NAME"])
        elif keyword == "INSTANCE":
            part = model.instances[options["NAME"].upper()] = _instance(model, options, data)
        elif keyword in ("ENDPART", "ENDASSEMBLY", "ENDINSTANCE"):
            part, opened = model.outside, opened[:-1]
        elif keyword == "SYSTEM":
            part.system = _system(data)
        elif keyword == "NODE":
            _add_nodes(part, options, data)
            model.plane &= not re.search(rb"(?:,[^,\n]*){2},[ \t]*[^\s,]", data)
        elif keyword in ("ELEMENT", "ELGEN"):
            runs = _generated(file, part, data) if keyword == "ELGEN" else _elements(options, data)
            part.elements += runs
            for _, rows in runs if "ELSET" in options else ():
                # gmsh has a set for each entity of its model, and then one for each group.
                weak = re.fullmatch(r"(Line|Surface|Volume)\d+", options["ELSET"])
                _extend(part.sets, _key(model, options["ELSET"], bool(weak)), rows[:, 0])
        elif keyword == "ELSET":
            _add_set(model, part, options, data)
    if opened:
        raise CutOffError(f"it has no *END {opened[-1]}")
    placed = list((model.instances or model.parts).values())
    return [_assembled(model, [model.outside, *placed])]


def _statements(file: Input) -> Iterator[tuple[str, dict[str, str], bytes]]:
    """Each keyword without its blanks, its parameters, and its data lines."""
    pieces = _KEYWORD.split(re.sub(rb"\n[ \t]*\*\*.*", b"", with_includes(file, _INCLUDE)))
    if len(pieces) == 1:
        raise ValueError("it has no keyword, such as *NODE")
    for line, data in zip(pieces[1::2], pieces[2::2], strict=True):
        pairs = [word.partition("=") for word in re.findall(r'(?:"[^"]*"|[^,])+', line.decode())]
        options = {"".join(key.split()).upper(): value.strip(' \t\n"') for key, _, value in pairs}
        keyword = next(iter(options), "")
        if keyword in ("NODE", "ELEMENT") and "INPUT" in options:
            data = re.sub(rb"(?m)^\*\*.*", b"", file.refer(options["INPUT"]).content())
        yield keyword, options, data


def _by_line(data: bytes) -> tuple[Floats, Integers, Integers]:
    """An entry that is left blank is zero."""
    return numbers_by_line(re.sub(rb",(?=[ \t]*,+[ \t,]*[^\s,])", b",0", data).replace(b",", b" "))


def _padded(data: bytes, width: int) -> Floats:
    """The first entries of each line, and zeros for those that it leaves out."""
    values, starts, counts = _by_line(data)
    found = values.take(starts[:, None] + np.arange(width), mode="clip")
    return np.where(np.arange(width) < counts[:, None], found, 0)


def _instance(model: _Model, options: dict[str, str], data: bytes) -> _Part:
    if (part := model.parts.get(options["PART"].upper())) is None:
        raise ValueError(f"the part {options['PART']} is used but not defined")
    arrays = [*part.points, *(rows for _, rows in part.elements)]
    model.file.spend(4 * sum(array.nbytes for array in arrays))
    lines = _padded(data, 7)
    if len(lines) == 1 and lines[0, 3:].any():  # A rotation alone.
        lines = np.vstack([np.zeros(7), lines])
    copied = [*part.labels], [*part.points], [*part.elements], {**part.sets}
    return _Part(options["NAME"], *copied, placement=lines)


def _placed(part: _Part) -> Floats:
    """An instance is first shifted, and then turned about the line through two points."""
    from scipy.spatial.transform import Rotation

    points = np.concatenate(part.points)
    for shift in part.placement[:1]:
        points += shift[:3]
    for turn in part.placement[1:]:
        start, axis, angle = turn[:3], turn[3:6] - turn[:3], turn[6]
        if angle and not axis.any():
            raise ValueError(f"the axis about which {part.name} is turned has no length")
        if angle:
            rotation = Rotation.from_rotvec(angle * axis / np.linalg.norm(axis), degrees=True)
            points = start + (points - start) @ rotation.as_matrix().T
    return points


def _system(data: bytes) -> tuple[Floats, Floats] | None:
    """The origin, a point on the x axis and one in the xy plane, as far as they are given."""
    values, _, counts = _by_line(data)
    if not len(values):
        return None
    lines = _padded(data, 6)
    origin, along = lines[0, :3], lines[0, 3:] - lines[0, :3]
    if len(lines) > 1:
        return origin, geometry.axes_from(along, lines[1, :3] - origin, "a *SYSTEM")
    if counts[0] <= 3:
        return origin, np.eye(3)
    return origin, geometry.axes_from(np.eye(3)[2], along, "a *SYSTEM")[[1, 2, 0]]


def _add_nodes(part: _Part, options: dict[str, str], data: bytes) -> None:
    table = _padded(data, 4)
    points, kind = table[:, 1:], options.get("SYSTEM", "R").upper()
    if kind == "C":
        points = geometry.from_cylindrical(points)
    elif kind == "S":
        points = geometry.from_spherical(*points.T)
    elif kind != "R":
        raise ValueError(f"its nodes have SYSTEM={kind}, which is not R, C or S")
    part.labels.append(whole(table[:, 0]))
    part.points.append(part.system[0] + points @ part.system[1] if part.system else points)


def _cell(name: str) -> Cell:
    for dimension, pattern in _TYPES.items():
        found = re.match(pattern, name)
        if found and (cell := geometry.cell_of(dimension, int(found[1]))):
            return cell
    for kind, pattern in _LINES.items():
        if re.match(pattern, name):
            return CELLS[kind]
    raise UnsupportedError(
        f"it has elements of type {name}, whose shape is not known; remove them, or give them "
        "the type of a solid or a shell"
    )


def _elements(options: dict[str, str], data: bytes) -> list[tuple[Cell, Integers]]:
    if _SHAPELESS.match(name := options.get("TYPE", "none").upper()):
        return []
    cell = _cell(name)
    values, starts, counts = numbers_by_line(data.replace(b",", b" "), np.int64)
    width = cell.size + 1
    if cell.dimension == 1:  # A beam may have one more node, which turns its section.
        return [(cell, leading(values, starts, counts, width))]
    # An element may go on for several lines, but each begins one.
    if len(values) % width or (starts % width == 0).sum() != len(values) // width:
        fault = CutOffError if (starts % width == 0).sum() > len(values) // width else ValueError
        raise fault(f"not all of its {name} elements have {cell.size} nodes")
    return [(cell, values.reshape(-1, width))]


def _generated(file: Input, part: _Part, data: bytes) -> list[tuple[Cell, Integers]]:
    """Copies of an element: a count, a step of nodes and a step of labels in each direction."""
    runs: list[tuple[Cell, Integers]] = []
    for master, *directions in whole(_padded(data, 10)).tolist():
        known = [(cell, rows[rows[:, 0] == master]) for cell, rows in [*part.elements, *runs]]
        cell, rows = next((run for run in known if len(run[1])), (CELLS["vertex"], _NONE))
        if not len(rows):
            raise ValueError(f"element {master} is used but not defined")
        for count, step, label in (
            np.maximum(directions, [1, -(2**40), 1] * 3).reshape(3, 3).tolist()
        ):
            file.spend(4 * count * rows.nbytes)
            steps = np.outer(np.arange(count), [label] + [step or 1] * cell.size)
            rows = (steps[:, None] + rows).reshape(-1, cell.size + 1)
        for k, (own, listed) in enumerate(part.elements):  # The master joins the new set.
            part.elements[k] = own, listed[listed[:, 0] != master]
        runs = [(own, listed[listed[:, 0] != master]) for own, listed in runs] + [(cell, rows)]
    return runs


def _key(model: _Model, title: str, weak: bool) -> str:
    model.titles.setdefault(title.upper(), title)
    if weak:
        model.weak.add(title.upper())
    return title.upper()


def _extend(sets: dict[str, Integers], key: str, labels: Integers) -> None:
    sets[key] = np.union1d(sets[key], labels) if key in sets else labels


def _add_set(model: _Model, part: _Part, options: dict[str, str], data: bytes) -> None:
    """An assembly's set lists the labels or the sets of instances."""
    key = _key(model, options["ELSET"], "INTERNAL" in options)
    home = options.get("INSTANCE", "").upper()
    entries: list[tuple[str, Integers]] = []
    if "GENERATE" in options:
        for first, last, step in whole(_padded(data, 3)).tolist():
            model.file.spend(32 * len(range(first, last + 1, step or 1)))
            entries.append((home, np.arange(first, last + 1, step or 1)))
    elif not re.search(rb"[^\d\s,]", data):
        entries.append((home, from_text(data.replace(b",", b" "), np.int64)))
    else:
        for word in filter(None, map(str.strip, re.split(r"[,\n]", data.decode().upper()))):
            entries += _members(model, part, home, word.replace('"', ""))
    for owner in dict(entries):
        labels = np.concatenate([own for name, own in entries if name == owner])
        _extend(model.shared.setdefault(owner, {}) if owner else part.sets, key, labels)


def _members(model: _Model, part: _Part, home: str, word: str) -> list[tuple[str, Integers]]:
    if word.partition(".")[0] in model.instances and "." in word:
        home, _, word = word.partition(".")
    if word.isdigit():
        return [(home, np.array([int(word)]))]
    tables = {home: model.instances[home].sets} if home else {"": part.sets} | model.shared
    return [(owner, sets[word]) for owner, sets in tables.items() if word in sets]


def _assembled(model: _Model, parts: list[_Part]) -> Dataset:
    """With several instances, each is a group, and the sets of its part are `instance.set`."""
    several = sum(bool(part.elements) for part in parts) > 1
    pieces, start = [], 0
    sets: tuple[dict[str, Integers], ...] = ({}, {})
    for part in parts:
        labels = np.concatenate([_NONE, *(rows[:, 0] for _, rows in part.elements)])
        runs = [
            (cell, rows[:, 1 + geometry.columns(cell, _LAYOUTS.get(cell.name, ""))])
            for cell, rows in part.elements
        ]
        blocks = geometry.renumbered(blocks_of(runs), np.concatenate(part.labels))
        pieces.append(Dataset(_placed(part), blocks))
        prefix = f"{part.name}." if several and part.name else ""
        own = [(prefix + model.titles[key], key, listed) for key, listed in part.sets.items()]
        own += [(model.titles[k], k, v) for k, v in model.shared.get(part.name.upper(), {}).items()]
        if prefix:
            sets[0][part.name] = start + np.arange(len(labels))
        found = geometry.rows_among([listed for *_, listed in own], labels)
        for (title, key, _), rows in zip(own, found, strict=True):
            _extend(sets[key not in model.weak], title, start + rows)
        start += len(labels)
    dataset = concatenated(pieces)
    if not dataset.blocks:
        raise CutOffError("it has no elements")
    for claims in sets:
        dataset.add_sets(claims)
    is_plane = not dataset.points[:, 2].any() and model.plane
    return replace(dataset, points=dataset.points[:, :2]) if is_plane else dataset
