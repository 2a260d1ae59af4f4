"""Checking that bodies, and their meshes, lie within or beside each other."""

from collections.abc import Sequence

import numpy as np

from ellip_bem.analytic._base import InputError, MeshError, place, shown
from ellip_bem.analytic._base.types import Floats
from ellip_bem.analytic._bodies.arrangement import are_apart, are_nested, facing_pairs, holds
from ellip_bem.analytic._bodies.ellipsoids import Body
from ellip_bem.analytic._bodies.shapes.nesting import contact_between
from ellip_bem.analytic._bodies.shapes.triangles import winding_numbers
from ellip_bem.analytic._interface.bodies import surface_distances

from .._mesh import Mesh, area_vectors

Bodies = Body | Sequence[Body]
_ROUNDING = 2e-15  # Of a point where two facets cross. A coating may be hardly thicker.


def arranged_bodies(bodies: Bodies) -> tuple[Body, ...]:
    """One body, or several of which each lies strictly inside or apart from each earlier one."""
    given = tuple(bodies) if isinstance(bodies, Sequence) else (bodies,)
    if not given or not all(isinstance(body, Body) for body in given):
        raise InputError(
            f"bodies is {shown(bodies)}; give an Ellipsoid, a Disk or an Ellipse, "
            "or a list of them from the outermost in"
        )
    for index, body in enumerate(given):
        if body.dimension != given[0].dimension:
            raise InputError(
                f"body 0 is {given[0]} and body {index} is {body}; give only ellipses, or none"
            )
    for i, j, nested in facing_pairs(given):
        if not (holds if nested else are_apart)(given[i], given[j]):
            raise InputError(
                f"body {j}, {given[j]}, is not strictly inside body {i}, {given[i]}, nor apart "
                "from it; give nested bodies from the outermost in, and let none touch"
            )
    return given


def crossing(i: int, j: int, nested: bool, point: Floats, cure: str) -> MeshError:
    """The error for the meshes of two bodies that meet at a point."""
    which = f"{'layers' if nested else 'surfaces'} {i} and {j}"
    return MeshError(f"the meshes of {which} cross near {place(point)}; {cure}")


def matching(pieces: Sequence[Floats], bodies: Sequence[Body]) -> list[int]:
    """For each body, its own among as many pieces of a mesh, which are given by their nodes.

    The pieces come from the largest to the smallest, which is the order of nested bodies.
    """
    from scipy.optimize import linear_sum_assignment

    if are_nested(bodies):
        return list(range(len(bodies)))
    samples = [nodes[:: len(nodes) // 50 + 1] for nodes in pieces]
    distances = [[surface_distances(body, own).mean() for own in samples] for body in bodies]
    return linear_sum_assignment(distances)[1].tolist()


def refuse_crossing(meshes: Sequence[Mesh], bodies: Sequence[Body], cure: str) -> None:
    """Raise unless each surface mesh lies inside the closed, outward one around it.

    Facets lie within their own ellipsoid, so those of bodies side by side cannot cross.
    """
    for i, j, _ in filter(lambda pair: pair[2], facing_pairs(bodies)):
        body = bodies[i]
        outer, inner = (body.to_local(meshes[k].corners) / body.axes for k in (i, j))
        point = (_escape if body.dimension == 3 else _plane_escape)(outer, inner)
        if point is not None:
            raise MeshError(
                f"the facets of surface {j} cross or lie outside those of surface {i} "
                f"near {place(body.to_world(point * body.axes))}; {cure}"
            )


def _plane_escape(outer: Floats, inner: Floats) -> Floats | None:
    """A node of the inner lines that is not inside the outer, convex polygon about the origin."""
    nodes = inner[:, 0]
    bearings = np.arctan2(outer[:, 0, 1], outer[:, 0, 0])
    order = np.argsort(bearings)
    sectors = np.searchsorted(bearings[order], np.arctan2(nodes[:, 1], nodes[:, 0]), "right") - 1
    facing = outer[order[sectors]]
    outside = np.einsum("ij,ij->i", area_vectors(facing), nodes - facing[:, 0]) >= 0
    return nodes[outside.argmax()] if outside.any() else None


def _escape(outer: Floats, inner: Floats) -> Floats | None:
    """A place where the inner triangles are not inside the outer ones, if there is one."""
    if winding_numbers(outer, inner[0, :1])[0] < 0.5:
        return inner[0, 0]
    normals = area_vectors(outer)
    clearance = np.einsum("ij,ij->i", normals, outer[:, 0]) / np.linalg.norm(normals, axis=1)
    near_outer = outer[clearance <= np.linalg.norm(inner, axis=2).max()]
    return contact_between(near_outer, inner, _ROUNDING) if len(near_outer) else None
