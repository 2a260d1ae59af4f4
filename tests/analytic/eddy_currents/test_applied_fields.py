"""Eddy currents in the field of a dipole or of a harmonic polynomial."""

import dataclasses

import numpy as np
import pytest
from support import BODY, CUBIC, ELLIPSE, around, error, on_surface

import ellip_bem as eb

DIPOLE = eb.MagneticDipole([1, "0.5j", -0.7], BODY.to_world([4, 3, 5]))
LINE = eb.MagneticDipole([1, "0.5j"], ELLIPSE.to_world([2.5, 2]))
PLANAR = eb.PolynomialPotential("x^3 - 3*x*y^2 + x*y + x^2 - y^2 - y")
SCENES = [(BODY, CUBIC), (BODY, DIPOLE), (ELLIPSE, PLANAR), (ELLIPSE, LINE)]
NAMES = ["cubic", "dipole", "cubic in 2D", "dipole in 2D"]


def solved(body, applied, frequency=1.5, permeability="2+0.3j", **keys):
    problem = eb.EddyCurrent(body, 2, frequency, applied, permeability, **keys)
    return eb.solve(problem, degree=25 if body.dimension == 3 else 65)


def curl(field, points, step=1e-3):
    """By differences of fourth order. In the plane a scalar is the z component."""
    slopes = np.zeros((3, len(points), 3), complex)
    for axis, shift in enumerate(step * np.eye(points.shape[1])):
        for multiple, weight in ((1, 8), (-1, -8), (2, -1), (-2, 1)):
            values = field(points + multiple * shift) * weight / (12 * step)
            slopes[axis, :, 2 if values.ndim == 1 else slice(values.shape[1])] += values
    return np.stack([slopes[j, :, k] - slopes[k, :, j] for j, k in ((1, 2), (2, 0), (0, 1))], 1)


@pytest.mark.slow
@pytest.mark.parametrize(("body", "applied"), SCENES, ids=NAMES)
def test_the_fields_obey_their_equations(body, applied):
    exact, points, skin = solved(body, applied), around(body, 12), on_surface(body)
    space = slice(body.dimension)
    current = curl(exact.magnetic_field, points)[:, 2 if body.dimension == 2 else space]
    assert error(current, exact.current_density(points)) < 1e-7
    assert error(curl(exact.vector_potential, points)[:, space], exact.flux_density(points)) < 1e-7
    for trace in exact.magnetic_trace, exact.normal_flux_density:
        assert error(trace(skin, side="inside"), trace(skin)) < 1e-7
    inner, outer = (exact.vector_potential(skin, side=side) for side in ("inside", "outside"))
    if body.dimension == 3:
        inner, outer = (np.cross(body.normal(skin), one) for one in (inner, outer))
    assert error(inner, outer) < 1e-7
    for field in exact.flux_density, exact.vector_potential:
        parts = field(points, part="applied") + field(points, part="induced")
        assert error(parts, field(points)) < 1e-8


@pytest.mark.slow
@pytest.mark.parametrize(("body", "dipole"), [(BODY, DIPOLE), (ELLIPSE, LINE)], ids=["3D", "2D"])
def test_the_moment_is_reciprocal_and_the_dipole_supplies_the_power(body, dipole):
    keys = {"units": "si", "medium": eb.Medium(permeability=1.5), "frequency": 1e6}
    exact, moment = solved(body, dipole, **keys), np.array(dipole.magnetic_dipole)
    uniform = [solved(body, eb.UniformField(one), **keys) for one in np.eye(body.dimension)]
    felt = [one.magnetic_field(dipole.at, part="induced") @ moment for one in uniform]
    assert error(exact.magnetic_moment[: body.dimension], felt) < 1e-11
    work = np.vdot(moment, exact.flux_density(dipole.at, part="induced")).imag * 1e6 / 2
    assert error(exact.dissipated_power, work) < 1e-11


@pytest.mark.slow
def test_a_linear_potential_is_a_uniform_field_at_every_frequency():
    plain = solved(BODY, eb.UniformField([1, -2, 0.5]))
    linear = solved(BODY, eb.PolynomialPotential("2*y - x - z/2 + 7"))
    assert error(linear.electric_field(around(BODY)), plain.electric_field(around(BODY))) < 1e-12
    spectra = (one.spectrum([1e-9, 3.0]) for one in (linear, plain))
    for found, expected in zip(*(one[1:4] for one in spectra), strict=True):
        assert max(map(error, found, expected)) < 1e-12


def test_with_no_current_it_is_the_dielectric_problem():
    exact, points = solved(BODY, CUBIC, 0, 300), around(BODY)
    static = eb.solve(eb.Dielectric(BODY, 300, applied=CUBIC))
    inside = points[BODY.contains(points)]
    for some in points, inside:
        assert error(exact.magnetic_field(some), static.electric_field(some)) < 1e-12


@pytest.mark.slow
@pytest.mark.parametrize(("body", "applied"), SCENES, ids=NAMES)
def test_the_estimates_cover_the_errors(body, applied):
    best = solved(body, applied)
    rough, skin = eb.solve(best.problem, tolerance=1e-4), on_surface(body, 200)
    for name, estimate in rough.error_estimates.items():
        found, expected = (getattr(one, name) for one in (rough, best))
        if callable(found):
            found, expected = (one(skin, side="inside") for one in (found, expected))
        assert error(found, expected) <= estimate <= 1e-4, name


def test_a_field_that_induces_no_dipole_is_solved_without_a_warning():
    body = eb.Ellipsoid(1, 0.9, 0.8)
    exact = eb.solve(eb.EddyCurrent(body, 1, 1, eb.PolynomialPotential("x*y")))
    assert not exact.magnetic_moment.any()
    assert exact.dissipated_power > 0


@pytest.mark.parametrize(
    ("body", "applied", "cure"),
    [
        (BODY, eb.MagneticDipole([0, 0, 1], BODY.center), "move it outside"),
        (BODY, LINE, "as x, y and z"),
        (ELLIPSE, CUBIC, "use x and y"),
        (BODY, eb.PointCharge(1, [9, 0, 0]), "or a MagneticDipole"),
    ],
)
def test_a_field_that_does_not_suit_names_the_cure(body, applied, cure):
    with pytest.raises(eb.InputError, match=cure):
        eb.EddyCurrent(body, 1, 1, applied)


def test_the_series_is_that_of_a_uniform_field():
    exact = solved(BODY, CUBIC, 1e-3)
    with pytest.raises(eb.UndefinedError, match="uniform field"):
        exact.series_sum("dissipated_power", order=2)
    with pytest.raises(eb.LimitError, match="59 at most"):
        _ = eb.solve(dataclasses.replace(exact.problem, applied=DIPOLE), degree=67).magnetic_moment
