"""Answers to a tolerance on bodies of any shape, and whether their error bars hold."""

import json
import pickle

import numpy as np
import pytest
from shape_samples import (
    CORNERS,
    CUBE_CAPACITANCE,
    CUBE_MAGNETIC,
    CUBE_POLARIZABILITY,
    FACES,
    cubes,
    write_stl,
)
from support import BODY, DATA, DISK, FIELD, PLACE, TURN, error, on_surface

import ellip_bem as eb
from ellip_bem import _memory
from ellip_bem._cli import main
from ellip_bem._exchange.bempp_library import chosen_backend
from ellip_bem._measure.extrapolation import extrapolate
from ellip_bem._solvers.bempp.near_field import mend_near_entries
from ellip_bem._solvers.bempp.operators import Operators
from ellip_bem._solvers.bempp.solver import Bem
from ellip_bem.meshes import read_body
from ellip_bem.meshes._generate.graded import graded_surface

pytestmark = pytest.mark.bem

CASES = json.loads((DATA / "shapes" / "cases.json").read_text())["cases"]
ROUNDED = eb.Superellipsoid(*BODY.axes, 2, **PLACE)


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case(case):
    if "problem" in case:
        problem = eb.load(case["problem"])
        # On an ellipsoid the first three meshes, which are far cheaper, must already do.
        result = eb.solve(
            problem, **case["solve"] | {"tolerance": 0.05} if problem._has_exact else case["solve"]
        )
    else:
        result = getattr(eb.analytic, case["function"])(**case["with"])
    tolerance = max(case["rtol"], case.get("solve", {}).get("tolerance", 0))
    for check in case["checks"]:
        name = check.get("quantity")
        value = getattr(result, name) if name else result
        value = value(**check["with"]) if "with" in check else value
        true = error(value, np.array(check["expected"], dtype=object).astype(complex))
        assert true <= tolerance, name
        if name in getattr(result, "observables", ()):
            assert true <= result.error_estimates[name] <= tolerance, name
            for looser in _earlier(result):
                found = error(getattr(looser, name), check["expected"])
                assert found <= looser.error_estimates[name], name


def _earlier(limit):
    """What a looser tolerance would have returned."""
    for count in range(2, len(limit._steps)):
        yield type(limit)(limit._solver, limit._steps[:count])


def test_a_turned_stl_cube_with_flipped_faces(tmp_path, capsys):
    faces = np.where(np.arange(12)[:, None] % 5 == 0, FACES[:, ::-1], FACES)
    write_stl(tmp_path / "part.stl", (TURN.apply(20 * CORNERS) + 300)[faces])
    (tmp_path / "p.toml").write_text(
        'kind = "conductor"\nunits = "si"\nvoltage = 1\n'
        'body = { shape = "file", path = "part.stl", scale = 1e-3 }'
    )
    assert main(["solve", str(tmp_path / "p.toml"), "--tolerance", "1e-3", "--json"]) == 0
    output = capsys.readouterr()
    assert "reversed 3 triangles" in output.err
    result, farads = json.loads(output.out), 8.8541878188e-12 * 0.02 * CUBE_CAPACITANCE
    known = {"capacitance": farads, "polarizability": 8e-6 * CUBE_POLARIZABILITY * np.eye(3)}
    for name, value in known.items():
        assert error(result["values"][name], value) < result["error_estimates"][name] < 1e-3
    assert result["capacitance_bounds"][0] < farads < result["capacitance_bounds"][1]
    assert error(result["equivalent_ellipsoid"]["values"]["capacitance"], farads) < 0.03


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda body: eb.Dielectric(body, 4 + 1.5j, applied=FIELD, medium=eb.Medium(1.5)),
        lambda body: eb.Conductor(body, charge=2, applied=eb.PointCharge(2, [4, 4, 4])),
        lambda body: eb.Conductor(body, voltage=2, planes=eb.Planes([1, 2, 2], [-3], [0.5])),
        lambda body: eb.Layered(
            [eb.Layer(BODY.confocal(2), 3), eb.Layer(body, conductor=True, charge=1)], applied=FIELD
        ),
    ],
    ids=["dielectric", "point charge", "plane", "coated"],
)
def test_a_superellipsoid_of_exponent_two_is_the_ellipsoid(make):
    exact = eb.solve(make(BODY), tolerance=1e-8)
    wrapped = pickle.loads(pickle.dumps(eb.solve(make(ROUNDED), "bem", tolerance=0.05)))
    assert wrapped.observables == exact.observables
    for name, value in exact.values.items():
        assert error(wrapped.values[name], value) <= wrapped.error_estimates[name] + 1e-14, name
    points = np.array([[5, 3, 2], [-1, 4, 1], BODY.center])
    assert error(wrapped.potential(points), exact.potential(points)) < 5e-3
    assert error(wrapped.potential(points[:1]), wrapped.potential(points)[:1]) < 1e-14
    points, core = on_surface(BODY, 50), len(exact.problem.bodies) - 1
    found, wanted = (one.neumann(points, interface=core) for one in (wrapped, exact))
    assert np.abs(found - wanted).mean() < 0.06 * np.abs(wanted).max()


