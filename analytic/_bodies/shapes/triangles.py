"""Compiled geometry of flat triangles: nearest points, winding numbers and crossings."""

import math

import numpy as np

from ..._base.compiled import compiled, inlined
from ..._base.types import Floats, Integers

Vector = tuple[float, float, float]


@compiled
def nearest_on(corners: Floats, points: Floats) -> tuple[Integers, Floats]:
    """For each point the nearest triangle, and the barycentric coordinates of its foot there."""
    centers, radii = bounding_balls(corners)
    found, weights = np.zeros(len(points), np.int64), np.zeros((len(points), 3))
    for n in range(len(points)):
        point, least = row(points, n), math.inf
        for step in range(len(corners)):
            # Points come in order, so the last one's triangle rules out most of the others.
            k = (found[max(n - 1, 0)] + step) % len(corners) if n else step
            offset = minus(row(centers, k), point)
            if dot(offset, offset) < (least + radii[k]) ** 2:
                distance, foot = _foot(corners[k], point)
                if distance < least:
                    least, found[n] = distance, k
                    weights[n, 0], weights[n, 1], weights[n, 2] = foot
    return found, weights


@compiled
def bounding_balls(corners: Floats) -> tuple[Floats, Floats]:
    """Each triangle's centroid, and its largest distance from there."""
    centers, radii = corners.sum(axis=1) / 3, np.zeros(len(corners))
    for k in range(len(corners)):
        for corner in range(3):
            offset = minus(row(corners[k], corner), row(centers, k))
            radii[k] = max(radii[k], math.sqrt(dot(offset, offset)))
    return centers, radii


@compiled
def _foot(triangle: Floats, point: Vector) -> tuple[float, Vector]:
    a, b, c = seen_from(triangle, point)
    normal = cross(minus(b, a), minus(c, a))
    shares = dot(cross(b, c), normal), dot(cross(c, a), normal), dot(cross(a, b), normal)
    total = shares[0] + shares[1] + shares[2]
    if min(shares) >= 0 and total > 0:
        return abs(dot(a, normal)) / math.sqrt(dot(normal, normal)), scaled(shares, 1 / total)
    (first, s), (second, t), (third, u) = _along(a, b), _along(b, c), _along(c, a)
    if first <= min(second, third):
        return first, (1 - s, s, 0.0)
    return (second, (0.0, 1 - t, t)) if second <= third else (third, (u, 0.0, 1 - u))


@compiled
def _along(start: Vector, end: Vector) -> tuple[float, float]:
    """The distance from the origin to a segment, and how far along it the foot is."""
    back = minus(start, end)
    share = min(max(dot(start, back) / max(dot(back, back), 1e-300), 0.0), 1.0)
    foot = minus(start, scaled(back, share))
    return math.sqrt(dot(foot, foot)), share


@compiled
def winding_numbers(corners: Floats, points: Floats) -> Floats:
    """How often the triangles wrap each point: 1 inside a closed, outward surface, 0 outside."""
    result = np.zeros(len(points))
    for n in range(len(points)):
        for k in range(len(corners)):
            a, b, c = seen_from(corners[k], row(points, n))
            result[n] += solid_angle(a, b, c)
    return result / (4 * math.pi)


@compiled
def solid_angle(a: Vector, b: Vector, c: Vector) -> float:
    """Of a triangle from the origin, positive from behind it (Van Oosterom and Strackee)."""
    to_a, to_b, to_c = math.sqrt(dot(a, a)), math.sqrt(dot(b, b)), math.sqrt(dot(c, c))
    bottom = to_a * to_b * to_c + dot(a, b) * to_c + dot(b, c) * to_a + dot(c, a) * to_b
    return 2 * math.atan2(dot(a, cross(minus(b, a), minus(c, a))), bottom)


@compiled
def first_contact(corners: Floats, labels: Integers, gap: float) -> Floats:
    """A point, shape (1, 3), where two triangles cross or come within `gap`; or shape (0, 3).

    Each triangle has three `labels`, and a pair that has one in common is not tested.
    """
    low, high = np.empty((len(corners), 3)), np.empty((len(corners), 3))
    for k in range(len(corners)):
        for axis in range(3):
            low[k, axis], high[k, axis] = corners[k, :, axis].min(), corners[k, :, axis].max() + gap
    order = np.argsort(low[:, 0])
    for position, i in enumerate(order):
        for j in order[position + 1 :]:
            if low[j, 0] > high[i, 0]:
                break
            apart = False
            for k in range(3):
                apart |= low[j, k] > high[i, k] or low[i, k] > high[j, k]
            if apart or _share_one(labels[i], labels[j]):
                continue
            for one, other in ((i, j), (j, i)):
                met, point = _contact(corners[one], corners[other], gap)
                if met:
                    return np.array([point])
    return np.empty((0, 3))


@inlined
def _share_one(first: Integers, second: Integers) -> bool:
    shared = False
    for k in range(3):
        shared |= first[k] == second[0] or first[k] == second[1] or first[k] == second[2]
    return shared


@compiled
def _contact(triangle: Floats, other: Floats, gap: float) -> tuple[bool, Vector]:
    """Whether a corner of `other`, or the point where an edge passes the plane, is on it."""
    origin = row(triangle, 0)
    normal = cross(minus(row(triangle, 1), origin), minus(row(triangle, 2), origin))
    for k in range(3):
        point, end = row(other, k), row(other, (k + 1) % 3)
        if _foot(triangle, point)[0] <= gap:
            return True, point
        above, below = dot(minus(point, origin), normal), dot(minus(end, origin), normal)
        if above * below < 0:
            point = minus(point, scaled(minus(point, end), above / (above - below)))
            if _foot(triangle, point)[0] <= gap:
                return True, point
    return False, origin


@inlined
def seen_from(triangle: Floats, point: Vector) -> tuple[Vector, Vector, Vector]:
    """The corners, less the point."""
    a, b, c = row(triangle, 0), row(triangle, 1), row(triangle, 2)
    return minus(a, point), minus(b, point), minus(c, point)


@inlined
def row(array: Floats, index: int) -> Vector:
    """A row as a tuple, which needs no allocation."""
    return array[index, 0], array[index, 1], array[index, 2]


@compiled
def minus(u: Vector, v: Vector) -> Vector:
    """u - v."""
    return u[0] - v[0], u[1] - v[1], u[2] - v[2]


@compiled
def scaled(u: Vector, factor: float) -> Vector:
    """u times a number."""
    return u[0] * factor, u[1] * factor, u[2] * factor


@compiled
def dot(u: Vector, v: Vector) -> float:
    """u . v."""
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@compiled
def cross(u: Vector, v: Vector) -> Vector:
    """u x v."""
    return u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]
