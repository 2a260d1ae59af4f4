"""Exact sound and light on elliptic cylinders."""

import dataclasses

import numpy as np
import pytest
from circle_oracle import Circles
from scipy.constants import c, epsilon_0, mu_0
from scipy.optimize import brentq
from scipy.special import hankel1, j0, j1, jn_zeros, k0, k1
from support import ELLIPSE, around, directions, error, on_surface

import ellip_bem as eb

pytestmark = pytest.mark.slow

CORE = eb.Ellipse(0.45, 0.3, center=(0.4, -0.1))
UNITS = directions(7, dimension=2)
FLUID = {"boundary": "penetrable", "density_ratio": 1.8, "sound_speed_ratio": 0.8 - 0.05j}
ACROSS = {"direction": [3, 4], "polarization": [-0.8, 0.6]}


def circles(k, *layers):
    listed = [
        eb.AcousticLayer(eb.Ellipse(r, r), *fluid)
        if len(fluid) == 2
        else eb.AcousticLayer(eb.Ellipse(r, r), boundary=fluid[0])
        for r, *fluid in layers
    ]
    return eb.Acoustic(layers=listed, wavenumber=k, direction=[3, 4])


def coated(core, **keys):
    layers = [eb.MaxwellLayer(ELLIPSE, 3 + 0.2j, 1.4), eb.MaxwellLayer(CORE, **core)]
    return eb.Maxwell(layers=layers, wavenumber=1.5, **keys)


@pytest.mark.parametrize(
    "problem",
    [
        circles(1e-4, (1, 2.5, 1.4 - 0.1j)),
        circles(1e-9, (1, 0.3, 0.9 - 0.2j), (0.6, "hard")),
        circles(1e-4, (1, 2, 1.2), (0.5, "soft")),
        circles(0.7, (1, 0.5, 0.7 - 0.02j), (0.997, 8, 2)),
        circles(0.5, (1, 1.3, 0.005 - 0.005j)),
        circles(jn_zeros(1, 1)[0], (1, "soft")),
        circles(jn_zeros(1, 1)[0], (1, "hard")),
    ],
    ids=["small", "tiny", "soft-core", "thin-coat", "skin", "resonant-soft", "resonant-hard"],
)
def test_circles_are_within_their_estimates_of_partial_waves(problem):
    solution, oracle = eb.solve(problem, tolerance=1e-10), Circles(problem)
    points = UNITS[:2] * [[1 + 1e-10], [1.02]]
    points = np.vstack([points, 0.9985 * UNITS[3:4]]) if problem._index else points
    fields, (scattering, absorption) = (
        np.array([*map(oracle.fields, points)]),
        oracle.cross_sections(),
    )
    estimates = solution.error_estimates
    assert np.abs(solution.pressure(points) - fields[:, 0]).max() < estimates["pressure"]
    assert error(solution.gradient(points), fields[:, 1:]) < estimates["gradient"] < 1e-11
    far = np.array([*map(oracle.far_field, UNITS)])
    assert error(solution.far_field(UNITS), far) < estimates["far_field"] < 1e-12
    assert error(solution.scattering_cross_section, scattering) < 1e-12
    if problem._absorbs:
        found = solution.absorption_cross_section
        assert error(found, absorption) < estimates["absorption_cross_section"]


def test_a_source_within_layers_of_the_medium_itself_gives_its_free_field():
    layers = [eb.AcousticLayer(body, 1, 1) for body in (ELLIPSE, CORE)]
    at, points = np.array([0.45, -0.12]), around(ELLIPSE)
    solution = eb.solve(eb.Acoustic(layers=layers, wavenumber=3, waves=eb.PointSource(at)))
    free = 0.25j * hankel1(0, 3 * np.linalg.norm(points - at, axis=1))
    assert error(solution.pressure(points), free) < 1e-13
    far = np.exp(0.25j * np.pi - 3j * UNITS @ at) / np.sqrt(24 * np.pi)
    assert error(solution.far_field(UNITS), far) < 1e-13
    assert error(solution.pressure(points, part="applied"), free * CORE.contains(points)) < 1e-14


def test_a_body_of_the_medium_itself_scatters_nothing():
    solution = eb.solve(eb.Maxwell(ELLIPSE, 2, **ACROSS, permittivity=1))
    assert solution.scattering_cross_section == 0
    assert not solution.magnetic_field([[3, 1]], part="induced").any()


