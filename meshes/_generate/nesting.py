"""Checking that bodies, and their meshes, lie one inside the other."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ellip_bem.analytic._base import InputError, MeshError, shown
from ellip_bem.analytic._base.types import Floats, Integers
from ellip_bem.analytic._bodies.ellipsoids import Body
from ellip_bem.analytic._bodies.nesting import reach
from ellip_bem.analytic._bodies.shapes.nesting import escape
from ellip_bem.analytic._interface.bodies import is_ellipsoidal

from .._mesh import Mesh, area_vectors, place

Bodies = Body | Sequence[Body]
_CHUNK = 4096


def nested_bodies(bodies: Bodies) -> tuple[Body, ...]:
    """One body, or several of which each lies strictly inside the one before."""
    given = tuple(bodies) if isinstance(bodies, Sequence) else (bodies,)
    if not given or not all(isinstance(body, Body) for body in given):
        raise InputError(
            f"bodies is {shown(bodies)}; give an Ellipsoid, a Disk or an Ellipse, "
            "or a list of them from the outermost in"
        )
    for index, (outer, inner) in enumerate(pairwise(given)):
        if outer.dimension != inner.dimension:
            raise InputError(
                f"body {index} is {outer} and body {index + 1} is {inner}; "
                "give only ellipses, or none"
            )
        if not outer.closed or not _holds(outer, inner):
            raise InputError(
                f"body {index + 1}, {inner}, is not strictly inside body {index}, {outer}; "
                "give nested bodies from the outermost in"
            )
    return given


def _holds(outer: Body, inner: Body) -> bool:
    if is_ellipsoidal(outer) and is_ellipsoidal(inner):
        return reach(outer, inner) < 1 - 1e-14
    return escape(outer, inner) is None


def refuse_crossing(meshes: Sequence[Mesh], bodies: Sequence[Body], cure: str) -> None:
    """Raise unless each surface mesh lies inside the closed, outward one before it."""
    for index, body in enumerate(bodies[:-1]):
        outer, inner = (body.to_local(m.corners) / body.axes for m in meshes[index : index + 2])
        point = (_escape if body.dimension == 3 else _plane_escape)(outer, inner)
        if point is not None:
            raise MeshError(
                f"the facets of surface {index + 1} cross or lie outside those of surface {index} "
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
    if _winding_number(outer - inner[0, 0]) < 0.5:
        return inner[0, 0]
    normals = area_vectors(outer)
    clearance = np.einsum("ij,ij->i", normals, outer[:, 0]) / np.linalg.norm(normals, axis=1)
    near_outer = outer[clearance <= np.linalg.norm(inner, axis=2).max()]
    if not len(near_outer):
        return None
    crossing = _crossing(near_outer, inner)
    return _crossing(inner, near_outer) if crossing is None else crossing


def _winding_number(corners: Floats) -> float:
    """How many times the triangles wrap the origin: their solid angle over 4 pi."""
    lengths = np.linalg.norm(corners, axis=2)
    products = np.einsum("ijk,ijk->ij", np.roll(corners, 1, axis=1), np.roll(corners, 2, axis=1))
    cosines = lengths.prod(axis=1) + (lengths * products).sum(axis=1)
    return float(np.arctan2(np.linalg.det(corners), cosines).sum() / (2 * np.pi))


def _crossing(larger: Floats, smaller: Floats) -> Floats | None:
    """A place where a triangle of the first set meets one of the second that is no larger."""
    from scipy.spatial import KDTree

    tree = KDTree(smaller.mean(axis=1))
    for start in range(0, len(larger), _CHUNK):
        chunk = larger[start : start + _CHUNK]
        centroids = chunk.mean(axis=1)
        radii = np.linalg.norm(chunk - centroids[:, None], axis=2).max(axis=1)
        near = tree.query_ball_point(centroids, 2 * radii)
        first = np.repeat(chunk, [len(rows) for rows in near], axis=0)
        rows: Integers = np.concatenate(near).astype(np.int64)
        hits = np.vstack([_piercings(first, smaller[rows]), _piercings(smaller[rows], first)])
        if len(hits):
            return hits[0]
    return None


def _piercings(triangles: Floats, others: Floats) -> Floats:
    """The points where an edge of `others` passes through the triangle of the same row."""
    normals = area_vectors(triangles)
    heights = np.einsum("ijk,ik->ij", others - triangles[:, :1], normals)
    rows, start = np.nonzero((heights > 0) != (np.roll(heights, -1, axis=1) > 0))
    end = (start + 1) % 3
    fraction = heights[rows, start] / (heights[rows, start] - heights[rows, end])
    points = others[rows, start] + fraction[:, None] * (others[rows, end] - others[rows, start])
    spokes = triangles[rows] - points[:, None]
    turns = np.einsum("ijk,ik->ij", np.cross(spokes, np.roll(spokes, -1, axis=1)), normals[rows])
    return points[(turns >= 0).all(axis=1)]
