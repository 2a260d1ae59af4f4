"""The limit of a series, the diagnosis, and what a report says of them."""

import json
import pickle
from dataclasses import replace
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
import runs
from runs import PROBES, fem
from scipy.spatial.transform import Rotation
from support import BODY, FIELD, around

import ellip_bem as eb
from ellip_bem._cli import main
from ellip_bem.analytic._interface.equations import with_gain

PROBLEMS = runs.problems(runs.BODY)
DIELECTRIC = PROBLEMS["dielectric"]
EXACT = eb.solve(DIELECTRIC)


def codes(report):
    return [hint.code for hint in report.hints]


def with_permittivity(value, level, **options):
    return fem(replace(DIELECTRIC, permittivity=value), level, data_of=DIELECTRIC, **options)


def test_the_limit_is_the_part_of_the_error_that_does_not_fall():
    exact = EXACT.potential(PROBES)
    falling, lasting = PROBES[:, 0] ** 2 / 100, PROBES[:, 1] / 400
    size = np.linalg.norm(lasting) / np.linalg.norm(exact)
    for weight in (0, 1):
        results = [(PROBES, exact + h**2 * falling + weight * lasting) for h in (0.6, 0.3)]
        report = eb.check(DIELECTRIC, results, h=[0.6, 0.3], min_order=1)
        assert report.order > 1
        assert report.limit_error == pytest.approx(weight * size, abs=1e-12)
    results = [(PROBES, exact + (h**2 - 0.15) * falling) for h in (0.6, 0.3)]
    assert eb.check(DIELECTRIC, results, h=[0.6, 0.3], min_order=1), "it may be a term in h"
    results = [(PROBES, exact + (h**2 - 0.1) * falling + lasting) for h in (0.6, 0.3)]
    report = eb.check(DIELECTRIC, results, h=[0.6, 0.3], min_order=1.5)
    assert report.order > 1.5
    assert report.limit_error > report.limit_uncertainty
    assert "tends to" in report.failures[0]
    assert eb.check(DIELECTRIC, results, h=[0.6, 0.3], max_error=0.1), "no order is demanded"
    assert eb.check(DIELECTRIC, results[0]).limit_error is None


def test_a_mistake_that_cancels_the_facets_fails_at_the_right_order():
    report = eb.check(DIELECTRIC, [with_permittivity(6.25, k) for k in (0, 1)], min_order=1.8)
    assert report.order > 2
    assert not report.passed
    assert "permittivity 6.25, not 5" in report.hints[0].message
    # The same mistake on a fine mesh of curved cells shows what the limit really is.
    true = eb.check(DIELECTRIC, with_permittivity(6.25, 1, curved=2)).levels[0].error
    assert abs(report.limit_error - true) < min(report.limit_uncertainty, 0.2 * true)


@pytest.mark.parametrize("written", [lambda solve: solve, runs.six_digits])
def test_the_discrete_equations_show_a_mistake_too_small_for_the_limit(written):
    results = [written(with_permittivity)(5.05, level) for level in (0, 1)]
    report = eb.check(DIELECTRIC, results, min_order=1.8)
    assert report.limit_error < report.limit_uncertainty
    assert (report.passed, codes(report)) == (False, ["material"])
    assert "permittivity 5.05" in report.hints[0].message


def test_a_few_wrong_nodes_fail_though_their_error_falls_in_the_mean():
    results = [fem(DIELECTRIC, level) for level in (0, 1)]
    results = [(mesh, np.where(np.arange(len(u)) == 40, 10, u)) for mesh, u in results]
    report = eb.check(DIELECTRIC, results, min_order=0.8)
    assert report.order > 0.8
    assert (report.passed, codes(report)) == (False, ["local"])
    assert "number 40 at" in report.hints[0].message


def test_the_flux_of_data_that_solve_no_equations_on_their_cells():
    """Quadratic elements, written at the corners alone."""
    mesh = runs.volume(DIELECTRIC, 1)
    for used, named in ((5, []), (0.2, ["material"])):
        corners = with_permittivity(used, 1, order=2)[1][: len(mesh.points)]
        assert codes(eb.check(DIELECTRIC, (mesh, corners), max_error=1e-3)) == named


def test_the_induced_part_is_diagnosed_too():
    mesh, values = with_permittivity(0.2, 0)
    induced = values - EXACT.potential(mesh.points, part="applied")
    report = eb.check(DIELECTRIC, (mesh, induced), part="induced")
    assert "permittivity 0.2, the inverse of 5" in report.hints[0].message
    assert report.induced_error is None


