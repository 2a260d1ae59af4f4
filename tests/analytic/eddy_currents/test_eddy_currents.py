"""The exact eddy currents, against Bessel functions, their own equations and printed limits."""

import dataclasses
import pickle

import numpy as np
import pytest
from eddy_samples import (
    ACROSS,
    ALONG,
    CYLINDERS,
    EACH,
    FIELD,
    GENERIC,
    MEDIUM,
    curl_and_divergence,
    in_three,
)
from scipy import constants, optimize, special
from support import BODY, DISK, ELLIPSE, PLACE, around, directions, error, on_surface

import ellip_bem as eb
from ellip_bem.analytic._base.quadrature import gauss, sphere_mean_rule
from ellip_bem.analytic._engines.zernike.harmonics import Circle


def along_own_axes(body, tensor):
    rotation = np.eye(3)
    rotation[: body.dimension, : body.dimension] = body.rotation
    return np.diag(rotation.T @ tensor @ rotation)


def bessel_ratio(order, top, bottom_order, bottom):
    """J_order(top) / J_bottom_order(bottom), for arguments in the upper half plane."""
    scaled = special.jve(order, top) / special.jve(bottom_order, bottom)
    return scaled * np.exp(np.imag(top) - np.imag(bottom))


@pytest.mark.parametrize("frequency", [0.01, 300, 3e6])
def test_a_lossy_steel_sphere_in_a_medium_has_the_bessel_solution(frequency):
    radius, conductivity, permeability = 0.03, 5e6 + 1e5j, 200 + 30j
    body = eb.Ellipsoid(radius, radius, radius, center=(0.01, 0, -0.02), rotation=PLACE["rotation"])
    problem = eb.EddyCurrent(
        body, conductivity, frequency, FIELD, permeability, medium=MEDIUM, units="si"
    )
    solution, field, mu = (
        eb.solve(problem, tolerance=1e-11),
        np.array(FIELD.field),
        permeability / 1.5,
    )
    kappa = np.sqrt(1j * frequency * conductivity * permeability * constants.mu_0)
    size = kappa * radius
    slope = size * bessel_ratio(0.5, size, 1.5, size) - 1
    alpha = 2 * np.pi * radius**3 * (2 * mu - slope) / (mu + slope)
    assert problem.skin_depth == pytest.approx(1 / kappa.imag, rel=1e-14)
    assert error(solution.magnetic_polarizability, alpha * np.eye(3)) < 1e-13
    power = frequency * 1.5 * constants.mu_0 * alpha.imag * np.vdot(field, field).real / 2
    assert solution.dissipated_power == pytest.approx(power, rel=1e-11)

    units = np.vstack([directions(20), np.array(body.rotation).T + 1e-9])
    units /= np.linalg.norm(units, axis=1, keepdims=True)
    radii = radius * (1 - np.geomspace(1e-5, 0.99, len(units))[::-1, None])
    profile = bessel_ratio(1.5, kappa * radii, 1.5, size) * np.sqrt(radius / radii)
    current = 1.5 * kappa**2 * radius / (mu + slope) * profile * np.cross(field, units)
    assert error(solution.current_density(body.center + radii * units), current) < 1e-11
    for distance in (1.5 * radius, 1e8):
        dipole = alpha * (3 * units * (units @ field)[:, None] - field) / (4 * np.pi * distance**3)
        induced = solution.flux_density(body.center + distance * units, part="induced")
        assert error(induced, 1.5 * constants.mu_0 * dipole) < 1e-13


@pytest.mark.parametrize("frequency", [0.5, 1e5])
def test_a_circular_cylinder_has_the_bessel_solution(frequency):
    body, mu = eb.Ellipse(1.3, 1.3, rotation=ELLIPSE.rotation), 5 + 1j
    solution = eb.solve(eb.EddyCurrent(body, 2, frequency, ALONG, mu), tolerance=1e-11)
    size = 1.3 * np.sqrt(2j * frequency * mu)
    slope = size * bessel_ratio(0, size, 1, size) - 1
    across, along = 2 * (mu - slope) / (mu + slope), 2 * mu / (slope + 1) - 1
    expected = body.volume * np.diag([across, across, along])
    assert error(solution.magnetic_polarizability, expected) < 1e-13
    shares = 1 - np.geomspace(1e-5, 1, 20)
    field = solution.magnetic_field(1.3 * shares[:, None] * directions(20, dimension=2))
    assert error(field, (2 - 1j) * bessel_ratio(0, size * shares, 0, size)) < 1e-11


