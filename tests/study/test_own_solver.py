"""A user's solver, through `study`, the pytest plugin and files."""

import json
import runpy
import subprocess
import sys

import meshio
import numpy as np
import pytest
from support import ROOT

import ellip_bem as eb
from ellip_bem._cli import main

EXAMPLES = ROOT / "examples"
SOLVER = EXAMPLES / "solver_in_any_language.py"
single_layer = runpy.run_path(SOLVER)["single_layer"]


def collocation(problem, mesh):
    density = np.linalg.solve(single_layer(mesh.corners), np.ones(len(mesh.cells)))
    return {"surface_density": density, "capacitance": density @ mesh.measures}


def test_the_example_solver_passes_through_files(tmp_path, capsys):
    results = []
    for level in (2, 1):
        mesh, result = tmp_path / f"{level}.msh", tmp_path / f"{level}.vtk"
        assert main(["mesh", "conductor-ellipsoid", "--level", str(level), "-o", str(mesh)]) == 0
        subprocess.run([sys.executable, SOLVER, mesh, result], check=True)
        results.append(str(result))
    capsys.readouterr()
    command = ["check", "conductor-ellipsoid", *results, "--quantity", "surface_density", "--json"]
    assert main([*command, "--min-order", "0.9", "--max-error", "0.05"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert 0.9 < printed["order"] < 1.2
    assert printed["hints"] == []
    assert main([*command, "--min-order", "1.5"]) == 1
    assert "ellip_bem" not in SOLVER.read_text()


def test_the_seven_mistakes_in_the_example_solvers_output():
    """An earthed conductor in a complex field: d phi / dn outside is minus the density."""
    field = np.array([1, 2j, -0.5])
    problem = eb.Conductor(eb.Ellipsoid(3, 2, 1), voltage=0, applied=eb.UniformField(field))
    mesh = eb.mesh(problem, 1)
    neumann = -np.linalg.solve(single_layer(mesh.corners), mesh.centroids @ field)
    probes = eb.mesh(eb.Conductor(eb.Ellipsoid(4, 3, 2)), 0).points
    induced = -(
        neumann * mesh.measures / np.linalg.norm(probes[:, None] - mesh.centroids, axis=2)
    ).sum(axis=1) / (4 * np.pi)
    potential = induced - probes @ field
    in_mm = meshio.Mesh(1000 * mesh.points, [("triangle", mesh.cells)], cell_data={"q": [neumann]})
    for codes, quantity, result in [
        ([], "neumann", (mesh, neumann)),
        ([], "potential", (probes, potential)),
        (["sign"], "potential", (probes, -potential)),
        (["scale"], "neumann", (mesh, neumann / (4 * np.pi))),
        (["offset"], "potential", (probes, potential + 3)),
        (["scattered"], "potential", (probes, induced)),
        (["length_unit"], "neumann", in_mm),
        (["conjugate"], "neumann", (mesh, neumann.conj())),
        (["normals"], "neumann", (mesh, np.where(mesh.centroids[:, 0] > 1, -neumann, neumann))),
    ]:
        assert [hint.code for hint in eb.check(problem, result, quantity=quantity).hints] == codes


def test_a_function_as_the_method_of_a_study(tmp_path):
    report = eb.study("conductor-ellipsoid", collocation, 3)
    assert report.passed, str(report)
    assert report.expected_order == {"capacitance": 2, "surface_density": 1}
    assert [level.unknowns for level in report.levels] == [80, 320, 1280]
    assert not eb.study("conductor-ellipsoid", collocation, 2, max_error=1e-3)
    report.write_html(tmp_path / "study.html")
    assert (tmp_path / "study.html").read_text().count("data:image/png") == 4


@pytest.mark.parametrize(
    ("solver", "hint", "failure"),
    [
        (
            lambda p, m: {"capacitance": collocation(p, m)["capacitance"] / (4 * np.pi)},
            ["scale"],
            "order of capacitance",
        ),
        (lambda p, m: -collocation(p, m)["surface_density"], ["sign"], "order of surface_density"),
        (lambda p, m: {"capacitance": np.nan}, [], "not finite"),
        (lambda p, m: np.full(len(m.cells), np.nan), [], "not finite"),
        (lambda p, m: np.full(len(m.cells), np.nan), [], "320 of the 320 values"),
        (
            lambda p, m: (1000 * m.points, np.ones(len(m.points))),
            ["length_unit"],
            "do not lie on the body",
        ),
    ],
    ids=range(6),
)
def test_a_wrong_solver_fails(solver, hint, failure):
    report = eb.study("conductor-ellipsoid", solver, 2, quantity="surface_density")
    assert not report.passed
    assert [one.code for one in report.hints] == hint
    assert failure in str(report)
    json.dumps(report.as_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (None, "returned None"),
        (3.0, "or a mapping"),
        ({"capacity": 1}, "did you mean 'capacitance'"),
        (np.ones(7), r"\(42,\) or \(80,\)"),
        ({"polarizability": 1}, r"\(3, 3\)"),
    ],
    ids=range(5),
)
def test_a_solver_that_returns_the_wrong_thing(returned, message):
    with pytest.raises(eb.InputError, match=message):
        eb.study("conductor-ellipsoid", lambda problem, mesh: returned, 2)


@pytest.mark.slow
def test_the_plugin(pytester):
    pytester.makepyfile("""
        import pytest, ellip_bem as eb

        def interpolant(problem, mesh):
            return eb.solve(problem).dirichlet(mesh.points)

        @pytest.mark.ellip_bem(kind="dielectric")
        def test_right(ellip_problem, assert_converges):
            assert_converges(ellip_problem, interpolant, 3, min_order=1.8, max_error=0.05)

        @pytest.mark.ellip_bem(names="dielectric-lossy")
        def test_wrong(ellip_problem, assert_converges):
            assert_converges(ellip_problem, lambda p, m: 2 * interpolant(p, m), 2)
    """)
    result = pytester.runpytest_subprocess("--strict-markers", "-v")
    result.assert_outcomes(passed=2, failed=1)
    result.stdout.fnmatch_lines(
        ["*test_right?dielectric-ellipsoid? PASSED*", "unknowns*|*order*", "Hint (scale)*about 2*"]
    )
