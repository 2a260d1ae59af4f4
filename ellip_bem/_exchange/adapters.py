"""Meshes and exact data as other libraries want them, and their solutions back."""

from typing import Any

import numpy as np

from .._measure.norms import require_near
from .._measure.placement import Placement
from .._measure.target import Target, checked_solution
from ..analytic import Solution
from ..analytic._base import InputError, MeshError, validate
from ..analytic._base.types import Floats, Values
from ..meshes import Mesh
from ..meshes._cells.reference import CELLS, Cell
from ..meshes._cells.topology import distinct_cells
from .bempp_library import bempp, quietly
from .spaces import library_cells, library_function

_SKFEM_MESHES = {
    "triangle": "MeshTri1",
    "triangle6": "MeshTri2",
    "tetra": "MeshTet1",
    "tetra10": "MeshTet2",
}
_SKFEM_CELLS = {
    "RefTri": "triangle6",
    "RefTet": "tetra10",
    "RefQuad": "quad9",
    "RefHex": "hexahedron27",
}


def to_bempp(mesh: Mesh) -> Any:
    """A bempp-cl `Grid` of a surface mesh. Its domain indices number the groups from 0.

    Parameters
    ----------
    mesh : Mesh
        Of flat triangles.
    """
    if not isinstance(mesh, Mesh) or mesh.cell_type != "triangle" or mesh.points.shape[1] != 3:
        raise MeshError(f"mesh is {validate.shown(mesh)}; give a Mesh of flat triangles in 3D")
    domains = np.zeros(len(mesh.cells), dtype=np.uint32)
    for index, rows in enumerate(mesh.groups.values()):
        domains[rows] = index
    with quietly():
        return bempp().Grid(mesh.points.T, mesh.cells.T, domains)


def to_skfem(mesh: Mesh) -> Any:
    """A scikit-fem mesh of a volume mesh, with its groups as `subdomains` and `boundaries`.

    Parameters
    ----------
    mesh : Mesh
        Of tetrahedra, or of triangles in the plane. They may be straight or curved.
    """
    import skfem

    if not isinstance(mesh, Mesh) or mesh.dimension != mesh.points.shape[1]:
        raise MeshError(f"mesh is {validate.shown(mesh)}; give a volume Mesh")
    arrays = np.ascontiguousarray(mesh.points.T), np.ascontiguousarray(mesh.cells.T)
    result = getattr(skfem, _SKFEM_MESHES[mesh.cell_type])(*arrays)
    # scikit-fem numbers the corner nodes on their own, in their order.
    facets = np.searchsorted(
        np.unique(mesh.cells[:, : mesh.dimension + 1]), mesh.facets[:, : mesh.dimension]
    )
    first, which = distinct_cells(np.vstack([result.facets.T, facets]))
    numbers = first[which[result.nfacets :]]
    boundaries = {name: numbers[rows] for name, rows in mesh.facet_groups.items()}
    return result.with_subdomains(dict(mesh.groups)).with_boundaries(boundaries)


def grid_function(
    solution: Solution,
    space: Any,
    quantity: str = "dirichlet",
    *,
    part: str = "total",
    side: str | None = None,
    interface: int | None = None,
) -> Any:
    """A solution's field as a function in a space of bempp-cl, NGSolve or DOLFINx.

    On a surface mesh the field is taken at the nearest points of the true surface. In bempp-cl it
    is a scalar: DP0 gets the mean over each triangle, and DP1 and P1 the values at the corners.

    The other two interpolate it in any scalar or vector space. On a volume mesh, "dirichlet" is the
    main field in space, and a discontinuous space gets a field from each cell's own side.

    Parameters
    ----------
    solution : Solution
    space : a function space of one of those libraries
    quantity : str
        The name of a field or of boundary data.
    part, side, interface
        See `Solution`.

    Returns
    -------
    object
        That library's own type of function.
    """
    target = Target.of(checked_solution(solution), quantity, part, side, interface)
    if (function := library_function(target, space)) is not None:
        return function
    _require_scalar(target)
    shape = getattr(getattr(space, "shapeset", None), "identifier", None)
    if shape not in ("p0_discontinuous", "p1_discontinuous") or space.requires_dof_transformation:
        raise InputError(
            f"space is {validate.shown(space)}; give a bempp-cl DP0, DP1 or P1 space, or a space "
            "of NGSolve or DOLFINx"
        )
    nodes, cell = space.grid.elements.T[space.support_elements], CELLS["triangle"]
    placement = Placement(solution.problem.bodies, np.ascontiguousarray(space.grid.vertices.T))
    require_near(placement, np.unique(nodes), "the grid", nodes=True)
    constant = shape == "p0_discontinuous"
    local, weights = cell.rule if constant else (cell.nodes, None)
    points = cell.interpolate(placement.points[nodes], local)
    interfaces = (
        placement.nearest[nodes[:, 0]] if interface is None else np.full(len(nodes), interface)
    )
    values = target.at(points.reshape(-1, 3), np.repeat(interfaces, len(local))).reshape(
        len(nodes), -1
    )
    if constant:
        values = np.average(values, axis=1, weights=weights, keepdims=True)
    coefficients = np.zeros(space.global_dof_count, dtype=values.dtype)
    used = space.local_multipliers[space.support_elements] != 0
    coefficients[space.local2global[space.support_elements][used]] = values[used]
    return bempp().GridFunction(space, coefficients=coefficients)


