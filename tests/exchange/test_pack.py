"""The folder that `pack` writes, read as a project without this package would read it."""

import json

import meshio
import numpy as np
import pytest
from scipy.special import elliprf
from support import BODY, FIELD, error, layered

import ellip_bem as eb
from ellip_bem._cli import main

CONDUCTOR = eb.Conductor(BODY, voltage=2)


def table(path):
    """The coordinates, and all the columns by name."""
    rows = np.genfromtxt(path, delimiter=",", names=True)
    return np.column_stack([rows[axis] for axis in "xyz" if axis in rows.dtype.names]), rows


def index_of(folder):
    return json.loads((folder / "pack.json").read_text(), parse_constant=pytest.fail)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.slow
def test_a_conductors_pack_has_the_classical_values(tmp_path):
    names, index = eb.pack(CONDUCTOR, tmp_path, levels=2), index_of(tmp_path)
    assert names == index["files"] == sorted(contents(tmp_path))
    assert (index["format"], index["version"]) == (1, eb.__version__)
    assert eb.load(index["problem"]) == eb.load(tmp_path / "problem.toml") == CONDUCTOR
    axes = np.array(BODY.axes)
    capacitance = 4 * np.pi / elliprf(*axes**2)
    miss = abs(index["observables"]["capacitance"] / capacitance - 1)
    assert miss <= index["accuracy"]["capacitance"] < 1e-13

    for level in index["levels"]:
        mesh = meshio.read(tmp_path / level["mesh"], "gmsh")
        for key in ("boundary", "centroids"):
            points, rows = table(tmp_path / level[key])
            local = BODY.to_local(points)
            density = capacitance / (
                2 * np.pi * axes.prod() * np.linalg.norm(local / axes**2, axis=1)
            )
            assert error(rows["surface_density"], density) < 1e-13
            assert error(rows["neumann"], -density) < 1e-13
        centres = mesh.points[mesh.cells[0].data].mean(axis=1)[rows["cell"].astype(int) - 1]
        assert np.abs(points - centres).max() < level["h"] ** 2
        points, rows = table(tmp_path / level["boundary"])
        assert np.array_equal(points, mesh.points[rows["node"].astype(int) - 1])

    points, rows = table(tmp_path / "probes.csv")
    distances = np.linalg.norm(points - BODY.nearest_point(points), axis=1)
    assert distances.min() < 1e-3 < 100 < distances.max()
    assert not BODY.contains(points).any()
    far = distances > 100
    monopole = capacitance / (2 * np.pi * np.linalg.norm(points[far] - BODY.center, axis=1))
    assert error(rows["potential"][far], monopole) < 1e-4


def test_a_volume_pack_has_every_boundary_and_region(tmp_path):
    problem = layered([3 + 1j, 5], applied=FIELD)
    eb.pack(problem, tmp_path, levels=1, volume=True, order=2, mesh_format="vtu")
    exact, index = eb.solve(problem), index_of(tmp_path)
    (level,) = index["levels"]
    points, rows = table(tmp_path / level["boundary"])
    assert np.array_equal(
        points, meshio.read(tmp_path / level["mesh"]).points[rows["node"].astype(int) - 1]
    )
    assert (
        error(rows["potential_real"] + 1j * rows["potential_imag"], exact.potential(points)) < 1e-13
    )
    inner = rows["group"] == level["groups"]["interface_1"]
    outside, inside = (
        rows[f"{name}_real"] + 1j * rows[f"{name}_imag"] for name in ("neumann", "neumann_inside")
    )
    assert error((3 + 1j) * outside[inner], 5 * inside[inner]) < 1e-13
    assert np.isnan(outside[rows["group"] == level["groups"]["outer_boundary"]]).all()
    points, rows = table(tmp_path / "probes.csv")
    assert np.array_equal(rows["region"], sum(body.contains(points) for body in problem.bodies))
    assert set(rows["region"]) == {0, 1, 2}
    stored = index["observables"]["polarizability"]
    assert np.array_equal(stored["real"] + 1j * np.array(stored["imag"]), exact.polarizability)


def test_packing_again_changes_no_byte_and_leaves_nothing_stale(tmp_path, capsys):
    eb.pack(CONDUCTOR, tmp_path, levels=2)
    (tmp_path / "notes.txt").write_text("mine")
    with (tmp_path / "problem.toml").open("a") as file:
        file.write("# A remark of mine.\n")
    before = contents(tmp_path)
    assert main(["pack", str(tmp_path / "problem.toml"), "-o", str(tmp_path), "--levels", "2"]) == 0
    assert "exact.h" in capsys.readouterr().out
    assert contents(tmp_path) == before
    names = eb.pack(eb.Conductor(BODY, applied=eb.PolynomialPotential("x*y")), tmp_path, levels=1)
    assert set(contents(tmp_path)) == {*names, "notes.txt"}
    assert not {"exact.h", "mesh_1.msh"} & set(names)


def test_a_problem_file_of_ones_own_is_never_taken_over(tmp_path):
    eb.dump(CONDUCTOR, tmp_path / "problem.toml")
    for _ in range(2):
        eb.pack(tmp_path / "problem.toml", tmp_path, levels=1)
    with pytest.raises(eb.InputError, match=r"already has problem\.toml"):
        eb.pack("conductor-ellipsoid", tmp_path, levels=1)
    assert eb.load(tmp_path / "problem.toml") == CONDUCTOR


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("README.md", "My project", r"already has README\.md"),
        ("pack.json", '{"name": "mine"}', "not the index of a pack"),
        ("pack.json", '{"format": 2, "files": []}', "upgrade"),
    ],
)
def test_other_files_are_left_alone(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(eb.InputError, match=message):
        eb.pack(CONDUCTOR, tmp_path, levels=1)
    assert contents(tmp_path) == {name: text.encode()}


def test_an_index_cannot_remove_files_elsewhere(tmp_path):
    (tmp_path / "mine.txt").write_text("mine")
    (tmp_path / "pack").mkdir()
    (tmp_path / "pack" / "pack.json").write_text('{"format": 1, "files": ["../mine.txt"]}')
    eb.pack(CONDUCTOR, tmp_path / "pack", levels=1)
    assert (tmp_path / "mine.txt").exists()


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (CONDUCTOR, {"levels": 0}, "levels is 0"),
        (CONDUCTOR, {"order": 2}, "give --volume"),
        (CONDUCTOR, {"mesh_format": "step"}, "mesh_format is 'step'"),
        (eb.Conductor(eb.Cube(1), voltage=1), {"levels": 1}, "no exact"),
    ],
)
def test_a_refusal_leaves_no_file(tmp_path, problem, options, message):
    with pytest.raises(eb.EllipBemError, match=message):
        eb.pack(problem, tmp_path, **options)
    assert not contents(tmp_path)
