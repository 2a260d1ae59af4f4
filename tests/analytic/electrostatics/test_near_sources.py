"""Point sources near a surface. The `near-*` reference cases hold them to independent solvers."""

import dataclasses
import pickle
import re
import time
import warnings

import numpy as np
import pytest
from scipy.special import eval_legendre
from support import BODY, CUBIC, DISK, FIELD, PLACE, ROUND, around, directions, error, on_surface

import ellip_bem as eb
from ellip_bem.analytic._electrostatics.near import ladder
from ellip_bem.analytic._electrostatics.near.solution import NearSolution
from ellip_bem.analytic._methods import EXACT

BALL = eb.Ellipsoid(1, 1, 1, **PLACE)
FLAT = eb.Ellipsoid(1, 0.1, 0.7, **PLACE)
NEEDLE = eb.Ellipsoid(0.1, 1, 0.12, **PLACE)
CORE = eb.Ellipsoid(0.3, 0.35, 0.25, center=(0.35, -0.15, 0.45))
RAY = directions(1, seed=4)[0]


def off(body, share, direction=RAY):
    """A point at this share of the longest semi-axis outside the surface, or inside if negative."""
    unit = np.divide(direction, np.linalg.norm(direction))
    foot = body.to_world(unit * (*body.axes, 0)[:3])
    return foot + share * max(body.axes) * body.normal(foot)


def beside(body, place, count=300):
    """Surface points, from the foot of a source to the far side."""
    reaches = max(body.axes) * np.geomspace(1e-3, 2, count)[:, None]
    return body.nearest_point(place + reaches * directions(count, seed=2))


def reported(read):
    """A value, and the error of which it warns, or else 0."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        value = read()
    found = [float(re.search(r"may reach (\S+),", str(one.message))[1]) for one in caught]
    return value, max(found, default=0.0)


@pytest.mark.slow
@pytest.mark.parametrize("distance", [1.005, 0.995])
def test_kelvins_image_and_its_estimates(distance):
    place, image = BALL.center + distance * RAY, BALL.center + RAY / distance
    problem = eb.Conductor(BALL, voltage=0, cavity=distance < 1, applied=eb.PointCharge(2, place))
    solution, points = eb.solve(problem, tolerance=1e-6), beside(BALL, place)
    offsets, gap = points - image, place - image
    distances, pull = np.linalg.norm(offsets, axis=1), 1 / (np.pi * distance * np.linalg.norm(gap))
    potential = -2 / distance / (4 * np.pi * distances)
    expected = {
        "potential": potential,
        "gradient": -offsets * (potential / distances**2)[:, None],
        "force": pull * gap / (gap @ gap),
        "interaction_energy": -pull / 2,
        "charge": -2 / max(distance, 1),
    }
    for name, known in expected.items():
        found = getattr(solution, name)
        found = found(points, part="induced") if callable(found) else found
        assert error(found, known) <= solution.error_estimates[name] <= 1e-6, name


@pytest.mark.slow
@pytest.mark.parametrize("permittivity", [1e-9, 1 + 1e-10, -8 + 1j, 1e9])
def test_a_ball_keeps_its_digits_at_any_contrast(permittivity):
    """Against Legendre's series, for the weak field within as for the reaction outside."""
    distance, n = 1.04, np.arange(1, 1200)[:, None]
    source = eb.PointCharge(1, BALL.center + distance * RAY)
    solution = eb.solve(eb.Dielectric(BALL, permittivity, applied=source), tolerance=1e-4)
    points = beside(BALL, source.at, 40)
    waves = eval_legendre(n, (points - BALL.center) @ RAY) / (4 * np.pi) * distance ** -(n + 1.0)
    divisor = n * permittivity + n + 1
    reaction = (waves * n * (1 - permittivity) / divisor).sum(axis=0)
    within = (waves * n * (2 * n + 1) / divisor).sum(axis=0)
    assert error(solution.potential(points, part="induced"), reaction) < 1e-4
    assert error(solution.neumann(points, side="inside"), within) < 1e-4
    assert error(solution.surface_density(points), (1 - permittivity) * within) < 1e-4


def charge(at):
    return eb.PointCharge(2 - 1j, at)


def dipole(at):
    return eb.PointDipole([1, -0.4, 0.6], at)


