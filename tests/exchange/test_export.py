"""What goes out to a solver, and that `check` never takes it for the solver's own."""

import meshio
import numpy as np
import pytest
from support import BODY, CUBIC, DISK, ELLIPSE, FIELD, error, layered, on_surface

import ellip_bem as eb
from ellip_bem._exchange.columns import is_exported
from ellip_bem._exchange.tables import read_table

LOSSY = eb.Dielectric(BODY, 4 + 3j, applied=CUBIC)
CHARGED = eb.Conductor(BODY, charge=20, applied=FIELD)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "volume", "order", "field", "expected"),
    [
        (LOSSY, True, 1, "potential", 2),
        (LOSSY, True, 2, "potential", 3),
        (LOSSY, False, 1, "gradient", 2),
        (CHARGED, True, 1, "neumann", 2),
        (CHARGED, False, 1, "surface_density_cell", 1),
        (eb.Conductor(DISK, voltage=1), False, 1, "surface_density_cell", 1),
        (layered([2, 5], step=1), False, 1, "neumann", 2),
        (eb.load("cylinder-layered"), True, 2, "potential", 3),
        (eb.load("cylinder-conductor"), False, 1, "neumann_cell", 1),
        (eb.Resonances(BODY, 2, mode=3), False, 1, "dirichlet", 2),
    ],
    ids=range(10),
)
def test_what_is_exported_converges_at_the_order_of_interpolation(
    problem, volume, order, field, expected, tmp_path
):
    files, levels = (
        [tmp_path / "fine.vtu", tmp_path / "coarse.xdmf"],
        (3, 2) if not volume else (3 - order, 2 - order),
    )
    for path, level in zip(files, levels, strict=True):
        eb.export(problem, eb.mesh(problem, level, volume=volume, order=order), path)
    report = eb.check(
        problem,
        files,
        field=field,
        quantity=field.removesuffix("_cell"),
        min_order=expected - 0.3,
        max_error=0.1,
    )
    assert report.passed, str(report)
    assert report.order < expected + 0.3
    assert [level.file for level in report.levels] == [str(path) for path in files[::-1]]
    assert not report.hints


def test_export_keeps_what_was_there_and_never_replaces_its_input(tmp_path):
    mesh = eb.mesh(CHARGED, volume=True).to_meshio()
    mesh.point_data["potential"] = np.arange(len(mesh.points), dtype=float)
    meshio.write(tmp_path / "mine.vtu", mesh)
    with pytest.raises(eb.InputError, match="also an input"):
        eb.export(CHARGED, tmp_path / "mine.vtu", tmp_path / "mine.vtu")
    eb.export(CHARGED, tmp_path / "mine.vtu", tmp_path / "both.vtu")
    written, exact = meshio.read(tmp_path / "both.vtu"), eb.solve(CHARGED)
    assert np.array_equal(written.point_data["potential"], mesh.point_data["potential"])
    assert error(written.point_data["exact_gradient"], exact.gradient(mesh.points)) < 1e-14
    on_body = np.isfinite(written.point_data["exact_neumann"])
    assert np.array_equal(
        on_body, np.linalg.norm(mesh.points - BODY.nearest_point(mesh.points), axis=1) < 1e-9
    )
    assert np.array_equal(
        np.isfinite(written.cell_data["neumann_cell"][1]), written.cell_data["group"][1] == 3
    )


def test_export_at_points_near_the_surface_only_when_asked(tmp_path):
    problem = eb.Conductor(ELLIPSE, charge=1)
    points = on_surface(ELLIPSE.confocal(0.01))
    assert "neumann" not in eb.export(problem, points, tmp_path / "a.npz")
    eb.export(problem, points, tmp_path / "b.npz", quantities="neumann")
    with np.load(tmp_path / "b.npz") as written:
        assert error(written["neumann"], eb.solve(problem).neumann(points)) < 1e-14
    with pytest.raises(eb.InputError, match="no boundary data"):
        eb.export(problem, 100 * points, tmp_path / "c.npz", quantities="neumann")


def test_xdmf_cannot_keep_stray_vertex_cells(tmp_path):
    surface = eb.mesh(CHARGED)
    mesh = meshio.Mesh(surface.points, [("vertex", [[0]]), ("triangle", surface.cells)])
    with pytest.warns(eb.MeshWarning, match="left out"):
        eb.export(CHARGED, mesh, tmp_path / "e.xdmf")
    assert eb.check(CHARGED, tmp_path / "e.xdmf", max_error=1e-12)


