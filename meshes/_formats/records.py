"""Records of unequal lengths: the lines of a text, all at once, and the cells that they list."""

import re
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from ellip_bem.analytic._base.types import Floats, Integers

from .._cells.reference import CELLS, polygon
from .._cells.topology import distinct_rows
from .._dataset import CellBlock, gathered
from .arrays import from_text
from .inputs import CutOffError, Input

_BYTES_AT_ONCE = 2**24


class Lines:
    """A text's lines that are not empty. `starts` and `ends` are places in it."""

    def __init__(self, text: bytes) -> None:
        self.bytes = np.frombuffer(text if text.endswith(b"\n") else text + b"\n", np.uint8)
        ends = np.flatnonzero(self.bytes == ord("\n"))
        starts = np.append(0, ends[:-1] + 1)
        self.starts, self.ends = starts[ends > starts], ends[ends > starts]

    def __getitem__(self, row: int) -> str:
        return self.bytes[self.starts[row] : self.ends[row]].tobytes().decode(errors="replace")

    def cut(self, starts: Integers, ends: Integers) -> np.ndarray:
        """The strings between these places, all padded with at least one blank."""
        width = int((ends - starts).max(initial=0)) + 1
        if width > 256:
            word = self.bytes[starts[(ends - starts).argmax()] :][:40].tobytes()
            raise ValueError(f"the entry that begins {word.decode(errors='replace')!r} is too long")
        table = np.full((len(starts), width), ord(" "), np.uint8)
        for k in range(width - 1):
            table[:, k] = np.where(starts + k < ends, self.bytes.take(starts + k, mode="clip"), 32)
        return table.view(f"S{width}")[:, 0]

    def begin_with(self, word: bytes) -> np.ndarray:
        """Whether each line's first word is this one. The lines must not be indented."""
        found = self.bytes.take(self.starts + len(word), mode="clip") <= ord(" ")
        for k, letter in enumerate(word):
            found &= self.bytes.take(self.starts + k, mode="clip") == letter
        return found

    def tails(self, rows: np.ndarray, skipped: Integers | int) -> bytes:
        """The text of some lines, in their order, without so many first characters of each."""
        changes = np.zeros(len(self.bytes) + 1, np.int8)
        changes[self.starts[rows] + skipped] += 1
        changes[self.ends[rows] + 1] -= 1
        return self.bytes[changes.cumsum(dtype=np.int8)[:-1].view(bool)].tobytes()


def unindented(text: bytes) -> bytes:
    """With no blanks at the start of any line."""
    return re.sub(rb"\n[ \t]+", b"\n", text.lstrip(b" \t"))


def uncommented(text: bytes, mark: bytes = b"#") -> bytes:
    """Without the rest of each line from a mark."""
    return re.sub(re.escape(mark) + rb".*", b"", text) if mark in text else text


def portions(text: bytes) -> Iterator[bytes]:
    """Whole lines, a few megabytes at a time, which bounds the memory that parsing takes."""
    start = 0
    while start < len(text):
        end = text.find(b"\n", start + _BYTES_AT_ONCE) + 1 or len(text)
        yield text[start:end]
        start = end


def word_starts(text: bytes) -> Integers:
    """Where each word of a text begins."""
    blank = np.frombuffer(b" " + text, np.uint8) <= ord(" ")
    return np.flatnonzero(blank[:-1] > blank[1:])


def numbers_by_line(text: bytes, dtype: DTypeLike = float) -> tuple[np.ndarray, Integers, Integers]:
    """All the numbers, and for each line that has any, the place of its first and their count."""
    parts = [np.zeros(0, dtype=np.int64)]
    for part in portions(text):
        parts.append(np.diff(np.searchsorted(word_starts(part), Lines(part).ends), prepend=0))
    counts = np.concatenate(parts)
    values, counts = from_text(text, dtype), counts[counts > 0]
    if len(values) != counts.sum():
        raise ValueError("it has numbers with no blank between them")
    return values, np.cumsum(counts) - counts, counts


def leading(values: np.ndarray, starts: Integers, counts: Integers, width: int) -> np.ndarray:
    """The first numbers of each record, shape (records, width)."""
    if (counts < width).any():
        row = (counts < width).argmax()
        short = " ".join(f"{value:.12g}" for value in values[starts[row] :][: counts[row]])
        fault = CutOffError if starts[row] + counts[row] == len(values) else ValueError
        raise fault(f"the entry {short!r} has {counts[row]} numbers, and needs {width}")
    return values[starts[:, None] + np.arange(width)]


def require_count(found: int, announced: int, noun: str) -> None:
    """Raise unless a file holds as many as it says."""
    if found != announced:
        fault = CutOffError if found < announced else ValueError
        raise fault(f"it has {found:,} {noun}, and announces {announced:,}")


def whole(values: np.ndarray) -> Integers:
    """Counts and nodes that were read among real numbers."""
    if values.dtype.kind == "f":
        wrong = ~(np.abs(values) < 2**53) | (values != np.rint(values))
        if wrong.any():
            raise ValueError(f"it has {values[wrong][0]:g} in place of a whole number")
    return values.astype(np.int64, copy=False)


def integers(text: str) -> Integers:
    """Whole numbers, even as NumPy's savetxt and MATLAB write them: 1.0e+00."""
    try:
        return from_text(text, np.int64)
    except ValueError:
        return whole(from_text(text))


def faces(corners: np.ndarray, starts: Integers, sizes: Integers) -> list[CellBlock]:
    """Polygons whose corners begin at these places. One corner is a vertex, and two are a line."""
    blocks = []
    for size in np.unique(sizes).tolist():
        cell = CELLS["vertex" if size == 1 else "line"] if size in (1, 2) else polygon(size)
        rows = np.flatnonzero(sizes == size)
        blocks.append(CellBlock(cell, whole(corners[starts[rows, None] + np.arange(size)]), rows))
    return gathered(blocks)


def shared_corners(corners: Floats) -> tuple[Floats, Integers]:
    """The distinct points in the order in which they first come, and each corner's among them."""
    first, which = distinct_rows(corners)
    return corners[np.sort(first)], np.argsort(np.argsort(first))[which]


def with_includes(file: Input, statement: re.Pattern[bytes], top: Path | None = None) -> bytes:
    """The text, with each statement replaced by the file that its first group names.

    Solvers look for it from the main file's folder, and some programs from the including file's.
    """
    folder = top or file.path.parent.absolute()

    def text_of(found: re.Match[bytes]) -> bytes:
        name = re.sub(r"\s*\n\s*", "", found[1].decode()).strip(" \t\"'")
        inner = file.refer(str(folder / name) if top and (folder / name).is_file() else name)
        return b"\n" + with_includes(inner, statement, folder)

    return statement.sub(text_of, b"\n" + file.content())


def unzipped(file: Input) -> bytes:
    """The content of a file, which gzip may have packed."""
    if file.raw(2) != b"\x1f\x8b":
        return file.content()
    for part in _inflated(file.raw()):  # Measured first, so that too much is never held.
        file.spend(len(part))
    return b"".join(_inflated(file.raw())).replace(b"\r\n", b"\n")


def _inflated(data: bytes) -> Iterator[bytes]:
    while data.strip(b"\0"):
        stream = zlib.decompressobj(wbits=31)
        while not stream.eof:
            try:
                part = stream.decompress(data, _BYTES_AT_ONCE)
            except zlib.error:
                raise ValueError("its gzip data are damaged") from None
            if not part and not stream.eof:
                raise CutOffError("its gzip data end too early")
            data = stream.unconsumed_tail
            yield part
        data = stream.unused_data