def test_the_capacitance_matrix_of_two_spheres_is_that_of_the_images():
    wrapped = eb.solve(eb.Conductor(eb.TwoSpheres(1, 3, **PLACE)), "bem", tolerance=0.05)
    u = np.arccosh(1.5)
    images = 4 * np.pi * np.sinh(u) / np.sinh(u * np.arange(1, 60))
    own, mutual = images[::2].sum(), -images[1::2].sum()
    assert wrapped.conductors == ("lower", "upper")
    true = error(wrapped.capacitance_matrix, [[own, mutual], [mutual, own]])
    assert true < min(wrapped.error_estimates["capacitance_matrix"], 2e-3)


def test_named_conductors_one_of_which_shields_another():
    points, triangles = cubes((1, 0), (2, 0), (1, 3))
    groups = {"core": list(range(12)), "shield": list(range(12, 24)), "probe": list(range(24, 36))}
    body = {"shape": "mesh", "points": points, "triangles": triangles, "groups": groups}
    problem = eb.load({"kind": "conductor", "body": body, "medium": {"permittivity": 2}})
    wrapped = eb.solve(problem, "bem", mesh=eb.mesh(problem, 1))
    matrix = wrapped.capacitance_matrix
    assert wrapped.conductors == ("core", "shield", "probe")
    assert error(matrix, matrix.T) < 1e-5
    assert abs(matrix.sum() / wrapped.capacitance - 1) < 1e-12
    assert max(abs(matrix[0, 2]), abs(matrix[0, :2].sum())) < 2e-3 * matrix[0, 0]


@pytest.mark.slow
def test_a_hollow_dielectric_is_two_layers_and_separate_pieces_stay_neutral():
    hollow = eb.Dielectric(read_body(cubes((2, 0), (1, 0))), 5)
    layers = eb.Layered([eb.Layer(eb.Cube(2), 5), eb.Layer(eb.Cube(1), 1)])
    first, second = (eb.solve(one, "bem", mesh=eb.mesh(one, 1)) for one in (hollow, layers))
    assert error(first.polarizability, second.polarizability) < 1e-5
    apart = eb.Dielectric(read_body(cubes((1, 0), (1, np.array([30, 0, 0])))), 1e12)
    alone = eb.Dielectric(eb.Cube(1), 1e12)
    both, one = (eb.solve(p, "bem", mesh=eb.mesh(p, 1)) for p in (apart, alone))
    assert error(both.polarizability, 2 * one.polarizability) < 1e-4


@pytest.mark.slow
def test_a_wall_far_thinner_than_the_triangles():
    slab = read_body((CORNERS * (1, 1, 1e-4), FACES))
    wrapped = eb.solve(eb.Conductor(slab), "bem", tolerance=0.02)
    # The thickness adds about t ln(1/t) / pi to the plate's.
    assert 0 < wrapped.capacitance / 4.6091945 - 1 + wrapped.error_estimates["capacitance"] < 0.02


