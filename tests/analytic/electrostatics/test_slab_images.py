"""The few images and the modes that stand for a body's endless images between two planes."""

import mpmath
import numpy as np
import pytest
from support import BODY, DISK, PLACE, directions, error

import ellip_bem as eb
from ellip_bem.analytic._electrostatics.galerkin.images import distant_field, image_field
from ellip_bem.analytic._electrostatics.galerkin.planes import Mirrors
from ellip_bem.analytic._electrostatics.galerkin.slab import image_count, image_rule
from ellip_bem.analytic._engines.spherical.grid import grid_of
from ellip_bem.analytic._engines.spherical.surface import Surface

AXIS = (1.0, -2.0, 0.5)
NORMAL = np.array(AXIS) / np.linalg.norm(AXIS)


def between(at, distances, normal=NORMAL):
    """Points so far from the normal through the origin, at all depths and on both planes."""
    along = np.cross(directions(len(distances), 7), normal)
    along *= (distances / np.linalg.norm(along, axis=1))[:, None]
    return along + np.outer(np.resize(np.linspace(*at, 7), len(distances)), normal)


@pytest.mark.parametrize("reach", [0, 0.3, 0.65, 1.25, 2, 8, 70])
@pytest.mark.parametrize("first", [1.0, 1.5])
def test_rule_gives_the_endless_sum(first, reach):
    nodes, weights, constant = image_rule(first, int(image_count(np.array(reach))))
    for height in (0.2, 1):

        def pair(k, height=height):
            return sum((reach**2 + (height + side * k) ** 2) ** -0.5 for side in (2, -2))

        with mpmath.workdps(20):
            rest = mpmath.nsum(
                lambda k: pair(k + first) - 1 / (k + first), [0, mpmath.inf], method="e"
            )
            expected = float(rest - mpmath.digamma(first))
        assert abs(weights @ pair(nodes) + constant - expected) < 3e-15 * (1 + reach / 5)


@pytest.mark.parametrize("gradient", [False, True])
@pytest.mark.parametrize(("radius", "nearest"), [(1e-7, 1), (0.25, 1.25), (0.25, 60), (6, 30)])
def test_modes_give_the_sum_over_pairs(radius, nearest, gradient):
    planes, random = eb.Planes(AXIS, [0.7, -0.3]), np.random.default_rng(0)
    sources = between((-0.2, 0.6), np.linspace(0, radius, 30))
    charges = random.normal(size=(30, 2)) @ [1, 1j]
    distances = nearest + np.repeat([0, 0.3, 2, 20], 20)
    arguments = planes, between(planes.at, distances), sources, charges, gradient
    found, expected = distant_field(*arguments), image_field(*arguments, direct=True)
    # The field falls by exp(-pi) over each width, and keeps its digits.
    assert max(map(error, np.split(found, 4), np.split(expected, 4))) < 1e-14 * (2 + nearest + 20)


def test_modes_vanish_very_far_away():
    planes = eb.Planes("z", [-1, 1])
    for nearest in (1e3, 1e12, 1e200):
        points = between(planes.at, nearest * np.geomspace(1, 100, 60), planes.normal)
        assert not distant_field(planes, points, 0.3 * directions(5), np.ones(5), True).any()


@pytest.mark.slow
@pytest.mark.parametrize("gradient", [False, True])
@pytest.mark.parametrize(
    ("body", "normal", "at"),
    [
        (BODY, NORMAL, (3.1, -2.8)),
        (BODY, NORMAL, (-3, 200)),
        (DISK, PLACE["rotation"].as_matrix()[:, 2], (-0.4, 0.3)),
    ],
)
def test_images_of_a_layer_are_those_of_its_charges(body, normal, at, gradient):
    surface, grid = Surface(body), grid_of(8)
    mirrors = Mirrors(surface, eb.Planes(normal, np.add(at, normal @ body.center)))
    amplitudes = (
        np.random.default_rng(0).normal(size=(81, 2)) @ [1, 1j] * 0.4 ** surface.degrees(81)
    )
    for group in surface.groups(81):
        amplitudes[group.rows] *= surface.carries(group)
    # From just past the body to just past where the modes take over.
    reach = max(5 * body._radius, body._radius + abs(at[1] - at[0]))
    offsets = between(at, np.linspace(1.6 * body._radius, 1.3 * reach, 350), normal)
    found = mirrors.field(amplitudes, grid, offsets + body.center, "outside", gradient)
    sources = mirrors._point_charges(amplitudes, grid_of(44))
    expected = image_field(eb.Planes(normal, at), offsets[::5], *sources, gradient, direct=True)
    scale = np.abs(surface.field(amplitudes, offsets + body.center, "outside", gradient)).max()
    assert np.abs(found[::5] - expected).max() < 1e-13 * scale
