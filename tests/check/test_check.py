import base64
import json
import re

import meshio
import numpy as np
import pytest
from mesh_samples import load_gmsh
from support import BODY, CUBIC, FIELD, around, error, layered, on_surface

import ellip_bem as eb
from ellip_bem._cli import main
from ellip_bem.meshes._cells.reference import CELLS

LOSSY = eb.Dielectric(BODY, 4 + 3j, applied=CUBIC)
CHARGED = eb.Conductor(BODY, charge=20, applied=FIELD)
EXACT = eb.solve(LOSSY)


def in_vacuum(potential):
    return eb.Dielectric(eb.Ellipsoid(9, 9, 9), 1, applied=eb.PolynomialPotential(potential))


def test_the_error_is_that_of_the_interpolant_not_of_the_nodes():
    """On the unit tetrahedron the interpolant of 1 + xy is 1, and the integrals are known."""
    mesh = eb.Mesh(np.vstack([np.zeros(3), np.eye(3)]), np.array([[0, 1, 2, 3]]), "tetra", {})
    level = eb.check(in_vacuum("1 + x*y"), (mesh, np.ones(4))).levels[0]
    assert error(level.error, np.sqrt((1 / 1260) / (1 / 6 + 2 / 120 + 1 / 1260))) < 1e-13
    assert error(level.h, 6 ** (-1 / 3)) < 1e-14


@pytest.mark.parametrize(
    ("name", "gmsh_type"),
    [
        ("triangle", 2),
        ("triangle6", 9),
        ("quad", 3),
        ("quad8", 16),
        ("quad9", 10),
        ("tetra", 4),
        ("tetra10", 11),
        ("wedge", 6),
        ("hexahedron", 5),
        ("hexahedron20", 17),
        ("hexahedron27", 12),
    ],
)
def test_every_cell_type_in_gmshs_node_order(name, gmsh_type, tmp_path):
    gmsh = load_gmsh()
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    _, dimension, order, count, reference, _ = gmsh.model.mesh.getElementProperties(gmsh_type)
    gmsh.finalize()
    points = (
        reference.reshape(count, dimension) @ np.random.default_rng(0).normal(size=(dimension, 3))
        + 0.3
    )
    problem = in_vacuum("x*y - z + 2" if order == 2 else "x - z + 2")
    values = eb.solve(problem).potential(points)
    nodes = "".join(f"{n + 1} {x!r} {y!r} {z!r}\n" for n, (x, y, z) in enumerate(points.tolist()))
    data = "".join(f"{n + 1} {value!r}\n" for n, value in enumerate(values.tolist()))
    (tmp_path / "cell.msh").write_text(
        f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{count}\n{nodes}$EndNodes\n$Elements\n1\n"
        f"1 {gmsh_type} 2 1 1 {' '.join(map(str, range(1, count + 1)))}\n$EndElements\n"
        f'$NodeData\n1\n"u"\n1\n0\n3\n0\n1\n{count}\n{data}$EndNodeData\n'
    )
    level = eb.check(problem, tmp_path / "cell.msh").levels[0]
    spans = np.linalg.svd(
        np.random.default_rng(0).normal(size=(dimension, 3)), compute_uv=False
    ).prod()
    reference_measure = {"tri": 1 / 2, "qua": 4, "tet": 1 / 6, "wed": 1, "hex": 8}[name[:3]]
    assert level.error < 1e-13
    assert error(level.h**dimension, spans * reference_measure) < 1e-13
    assert len(CELLS[name].nodes) == count


def test_one_wrong_node_is_found_and_its_region_named(tmp_path):
    mesh = eb.mesh(LOSSY, 1, volume=True, order=2)
    values, node = (
        EXACT.potential(mesh.points),
        np.linalg.norm(mesh.points - BODY.center, axis=1).argmin(),
    )
    values[node] += 50
    level = eb.check(LOSSY, (mesh, values), error_field=tmp_path / "error.vtu").levels[0]
    assert level.max_at == tuple(mesh.points[node])
    assert level.regions["layer_0"] > 30 * level.regions["exterior"]
    written = meshio.read(tmp_path / "error.vtu")
    assert (
        error(written.point_data["difference_real"], 50.0 * (np.arange(len(values)) == node))
        < 1e-13
    )
    assert node in written.cells[0].data[written.cell_data["error"][0].argmax()]


