"""D[u] - S[p] and its gradient, at any distance from the curve.

The gradient of the double layer is (d/dy, -d/dx) S[Du] + k^2 S[N u], so no kernel is worse than
1 / R. Distant points take the trapezoid rule, with as few nodes as their kernel needs. Near ones
take Gauss's rule on panels that are halved toward them.
"""

import math
from functools import cached_property

import numpy as np

from ..._base.compiled import compiled, inlined
from ..._base.types import Floats, Values
from .curve import Curve, angles_of, derivative, interpolated, resampled, taylor_table
from .green import green, table_for

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
# That rule is exact to rounding if a pole is this many half-widths from the middle of a panel, and
# if the kernel's phase changes by no more than this over a half-width.
_CLEAR, _PHASE = 1.8, 4.5
_STEPS_PER_PANEL = 4
_OPAQUE = 45.0  # R Im k, beyond which nothing of the kernel is left.
_STACK = 128  # Each halving adds one panel, and points are no nearer than 2^-60.


class Potential:
    """Of `data`, the values of u and of p = du/dN at the nodes of a curve."""

    def __init__(self, curve: Curve, wavenumber: complex, data: Values) -> None:
        self._curve, self._wavenumber = curve, complex(wavenumber)
        self._data = np.array([*data, derivative(data[0])])

    @cached_property
    def _taylor(self) -> Values:
        return taylor_table(self._data)

    def on_curve(self, angles: Floats) -> Values:
        """The function that has these data: rows of its value and its gradient."""
        value, across, along = interpolated(self._taylor, angles)
        inverse = 1 / self._curve.normals(angles).conj()
        x, y = inverse.real, inverse.imag
        return np.column_stack([value, across * x - along * y, across * y + along * x])

    def far_field(self, directions: Values, flux: complex) -> Values:
        """The field far along unit vectors, over that of a unit source at the origin.

        `flux` is the integral of p, which the caller may know to more digits than its sum has.
        """
        band = self._curve.bandwidth(self._wavenumber, np.array(np.inf))
        places, normals, data = self._trapezoid(2 * math.ceil(band) + 1)
        result, k = np.empty(len(directions), complex), self._wavenumber
        for rows in np.array_split(np.arange(len(result)), len(result) * len(places) // 2**20 + 1):
            toward = directions[rows, None].conj()
            waves = np.expm1(-1j * k * (toward * places).real)
            dipoles = ((waves + 1) * (toward * normals).real) @ data[0]
            result[rows] = -1j * k * dipoles - waves @ data[1]
        return result - flux

    def at(self, points: Values, feet: Floats, heights: Floats) -> Values:
        """Rows of the value and the gradient.

        Each point is also given as z(foot) + height N / |N|, with a height that is not zero.
        """
        curve, k, count = self._curve, self._wavenumber, self._data.shape[1]
        band = curve.bandwidth(k, curve.clearance(points))
        # A few sizes of rule serve all the points.
        grades = np.ceil(4 * np.log2(np.minimum(2 * band + 1, band + count / 2)))
        near = 2 ** (grades / 4) > len(_NODES) / _STEPS_PER_PANEL * max(count, 64)
        result, table = np.empty((len(points), 3), complex), table_for(k)
        for grade in np.unique(grades[~near]):
            rows, rule = grades == grade, self._trapezoid(math.ceil(2 ** (grade / 4)))
            result[rows] = _summed(table, k, points[rows], *rule)
        if near.any():
            shape = curve.turn, curve.a, curve.b
            where = points[near], feet[near], heights[near]
            result[near] = _refined(table, k, *shape, self._taylor, *self._panels, *where)
        return result

    def _trapezoid(self, count: int) -> tuple[Values, Values, Values]:
        angles, weighted = angles_of(count), resampled(self._data, count) * (2 * np.pi / count)
        return self._curve.at(angles), self._curve.normals(angles), weighted

    @cached_property
    def _panels(self) -> tuple[Values, Values, Values, Values, Floats]:
        """Places, normals and weighted data at the nodes; each panel's middle and speed there."""
        curve, count = self._curve, max(self._data.shape[1], 64) // _STEPS_PER_PANEL
        middles = angles_of(count) + np.pi / count
        angles = np.add.outer(middles, np.pi / count * _NODES).ravel()
        data = interpolated(self._taylor, angles) * np.tile(np.pi / count * _WEIGHTS, count)
        nodes = curve.at(angles), curve.normals(angles), np.ascontiguousarray(data)
        return *nodes, curve.at(middles), np.abs(curve.normals(middles))


@inlined
def _term(
    table: Values,
    k: complex,
    modulus: float,
    offset: complex,
    normal: complex,
    value: complex,
    across: complex,
    along: complex,
) -> tuple:
    x, y = offset.real, offset.imag
    square = x * x + y * y
    single, slope = green(table, k, modulus, math.sqrt(square))
    slope *= 1 / square
    spread, pushed, turned = k * k * single * value, slope * across, slope * along
    return (
        slope * value * (x * normal.real + y * normal.imag) - single * across,
        spread * normal.real + pushed * x - turned * y,
        spread * normal.imag + pushed * y + turned * x,
    )


@inlined
def _add(
    total: Values,
    table: Values,
    k: complex,
    point: complex,
    places: Values,
    normals: Values,
    data: Values,
    start: int,
    end: int,
) -> None:
    modulus, value, x, y = abs(k), 0j, 0j, 0j
    for j in range(start, end):
        offset = point - places[j]
        one = _term(table, k, modulus, offset, normals[j], data[0, j], data[1, j], data[2, j])
        value, x, y = value + one[0], x + one[1], y + one[2]
    total[0] += value
    total[1] += x
    total[2] += y


@compiled
def _summed(
    table: Values, k: complex, points: Values, places: Values, normals: Values, data: Values
) -> Values:
    result = np.zeros((len(points), 3), np.complex128)
    for n in range(len(points)):
        _add(result[n], table, k, points[n], places, normals, data, 0, len(places))
    return result


@inlined
def _verdict(k: complex, radius: float, distance: float, speed: float, half: float) -> int:
    """1 if Gauss's rule serves a panel, 0 if it must be halved, and -1 if it adds nothing."""
    reach = _CLEAR * half * (speed + _CLEAR * half * radius * 0.6)
    if k.imag * (distance - reach) > _OPAQUE:
        return -1
    return int(distance > reach and abs(k) * half * (speed + half * radius) < _PHASE)


@inlined
def _normal(turn: complex, a: float, b: float, angle: float) -> complex:
    return turn * complex(b * math.cos(angle), a * math.sin(angle))


@compiled
def _refined(
    table: Values,
    k: complex,
    turn: complex,
    a: float,
    b: float,
    taylor: Values,
    places: Values,
    normals: Values,
    data: Values,
    middles: Values,
    speeds: Floats,
    points: Values,
    feet: Floats,
    heights: Floats,
) -> Values:
    """Angles are counted from the foot, and chords are products, so that nothing cancels."""
    result, stack = np.zeros((len(points), 3), np.complex128), np.empty((_STACK, 2))
    count, order, radius, modulus = len(middles), len(_NODES), max(a, b), abs(k)
    width = 2 * np.pi / count
    for n in range(len(points)):
        foot, total = feet[n], result[n]
        lift = _normal(turn, a, b, foot)
        lift *= heights[n] / abs(lift)
        home = math.floor(foot / width)
        within = foot / width - home
        for step in range(-(count // 2), count - count // 2):
            panel = (home + step) % count
            verdict = _verdict(k, radius, abs(points[n] - middles[panel]), speeds[panel], width / 2)
            if verdict > 0:
                start = panel * order
                _add(total, table, k, points[n], places, normals, data, start, start + order)
            stack[0, 0], stack[0, 1] = (step - within) * width, (step + 1 - within) * width
            depth = int(verdict == 0)
            while depth:
                depth -= 1
                low, high = stack[depth, 0], stack[depth, 1]
                middle, half = (low + high) / 2, (high - low) / 2
                chord = 2j * math.sin(middle / 2) * _normal(turn, a, b, foot + middle / 2)
                speed = abs(_normal(turn, a, b, foot + middle))
                verdict = _verdict(k, radius, abs(lift - chord), speed, half)
                if verdict == 0 and depth + 2 < _STACK:
                    stack[depth, 1], stack[depth + 1, 0], stack[depth + 1, 1] = middle, middle, high
                    depth += 2
                    continue
                for j in range(order if verdict >= 0 else 0):
                    angle = middle + half * _NODES[j]
                    chord = 2j * math.sin(angle / 2) * _normal(turn, a, b, foot + angle / 2)
                    normal = _normal(turn, a, b, foot + angle)
                    value, across, along = _interpolated(taylor, foot + angle)
                    one = _term(table, k, modulus, lift - chord, normal, value, across, along)
                    for column in range(3):
                        total[column] += half * _WEIGHTS[j] * one[column]
    return result


@inlined
def _interpolated(taylor: Values, angle: float) -> tuple:
    place = angle * (len(taylor) / (2 * np.pi))
    nearest = math.floor(place + 0.5)
    row, x = nearest % len(taylor), place - nearest
    value, across, along = 0j, 0j, 0j
    for power in range(taylor.shape[1]):
        value = value * x + taylor[row, power, 0]
        across = across * x + taylor[row, power, 1]
        along = along * x + taylor[row, power, 2]
    return value, across, along
