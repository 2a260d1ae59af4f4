"""The Green function beside one earthed plane or between two: G + G_img, with G = 1/(4 pi R).

A point is placed by its depths, the distances from the first plane and from the second, and a
pair of points by the distance rho between them along the planes. Between two planes the unit of
length is their separation. Each kernel returns 4 pi times the potential and its derivatives with
respect to rho^2 and to the first depth of the field point.
"""

import math

import numpy as np
from scipy.special import digamma, zeta

from ..._base.compiled import compiled, inlined
from ..._base.types import EPSILON, Floats, Integers, Values
from ..._bodies.ellipsoids import Body
from ..planes import Planes
from .slab import mode_sums

_Kernel = tuple[float, float, float]

# Images are summed one by one for three periods each way. Those left lie five times as far as any
# pair of points with rho < 1 is apart, so their expansion in zonal harmonics ends at degree 24.
_PERIODS = 3
_DEGREES = np.arange(2, 26, 2)
_SHIFTED_TAIL = zeta(_DEGREES + 1, _PERIODS + 1) / 2.0**_DEGREES
_MIRRORED_TAIL = zeta(_DEGREES + 1, _PERIODS + 0.5) / 2.0**_DEGREES
_CONSTANT_TAIL = float(digamma(_PERIODS + 0.5) - digamma(_PERIODS + 1))
_MANY_POINTS = 50  # Fewer are as quick pair by pair.


def image_matrix(planes: Planes, points: Floats, sources: Floats) -> Floats:
    """G_img, shape (n, m), for n points and m sources between the planes."""
    frame = _Frame(planes)
    return _matrix(frame.place(points), frame.place(sources), frame.slab) / (4 * np.pi * frame.unit)


def image_field(
    planes: Planes,
    points: Floats,
    sources: Floats,
    charges: Values,
    gradient: bool,
    *,
    direct: bool = False,
) -> Values:
    """sum_j charges_j G_img(x, sources_j), shape (n,), or its gradient, shape (n, 3).

    With `direct` the kernel is G + G_img, whose parts would cancel far from the sources.
    """
    frame = _Frame(planes)
    weights = np.ascontiguousarray(charges, dtype=complex)
    sums = _sums(frame.place(points), frame.place(sources), weights, frame.slab, direct)
    sums = (sums if np.iscomplexobj(charges) else sums.real) / (4 * np.pi * frame.unit)
    return sums[:, 1:] @ frame.axes / frame.unit if gradient else sums[:, 0]


def distant_field(
    planes: Planes, points: Floats, sources: Floats, charges: Values, gradient: bool
) -> Values:
    """The same with `direct`, for points far from the normal through the origin, and sources near.

    Between two planes, many points take the modes of all the sources at once.
    """
    frame = _Frame(planes)
    if not frame.slab or len(points) < _MANY_POINTS:
        return image_field(planes, points, sources, charges, gradient, direct=True)
    sums = mode_sums(frame.place(points), frame.place(sources), charges, gradient)
    sums /= 4 * np.pi * frame.unit
    return sums @ frame.axes / frame.unit if gradient else sums[:, 0]


def beyond(planes: Planes, body: Body, points: Floats) -> Integers:
    """For each point, the index of the plane that hides it from the body, or -1."""
    sides = np.sign(planes.normal @ body.center - np.array(planes.at))
    depths = ((points @ planes.normal)[:, None] - planes.at) * sides
    # A point within its own rounding of a plane keeps the field on the body's side.
    rounding = 8 * EPSILON * (np.abs(points) @ np.abs(planes.normal))
    return np.where(depths.min(axis=1) < -rounding, depths.argmin(axis=1), -1)


class _Frame:
    """Two axes along the planes, and a third from the first plane to the second."""

    def __init__(self, planes: Planes) -> None:
        self.at, self.slab = np.array(planes.at)[[0, -1]], len(planes.at) == 2
        self.unit = abs(self.at[1] - self.at[0]) if self.slab else 1.0
        self.sign = -1.0 if self.at[1] < self.at[0] else 1.0
        self.normal = planes.normal
        across = np.cross(self.normal, np.eye(3)[np.abs(self.normal).argmin()])
        across /= np.linalg.norm(across)
        self.axes = np.array([across, np.cross(self.normal, across), self.sign * self.normal])

    def place(self, points: Floats) -> Floats:
        """Rows of two coordinates along the planes and the two depths."""
        depths = ((points @ self.normal)[:, None] - self.at) * [self.sign, -self.sign]
        return np.hstack([points @ self.axes[:2].T, depths]) / self.unit


@inlined
def _add_charge(total: _Kernel, charge: float, along: float, height: float) -> _Kernel:
    inverse = 1 / math.sqrt(along + height * height)
    cube = charge * inverse**3
    return total[0] + charge * inverse, total[1] - cube / 2, total[2] - cube * height


