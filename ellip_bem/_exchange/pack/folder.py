"""Replacing an earlier pack, and nothing else, in a folder that may hold a user's own files."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...analytic._base import InputError, validate
from ...meshes._files import PathLike, decode, existing_file, replacing
from ..problem_files import MAX_BYTES

FORMAT = 1
INDEX = "pack.json"
PROBLEM = "problem.toml"


@contextmanager
def packing(given: PathLike, source: object) -> Iterator[tuple[Path, dict[str, Any]]]:
    """A scratch folder and an index to fill. On success the files move into place, the index last.

    `source` is what the problem was loaded from. If that is the folder's own file, it stays.
    """
    if not isinstance(given, str | os.PathLike) or not os.fspath(given):
        raise InputError(f"the folder is {validate.shown(given)}; give its path")
    folder = Path(given)
    earlier = _earlier_files(folder / INDEX)
    inputs = {name for name in _names_in(folder) if _same(folder / name, source)}
    index: dict[str, Any] = {"format": FORMAT}
    with replacing(folder / INDEX) as scratch:
        yield scratch.parent, index
        if PROBLEM in inputs:
            scratch.with_name(PROBLEM).unlink()
        written = {*_names_in(scratch.parent), INDEX}
        index["files"] = sorted(written | (earlier & inputs))
        write_text(scratch, json.dumps(index, indent=2, allow_nan=False) + "\n")
        if clashes := sorted(written.intersection(_names_in(folder)) - earlier):
            raise InputError(
                f"{folder} already has {', '.join(clashes)}, which no pack wrote; "
                "choose a folder of its own"
            )
    # Values of another problem or of finer meshes must not pass for part of this pack.
    for name in earlier.intersection(_names_in(folder)) - written - inputs:
        try:
            (folder / name).unlink()
        except OSError as error:
            raise InputError(
                f"cannot remove {folder / name} of the earlier pack: {error.strerror}; remove it"
            ) from None


def write_text(path: Path, text: str) -> None:
    """The same bytes on every system."""
    path.write_text(text, encoding="utf-8", newline="\n")


def _names_in(folder: Path) -> list[str]:
    return sorted(path.name for path in folder.glob("*"))


def _same(path: Path, source: Any) -> bool:
    is_file = isinstance(source, str | os.PathLike) and Path(source).is_file()
    return is_file and path.exists() and path.samefile(source)


def _earlier_files(index: Path) -> set[str]:
    if not os.path.lexists(index):
        return set()
    try:
        content = json.loads(decode(existing_file(index, MAX_BYTES).read_bytes()))
        version, names = content["format"], content["files"]
        if version > FORMAT:
            raise InputError(
                f"{index} has format {validate.shown(version)}, and this version writes {FORMAT}; "
                "upgrade ellip-bem, or choose another folder"
            )
        return {*names, INDEX}
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(
            f"{index} is not the index of a pack; remove it, or choose another folder"
        ) from None
