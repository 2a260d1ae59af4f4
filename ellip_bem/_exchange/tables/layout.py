"""Finding a text table's separator, header and rows."""

import re
from collections import Counter
from dataclasses import dataclass

from ...analytic._base import InputError
from .cells import SEPARATORS, header_splits, is_damaged, is_missing, number, split, trimmed
from .lines import Lines
from .names import axis_of, from_spreadsheet_text, plain, position_of
from .parts import angle_unit, is_in_decibels

_SAMPLE_ROWS = 40
_DECLARED_ROWS = re.compile(r'\W*%\s*Nodes[\s:,;|"]+(\d+)[\s,;|"]*|\s*(\d{1,15})[\s,;]*')
_LEAD_IN = re.compile(r"^\s*(?:columns?|variables|fields|format|header)\s*[:=]\s*", re.I)
_PROSE = {"along", "and", "at", "for", "in", "of", "on", "the", "versus", "vs"}
_OTHER_COORDINATES = {"r", "rho", "theta", "lat", "lon", "x1", "x2", "xc", "yc", "px", "py"}


@dataclass(frozen=True)
class Layout:
    """Where the cells are. `rows` are indices of lines; `names` is empty without a header."""

    separator: str
    names: list[str]
    width: int
    rows: list[int]


@dataclass(frozen=True)
class _Pattern:
    """The form of most rows: their separator, their width, and the cells that hold numbers."""

    separator: str
    width: int
    numeric: tuple[int, ...]

    @classmethod
    def of(cls, sample: list[str]) -> "_Pattern | None":
        separator = max(SEPARATORS, key=lambda mark: sum(_score(line, mark) for line in sample))
        # On a tie the later row wins, because titles come first.
        rows = [trimmed(split(line, separator)) for line in reversed(sample)]
        forms = Counter(cls(separator, len(row), _numeric(row)) for row in rows)
        return next((form for form, _ in forms.most_common() if len(form.numeric) > 1), None)

    def matches(self, line: str) -> int:
        """How many of a line's numbers are where a row has them."""
        return len(set(_numeric(split(line, self.separator))) & set(self.numeric))

    def fits(self, line: str) -> bool:
        return self.matches(line) == len(self.numeric)

    def resembles(self, line: str) -> bool:
        """Whether a line that does not fit is likelier a damaged row than a title or units."""
        if _DECLARED_ROWS.fullmatch(line):
            return False
        words = re.findall(r'[^\s,;|"]+', line)
        is_value = [number(word) is not None or is_damaged(word) for word in words]
        matches = self.matches(line)
        is_wide = len(split(line, self.separator)) >= self.width
        return (
            (all(map(is_missing, words)) and set(words) != {"-"})
            or is_value[0]
            or is_value[-2:] == [True, True]
            or 2 * sum(is_value) >= max(len(words), 3)
            or (is_wide and 2 * matches >= len(self.numeric))
            or (self.numeric[0] > 0 and matches > 0)
        )


