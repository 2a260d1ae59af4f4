"""Layers that are not confocal."""

import csv
import pickle

import numpy as np
import pytest
from scipy.constants import epsilon_0
from scipy.optimize import newton
from scipy.spatial.transform import Rotation
from support import (
    BODY,
    CUBIC,
    DATA,
    DISK,
    FIELD,
    PLACE,
    around,
    directions,
    error,
    on_surface,
)

import ellip_bem as eb
from ellip_bem.analytic._electrostatics.galerkin.solution import GalerkinSolution

with (DATA / "layered-spheroid-tables.csv").open() as table:
    ROWS = list(csv.DictReader(table))

SHELL = eb.Ellipsoid(1.1, 1.25, 1.0, **PLACE)
TILT = {"center": (0.35, -0.25, 0.55), "rotation": Rotation.from_rotvec([-0.7, 0.2, 1.1])}
CORE = eb.Ellipsoid(0.3, 0.38, 0.26, **TILT)
PLATE = eb.Disk(0.3, 0.22, **TILT)
SIDES = ("outside", "inside")
CHARGE = eb.PointCharge(2 - 1j, (2.5, 2.0, -1.5))


def coated(shell=3 + 0.5j, core=None, **keywords):
    core = core or eb.Layer(CORE, -6 + 2j)
    return eb.Layered([eb.Layer(SHELL, shell), core], **{"applied": FIELD, **keywords})


def probes(problem, count=30):
    """Points on every surface, and around each."""
    groups = [pick(body, count) for body in problem.bodies for pick in (on_surface, around)]
    return np.concatenate(groups)


def true_errors(solution, reference):
    """What `error_estimates` must bound."""
    errors = {}
    for name, value in reference.values.items():
        errors[name] = error(getattr(solution, name), value) if np.any(value) else 0.0
    points = probes(solution.problem)
    for name in ("potential", "gradient"):
        found, expected = (
            np.array([getattr(one, name)(points, part="induced", side=side) for side in SIDES])
            for one in (solution, reference)
        )
        errors[name] = error(found, expected)
    return errors


@pytest.mark.slow
@pytest.mark.parametrize("row", ROWS, ids=range(len(ROWS)))
def test_tables_of_farafonov_ustimov_and_ilin(row):
    axes = np.array([row["axis_xy"], row["axis_xy"], row["axis_z"]], dtype=float)
    scales = [float(scale) for scale in (1, row["scale_2"], row["scale_3"]) if scale]
    materials = [row["eps_1"], row["eps_2"], row["eps_3"]]
    bodies = [eb.Ellipsoid(*(scale * axes)) for scale in scales]
    problem = eb.Layered(list(map(eb.Layer, bodies, materials)))
    converged = eb.solve(problem, tolerance=1e-10).polarizability[2, 2]
    assert converged == pytest.approx(float(row["computed_alpha_zz"]), rel=1e-10)
    assert f"{converged:.5f}" == row["printed_alpha_zz"]
    for degree in (1, 3):
        cut = eb.solve(problem, degree=degree).polarizability[2, 2]
        assert cut == pytest.approx(float(row[f"degree_{degree}"]), abs=5.1e-11)


def test_turned_offset_core_against_direct_quadrature():
    turn = [
        [0.8034005696020168, 0.4394167688235383, 0.40182138823093544],
        [-0.2955635270689164, 0.8801222985378151, -0.37151977212941845],
        [-0.5169039816346329, 0.1797154497899226, 0.8369663260114285],
    ]
    core = eb.Ellipsoid(0.35, 0.6, 0.45, center=(0.2, -0.1, 0.1), rotation=turn)
    exact = eb.solve(eb.Layered([eb.Layer(eb.Ellipsoid(1.5, 1.2, 1), 3), eb.Layer(core, 0.2)]))
    expected = [
        [9.221282525482144, 0.05848475237347517, 0.0499491927494235],
        [0.05848475237348018, 8.497038208127945, -0.0043328034871244845],
        [0.049949192749425345, -0.004332803487127474, 7.747650139508853],
    ]
    assert error(exact.polarizability, np.array(expected)) < 1e-12


