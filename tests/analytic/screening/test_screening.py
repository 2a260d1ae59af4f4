"""Bodies in an electrolyte, against Kirkwood's series and against their own conditions."""

import mpmath
import numpy as np
import pytest
from scipy.constants import Avogadro, calorie, e, epsilon_0
from support import BODY, DISK, ELLIPSE, FIELD, PLACE, ROUND, error, on_surface

import ellip_bem as eb

CENTER = np.array(PLACE["center"])
SALT = eb.Medium(80, screening=1.3)
CHARGE = eb.PointCharge(1, CENTER + (0.1, 0.15, -0.1))  # noqa: RUF005


def kirkwood(radius, offset, inner, outer, kappa):
    """The solvation energy of a unit charge in a sphere."""

    def term(n):
        x = kappa * radius
        slope = n - x * mpmath.besselk(n + 1.5, x) / mpmath.besselk(n + 0.5, x)
        share = ((n + 1) * inner + outer * slope) / (n * inner - outer * slope)
        return share * (offset / radius) ** (2 * n)

    count = int(-18 / np.log(offset / radius))
    return complex(mpmath.fsum(map(term, range(count)))) / (8 * np.pi * inner * radius)


def test_a_protein_in_si_has_its_energy_in_kcal_per_mole():
    ball, water = eb.Ellipsoid(5e-10, 5e-10, 5e-10), eb.Medium(80, screening=0.125e10)
    problem = eb.Dielectric(
        ball, 4, applied=eb.PointCharge(e, [0, 2e-10, 0]), medium=water, units="si"
    )
    energy = eb.solve(problem).solvation_energy
    assert energy * 4 * np.pi * epsilon_0 * 1e-10 / e**2 == pytest.approx(-0.02867087164, abs=1e-11)
    assert energy * Avogadro / (1000 * calorie) == pytest.approx(-9.5206, abs=1e-4)


@pytest.mark.parametrize(
    ("offset", "inner", "kappa", "tolerance"),
    [
        (0.4, 2 + 1j, 1e-4, 1e-12),
        (0.5, 4, 60, 1e-11),
        pytest.param(0.97, 40, 3, 1e-6, marks=pytest.mark.slow),
    ],
)
def test_kirkwoods_sphere(offset, inner, kappa, tolerance):
    source = eb.PointCharge(1, CENTER + offset * np.array([2, 3, 6]) / 7)
    ball, salt = eb.Ellipsoid(1, 1, 1, **PLACE), eb.Medium(80, screening=kappa)
    solution = eb.solve(
        eb.Dielectric(ball, inner, applied=source, medium=salt), tolerance=tolerance
    )
    found = error(solution.solvation_energy, kirkwood(1, offset, inner, 80, kappa))
    assert found <= solution._doubt("solvation_energy").error <= tolerance


def test_a_charged_sphere():
    ball = eb.Ellipsoid(0.7, 0.7, 0.7, **PLACE)
    solution = eb.solve(eb.Conductor(ball, charge=3, medium=SALT))
    capacitance = 4 * np.pi * 80 * 0.7 * (1 + 1.3 * 0.7)
    assert error(solution.capacitance, capacitance) < 1e-13
    assert error(solution.voltage, 3 / capacitance) < 1e-13
    expected = 3 / capacitance * np.array([1, 0.7 / 2 * np.exp(-1.3 * 1.3)])
    assert error(solution.potential(CENTER + np.outer([0.1, 2], [0, 0.6, 0.8])), expected) < 1e-13
    assert error(solution.surface_density(on_surface(ball)[0]), 3 / ball.area) < 1e-12


@pytest.mark.parametrize("body", [BODY, DISK])
def test_a_conductors_density_sums_to_its_charge(body):
    solution, rule = (
        eb.solve(eb.Conductor(body, voltage=2, medium=SALT), tolerance=1e-9),
        body.quadrature(30),
    )
    assert error(rule.weights @ solution.surface_density(rule.points), solution.charge) < 1e-8
    assert error(solution.dirichlet(on_surface(body)), np.full(20, 2.0)) < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("state", [{"voltage": 0.3}, {"charge": 2j}])