def test_a_solver_that_ignores_the_body_is_all_wrong_beside_the_induced_field():
    report = eb.check(DIELECTRIC, (PROBES, EXACT.potential(PROBES, part="applied")))
    assert report.levels[0].error < 0.02
    assert report.induced_error == pytest.approx(1)
    assert codes(report) == ["empty"]


def test_each_region_has_its_order_and_one_too_high_is_remarked_on():
    (coarse, u), (fine, v) = (fem(DIELECTRIC, level) for level in (0, 1))
    report = eb.check(DIELECTRIC, [(coarse, u), (fine, v)])
    assert list(report.region_orders) == ["exterior", "layer_0"]
    assert all(1.6 < order < 2.4 for order in report.region_orders.values())
    assert report.remarks == ()
    noise = np.random.default_rng(0).normal(size=len(u))
    assert (
        "far above the 2" in eb.check(DIELECTRIC, [(coarse, u + noise / 3), (fine, v)]).remarks[0]
    )


@pytest.mark.parametrize("rough", [False, True])
def test_an_unknown_mistake_gets_a_description_and_no_hint(rough):
    mesh, values = fem(DIELECTRIC, 1)
    bump = np.exp(-np.sum((mesh.points - (1, 1, 1)) ** 2, axis=1) / 3)
    noise = np.random.default_rng(0).normal(size=len(values))
    report = eb.check(DIELECTRIC, (mesh, values + 0.3 * (noise if rough else bump)), max_error=0.01)
    assert report.hints == ()
    assert ("It is rough" if rough else "It is smooth") in report.remarks[0]


def test_a_coarse_mesh_is_not_blamed_on_the_solver():
    report = eb.check(DIELECTRIC, fem(DIELECTRIC, 0), max_error=1e-3)
    assert report.hints == ()
    assert "Galerkin's equations of this very problem" in report.remarks[0]


@pytest.mark.parametrize("body", [runs.SPHERE, runs.BODY])
@pytest.mark.parametrize("quantity", ["potential", "dirichlet"])
@pytest.mark.parametrize("name", ["dielectric", "conductor", "floating"])
def test_the_error_of_facets_is_no_factor_even_where_it_looks_like_one(name, quantity, body):
    problem = runs.problems(body)[name]
    result = runs.bem(quantity)(problem, 0)
    assert eb.check(problem, result, quantity=quantity, max_error=1e-9).hints == ()


@pytest.mark.slow
def test_a_wrong_wavenumber_in_edge_elements_is_not_taken_for_a_right_solve():
    """Its data conserve charge, and have the right outer values."""
    problem = PROBLEMS["glass"]
    results = [fem(replace(problem, wavenumber=0.9), k, data_of=problem) for k in (0, 1)]
    report = eb.check(problem, results, min_order=0.1)
    assert not report.passed
    assert set(codes(report)) <= {"wavenumber"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "changes", "code", "words"),
    [
        ("dielectric-lossy", {"medium": eb.Medium(1)}, "material", "vacuum"),
        ("dielectric-anisotropic", {"permittivity": np.diag([4, 3, 6])}, "material", "diagonal"),
        ("cylinder-dielectric", {"permittivity": 0.25}, "material", "the inverse of 4"),
        ("cylinder-dielectric", {"permittivity": 9.1}, "material", "permittivity 9.1, not 4"),
        ("eddy-cylinder", {"angular_frequency": 1 / np.pi}, "wavenumber", "over 2 pi"),
        ("eddy-cylinder", {"permeability": 1}, "material", "never assigned"),
        ("source-volume", {"body": eb.Ellipsoid(0.8, 1, 1.2)}, "axes", "(0.8, 1, 1.2)"),
        ("conductor-disk", {"body": eb.Disk(1, 2)}, "axes", "(1, 2)"),
        (
            "conductor-ellipsoid",
            {"body": eb.Ellipsoid(3, 2, 1, center=(1, 0, 2))},
            "center",
            "(1, ",
        ),
    ],
)
def test_the_neighbours_of_every_kind(name, changes, code, words):
    problem = eb.load(name)
    points, other = 1.5 * around(problem.bodies[0], 100), eb.solve(replace(problem, **changes))
    field = other.flux_density if "eddy" in name else other.potential
    report = eb.check(problem, (points, field(points)), max_error=1e-3)
    assert words in {hint.code: hint.message for hint in report.hints}[code]