def boundary_values(
    solution: Solution,
    basis: Any,
    quantity: str | None = None,
    *,
    part: str = "total",
    side: str | None = None,
) -> Values:
    """A solution's scalar field at every degree of freedom of a scikit-fem Lagrange basis.

    Pass it as `x` to `skfem.condense` or `skfem.enforce`, which use the entries on the boundary.

    Parameters
    ----------
    solution : Solution
    basis : skfem.Basis
    quantity : str, optional
        The name of a scalar field. The default is the kind's main field.
    part, side
        See `Solution`.

    Returns
    -------
    ndarray, shape (degrees of freedom,)
    """
    target = Target.of(checked_solution(solution), quantity, part, side)
    _require_scalar(target)
    names = set(getattr(getattr(basis, "elem", None), "dofnames", [None]))
    if names != {"u"} or not np.isfinite(basis.doflocs).all():
        raise InputError(
            f"basis is {validate.shown(basis)}; give a scalar Lagrange basis of scikit-fem, or use "
            "grid_function for a space of another library"
        )
    points = validate.Points.of(basis.doflocs, 0, solution.problem.dimension).rows
    if not target.info.on_surface:
        return target.at(points)
    interfaces = Placement(solution.problem.bodies, points).on
    # The midpoints of straight facets are off the true surface, but stand for it.
    corners = Placement(solution.problem.bodies, np.ascontiguousarray(basis.mesh.p.T)).on[
        basis.mesh.facets
    ]
    for index in range(len(solution.problem.bodies)):
        interfaces[basis.get_dofs(np.flatnonzero((corners == index).all(axis=0))).all()] = index
    values = target.at(points[interfaces >= 0], interfaces[interfaces >= 0])
    result = np.zeros(len(points), dtype=values.dtype)
    result[interfaces >= 0] = values
    return result


def _require_scalar(target: Target) -> None:
    if target.info.vector:
        raise InputError(f"{target.quantity} is a vector; give a scalar quantity")


def foreign_cells(source: Any) -> tuple[Cell, Floats, Values] | None:
    """Another library's solution as separate cells: their nodes, and the values there."""
    if (found := library_cells(source)) is not None:
        cell, coordinates, values = found
        return cell, coordinates, values[..., 0] if values.shape[-1] == 1 else values
    # Asking an instance for its coefficients would already solve with the mass matrix.
    if hasattr(source, "space") and hasattr(type(source), "coefficients"):
        # Every space of bempp-cl is affine on a triangle.
        cell, grid, elements = CELLS["triangle"], source.space.grid, source.space.support_elements
        with quietly():
            values = np.array(
                [source.evaluate(k, np.ascontiguousarray(cell.nodes.T)).T for k in elements]
            )
        return (
            cell,
            grid.vertices.T[grid.elements.T[elements]],
            values[..., 0] if values.shape[-1] == 1 else values,
        )
    if (
        isinstance(source, list | tuple)
        and len(source) == 2
        and hasattr(source[0], "doflocs")
        and hasattr(source[0], "elem")
    ):
        return _skfem_cells(*source)
    return None


def _skfem_cells(basis: Any, coefficients: Any) -> tuple[Cell, Floats, Values]:
    import skfem

    name = _SKFEM_CELLS.get(basis.mesh.refdom.__name__)
    degree = basis.elem.maxdeg / (basis.mesh.dim() if name in ("quad9", "hexahedron27") else 1)
    if name is None or degree > 2 or not isinstance(basis, skfem.CellBasis):
        raise InputError(
            "give a scikit-fem cell basis of degree 2 at most, on simplices, quadrilaterals "
            "or hexahedra"
        )
    if np.shape(coefficients) != (basis.N,):
        raise InputError(f"the coefficients have shape {np.shape(coefficients)}; give ({basis.N},)")
    cell = CELLS[name]
    rule = cell.nodes.T, np.ones(len(cell.nodes))
    nodal = skfem.CellBasis(basis.mesh, basis.elem, quadrature=rule, elements=basis.tind)
    values = np.asarray(nodal.interpolate(np.asarray(coefficients)))
    coordinates = np.moveaxis(np.asarray(nodal.global_coordinates()), 0, -1)
    return cell, coordinates, values if values.ndim == 2 else np.moveaxis(values, 0, -1)
