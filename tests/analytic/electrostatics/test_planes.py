"""A conductor beside one plane or between two, and the Green function of the planes."""

import pickle

import numpy as np
import pytest
from scipy.constants import epsilon_0
from scipy.spatial.transform import Rotation
from scipy.special import digamma, k0
from support import BODY, DISK, PLACE, around, directions, error, on_surface

import ellip_bem as eb
from ellip_bem.analytic._electrostatics.galerkin.images import beyond, image_field, image_matrix

AXIS = (1.0, -2.0, 0.5)
NORMAL = np.array(AXIS) / np.linalg.norm(AXIS)
ALONG = np.cross(NORMAL, [0, 0, 1]) / np.linalg.norm(np.cross(NORMAL, [0, 0, 1]))
HEIGHT = NORMAL @ PLACE["center"]
SLAB = eb.Planes(AXIS, [HEIGHT + 3.1, HEIGHT - 2.8], [1 + 1j, -0.5])
WALL = eb.Planes(AXIS, [HEIGHT - 2.8], [0.3])


def capacitance(body, at):
    return eb.solve(eb.Conductor(body, planes=eb.Planes(AXIS, np.add(at, HEIGHT)))).capacitance


@pytest.mark.parametrize("distance", [0.1, 0.6, 0.999, 1.001, 3, 20])
def test_green_function_is_the_series_of_bessel_functions(distance):
    width, depths, orders = 5.9, np.array([0.03, 0.4, 0.9]), np.arange(1, 200)
    points = np.outer(SLAB.at[1] + width * depths, NORMAL)
    sources = points + distance * width * ALONG
    sines = np.sin(np.pi * np.outer(depths, orders))
    expected = sines * k0(np.pi * orders * distance) @ sines.T / (np.pi * width)
    direct = 1 / (4 * np.pi * np.linalg.norm(points[:, None] - sources, axis=2))
    assert error(image_matrix(SLAB, points, sources), expected - direct) < 1e-14
    charges = np.array([1, 2j, -0.5])
    found = image_field(SLAB, points, sources, charges, False, direct=True)
    assert error(found, expected @ charges) < 5e-14


@pytest.mark.parametrize("planes", [SLAB, WALL])
@pytest.mark.parametrize("direct", [False, True])
def test_gradient_of_the_green_function(planes, direct):
    points = HEIGHT * NORMAL + 2 * directions(8) + np.outer(np.arange(8) * 1.5, ALONG)
    sources, charges = HEIGHT * NORMAL + 0.5 * directions(3, 1), np.array([1, 2j, -0.5])

    def at(shift, gradient=False):
        return image_field(planes, points + shift, sources, charges, gradient, direct=direct)

    slopes = [(8 * (at(h) - at(-h)) - at(2 * h) + at(-2 * h)) / 12e-3 for h in 1e-3 * np.eye(3)]
    assert error(at(0, True), np.transpose(slopes)) < 1e-10


def test_beyond_names_the_plane():
    points = np.outer([SLAB.at[0] + 1e-9, *SLAB.at, HEIGHT, SLAB.at[1] - 5], NORMAL) + 3 * ALONG
    assert beyond(SLAB, BODY, points).tolist() == [0, -1, -1, -1, 1]


@pytest.mark.parametrize("distance", [1.15, 2, 40])
def test_sphere_has_the_capacitance_and_force_of_its_images(distance):
    sphere, planes = eb.Ellipsoid(1, 1, 1, **PLACE), eb.Planes(AXIS, [HEIGHT - distance])

    def series(height):
        angle, orders = np.arccosh(height), np.arange(1, 100)
        return 4 * np.pi * (np.sinh(angle) / np.sinh(orders * angle)).sum()

    exact = eb.solve(eb.Conductor(sphere, voltage=1, planes=planes))
    assert error(exact.capacitance, series(distance)) < 1e-13
    assert error(exact.force, series(distance + 1e-20j).imag / 2e-20 * NORMAL) < 1e-12


