"""The method "bem" in electrostatics, on meshes of at most 1280 triangles a surface."""

import json
import pickle
import warnings

import numpy as np
import pytest
from scipy.integrate import dblquad
from support import BODY, CUBIC, DISK, FIELD, ROUND, around, error, layered, on_surface

import ellip_bem as eb
from ellip_bem import _memory
from ellip_bem._cli import main
from ellip_bem._exchange import bempp_library as library
from ellip_bem._solvers.bempp import dense
from ellip_bem._solvers.bempp.operators import Operators
from ellip_bem._solvers.bempp.solver import Bem
from ellip_bem._solvers.panels import layer_field

pytestmark = pytest.mark.bem

PROBLEMS = {
    "conductor": eb.Conductor(BODY, charge=2e-11, applied=CUBIC, medium=eb.Medium(2), units="si"),
    "disk": eb.Conductor(DISK, voltage=1, applied=FIELD),
    "narrow disk": eb.Conductor(eb.Disk(10, 1), voltage=1),
    "dielectric": eb.Dielectric(BODY, 4 + 1.5j, applied=CUBIC, medium=eb.Medium(1.5)),
    "high contrast": eb.Dielectric(BODY, 1e9, applied=FIELD),
    "vanishing dipole": eb.Dielectric(
        eb.Ellipsoid(3e-9, 2e-9, 1e-9), 0, applied=eb.PolynomialPotential("x*y")
    ),
    "coated": layered([3], step=1.5, charge=2, applied=FIELD),
    "coated disk": layered([3], core=DISK, step=1.5, voltage=1, applied=FIELD),
    "point charge": eb.Conductor(BODY, voltage=0, applied=eb.PointCharge(2, [4, 4, 4])),
    "cavity": eb.Conductor(
        ROUND, cavity=True, voltage=1, applied=eb.PointDipole([1, 2, 0], [0.4, -0.2, 0.5])
    ),
    "free charge": eb.Dielectric(
        ROUND, 3, charge_density="2 + x*y", applied=eb.PointCharge(1, [0.4, -0.2, 0.5])
    ),
    "plane": eb.Conductor(BODY, voltage=2, planes=eb.Planes([1, 2, 2], [-3], [0.5])),
    "offset core": eb.load("layered-offset-core"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PROBLEMS)
def test_studies_converge_at_the_expected_orders(name):
    report = eb.study(PROBLEMS[name], levels=3)
    assert report.passed, str(report)
    assert (report.method, report.backend) == ("bem", library.chosen_backend(None))
    assert max(report.levels[-1].errors.values()) < 0.15
    assert max(report.extrapolated_errors.values()) < 2e-3
    if "capacitance" in report.order:
        assert 1.8 < report.order["capacitance"] < 2.4


@pytest.mark.slow
@pytest.mark.parametrize("name", ["disk", "dielectric", "coated", "cavity", "plane"])
def test_the_solution_answers_to_the_same_names_and_its_estimates_hold(name):
    problem = PROBLEMS[name]
    exact, wrapped = eb.solve(problem, tolerance=1e-8), eb.solve(problem, "bem", tolerance=0.05)
    assert wrapped.observables == exact.observables
    for quantity, value in wrapped.values.items():
        if np.any(exact.values[quantity]):
            assert error(value, exact.values[quantity]) <= min(
                wrapped.error_estimates[quantity] + 1e-13, 2e-3
            )
    wrapped, points = (
        pickle.loads(pickle.dumps(wrapped)),
        np.vstack([3 * around(BODY, 5) + 9, [[-9, -9, -9]], BODY.center]),
    )
    assert error(wrapped.potential(points), exact.potential(points)) < 1e-3
    for k, body in enumerate(problem.bodies):
        points = body.center + (on_surface(body, 50) - body.center) * (1 if body.closed else 0.9)
        scale = np.abs(exact.neumann(points, interface=k)).max()
        for side in ("outside", "inside"):
            assert (
                np.abs(wrapped.neumann(points, side=side) - exact.neumann(points, side=side)).mean()
                < 0.04 * scale
            )
        assert (
            np.abs(
                wrapped.dirichlet(points, part="induced") - exact.dirichlet(points, part="induced")
            ).mean()
            < 0.04 * scale
        )
        assert (
            np.abs(wrapped.surface_density(points) - exact.surface_density(points)).mean()
            < 0.1 * scale
        )


def test_moments_and_t_matrix():
    exact, wrapped = (
        eb.solve(PROBLEMS["dielectric"], method, tolerance=0.05) for method in ("exact", "bem")
    )
    assert error(wrapped.multipole_moment(2), exact.multipole_moment(2)) < 2e-3
    assert error(wrapped.t_matrix(2), exact.t_matrix(2)) < 2e-3


def test_a_mesh_file_as_a_scanner_leaves_it(tmp_path, capsys):
    mesh = eb.mesh(eb.Conductor(BODY), 2)
    cells = np.where(np.arange(len(mesh.cells))[:, None] % 7 == 0, mesh.cells[:, ::-1], mesh.cells)
    eb.meshes.write_mesh(
        tmp_path / "scan.STL", eb.Mesh(mesh.points, cells, "triangle", mesh.groups)
    )
    eb.dump(PROBLEMS["dielectric"], tmp_path / "p.toml")
    assert (
        main(
            [
                "solve",
                str(tmp_path / "p.toml"),
                "--method",
                "bem",
                "--mesh",
                str(tmp_path / "scan.STL"),
                "--json",
            ]
        )
        == 0
    )
    output = capsys.readouterr()
    result = json.loads(output.out)
    assert "Warning:" in output.err
    assert "1,280 triangles" in output.err
    true, estimate = (result[key]["polarizability"] for key in ("errors", "error_estimates"))
    assert true < estimate < 1.5 * true < 0.02


def test_the_study_command_writes_its_files(tmp_path, capsys):
    assert (
        main(
            [
                "study",
                "conductor-ellipsoid",
                "--levels",
                "3",
                "--out",
                str(tmp_path / "new"),
                "--json",
            ]
        )
        == 0
    )
    printed = json.loads(capsys.readouterr().out)
    assert printed == json.loads((tmp_path / "new" / "study.json").read_text())
    assert [level["unknowns"] for level in printed["levels"]] == [80, 320, 1280]
    assert error(printed["extrapolated"]["capacitance"], 24.7056002473543) < 1e-4
    assert (tmp_path / "new" / "convergence.png").read_bytes().startswith(b"\x89PNG")
    rows = [line.split(",") for line in (tmp_path / "new" / "study.csv").read_text().splitlines()]
    assert (
        float([row for row in rows if row[4] == "capacitance"][-1][6])
        == printed["order"]["capacitance"]
    )
    assert main(["study", "conductor-ellipsoid", "--levels", "2", "--min-order", "2.5"]) == 1


@pytest.mark.slow
def test_resonances_are_the_eigenvalues_of_the_adjoint_double_layer():
    factors = np.concatenate(
        [eb.solve(eb.Resonances(BODY, degree)).depolarization for degree in range(1, 6)]
    )
    expected, gaps = np.sort(np.append(factors, 0))[:6] - 0.5, []
    for level in (1, 2):
        matrix = Operators(
            [eb.mesh(eb.Conductor(BODY), level)], [BODY], library.chosen_backend(None)
        ).means("adjoint_double_layer", 0, 0)
        gaps.append(np.abs(np.sort(np.linalg.eigvals(matrix).real)[:6] - expected).max())
    assert gaps[1] < gaps[0] / 3
    # The finer mesh tells each of the lowest four from the next; the last two lie too close.
    assert gaps[1] < np.diff(expected)[:4].min() / 2


def test_the_field_of_a_triangle_near_and_far():
    corners = np.array([[[0.1, 0, 0.2], [1, 0.3, 0], [0.2, 0.9, 0.5]]])
    (first, second), area = (
        corners[0, 1:] - corners[0, 0],
        eb.Mesh(corners[0], np.array([[0, 1, 2]]), "triangle", {}).measures[0],
    )
    for point in np.array([[0.4, 0.4, 0.4], [-1, 2, 0.3], [900, 500, -700]]):
        exact = dblquad(
            lambda u, v, p=point: (
                2 * area / np.linalg.norm(corners[0, 0] + u * first + v * second - p)
            ),
            0,
            1,
            0,
            lambda v: 1 - v,
            epsabs=0,
            epsrel=1e-10,
        )[0]
        step = 1e-5 * np.linalg.norm(point)
        field = layer_field(
            corners,
            np.array([4 * np.pi]),
            point + step * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)]),
            "outside",
        )
        assert error(field[0, 0], exact) < 1e-9
        assert error(field[0, 1:], (field[1:4, 0] - field[4:, 0]) / (2 * step)) < 1e-7


