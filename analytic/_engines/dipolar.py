"""The field of an ellipsoid's modes of degrees 0 and 1, in one pass over the points.

That is all that a uniform field or a charged conductor needs. With I_i = R_D(A_j, A_k, A_i) / 3 on
the confocal surface of squared axes A, and n its normal, the field outside is

    constant + slope . x + charge R_F(A) + sum_i dipole_i x_i I_i,          R_F = sum_i A_i I_i.

Points go in blocks, with each loop over them innermost and free of branches, so that it vectorises.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import elliprd, elliprf

from .._base import Term
from .._base.compiled import (
    compiled,
    fused,
    how_many,
    inlined,
    pointwise,
    select,
    two_product,
    two_sum,
)
from .._base.types import Floats, Side, Values
from .._bodies.coordinates import ROUNDING
from .._bodies.ellipsoids import Body
from .modal import ModeBasis

_BLOCK = 256  # Points at a time, so that the work arrays stay in the first cache.
# Past this squared distance, the products in Newton's step would overflow.
_FARTHEST = 1e40
_MAX_STEPS = 200  # Only a guard: Newton's method converges from its lower bound.
# Arguments this close to their mean leave Carlson's series of degree 7 an error below 1e-16.
_SPREAD = 0.012


_Numbers = tuple[float, ...]


class _Shape(NamedTuple):
    """Tuples, which unlike arrays stay in registers and compile quickly."""

    center: _Numbers
    columns: tuple[_Numbers, ...]  # Of the matrix from offsets in the world to the scaled frame.
    axes: _Numbers
    thin: bool
    duplications: int


class DipolarField:
    """The decaying modes of one surface, with linear fields outside and inside it.

    Points that are too far for the kernel go to `general`, which gives the same field. So do those
    inside, if there is no `inner` field.
    """

    def __init__(
        self,
        basis: ModeBasis,
        surface: int,
        decaying: Values,
        outer: Term,
        inner: Term | None,
        general: Callable[[Floats, Side, bool], Values],
    ) -> None:
        frame, axes = basis.frame, basis.frame.axes[surface]
        body: Body = frame.bodies[surface]
        squares, center = axes**2, np.array([body.center])
        self._general, self._hollow = general, inner is None
        # As in `coordinates.confocal_coordinate`: past 4 to 1, the rim needs compensated sums.
        thin = bool(16 * squares[2] < squares[0])
        columns = tuple(map(tuple, (frame.rotation.T / frame.unit).tolist()))
        self._shape = _Shape(
            body.center, columns, tuple(axes.tolist()), thin, _duplications(squares)
        )
        same = body.rotation == frame.core.rotation
        poles = np.eye(3)[frame.order] if same else frame.rotation.T @ body.rotation
        ends = basis.angular(surface, decaying * (basis.degrees == 1), poles)
        integrals = elliprd(np.roll(squares, 1), np.roll(squares, 2), squares) / 3
        charge = decaying[0] * basis.monopole[surface] / elliprf(*squares)
        rows = [[charge, *ends / (axes * integrals)]]
        for term in filter(None, (outer, inner)):
            slope = term.at(center, "outside", True)[0] @ frame.rotation * frame.unit
            rows.append([term.at(center, "outside", False)[0], *slope])
        table = np.array(rows + [[np.nan] * 4] * self._hollow)
        self._dtype = table.dtype
        self._parts = np.array([table.real, table.imag] if np.iscomplexobj(table) else [table])

    def at(self, points: Floats, side: Side, gradient: bool) -> Values:
        """Values (n,) or gradients (n, 3)."""
        result = np.empty(points.shape if gradient else len(points), self._dtype)
        flat, rows = result.reshape(-1).view(float), np.ascontiguousarray(points).reshape(-1)
        far = _evaluate(rows, self._shape, self._parts, side == "outside", gradient, flat)
        if (far or self._hollow) and len(points):
            left = np.isnan(flat.reshape(len(points), -1)[:, 0])
            if left.any():
                result[left] = self._general(points[left], side, gradient)
        return result


def _duplications(squares: Floats) -> int:
    """How many the surface needs, which is more than any point outside it."""
    count = 0
    while np.ptp(squares) > _SPREAD * squares.min():
        roots = np.sqrt(squares)
        squares, count = (squares + roots @ np.roll(roots, 1)) / 4, count + 1
    return count


@compiled
def _evaluate(
    points: Floats, shape: _Shape, parts: Floats, outside: bool, gradient: bool, result: Floats
) -> int:
    """Into `result`, with NaN for points that are too far; returns how many are."""
    world, local, levels = np.empty((3, _BLOCK)), np.empty((3, _BLOCK)), np.empty(_BLOCK)
    confocal, work, integrals = np.empty(_BLOCK), np.empty((3, _BLOCK)), np.empty((3, _BLOCK))
    values, width, missed = np.empty((3, _BLOCK)), 3 if gradient else 1, 0
    for start in range(0, len(points) // 3, _BLOCK):
        count = min(_BLOCK, len(points) // 3 - start)
        block = points[3 * start : 3 * (start + count)]
        for n in pointwise(count):
            world[0, n], world[1, n], world[2, n] = block[3 * n], block[3 * n + 1], block[3 * n + 2]
        missed += _place(world, count, shape, outside, local, levels)
        _confocal(local, levels, count, shape, confocal, work[0])
        _carlson(confocal, count, shape, work, integrals)
        for part in range(len(parts)):
            if gradient:
                _gradients(local, levels, confocal, integrals, count, shape, parts[part], values)
            else:
                _values(local, levels, confocal, integrals, count, shape, parts[part], values[0])
            step = width * len(parts)
            for column in range(width):
                target, source = result[start * step + column * len(parts) + part :], values[column]
                for n in pointwise(count):
                    target[n * step] = source[n]
    return missed


@compiled
def _place(
    world: Floats, count: int, shape: _Shape, outside: bool, local: Floats, levels: Floats
) -> int:
    """Local points, and 1 outside, 0 inside or NaN; the test is that of `coordinates.levels`."""
    (cx, cy, cz), totals, margins = shape.center, levels, np.empty(_BLOCK)
    x, y, z = world[0], world[1], world[2]
    for n in pointwise(count):
        totals[n], margins[n] = -1.0, 0.0
    for i in range(3):
        (u, v, w), own, inverse = shape.columns[i], local[i], 1 / shape.axes[i] ** 2
        for n in pointwise(count):
            along = (x[n] - cx) * u + (y[n] - cy) * v + (z[n] - cz) * w
            size = (abs(x[n]) + abs(cx)) * abs(u) + (abs(y[n]) + abs(cy)) * abs(v)
            size += (abs(z[n]) + abs(cz)) * abs(w)
            own[n] = along
            totals[n] += along * along * inverse
            margins[n] += abs(along) * size * (2 * ROUNDING * inverse)
    missed, sign = 0, -1.0 if outside else 1.0
    for n in pointwise(count):
        near = local[0, n] ** 2 + local[1, n] ** 2 + local[2, n] ** 2 < _FARTHEST
        beyond = totals[n] > sign * np.minimum(margins[n], 0.5)
        levels[n] = select(near, 1.0 * beyond, np.nan)
        missed += how_many(~near)
    return missed


@compiled
def _confocal(
    local: Floats, levels: Floats, count: int, shape: _Shape, confocal: Floats, lowest: Floats
) -> None:
    """Newton's method of `coordinates.confocal_coordinate`, until the whole block has settled."""
    (a, b, c), x, y, z = shape.axes, local[0], local[1], local[2]
    aa, bb, cc = a * a, b * b, c * c
    for n in pointwise(count):
        u, v, w = abs(x[n]), abs(y[n]), abs(z[n])
        bound = np.maximum((u - a) * (u + a), (v - b) * (v + b))
        bound = np.maximum(np.maximum(bound, (w - c) * (w + c)), 0.0)
        # By Jensen's inequality, the squared distance less the axes' weighted mean is a bound too.
        square = u * u + v * v + w * w
        guess = square - (aa * u * u + bb * v * v + cc * w * w) / square
        lowest[n] = select(levels[n] > 0, bound, 0.0)
        confocal[n] = select(levels[n] > 0, np.maximum(bound, guess * (1 - 1e-15) - 1e-15), 0.0)
    for _ in range(_MAX_STEPS):
        moving = 0
        if shape.thin:
            for n in pointwise(count):
                excess = _excess(x[n], y[n], z[n], a, b, c, confocal[n])
                u = x[n] / (aa + confocal[n])
                v = y[n] / (bb + confocal[n])
                w = z[n] / (cc + confocal[n])
                step = (1 + excess) * excess / (u * u + v * v + w * w)
                moving += _advance(confocal, lowest, n, select(levels[n] > 0, step, 0.0), cc)
        else:
            for n in pointwise(count):
                first, second, third = aa + confocal[n], bb + confocal[n], cc + confocal[n]
                u, v, w = x[n] * second * third, y[n] * third * first, z[n] * first * second
                total = u * x[n] + v * y[n] + w * z[n]
                step = total * (total - first * second * third) / (u * u + v * v + w * w)
                moving += _advance(confocal, lowest, n, select(levels[n] > 0, step, 0.0), cc)
        if not moving:
            break