@EACH
def test_the_fields_satisfy_the_equations_and_the_interface_conditions(problem):
    solution, body = eb.solve(problem, tolerance=1e-10), problem.body
    surface, step = on_surface(body), 4e-3 * min(body.axes)
    inside, outside = (body.center + share * (surface - body.center) for share in (0.9, 1.2))
    current, flux = in_three(solution.current_density(inside)), solution.flux_density(inside)
    assert error(curl_and_divergence(solution.magnetic_field, inside, step)[0], current) < 1e-8
    induction = 1j * problem.angular_frequency * problem.conductivity * in_three(flux)
    assert error(curl_and_divergence(solution.current_density, inside, step)[0], induction) < 1e-8
    for derivative in curl_and_divergence(solution.flux_density, outside, step):
        assert np.abs(derivative).max() < 1e-8
    assert not solution.current_density(outside).any()

    normals = in_three(body.normal(surface))
    tangential = np.cross(normals, in_three(solution.magnetic_field(surface)))
    normal = (normals * in_three(solution.flux_density(surface))).sum(axis=1)
    for side in ("inside", "outside"):
        trace = solution.magnetic_trace(surface, side=side)
        assert error(in_three(trace), tangential) < 1e-9
        assert np.abs(solution.normal_flux_density(surface, side=side) - normal).max() < 1e-9
    leak = (normals * in_three(solution.current_density(surface, side="inside"))).sum(axis=1)
    assert np.abs(leak).max() < 1e-12 * np.abs(current).max()


@pytest.mark.parametrize("problem", [GENERIC, *CYLINDERS], ids=["generic", "across", "along"])
def test_the_power_is_the_ohmic_and_magnetic_loss(problem):
    solution, body, dimension = eb.solve(problem, tolerance=1e-8), problem.body, problem.dimension
    (units, means), (radii, steps) = sphere_mean_rule(dimension, 30), gauss(14, np.array([0, 1.0]))
    points = body.to_world((radii[:, None, None] * units * body.axes).reshape(-1, dimension))
    weights = np.outer(dimension * body.volume * radii ** (dimension - 1) * steps, means).ravel()
    current, field = (
        weights @ (np.abs(in_three(values(points))) ** 2).sum(axis=1)
        for values in (solution.current_density, solution.magnetic_field)
    )
    loss = (current / problem.conductivity).real + 1.5 * problem.permeability.imag * field
    assert solution.dissipated_power == pytest.approx(loss / 2, rel=1e-8)


@pytest.mark.parametrize("problem", [GENERIC, CYLINDERS[0]], ids=["ellipsoid", "cylinder"])
def test_far_away_the_field_is_that_of_the_moment(problem):
    solution, dimension = eb.solve(problem, tolerance=1e-8), problem.dimension
    units, moment = directions(10, dimension=dimension), solution.magnetic_moment[:dimension]
    points, spread = problem.body.center + 1e7 * units, 2 * np.pi * (dimension - 1) * 1e7**dimension
    dipole = (dimension * units * (units @ moment)[:, None] - moment) / spread
    assert error(solution.magnetic_field(points, part="induced"), dipole) < 1e-8
    potential = 1.5e7 * units @ moment / spread
    assert error(solution.scalar_potential(points, part="induced"), potential) < 1e-8
    assert error(solution.scalar_potential(points), -1.5 * points @ problem.applied.field) < 1e-13
    assert np.isnan(solution.scalar_potential(problem.body.center))


@pytest.mark.slow
def test_zero_frequency_is_the_dielectric_and_a_weak_response_keeps_its_digits():
    static = eb.solve(dataclasses.replace(GENERIC, angular_frequency=0))
    analogue = eb.solve(eb.Dielectric(BODY, 4 + 1j, applied=FIELD, medium=eb.Medium(1.5)))
    assert error(static.magnetic_polarizability, analogue.polarizability) < 1e-14
    assert error(static.magnetic_field(around(BODY)), -analogue.gradient(around(BODY))) < 1e-14
    assert not static.current_density(around(BODY)).any()
    faint, fainter = (eb.solve(eb.EddyCurrent(BODY, 1, one, FIELD)) for one in (1e-15, 1e-30))
    fields = [one.flux_density(around(BODY), part="induced") for one in (faint, fainter)]
    assert error(1e15 * fields[1], fields[0]) < 1e-14