@pytest.mark.slow
def test_opencl_agrees_with_numba():
    if fault := library.opencl_fault():
        pytest.skip(fault)
    problem, mesh = PROBLEMS["conductor"], eb.mesh(PROBLEMS["conductor"], 1)
    fast, plain = (eb.solve(problem, "bem", mesh=mesh, backend=name) for name in ("auto", "numba"))
    assert (fast.backend, plain.backend) == ("opencl", "numba")
    assert error(fast.polarizability, plain.polarizability) < 1e-11


@pytest.mark.slow
@pytest.mark.parametrize("name", ["dielectric-lossy", "conductor-disk", "layered-coated-conductor"])
def test_iteration_agrees_with_lu_and_falls_back_on_it(name, monkeypatch):
    def solved():
        return eb.solve(name, "bem", mesh=eb.mesh(name, 1)).values

    def noted(matrix, loads, _):
        outcomes.append(iterated(matrix, loads, steps))
        return outcomes[-1]

    with warnings.catch_warnings(action="ignore", category=eb.MeshWarning):
        factored, outcomes, iterated = solved(), [], dense.iterated
        monkeypatch.setattr(dense, "FEWEST_UNKNOWNS", {"first": 0, "second": 0})
        monkeypatch.setattr(dense, "iterated", noted)
        for steps in (100, 4):
            for key, value in solved().items():
                assert np.allclose(value, factored[key], rtol=1e-10, atol=1e-10), (key, steps)
    assert [one is None for one in outcomes] == [False, True]


