"""What each surface makes of the fields that fall on it.

With (G, D) the growing and decaying amplitudes just outside a surface and (g, d) those just
inside, continuity of potential and flux gives the amplitude s = g - G = D - d of its layer:

    (eps_out M + eps_in L) s = (eps_out - eps_in) (L G - M d).

A conductor within has g = 0, and one without has D = 0. Arrays are indexed by (mode, column).
"""

from typing import NamedTuple, Protocol

import numpy as np

from ..._base.types import Values
from ..._engines.spherical.groups import Group
from ..._engines.spherical.surface import Surface

_NEAR_RESONANCE = 1e-2  # Dividing by less than this share would cost two digits.


class Falling(NamedTuple):
    """All that a surface is given."""

    growing: Values  # G.
    decaying: Values  # d.
    extra: Values  # Unknowns of the condition's own.
    flux: Values  # (column,): the net flux just outside, by Gauss's law,
    charge: Values  # and the net charge of the layer, its jump.


class Cut(Protocol):
    """A condition with the modes cut at one degree."""

    def inward(self, given: Falling) -> Values:
        """g, less its constant mode."""

    def outward(self, given: Falling) -> tuple[Values, Values, Values]:
        """s, D, and the next guess at the extra unknowns."""


class Condition(Protocol):
    """What holds on one surface."""

    @property
    def materials(self) -> list[complex]:
        """Those of its permittivities that might cause a resonance."""

    def cut(
        self, surface: Surface, size: int, groups: list[Group], degree: int, perturbation: float
    ) -> Cut:
        """For some groups, up to a degree, with its data changed by a relative `perturbation`."""


class Between(NamedTuple):
    """The surface between two permittivities, of which None conducts. Either may be 0."""

    outer: complex | None
    inner: complex | None

    @property
    def materials(self) -> list[complex]:
        """The permittivity within."""
        return [] if self.inner is None or self.outer is None else [self.inner]

    def cut(
        self, surface: Surface, size: int, groups: list[Group], degree: int, perturbation: float
    ) -> Cut:
        """For some groups, up to a degree, with L and M changed by a relative `perturbation`."""
        degrees, kept = surface.degrees(size), np.zeros(size)
        for group in groups:
            kept[group.rows] = 1.0
        kept = (kept * (degrees > 0) * (degrees <= degree))[:, None]
        (outer, inner), none = self, np.zeros((size, 1))
        capacity = surface.capacities(size, groups[:1])[0]
        if inner is None:
            return _Diagonal(-kept, none, none, none, none, capacity)
        if outer is None:
            return _Diagonal(none, -kept, none, none, none, capacity)
        largest = max(abs(outer), abs(inner))
        step = (outer - inner) / largest if largest else 0.0
        outer, inner = (outer / largest, inner / largest) if step else (1.0, 1.0)
        factors = surface.factors(size, groups)
        small = factors.depolarization[:, None] * (1 + perturbation)
        big = factors.complement[:, None] * (1 - perturbation)
        true, magnitude = outer * big + inner * small, abs(outer) * big + abs(inner) * small
        divisor = np.where(np.abs(true) > _NEAR_RESONANCE * magnitude, true, magnitude + 1 - kept)
        rest = (divisor - true) / divisor
        p, q = step * small / divisor, -step * big / divisor
        a, b = rest + outer / divisor, rest + inner / divisor
        return _Diagonal(kept * p, kept * q, kept * a, kept * b, kept * rest, capacity)


class _Diagonal(NamedTuple):
    """Columns over modes: s = p G + q d + e, g = a G + q d + e and D = p G + b d + e.

    The extra unknown e = k s is zero unless the surface on its own would be near a resonance,
    which the whole body need not share. The constant mode follows from Gauss's law.
    """

    p: Values
    q: Values
    a: Values
    b: Values
    k: Values
    capacity: float

    def inward(self, given: Falling) -> Values:
        return self.a * given.growing + self.q * given.decaying + given.extra

    def outward(self, given: Falling) -> tuple[Values, Values, Values]:
        common = self.p * given.growing + given.extra
        layer, outgoing = common + self.q * given.decaying, common + self.b * given.decaying
        extra = self.k * layer
        layer[0], outgoing[0] = given.charge / self.capacity, given.flux / self.capacity
        return layer, outgoing, extra
