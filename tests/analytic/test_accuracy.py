"""Twelve digits in the corners: degenerate shapes, high degree, great distance, any size."""

import itertools

import mpmath as mp
import numpy as np
import pytest
from lame_oracle import Harmonic
from support import BODY, PLACE, TURN, around, directions, error, on_surface

import ellip_bem as eb

SHAPES = {
    "triaxial": (1.1, 1.7, 0.8),
    "sphere": (1, 1, 1),
    "prolate": (1, 1, 2),
    "oblate": (2, 1, 2),
    "1e-12 apart": (1, 1 + 1e-12, 1 - 1e-12),
    "flake": (1, 1e-3, 0.7),
    "needle": (1.3e-3, 1e-3, 1),
    "round needle": (1e-3, 1, 1e-3),
    "tiny": (3e-9, 1e-9, 2e-9),
    "huge": (1e9, 3e9, 2e9),
}
# Parity, and the zeros in the upper and lower intervals: degrees 1, 4, 30 and 30.
MODES = [((0, 1, 0), 0, 0), ((1, 0, 1), 1, 0), ((0, 0, 0), 15, 0), ((0, 1, 1), 6, 8)]


@pytest.mark.slow
@pytest.mark.parametrize("mode", MODES, ids=str)
@pytest.mark.parametrize("axes", SHAPES.values(), ids=SHAPES)
def test_one_harmonic_against_mpmath(axes, mode):
    harmonic, permittivity, rays = Harmonic(axes, *mode), 0.002 + 0.001j, directions(5, 5)
    applied = eb.PolynomialPotential(harmonic.text())
    solution = eb.solve(eb.Dielectric(eb.Ellipsoid(*axes), permittivity, applied=applied))
    contrast = (permittivity - 1) * harmonic.depolarization()
    at_rim = np.roll([0.8, 0.6, 1e-3], np.argmin(axes) + 1) * (1 + 1e-9)
    # At degree 30, the 110 digits of the applied text do not fix the field much further out.
    distance = 1e6 if mode[1] < 2 else 3
    for points in (np.vstack([rays * 1.001, at_rim]) * axes, rays[:3] * max(axes) * distance):
        values, gradients = (
            (-contrast / (1 + contrast) * part).astype(complex)
            for part in harmonic.exterior(points)
        )
        assert error(solution.potential(points, part="induced"), values) < 1e-12
        assert error(solution.gradient(points, part="induced"), gradients) < 1e-12
    points = 0.95 * rays * axes
    for ours, theirs in (
        (solution.potential, harmonic.interior),
        (solution.gradient, harmonic.interior_gradient),
    ):
        assert (
            error(
                ours(points), np.array([theirs(p) / (1 + contrast) for p in points]).astype(complex)
            )
            < 1e-12
        )


@pytest.mark.slow
@pytest.mark.parametrize("size", [1e-9, 1, 1e9])
def test_degree_30_on_a_turned_sphere_a_million_radii_away(size):
    isotropic = np.array([3, 4, 5j]) / 5
    applied = eb.PolynomialPotential(f"((3*x + 4*y + 5j*z)/(5*{size}))^30")
    solution = eb.solve(
        eb.Conductor(eb.Ellipsoid(size, size, size, rotation=TURN), voltage=0, applied=applied)
    )
    rays = directions(30)
    for radius in (1, 1.5, 1e6):
        expected = -((rays @ isotropic) ** 30) / radius**31
        assert error(solution.potential(radius * size * rays, part="induced"), expected) < 1e-12


def test_the_weakest_mode_of_a_needle_is_not_swamped_far_away():
    """Re (y + iz)^30 is one mode. Its far field is 1e-180 of what a zonal mode would send."""
    applied = eb.PolynomialPotential("((1000*y + 1000j*z)^30 + (1000*y - 1000j*z)^30)/2")
    solution = eb.solve(eb.Conductor(eb.Ellipsoid(1, 1e-3, 1e-3), voltage=0, applied=applied))

    def integral(start):
        scale = start + mp.mpf(1e-3) ** 2
        return scale**-30 * mp.quad(
            lambda v: (1 + v) ** -31 / mp.sqrt(1 + start + scale * v), [0, 0.1, 1, mp.inf]
        )

    with mp.workdps(30):
        expected = -(mp.mpf(10_000) ** 30) * integral(100 - mp.mpf(1e-3) ** 2) / integral(0)
    assert error(solution.potential([0, 10, 0], part="induced"), float(expected)) < 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("axes", [(1.4, 0.9), (1, 1), (1e-3, 1), (2e9, 1e9)], ids=str)
