"""Given charges and currents by the wrapped solvers, and through `export` and `check`."""

import pickle

import meshio
import numpy as np
import pytest
from support import BODY, DISK, ELLIPSE, around, error, on_surface

import ellip_bem as eb
from ellip_bem._cli import main
from ellip_bem._exchange.bempp_library import chosen_backend
from ellip_bem._solvers.bempp.sources.layers import Surface, layer_on
from ellip_bem.meshes._mesh import without_unused

pytestmark = pytest.mark.bem

SI = {"medium": eb.Medium(2 + 1j, 3), "units": "si"}
LAYERS = {
    "single": eb.Source(BODY, "1 + x*y - 2j*z", layer="single", **SI),
    "double": eb.Source(BODY, "1 + x*y - 2j*z", layer="double", **SI),
    "uniform disk": eb.Source(DISK, "1 + x", edge_power=0),
    "dipoles, singular at the rim": eb.Source(DISK, "1 + x", layer="double", edge_power=-0.5),
    "quadrupoles": eb.Source(DISK, "1 + x", layer="quadrupole"),
    "sheet": eb.Current(BODY, stream_function="z + x*y", **SI),
    "focal disk": eb.Equivalent(
        eb.Source(eb.Ellipsoid(5, np.sqrt(13), 3), "1 + x + z"), eb.Disk(4, 2)
    ),
}
IN_THE_PLANE = {
    "volume": eb.Source(ELLIPSE, "1 + x*y - 2j*y", **SI),
    "single": eb.Source(ELLIPSE, "1 + x*y - 2j*y", layer="single", **SI),
    "double": eb.Source(ELLIPSE, "1 + x*y - 2j*y", layer="double", **SI),
    "edge power": eb.Source(ELLIPSE, "1 + y", edge_power=0.5),
    "profile": eb.Source(ELLIPSE, profile="exp(-m2)"),
    "equivalent": eb.Equivalent(eb.Source(ELLIPSE, "1 + x"), ELLIPSE.confocal(1)),
}


def assert_at_expected_order(report, name, bound):
    assert report.passed, str(report)
    assert report.order[name] == pytest.approx(report.expected_order[name], abs=0.3)
    assert report.levels[-1].errors[name] < bound


@pytest.mark.slow
@pytest.mark.parametrize("problem", LAYERS.values(), ids=LAYERS)
def test_layers_and_sheets_converge(problem):
    report = eb.study(problem, levels=3)
    assert report.method == "bem"
    assert_at_expected_order(report, next(iter(eb.solve(problem)._fields)), 0.1)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["single", "double", "sheet"])
def test_the_limit_of_the_meshes_meets_its_estimate(name):
    exact, found = eb.solve(LAYERS[name]), eb.solve(LAYERS[name], "bem", tolerance=5e-3)
    for quantity, estimate in found.error_estimates.items():
        assert error(getattr(found, quantity), getattr(exact, quantity)) <= estimate <= 5e-3
    assert error(found.multipole_moment(2), exact.multipole_moment(2)) < 1e-3
    points = on_surface(BODY.confocal(1))
    for field in (field for field, info in exact._fields.items() if not info.on_surface):
        assert error(getattr(found, field)(points), getattr(exact, field)(points)) < 1e-3
    assert pickle.loads(pickle.dumps(found)).values.keys() == exact.values.keys()


@pytest.mark.parametrize("name", ["single", "double"])
def test_bempps_potential_is_the_closed_form_that_serves_near_the_surface(name, monkeypatch):
    problem, points = LAYERS[name], on_surface(BODY.confocal(15))
    layer = layer_on(Surface(eb.mesh(problem, 1), BODY, chosen_backend(None)), problem._carrier)
    assert not layer._surface.near(points).any()
    by_bempp = layer.at(points, "outside", False)
    monkeypatch.setattr(Surface, "near", lambda self, rows: np.ones(len(rows), dtype=int))
    assert error(layer.at(points, "outside", False), by_bempp) < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("side", ["outside", "inside"])
