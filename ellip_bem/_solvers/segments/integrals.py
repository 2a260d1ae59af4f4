"""Integrals of G over line segments, against 1 and the share s of the way along each.

G is (i/4) H_0(kR), or -ln(R) / (2 pi) if k is zero. Near a segment its logarithm is integrated in
closed form, and the rest by Gauss's rule. Points are complex numbers.
"""

import cmath
import math

import numpy as np

from ...analytic._base.compiled import compiled, inlined
from ...analytic._base.quadrature import gauss
from ...analytic._base.types import Values
from ...analytic._engines.curves.green import green, table_for

_UNIT = np.array([0.0, 1.0])
_FAR, _INNER, _OUTER = (np.array(gauss(count, _UNIT)) for count in (3, 4, 5))
_CLEAR = 6.0  # Lengths between middles, from which three points are good to about 1e-8.
# A test segment is halved toward the ends of the other, until its pieces are this many of their own
# lengths away, or so short that x ln x leaves 1e-10 of the integral.
_APART, _SHORTEST = 1.5, 2.0**-14


def moments(wavenumber: complex, targets: Values, sources: Values) -> Values:
    """Between segments, each given as a row of its ends.

    The axes are (G or dG/dn at the source, 1 or s on the target, 1 or s on the source, target,
    source).
    """
    return _moments(table_for(wavenumber or 1), complex(wavenumber), targets, sources)


def layer_fields(
    wavenumber: complex, points: Values, segments: Values, single: Values, double: Values
) -> Values:
    """Rows of S[single] + D[double] and its gradient, for closed curves.

    `single` is constant on each segment. `double` is continuous, and given at each one's two ends.
    """
    densities = (np.ascontiguousarray(one, complex) for one in (single, double))
    return _fields(table_for(wavenumber or 1), complex(wavenumber), points, segments, *densities)


@compiled
def _from_point(table: Values, k: complex, modulus: float, offset: complex, side: complex) -> tuple:
    """Of G, dG/dx and dG/dy, each against 1 and then s, at an offset from the segment's start."""
    square, middle = side.real**2 + side.imag**2, offset - side / 2
    length, near = math.sqrt(square), middle.real**2 + middle.imag**2 < _CLEAR**2 * square
    g0 = g1 = x0 = x1 = y0 = y1 = 0j
    if near:
        own, factor = offset / side, -length / (2 * np.pi)
        ratio, last = cmath.log(own / (own - 1)), math.log(abs(offset - side))
        inner = own * ratio - 1
        g0 += factor * (inner.real + last)
        g1 += factor * ((own * inner).real - 0.5 + last) / 2
        first, second = factor * ratio / side, factor * inner / side
        x0, y0, x1, y1 = x0 + first.real, y0 - first.imag, x1 + second.real, y1 - second.imag
    for j in range(3 if not near else 4 if modulus else 0):
        share, weight = (_INNER[0, j], _INNER[1, j]) if near else (_FAR[0, j], _FAR[1, j])
        gap = offset - share * side
        distance = math.sqrt(max(gap.real**2 + gap.imag**2, 1e-24 * square))
        value, slope = _kernel(table, k, modulus, distance, near)
        value, slope = value * (weight * length), slope * (-weight * length / distance**2)
        x, y = slope * gap.real, slope * gap.imag
        g0, x0, y0 = g0 + value, x0 + x, y0 + y
        g1, x1, y1 = g1 + share * value, x1 + share * x, y1 + share * y
    return g0, g1, x0, x1, y0, y1


@inlined
def _kernel(table: Values, k: complex, modulus: float, distance: float, near: bool) -> tuple:
    """G and -R dG/dR; if `near`, less what they are in statics."""
    if not modulus:
        return complex(-math.log(distance) / (2 * np.pi)), complex(0.5 / np.pi)
    value, slope = green(table, k, modulus, distance)
    if near:
        return value + math.log(distance) / (2 * np.pi), slope - 0.5 / np.pi
    return value, slope


@compiled
def _moments(table: Values, k: complex, targets: Values, sources: Values) -> Values:
    result, modulus = np.zeros((len(targets), len(sources), 2, 2, 2), np.complex128), abs(k)
    sides = sources[:, 1] - sources[:, 0]
    lengths, stack = np.abs(sides), np.empty((32, 2))
    for i in range(len(targets)):
        along = targets[i, 1] - targets[i, 0]
        length = abs(along)
        for j in range(len(sources)):
            start, side = targets[i, 0] - sources[j, 0], sides[j]
            # A segment's own double layer is zero, but for the jump.
            normal = 0j if start == 0 and side == along else -1j * side / lengths[j]
            gap = start + (along - side) / 2
            far = gap.real**2 + gap.imag**2 > (_CLEAR * length + lengths[j] / 2) ** 2
            stack[0, 0], stack[0, 1], depth = 0.0, 1.0, 1
            while depth:
                depth -= 1
                low, width = stack[depth, 0], stack[depth, 1]
                if not far and width > _SHORTEST:
                    middle = start + (low + width / 2) * along
                    if min(abs(middle), abs(middle - side)) < _APART * width * length:
                        stack[depth, 1] = stack[depth + 1, 1] = width / 2
                        stack[depth + 1, 0] = low + width / 2
                        depth += 2
                        continue
                for n in range(3 if far else 5):
                    node, weight = (_FAR[0, n], _FAR[1, n]) if far else (_OUTER[0, n], _OUTER[1, n])
                    share, weight = low + width * node, weight * width * length
                    g0, g1, x0, x1, y0, y1 = _from_point(
                        table, k, modulus, start + share * along, side
                    )
                    d0 = -(x0 * normal.real + y0 * normal.imag)
                    d1 = -(x1 * normal.real + y1 * normal.imag)
                    for power in range(2):
                        result[i, j, 0, power, 0] += weight * g0
                        result[i, j, 0, power, 1] += weight * g1
                        result[i, j, 1, power, 0] += weight * d0
                        result[i, j, 1, power, 1] += weight * d1
                        weight *= share
    return result.transpose(2, 3, 4, 0, 1)


@compiled
def _fields(
    table: Values, k: complex, points: Values, segments: Values, single: Values, double: Values
) -> Values:
    """The gradient of D[u] is (d/dy, -d/dx) S[du/ds] + k^2 S[n u]."""
    result, modulus = np.zeros((len(points), 3), np.complex128), abs(k)
    for j in range(len(segments)):
        side, level, rise = (
            segments[j, 1] - segments[j, 0],
            double[j, 0],
            double[j, 1] - double[j, 0],
        )
        normal, slope = -1j * side / abs(side), rise / abs(side)
        for n in range(len(points)):
            g0, g1, x0, x1, y0, y1 = _from_point(
                table, k, modulus, points[n] - segments[j, 0], side
            )
            spread = k * k * (level * g0 + rise * g1)
            across = (level * x0 + rise * x1) * normal.real + (level * y0 + rise * y1) * normal.imag
            result[n, 0] += single[j] * g0 - across
            result[n, 1] += single[j] * x0 + slope * y0 + spread * normal.real
            result[n, 2] += single[j] * y0 - slope * x0 + spread * normal.imag
    return result
