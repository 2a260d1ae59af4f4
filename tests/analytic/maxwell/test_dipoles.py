"""Dipoles outside a body and within it, and their rates of decay."""

import numpy as np
import pytest
from scipy.constants import epsilon_0, mu_0, speed_of_light
from support import DISK, ROUND, around, directions, error, on_surface

import ellip_bem as eb

pytestmark = pytest.mark.slow

MOMENT = np.array([0.4, -1, 0.3 + 0.6j])
CORE = eb.Ellipsoid(0.2, 0.22, 0.21, center=(0.32, -0.2, 0.48))
PLACES = {"outside": ROUND.to_world([2, -2, 1.5]), "shell": ROUND.to_world([0.3, 0.3, -0.25])}
PLACES["core"] = np.add(CORE.center, 0.03)
KINDS = {"electric_field": eb.ElectricDipole, "magnetic_field": eb.MagneticDipole}


def lit(dipole, shell=(3, 1.5), core=(5, 2), **keys):
    layers = [eb.MaxwellLayer(ROUND, *shell), eb.MaxwellLayer(CORE, *core)]
    problem = eb.Maxwell(layers=layers, wavenumber=0.9, waves=dipole, **keys)
    return eb.solve(problem, degree=16)


@pytest.mark.parametrize("field", KINDS)
@pytest.mark.parametrize("place", PLACES)
def test_the_rates_are_the_work_of_the_induced_field(field, place):
    """In SI, in a medium, and with a loss wherever the dipole is not."""
    media = {"outside": (2, 1.2), "shell": (3 + 0.5j, 1.5), "core": (5 + 1j, 2 + 0.3j)}
    permittivity, permeability = media[place] = np.real(media[place])
    keys = {"medium": eb.Medium(*media["outside"]), "units": "si"}
    exact = lit(KINDS[field](MOMENT, PLACES[place]), media["shell"], media["core"], **keys)
    wavenumber = 0.9 * np.sqrt(permittivity * permeability / 2.4)
    work = np.vdot(MOMENT, getattr(exact, field)(PLACES[place], part="induced")).imag
    work *= epsilon_0 * permittivity if field == "electric_field" else 1
    expected = 1 + 6 * np.pi * work / (wavenumber**3 * np.vdot(MOMENT, MOMENT).real)
    assert error(exact.decay_rate, expected) < 1e-8
    assert 0 < exact.radiative_rate < exact.decay_rate


def test_dipoles_in_different_regions_are_reciprocal():
    other, (outside, shell, _) = np.array([1, 2j, -0.5]), PLACES.values()
    media = {"shell": (3 + 0.5j, 1.5 + 0.1j), "units": "si"}
    electric = lit(eb.ElectricDipole(MOMENT, outside), **media)
    magnetic = lit(eb.MagneticDipole(other, shell), **media)
    felt = -mu_0 * media["shell"][1] * other @ electric.magnetic_field(shell)
    assert error(MOMENT @ magnetic.electric_field(outside), felt) < 1e-9
    assert magnetic.observables == ("scattering_cross_section",)
    for name, cure in (
        ("decay_rate", "real and positive"),
        ("extinction_cross_section", "infinite"),
    ):
        with pytest.raises(eb.UndefinedError, match=cure):
            getattr(magnetic, name)


def test_a_dipole_has_the_field_of_hertz_in_si():
    dipole, keys = eb.ElectricDipole([0, 0, 1], [0, 0, 4]), {"boundary": "pec", "units": "si"}
    exact = eb.solve(eb.Maxwell(eb.Ellipsoid(1, 1, 1), 2, waves=dipole, **keys), degree=3)
    wave = np.exp(2j * 3) / (4 * np.pi * 3)
    electric = wave * (4 + 2j / 3 - 1 / 9) / epsilon_0
    assert error(exact.electric_field([3, 0, 4], part="applied"), [0, 0, electric]) < 1e-14
    magnetic = -speed_of_light * wave * (4 + 2j / 3)
    assert error(exact.magnetic_field([3, 0, 4], part="applied"), [0, magnetic, 0]) < 1e-9


@pytest.mark.parametrize("wavenumber", [1e-3, 1e-12])
def test_the_rate_beside_a_small_body_is_that_of_the_static_dipoles(wavenumber):
    """There the induced field's imaginary part is lost in the rounding of its real part."""
    at, moment = PLACES["outside"], MOMENT.real
    problem = eb.Maxwell(ROUND, wavenumber, waves=eb.ElectricDipole(moment, at), permittivity=4)
    static = eb.solve(eb.Dielectric(ROUND, 4, applied=eb.PointDipole(moment, at)))
    expected = np.sum((moment + static.dipole_moment) ** 2) / (moment @ moment)
    assert error(eb.solve(problem, degree=12).decay_rate, expected) < 1e-12 + 10 * wavenumber**2


def test_a_distant_dipole_needs_no_higher_degree():
    at = ROUND.to_world([3e3, 4e3, 0])
    exact = eb.solve(
        eb.Maxwell(ROUND, 1, waves=eb.MagneticDipole(MOMENT, at), boundary="pec"), degree=14
    )
    work = np.vdot(MOMENT, exact.magnetic_field(at, part="induced")).imag
    assert error(exact.decay_rate - 1, 6 * np.pi * work / np.vdot(MOMENT, MOMENT).real) < 1e-6


@pytest.mark.parametrize("kind", KINDS.values())
def test_behind_a_hole_the_screen_shorts_e_and_the_hole_joins_the_two_sides(kind):
    dipole = kind(MOMENT, DISK.to_world([0.5, 0.3, -3]))
    exact = eb.solve(eb.Maxwell(DISK, 0.8, waves=dipole, boundary="aperture"), degree=18)
    hole, normal = on_surface(DISK), np.array(DISK.rotation)[:, 2]
    for field in exact.electric_field, exact.magnetic_field:
        assert error(field(hole, side="inside"), field(hole)) < 1e-8
    screen = exact.electric_field(DISK.to_world([[2, 1, 0], [-1, 1.5, 0]]), side="inside")
    assert np.abs(np.cross(normal, screen)).max() < 1e-12 * np.abs(screen).max()


def test_a_source_of_sound_within_a_drop_is_reciprocal_to_a_plane_wave():
    fluid = {"boundary": "penetrable", "density_ratio": 2.2, "sound_speed_ratio": 0.7}
    at, toward, points = PLACES["core"], directions(1)[0], around(ROUND)
    exact = eb.solve(eb.Acoustic(ROUND, 1.5, waves=eb.PointSource(at), **fluid), degree=20)
    plane = eb.solve(eb.Acoustic(ROUND, 1.5, -toward, **fluid))
    assert error(exact.far_field(toward), plane.pressure(at) / (4 * np.pi * 2.2)) < 1e-12
    applied = exact.pressure(points, part="applied")
    assert np.array_equal(applied != 0, ROUND.contains(points))
    assert error(applied + exact.pressure(points, part="induced"), exact.pressure(points)) < 1e-15
