"""Which point of which surface a given point stands for."""

from collections.abc import Callable, Sequence

import numpy as np

from .._base import InputError, Points, over_points, piecewise, validate
from .._base.types import ArrayLike, Floats, Integers, Side, Values
from .ellipsoids import Body

# Boundary data are given at points of faceted meshes, but not at points far from any surface.
REACH = 0.25
# A point stands for the nearest interface only if the next is this many times as far.
CLEAR_MARGIN = 5


def within(body: Body, points: Floats, side: Side) -> Integers:
    """1 for points inside, and for those on the surface if that is the side; otherwise 0."""
    inside = body._levels(points) < (0 if side == "outside" else 1)
    return (inside & body.closed).astype(np.int64)


def over_surfaces(
    bodies: Sequence[Body],
    evaluate: Callable[[int, Floats], Values],
    points: ArrayLike,
    interface: int | None,
    axis: int,
) -> Values:
    """Apply `evaluate(index of a body, directions)` at the surface points nearest to the given."""
    if interface is not None:
        interface = validate.integer(interface, "interface", 0, len(bodies) - 1)
    candidates = range(len(bodies)) if interface is None else [interface]

    def on_chunk(rows: Floats) -> Values:
        nearest, directions = nearest_surfaces([bodies[k] for k in candidates], rows)
        return piecewise(nearest, lambda k, chosen: evaluate(candidates[k], directions[chosen]))

    return over_points(on_chunk, Points.of(points, axis, bodies[0].dimension))


def nearest_surfaces(bodies: list[Body], points: Floats) -> tuple[Integers, Floats]:
    """For each point the body whose surface it stands for, and the direction of its foot."""
    directions = np.array([body._directions(points) for body in bodies])
    feet = [body._at(own) for body, own in zip(bodies, directions, strict=True)]
    distances = np.linalg.norm(feet - points, axis=2)
    nearest, rows = distances.argmin(axis=0), np.arange(len(points))
    least = distances[nearest, rows]
    far = least > REACH * np.array([max(body.axes) for body in bodies])[nearest]
    if far.any():
        raise InputError(
            f"the point {points[far][0].tolist()} is {least[far][0]:.3g} away from the surface; "
            "boundary data need points on it or on a mesh of it (see the body's nearest_point)"
        )
    if len(bodies) > 1 and (doubtful := CLEAR_MARGIN * least > np.sort(distances, axis=0)[1]).any():
        raise InputError(
            f"the point {points[doubtful][0].tolist()} lies between two interfaces; "
            "say which is meant with interface=0 (the outermost), 1, ..."
        )
    return nearest, directions[nearest, rows]
