"""The ways in which series are summed at many points, against those for a few."""

import gc
import weakref

import numpy as np
import pytest
from support import BODY, DISK, PLACE, directions, error

import ellip_bem as eb
from ellip_bem.analytic._engines.spherical import panels
from ellip_bem.analytic._engines.spherical.panels import MANY_POINTS
from ellip_bem.analytic._engines.spherical.surface import Surface
from ellip_bem.analytic._engines.spherical.values import harmonic_sum, trimmed

pytestmark = pytest.mark.slow

BODIES = {
    "generic": BODY,
    "sphere": eb.Ellipsoid(1.3, 1.3, 1.3, **PLACE),
    "nearly a sphere": eb.Ellipsoid(1, 1 + 1e-9, 1 - 1e-7, **PLACE),
    "prolate": eb.Ellipsoid(0.7, 2, 0.7, **PLACE),
    "oblate": eb.Ellipsoid(2, 0.7, 2, **PLACE),
    "flake": eb.Ellipsoid(1, 1e-3, 0.6, **PLACE),
    "needle": eb.Ellipsoid(2e-3, 1e-3, 1, **PLACE),
    "tiny": eb.Ellipsoid(3e-25, 2e-25, 1e-25),
    "disk": DISK,
    "circle": eb.Disk(1, 1),
}
SIDES = [
    (name, inside) for name, one in BODIES.items() for inside in (False, True)[: 1 + one.closed]
]


def amplitudes_on(surface, degree, falloff):
    size, random = surface.size(degree), np.random.default_rng(2)
    values = random.normal(size=(size, 2)) @ [1, 1j] * falloff ** surface.degrees(size)
    for group in surface.groups(size):
        values[group.rows] *= surface.carries(group)
    return values


