"""Where large terms cancel or a formula leaves its range, a result is right or it warns."""

import math
import warnings

import mpmath as mp
import numpy as np
import pytest
from ball_oracle import Balls
from scipy.constants import epsilon_0
from support import BODY, PLACE, TURN, directions, error

import ellip_bem as eb
from ellip_bem.analytic._electrostatics.galerkin.solution import GalerkinSolution
from ellip_bem.analytic._interface.problems import natural_scale
from ellip_bem.analytic._model import ExactSolution

BALL = eb.Ellipsoid(1, 1, 1)
ALONG = np.array([2, -1, 2]) / 3
X, Z = [1, 0, 0], [0, 0, 1]


def ball(radius):
    return eb.Ellipsoid(radius, radius, radius)


@pytest.mark.parametrize("solve", [eb.solve, lambda problem: GalerkinSolution(problem, 1e-12)])
@pytest.mark.parametrize("permittivity", [3 + 3e-11, 3e-11j, 2e12])
def test_energy_and_force_at_faint_and_high_contrast(solve, permittivity):
    sources = [eb.PointCharge(1j, [0.1, 0.2, -0.1]), eb.PointDipole([1, -2, 0.5], [-0.2, 0, 0.1])]
    energy, force = Balls([1], [3, permittivity]).energy_and_force(sources, ALONG)
    solution = solve(eb.Dielectric(BALL, permittivity, applied=sources, medium=eb.Medium(3)))
    assert error(solution.interaction_energy, energy) < 1e-12
    assert error(solution.force @ ALONG, force) < 1e-12


def test_energy_and_force_within_a_core_far_off_the_centre():
    """The shell is of the medium, so the core is a plain ball."""
    center, layers = 2 * ALONG, [eb.Layer(ball(6), 3)]
    layers.append(eb.Layer(eb.Ellipsoid(1, 1, 1, center=center), 7))
    drives = [(1j, np.array([0.1, 0.2, -0.1])), (2, np.array([-0.2, 0, 0.1]))]
    own, moved = ([eb.PointCharge(q, at + shift) for q, at in drives] for shift in (0, center))
    energy, force = Balls([1], [3, 7]).energy_and_force(own, ALONG)
    solution = eb.solve(eb.Layered(layers, applied=moved, medium=eb.Medium(3)))
    assert error(solution.interaction_energy, energy) < 1e-12
    assert error(solution.force @ ALONG, force) < 1e-12


def test_the_induced_field_of_a_source_within_a_faint_body():
    sources, points = (
        [eb.PointDipole([1, -2, 0.5], [0.01, 0, 0.01])],
        np.outer([0.03, 0.5, 2], ALONG),
    )
    materials = [3, 3 + 1e-10, 3 - 2e-10j]
    layers = [eb.Layer(BALL, materials[1]), eb.Layer(ball(0.1), materials[2])]
    solution = eb.solve(eb.Layered(layers, applied=sources, medium=eb.Medium(3)))
    oracle = Balls([1, 0.1], materials)
    for point in points:
        expected = oracle.potential(sources, point, "induced")
        assert error(solution.potential(point, part="induced"), expected) < 1e-11


@pytest.mark.parametrize("gap", [1e-4, 1e-7])
def test_the_force_of_a_close_pair_is_within_its_estimate(gap):
    pair = [eb.PointCharge(1, 0.3 * ALONG + [0, 0, gap]), eb.PointCharge(-1, 0.3 * ALONG)]
    solution = eb.solve(eb.Dielectric(BALL, 2, applied=pair, medium=eb.Medium(80)))
    with pytest.warns(eb.AccuracyWarning, match="the force may reach .* small difference"):
        force = solution.force
    expected = Balls([1], [80, 2]).energy_and_force(pair, ALONG)[1]
    assert error(force @ ALONG, expected) < solution.error_estimates["force"] < 1e-13 / gap
    assert error(solution.polarizability, 4 * np.pi * -78 / 162 * np.eye(3)) < 1e-14


def test_a_uniform_field_adds_nothing_to_the_force_on_a_dipole_within():
    dipole = eb.PointDipole([1, -2, 0.5], [-0.2, 0, 0.1])
    solution = eb.solve(eb.Dielectric(BALL, 4, applied=[dipole, eb.UniformField(1e9 * ALONG)]))
    assert (
        error(solution.force @ ALONG, Balls([1], [1, 4]).energy_and_force([dipole], ALONG)[1])
        < 1e-12
    )