@inlined
def _advance(confocal: Floats, lowest: Floats, n: int, step: float, least: float) -> int:
    """Convergence is quadratic, so the error left after a small step is below rounding."""
    previous = confocal[n]
    confocal[n] = np.fmax(lowest[n], previous + step)
    return how_many(abs(confocal[n] - previous) > 3e-9 * (least + confocal[n]))


@inlined
def _excess(x: float, y: float, z: float, a: float, b: float, c: float, confocal: float) -> float:
    """`coordinates.excess`, on scalars."""
    first, second, third = _ratio(x, a, confocal), _ratio(y, b, confocal), _ratio(z, c, confocal)
    total, lost = two_sum(first[0], -1.0)
    total, more = two_sum(total, second[0])
    total, most = two_sum(total, third[0])
    return total + (lost + more + most + first[1] + second[1] + third[1])


@compiled
def _ratio(x: float, axis: float, confocal: float) -> tuple[float, float]:
    square, square_error = two_product(axis, axis)
    bottom, bottom_error = two_sum(square, confocal)
    (top, top_error), inverse = two_product(x, x), 1 / bottom
    ratio = top * inverse
    rest = fused(-ratio, bottom, top) + top_error - ratio * (bottom_error + square_error)
    return ratio, rest * inverse


@compiled
def _carlson(confocal: Floats, count: int, shape: _Shape, work: Floats, integrals: Floats) -> None:
    """The three I_i from one sequence of duplications (Carlson, Numer. Algorithms 10, 1995).

    The step is DLMF 19.26.20. The arguments are not divided by 4, so the weights double instead.
    """
    x, y, z = work[0], work[1], work[2]
    first, second, third = integrals[0], integrals[1], integrals[2]
    a, b, c = shape.axes
    for n in pointwise(count):
        x[n], y[n], z[n] = a * a + confocal[n], b * b + confocal[n], c * c + confocal[n]
        first[n], second[n], third[n] = 0.0, 0.0, 0.0
    weight = 1.0
    for _ in range(shape.duplications):
        for n in pointwise(count):
            u, v, w = np.sqrt(x[n]), np.sqrt(y[n]), np.sqrt(z[n])
            uv, vw, wu = u + v, v + w, w + u
            share = weight / (u * v * w * uv * vw * wu)
            first[n] += share * v * w * vw
            second[n] += share * w * u * wu
            third[n] += share * u * v * uv
            x[n], y[n], z[n] = uv * wu, uv * vw, vw * wu
        weight *= 2
    for n in pointwise(count):
        inverse = 3 / (x[n] + y[n] + z[n])
        u, v, w = 1 - x[n] * inverse, 1 - y[n] * inverse, 1 - z[n] * inverse
        second_sum, third_sum = u * v + v * w + w * u, u * v * w
        scale = weight / 3 * inverse * np.sqrt(inverse)
        tails = _tails(second_sum, third_sum)
        first[n] += scale * _series(tails, u)
        second[n] += scale * _series(tails, v)
        third[n] += scale * _series(tails, w)


