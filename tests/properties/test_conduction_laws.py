"""Reciprocity in conduction and in an electrolyte, on random problems."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from random_problems import examples, frames, generators, one_of, unit_vectors

import ellip_bem as eb

pytestmark = pytest.mark.slow
TOLERANCE = 1e-6


def nested(random, frame):
    """An ellipsoid, a smaller one off its centre, a point in that, and one between them."""
    turn, length = frame.turn, frame.length
    outer = eb.Ellipsoid(*length * random.uniform(0.85, 1.1, 3), rotation=turn)
    inner = eb.Ellipsoid(
        *length * random.uniform(0.25, 0.3, 3), center=turn @ [0.25 * length, 0, 0]
    )
    deep = inner.center + 0.05 * length * unit_vectors(random, 1, 3)[0]
    return outer, inner, deep, turn @ [-0.3 * length, 0.05 * length, 0]


@examples(4)
@given(generators, frames(), one_of(1e-3, 0.2 + 0.1j, 80))
def test_dipoles_are_reciprocal(random, frame, contrast):
    outer, inner, *places = nested(random, frame)
    layers = [eb.ConductionLayer(outer, 0.3), eb.ConductionLayer(inner, 0.3 * contrast)]
    moments, felt = unit_vectors(random, 2, 3), []
    for own, other in ((0, 1), (1, 0)):
        problem = eb.Conduction(
            layers, eb.CurrentDipole(moments[own], places[own]), units=frame.units
        )
        felt.append(eb.solve(problem, tolerance=TOLERANCE).gradient(places[other]))
    gap = abs(felt[0] @ moments[1] - felt[1] @ moments[0])
    assert gap <= 4 * TOLERANCE * np.abs(felt).max()


@examples(4)
@given(generators, frames(), one_of(0.02, 3 + 1j), st.floats(0.01, 10))
def test_screened_charges_are_reciprocal(random, frame, contrast, size):
    outer, inner, *places = nested(random, frame)
    layers, felt = [eb.Layer(outer, 40), eb.Layer(inner, 40 * contrast)], []
    medium = eb.Medium(80, screening=size / frame.length)
    for own, other in (places, places[::-1]):
        problem = eb.Layered(
            layers, applied=eb.PointCharge(1, own), medium=medium, units=frame.units
        )
        felt.append(eb.solve(problem, tolerance=TOLERANCE).potential(other))
    assert abs(felt[0] - felt[1]) <= 2 * TOLERANCE * abs(felt[0])
