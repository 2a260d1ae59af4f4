"""A solver's output, from any source, in one form."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._measure.field import Block, Data
from .._measure.placement import Placement
from .._measure.target import Target
from ..analytic._base import InputError, MeshError, validate
from ..analytic._base.types import Floats, Integers, Values
from ..analytic._interface.problems import has_exact, parts_of
from ..meshes import Mesh
from ..meshes._cells.reference import CELLS
from ..meshes._dataset import Dataset
from ..meshes._formats.from_meshio import from_meshio
from ..meshes._formats.reading import read_datasets
from .columns import ON_CELLS, column_name, is_exported
from .node_spacing import evenly_spaced
from .spaces import is_expression
from .tables import Field, Table, choose_field, field_names, is_table, read_table


class Selection(NamedTuple):
    """What the user says of the files: which field, which step in time, and a table's x, y, z."""

    field: str | None = None
    time: float | None = None
    coordinates: str | Sequence[str] | None = None


@dataclass(frozen=True, repr=False)
class Loaded:
    """A result file in memory, whose `field` is chosen once the quantity is known."""

    name: str
    datasets: list[Dataset]
    field: str | None

    def __repr__(self) -> str:
        return f"<{self.name}>"

    @property
    def count(self) -> int:
        """How many places have a value. Cells may each have their own copy of a node."""
        dataset = self.datasets[-1]
        if not dataset.point_data:
            return dataset.cell_count
        scale = 1e-9 * np.abs(dataset.points).max() or 1
        return len(
            np.unique(
                np.round(dataset.points / scale) @ np.sqrt([2, 3, 5])[: dataset.points.shape[1]]
            )
        )


def loaded(path: os.PathLike[str], selection: Selection, dimension: int, name: str) -> Loaded:
    """Read a mesh file or a table."""
    table = table_of(path, dimension, selection.coordinates)
    datasets = [Dataset(table.points, [], table.columns)] if table else read_datasets(path)
    return Loaded(name, datasets, selection.field)


def sources_in(given: Any) -> list[Any]:
    """The results in what a caller gave: one, or a list. A pair (place, values) is one."""
    if not isinstance(given, list | tuple) or is_expression(given) or _is_pair(given):
        return [given]
    if not given:
        raise InputError("there are no results to check; give one file or more")
    return list(given)


def _is_pair(given: Any) -> bool:
    if not isinstance(given, list | tuple) or len(given) != 2:
        return False
    try:
        return not isinstance(given[1], tuple) and np.asarray(given[1]).dtype.kind in "fiuc"
    except ValueError:
        return False


def table_of(source: Any, dimension: int, coordinates: str | Sequence[str] | None) -> Table | None:
    """The table at a path, or None for any other source."""
    if isinstance(source, str | os.PathLike) and is_table(source):
        return read_table(source, dimension, coordinates)
    if coordinates is not None:
        raise InputError(
            f"coordinates name the columns of a table, and {validate.shown(source)} is not a "
            "table's file; leave them out"
        )
    return None


def read_data(source: Any, selection: Selection, target: Target, label: str) -> Data:
    """A path, a meshio mesh, another library's function, or (mesh or points or basis, values)."""
    from .adapters import foreign_cells

    field, time, columns = selection
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else label
    source = table_of(source, target.problem.dimension, columns) or source
    datasets = read_datasets(source, time) if isinstance(source, str | os.PathLike) else []
    try:
        if time is not None and not datasets:
            raise InputError("it is not a series in time; leave out time")
        if isinstance(source, Loaded):
            name, datasets, field = source.name, source.datasets, field or source.field
        if hasattr(source, "columns") and hasattr(source, "points"):
            datasets = [Dataset(source.points, [], dict(source.columns))]
        elif hasattr(source, "cell_data"):
            datasets = [from_meshio(source)]
        if datasets:
            return _from_datasets(datasets, field, target, name)
        if (foreign := foreign_cells(source)) is not None:
            cell, coordinates, values = foreign
            nodes = np.arange(coordinates[..., 0].size).reshape(len(coordinates), -1)
            points = planar(coordinates.reshape(nodes.size, -1), target.problem.dimension)
            nodal = _shaped(values.reshape(nodes.size, *values.shape[2:]), target, [nodes.size])
            return Data(name, target.quantity, points, [Block(cell, nodes)], nodal)
        if _is_pair(source):
            return _from_arrays(source[0], source[1], target, name)
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None
    raise InputError(
        f"{name} is {validate.shown(source)}; give a path, a meshio mesh, a function of bempp-cl, "
        "NGSolve or DOLFINx, or a pair (mesh, values), (points, values), (space, expression) or "
        "(scikit-fem basis, values)"
    )