@compiled
def _tails(e2: float, e3: float) -> tuple[float, ...]:
    """The coefficients of the powers of u, the same for all three axes, in

        R_D = mean^(-3/2) sum_N 3 / (2N + 3) [t^N] prod (1 - u_i t)^(-1/2) / (1 - u t).

    The u_i are deviations from the plain mean, with the symmetric functions e2 and e3.
    """
    p2, p3, p4, p5 = -e2 / 2, e3 / 2, 3 / 8 * e2 * e2, -3 / 4 * e2 * e3
    p6, p7 = 3 / 8 * e3 * e3 - 5 / 16 * e2 * e2 * e2, 15 / 16 * e2 * e2 * e3
    return (
        3 / 7 * p2 + 3 / 9 * p3 + 3 / 11 * p4 + 3 / 13 * p5 + 3 / 15 * p6 + 3 / 17 * p7,
        3 / 5 + 3 / 9 * p2 + 3 / 11 * p3 + 3 / 13 * p4 + 3 / 15 * p5 + 3 / 17 * p6,
        3 / 7 + 3 / 11 * p2 + 3 / 13 * p3 + 3 / 15 * p4 + 3 / 17 * p5,
        3 / 9 + 3 / 13 * p2 + 3 / 15 * p3 + 3 / 17 * p4,
        3 / 11 + 3 / 15 * p2 + 3 / 17 * p3,
        3 / 13 + 3 / 17 * p2,
    )


