"""The columns of named arrays, and NumPy's .npy and .npz files."""

import tokenize
import zipfile
import zlib
from pathlib import Path

import numpy as np

from ...analytic._base import InputError, LimitError, shown
from ...analytic._base.types import Values
from ...meshes import _files
from .names import axis_of, is_bookkeeping, plain, unnamed
from .table import Columns

_PARAMETER_SIZE = 9  # Up to a 3 by 3 tensor.
_DAMAGE = (
    EOFError,
    MemoryError,
    OSError,
    RuntimeError,
    ValueError,
    tokenize.TokenError,
    zipfile.BadZipFile,
    zlib.error,
)


def read_numpy(file: Path, wanted: list[str]) -> Columns:
    """One array as a table without a header, or several as named columns."""
    loaded = _load(file)
    if isinstance(loaded, dict):
        return columns_of_arrays(file, loaded, wanted)
    return columns_of_matrix(file, loaded)


def columns_of_matrix(file: Path, matrix: Values, widest: int = 32) -> Columns:
    """A table without a header."""
    if not (matrix.ndim == 2 and matrix.dtype.kind in "fiuc" and matrix.size):
        raise InputError(
            f"{file} holds {matrix.dtype} of shape {matrix.shape}; "
            "give numbers of shape (points, columns)"
        )
    if matrix.shape[1] > max(len(matrix), widest):
        raise InputError(f"{file} has shape {matrix.shape}; transpose it to a row per point")
    arrays = [(unnamed(k), as_floats(column)) for k, column in enumerate(matrix.T)]
    return Columns(arrays, False, _row)


def columns_of_arrays(
    file: Path, loaded: dict[str, Values], wanted: list[str], either_way: bool = False
) -> Columns:
    """Arrays with a value, or a row of them, at each point of a list or a grid.

    With `either_way`, the points may also run along the columns of a matrix.
    """
    arrays = {name: values for name, values in loaded.items() if values.dtype.kind in "fiuc"}
    grid = _grid(file, arrays, wanted, either_way)
    count = int(np.prod(grid))
    columns = []
    for name, values in arrays.items():
        is_axis = axis_of(name) is not None or name in wanted
        shape = tuple(length for length in values.shape if length > 1)
        if either_way and shape == grid * 2:
            raise InputError(
                f"{file}: {shown(name)} has shape {shape}, so that its points may run either "
                "way; save each component by itself, and a grid as meshgrid gives it"
            )
        if either_way and len(grid) == 1 and shape[1:] == grid:
            values, shape = values.T, shape[::-1]
        if values.size == 1 and is_axis:  # The z of a plane.
            columns.append((name, np.full(count, as_floats(values).item())))
        elif shape == grid and values.ndim:
            columns.append((name, as_floats(values.ravel())))
        elif shape[:-1] == grid and values.ndim:
            rows = values.reshape(count, -1)
            columns += [(f"{name}:{k}", as_floats(column)) for k, column in enumerate(rows.T)]
        elif not (
            is_bookkeeping(name)
            or values.size <= (_PARAMETER_SIZE if count > _PARAMETER_SIZE else 1)
            or (is_axis and len(shape) < len(grid))  # What meshgrid was given.
        ):
            raise InputError(
                f"{file}: {shown(name)} has shape {values.shape}, but there are "
                f"{' by '.join(map(str, grid)) or 1} points; give every array one value or row "
                "for each point, or leave it out"
            )
    return Columns(columns, True, _row)


def require_within_limit(file: Path, size: int) -> None:
    """Raise if what a file unpacks to is too large."""
    if size > _files.MAX_FILE_BYTES:
        raise LimitError(
            f"{file} unpacks to {size:,} bytes or more; the limit is {_files.MAX_FILE_BYTES:,}, "
            "so save fewer points or arrays"
        )


def as_floats(values: Values) -> Values:
    """Real or complex numbers in double precision."""
    return np.asarray(values, complex if np.iscomplexobj(values) else float)


def _load(file: Path) -> Values | dict[str, Values]:
    try:
        with file.open("rb") as stream:
            loaded = np.load(stream, allow_pickle=False)
            if not isinstance(loaded, np.ndarray):
                # zipfile unpacks no more than a member declares.
                require_within_limit(file, sum(one.file_size for one in loaded.zip.infolist()))
                return {name: np.asarray(loaded[name]) for name in loaded.files}
    except LimitError:
        raise
    except _DAMAGE:
        raise InputError(
            f"{file} is damaged, cut off, or holds Python objects; "
            "write arrays of numbers with numpy.save or numpy.savez"
        ) from None
    return {name: loaded[name] for name in loaded.dtype.names} if loaded.dtype.names else loaded


def _grid(
    file: Path, arrays: dict[str, Values], wanted: list[str], either_way: bool
) -> tuple[int, ...]:
    """The shape of the list or grid of points, without lengths of 1."""
    shapes = []
    for name, values in arrays.items():
        is_wanted = plain(name) in map(plain, wanted)
        if (is_wanted and len(wanted) == 1) or axis_of(f"{name}:0") == 0:
            turned = either_way and values.ndim == 2 and values.shape[1] not in (2, 3)
            shape = values.shape[::-1] if turned else values.shape
            if len(shape) < 2 or shape[-1] not in (2, 3):
                raise InputError(f"{file}: {name} has shape {values.shape}; give (n, 3) or (n, 2)")
            shapes.append(shape[:-1])
        elif is_wanted or axis_of(name) is not None:
            shapes.append(values.shape)
    grid = max(shapes, key=np.prod, default=(0,))
    if 0 in grid:
        raise InputError(
            f"{file} has no points among its arrays {shown(list(arrays))}; save an array named "
            "points, with a row for each point, or name the arrays with --coordinates"
        )
    return tuple(length for length in grid if length > 1)


def _row(row: int) -> str:
    return f"row {row + 1}"
