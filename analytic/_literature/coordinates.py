"""The coordinate that labels the surfaces confocal with a body."""

import numpy as np

from .._base import Points, over_points
from .._base.types import ArrayLike, Floats, Values
from .._bodies.coordinates import confocal_coordinates
from .._bodies.ellipsoids import Body
from .._model import checked_body


def confocal_coordinate(body: Body, points: ArrayLike, *, axis: int = -1) -> Values:
    """The root xi >= 0 of sum x_i^2 / (a_i^2 + xi) = 1, shape (...); zero in and on the body.

    `body.confocal(xi)` passes through the point, and `potential_factors` takes xi for the external
    factors there. See Muratov, *Multipoles and fields of the ellipsoid*, (1.2).

    Parameters
    ----------
    body : Ellipsoid, Disk or Ellipse
    points : array_like, shape (..., 3)
        In world coordinates.
    axis : int
        The axis that holds the coordinates: -1 or 0.
    """
    given = Points.of(points, axis, checked_body(body).dimension)
    return over_points(lambda rows: _scaled(body, rows)[1] * body._unit**2, given)


def confocal_gradient(body: Body, points: ArrayLike, *, axis: int = -1) -> Values:
    """grad xi = 2 p n, shape (..., 3): Muratov's (1.14).

    n is the normal of the confocal surface through the point, and p the distance from the centre to
    its tangent plane. On a closed surface this is the outer limit. Inside, and on a disk, it is 0.

    Parameters
    ----------
    body, points, axis
        As for `confocal_coordinate`.
    """
    given = Points.of(points, axis, checked_body(body).dimension)

    def evaluate(rows: Floats) -> Floats:
        local, confocal = _scaled(body, rows)
        slopes = local / ((body._semi_axes / body._unit) ** 2 + confocal[:, None])
        gradients = 2 * body._unit * slopes / (slopes**2).sum(axis=1, keepdims=True)
        gradients[body._levels(rows) < 0 if body.closed else confocal == 0] = 0
        return gradients @ np.array(body.rotation).T

    return over_points(evaluate, given)


def _scaled(body: Body, rows: Floats) -> tuple[Floats, Floats]:
    """Local points and their xi, in the body's unit. An ellipse is the plane of a disk."""
    local, missing = body.to_local(rows) / body._unit, 3 - body.dimension
    axes = np.pad(body._semi_axes / body._unit, (0, missing))
    order = np.argsort(-axes, kind="stable")
    padded = np.ascontiguousarray(np.pad(local, [(0, 0), (0, missing)])[:, order])
    return local, confocal_coordinates(padded, axes[order])
