"""The method "ngsolve", under the driver."""

import itertools
import json
import pickle

import numpy as np
import pytest
from shape_samples import CORNERS, CUBE_CAPACITANCE, CUBE_POLARIZABILITY, FACES, cubes
from support import BODY, CUBIC, DISK, FIELD, PLACE, TURN, directions, error, on_surface

import ellip_bem as eb
from ellip_bem import _memory
from ellip_bem._cli import main
from ellip_bem._solvers.ngsolve import operators

pytestmark = pytest.mark.bem

try:
    operators.ngsolve()
except eb.BackendError as fault:
    pytest.skip(str(fault), allow_module_level=True)

PROBLEMS = {
    "conductor": eb.Conductor(BODY, charge=2e-11, applied=CUBIC, medium=eb.Medium(2), units="si"),
    "dielectric": eb.Dielectric(
        BODY, 4 + 1.5j, applied=[FIELD, eb.PointCharge(30, [5, 5, 5])], medium=eb.Medium(1.5)
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PROBLEMS)
def test_it_answers_to_the_same_names_and_its_estimates_hold(name):
    exact = eb.solve(PROBLEMS[name], tolerance=1e-9)
    wrapped = pickle.loads(pickle.dumps(eb.solve(PROBLEMS[name], "ngsolve", tolerance=1e-3)))
    assert (wrapped.method, wrapped.observables) == ("ngsolve", exact.observables)
    for quantity, value in exact.values.items():
        assert error(wrapped.values[quantity], value) <= wrapped.error_estimates[quantity] <= 1e-3
    on = on_surface(BODY, 30)
    far, near = 4 * directions(10), on + 0.05 * BODY.normal(on)
    for (points, bound), field in itertools.product(
        ((far, 2e-4), (near, 0.01)), ("potential", "gradient")
    ):
        found, wanted = (getattr(one, field)(points, part="induced") for one in (wrapped, exact))
        assert error(found, wanted) < min(wrapped.error_of(field, points, part="induced"), bound), (
            field
        )
    for field in ("surface_density", "dirichlet", "neumann"):
        assert error(getattr(wrapped, field)(on), getattr(exact, field)(on)) < 0.02, field
    assert (
        error(*(one.neumann(on, side="inside", part="induced") for one in (wrapped, exact))) < 0.02
    )


def test_edges_and_rims_are_extrapolated_in_the_order():
    cube = eb.solve(eb.Conductor(eb.Cube(1, **PLACE)), "ngsolve", tolerance=5e-3)
    known = {"capacitance": CUBE_CAPACITANCE, "polarizability": CUBE_POLARIZABILITY * np.eye(3)}
    for name, value in known.items():
        assert error(cube.values[name], value) < cube.error_estimates[name] < 5e-3
    problem = eb.Conductor(DISK, voltage=1, applied=FIELD)
    disk, exact = eb.solve(problem, "ngsolve", tolerance=0.05), eb.solve(problem)
    assert error(disk.capacitance, exact.capacitance) < disk.error_estimates["capacitance"]
    on = DISK.to_world([[0.1, 0.3, 0], [-0.3, 0.2, 0]])
    # A flat sheet's own charge adds the same to both faces, with opposite signs.
    below, above = (disk.neumann(on, side=side, part="induced") for side in ("inside", "outside"))
    assert error([below, -above], [disk.surface_density(on) / 2] * 2) < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("permittivity", [None, 1e9, 3 + 1j])
def test_the_fmm_and_the_dense_matrix_agree_with_bempp(permittivity, monkeypatch):
    body = eb.meshes.read_body(cubes((1, 0), (1, np.array([2, 0.3, 0]))))
    problem = eb.Dielectric(body, permittivity) if permittivity else eb.Conductor(body)
    mesh = eb.mesh(problem, 1, graded=False)
    dense, peer = (eb.solve(problem, method, mesh=mesh) for method in ("ngsolve", "bem"))
    monkeypatch.setattr(operators, "MAX_DENSE", 0)
    fast = eb.solve(problem, "ngsolve", mesh=mesh)
    assert (dense.backend, fast.backend) == ("dense", "fmm")
    for name in {"polarizability", "capacitance_matrix"} & set(peer.observables):
        assert error(dense.values[name], peer.values[name]) < 1e-4
        assert error(fast.values[name], dense.values[name]) < 2e-4


@pytest.mark.slow
def test_a_study_shows_methods_side_by_side(tmp_path, capsys):
    options = ["--levels", "3", "--out", str(tmp_path), "--html", str(tmp_path / "r.html")]
    assert main(["study", "conductor-ellipsoid", "--method", "bem,ngsolve", *options]) == 0
    assert "Error against time" in capsys.readouterr().out
    report = json.loads((tmp_path / "study.json").read_text())
    assert (report["quantity"], list(report["studies"])) == ("capacitance", ["bem", "ngsolve"])
    assert report["errors"]["ngsolve"][-1] < 1e-5 < 1e-3 < report["errors"]["bem"][-1]
    assert len(report["seconds"]["bem"]) == 3
    assert (tmp_path / "study.csv").read_text().splitlines()[-1].startswith("ngsolve,2,288")


def test_methods_on_a_shape_are_measured_from_the_best_limit():
    report = eb.study("conductor-cube", ["ngsolve", "bem"], 4)
    finest = report.studies["ngsolve"].levels[-1].values["capacitance"]
    assert report.errors["ngsolve"][-1] == pytest.approx(error(finest, CUBE_CAPACITANCE), rel=0.01)


def test_refusals(monkeypatch):
    with pytest.raises(eb.InputError, match="use 'bem'"):
        eb.solve("layered-confocal", "ngsolve")
    with pytest.raises(eb.InputError, match="from 0 to 8"):
        eb.solve("conductor-cube", "ngsolve", order=9)
    monkeypatch.setattr(_memory, "available_bytes", lambda: 10**6)
    with pytest.raises(eb.LimitError, match="GB of memory"):
        eb.solve("conductor-cube", "ngsolve")


def test_a_narrow_gap_and_a_turned_thin_part_warn():
    with pytest.warns(eb.MeshWarning, match="the gap near"):
        eb.solve(eb.Conductor(eb.TwoSpheres(1, 2.03)), "ngsolve", tolerance=0.3)
    plate = TURN.apply(CORNERS * (1, 1, 0.1)), FACES
    with pytest.warns(eb.MeshWarning, match="0.129 thick"):
        eb.solve(eb.Dielectric(eb.read_body(plate), 10), "ngsolve", mesh=plate)


@pytest.mark.slow
def test_a_study_gives_the_warnings_of_its_solve():
    problem = eb.Conductor(eb.TwoSpheres(1, 2.005))  # Narrow for the finest level too.
    with pytest.warns(eb.MeshWarning, match="the gap near") as solved:
        eb.solve(problem, "ngsolve", tolerance=0.3)
    with pytest.warns(eb.MeshWarning, match="the gap near") as studied:
        eb.study(problem, "ngsolve", 3)
    assert len(studied) == len(solved)


def test_a_study_of_a_cube_raises_the_order():
    report = eb.study(eb.Conductor(eb.Cube(1, **PLACE)), "ngsolve")
    assert report.passed
    true = error(report.extrapolated["capacitance"], CUBE_CAPACITANCE)
    assert true < report.extrapolated_errors["capacitance"] < 3e-3
