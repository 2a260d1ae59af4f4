"""The laws of eddy currents, given sources, resonances and bubbles on random problems."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from random_problems import (
    FLAT,
    OWN_ROUNDING,
    SIDES,
    SOLID,
    assert_within,
    contrasts,
    examples,
    frames,
    generators,
    largest,
    one_of,
    scenes,
    solved,
    surface_points,
    unit_vectors,
)
from scipy.constants import mu_0

import ellip_bem as eb
from ellip_bem.analytic._base.quadrature import ball_rule, sphere_mean_rule

pytestmark = pytest.mark.slow


@examples(8)
@given(scenes(SOLID[:5], (1e-11, 1e-6)), contrasts(), one_of(2.0, 1e-3, 1e-9), frames(), generators)
def test_eddy_currents(scene, ratio, skin, frame, rng):
    """The interface conditions, the balance of power, and covariance."""
    field = rng.normal(size=3) + 1j * rng.normal(size=3)

    def posed(frame):
        vacuum = mu_0 if frame.units == "si" else 1
        conductivity = skin / (vacuum * scene.medium * max(abs(ratio), 1) * 3 * frame.length**2)
        applied, medium = eb.UniformField(frame.vectors(field)), eb.Medium(1, scene.medium)
        arguments = scene.body(frame), conductivity, 3, applied, ratio * scene.medium
        return eb.EddyCurrent(*arguments, medium=medium, units=frame.units), vacuum

    (problem, vacuum), tolerance = posed(frame), scene.tolerance
    points, normals = surface_points(problem.body)
    with (
        solved(problem, tolerance) as (solution, estimates),
        solved(posed(scene.plain)[0], tolerance) as (plain, own),
    ):
        error = estimates["magnetic_field"] + OWN_ROUNDING
        both = [solution.magnetic_field(points, side=side) for side in SIDES]
        assert_within(np.cross(normals, both[0] - both[1]), 0, 2 * error, largest(*both), "H")
        both = [solution.flux_density(points, side=side) for side in SIDES]
        assert_within(
            ((both[0] - both[1]) * normals).sum(axis=1), 0, 2 * error, largest(*both), "B"
        )
        local, volumes = ball_rule(np.array(problem.body.axes), 22)
        inner = problem.body.to_world(local)
        currents, fields = (
            volumes @ (np.abs(read(inner)) ** 2).sum(axis=1) / 2
            for read in (solution.current_density, solution.magnetic_field)
        )
        loss = currents / problem.conductivity + 3 * vacuum * problem.permeability.imag * fields
        error = 4 * error + 3 * estimates["dissipated_power"]
        assert_within(solution.dissipated_power, loss, error, note="power")
        expected = frame.turn @ plain.magnetic_polarizability @ frame.turn.T * frame.length**3
        error = estimates["magnetic_polarizability"] + own["magnetic_polarizability"] + OWN_ROUNDING
        assert_within(solution.magnetic_polarizability, expected, error, note="covariance")


@examples(12)
@given(
    scenes([*SOLID, *FLAT]),
    one_of("volume", "single", "double"),
    one_of("1", "x*y - 2j", "y^3 + x"),
    st.data(),
)
def test_given_charges(scene, layer, density, data):
    """The jumps across the surface, Poisson's equation, and covariance."""
    frame = data.draw(frames(scene.dimension))._replace(length=1.0)

    def posed(frame):
        medium = eb.Medium(scene.medium)
        return eb.Source(scene.body(frame), density, layer=layer, medium=medium, units=frame.units)

    problem, permittivity = posed(frame), frame.vacuum * scene.medium
    points, normals = surface_points(problem.body)
    with (
        solved(problem, scene.tolerance) as (solution, estimates),
        solved(posed(scene.plain), scene.tolerance) as (plain, _),
    ):
        # On a thin body, the rounding of a point moves the layer's density by that much more.
        error = estimates["potential"] + OWN_ROUNDING * max(scene.axes) / min(scene.axes)
        values = [solution.potential(points, side=side) for side in SIDES]
        slopes = [solution.gradient(points, side=side) for side in SIDES]
        rise, level = solution.dipole_density(points) / permittivity, largest(*values)
        assert_within(values[0] - values[1], rise, error, level, "value")
        drop = ((slopes[1] - slopes[0]) * normals).sum(axis=1)
        assert_within(
            drop, solution.surface_density(points) / permittivity, error, largest(*slopes), "slope"
        )
        directions, weights = sphere_mean_rule(scene.dimension, 8)
        center, radius = np.array(problem.body.center), min(scene.axes) / 2
        rise = -solution.charge_density(center) / permittivity * radius**2 / (2 * scene.dimension)
        mean = weights @ solution.potential(center + radius * directions)
        assert_within(mean, solution.potential(center) + rise, error, level, "mean value")
        far = scene.center + 3 * unit_vectors(np.random.default_rng(0), 9, scene.dimension)
        found = solution.potential(frame.points(far)) * frame.vacuum
        assert_within(found, plain.potential(far), 2 * error, note="covariance")