@pytest.mark.parametrize("exterior", ["confocal", "sphere", "box"])
def test_volume_meshes_stop_short_of_planes(exterior):
    planes = eb.Planes([1, 2, 2], [-2.4 if exterior == "box" else -1.5])
    problem = eb.Conductor(BODY, voltage=1, planes=planes)
    heights = eb.mesh(problem, 1, volume=True, exterior=exterior).points @ planes.normal
    assert planes.at[0] < heights.min() < planes.at[0] + 0.2
    with pytest.raises(eb.InputError, match="would cross a plane"):
        eb.mesh(problem, volume=True, exterior=exterior, extent=2)


@pytest.mark.parametrize("suffix", [".vtu", ".csv"])
def test_a_result_added_to_an_export_is_not_mistaken_for_our_column(suffix, tmp_path):
    path, mesh = tmp_path / f"both{suffix}", eb.mesh(LOSSY, 1).to_meshio()
    mesh.point_data["potential_fem"] = np.full(len(mesh.points), 42.0)
    eb.export(LOSSY, mesh, path)
    with pytest.raises(eb.InputError, match="equals the exact field.*'potential_fem'"):
        eb.check(LOSSY, path, max_error=0.2)
    assert not eb.check(LOSSY, path, field="potential_fem", max_error=0.2)
    assert eb.check(LOSSY, path, field="potential", max_error=0.2)


@pytest.mark.parametrize("name", ["dielectric-ellipsoid", "cylinder-layered", "conductor-disk"])
def test_scikit_fem_numbers_quadratic_unknowns_as_we_number_nodes(name):
    mesh = eb.mesh(name, volume=True, order=2)
    assert np.array_equal(eb.to_skfem(mesh).doflocs.T, mesh.points)


@pytest.mark.parametrize("quantity", ["potential", "surface_density"])
def test_cell_data_of_our_name_are_not_passed_for_our_point_data(quantity, tmp_path):
    path, mesh = tmp_path / "both.vtu", eb.mesh(LOSSY, 1).to_meshio()
    mesh.cell_data[quantity] = [np.full(len(mesh.cells[0]), 42.0)]
    eb.export(CHARGED, mesh, path)
    with pytest.raises(eb.InputError, match=f"equals the exact field.*'{quantity}_cell"):
        eb.check(CHARGED, path, quantity=quantity, max_error=0.2)
    assert not eb.check(CHARGED, path, field=f"{quantity}_cell", quantity=quantity, max_error=0.2)


@pytest.mark.parametrize("volume", [False, True])
def test_our_values_at_centroids_are_known_as_cell_data_too(volume, tmp_path):
    mesh, path = eb.mesh(LOSSY, volume=volume), tmp_path / "both.vtu"
    eb.export(LOSSY, mesh, tmp_path / "given.npz", centroids=True, quantities="potential")
    with np.load(tmp_path / "given.npz") as given:
        arrays = {name: given[name] for name in given if name != "points"}
    data = {f"{k}_{part}": [getattr(arrays[k], part)] for k in arrays for part in ("real", "imag")}
    cells = [(mesh.cell_type, mesh.cells)]
    meshio.write(path, meshio.Mesh(mesh.points, cells, cell_data=data))
    assert eb.check(LOSSY, path, max_error=0.9)
    data["u"] = [np.full(len(mesh.cells), 42.0)]
    meshio.write(path, meshio.Mesh(mesh.points, cells, cell_data=data))
    with pytest.raises(eb.InputError, match="equals the exact field.*'u'"):
        eb.check(LOSSY, path, max_error=0.9)


@pytest.mark.parametrize("name", ["acoustic-hard-disk", "maxwell-dielectric", "cylinder-layered"])
@pytest.mark.parametrize("suffix", [".vtu", ".csv"])
def test_the_guard_knows_every_name_that_export_gives(name, suffix, tmp_path):
    path, solution = tmp_path / f"exact{suffix}", eb.solve(name, tolerance=1e-3)
    eb.export(name, eb.mesh(name), path, tolerance=1e-3)
    if suffix == ".csv":
        names = [*read_table(path, solution.problem.dimension).columns]
    else:
        names = [*meshio.read(path).point_data, *meshio.read(path).cell_data]
    assert {one for one in names if not is_exported(one, solution._fields)} <= {"group"}
