"""A field that is harmonic on one side of a surface: modes, and a crowd on the other side."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base import piecewise
from ..._base.types import Floats, Side, Values
from ..spherical.harmonics import degree_of, resized
from ..spherical.surface import Surface
from .kernels import coulomb_sum

LOWEST_DEGREE = 24  # Of the modes that go with a crowd.


class Wave(NamedTuple):
    """sum `modes` Y + sum `charges` / R, with R from the local `places`.

    Each charge has had its own series taken out of the modes. So the crowd adds only what lies past
    their degree, and `amplitudes`, the field's true coefficients, do not depend on it.
    """

    surface: Surface
    inside: bool  # The side on which it holds.
    amplitudes: Values
    modes: Values
    places: Floats
    charges: Values

    @classmethod
    def of_modes(cls, surface: Surface, inside: bool, amplitudes: Values) -> "Wave":
        """One with no crowd."""
        return cls(surface, inside, amplitudes, amplitudes, np.zeros((0, 3)), np.zeros(0))

    @classmethod
    def sum(cls, waves: Sequence["Wave"]) -> "Wave":
        """Of waves on one side of one surface."""
        top = max(degree_of(len(wave.modes)) for wave in waves)
        surfaces, sides, amplitudes, modes, places, charges = zip(*waves, strict=True)
        true, raw = (np.sum([resized(v, top) for v in own], axis=0) for own in (amplitudes, modes))
        return cls(surfaces[0], sides[0], true, raw, np.vstack(places), np.concatenate(charges))

    def at(self, points: Floats, side: Side, gradient: bool) -> Values:
        """Values or gradients at world points on its side."""
        local = self.surface.frame.local(points, side)

        def evaluate(far: int, rows: slice) -> Values:
            if far:  # There the crowd and its series would only leave their rounding.
                return self.surface.local_field(self.amplitudes, local[rows], False, gradient)
            return self._at_local(local[rows], gradient)

        if self.inside or not len(self.charges):
            return self._at_local(local, gradient)
        # What a crowd adds has fallen by e^-40 at this distance.
        reach = self.surface.axes[0] * math.exp(40 / LOWEST_DEGREE)
        return piecewise((np.linalg.norm(local, axis=1) > reach).astype(np.int64), evaluate)

    def crowd_on(self, other: Surface, size: int) -> Values:
        """The amplitudes of an outer crowd's field on a surface within its own."""
        frame = self.surface.frame
        shift = np.subtract(self.surface.body.center, other.body.center)
        local = other.local(self.places * frame.unit @ frame.rotation.T + shift)
        return other.from_local_charges(local, 4 * np.pi * frame.unit * self.charges, size, False)

    def _at_local(self, local: Floats, gradient: bool) -> Values:
        series = self.surface.local_field(self.modes, local, self.inside, gradient)
        if not len(self.charges):
            return series
        sums = coulomb_sum(self.places.T.copy(), self.charges, local.T.copy(), gradient)
        return series + (self.surface.frame.world_gradient(sums.T) if gradient else sums[0])