def test_parts_layouts_and_pickling():
    solution, points = eb.solve(GENERIC, tolerance=1e-6), around(BODY)
    for name in ("flux_density", "magnetic_field", "current_density"):
        field = getattr(solution, name)
        parts = field(points, part="applied") + field(points, part="induced")
        assert error(parts, field(points)) < 1e-14
        assert error(field(points.T.reshape(3, 5, 8), axis=0).reshape(3, -1).T, parts) < 1e-14
        assert field(np.zeros((0, 3))).shape == (0, 3)
        assert np.isnan(field([np.nan, 0, 0])).all()
    assert error(solution.flux_density(BODY.center, part="applied"), 1.5 * GENERIC._field) == 0
    copy = pickle.loads(pickle.dumps(solution))
    assert copy.problem == GENERIC
    assert error(copy.flux_density(points), solution.flux_density(points)) < 1e-15
    bare = eb.solve(dataclasses.replace(GENERIC, applied=None), tolerance=1e-6)
    assert list(bare.error_estimates) == list(bare.values) == ["magnetic_polarizability"]
    assert not bare.flux_density(points).any()


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    [
        eb.EddyCurrent(BODY, 1, 40, FIELD),
        eb.EddyCurrent(eb.Ellipse(0.15, 1), 1, 2000, ACROSS, 3),
    ],
    ids=["ellipsoid", "cylinder"],
)
def test_estimates_bound_the_errors(problem):
    best, points = eb.solve(problem, tolerance=1e-10), on_surface(problem.body, 200)
    for options in ({"tolerance": 1e-2}, {"tolerance": 1e-5}, {"degree": 4}, {"degree": 15}):
        solution = eb.solve(problem, **options)
        estimates = solution.error_estimates
        assert max(estimates.values()) <= options.get("tolerance", np.inf)
        for name, value in solution.values.items():
            assert error(value, getattr(best, name)) <= estimates[name]
        for name in ("flux_density", "current_density"):
            fields = (getattr(one, name)(points, side="inside") for one in (solution, best))
            miss = error(*fields)
            assert miss <= estimates[name] <= options.get("tolerance", 1e5 * miss)


@pytest.mark.parametrize("size", [291, 2867])
def test_results_that_stand_still_before_a_rim_is_resolved_are_not_believed(size):
    problem = eb.EddyCurrent(eb.Ellipse(1, 0.01), 1, size**2, eb.UniformField([0, 1]))
    power = eb.solve(problem, degree=201).dissipated_power
    for options in ({"tolerance": 0.05}, {"degree": 13}, {"degree": 59}):
        solution = eb.solve(problem, **options)
        estimate = solution.spectrum(size**2).error_estimate
        assert solution.dissipated_power == pytest.approx(power, rel=estimate)


def test_a_spectrum_agrees_with_single_solutions():
    solution, frequencies = eb.solve(GENERIC, tolerance=1e-9), np.array([[0, 0.3], [7, 2]])
    spectrum = solution.spectrum(frequencies)
    assert spectrum.error_estimate.shape == (2, 2)
    for index in np.ndindex(2, 2):
        single = eb.solve(dataclasses.replace(GENERIC, angular_frequency=frequencies[index]))
        for name, value in single.values.items():
            assert getattr(spectrum, name)[index] == pytest.approx(value, rel=1e-8)
    assert solution.at_frequency(2).problem == single.problem
    assert error(solution.at_frequency(2).dissipated_power, spectrum.dissipated_power[1, 1]) < 1e-15
    assert solution.spectrum([]).magnetic_polarizability.shape == (0, 3, 3)


@pytest.mark.parametrize("body", [BODY, ELLIPSE], ids=["ellipsoid", "cylinder"])
def test_a_long_spectrum_agrees_with_short_ones(body):
    solution = eb.solve(eb.EddyCurrent(body, 1 + 0.1j, 1, permeability=3), degree=15)
    frequencies = np.append(0, np.geomspace(1e-6, 1e4, 15))
    tensors = solution.spectrum(frequencies).magnetic_polarizability
    for frequency, tensor in zip(frequencies[1:], tensors[1:], strict=True):
        single = solution.at_frequency(frequency).magnetic_polarizability
        assert max(error(tensor, single), error(tensor.imag, single.imag)) < 1e-13


