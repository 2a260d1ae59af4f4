"""Faults that show only when a number is compared with the others of its file."""

import re
from collections.abc import Sequence

from ...analytic._base import shown
from .lines import Lines

_PAIR_WITH_COMMA = re.compile(r"\([^,;\n]*,[^,;\nij]*\)")
_NOT_THOUSANDS = re.compile(r"^(?![^\d\n]*[1-9]\d{0,2},\d{3}\s*$).*,", re.M)
_ENDING = re.compile(r"(?:[.,](\d*))?((?:[edf][+-]?\d+)?)(?:[ij]|im)?$", re.I)


class DecimalMarks:
    """Makes sure that a comma in a number is a decimal mark, and does not group thousands."""

    def __init__(self, lines: Lines) -> None:
        self.lines = lines
        self.first: dict[str, tuple[int, str]] = {}
        self.comma_is_decimal = False

    def add(self, rows: list[int], cells: Sequence[str]) -> None:
        """Note the marks in a column of numbers."""
        text = "\n".join(cells)
        if "(" in text:
            text = _PAIR_WITH_COMMA.sub(lambda pair: pair[0].replace(",", " "), text)
        for mark in ".,":
            if mark not in self.first and mark in text:
                row = text.count("\n", 0, text.index(mark))
                self.first[mark] = rows[row], cells[row].strip()
        if "," in text and not self.comma_is_decimal:
            self.comma_is_decimal = bool(_NOT_THOUSANDS.search(text))

    def check(self) -> None:
        """Raise if the numbers seen leave the meaning of a comma open."""
        if "," not in self.first:
            return
        index, cell = self.first[","]
        if "." in self.first:
            other, dotted = self.first["."]
            doubt = f"has a comma, but {shown(dotted)} on line {other + 1} has a point"
        elif not self.comma_is_decimal:
            doubt = f"may mean {cell.replace(',', '.')} or {cell.replace(',', '')}"
        else:
            return
        raise self.lines.error(
            index, f"{shown(cell)} {doubt}; use decimal points, and no thousands separators"
        )


def looks_cut(last: str, others: Sequence[str]) -> bool:
    """Whether a number lacks digits, an exponent or an imaginary part that all the others have."""
    if not others or last[-1] not in "0123456789.":
        return False
    if all(other[-1] in "ijIJm" for other in others):
        return True
    decimals, exponents = zip(*map(_ending, others), strict=True)
    last_decimals, last_exponent = _ending(last)
    if last_exponent < min(exponents):
        return True
    if last_exponent:
        return False
    if len(others) > 1 and min(decimals) == max(decimals) >= 4:
        return last_decimals < min(decimals)
    # The shortest spelling that gives a double back varies by a few digits.
    return min(decimals) >= 10 and last_decimals < min(decimals) - 3


def _ending(cell: str) -> tuple[int, int]:
    """The lengths of a number's decimals and of its exponent."""
    match = _ENDING.search(cell)
    assert match  # Every part of the pattern is optional.
    return len(match[1] or ""), len(re.sub("[+-]", "", match[2]))
