"""Acoustic scattering: against partial waves, a published table and identities."""

import dataclasses
import pickle

import numpy as np
import pytest
from acoustic_samples import FLUID, GAS, HARD, LOSSY, SCATTERERS, SOFT, SPHERE, WAVES, D, V, solved
from support import BODY, DISK, PLACE, around, directions, error, on_surface
from wave_oracle import derivatives, sphere_scattering

import ellip_bem as eb
from ellip_bem.analytic._base.quadrature import sphere_mean_rule


@pytest.mark.slow
@pytest.mark.parametrize("material", [SOFT, HARD, LOSSY])
@pytest.mark.parametrize("size", [1e-6, np.pi, 2.081575977818101, 9])
def test_sphere_against_partial_waves(material, size):
    """pi and 2.08 are resonances of the soft and of the hard interior."""
    solution = solved(SPHERE, material, size / 1.3, None, waves=WAVES)
    for radius in (1.3, 1.3 + 1e-7, 2, 300):
        points = SPHERE.center + radius * directions(9)
        expected = sphere_scattering(solution.problem, points, 18 if size < 1 else 40)
        found = solution.pressure(points, part="induced")
        assert error(found, expected) < 1e-12
        if radius == 1.3:
            assert error(solution.dirichlet(points, part="induced"), expected) < 1e-12


@pytest.mark.parametrize("wave", WAVES)
def test_a_small_body_keeps_its_digits_a_wavelength_away(wave):
    problem = eb.Acoustic(SPHERE, 1e-6, waves=wave, **HARD)
    points = 3e6 * directions(9)
    found = eb.solve(problem).pressure(points, part="induced")
    assert error(found, sphere_scattering(problem, points, 4)) < 1e-13


# Jech et al., "Comparisons among ten models of acoustic backscattering used in aquatic ecosystem
# research", J. Acoust. Soc. Am. 138 (2015) 3742, as tabulated by the echoSMs project.
WEAK = FLUID | {"density_ratio": 1028.9 / 1026.8, "sound_speed_ratio": 1480.3 / 1477.3}


