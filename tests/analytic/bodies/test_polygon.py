"""Polygons: their geometry, their meshes, and reading them from files."""

import pickle

import meshio
import numpy as np
import pytest
from support import error

import ellip_bem as eb
from ellip_bem.meshes._cells.reference import lagrange

ELL = [(0, 0), (2, 0), (2, 1), (1, 1), (1, 3), (0, 3)]
TURN = [[0.8, -0.6], [0.6, 0.8]]
SQUARE = eb.Polygon([(-1, -1), (1, -1), (1, 1), (-1, 1)])


@pytest.mark.parametrize("points", [ELL, ELL[::-1], [*ELL, ELL[0]]])
def test_an_l_in_either_order(points):
    body = eb.Polygon(points)
    assert (body.volume, body.area, body.center) == (4, 10, (0.75, 1.25))
    assert body.contains([[0.5, 2], [1.5, 2], [1, 2], [0.5, 1], [np.nan, 0]]).tolist() == [
        1,
        0,
        0,
        1,
        0,
    ]
    assert error(body.nearest_point([[1.2, 2], [3, -1]]), [[1, 2], [2, 0]]) < 1e-15
    assert error(body.normal([[1.2, 2], [1.5, 0.9]]), [[1, 0], [0, 1]]) < 1e-15


def test_a_placed_polygon_keeps_its_shape_through_files(tmp_path):
    body = eb.Polygon(ELL, center=(5, -2), rotation=TURN)
    points, weights, normals = body.quadrature(4)
    x, y = body.to_local(points).T + np.array([[0.75], [1.25]])
    along = (normals @ np.array(TURN))[:, 0]
    assert error(weights @ (x**3 * y / 3 * along), 8 / 6 + 4 / 3) < 1e-14  # int x^2 y dA
    problem = eb.Dielectric(body, 3)
    eb.dump(problem, tmp_path / "l.toml")
    assert eb.load(tmp_path / "l.toml") == problem == pickle.loads(pickle.dumps(problem))


def test_the_equivalent_ellipse_of_a_rectangle():
    body = eb.Polygon([(0, 0), (1, 0), (1, 3), (0, 3)], rotation=TURN)
    expected = eb.Ellipse(1 / 3**0.5, 3**0.5, rotation=TURN).shape_matrix
    similar = eb.with_equivalent_ellipsoid(eb.Acoustic(body, 1, [1, 0], boundary="soft")).body
    assert error(similar.shape_matrix, expected) < 1e-14


@pytest.mark.parametrize(
    ("points", "words"),
    [
        ([(0, 0), (2, 2), (2, 0), (0, 2)], r"crosses or touches itself near \(1, 1\); list its"),
        ([(0, 0), (2, 0), (2, 2), (1, 0), (0, 2)], r"touches itself near \(1, 0\)"),
        ([(0, 0), (1, 1), (2, 2)], "touches itself"),
        ([(0, 0), (1, 1), (1, 1)], "three or more"),
        ([], "three or more"),
        ([(0, 0, 0), (1, 0, 0), (0, 1, 0)], "2 entries"),
        ("square", "points is 'square'"),
        (np.zeros((6000, 2)), "at most 5,000"),
    ],
)
def test_bad_points(points, words):
    with pytest.raises(eb.InputError, match=words):
        eb.Polygon(points)


@pytest.mark.parametrize(
    ("outer", "inner", "fits"),
    [
        (SQUARE, eb.Ellipse(0.999, 0.5), True),
        (SQUARE, eb.Ellipse(1.001, 0.5), False),
        (SQUARE, eb.Ellipse(0.1, 0.1, center=(3, 0)), False),
        (eb.Ellipse(1.42, 1.42), SQUARE, True),
        (eb.Ellipse(1.41, 1.41), SQUARE, False),
        (eb.Polygon(ELL), eb.Polygon([(0.1, 0.1), (1.5, 0.1), (0.1, 2)]), True),
        (eb.Polygon(ELL), eb.Polygon([(0.1, 0.1), (1.9, 0.5), (0.5, 2.9)]), False),
    ],
)
def test_nesting(outer, inner, fits):
    layers = [eb.Layer(outer, 2), eb.Layer(inner, 3)]
    if fits:
        assert list(eb.mesh(eb.Layered(layers)).groups) == ["interface_0", "interface_1"]
    else:
        with pytest.raises(eb.InputError, match="may not touch or cross"):
            eb.Layered(layers)


