"""Reading a mesh of any format."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ellip_bem.analytic._base import BackendError, InputError, LimitError, MeshError

from .._dataset import Dataset
from .._files import PathLike, existing_file
from .._mesh import Mesh
from .from_meshio import from_meshio
from .inputs import CutOffError, Input, UnsupportedError
from .table import format_of


def is_mesh(given: object) -> bool:
    """Whether `as_dataset` takes it."""
    return isinstance(given, str | os.PathLike | Mesh) or hasattr(given, "cell_data")


def as_dataset(given: Any) -> Dataset:
    """The mesh of a path, a `Mesh` or a `meshio.Mesh`."""
    if isinstance(given, str | os.PathLike):
        return read_datasets(given)[0]
    if not isinstance(given, Mesh):
        return from_meshio(given)
    try:
        dataset = Dataset.of_mesh(given)
    except ValueError as error:
        raise MeshError(f"the mesh is not of one type: {error}") from None
    dataset.validate("the mesh")
    return dataset


def read_datasets(path: PathLike, time: float | None = None) -> list[Dataset]:
    """The file's mesh with its fields, and then any fields that have a mesh of their own.

    A field is whole in one dataset. A bad file is a `MeshError`.
    """
    entry = format_of(Path(path))
    try:
        file = existing_file(path)
    except LimitError:
        raise
    except InputError as error:
        raise MeshError(str(error)) from None
    # Numbers that are not finite are refused afterwards, with their place.
    with _explained(f"cannot read {file} as {entry.title}"), np.errstate(all="ignore"):
        datasets = entry.read(given := Input(file, time))
        if time is not None and not given.tally.has_steps:
            raise UnsupportedError("it is not a series in time; leave out time")
        if not datasets or not len(datasets[0].points):
            raise UnsupportedError("it has no points; check the program that wrote it")
    for dataset in datasets:
        dataset.validate(str(file))
    return datasets


@contextmanager
def _explained(start: str) -> Iterator[None]:
    try:
        yield
    except (LimitError, BackendError, MemoryError):
        raise
    except (UnsupportedError, InputError) as error:
        raise MeshError(f"{start}: {error}") from None
    except CutOffError as error:
        raise MeshError(f"{start}: {error}; check that the file is complete") from None
    except Exception as error:  # Damaged bytes can break a parser in any way.
        telling = isinstance(error, ValueError | OSError) and str(error)
        reason = str(error)[:300] if telling else "it does not follow that format"
        raise MeshError(
            f"{start}: {reason}; check the program that wrote it, and the suffix"
        ) from None
