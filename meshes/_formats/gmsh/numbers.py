"""The numbers of a section of a gmsh file, which are read in one way whether text or binary."""

import re
from array import array
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ellip_bem.analytic._base.types import Floats, Integers

from ..arrays import from_text

CHUNK_BYTES = 2**22
_LONG_BYTES = 2**19
_SPACE = re.compile(rb"\s|\Z")
_STREAK = 16  # After so many records alike, look ahead for more in one step.


class Numbers:
    """Numbers taken in turn. Their kinds are letters: i (int), n (a count) and d (double).

    `types` gives each kind's binary type, and is empty for text. Places are counted in bytes.
    """

    def __init__(self, title: str, body: memoryview, types: dict[str, str]) -> None:
        self.title, self.position, self.binary = title, 0, bool(types)
        if not types:
            body, types = _in_pieces(body), dict.fromkeys("ind", "f8")
        self.body = body
        self.types = {letter: np.dtype(kind) for letter, kind in types.items()}

    def size(self, kinds: str) -> int:
        """The length of one number of each of these kinds."""
        return sum(self.types[kind].itemsize for kind in kinds)

    def at(self, starts: Integers, kind: str, width: int) -> np.ndarray:
        """So many numbers from each of these places, shape (place, width)."""
        return self._typed(
            self._bytes(starts, width * self.size(kind)).view(self.types[kind]), kind
        )

    def take(self, kind: str, count: int = 1) -> list[Any]:
        """A few numbers of one kind."""
        return self.table(count, (kind, 1))[0].ravel().tolist()

    def table(self, rows: int, *columns: tuple[str, int]) -> list[np.ndarray]:
        """One array for each (kind, width) of the columns."""
        if min(rows, *(width for _, width in columns)) < 0:
            raise ValueError(f"a count in {self.title} is negative")
        end = self.position + rows * sum(self.size(kind) * width for kind, width in columns)
        self._require(end)
        record = np.dtype([("", self.types[kind], (width,)) for kind, width in columns])
        records = np.frombuffer(self.body[self.position : end], record)
        self.position = end
        return [self._typed(records[f"f{k}"], kind) for k, (kind, _) in enumerate(columns)]

    def records(self, before: str, key: str, length: Callable[..., int]) -> Integers:
        """The places of the records that fill the rest of the section.

        Each begins with numbers of the kinds `before` and `key`. From those of the key, `length`
        gives the length of what follows them.
        """
        low, high = self.size(before), self.size(before + key)
        starts, steps, body, end = array("q"), dict[bytes, int](), self.body, len(self.body)
        position, last, streak = self.position, b"", 0
        # A line end closes binary data.
        while end - position >= high:
            head = body[position + low : position + high].tobytes()
            if (step := steps.get(head)) is None:
                self.position = position + low
                values = [self.take(kind)[0] for kind in key]
                if (rest := length(*values)) < 0 or min(values) < 0:
                    raise ValueError(f"a count or a type in {self.title} is negative")
                step = steps[head] = high + rest
            starts.append(position)
            position += step
            streak, last = streak + 1 if head == last else 0, head
            if streak >= _STREAK:
                stop = min(end - step + 1, position + 4 * streak * step)
                ahead = np.arange(position, stop, step, dtype=np.int64)
                alike = (self._bytes(ahead + low, high - low) == [*head]).all(axis=1)
                run = int(np.append(alike, False).argmin())
                starts.frombytes(ahead[:run].tobytes())
                position, streak = position + run * step, streak + run
        self._require(position)
        self.position = position
        return np.frombuffer(starts, np.int64)

    def finish(self, found: int = 0, announced: int = 0) -> None:
        """Refuse a wrong count of records, and what is left over, which would be dropped."""
        rest = self.body[self.position :].tobytes()
        if found < announced:
            self._require(len(self.body) + 1)
        if found > announced or (rest.strip() if self.binary else rest):
            raise ValueError(f"{self.title} has more numbers than it announces")

    def _require(self, end: int) -> None:
        if end > len(self.body):
            raise ValueError(f"{self.title} has fewer numbers than it announces")

    def _bytes(self, starts: Integers, size: int) -> np.ndarray:
        if not len(starts):
            return np.zeros((0, size), np.uint8)
        return sliding_window_view(np.frombuffer(self.body, np.uint8), size)[starts]

    def _typed(self, values: np.ndarray, kind: str) -> np.ndarray:
        if kind == "d":
            return values.astype(np.float64, copy=not values.flags.writeable)
        with np.errstate(invalid="ignore"):
            whole = values.astype(np.int64)
        if not self.binary and len(wrong := values[whole != values]):
            raise ValueError(f"{self.title} has {wrong[0]:g} where a whole number belongs")
        return whole


def parsed(text: bytes) -> Floats:
    """The numbers of a text. Only a long one repays loading compiled code."""
    if len(text) >= _LONG_BYTES:
        from .decimals import plain_decimals

        if (numbers := plain_decimals(text)) is not None:
            return numbers
    return from_text(text)


def _in_pieces(text: memoryview) -> memoryview:
    """The same, as bytes, without a copy of the whole text."""
    numbers, start = bytearray(), 0
    while start < len(text):
        space = _SPACE.search(text, start + CHUNK_BYTES)
        end = space.end() if space else len(text)
        numbers += parsed(text[start:end].tobytes()).data
        start = end
    return memoryview(numbers).toreadonly()
