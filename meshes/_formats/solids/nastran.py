"""Nastran's bulk data: grid points in any coordinate system, and elements by their property."""

import re

import numpy as np

from ellip_bem.analytic._base.types import Floats, Integers

from ..._cells.reference import CELLS, Cell
from ..._dataset import CellBlock, Dataset, gathered
from ..._mesh import GROUP_FIELD
from ..arrays import rows_of
from ..inputs import CutOffError, Input, UnsupportedError
from ..records import uncommented, with_includes
from . import geometry
from .nastran_cards import Cards

SIGNATURE = rb"(?im)^[ \t]*(?:BEGIN +BULK|CEND\b|GRID\*?[ \t,]+\d)"
_INCLUDE = re.compile(rb"(?i)\n[ \t]*INCLUDE[ \t]*('[^']*'|\"[^\"]*\"|(?<=\s)\S+).*")
# The largest cell that each card may hold.
_ELEMENTS = {
    name: CELLS[kind]
    for kind, names in {
        "line": "CBAR CBEAM CBEND CROD CONROD CTUBE CBUSH CBUSH1D CGAP",
        "line3": "CBEAM3",
        "triangle": "CTRIA3 CTRIAR CTRAX3 CPLSTN3 CPLSTS3",
        "triangle6": "CTRIA6 CTRAX6 CTRIAX CTRIAX6 CPLSTN6 CPLSTS6",
        "quad": "CQUAD4 CQUADR CSHEAR CQUADX4 CPLSTN4 CPLSTS4",
        "quad8": "CQUAD8 CQUADX8 CPLSTN8 CPLSTS8",
        "quad9": "CQUAD CQUAD9 CQUADX",
        "tetra10": "CTETRA",
        "pyramid13": "CPYRAM CPYRA",
        "wedge15": "CPENTA",
        "hexahedron20": "CHEXA",
    }.items()
    for name in names.split()
}
_LAYOUTS = {
    "CTRIAX6": "0 01 1 12 2 20",
    "CPENTA": "03 14 25 34 45 53",
    "CHEXA": "04 15 26 37 45 56 67 74",
}
_PLACING = re.compile(r"=.*|GRID[BG]|CGEN|EGRID|SELOC|SEMPLN|INSTNCE|RELOC|BEGIN\b.*")


def read(file: Input) -> list[Dataset]:
    """Each element's group is the number of its property."""
    cards = Cards(_bulk_data(file))
    kinds, which = np.unique(cards.names, return_inverse=True)
    by_name = {name.decode(): np.flatnonzero(which == k) for k, name in enumerate(kinds)}
    for name, rows in by_name.items():
        if _PLACING.fullmatch(name):
            raise UnsupportedError(
                f"it places nodes with {cards.line(rows[0])!r}, which is not read; write one "
                "mesh with all its GRID cards listed"
            )
        if name.split()[0] in ("GRID", "GRDSET", *_ELEMENTS) and " " in name:
            raise ValueError(f"the fields of {cards.line(rows[0])!r} are not in their columns")
    if "GRID" not in by_name:
        raise ValueError("it has no GRID cards")
    grids = _Grids(cards, by_name)
    points, blocks = grids.placed(np.arange(len(grids.labels))), []
    tags = np.full(len(which), -1)
    for name in by_name.keys() & _ELEMENTS.keys():
        for cell, labels, rows in _elements(cards, name, by_name[name]):
            tags[rows] = 0 if name == "CONROD" else cards.integers(rows, 1)[:, 0]
            nodes = rows_of(np.where(labels, labels, labels[:, :1]), grids.labels, "grid point")
            nodes[labels == 0] = -1
            blocks.append(CellBlock(cell, nodes, rows))
    if not blocks:
        raise ValueError("it has no elements")
    places = np.cumsum(tags >= 0) - 1
    blocks = gathered(block._replace(rows=places[block.rows]) for block in blocks)
    return [
        Dataset(geometry.with_middles(points, blocks), blocks, {}, {GROUP_FIELD: tags[tags >= 0]})
    ]


