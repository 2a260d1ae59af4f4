"""The laws of sound and of electromagnetic waves on random problems, each to its own estimate."""

from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, strategies as st
from random_problems import (
    OWN_ROUNDING,
    SIDES,
    assert_within,
    contrasts,
    examples,
    frames,
    generators,
    largest,
    one_of,
    scenes,
    solved,
    surface_points,
    unit_vectors,
)
from scipy.special import spherical_jn

import ellip_bem as eb
from ellip_bem.analytic._base.quadrature import sphere_mean_rule

pytestmark = pytest.mark.slow


class Waves(NamedTuple):
    """All of a problem but its frame. `ratios` are of density and compliance, or eps and mu."""

    scene: object
    sound: bool
    boundary: str | None
    ratios: tuple
    wavenumber: float
    directions: np.ndarray
    polarizations: np.ndarray
    source: bool

    @property
    def field(self):
        return "pressure" if self.sound else "electric_field"

    @property
    def index(self):
        return np.sqrt(self.ratios[0] * self.ratios[1] + 0j)

    def posed(self, frame, wave=0, source=False):
        along, across = (
            frame.vectors(self.directions[wave]),
            frame.vectors(self.polarizations[wave]),
        )
        arguments = self.scene.body(frame), self.wavenumber / frame.length
        options = {"units": frame.units, "medium": eb.Medium(self.scene.medium, 2)}
        if self.sound:
            waves = [eb.PlaneWave(along)]
            place = frame.points(self.scene.center + 9 * self.polarizations[0].real)
            waves += [eb.PointSource(place, amplitude=90 * frame.length)] * (source and self.source)
            if self.boundary is None:
                options |= {"density_ratio": self.ratios[0], "sound_speed_ratio": 1 / self.index}
            return eb.Acoustic(
                *arguments, waves=waves, boundary=self.boundary or "penetrable", **options
            )
        if self.boundary is None:
            options["permittivity"] = self.ratios[0] * self.scene.medium
            options["permeability"] = self.ratios[1] * 2
        return eb.Maxwell(*arguments, along, across, boundary=self.boundary, **options)


@st.composite
def waves(draw):
    scene = draw(
        scenes(["triaxial", "sphere", "prolate", "oblate", "flake", "disk"], (1e-12, 1e-7))
    )
    rng, sound = draw(generators), draw(st.booleans())
    boundaries = ["soft", "hard"] if sound else ["pec"]
    boundary = draw(st.sampled_from([None] * 2 * (scene.shape != "disk") + boundaries))
    ratios = (1, 1) if boundary else (draw(contrasts()), draw(st.just(1) | contrasts()))
    index = max(abs(ratios[0] * ratios[1]) ** 0.5, 1)
    directions = unit_vectors(rng, 2, 3)
    across = [np.cross(directions, unit_vectors(rng, 2, 3)) for _ in range(2)]
    polarizations = across[0] / np.linalg.norm(across[0], axis=1, keepdims=True) + 0.5j * across[1]
    wavenumber = draw(one_of(0.9, 0.05, 1e-5)) / index
    return Waves(
        scene, sound, boundary, ratios, wavenumber, directions, polarizations, draw(st.booleans())
    )


def peak(solution, field):
    points = surface_points(solution.problem.body, 40)[0]
    read = getattr(solution, field)
    return largest(
        *(read(points, side=side, part=part) for side in SIDES for part in ("total", "induced"))
    )


@examples(12)
@given(waves(), frames())
def test_the_equation_and_the_interface_conditions(drawn, frame):
    problem = drawn.posed(frame, source=True)
    points, normals = surface_points(problem.body)
    with solved(problem, drawn.scene.tolerance) as (solution, estimates):
        error, size = estimates[drawn.field] + OWN_ROUNDING, peak(solution, drawn.field)
        read = getattr(solution, drawn.field)
        outside, inside = (read(points, side=side) for side in SIDES)
        if not drawn.sound:
            assert_within(
                np.cross(normals, outside - inside * (not drawn.boundary)), 0, error, size, "E"
            )
        elif drawn.boundary != "hard":
            assert_within(outside, inside * (not drawn.boundary), error, size, "pressure")
        if drawn.sound and drawn.boundary != "soft":
            outside, inside = (
                (solution.gradient(points, side=one) * normals).sum(1) for one in SIDES
            )
            density = 0 if drawn.boundary else 1 / drawn.ratios[0]
            slope = peak(solution, "gradient") * max(abs(density), 1)
            assert_within(outside, density * inside, error, slope, "flux")
        elif not drawn.boundary:
            outside, inside = (solution.magnetic_field(points, side=side) for side in SIDES)
            gap = np.cross(normals, outside - inside)
            assert_within(gap, 0, error, peak(solution, "magnetic_field"), "H")
        # The mean over a sphere is j0(kr) times the value at its centre.
        directions, weights = sphere_mean_rule(3, 11)
        places = [(2.5, 1, 0.08), (0, drawn.index, min(drawn.scene.axes) / 8)]
        for distance, index, radius in places[: 1 + (not drawn.boundary)]:
            center = drawn.scene.center + distance * drawn.directions[1]
            mean = weights @ read(frame.points(center + radius * directions))
            expected = read(frame.points(center)) * spherical_jn(
                0, drawn.wavenumber * index * radius
            )
            assert_within(mean, expected, error, largest(size, mean), "mean value")


@examples(12)
@given(waves(), frames())
def test_reciprocity_covariance_and_the_optical_theorem(drawn, frame):
    (first, second), tolerance = drawn.directions, drawn.scene.tolerance
    one, other = (1, 1) if drawn.sound else drawn.polarizations
    with (
        solved(drawn.posed(drawn.scene.plain), tolerance) as (plain, own),
        solved(drawn.posed(frame, wave=1), tolerance) as (moved, its),
    ):
        around = unit_vectors(np.random.default_rng(0), 30, 3)
        size = 2 * largest(plain.far_field(around), moved.far_field(around) / frame.length)
        back = moved.far_field(frame.vectors(-first)) / frame.length
        there = np.dot(back, one if drawn.sound else frame.vectors(one))
        error = own["far_field"] + its["far_field"] + OWN_ROUNDING
        assert_within(np.dot(plain.far_field(-second), other), there, error, size, "reciprocity")
        factor, extinction = 4 * np.pi / drawn.wavenumber, plain.extinction_cross_section
        forward = factor * np.vdot(one, plain.far_field(first)).imag
        noise = (own["far_field"] + OWN_ROUNDING) * factor * size
        noise += max(value for name, value in own.items() if "section" in name) * abs(extinction)
        assert_within(forward, extinction, noise, 1, "optical theorem")
