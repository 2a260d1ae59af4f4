"""Galerkin entries of triangles that lie close together, whatever their shapes.

bempp-cl's rules are for well-shaped triangles. A graded mesh has slivers a thousand times as long
as they are wide, and a CAD export has thin walls and narrow gaps. For such pairs we take one
triangle's field in closed form, and integrate it over the other by Genz and Malik's adaptive rule.
"""

import math

import numpy as np

from ...analytic._base.compiled import compiled
from ...analytic._base.types import Floats
from ...analytic._bodies.shapes.triangles import (
    Vector,
    bounding_balls,
    cross,
    dot,
    minus,
    row,
    scaled,
    seen_from,
    solid_angle,
)
from ..panels import closed_form

# Beyond this many times the larger triangle's radius, bempp-cl's rule is good to 1e-6.
NEAR = 3.5
_TOLERANCE = 3e-5  # On the rule of degree 5. We keep that of degree 7, which is far better.
MAX_REGIONS = 150  # It bounds the work on one pair.
_POTENTIAL, _SOLID_ANGLE, _FLUX = 0, 1, 2


def _genz_malik() -> tuple[Floats, Floats]:
    """17 nodes on [-1, 1]^2; rows of weights for the mean, its error, and fourth differences."""
    axial, diagonal = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)]), np.array([(1, 1), (-1, -1)])
    diagonal = np.vstack([diagonal, diagonal * (1, -1)])
    squares = (9 / 70, axial), (9 / 10, axial), (9 / 10, diagonal), (9 / 19, diagonal)
    nodes = np.vstack([np.zeros(2), *(math.sqrt(square) * ring for square, ring in squares)])
    counts = [1, 4, 4, 4, 4]
    seventh = np.repeat(
        [-3816 / 19683, 980 / 6561, 1020 / 19683, 200 / 19683, 6859 / 78732], counts
    )
    fifth = np.repeat([-971 / 729, 245 / 486, 65 / 1458, 25 / 729, 0], counts)
    fourth = np.zeros((2, 17))
    fourth[:, 0] = -12 / 7
    for axis in range(2):
        fourth[axis, 1 + 2 * axis :][:2], fourth[axis, 5 + 2 * axis :][:2] = 1, -1 / 7
    return nodes, np.vstack([seventh, seventh - fifth, fourth])


_NODES, _WEIGHTS = _genz_malik()


@compiled
def mend_near_entries(
    matrix: Floats, tests: Floats, sources: Floats, adjoint: bool, same: bool
) -> None:
    """Overwrite int int G, or int int dG/dn at the test triangle, for the near pairs."""
    (centers, radii), (others, other_radii) = bounding_balls(tests), bounding_balls(sources)
    regions = np.empty((MAX_REGIONS, 7))
    for i in range(len(tests)):
        for j in range(i + 1 if same and not adjoint else len(sources)):
            offset = minus(row(centers, i), row(others, j))
            if dot(offset, offset) > (NEAR * max(radii[i], other_radii[j])) ** 2:
                continue
            matrix[i, j] = near_entry(
                tests[i], sources[j], adjoint, same and i == j, _TOLERANCE, regions
            )
            if same and not adjoint:
                matrix[j, i] = matrix[i, j]


@compiled
def near_entry(
    test: Floats, source: Floats, adjoint: bool, itself: bool, tolerance: float, regions: Floats
) -> float:
    """The outer integral is over the smaller triangle, on which the other's field is smoother."""
    if itself:
        return 0.0 if adjoint else _self_energy(test)
    normal, other = _normal(test), _normal(source)
    smaller = dot(normal, normal) <= dot(other, other)
    if adjoint:
        a, b, c = seen_from(source, row(test, 0))
        height = max(abs(dot(a, normal)), abs(dot(b, normal)), abs(dot(c, normal)))
        if height <= 1e-13 * math.sqrt(dot(normal, normal) * max(dot(a, a), dot(b, b), dot(c, c))):
            return 0.0
    kind = _POTENTIAL if not adjoint else _FLUX if smaller else _SOLID_ANGLE
    outer, inner = (test, source) if smaller else (source, test)
    return _integral(outer, inner, kind, tolerance, regions) / (4 * math.pi)