def planar(points: Any, dimension: int) -> Floats:
    """Finite rows with the problem's number of coordinates. Files give 2D meshes a constant z."""
    rows = np.asarray(points, dtype=float)
    if not np.isfinite(rows).all():
        raise MeshError(
            f"point {np.flatnonzero(~np.isfinite(rows).all(axis=1))[0]} is not finite; mend it"
        )
    if rows.shape[1] > dimension and np.ptp(rows[:, dimension:]) > 1e-9 * np.ptp(rows):
        raise MeshError("z varies, but the problem is in 2D; give points in the plane")
    return np.ascontiguousarray(
        np.pad(rows, [(0, 0), (0, max(dimension - rows.shape[1], 0))])[:, :dimension]
    )


def _from_datasets(datasets: list[Dataset], field: str | None, target: Target, name: str) -> Data:
    arrays: dict[str, Values] = {}
    owners: dict[str, tuple[int, bool]] = {}
    twins = []  # Second arrays of one name, which `export` never writes.
    for nodal in (True, False):
        for number, dataset in enumerate(datasets):
            for key, values in (dataset.point_data if nodal else dataset.cell_fields).items():
                if key in arrays:
                    while key in arrays:
                        key += ON_CELLS
                    twins.append(key)
                arrays[key], owners[key] = values, (number, nodal)
    chosen = choose_field(arrays, field, target.quantity, target.components)
    (number, nodal), *others = {owners[key] for key in chosen.sources}
    if others:
        raise InputError(
            f"{' and '.join(chosen.sources)} are not at the same places; write them on one mesh"
        )
    dataset, values = datasets[number], chosen.values
    points = planar(dataset.points, target.problem.dimension)
    blocks = [
        _triangulated(Block(cell, nodes, None if nodal else values[rows]))
        for cell, nodes, rows in dataset.blocks
        if cell.dimension
    ]
    data = Data(name, chosen.name, points, blocks, values if nodal else None)
    if not blocks and not nodal:
        data = replace(data, points=points[dataset.blocks[0].nodes[:, 0]], nodal=values)
    _refuse_steps_as_parts(chosen, data, field, target)
    if not field:
        _refuse_our_own(data, arrays, twins, target)
    for block in blocks:
        points, at_nodes = evenly_spaced(block.cell, block.nodes, data.points, data.nodal)
        data = replace(data, points=points, nodal=at_nodes)
    return data


def _refuse_steps_as_parts(chosen: Field, data: Data, field: str | None, target: Target) -> None:
    """GetDP writes a complex field as the steps u:0 and u:1, just as it writes two in time."""
    steps = tuple(f"{chosen.name}:{k}" for k in range(2))
    if chosen.sources != steps or "," in (field or "") or not chosen.values.imag.any():
        return
    if has_exact(target.problem) and np.isrealobj(
        target.at(data.points[:1], np.full(1, 0 if target.info.on_surface else -1))
    ):
        raise InputError(
            f"{' and '.join(steps)} may be two steps in time, since the exact field is real; "
            f"choose one with --field, or give --field {','.join(steps)} for a complex field"
        )


def _triangulated(block: Block) -> Block:
    """A polygon has no interpolant of its own, so it gets that of a fan of triangles."""
    if block.cell.family != "polygon":
        return block
    fan = [(0, k, k + 1) for k in range(1, block.cell.size - 1)]
    values = None if block.values is None else np.repeat(block.values, len(fan), axis=0)
    return Block(CELLS["triangle"], block.nodes[:, fan].reshape(-1, 3), values)


def _refuse_our_own(
    data: Data, arrays: Mapping[str, Any], twins: list[str], target: Target
) -> None:
    """A solver may add its result to a file from `export`. Judging our column would pass it."""
    problem, quantity, names = target.problem, target.quantity, field_names(arrays)
    others = [name for name in names if name in twins or not is_exported(name, target.fields)]
    parts = parts_of(problem)[1:] if target.info.has_parts else ()
    named_like_ours = data.field == quantity and all(
        any(name.startswith(column_name(quantity, part)) for name in arrays) for part in parts
    )
    if others and named_like_ours and has_exact(problem) and _is_exact(data, target):
        raise InputError(
            f"{data.field!r} equals the exact field, as if `export` wrote it; choose your own "
            f"with --field. The choices are {', '.join(map(repr, [*others, data.field]))}"
        )


