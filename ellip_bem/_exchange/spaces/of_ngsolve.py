"""Meshes and exact data for NGSolve, and its functions back."""

from typing import Any, NamedTuple

import numpy as np

from ..._measure.placement import region_name
from ..._measure.target import Target
from ...analytic._base import InputError
from ...analytic._base.types import Floats, Integers, Values
from ...meshes import Mesh
from ...meshes._cells.reference import MAX_ORDER, Cell, lagrange
from ...meshes._mesh import EXTERIOR, OUTER_BOUNDARY, interface_name
from .libraries import checked_mesh, is_a, library
from .sampling import sampled

_FAMILIES = {
    "SEGM": "line",
    "TRIG": "triangle",
    "QUAD": "quad",
    "TET": "tetra",
    "HEX": "hexahedron",
}
# By dimension, where Netgen wants the nodes of a curved cell, from VTK's order.
_NODE_ORDERS = {1: [0, 1, 2], 2: [0, 1, 2, 4, 5, 3], 3: [0, 1, 2, 3, 4, 6, 7, 5, 8, 9]}
_WITHIN = 0.9  # Nodes this far from a cell's centre miss the rim of a disk.


def to_ngsolve(mesh: Mesh) -> Any:
    """An NGSolve mesh, straight or curved, with the groups as its materials and boundaries.

    The groups of a surface mesh are boundaries. Normals point out of the bodies.

    Parameters
    ----------
    mesh : Mesh
    """
    space, ngsolve = checked_mesh(mesh).points.shape[1], library("ngsolve")
    from netgen import meshing

    # Netgen takes the first points for the vertices.
    is_corner = np.isin(np.arange(len(mesh.points)), mesh.cells[:, : mesh.dimension + 1])
    order = np.argsort(~is_corner, kind="stable")
    numbers, made = np.argsort(order), meshing.Mesh(dim=space)
    made.AddPoints(np.pad(mesh.points[order], [(0, 0), (0, 3 - space)]))
    regions = {name: index for index, name in enumerate(mesh.groups, 1)}
    for cells, groups, dimension in (
        (mesh.cells, mesh.groups, mesh.dimension),
        (mesh.facets, mesh.facet_groups, mesh.dimension - 1),
    ):
        for name, rows in groups.items():
            index = made.AddRegion(name, dim=dimension)
            if dimension == 2 < space:
                face = made.FaceDescriptor(index)
                face.domin, face.domout = (regions.get(one, 0) for one in _beside(name, regions))
            nodes = numbers[cells[rows]][:, _NODE_ORDERS[dimension][: cells.shape[1]]]
            made.AddElements(dimension, index, np.ascontiguousarray(nodes, np.int32), base=0)
    result = ngsolve.Mesh(made)
    if mesh.cell_type == "triangle6" and space == 2:
        # NGSolve takes curved segments for straight, unless there is a deformation, even of zero.
        result.SetDeformation(ngsolve.GridFunction(ngsolve.VectorH1(result, order=1)))
    return result


def _beside(name: str, regions: dict[str, int]) -> tuple[str, str]:
    """The regions within and around one of the standard groups of facets."""
    sides = {interface_name(k): (region_name(k + 1), region_name(k)) for k in range(len(regions))}
    return (sides | {OUTER_BOUNDARY: (EXTERIOR, "")}).get(name, ("", ""))


class _Elements(NamedTuple):
    """Those on which a space has unknowns: of the volume if there are any, or of the boundary."""

    mesh: Any
    kind: Any
    family: str
    rows: Integers
    vertices: Integers

    @classmethod
    def of(cls, space: Any) -> "_Elements":
        ngsolve = library("ngsolve")
        for kind in (ngsolve.VOL, ngsolve.BND):
            found = [
                (one.nr, [vertex.nr for vertex in one.vertices])
                for one in space.Elements(kind)
                if one.dofs
            ]
            if found:
                break
        types = {one.type.name for one in space.mesh.Elements(kind)}
        if not found or len(types) > 1 or not types <= set(_FAMILIES):
            raise InputError(
                f"the space has {len(found)} elements of the types {sorted(types)}; give one on "
                "simplices, quadrilaterals or hexahedra alone, or write a VTK file"
            )
        return cls(
            space.mesh, kind, _FAMILIES[types.pop()], *map(np.array, zip(*found, strict=True))
        )

    def mapped(self, local: Floats) -> Any:
        """NGSolve's handles (element, point) of reference points."""
        rule = library("ngsolve").IntegrationRule(list(map(tuple, local)), [0] * len(local))
        return self.mesh.MapToAllElements(rule, self.kind).reshape(-1, len(local))[self.rows]

    def coordinates(self, local: Floats) -> Floats:
        ngsolve = library("ngsolve")
        place = ngsolve.CF((ngsolve.x, ngsolve.y, ngsolve.z)[: self.mesh.dim])
        return _values(place, self.mapped(local))