def test_meshes_double_and_crowd_toward_corners():
    body = eb.Polygon(ELL, rotation=TURN)
    coarse, fine = (eb.meshes.surface_mesh(body, level) for level in (3, 4))
    assert len(fine.cells) == 2 * len(coarse.cells)
    assert error(fine.measures.sum(), 10) < 1e-14
    assert error(fine.normals, body.normal(fine.centroids)) < 1e-9
    assert 4.5 < coarse.measures.min() / fine.measures.min() < 6
    even = eb.meshes.surface_mesh(body, 4, graded=False).measures
    assert even.max() < 2.01 * even.min()


def scrambled(points):
    """Lines in no order or direction, each with its own two nodes."""
    rng, ends = np.random.default_rng(0), np.stack([points, np.roll(points, -1, 0)], axis=1)
    lines = rng.permuted(np.arange(2 * len(points)).reshape(-1, 2), axis=1)
    nodes = np.pad(ends.reshape(-1, 2), [(0, 0), (0, 1)]).astype(float)
    return meshio.Mesh(nodes, [("line", rng.permutation(lines))])


@pytest.mark.parametrize("shape", ["file", "polygon"])
def test_a_curve_in_a_file_is_a_polygon(shape, tmp_path):
    scrambled(ELL).write(tmp_path / "l.vtu")
    table = {"shape": shape, "path": str(tmp_path / "l.vtu"), "scale": 2}
    body = eb.load({"kind": "conductor", "body": table}).body
    assert set(body.points) == {(2 * x, 2 * y) for x, y in ELL}
    assert (body.volume, body.path) == (16, tmp_path / "l.vtu")


def test_the_outline_of_plane_cells():
    mesh = eb.meshes.volume_mesh(eb.Ellipse(2, 1), order=2, exterior=None)
    assert error(eb.read_polygon(mesh).volume, 32 * np.sin(np.pi / 16)) < 1e-14


@pytest.mark.parametrize(("family", "area"), [("triangle", 3), ("quad", 6)])
@pytest.mark.parametrize("order", [3, 5])
def test_the_outline_of_a_cell_of_high_order(family, area, order):
    points = lagrange(family, order).positions * [3, 2]
    name = {"triangle": "VTK_LAGRANGE_TRIANGLE", "quad": "VTK_LAGRANGE_QUADRILATERAL"}[family]
    mesh = meshio.Mesh(points, [(name, [np.arange(len(points))])])
    assert error(eb.read_polygon(mesh).volume, area) < 1e-14


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda points, lines: (points, lines[1:]), "ends at"),
        (lambda points, lines: (points, np.vstack([lines, [0, 4]])), "branches at"),
        (lambda points, lines: (points + points[:, :1] * [0, 0, 1], lines), "has z from"),
        (
            lambda p, lines: (
                np.vstack([p, p + np.array([9, 0, 0])]),
                np.vstack([lines, lines + 12]),
            ),
            "2 closed",
        ),
    ],
)
def test_bad_curves(change, words):
    mesh = scrambled(ELL)
    points, lines = change(mesh.points, mesh.cells[0].data)
    with pytest.raises(eb.MeshError, match=words):
        eb.read_polygon(meshio.Mesh(points, [("line", lines)]))


def test_a_curve_that_crosses_itself():
    with pytest.raises(eb.MeshError, match=r"crosses or touches itself near \(1, 1\)"):
        eb.read_body(scrambled([(0, 0), (2, 2), (2, 0), (0, 2)]))
