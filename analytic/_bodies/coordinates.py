"""Compiled geometry of one ellipsoid or ellipse, in its own frame and scaled to a size near 1.

A point of the surface is axes * s for a unit vector s, its *direction*. A disk has a zero axis.
"""

import math

import numpy as np

from .._base.compiled import compiled, inlined, pointwise, select, two_product, two_sum
from .._base.types import Floats

# Below this, a coordinate's square is too near underflow to divide by.
_NEGLIGIBLE = 1e-140
_MAX_STEPS = 200  # Only a guard: Newton's method stops by its own test.
ROUNDING = (
    8 * 2.0**-52
)  # Of a local coordinate: a few roundings in the point, the shift and the turn.


@inlined
def excess(point: Floats, axes: Floats, confocal: float) -> float:
    """sum x_i^2 / (a_i^2 + confocal) - 1, without the cancellation near the surface.

    The rim of a 1000:1 flake has a radius of curvature of 1e-6, so in plain arithmetic the
    field there would lose six digits. A zero axis is left out where it would divide by zero.
    """
    total, error = -1.0, 0.0
    for i in range(len(axes)):
        square, square_error = two_product(axes[i], axes[i])
        bottom, bottom_error = two_sum(square, confocal)
        if bottom > 0:
            top, top_error = two_product(point[i], point[i])
            ratio = top / bottom
            back, back_error = two_product(ratio, bottom)
            rest = (top - back) - back_error + top_error - ratio * (bottom_error + square_error)
            total, lost = two_sum(total, ratio)
            error += lost + rest / bottom
    return total + error


@inlined
def confocal_coordinate(point: Floats, axes: Floats) -> float:
    """The root xi >= 0 of S = sum x_i^2 / (a_i^2 + xi) = 1, or 0 inside. Axes descend.

    Newton's method on 1/S, which is concave, rises to the root from any lower bound.
    """
    lowest, radius_squared = 0.0, 0.0
    for i in range(3):
        size = abs(point[i])
        if size > _NEGLIGIBLE:
            lowest = max(lowest, (size - axes[i]) * (size + axes[i]))
            radius_squared += size * size
    confocal = max(lowest, radius_squared - axes[0] ** 2)
    for _ in range(_MAX_STEPS):
        total, slope = 0.0, 0.0
        for i in range(3):
            if abs(point[i]) > _NEGLIGIBLE:
                inverse = 1 / (axes[i] ** 2 + confocal)
                term = point[i] ** 2 * inverse
                total += term
                slope += term * inverse
        if slope == 0:
            break
        residual = total - 1
        if abs(residual) < 1e-3 and 16 * (axes[2] ** 2 + confocal) < axes[0] ** 2:
            residual = excess(point, axes, confocal)
        previous = confocal
        confocal = max(lowest, confocal + total * residual / slope)
        # Convergence is quadratic, so the error left after this step is below rounding.
        if abs(confocal - previous) <= 3e-9 * (axes[2] ** 2 + confocal):
            break
    return confocal


@compiled
def confocal_coordinates(points: Floats, axes: Floats) -> Floats:
    """`confocal_coordinate` of each row."""
    result = np.empty(len(points))
    for n in range(len(points)):
        result[n] = confocal_coordinate(points[n], axes)
    return result


@compiled
def levels(points: Floats, center: Floats, rotation: Floats, axes: Floats) -> Floats:
    """For world points: -1 inside, 1 outside, and 0 within their own rounding of the surface.

    For a disk: -1 below its plane and 1 above.
    """
    result = np.empty(len(points))
    for n in pointwise(len(points)):
        total, margin = -1.0, 0.0
        for i in range(len(axes)):
            local, rounding = 0.0, 0.0
            for j in range(len(axes)):
                local += (points[n, j] - center[j]) * rotation[j, i]
                rounding += (abs(points[n, j]) + abs(center[j])) * abs(rotation[j, i]) * ROUNDING
            if axes[i] == 0:
                total, margin = local, rounding
            else:
                total += (local / axes[i]) ** 2
                margin = np.minimum(margin + 2 * abs(local) * rounding / axes[i] ** 2, 0.5)
        result[n] = select(total < -margin, -1.0, select(total <= margin, 0.0, 1.0))
    return result


def nearest_directions(points: Floats, axes: Floats) -> Floats:
    """Directions s of the nearest surface points: s_i = a_i x_i / (a_i^2 - a_min^2 + u).

    u >= 0 makes s a unit vector; Newton's method on 1/|s| rises to it from a lower bound. Deep
    inside on the plane of the longer axes (and over a disk) u = 0, and of the two nearest
    points we take the one on the positive side of the shortest axis.
    """
    shortest = len(axes) - 1 - int(np.argmin(axes[::-1]))
    gaps = (axes - axes[shortest]) * (axes + axes[shortest])
    result = np.zeros(points.shape)
    _find_nearest(np.ascontiguousarray(points), axes, shortest, gaps, result)
    result[~np.isfinite(points.sum(axis=1))] = np.nan
    return result


@compiled
def _find_nearest(
    points: Floats, axes: Floats, shortest: int, gaps: Floats, result: Floats
) -> None:
    for n in range(len(points)):
        point, direction = points[n], result[n]
        shift, length = 0.0, 0.0
        for i in range(len(axes)):
            if abs(axes[i] * point[i]) > _NEGLIGIBLE:
                shift = max(shift, abs(axes[i] * point[i]) - gaps[i])
        for _ in range(_MAX_STEPS):
            total, slope = 0.0, 0.0
            for i in range(len(axes)):
                if abs(axes[i] * point[i]) > _NEGLIGIBLE:
                    direction[i] = axes[i] * point[i] / (gaps[i] + shift)
                    total += direction[i] ** 2
                    slope += direction[i] ** 2 / (gaps[i] + shift)
            length = math.sqrt(total)
            if not length > 1 + 4e-16:
                break
            shift += total * (length - 1) / slope
        if shift > 0:
            for i in range(len(axes)):
                direction[i] /= length
        else:
            rest = -excess(point, axes, 0.0) if axes[shortest] == 0 else 1 - length**2
            direction[shortest] = math.sqrt(max(rest, 0.0))
