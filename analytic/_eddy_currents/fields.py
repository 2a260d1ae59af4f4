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
from .._engines.zernike.series import BallSeries, Slots
from .assembly import Assembly, Block
from .exterior import Exterior
from .tridiagonal import Tridiagonal, differences


def admitted(block: Block, permeability: complex) -> Values:
    """The share of each of a block's harmonics that enters the body where there is no current."""
    return block.kept + block.removed / permeability


class Uniform:
    """What the uniform part of the field inside does, for a unit H0 along the assembly's axis."""

    def __init__(self, assembly: Assembly, susceptibility: complex) -> None:
        first, permeability = assembly.up_to(1)[0][0], assembly.permeability
        self._root = math.sqrt(HARMONICS[assembly.dimension].solid_angle)
        self._harmonic, self._permeability = first.harmonics[0], permeability
        self._potential, self._weight = assembly.potentials[0, 0], assembly.weight(0)
        self._admitted = admitted(first, permeability).item()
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

    @property
    def applied(self) -> list[Values]:
        """The unit field's coefficient along the one harmonic of block 0."""
        return [self._root * self._harmonic]


class Fields(NamedTuple):
    """Components are along the frame's axes, and j is per its unit of length."""

    total: BallSeries  # Of H inside, the part along the gradients of the body's harmonics.
    induced: BallSeries
    magnetic: BallSeries  # The rest of H inside.
    current: BallSeries
    amplitudes: Values  # Of phi outside.

    @classmethod
    def of(
        cls, system: Tridiagonal, amplitudes: Values, applied: Sequence[Values], excess: complex
    ) -> "Fields":
        """From the true amplitudes of the currents, and the susceptibility.

        `applied` holds H0 along the harmonics of each of the first few blocks.
        """
        assembly, degree, count = system.assembly, system.degree, len(system.blocks)
        magnetic = times(assembly.potentials_to(degree, degree + 1), differences(amplitudes).T)
        total, induced = np.zeros((2, len(magnetic), count), complex)
        outside = np.zeros(assembly.exterior.size(degree), complex)
        permeability = assembly.permeability
        for index, block in enumerate(system.blocks):
            rows, given = slice(len(block.harmonics)), applied[index] if index < len(applied) else 0
            column = magnetic[rows, index : index + 1]
            column[:] = assembly.without_bubbles(column, assembly.first + 2 * index - 2)
            along = column[:, 0] @ block.harmonics
            column[:, 0] -= block.harmonics @ along
            if len(column) == len(along):  # Nothing is left but rounding.
                column[:] = 0
            static = excess * block.removed / permeability * given
            total[rows, index] = block.harmonics @ (
                block.kept * along + admitted(block, permeability) * given
            )
            induced[rows, index] = block.harmonics @ (block.kept * along - static)
            if len(block.rows):
                outside[block.rows] = -(static + block.removed * along) / block.norms
        magnetic[:, count:] = assembly.without_bubbles(magnetic[:, count:], degree)
        weights = assembly.weight(2 * np.arange(len(amplitudes)) + assembly.first)
        current = times(assembly.currents_to(degree), amplitudes.T) * weights

        def series(slots: Slots, first: int, coefficients: Values) -> BallSeries:
            padded = np.pad(coefficients.T, [(first // 2, 0), (0, 0)])
            return BallSeries.of(assembly.dimension, slots, padded)

        space = assembly.space
        of_total, of_induced, rest = (
            series(space.magnetic_slots, assembly.first - 1, one)
            for one in (total, induced, magnetic)
        )
        of_current = series(space.current_slots, assembly.first, current)
        return cls(of_total, of_induced, rest, of_current, outside)

    @classmethod
    def sum(cls, exterior: Exterior, terms: Sequence[tuple[complex, "Fields"]]) -> "Fields":
        """Of weighted fields; zero if there are none."""
        sizes = [exterior.size(1), *(len(one.amplitudes) for _, one in terms)]
        amplitudes = np.zeros(max(sizes), complex)
        for weight, one in terms:
            amplitudes[: len(one.amplitudes)] += weight * one.amplitudes
        total, induced, magnetic, current = (
            BallSeries.sum(
                exterior.dimension, [(weight, getattr(one, name)) for weight, one in terms]
            )
            for name in cls._fields[:4]
        )
        return cls(total, induced, magnetic, current, amplitudes)

    def samples(self, exterior: Exterior, directions: Floats) -> list[Values]:
        """Total and induced H inside, j, and the induced H outside, where their errors peak."""
        frame = exterior.frame
        within = np.vstack([radius * directions for radius in (1, 0.98, 0.8, 0.6, 0.3)])
        local = (directions * frame.axes[0])[:, np.argsort(frame.order)] * frame.unit
        magnetic = self.magnetic.at(within)
        return [
            magnetic + self.total.at(within),
            magnetic + self.induced.at(within),
            self.current.at(within),
            exterior.potential(self.amplitudes, frame.core.to_world(local), gradient=True),
        ]


@cache
def probe_directions(dimension: int) -> Floats:
    """One octant, which serves a field along one axis. They crowd toward its edges."""
    count = 14 if dimension == 3 else 100
    angles = np.pi / 2 * np.sin(np.linspace(0, np.pi / 2, count)) ** 2
    heights = np.sin(angles) if dimension == 3 else np.zeros(1)
    return ring_product((heights, heights), (angles, angles))[0][:, :dimension]