def test_series_coefficients_are_the_printed_ones():
    sphere = eb.solve(eb.EddyCurrent(eb.Ellipsoid(3, 3, 3), 1, 1))
    for k in (1, 2, 7, 60):
        expected = 12 * np.pi * 27 * special.zeta(2 * k + 2) * (3 / np.pi) ** (2 * k) / np.pi**2
        assert error(sphere.polarizability_coefficient(k), np.full(3, expected)) < 1e-13
    # Muratov, (92.5) and (92.9), and (94.3) for the cylinder.
    squares, solution = np.square(BODY.axes), eb.solve(eb.EddyCurrent(BODY, 1, 1))
    reduced = 1 / (1 / np.roll(squares, 1) + 1 / np.roll(squares, 2))
    assert error(solution.polarizability_coefficient(1), BODY.volume * reduced / 5) < 1e-14
    second = 2 / 35 * BODY.volume * reduced**2 * (1 - BODY.depolarization)
    assert error(solution.polarizability_coefficient(2), second) < 1e-14
    (a, b), cylinder = ELLIPSE.axes, eb.solve(eb.EddyCurrent(ELLIPSE, 1, 1))
    reduced = np.array([b * b, a * a, 1 / (a**-2 + b**-2)])
    first, shares = ELLIPSE.volume * reduced / 4, np.array([a, b, a + b]) / (a + b)
    assert error(cylinder.polarizability_coefficient(1), first) < 1e-14
    assert error(cylinder.polarizability_coefficient(2), first * reduced * shares / 3) < 1e-14


def test_the_series_converges_within_its_radius_and_warns_beyond():
    start, points = eb.solve(GENERIC, tolerance=1e-10), around(BODY)
    solution = start.at_frequency(0.5 * start.convergence_radius)
    rate = 1j * solution.problem.angular_frequency * GENERIC.conductivity * 1.5
    terms = sum(solution.polarizability_coefficient(k) * rate**k for k in range(4))
    summed = solution.series_sum("magnetic_polarizability", order=3)
    assert error(along_own_axes(BODY, summed), terms) < 1e-10
    for order in (0, 3, 25):
        series = solution.series_sum("current_density", points, order=order)
        assert 0.1 * 0.5**order < error(series, solution.current_density(points)) < 2 * 0.5**order
    beyond = start.at_frequency(1.2 * start.convergence_radius)
    with pytest.raises(eb.LimitError, match="converges only below"):
        beyond.series_sum("magnetic_moment", order=2)
    with pytest.raises(eb.InputError, match="give points for a field"):
        solution.series_sum("flux_density", order=2)


def test_decay_times_are_those_of_bessel_and_mathieu_functions():
    radius, mu = 0.02, 40
    body = eb.Ellipsoid(radius, radius, radius)
    sphere = eb.solve(eb.EddyCurrent(body, 1e6, 1, None, 1.5 * mu, medium=MEDIUM, units="si"))
    root = optimize.brentq(
        lambda x: np.tan(x) * (mu - 1 + x * x) - (mu - 1) * x, 3.2, 4.6, xtol=1e-15
    )
    time = 1e6 * 1.5 * mu * constants.mu_0 * (radius / root) ** 2
    assert error(sphere.decay_times, np.full(3, time)) < 1e-13
    assert sphere.convergence_radius == pytest.approx(1 / time, rel=1e-13)
    # Along a cylinder, the lowest mode is that of a clamped membrane.
    b, a = ELLIPSE.axes
    q = optimize.brentq(
        lambda q: special.mathieu_modcem1(0, q, np.arctanh(b / a))[0], 1, 3, xtol=1e-14
    )
    times = eb.solve(eb.EddyCurrent(ELLIPSE, 3, 1, permeability=2)).decay_times
    assert times[2] == pytest.approx(6 * (a * a - b * b) / (4 * q), rel=1e-12)


