"""Potential and gradient of constant densities on flat triangles.

bempp-cl has no gradient of the single layer, and its potential loses accuracy near the surface.
With h the height above a triangle, W its signed solid angle, and for each edge its outward normal
m, its distance d along m and f = int dl / R:

    int dS / R = sum d f - h W,         with gradient -sum m f - n W.

Far away that cancels, and we use a quadrature rule.
"""

import math

import numpy as np

from ..analytic._base.compiled import compiled
from ..analytic._base.quadrature import simplex_rule
from ..analytic._base.types import Floats, Side, Values
from ..analytic._bodies.shapes.triangles import Vector, cross, dot, minus, row, scaled

_NODES, _WEIGHTS = simplex_rule(2, 3)
_FAR = 100.0  # In triangle sizes; the rule is then good to 1e-10, and the closed form to 1e-11.


def layer_field(corners: Floats, density: Values, points: Floats, side: Side) -> Values:
    """int density / (4 pi R) dS and its gradient, as four columns."""
    parts = np.column_stack([density.real, density.imag])
    result = _sum_panels(corners, parts, points, 1.0 if side == "outside" else -1.0).view(complex)
    return result[..., 0] if np.iscomplexobj(density) else result[..., 0].real


@compiled
def _sum_panels(corners: Floats, density: Floats, points: Floats, side: float) -> Floats:
    result = np.zeros((len(points), 4, 2))
    for n in range(len(points)):
        point = row(points, n)
        noise = 2e-15 * math.sqrt(dot(point, point))
        for panel in range(len(corners)):
            own = corners[panel]
            a, b = minus(row(own, 0), point), minus(row(own, 1), point)
            c = minus(row(own, 2), point)
            first, second = minus(row(own, 1), row(own, 0)), minus(row(own, 2), row(own, 0))
            normal = cross(first, second)
            size_squared = dot(first, first) + dot(second, second)
            if dot(a, a) > _FAR**2 * size_squared:
                field = _by_quadrature(a, b, c, math.sqrt(dot(normal, normal)) / 2)
            else:
                field = closed_form(a, b, c, normal, side, noise + 2e-15 * math.sqrt(size_squared))
            for k in range(4):
                result[n, k, 0] += field[k] * density[panel, 0]
                result[n, k, 1] += field[k] * density[panel, 1]
    return result / (4 * math.pi)


@compiled
def closed_form(
    a: Vector, b: Vector, c: Vector, normal: Vector, side: float, noise: float
) -> tuple[float, float, float, float]:
    """The corners are given from the point. Within `noise` of the plane, `side` tells the face."""
    double_area = math.sqrt(dot(normal, normal))
    normal = scaled(normal, 1 / double_area)
    height = -dot(a, normal)
    if abs(height) <= noise:
        height = math.copysign(0.0, side)
    to_a, to_b, to_c = math.sqrt(dot(a, a)), math.sqrt(dot(b, b)), math.sqrt(dot(c, c))
    bottom = to_a * to_b * to_c + dot(a, b) * to_c + dot(b, c) * to_a + dot(c, a) * to_b
    solid_angle = 2 * math.atan2(height * double_area, bottom)
    value, gradient = -height * solid_angle, scaled(normal, -solid_angle)
    for start, end, ends in ((a, b, to_a + to_b), (b, c, to_b + to_c), (c, a, to_c + to_a)):
        edge = minus(end, start)
        length = math.sqrt(dot(edge, edge))
        outward = scaled(cross(edge, normal), 1 / length)
        # On an edge the logarithm is infinite; the floor keeps the potential finite and right.
        logarithm = math.log1p(2 * length / max(ends - length, 1e-16 * length))
        value += dot(start, outward) * logarithm
        gradient = minus(gradient, scaled(outward, logarithm))
    return value, gradient[0], gradient[1], gradient[2]


@compiled
def _by_quadrature(
    a: Vector, b: Vector, c: Vector, area: float
) -> tuple[float, float, float, float]:
    value, gradient = 0.0, (0.0, 0.0, 0.0)
    for k in range(len(_WEIGHTS)):
        node = row(_NODES, k)
        offset = (
            dot(node, (a[0], b[0], c[0])),
            dot(node, (a[1], b[1], c[1])),
            dot(node, (a[2], b[2], c[2])),
        )
        inverse = 1 / math.sqrt(dot(offset, offset))
        value += area * _WEIGHTS[k] * inverse
        gradient = minus(gradient, scaled(offset, -area * _WEIGHTS[k] * inverse**3))
    return value, gradient[0], gradient[1], gradient[2]