def _is_exact(data: Data, target: Target) -> bool:
    """Whether nearly all of a sample of the finite values are the exact ones at their places."""
    points, values, interfaces = data.points, data.nodal, np.full(len(data.points), -1)
    if values is None:
        block = max(data.blocks, key=lambda one: np.isfinite(one.values).sum())  # type: ignore[arg-type]
        values, points = np.asarray(block.values), block.cell.centers(points[block.nodes])
        interfaces = np.full(len(points), -1)
        if block.cell.dimension < target.problem.dimension:  # Their centres are off the surface.
            placement = Placement(target.problem.bodies, data.points)
            interfaces = placement.cell_interfaces(block.cell, block.nodes)
    rows = np.flatnonzero(np.isfinite(values).reshape(len(values), -1).all(axis=1))
    rows = rows[:: len(rows) // 200 + 1]
    if not len(rows):
        return False
    points, values, interfaces = points[rows], values[rows], interfaces[rows]
    exact = target.at(points, np.where(interfaces < 0, target.interfaces_of(points), interfaces))
    # The values may have passed through single precision, or six printed digits.
    return bool((np.abs(values - exact) <= 1e-5 * np.abs(values).max()).mean() > 0.9)


def _from_arrays(place: Any, values: Any, target: Target, name: str) -> Data:
    dimension = target.problem.dimension
    if hasattr(place, "cell_data"):
        dataset = from_meshio(place)
        top = max((block.cell.dimension for block in dataset.blocks), default=0)
        solids = [Block(b.cell, b.nodes) for b in dataset.blocks if b.cell.dimension == top > 0]
        if len(solids) != 1:
            raise MeshError(
                "its cells are not of one known type; put the values in its point_data or cell_data"
            )
        return _on_cells(place.points, solids[0], np.zeros((0, 0), int), values, target, name)
    if not isinstance(place, Mesh):
        transposed = np.ndim(place) == 2 and np.shape(place)[0] == dimension != np.shape(place)[1]
        points = planar(
            validate.Points.of(place, 0 if transposed else -1, dimension).rows, dimension
        )
        if not len(points):
            raise InputError("there are no points; give at least one")
        return Data(name, target.quantity, points, [], _shaped(values, target, [len(points)]))
    solid = Block(CELLS[place.cell_type], place.cells)
    return _on_cells(place.points, solid, place.facets, values, target, name)


def _on_cells(
    points: Floats, solid: Block, facets: Integers, values: Any, target: Target, name: str
) -> Data:
    """The values belong to the points, the cells or the facets, according to their number."""
    points = planar(points, target.problem.dimension)
    values = _shaped(values, target, [len(points), len(solid.nodes), len(facets)])
    # On a closed polygon the two counts agree. Boundary elements put singular data on cells.
    if len(values) == len(points) and not (
        len(values) == len(solid.nodes) and target.info.singular
    ):
        return Data(name, target.quantity, points, [solid], values)
    if len(values) == len(solid.nodes):
        return Data(name, target.quantity, points, [solid._replace(values=values)], None)
    filled = Block(solid.cell.faces[0][0], facets, values)
    return Data(
        name,
        target.quantity,
        points,
        [filled, solid._replace(values=np.full((len(solid.nodes), *values.shape[1:]), np.nan))],
        None,
    )


def _shaped(values: Any, target: Target, counts: list[int]) -> Values:
    """Values as (n,) or (n, components), for one of the possible n."""
    array, tail = np.asarray(values), (target.components,) * target.info.vector
    if array.dtype.kind in "fiuc":
        for count in filter(None, counts):
            flat = (
                array.size == count * target.components
                and array.shape[array.ndim - len(tail) :] == tail
            )
            if flat or array.shape == (*tail, count):
                rows = array.reshape(count, *tail) if flat else array.T
                return rows.astype(np.result_type(float, rows))
    shapes = " or ".join(str((count, *tail)) for count in counts if count)
    raise InputError(
        f"the values of {target.quantity} have shape {array.shape}; give numbers of shape {shapes}"
    )