@pytest.mark.slow
def test_the_geometry_part_explains_p2_on_straight_cells():
    problem, levels = eb.Conductor(BODY, voltage=1), []
    for order in (1, 2):
        fem = eb.solve(problem, "fem", mesh=eb.mesh(problem, 1, volume=True, order=order), order=2)
        levels += eb.check(problem, (fem.mesh, fem._nodal)).levels
    straight, curved = levels
    assert straight.error < straight.geometry_error < 3 * straight.error
    assert curved.geometry_error < straight.geometry_error / 50


def noisy(values, size=0.02):
    return values * (1 + size * np.random.default_rng(1).normal(size=values.shape))


POINTS, SURFACE = around(BODY, 200), on_surface(BODY, 200)
SOME = np.where(np.arange(200) % 5, 1, -1)
MISTAKES = [
    ("sign", "opposite sign", "gradient", POINTS, -EXACT.gradient(POINTS)),
    ("scale", "about 4 pi)", "potential", POINTS, 4 * np.pi * EXACT.potential(POINTS)),
    (
        "scale",
        "about 1/(eps0))",
        "surface_density",
        SURFACE,
        EXACT.surface_density(SURFACE) / 8.854e-12,
    ),
    ("scale", "about 1/2)", "neumann", SURFACE, EXACT.neumann(SURFACE) / 2),
    ("scale", "about i)", "potential", POINTS, 1j * EXACT.potential(POINTS)),
    ("scale", "are 3.3", "potential", POINTS, 3.35 * EXACT.potential(POINTS)),
    ("offset", "offset by", "potential", POINTS, EXACT.potential(POINTS) + 7),
    (
        "scattered",
        "the induced field",
        "potential",
        POINTS,
        EXACT.potential(POINTS, part="induced"),
    ),
    ("length_unit", "mm for m", "potential", 1000 * POINTS, EXACT.potential(POINTS)),
    ("length_unit", "mm for m", "gradient", 1000 * POINTS, EXACT.gradient(POINTS) / 1000),
    ("length_unit", "mm for m", "neumann", 1000 * SURFACE, EXACT.neumann(SURFACE)),
    ("length_unit", "m for mm", "neumann", SURFACE / 1000, EXACT.neumann(SURFACE)),
    ("conjugate", "conjugated", "dirichlet", SURFACE, EXACT.dirichlet(SURFACE).conj()),
    ("normals", "all the normals", "neumann", SURFACE, -EXACT.neumann(SURFACE)),
    ("normals", "about 20%", "neumann", SURFACE, SOME * EXACT.neumann(SURFACE)),
    ("normals", "on the inside", "neumann", SURFACE, EXACT.neumann(SURFACE, side="inside")),
]


@pytest.mark.parametrize("noise", [0, 0.02])
@pytest.mark.parametrize(
    ("code", "words", "quantity", "points", "values"), MISTAKES, ids=[m[1] for m in MISTAKES]
)
def test_each_mistake_is_named(code, words, quantity, points, values, noise):
    report = eb.check(LOSSY, (points, noisy(values, noise)), quantity=quantity, max_error=0.1)
    assert not report.passed
    assert report.hints[0].code == code
    assert words in report.hints[0].message
    assert {hint.code for hint in report.hints[1:]} <= ({"sign"} if code == "normals" else set())


