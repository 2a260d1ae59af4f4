"""Boundary elements in the plane, against exact solutions and what is known of polygons."""

import pickle
from math import gamma

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import hankel1
from support import ELLIPSE, directions, error, on_surface

import ellip_bem as eb
from ellip_bem._solvers.segments.corners import least_exponent
from ellip_bem._solvers.segments.integrals import moments
from ellip_bem._solvers.segments.loop import Loop
from ellip_bem._solvers.segments.statics import Interface, layer_charges
from ellip_bem.analytic._base import TermSum

pytestmark = pytest.mark.slow

CORE = eb.Ellipse(0.45, 0.3, center=(0.4, -0.1))
SQUARE = eb.load("conductor-square-wire").body
ELL = eb.Polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 1.5), (0, 1.5)])
FIELD = eb.UniformField([1, 2])
PROBLEMS = {
    "voltage": eb.Conductor(ELLIPSE, voltage=2, applied=eb.PointCharge(1e-10, [2, 2]), units="si"),
    "cavity": eb.Conductor(
        ELLIPSE, cavity=True, voltage=1, applied=eb.PointDipole([1, 2], [0.5, 0])
    ),
    "charged": eb.Dielectric(
        ELLIPSE,
        3 + 1j,
        charge_density="1 + x*y",
        applied=eb.PointCharge(1, [0.5, 0.2]),
        medium=eb.Medium(2),
    ),
    "blocked": eb.Layered(
        [eb.Layer(ELLIPSE, 0), eb.Layer(CORE, conductor=True, voltage=1)], applied=FIELD
    ),
    "layered": eb.Layered(
        [eb.Layer(ELLIPSE, 4), eb.Layer(CORE, conductor=True, charge=1)], applied=FIELD
    ),
    "small": eb.Acoustic(
        ELLIPSE, 1e-4, [1, 2], boundary="penetrable", density_ratio=3, sound_speed_ratio=1.2 - 0.1j
    ),
    "resonant-soft": eb.Acoustic(eb.Ellipse(1, 1), 2.404825557695773, [1, 2], boundary="soft"),
    "resonant-hard": eb.Acoustic(eb.Ellipse(1, 1), 1.841183781340659, [1, 2], boundary="hard"),
    "dipoles": eb.Maxwell(
        ELLIPSE,
        1,
        waves=[eb.MagneticDipole([1, 2j], [0.5, 0]), eb.ElectricDipole([0, 0, 1], [-2, 0])],
        permittivity=2,
        permeability=3,
    ),
    "coated": eb.Maxwell(
        layers=[eb.MaxwellLayer(ELLIPSE, 3 + 0.5j, 1.5), eb.MaxwellLayer(CORE, boundary="pec")],
        wavenumber=1,
        direction=[3, 4],
        polarization=[4, -3],
    ),
}


@pytest.mark.parametrize("k", [0, 0.3 + 0.1j])
def test_the_integrals_between_segments_that_meet_at_a_sharp_corner(k):
    target, source = np.array([[0.3 + 0.1j, 0]]), np.array([[0, 0.5 + 0j]])

    def kernel(double, s, t):
        gap = (1 - t) * target[0, 0] - s * source[0, 1]
        r = abs(gap)
        if double:
            return (0.25j * k * r * hankel1(1, k * r) if k else 0.5 / np.pi) * -gap.imag / r**2
        return 0.25j * hankel1(0, k * r) if k else -np.log(r) / (2 * np.pi)

    def integral(f):
        return quad(f, 0, 1, complex_func=True, epsabs=1e-9, epsrel=1e-9)[0]

    for double in (0, 1):
        expected = integral(lambda t, d=double: t * integral(lambda s: s * kernel(d, s, t)))
        found = moments(k, target, source)[double, 1, 1, 0, 0] / abs(target[0, 0] * source[0, 1])
        assert error(found, expected) < 2e-5 if k else error(found, expected) < 1e-8


