"""The laws of waves on random layered cylinders, each to the solution's own estimate."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from random_problems import assert_within, examples, largest, one_of, solved
from scipy.spatial.transform import Rotation
from support import directions, on_surface

import ellip_bem as eb

pytestmark = pytest.mark.slow


@st.composite
def cylinders(draw):
    """A function from waves to a problem, and a generator."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    size, ratio = draw(one_of(1e-6, 1.0, 1e5)), draw(one_of(1.0, 0.6, 0.1))
    place = {
        "center": size * rng.normal(size=2),
        "rotation": Rotation.from_euler("z", rng.normal()),
    }
    bodies = [eb.Ellipse(*rng.permutation([size, size * ratio]), **place)]
    inner = draw(one_of(None, "confocal", "turned" if ratio > 0.5 else None))
    if inner == "confocal":
        bodies.append(bodies[0].confocal(-rng.uniform(0.05, 0.5) * (size * ratio) ** 2))
    elif inner:
        bodies.append(eb.Ellipse(0.3 * size, 0.2 * size, center=place["center"] + 0.05 * size))
    loss, wall = draw(one_of(0, 0.3)), draw(one_of(None, "soft", "hard"))
    layers = [
        eb.AcousticLayer(body, 10 ** rng.uniform(-2, 2), rng.uniform(0.6, 2) * (1 - 1j * loss))
        for body in bodies
    ]
    layers[-1] = eb.AcousticLayer(bodies[-1], boundary=wall) if wall else layers[-1]
    k = draw(one_of(1e-4, 0.3, 2.0, 9.0)) * rng.uniform(0.7, 1.3) / size
    return (lambda waves: eb.Acoustic(layers=layers, wavenumber=k, waves=waves)), rng


@given(cylinders(), one_of(1e-12, 1e-6))
@examples(25)
def test_plane_waves_are_reciprocal_and_balance_their_power(drawn, tolerance):
    make, rng = drawn
    first, second = directions(2, rng.integers(99), 2)
    with (
        solved(make(eb.PlaneWave(first)), tolerance) as (one, estimates),
        solved(make(eb.PlaneWave(-second)), tolerance) as (other, others),
    ):
        k, size = one.problem.wavenumber, largest(one.far_field(directions(30, 0, 2)))
        doubt = estimates["far_field"] + others["far_field"]
        assert_within(one.far_field(second), other.far_field(-first), doubt, size, "reciprocity")
        forward = -np.sqrt(8 * np.pi / k) * np.exp(0.25j * np.pi) * one.far_field(first)
        noise = np.sqrt(8 * np.pi / k) * size * estimates["far_field"]
        noise += sum(one.values[name] * estimates[name] for name in one.problem._cross_sections)
        assert_within(one.extinction_cross_section, forward.real, noise, 1, "optical theorem")


@given(cylinders(), one_of(1e-12, 1e-6))
@examples(15)
def test_the_fields_meet_their_conditions_beside_each_interface(drawn, tolerance):
    make, rng = drawn
    outer = make(eb.PlaneWave([1, 0])).bodies[0]
    source = eb.PointSource(
        outer.center + 3 * max(outer.axes) * directions(1, rng.integers(99), 2)[0]
    )
    with solved(make(source), tolerance) as (solution, estimates):
        density, layers = 1, solution.problem.layers
        every = np.vstack([on_surface(layer.body, 60) for layer in layers])
        for layer in layers:
            points = on_surface(layer.body)
            normals, step = layer.body.normal(points), 1e-14 * max(layer.body.axes)
            step *= 1 + largest(outer.center) / max(layer.body.axes)
            sides = [points + sign * step * normals for sign in (1, -1)]
            values, slopes = (
                [*map(read, sides)] for read in (solution.pressure, solution.gradient)
            )
            fluxes = [(one * normals).sum(axis=1) for one in slopes]
            level = largest(solution.pressure(every), solution.pressure(every, part="applied"))
            slope = largest(
                *(solution.gradient(every, side=side) for side in ("outside", "inside"))
            )
            if layer.boundary != "hard":
                assert_within(*values, 2 * estimates["pressure"] + 2 * step * slope / level, level)
            if layer.boundary != "soft":
                ratio = density / (layer.density_ratio or density)
                bend = 4 * step * max(layer.body.axes) / min(layer.body.axes) ** 2
                doubt = (estimates["gradient"] + bend) * (1 + ratio)
                assert_within(fluxes[0], ratio * fluxes[1], doubt, slope, "flux")
            density = layer.density_ratio
