"""The panels of FastCap and FasterCap, and their lists of files. Conductors become groups."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ellip_bem.analytic._base import MeshWarning, warn
from ellip_bem.analytic._base.types import Floats, Integers

from ..._dataset import Dataset, numbered
from ..._mesh import GROUP_FIELD
from ..arrays import from_text
from ..inputs import CutOffError, Input, UnsupportedError
from ..records import faces, numbers_by_line, portions, shared_corners

# A panel, or a file with a permittivity and a shift.
SIGNATURE = (
    rb"(?im)^[ \t]*(?:[QT][ \t]+\S+(?:[ \t]+[-+.\d]\S*){9}|[CDB][ \t]+\S+(?:[ \t]+[-+.\d]\S*){4})"
)
_PANEL = re.compile(rb"\n[ \t]*([QTqt])[ \t]+(\S+)(.*)")
_OTHER = re.compile(rb"\n[ \t]*(?![QTqt][ \t])([^\s*%#].*)")
_SECTION = re.compile(rb"\n[ \t]*[Ff](?:ile|ILE)?[ \t]+(\S.*)")
_DIELECTRIC = "dielectric"
_PANEL_BYTES = 512  # Of memory, while its corners are sorted.


@dataclass
class _Panels:
    """Runs of panels. An owner is a conductor's name, and the group of files that it is in."""

    corners: list[Floats] = field(default_factory=list)
    sizes: list[Integers] = field(default_factory=list)
    owners: list[tuple[str, str]] = field(default_factory=list)


def read(file: Input) -> list[Dataset]:
    """Equal corners become one point. A name that several groups have is `name%GROUP`."""
    main, *rest = _SECTION.split(b"\n" + _untitled(file.content()))
    sections = {
        name.decode().strip(): text for name, text in zip(rest[::2], rest[1::2], strict=True)
    }
    panels = _panels(file, main, {name: text.lstrip(b"\n") for name, text in sections.items()}, ())
    if not panels.owners:
        raise ValueError("it has no Q or T panels")
    sharing = Counter(name for name, _ in set(panels.owners))
    if _DIELECTRIC in sharing:
        warn(
            f"{file.path} has dielectric interfaces, which are read as surfaces like the "
            "conductors, with no permittivity; remove its D lines to take the conductors alone",
            MeshWarning,
        )
    tags, names = numbered([f"{a}%{b}" if b and sharing[a] > 1 else a for a, b in panels.owners])
    tags, sizes = np.repeat(tags, list(map(len, panels.sizes))), np.concatenate(panels.sizes)
    points, nodes = shared_corners(np.concatenate(panels.corners))
    blocks = faces(nodes, np.cumsum(sizes) - sizes, sizes)
    return [Dataset(points, blocks, {}, {GROUP_FIELD: tags}, names)]


def _untitled(text: bytes) -> bytes:
    """The first line is a title, but FastCap's lists have none."""
    first = text[:4096].partition(b"\n")[0]
    is_statement = re.match(SIGNATURE, first) or re.fullmatch(rb"\s*[Gg]\s+\S+\s*", first)
    return text if is_statement else text[len(first) :]


def _panels(
    file: Input, text: bytes, sections: dict[str, bytes], referrers: tuple[str, ...]
) -> _Panels:
    """Those of a text, and of the files or the sections that it lists."""
    panels, number, group = _own_panels(text), 1, ""
    renamed: dict[str, str] = {}
    for line in _OTHER.findall(text):
        keyword, *words = (a or b for a, b in re.findall(r'"(.*?)"|(\S+)', line.decode()))
        match keyword.upper(), words:
            case "N", [old, new]:
                renamed = {a: new if b == old else b for a, b in renamed.items()} | {old: new}
            case "G", [name]:
                group = name
            case ("C", [name, _, x, y, z, *more]) | (
                "D" | "B",
                [name, _, _, x, y, z, _, _, _, *more],
            ):
                inner, shift = _listed(file, name, sections, referrers), from_text(f"{x} {y} {z}")
                own = group or f"GROUP{number}"
                panels.corners += [corners + shift for corners in inner.corners]
                panels.sizes += inner.sizes
                panels.owners += [
                    (
                        _DIELECTRIC if keyword in "Dd" else conductor,
                        "%".join(filter(None, [within, own])),
                    )
                    for conductor, within in inner.owners
                ]
                if "+" not in "".join(more):  # A plus joins the next file to this one's group.
                    number, group = number + 1, ""
            case ("S", _) | ("C", [_, _, _, _] | [_, _, _, _, "+"]):
                raise UnsupportedError("it is a model in the plane; write its curves as .msh")
            case other, _ if other not in ("E", "END") and not other.startswith("0"):
                raise ValueError(f"the line {line.decode()[:80]!r} is no statement")
    panels.owners = [(renamed.get(name, name), within) for name, within in panels.owners]
    return panels


def _listed(
    file: Input, name: str, sections: dict[str, bytes], referrers: tuple[str, ...]
) -> _Panels:
    if name in referrers or len(referrers) > 32:
        raise UnsupportedError(f"{name} refers back to itself; remove that reference")
    if name in sections:
        text = sections[name]
        file.spend(max(len(text), 2**17))
    else:
        file = file.refer(name)
        text = file.content()
    panels = _panels(file, b"\n" + _untitled(text), sections, (*referrers, name))
    file.spend(_PANEL_BYTES * sum(map(len, panels.sizes)))
    return panels


def _own_panels(text: bytes) -> _Panels:
    panels = _Panels()
    for part in portions(text):
        if not (found := _PANEL.findall(b"\n" + part)):
            continue
        kinds, names, tails = zip(*found, strict=True)
        values, starts, counts = numbers_by_line(re.sub(rb"[*%#].*", b"", b"\n".join(tails)))
        sizes = np.where(np.isin(kinds, [b"Q", b"q"]), 4, 3)
        if len(counts) < len(sizes):
            raise CutOffError("a panel has no corners")
        # FasterCap allows a point of reference after the corners.
        for row in np.flatnonzero((counts != 3 * sizes) & (counts != 3 * sizes + 3))[:1]:
            raise (CutOffError if row == len(sizes) - 1 else ValueError)(
                f"a panel of {names[row].decode()} has {counts[row]} numbers for "
                f"{sizes[row]} corners"
            )
        is_corner = np.arange(len(values)) - np.repeat(starts, counts) < np.repeat(
            3 * sizes, counts
        )
        labels = np.array(names)
        changes = np.flatnonzero(labels[1:] != labels[:-1]) + 1
        panels.corners.append(values[is_corner].reshape(-1, 3))
        panels.sizes += np.split(sizes, changes)
        panels.owners += [(names[row].decode(), "") for row in [0, *changes]]
    return panels
