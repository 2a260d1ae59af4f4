"""The fast multipole path: the dense path's equations, and estimates from the residual."""

import json
import pickle
import sys

import numpy as np
import pytest
from shape_samples import (
    CORNERS,
    CUBE_CAPACITANCE,
    CUBE_MAGNETIC,
    CUBE_POLARIZABILITY,
    FACES,
    cubes,
    finely,
    joined,
    prism,
    write_stl,
)
from support import PLACE, TURN, error

import ellip_bem as eb
from ellip_bem import _memory
from ellip_bem._cli import main
from ellip_bem._solvers.bempp import multipole
from ellip_bem._solvers.bempp.electrostatics import iteration
from ellip_bem._solvers.bempp.electrostatics.adaptive import Adaptive
from ellip_bem._solvers.bempp.electrostatics.cluster import BemCluster
from ellip_bem._solvers.bempp.electrostatics.method import BemStatics
from ellip_bem._solvers.bempp.solver import Bem
from ellip_bem._solvers.panels import layer_field
from ellip_bem.meshes._cells.topology import open_edges
from ellip_bem.meshes._generate.graded import graded_surface
from ellip_bem.meshes._generate.local import refined

pytestmark = pytest.mark.slow

BRICK = eb.read_body((CORNERS * (1, 0.7, 0.4), FACES), **PLACE)
MIDDLE = np.array(BRICK.center)
FIELD = eb.UniformField([1, -2, 0.5])
SMALL = eb.Tetrahedron(0.6, center=MIDDLE + np.array([1.2, 0.1, 0]))
PROBLEMS = {
    "parts": eb.Conductor(
        eb.read_body(cubes((1, 0), (0.5, (0.9, 0.1, 0)))), charge=2, applied=FIELD
    ),
    "lossy": eb.Dielectric(BRICK, 4 + 2j, applied=eb.PointCharge(1, MIDDLE + 1)),
    "layers": eb.Layered(
        [eb.Layer(BRICK, 3), eb.Layer(eb.Cube(0.2, center=MIDDLE), conductor=True, voltage=1)]
    ),
    "plane": eb.Conductor(eb.Cube(1), voltage=1, planes=eb.Planes([0, 0, 1], [-1.0])),
    "cluster": eb.Cluster(
        [eb.Layer(BRICK, conductor=True, voltage=1), eb.Layer(SMALL, 5)], applied=FIELD
    ),
}


@pytest.fixture(scope="module")
def large_cube():
    return joined(TURN.apply(finely(CORNERS, FACES, 15).reshape(-1, 3)))


@pytest.mark.bem
@pytest.mark.parametrize("name", PROBLEMS)
def test_both_paths_solve_the_same_equations(name):
    problem = PROBLEMS[name]
    solver = BemCluster if name == "cluster" else BemStatics
    surfaces = [graded_surface(body, 2).mesh for body in problem.bodies]
    dense, fast = (solver(problem, backend=one).solve(surfaces) for one in (None, "fmm"))
    assert fast.backend == "fmm" != dense.backend
    for quantity, value in dense.values.items():
        assert error(fast.values[quantity], value) < 2e-4, quantity
    point = surfaces[0].centroids[:5]
    assert error(fast.neumann(point), dense.neumann(point)) < 2e-3


def test_fields_agree_with_the_closed_form():
    mesh, random = graded_surface(BRICK, 4).mesh, np.random.default_rng(0)
    density = random.uniform(1, 2, (len(mesh.cells), 2)) @ [1, 1j]
    points = mesh.centroids + mesh.normals * 10 ** random.uniform(-4, 0, (len(density), 1))
    found = multipole.fields_at(mesh.corners, density[:, None], points)[..., 0]
    assert error(found, layer_field(mesh.corners, density, points, "outside")) < 2e-4


