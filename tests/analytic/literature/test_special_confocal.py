"""The confocal coordinate and the tensor potentials, against their definitions in mpmath."""

import itertools
import math

import mpmath as mp
import numpy as np
import pytest
from support import BODY, DISK, ELLIPSE, around, directions, error, on_surface

import ellip_bem as eb
from ellip_bem.analytic import (
    confocal_coordinate,
    confocal_gradient,
    potential_factors,
    tensor_potential,
)


def root(axes, local):
    """xi by bisection of its logarithm."""
    terms = [(mp.mpf(x) ** 2, mp.mpf(a) ** 2) for x, a in zip(local, [*axes, 0], strict=False)]
    high = sum(x for x, _ in terms)
    low = high * mp.mpf(10) ** -40
    for _ in range(mp.mp.prec + 10):
        middle = mp.sqrt(low * high)
        outside = sum(x / (a + middle) for x, a in terms) > 1
        low, high = (middle, high) if outside else (low, middle)
    return high


@pytest.mark.parametrize(
    "body", [BODY, DISK, ELLIPSE, eb.Ellipsoid(2e-9, 1e-15, 3e-9), eb.Ellipse(1e3, 1e9)], ids=repr
)
@mp.workdps(40)
def test_the_coordinate_and_its_gradient(body):
    rays = directions(3, 2, body.dimension) * max(body.axes)
    for point in body.center + rays * [[1.01], [3], [1e8]]:
        local, step = body.to_local(point), np.linalg.norm(point) * mp.mpf(10) ** -15
        slopes = [
            float((root(body.axes, local + h) - root(body.axes, local - h)) / (2 * step))
            for h in step * np.eye(body.dimension)
        ]
        assert error(confocal_coordinate(body, point), float(root(body.axes, local))) < 1e-14
        assert error(confocal_gradient(body, point), np.dot(body.rotation, slopes)) < 1e-14


@pytest.mark.parametrize("body", [BODY, ELLIPSE], ids=repr)
def test_the_coordinate_in_and_on_a_body(body):
    points = on_surface(body)
    normals, inside = body.normal(points), (points + body.center) / 2
    heights = ((points - body.center) * normals).sum(axis=1, keepdims=True)
    assert error(confocal_gradient(body, points.T, axis=0).T, 2 * heights * normals) < 1e-14
    assert confocal_coordinate(body, points).max() < 1e-14
    assert not confocal_coordinate(body, inside).any()
    assert not confocal_gradient(body, inside).any()


def test_the_coordinate_on_and_just_above_a_disk():
    disk, points = eb.Disk(1, 2), [[0.6, 0, 0], [0.6, 0, -1e-20], [np.nan, 0, 0]]
    expected = [0, 1e-40 / 0.64, np.nan]
    np.testing.assert_allclose(confocal_coordinate(disk, points), expected, rtol=1e-14)
    assert error(confocal_gradient(disk, points)[:2, 2], [0, -2e-20 / 0.64]) < 1e-14


@mp.workdps(40)
def printed_integral(axes, index, local, extra):
    """Muratov's (42.20), or (41.19) for `extra` = 1, with their leading factors corrected."""
    axes, rank, start = [mp.mpf(a) for a in (*axes, 0)[:3]], sum(index), root(axes, local)
    local, total = [mp.mpf(x) for x in local], 0
    for t in np.arange(-4.5, 5, 1 / 16):  # The trapezoid rule, after u = xi + exp(2 sinh t).
        step = (start + 1) * mp.exp(2 * mp.sinh(t))
        bottoms = [a * a + start + step for a in axes]
        rest = 1 - sum(x * x / d for x, d in zip(local, bottoms, strict=True))
        rows = [
            [
                x ** (k - 2 * j) * d ** (j - k) / ((-4) ** j * mp.fac(j) * mp.fac(k - 2 * j))
                for j in range(k // 2 + 1)
            ]
            for k, x, d in zip(index, local, bottoms, strict=True)
        ]
        for (i, f), (j, g), (k, h) in itertools.product(*map(enumerate, rows)):
            power = rest ** (i + j + k + extra) / math.factorial(i + j + k + extra)
            total += f * g * h * power * step * mp.cosh(t) / (8 * mp.sqrt(mp.fprod(bottoms)))
    front = (2 * rank + 1) / 2 * ((2 * rank + 3) / 2) ** extra
    return float(front * total * math.prod(map(math.factorial, index)) / math.factorial(rank))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "index", "layer"),
    [
        (BODY, (0, 0, 0), "single"),
        (BODY, (2, 1, 3), "single"),
        (BODY, (1, 4, 0), "volume"),
        (BODY, (0, 1, 11), "single"),
        (DISK, (1, 0, 3), "single"),
        (DISK, (2, 0, 0), "volume"),
        (eb.Ellipsoid(1, 1, 1), (0, 2, 1), "volume"),
    ],
)
def test_tensor_potentials_are_the_printed_integrals(body, index, layer):
    for point in body.center + directions(2, 3) * [[1.8], [1e4]]:
        expected = printed_integral(body.axes, index, body.to_local(point), layer == "volume")
        assert error(tensor_potential(body, index, point, layer=layer), expected) < 1e-12


def test_a_tensor_potential_from_the_table_of_section_41():
    """phi_200, which begins with M_100 / 2."""
    point = on_surface(BODY.confocal(0.3), 1)[0]
    squares, unit = BODY.to_local(point) ** 2, np.eye(3, dtype=int)
    confocal = confocal_coordinate(BODY, point)
    first, second, third = (
        potential_factors(BODY, unit[0] + more, confocal)
        for more in (0, unit, unit + unit[:, None])
    )
    bracket = first / 2 - second @ squares + squares @ (third * (1 / 2 - unit / 3)) @ squares
    expected = -35 / (8 * math.prod(BODY.axes)) * bracket
    assert error(tensor_potential(BODY, [2, 0, 0], point, layer="volume"), expected) < 1e-13


def test_tensor_potentials_are_those_of_the_confocal_family():
    points, outer = around(BODY), BODY.confocal(0.2)
    own, other = (tensor_potential(body, (1, 2, 1), points.T, axis=0) for body in (BODY, outer))
    assert (np.isnan(other) == outer.contains(points)).all()
    assert error(own[~np.isnan(other)], other[~np.isnan(other)]) < 1e-13


@pytest.mark.parametrize(
    ("body", "index", "layer", "message"),
    [
        (ELLIPSE, (1, 0, 0), "single", "finite_multipole_series"),
        ((1, 2, 3), (1, 0, 0), "single", "give an Ellipsoid"),
        (BODY, (1, 0), "single", "list of 3"),
        (BODY, (1, -1, 0), "single", "whole number"),
        (BODY, (10, 0, 3), "single", "sum to 12"),
        (BODY, (1, 0, 0), "double", "single, volume"),
    ],
)
def test_bad_requests(body, index, layer, message):
    with pytest.raises(eb.InputError, match=message):
        tensor_potential(body, index, [3, 3, 3], layer=layer)