@pytest.mark.parametrize("name", PROBLEMS)
def test_ellipses_are_within_their_estimates(name):
    problem = PROBLEMS[name]
    found = pickle.loads(pickle.dumps(eb.solve(problem, "bem", tolerance=2e-3)))
    exact = eb.solve(problem, tolerance=1e-9)
    for key, value in exact.values.items():
        assert np.abs(found.values[key] - value).max() <= (
            found.error_estimates[key] * np.abs(value).max() + 1e-14 * exact._natural_scale(key)
        ), key
    beside = np.vstack([on_surface(body, 9) for body in problem.bodies])
    for key, info in problem._fields.items():
        places = [(beside, 0.1)] + [([[2.5, 1], [0.1, 0.4]], 1e-3)] * (not info.on_surface)
        for points, allowed in places:
            for options in [{"side": "outside"}, {"side": "inside"}] if info.has_parts else [{}]:
                value, true = (getattr(one, key)(points, **options) for one in (found, exact))
                scale = max(np.abs(true).max(), exact._natural_scale(key))
                assert np.abs(value - true).max() < allowed * scale, (key, options)


@pytest.mark.parametrize(
    "name", ["cylinder-offset-core", "cylinder-sound-layered", "cylinder-light-hz"]
)
def test_a_study_shows_the_expected_orders(name):
    report = eb.study(name, "bem", levels=4)
    assert report.passed
    assert all(abs(report.order[key] - one) < 0.1 for key, one in report.expected_order.items())


@pytest.mark.parametrize("count", [3, 5, 60])
@pytest.mark.parametrize("tolerance", [1e-2, 1e-5])
def test_regular_wires_against_their_conformal_maps(count, tolerance):
    corners = np.exp(2j * np.pi * np.arange(count) / count + 0.3j)
    share = 1 / count
    capacity = abs(corners[1] - corners[0]) * gamma(share) / gamma(0.5 + share)
    capacity /= 2 ** (1 + 2 * share) * np.sqrt(np.pi)
    body = eb.Polygon(3 * np.column_stack([corners.real, corners.imag]) + [40, -7])
    solution = eb.solve(eb.Conductor(body, charge=1), "bem", tolerance=tolerance)
    expected = {
        "polarizability": 2 * np.pi * (3 * capacity) ** 2 * np.eye(2),
        "voltage": -np.log(3 * capacity) / (2 * np.pi),
    }
    for key, value in expected.items():
        assert error(solution.values[key], value) < solution.error_estimates[key] < tolerance


@pytest.mark.parametrize("permittivity", [5, -8 + 2j])
def test_a_dielectric_l_obeys_kellers_duality(permittivity):
    one, dual = (
        eb.solve(eb.Dielectric(ELL, value), "bem") for value in (permittivity, 1 / permittivity)
    )
    turn = np.array([[0, -1], [1, 0]])
    allowed = one.error_estimates["polarizability"] + dual.error_estimates["polarizability"]
    assert error(one.polarizability, -turn @ dual.polarizability @ turn.T) < allowed


def test_a_thin_square_wire_scatters_as_its_static_values_say():
    k, alpha = 1e-3, 2.188439615226476
    soft, hard = (
        eb.solve(eb.Acoustic(SQUARE, k, [1, 0], boundary=one), "bem", tolerance=1e-4)
        for one in ("soft", "hard")
    )
    factor, capacity = np.exp(0.25j * np.pi) / np.sqrt(8 * np.pi * k), np.sqrt(alpha / (2 * np.pi))
    strength = 2 * np.pi / (np.log(k * capacity / 2) + np.euler_gamma - 0.5j * np.pi)
    assert error(soft.backscatter, factor * strength) < 1e-5
    assert error(hard.backscatter, -factor * k**2 * (1 + alpha)) < 1e-5


def test_a_coated_polygon_obeys_the_optical_theorem():
    layers = [eb.MaxwellLayer(eb.Ellipse(1.9, 1.5, center=(1, 0.6)), 2 + 0.3j)]
    layers.append(eb.MaxwellLayer(ELL, -9 + 2j))
    problem = eb.Maxwell(layers=layers, wavenumber=1, direction=[1, 0], polarization=[0, 1])
    solution = eb.solve(problem, "bem")
    forward = -np.sqrt(8 * np.pi) * np.exp(0.25j * np.pi) * solution.far_field([1, 0])[1]
    estimate = solution.error_estimates["extinction_cross_section"]
    assert error(solution.extinction_cross_section, forward.real) < 2 * estimate