@compiled
def _series(tails: tuple[float, ...], u: float) -> float:
    high = tails[4] + u * (tails[5] + u * (3 / 15 + u * (3 / 17)))
    return 1 + (tails[0] + u * (tails[1] + u * (tails[2] + u * (tails[3] + u * high))))


@compiled
def _rows(table: Floats) -> tuple[_Numbers, ...]:
    return (
        (table[0, 0], table[0, 1], table[0, 2], table[0, 3]),
        (table[1, 0], table[1, 1], table[1, 2], table[1, 3]),
        (table[2, 0], table[2, 1], table[2, 2], table[2, 3]),
    )


@compiled
def _values(
    local: Floats,
    levels: Floats,
    confocal: Floats,
    integrals: Floats,
    count: int,
    shape: _Shape,
    table: Floats,
    values: Floats,
) -> None:
    (charge, dx, dy, dz), (constant, gx, gy, gz), (inner, hx, hy, hz) = _rows(table)
    a, b, c = shape.axes
    for n in pointwise(count):
        x, y, z, shift = local[0, n], local[1, n], local[2, n], confocal[n]
        own = integrals[0, n] * (dx * x + charge * (a * a + shift))
        own += integrals[1, n] * (dy * y + charge * (b * b + shift))
        own += integrals[2, n] * (dz * z + charge * (c * c + shift))
        outer = own + (constant + gx * x + gy * y + gz * z)
        values[n] = select(levels[n] > 0, outer, inner + hx * x + hy * y + hz * z + levels[n])


@compiled
def _gradients(
    local: Floats,
    levels: Floats,
    confocal: Floats,
    integrals: Floats,
    count: int,
    shape: _Shape,
    table: Floats,
    values: Floats,
) -> None:
    """grad (x_i I_i) = I_i e_i - n_i n sum I, arranged so that nothing cancels across a flake."""
    (charge, dx, dy, dz), (_, gx, gy, gz), (_, hx, hy, hz) = _rows(table)
    (a, b, c), ((xu, yu, zu), (xv, yv, zv), (xw, yw, zw)) = shape.axes, shape.columns
    for n in pointwise(count):
        first, second, third = a * a + confocal[n], b * b + confocal[n], c * c + confocal[n]
        x = local[0, n] * second * third
        y = local[1, n] * third * first
        z = local[2, n] * first * second
        i, j, k = integrals[0, n], integrals[1, n], integrals[2, n]
        inverse = 1 / (x * x + y * y + z * z)
        along = dx * x + dy * y + dz * z
        radial = charge * (i + j + k) * first * second * third
        u = i * (dx * (y * y + z * z) - x * (dy * y + dz * z)) - x * ((j + k) * along + radial)
        v = j * (dy * (z * z + x * x) - y * (dz * z + dx * x)) - y * ((k + i) * along + radial)
        w = k * (dz * (x * x + y * y) - z * (dx * x + dy * y)) - z * ((i + j) * along + radial)
        u = select(levels[n] > 0, gx + u * inverse, hx + levels[n])
        v = select(levels[n] > 0, gy + v * inverse, hy + levels[n])
        w = select(levels[n] > 0, gz + w * inverse, hz + levels[n])
        values[0, n] = xu * u + xv * v + xw * w
        values[1, n] = yu * u + yv * v + yw * w
        values[2, n] = zu * u + zv * v + zw * w
