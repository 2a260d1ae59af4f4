"""Judging a user's solver on a body that has no exact solution."""

import itertools

import meshio
import numpy as np
import pytest
from support import PLACE, directions

import ellip_bem as eb
from ellip_bem._cli import main

pytestmark = pytest.mark.bem

PROBLEM = eb.Conductor(eb.Cube(1, **PLACE), voltage=1)


def smooth(points):
    return np.sin(points @ [1.0, 2.0, -1.5]) + 2


def on_cube(level):
    return eb.mesh(PROBLEM, level, graded=False)


def box(count, kind):
    """The cube [1, 2]^3 in hexahedra or tetrahedra."""
    points = 1 + np.array(list(itertools.product(range(count + 1), repeat=3))) / count
    steps = np.array([(count + 1) ** 2, count + 1, 1])
    bases = np.array(list(itertools.product(range(count), repeat=3))) @ steps
    if kind == "tetra":
        offsets = np.array([np.cumsum([0, *order]) for order in itertools.permutations(steps)])
    else:
        square = np.array([0, steps[0], steps[0] + steps[1], steps[1]])
        offsets = np.array([[*square, *square + 1]])
    cells = (bases[:, None, None] + offsets).reshape(-1, offsets.shape[1])
    return meshio.Mesh(points, [(kind, cells)], {"u": smooth(points)})


@pytest.mark.slow
def test_surface_data_show_their_orders():
    meshes = [on_cube(level) for level in (4, 1, 3, 2)]
    nodal = eb.check(PROBLEM, [(m, smooth(m.points)) for m in meshes], quantity="dirichlet")
    assert (nodal.order, nodal.asymptotic) == (pytest.approx(2, abs=0.05), True)
    cellwise = [(m, smooth(m.centroids)) for m in meshes]
    report = eb.check(PROBLEM, cellwise, quantity="surface_density", min_order=1.5)
    assert (report.order, report.passed) == (pytest.approx(1, abs=0.05), False)


@pytest.mark.parametrize("kind", ["tetra", "hexahedron"])
def test_the_estimate_holds_on_volume_meshes_that_are_not_nested(kind):
    results = [box(count, kind) for count in (2, 3, 5, 9)]
    report = eb.check(PROBLEM, results)
    assert report.order == pytest.approx(2, abs=0.4)
    cells = results[-1].points[results[-1].cells[0].data]
    centers = cells.mean(axis=1)  # Where the error of interpolation is largest.
    worst = np.linalg.norm(smooth(cells).mean(axis=1) - smooth(centers)) / np.linalg.norm(
        smooth(centers)
    )
    assert 0.5 * worst < report.levels[-1].error < 2 * worst


def test_levels_that_do_not_settle_are_reported(tmp_path, capsys):
    eb.dump(PROBLEM, tmp_path / "p.toml")
    files = []
    for count, offset in zip((1, 2, 3, 4), (0.1, 0.3, -0.1, 0.4), strict=True):
        mesh = box(count, "hexahedron")
        mesh.point_data["u"] += offset
        mesh.write(tmp_path / f"{count}.vtu")
        files.append(str(tmp_path / f"{count}.vtu"))
    command = ["check", str(tmp_path / "p.toml"), *files, "--html", str(tmp_path / "r.html")]
    assert main([*command, "--error-field", str(tmp_path / "e.vtu")]) == 0
    assert "not yet in the asymptotic range" in capsys.readouterr().out
    assert np.allclose(meshio.read(tmp_path / "e.vtu").cell_data["error"][0], 0.5, atol=0.1)
    assert main([*command, "--max-error", "10"]) == 1
    assert main(command[:3]) == 2


def test_probes_and_bad_values():
    probes = 3 * directions(20)
    series = [(probes, smooth(probes) + 8.0**-k) for k in range(4)]
    report = eb.check(PROBLEM, series, min_order=2.9)
    assert report.passed
    assert [hint.code for hint in report.hints] == ["assumed_sizes"]
    true = 8.0**-3 / np.sqrt(np.mean(smooth(probes) ** 2))
    assert report.levels[-1].error == pytest.approx(true, rel=0.02)
    assert "NaN" in eb.check(PROBLEM, [*series, (probes, np.full(20, np.nan))]).failures[0]
    with pytest.raises(eb.InputError, match="no place in common"):
        eb.check(PROBLEM, [series[0], (probes[1:] + 1, np.ones(19))])


def test_a_function_is_studied_against_itself():
    def steady(problem, mesh):
        return {"capacitance": 8 + 1 / len(mesh.cells), "dirichlet": smooth(mesh.points)}

    report = eb.study(PROBLEM, steady, 5)
    assert report.passed, str(report)
    assert report.extrapolated["capacitance"] == pytest.approx(8)
    assert report.order == pytest.approx({"capacitance": 2, "dirichlet": 2}, abs=0.2)
    erratic = eb.study(PROBLEM, lambda _, mesh: {"capacitance": np.sin(len(mesh.cells))})
    assert (erratic.passed, erratic.hints[0].code) == (False, "not_asymptotic")


def test_zeros_do_not_pass_for_convergence():
    results = [(mesh, np.zeros(len(mesh.points))) for mesh in map(on_cube, range(3))]
    assert "all zero" in eb.check(PROBLEM, results, max_error=1e-3).failures[0]
