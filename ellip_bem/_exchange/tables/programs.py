"""Text exports that need more than a header to be understood: COMSOL's, HFSS's and GetDP's."""

import re
from itertools import pairwise

import numpy as np

from ...analytic._base import InputError
from ...analytic._base.types import Values
from .layout import Layout, check_declared_rows
from .lines import Lines
from .names import AXES, unnamed
from .table import Columns
from .text import read_columns

_OPENING_LINES = 30
_SECTION = re.compile(r'"?% (Coordinates|Elements(?= \()|Data|Grid)(?: \((.*)\))?[\s,;"]*')
_SPREADSHEET = "export the data again with the data format Spreadsheet"
_HFSS = re.compile(r'\s*((?:\w+,\s*){3})?(Complex\s)?(Scalar|Vector)\sdata\s"(.*)"\s*')

# GetDP sets two spaces between the corners of an element, and three before each step or part.
_CELL = r"[-+.\w]+"
_TRIPLE = rf"{_CELL} {_CELL} {_CELL}"
_GETDP = re.compile(
    rf"(?P<element>[1-9]\d* \d+  )?(?P<places>(?:{_TRIPLE}  )+)"
    rf"(?P<steps>(?: (?:{_CELL}(?: {_CELL})*  )+)+)"
)
_LONE_ZERO = "   0"
_GETDP_TIMES = re.compile(rf"\d+ {_CELL}  (?:{_TRIPLE}  )+(?:{_CELL}(?: {_CELL})*  +)+")


def read_export(lines: Lines, wanted: list[str]) -> Columns | None:
    """The columns, if one of these programs wrote the file."""
    # GetDP names no columns, so that a user who does has the last word.
    return _comsol(lines) or _hfss(lines) or (None if wanted else _getdp(lines))


def _comsol(lines: Lines) -> Columns | None:
    """The Sectionwise format: the points, the elements, and a section for each expression."""
    if not any(map(_SECTION.fullmatch, lines.text[:_OPENING_LINES])):
        return None
    titles = {k: found for k, line in enumerate(lines.text) if (found := _SECTION.fullmatch(line))}
    kinds = [title[1] for title in titles.values()]
    if kinds[0] == "Grid" and "Data" in kinds:
        raise lines.error(min(titles), f"COMSOL's Grid format is not read; {_SPREADSHEET}")
    if kinds[0] != "Coordinates" or not {"Elements", "Data"} & set(kinds):
        return None
    sections = [
        (start, [k for k in range(start + 1, end) if lines.text[k].strip()[:1] not in ("", "%")])
        for start, end in pairwise([*titles, len(lines.text)])
    ]
    count = len(sections[0][1])
    parts: list[Columns] = []
    for start, rows in sections:
        if titles[start][1] == "Elements":
            continue
        if not rows or len(rows) != count:
            raise lines.error(
                start,
                f"{lines.quote(start)} has {len(rows)} rows for {count} points, so that it is "
                f"cut off or not given at the points; {_SPREADSHEET}",
            )
        first = lines.text[rows[0]]
        separator = next((mark for mark in ";," if mark in first), " ")
        if parts:
            names = [titles[start][2] or f"data {len(parts)}"]
        else:
            check_declared_rows(lines, rows)
            names = list(AXES[: len(first.replace(separator, " ").split())])
        parts.append(read_columns(lines, Layout(separator, names, len(names), rows)))
    return Columns([array for part in parts for array in part.arrays], True, parts[0].place)


def _hfss(lines: Lines) -> Columns | None:
    """The field calculator's .fld, whose header has one name for up to six columns."""
    matches = enumerate(map(_HFSS.fullmatch, lines.text[:_OPENING_LINES]))
    header, match = next(((k, match) for k, match in matches if match), (0, None))
    rows = [k for k in lines.content() if k > header] if match else []
    if rows and lines.text[rows[0]].startswith("NumElems"):
        del rows[0]
    if not (match and rows):
        return None
    axes, is_complex, kind, expression = match.groups()
    if axes and re.findall(r"\w+", axes.lower()) != list(AXES):
        raise lines.error(
            header, f"the coordinates are {axes.strip(', ')}; export on a Cartesian grid"
        )
    stem = re.sub(r"<(\w+)x, ?\1y, ?\1z>", r"\1", expression).replace(",", " ") or "data"
    components = [f"_{axis}" for axis in AXES] if kind == "Vector" else [""]
    parts = ["_real", "_imag"] if is_complex else [""]
    names = [stem + component + part for component in components for part in parts]
    if len(lines.text[rows[0]].split()) == len(names):
        raise lines.error(
            rows[0], "there are values, but no points; export again with the points in the output"
        )
    return read_columns(lines, Layout(" ", [*AXES, *names], len(names) + 3, rows))