@pytest.mark.slow
def test_magnetic_polarizability():
    cube = eb.solve(eb.Conductor(eb.Cube(1, **PLACE)), "bem", tolerance=1e-3)
    true = error(cube.magnetic_polarizability, CUBE_MAGNETIC * np.eye(3))
    assert true < cube.error_of("magnetic_polarizability") < 5e-3
    exact = eb.solve(eb.Conductor(BODY)).magnetic_polarizability
    assert error(exact, eb.solve(eb.Dielectric(BODY, 0)).polarizability) < 1e-14
    circle = eb.solve(eb.Conductor(eb.Disk(2, 2))).magnetic_polarizability
    assert error(circle, np.diag([0, 0, -64 / 3])) < 1e-14
    exact, wrapped = (eb.solve(eb.Conductor(DISK), m, tolerance=0.05) for m in ("exact", "bem"))
    assert error(wrapped.magnetic_polarizability, exact.magnetic_polarizability) < 2e-3
    with pytest.raises(eb.UndefinedError, match="permittivity is mu"):
        _ = eb.solve(eb.Dielectric(BODY, 2)).magnetic_polarizability


@pytest.mark.slow
def test_the_iterates_converge_at_their_rates():
    problem = eb.Conductor(eb.Ellipsoid(3, 2, 1, **PLACE))
    exact, wrapped = (eb.solve(problem, method, tolerance=0.05) for method in ("exact", "bem"))
    assert error(exact.polarizability_rates(), [0.687, 0.466, -0.153]) < 1e-3
    assert error(exact.polarizability_iterate(200), exact.polarizability) < 1e-13
    assert error(wrapped.polarizability_iterate(3), exact.polarizability_iterate(3)) < 3e-3
    assert error(wrapped.polarizability_rates(1), exact.polarizability_rates()) < 5e-3
    assert abs(wrapped.capacitance_rate(6) - 0.498) < 0.01
    assert error(wrapped.capacitance_iterate(40), exact.capacitance) < 1e-3
    lossy = eb.solve(eb.Dielectric(eb.Cube(1), 3 + 1j), "bem", tolerance=0.2)
    assert error(lossy.polarizability_iterate(40), lossy.polarizability) < 1e-4
    assert 0 < abs(lossy.polarizability_rates()[0]) < abs((2 + 1j) / (4 + 1j))
    plate = eb.solve(eb.Conductor(eb.SquarePlate(1)), "bem", tolerance=0.1)
    howe = np.pi / (np.arcsinh(1) - (2**0.5 - 1) / 3)
    assert error(plate.capacitance_iterate(0), howe) < 1e-5
    with pytest.raises(eb.UndefinedError, match="only capacitance_iterate"):
        plate.capacitance_iterate(1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "capacitance", "electric", "magnetic"),
    [
        (eb.Cube(1, **PLACE), CUBE_CAPACITANCE, CUBE_POLARIZABILITY, CUBE_MAGNETIC),
        (eb.SquarePlate(1, **PLACE), 4.6091945, 1.0404133, 0),
    ],
    ids=["cube", "plate"],
)
def test_long_waves_see_the_static_values(body, capacitance, electric, magnetic):
    k, (along, across) = 2e-3, TURN.apply([[0, 0, 1], [1, 0, 0]])
    dipoles = k**4 * (electric**2 + magnetic**2) / (6 * np.pi)
    for problem, known in (
        (eb.Acoustic(body, k, along, boundary="soft"), capacitance**2 / (4 * np.pi)),
        (eb.Maxwell(body, k, along, across, boundary="pec"), dipoles),
    ):
        wrapped = eb.solve(problem, "bem", tolerance=0.05, backend="auto")
        true = error(wrapped.scattering_cross_section, known)
        assert true < wrapped.error_estimates["scattering_cross_section"] < 0.05