@pytest.mark.parametrize("quantity", ["potential", "gradient", "neumann", "surface_density"])
def test_noise_and_mere_inaccuracy_get_no_hint(quantity):
    exact = getattr(EXACT, quantity)(SURFACE)
    random = np.random.default_rng(2).normal(size=exact.shape) * np.abs(exact).mean()
    for values in (
        random,
        100 * random,
        exact + random,
        noisy(0.96 * exact),
        exact,
    ):
        assert eb.check(LOSSY, (SURFACE, values), quantity=quantity).hints == ()


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_value_that_is_not_finite_never_passes(bad, tmp_path, capsys):
    mesh = eb.mesh(CHARGED, 1)
    values = np.where(np.arange(len(mesh.points)) == 5, bad, 1.0)
    meshio.write(
        tmp_path / "u.vtu", meshio.Mesh(mesh.points, [("triangle", mesh.cells)], {"u": values})
    )
    assert (
        main(
            [
                "check",
                "conductor-ellipsoid",
                str(tmp_path / "u.vtu"),
                "--json",
                "--html",
                str(tmp_path / "r.html"),
            ]
        )
        == 1
    )
    result = json.loads(capsys.readouterr().out)
    assert (result["passed"], result["levels"][0]["error"], result["order"]) == (False, None, None)
    assert "1 of the 162 values" in result["failures"][0]


