"""Point sources, cavities, tensors and functions in 2D."""

import dataclasses

import numpy as np
import pytest
from support import (
    BODY,
    DISK,
    ELLIPSE,
    FIELD,
    ROUND,
    around,
    directions,
    error,
    layered,
    on_surface,
)

import ellip_bem as eb

SPHERE = eb.Ellipsoid(1, 1, 1)


@pytest.mark.parametrize("place", [[1.2, -1.5, 1], [0.2, 0.1, -0.3], [0, 0, 1e6]], ids=str)
def test_kelvins_image(place):
    distance = np.linalg.norm(place)
    solution = eb.solve(
        eb.Conductor(SPHERE, voltage=0, cavity=bool(distance < 1), applied=eb.PointCharge(2, place))
    )
    points, image = directions(20) * (0.9 if distance < 1 else 1.1), np.array(place) / distance**2
    expected = -2 / distance / (4 * np.pi * np.linalg.norm(points - image, axis=1))
    assert error(solution.potential(points, part="induced"), expected) < 1e-12
    assert error(solution.charge, -2 / max(distance, 1)) < 1e-13
    gap = place - image
    assert (
        error(solution.force, 4 / distance / (4 * np.pi) * gap / np.linalg.norm(gap) ** 3) < 1e-12
    )


def test_a_cavity_at_a_voltage():
    solution = eb.solve(
        eb.Conductor(ROUND, cavity=True, voltage=3, applied=eb.PointCharge(1, BODY.center))
    )
    points, weights, _ = ROUND.quadrature()
    assert error(solution.potential(points[::500]), np.full(len(points[::500]), 3)) < 1e-12
    assert error(solution.potential([5, 5, 5]), 3) == 0
    assert error(weights @ solution.neumann(points), -1) < 1e-12
    charges = weights * solution.surface_density(points)
    assert (
        error(solution.interaction_energy, charges @ solution.potential(points, part="applied") / 2)
        < 1e-12
    )


def test_reciprocity_between_regions():
    core = eb.Ellipsoid(0.5, 0.6, 0.45)
    places = [[0.1, 0, 0.05], [1.1, 0.3, 0.2], [5, 4, -3]]
    fields = [
        eb.solve(
            layered([3 + 1j, 7], core=core, step=6, applied=eb.PointCharge(1, at)), tolerance=1e-9
        )
        for at in places
    ]
    for i, j in ((0, 1), (0, 2), (1, 2)):
        assert error(fields[i].potential(places[j]), fields[j].potential(places[i])) < 1e-11


@pytest.mark.parametrize(
    "problem",
    [
        eb.Dielectric(BODY, 4 + 1j, applied=eb.PointDipole([1, -2, 0.5], [4, 3, 2])),
        eb.Dielectric(ROUND, 4, applied=eb.PointDipole([1, -2, 0.5], [0.4, -0.2, 0.5])),
        eb.Dielectric(ELLIPSE, 0.3, applied=eb.LineMultipole(1 - 2j, 4, [2, 1])),
        eb.Conductor(ELLIPSE, cavity=True, applied=eb.PointCharge(2, [0.5, 0.1])),
    ],
    ids=range(4),
)
def test_force_is_the_slope_of_the_energy(problem):
    def energy(shift):
        moved = dataclasses.replace(problem.applied, at=problem.applied.at + shift)
        return eb.solve(
            dataclasses.replace(problem, applied=moved), tolerance=1e-8
        ).interaction_energy

    along = directions(1, dimension=problem.dimension)[0]
    assert (
        error(
            eb.solve(problem).force @ along, (energy(1e-5 * along) - energy(-1e-5 * along)) / 2e-5
        )
        < 1e-7
    )