def _bulk_data(file: Input) -> bytes:
    text = uncommented(with_includes(file, _INCLUDE), b"$").upper().expandtabs(8)
    start = re.search(rb"\n *BEGIN +BULK *(?=\n)", text)
    end = re.search(rb"\n *ENDDATA", text)
    if not end:
        raise CutOffError("it has no ENDDATA line")
    return re.sub(
        rb"\n(?:(?://|#).*| +(?=\n|$))", b"", text[start.end() if start else 0 : end.start()]
    )


def _elements(cards: Cards, name: str, rows: Integers) -> list[tuple[Cell, Integers, Integers]]:
    """Cells by the number of nodes that they give, with the labels of these, and their cards."""
    largest, first = _ELEMENTS[name], 1 if name == "CONROD" else 2
    labels = cards.integers(rows, *range(first, first + largest.size))
    labels = labels[:, geometry.columns(largest, _LAYOUTS.get(name, ""))]
    whole = labels[:, : largest.corner_count].all(axis=1)
    if largest.dimension > 1 and not whole.all():  # A spring may be tied to the ground.
        raise ValueError(f"{cards.line(rows[whole.argmin()])!r} lacks a corner")
    used, found = largest.size - (labels[:, ::-1] != 0).argmax(axis=1), []
    for cell in sorted(CELLS.values(), key=lambda cell: cell.size):
        if cell.family == largest.family and (own := whole & (used <= cell.size)).any():
            found.append((cell, labels[own, : cell.size], rows[own]))
            whole &= ~own
    return found


class _Grids:
    """Grid points in coordinate systems, which other systems or other grid points define."""

    def __init__(self, cards: Cards, by_name: dict[str, Integers]) -> None:
        rows = by_name["GRID"]
        default = int(cards.integers(by_name["GRDSET"], 1)[0, 0]) if "GRDSET" in by_name else 0
        self.labels, self._systems = cards.integers(rows, 0, 1, blank=default).T
        self._local = cards.reals(rows, 2, 3, 4)
        # By number: its kind, the system of its three points or None for grid points, and these.
        self._defined: dict[int, tuple[str, int | None, np.ndarray]] = {}
        self._frames: dict[int, tuple[Floats, Floats] | None] = {}
        for kind in "RCS":
            if (own := by_name.get(f"CORD1{kind}")) is not None:
                for entry in cards.integers(own, *range(8)).reshape(-1, 4):
                    self._defined[int(entry[0])] = kind, None, entry[1:]
            if (own := by_name.get(f"CORD2{kind}")) is not None:
                places = cards.reals(own, *range(2, 11)).reshape(-1, 3, 3)
                for (number, base), three in zip(cards.integers(own, 0, 1), places, strict=True):
                    self._defined[int(number)] = kind, int(base), three

    def placed(self, rows: Integers) -> Floats:
        """These grid points in the basic system."""
        points, systems = self._local[rows], self._systems[rows]
        for system in np.unique(systems).tolist():
            points[systems == system] = self._to_basic(system, points[systems == system])
        return points

    def _to_basic(self, system: int, local: Floats) -> Floats:
        if not system:
            return local
        if system not in self._defined:
            raise UnsupportedError(
                f"no CORD1 or CORD2 card defines the coordinate system {system}; add one"
            )
        kind, base, three = self._defined[system]
        if system not in self._frames:
            self._frames[system] = None
            # The origin, a point on the z axis, and one in the xz plane.
            origin, top, side = (
                self.placed(rows_of(three, self.labels, "grid point"))
                if base is None
                else self._to_basic(base, three)
            )
            axes = geometry.axes_from(top - origin, side - origin, f"coordinate system {system}")
            self._frames[system] = origin, axes[[1, 2, 0]]
        if (frame := self._frames[system]) is None:
            raise ValueError(f"the coordinate system {system} is defined by way of itself")
        if kind == "C":
            local = geometry.from_cylindrical(local)
        elif kind == "S":
            local = geometry.from_spherical(local[:, 0], local[:, 2], 90 - local[:, 1])
        return frame[0] + local @ frame[1]