def test_files_that_are_cut_empty_or_ambiguous(tmp_path, capsys):
    eb.export(CHARGED, eb.mesh(CHARGED, 1), tmp_path / "whole.vtu")
    whole = (tmp_path / "whole.vtu").read_bytes()
    files = {
        "cut.vtu": (whole[: len(whole) // 2], "cut.vtu"),
        "empty.csv": (b"", "is empty"),
        "gap.csv": (b"x,y,z,u\n5,0,0,1\n6,0,0,\n7,0,0,1\n", "line 3"),
        "two.csv": (b"x,y,z,first,second\n5,0,0,1,2\n", "first.*second"),
    }
    for name, (content, message) in files.items():
        (tmp_path / name).write_bytes(content)
        assert main(["check", "conductor-ellipsoid", str(tmp_path / name)]) == 2
        assert re.search(message, capsys.readouterr().err)


def test_bad_requests(tmp_path):
    result = (POINTS, EXACT.potential(POINTS))
    for results, options, message in [
        (result, {"min_order": 2}, "two results or more"),
        ([result, result], {"min_order": 2}, "different sizes"),
        (result, {"max_error": np.nan}, "finite"),
        (result, {"quantity": "gradiant"}, "did you mean 'gradient'"),
        (result, {"quantity": "gradient"}, r"shape \(200, 3\)"),
        (result, {"quantity": "neumann"}, "away from the surface"),
        ([], {}, "no results"),
        (3, {}, "give a path"),
    ]:
        with pytest.raises(eb.InputError, match=message):
            eb.check(LOSSY, results, **options)


def test_the_html_report_is_whole_and_keeps_text_as_text(tmp_path):
    path = tmp_path / "<b>&$x_$.csv"
    eb.export(LOSSY, POINTS, path)
    eb.check(LOSSY, path, field="potential_induced", max_error=0.1).write_html(tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    assert "&lt;b&gt;&amp;$x_$.csv" in page
    assert "FAILED" in page
    assert "<b>scattered</b>" in page
    images = re.findall(r'src="([^"]*)"', page)
    assert [base64.b64decode(one.removeprefix("data:image/png;base64,"))[:4] for one in images] == [
        b"\x89PNG"
    ] * 3
    assert "Convergence" not in page
    assert "A dielectric: an ellipsoid with semi-axes (1.1, 1.7, 0.8), turned" in page


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize("scattered", [False, True], ids=["regular", "random"])
def test_the_order_of_bare_points_is_that_of_what_they_sample(dimension, scattered):
    """A first-order error on a circle, a piece of a sphere and a piece of a shell."""
    results = []
    for count in (12, 24) if dimension > 1 else (200, 400):
        grid = (np.indices((count,) * dimension).reshape(dimension, -1) + 0.5) / count
        grid = np.random.default_rng(count).random(grid.shape) if scattered else grid
        turn, tilt, depth = np.pad(grid, [(0, 3 - dimension), (0, 0)])
        turn = turn * (6 if dimension == 1 else 1)
        rays = np.array([np.cos(turn) * np.cos(tilt), np.sin(turn) * np.cos(tilt), np.sin(tilt)])
        points = (5 * (1 + depth) * rays).T
        results.append((points, EXACT.potential(points) * (1 + 1 / count)))
    report = eb.check(LOSSY, results)
    assert report.levels[0].dimension == dimension
    assert report.order == pytest.approx(1)


def test_centroids_between_two_interfaces_need_to_say_which():
    problem = layered([3, 10], step=0.05)
    points = eb.mesh(problem, 1).group("interface_0").centroids
    result = (points, eb.solve(problem).neumann(points, interface=0))
    with pytest.raises(eb.InputError, match="between two interfaces"):
        eb.check(problem, result, quantity="neumann")
    assert eb.check(problem, result, quantity="neumann", interface=0, max_error=1e-12)


@pytest.mark.parametrize("digits", ["float32", 6, 12])
@pytest.mark.parametrize("side", ["outside", "inside"])
def test_rounding_of_surface_points_does_not_pick_the_side(digits, side, tmp_path):
    mesh = eb.mesh(LOSSY, 1)
    if digits == "float32":
        points = mesh.points.astype(np.float32).astype(float)
    else:
        points = np.char.mod(f"%.{digits}g", mesh.points).astype(float)
    gradient = EXACT.gradient(mesh.points, side=side)
    assert eb.check(LOSSY, (points, gradient), quantity="gradient", side=side, max_error=1e-4)
    for place in (points, meshio.Mesh(points, [("triangle", mesh.cells)])):
        eb.export(LOSSY, place, tmp_path / "e.npz", side=side)
        with np.load(tmp_path / "e.npz") as written:
            assert error(written["gradient"], gradient) < 1e-4


def test_gradients_at_centroids(tmp_path):
    mesh = eb.mesh(LOSSY, 1)
    eb.export(LOSSY, mesh, tmp_path / "e.csv", centroids=True)
    assert eb.check(LOSSY, tmp_path / "e.csv", quantity="gradient", max_error=1e-12)
    result = (mesh.centroids, EXACT.gradient(BODY.nearest_point(mesh.centroids)))
    with pytest.warns(eb.MeshWarning, match="just inside the surface"):
        assert not eb.check(LOSSY, result, quantity="gradient", max_error=0.1)
    assert eb.check(LOSSY, result, quantity="gradient", interface=0, max_error=1e-12)


def test_data_with_no_trace_of_the_body_are_not_blamed_on_the_unit():
    uniform = eb.Conductor(BODY, applied=FIELD)
    for problem, values in (
        (uniform, eb.solve(uniform).potential(POINTS, part="applied")),
        (eb.Conductor(BODY, voltage=1), np.ones(len(POINTS))),
    ):
        assert "length_unit" not in [
            hint.code for hint in eb.check(problem, (POINTS, values)).hints
        ]


def test_values_that_are_exact_to_their_own_precision_need_no_order():
    problem = eb.Dielectric(BODY, 4, applied=FIELD)
    meshes = [eb.mesh(problem, level, volume=True, exterior=None) for level in (0, 1)]
    results = [(m, eb.solve(problem).potential(m.points).astype(np.float32)) for m in meshes]
    assert eb.check(problem, results, min_order=1.8)
    assert not eb.check(problem, [(m, v + np.float32(1e-5)) for m, v in results], min_order=1.8)


def test_cells_whose_nodes_are_out_of_order_are_pointed_out():
    points = np.array([[3, 0, 0], [4, 0, 0], [4, 1, 0], [3, 1.2, 0]])
    mesh = meshio.Mesh(points, [("quad", [[0, 1, 3, 2]])], {"u": EXACT.potential(points)})
    with pytest.warns(eb.MeshWarning, match="cells are folded"):
        eb.check(LOSSY, mesh)


def test_a_forgotten_quantity_is_named_and_a_verdict_with_no_bound_says_so():
    mesh = eb.mesh(LOSSY, 1)
    report = eb.check(LOSSY, (mesh, EXACT.neumann(mesh.centroids)))
    assert [hint.code for hint in report.hints] == ["quantity"]
    assert "are the neumann, not the potential" in str(report)
    assert report.passed
    assert "No verdict was asked for" in str(report)
    assert "PASSED" not in str(report)