@pytest.mark.parametrize(
    ("problem", "method", "bound"),
    [(LAYERS[name], "bem", 0.1) for name in ("single", "double")]
    + [(IN_THE_PLANE[name], "fem", 0.01) for name in ("single", "double")],
)
def test_boundary_data_on_both_sides(problem, method, bound, side):
    options = {"volume": True, "order": 2} if method == "fem" else {}
    found = eb.solve(problem, method, mesh=eb.mesh(problem, 3, **options))
    exact, points = eb.solve(problem), on_surface(problem.body)
    for name in ("dirichlet", "neumann"):
        assert error(*(getattr(one, name)(points, side=side) for one in (found, exact))) < bound


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("problem", IN_THE_PLANE.values(), ids=IN_THE_PLANE)
def test_sources_in_the_plane_converge(problem, order):
    report = eb.study(problem, levels=3, order=order)
    assert report.method == "fem"
    assert report.passed, str(report)
    assert report.levels[-1].errors["L2"] < (5e-3 if order == 1 else 2e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    [
        eb.Source(BODY, "1 + x*y - z", **SI),
        eb.Current.from_magnetization(BODY, ["1", "z", "0"], **SI),
    ],
    ids=["charge", "current"],
)
def test_volumes_converge(problem):
    assert_at_expected_order(eb.study(problem, levels=3, order=1), "L2", 0.06)
    exact, found = (
        eb.solve(problem),
        eb.solve(problem, "fem", mesh=eb.mesh(problem, 1, volume=True, order=2)),
    )
    points, field = BODY.center + 0.7 * (around(BODY) - BODY.center), next(iter(exact._fields))
    assert error(getattr(found, field)(points), getattr(exact, field)(points)) < 0.1
    assert error(found.multipole_moment(2), exact.multipole_moment(2)) < 0.01


@pytest.mark.slow
def test_the_jump_of_a_double_layer_is_no_error_between_the_facets_and_the_surface():
    assert_at_expected_order(eb.study("source-double-layer", "fem", 2, order=1), "L2", 0.05)


def test_what_the_wrapped_solvers_refuse():
    problem = IN_THE_PLANE["volume"]
    mesh = eb.mesh(problem, 1, volume=True)
    points, cells = without_unused(mesh.points, mesh.cells[mesh.centroids[:, 0] > 0])
    half = meshio.Mesh(points, [("triangle", cells)])
    with pytest.raises(eb.MeshError, match="does not hold all"):
        eb.solve(problem, "fem", mesh=half)
    with pytest.raises(eb.InputError, match="use 'fem'"):
        eb.solve("source-volume", "bem")
    with pytest.raises(eb.InputError, match="use 'bem'"):
        eb.solve("source-disk", "fem")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "term"),
    [
        ("source-volume", "charge_density"),
        ("source-cylinder", "charge_density"),
        ("source-disk", "surface_density"),
        ("source-double-layer", "dipole_density"),
        ("current-volume", "current_density"),
        ("equivalent-charge", "surface_density"),
        ("equivalent-current", "surface_current"),
    ],
)
def test_export_writes_the_source_term_and_check_reads_it(name, term, tmp_path):
    mesh, path = eb.mesh(name, 1, volume=True), str(tmp_path / "exact.vtu")
    written = eb.export(name, mesh, path)
    assert term in written
    assert not any("applied" in field or "induced" in field for field in written)
    assert ("dirichlet_inside" in written) == (term == "dipole_density")
    exact = eb.solve(name)
    smooth = "vector_potential" if "current" in name else "potential"
    points = around(exact.problem.bodies[0])
    report = eb.check(name, (points, -getattr(exact, smooth)(points)), quantity=smooth)
    assert [hint.code for hint in report.hints] == ["sign"]
    if term != "dipole_density":
        options = ["--quantity", smooth, "--field", smooth, "--max-error", "0.2"]
        assert main(["check", name, path, *options]) == 0
    assert main(["solve", name]) == 0


def test_a_potential_that_jumps_is_checked_with_nodes_on_each_side():
    problem, results = eb.Source(ELLIPSE, "1 + x*y", layer="double"), []
    exact = eb.solve(problem)
    for level in (2, 3):
        mesh = eb.mesh(problem, level, volume=True)
        inner = np.isin(np.arange(len(mesh.cells)), mesh.groups["layer_0"])[:, None]
        values = [exact.potential(mesh.points, side=side) for side in ("outside", "inside")]
        cells = [("triangle", mesh.cells + len(mesh.points) * inner)]
        doubled = np.tile(mesh.points, (2, 1))
        results.append(meshio.Mesh(doubled, cells, {"u": np.concatenate(values)}))
    report = eb.check(problem, results, min_order=1.8, max_error=2e-3)
    assert report.passed, str(report)