def test_a_large_stl_file_takes_this_path_by_itself(large_cube, tmp_path, capsys):
    points, triangles = large_cube
    write_stl(tmp_path / "part.stl", (points + 3)[triangles])
    (tmp_path / "p.toml").write_text(
        'kind = "conductor"\nvoltage = 1\nbody = { shape = "file", path = "part.stl" }'
    )
    assert main(["solve", str(tmp_path / "p.toml"), "--tolerance", "1e-2", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["backend"] == "fmm"
    assert report["unknowns"] < 2 * len(triangles)
    known = {"capacitance": CUBE_CAPACITANCE, "polarizability": CUBE_POLARIZABILITY * np.eye(3)}
    for name, value in known.items():
        assert error(report["values"][name], value) < report["error_estimates"][name] < 1e-2


@pytest.mark.parametrize(
    ("permittivity", "known"), [(0, CUBE_MAGNETIC), (1e8, CUBE_POLARIZABILITY)]
)
def test_the_estimate_holds_at_any_contrast(permittivity, known, monkeypatch):
    monkeypatch.setattr("ellip_bem._solvers.bempp.electrostatics.adaptive._START", 200)
    problem = eb.Dielectric(eb.Cube(1, **PLACE), permittivity)
    solution = pickle.loads(pickle.dumps(eb.solve(problem, "bem", backend="fmm", tolerance=0.2)))
    true = error(solution.polarizability, known * np.eye(3))
    assert true < solution.error_estimates["polarizability"] < 0.2


def test_the_estimate_holds_on_slivers_and_curved_faces(monkeypatch):
    monkeypatch.setattr("ellip_bem._solvers.bempp.electrostatics.adaptive._START", 200)
    monkeypatch.setattr("ellip_bem._solvers.bempp.electrostatics.adaptive._FEW", 0)
    # A prism of 60 sides stands for the cylinder of the same volume, far within the estimate.
    slivers = eb.read_body(prism(60, 2), scale=(30 * np.sin(np.pi / 30) / np.pi) ** -(1 / 3))
    with monkeypatch.context() as patch:  # It is cached as it is, like a mesh too large to grade.
        patch.setattr("ellip_bem.meshes._generate.features.MAX_GRADED", 100)
        assert len(graded_surface(slivers, 1).parameters) == 236
    for body, known in ((slivers, 14.972812), (eb.Torus(2, 1), 30.557272)):
        solution = eb.solve(eb.Conductor(body), "bem", backend="fmm", tolerance=0.3)
        true = error(solution.capacitance, known)
        assert true < solution.error_estimates["capacitance"] < 0.15


def test_what_vanishes_by_symmetry_does_not_drive_refinement():
    problem = eb.Conductor(eb.SquarePlate(1), voltage=1, applied=eb.UniformField([0, 0, 1]))
    solution = eb.solve(problem, "bem", backend="fmm", tolerance=1e-2)
    assert len(solution._steps) == 2
    assert error(solution.capacitance, 4.6091945) < solution.error_estimates["capacitance"]


def test_a_mesh_past_the_limit_still_gets_an_estimate(monkeypatch):
    monkeypatch.setattr(Adaptive, "max_unknowns", 100)
    monkeypatch.setattr("ellip_bem._solvers.bempp.electrostatics.adaptive._START", 200)
    with pytest.warns(eb.AccuracyWarning, match="estimated error.*is too large"):
        solution = eb.solve("conductor-cube", "bem", backend="fmm", tolerance=3e-4)
    assert error(solution.capacitance, CUBE_CAPACITANCE) < solution.error_estimates["capacitance"]
    assert solution.error_estimates["capacitance"] < 0.05
    true = error(solution.magnetic_polarizability, CUBE_MAGNETIC * np.eye(3))
    assert true < solution.error_of("magnetic_polarizability") < 0.1
    assert error(solution.polarizability_iterate(30), solution.polarizability) < 0.02


def test_a_given_mesh_too_large_for_a_matrix(monkeypatch):
    monkeypatch.setattr(Bem, "max_unknowns", 300)
    problem = eb.Conductor(eb.Ellipsoid(3, 2, 1, **PLACE))
    solution = eb.solve(problem, "bem", mesh=eb.mesh(problem, 1))
    assert solution.backend == "fmm"
    assert 0.010 < error(solution.capacitance, eb.solve(problem).capacitance) < 0.012


def test_refusals_name_the_cure(large_cube, monkeypatch):
    problem = eb.Conductor(eb.read_body(large_cube))
    with monkeypatch.context() as patch:
        patch.setattr(iteration, "_STEPS", 1)
        patch.setattr(iteration, "_CYCLES", 1)
        with pytest.raises(eb.LimitError, match="stopped at a residual.*densely"):
            eb.solve("conductor-cube", "bem", backend="fmm")
    monkeypatch.setattr(_memory, "available_bytes", lambda: 10**7)
    with pytest.raises(eb.LimitError, match="fast multipole method for 2,700 triangles"):
        eb.solve(problem, "bem")
    monkeypatch.setitem(sys.modules, "fmm3dpy", None)
    with pytest.raises(eb.LimitError, match="dense matrix.*pip install fmm3dpy"):
        eb.solve(problem, "bem")
    with pytest.raises(eb.BackendError, match="pip install fmm3dpy"):
        eb.solve(problem, "bem", backend="fmm")


def test_local_refinement_keeps_the_surface_and_its_groups():
    body, random = PROBLEMS["parts"].bodies[0], np.random.default_rng(1)
    coarse = fine = graded_surface(body, 1)
    for _ in range(3):
        fine = refined(body, fine, random.random(len(fine.parameters)) < 0.3)
    mesh = fine.mesh
    assert len(mesh.cells) > 8 * len(coarse.mesh.cells)
    assert not len(open_edges(mesh.cells))
    assert error(np.linalg.det(mesh.corners).sum() / 6, body.volume) < 1e-13
    areas = sorted(mesh.measures[rows].sum() for rows in mesh.groups.values())
    assert error(areas, [1.5, 6]) < 1e-13