def test_a_driver_that_kills_its_process_is_not_used(monkeypatch):
    monkeypatch.setattr(library, "_PROBE", "import os; os._exit(134)")
    monkeypatch.setattr(library, "opencl_fault", library.opencl_fault.__wrapped__)
    assert library.chosen_backend("auto") == "numba"
    with pytest.raises(eb.BackendError, match="use the numba backend"):
        library.chosen_backend("opencl")


def test_warnings(monkeypatch):
    thin = eb.Dielectric(eb.Ellipsoid(3, 2, 0.1), 4)
    with pytest.warns(eb.MeshWarning, match="0.2 thick"):
        eb.solve(thin, "bem", mesh=eb.mesh(thin, 1))
    with pytest.warns(eb.MeshWarning, match="does not lie on"):
        eb.solve(eb.Conductor(BODY), "bem", mesh=eb.mesh(eb.Conductor(ROUND), 1))
    monkeypatch.setattr(Bem, "max_unknowns", 2000)
    with pytest.warns(eb.AccuracyWarning, match="above the tolerance 1e-07"):
        eb.solve(eb.Conductor(BODY), "bem", tolerance=1e-7)


def test_refusals_come_before_assembly(monkeypatch):
    monkeypatch.setattr(Operators, "means", None)
    mesh = eb.mesh(eb.Conductor(BODY), 2)
    with pytest.raises(eb.MeshError, match="has a hole"):
        eb.solve(PROBLEMS["dielectric"], "bem", mesh=(mesh.points, mesh.cells[1:]))
    with pytest.raises(eb.ResonanceError):
        eb.solve(eb.Dielectric(BODY, 1 - 1 / BODY.depolarization[0]), "bem")
    with pytest.raises(eb.LimitError, match="GB of memory"):
        eb.study(eb.Conductor(BODY), levels=8)
    with pytest.raises(eb.InputError, match="use 'fem'"):
        eb.solve("dielectric-anisotropic", "bem")
    monkeypatch.setattr(_memory, "available_bytes", lambda: 10**6)
    with pytest.raises(eb.LimitError, match="1,280 triangles"):
        eb.solve(eb.Conductor(BODY), "bem", mesh=mesh)


def test_grid_functions_go_out_and_come_back():
    bempp, problem = library.bempp(), PROBLEMS["dielectric"]
    exact, grids = eb.solve(problem), [eb.to_bempp(eb.mesh(problem, level)) for level in (1, 2)]
    for kind, degree, quantity, order in (("DP", 0, "neumann", 1), ("P", 1, "dirichlet", 2)):
        with library.quietly():
            spaces = [bempp.function_space(grid, kind, degree) for grid in grids]
        functions = [eb.grid_function(exact, space, quantity, side="inside") for space in spaces]
        report = eb.check(problem, functions, quantity=quantity, side="inside", max_error=0.15)
        assert report.passed
        assert abs(report.order - order) < 0.15
    assert error(functions[1].coefficients, exact.potential(grids[1].vertices, axis=0)) < 1e-12
