"""The poles of a Drude body, its true radiative damping and its resonant scattering."""

import mpmath
import numpy as np
import pytest
from scipy.optimize import brentq
from support import PLACE, error

import ellip_bem as eb

BODY = eb.Ellipsoid(1, 0.8, 1.5, **PLACE)
D, E = np.array([1, 2, 2]) / 3, np.array([2 + 2j, 1 - 2j, -2 + 1j]) / np.sqrt(18)


def modes(body, degree, mode=0):
    return eb.solve(eb.Resonances(body, degree, mode=mode))


def mie_pole(degree, size, rate):
    """The zero of the denominator of Mie's electric coefficient."""

    def slope(function, x):
        return x * function(degree - 0.5, x) / function(degree + 0.5, x) - degree

    def denominator(omega):
        permittivity = 1 - 1 / (omega * (omega + 1j * rate))
        inner = slope(mpmath.besselj, omega * size * mpmath.sqrt(permittivity))
        return permittivity * slope(mpmath.hankel1, omega * size) - inner

    with mpmath.workdps(60):
        start = mpmath.sqrt(mpmath.mpf(degree) / (2 * degree + 1)) - 0.5j * rate
        return complex(mpmath.findroot(denominator, (start, start * 0.99)))


@pytest.mark.slow
@pytest.mark.parametrize(("degree", "size", "rate"), [(1, 0.8, 0), (2, 0.3, 0.05), (3, 1e-3, 0)])
def test_poles_of_a_sphere(degree, size, rate):
    poles = modes(eb.Ellipsoid(2, 2, 2), degree).complex_frequencies(size / 2, rate)
    expected = np.full(2 * degree + 1, mie_pole(degree, size, rate))
    assert error(poles.real, expected.real) < 1e-12
    assert error(poles.imag, expected.imag) < 1e-10


@pytest.mark.parametrize("degree", [1, 2])
def test_static_damping_is_true_below_the_octupoles(degree):
    solution = modes(BODY, degree)
    assert (
        error(solution.radiative_damping / solution.quasistatic_damping, np.ones(2 * degree + 1))
        < 1e-10
    )


def test_retardation_changes_six_octupole_rates():
    """The widths of the driven resonances, a separate route, confirm the poles."""
    solution, wavenumber = modes(BODY, 3, 2), 0.1
    ratios = solution.radiative_damping / solution.quasistatic_damping
    assert np.flatnonzero(np.abs(ratios - 1) < 1e-9).tolist() == [4]
    assert ratios[2] == pytest.approx(91, abs=0.1)
    pole = solution.complex_frequencies(wavenumber)[2]
    assert -pole.imag / wavenumber**7 == pytest.approx(solution.radiative_damping[2], rel=0.15)
    peak, flank = (driven(BODY, pole.real + shift, wavenumber) for shift in (0, pole.imag))
    assert flank.scattering_cross_section / peak.scattering_cross_section == pytest.approx(
        0.5, abs=0.01
    )


def driven(body, frequency, plasma_wavenumber):
    problem = eb.Maxwell(body, frequency * plasma_wavenumber, D, E, permittivity=1 - frequency**-2)
    return eb.solve(problem, tolerance=1e-2)


@pytest.mark.parametrize(("degree", "mode"), [(1, 2), (2, 1)])
def test_resonant_scattering_is_the_limit_of_the_full_wave(degree, mode):
    solution = modes(BODY, degree, mode)
    frequency = solution.complex_frequencies(0.01)[mode].real
    full, area = driven(BODY, frequency, 0.01), 2 * np.pi / (0.01 * frequency) ** 2
    section, force = solution.resonant_scattering(D, E)
    assert error(full.scattering_cross_section, area * section) < 1e-3
    assert error(full.radiation_force, area * force) < 1e-3


@pytest.mark.slow
def test_two_coincident_modes_push_sideways():
    """The longest axis is tuned until a dipole's pole meets a quadrupole's."""

    def body(length):
        return eb.Ellipsoid(length, 1.3, 1, rotation=BODY.rotation)

    def poles(length):
        pairs = ((1, 1), (2, 1))
        return [modes(body(length), n).complex_frequencies(0.02)[mode].real for n, mode in pairs]

    length = brentq(lambda one: np.subtract(*poles(one)), 2.348, 2.349, xtol=1e-10)
    tuned, frequency = body(length), poles(length)[1]
    section, force = modes(tuned, 1, 1).resonant_scattering(D, E, modes(tuned, 2, 1))
    assert np.linalg.norm(np.cross(force, D)) > 0.05 * section
    full, area = driven(tuned, frequency, 0.02), 2 * np.pi / (0.02 * frequency) ** 2
    assert error(full.radiation_force, area * force) < 3e-3


def test_bad_input():
    with pytest.raises(eb.InputError, match="choose axes for which"):
        modes(BODY, 1).resonant_scattering(D, E, modes(BODY, 2))
    with pytest.raises(eb.LimitError, match="lose their identity"):
        modes(BODY, 1).complex_frequencies(5)
    with pytest.raises(eb.UndefinedError, match="ellipsoid in vacuum"):
        modes(eb.Ellipse(1, 2), 1).complex_frequencies(0.1)
