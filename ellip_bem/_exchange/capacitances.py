"""Capacitance matrices as Palace writes them and as FastCap prints them, in farads."""

import re
from contextlib import suppress
from itertools import dropwhile
from pathlib import Path

import numpy as np

from ..analytic._base import InputError, validate
from ..meshes._files import PathLike, decode

_SUFFIXES = (".csv", ".txt", ".log", ".out")
_MAX_BYTES = 2**20  # Larger files of these kinds hold fields.
_PALACE = re.compile(
    r"""^[\s"']*i[\s"']*([,;\t])[\s"']*C(_m)?\[i\]\[""", re.MULTILINE | re.IGNORECASE
)
_FASTCAP = re.compile(r"CAPACITANCE\s+MATRIX,\s*([a-z]*?)farads", re.IGNORECASE)
_PREFIXES = ("", "milli", "micro", "nano", "pico", "femto", "atto")


def holds_capacitances(path: PathLike) -> bool:
    """Whether a file has the heading of either."""
    file = Path(path)
    with suppress(OSError, ValueError):
        if (
            file.suffix.lower() in _SUFFIXES
            and file.is_file()
            and file.stat().st_size <= _MAX_BYTES
        ):
            text = decode(file.read_bytes())
            return bool(_PALACE.search(text) or _FASTCAP.search(text))
    return False


def read_capacitances(path: PathLike) -> list[list[float]]:
    """Maxwell's matrix, from a file that `holds_capacitances`."""
    text = decode(Path(path).read_bytes())
    if heading := _PALACE.search(text):
        separator, lines = heading[1], _lines(text[heading.start() :])
        header, *rows = ([*filter(None, _cells(line, separator))] for line in lines)
        # Spreadsheets that part cells by semicolons write decimal commas.
        matrix = _square(
            [[one.replace(",", ".") for one in row[1:]] for row in rows], header[1:], path
        )
        if heading[2]:  # Mutual capacitances, whose diagonal is that to ground.
            matrix = np.diag(matrix.sum(axis=1) + matrix.diagonal()) - matrix
        return matrix.tolist()
    *_, heading = _FASTCAP.finditer(text)
    prefix = validate.choice(heading[1].lower(), f"the prefix of farads in {path}", _PREFIXES)
    printed = (line.split() for line in _lines(text[heading.end() :]))
    header, *rows = [*dropwhile(lambda words: not "".join(words).isdigit(), printed)] or [[]]
    # Each row has a name and a number before its entries.
    matrix = _square([row[2:][-len(header) :] for row in rows[: len(header)]], header, path)
    return (matrix / 1000 ** _PREFIXES.index(prefix)).tolist()


def _lines(text: str) -> list[str]:
    return [
        line
        for line in text.splitlines()
        if line.strip(" \t,;") and not line.startswith(("#", "`"))
    ]


def _cells(line: str, separator: str) -> list[str]:
    return [cell.strip().strip("\"'").strip() for cell in line.split(separator)]


def _square(rows: list[list[str]], header: list[str], path: PathLike) -> np.ndarray:
    with suppress(ValueError):
        matrix = np.array([[float(entry) for entry in row] for row in rows])
        if header and matrix.shape == (len(header),) * 2:
            return matrix
    raise InputError(
        f"{path} names {len(header)} conductors, but its capacitance matrix does not have that "
        "many rows of that many numbers; give the whole file, as the solver wrote it"
    )
