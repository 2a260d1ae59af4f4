"""Sums of modes at points. Points and axes are local, sorted and scaled; see `modes`.

Each kernel returns one column for the value, or three for the gradient. It works on blocks of
points, with the loop over points innermost so that it vectorises.
"""

import math

import numpy as np

from ..._base.compiled import compiled, inlined, pointwise
from ..._base.types import Floats, Integers, Values
from ..._bodies.coordinates import confocal_coordinate, excess
from .modes import BLOCK, Modes, product_form
from .radial import TERMS, RadialFit, chebyshev, locate

# Past this, squares overflow, and every exterior mode is below 1e-150 of its surface value.
_FARTHEST = 1e150


def scaled_to_surface(modes: Modes, axes: Floats) -> Modes:
    """The modes with e folded in, so that their product form is e Y with e = 1 on this surface."""
    return modes._replace(
        norm=modes.norm / np.prod(axes**modes.parity, axis=1),
        factors=modes.factors / (modes.poles + axes[2] ** 2)[..., None],
    )


@compiled
def polynomial_sum(
    modes: Modes, coefficients: Values, points: Floats, constant: float, gradient: bool
) -> Values:
    """sum c Y(s) at directions (constant 0), or sum c e Y at points (scaled modes, constant 1)."""
    columns = 3 if gradient else 1
    result = np.empty((len(points), columns), dtype=coefficients.dtype)
    block, form = np.empty((3, BLOCK)), np.empty((4, BLOCK))
    sums = np.empty((3, BLOCK), dtype=coefficients.dtype)
    for start in range(0, len(points), BLOCK):
        count = min(BLOCK, len(points) - start)
        for n in pointwise(count):
            for i in range(3):
                block[i, n], sums[i, n] = points[start + n, i], 0
        for mode in range(len(coefficients)):
            product_form(modes, mode, block, count, constant, gradient, form)
            coefficient = coefficients[mode]
            for i in range(columns):
                total, term = sums[i], form[i + gradient]
                for n in pointwise(count):
                    total[n] += coefficient * term[n]
        for n in pointwise(count):
            for i in range(columns):
                result[start + n, i] = sums[i, n]
    return result


def exterior_sum(
    modes: Modes, fit: RadialFit, coefficients: Values, points: Floats, axes: Floats, gradient: bool
) -> Values:
    """sum c Y(s) G / e outside the ellipsoid, with e = 1 on it."""
    result = np.zeros((len(points), 3 if gradient else 1), dtype=coefficients.dtype)
    places, panels = np.empty((len(points), 7)), np.empty(len(points), dtype=np.int64)
    _place(fit, np.ascontiguousarray(points), axes, places, panels)
    order = np.argsort(panels.astype(np.int16), kind="stable")  # Short integers get a radix sort.
    ends = np.cumsum(np.bincount(panels + 1, minlength=len(fit.coefficients) + 1))
    _sum_panels(modes, fit, coefficients, places, order, ends, axes, gradient, result)
    return result


@compiled
def _sum_panels(
    modes: Modes,
    fit: RadialFit,
    coefficients: Values,
    places: Floats,
    order: Integers,
    ends: Integers,
    axes: Floats,
    gradient: bool,
    result: Values,
) -> None:
    """The points are taken in `order` of panel, and each panel's stop at one of the `ends`."""
    block, basis = np.empty((7, BLOCK)), np.empty((TERMS, BLOCK))
    form, radial = np.empty((4, BLOCK)), np.empty((3, BLOCK))
    sums = np.empty((4, BLOCK), dtype=coefficients.dtype)
    for panel in range(len(fit.coefficients)):
        for start in range(ends[panel], ends[panel + 1], BLOCK):
            count = min(BLOCK, ends[panel + 1] - start)
            for n in pointwise(count):
                for i in range(7):
                    block[i, n] = places[order[start + n], i]
                sums[0, n], sums[1, n], sums[2, n], sums[3, n] = 0, 0, 0, 0
            chebyshev(block[6], count, basis)
            for mode in range(len(coefficients)):
                product_form(modes, mode, block, count, 0.0, gradient, form)
                series = fit.coefficients[panel, mode]
                _radial(modes, mode, series, axes, block, basis, count, gradient, radial)
                coefficient = coefficients[mode]
                for i in range(4 if gradient else 1):
                    total, term, factor = sums[i], form[i], radial[1 if gradient and i == 0 else 0]
                    for n in pointwise(count):
                        total[n] += coefficient * (term[n] * factor[n])
            for n in pointwise(count):
                if gradient:
                    _store_gradient(block, sums, n, result, order[start + n])
                else:
                    result[order[start + n], 0] = sums[0, n] * (1 / block[3, n])


