"""The engine of Helmholtz's equation on ellipses, against SciPy, mpmath and Green's identities."""

import mpmath as mp
import numpy as np
import pytest
from scipy.special import h1vp, hankel1, jv, jvp
from support import error

from ellip_bem.analytic._engines.curves.curve import Curve, angles_of
from ellip_bem.analytic._engines.curves.green import greens
from ellip_bem.analytic._engines.curves.operators import operators
from ellip_bem.analytic._engines.curves.potentials import Potential

CURVE = Curve(0.3 - 0.2j, np.exp(0.7j), 0.06, 1.2)


@pytest.mark.parametrize("k", [1.0, 2 + 0.3j, 1.5j, -1 + 0.01j, 1 - 0.8j])
def test_green_from_tiny_to_huge_arguments(k):
    distances = np.geomspace(1e-13, 30 if complex(k).imag else 1e12, 37)
    with mp.workdps(60):
        z = [mp.mpmathify(k) * one for one in distances]
        expected = [[0.25j * one**n * mp.hankel1(n, one) for one in z] for n in (0, 1)]
    gaps = np.abs(greens(k, distances) / np.array(expected, dtype=complex) - 1)
    assert (gaps < 5e-15 * (1 + abs(complex(k).imag) * distances)).all()


@pytest.mark.parametrize("k", [3.0, 2 + 40j, -3 + 0.5j])
def test_a_circle_has_the_eigenvalues_of_its_bessel_functions(k):
    circle, mode = Curve(1j, np.exp(0.4j), 0.8, 0.8), 5
    wave, z = np.exp(1j * mode * angles_of(21)), 0.8 * k
    (j, dj), (h, dh) = (jv(mode, z), z * jvp(mode, z)), (hankel1(mode, z), z * h1vp(mode, z))
    double = 0.5j * np.pi * dj * h - 0.5
    expected = [[double, 0.5j * np.pi * j * h], [0.5j * np.pi * dj * dh, double]]
    found = operators(circle, 21, circle, 21, complex(k)) @ wave
    assert error(found, np.multiply.outer(expected, wave)) < 1e-13


@pytest.mark.slow
@pytest.mark.parametrize("k", [20.0, 6 + 2j])
def test_greens_formula_at_any_distance_from_a_slender_ellipse(k):
    def wave(points):
        return np.exp(1j * k * (points * np.exp(-0.3j)).real)

    nodes, feet = angles_of(161), np.linspace(0, 6, 14)
    slopes = 1j * k * (CURVE.normals(nodes) * np.exp(-0.3j)).real
    potential = Potential(CURVE, k, wave(CURVE.at(nodes)) * np.array([slopes**0, slopes]))
    units = CURVE.normals(feet) / np.abs(CURVE.normals(feet))
    for height in (-2e-3, -1e-9, -1e-15, 1e-15, 1e-6, 0.03, 0.5, 40):
        points = CURVE.at(feet) + height * units
        inside = np.outer(wave(points), [1, 1j * k * np.cos(0.3), 1j * k * np.sin(0.3)])
        found = potential.at(points, feet, np.full(len(feet), height))
        expected = -inside if height < 0 else 0
        assert np.abs(found - expected).max() < 1e-12 * abs(k) * np.abs(wave(CURVE.at(nodes))).max()