def test_a_cavitys_voltage_is_no_part_of_the_energy_or_of_its_scale():
    charge, radius, place = 1.6e-19, 1e-2, 3e-3 * ALONG
    source = eb.PointCharge(charge, place)
    problem = eb.Conductor(ball(radius), cavity=True, voltage=1e3, applied=source, units="si")
    kelvin = -(charge**2) * radius / (8 * np.pi * epsilon_0 * (radius**2 - place @ place))
    solution = eb.solve(problem)
    assert error(solution.interaction_energy, kelvin) < 1e-14
    assert natural_scale(solution, "interaction_energy") < 10 * abs(kelvin)


def test_a_faint_permittivity_tensor():
    tensor = 3 * np.eye(3) + 2.0**-40 * np.array([[1, 2, 0], [2, -1, 3], [0, 3, 2]])
    found = eb.solve(eb.Dielectric(BODY, tensor, medium=eb.Medium(3))).polarizability
    assert error(found, BODY.volume * (tensor - 3 * np.eye(3)) / 3) < 1e-11


@pytest.mark.parametrize("medium", [1e-14, 1e-6])
def test_nested_layers_in_an_insulator(medium):
    """The layers are alike, so they make a plain ball."""
    layers = [eb.Layer(BALL, 0.33), eb.Layer(eb.Ellipsoid(0.85, 0.8, 0.75, rotation=TURN), 0.33)]
    sources = [eb.PointDipole([1, 0, 2], 0.3 * ALONG)]
    solution = eb.solve(
        eb.Layered(layers, applied=sources, medium=eb.Medium(medium)), tolerance=1e-9
    )
    points, oracle = directions(3), Balls([1], [medium, 0.33])
    expected = [oracle.potential(sources, point, "total") for point in points]
    assert error(solution.potential(points), expected) < 1e-9
    assert natural_scale(solution, "potential") < 100 * np.abs(expected).max()


@pytest.mark.parametrize(("distance", "rank"), [(100, 10), (1e4, 5)])
def test_moments_past_the_degree_that_the_field_needs(distance, rank):
    body = eb.Ellipsoid(1, 1, 1, **PLACE)
    source = eb.PointCharge(1, np.add(body.center, [0, 0, distance]))
    moment = eb.solve(eb.Conductor(body, voltage=0, applied=source)).multipole_moment(rank)
    assert error(moment[(2,) * rank], -math.factorial(rank) / distance ** (rank + 1)) < 1e-12


def test_moments_that_are_lost_in_rounding_say_so():
    gentle = eb.Conductor(eb.Ellipse(1, 1), applied=eb.ExponentialPotential(0.01))
    far = eb.Conductor(BALL, charge=1, planes=eb.Planes("z", [50]))
    for problem in (gentle, far):
        with pytest.warns(eb.AccuracyWarning, match="moment of rank 8 .* so little"):
            eb.solve(problem).multipole_moment(8)


@pytest.mark.parametrize("rank", [2, 7])
def test_high_moments_of_a_small_ball_in_a_wave(rank):
    """They are static responses to the part of the wave that has their degree."""
    k, body = 1e-7, eb.Ellipsoid(1, 1, 1, rotation=TURN)
    solution = eb.solve(eb.Maxwell(body, k, Z, X, permittivity=3, permeability=2))
    drive = 2 * np.pi * (1j * k) ** (rank - 1) * math.factorial(rank + 1) / rank
    drive /= math.prod(range(1, 2 * rank, 2))
    along = (2,) * (rank - 1)
    electric, magnetic = (rank * (one - 1) / (rank * one + rank + 1) for one in (3, 2))
    assert error(solution.multipole_moment(rank)[0, *along], drive * electric) < 1e-11
    assert error(solution.magnetic_multipole_moment(rank)[1, *along], drive * magnetic) < 1e-11


def test_the_magnetic_moment_of_a_small_dielectric_ball():
    moment = eb.solve(eb.Maxwell(BALL, 1e-8, Z, X, permittivity=3)).magnetic_moment
    assert error(moment, [0, 2 * np.pi / 15 * 2 * 1e-16, 0]) < 1e-13