def find_layout(lines: Lines, wanted: list[str]) -> Layout:
    """Tell the rows from what precedes them. Every line that might be data is a row or an error.

    `wanted` are the columns of the coordinates, if the user has named them.
    """
    content = lines.content()
    sample = content[:: -max(1, len(content) // _SAMPLE_ROWS)][::-1]
    pattern = _Pattern.of([lines.text[index] for index in sample])
    if pattern is None:
        last = f" (line {content[-1] + 1} is {lines.quote(content[-1])})" if content else ""
        raise InputError(
            f"{lines.file} has no rows of numbers{last}; "
            "give one row for each point, with its coordinates and values"
        )
    first = next(k for k, index in enumerate(content) if pattern.fits(lines.text[index]))
    rows = content[first:]
    header, names = _header(lines, rows[0], pattern, wanted)
    # A damaged row is kept, so that reading it names the cell at fault.
    rows[:0] = [k for k in content[:first] if k > header and pattern.resembles(lines.text[k])]
    if not names:
        _refuse_numbered_header(lines, rows, pattern)
        header, names = _unknown_header(lines, rows[0], pattern, wanted)
    names = _with_units(lines, range(header + 1, rows[0]), names, pattern)
    _refuse_commented_labels(lines, header, pattern)
    check_declared_rows(lines, rows)
    return Layout(pattern.separator, names, len(names) or pattern.width, rows)


def _numeric(cells: list[str]) -> tuple[int, ...]:
    return tuple(k for k, cell in enumerate(cells) if number(cell) is not None)


def _score(line: str, separator: str) -> int:
    """A wrong separator leaves digits in cells that are not numbers."""
    cells = split(line, separator)
    count = len(_numeric(cells))
    with_digits = sum(number(cell) is None and bool(re.search(r"\d", cell)) for cell in cells)
    return max(1, 2 * count - with_digits) if count > 1 and count >= with_digits / 2 else 0


def _header(
    lines: Lines, first_row: int, pattern: _Pattern, wanted: list[str]
) -> tuple[int, list[str]]:
    """The nearest line above the rows that names the coordinates, with its names; or -1, none."""
    row = split(lines.text[first_row], pattern.separator)
    named = {plain(name) for name in wanted if position_of(name) < 0}
    misfit = None
    for index in reversed(range(first_row)):
        for names in _readings(lines, index, pattern):
            if {0, 1} <= set(map(axis_of, names)) or (named and named <= set(map(plain, names))):
                if pattern.numeric[-1] < len(names) <= len(row) and _PROSE.isdisjoint(names):
                    return index, [from_spreadsheet_text(name) for name in names]
                misfit = index if misfit is None else misfit
        if misfit is not None and not lines.is_comment(index):
            break
    if misfit is not None and not (wanted and not named and lines.is_comment(misfit)):
        raise lines.error(
            first_row,
            f"{lines.quote(first_row)} has {len(trimmed(row))} cells, which the header on line "
            f"{misfit + 1}, {lines.quote(misfit)}, does not name one by one; give each column "
            "one name, and quote any cell that holds the separator",
        )
    return -1, []


def _readings(lines: Lines, index: int, pattern: _Pattern) -> list[list[str]]:
    return header_splits(_LEAD_IN.sub("", lines.uncommented(index)), pattern.separator)


def _refuse_numbered_header(lines: Lines, rows: list[int], pattern: _Pattern) -> None:
    counting = [str(k) for k in range(pattern.width)]
    first, *others = (split(lines.text[index], pattern.separator) for index in rows[:4])
    if first == counting and any("." in cell for row in others for cell in row[:2]):
        raise lines.error(
            rows[0],
            f"{lines.quote(rows[0])} may be a point or the numbers of the columns; "
            "start the table with a header such as x,y,z,u",
        )


def _unknown_header(
    lines: Lines, first_row: int, pattern: _Pattern, wanted: list[str]
) -> tuple[int, list[str]]:
    """A header without x and y needs `wanted`, lest r, theta, phi be taken for x, y, z."""
    for index in range(first_row):
        # Prose has any number of words, so a comment's width alone proves nothing.
        spaced = pattern.separator == " "
        prose = lines.is_comment(index) if spaced else pattern.separator not in lines.text[index]
        for names in _readings(lines, index, pattern):
            telling = any(
                axis_of(name) is not None or plain(name) in _OTHER_COORDINATES for name in names
            )
            if len(names) == pattern.width and not _numeric(names) and (telling or not prose):
                if wanted:
                    return index, [from_spreadsheet_text(name) for name in names]
                raise lines.error(
                    index,
                    f"{lines.quote(index)} looks like a header, but has no x and y; name the "
                    "Cartesian coordinates with --coordinates, or remove the line if it is a title",
                )
    return -1, []


def _with_units(lines: Lines, below: range, names: list[str], pattern: _Pattern) -> list[str]:
    """Names with those units, from a row below them, that change what the numbers mean."""
    for index in below if names else ():
        for cells in [*_readings(lines, index, pattern), lines.uncommented(index).split()]:
            units = [f" [{cell.strip('()[] ')}]" for cell in cells]
            telling = [angle_unit(f"u{u}") in ("deg", "rad") or is_in_decibels(u) for u in units]
            if len(units) == len(names) and any(telling):
                return [name + units[k] * telling[k] for k, name in enumerate(names)]
    return names


def _refuse_commented_labels(lines: Lines, header: int, pattern: _Pattern) -> None:
    if pattern.numeric[0] == 0:
        return
    for index in range(header + 1, len(lines.text)):
        if lines.is_comment(index) and pattern.fits(lines.text[index]):
            raise lines.error(
                index,
                f"{lines.quote(index)} may be a comment or a row whose label starts with a "
                "comment mark; remove the line or the mark",
            )


def check_declared_rows(lines: Lines, rows: list[int]) -> None:
    """COMSOL's "% Nodes", or a count on a line of its own."""
    for index in range(rows[0]):
        match = _DECLARED_ROWS.fullmatch(lines.text[index])
        if match and int(match[1] or match[2]) != len(rows):
            raise lines.error(
                index,
                f"{lines.quote(index)} declares {int(match[1] or match[2])} rows, but the file "
                f"has {len(rows)}; write the file again in full, or correct the count",
            )
