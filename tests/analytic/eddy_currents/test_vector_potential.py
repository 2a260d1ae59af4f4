"""A and E of eddy currents, against the conditions that fix them and the sphere's closed form."""

import dataclasses

import numpy as np
import pytest
from eddy_samples import CYLINDERS, EACH, FIELD, GENERIC, curl_and_divergence, in_three
from scipy import constants
from support import PLACE, directions, error, on_surface

import ellip_bem as eb

SHAPES = pytest.mark.parametrize(
    "problem", [GENERIC, *CYLINDERS], ids=["generic", "across", "along"]
)


@EACH
def test_the_potential_has_the_curl_b_no_divergence_and_a_continuous_tangential_part(problem):
    solution, body = eb.solve(problem, tolerance=1e-10), problem.body
    surface, step = on_surface(body), 4e-3 * min(body.axes)
    inside, outside = (body.center + share * (surface - body.center) for share in (0.9, 1.2))
    for points in (inside, outside):
        curl, divergence = curl_and_divergence(solution.vector_potential, points, step)
        assert error(curl, in_three(solution.flux_density(points))) < 1e-8
        assert np.abs(divergence).max() < 1e-8
    ohmic = problem.conductivity * solution.electric_field(inside)
    assert error(ohmic, solution.current_density(inside)) < 1e-13
    normals = in_three(body.normal(surface))
    inner, outer = (
        np.cross(normals, in_three(solution.electric_field(surface, side=side)))
        for side in ("inside", "outside")
    )
    assert error(outer, inner) < 1e-9


@pytest.mark.parametrize("problem", [GENERIC, CYLINDERS[1]], ids=["generic", "along"])
def test_the_body_has_surface_charges_but_no_net_charge(problem):
    rule = problem.body.quadrature(3)
    field = eb.solve(problem, tolerance=1e-10).electric_field(rule.points)
    charges = rule.weights * (field * rule.normals).sum(axis=1)
    assert abs(charges.sum()) < 1e-10 * np.abs(charges).sum()
    assert np.abs(charges).sum() > 0.1


def test_a_sphere_has_the_potential_of_a_dipole():
    body = eb.Ellipsoid(0.03, 0.03, 0.03, **PLACE)
    solution = eb.solve(eb.EddyCurrent(body, 5e6, 300, FIELD, 20 + 3j, units="si"))
    units, moment = directions(20), solution.magnetic_moment
    for distance in (0.04, 1e6):
        points = body.center + distance * units
        dipole = constants.mu_0 * np.cross(moment, units) / (4 * np.pi * distance**2)
        assert error(solution.vector_potential(points, part="induced"), dipole) < 1e-12
        applied = constants.mu_0 * np.cross(FIELD.field, distance * units) / 2
        assert error(solution.electric_field(points), 300j * (applied + dipole)) < 1e-12


@SHAPES
def test_the_induced_potential_decays(problem):
    solution, units = eb.solve(problem, tolerance=1e-8), directions(9, dimension=problem.dimension)
    near, far = (
        np.abs(solution.vector_potential(problem.body.center + distance * units, part="induced"))
        for distance in (1e5, 1e6)
    )
    assert error(far * 10 ** (problem.dimension - 1), near) < 1e-4


@SHAPES
@pytest.mark.parametrize("key", ["angular_frequency", "conductivity"])
def test_without_currents_the_potential_is_the_limit_of_weak_ones(problem, key):
    still, slow = (eb.solve(dataclasses.replace(problem, **{key: one})) for one in (0, 1e-11))
    surface, center = on_surface(problem.body), problem.body.center
    points = center + np.vstack([share * (surface - center) for share in (0.5, 1.5)])
    assert error(still.vector_potential(points), slow.vector_potential(points)) < 1e-9
    curl = curl_and_divergence(still.vector_potential, points, 1e-3)[0]
    assert error(curl, in_three(still.flux_density(points))) < 1e-9
    parts = [still.vector_potential(points, part=part) for part in ("applied", "induced")]
    assert error(sum(parts), still.vector_potential(points)) < 1e-14


@EACH
def test_the_estimate_bounds_the_error(problem):
    rough, fine = (eb.solve(problem, tolerance=one) for one in (1e-5, 1e-10))
    points = on_surface(problem.body, 200)
    for side in ("inside", "outside"):
        found, truth = (one.vector_potential(points, side=side) for one in (rough, fine))
        assert error(found, truth) < rough.error_estimates["vector_potential"] + 1e-10


def test_what_has_no_potential_says_so():
    with pytest.raises(eb.InputError, match="quantity is 'electric_field'"):
        eb.solve(GENERIC).series_sum("electric_field", [0, 0, 0], order=2)
    mesh = eb.mesh(CYLINDERS[1], 1, volume=True)
    weak = dataclasses.replace(CYLINDERS[1], angular_frequency=1e-3)
    with pytest.raises(eb.UndefinedError, match="use current_density"):
        eb.solve(weak, method="fem", mesh=mesh).electric_field([0, 0])