def _values(function: Any, handles: Any) -> Values:
    return function(handles.ravel()).reshape(*handles.shape, -1)


def _degree(space: Any, components: int) -> int:
    """Edge and face elements of an order may hold polynomials of the next."""
    return min(max(space.globalorder + (components > 1), 1), MAX_ORDER)


def ngsolve_function(target: Target, space: Any) -> Any:
    """A `GridFunction` set from the field's interpolant on each element."""
    ngsolve, elements = library("ngsolve"), _Elements.of(space)
    result = ngsolve.GridFunction(space)
    cell = lagrange(elements.family, _degree(space, result.dim))
    local = cell.nodes
    if target.info.singular:
        local = cell.center + _WITHIN * (local - cell.center)
    corners, points = elements.coordinates(cell.linear.nodes), elements.coordinates(local)
    values = sampled(
        target, cell, corners, points, result.dim, real=not space.is_complex, sided=True
    )
    maker = ngsolve.L2 if elements.kind == ngsolve.VOL else ngsolve.SurfaceL2
    broken = maker(space.mesh, order=cell.order, complex=space.is_complex)
    parts = _interpolants(broken, elements, local, values)
    where = {} if elements.kind == ngsolve.VOL else {"definedon": space.mesh.Boundaries(".*")}
    # Moments on edges and faces keep the order of the curl and the divergence; averages do not.
    dual = any(is_a(space, "ngsolve", name) for name in ("HCurl", "HDiv"))
    result.Set(ngsolve.CF(tuple(parts)), dual=dual, **where)
    return result


def _interpolants(space: Any, elements: _Elements, local: Floats, values: Values) -> list[Any]:
    """For each component, the function of a discontinuous space that has the values."""
    ngsolve = library("ngsolve")
    dofs = np.array([space.GetDofNrs(ngsolve.ElementId(elements.kind, k)) for k in elements.rows])
    # An element's basis depends only on the order of its vertices' numbers.
    _, first, which = np.unique(
        np.argsort(elements.vertices), axis=0, return_index=True, return_inverse=True
    )
    probe, handles, columns = ngsolve.GridFunction(space), elements.mapped(local)[first], []
    for column in dofs[first].T:
        probe.vec.FV().NumPy()[column] = 1
        columns.append(_values(probe, handles)[..., 0])
        probe.vec.FV().NumPy()[column] = 0
    parts = [ngsolve.GridFunction(space) for _ in range(values.shape[-1])]
    for label, inverse in enumerate(np.linalg.inv(np.stack(columns, axis=-1))):
        own = which.ravel() == label
        for part, coefficients in zip(
            parts, np.moveaxis(inverse @ values[own], -1, 0), strict=True
        ):
            part.vec.FV().NumPy()[dofs[own]] = coefficients
    return parts


def ngsolve_cells(space: Any, function: Any) -> tuple[Cell, Floats, Values]:
    """A coefficient function at the nodes of cells that can hold it, and the mesh's curvature."""
    elements, mesh = _Elements.of(space), space.mesh
    bent = 1 if mesh.deformation is None else mesh.deformation.space.globalorder
    curved = max(bent, mesh.GetCurveOrder(), 2 if len(mesh.ngmesh.Points()) > mesh.nv else 1)
    cell = lagrange(elements.family, max(_degree(space, function.dim), min(curved, MAX_ORDER)))
    return cell, elements.coordinates(cell.nodes), _values(function, elements.mapped(cell.nodes))
