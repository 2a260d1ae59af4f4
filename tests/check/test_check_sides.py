"""`check` on what finite element programs write: repeated nodes, uneven nodes, fixed probes."""

import json

import meshio
import numpy as np
import pytest
from support import BODY, FIELD, around

import ellip_bem as eb
from ellip_bem._cli import main
from ellip_bem.meshes._cells.reference import lagrange

PROBLEM = eb.Dielectric(BODY, 4, applied=FIELD)
EXACT = eb.solve(PROBLEM)


def repeated(mesh):
    """Each cell with nodes of its own, and whether each of those belongs to the body."""
    inside = np.isin(np.arange(len(mesh.cells)), mesh.groups["layer_0"])
    cells = np.arange(mesh.cells.size).reshape(mesh.cells.shape)
    points = mesh.points[mesh.cells.ravel()]
    return meshio.Mesh(points, [(mesh.cell_type, cells)]), np.repeat(inside, cells.shape[1])


def own_gradient(mesh, inside):
    values = EXACT.gradient(mesh.points, side="outside")
    values[inside] = EXACT.gradient(BODY.center)
    return values


def test_a_gradient_is_judged_on_each_cell_s_own_side():
    results = []
    for level in (1, 2):
        mesh, inside = repeated(eb.mesh(PROBLEM, level, volume=True))
        results.append((mesh, own_gradient(mesh, inside)))
    report = eb.check(PROBLEM, results, quantity="gradient")
    coarse, fine = report.levels
    assert max(coarse.regions["layer_0"], fine.regions["layer_0"]) < 1e-13
    assert fine.max_error < coarse.max_error / 2
    assert report.order == pytest.approx(2, abs=0.3)


def test_the_other_side_s_value_at_one_node_is_found():
    mesh, inside = repeated(eb.mesh(PROBLEM, 1, volume=True))
    values = own_gradient(mesh, inside)
    jumps = np.linalg.norm(EXACT.gradient(mesh.points, side="outside") - values, axis=1)
    node = jumps.argmax()
    values[node] = EXACT.gradient(mesh.points[node], side="outside")
    (level,) = eb.check(PROBLEM, (mesh, values), quantity="gradient").levels
    np.testing.assert_allclose(level.max_at, mesh.points[node], atol=1e-8)


@pytest.mark.parametrize("side", ["outside", "inside"])
def test_boundary_data_come_from_the_cells_on_their_side(side):
    whole = eb.mesh(PROBLEM, 1, volume=True)
    mesh, inside = repeated(whole)

    def neumann(points):
        return EXACT.neumann(BODY.nearest_point(points), side=side)

    values = np.where(inside == (side == "inside"), neumann(mesh.points), 1e3)
    found, expected = (
        eb.check(PROBLEM, result, quantity="neumann", side=side).levels[0]
        for result in ((mesh, values), (whole, neumann(whole.points)))
    )
    assert found.cells == len(whole.facet_groups["interface_0"])
    assert found.error == pytest.approx(expected.error, rel=0.01)


def test_faces_within_the_body_are_not_taken_for_its_facets():
    """Unlike ours, most meshers make tetrahedra whose four corners all lie on the surface."""
    from scipy.spatial import Delaunay

    surface = eb.mesh(PROBLEM, 1)
    cells = Delaunay(surface.points).simplices
    cells = cells[np.abs(np.linalg.det(np.diff(surface.points[cells], axis=1))) > 1e-9]
    noise = 1 + 1e-15 * np.random.default_rng(0).normal(size=(cells.size, 3))
    points = surface.points[cells.ravel()] * noise
    meshes = [
        meshio.Mesh(surface.points, [("tetra", cells)]),
        meshio.Mesh(points, [("tetra", np.arange(cells.size).reshape(-1, 4))]),
    ]
    joined, apart = (
        eb.check(PROBLEM, (mesh, EXACT.potential(mesh.points))).levels[0] for mesh in meshes
    )
    assert apart.geometry_error == pytest.approx(joined.geometry_error, rel=1e-9)