INSIDE = BODY.to_world([0.3, 0.4, 0.2])
CONFOCAL = {
    "polynomial": ([eb.Layer(BODY.confocal(0.5), 2 + 1j), eb.Layer(BODY, -4 + 1j)], CUBIC),
    "sources": (
        [eb.Layer(BODY.confocal(12), 0.4), eb.Layer(BODY.confocal(9), 5 + 1j)],
        [eb.PointCharge(1j, (19, 17, -8)), eb.PointDipole((1, 2j, -1), INSIDE), FIELD],
    ),
    "density": (
        [
            eb.Layer(BODY.confocal(0.5), 2 + 1j, charge_density="1 + x*y - z"),
            eb.Layer(BODY, 6, charge_density="y^2"),
        ],
        FIELD,
    ),
    "voltage": (
        [
            eb.Layer(BODY.confocal(1), 3, charge_density="x - 2"),
            eb.Layer(BODY, conductor=True, voltage=2 - 1j),
        ],
        CUBIC,
    ),
    "disk": (
        [eb.Layer(DISK.confocal(0.7), 4 + 1j), eb.Layer(DISK, conductor=True, charge=3)],
        CUBIC,
    ),
    "zero": (
        [
            eb.Layer(BODY.confocal(1), 3),
            eb.Layer(BODY.confocal(0.5), 0),
            eb.Layer(BODY, conductor=True, voltage=2),
        ],
        CUBIC,
    ),
    "huge": ([eb.Layer(BODY.confocal(1), 1e12), eb.Layer(BODY, conductor=True, charge=1)], CUBIC),
    "faint": ([eb.Layer(BODY.confocal(1), 2 + 1e-9), eb.Layer(BODY, 2 - 3e-9)], CUBIC),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CONFOCAL)
def test_agrees_with_the_confocal_engine(name):
    layers, applied = CONFOCAL[name]
    problem = eb.Layered(layers, applied=applied, medium=eb.Medium(2))
    found, expected = GalerkinSolution(problem, 1e-11), eb.solve(problem, tolerance=1e-13)
    estimates, own = found.error_estimates, expected.error_estimates
    for quantity, actual in true_errors(found, expected).items():
        assert actual <= estimates[quantity] + own[quantity], quantity
    assert error(found.multipole_moment(3), expected.multipole_moment(3)) < 1e-11
    assert error(found.t_matrix(3), expected.t_matrix(3)) < 1e-13
    for k, body in enumerate(problem.bodies):
        calls = [("surface_density", {}), ("dirichlet", {}), ("neumann", {"part": "induced"})]
        for method, keywords in [*calls, *(("neumann", {"side": side}) for side in SIDES)]:
            one, other = (
                getattr(solution, method)(on_surface(body), interface=k, **keywords)
                for solution in (found, expected)
            )
            assert np.abs(one - other).max() <= 1e-11 * np.abs(other).max(), (k, method, keywords)


@pytest.mark.parametrize("axes", [(1e-6, 2e-6, 3e-6), (0.3, 0.2, 1e-4), (0.3, 2e-4, 1e-4)])
def test_a_shell_like_the_medium_changes_nothing(axes):
    core = eb.Ellipsoid(*axes, **TILT)
    found = eb.solve(coated(1, eb.Layer(core, 4 + 1j), applied=CUBIC))
    expected = eb.solve(eb.Dielectric(core, 4 + 1j, applied=CUBIC))
    assert error(found.polarizability, expected.polarizability) < 1e-14
    points = around(core)
    assert error(found.gradient(points), expected.gradient(points)) < 1e-13


def test_estimates_see_a_field_that_cancels_at_the_core():
    shell = eb.Ellipsoid(140, 75, 150, center=(20, -10, 15), rotation=TILT["rotation"])
    core = eb.Layer(CORE, conductor=True, charge=1)
    found = eb.solve(eb.Layered([eb.Layer(shell, 1), core], applied=CUBIC), tolerance=1e-6)
    actual = error(found.voltage, eb.solve(eb.Layered([core], applied=CUBIC)).voltage)
    assert actual <= found.error_estimates["voltage"]


@pytest.mark.parametrize("permittivity", [1e15, 1e300])
def test_a_shell_of_very_high_permittivity_is_a_conductor(permittivity):
    expected = eb.solve(eb.Conductor(SHELL)).polarizability
    assert error(eb.solve(coated(permittivity)).polarizability, expected) < 1e-14


@pytest.fixture(scope="module")
def generic():
    return eb.solve(coated(applied=[CUBIC, CHARGE]), tolerance=1e-11)


def test_jump_conditions(generic):
    for k, (body, outer, inner) in enumerate([(SHELL, 1, 3 + 0.5j), (CORE, 3 + 0.5j, -6 + 2j)]):
        points = on_surface(body)
        normals = body.normal(points)
        above, below = (generic.gradient(points, side=side) for side in SIDES)
        slopes = [(one * normals).sum(axis=1) for one in (above, below)]
        assert error(outer * slopes[0], inner * slopes[1]) < 1e-11
        assert error(np.cross(above, normals), np.cross(below, normals)) < 1e-13
        assert error(generic.potential(points, side="inside"), generic.dirichlet(points)) < 1e-13
        for side, slope in zip(SIDES, slopes, strict=True):
            assert error(generic.neumann(points, side=side, interface=k), slope) < 1e-11