def test_a_charge_that_its_voltage_hardly_fixes():
    a, b = 1.3, 0.7 + 1e-9
    with pytest.warns(eb.AccuracyWarning, match="hardly depends on its charge"):
        solution = eb.solve(eb.Conductor(eb.Ellipse(a, b), voltage=1))
    with mp.workdps(40):
        expected = float(-2 * mp.pi / mp.log((mp.mpf(a) + b) / 2))
    assert error(solution.charge, expected) < solution.error_estimates["charge"]
    layers = [eb.Layer(ball(2), -1 + 1e-9), eb.Layer(BALL, conductor=True, charge=1)]
    floating = eb.solve(eb.Layered(layers))
    for name in ("capacitance", "voltage"):
        with pytest.warns(eb.AccuracyWarning, match=f"the {name} may reach"):
            getattr(floating, name)


@pytest.mark.slow
def test_every_estimate_above_the_tolerance_warns():
    """One built-in problem of each kind of solution, at a tolerance that none can meet."""
    kinds = {}
    for problem in eb.cases().values():
        if problem._has_exact:
            kinds.setdefault(type(eb.solve(problem, degree=4)), problem)
    for kind, problem in kinds.items():
        assert issubclass(kind, ExactSolution)
        solution = eb.solve(problem, degree=4)
        solution._tolerance = 1e-18
        for name in solution.observables:
            with pytest.warns(eb.AccuracyWarning, match="tolerance"):
                getattr(solution, name)
        point = problem.bodies[0]._at(directions(1, dimension=problem.dimension))
        for name in solution._fields.keys() & solution.error_estimates.keys():
            with pytest.warns(eb.AccuracyWarning, match="tolerance"):
                getattr(solution, name)(point)


def test_boundary_data_warn_even_after_the_estimates_were_read():
    problem = eb.EddyCurrent(BODY, 1, 30, eb.UniformField(Z))
    solution = eb.solve(problem, degree=5, tolerance=1e-12)
    assert solution.error_estimates["flux_density"] > 1e-6
    with pytest.warns(eb.AccuracyWarning, match="the field is good only to"):
        solution.magnetic_trace(BODY.to_world([1.1, 0, 0]))


@pytest.mark.slow
def test_the_absorption_of_a_body_with_little_loss():
    """It is linear in the loss, and at a larger loss the optical theorem gives it."""
    posed = [
        lambda loss: eb.Maxwell(
            BODY, 0.5, Z, X, permittivity=2 + 1j * loss, permeability=1 + 2j * loss
        ),
        lambda loss: eb.Acoustic(
            BODY,
            0.5,
            Z,
            boundary="penetrable",
            density_ratio=2 + 1j * loss,
            sound_speed_ratio=1.5 - 1j * loss,
        ),
    ]
    for pose in posed:
        faint, lossy = eb.solve(pose(1e-13)), eb.solve(pose(1e-7))
        extinction = 4 * np.pi / 0.5 * np.ravel(lossy.far_field(Z))[0].imag
        absorbed = extinction - lossy.scattering_cross_section
        assert error(faint.absorption_cross_section * 1e6, absorbed) < 1e-6


def test_eddy_currents_keep_the_loss_of_an_extreme_permeability():
    for permeability in (1e-10 + 1e-11j, 1e10 + 1e9j):
        found = eb.solve(
            eb.EddyCurrent(BALL, 0, 1, permeability=permeability)
        ).magnetic_polarizability
        assert (
            error(found[0, 0].imag, 12 * np.pi * permeability.imag / abs(permeability + 2) ** 2)
            < 1e-13
        )


def test_a_refinement_stops_at_rounding():
    material = {"boundary": "penetrable", "density_ratio": 1, "sound_speed_ratio": 1.5}
    problem = eb.Acoustic(BALL, 1e-3, waves=eb.PointSource(10 * ALONG), **material)
    with pytest.warns(eb.AccuracyWarning, match="because of rounding"):
        solution = eb.solve(problem)
    assert solution.degree < 40
    assert error(abs(solution.far_field(X)), 1e-6 * (1 - 1 / 2.25) / (120 * np.pi)) < 1e-5


def test_a_distant_source_of_sound_is_as_good_as_its_phase():
    with pytest.warns(eb.AccuracyWarning, match="because of rounding"):
        solution = eb.solve(
            eb.Acoustic(BALL, 1, waves=eb.PointSource(1e9 * ALONG), boundary="soft")
        )
    plane = eb.solve(eb.Acoustic(BALL, 1, -ALONG, boundary="soft")).far_field(X)
    assert solution.degree < 40
    assert error(abs(solution.far_field(X)) * 4e9 * np.pi, abs(plane)) < 1e-6


