"""Nastran's bulk data as cards of fields, in the small, the large and the free format."""

import re

import numpy as np

from ellip_bem.analytic._base.types import Floats, Integers

from ..arrays import from_text
from ..inputs import UnsupportedError
from ..records import Lines

_HEAD, _MARKER = 8, 72  # The columns at which a fixed line's fields begin and end.
_CARDS_AT_ONCE = 2**14


class Cards:
    """A card is a line and its continuations. Fields are cut out only when they are asked for."""

    def __init__(self, text: bytes) -> None:
        self._lines = lines = Lines(text)
        self._commas = np.flatnonzero(np.append(lines.bytes == ord(","), True))
        self._first_comma = np.searchsorted(self._commas, lines.starts)
        comma = self._commas[self._first_comma]
        self._is_free = comma < np.minimum(lines.ends, lines.starts + _MARKER)
        head_ends = np.where(self._is_free, comma, np.minimum(lines.ends, lines.starts + _HEAD))
        heads = np.char.strip(lines.cut(lines.starts, head_ends))
        is_large = np.char.find(heads, b"*") >= 0
        continues = np.isin(heads.astype("S1"), [b"", b"+", b"*"])
        self._widths = np.where(is_large, 16, 8).astype(np.int8)
        self._sizes = np.where(is_large, 4, 8)

        # A free line may hold more fields than a fixed one. A last one more marks a continuation.
        self._given = np.searchsorted(self._commas, lines.ends) - self._first_comma
        last = self._commas[self._first_comma + self._given - 1] + 1
        is_marked = np.append(continues[1:], False) & (self._given == self._sizes + 1)
        is_marked |= np.isin(lines.bytes.take(last, mode="clip"), list(b"+*\n"))
        is_marked &= self._given > self._sizes
        longer = np.where(self._is_free, self._given - is_marked, 0)
        self._offsets = np.append(0, np.cumsum(np.maximum(self._sizes, longer)))
        markers = np.where(
            self._is_free, np.where(is_marked, last, lines.ends), lines.starts + _MARKER
        )
        self._require_order(heads, np.flatnonzero(continues), markers)
        self._bounds = np.append(np.flatnonzero(~continues), len(heads))
        self.names = np.char.rstrip(heads[~continues], b"* ")

    def _require_order(self, heads: np.ndarray, continuations: Integers, markers: Integers) -> None:
        """A marked continuation may stand anywhere, and would then join the wrong card."""
        rows = continuations[np.char.str_len(heads[continuations]) > 1]
        if len(rows):
            ends = np.minimum(self._lines.ends, np.where(self._is_free, markers + 64, markers + 8))
            marks = np.char.strip(self._lines.cut(markers, ends), b" +*")
            own = np.char.strip(heads[rows], b" +*")
            moved = own[(own != marks[rows - 1]) & (own != b"")]
            for mark in moved[np.isin(moved, marks)][:1]:
                raise UnsupportedError(
                    f"the continuation {mark.decode()} does not follow its card; move it there"
                )

    def line(self, card: int) -> str:
        """A card's first line."""
        return self._lines[self._bounds[card]].strip()

    def _words(self, cards: Integers, field: int) -> np.ndarray:
        """One field of these cards, padded with blanks. Field 0 follows the name."""
        index = self._offsets[self._bounds[cards]] + field
        rows = (
            np.minimum(np.searchsorted(self._offsets, index, "right"), self._bounds[cards + 1]) - 1
        )
        slots, free = index - self._offsets[rows], self._is_free[rows]
        commas = self._first_comma[rows] + slots
        fixed = self._lines.starts[rows] + _HEAD + slots * self._widths[rows]
        starts = np.where(free, self._commas.take(commas, mode="clip") + 1, fixed)
        ends = np.where(
            free, self._commas.take(commas + 1, mode="clip"), fixed + self._widths[rows]
        )
        exists = index < self._offsets[rows + 1]
        return self._lines.cut(starts, np.minimum(ends, self._lines.ends[rows]) * exists)

    def integers(self, cards: Integers, *fields: int, blank: int = 0) -> Integers:
        """Shape (cards, fields)."""
        return self._table(cards, fields, np.int64, blank)

    def reals(self, cards: Integers, *fields: int) -> Floats:
        """Shape (cards, fields). A blank field is zero."""
        return self._table(cards, fields, float, 0)

    def _table(
        self, cards: Integers, fields: tuple[int, ...], kind: type, blank: int
    ) -> np.ndarray:
        table: np.ndarray = np.full((len(cards), len(fields)), blank, kind)
        for start in range(0, len(cards), _CARDS_AT_ONCE):
            some = slice(start, start + _CARDS_AT_ONCE)
            for column, field in enumerate(fields):
                table[some, column] = self._numbers(cards[some], field, kind, blank)
        return table

    def _numbers(self, cards: Integers, field: int, kind: type, blank: int) -> np.ndarray:
        words = self._words(cards, field)
        filled = ~np.char.isspace(words)
        text = words[filled].tobytes()
        if kind is float:  # 1.5-3 is 1.5e-3.
            text = re.sub(rb"-(?<=[\d.]-)", b"E-", re.sub(rb"\+(?<=[\d.]\+)", b"E+", text))
        found = from_text(text, kind)
        values = np.full(len(cards), blank, found.dtype)
        if len(found) != filled.sum():
            row = (np.char.find(np.char.strip(words), b" ") > 0).argmax()
            raise ValueError(f"the fields of {self.line(cards[row])!r} are not in their columns")
        values[filled] = found
        return values
