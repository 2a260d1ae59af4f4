"""A `meshio.Mesh` as a `Dataset`."""

from typing import Any

import numpy as np

from ellip_bem.analytic._base import MeshError
from ellip_bem.analytic._base.types import Integers

from .._cells.nodes import SHAPES
from .._cells.reference import CELLS, Cell, lagrange_of_size, polygon
from .._dataset import Dataset, are_tags, blocks_of
from .._mesh import GROUP_FIELD
from .gmsh.elements import from_gmsh_order

_TAG_FIELDS = (
    GROUP_FIELD,
    "gmsh:physical",
    "medit:ref",
    "netgen:index",
    "nastran:ref",
    "tetgen:ref",
    "su2:tag",
)
_FORMATS_OWN = ("gmsh:dim_tags", "gmsh:physical", "gmsh:geometrical", "facet_normals")
_VTK_FAMILIES = {"curve": "line", "quadrilateral": "quad", "tetrahedron": "tetra"}


def from_meshio(mesh: Any, title: str = "the mesh") -> Dataset:
    """With its groups, which each format keeps in a place of its own, in the field `group`."""
    filled = [k for k, block in enumerate(mesh.cells) if len(block)]
    dataset = Dataset(
        np.asarray(mesh.points),
        blocks_of(_run(mesh.cells[k], title) for k in filled),
        {name: _native(values) for name, values in mesh.point_data.items()},
        {
            name: _native(np.concatenate([parts[k] for k in filled]))
            for name, parts in mesh.cell_data.items()
            if filled
        },
        {
            (int(entry[1]), int(entry[0])): name
            for name, entry in mesh.field_data.items()
            if np.shape(entry) == (2,) and are_tags(entry)
        },
    )
    dataset.validate(title)
    fields = dataset.cell_data
    if tagged := [name for name in _TAG_FIELDS if name in fields and are_tags(fields[name])]:
        fields[GROUP_FIELD] = fields.pop(tagged[0])
    for name in _FORMATS_OWN:
        fields.pop(name, None)
        dataset.point_data.pop(name, None)
    dataset.add_sets(
        {
            name: _set_rows(mesh, name)
            for name in mesh.cell_sets
            if not name.startswith("gmsh:") and name not in dataset.names.values()
        }
    )
    return dataset


def _native(values: Any) -> np.ndarray:
    array = np.asarray(values)
    return array.astype(array.dtype.newbyteorder("="), copy=False)


def _run(block: Any, title: str) -> tuple[Cell, Integers]:
    if block.type.startswith("polyhedron"):
        raise MeshError(f"{title} has {block.type} cells; save it as triangles or tetrahedra")
    nodes = np.asarray(block.data)
    cell = cell_named(block.type, nodes.shape[-1])
    if cell is None:
        raise MeshError(f"{title} has {block.type} cells, which are not read; use Lagrange cells")
    if nodes.dtype.kind not in "iuf" or nodes.shape[1:] != (cell.size,) or (nodes % 1 != 0).any():
        raise MeshError(
            f"{title} has {block.type} cells of shape {nodes.shape} and type {nodes.dtype}; "
            f"give {cell.size} whole numbers for each"
        )
    # Above the second order, meshio leaves the nodes as gmsh has them. So it does for these two.
    if block.type == cell.name and (cell.order > 2 or cell.name in ("wedge18", "pyramid14")):
        nodes = from_gmsh_order(cell, nodes)
    return cell, nodes


def cell_named(name: str, size: int) -> Cell | None:
    """The type of cell that meshio calls so, with that many nodes, if we have it."""
    if name in CELLS or name.startswith("polygon"):
        return CELLS.get(name) or polygon(size)
    family = name.removeprefix("VTK_LAGRANGE_").lower().rstrip("0123456789")
    family = _VTK_FAMILIES.get(family, family)
    return lagrange_of_size(family, size) if family in SHAPES else None


def _set_rows(mesh: Any, name: str) -> Integers:
    """A set's cells among all. Any that its block lacks gets -1, which is then refused."""
    parts, start = [np.zeros(0, dtype=np.int64)], 0
    for block, listed in zip(mesh.cells, mesh.cell_sets[name], strict=False):
        rows = np.asarray([] if listed is None else listed, dtype=np.int64)
        parts.append(np.where((rows >= 0) & (rows < len(block)), rows + start, -1))
        start += len(block)
    return np.concatenate(parts)
