"""Opening users' files, and writing ours whole or not at all."""

import codecs
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ellip_bem.analytic._base import InputError, LimitError

PathLike = str | os.PathLike[str]
MAX_FILE_BYTES = 2**32

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def existing_file(path: PathLike, max_bytes: float = MAX_FILE_BYTES) -> Path:
    """The path of a file that can be read, and is neither empty nor past the size limit."""
    file = Path(path)
    try:
        if not file.is_file():
            state = "is not a file" if file.exists() else "does not exist"
            raise InputError(f"{file} {state}; check the path")
        file.open("rb").close()
        size = file.stat().st_size
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from None
    if size == 0:
        raise InputError(f"{file} is empty; check the program that wrote it")
    if size > max_bytes:
        raise LimitError(f"{file} has {size:,} bytes; the limit for such a file is {max_bytes:,}")
    return file


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or a code page, with plain line ends.

    Numbers and keys are ASCII in every code page, so taking the wrong one changes only labels.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 4 * data[:400].count(0) > len(data[:400]):
        encoding = "utf-16-be" if data[:400:2].count(0) > data[1:400:2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A scratch path of the same name. It, and any file beside it, moves into place on success."""
    target = Path(path)
    try:
        if target.is_dir():
            raise InputError(f"{target} is a folder; give the name of a file")
        for parent in filter(Path.is_file, target.parents):
            raise InputError(f"cannot write {target}: {parent} is a file; choose another path")
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".writing-") as folder:
            yield Path(folder, target.name)
            for written in sorted(Path(folder).iterdir(), key=lambda p: p.name == target.name):
                written.replace(target.with_name(written.name))
    except OSError as error:
        raise InputError(
            f"cannot write {target}: {error.strerror or error}; choose another path"
        ) from None


def refuse_overwrite(output: PathLike, *inputs: object) -> None:
    """Raise if the output is one of the input files. Inputs that are not paths are passed over."""
    for given in inputs:
        with suppress(OSError):  # One of them does not exist.
            if isinstance(given, str | os.PathLike) and Path(output).samefile(given):
                raise InputError(f"the output {output} is also an input; choose another name")
