"""The fields of a solved system: polynomials inside the body, and its own harmonics outside."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from .._base.quadrature import ring_product
from .._base.types import Floats, Values
from .._engines.linear import times
from .._engines.zernike.harmonics import HARMONICS
from .._engines.zernike.series import BallSeries
from .assembly import Assembly
from .exterior import Exterior
from .tridiagonal import Tridiagonal, differences


class Uniform:
    """What the uniform part of the field inside does, for a unit H0 along the assembly's axis."""

    def __init__(self, assembly: Assembly, susceptibility: complex) -> None:
        first, permeability = assembly.up_to(1)[0][0], assembly.permeability
        self._root = math.sqrt(HARMONICS[assembly.dimension].solid_angle)
        # With the depolarization factor N: 1 - N and N, each over 1 - N + mu N.
        self._kept = first.kept.item() if first.kept.size else 1.0
        self._removed = first.removed.sum() / permeability
        self._permeability, self._susceptibility = permeability, susceptibility
        self._potential, self._weight = assembly.potentials[0, 0], assembly.weight(0)
        self._admitted = self._kept + self._removed
        # The imaginary part of that product, which is the loss, would cancel at high contrast.
        loss = susceptibility.imag * abs(self._admitted) ** 2
        self.static = susceptibility * self._admitted
        self.static = complex(self.static.real, loss) if loss else self.static
        self.strength = (permeability * self._admitted * self._potential) ** 2 / self._weight

    def polarizability(self, rate: complex, leading: complex) -> complex:
        """alpha / V for lambda = rate and the system's v_1."""
        return self.static + rate * self.strength * leading

    def drive(self, rate: complex) -> complex:
        """The factor from the system's amplitudes to the true ones."""
        flux = self._permeability * self._admitted
        return -rate * flux * self._potential * self._root / self._weight

    def parts(self, first: complex) -> tuple[complex, complex, complex]:
        """The total H, the induced H, and the coefficient of grad phi, for the true v_1."""
        potential = -self._potential * first / self._root
        static = self._susceptibility * self._removed
        gradient = -(static + self._permeability * self._removed * potential) * self._root
        return self._admitted + self._kept * potential, self._kept * potential - static, gradient


class Fields(NamedTuple):
    """Components are along the frame's axes, and j is per its unit of length."""

    uniform_total: Values
    uniform_induced: Values
    magnetic: BallSeries  # The rest of H inside.
    current: BallSeries
    amplitudes: Values  # Of phi outside.

    @classmethod
    def of(cls, system: Tridiagonal, uniform: Uniform, amplitudes: Values) -> "Fields":
        """From the true amplitudes of the currents."""
        assembly, degree, count = system.assembly, system.degree, len(system.blocks)
        total, induced, gradient = uniform.parts(amplitudes[0, 0])
        magnetic = times(assembly.potentials_to(degree, degree + 1), differences(amplitudes).T)
        outside = np.zeros(assembly.exterior.size(degree), complex)
        for index, block in enumerate(system.blocks):
            column = magnetic[: len(block.harmonics), index : index + 1]
            column[:] = assembly.without_bubbles(column, 2 * index - 1)
            along = column[:, 0] @ block.harmonics
            change = -block.removed * along if index else gradient * block.harmonics[0]
            column[:, 0] += block.harmonics @ change
            outside[block.rows] = change / block.norms
        magnetic[:, count:] = assembly.without_bubbles(magnetic[:, count:], degree)
        magnetic[:, 0] = 0
        weights = assembly.weight(2 * np.arange(len(amplitudes)) + 1)
        current = times(assembly.currents_to(degree), amplitudes.T) * weights
        direction, space = np.eye(3)[assembly.axis], assembly.space
        return cls(
            total * direction,
            induced * direction,
            BallSeries.of(assembly.dimension, space.magnetic_slots, magnetic.T),
            BallSeries.of(assembly.dimension, space.current_slots, current.T),
            outside,
        )

    @classmethod
    def sum(cls, exterior: Exterior, terms: Sequence[tuple[complex, "Fields"]]) -> "Fields":
        """Of weighted fields; zero if there are none."""
        total, induced = np.zeros((2, 3), complex)
        sizes = [exterior.size(1), *(len(one.amplitudes) for _, one in terms)]
        amplitudes = np.zeros(max(sizes), complex)
        for weight, one in terms:
            total += weight * one.uniform_total
            induced += weight * one.uniform_induced
            amplitudes[: len(one.amplitudes)] += weight * one.amplitudes
        return cls(
            total,
            induced,
            BallSeries.sum(exterior.dimension, [(weight, one.magnetic) for weight, one in terms]),
            BallSeries.sum(exterior.dimension, [(weight, one.current) for weight, one in terms]),
            amplitudes,
        )

    def samples(self, exterior: Exterior) -> list[Values]:
        """Total and induced H inside, j, and the induced H outside, where their errors peak."""
        frame, directions = exterior.frame, _probe_directions(exterior.dimension)
        within = np.vstack([radius * directions for radius in (1, 0.98, 0.8, 0.6, 0.3)])
        local = (directions * frame.axes[0])[:, np.argsort(frame.order)] * frame.unit
        magnetic = self.magnetic.at(within)
        return [
            magnetic + self.uniform_total,
            magnetic + self.uniform_induced,
            self.current.at(within),
            exterior.potential(self.amplitudes, frame.core.to_world(local), gradient=True),
        ]


@cache
def _probe_directions(dimension: int) -> Floats:
    """One octant, which serves a field along one axis. They crowd toward its edges."""
    count = 14 if dimension == 3 else 100
    angles = np.pi / 2 * np.sin(np.linspace(0, np.pi / 2, count)) ** 2
    heights = np.sin(angles) if dimension == 3 else np.zeros(1)
    return ring_product((heights, heights), (angles, angles))[0][:, :dimension]
