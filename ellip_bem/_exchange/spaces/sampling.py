"""An exact field at points in the cells of another library's mesh."""

import numpy as np

from ..._measure.field import Block
from ..._measure.norms import require_near
from ..._measure.placement import Placement
from ..._measure.sides import cell_sides, on_own_side
from ..._measure.target import Target
from ...analytic._base import InputError
from ...analytic._base.types import Floats, Integers, Part, Values
from ...meshes._cells.reference import Cell

_OFF_DISK = 1e-9  # Of the way to the cell's centre: enough to choose the face, and no error.


def sampled(
    target: Target,
    cell: Cell,
    corners: Floats,
    points: Floats,
    components: int,
    *,
    real: bool,
    sided: bool,
) -> Values:
    """Values (cell, point, component) at points (cell, point, x), for a space that can hold them.

    If `sided`, a solid cell takes a field that jumps from its own side. A facet takes any field
    from the nearest point of the true surface.
    """
    if target.quantity == "dirichlet" and cell.dimension == target.problem.dimension:
        target = target.changed(quantity=next(iter(target.fields)))  # Of which it is the trace.
    name, problem = target.quantity, target.problem
    if components != target.components:
        raise InputError(
            f"{name} has {target.components} components, and the space has {components}; "
            "choose another quantity or space"
        )
    if points.shape[-1] != problem.dimension:
        raise InputError(
            f"the mesh is in {points.shape[-1]}D, and the problem in {problem.dimension}D; "
            "give a space on one of the problem's meshes"
        )
    if not len(corners):
        return np.zeros((*points.shape[:2], components))
    shape, flat = points.shape, corners.reshape(-1, problem.dimension)
    placement, nodes = Placement(problem.bodies, flat), np.arange(len(flat)).reshape(shape[0], -1)
    interfaces = np.full(shape[0], -1)
    if cell.dimension < problem.dimension:
        require_near(placement, nodes.ravel(), "the mesh", nodes=True)
        given = target.interface
        interfaces = placement.nearest[nodes[:, 0]] if given is None else np.full(shape[0], given)
    elif target.info.on_surface or target.interface is not None:
        raise InputError(
            f"the space is on a volume, so it cannot hold {name} of a surface; give a field in "
            f"space, such as {next(iter(target.fields))!r}, and no interface"
        )
    elif sided and target.info.singular:
        points = _within_own_region(cell.linear, nodes, placement, points, target.part)
    values = target.at(points.reshape(-1, shape[2]), np.repeat(interfaces, shape[1]))
    if not np.isfinite(values).all():
        raise InputError(f"{name} is not finite all over the mesh; choose another quantity or part")
    if real and values.imag.any():
        raise InputError(f"{name} is complex, and the space is real; give a complex one")
    return (values.real if real else values).reshape(*shape[:2], components)


def _within_own_region(
    cell: Cell, nodes: Integers, placement: Placement, points: Floats, part: Part
) -> Floats:
    bodies = placement.bodies
    if disks := [index for index, body in enumerate(bodies) if not body.closed]:
        beside = np.reshape(np.isin(placement.on[nodes], disks).any(axis=1), (-1, 1, 1))
        centres = placement.points[nodes].mean(axis=1, keepdims=True)
        points = points + _OFF_DISK * beside * (centres - points)
    if part == "applied":  # It jumps only at the screen of an aperture.
        return points
    ((_, sides),) = cell_sides([Block(cell, nodes)], placement)
    return on_own_side(points, sides, bodies)
