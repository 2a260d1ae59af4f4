"""Telling the coordinates from the other columns."""

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...analytic._base import InputError, shown, suggestion
from ...analytic._base.types import Floats, Values
from .cells import split
from .names import AXES, axis_of, plain, position_of, unnamed
from .parts import angle_unit

_Named = list[tuple[str, Values]]
_ROWS_TO_PROVE_AN_INDEX = 10


class Table(NamedTuple):
    """Points of shape (n, dimension), and the other numeric columns in the file's order."""

    points: Floats
    columns: dict[str, Values]


class Columns(NamedTuple):
    """A file's numeric columns, and how a message names the place of a row.

    `titles` has the name of every column in the file's order, those of text too.
    """

    arrays: _Named
    has_header: bool
    place: Callable[[int], str]
    titles: Sequence[str] = ()


def coordinate_names(given: str | Sequence[str | int] | None) -> list[str]:
    """The columns that a user names, with 3 as column3."""
    if given is None:
        return []
    cells = split(given, ",") if isinstance(given, str) else given
    names = [str(cell).strip() for cell in cells] if np.iterable(cells) else []
    if not (1 <= len(names) <= 3 and all(names)):
        raise InputError(
            f"--coordinates is {shown(given)}; name the columns of x, y and z, as in a,b,c or 3,4,5"
        )
    return [unnamed(int(name) - 1) if name.isdecimal() else name for name in names]


def make_table(file: Path, columns: Columns, dimension: int, wanted: list[str]) -> Table:
    """Take the coordinates that are `wanted`; else by name or, without a header, by position."""
    if wanted:
        coordinates, others = _as_wanted(file, columns, dimension, wanted)
    else:
        pick = _by_name if columns.has_header else _by_position
        coordinates, others = pick(file, columns.arrays, dimension)
    for name, values in coordinates:
        bad = ~np.isfinite(values) | (values.imag != 0)
        if bad.any():
            row = int(bad.argmax())
            raise InputError(
                f"{file}, {columns.place(row)}: the coordinate {shown(name)} is "
                f"{shown(values[row])}; give a finite real number"
            )
    points = np.column_stack([values.real for _, values in coordinates])
    if points.shape[1] > dimension:
        off_plane = abs(points[:, 2] - points[0, 2]) > 1e-12 * abs(points).max()
        if off_plane.any():
            row = int(off_plane.argmax())
            raise InputError(
                f"{file}, {columns.place(row)}: z changes from {points[0, 2]} to "
                f"{points[row, 2]}, but the problem is in 2D; give points of one z"
            )
    for name, count in Counter(name for name, _ in others).items():
        if count > 1:
            raise InputError(f"{file} has {count} columns named {shown(name)}; rename them")
    return Table(np.ascontiguousarray(points[:, :dimension]), dict(others))


def _as_wanted(
    file: Path, columns: Columns, dimension: int, wanted: list[str]
) -> tuple[_Named, _Named]:
    names = [name for name, _ in columns.arrays]
    # One name may stand for a matrix of points.
    wanted = [name for name in names if [name.rpartition(":")[0]] == wanted] or wanted
    chosen = [_index_of(file, name, names, columns.titles or names) for name in wanted]
    if not dimension <= len(set(chosen)) == len(chosen) <= 3:
        raise InputError(
            f"--coordinates is {shown(','.join(wanted))}; a problem in {dimension}D needs "
            f"a different column for each of {', '.join(AXES[:dimension])}"
        )
    for name in (names[index] for index in chosen):
        if angle_unit(name) in ("deg", "rad") or plain(name) in ("theta", "phi"):
            raise InputError(f"{file}: {shown(name)} is an angle; give Cartesian coordinates")
    others = [
        (name, values)
        for index, (name, values) in enumerate(columns.arrays)
        if index not in chosen and axis_of(name) is None
    ]
    return [columns.arrays[index] for index in chosen], others


def _index_of(file: Path, name: str, names: list[str], titles: Sequence[str]) -> int:
    position = position_of(name)
    by_position = name not in names and position in range(len(titles))
    name = titles[position] if by_position else name
    form = str if name in titles else plain
    found = [k for k, known in enumerate(names) if form(known) == form(name)]
    if by_position and len(found) == titles.count(name):
        return found[titles[:position].count(name)]
    if len(found) != 1:
        raise InputError(
            f"{file} has {len(found) or 'no'} columns of numbers named {shown(name)}; "
            f"for --coordinates, {suggestion(name, names)}"
        )
    return found[0]


