"""The laws of clusters on random problems."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from random_problems import (
    OWN_ROUNDING,
    SHAPES,
    SIDES,
    Frame,
    assert_within,
    contrasts,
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
TOLERANCE = 1e-6


@st.composite
def clusters(draw, space):
    """A conductor and one or two other members, around the origin."""
    rng, enclosed, ratio = draw(generators), draw(st.booleans()), draw(contrasts())
    names = ["triaxial", "sphere", "oblate", "disk"] if space == 3 else ["ellipse", "circle"]
    shapes = draw(st.lists(one_of(*names), min_size=2, max_size=3))
    angles = 2 * np.pi * np.arange(len(shapes)) / len(shapes)
    centers = 2.2 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])[:, :space]
    turns = Rotation.from_rotvec(rng.normal(size=(3, 3)) * [space - 2, space - 2, 1]).as_matrix()
    field, voltage = unit_vectors(rng, space), rng.normal()

    def posed(frame):
        def body(axes, center, turn):
            maker = eb.Ellipse if space == 2 else eb.Ellipsoid if len(axes) == 3 else eb.Disk
            rotation = (frame.turn @ turn)[:space, :space]
            return maker(
                *frame.length * np.array(axes), center=frame.points(center), rotation=rotation
            )

        bodies = list(map(body, map(SHAPES.get, shapes), centers, turns))
        members = [eb.Layer(bodies[0], conductor=True, voltage=voltage)]
        members += [
            eb.Layer(one, 1.7 * ratio) if one.closed else eb.Layer(one, conductor=True)
            for one in bodies[1:]
        ]
        around = {"applied": eb.UniformField(frame.vectors(field) / frame.length)}
        if enclosed:
            wall = body((7, 8, 6.5)[:space], np.zeros(space), np.eye(3))
            around = {"enclosure": eb.Enclosure(wall, voltage + 1)}
        return eb.Cluster(members, medium=eb.Medium(1.7), units=frame.units, **around)

    return posed


@examples(10)
@given(one_of(2, 3), st.data())
def test_conditions_reciprocity_and_covariance(space, data):
    posed, frame = data.draw(clusters(space)), data.draw(frames(space))
    problem = posed(frame)
    with (
        solved(problem, TOLERANCE) as (solution, estimates),
        solved(posed(Frame(np.eye(3), 1.0, "rationalised")), TOLERANCE) as (plain, own),
    ):
        points = [surface_points(body) for body in problem.bodies]
        everywhere = np.vstack([one for one, _ in points])
        slope = largest(*(solution.gradient(everywhere, side=side) for side in SIDES))
        slope += largest(solution.gradient(everywhere, part="applied"))
        for member, (places, normals) in zip(
            problem.members, points[problem._first :], strict=True
        ):
            outside, inside = (solution.gradient(places, side=side) for side in SIDES)
            error = 4 * estimates["gradient"] + OWN_ROUNDING
            if member.conductor:
                along = (
                    np.cross(normals, outside)
                    if space == 3
                    else (normals[:, ::-1] * outside) @ [1, -1]
                )
                assert_within(along, 0, error, slope, "tangential field")
            else:
                flux = ((1.7 * outside - member.permittivity * inside) * normals).sum(axis=1)
                assert_within(flux, 0, error, slope * max(abs(member.permittivity), 1.7), "flux")
        size = frame.vacuum * frame.length ** (space - 2)
        for name in {"capacitance_matrix", "polarizability"} & set(solution.observables):
            matrix = solution.values[name]
            assert_within(matrix, matrix.T, 2 * estimates[name] + OWN_ROUNDING, note=name)
        error = estimates["charges"] + own["charges"] + OWN_ROUNDING
        assert_within(solution.charges, size * plain.charges, error, note="charges")
        error = estimates["forces"] + own["forces"] + OWN_ROUNDING
        expected = frame.vectors(plain.forces) * size / frame.length
        assert_within(solution.forces, expected, 2 * error, note="forces")
        if not problem.enclosure:
            total = solution.charges.sum() * np.array(problem.applied.field)
            assert_within(solution.forces.sum(axis=0), total, 3 * error, largest(expected), "sum")