@pytest.mark.parametrize(
    ("magnetic", "moment"), [(0, [0, 0, 2j]), (0, [1, 2j]), (1, [0, 0, 2j]), (1, [1, 2j])]
)
def test_a_line_dipole_has_the_field_of_its_formula_in_si_units(magnetic, moment):
    """(k^2 + grad div)(G p) and curl(G p) by differences, in a material within a medium."""
    at, x, step, k = np.array([0.4, -0.1]), np.array([0.7, 0.1]), 1e-4, 1.5
    dipole = (eb.MagneticDipole if magnetic else eb.ElectricDipole)(moment, at)
    keys = {"permittivity": 3, "permeability": 2, "medium": eb.Medium(1.5, 1.2), "units": "si"}
    solution = eb.solve(eb.Maxwell(ELLIPSE, k, waves=dipole, **keys), tolerance=1e-6)
    omega, p = k * c / 1.8**0.5, np.pad(moment, (0, 3 - len(moment)))
    inner = omega / c * 6**0.5

    def green(y):
        return 0.25j * hankel1(0, inner * np.linalg.norm(y - at))

    def grad(f, y):
        return np.array([*((f(y + h) - f(y - h)) / (2 * step) for h in step * np.eye(2)), 0])

    direct = inner**2 * green(x) * p + grad(lambda y: grad(green, y) @ p, x)
    curl = np.cross(grad(green, x), p)
    expected = (
        (1j * omega * 2 * mu_0 * curl, direct)
        if magnetic
        else (direct / (3 * epsilon_0), -1j * omega * curl)
    )
    for read, whole in zip(
        (solution.electric_field, solution.magnetic_field), expected, strict=True
    ):
        found = read(x, part="applied")
        assert error(found, whole[:2] if np.ndim(found) else whole[2]) < 1e-6


@pytest.mark.parametrize("polarization", [[0, 0, 1j], [-0.8, 0.6]])
@pytest.mark.parametrize("core", [{"boundary": "pec"}, {"permittivity": -4 + 1j}])
def test_boundary_data_are_those_of_the_fields_beside_them(polarization, core):
    medium = eb.Medium(2, 1.3)
    problem = coated(core, direction=[3, 4], polarization=polarization, medium=medium)
    solution = eb.solve(problem, tolerance=1e-10)

    def in_space(values):
        return np.pad(values, [(0, 0), (0, 1)]) if values.ndim == 2 else np.outer(values, [0, 0, 1])

    for index, body in enumerate(problem.bodies):
        points = on_surface(body, 8)
        normals, beside = body.normal(points), {}
        for side, step in (("outside", 1e-11), ("inside", -1e-11)):
            for name in ("electric", "magnetic"):
                for part in ("induced", "total"):
                    field = getattr(solution, f"{name}_field")(points + step * normals, part=part)
                    trace = getattr(solution, f"{name}_trace")(points, part=part, side=side)
                    gap = in_space(trace) - np.cross(in_space(normals), in_space(field))
                    assert np.abs(gap).max() < 1e-8
                    beside[name, side] = in_space(field)
        jumps = {k: beside[k, "outside"] - beside[k, "inside"] for k in ("electric", "magnetic")}
        current = np.cross(in_space(normals), jumps["magnetic"])
        if "boundary" in core:
            current -= in_space(solution.surface_current(points, interface=index))
        assert np.abs(current).max() < 1e-8
        if len(polarization) == 2:
            charge = 2 * (jumps["electric"][:, :2] * normals).sum(axis=1)
            assert error(solution.surface_density(points), charge) < 1e-8


def test_the_force_of_two_waves_is_the_flux_of_maxwells_stress():
    waves = [eb.PlaneWave([3, 4], [-0.8, 0.6]), eb.PlaneWave([0, -1], [0.5j, 0])]
    solution = eb.solve(coated({"boundary": "pec"}, waves=waves), tolerance=1e-10)
    points, weights, normals = eb.Ellipse(3, 3).quadrature(60)
    e, h = solution.electric_field(points), solution.magnetic_field(points)
    energy = ((np.abs(e) ** 2).sum(axis=1) + np.abs(h) ** 2) / 2
    stress = (e * np.vecdot(e, normals)[:, None]).real - energy[:, None] * normals
    assert error(solution.radiation_force, weights @ stress) < 1e-10


def test_a_metal_without_loss_has_no_spurious_resonance():
    """Müller's own rows are singular where the two materials, swapped, would make a cavity."""
    k = brentq(lambda k: j1(k) * k0(2 * k) - 2 * k1(2 * k) * j0(k), 1, 2.4)
    solution = eb.solve(eb.Maxwell(eb.Ellipse(1, 1), k, [1, 0], [0, 0, 1], permittivity=-4))
    forward = -np.sqrt(8 * np.pi / k) * (np.exp(0.25j * np.pi) * solution.far_field([1, 0])).real
    assert error(solution.scattering_cross_section, forward) < 1e-13


@pytest.mark.parametrize(
    "make",
    [
        lambda k: eb.Acoustic(ELLIPSE, k, [3, 4], boundary="soft"),
        lambda k: eb.Acoustic(ELLIPSE, k, [3, 4], boundary="hard"),
        lambda k: eb.Acoustic(ELLIPSE, k, [3, 4], **FLUID),
        lambda k: eb.Maxwell(ELLIPSE, k, **ACROSS, permittivity=-6 + 1j, permeability=2),
        *(
            lambda k, wall=wall: eb.Acoustic(
                layers=[
                    eb.AcousticLayer(ELLIPSE, 2, 0.8),
                    eb.AcousticLayer(eb.Ellipse(0.5, 0.3, center=ELLIPSE.center), boundary=wall),
                ],
                wavenumber=k,
                direction=[3, 4],
            )
            for wall in ("soft", "hard")
        ),
    ],
)
def test_the_low_frequency_limit_is_approached_as_the_square_of_the_size(make):
    for k in (1e-3, 1e-5):
        full = eb.solve(make(k), tolerance=1e-10).far_field(UNITS)
        assert (
            0.01 * k**2
            < error(eb.analytic.low_frequency_far_field(make(k), UNITS), full)
            < 100 * k**2
        )
    with pytest.warns(eb.AccuracyWarning, match="use the full-wave"):
        eb.analytic.low_frequency_far_field(make(1), UNITS)


