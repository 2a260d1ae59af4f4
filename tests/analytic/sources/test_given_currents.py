"""Steady currents, and the layers that are equivalent to charges and currents."""

import pickle

import numpy as np
import pytest
from scipy.constants import epsilon_0, mu_0
from support import BODY, DISK, ELLIPSE, PLACE, around, directions, error, on_surface
from test_given_sources import distant, random_density, samples

import ellip_bem as eb

SI = {"medium": eb.Medium(permeability=3 + 1j), "units": "si"}
MU = mu_0 * (3 + 1j)


def random_current(body, seed, **options):
    magnetization = [random_density(body, 3, 3 * seed + axis) for axis in range(3)]
    return eb.Current.from_magnetization(body, magnetization, **options)


def curl(field, points, step=1e-5):
    slopes = [(field(points + h) - field(points - h)) / (2 * step) for h in step * np.eye(3)]
    return np.cross(np.eye(3)[:, None], slopes).sum(axis=0)


def elements(exact):
    """Points of a current, and the current element at each."""
    body = exact.problem.body
    if exact.problem.layer == "volume":
        points, volumes = samples(eb.Source(body), 20)
        return points, exact.current_density(points) * volumes[:, None]
    rule = body.quadrature(12)
    return rule.points, exact.surface_current(rule.points) * rule.weights[:, None]


CURRENTS = {
    "volume": random_current(BODY, 0, **SI),
    "sheet": eb.Current(BODY, stream_function=random_density(BODY, 4) + " + 2j*x*z", **SI),
    "disk": eb.Current(DISK, stream_function=random_density(DISK, 3), **SI),
}


@pytest.mark.parametrize("problem", CURRENTS.values(), ids=CURRENTS)
def test_against_biot_and_savart(problem):
    exact, body = eb.solve(problem), problem.body
    (points, currents), far = elements(exact), distant(body)
    offsets = far[:, None] - points
    radii = np.linalg.norm(offsets, axis=-1, keepdims=True)
    potential, flux = (
        (currents / radii).sum(axis=1),
        (np.cross(currents, offsets) / radii**3).sum(axis=1),
    )
    assert error(exact.vector_potential(far), MU * potential / (4 * np.pi)) < 1e-10
    assert error(exact.flux_density(far), MU * flux / (4 * np.pi)) < 1e-10
    energy = (currents * exact.vector_potential(points)).sum() / 2
    assert exact.magnetic_energy == pytest.approx(energy, rel=1e-10, abs=0)
    turning = np.cross(points - body.center, currents)
    assert error(exact.magnetic_moment, turning.sum(axis=0) / 2) < 1e-10
    second = turning.T @ (points - body.center)
    assert error(exact.multipole_moment(2), second + second.T) < 1e-10


@pytest.mark.parametrize("problem", CURRENTS.values(), ids=CURRENTS)
def test_amperes_law_and_the_potentials(problem):
    exact, body = eb.solve(problem), problem.body
    points, rim = around(body), on_surface(body)
    points = points[body._distances(points) > 0.05]
    flux = exact.flux_density(points)
    assert error(curl(exact.vector_potential, points), flux) < 1e-7
    assert (
        error(curl(exact.flux_density, points) + flux, MU * exact.current_density(points) + flux)
        < 1e-6
    )
    jump = np.cross(MU * exact.surface_current(rim), body.normal(rim))
    assert error(exact.flux_density(rim, side="inside") + jump, exact.flux_density(rim)) < 1e-11
    outside = ~body.contains(points)
    scalar = exact.scalar_potential
    slopes = [(scalar(points - h) - scalar(points + h)) / 2e-5 for h in 1e-5 * np.eye(3)]
    assert error(np.transpose(slopes)[outside], flux[outside]) < 1e-7
    assert np.array_equal(np.isnan(scalar(points)), ~outside & (problem.layer == "volume"))
    assert error(exact.finite_multipole_series(points[outside]), scalar(points[outside])) < 1e-12
    assert error(exact.multipole_series(3 * distant(body), 18), scalar(3 * distant(body))) < 1e-13


@pytest.mark.parametrize(("degree", "order"), [(1, 0), (4, -3), (10, 7)])
def test_harmonic_currents_have_no_lower_moments_however_far(degree, order):
    volume, sheet = (
        eb.solve(eb.Current.harmonic(BODY, degree, order, layer=layer))
        for layer in ("volume", "surface")
    )
    rim, far = on_surface(BODY), 3e4 * directions(5)
    support = eb.solve(eb.Source(BODY, layer="single")).surface_density(rim)[:, None]
    assert error(sheet.surface_current(rim), support * volume.current_density(rim)) < 1e-13
    for exact in (volume, sheet):
        assert not any(np.any(exact.multipole_moment(rank)) for rank in range(degree))
        assert error(exact.scalar_potential(far), exact.multipole_series(far, degree + 4)) < 1e-13
        assert error(curl(exact.vector_potential, far, 0.1), exact.flux_density(far)) < 1e-8