@pytest.mark.parametrize("mode", [((0, 0, 0), 0, 0), ((1, 0, 0), 1, 1), ((1, 1, 0), 9, 5)], ids=str)
def test_a_disk_against_mpmath(axes, mode):
    harmonic = Harmonic((*axes, 0), *mode)
    applied = eb.PolynomialPotential(harmonic.text())
    solution = eb.solve(eb.Conductor(eb.Disk(*axes), voltage=0, applied=applied))
    beside_rim = [[0.6 * (1 + 1e-10), 0.8, 0], [0.8, -0.6, 1e-12]]
    for scaled in (directions(5) * [0.9, 0.9, 0.01], np.array(beside_rim), directions(3) * 2):
        points = scaled * (*axes, min(axes))
        values, gradients = (-part.astype(float) for part in harmonic.exterior(points))
        assert error(solution.potential(points, part="induced"), values) < 1e-12
        assert error(solution.gradient(points, part="induced"), gradients) < 1e-12


@pytest.mark.parametrize("axes", SHAPES.values(), ids=SHAPES)
def test_capacitance_polarizability_and_density_against_carlson_integrals(axes):
    body = eb.Ellipsoid(*axes)
    solution = eb.solve(eb.Conductor(body, charge=1))
    with mp.workdps(30):
        squares = [mp.mpf(axis) ** 2 for axis in axes]
        capacitance = float(4 * mp.pi / mp.elliprf(*squares))
        principal = [float(4 * mp.pi / mp.elliprd(*np.roll(squares, -1 - i))) for i in range(3)]
    assert (
        error(solution.capacitance, capacitance) < solution.error_estimates["capacitance"] < 1e-14
    )
    assert np.abs(np.diag(solution.polarizability) / principal - 1).max() < 1e-14
    points = np.vstack([on_surface(body), np.diag(axes)])
    support = 1 / np.linalg.norm(points / np.square(axes), axis=1)
    assert np.abs(solution.surface_density(points) * 3 * body.volume / support - 1).max() < 1e-13


def test_every_order_of_the_axes_is_the_same_body():
    applied = eb.PolynomialPotential("(x + 0.6j*y + 0.8j*z)^9 + x*y*z")
    points, first = around(BODY), eb.solve(eb.Dielectric(BODY, 3 + 1j, applied=applied))
    for order in itertools.permutations(range(3)):
        rotation = TURN.as_matrix()[:, order]
        body = eb.Ellipsoid(
            *np.take(BODY.axes, order),
            center=BODY.center,
            rotation=rotation * np.linalg.det(rotation),
        )
        solution = eb.solve(eb.Dielectric(body, 3 + 1j, applied=applied))
        assert (
            error(solution.gradient(points, part="induced"), first.gradient(points, part="induced"))
            < 1e-12
        )
        assert error(solution.multipole_moment(3), first.multipole_moment(3)) < 1e-12


@pytest.mark.slow
def test_degree_30_on_a_turned_and_moved_conductor_leaves_it_an_equipotential():
    applied = eb.PolynomialPotential("((2*x + 3*y + 6*z + 0.5) + 1j*(3*x - 6*y + 2*z))^30/7^30")
    body = eb.Ellipsoid(1.1, 1.3, 0.8, **PLACE)
    solution, points = (
        eb.solve(eb.Conductor(body, voltage=0, applied=applied)),
        on_surface(body, 200),
    )
    assert (
        error(
            solution.potential(points, part="induced"), -solution.potential(points, part="applied")
        )
        < 1e-12
    )
    normal_part = solution.neumann(points)[:, None] * body.normal(points)
    assert error(solution.gradient(points), normal_part) < 1e-12


@pytest.mark.parametrize("permittivity", [1 + 1e-11, 1e12, 1e-12])
def test_extreme_contrast_loses_nothing(permittivity):
    solution = eb.solve(
        eb.Dielectric(eb.Ellipsoid(1, 1, 1), permittivity, applied=eb.UniformField([0, 0, 1]))
    )
    rays, inner, induced = (
        directions(10),
        3 / (permittivity + 2),
        (permittivity - 1) / (permittivity + 2),
    )
    assert error(solution.potential(rays / 2), -inner * rays[:, 2] / 2) < 1e-14
    assert error(solution.potential(rays / 2, part="induced"), induced * rays[:, 2] / 2) < 1e-14
    assert error(solution.potential(rays * 2, part="induced"), induced * rays[:, 2] / 4) < 1e-14
    assert error(solution.dirichlet(rays), -inner * rays[:, 2]) < 1e-14
    assert error(solution.neumann(rays), -permittivity * inner * rays[:, 2]) < 1e-14