def test_the_faintest_body_in_a_wave_is_not_taken_for_the_medium():
    with pytest.warns(eb.AccuracyWarning, match="faint body"):
        solution = eb.solve(eb.Maxwell(BALL, 1e-3, Z, X, permittivity=1 + 2.0**-41))
    assert (
        error(solution.far_field(Z)[0], 1e-6 * 2.0**-41 / 3) < solution.error_estimates["far_field"]
    )


def test_series_near_their_radius():
    radius = eb.solve(eb.Acoustic(BALL, 0.1, Z, boundary="soft")).convergence_radius
    sound = eb.solve(eb.Acoustic(BALL, 0.9 * radius, Z, boundary="soft"))
    eddy = eb.solve(eb.EddyCurrent(BALL, 1, 0.9 * np.pi**2))
    charge = eb.solve(eb.Source(eb.Ellipsoid(3, 2, 1), "1 + x"))
    for summed in (
        lambda: sound.series_sum("far_field", X, order=8),
        lambda: eddy.series_sum("magnetic_polarizability", order=8),
        lambda: charge.multipole_series([3.1, 0, 0], 8),
    ):
        with pytest.warns(eb.AccuracyWarning, match="summed at 0.9.? of its radius"):
            summed()
    long = eddy.series_sum("magnetic_polarizability", order=400)
    assert error(long, eddy.magnetic_polarizability) < 1e-12


def told(call):
    """The value, and whether it came with a warning."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        return call(), bool(said)


@pytest.mark.parametrize(
    ("length", "permeability", "expected"), [(4, 100, True), (2, 1, True), (10, 3, False)]
)
def test_the_slender_limit_knows_its_range(length, permeability, expected):
    body = eb.Ellipsoid(1, length, 0.8, **PLACE)
    solution = eb.solve(
        eb.EddyCurrent(body, 1, 2 / permeability, permeability=permeability), tolerance=1e-4
    )
    slender, warned = told(solution.slender_polarizability)
    assert warned == expected == (error(slender, solution.magnetic_polarizability) > 0.1)


@pytest.mark.parametrize(
    ("wavenumber", "material", "expected"),
    [
        (np.pi / 2 * 1.0001, {}, True),
        (2.08, {"permittivity": 100}, True),
        (2.08, {"permittivity": -2.25}, True),
        (2.08, {"permittivity": 4}, False),
    ],
)
def test_a_waveguide_conserves_power_or_warns(wavenumber, material, expected):
    mode = eb.analytic.WaveguideMode(2, 0.9)
    found, warned = told(
        lambda: eb.analytic.waveguide_coupling(ball(0.15), wavenumber, mode, **material)
    )
    power = abs(found.backward) ** 2 + abs(1 + found.forward) ** 2
    assert warned == expected == (abs(power - 1) > 0.01)


@pytest.mark.parametrize(("permittivity", "message"), [(-2.001, "acts back"), (1e3, "not small")])
def test_a_small_body_may_be_large_by_its_material(permittivity, message):
    static = eb.solve(eb.Dielectric(BALL, permittivity), tolerance=1e-6)
    with pytest.warns(eb.AccuracyWarning, match=message):
        eb.small_body_scattering(static, 0.1, Z, X)


def test_a_cluster_with_a_conductor_needs_its_magnetic_polarizability():
    ball = eb.Ellipsoid(1, 1, 1)
    pair = [eb.Layer(ball, conductor=True), eb.Layer(eb.Ellipsoid(1, 1, 1, center=(0, 0, 4)), 1)]
    static = eb.solve(eb.Cluster(pair), tolerance=1e-6)
    with pytest.raises(eb.InputError, match="give magnetic_polarizability"):
        eb.small_body_scattering(static, 0.01, Z, X)
    beta = eb.solve(eb.Dielectric(ball, 0)).polarizability
    found = eb.small_body_scattering(static, 0.01, Z, X, magnetic_polarizability=beta)
    assert found.scattering_cross_section == pytest.approx(10 * np.pi / 3 * 0.01**4, rel=1e-6)


def test_a_cluster_is_as_large_as_the_ball_around_its_members():
    pair = [eb.Layer(eb.Ellipsoid(1, 1, 1, center=(0, 0, z)), 2) for z in (-20, 20)]
    static = eb.solve(eb.Cluster(pair), tolerance=1e-6)
    with pytest.warns(eb.AccuracyWarning, match=r"is 2\.1, so the body is not small"):
        eb.small_body_scattering(static, 0.1, Z, X)