@pytest.mark.parametrize(
    ("body", "options", "message"),
    [
        (BODY, {"density": ["x", "0", "0"]}, "has a divergence"),
        (BODY, {"density": ["-y", "x", 0]}, "flows through the surface"),
        (BODY, {"density": ["-1.21*y", "2.8900001*x", 0]}, "flows through the surface, 3e-08"),
        (BODY, {"density": "x"}, "list of 3"),
        (BODY, {}, "either a density"),
        (BODY, {"stream_function": "z", "layer": "volume"}, "either a density"),
        (BODY, {"stream_function": "z^31"}, "the limit is 30"),
        (DISK, {"density": ["-y", "x", 0]}, "needs an ellipsoid"),
        (ELLIPSE, {"stream_function": "x"}, "density j_z"),
    ],
)
def test_bad_currents(body, options, message):
    with pytest.raises(eb.InputError, match=message):
        eb.Current(body, **options)


def test_rounded_coefficients_are_admitted():
    a, b = np.sqrt(2), np.pi
    exact = eb.solve(eb.Current(eb.Ellipsoid(a, b, 1), [f"{-1 / b**2}*y", f"{1 / a**2}*x", 0]))
    assert exact.magnetic_moment == pytest.approx([0, 0, 4 * np.pi * a * b / 15], rel=1e-14)


def beyond(*bodies):
    largest = max(bodies, key=lambda body: max(body.axes))
    return on_surface(largest.confocal(1e-3), 15)


@pytest.mark.parametrize("body", [BODY, ELLIPSE, eb.Ellipsoid(1, 1, 1, **PLACE)])
def test_maclaurins_theorem(body):
    inner, points = body.confocal(-0.55), beyond(body)
    large, small = (eb.solve(eb.Source(one, 1 / one.volume)) for one in (body, inner))
    assert error(small.potential(points), large.potential(points)) < 1e-14
    layers = [eb.solve(eb.Equivalent(one.problem, body)) for one in (large, small)]
    rim = on_surface(body)
    assert error(*(layer.surface_density(rim) for layer in layers)) < 1e-14


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("shift", [0, 1.3, -0.5])
@pytest.mark.parametrize(
    "options", [{}, {"edge_power": 1}, {"layer": "single"}, {"layer": "double"}]
)
@pytest.mark.parametrize("body", [BODY, ELLIPSE])
def test_an_equivalent_charge_has_the_same_field(body, options, shift, seed):
    source = eb.Source(body, random_density(body, 5, seed) + " + 1j*x", **options, units="si")
    onto = body.confocal(shift)
    layer, points = eb.solve(eb.Equivalent(source, onto)), beyond(body, onto)
    assert error(layer.gradient(points), eb.solve(source).gradient(points)) < 1e-12
    [written] = layer.layers
    assert error(eb.solve(written).potential(points), layer.potential(points)) < 1e-13


@pytest.mark.parametrize("axes", [(1, 0.7, 0.01), (0.01, 0.015, 1), (1.000000001, 1, 0.6)])
def test_equivalents_on_thin_bodies_keep_their_digits_far_away(axes):
    body = eb.Ellipsoid(*axes)
    for source in (eb.Source(body, "x^3*y^4*z^3"), eb.Current.harmonic(body, 8, -3)):
        name = "gradient" if source.kind == "source" else "flux_density"
        fields = [getattr(eb.solve(one), name) for one in (source, eb.Equivalent(source))]
        for points in (beyond(body), 2e4 * directions(5)):
            assert error(*(field(points) for field in fields)) < 1e-12


@pytest.mark.parametrize("shift", [0, 1.3, -0.5])
@pytest.mark.parametrize("name", ["volume", "sheet"])
def test_an_equivalent_sheet_has_the_same_flux_density(name, shift):
    source, onto = CURRENTS[name], BODY.confocal(shift)
    sheet, points = eb.solve(eb.Equivalent(source, onto)), beyond(BODY, onto)
    flux = eb.solve(source).flux_density(points)
    assert error(sheet.flux_density(points), flux) < 1e-12
    assert error(eb.solve(sheet.layers[0]).flux_density(points), flux) < 1e-12
    assert np.array_equal(
        pickle.loads(pickle.dumps(sheet)).flux_density(points), sheet.flux_density(points)
    )


