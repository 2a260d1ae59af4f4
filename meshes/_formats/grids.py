"""Structured grids, and collections of datasets: what VTK and XDMF share."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ellip_bem.analytic._base.types import Floats

from .._cells.reference import CELLS
from .._dataset import CellBlock, Dataset, blocks_of, concatenated
from .inputs import Input


def structured_cells(file: Input, counts: Sequence[int]) -> list[CellBlock]:
    """The cells of a grid with these numbers of points, the first direction running fastest."""
    if min(counts) < 1:
        return []
    long = [count for count in counts if count > 1]
    cell = CELLS[("vertex", "line", "quad", "hexahedron")[len(long)]]
    file.spend(8 * (cell.size + 3) * math.prod(counts))
    numbers = np.arange(math.prod(long)).reshape(long[::-1])
    first = numbers[(slice(-1),) * len(long)].reshape(-1, 1)
    strides = np.cumprod([1, *long])[:-1]
    return blocks_of([(cell, first + cell.nodes.astype(np.int64) @ strides)])


def rectilinear_points(axes: Sequence[Floats]) -> Floats:
    """All combinations of the coordinates, the first running fastest."""
    grids = np.meshgrid(*axes[::-1], indexing="ij", copy=False)
    return np.stack(grids[::-1], axis=-1, dtype=float).reshape(-1, len(axes))


def add_field(fields: dict[str, np.ndarray], name: str, values: np.ndarray) -> None:
    """One of a name that is taken gets "#2", unless it only repeats the first."""
    values = values[:, 0] if values.shape[1:] == (1,) else values
    key, number = name, 1
    while key in fields and not np.array_equal(fields[key], values, equal_nan=True):
        number += 1
        key = f"{name}#{number}"
    fields[key] = values


def collected(parts: Sequence[Dataset]) -> list[Dataset]:
    """The datasets of a collection, in which some repeat a mesh and others are pieces of one.

    The first holds the whole mesh. Each field is in one, which covers just the parts that have it.
    """
    meshes: list[Dataset] = []
    seen: dict[bytes, list[Dataset]] = {}
    for part in parts:
        alike = seen.setdefault(part.points[:: len(part.points) // 16 + 1].tobytes(), [])
        same = next((mesh for mesh in alike if same_mesh(mesh, part)), None)
        if same is None:
            same = replace(part, point_data={}, cell_data={})
            alike.append(same)
            meshes += [same] * bool(len(part.points))
        for own, added in ((same.point_data, part.point_data), (same.cell_data, part.cell_data)):
            for name, values in added.items():
                add_field(own, name, values)
    owners: dict[tuple[bool, str], list[int]] = {}
    for number, mesh in enumerate(meshes):
        for key in [*((True, n) for n in mesh.point_data), *((False, n) for n in mesh.cell_data)]:
            owners.setdefault(key, []).append(number)
    datasets = []
    for numbers in dict.fromkeys([tuple(range(len(meshes))), *map(tuple, owners.values())]):
        whole = concatenated([meshes[number] for number in numbers] or parts[:1])
        point_data, cell_data = (
            {name: v for name, v in fields.items() if tuple(owners[nodal, name]) == numbers}
            for nodal, fields in ((True, whole.point_data), (False, whole.cell_data))
        )
        datasets.append(replace(whole, point_data=point_data, cell_data=cell_data))
    return datasets


def same_mesh(first: Dataset, second: Dataset) -> bool:
    """Whether they have the same points and cells, whatever their fields."""
    return (
        [block.cell for block in first.blocks] == [block.cell for block in second.blocks]
        and np.array_equal(first.points, second.points)
        and all(
            np.array_equal(one.nodes, other.nodes) and np.array_equal(one.rows, other.rows)
            for one, other in zip(first.blocks, second.blocks, strict=True)
        )
    )
