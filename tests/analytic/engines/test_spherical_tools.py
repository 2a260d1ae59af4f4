"""The rule over directions, the operators on the sphere and the tables of harmonics."""

import numpy as np
import pytest
from scipy.special import elliprf, sph_harm_y
from support import directions, error

from ellip_bem.analytic._engines.spherical.directions import octant_rule
from ellip_bem.analytic._engines.spherical.harmonics import class_rows, degrees_and_orders
from ellip_bem.analytic._engines.spherical.operators import sphere_operators
from ellip_bem.analytic._engines.spherical.values import harmonic_sum, harmonic_table

POINTS = directions(30)


def test_table_against_scipy():
    degrees, orders = (array[:, None] for array in degrees_and_orders(40))
    angles = np.arccos(POINTS[:, 2]), np.arctan2(POINTS[:, 1], POINTS[:, 0])
    waves = sph_harm_y(degrees, abs(orders), *angles) * (-1.0) ** orders
    expected = np.where(orders < 0, waves.imag, waves.real) * np.where(orders, 2**0.5, 1)
    assert error(harmonic_table(40, POINTS), expected) < 5e-14


def test_classes_are_parities():
    table = harmonic_table(7, POINTS)
    for axis in range(3):
        mirrored = harmonic_table(7, POINTS * (1 - 2 * np.eye(3)[axis]))
        for parity, rows in enumerate(class_rows(7)):
            assert error(mirrored[rows], table[rows] * (-1) ** (parity >> axis)) < 1e-15


def test_operators_multiply_and_differentiate():
    coefficients = np.random.default_rng(0).normal(size=(64, 1)) * (np.arange(64)[:, None] < 49)

    def on_sphere(points, vector=coefficients):
        return harmonic_sum(vector, points / np.linalg.norm(points, axis=1)[:, None])[:, 0].real

    steps = 1e-6 * np.eye(3)
    slopes = np.transpose([on_sphere(POINTS + h) - on_sphere(POINTS - h) for h in steps]) / 2e-6
    wanted = POINTS * on_sphere(POINTS)[:, None], np.cross(POINTS, slopes), slopes
    for matrices, expected in zip(sphere_operators(7), wanted, strict=True):
        found = np.transpose([on_sphere(POINTS, one @ coefficients) for one in matrices])
        assert error(found, expected) < 1e-9


@pytest.mark.parametrize(
    "axes", [(1, 1, 1), (1, 0.7, 0.45), (1, 0.6, 1e-6), (1e-3, 2e-3, 1), (1, 1e-4, 1e-2)]
)
def test_rule_gives_the_capacitance_integral(axes):
    axes = np.array(axes, dtype=float)
    rule = octant_rule(axes, 0)
    integral = (rule.weights / ((rule.directions.T / axes) ** 2).sum(axis=-1).T).sum()
    assert integral / (4 * np.pi * axes.prod()) == pytest.approx(
        elliprf(*axes**2), rel=5e-15, abs=0
    )
