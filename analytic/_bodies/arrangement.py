"""How the bodies of a problem lie: each within an earlier one, or beside it.

Region 0 is the exterior, and region k + 1 lies just inside the surface of body k. So between
nested bodies, region k is just outside that surface. Among others, ask `outer_regions`.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from .._base.types import Floats, Integers, Side
from .ellipsoids import Body, Ellipse, Ellipsoid
from .nesting import reach
from .surface_points import within

_TOUCHING = 1e-9  # Of the size. Across a narrower gap, its direction is lost to rounding.
_GAP_STEPS = 200  # Bodies that nearly touch take about 40.


def regions_at(bodies: Sequence[Body], points: Floats, side: Side = "outside") -> Integers:
    """The region of each point. One that is on a surface has that of the `side`."""
    regions = np.zeros(len(points), dtype=np.int64)
    for index, body in enumerate(bodies):
        if body.closed:
            regions[within(body, np.asarray(points, dtype=float), side) > 0] = index + 1
    return regions


def outer_regions(bodies: Sequence[Body]) -> tuple[int, ...]:
    """The region just outside each surface."""
    return (0,) if len(bodies) == 1 else _outer_regions(tuple(bodies))


@lru_cache(maxsize=16)
def _outer_regions(bodies: tuple[Body, ...]) -> tuple[int, ...]:
    found = []
    for index, body in enumerate(bodies):
        point = _a_point_of(body)
        holders = (k + 1 for k in reversed(range(index)) if bodies[k].contains(point)[0])
        found.append(next(holders, 0))
    return tuple(found)


def are_nested(bodies: Sequence[Body]) -> bool:
    """Whether each lies within the one before it."""
    return outer_regions(bodies) == tuple(range(len(bodies)))


def innermost(bodies: Sequence[Body]) -> list[int]:
    """The indices of those that hold no other."""
    around = set(outer_regions(bodies))
    return [index for index in range(len(bodies)) if index + 1 not in around]


def facing_pairs(bodies: Sequence[Body]) -> Iterator[tuple[int, int, bool]]:
    """Each two surfaces that bound one region, and whether the first holds the second."""
    regions = outer_regions(bodies)
    yield from ((region - 1, index, True) for index, region in enumerate(regions) if region)
    for region in dict.fromkeys(regions) if len(set(regions)) < len(regions) else ():
        own = [index for index, other in enumerate(regions) if other == region]
        yield from ((*pair, False) for pair in itertools.combinations(own, 2))


def envelope(bodies: Sequence[Body]) -> Body:
    """The body that holds all the others, or if there is none a ball around them."""
    if outer_regions(bodies).count(0) == 1:
        return bodies[0]
    centers, radii = np.array([one.center for one in bodies]), [[one._radius] for one in bodies]
    middle = ((centers + radii).max(axis=0) + (centers - radii).min(axis=0)) / 2
    radius = (np.linalg.norm(centers - middle, axis=1, keepdims=True) + radii).max()
    ball: Any = Ellipsoid if len(middle) == 3 else Ellipse
    return ball(*[radius] * len(middle), center=middle)


def holds(outer: Body, inner: Body) -> bool:
    """Whether one body of any shape lies strictly inside another."""
    if outer._ellipsoidal and inner._ellipsoidal:
        return outer.closed and reach(outer, inner) < 1 - 1e-14
    from .shapes.nesting import escape

    return outer.closed and escape(outer, inner) is None


def are_apart(one: Body, other: Body) -> bool:
    """Whether two bodies of any shape neither touch nor overlap."""
    if math.dist(one.center, other.center) > 1.001 * (one._radius + other._radius):
        return True
    if one._ellipsoidal and other._ellipsoidal:
        return gap_of(one, other) > 0
    from .shapes.nesting import overlap

    return overlap(one, other) is None


def gap_between(one: Floats, other: Floats, shift: Floats) -> float:
    """The distance between the ellipsoids A u and shift + B u, |u| <= 1, or 0 if they touch.

    It is up to 1% too small. This is the algorithm of Gilbert, Johnson and Keerthi, "A fast
    procedure for computing the distance between complex objects in three-dimensional space".
    """
    from scipy.optimize import nnls

    size = max(np.linalg.norm(one, 2), np.linalg.norm(other, 2))
    corners, nearest, least = np.empty((0, len(shift))), shift / size, 0.0
    for _ in range(_GAP_STEPS):
        if (most := np.linalg.norm(nearest)) <= _TOUCHING:
            break
        # The point of the set of differences that lies farthest against `nearest`.
        pulls = [(matrix, nearest @ matrix) for matrix in (one, other)]
        corner = (shift - sum(m @ pull / (np.linalg.norm(pull) or 1) for m, pull in pulls)) / size
        least = max(least, corner @ nearest / most)
        if least >= 0.99 * most:
            break
        corners = np.vstack([corners, corner])
        weights = nnls(np.vstack([corners.T, np.ones(len(corners))]), np.eye(len(shift) + 1)[-1])[0]
        nearest, corners = weights @ corners / weights.sum(), corners[weights > 0]
    return float(least * size) if least > _TOUCHING else 0.0


def gap_of(one: Body, other: Body) -> float:
    """The same for two ellipsoids, disks or ellipses side by side."""
    return gap_between(_stretch(one), _stretch(other), np.subtract(other.center, one.center))


def _stretch(body: Body) -> Floats:
    return np.array(body.rotation) * body._semi_axes


def _a_point_of(body: Body) -> Floats:
    """As a row. The centre of a shape may lie outside it."""
    center = np.array([body.center])
    return center if body._ellipsoidal else body._at(body._directions(center))