def _by_name(file: Path, arrays: _Named, dimension: int) -> tuple[_Named, _Named]:
    coordinates = []
    for axis, letter in enumerate(AXES):
        found = [(name, values) for name, values in arrays if axis_of(name) == axis]
        if not found and axis < dimension:
            raise InputError(
                f"{file} has no column of numbers named {letter}, only "
                f"{', '.join(name for name, _ in arrays) or 'text'}; "
                f"a problem in {dimension}D needs {', '.join(AXES[:dimension])}; "
                "if they have other names, give --coordinates"
            )
        if any(not np.array_equal(values, found[0][1]) for _, values in found[1:]):
            raise InputError(
                f"{file}: {' and '.join(shown(name) for name, _ in found)} differ, and each may "
                f"be the coordinate {letter}; choose with --coordinates"
            )
        coordinates += found[:1]
    return coordinates, [(name, values) for name, values in arrays if axis_of(name) is None]


def _by_position(file: Path, arrays: _Named, dimension: int) -> tuple[_Named, _Named]:
    if len(arrays) < dimension:
        raise InputError(
            f"{file} has {len(arrays)} columns of numbers; "
            f"a problem in {dimension}D needs {', '.join(AXES[:dimension])}"
        )
    if _starts_with_index(file, arrays, dimension):
        arrays = arrays[1:]
    if count := _leading_labels([values for _, values in arrays], dimension):
        raise _not_plain(file, arrays[count - 1], "a coordinate or a label, such as an element's")
    # Any other constant may be the potential of a conductor, and so may a last column of zeros.
    has_z = dimension == 3 or (len(arrays) > 3 and not arrays[2][1].any())
    return arrays[: 2 + has_z], arrays[2 + has_z :]


def _starts_with_index(file: Path, arrays: _Named, dimension: int) -> bool:
    first = arrays[0][1]
    if len(arrays) == dimension or len(first) < 3 or not np.isfinite(first).all():
        return False
    if (first != abs(first).round()).any() or len(np.unique(first)) < len(first):
        return False
    along_x = all((values == values[0]).all() for _, values in arrays[1:dimension])
    if along_x and len(arrays) == dimension + 1:
        return False
    if not along_x and len(first) >= _ROWS_TO_PROVE_AN_INDEX and (np.diff(first) == 1).all():
        return True
    raise _not_plain(file, arrays[0], "x or the numbers of the points")


def _leading_labels(columns: list[Values], dimension: int) -> int:
    """How many columns may be labels with the coordinates behind them, as in `type id x y z u`."""
    head = [values.real for values in columns[: dimension + 1]]
    if len(columns) < dimension + 2 or len(head[0]) < 3 or not np.isfinite(head).all():
        return 0
    for k, values in enumerate(head[:dimension]):
        if np.ptp(values) == 0:
            continue
        is_whole = (values == abs(values).round()).all()
        is_label = is_whole and (values.min() > 0 or _distinct([values]) == len(values))
        if not is_label or len(columns) < k + dimension + 2:
            break
        # Whole numbers are also the coordinates of planes, and of points along a line.
        points = np.column_stack(head[:dimension])
        on_a_line = np.linalg.matrix_rank(points - points[0], rtol=1e-5) == 1
        is_counting = (np.diff(values) == 1).all() and np.ptp(points, axis=0).astype(bool).sum() > 1
        if not _is_grid_axis(head[:dimension], k) and (is_counting or not on_a_line):
            return k + 1
    # A time or a frequency before a grid: the column after the supposed points is its last axis.
    is_shifted = np.ptp(head[0]) == 0 and _distinct(head[:-1]) > 1 and np.ptp(head[-1]) > 0
    return int(is_shifted and _is_grid_axis(head, dimension))


def _is_grid_axis(columns: list[Values], axis: int) -> bool:
    """Whether each value of a column occurs with each row of the others."""
    others = columns[:axis] + columns[axis + 1 :]
    return _distinct(columns) == _distinct(others) * _distinct([columns[axis]])


def _distinct(columns: list[Values]) -> int:
    """The number of different rows."""
    rows = np.column_stack(columns)[np.lexsort(columns)]
    return 1 + int((rows[1:] != rows[:-1]).any(axis=1).sum())


def _not_plain(file: Path, column: tuple[str, Values], meanings: str) -> InputError:
    start = ", ".join(f"{value:g}" for value in column[1].real[:3])
    return InputError(
        f"{file}: {column[0]} ({start}, ...) may be {meanings}; say which columns are the "
        "coordinates, as in --coordinates 2,3,4, or add a header such as id,x,y,z,u"
    )
