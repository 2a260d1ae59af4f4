"""Reading a table of points and values."""

from collections.abc import Sequence
from pathlib import Path

from ...analytic._base import integer
from ...meshes._files import PathLike, existing_file
from .binary import read_numpy
from .layout import find_layout
from .lines import Lines
from .matlab import is_matlab, read_matlab
from .programs import read_export
from .table import Columns, Table, coordinate_names, make_table
from .text import read_columns

_NUMPY_SUFFIXES = {".npy", ".npz"}
_SUFFIXES = {"", ".asc", ".csv", ".dat", ".out", ".prn", ".tab", ".tsv", ".txt", ".xy", ".xyz"}
_SUFFIXES |= {".fld", ".mat", *_NUMPY_SUFFIXES}


def is_table(path: PathLike) -> bool:
    """Whether a file's suffix is that of a table, or a number as in Fortran's fort.10."""
    suffix = Path(path).suffix.lower()
    return suffix in _SUFFIXES or suffix[1:].isdigit()


def read_table(
    path: PathLike, dimension: int = 3, coordinates: str | Sequence[str | int] | None = None
) -> Table:
    """The points and numeric columns of a file. Whatever is damaged or ambiguous is an error.

    `coordinates` names the columns of x, y and z: by the header, as column3, or as 3.
    """
    dimension = integer(dimension, "dimension", 2, 3)
    wanted = coordinate_names(coordinates)
    file = existing_file(path)
    return make_table(file, _columns(file, wanted), dimension, wanted)


def _columns(file: Path, wanted: list[str]) -> Columns:
    if file.suffix.lower() in _NUMPY_SUFFIXES:
        return read_numpy(file, wanted)
    if is_matlab(file):
        return read_matlab(file, wanted)
    lines = Lines.read(file)
    return read_export(lines, wanted) or read_columns(lines, find_layout(lines, wanted))
