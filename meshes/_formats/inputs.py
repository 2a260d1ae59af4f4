"""What a reader is given: a file, the way to the files that it names, and the ways to refuse it.

A reader raises `CutOffError`, `UnsupportedError`, or `ValueError` for what breaks the format. Each
message goes on from "cannot read FILE as FORMAT: ".
"""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from ellip_bem.analytic._base import InputError, LimitError

from .. import _files
from .._files import decode, existing_file

_WIDE_TEXT = re.compile(rb"\xef\xbb\xbf|\xff\xfe|\xfe\xff|\0\0\xfe\xff|\0?(?:[\t-~]\0){8}")
_REMOTE = re.compile(r"[A-Za-z][\w+.-]+://|[\\/]{2}")
# Charged for each file that is named, so that files that name each other many times end soon.
_LEAST_FILE_BYTES = 2**17
_MAX_DEPTH = 32


class CutOffError(ValueError):
    """A file that ends before all that it announces."""


class UnsupportedError(ValueError):
    """A valid file that holds what we do not read. The message says what to write instead."""


@dataclass
class Tally:
    """What the reading of one file, and of all that it names, has come to so far."""

    size: int = 0
    has_steps: bool = False


@dataclass(frozen=True)
class Input:
    """A file to be read. `time` is the step that is wanted of a series, or None for the last."""

    path: Path
    time: float | None = None
    tally: Tally = field(default_factory=Tally)
    _referrers: tuple[Path, ...] = ()

    def raw(self, size: int = -1) -> bytes:
        """The bytes as they are: all, or the first so many."""
        with self.path.open("rb") as stream:
            return stream.read(size)

    def content(self, size: int = -1) -> bytes:
        """Text as UTF-8 with plain line ends, and binary data as it is."""
        data = self.raw(size)
        if b"\0" in data:
            return decode(data).encode() if _WIDE_TEXT.match(data) else data
        return data if data.isascii() and b"\r" not in data else decode(data).encode()

    def text(self) -> str:
        """The text, in any encoding, with plain line ends."""
        return decode(self.raw())

    def refer(self, name: str, whole: bool = True) -> "Input":
        """Another file that this one names, from its own folder.

        Of one that is not read `whole`, the caller counts what it takes.
        """
        if _REMOTE.match(name := name.strip()):
            raise UnsupportedError(
                f"it refers to {name}, and nothing is fetched from a network; copy that file "
                "beside it, and name it by its path"
            )
        path = self.path.parent / name
        if not path.exists():  # It may have been written on Windows.
            path = self.path.parent / name.replace("\\", "/")
        referrers = (*self._referrers, self.path.resolve())
        try:
            size = existing_file(path, math.inf).stat().st_size
        except InputError as error:
            raise UnsupportedError(f"it refers to {name}, but {error}") from None
        if path.resolve() in referrers or len(referrers) > _MAX_DEPTH:
            raise UnsupportedError(f"{name} refers back to itself; remove that reference")
        self.spend(max(size * whole, _LEAST_FILE_BYTES))
        return Input(path, self.time, self.tally, referrers)

    def spend(self, size: int) -> None:
        """Count bytes against the limit, before they are unpacked or made."""
        if size < 0:
            raise ValueError(f"it announces a size of {size}")
        self.tally.size += int(size)
        if self.tally.size > _files.MAX_FILE_BYTES:
            raise LimitError(
                f"{(*self._referrers, self.path)[0]} unpacks, with the files that it names, to "
                f"more than the limit of {_files.MAX_FILE_BYTES:,} bytes; write a coarser mesh "
                "or fewer fields"
            )

    def step(self, times: list[float]) -> float:
        """The time that is wanted among those of a series: the one named, or else the latest."""
        self.tally.has_steps = True
        if self.time is None:
            return max(times)
        nearest = min(times, key=lambda time: abs(time - (self.time or 0)))
        if abs(nearest - self.time) > 1e-6 * abs(self.time):
            known = ", ".join(f"{time:.7g}" for time in sorted(set(times))[-20:])
            raise UnsupportedError(f"it has no step at time {self.time:g}; choose among {known}")
        return nearest
