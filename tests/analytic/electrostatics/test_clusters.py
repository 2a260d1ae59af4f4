"""Bodies side by side, and within an enclosure."""

import dataclasses

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation
from support import BODY, CUBIC, DISK, ELLIPSE, FIELD, ROUND, around, error, on_surface

import ellip_bem as eb
from ellip_bem.analytic._bodies.arrangement import envelope, gap_of, outer_regions, regions_at

TILT = Rotation.from_rotvec([-0.7, 0.2, 1.1])
OTHER = eb.Ellipsoid(0.6, 0.9, 0.7, center=(3.9, 0.8, -1), rotation=TILT)
WIRE = eb.Ellipse(0.7, 0.3, center=(2.6, 0.4), rotation=Rotation.from_euler("z", -0.5))


def metal(body, **state):
    return eb.Layer(body, conductor=True, **state)


def ball(radius, *center):
    return eb.Ellipsoid(radius, radius, radius, center=center or (0, 0, 0))


def circle(radius, *center):
    return eb.Ellipse(radius, radius, center=center or (0, 0))


def test_two_spheres_have_kelvins_capacitances_and_no_torque():
    members = [metal(ball(1), voltage=1), metal(ball(2, 3, 0, 4), voltage=-1)]
    exact = eb.solve(eb.Cluster(members))
    own, other, mutual = 1.105933977598848, 2.185361967309565, -0.4444944336055013
    expected = 4 * np.pi * np.array([[own, mutual], [mutual, other]])
    assert error(exact.capacitance_matrix, expected) < 1e-13
    assert error(exact.charges, expected @ [1, -1]) < 1e-13
    assert not eb.solve(exact.problem, tolerance=1e-6).torques.any()


def test_the_eccentric_coaxial_line():
    wall, medium = eb.Enclosure(circle(1, 0.2, 0.1), voltage=3), eb.Medium(2 + 1j)
    wire = metal(circle(0.25, 0.5, -0.3), voltage=5)
    exact = eb.solve(eb.Cluster([wire], enclosure=wall, medium=medium))
    level = (1 + 0.25**2 - 0.5**2) / (2 * 0.25)
    capacitance = 2 * np.pi * (2 + 1j) / np.arccosh(level)
    assert error(exact.capacitance_matrix, np.array([[capacitance]])) < 1e-13
    slope = capacitance / np.arccosh(level) / np.sqrt(level**2 - 1) * 0.5 / 0.25
    assert error(exact.forces, 2**2 / 2 * slope * np.array([[0.6, -0.8]])) < 1e-12
    assert exact.potential([[0.5, -0.3], [4, 4]]).tolist() == [5, 3]


def test_the_line_of_two_wires():
    members = [metal(circle(1), charge=1), metal(circle(0.4, 1.2, 0.9), charge=-1)]
    exact = eb.solve(eb.Cluster(members))
    drop = np.arccosh((1.5**2 - 1 - 0.4**2) / (2 * 0.4)) / (2 * np.pi)
    assert exact.voltages @ [1, -1] == pytest.approx(drop, rel=1e-12)
    assert "capacitance_matrix" not in exact.observables


@pytest.mark.parametrize("core", [BODY, DISK], ids=["ellipsoid", "disk"])
def test_a_conductor_in_a_confocal_cavity(core):
    alone = [eb.solve(eb.Conductor(body)).capacitance for body in (core, core.confocal(2))]
    exact = eb.solve(eb.Cluster([metal(core, charge=2)], enclosure=core.confocal(2)))
    assert exact.voltages[0] == pytest.approx(2 / alone[0] - 2 / alone[1], rel=1e-13)
    wall = core.confocal(2).quadrature()
    assert wall.weights @ exact.surface_density(wall.points, interface=0) == pytest.approx(-2)


@pytest.mark.parametrize("member", [eb.Layer(BODY, 3 - 2j), metal(DISK, voltage=2)])
def test_one_member_is_the_body_alone(member):
    exact = eb.solve(eb.Cluster([member], applied=CUBIC))
    alone, points = eb.solve(eb.Layered([member], applied=CUBIC)), on_surface(member.body)
    assert error(exact.forces[0], alone.force) < 1e-12
    assert error(exact.polarizability, alone.polarizability) < 1e-13
    assert error(exact.gradient(around(BODY)), alone.gradient(around(BODY))) < 1e-12
    for part in ("total", "induced"):
        for name, side in (("dirichlet", "outside"), ("neumann", "outside"), ("neumann", "inside")):
            pair = (getattr(one, name)(points, part=part, side=side) for one in (exact, alone))
            assert error(*pair) < 1e-11