@examples(12)
@given(scenes([*SOLID, *FLAT]), one_of(1, 2, 5), st.data())
def test_a_resonant_mode_needs_no_drive(scene, degree, data):
    frame, mode = data.draw(frames(scene.dimension)), data.draw(one_of(0, 1))
    medium = eb.Medium(scene.medium)
    problem = eb.Resonances(scene.body(frame), degree, mode=mode, medium=medium, units=frame.units)
    points, normals = surface_points(problem.body)
    with solved(problem, scene.tolerance) as (solution, estimates):
        error = estimates["resonant_permittivities"] + OWN_ROUNDING * max(scene.axes) / min(
            scene.axes
        )
        ratio = solution.resonant_permittivities[mode] / scene.medium
        outside, inside = (solution.gradient(points, side=side) for side in SIDES)
        flux = ((outside - ratio * inside) * normals).sum(axis=1)
        assert_within(flux, 0, error, largest(outside, ratio * inside))


@examples(8)
@given(scenes(SOLID), frames())
def test_a_bubble_is_a_conductor_and_an_insulator(scene, frame):
    body = scene.body(frame)
    with solved(eb.Bubble(body, units=frame.units), scene.tolerance) as (bubble, estimates):
        error = 2 * max(estimates.values())
        capacitance = eb.solve(eb.Conductor(body)).capacitance
        assert_within(bubble.pulsation_frequency**2, capacitance / body.volume, error)
        excluded = -eb.solve(eb.Dielectric(body, 0)).polarizability
        assert_within(bubble.translation_added_mass + body.volume * np.eye(3), excluded, error)


@examples(8)
@given(scenes([*SOLID, *FLAT]), one_of("soft", "hard"), one_of(0, 1, 3), st.data())
def test_a_cavity_mode_meets_its_wall_and_scales(scene, boundary, mode, data):
    frame = data.draw(frames(scene.dimension))
    problem = eb.CavityModes(scene.body(frame), boundary, 4, mode=mode, units=frame.units)
    points, normals = surface_points(problem.body)
    with solved(problem, scene.tolerance) as (solution, estimates):
        slopes, k = solution.gradient(points), solution.wavenumbers[mode]
        across = (slopes * normals).sum(axis=1)
        left = across if boundary == "hard" else slopes - across[:, None] * normals
        error = estimates["gradient"] + OWN_ROUNDING * (max(scene.axes) / min(scene.axes)) ** 2
        assert_within(left, 0, error, max(largest(slopes), k))
        other = scene.body(data.draw(frames(scene.dimension)))
        plain = eb.solve(eb.CavityModes(other, boundary, 4), tolerance=scene.tolerance)
        sizes = [one.wavenumbers * max(one.problem.body.axes) for one in (solution, plain)]
        assert_within(*sizes, 2 * estimates["wavenumbers"] + OWN_ROUNDING)
