"""The regions of nested surfaces. Each adds its own operators to the equations of its surfaces."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ellip_bem.analytic._base.types import Floats

from .panels import Panels


class Region(NamedTuple):
    """Region 0 is the exterior, and region k + 1 lies just inside surface k."""

    number: int
    surfaces: range  # Those that bound it.

    @classmethod
    def all(cls, count: int, surfaces: int) -> list["Region"]:
        """The first `count`."""
        return [cls(k, range(max(k - 1, 0), min(k + 1, surfaces))) for k in range(count)]

    def side(self, surface: int) -> int:
        """1 if the region lies outside that surface, and -1 if within it."""
        return 1 if surface == self.number else -1

    def panels(self, every: Sequence[Panels]) -> Panels:
        """Its surfaces as one."""
        return Panels.joined([every[k] for k in self.surfaces])

    def span(self, sizes: Sequence[int]) -> slice:
        """Its part of a vector that has so many entries for each surface."""
        return slice(sum(sizes[: self.surfaces.start]), sum(sizes[: self.surfaces.stop]))

    def signs(self, sizes: Sequence[int]) -> Floats:
        """The `side` for each entry of that part."""
        return np.concatenate([np.full(sizes[k], float(self.side(k))) for k in self.surfaces])