@pytest.mark.slow
def test_near_entries_keep_gausss_law_on_slivers():
    body = eb.Tetrahedron(1, **PLACE)
    mesh = graded_surface(body, 5).mesh
    fluxes = mesh.measures @ Operators([mesh], [body], chosen_backend(None)).means(
        "adjoint_double_layer", 0, 0
    )
    assert np.abs(fluxes / mesh.measures + 0.5).max() < 1e-4
    # A strip's energy is known in closed form, however it is cut.
    w, matrix = 1e-3, np.zeros((2, 2))
    strip = np.array([[(0, 0, 0), (1, 0, 0), (1, w, 0)], [(0, 0, 0), (1, w, 0), (0, w, 0)]])
    mend_near_entries(matrix, strip, strip, False, True)
    exact = w**2 * np.arcsinh(1 / w) + w * np.arcsinh(w) + (1 + w**3 - (1 + w**2) ** 1.5) / 3
    assert error(2 * np.pi * matrix.sum(), exact) < 3e-6


def test_extrapolation_finds_the_order_and_doubts_what_has_none():
    sizes = 1 / np.array([2, 3, 4, 6])
    found = extrapolate(5 + (1 + 2j) * sizes**1.7, sizes)
    assert (found.limit, found.order, found.asymptotic) == (
        pytest.approx(5),
        pytest.approx(1.7),
        True,
    )
    for values in ([1.1, 0.95, 1.02, 0.99], [1, 2, 4, 8]):
        found = extrapolate(values, sizes)
        assert (found.limit, found.order, found.asymptotic) == (values[-1], None, False)
        assert found.uncertainty > abs(values[-1] - values[-2])


def test_it_says_when_it_could_not(monkeypatch):
    monkeypatch.setattr(Bem, "max_unknowns", 500)
    with pytest.warns(eb.AccuracyWarning, match="not yet in the asymptotic range.*768 triangles"):
        wrapped = eb.solve("conductor-cube", "bem", tolerance=1e-6)
    assert error(wrapped.capacitance, CUBE_CAPACITANCE) < wrapped.error_estimates["capacitance"]
    monkeypatch.setattr(Bem, "max_unknowns", 100)
    with pytest.warns(eb.AccuracyWarning, match="cannot be estimated from one mesh"):
        eb.solve("conductor-cube", "bem")


def test_a_mesh_past_the_memory_is_refused_before_assembly(monkeypatch):
    monkeypatch.setattr(Operators, "means", None)
    monkeypatch.setattr(_memory, "available_bytes", lambda: 10**8)
    body = read_body(eb.mesh(eb.Conductor(BODY), 3))
    with pytest.raises(eb.LimitError, match='5,120 triangles.*method "ngsolve"'):
        eb.solve(eb.Conductor(body), "bem", backend="numba")


@pytest.mark.slow
def test_studies_by_self_convergence(tmp_path, capsys):
    assert main(["study", "conductor-cube", "--levels", "4", "--json", "--out", str(tmp_path)]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["exact"], report["asymptotic"]["capacitance"]) == ({}, True)
    assert 2.7 < report["order"]["capacitance"] < 3.1
    true = error(report["extrapolated"]["capacitance"], CUBE_CAPACITANCE)
    assert true < report["extrapolated_errors"]["capacitance"] < 2e-4
    assert "add a fourth" in str(eb.study("conductor-cube", levels=3))
    with pytest.raises(eb.InputError, match="3 or more"):
        eb.study("conductor-cube", levels=2)


@pytest.mark.slow
def test_the_estimate_holds_beside_a_point_charge():
    # The first four meshes show a steady order here by chance, and a limit that is 3% off.
    place = np.array([0.72, 0.96, 0])
    problem = eb.Conductor(
        eb.Superellipsoid(1, 1, 1, 2), voltage=0, applied=eb.PointCharge(1, place)
    )
    solution = eb.solve(problem, "bem", tolerance=0.08)
    by_image = place / (4 * np.pi * (1.2**2 - 1) ** 2)
    assert error(solution.force, by_image) < solution.error_estimates["force"]


@pytest.mark.slow
def test_a_solid_with_a_hole_is_not_taken_for_a_sheet_in_silence():
    with pytest.warns(eb.MeshWarning, match="is open near .* solved as a thin sheet"):
        eb.solve(eb.Conductor(eb.read_body((CORNERS, FACES[1:]))), "bem", tolerance=0.1)