def _getdp(lines: Lines) -> Columns | None:
    """The formats Table and SimpleTable, told by their spacing. The others are refused."""
    opening = [line for line in lines.text[:_OPENING_LINES] if line.strip()]
    telling = (
        line for line in map(str.rstrip, lines.text) if line and not line.endswith(_LONE_ZERO)
    )
    is_getdp = opening and all(map(_getdp_row, opening))
    match = is_getdp and _getdp_row(next(telling, opening[0]) + "  ")
    if not match:
        _refuse_other_getdp_formats(lines, opening)
        return None
    # A Table's row opens with the element's type and number, and has three further numbers.
    lead = 2 * bool(match["element"])
    first_value = lead + len(match["places"].split())
    corners = (first_value - lead) // 3 - bool(lead)
    steps = [len(step.split()) for step in match["steps"].split("   ")]
    if not corners or any(size % corners for size in steps):
        return None
    # A point outside the mesh gets the element 0, and a lone 0 even in place of a vector.
    rows = [
        k
        for k in lines.content()
        if not lines.text[k].rstrip().endswith(_LONE_ZERO)
        or not (lines.text[k].startswith("15 0 ") if lead else steps[0] > corners)
    ]
    if not rows:
        raise InputError(f"{lines.file}: GetDP found no point within its mesh; move the points")
    read = read_columns(lines, Layout(" ", [], first_value + sum(steps), rows))
    if len(read.arrays) < len(read.titles):
        return None

    def at_corners(start: int, stride: int) -> Values:
        return np.column_stack([read.arrays[start + stride * k][1] for k in range(corners)]).ravel()

    arrays = [(axis, at_corners(lead + k, 3)) for k, axis in enumerate(AXES)]
    for start, end in pairwise(first_value + np.cumsum([0, *steps])):
        width = (end - start) // corners
        arrays += [(unnamed(k), at_corners(k, width)) for k in range(start, start + width)]
    return Columns(arrays, True, lambda row: read.place(row // corners))


def _getdp_row(line: str) -> re.Match[str] | None:
    """An editor may strip the closing spaces, without which only a Table is unmistakable."""
    match = _GETDP.fullmatch(line.rstrip() + "  ")
    return match if match and (match["element"] or line.endswith("  ")) else None


def _refuse_other_getdp_formats(lines: Lines, opening: list[str]) -> None:
    if opening and all(map(_GETDP_TIMES.fullmatch, opening)):
        raise InputError(
            f"{lines.file} seems to be GetDP's TimeTable, whose rows open with a step and a time; "
            "print with Format Table, or give --coordinates 3,4,5"
        )
    if len(opening) > 1 and opening[0].isdecimal() and _has_only_getdp_values(lines, opening[1:]):
        raise InputError(
            f"{lines.file} seems to be GetDP's NodeTable or ElementTable, which has no "
            "coordinates; print with Format Table, or give --coordinates if it does have some"
        )


def _has_only_getdp_values(lines: Lines, opening: list[str]) -> bool:
    """Below their count, such rows look like `id x y z u`, but for GetDP's 16 digits."""
    try:
        rows = np.array([line.split(" ") for line in opening], float)
    except ValueError:
        return False
    as_getdp = [" ".join(f"{value:.16g}" for value in row) for row in rows]
    if as_getdp != opening or (rows[:, 0] != abs(rows[:, 0]).round()).any():
        return False
    width = rows.shape[1] - 1
    if not re.search(r"\.\d{13}", "".join(opening)):
        return width == 1
    if width in (1, 2, 3, 6) or rows[0, 0] > 1:  # At the nodes; or the boundary's elements lead.
        return True
    # Neighbouring elements share their corners' values, whereas no u is some other point's x.
    cells = [line.split()[1:] for line in lines.text[1:2000] if len(line.split()) > 2]
    earlier = {cell for row in cells for cell in row[:-1]}
    return 2 * sum(row[-1] in earlier for row in cells) >= len(cells)