@pytest.mark.parametrize(
    ("length", "material", "kilohertz", "published"),
    [
        (0.01, HARD, 120, -46.09),
        (0.01, SOFT, 210, -45.96),
        (0.01, GAS, 38, -44.99),
        (0.01, WEAK, 70, -93.91),
        (0.07, HARD, 38, -30.07),
        (0.07, SOFT, 20, -29.54),
        (0.07, WEAK, 12, -87.05),
    ],
)
def test_published_target_strengths(length, material, kilohertz, published):
    body, wavenumber = eb.Ellipsoid(length, 0.01, 0.01), 2e3 * np.pi * kilohertz / 1477.3
    problem = eb.Acoustic(body, wavenumber, [0, 0, 1], **material, units="si")
    assert eb.solve(problem, tolerance=1e-5).target_strength == pytest.approx(published, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(("body", "material"), SCATTERERS)
def test_reciprocity_and_the_optical_theorems(body, material):
    centred = type(body)(*body.axes, rotation=body.rotation)
    first = solved(centred, material)
    second, (nodes, weights) = first.with_incidence(V), sphere_mean_rule(3, 30)
    forward = first.far_field(V)
    assert (
        error([second.far_field(D), first.with_incidence(-D).far_field(-V)], [forward] * 2) < 1e-13
    )
    overlap = 1.3 * weights @ (first.far_field(nodes) * second.far_field(nodes).conj())
    assert error(forward.real + 1j * overlap, forward) < 1e-13
    assert error(first.scattering_cross_section, 4 * np.pi / 1.3 * first.far_field(D).imag) < 1e-13
    moved = solved(body, material)
    assert error(moved.far_field(3 * V), forward * np.exp(1.3j * (D - V) @ body.center)) < 1e-13
    assert (
        error(
            moved.monostatic([D, 2 * V]), [moved.backscatter, moved.with_incidence(V).backscatter]
        )
        < 1e-13
    )
    series = first.far_field_series(D, 9).real
    expected = 4 * np.pi * series[1::2] * (-1) ** np.arange(5)
    assert error(first.cross_section_series(8)[::2], expected) < 1e-12


def test_extinction_of_an_absorbing_body():
    solution = solved(BODY, LOSSY)
    assert solution.absorption_cross_section > 0.2 * solution.extinction_cross_section
    assert (
        error(solution.extinction_cross_section, 4 * np.pi / 1.3 * solution.far_field(D).imag)
        < 1e-13
    )


@pytest.mark.parametrize(("body", "material"), [*SCATTERERS[:2], (BODY, LOSSY), *SCATTERERS[3:]])
def test_fields_obey_the_equation_and_meet_the_boundary_data(body, material):
    solution = solved(body, material, 1.3, None, waves=[WAVES[0], eb.PointSource([5, 5, -6])])
    points = around(body)
    points = points[body._distances(points) > 0.2]
    assert error(derivatives(solution.pressure, points), solution.gradient(points)) < 1e-10
    index = np.where(body.contains(points), solution.problem._index or 0, 1)
    laplacian = np.einsum("nii->n", derivatives(solution.gradient, points))
    assert error(laplacian, -((1.3 * index) ** 2) * solution.pressure(points)) < 1e-9
    surface = on_surface(body)
    for side in ("outside", "inside"):
        slopes = (solution.gradient(surface, side=side) * body.normal(surface)).sum(axis=1)
        assert np.abs(slopes - solution.neumann(surface, side=side)).max() < 1e-11
        values = solution.pressure(surface, side=side)
        assert np.abs(values - solution.dirichlet(surface, side=side)).max() < 1e-12
    if not body.closed:
        for trace, jump in (
            ("dirichlet", solution.dirichlet_jump),
            ("neumann", solution.neumann_jump),
        ):
            above, below = (
                getattr(solution, trace)(surface, side=one) for one in ("outside", "inside")
            )
            assert np.abs(above - below - jump(surface)).max() < 1e-12


@pytest.mark.parametrize("screen", ["soft", "hard"])
def test_an_aperture_joins_two_half_spaces(screen):
    normal = np.array(DISK.rotation)[:, 2]
    waves = [eb.PlaneWave(normal + 0.5 * V), eb.PointSource(DISK.center - 4 * normal + D)]
    solution = solved(DISK, {"boundary": "aperture", "screen": screen}, 1.3, None, waves=waves)
    hole = on_surface(DISK)
    wall = DISK.to_world(np.pad(directions(9, dimension=2) * 1.5, [(0, 0), (0, 1)]))
    for field in (solution.pressure, solution.gradient, solution.dirichlet, solution.neumann):
        assert error(field(hole, side="inside"), field(hole)) < 1e-12
    assert error(solution.dirichlet(hole), solution.pressure(hole)) < 1e-12
    assert error(solution.neumann(hole), solution.gradient(hole) @ normal) < 1e-12
    for side in ("outside", "inside"):
        held = (
            solution.pressure(wall, side=side)
            if screen == "soft"
            else solution.gradient(wall, side=side) @ normal
        )
        assert np.abs(held).max() < 1e-13
    far = directions(9)
    distant = solution.pressure(1e7 * far, part="induced") * 1e7 * np.exp(-1.3e7j)
    assert error(distant, solution.far_field(far)) < 1e-6
    lit = solution.with_incidence(normal + 0.5 * V)
    disk = solved(DISK, HARD if screen == "soft" else SOFT, 1.3, normal + 0.5 * V)
    assert error(lit.transmission_cross_section, disk.scattering_cross_section / 2) < 1e-14


@pytest.mark.parametrize("material", [SOFT, HARD])
def test_a_thin_ellipsoid_tends_to_the_disk(material):
    flat = solved(eb.Ellipsoid(*DISK.axes, 1e-9, **PLACE), material)
    assert (
        1e-10
        < error(flat.far_field(directions(9)), solved(DISK, material).far_field(directions(9)))
        < 1e-8
    )


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_any_unit_of_length(scale):
    body = eb.Ellipsoid(
        *np.multiply(BODY.axes, scale),
        center=np.multiply(BODY.center, scale),
        rotation=BODY.rotation,
    )
    plain, scaled, points = solved(BODY, LOSSY), solved(body, LOSSY, 1.3 / scale), around(BODY)
    assert error(scaled.gradient(points * scale) * scale, plain.gradient(points)) < 1e-13
    assert error(scaled.absorption_cross_section / scale**2, plain.absorption_cross_section) < 1e-13
    powers = scale ** np.arange(1, 6)
    assert error(scaled.far_field_series(V, 4) / powers, plain.far_field_series(V, 4)) < 1e-13


@pytest.mark.parametrize(("body", "material"), SCATTERERS)
def test_estimates_bound_the_error_of_a_low_degree(body, material):
    problem, points = eb.Acoustic(body, 2, D, **material), around(body)
    exact, rough = eb.solve(problem), eb.solve(problem, tolerance=1e-4)
    assert rough.degree < exact.degree
    for name, value in exact.values.items():
        assert error(rough.values[name], value) <= rough.error_estimates[name]
    for name in ("pressure", "gradient"):
        found = error(getattr(rough, name)(points), getattr(exact, name)(points))
        assert 1e-12 < found <= rough.error_estimates[name] <= 1e-4


def test_shapes_files_and_pickles(tmp_path):
    problem = eb.Acoustic(BODY, 1.3, waves=[WAVES[0], eb.PointSource([9, 9, 9])], **LOSSY)
    eb.dump(problem, tmp_path / "problem.toml")
    assert eb.load(tmp_path / "problem.toml") == problem
    solution, points = eb.solve(problem), around(BODY, 6).reshape(2, 3, 3)
    expected = solution.gradient(points)
    copy = pickle.loads(pickle.dumps(solution))
    assert np.array_equal(
        np.moveaxis(copy.gradient(np.moveaxis(points, -1, 0), axis=0), 0, -1), expected
    )
    odd = solution.pressure([[np.nan, 0, 0], [np.inf, 1, 1], [1e200, 0, 0]], part="induced")
    assert np.isnan(odd[:2]).all()
    assert abs(odd[2]) < 1e-140
    assert solution.gradient(np.zeros((0, 3))).shape == (0, 3)
    assert solution.far_field(np.zeros((0, 3))).shape == (0,)


def test_the_polar_plot_shows_the_far_field(tmp_path):
    solution = eb.solve("acoustic-hard")
    figure = eb.plot_far_field(solution, tmp_path / "pattern.png")
    sizes = figure.axes[0].lines[0].get_ydata()
    assert error(sizes[[0, 360]], np.abs(solution.far_field([D, -D]))) < 1e-13
    assert (tmp_path / "pattern.png").stat().st_size > 10_000
    with pytest.raises(eb.InputError, match="has no far field"):
        eb.plot_far_field(eb.solve("conductor-disk"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"direction": [0, 0, 0]}, "not zero"),
        ({"wavenumber": 0}, "positive"),
        ({"wavenumber": "1+1j"}, "real number"),
        ({"wavenumber": 40}, "ka is 68 outside"),
        ({"sound_speed_ratio": 0.01}, "within the body"),
        ({"sound_speed_ratio": 0.8 + 0.1j}, "gain.*time factor"),
        ({"density_ratio": None}, "density_ratio = None; give it"),
        ({"boundary": "soft"}, "remove it"),
        ({"boundary": "rigid"}, "choices are soft"),
        ({"screen": "soft"}, "aperture"),
        ({"body": DISK}, "no inside"),
        ({"body": eb.Ellipse(1, 2)}, "cylinder"),
        ({"waves": WAVES}, "either direction"),
        ({"direction": None, "waves": [eb.PointSource(BODY.to_world([0, 0, 0.8]))]}, "either side"),
        ({"direction": None, "waves": [eb.PointSource(BODY.to_world([0, 0, 0.81]))]}, "too near"),
        ({"direction": None, "waves": [eb.PlaneWave(D, np.cross(D, V))]}, "polarization"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(eb.InputError, match=message):
        eb.solve(dataclasses.replace(eb.Acoustic(BODY, 1.3, D, **FLUID), **changes))


def test_what_a_problem_lacks_is_refused():
    with pytest.raises(eb.InputError, match="behind the screen"):
        eb.Acoustic(eb.Disk(1, 2), 1, [0, 1, -1], boundary="aperture", screen="hard")
    solution = solved(SPHERE, SOFT, 1, None, waves=WAVES)
    for ask in (
        lambda: solution.target_strength,
        lambda: solution.far_field_series(V, 2),
        lambda: solution.neumann_jump(V),
    ):
        with pytest.raises(eb.UndefinedError):
            ask()


def test_a_bubble_turns_with_its_body():
    solution, own = (eb.solve(eb.Bubble(one)) for one in (BODY, eb.Ellipsoid(*BODY.axes)))
    turn, inverse = np.array(BODY.rotation), 1 / np.array(BODY.axes)
    assert (
        error(solution.translation_added_mass, turn @ own.translation_added_mass @ turn.T) < 1e-14
    )
    mass = solution.pulsation_added_mass
    assert error(mass, own.pulsation_added_mass) < 1e-14
    assert (
        error(
            solution.pulsation_frequency**2, BODY.volume * inverse @ np.linalg.solve(mass, inverse)
        )
        < 1e-13
    )
    rule = BODY.quadrature()
    flow = -rule.weights @ solution.neumann(rule.points)
    assert error(flow, solution.pulsation_frequency**2 * BODY.volume) < 1e-13
    assert error(4e8 * np.pi * solution.potential(BODY.center + 1e8 * D), flow) < 1e-13


@pytest.mark.parametrize(("boundary", "power"), [("hard", 4), ("soft", 2)])
def test_waves_that_cancel_to_second_order_warn_with_an_estimate_that_holds(boundary, power):
    waves = [eb.PlaneWave([0, 0, s]) for s in (1, -1)]
    waves += [eb.PlaneWave([s, 0, 0], amplitude=-1) for s in (1, -1)]
    body = eb.Ellipsoid(*BODY.axes, rotation=BODY.rotation)
    with pytest.warns(eb.AccuracyWarning, match="node of the waves"):
        tiny = eb.solve(eb.Acoustic(body, 1e-6, waves=waves, boundary=boundary))
    leading = tiny.far_field_series(directions(20), power)[power] * 1e-6j**power
    assert error(tiny.far_field(directions(20)), leading) < tiny.error_estimates["far_field"] < 0.5


def test_solve_warns_of_cancellation_that_is_little_above_the_rounding():
    waves = [eb.PlaneWave([0, 0, 1]), eb.PlaneWave([0, 0, -1], amplitude=-0.8)]
    problem = eb.Acoustic(eb.Ellipsoid(1, 0.8, 0.6), 0.1, waves=waves, **SOFT)
    free = eb.solve(problem, degree=10)
    estimate = free.error_estimates["far_field"]
    assert 1.2 * free._rounding < estimate < 2 * free._rounding
    eb.solve(problem, degree=10, tolerance=1.1 * estimate).far_field(V)
    with pytest.warns(eb.AccuracyWarning, match="node of the waves"):
        eb.solve(problem, degree=10, tolerance=0.9 * estimate)
