"""The laws of waves in random layers, with sources in any region, each to its own estimate."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given, strategies as st
from random_problems import (
    OWN_ROUNDING,
    SIDES,
    assert_within,
    examples,
    frames,
    generators,
    largest,
    one_of,
    solved,
    surface_points,
    unit_vectors,
)
from scipy.spatial.transform import Rotation

import ellip_bem as eb

pytestmark = pytest.mark.slow


def nested(shape, rng, frame):
    """Bodies of size about 1 in the frame, and a degree to stop at if their series is long."""

    def body(axes, offset=(0, 0, 0), turn=None):
        kind = eb.Disk if len(axes) == 2 else eb.Ellipsoid
        rotation = frame.turn if turn is None else frame.turn @ turn.as_matrix()
        center = frame.points(np.add(offset, (0.2, 0.1, -0.3)))
        return kind(*frame.length * np.array(axes), center=center, rotation=rotation)

    if shape in ("turned", "disk"):
        axes = rng.uniform(0.15, 0.3, 2 if shape == "disk" else 3)
        core = body(axes, rng.uniform(-0.1, 0.1, 3), Rotation.from_rotvec(rng.normal(size=3)))
        return [body(rng.uniform(0.9, 1, 3)), core], 14
    if shape == "round":
        return [body(radius * np.array([1, 1.01, 0.99])) for radius in (1, 0.2)], 16
    core = body(rng.permutation([1, 0.7, 0.1 if shape == "flat" else 0.5]))
    shifts = {"thin": [1e-3], "three": [0.5, 0.2]}.get(shape, [0.3])
    return [*(core.confocal(shift * frame.length**2) for shift in shifts), core], None


@st.composite
def layered_waves(draw):
    """A problem, and how to solve it."""
    rng, frame, sound = draw(generators), draw(frames()), draw(st.booleans())
    shape = draw(one_of("confocal", "thin", "flat", "three", "turned", "disk", "round"))
    bodies, degree = nested(shape, rng, frame)
    walls = ["soft", "hard"] if sound else ["pec"]
    wall = draw(st.sampled_from(walls + [None] * 2 * (shape != "disk")))
    spread, loss = draw(one_of(0.01, 1.0, 6.0)), draw(one_of(0.0, 1e-6, 1.0))
    pairs = np.exp(spread * rng.uniform(-1, 1, (len(bodies), 2)))
    pairs = pairs * np.exp(1j * loss * rng.uniform(0.1, 1.2, pairs.shape))
    wavenumber = draw(one_of(1.5, 0.05, 1e-5)) / max(np.abs(pairs.prod(axis=1)).max() ** 0.5, 1)
    along, across = unit_vectors(rng, 2, 3)
    waves = [eb.PlaneWave(along, None if sound else np.cross(along, across))]
    if shape == "round":
        at = bodies[0].to_world(frame.length * draw(one_of(0.02, 0.45, 3.0)) * along)
        dipole = draw(one_of(eb.ElectricDipole, eb.MagneticDipole))
        waves = [eb.PointSource(at) if sound else dipole(across + 0.5j * along, at)]
    kind, layer = (eb.Acoustic, eb.AcousticLayer) if sound else (eb.Maxwell, eb.MaxwellLayer)
    layers = [
        layer(body, one, (one * other) ** -0.5 if sound else other)
        for body, (one, other) in zip(bodies, pairs, strict=True)
    ]
    layers[-1] = layer(bodies[-1], boundary=wall) if wall else layers[-1]
    keys = {"wavenumber": wavenumber / frame.length, "units": frame.units}
    return kind(layers=layers, waves=waves, **keys), partial(eb.solve, degree=degree)


@examples(8)
@given(layered_waves())
def test_the_fields_meet_their_boundary_data_and_the_power_balances(drawn):
    problem, solve = drawn
    sound = problem.kind == "acoustic"
    traces = {"pressure": "dirichlet", "gradient": "neumann"}
    if not sound:
        traces = {"electric_field": "electric_trace", "magnetic_field": "magnetic_trace"}
    with solved(problem, 1e-12, solve) as (solution, estimates):
        for field, trace in traces.items():
            gaps, size = [], 0.0
            for index, body in enumerate(problem.bodies):
                points, normals = surface_points(body)
                for side in SIDES:
                    values = getattr(solution, field)(points, side=side)
                    size = largest(size, values, getattr(solution, field)(points, part="applied"))
                    if field != "pressure":
                        values = np.vecdot(normals, values) if sound else np.cross(normals, values)
                    gaps.append(
                        values - getattr(solution, trace)(points, side=side, interface=index)
                    )
            assert_within(gaps, 0, estimates[field] + OWN_ROUNDING, size, field)
        if wave := problem._single_wave:
            around = solution.far_field(unit_vectors(np.random.default_rng(0), 30, 3))
            factor, extinction = 4 * np.pi / problem.wavenumber, solution.extinction_cross_section
            forward = np.vdot(wave.polarization or 1, solution.far_field(wave.direction)).imag
            noise = (estimates["far_field"] + OWN_ROUNDING) * factor * 2 * largest(around)
            noise += max(estimates[name] for name in problem._cross_sections) * abs(extinction)
            assert_within(factor * forward, extinction, noise, 1, "optical theorem")


@examples(2)
@given(layered_waves())
def test_a_higher_degree_changes_nothing_beyond_the_estimates(drawn):
    problem, solve = drawn
    with solved(problem, 1e-12, solve) as (solution, estimates):
        finer = eb.solve(problem, degree=solution.degree + 6)
        beyond = problem.bodies[0].confocal(max(problem.bodies[0].axes) ** 2)
        points = np.vstack([surface_points(body, 30)[0] for body in (beyond, *problem.bodies)])
        for name, estimate in estimates.items():
            found, expected = (getattr(one, name) for one in (solution, finer))
            if callable(found):
                if name in problem._fields and problem._fields[name].on_surface:
                    continue
                found, expected = found(points), expected(points)
            assert_within(found, expected, estimate + finer.error_estimates[name], note=name)
