"""Nested ellipses that are not confocal."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import ELLIPSE, around, error, on_surface

import ellip_bem as eb
from ellip_bem.analytic._electrostatics.galerkin.solution import GalerkinSolution

CORE = eb.Ellipse(0.5, 0.2, center=(0.2, 0.1), rotation=Rotation.from_euler("z", -0.4))
FIELD = eb.UniformField([0.3, 1 - 0.5j])
OUTER = ELLIPSE.confocal(0.8)
IN_SHELL = ELLIPSE.confocal(0.4)._at(np.array([[0.6, 0.8]]))[0]
CONFOCAL = {
    "polynomial": (eb.Layer(ELLIPSE, -4 + 1j), eb.PolynomialPotential("x^3 - 3*x*y^2 + x*y - 2")),
    "entire": (eb.Layer(ELLIPSE, 0), eb.ExponentialPotential(1 + 0.5j)),
    "density": (eb.Layer(ELLIPSE, 6, charge_density="1 + x*y"), FIELD),
    "voltage": (eb.Layer(ELLIPSE, conductor=True, voltage=2), eb.PointCharge(1j, IN_SHELL)),
    "sources": (
        eb.Layer(ELLIPSE, 5),
        [eb.PointCharge(2, (0.4, 0.1)), eb.LineMultipole(1 + 1j, 3, (3, 2)), FIELD],
    ),
}


def probes(problem):
    return np.vstack([pick(body) for body in problem.bodies for pick in (on_surface, around)])


@pytest.mark.slow
@pytest.mark.parametrize("name", CONFOCAL)
def test_the_series_gives_the_closed_form_of_confocal_ellipses(name):
    core, applied = CONFOCAL[name]
    problem = eb.Layered([eb.Layer(OUTER, 2 + 1j), core], applied=applied, medium=eb.Medium(1.5))
    series, closed = GalerkinSolution(problem, 1e-10), eb.solve(problem, tolerance=1e-11)
    for key, value in closed.values.items():
        assert error(series.values[key], value) < 1e-10, key
    for field in ("potential", "gradient"):
        assert error(*(getattr(s, field)(probes(problem)) for s in (series, closed))) < 1e-10
    for k, body in enumerate(problem.bodies):
        pair = (one.surface_density(on_surface(body), interface=k) for one in (series, closed))
        assert error(*pair) < 1e-9
    assert error(series.multipole_moment(3), closed.multipole_moment(3)) < 1e-10


def test_an_eccentric_wire_in_a_sheath_that_nearly_conducts():
    """The voltage across is that of the eccentric coaxial line, arccosh(...) / (2 pi eps)."""
    wire = eb.Layer(eb.Ellipse(0.3, 0.3, center=(0.4, -0.3)), conductor=True, charge=1)
    layers = [eb.Layer(eb.Ellipse(2, 2), 1e14), eb.Layer(eb.Ellipse(1, 1), 3), wire]
    exact = eb.solve(eb.Layered(layers))
    expected = np.arccosh((1 + 0.3**2 - 0.5**2) / (2 * 0.3)) / (2 * np.pi * 3)
    assert exact.voltage + np.log(2) / (2 * np.pi) == pytest.approx(expected, rel=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize("tolerance", [1e-3, 1e-7])
def test_estimates_hold_beside_a_line_charge(tolerance):
    place = ELLIPSE.confocal(0.1)._at(np.array([[0.8, 0.6]]))[0]
    layers = [eb.Layer(ELLIPSE, 3 + 0.5j), eb.Layer(CORE, conductor=True, voltage=1)]
    problem = eb.Layered(layers, applied=[eb.PointCharge(1, place), FIELD])
    rough, fine = (eb.solve(problem, tolerance=one) for one in (tolerance, 1e-10))
    for key, value in fine.values.items():
        assert error(rough.values[key], value) <= rough.error_estimates[key] + 1e-10
    for field in ("potential", "gradient"):
        pair = (getattr(one, field)(probes(problem), part="induced") for one in (rough, fine))
        assert error(*pair) <= rough.error_estimates[field] <= tolerance


def test_a_size_at_which_the_voltage_says_nothing_of_the_charge():
    wire = eb.Layer(eb.Ellipse(1, 1, center=(0.3, 0)), conductor=True, voltage=1)
    with pytest.raises(eb.LimitError, match="give a conductor's charge"):
        _ = eb.solve(eb.Layered([eb.Layer(eb.Ellipse(3, 2), 1), wire])).charge


@pytest.mark.slow
def test_finite_elements_converge_to_it():
    report = eb.study("cylinder-offset-core", method="fem", levels=3)
    assert report.passed
    assert report.order["L2"] == pytest.approx(3, abs=0.3)
