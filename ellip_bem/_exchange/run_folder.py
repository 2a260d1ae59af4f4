"""The folder of one run of a user's program: the files that it is given, and those it leaves."""

from pathlib import Path
from typing import Any

import numpy as np

from ..analytic import Solution
from ..analytic._base import InputError, MeshError, validate
from ..analytic._base.types import Floats, Integers
from ..analytic._interface.problems import solution_fields
from ..meshes import Mesh
from ..meshes._formats.table import FORMATS, find_format, format_of
from ..meshes._mesh import OUTER_BOUNDARY, interface_name
from .columns import column_targets
from .observables import SIZE, holds_observables, read_observables
from .results import Loaded, Selection, loaded
from .tables import is_table, write_table

RESULT = "result"
# The key of a field whose quantity the caller knows.
FIELD = "field"
_WRITTEN = {name: entry.suffixes.split() for entry in FORMATS for name in entry.writers}
# A file with one of these suffixes names the others beside it.
_COLLECTIONS = ((".pvd", ".series"), (".pvtu", ".pvtp", ".vtm"), (".sol", ".solb"))


def mesh_format_of(given: object) -> tuple[str, str]:
    """The name of a format that is written, and its suffix, from either."""
    known = {name: (name, suffixes[0]) for name, suffixes in _WRITTEN.items()}
    for name, suffixes in _WRITTEN.items():
        known.setdefault(suffixes[0][1:], (name, suffixes[0]))
    word = given.lower().lstrip(".") if isinstance(given, str) else given
    return known[validate.choice(word, "mesh_format", known)]


def outer_nodes(mesh: Mesh) -> Integers:
    """Those of a volume mesh's outer boundary, which in a cavity is the wall."""
    for name in OUTER_BOUNDARY, interface_name(0):
        if name in mesh.facet_groups:
            return np.unique(mesh.facets[mesh.facet_groups[name]])
    raise InputError(
        "the command has {boundary}, but only a volume mesh has an outer boundary; give --volume, "
        "or volume=True"
    )


def write_boundary(path: Path, exact: Solution, mesh: Mesh) -> None:
    """Each part of each field in space, and last the node's number in the mesh's file."""
    in_space = [name for name, info in solution_fields(exact).items() if not info.on_surface]
    nodes = outer_nodes(mesh)
    columns = {name: one.at(mesh.points[nodes]) for name, one in column_targets(exact, in_space)}
    write_table(path, mesh.points[nodes], columns | {"node": nodes + 1})


def read_results(folder: Path, mesh: Mesh, selection: Selection, label: str) -> dict[str, Any]:
    """The observables by name, and any field, in memory so that the folder may go."""
    written = [*folder.glob(f"{RESULT}.*"), *folder.glob(RESULT), *folder.glob(f"{RESULT}/*.pvd")]
    files, results = sorted(filter(Path.is_file, written)), dict[str, Any]()
    numbers = [path for path in files if holds_observables(path)]
    for path in numbers:
        results |= {key: value for key, value in read_observables(path).items() if key != SIZE}
    if path_of_field := _field_among([path for path in files if path not in numbers]):
        name = f"{path_of_field.name} of {label}"
        field = loaded(path_of_field, selection, mesh.points.shape[1], name)
        _refuse_what_was_given(field, mesh)
        return results | {FIELD: field}
    if results and not selection.field:
        return results
    for path in written:
        if path.suffix and not holds_observables(path):
            try:
                format_of(path)
            except MeshError as error:
                if "is not read" in str(error):
                    raise
    others = ", ".join(sorted(path.name for path in folder.glob(f"{RESULT}*")))
    wanted = ".vtu or .csv" + " for a field, or .json for observables" * (not selection.field)
    raise InputError(
        f"it wrote {f'only {others}' if others else 'nothing at {result}'}; write to that path "
        f"with a suffix such as {wanted}"
    )


def _field_among(files: list[Path]) -> Path | None:
    readable = [path for path in files if is_table(path) or find_format(path)]
    for suffixes in _COLLECTIONS:
        if leading := [path for path in readable if path.suffix.lower() in suffixes]:
            readable = leading
            break
    if len(readable) > 1:
        names = " and ".join(path.name for path in readable)
        raise InputError(f"{names} could each be the field; write only one of them at {{result}}")
    return next(iter(readable), None)


def _refuse_what_was_given(field: Loaded, mesh: Mesh) -> None:
    """Values at the outer boundary alone are exact, whatever the solver does within."""
    from scipy.spatial import KDTree

    if OUTER_BOUNDARY not in mesh.facet_groups:
        return
    given: Floats = mesh.points[outer_nodes(mesh)]
    points = max((one.points for one in field.datasets), key=len)[:, : given.shape[1]]
    if points.shape[1] < given.shape[1] or not np.isfinite(points).all():
        return
    # A coarse sample settles the usual case at once.
    tree, reach = KDTree(given), 1e-5 * np.abs(given).max()
    if all(tree.query(some)[0].max() <= reach for some in (points[::97], points)):
        raise InputError(
            f"{field.name} has only nodes of the outer boundary, where the values were given; "
            "write the solution within the mesh"
        )
