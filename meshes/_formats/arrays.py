"""Arrays of numbers from text, bytes and HDF5, and rows of numbers as text."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

import numpy as np
from numpy.typing import DTypeLike

from ellip_bem.analytic._base.types import Integers

from .inputs import CutOffError, Input, UnsupportedError

REAL = "%.17g"  # Reads back exactly.
C_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
C_TYPES |= {"float": "f4", "double": "f8"}
_FORTRAN_EXPONENTS = bytes.maketrans(b"Dd", b"ee")
_ROWS_AT_ONCE = 65536


def from_text(text: bytes | str, dtype: DTypeLike = float) -> np.ndarray:
    """All the numbers of a text, which white space separates."""
    data = text.encode() if isinstance(text, str) else text
    if not data or data.isspace():
        return np.zeros(0, dtype)
    if b"D" in data or b"d" in data:
        data = data.translate(_FORTRAN_EXPONENTS)
    try:
        # Before NumPy 2.3, a word that is no number ends the array with only a warning.
        with warnings.catch_warnings(action="error"):
            return np.fromstring(data, dtype, sep=" ")
    except (ValueError, DeprecationWarning):
        kind, noun = (int, "whole number") if np.dtype(dtype).kind in "iu" else (float, "number")
        word = next((word for word in data.split() if not _reads_as(kind, word)), b"a word")
        raise ValueError(f"{word[:40].decode(errors='replace')!r} is not a {noun}") from None


def _reads_as(kind: type, word: bytes) -> bool:
    try:
        kind(word)
    except ValueError:
        return False
    return True


def from_bytes(
    data: bytes | memoryview, dtype: DTypeLike, count: int, start: int = 0
) -> np.ndarray:
    """So many numbers from a place, in this machine's byte order, which compiled code needs."""
    kind = np.dtype(dtype)
    if count < 0 or start < 0:
        raise ValueError(f"it announces {count} numbers at byte {start}")
    if start + count * kind.itemsize > len(data):
        raise CutOffError(f"it ends within an array of {count:,} numbers")
    return np.frombuffer(data, kind, count, start).astype(kind.newbyteorder("="))


def rows_of(wanted: Integers, numbers: Integers, noun: str) -> Integers:
    """Where the wanted numbers stand in a list that may have any order and gaps."""
    if len(numbers) and (np.diff(numbers) == 1).all():
        rows = wanted - numbers[0]
        missing = wanted[(rows < 0) | (rows >= len(numbers))]
    elif len(numbers):
        order = np.argsort(numbers)
        ordered = numbers[order]
        if len(repeated := ordered[1:][np.diff(ordered) == 0]):
            raise ValueError(f"{noun} {repeated[0]} is defined twice")
        found = np.searchsorted(ordered, wanted).clip(max=len(numbers) - 1)
        rows, missing = order[found], wanted[ordered[found] != wanted]
    else:
        rows, missing = wanted, wanted.ravel()
    if len(missing):
        raise ValueError(f"{noun} {missing[0]} is used but not defined")
    return rows


def record_starts(lengths: Integers) -> Integers:
    """Where records begin in a stream, given the length that one would have at each word.

    Each record's place follows from the one before, so this is a loop; but a run of equal lengths
    is crossed in one step.
    """
    starts, position, count = [], 0, len(lengths)
    steps = np.ascontiguousarray(lengths, dtype=np.int64).data
    while position < count:
        length = steps[position]
        if length < 1:
            raise ValueError(f"number {position + 1} of its cells does not begin a known cell")
        differs = lengths[position : position + 4096 * length : length] != length
        run = int(differs.argmax()) if differs.any() else len(differs)
        starts.append(np.arange(position, position + run * length, length))
        position += run * length
        singles: list[int] = []
        while run < 64 and len(singles) < 4096 and position < count and steps[position] > 0:
            singles.append(position)
            position += steps[position]
        starts.append(np.array(singles, dtype=np.int64))
    if position > count:
        raise CutOffError("its last cell is incomplete")
    return np.concatenate([np.zeros(0, dtype=np.int64), *starts])


@contextmanager
def open_hdf(file: Input) -> Iterator[Any]:
    """An HDF5 file, to be read with `hdf_item` and `hdf_array`."""
    import h5py

    try:
        opened = h5py.File(file.path, "r", locking=False)
    except OSError as error:
        if "truncated" in str(error):
            raise CutOffError(f"{file.path.name} is shorter than it announces") from None
        raise ValueError(f"{file.path.name} is not an HDF5 file, or is damaged") from None
    with opened:
        yield opened


def hdf_item(group: Any, path: str) -> Any:
    """A group or an array of an HDF5 file. Links to other files are not followed."""
    import h5py

    item, parts, links = group, path.split("/"), 0
    if path.startswith("/"):
        item = group.file
    while parts:
        if (name := parts.pop(0)) in ("", "."):
            continue
        link = item.get(name, getlink=True) if isinstance(item, h5py.Group) else None
        if link is None or links > 16:
            raise ValueError(f"{path} is missing from its HDF5 data")
        if isinstance(link, h5py.ExternalLink):
            raise UnsupportedError(f"{path} is a link to another file; write all in one file")
        if isinstance(link, h5py.SoftLink):
            item = group.file if link.path.startswith("/") else item
            parts, links = link.path.split("/") + parts, links + 1
        else:
            item = item[name]
    return item


def hdf_array(file: Input, group: Any, path: str, rows: Any = ()) -> np.ndarray:
    """An array of an HDF5 file, or a slice of its rows."""
    item = hdf_item(group, path)
    if item.external or item.is_virtual:
        raise UnsupportedError(f"{path} is stored in other files; write all in one file")
    count = len(range(*rows.indices(len(item)))) if isinstance(rows, slice) else None
    shape = item.shape if count is None else (count, *item.shape[1:])
    file.spend(math.prod(shape) * item.dtype.itemsize)
    values = np.asarray(item[rows])
    return values.astype(values.dtype.newbyteorder("="), copy=False)


def write_rows(stream: TextIO, line: str, *columns: np.ndarray) -> None:
    """A line of this % format for each row of the columns."""
    for start in range(0, len(columns[0]), _ROWS_AT_ONCE):
        rows = np.column_stack([column[start : start + _ROWS_AT_ONCE] for column in columns])
        stream.write(f"{line}\n" * len(rows) % tuple(rows.ravel().tolist()))