def test_a_few_folded_cells_are_laid_to_the_mesher_and_many_to_the_order_of_nodes():
    mesh, _ = repeated(eb.mesh(PROBLEM, 0, volume=True, order=2))
    mesh.points[4] += 3 * (mesh.points[3] - mesh.points[4])
    with pytest.warns(eb.MeshWarning, match="0.2% of the tetra10 cells.*the mesher bent them"):
        eb.check(PROBLEM, (mesh, EXACT.potential(mesh.points)))
    mesh.cells[0].data[:, 8:] = mesh.cells[0].data[:, :7:-1]
    with pytest.warns(eb.MeshWarning, match="in the format's order"):
        eb.check(PROBLEM, (mesh, EXACT.potential(mesh.points)))


@pytest.mark.parametrize("family", ["line", "quad", "hexahedron"])
def test_nodes_at_lobatto_s_points_keep_their_order(family):
    cell = lagrange(family, 4)
    lobatto = (1 + np.array([-1, -np.sqrt(3 / 7), 0, np.sqrt(3 / 7), 1])) / 2
    skew = np.random.default_rng(0).normal(size=(cell.dimension, 3))
    points = lobatto[np.rint(4 * cell.nodes).astype(int)] @ skew
    problem = eb.Dielectric(BODY, 1, applied=eb.PolynomialPotential("x^3*y - x*y^3 + z"))
    kind = {"line": "CURVE", "quad": "QUADRILATERAL"}.get(family, family.upper())
    values = {"u": eb.solve(problem).potential(points)}
    mesh = meshio.Mesh(points, [(f"VTK_LAGRANGE_{kind}", [np.arange(cell.size)])], values)
    assert eb.check(problem, mesh).levels[0].max_error < 1e-12


def test_fixed_probes_have_the_order_of_the_sizes_given(tmp_path, capsys):
    points, files = around(BODY, 20), []
    for size in (0.3, 0.1, 0.6):
        files.append(str(tmp_path / f"{size}.txt"))
        values = EXACT.potential(points) * (1 + 0.01 * size**2)
        np.savetxt(files[-1], np.column_stack([values, points]))
    eb.dump(PROBLEM, tmp_path / "problem.toml")
    command = ["check", str(tmp_path / "problem.toml"), *files, "--coordinates", "2,3,4"]
    assert main([*command, "--h", "0.3,0.1,0.6", "--min-order", "1.99", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert [level["h"] for level in record["levels"]] == [0.6, 0.3, 0.1]
    assert record["order"] == pytest.approx(2, abs=1e-9)
    for options, message in [
        (["--min-order", "1"], "mesh size with --h"),
        (["--h", "2,1"], "for each of the 3 results"),
        (["--h", "2,2,1"], "a different size"),
        (["--h", "3,2,0"], "h is 0"),
        (["--h", "a,b,c"], "a number for each file"),
        (["--time", "1"], "not a series in time"),
    ]:
        assert main(command + options) == 2
        assert message in capsys.readouterr().err


def test_sizes_serve_a_body_with_no_exact_solution():
    points, sizes = around(BODY, 20), [1, 9, 27, 3]
    results = [(points, points[:, 0] + 1e-4 * size**1.5) for size in sizes]
    assert eb.check("conductor-cube", results, h=sizes).order == pytest.approx(1.5, abs=1e-6)


def test_two_steps_of_a_real_field_are_not_taken_for_its_parts():
    mesh = eb.mesh(PROBLEM, 1).to_meshio()
    mesh.point_data = {f"u:{k}": k * EXACT.potential(mesh.points) for k in range(2)}
    with pytest.raises(eb.InputError, match="u:0 and u:1 may be two steps in time"):
        eb.check(PROBLEM, mesh)
    assert eb.check(PROBLEM, mesh, field="u:1", max_error=0.01)


def test_export_keeps_the_order_of_cells_whose_types_alternate(tmp_path):
    points, random = around(BODY, 30), np.random.default_rng(0)
    cells = [random.permutation(30)[: 3 + k % 2] for k in range(8)]
    mesh = meshio.Mesh(points, [(["triangle", "quad"][len(c) - 3], [c]) for c in cells])
    with pytest.warns(eb.MeshWarning, match="no boundary data"):
        eb.export(PROBLEM, mesh, tmp_path / "a.npz", centroids=True)
    expected = [points[nodes].mean(axis=0) for nodes in cells]
    np.testing.assert_allclose(np.load(tmp_path / "a.npz")["points"], expected, atol=1e-14)