SMALL_DISK = eb.Disk(0.3, 0.2, center=CORE.center)
WITHIN = ROUND.to_world([0.2, 0.1, -0.15])
WITH_A_SERIES = {
    "floating": eb.Conductor(BODY, charge=3, applied=[dipole(off(BODY, 1.5)), CUBIC]),
    "disk": eb.Conductor(DISK, voltage=1, applied=[charge(off(DISK, 2)), FIELD]),
    "cavity": eb.Conductor(
        ROUND, cavity=True, voltage=2, applied=[charge(WITHIN), dipole(ROUND.center)]
    ),
    "charged": eb.Dielectric(
        ROUND,
        3 + 1j,
        applied=[dipole(WITHIN), charge(off(ROUND, 2)), FIELD],
        charge_density="1 + x*y",
        medium=eb.Medium(2),
        units="si",
    ),
    "core": eb.Layered(
        [eb.Layer(ROUND, 5), eb.Layer(SMALL_DISK, conductor=True, voltage=0.1)],
        applied=charge(off(ROUND, 2)),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_A_SERIES)
def test_every_quantity_agrees_with_the_series_where_both_apply(name):
    problem = WITH_A_SERIES[name]
    series, near = eb.solve(problem, tolerance=1e-8), NearSolution(problem, 1e-5, EXACT["layered"])
    assert not isinstance(series, NearSolution)
    for key, value in series.values.items():
        assert error(near.values[key], value) <= near.error_estimates[key] + 1e-8 < 2e-5, key
    assert error(near.multipole_moment(3), series.multipole_moment(3)) < 1e-5
    points = np.vstack([around(problem.bodies[0]), *(on_surface(one) for one in problem.bodies)])
    assert error(near.surface_density(points[40:]), series.surface_density(points[40:])) < 1e-5
    for field in ("potential", "gradient", "dirichlet", "neumann"):
        at = points if field in ("potential", "gradient") else points[40:]
        for part in ("total", "induced"):
            for side in ("inside", "outside"):
                found, known = (getattr(s, field)(at, part=part, side=side) for s in (near, series))
                assert np.abs(found - known).max() <= 1e-5 * np.abs(known).max(), (
                    field,
                    part,
                    side,
                )


@pytest.mark.slow
def test_reciprocity_across_layers_that_are_not_confocal():
    layers = [eb.Layer(ROUND, 3), eb.Layer(CORE, 20)]
    places = [off(ROUND, 0.01), off(CORE, -0.02)]
    first, second = (
        eb.solve(eb.Layered(layers, applied=eb.PointCharge(1, at)), tolerance=1e-4) for at in places
    )
    assert error(first.potential(places[1]), second.potential(places[0])) < 1e-6
    for k, (body, ratio) in enumerate([(ROUND, 3), (CORE, 20 / 3)]):
        points = beside(body, places[1], 50)
        inside, outside = (second.gradient(points, side=side) for side in ("inside", "outside"))
        normals = body.normal(points)
        assert error(np.cross(inside, normals), np.cross(outside, normals)) < 1e-4, k
        assert error(ratio * (inside * normals).sum(1), (outside * normals).sum(1)) < 1e-4, k


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "direction"), [(FLAT, [1, 0.05, 1]), (NEEDLE, [0.02, 1, 0])], ids=["rim", "tip"]
)
def test_at_a_rim_or_a_tip_the_estimate_holds(body, direction):
    """On an earthed conductor the induced potential is known, so its error is too."""
    place = off(body, 0.005, direction)
    solution = eb.solve(eb.Conductor(body, voltage=0, applied=dipole(place)), tolerance=1e-3)
    points = beside(body, place, 2000)
    found, known = (solution.potential(points, part=part) for part in ("induced", "applied"))
    assert not solution.potential(points).any()
    assert 1e-12 < error(found, -known) <= solution.error_estimates["potential"] <= 1e-3


def test_each_quantity_is_judged_by_what_it_needs():
    """By reciprocity, a circular disk draws -2 / pi arctan(radius / height) of a charge."""
    disk = eb.Disk(1, 1, **PLACE)
    source = eb.PointCharge(1, disk.to_world([0, 0, 0.2]))
    solution = eb.solve(eb.Conductor(disk, voltage=0, applied=source))
    assert error(solution.charge, -2 / np.pi * np.arctan(5)) < 1e-13
    far = disk.to_world([30, 10, -20])
    other = eb.solve(dataclasses.replace(solution.problem, applied=eb.PointCharge(1, far)))
    back = other.potential(source.at, part="induced")
    assert error(solution.potential(far, part="induced"), back) < 1e-12
    assert len(solution._rungs._steps) == 2


def test_a_field_that_falls_short_warns_with_the_accuracy_reached(monkeypatch):
    monkeypatch.setattr(ladder, "CROWDS", ladder.CROWDS[:3])  # The top rungs take long.
    place = off(BALL, 0.001)
    solution = eb.solve(eb.Conductor(BALL, voltage=0, applied=dipole(place)))
    points = beside(BALL, place)
    found, claimed = reported(lambda: solution.potential(points, part="induced"))
    assert error(found, -solution.potential(points, part="applied")) < claimed < 1e-5


def test_values_do_not_depend_on_earlier_calls_or_on_pickling():
    solution = eb.solve(eb.Conductor(BODY, applied=dipole(off(BODY, 0.05))), tolerance=1e-3)
    fresh, points = pickle.loads(pickle.dumps(solution)), around(BODY, 3000)
    assert solution.error_estimates["gradient"] <= 1e-3
    assert np.array_equal(solution.potential(points), fresh.potential(points))
    assert np.isfinite(solution.potential(solution.problem.applied.at, part="induced"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "share"),
    [
        (eb.Dielectric(BODY, 4, applied=dipole(off(BODY, -1e-6))), -1),
        (eb.Conductor(DISK, applied=dipole(off(DISK, 0.01))), 1),
    ],
    ids=["ellipsoid", "disk"],
)
def test_a_source_past_the_limit_is_refused_at_once_with_advice_that_works(problem, share):
    start, body = time.process_time(), problem.body
    with pytest.raises(eb.LimitError, match="too near") as refusal:
        eb.solve(problem)
    assert time.process_time() - start < 0.5
    distance = float(re.search(r"move it to (\S+) or more", str(refusal.value))[1])
    moved = dipole(off(body, share * distance / max(body.axes)))
    assert np.isfinite(eb.solve(dataclasses.replace(problem, applied=moved)).dipole_moment).all()


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (eb.Dielectric(eb.Ellipsoid(1, 1, 1e-4), 4, applied=dipole([0, 0, 0])), "shortest semi"),
        (eb.Dielectric(BALL, -1, applied=dipole(off(BALL, 0.01))), "its negative"),
        (eb.Dielectric(BALL, -1.25, applied=dipole(off(BALL, 0.01))), "at a resonance"),
        (
            eb.Conductor(BALL, applied=[dipole(off(BALL, 0.01, one)) for one in directions(30)]),
            "some at a time",
        ),
    ],
)
def test_other_refusals(problem, message):
    with pytest.raises(eb.InputError, match=message):
        eb.solve(problem)