def test_a_coated_conductor_meets_every_condition(state):
    core = eb.Ellipsoid(0.3, 0.25, 0.35, center=CENTER - 0.2)
    coat = eb.Layer(ROUND, 3 + 1j, charge_density="1 + x*y")
    source = eb.PointDipole([1, 0, 0.5], CENTER + 0.25)
    problem = eb.Layered(
        [coat, eb.Layer(core, conductor=True, **state)], applied=source, medium=SALT
    )
    solution, outer, rule = (
        eb.solve(problem, tolerance=1e-5),
        on_surface(ROUND),
        core.quadrature(20),
    )
    assert error(*(solution.potential(outer, side=side) for side in ("outside", "inside"))) < 1e-4
    fluxes = [solution.neumann(outer, side=side) for side in ("outside", "inside")]
    assert error(80 * fluxes[0], (3 + 1j) * fluxes[1]) < 1e-4
    assert error(solution.dirichlet(on_surface(core)), np.full(20, solution.voltage)) < 1e-4
    density = solution.surface_density(rule.points, interface=1)
    assert error(rule.weights @ density, solution.charge) < 1e-4
    point, step = CENTER + np.array([1.3, 0.4, 0.2]), 1e-3
    values = solution.potential(
        np.vstack([point + step * np.eye(3), point - step * np.eye(3), point])
    )
    assert error((values[:6].sum() - 6 * values[6]) / step**2, 1.3**2 * values[6]) < 1e-5


def test_with_no_salt_the_energy_leaves_out_the_charges_own_interaction():
    sources = [CHARGE, eb.PointCharge(-2, CENTER - 0.1)]
    bare = eb.solve(eb.Dielectric(ROUND, 4, applied=sources, medium=eb.Medium(80)), tolerance=1e-9)
    faint = eb.Dielectric(ROUND, 4, applied=sources, medium=eb.Medium(80, screening=1e-9))
    assert error(bare.solvation_energy, eb.solve(faint, tolerance=1e-9).solvation_energy) < 1e-9
    ball = eb.Ellipsoid(1, 1, 1, center=np.add(CHARGE.at, (0.3, 0, 0)))
    alone = eb.solve(eb.Dielectric(ball, 4, applied=CHARGE, medium=eb.Medium(80)))
    assert error(alone.solvation_energy, kirkwood(1, 0.3, 4, 80, 1e-14)) < 1e-12
    with pytest.raises(eb.UndefinedError, match="needs point sources"):
        eb.solve("dielectric-ellipsoid").solvation_energy  # noqa: B018


def test_a_screened_body_has_no_moments():
    solution = eb.solve("screened-conductor")
    for read in (
        lambda: solution.polarizability,
        lambda: solution.force,
        lambda: solution.multipole_moment(2),
    ):
        with pytest.raises(eb.UndefinedError, match="capacitance, charge, voltage"):
            read()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: eb.Medium(80, screening=-1), "zero or more"),
        (lambda: eb.Conductor(ELLIPSE, medium=SALT), "a body in 2D"),
        (lambda: eb.Conductor(BODY, cavity=True, medium=SALT), "a cavity"),
        (lambda: eb.Dielectric(BODY, 2, applied=FIELD, medium=SALT), "from the electrolyte"),
        (lambda: eb.Conductor(BODY, applied=eb.PointCharge(1, [9, 0, 0]), medium=SALT), "within"),
        (lambda: eb.Source(BODY, medium=SALT), "conductor, dielectric, layered"),
        (lambda: eb.solve(eb.Conductor(BODY, medium=eb.Medium(screening=1e9))), "inverse unit"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(eb.InputError, match=message):
        make()


def test_one_point_on_the_surface_among_many_far_ones_keeps_its_digits():
    ball, kappa = eb.Ellipsoid(1, 1, 1), 0.01
    charge, medium = eb.PointCharge(1, [0, 0, 0.6]), eb.Medium(80, screening=kappa)
    points = np.tile([0.0, 0.0, 300.0], (400, 1))
    points[1] = 0, 0, 1

    def term(n):
        slope = n - kappa * mpmath.besselk(n + 1.5, kappa) / mpmath.besselk(n + 0.5, kappa)
        return (2 * n + 1) * 0.6**n / (4 * mpmath.pi * (4 * n - 80 * slope))

    exact = eb.solve(eb.Dielectric(ball, 4, applied=charge, medium=medium), tolerance=1e-6)
    kirkwoods = float(mpmath.fsum(map(term, range(60))))
    assert exact.potential(points)[1] == pytest.approx(kirkwoods, rel=1e-6, abs=0)