@pytest.mark.parametrize("body", [BODY, ELLIPSE], ids=["ellipsoid", "cylinder"])
def test_the_thin_skin_asymptote_is_right_to_second_order(body):
    solution = eb.solve(eb.EddyCurrent(body, 1, 1e5, permeability=3, medium=MEDIUM), tolerance=1e-9)
    misses = [
        error(solution.thin_skin_polarizability(omega), solution.spectrum(omega)[1])
        for omega in (1e4, 1e6)
    ]
    assert misses[0] / misses[1] == pytest.approx(100, rel=0.05)
    with pytest.warns(eb.AccuracyWarning, match="not thin"):
        solution.thin_skin_polarizability(1)


def test_a_cylinder_has_the_printed_thin_skin_constants():
    # Muratov, (94.6), with e^2 = 1 - c^2 / b^2.
    b, c = 1.6, 0.9
    solution = eb.solve(eb.EddyCurrent(eb.Ellipse(b, c), 1, 1))
    first, second = special.ellipk(1 - (c / b) ** 2), special.ellipe(1 - (c / b) ** 2)
    limits = -np.pi * np.array([c * (b + c), b * (b + c), b * c])
    shares = [(b * b * second - c * c * first) / (b * c * (b - c)), (first - second) / (b - c)]
    assert error(solution.flux_excluding_polarizability, limits) < 1e-14
    losses = -limits * 4 / np.pi * [*shares, second / c]
    assert error(solution.skin_loss_integral, losses) < 1e-13


def test_a_needle_is_a_sum_of_cylinders():
    body = eb.Ellipsoid(1, 1e6, 0.6, **PLACE)
    solution = eb.solve(eb.EddyCurrent(body, 1, 4, permeability=2 + 1j), tolerance=1e-10)
    assert error(solution.slender_polarizability(), solution.magnetic_polarizability) < 1e-9


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"conductivity": -1}, "gain"),
        ({"conductivity": "1-2j"}, "displacement current"),
        ({"permeability": "2-1j"}, "gain"),
        ({"permeability": 0}, "positive real part"),
        ({"angular_frequency": -1}, "conjugate"),
        ({"angular_frequency": 1j}, "real number"),
        ({"body": DISK}, "flat Ellipsoid"),
        ({"body": ELLIPSE}, "independent problems"),
        ({"applied": ACROSS}, "three entries"),
        ({"applied": [0, 0, 1]}, "uniform field"),
        ({"medium": eb.Medium(permeability="1+1j")}, "real one"),
    ],
)
def test_bad_problems_are_refused(changes, message):
    with pytest.raises(eb.InputError, match=message):
        dataclasses.replace(GENERIC, **changes)


def test_requests_past_a_limit_are_refused():
    solution = eb.solve(GENERIC)
    with pytest.raises(eb.LimitError, match="skin is too thin"):
        eb.solve(dataclasses.replace(GENERIC, angular_frequency=1e9))
    with pytest.raises(eb.LimitError, match="skin is too thin"):
        solution.spectrum([1, 1e300])
    with pytest.raises(eb.InputError, match="finite"):
        solution.spectrum([1, np.nan])
    with pytest.raises(eb.LimitError, match="75 at most"):
        eb.solve(GENERIC, degree=76)
    with pytest.raises(eb.UndefinedError, match="no decay times"):
        _ = solution.decay_times
    speck = eb.solve(eb.EddyCurrent(eb.Ellipsoid(1e-6, 1e-6, 1e-6), 1, 0))
    with pytest.raises(eb.LimitError, match="range of floating point"):
        speck.polarizability_coefficient(40)
    with pytest.raises(eb.InputError, match="no skin"):
        speck.thin_skin_polarizability()


def test_an_accuracy_that_is_out_of_reach_is_reported(monkeypatch):
    problem = eb.EddyCurrent(eb.Ellipse(1, 0.1), 1, 1e5, ACROSS)
    with pytest.warns(eb.AccuracyWarning, match="leave out the degree"):
        _ = eb.solve(problem, tolerance=1e-9, degree=9).dissipated_power
    flake = eb.EddyCurrent(eb.Ellipse(1, 1e-8), 1, 1, ACROSS)
    with pytest.warns(eb.AccuracyWarning, match="the field is good only to"):
        eb.solve(flake).flux_density([0, 0])
    monkeypatch.setattr(Circle, "trial_degrees", (1, 3, 5, 9))
    with pytest.raises(eb.LimitError, match="no digit"):
        eb.solve(problem).flux_density([0, 0])
