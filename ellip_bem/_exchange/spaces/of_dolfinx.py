"""Meshes and exact data for DOLFINx, and its functions back."""

from typing import Any

import numpy as np

from ..._measure.target import Target
from ...analytic._base import InputError
from ...analytic._base.types import Floats, Integers, Values
from ...meshes import Mesh
from ...meshes._cells.reference import CELLS, MAX_ORDER, Cell, lagrange
from ...meshes._mesh import group_tags, tagged_blocks
from .libraries import checked_mesh, library
from .sampling import sampled

_FAMILIES = {
    "interval": "line",
    "triangle": "triangle",
    "quadrilateral": "quad",
    "tetrahedron": "tetra",
    "hexahedron": "hexahedron",
}


def to_dolfinx(mesh: Mesh) -> Any:
    """DOLFINx's `MeshData`: the `mesh`, its `cell_tags` and `facet_tags`, and `physical_groups`.

    The cells may be straight or curved. The whole mesh belongs to the calling process.

    Parameters
    ----------
    mesh : Mesh
    """
    cell, dolfinx = CELLS[checked_mesh(mesh).cell_type], library("dolfinx", "io.gmsh")
    import basix.ufl
    import ufl
    from mpi4py import MPI

    shape = next(name for name, family in _FAMILIES.items() if family == cell.family)
    element = basix.ufl.element("Lagrange", shape, cell.order, shape=mesh.points.shape[1:])
    columns = cell.columns(element.basix_element.points)
    cells = np.ascontiguousarray(mesh.cells[:, columns], np.int64)
    made = dolfinx.mesh.create_mesh(MPI.COMM_SELF, cells, e=ufl.Mesh(element), x=mesh.points)
    (blocks, numbers, _), tags = tagged_blocks(mesh), [None, None]
    for index, ((_, nodes), values) in enumerate(zip(blocks, numbers, strict=True)):
        size = mesh.dimension - index
        corners = np.ascontiguousarray(nodes[:, : size + 1], np.int64)
        entities, local = dolfinx.io.distribute_entity_data(
            made, size, corners, values.astype(np.int32)
        )
        made.topology.create_connectivity(size, mesh.dimension)
        listed = dolfinx.graph.adjacencylist(entities)
        tags[index] = dolfinx.mesh.meshtags_from_entities(made, size, listed, local)
    groups = {
        name: dolfinx.io.gmsh.PhysicalGroup(mesh.dimension - (name not in mesh.groups), tag)
        for name, tag in group_tags(mesh).items()
    }
    return dolfinx.io.gmsh.MeshData(made, *tags, None, None, groups)


def dolfinx_function(target: Target, space: Any) -> Any:
    """A `Function` interpolated from the field. It is complex if the field is."""
    dolfinx, mesh = library("dolfinx"), space.mesh
    cell = lagrange(_family(mesh), 1)
    count = mesh.topology.index_map(cell.dimension)
    cells = np.arange(count.size_local + count.num_ghosts, dtype=np.int32)
    corners = _coordinates(mesh, cell.nodes, cells)
    points = _coordinates(mesh, space.element.interpolation_points, cells)
    components = int(np.prod(space.value_shape))
    # An unknown that cells share has no side: the moment along an edge is that of the true field.
    sided = space.ufl_element().discontinuous
    values = sampled(target, cell, corners, points, components, real=False, sided=sided)
    dtype = np.result_type(dolfinx.default_scalar_type, values)
    result = dolfinx.fem.Function(space, name=target.quantity, dtype=dtype)
    result.interpolate(lambda _: values.reshape(-1, components).T, cells)
    result.x.scatter_forward()
    return result


def dolfinx_cells(space: Any, expression: Any) -> tuple[Cell, Floats, Values]:
    """An expression at the nodes of cells that can hold it, and the mesh's curvature."""
    mesh = space.mesh
    elements = space.ufl_element(), mesh.ufl_domain().ufl_coordinate_element()
    degree = max(one.embedded_superdegree for one in elements)
    cell = lagrange(_family(mesh), min(degree, MAX_ORDER))
    cells = np.arange(mesh.topology.index_map(cell.dimension).size_local, dtype=np.int32)
    own = _coordinates(mesh, cell.nodes, cells), _values(mesh, expression, cell, cells)
    # A rank that judged only its own part could pass a solver that is wrong in another.
    coordinates, values = map(np.concatenate, zip(*mesh.comm.allgather(own), strict=True))
    return cell, coordinates, values


def _family(mesh: Any) -> str:
    name = mesh.topology.cell_name()
    if name not in _FAMILIES:
        raise InputError(
            f"the mesh has cells of the type {name}; give simplices, quadrilaterals or hexahedra, "
            "or write a VTK file"
        )
    return _FAMILIES[name]


def _coordinates(mesh: Any, local: Floats, cells: Integers) -> Floats:
    geometry = mesh.geometry
    element = mesh.ufl_domain().ufl_coordinate_element().basix_element
    shapes = element.tabulate(0, local.astype(geometry.x.dtype))[0, ..., 0]
    return shapes @ geometry.x[geometry.dofmaps[0][cells], : geometry.dim].astype(float)


def _values(mesh: Any, expression: Any, cell: Cell, cells: Integers) -> Values:
    from ufl.algorithms import extract_coefficients

    kinds = [one.dtype for one in extract_coefficients(expression)]
    dtype = np.result_type(*kinds) if kinds else None
    compiled = library("dolfinx").fem.Expression(expression, cell.nodes, mesh.comm, dtype=dtype)
    size = int(np.prod(expression.ufl_shape))
    return compiled.eval(mesh, cells).reshape(len(cells), cell.size, size)
