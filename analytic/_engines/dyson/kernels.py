"""Compiled integrals over the confocal coordinate. Points and axes are local, sorted and scaled.

A plane problem has a zero third axis and coordinate. With D_i = a_i^2 + u, every integrand is
analytic off the negative axis of u, so Gauss panels that grow geometrically resolve it at any
distance and aspect ratio. The last panel reaches infinity through u = U / t^2.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._base.compiled import compiled, inlined
from ..._base.quadrature import gauss
from ..._base.types import Floats, Integers
from ..._bodies.coordinates import confocal_coordinate, excess

NODES = 24  # A panel spans e^3 in u at most, so the negative axis leaves Gauss's rule 4.4^-48.
CHEBYSHEV_NODES = np.cos(np.pi * (np.arange(NODES) + 0.5) / NODES)
_GAUSS_NODES, _GAUSS_WEIGHTS = gauss(NODES, np.array([0.0, 1.0]))
_FARTHEST = 1e140  # Past this, squares overflow.
_LIFT = 1e-19  # A point of a disk stands this far off it, in shorter semi-axes.


class DysonSum(NamedTuple):
    """Sums of terms  c P^(exponent + j) / Gamma(exponent + j + 1) prod_i w_i^p_i (-t_i)^j_i.

    Here j = sum j_i, P = 1 - sum x_i^2 / D_i, w_i = 2 lengths_i x_i / D_i, t_i = lengths_i^2 / D_i.
    """

    terms: Integers  # Rows (sum, j, p_x, j_x, p_y, j_y, p_z, j_z).
    coefficients: Floats
    sums: int
    degree: int  # The largest p_i + 2 j_i.
    lengths: Floats
    exponent: float
    inverse_gammas: Floats  # For each j.
    end_weights: Floats  # (j, Chebyshev node) for the finite part of the integral at P = 0.
    plain: bool  # Whether u / D_i stands for -t_i.
    limit: float  # Of the first sum at infinity, in 2D, where that makes it diverge.


@compiled
def dyson_integrals(
    series: DysonSum, points: Floats, axes: Floats, dimension: int, inside: bool
) -> Floats:
    """int_xi^inf du / sqrt(prod D_i) of each sum, shape (points, sums).

    Outside, P = (u - xi) R with R > 0 known without subtraction. A power of P that is not
    integrable at xi has its finite part, which is what differentiating the integral gives.
    """
    result, steepness = np.zeros((len(points), series.sums)), series.degree + abs(series.exponent)
    # Steep powers get narrower panels, a shorter first one, and a later last one.
    width, count = 3 / math.sqrt(max(1, steepness / 10)), len(series.inverse_gammas)
    ratios, squares, point = np.exp(width * _GAUSS_NODES), np.empty(3), np.empty(3)
    nodes, weights, factors = np.empty(NODES), np.empty(NODES), np.empty((count, NODES))
    table = np.empty((3, series.degree + 1, series.degree // 2 + 1, NODES))
    work, totals = np.empty((3, NODES)), np.empty((series.sums, NODES))
    for n in range(len(points)):
        point[0], point[1], point[2] = points[n, 0], points[n, 1], points[n, 2]
        if abs(point[0]) + abs(point[1]) + abs(point[2]) > _FARTHEST:
            continue
        confocal, depth, start = _start(point, axes, dimension, inside, squares)
        start /= max(4, steepness / 2)
        totals[:] = 0.0
        first, last = True, False
        while not last:
            last = start > (8 + steepness) * squares[0]
            for k in range(NODES):
                if first:
                    nodes[k] = start * (_GAUSS_NODES[k] if inside else CHEBYSHEV_NODES[k])
                    weights[k] = start * (_GAUSS_WEIGHTS[k] if inside else 1.0)
                elif last:
                    nodes[k] = start / _GAUSS_NODES[k] ** 2
                    weights[k] = 2 * nodes[k] * _GAUSS_WEIGHTS[k] / _GAUSS_NODES[k]
                else:
                    nodes[k] = start * ratios[k]
                    weights[k] = nodes[k] * width * _GAUSS_WEIGHTS[k]
            _tabulate(series, point, confocal, squares, dimension, nodes, weights, work, table)
            singular = first and not inside
            for k in range(NODES):
                base = depth + (start if singular else nodes[k]) * work[0, k]
                power = weights[k] * base**series.exponent
                for j in range(count):
                    rule = series.end_weights[j, k] if singular else series.inverse_gammas[j]
                    factors[j, k], power = power * rule, power * base
            _accumulate(series, table, factors, totals)
            start, first = start if first or last else start * math.exp(width), False
        for column in range(series.sums):
            result[n, column] = totals[column].sum()
        if series.limit:
            mean_axis = (math.sqrt(squares[0] + start) + math.sqrt(squares[1] + start)) / 2
            result[n, 0] -= series.limit * (weights.sum() + 2 * math.log(mean_axis))
    return result


@inlined
def _start(
    point: Floats, axes: Floats, dimension: int, inside: bool, squares: Floats
) -> tuple[float, float, float]:
    """xi, P there, and how far off the nearest other singularity is. Into `squares`: D at xi."""
    confocal = 0.0 if inside else confocal_coordinate(point, axes)
    if dimension == 3 and axes[2] == 0 and confocal < (_LIFT * axes[1]) ** 2:
        point[2] = math.copysign(_LIFT * axes[1], point[2])
        confocal = confocal_coordinate(point, axes)
    slope = 0.0
    for i in range(dimension):
        squares[i] = axes[i] ** 2 + confocal
        slope += (point[i] / squares[i]) ** 2
    if not inside:
        return confocal, 0.0, squares[dimension - 1]
    depth = max(-excess(point, axes, 0.0), 1e-30)
    return confocal, depth, min(squares[dimension - 1], depth / slope)


@inlined
def _tabulate(
    series: DysonSum,
    point: Floats,
    confocal: float,
    squares: Floats,
    dimension: int,
    nodes: Floats,
    weights: Floats,
    work: Floats,
    table: Floats,
) -> None:
    """w^p (-t)^j for each axis, and R in the first row of `work`. Divide the weights by Q."""
    work[0] = 0.0
    table[:, 0, 0] = 1.0
    for i in range(dimension):
        for k in range(NODES):
            inverse = 1 / (squares[i] + nodes[k])
            weights[k] *= math.sqrt(inverse)
            work[0, k] += point[i] ** 2 / squares[i] * inverse
            work[1, k] = 2 * series.lengths[i] * point[i] * inverse
            work[2, k] = (
                confocal + nodes[k] if series.plain else -(series.lengths[i] ** 2)
            ) * inverse
        for j in range(series.degree // 2 + 1):
            for k in range(NODES if j else 0):
                table[i, 0, j, k] = table[i, 0, j - 1, k] * work[2, k]
            for p in range(1, series.degree - 2 * j + 1):
                for k in range(NODES):
                    table[i, p, j, k] = table[i, p - 1, j, k] * work[1, k]


@inlined
def _accumulate(series: DysonSum, table: Floats, factors: Floats, totals: Floats) -> None:
    terms = series.terms
    for row in range(len(terms)):
        total = totals[terms[row, 0]]
        factor = factors[terms[row, 1]]
        coefficient = series.coefficients[row]
        x, y = table[0, terms[row, 2], terms[row, 3]], table[1, terms[row, 4], terms[row, 5]]
        z = table[2, terms[row, 6], terms[row, 7]]
        for k in range(len(total)):
            total[k] += coefficient * factor[k] * x[k] * y[k] * z[k]


@compiled
def profile_integrals(
    edges: Floats, series: Floats, points: Floats, axes: Floats, dimension: int, order: int
) -> Floats:
    """int_xi^inf (du / Q) f(w) K, with w = sum x_i^2 / D_i, shape (points, dimension^order).

    f has a Chebyshev series between each pair of edges. K is 1 for order 0, x_i / D_i for order 1,
    and for order 2 what the derivative of the latter integral leaves after integration by parts.
    In 2D, order 0 diverges and has its finite part.
    """
    result, shell = np.zeros((len(points), dimension**order)), np.empty(3)
    least, inverses, work = axes[dimension - 1] ** 2, np.zeros((3, NODES)), np.empty((2, NODES))
    weights, places, totals = np.empty(NODES), np.empty(NODES), np.empty((dimension**order, NODES))
    for n in range(len(points)):
        point = points[n]
        if abs(point[0]) + abs(point[1]) + abs(point[2]) > _FARTHEST * math.sqrt(edges[1]):
            continue
        start, totals[:] = confocal_coordinate(point, axes), 0.0
        for panel in range(len(series) - 1, -1, -1):  # Shells beyond the point have end = 0.
            low, high, end = edges[panel], edges[panel + 1], 4 * max(start, axes[0] ** 2)
            if panel:
                for i in range(3):
                    shell[i] = point[i] / math.sqrt(low)
                end = confocal_coordinate(shell, axes)
            last = False
            while start < end or not (panel or last):
                last, stop = start >= end, min(end, 6 * (start + least) - least)
                _profile_nodes(point, axes, dimension, start, stop, last, inverses, weights, places)
                for k in range(NODES):
                    places[k] = min(max((2 * places[k] - low - high) / (high - low), -1.0), 1.0)
                _clenshaw(series[panel], places, work[0], work[1])
                if last and dimension == 2 and not order:
                    limit = series[0, ::2].sum() - series[0, 1::2].sum()
                    mean_axis = (math.sqrt(axes[0] ** 2 + start) + math.sqrt(least + start)) / 2
                    result[n, 0] -= limit * (weights.sum() + 2 * math.log(mean_axis))
                for k in range(NODES):
                    weights[k] *= work[0, k]
                _add_profile_terms(point, inverses, dimension, order, weights, totals)
                start = stop
        for column in range(len(totals)):
            result[n, column] += totals[column].sum()
    return result


@inlined
def _profile_nodes(
    point: Floats,
    axes: Floats,
    dimension: int,
    start: float,
    stop: float,
    last: bool,
    inverses: Floats,
    weights: Floats,
    levels: Floats,
) -> None:
    """1 / D_i, the weights over Q, and w, on one panel of u; the last one is infinite."""
    for i in range(dimension):
        for k in range(NODES):
            t = _GAUSS_NODES[k]
            inverses[i, k] = 1 / (
                axes[i] ** 2 + (start / (t * t) if last else start + (stop - start) * t)
            )
    for k in range(NODES):
        t = _GAUSS_NODES[k]
        weights[k] = _GAUSS_WEIGHTS[k] * (2 * start / (t * t * t) if last else stop - start)
        levels[k] = 0.0
    for i in range(dimension):
        for k in range(NODES):
            weights[k] *= math.sqrt(inverses[i, k])
            levels[k] += point[i] ** 2 * inverses[i, k]


@inlined
def _clenshaw(series: Floats, places: Floats, now: Floats, before: Floats) -> None:
    """Into `now`: a Chebyshev series at the places (DLMF section 3.11(ii))."""
    for k in range(len(places)):
        now[k], before[k] = 0.0, 0.0
    for term in range(len(series) - 1, -1, -1):
        factor, coefficient = 2.0 if term else 1.0, series[term]
        for k in range(len(places)):
            now[k], before[k] = factor * places[k] * now[k] + (coefficient - before[k]), now[k]


@inlined
def _add_profile_terms(
    point: Floats,
    inverses: Floats,
    dimension: int,
    order: int,
    weights: Floats,
    totals: Floats,
) -> None:
    """For order 2: delta_ij / D_i + Q d/du (2 n_i n_j / Q), with n the unit normal at u."""
    for i in range(dimension if order else 1):
        column, factor = i * (dimension + 1) if order == 2 else i, point[i] if order == 1 else 1.0
        for k in range(NODES):
            totals[column, k] += weights[k] * factor * (inverses[i, k] if order else 1.0)
    for k in range(NODES if order == 2 else 0):
        size, rate, spread = 0.0, 0.0, 0.0
        for i in range(dimension):
            size += (point[i] * inverses[i, k]) ** 2
            rate += (point[i] * inverses[i, k]) ** 2 * inverses[i, k]
            spread += inverses[i, k] / 2
        for i in range(dimension if size > 0 else 0):
            for j in range(dimension):
                normals = point[i] * inverses[i, k] * point[j] * inverses[j, k] / size
                change = 2 * rate / size - inverses[i, k] - inverses[j, k] - spread
                totals[i * dimension + j, k] += 2 * weights[k] * normals * change