@inlined
def _add_tail(total: _Kernel, sign: float, tail: Floats, along: float, height: float) -> _Kernel:
    """Add sign * sum_l tail_l r^l P_l(height / r), by DLMF 14.10.3 and its derivative."""
    value, sideways, upward = total
    square = along + height * height
    even, odd, even_slope, odd_slope = 1.0, height, 0.0, 0.0
    for k in range(len(tail)):
        n = 2 * k + 2
        even_slope = (2 - 1 / n) * height * odd_slope - (1 - 1 / n) * (square * even_slope + even)
        even = (2 - 1 / n) * height * odd - (1 - 1 / n) * square * even
        value += sign * tail[k] * even
        sideways += sign * tail[k] * even_slope
        upward += sign * tail[k] * n * odd
        share = n / (n + 1)
        odd_slope = (1 + share) * height * even_slope - share * (square * odd_slope + odd)
        odd = (1 + share) * height * even - share * square * odd
    return value, sideways, upward


@inlined
def _image_sum(along: float, height: float, first: float, second: float) -> _Kernel:
    """G_img for rho < 1. `first` and `second` are the sums of the two points' depths."""
    total = _add_tail((_CONSTANT_TAIL, 0.0, 0.0), 1.0, _SHIFTED_TAIL, along, height)
    total = _add_tail(total, -1.0, _MIRRORED_TAIL, along, first - 1)
    for k in range(_PERIODS):
        total = _add_charge(total, 1.0, along, height + 2 * k + 2)
        total = _add_charge(total, 1.0, along, height - 2 * k - 2)
        total = _add_charge(total, -1.0, along, first + 2 * k)
        total = _add_charge(total, -1.0, along, -second - 2 * k)
    return total


@compiled
def _mode_sum(along: float, depth: float, source_depth: float) -> _Kernel:
    """G + G_img = 4 sum_n sin(n pi y) sin(n pi y') K_0(n pi rho), for rho >= 1.

    With K_0(x) = int_0^inf exp(-x cosh t) dt the sum over n is geometric, and the trapezoidal
    rule in t converges exponentially.
    """
    rho = math.sqrt(along)
    step = min(0.2, 0.33 / math.sqrt(rho))
    sine, cosine = math.sin(math.pi * depth), math.cos(math.pi * depth)
    source_sine, source_cosine = math.sin(math.pi * source_depth), math.cos(math.pi * source_depth)
    value, sideways, upward = 0.0, 0.0, 0.0
    for k in range(18):  # The last node has fallen below e^-43 of the first.
        stretch = math.cosh(k * step)
        q = math.exp(-math.pi * rho * stretch)
        middle, split = 1 + q * q - 2 * q * cosine * source_cosine, 2 * q * sine * source_sine
        bottom = middle * middle - split * split
        term = (4 if k else 2) * step * source_sine * q * (1 - q * q) / bottom
        by_q = 2 * (middle * 2 * q * (q - cosine * source_cosine) - split * split) / bottom
        by_angle = 4 * q * (middle * sine * source_cosine - split * cosine * source_sine) / bottom
        value += term * sine
        sideways -= term * sine * ((1 - 3 * q * q) / (1 - q * q) - by_q) * stretch
        upward += term * (cosine - sine * by_angle)
    return value, sideways * math.pi / (2 * rho), upward * math.pi


@inlined
def _half_space(along: float, depth: float, source_depth: float) -> _Kernel:
    """G + G_img beside one plane, with 1/R - 1/R' = 4 y y' / (R R' (R + R'))."""
    direct = math.sqrt(along + (depth - source_depth) ** 2)
    mirrored = math.sqrt(along + (depth + source_depth) ** 2)
    near, far = 1 / direct, 1 / mirrored
    value = 4 * (depth * near) * (source_depth * far) / (direct + mirrored)
    cubes = value * (near * near + near * far + far * far)
    return value, -cubes / 2, source_depth * (near**3 + far**3) - depth * cubes


@inlined
def _kernel(points: Floats, i: int, sources: Floats, j: int, slab: bool, direct: bool) -> _Kernel:
    along = (points[i, 0] - sources[j, 0]) ** 2 + (points[i, 1] - sources[j, 1]) ** 2
    depth, source_depth = points[i, 2], sources[j, 2]
    if not slab:
        if direct:
            return _half_space(along, depth, source_depth)
        return _add_charge((0.0, 0.0, 0.0), -1.0, along, depth + source_depth)
    height = depth - source_depth
    if along < 1:
        total = _image_sum(along, height, depth + source_depth, points[i, 3] + sources[j, 3])
        return _add_charge(total, 1.0, along, height) if direct else total
    total = _mode_sum(along, depth, source_depth)
    return total if direct else _add_charge(total, -1.0, along, height)


@compiled
def _matrix(points: Floats, sources: Floats, slab: bool) -> Floats:
    result = np.empty((len(points), len(sources)))
    for i in range(len(points)):
        for j in range(len(sources)):
            result[i, j] = _kernel(points, i, sources, j, slab, False)[0]
    return result


@compiled
def _sums(points: Floats, sources: Floats, charges: Values, slab: bool, direct: bool) -> Values:
    """Rows of the potential and its derivatives along the frame's axes."""
    result = np.zeros((len(points), 4), dtype=np.complex128)
    for i in range(len(points)):
        for j in range(len(sources)):
            value, sideways, upward = _kernel(points, i, sources, j, slab, direct)
            result[i, 0] += charges[j] * value
            result[i, 1] += charges[j] * (2 * sideways * (points[i, 0] - sources[j, 0]))
            result[i, 2] += charges[j] * (2 * sideways * (points[i, 1] - sources[j, 1]))
            result[i, 3] += charges[j] * upward
    return result
