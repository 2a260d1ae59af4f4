"""The scalar problem: Lap u + k^2 u = 0 in each region, with u and w du/dn continuous.

A scalar comes with its gradient, as rows (u, du/dx, du/dy).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..._base.types import Floats, Values
from ..._bodies.ellipsoids import Body
from ..._engines.curves.green import greens
from ..problem import WaveProblem


class Line(NamedTuple):
    """The field (monopole + dipole . grad) (i/4) H_0(kR), with the k of its region."""

    at: tuple[float, ...]
    region: int
    monopole: complex
    dipole: Any = (0.0, 0.0)

    def field(self, offsets: Floats, wavenumber: complex) -> Values:
        """At offsets from the line."""
        distances = np.hypot(*offsets.T)
        outward, (green, slope) = offsets / distances[:, None], greens(wavenumber, distances)
        slope, along = slope / distances, outward @ self.dipole
        radial = along * (2 * slope / distances - wavenumber**2 * green) - self.monopole * slope
        gradient = radial[:, None] * outward - np.outer(slope / distances, self.dipole)
        return np.column_stack([self.monopole * green - along * slope, gradient])


@dataclass(frozen=True, eq=False)
class Scene:
    """Regions are numbered from 0, the exterior. A `wall`, "soft" or "hard", is the last body.

    The plane waves' `amplitudes` are their values at the `center`, that of the outermost body.
    """

    bodies: tuple[Body, ...]
    weights: list[complex]
    wavenumbers: list[complex]
    wall: str | None
    directions: Floats
    amplitudes: Values
    lines: list[Line]
    lossy: list[int]

    @classmethod
    def of(
        cls,
        problem: WaveProblem,
        dual: bool,
        amplitude: Callable[[Any], complex],
        line: Callable[[Any, int], Line],
    ) -> "Scene":
        """Given the scalar's amplitude in a plane wave, and a source in a region as a line."""
        surfaces, k, waves = problem._interfaces, problem.wavenumber, problem._plane_waves
        directions = np.reshape([wave._along for wave in waves], (-1, 2))
        phases = np.exp(1j * k * (directions @ problem._outer.center))
        wall = surfaces[-1].boundary
        return cls(
            problem.bodies,
            [1.0, *(one.weight(dual) for one in surfaces if one.material)],
            [k * index for index in problem._indices],
            ("hard" if dual else "soft") if wall == "pec" else wall,
            directions,
            phases * [amplitude(wave) for wave in waves],
            [line(*placed) for placed in problem._sources],
            [region for region, one in enumerate(surfaces, 1) if one.absorbs],
        )

    @property
    def center(self) -> Floats:
        """Offsets are taken from here."""
        return np.array(self.bodies[0].center)

    @property
    def wavenumber(self) -> float:
        """That of the exterior."""
        return self.wavenumbers[0].real

    @property
    def far_factor(self) -> complex:
        """f of a unit line source."""
        return (1 + 1j) / math.sqrt(16 * math.pi * self.wavenumber)

    def own(self, region: int, offsets: Floats) -> Values:
        """The field of the waves that arise in a region, if its material filled the plane."""
        lines = self.of_lines(region, offsets)
        if region:
            return lines
        return lines + plane_waves(self.directions, self.amplitudes, self.wavenumber, offsets)

    def of_lines(self, region: int, offsets: Floats) -> Values:
        """The part of that which comes from lines."""
        total = np.zeros((len(offsets), 3), complex)
        for line in self.lines:
            if line.region == region:
                total += line.field(offsets - (line.at - self.center), self.wavenumbers[region])
        return total

    def absorption(self, inflows: Values) -> float:
        """From the integral of conj(u) w du/dn over each interface."""
        inward = np.append(-np.imag(inflows), 0) / self.wavenumber
        return float(sum(inward[region - 1] - inward[region] for region in self.lossy))


def plane_waves(
    directions: Floats,
    amplitudes: Values,
    wavenumber: complex,
    offsets: Floats,
    less_center: bool = False,
) -> Values:
    """Their sum. With `less_center` its value at the centre is left out, with no cancellation."""
    total = np.zeros((len(offsets), 3), complex)
    for direction, amplitude in zip(directions, amplitudes, strict=True):
        phases = 1j * wavenumber * (offsets @ direction)
        values = amplitude * np.exp(phases)
        total[:, 0] += amplitude * np.expm1(phases) if less_center else values
        total[:, 1:] += np.outer(values, 1j * wavenumber * direction)
    return total


class ScalarWave(Protocol):
    """What a method finds. The *response* in a region is u less the scene's `own` field there."""

    def response(self, region: int, points: Floats) -> Values:
        """At points of a region, or on its boundary."""

    def response_on(self, interface: int, region: int, directions: Floats) -> Values:
        """On an interface, from the region on either side."""

    def pattern(self, units: Floats) -> Values:
        """f of the exterior's response, with r from the centre."""

    def absorbed(self) -> float:
        """The absorption cross-section."""