@compiled
def _place(fit: RadialFit, points: Floats, axes: Floats, places: Floats, panels: Integers) -> None:
    """Each point's panel, and its row (direction, axes of the confocal surface, place there)."""
    for n in range(len(points)):
        point, panels[n] = points[n], len(fit.coefficients)
        if abs(point[0]) + abs(point[1]) + abs(point[2]) < _FARTHEST:
            confocal = confocal_coordinate(point, axes)
            for i in range(3):
                places[n, 3 + i] = math.sqrt(axes[i] ** 2 + confocal)
                places[n, i] = point[i] / places[n, 3 + i]
            if places[n, 5] == 0:  # On a disk, the sign of zero tells the face.
                height = math.sqrt(max(-excess(point, axes, 0.0), 0.0))
                places[n, 2] = math.copysign(height, point[2])
            panels[n], places[n, 6] = locate(fit, places[n, 5])


@inlined
def _radial(
    modes: Modes,
    mode: int,
    series: Floats,
    axes: Floats,
    block: Floats,
    basis: Floats,
    count: int,
    gradient: bool,
    result: Floats,
) -> None:
    """a G / e in the first row of `result`, and for a gradient M / e in the second."""
    rise, shortest = result[2], block[5]
    for n in pointwise(count):
        rise[n], result[0, n], result[1, n] = 1.0, 0.0, 0.0
    for i in range(3):
        if modes.parity[mode, i]:
            along = i if axes[i] else 0  # A flat fit has taken t / a out of e.
            length, inverse = block[3 + along], 1 / axes[along]
            for n in pointwise(count):
                rise[n] *= length[n] * inverse
    for j in range(modes.count[mode]):
        pole = modes.poles[mode, j]
        inverse = 1 / (pole + axes[2] ** 2)
        for n in pointwise(count):
            rise[n] *= (pole + shortest[n] * shortest[n]) * inverse
    for function in range(2 if gradient else 1):
        total = result[function]
        for k in range(TERMS - 4, -1, -4):
            first, second = series[function, k], series[function, k + 1]
            third, fourth = series[function, k + 2], series[function, k + 3]
            for n in pointwise(count):
                high = total[n] + fourth * basis[k + 3, n] + third * basis[k + 2, n]
                total[n] = high + second * basis[k + 1, n] + first * basis[k, n]
        for n in pointwise(count):
            total[n] /= rise[n]


@inlined
def _store_gradient(block: Floats, sums: Values, n: int, result: Values, row: int) -> None:
    """With N = (bc s_x, ca s_y, ab s_z), normal to the confocal surface through the point,

        grad (Y G / e) = [G N x (axes * (dY/ds x s)) - 2 M Y N] / (e |N|^2).

    The cross products take the tangential part without subtracting the normal one, which is
    large across a flake and infinite on a disk.
    """
    x, y, z, a = block[0, n], block[1, n], block[2, n], block[3, n]
    b, t = block[4, n] / a, block[5, n] / a
    across, sum_x, sum_y, sum_z = 2 * sums[0, n], sums[1, n], sums[2, n], sums[3, n]
    normal_x, normal_y, normal_z = b * t * x, t * y, b * z
    turn_x, turn_y = sum_y * z - sum_z * y, (sum_z * x - sum_x * z) * b
    turn_z = (sum_x * y - sum_y * x) * t
    scale = 1 / (a * a * (normal_x**2 + normal_y**2 + normal_z**2))
    result[row, 0] = (normal_y * turn_z - normal_z * turn_y - across * normal_x) * scale
    result[row, 1] = (normal_z * turn_x - normal_x * turn_z - across * normal_y) * scale
    result[row, 2] = (normal_x * turn_y - normal_y * turn_x - across * normal_z) * scale