def test_two_wires_side_by_side_have_their_known_capacitance():
    circle = np.exp(2j * np.pi * np.arange(200) / 200)
    wires = [Interface(Loop(circle + at), 1, None) for at in (0, 3j)]
    voltages = layer_charges(wires, [TermSum([])], np.array([[1], [-1]]))[1][:, 0]
    assert error(voltages[0] - voltages[1], np.arccosh(1.5) / np.pi) < 2e-4


def test_a_resonant_corner_is_refused_and_a_nearly_resonant_one_has_a_wide_error_bar():
    with pytest.raises(eb.ResonanceError, match="from -3 to -0.3333.*add a loss"):
        eb.solve(eb.Dielectric(SQUARE, -2), "bem")
    # On a right angle, cos(p pi / 2) = (ratio - 1) / (2 (ratio + 1)).
    for ratio in (-4 + 0j, -2 + 0.1j):
        exponent = 2 / np.pi * np.arccos((ratio - 1) / (2 * ratio + 2))
        assert error(least_exponent(SQUARE, ratio), exponent.real) < 1e-9
    solution = eb.solve(
        eb.Dielectric(SQUARE, -2 + 0.01j), "bem", mesh=eb.meshes.surface_mesh(SQUARE)
    )
    assert solution.error_estimates["polarizability"] > 1


def test_a_users_mesh(tmp_path):
    problem = PROBLEMS["coated"]
    eb.meshes.write_mesh(tmp_path / "curves.msh", eb.mesh(problem, 2))
    solution, exact = eb.solve(problem, "bem", mesh=tmp_path / "curves.msh"), eb.solve(problem)
    gap = error(solution.scattering_cross_section, exact.scattering_cross_section)
    assert solution.unknowns == 192
    assert gap < solution.error_estimates["scattering_cross_section"] < 2 * gap
    assert (
        error(solution.far_field(directions(5, 0, 2)), exact.far_field(directions(5, 0, 2))) < 0.01
    )


@pytest.mark.parametrize(
    ("problem", "body", "words"),
    [
        (eb.Conductor(ELLIPSE), eb.Ellipse(0.9, 1.6), "does not lie on"),
        (eb.Acoustic(ELLIPSE, 9, [1, 0], boundary="soft"), ELLIPSE, "per wavelength"),
        (eb.Conductor(CORE, applied=eb.PointCharge(1, [0.85, -0.06])), CORE, "cannot follow"),
    ],
)
def test_a_mesh_that_does_not_suit(problem, body, words):
    with pytest.warns(eb.MeshWarning, match=words):
        eb.solve(problem, "bem", mesh=eb.meshes.surface_mesh(body))


@pytest.mark.parametrize(("k", "words"), [(1e5, "too many"), (1e-8, "solve the static problem")])
def test_wavelengths_out_of_reach(k, words):
    with pytest.raises(eb.LimitError, match=words):
        eb.solve(eb.Acoustic(SQUARE, k, [1, 0], boundary="hard"), "bem")


def test_a_polygon_is_drawn_along_its_outline():
    solution = eb.solve("conductor-square-wire", "bem")
    density = eb.plot_surface(solution).axes[0].lines[0].get_ydata()
    assert error(density[90::180], np.full(4, density.min())) < 1e-6
    assert abs(4 * density.mean() - 1) < 0.02


def test_a_users_density_on_a_polygon_is_studied_by_self_convergence():
    def own(problem, mesh):
        return eb.solve(problem, "bem", mesh=mesh).surface_density(mesh.centroids)

    report = eb.study("conductor-square-wire", own, volume=False, quantity="surface_density")
    assert report.passed
    assert 0.8 < report.order["surface_density"] < 1.1
