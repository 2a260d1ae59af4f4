"""Eddy currents by edge elements, and through the commands that serve every kind."""

import dataclasses
import json

import numpy as np
import pytest
from support import ELLIPSE, around, error, on_surface

import ellip_bem as eb
from ellip_bem._cli import main

MEDIUM = eb.Medium(permeability=1.5)
ACROSS = eb.EddyCurrent(ELLIPSE, 1 + 0.2j, 1, eb.UniformField([0.3, 1j]), 4 + 1j, medium=MEDIUM)
ALONG = dataclasses.replace(ACROSS, applied=eb.UniformField([0, 0, 2]))
CURVED = dataclasses.replace(ACROSS, applied=eb.PolynomialPotential("x*y + x^2 - y^2 - y"))
BESIDE = dataclasses.replace(ACROSS, applied=eb.MagneticDipole([1, 0.5j], (2.6, 1.7)))


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    ["eddy-ellipsoid", ACROSS, ALONG, CURVED, BESIDE],
    ids=["3d", "across", "along", "polynomial in 2d", "dipole in 2d"],
)
def test_a_study_shows_the_expected_orders(problem):
    report = eb.study(problem)
    assert report.passed, str(report)
    assert len(report.order) == 5
    assert report.order == pytest.approx(report.expected_order, abs=0.15)
    assert max(report.extrapolated_errors.values()) < 3e-3


@pytest.mark.slow
def test_the_response_to_a_dipole_converges_in_3d():
    problem, errors = eb.load("eddy-dipole"), []
    exact = eb.solve(problem, tolerance=1e-6)
    for level in 0, 1:
        found = eb.solve(problem, "fem", mesh=eb.mesh(problem, level, volume=True))
        errors.append([error(found.values[name], value) for name, value in exact.values.items()])
    assert np.all(np.divide(*errors) > 2.8), errors


@pytest.mark.slow
@pytest.mark.parametrize("problem", [ACROSS, ALONG], ids=["across", "along"])
def test_the_solution_answers_to_the_same_names(problem):
    exact, wrapped = (
        eb.solve(problem),
        eb.solve(problem, "fem", mesh=eb.mesh(problem, 3, volume=True)),
    )
    points = ELLIPSE.center + 0.9 * (around(ELLIPSE) - ELLIPSE.center)
    for name, info in wrapped._fields.items():
        places = on_surface(ELLIPSE) if info.on_surface else points
        if name in ("vector_potential", "electric_field"):
            with pytest.raises(eb.UndefinedError, match="solves for H"):
                getattr(wrapped, name)(places)
            continue
        values = [getattr(one, name)(places, side="inside") for one in (wrapped, exact)]
        np.testing.assert_allclose(*values, atol=0.1 * np.abs(values[1]).max())
    refined = eb.solve(problem, "fem", tolerance=1e-5)
    assert error(refined.magnetic_polarizability, exact.magnetic_polarizability) < 1e-5


@pytest.mark.parametrize("frequency", [0, 1e-12, 300])
def test_the_solution_is_the_same_in_any_units_and_at_low_frequency(frequency):
    small = dataclasses.replace(
        eb.load("eddy-copper-sphere"), angular_frequency=frequency, permeability=1 + (not frequency)
    )
    conductivity = small._diffusion * 1e-4
    unit = eb.EddyCurrent(eb.Ellipsoid(1, 1, 1), conductivity, frequency, None, small.permeability)
    values = [
        eb.solve(one, "fem", mesh=eb.mesh(one, 1, volume=True)).magnetic_polarizability
        for one in (small, unit)
    ]
    assert error(1e6 * values[0], values[1]) < 1e-9
    assert error(values[1], eb.solve(unit).magnetic_polarizability) < 0.15


def test_unsuitable_meshes_and_options_are_reported():
    with pytest.raises(eb.MeshError, match="space all around"):
        eb.solve(ACROSS, "fem", mesh=eb.mesh(ACROSS, 1, volume=True, exterior=None))
    with pytest.raises(eb.InputError, match="order 1 only"):
        eb.study(ACROSS, order=2)
    with pytest.raises(eb.InputError, match="use 'fem'"):
        eb.solve(ACROSS, "bem")
    thin = dataclasses.replace(ACROSS, angular_frequency=100)
    with pytest.warns(eb.MeshWarning, match="skin depth"):
        eb.solve(thin, "fem", mesh=eb.mesh(thin, 0, volume=True))


@pytest.mark.slow
@pytest.mark.parametrize("name", eb.cases("eddy_current"))
def test_built_in_problems_solve_export_and_check(name, tmp_path, capsys):
    mesh, result = str(tmp_path / "mesh.vtu"), str(tmp_path / "exact.vtu")
    assert main(["solve", name, "--json"]) == 0
    assert max(json.loads(capsys.readouterr().out)["error_estimates"].values()) <= 1e-12
    assert main(["mesh", name, "--volume", "--level", "0", "-o", mesh]) == 0
    assert main(["export", name, "--on", mesh, "--centroids", "-o", result]) == 0
    for quantity in ("flux_density", "current_density"):
        assert main(["check", name, result, "--quantity", quantity, "--max-error", "1e-8"]) == 0
    wrong = ["--field", "flux_density_induced", "--max-error", "0.01"]
    assert main(["check", name, result, *wrong]) == 1


def test_check_names_the_other_time_factor():
    problem = eb.load("eddy-ellipsoid")
    points = around(problem.body, 200)
    report = eb.check(
        problem, (points, eb.solve(problem).flux_density(points).conj()), max_error=0.01
    )
    assert [hint.code for hint in report.hints] == ["conjugate"]
