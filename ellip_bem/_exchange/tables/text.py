"""The numeric columns of a text table."""

import re
from collections.abc import Sequence

import numpy as np

from ...analytic._base import shown
from ...analytic._base.types import Values
from .cells import is_damaged, is_missing, number, numbers, plain_columns, split, split_all, trimmed
from .layout import Layout
from .lines import Lines
from .names import is_bookkeeping, unnamed
from .spelling import DecimalMarks, looks_cut
from .table import Columns

_BLOCK_ROWS = 2000
_SUMMARY = re.compile(r"^\W*(?:total|sum|mean|average|rms)\b", re.I)


def read_columns(lines: Lines, layout: Layout) -> Columns:
    """Read the columns of numbers, and pass over those of text."""
    given = layout.names or [""] * layout.width
    if layout.names and not given[0]:
        given[0] = "index"  # As pandas and R leave it.
    columns = [_Column(lines, name, position) for position, name in enumerate(given)]
    marks = DecimalMarks(lines)
    for start in range(0, len(layout.rows), _BLOCK_ROWS):
        rows = layout.rows[start : start + _BLOCK_ROWS]
        text = [lines.text[index] for index in rows]
        if plain := plain_columns(text, layout.separator, layout.width):
            for column, numeric in zip(columns, plain, strict=True):
                column.take(numeric)
            dotted = next((index for index in rows if "." in lines.text[index]), rows[0])
            marks.add([dotted] * layout.width, split(lines.text[dotted], layout.separator))
            continue
        for column, cells in zip(columns, _cells(lines, layout, rows), strict=False):
            if column.add(rows, cells):
                marks.add(rows, cells)
    arrays = [(column.name, values) for column in columns if (values := column.join()) is not None]
    marks.check()
    _refuse_summary(lines, layout)
    if columns[-1].blocks:
        _refuse_cut_number(lines, layout)
    titles = [column.name for column in columns]
    return Columns(arrays, bool(layout.names), lambda row: f"line {layout.rows[row] + 1}", titles)


def _cells(lines: Lines, layout: Layout, rows: list[int]) -> list[Sequence[str]]:
    """Some rows, as columns of cells."""
    block = split_all([lines.text[index] for index in rows], layout.separator)
    for index, cells in zip(rows, block, strict=True):
        if len(cells) < layout.width or (
            len(cells) > layout.width and "".join(cells[layout.width :]).strip()
        ):
            raise lines.error(
                index,
                f"{lines.quote(index)} has {len(trimmed(cells))} cells, not {layout.width}; "
                "give each row whole and on one line, or start it with # if it is not data",
            )
    return list(zip(*block, strict=False))


class _Column:
    """A column is all numbers or all text. A mixture is an error, except among labels."""

    def __init__(self, lines: Lines, name: str, position: int) -> None:
        self.lines = lines
        self.given = name
        self.name = name or unnamed(position)
        self.blocks: list[Values] = []
        self.fault: tuple[int, str] | None = None
        self.has_numbers = self.has_words = self.has_marks = False

    def take(self, values: Values) -> None:
        """Take more numbers."""
        self.blocks.append(values)
        self.has_numbers = True

    def add(self, rows: list[int], cells: Sequence[str]) -> bool:
        """Take more cells, and say whether they are all numbers."""
        values = numbers(cells)
        if values is not None:
            self.take(values)
            return True
        if self.fault is None:
            self.fault = next(
                (index, cell.strip())
                for index, cell in zip(rows, cells, strict=True)
                if number(cell) is None
            )
        for cell in set(cells):
            if re.search(r"\d", cell) and (number(cell) is not None or is_damaged(cell)):
                self.has_numbers = True
            elif not is_missing(cell) and number(cell) is None:
                self.has_words = True
            elif cell.strip():
                self.has_marks = True
        return False

    def join(self) -> Values | None:
        """All the values, or None for a column that is not meant to hold any."""
        if self.fault is None:
            self.blocks = [np.concatenate(self.blocks)]
            return self.blocks[0]
        self.blocks.clear()
        spacer = not (self.given or self.has_marks)
        if is_bookkeeping(self.given):
            if self.has_words or not self.has_numbers:
                return None
        elif not self.has_numbers and (self.has_words or spacer):
            return None
        index, cell = self.fault
        state = "a missing value" if is_missing(cell) else "not a number"
        raise self.lines.error(
            index,
            f"{shown(cell)} in column {shown(self.name)} is {state}; give a plain number such as "
            "-1.5e-3 in every row, or start the line with # if it is not data",
        )


def _refuse_summary(lines: Lines, layout: Layout) -> None:
    first, last = layout.rows[0], layout.rows[-1]
    if _SUMMARY.search(lines.text[last]) and not _SUMMARY.search(lines.text[first]):
        raise lines.error(
            last, f"{lines.quote(last)} may be a point or a summary; remove it, or change its label"
        )


def _refuse_cut_number(lines: Lines, layout: Layout) -> None:
    if layout.rows[-1] != len(lines.text) - 1:
        return
    block = split_all([lines.text[index] for index in layout.rows[-50:]], layout.separator)
    *others, last = (cells[layout.width - 1].strip() for cells in block)
    if lines.text[-1].endswith(last) and looks_cut(last, others):
        raise lines.error(
            layout.rows[-1],
            f"the file ends within {shown(last)}, which is shorter than {shown(others[-1])} above "
            "it; write the file again in full, or end it with a line break if it is whole",
        )