def test_the_focal_disk_in_a_frame_of_its_own():
    body, turn = eb.Ellipsoid(3, 5, np.sqrt(13), **PLACE), PLACE["rotation"].as_matrix()
    disk = eb.Disk(4, 2, center=body.center, rotation=turn[:, [1, 2, 0]])
    source, points, rim = eb.Source(body, random_density(body, 4)), beyond(body), on_surface(disk)
    flat = eb.solve(eb.Equivalent(source, disk))
    assert [layer.layer for layer in flat.layers] == ["single", "double"]
    assert error(flat.potential(points), eb.solve(source).potential(points)) < 1e-13
    assert error(flat.focal_density(rim), flat.surface_density(rim)) < 1e-12
    assert error(flat.focal_dipole_density(rim), flat.dipole_density(rim)) < 1e-12
    back = [eb.solve(eb.Equivalent(layer, body)).surface_density(points) for layer in flat.layers]
    assert error(sum(back), eb.solve(eb.Equivalent(source)).surface_density(points)) < 1e-12
    coil = eb.Current(body, stream_function="x + x*y")
    assert (
        error(*(eb.solve(one).flux_density(points) for one in (eb.Equivalent(coil, disk), coil)))
        < 1e-12
    )
    with pytest.raises(eb.InputError, match="no current in the plane"):
        eb.Equivalent(eb.Current(body, stream_function="y"), disk)


def test_the_focal_strip():
    source = eb.Source(ELLIPSE, random_density(ELLIPSE, 3))
    exact, half = eb.solve(eb.Equivalent(source)), np.sqrt(1.6**2 - 0.9**2)
    angles = np.pi * (np.arange(60) + 0.5) / 60
    strip = ELLIPSE.to_world(np.outer(half * np.cos(angles), [0, 1]))
    lengths, points = half * np.sin(angles) * np.pi / 60, beyond(ELLIPSE)
    offsets = ELLIPSE.to_local(points)[:, None] - ELLIPSE.to_local(strip)
    squares = (offsets**2).sum(axis=-1)
    single = -np.log(squares) / 2 @ (exact.focal_density(strip) * lengths)
    double = offsets[..., 0] / squares @ (exact.focal_dipole_density(strip) * lengths)
    assert error((single + double) / (2 * np.pi), eb.solve(source).potential(points)) < 1e-11
    assert exact.focal_density(ELLIPSE.to_world([0, 1.5])) == 0


def test_what_the_wall_of_a_cavity_carries():
    wall = BODY.confocal(0.8)
    rim, source = on_surface(wall), eb.Source(BODY, "1 + x*y - z^3")
    own, layer = eb.solve(source), eb.solve(eb.Equivalent(source, wall))
    assert error(layer.dirichlet(rim), own.potential(rim)) < 1e-13
    outward = (own.gradient(rim) * wall.normal(rim)).sum(axis=1) - layer.neumann(rim, side="inside")
    assert error(layer.wall_density(rim), outward) < 1e-13
    sheet = eb.solve(eb.Equivalent(CURRENTS["volume"], wall))
    total = eb.solve(CURRENTS["volume"]).flux_density(rim) - sheet.flux_density(rim, side="inside")
    assert error(np.cross(wall.normal(rim), MU * sheet.wall_current(rim)), total) < 1e-12
    with pytest.raises(eb.UndefinedError, match="does not enclose"):
        eb.solve(eb.Equivalent(source, BODY.confocal(-0.1))).wall_density(rim)


def test_an_equivalent_in_a_file_takes_its_surroundings_from_either_place(tmp_path):
    source = eb.Source(BODY, "x", medium=eb.Medium(2))
    problem = eb.Equivalent(source, BODY.confocal(1), units="si")
    assert (problem.medium, problem.source.units) == (eb.Medium(2), "si")
    eb.dump(problem, tmp_path / "problem.toml")
    assert eb.load(tmp_path / "problem.toml") == problem
    with pytest.raises(eb.InputError, match="give it once"):
        eb.Equivalent(source, medium=eb.Medium(3))


@pytest.mark.parametrize(("key", "default"), [("units", "rationalised"), ("medium", eb.Medium())])
def test_a_default_gives_way_to_the_surroundings_of_the_source(key, default):
    source = eb.Source(eb.Ellipsoid(1, 1, 1), "3", medium=eb.Medium(2), units="si")
    found = eb.solve(eb.Equivalent(source, **{key: default})).potential([0, 0, 2])
    assert found == pytest.approx(0.25 / epsilon_0, rel=1e-13)


@pytest.mark.parametrize(
    ("source", "onto", "message"),
    [
        (eb.Source(BODY), eb.Ellipsoid(2.2, 3.4, 1.6, **PLACE), "not confocal"),
        (eb.Source(BODY), eb.Ellipsoid(*BODY.axes), "not confocal"),
        (eb.Source(BODY), ELLIPSE, "not confocal"),
        (eb.Source(DISK), eb.Disk(1.5, 1.8439088914585775, **PLACE), "not confocal"),
        (eb.Source(BODY, edge_power=0.5), None, "no polynomial layer"),
        (eb.Source(BODY, profile="exp(m2)"), None, "no polynomial layer"),
        (eb.Source(BODY, edge_power=20), None, "degree 42; the limit is 32"),
        (eb.Conductor(BODY), None, "give a source or a current"),
    ],
)
def test_bad_equivalents(source, onto, message):
    with pytest.raises(eb.InputError, match=message):
        eb.Equivalent(source, onto)