def test_a_dipole_in_free_charge_feels_its_field():
    place, dipole, step = np.array([0.4, -0.2, 0.5]), np.array([1, -2, 0.5]), 1e-5
    cloud = eb.Dielectric(ROUND, 1, charge_density="1 + x^2*y^2 + z^2")
    field = eb.solve(cloud).gradient
    solution = eb.solve(
        dataclasses.replace(cloud, applied=eb.PointDipole(dipole, place)), tolerance=1e-6
    )
    assert error(solution.interaction_energy, dipole @ field(place) / 2) < 1e-12
    assert (
        error(
            solution.force,
            (field(place + step * dipole) - field(place - step * dipole)) / (2 * step),
        )
        < 1e-8
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_the_estimate_bounds_the_error_of_a_cut_series(seed):
    random, dimension = np.random.default_rng(seed), 2 if seed % 3 == 2 else 3
    axes = random.uniform(0.3, 1, dimension)
    body = (
        eb.Disk(*axes[:2]) if seed == 0 else (eb.Ellipsoid if dimension == 3 else eb.Ellipse)(*axes)
    )
    ray = directions(1, seed, dimension)[0]
    place = ray * axes * 0.25 if seed % 4 == 1 else ray * random.uniform(2, 3)
    source = (
        eb.PointDipole(random.normal(size=dimension), place)
        if seed % 2
        else eb.PointCharge(1, place)
    )
    permittivity = complex(random.uniform(-6, 6), random.uniform(0.5, 2))
    problem = (
        eb.Conductor(body, applied=source)
        if seed % 6 == 0
        else eb.Dielectric(body, permittivity, applied=source)
    )
    cut, points = eb.solve(problem, degree=int(random.integers(8, 14))), on_surface(body, 300)
    whole = eb.solve(problem, degree=45)
    for name in ("potential", "gradient"):
        values = (getattr(one, name)(points, part="induced") for one in (cut, whole))
        assert 1e-14 < error(*values) <= cut.error_estimates[name]
    for name, value in cut.values.items():
        assert (
            np.abs(value - whole.values[name]).max()
            <= cut.error_estimates[name] * np.abs(whole.values[name]).max() + 1e-16
        )


def test_a_resonance_past_the_usual_cut_is_included():
    permittivity, n = -21 / 20 + 1e-9, np.arange(60)
    problem = eb.Dielectric(SPHERE, permittivity, applied=eb.PointCharge(1, [0, 0, 6]))
    terms = n * (1 - permittivity) / (n * permittivity + n + 1) / 6.0 ** (n + 1) / (4 * np.pi)
    assert abs(terms[20] / terms.sum()) > 1e-7
    found = eb.solve(problem, tolerance=1e-8).potential([0, 0, 1], part="induced")
    assert error(found, terms.sum()) < 1e-10


def test_a_line_charge_close_to_a_cylinder_has_its_image():
    ellipse, q = eb.Ellipse(2, 1), 1 / 3

    def outer_root(points):
        w = points @ [1, 1j] / 1.5
        roots = (w + np.array([[1], [-1]]) * np.sqrt(w * w - 4 * q)) / 2
        return np.take_along_axis(roots, np.abs(roots).argmax(axis=0)[None], 0)[0]

    place, points = np.array([[1.2, 0.8]]) * 1.01, on_surface(ellipse.confocal(0.01))
    solution = eb.solve(eb.Conductor(ellipse, applied=eb.PointCharge(1, place[0])))
    z, source = outer_root(points), outer_root(place)
    expected = np.log(np.abs((1 - 1 / (source.conj() * z)) * (1 - q / (source * z)))) / (2 * np.pi)
    assert error(solution.potential(points, part="induced"), expected) < 1e-12


@pytest.mark.parametrize(
    "derivative", [None, lambda w: 0.7j * np.exp(0.7j * w)], ids=["found", "given"]
)
def test_any_analytic_function(derivative):
    points, fields = (
        around(ELLIPSE),
        (
            eb.AnalyticPotential(lambda w: np.exp(0.7j * w), derivative),
            eb.ExponentialPotential(0.7j),
        ),
    )
    ours, known = (eb.solve(eb.Dielectric(ELLIPSE, 3 + 1j, applied=field)) for field in fields)
    assert error(ours.gradient(points), known.gradient(points)) < 1e-12
    assert error(ours.force, known.force) < 1e-12


@pytest.mark.parametrize(
    "slip", [(lambda w: (w * w).real,), (np.conj,), (np.cos, np.sin)], ids=["real", "conj", "sign"]
)
def test_a_function_whose_derivative_is_not_its_slope_is_refused(slip):
    with pytest.raises(eb.InputError, match="derivative"):
        eb.solve(eb.Conductor(ELLIPSE, applied=eb.AnalyticPotential(*slip)))


def test_a_linear_function_pulls_with_no_force_and_a_branch_cut_is_named():
    body = eb.Ellipse(1.5, 0.5)
    linear = eb.solve(eb.Conductor(body, applied=eb.AnalyticPotential(lambda w: w)))
    assert np.abs(linear.force).max() < 1e-12
    cut = eb.solve(eb.Conductor(body, applied=eb.AnalyticPotential(lambda w: np.log(w - 3))))
    with pytest.raises(eb.InputError, match="branch cut"):
        cut.gradient([2, 0])


@pytest.mark.parametrize("degree", [100, 128, 260])
def test_a_high_power_is_not_aliased(degree):
    applied = eb.AnalyticPotential(lambda w: w**degree)
    solution = eb.solve(eb.Conductor(eb.Ellipse(1, 1), applied=applied))
    points = 1.001 * directions(20, dimension=2)
    assert (
        error(solution.potential(points, part="induced"), -((points @ [1, 1j]) ** -degree).real)
        < 1e-12
    )


@pytest.mark.parametrize("body", [BODY, ELLIPSE], ids=repr)
def test_a_tensor_and_a_polarization_meet_the_jump_conditions(body):
    size, random = body.dimension, np.random.default_rng(3)
    tensor = (
        4 * np.eye(size)
        + random.normal(size=(size, size))
        + 0.3j * random.normal(size=(size, size))
    )
    fixed, field = random.normal(size=(2, size))
    problem = eb.Dielectric(body, tensor, applied=eb.UniformField(field), medium=eb.Medium(1.5))
    solution, points = (
        eb.solve(dataclasses.replace(problem, permanent_polarization=fixed)),
        on_surface(body),
    )
    displacement, normals = (
        fixed - solution.gradient(points, side="inside") @ tensor.T,
        body.normal(points),
    )
    assert error(-1.5 * solution.neumann(points), (displacement * normals).sum(axis=1)) < 1e-13
    assert error(solution.potential(points), solution.potential(points, side="inside")) < 1e-13
    assert (
        error(solution.neumann(points), (solution.gradient(points) * normals).sum(axis=1)) < 1e-13
    )
    assert error(1.5 * solution.polarizability @ field, eb.solve(problem).dipole_moment) < 1e-13


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: eb.Conductor(BODY, applied=eb.PointCharge(1, on_surface(BODY)[0])),
            "on the surface",
        ),
        (lambda: eb.Conductor(DISK, applied=eb.PointCharge(1, DISK.center)), "on the surface"),
        (lambda: eb.Conductor(BODY, applied=eb.PointCharge(1, BODY.center)), "cavity = true"),
        (
            lambda: eb.Conductor(BODY, cavity=True, applied=eb.PointCharge(1, [9, 9, 9])),
            "outside the cavity",
        ),
        (lambda: eb.Conductor(BODY, cavity=True, applied=FIELD), "cannot enter"),
        (lambda: eb.Conductor(BODY, cavity=True, charge=1), "give a voltage"),
        (
            lambda: eb.solve(eb.Conductor(SPHERE, applied=eb.PointCharge(1, [1.0001, 0, 0]))),
            "too near",
        ),
        (
            lambda: eb.Dielectric(BODY, np.eye(3), applied=eb.PolynomialPotential("x*y")),
            "uniform applied",
        ),
        (lambda: eb.solve(eb.Dielectric(SPHERE, np.diag([1, -2, 3]))), "resonance"),
        (
            lambda: eb.solve(eb.Conductor(ELLIPSE, applied=eb.AnalyticPotential(np.abs))),
            "not analytic|not resolved",
        ),
        (
            lambda: eb.solve(eb.Conductor(ELLIPSE, applied=eb.AnalyticPotential(lambda w: 1 / w))),
            "not analytic",
        ),
    ],
)
def test_bad_sources(make, message):
    with pytest.raises(eb.InputError, match=message):
        make()


def test_a_series_that_cannot_reach_the_tolerance_says_how_far_it_got():
    problem = eb.Conductor(eb.Ellipse(1, 1), applied=eb.PointCharge(1, [1.0002, 0]))
    with pytest.warns(eb.AccuracyWarning, match="may reach .* too near a surface"):
        solution = eb.solve(problem)
    exact = (1 - 1.0002**2) / (2 * np.pi * (1.0002 - 1) ** 2) + 1 / (2 * np.pi)
    assert (
        1e-12
        < error(solution.surface_density([1, 0]), exact)
        < solution.error_estimates["gradient"]
    )
