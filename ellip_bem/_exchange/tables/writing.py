"""Writing a table of points and values."""

import re
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from ...analytic._base import InputError, shown
from ...analytic._base.types import ArrayLike, Floats, Values
from ...meshes._files import PathLike, replacing
from .names import AXES, axis_of, spreadsheet_text

_SEPARATORS = {".tsv": "\t", ".tab": "\t"} | dict.fromkeys(
    (".asc", ".dat", ".out", ".prn", ".txt", ".xy", ".xyz"), " "
)


def write_table(path: PathLike, points: ArrayLike, columns: Mapping[str, ArrayLike]) -> None:
    """Write points with real or complex scalars and vectors, losing no digit."""
    suffix = Path(path).suffix.lower()
    if suffix == ".npy":
        raise InputError(f"{path} cannot hold the names of columns; use .npz or .csv")
    if suffix in (".fld", ".mat"):
        raise InputError(f"{suffix} files such as {path} are only read; write .npz or .csv")
    points = np.asarray(points, float)
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise InputError(f"points have shape {points.shape}; give (n, 3) or (n, 2)")
    arrays = {name: np.asarray(values) for name, values in columns.items()}
    for name, values in arrays.items():
        if values.shape not in [(len(points), *tail) for tail in ((), (2,), (3,))]:
            raise InputError(
                f"{shown(name)} has shape {values.shape}; "
                f"give a scalar or a vector for each of the {len(points)} points"
            )
        if name == "points" or axis_of(name) is not None:
            raise InputError(f"{shown(name)} would be read as a coordinate; choose another name")
    with replacing(path) as scratch:
        if suffix == ".npz":
            _write_archive(scratch, {"points": points} | arrays)
        else:
            _write_text(scratch, flat_columns(points, arrays), _SEPARATORS.get(suffix, ","))


def flat_columns(points: Floats, columns: Mapping[str, Values]) -> dict[str, Values]:
    """The columns of a text table: the coordinates, then each component and each part."""
    return dict(zip(AXES, points.T, strict=False)) | split_complex(_split_vectors(columns))


def split_complex(columns: Mapping[str, ArrayLike]) -> dict[str, Values]:
    """The arrays, with each complex one as name_real and name_imag."""
    parts = []
    for name, given in columns.items():
        values = np.asarray(given)
        if np.iscomplexobj(values):
            parts += [(f"{name}_real", values.real.copy()), (f"{name}_imag", values.imag.copy())]
        else:
            parts.append((name, values))
    return _distinct(parts)


def joined_name(name: str) -> str:
    """The array of which `flat_columns` would make a column of this name."""
    return re.sub(rf"(_[{AXES}])?(_real|_imag)?$", "", name)


def _split_vectors(columns: Mapping[str, Values]) -> dict[str, Values]:
    parts = []
    for name, values in columns.items():
        if values.ndim == 2:
            parts += [(f"{name}_{AXES[axis]}", part) for axis, part in enumerate(values.T)]
        else:
            parts.append((name, values))
    return _distinct(parts)


def _distinct(parts: Iterable[tuple[str, Values]]) -> dict[str, Values]:
    arrays: dict[str, Values] = {}
    for name, values in parts:
        if name in arrays:
            raise InputError(f"two columns would be named {shown(name)}; rename one")
        arrays[name] = values
    return arrays


def _write_text(file: Path, columns: Mapping[str, Values], separator: str) -> None:
    header = separator.join(_header_cell(name) for name in columns)
    rows = np.column_stack(list(columns.values()))
    np.savetxt(file, rows, "%.17g", separator, header=header, comments="", encoding="utf-8")


def _header_cell(name: str) -> str:
    # Every separator is quoted, as a spreadsheet may split at another one than ours.
    text = spreadsheet_text(" ".join(name.splitlines()))
    return '"' + text.replace('"', '""') + '"' if re.search(r'[\s,;|"()\[\]]', text) else text


def _write_archive(file: Path, arrays: Mapping[str, Values]) -> None:
    # numpy.savez takes names as keywords, which rules some out, and renames a file ending in .NPZ.
    with zipfile.ZipFile(file, "w") as archive:
        for name, values in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, values, allow_pickle=False)