@pytest.mark.slow
def test_a_mirrored_member_stands_for_a_plane():
    mirror = np.diag([1, 1, -1])
    body = dataclasses.replace(DISK, center=(0.3, -0.2, 1.8))
    image = eb.Disk(
        *body.axes, center=mirror @ body.center, rotation=mirror @ body.rotation @ mirror
    )
    pair = eb.solve(eb.Cluster([metal(body, voltage=1), metal(image, voltage=-1)]), tolerance=1e-10)
    plane = eb.solve(eb.Conductor(body, voltage=1, planes=eb.Planes("z", 0)), tolerance=1e-10)
    assert pair.charges[0] == pytest.approx(plane.charge, rel=1e-10)
    assert error(pair.forces[0], plane.force) < 1e-10


@pytest.mark.slow
@pytest.mark.parametrize("bodies", [(BODY, OTHER), (ELLIPSE, WIRE)], ids=["3D", "2D"])
def test_force_and_torque_are_slopes_of_the_energy(bodies):
    fixed, body = bodies
    space, step = body.dimension, 1e-4
    way, axis = np.array([0.6, -0.8, 0.3])[:space], np.array([0.5 * (space - 2), 0, 1])

    def solved(shift=0.0, angle=0.0):
        turn = Rotation.from_rotvec(angle * axis).as_matrix()[:space, :space] @ body.rotation
        moved = dataclasses.replace(body, center=body.center + shift * way, rotation=turn)
        return eb.solve(eb.Cluster([metal(fixed, charge=2), eb.Layer(moved, 5)]), degree=16)

    exact = solved()
    pull = (solved(-step).voltages[0] - solved(step).voltages[0]) / (2 * step)
    twist = (solved(0, -step).voltages[0] - solved(0, step).voltages[0]) / (2 * step)
    assert exact.forces[1] @ way == pytest.approx(pull, rel=1e-5)
    assert np.atleast_1d(exact.torques[1]) @ axis[3 - space + (space == 2) :] == pytest.approx(
        twist, rel=1e-5
    )


@pytest.mark.slow
def test_a_source_within_a_member_moves_with_it():
    """So the forces and torques on a cluster that nothing else acts on cancel."""
    within = [
        eb.PointDipole((1, 2, -1), ROUND.to_world([0.1, 0.2, 0])),
        eb.PointCharge(2, ROUND.center),
    ]
    problem = eb.Cluster([eb.Layer(ROUND, 4), metal(OTHER, charge=1)], applied=within)
    exact, centers = eb.solve(problem, tolerance=1e-9), [ROUND.center, OTHER.center]
    assert error(exact.forces[0], -exact.forces[1]) < 1e-9
    assert error(exact.torques.sum(axis=0), -np.cross(centers, exact.forces).sum(axis=0)) < 1e-8


def test_distant_neutral_members_keep_the_digits_of_their_force():
    members = [metal(ball(1)), metal(ball(1, 0, 0, 1e3))]
    exact = eb.solve(eb.Cluster(members, applied=eb.UniformField([0, 0, 1])), tolerance=1e-9)
    assert exact.forces[0, 2] == pytest.approx(24 * np.pi / 1e12, rel=1e-7)


@pytest.mark.parametrize("pair", [(BODY, OTHER), (DISK, OTHER), (ELLIPSE, WIRE)])
def test_the_gap_is_the_least_distance(pair):
    one, other = pair

    def distance(direction):
        return one._distances(other._at(direction[None] / np.linalg.norm(direction)))[0]

    start = other.to_local(one.center)
    least = minimize(distance, start, method="Nelder-Mead", options={"fatol": 1e-10}).fun
    assert 0.99 * least <= gap_of(one, other) <= least


@pytest.mark.parametrize("gap", [1e-3, 1e-7, 0, -1e-7])
def test_bodies_that_nearly_touch_are_told_from_those_that_do(gap):
    foot = on_surface(BODY, 1)[0]
    center = foot + (0.3 + gap) * BODY.normal(foot)
    assert gap_of(BODY, ball(0.3, *center)) == pytest.approx(max(gap, 0), rel=0.011, abs=1e-15)