@compiled
def _integral(outer: Floats, inner: Floats, kind: int, tolerance: float, regions: Floats) -> float:
    """Halve the worst region until the sum is good. A region is a box of `_apply`'s square."""
    offset = minus(_centroid(outer), _centroid(inner))
    # The two rules may agree by chance, which matters only if the triangles can touch.
    reach = 0.7 * (max(_sides(outer)) + max(_sides(inner)))
    fewest = 4 if dot(offset, offset) < reach**2 else 1
    regions[0, :4] = 0.5
    _apply(outer, inner, kind, regions[0])
    for count in range(1, len(regions) + 1):
        total, error, worst = 0.0, 0.0, 0
        for k in range(count):
            total, error = total + regions[k, 4], error + regions[k, 5]
            worst = k if regions[k, 5] > regions[worst, 5] else worst
        # Fluxes are compared with the identity beside them, and not with their own size.
        good = error <= tolerance * (abs(total) + 0.2 * (kind != _POTENTIAL))
        if (good and count >= fewest) or count == len(regions):
            break
        axis, whole = int(regions[worst, 6]), regions[worst, 4]
        regions[worst, 2 + axis] /= 2
        regions[count] = regions[worst]
        regions[worst, axis] -= regions[worst, 2 + axis]
        regions[count, axis] += regions[worst, 2 + axis]
        _apply(outer, inner, kind, regions[worst])
        _apply(outer, inner, kind, regions[count])
        moved = abs(regions[worst, 4] + regions[count, 4] - whole) / 4
        regions[worst, 5], regions[count, 5] = regions[worst, 5] + moved, regions[count, 5] + moved
    normal = _normal(outer)
    return total * math.sqrt(dot(normal, normal))


@compiled
def _apply(outer: Floats, inner: Floats, kind: int, region: Floats) -> None:
    """From a box's centre and half-widths, write its integral, error and roughest axis.

    The unit square collapses onto the triangle's sharpest corner, so one axis runs along a sliver.
    """
    sides = _sides(outer)
    tip = 0 if sides[0] == min(sides) else 1 if sides[1] <= sides[2] else 2
    apex = row(outer, tip)
    start = minus(apex, row(outer, (tip + 1) % 3))
    across = minus(row(outer, (tip + 2) % 3), row(outer, (tip + 1) % 3))
    facing, normal = _normal(outer), _normal(inner)
    facing = scaled(facing, 1 / math.sqrt(dot(facing, facing)))
    mean, error, first, second = 0.0, 0.0, 0.0, 0.0
    for k in range(len(_NODES)):
        along, share = region[0] + region[2] * _NODES[k, 0], region[1] + region[3] * _NODES[k, 1]
        a, b, c = seen_from(inner, minus(apex, scaled(minus(start, scaled(across, share)), along)))
        if kind == _SOLID_ANGLE:
            value = -solid_angle(a, b, c)
        else:
            field = closed_form(a, b, c, normal, 1.0, 0.0)
            value = field[0] if kind == _POTENTIAL else dot(facing, field[1:])
        value *= along
        mean, error = mean + _WEIGHTS[0, k] * value, error + _WEIGHTS[1, k] * value
        first, second = first + _WEIGHTS[2, k] * value, second + _WEIGHTS[3, k] * value
    size = 4 * region[2] * region[3]
    region[4], region[5], region[6] = size * mean, size * abs(error), abs(second) > abs(first)


@compiled
def _self_energy(triangle: Floats) -> float:
    """(4 A^2 / 3) sum ln(p / (p - 2 l)) / l over 4 pi, with p the perimeter."""
    sides, normal, total = _sides(triangle), _normal(triangle), 0.0
    perimeter, squared = sides[0] + sides[1] + sides[2], dot(normal, normal)
    for k in range(3):
        gap = perimeter - 2 * sides[k]
        if sides[k] == max(sides):  # That cancels in a flat cap, and Heron's formula does not.
            others = (perimeter - 2 * sides[(k + 1) % 3]) * (perimeter - 2 * sides[(k + 2) % 3])
            gap = 4 * squared / (perimeter * others)
        total += math.log(perimeter / gap) / sides[k]
    return squared / 3 * total / (4 * math.pi)


@compiled
def _sides(triangle: Floats) -> Vector:
    """The lengths opposite the corners."""
    _, b, c = seen_from(triangle, row(triangle, 0))
    return math.sqrt(dot(minus(b, c), minus(b, c))), math.sqrt(dot(c, c)), math.sqrt(dot(b, b))


@compiled
def _normal(triangle: Floats) -> Vector:
    _, b, c = seen_from(triangle, row(triangle, 0))
    return cross(b, c)


@compiled
def _centroid(triangle: Floats) -> Vector:
    _, b, c = seen_from(triangle, row(triangle, 0))
    return minus(row(triangle, 0), scaled(minus(b, scaled(c, -1.0)), -1 / 3))
