"""The errors of exact waves: what has an estimate, and what errors in coefficients amount to."""

import math
from abc import abstractmethod
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from .._base.types import Values
from .._engines.spherical.harmonics import degree_of, degrees_and_orders
from .._model import Doubt, ExactSolution
from .solution import WaveSolution

MOST_ROUNDING = 0.1  # Rounding is estimated by a typical error, not a bound, so stop short of 1.
LOST_IN_ROUNDING = (
    "rounding leaves no digit of the solution, as at a sharp resonance or at a very faint or high "
    "contrast; change the material or the wavenumber, or add a loss"
)


class EstimatedWaves(WaveSolution, ExactSolution):
    """Base of the exact solutions in 2D and 3D. An estimate is costly, so each is found once."""

    @property
    def _estimated(self) -> tuple[str, ...]:
        return (*self.observables, "far_field", *self._fields)

    @abstractmethod
    def _found_doubt(self, quantity: str) -> Doubt: ...

    def _doubt(self, quantity: str) -> Doubt:
        if quantity not in self._doubts:
            self._doubts[quantity] = self._found_doubt(quantity)
        return self._doubts[quantity]

    @cached_property
    def _doubts(self) -> dict[str, Doubt]:
        return {}


def relative_peak(errors: Iterable[Values], wholes: Iterable[Values]) -> float:
    """The largest value that each error may have on the surface, over its whole's mean size."""
    worst = 0.0
    for error, whole in zip(errors, wholes, strict=True):
        degrees = degrees_and_orders(degree_of(len(error)))[0]
        squares = np.bincount(degrees, (np.abs(error) ** 2).reshape(len(error), -1).sum(axis=1))
        # Degrees add up at random, and the harmonics of one at worst as the addition theorem says.
        peak, size = math.sqrt(squares @ (2 * np.arange(len(squares)) + 1)), np.linalg.norm(whole)
        worst = max(worst, peak / size if size else 0.0)
    return worst