def test_regions_of_bodies_that_are_not_nested():
    bodies = (ball(9), BODY, OTHER)
    assert (outer_regions(bodies), outer_regions(bodies[1:])) == ((0, 1, 1), (0, 0))
    points = np.array([(20, 0, 0), (0, 0, 8), BODY.center, OTHER.center])
    assert regions_at(bodies, points).tolist() == [0, 1, 2, 3]
    assert envelope(bodies) is bodies[0]
    assert envelope(bodies[1:]).contains(np.vstack([on_surface(BODY), on_surface(OTHER)])).all()


PAIR = [metal(BODY), eb.Layer(OTHER, 3)]
CROSSED = [metal(eb.Disk(1, 1)), metal(eb.Disk(1, 1, center=(0.5, 0, 0), rotation=TILT))]
SPECK = metal(ball(1e-4, 0, 0, 1.001))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: eb.Cluster([metal(ball(1)), metal(ball(2, 3, 0, 0))]), "touch .*move them apart"),
        (lambda: eb.Cluster(CROSSED), "member 0, Disk.* touch or overlap"),
        (lambda: eb.Cluster([metal(eb.Cube(2)), metal(ball(1, 1.5, 0, 0))]), "touch or overlap"),
        (lambda: eb.Cluster([metal(ball(5)), metal(BODY)]), "give the outer one as the enclosure"),
        (lambda: eb.Cluster(PAIR, enclosure=ball(4)), "member 1.* enlarge the enclosure"),
        (lambda: eb.Cluster(PAIR, enclosure=ball(9), applied=FIELD), "cannot enter the enclosure"),
        (lambda: eb.Cluster(PAIR, enclosure=DISK), "has no inside"),
        (lambda: eb.Cluster(PAIR, enclosure=3), "give Enclosure"),
        (lambda: eb.Cluster([BODY]), "give one or more Layer"),
        (lambda: eb.Cluster([metal(BODY), metal(WIRE)]), "mixes ellipses"),
        (lambda: eb.Cluster([eb.Layer(BODY, 2, charge_density=1)]), "give point charges"),
        (lambda: eb.Cluster(PAIR, applied=eb.PointCharge(1, BODY.center)), "inside member 0"),
        (
            lambda: eb.Cluster(PAIR, enclosure=ball(9), applied=eb.PointCharge(1, (0, 0, 10))),
            "outside the enclosure",
        ),
        (lambda: eb.Cluster([metal(ball(1, 3 * k, 0, 0)) for k in range(33)]), "the limit is 32"),
        (lambda: eb.solve(eb.Cluster([metal(ball(1)), metal(ball(1, 2 + 1e-6, 0, 0))])), "the gap"),
        (lambda: eb.solve(eb.Cluster([metal(ball(1)), SPECK])), "very small for its nearness"),
        (
            lambda: eb.solve(eb.Cluster([metal(ball(1))], applied=eb.PointCharge(1, (0, 0, 1.01)))),
            "too near the surface",
        ),
        (lambda: eb.solve(eb.Cluster(PAIR), degree=200), "the limit is 84"),
        (lambda: eb.solve(eb.Cluster([metal(circle(1), voltage=1)])).charges, "conductor's charge"),
        (lambda: eb.solve(eb.Cluster([eb.Layer(ball(1), -2)])).polarizability, "resonance"),
        (lambda: eb.load({"kind": "cluster", "members": [{"body": BODY}]}), "member 0: "),
    ],
)
def test_bad_input_names_the_cure(make, words):
    with pytest.raises(eb.InputError, match=words):
        make()


def test_what_a_cluster_lacks_is_refused():
    exact = eb.solve(eb.Cluster([eb.Layer(BODY, 2)], enclosure=ball(9)))
    for name in ("capacitance_matrix", "charges", "polarizability"):
        with pytest.raises(eb.UndefinedError, match=name):
            getattr(exact, name)


def test_a_field_warns_only_where_it_misses_the_tolerance(monkeypatch):
    problem = eb.Cluster([metal(circle(1), charge=1), metal(circle(0.4, 1.43, 0), charge=-1)])
    reference, far, gap = eb.solve(problem, tolerance=1e-11), [[-1, 3], [5, 1]], [[1.001, 0]]
    expected = reference.gradient(far)
    monkeypatch.setattr("ellip_bem.analytic._electrostatics.cluster.system._MAX_DEGREE", {2: 96})
    exact = eb.solve(problem, tolerance=1e-9)
    assert error(exact.gradient(far), expected) < 1e-9 < exact.error_estimates["gradient"]
    with pytest.warns(eb.AccuracyWarning, match="cut at degree 96"):
        exact.gradient(gap)