@pytest.mark.slow
def test_a_material_with_gain_is_tried_though_it_is_no_problem():
    problem = PROBLEMS["fluid"]
    with pytest.raises(eb.InputError, match="gain"):
        replace(problem, sound_speed_ratio=0.8 + 0.05j)
    mesh, wrong = eb.mesh(problem, 1), with_gain(problem, "sound_speed_ratio")
    result = runs.solvers.boundary_elements(wrong, mesh, PROBES)["pressure"]
    report = eb.check(problem, result, max_error=1e-4)
    assert "other sign of loss in sound_speed_ratio" in report.hints[0].message


@pytest.mark.parametrize(
    ("code", "changes"),
    [
        ("center", {"center": (2, 1, 0)}),
        ("axes", {"a": 2.3}),
        ("rotation", {"rotation": Rotation.from_rotvec([1, 0.2, 0.3])}),
    ],
)
def test_a_surface_mesh_shows_any_other_body(code, changes):
    problem = eb.Conductor(BODY, voltage=1)
    other = replace(problem, body=replace(BODY, **changes))
    mesh = eb.mesh(other, 1)
    result = mesh, eb.solve(other).neumann(mesh.centroids)
    report = eb.check(problem, result, quantity="neumann")
    assert (report.passed, codes(report)) == (False, [code])
    assert float(report.hints[0].message.split()[-1]) < 1e-9


@pytest.mark.parametrize(
    ("named", "changes"),
    [
        (["rotation"], {"rotation": None}),
        (["center"], {"center": (0, 0, 0)}),
        (["axes"], {"a": 0.7, "c": 1.5}),
        ([], {"a": 1.25, "b": 1.25, "c": 1.25}),
    ],
)
def test_a_material_given_by_a_formula_shows_its_own_surface(named, changes):
    results = []
    for mesh in (runs.volume(DIELECTRIC, level) for level in (0, 1)):
        own = runs.solvers.regrouped(mesh, replace(runs.BODY, **changes))
        results.append((mesh, runs.solvers.finite_elements(DIELECTRIC, own)[1]))
    report = eb.check(DIELECTRIC, results, min_order=1.8)
    assert (report.passed, codes(report)) == (False, named)


def test_probes_on_an_ellipsoid_are_not_taken_for_the_body():
    probes = eb.mesh(eb.Conductor(replace(runs.BODY, a=3, b=2, c=1.4)), 1)
    values = EXACT.potential(probes.points) + 0.1 * probes.points[:, 0] ** 2
    assert eb.check(DIELECTRIC, (probes, values), max_error=1e-3).hints == ()


def test_vectors_stored_by_components():
    values = EXACT.gradient(PROBES).T.reshape(-1, 3)
    report = eb.check(DIELECTRIC, (PROBES, values), quantity="gradient")
    assert "stored by components" in report.hints[0].message


def test_single_precision_stalls():
    exact, random = EXACT.potential(PROBES), np.random.default_rng(0)
    noisy = [exact * (1 + 1e-5 * random.normal(size=len(exact))) for _ in range(2)]
    results = [(PROBES, one.astype(np.float32)) for one in noisy]
    report = eb.check(DIELECTRIC, results, h=[2, 1], min_order=1)
    assert codes(report) == ["stalled"]
    assert "single precision" in report.hints[0].message


def test_a_study_judges_the_limit_and_names_the_mistake():
    def solver(used):
        other = replace(DIELECTRIC, permittivity=used)
        return lambda p, mesh: runs.solvers.finite_elements(other, mesh, data_of=p)[1]

    assert eb.study(DIELECTRIC, solver(5), 2, volume=True)
    report = eb.study(DIELECTRIC, solver(6.25), 2, volume=True)
    assert report.order["potential"] > 2
    assert (report.passed, codes(report)) == (False, ["material"])
    assert report.limit_error["potential"] > report.limit_uncertainty["potential"]


def test_the_limit_and_the_neighbours_of_an_observable():
    def solver(other):
        value = eb.solve(other).polarizability
        return lambda _, mesh: {"polarizability": value * (1 - 12 / len(mesh.cells))}

    assert eb.study(DIELECTRIC, solver(DIELECTRIC), 3)
    near = eb.study(DIELECTRIC, solver(replace(DIELECTRIC, permittivity=5.05)), 3)
    assert near.order["polarizability"] > 2
    assert "tends to" in near.failures[0]
    unturned = replace(DIELECTRIC, body=replace(runs.BODY, rotation=None))
    assert codes(eb.study(DIELECTRIC, solver(unturned), 3)) == ["rotation"]