def in_few(field, points):
    return np.concatenate([field(some) for some in np.array_split(points, len(points) // 400 + 1)])


def shells(surface, inside):
    """Local points (shell, direction, 3), with those on the axes and on the mirror planes."""
    own = np.vstack(
        [directions(30), np.eye(3), -np.eye(3), *(directions(4) * (1 - np.eye(3))[:, None])]
    )
    own = np.vstack([own, directions(8, 3) * [1, 1, 0.01], directions(8, 4) * [1, 0.01, 0.01]])
    own /= np.linalg.norm(own, axis=1, keepdims=True)
    if inside:
        shares = [1, 1 - 1e-12, 1 - 1e-6, *np.linspace(0.99, 0.01, 25), 1e-9, 0]
        return np.multiply.outer(shares, own * surface.axes)
    heights = np.array([0, 1e-7, 1e-4, *np.geomspace(1e-3, 30, 25), 1e4, 1e9, 1e30])
    return np.hypot(surface.axes, heights[:, None, None]) * own


@pytest.mark.parametrize("gradient", [False, True])
@pytest.mark.parametrize(("degree", "falloff"), [(8, 0.1), (24, 0.5), (16, 1)])
@pytest.mark.parametrize(("name", "inside"), SIDES)
def test_tables_give_the_sum_of_the_modes(name, inside, degree, falloff, gradient, monkeypatch):
    surface = Surface(BODIES[name])
    amplitudes, points = amplitudes_on(surface, degree, falloff), shells(surface, inside)
    flat = points.reshape(-1, 3)

    def field(some):
        return surface.local_field(amplitudes, some, inside, gradient)

    with np.errstate(all="ignore"):
        expected, left, plainly = in_few(field, flat), [], surface._by_modes
        monkeypatch.setattr(surface, "_by_modes", lambda *a: left.append(a[-1]) or plainly(*a))
        found = field(flat)
    assert sum(map(len, left)) < 0.6 * len(flat)
    # The gradient is infinite on the rim of a disk.
    finite = np.isfinite(expected)
    assert np.array_equal(finite, np.isfinite(found))
    found, expected = (
        np.where(finite, one, 0).reshape(len(points), -1) for one in (found, expected)
    )
    # Outside, each confocal surface keeps its own digits, however far away it is.
    errors = [error(found, expected)] if inside else list(map(error, found, expected))
    assert max(errors) < 1e-13 * (1 if falloff < 1 else 3)


@pytest.mark.parametrize("inside", [False, True])
def test_tables_give_the_field_of_a_point_charge(inside):
    surface, radii = Surface(BODY), np.random.default_rng(0).uniform(size=(3000, 1))
    at = BODY._at(directions(1, 5) * (4 if inside else 0.1))
    points = BODY._at(directions(3000) * (radii if inside else 1 / radii))
    amplitudes = surface.from_charges(at, np.array([4 * np.pi]), surface.size(64), not inside)
    distances = np.linalg.norm(points - at, axis=1)
    assert error(surface.field(amplitudes, points, "outside", False), 1 / distances) < 1e-14
    slopes = (at - points) / distances[:, None] ** 3
    assert error(surface.field(amplitudes, points, "outside", True), slopes) < 1e-13


@pytest.mark.parametrize("side", ["outside", "inside"])
def test_each_face_of_a_disk_keeps_its_gradient(side):
    surface, points = Surface(DISK), DISK._at(directions(MANY_POINTS))
    amplitudes = amplitudes_on(surface, 12, 0.5).real

    def field(some):
        return surface.field(amplitudes, some, side, True)

    assert field(points).dtype == float
    assert error(field(points), in_few(field, points)) < 1e-13


def test_points_on_the_wrong_side_get_what_the_modes_give():
    surface = Surface(BODY)
    amplitudes, points = amplitudes_on(surface, 8, 0.5), surface.axes * directions(MANY_POINTS)
    for inside, share in [(True, 1.3), (True, 1 + 1e-9), (False, 1 - 1e-9)]:
        found = surface.local_field(amplitudes, share * points, inside, False)
        assert (
            error(found[:9], surface.local_field(amplitudes, share * points[:9], inside, False))
            < 1e-14
        )


def test_kept_tables_change_nothing(monkeypatch):
    surface, points = Surface(BODY), BODY._at(1.5 * directions(MANY_POINTS))
    amplitudes = amplitudes_on(surface, 12, 0.5)
    first = surface.field(amplitudes, points, "outside", False)
    assert np.array_equal(surface.field(amplitudes, points, "outside", False), first)
    amplitudes *= 2  # The same array, with other values.
    assert error(surface.field(amplitudes, points, "outside", False), 2 * first) < 1e-15
    monkeypatch.setattr(panels, "_CACHE_BYTES", 1)
    assert error(surface.field(2 * amplitudes, points, "outside", False), 4 * first) < 1e-15
    alive = weakref.ref(surface)
    del surface
    gc.collect()
    assert alive() is None


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_trimming_drops_only_rounding(scale):
    random, degrees = np.random.default_rng(0), np.floor(np.sqrt(np.arange(31**2)))
    sizes = np.outer(0.1**degrees, 0.02 ** np.arange(16))[..., None]
    series = scale * sizes * random.normal(size=(31**2, 16, 2))
    series[..., 1] *= 1e-30 * 1.5 ** degrees[:, None]  # A faint column that falls more slowly.
    cut = trimmed(series[..., :1], series[..., 1:])
    assert len(trimmed(series)) < len(cut) < 25**2
    assert cut.shape[1] < 12
    where = directions(50), random.uniform(-1, 1, 50)
    assert max(map(error, harmonic_sum(cut, *where).T, harmonic_sum(series, *where).T)) < 4e-15
    assert trimmed(0 * series).shape == (1, 1, 2)


LIGHT = {"direction": [1, 2, 2], "polarization": [2, 1, -2]}
WAVES = [
    (eb.Maxwell(BODY, wavenumber=1.5, permittivity=3 + 0.5j, **LIGHT), "electric_field"),
    (eb.Maxwell(BODY, wavenumber=1e-6, permittivity=3, permeability=2, **LIGHT), "magnetic_field"),
    (eb.Maxwell(DISK, wavenumber=2, boundary="pec", **LIGHT), "electric_field"),
    (eb.Acoustic(BODIES["flake"], wavenumber=2, direction=[1, 2, 2], boundary="hard"), "gradient"),
]


@pytest.mark.parametrize(("problem", "name"), WAVES)
def test_waves_are_the_same_at_many_points(problem, name):
    field, body = getattr(eb.solve(problem, tolerance=1e-10), name), problem.bodies[0]
    for shift in (1e-8, 0.5, 30, 1e8):
        points = body.confocal(shift)._at(directions(MANY_POINTS))
        found = field(points, part="induced")
        assert error(found[:200], field(points[:200], part="induced")) < 1e-13