def test_t_matrix_is_reciprocal_and_holds_the_polarizability(generic):
    matrix, degrees = generic.t_matrix(4), np.repeat(np.arange(5), 2 * np.arange(5) + 1)
    weighted = (2 * degrees[:, None] + 1) * matrix
    assert error(weighted, weighted.T) < 1e-14
    assert not matrix[0].any()
    assert error(-4 * np.pi * matrix[np.ix_([3, 1, 2], [3, 1, 2])], generic.polarizability) < 1e-11


def test_far_field_is_that_of_the_multipoles(generic):
    offsets = 1e6 * directions(10)
    dipole = offsets @ generic.dipole_moment / 1e18
    quadrupole = np.einsum("ni,ij,nj->n", offsets, generic.multipole_moment(2), offsets) / 2e30
    found = generic.potential(SHELL.center + offsets, part="induced")
    assert error(4 * np.pi * found, dipole + quadrupole) < 1e-11


def test_values_survive_pickling_and_any_order_of_calls(generic):
    generic.gradient([0, 0, 0])
    assert len(stored := pickle.dumps(generic)) < 10_000
    assert np.array_equal(pickle.loads(stored).force, generic.force)


def test_green_function_is_symmetric_across_layers():
    shell, core = eb.Ellipsoid(2.0, 2.2, 1.9, **PLACE), eb.Ellipsoid(0.2, 0.25, 0.18, **TILT)
    layers = [eb.Layer(shell, 3 + 1j), eb.Layer(core, conductor=True, voltage=0)]
    places = [shell.to_world([0.2, 0.7, -0.1]), (4, 3, -3)]
    one, other = (
        eb.solve(eb.Layered(layers, applied=eb.PointCharge(1, at)), tolerance=1e-9).potential(to)
        for at, to in (places, places[::-1])
    )
    assert one == pytest.approx(other, rel=1e-9)


@pytest.mark.parametrize("core", [CORE, PLATE])
def test_floating_conductor(core):
    exact = eb.solve(coated(core=eb.Layer(core, conductor=True, charge=2j)), tolerance=1e-10)
    points, rule = on_surface(core), core.quadrature(20)
    assert error(exact.potential(points), np.full(20, exact.voltage)) < 1e-10
    assert rule.weights @ exact.surface_density(rule.points) == pytest.approx(2j, rel=1e-12)
    held = eb.solve(coated(core=eb.Layer(core, conductor=True, voltage=exact.voltage + 1)))
    assert held.charge == pytest.approx(2j + exact.capacitance, rel=1e-10)
    if core.closed:
        assert exact.potential(core.center) == exact.voltage
        assert not exact.gradient(core.center).any()


@pytest.mark.parametrize("size", [1e-9, 1e9])
def test_sizes_and_si_units(size):
    def solved(scale, charge, **keywords):
        shell, core = (
            eb.Ellipsoid(
                *np.multiply(scale, body.axes),
                center=np.multiply(scale, body.center),
                rotation=body.rotation,
            )
            for body in (SHELL, CORE)
        )
        layers = [eb.Layer(shell, 3 + 1j), eb.Layer(core, conductor=True, charge=charge)]
        return eb.solve(eb.Layered(layers, applied=FIELD, **keywords), degree=8)

    unit, scaled = solved(1, 2), solved(size, 2 * epsilon_0 * size**2, units="si")
    assert error(scaled.polarizability, size**3 * unit.polarizability) < 1e-14
    assert error(scaled.capacitance, epsilon_0 * size * unit.capacitance) < 1e-14
    assert error(scaled.gradient(size * around(SHELL)), unit.gradient(around(SHELL))) < 1e-13


def random_problem(seed):
    rng = np.random.default_rng(seed)

    def body(size, shift):
        place = {
            "center": shift * rng.normal(size=3),
            "rotation": Rotation.random(random_state=seed),
        }
        place["rotation"] *= Rotation.from_rotvec(rng.normal(size=3))
        return eb.Ellipsoid(*(size * rng.uniform(0.8, 1, size=3)), **place)

    def material():
        return 10 ** rng.uniform(-1, 1.5) * np.exp(1j * rng.uniform(0, 2.6))

    core = body(rng.uniform(0.25, 0.45), 0.04)
    layers = [
        eb.Layer(body(1, 0), material()),
        eb.Layer(core, material()) if seed % 2 else eb.Layer(core, conductor=True, charge=1),
    ]
    source = eb.PointDipole(rng.normal(size=3), 3 * directions(1, seed)[0])
    return eb.Layered(layers, applied=[FIELD, CUBIC, source][seed % 3])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_estimates_bound_the_true_error(seed):
    problem = random_problem(seed)
    reference = eb.solve(problem, tolerance=1e-8)
    for keywords in ({"tolerance": 1e-2}, {"tolerance": 1e-5}, {"degree": 1 + 2 * seed}):
        solution = eb.solve(problem, **keywords)
        estimates, own = solution.error_estimates, reference.error_estimates
        assert max(estimates.values()) <= keywords.get("tolerance", np.inf)
        for quantity, actual in true_errors(solution, reference).items():
            assert actual <= estimates[quantity] + own[quantity], (quantity, keywords)