def test_the_soft_limit_has_its_logarithm():
    problem = eb.Acoustic(eb.Ellipse(1, 0.4), 1e-20, [1, 0], boundary="soft")
    strength = 2 * np.pi / (np.log(1e-20 * 1.4 / 4) + np.euler_gamma - 0.5j * np.pi)
    expected = strength * np.exp(0.25j * np.pi) / np.sqrt(8e-20 * np.pi)
    assert error(eb.analytic.low_frequency_far_field(problem, [0, 1]), expected) < 1e-14
    assert error(eb.solve(problem, tolerance=1e-10).far_field([0, 1]), expected) < 1e-14


def test_a_low_degree_knows_its_error():
    problem = eb.Acoustic(ELLIPSE, 6, [3, 4], **FLUID)
    rough, units = eb.solve(problem, degree=19), directions(200, dimension=2)
    gap = error(rough.far_field(units), eb.solve(problem).far_field(units))
    assert 1e-11 < gap < rough.error_estimates["far_field"] < 10 * gap
    with pytest.warns(eb.AccuracyWarning, match="where the series is cut"):
        eb.solve(problem, degree=19, tolerance=1e-12)


def test_a_faint_body_warns_of_its_rounding():
    with pytest.warns(eb.AccuracyWarning, match="faint body"):
        eb.solve(eb.Maxwell(ELLIPSE, 1, **ACROSS, permittivity=1 + 1e-9))


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({"wavenumber": 400}, "unit of length"),
        ({"body": eb.Ellipse(1, 1e-8)}, "thicken"),
        ({"direction": None, "waves": eb.PointSource([1.0001, 0])}, 'use method "bem"'),
        (FLUID | {"sound_speed_ratio": 1e-4}, "lower the wavenumber, an index"),
    ],
)
def test_limits_are_checked_before_the_work(keys, cure):
    plain = {"body": eb.Ellipse(1, 2), "wavenumber": 1, "direction": [1, 0], "boundary": "soft"}
    with pytest.raises(eb.LimitError, match=cure):
        eb.solve(eb.Acoustic(**plain | keys))


@pytest.mark.parametrize("name", ["far_field_series", "pressure_series", "convergence_radius"])
def test_there_is_no_series(name):
    with pytest.raises(eb.UndefinedError, match="low_frequency_far_field"):
        getattr(eb.solve("cylinder-sound-hard"), name)


def test_layers_that_cross_are_refused():
    layers = [eb.AcousticLayer(body, 2, 1) for body in (ELLIPSE, eb.Ellipse(1.2, 0.3))]
    with pytest.raises(eb.InputError, match="may not touch or cross"):
        eb.Acoustic(layers=layers, wavenumber=1, direction=[1, 0])


@pytest.mark.parametrize(
    ("name", "quantity", "mistake", "code"),
    [
        ("cylinder-light-ez", "electric_field", {"permittivity": 3}, "material"),
        ("cylinder-sound-hard", "pressure", {"boundary": "soft"}, "boundary"),
    ],
)
def test_check_names_a_mistake(name, quantity, mistake, code):
    problem = eb.load(name)
    points = around(problem.body, 200)
    points = points[~problem.body.contains(points)]
    values = getattr(eb.solve(dataclasses.replace(problem, **mistake)), quantity)(points)
    report = eb.check(problem, (points, values), max_error=1e-3)
    assert code in [hint.code for hint in report.hints]


def test_check_names_the_equation_of_the_other_polarization():
    keys = {"permittivity": 3, "medium": eb.Medium(1.5, 1.2)}
    other = eb.solve(eb.Maxwell(ELLIPSE, 1.5, [3, 4], [0, 0, (1.5 / 1.2) ** 0.5], **keys))
    points = around(ELLIPSE, 200)
    problem, values = eb.Maxwell(ELLIPSE, 1.5, **ACROSS, **keys), other.electric_field(points)
    assert "other polarization's equation" in str(
        eb.check(problem, (points, values), max_error=1e-3)
    )


def test_a_far_field_is_checked_and_drawn_in_the_plane():
    solution = eb.solve("cylinder-light-hz")
    given = {"directions": UNITS, "values": 1.01 * solution.far_field(UNITS)}
    assert eb.check(solution.problem, {"far_field": given}, max_error=0.011).passed
    assert not eb.check(solution.problem, {"far_field": given}, max_error=0.009).passed
    sizes = eb.plot_far_field(solution).axes[0].lines[0].get_ydata()
    assert error(sizes[180], np.linalg.norm(solution.far_field([-4, 3]))) < 1e-12