def test_terms_of_two_orders_are_not_a_wrong_limit():
    def solver(_, mesh):
        h = (80 / len(mesh.cells)) ** 0.5
        share = 1 + 0.007 * h - 0.05 * h**2 + 0.004 * h**3
        return {"polarizability": EXACT.polarizability * share}

    assert eb.study(DIELECTRIC, solver, 3)
    assert eb.study(DIELECTRIC, solver, 3, min_order=0.8)


def test_the_grid_convergence_index():
    problem, values = eb.Conductor(eb.Cube(1), voltage=1), (6.063, 5.972, 5.863)
    results = [(np.array([[2.0, 0, 0]]), [value]) for value in values]
    report = eb.check(problem, results, h=np.power([18000, 8000, 4500], -0.5).tolist())
    assert report.order == pytest.approx(1.53, abs=0.005)
    assert report.gci == pytest.approx(0.022, abs=0.0005)
    assert "grid convergence index of the finest level is 2.2%" in str(report)
    study = eb.study(problem, lambda _, mesh: {"capacitance": 8 + 8 / len(mesh.cells)}, 3)
    finest = study.levels[-1].values["capacitance"]
    assert study.gci["capacitance"] == pytest.approx(1.25 * (finest - 8) / finest)


@pytest.mark.parametrize(
    ("bound", "status", "child"),
    [([], 0, "skipped"), (["--max-error", "1"], 0, None), (["--max-error", ".01"], 1, "failure")],
)
def test_junit(bound, status, child, tmp_path, capsys):
    mesh, values = with_permittivity(0.2, 0)
    result, problem = tmp_path / "<u>\x1b.vtu", tmp_path / "p.toml"
    meshio.write(result, meshio.Mesh(mesh.points, [("tetra", mesh.cells)], {"u": values}))
    eb.dump(DIELECTRIC, problem)
    command = ["check", str(problem), str(result), *bound, "--json", "--junit"]
    assert main([*command, str(tmp_path / "j.xml")]) == status
    assert json.loads(capsys.readouterr().out)["passed"] == (not status)
    (case,) = ElementTree.parse(tmp_path / "j.xml").iter("testcase")
    assert [one.tag for one in case] == [*filter(None, [child]), "system-out"]
    assert "the inverse of 5" in case.find("system-out").text
    assert main([*command, str(result)]) == 2


@pytest.mark.slow
@pytest.mark.parametrize("sort", ["volume", "plane", "surface", "points"])
def test_a_report_keeps_its_views_through_a_pickle(sort, tmp_path):
    problem = (
        eb.load("cylinder-layered") if sort == "plane" else eb.Dielectric(BODY, 3, applied=FIELD)
    )
    mesh = eb.mesh(problem, 1, volume=sort != "surface")
    values = eb.solve(problem).potential(mesh.points) + 0.5
    report = eb.check(problem, (mesh.points if sort == "points" else mesh, values))
    report = pickle.loads(pickle.dumps(report))
    views = report._views.made()
    assert np.median(np.abs(views.values - views.exact - 0.5)) < 0.03
    report.write_html(tmp_path / "r.html")
    assert "beside the exact field" in (tmp_path / "r.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("axes", [(1.5, 1, 0.7), (1.7, 1.7, 1.7), (1, 1, 1)])
def test_a_lost_4_pi_is_not_taken_for_a_given_charge_or_an_offset(axes):
    """A unit charge has nearly this density on the ellipsoid. On a sphere it is uniform."""
    problem = eb.Conductor(eb.Ellipsoid(*axes), voltage=1)

    def solver(problem, mesh):
        distances = np.linalg.norm(mesh.centroids[:, None] - mesh.centroids, axis=2)
        np.fill_diagonal(distances, np.sqrt(mesh.measures / np.pi) / 2)
        return np.linalg.solve(mesh.measures / distances, np.ones(len(distances)))

    assert codes(eb.study(problem, solver, 3, quantity="surface_density")) == ["scale"]


@pytest.mark.slow
def test_the_page_of_a_result_off_the_body_has_no_empty_plot(tmp_path):
    def solver(problem, mesh):
        return 1000 * mesh.points, np.ones(len(mesh.points))

    report = eb.study("conductor-ellipsoid", solver, 2, quantity="surface_density")
    report.write_html(tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    assert "do not lie on the body" in page
    assert "<h2>Convergence</h2>" not in page
