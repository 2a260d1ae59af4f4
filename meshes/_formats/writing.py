"""Writing mesh files whole, and only in a format that keeps what they hold."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ellip_bem.analytic._base import MeshError, MeshWarning, validate, warn

from .._dataset import Dataset
from .._files import PathLike, replacing
from .._mesh import Mesh, without_unused
from .outputs import CannotHoldError, require_cells, require_fields
from .reading import as_dataset
from .table import FORMATS, find_format

_ENTRIES = {name: entry for entry in FORMATS for name in entry.writers}


def write_mesh(path: PathLike, mesh: Mesh, file_format: str | None = None) -> None:
    """Write a mesh in full double precision, with its groups.

    Parameters
    ----------
    path : path
        The suffix chooses the format: .msh (2.2), .vtu, .xdmf, .vtk, .mesh or .inp; or for
        triangles alone, .stl, .obj, .ply, .off or .tri.
    mesh : Mesh
        A volume mesh is written with its facets. A format for triangles takes the facets alone.
        STL, OFF and .tri have no groups: `mesh.group(name)` gives one for each file.
    file_format : str, optional
        "msh2.2" or "msh4.1" for a .msh file; any of the formats for a path with another suffix.
    """
    if not isinstance(mesh, Mesh):
        raise MeshError(f"mesh is {validate.shown(mesh)}; give the path first and then a Mesh")
    if mesh.dimension == 3 and _ENTRIES[_chosen_format(Path(path), file_format)].only_triangles:
        points, triangles = without_unused(mesh.points, mesh.facets[:, :3])
        mesh = Mesh(points, triangles, "triangle", mesh.facet_groups)
    write_dataset(path, as_dataset(mesh), file_format)


def write_dataset(path: PathLike, dataset: Dataset, file_format: str | None = None) -> None:
    """Write a mesh with its groups and its real point and cell data, all exactly."""
    chosen = _chosen_format(Path(path), file_format)
    if not dataset.blocks:
        dataset = Dataset.of_points(dataset.points, dataset.point_data)
    for name in [*dataset.names.values(), *dataset.point_data, *dataset.cell_data]:
        if '"' in name or not name.isprintable():
            raise MeshError(f"the name {name!r} has a quote or a control character; rename it")
    plain = replace(
        dataset,
        points=np.pad(dataset.points.astype(float), [(0, 0), (0, 3 - dataset.points.shape[1])]),
        point_data={name: _real(values, name) for name, values in dataset.point_data.items()},
        cell_data={name: _real(values, name) for name, values in dataset.cell_data.items()},
    )
    with replacing(path) as scratch:
        try:
            if _ENTRIES[chosen].only_triangles:
                require_cells(plain, ["triangle"])
                require_fields(plain)
            _ENTRIES[chosen].writers[chosen](scratch, plain)
        except CannotHoldError as error:
            raise MeshError(f"{chosen} {error}") from None
    # An STL file is expected to hold a whole part, but these stand for one surface each.
    if not _ENTRIES[chosen].has_groups and chosen != "stl" and len(np.unique(dataset.tags)) > 1:
        warn(
            f"{path} has all the groups as one, since {chosen} holds none; write each to a file of "
            "its own, with --interface or mesh.group(name)",
            MeshWarning,
        )


def keeps_groups(path: PathLike, file_format: str | None) -> bool:
    """Whether the format that would be written has a place for groups."""
    return _ENTRIES[_chosen_format(Path(path), file_format)].has_groups


def _chosen_format(path: Path, file_format: str | None) -> str:
    implied = list(entry.writers) if (entry := find_format(path)) else []
    if file_format is None:
        if not implied:
            known = [suffix for one in FORMATS if one.writers for suffix in one.suffixes.split()]
            raise MeshError(
                f"cannot write a mesh with the suffix {path.suffix!r}; "
                f"{validate.suggestion(path.suffix, known)}"
            )
        return implied[0]
    chosen = validate.choice(file_format, "file_format", _ENTRIES)
    if implied and chosen not in implied:
        raise MeshError(f"file_format is {chosen!r} but the path is {path}; make them agree")
    return chosen


def _real(values: np.ndarray, name: str) -> np.ndarray:
    if values.dtype.kind not in "fiub":
        raise MeshError(
            f"the field {name!r} has type {values.dtype} and mesh files hold real numbers; "
            "write real and imaginary parts as two fields"
        )
    return values.astype(np.float64 if values.dtype.kind == "f" else np.int64, copy=False)
