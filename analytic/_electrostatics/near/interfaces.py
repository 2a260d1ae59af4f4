"""What one interface makes of the fields that fall on it.

Let G come from outside and d from within. With p and q the outer and the inner permittivity over
their sum, and gamma = q - p, the potential is

    G + 2 q d + A   outside,            d + 2 p G + B   inside,

where A decays and B is regular within. A plane would pass on just 2 p G and 2 q d. So A and B are
as small as the contrast, and nothing cancels at a high one. Value and flux are continuous if

    A - B + gamma (G + d) = 0,          p A' - q B' - gamma (p G' + q d') = 0.

A conductor has p = 0 and no B, and the wall of a cavity has q = 0 and no A.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Floats, Values
from ..._engines.crowds.fitting import Share
from ..._engines.spherical.surface import Surface
from ..confocal.transfer import LIKELY_GAIN


class Response(NamedTuple):
    """For each mode, A and B per unit G and per unit d."""

    reflected_out: Values
    passed_out: Values
    passed_in: Values
    reflected_in: Values
    condition: Floats


class Interface:
    """A surface between two permittivities, of which None conducts."""

    p: complex
    q: complex

    def __init__(
        self, surface: Surface, outer: complex | None, inner: complex | None, floats: bool
    ) -> None:
        """A conductor that `floats` stays neutral, and any other is earthed."""
        self.surface, self.floats = surface, floats and inner is None
        self.sides = [inside for inside, one in ((False, outer), (True, inner)) if one is not None]
        if outer is None or inner is None:
            self.p, self.q = float(outer is None), float(inner is None)
            self.contrast: complex = self.q - self.p
        else:
            total = outer + inner
            self.p, self.q, self.contrast = outer / total, inner / total, (inner - outer) / total

    @property
    def conducts(self) -> bool:
        """Whether one side holds no field."""
        return len(self.sides) == 1

    def shares(self, from_inside: bool) -> tuple[list[Share], list[Share]]:
        """Those of A and B in the two conditions, and those of G and d.

        The flux is over the permittivity on the source's side, so that a weak field on the other
        side keeps its digits.
        """
        outer: complex = 0.0
        inner: complex = 0.0
        if not self.conducts:
            outer, inner = (self.p / self.q, 1.0) if from_inside else (1.0, self.q / self.p)
        own = [Share(False, 1.0, outer), Share(True, -1.0, -inner)]
        gamma = self.contrast
        falling = [Share(True, gamma, -gamma * outer), Share(False, gamma, -gamma * inner)]
        return [share for share in own if share.inside in self.sides], falling

    def response(self, size: int) -> Response:
        """From the conditions above, with G' = L G, B' = L B, d' = -M d and A' = -M A."""
        if self.conducts:
            zero, earthed = np.zeros(size), np.full(size, -1.0)
            earthed[0] = -1.0 * (not self.floats)
            outer, inner = (zero, earthed) if self.sides[0] else (earthed, zero)
            return Response(outer, zero, zero, inner, np.ones(size))
        _, small, big = self.surface.factors(size, self.surface.groups(size))
        divisor = self.p * big + self.q * small
        if not self.p:  # No net flux meets an insulator, so the constant mode has no answer.
            divisor[0] = np.inf
        with np.errstate(all="ignore"):
            condition = (abs(self.p) * big + abs(self.q) * small) / np.abs(divisor)
            terms = [-small, self.q * (big - small), self.p * (big - small), big]
            return Response._make([*(self.contrast * term / divisor for term in terms), condition])

    def gain(self, size: int) -> float:
        """How much more than a plane the modes past these magnify what is left of a jump."""
        if self.conducts or not self.contrast:
            return 1.0
        _, small, _ = self.surface.factors(size, self.surface.groups(size))
        band = np.abs(small[self.surface.degrees(size) == math.isqrt(size) - 1] - 0.5).max()
        # Past the top degree, L takes any value in this band about 1/2, and p M + q L = 1/2 there.
        offset = -0.5 / self.contrast
        distance = math.hypot(max(abs(offset.real) - band, 0), offset.imag)
        return min(abs(offset) / max(distance, 1e-300), LIKELY_GAIN)