def test_fixed_degree_is_judged_closely_and_warns_only_if_asked():
    cut, exact = eb.solve(coated(), degree=3), eb.solve(coated())
    actual = error(cut.polarizability, exact.polarizability)
    assert actual <= cut.error_estimates["polarizability"] <= 1.3 * actual
    with pytest.warns(eb.AccuracyWarning, match="polarizability may reach .* degree 3"):
        held = eb.solve(coated(), degree=3, tolerance=1e-10).polarizability
    assert np.array_equal(held, cut.polarizability)


def test_a_quantity_that_vanishes_by_symmetry_is_not_refused():
    core = eb.Ellipsoid(0.3, 0.38, 0.26, center=SHELL.center, rotation=TILT["rotation"])
    exact = eb.solve(coated(core=eb.Layer(core, conductor=True, charge=1), applied=None))
    assert np.abs(exact.dipole_moment).max() < 1e-15


def spheres(shell, core, offset=0.0):
    inner = eb.Ellipsoid(0.5, 0.5, 0.5, center=(offset, 0, 0))
    layers = [eb.Layer(eb.Ellipsoid(1, 1, 1), shell), eb.Layer(inner, core)]
    return eb.Layered(layers, applied=FIELD)


def test_a_resonance_of_one_interface_is_not_one_of_the_body():
    found, expected = GalerkinSolution(spheres(-2, 5), 1e-12), eb.solve(spheres(-2, 5))
    assert error(found.polarizability, expected.polarizability) < 1e-14
    at, near = (eb.solve(spheres(shell, 5, 0.1)).polarizability for shell in (-2, -2 + 1e-9))
    assert error(at, near) < 1e-7


def test_resonance_is_refused_and_its_neighbourhood_is_flagged():
    def trace(core, **keywords):
        return np.trace(eb.solve(coated(3, eb.Layer(CORE, core)), **keywords).polarizability)

    pole = newton(lambda core: 1 / trace(core, degree=20), -8.495, x1=-8.4949, tol=1e-7)
    with pytest.raises(eb.ResonanceError, match="add a loss"):
        trace(pole)
    with pytest.warns(eb.AccuracyWarning, match="rounding"):
        residue = 1e-7j * trace(pole + 1e-7j)
    assert residue == pytest.approx(1e-4j * trace(pole + 1e-4j, tolerance=1e-8), rel=1e-3)
    with pytest.raises(eb.ResonanceError, match="-2 is at a resonance"):
        eb.solve(spheres(1, -2, 0.1))


def test_a_narrow_gap_warns_with_the_accuracy_reached(monkeypatch):
    problem = spheres(3, 30, 0.47)
    expected = eb.solve(problem).polarizability
    monkeypatch.setattr("ellip_bem.analytic._electrostatics.galerkin.assembly._MAX_WORK", 2 * 20**4)
    exact = eb.solve(problem)
    with pytest.warns(eb.AccuracyWarning, match="may reach .* cut at degree 20"):
        actual = error(exact.polarizability, expected)
    assert 1e-12 < actual < exact.error_estimates["polarizability"] < 1e-6


@pytest.mark.parametrize(
    ("problem", "keywords", "message"),
    [
        (spheres(3, 30, 0.5 - 1e-7), {}, "the gap between"),
        (coated(applied=eb.PointCharge(1, SHELL.to_world([1.1001, 0, 0]))), {}, "too near"),
        (coated(core=eb.Layer(eb.Ellipsoid(0.3, 0.2, 1e-6, **TILT), 2)), {}, "axes of"),
        (coated(), {"degree": 109}, "limit is 108"),
        (
            eb.Layered([eb.Layer(eb.Ellipsoid(k, 2 * k, 3 * k), k) for k in range(51, 0, -1)]),
            {},
            "51 layers",
        ),
    ],
)
def test_hopeless_problems_are_refused_at_once(problem, keywords, message):
    with pytest.raises(eb.LimitError, match=message):
        eb.solve(problem, **keywords)


def test_charge_cannot_pass_zero_permittivity():
    with pytest.raises(eb.InputError, match="no flux"):
        eb.solve(coated(0, eb.Layer(CORE, conductor=True, charge=1)))
