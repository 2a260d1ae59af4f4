"""Spherical harmonics, their grid, and the layers and couplings built on them."""

import itertools

import numpy as np
import pytest
from support import BODY, CUBIC, DISK, directions, error, on_surface

import ellip_bem as eb
from ellip_bem.analytic._base.polynomials.evaluation import PolynomialField
from ellip_bem.analytic._base.polynomials.harmonic import solid_harmonic
from ellip_bem.analytic._electrostatics.galerkin.system import TRIAL_DEGREES
from ellip_bem.analytic._engines.convergence import Measure, Trial, by_changes, settle
from ellip_bem.analytic._engines.spherical.grid import grid_of
from ellip_bem.analytic._engines.spherical.harmonics import class_orders, degrees_and_orders
from ellip_bem.analytic._engines.spherical.iteration import sum_reflections
from ellip_bem.analytic._engines.spherical.nesting import Nesting
from ellip_bem.analytic._engines.spherical.surface import Surface, mode_count
from ellip_bem.analytic._engines.spherical.tables import angular_table

PARITIES = list(itertools.product((0, 1), repeat=3))


def test_harmonics_follow_the_convention_of_the_t_matrix():
    grid, pairs = grid_of(7), np.transpose(degrees_and_orders(6)).tolist()
    expected = [PolynomialField(solid_harmonic(*pair)).value(grid.directions) for pair in pairs]
    assert error(grid.synthesise(np.eye(49)), np.array(expected)) < 5e-15


@pytest.mark.parametrize("degree", [0, 1, 12, 100])
def test_analysis_inverts_synthesis(degree):
    given = np.random.default_rng(0).normal(size=((degree + 1) ** 2, 3, 2)) @ [1, 1j]
    grid = grid_of(degree)
    assert error(grid.analyse(grid.synthesise(given), degree), given) < 5e-15
    assert grid.weights.sum() == pytest.approx(4 * np.pi, rel=1e-15)


@pytest.mark.parametrize("degree", [0, 1, 4, 7])
def test_parity_classes_share_out_the_orders(degree):
    classes = {parity: class_orders(degree, parity).tolist() for parity in PARITIES}
    assert sorted(itertools.chain(*classes.values())) == list(range(-degree, degree + 1))
    for parity, orders in classes.items():
        for order in orders:
            assert [key[1] for key in solid_harmonic(degree, order).classes()] == [parity]


@pytest.mark.parametrize("axes", [(1.1, 1.7, 0.8), (1, 1, 1), (1, 1, 0.01), (1, 1 + 1e-12, 50)])
def test_modes_are_a_rotation_of_spherical_harmonics(axes):
    surface, grid, size = Surface(eb.Ellipsoid(*axes)), grid_of(24), mode_count(24)
    groups = surface.groups(size)
    for group in groups[-8:]:
        found = surface.analyse(angular_table(group.modes, grid.directions), grid, size, groups)
        assert error(found, np.eye(size)[:, group.rows]) < 3e-14


@pytest.mark.parametrize("body", [BODY, DISK])
def test_a_layer_takes_given_values_on_its_surface(body):
    surface, field = Surface(body), PolynomialField(CUBIC._polynomial)
    amplitudes, points = surface.coefficients(field, grid_of(4), 25), on_surface(body)
    for side in ("inside", "outside"):
        assert error(surface.field(amplitudes, points, side, False), field.value(points)) < 1e-14


@pytest.mark.parametrize("distance", [0.2, 4])
def test_point_charges_agree_with_quadrature(distance):
    surface = Surface(BODY)
    source = eb.PointCharge(2 - 1j, BODY.center + distance * directions(1)[0])
    found = surface.from_charges(np.array([source.at]), np.array([source.charge]), 81, distance < 1)
    assert error(found, surface.coefficients(source._term(1), grid_of(64), 81)) < 1e-14


@pytest.mark.slow
@pytest.mark.parametrize(
    "inner",
    [
        eb.Ellipsoid(0.3, 0.2, 0.4, center=(0.4, -0.1, 0.5)),
        eb.Ellipsoid(0.3, 0.2, 0.4, center=BODY.to_world([0, 0.5, 0]), rotation=BODY.rotation),
        eb.Disk(0.5, 0.3, center=BODY.center, rotation=BODY.rotation),
    ],
)
def test_nesting_carries_fields_both_ways(inner):
    nesting, size = Nesting(Surface(BODY), Surface(inner)), mode_count(32)
    outer, inner, groups = nesting.outer, nesting.inner, nesting.outer.groups(size)
    field, grid = PolynomialField(CUBIC._polynomial), grid_of(4)
    own = inner.coefficients(field, grid, size)
    found = nesting.inward(outer.coefficients(field, grid, size)[:, None], groups)
    assert error(found[:, 0], own) < 1e-14
    stand_in = nesting.outward(inner.charges(own)[:, None], groups)[:, 0]
    stand_in, far = stand_in / outer.capacities(size, groups), BODY.center + 5 * directions(9)
    expected = inner.field(own, far, "outside", False)
    assert error(outer.field(stand_in, far, "outside", False), expected) < 1e-14


def test_iteration_keeps_the_digits_of_a_weak_part():
    rng, weak = np.random.default_rng(1), np.repeat([1, 1e-14], 20)
    matrix = rng.normal(size=(40, 40)) / 9 * weak[:, None] / weak
    expected = (rng.normal(size=(40, 3)) * weak[:, None]).reshape(2, 20, 3)

    def reflect(guess):
        return (matrix @ guess.reshape(40, 3)).reshape(guess.shape)

    found = sum_reflections(reflect, expected - reflect(expected), 0 * expected)
    assert max(map(error, found, expected)) < 1e-13


def test_iteration_admits_that_there_is_no_solution():
    ones = np.ones((1, 5, 1))
    assert sum_reflections(lambda guess: guess, ones, ones) is None


@pytest.mark.parametrize(
    "remainder",
    [
        lambda n: 0.5**n,
        lambda n: 0.95**n,
        lambda n: 0.8**n * np.cos(0.37 * n),
        lambda n: 0.3**n + 1e-5 * 0.9**n,
        lambda n: 0.1 / n,
        lambda n: n**-3.0,
    ],
)
@pytest.mark.parametrize("tolerance", [1e-2, 1e-5, 1e-8, 1e-12])
def test_estimates_bound_the_remainder_of_a_series(remainder, tolerance):
    trials = (Trial(n, 1 + remainder(n), 1 + remainder(n)) for n in TRIAL_DEGREES)
    estimate = settle(by_changes(trials, Measure(1.0)), tolerance)
    assert abs(estimate.result - 1) <= estimate.error
    assert estimate.error <= tolerance or estimate.degree == TRIAL_DEGREES[-1]