def test_disk_has_the_capacitance_of_direct_quadrature():
    for planes, expected in [
        (eb.Planes("z", [-0.5]), 14.566279862661125),
        (eb.Planes("y", [-1.5, 1.5]), 11.628964992968793),
    ]:
        exact = eb.solve(eb.Conductor(eb.Disk(1, 1), planes=planes))
        assert exact.capacitance == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("body", [BODY, DISK])
def test_expansion_for_a_distant_plane(body):
    alone = eb.solve(eb.Conductor(body))
    spread = 3 * NORMAL @ body.shape_matrix @ NORMAL - np.trace(body.shape_matrix)
    remainders = [
        1 / capacitance(body, [span / 2])
        - (1 / alone.capacitance - 1 / (4 * np.pi * span) - spread / (12 * np.pi * span**3))
        + NORMAL @ alone.polarizability @ NORMAL / (4 * np.pi * span**2) ** 2
        for span in (100, 200)
    ]
    assert np.log2(remainders[0] / remainders[1]) == pytest.approx(5, abs=0.1)


def test_expansion_for_a_wide_slab():
    walls = 2 * np.euler_gamma + digamma(0.3) + digamma(0.7)
    alone = 1 / eb.solve(eb.Conductor(BODY)).capacitance
    remainders = [
        1 / capacitance(BODY, [-0.3 * width, 0.7 * width]) - alone - walls / (8 * np.pi * width)
        for width in (400, 800)
    ]
    assert np.log2(remainders[0] / remainders[1]) == pytest.approx(3, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("body", [BODY, DISK])
def test_force_is_the_slope_of_the_capacitance(body):
    planes = eb.Planes(AXIS, np.add([-2.8, 14.0], HEIGHT))
    at = {k: capacitance(body, np.array([-2.8, 14.0]) - k / 200) for k in (-2, -1, 1, 2)}
    slope = (8 * (at[1] - at[-1]) - at[2] + at[-2]) * 200 / 12
    exact = eb.solve(eb.Conductor(body, voltage=2, planes=planes, medium=eb.Medium(3)))
    assert error(exact.force, 3 * 2**2 / 2 * slope * NORMAL) < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("planes", [SLAB, WALL])
@pytest.mark.parametrize("body", [BODY, DISK])
def test_boundary_conditions(body, planes):
    exact = eb.solve(eb.Conductor(body, charge=2 - 1j, planes=planes))
    points, rule = on_surface(body), body.quadrature(20)
    assert error(exact.potential(points), np.full(20, exact.voltage)) < 1e-12
    density = exact.surface_density(rule.points)
    assert rule.weights @ density == pytest.approx(2 - 1j, rel=1e-12)
    assert error(rule.weights * density @ (rule.points - body.center), exact.dipole_moment) < 1e-12
    for side in ("outside", "inside"):
        normal = exact.neumann(points, side=side)[:, None] * body.normal(points)
        assert np.abs(exact.gradient(points, side=side) - normal).max() < 1e-11
    for at, voltage in zip(planes.at, planes.voltages, strict=True):
        on_plane = at * NORMAL + np.outer([0, 1, 7, 30, 1e4], ALONG)
        assert error(exact.potential(on_plane), np.full(5, voltage)) < 1e-12
        behind = on_plane + (at - HEIGHT) * NORMAL
        assert (exact.potential(behind) == voltage).all()
        assert not exact.gradient(behind).any()
        assert (
            error(
                exact.potential(behind, part="induced") + 1,
                voltage + 1 - exact.potential(behind, part="applied"),
            )
            < 1e-15
        )


@pytest.mark.slow
def test_force_is_the_stress_on_the_surface():
    exact = eb.solve(eb.Conductor(BODY, charge=2 - 1j, planes=SLAB), tolerance=1e-9)
    rule = BODY.quadrature(20)
    stress = rule.weights * exact.surface_density(rule.points) ** 2 / 2
    assert error(exact.force, stress @ rule.normals) < 1e-9


@pytest.mark.slow
def test_polarizability_is_the_moment_per_field_between_the_planes():
    exact = eb.solve(eb.Conductor(BODY, planes=SLAB))
    field = -(SLAB.voltages[0] - SLAB.voltages[1]) / 5.9 * NORMAL
    assert error(exact.dipole_moment, exact.polarizability @ field) < 1e-12
    assert error(exact.polarizability, exact.polarizability.T) < 1e-14
    assert (
        pickle.loads(pickle.dumps(exact)).voltage == exact.voltage == exact.potential(BODY.center)
    )


def test_far_field_is_that_of_the_charge_and_its_image():
    exact = eb.solve(eb.Conductor(BODY, charge=2, planes=WALL))
    moment = 2 * (2 * 2.8 + exact.dipole_moment @ NORMAL)
    across = np.cross(NORMAL, ALONG)
    # Opposite points of a circle cancel the next term, which falls as 1 / r^3.
    points = WALL.at[0] * NORMAL + 1e7 * (0.6 * NORMAL + 0.8 * np.array([across, -across]))
    found = exact.potential(points, part="induced").mean()
    assert found == pytest.approx(0.6 * moment / (4e14 * np.pi), rel=1e-12, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("planes", [SLAB, WALL])
def test_near_and_far_formulas_meet(planes):
    exact = eb.solve(eb.Conductor(BODY, voltage=2, planes=planes))
    points = BODY.center + np.outer([1 - 1e-15, 1 + 1e-15], 5 * 1.7 * ALONG)
    for field in (exact.potential, exact.gradient):
        assert error(*field(points, part="induced")) < 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("size", [1e-9, 1e9])
def test_sizes_and_si_units(size):
    def solved(scale, **keywords):
        body = eb.Disk(0.9 * scale, 1.4 * scale, rotation=PLACE["rotation"])
        planes = eb.Planes(AXIS, [-3 * scale, 9 * scale], [1, 2])
        return eb.solve(eb.Conductor(body, voltage=3, planes=planes, **keywords))

    unit, scaled, points = solved(1), solved(size, units="si"), around(DISK)
    assert error(scaled.charge, epsilon_0 * size * unit.charge) < 1e-13
    assert error(scaled.force, epsilon_0 * unit.force) < 1e-13
    assert error(scaled.potential(size * points), unit.potential(points)) < 1e-13


def test_force_vanishes_midway():
    planes = eb.Planes(AXIS, [HEIGHT - 3, HEIGHT + 3])
    assert np.abs(eb.solve(eb.Conductor(DISK, voltage=1, planes=planes)).force).max() < 1e-14


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_estimates_bound_the_true_error(seed):
    rng = np.random.default_rng(seed)
    body = eb.Ellipsoid(*rng.uniform(0.3, 1, 3), rotation=Rotation.from_rotvec(rng.normal(size=3)))
    at = np.sqrt(NORMAL @ body.shape_matrix @ NORMAL) + rng.uniform(0.3, 0.6)
    planes = eb.Planes(AXIS, [at, -12], [1, 2j]) if seed % 2 else eb.Planes(AXIS, [at], [1])
    problem = eb.Conductor(body, charge=1 + 1j, planes=planes)
    reference, points = eb.solve(problem, tolerance=1e-8), on_surface(body, 100)
    for keywords in ({"tolerance": 1e-2}, {"tolerance": 1e-5}, {"degree": 1 + 2 * seed}):
        solution = eb.solve(problem, **keywords)
        estimates, own = solution.error_estimates, reference.error_estimates
        assert max(estimates.values()) <= keywords.get("tolerance", np.inf)
        for name, estimate in estimates.items():
            found, expected = getattr(solution, name), getattr(reference, name)
            if callable(found):
                found, expected = found(points, part="induced"), expected(points, part="induced")
            assert error(found, expected) <= estimate + own[name], (name, keywords)


@pytest.mark.parametrize(
    ("body", "planes", "message"),
    [
        (eb.Ellipsoid(1, 2, 3), eb.Planes("z", [3 + 1e-8]), "the gap between"),
        (eb.Disk(1, 2), eb.Planes("z", [-0.01, 0.02]), "very close"),
    ],
)
def test_hopeless_gaps_are_refused_at_once(body, planes, message):
    with pytest.raises(eb.LimitError, match=message):
        eb.solve(eb.Conductor(body, voltage=1, planes=planes))
