"""The rungs of one problem, each built when first needed, and how far to climb for a value."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._base.types import EPSILON, Values
from ..._model import CANCELS, Doubt
from ..problems import ElectrostaticProblem
from ..solution import ElectrostaticSolution
from .plan import CROWDS, groups_of
from .residuals import Residuals
from .rung import Rung
from .scattering import Scattered, Scattering, Stack

# On a change between rungs. At 3, one single point in 1500 was worse than its estimate.
_SAFETY = 6
# A value that is lost in its error counts as zero below the first share of its natural scale, or
# below the second if no rung is left to tell.
_VANISHING, _FAINT = 1e-8, 1e-4
_SLOWEST = 0.95  # The fall of the error from rung to rung that is assumed at worst.
# A residual below the first number that falls by less than the second is rounding.
_NOISE, _STALLED = 1e-10, 0.2


class Step(NamedTuple):
    """A rung, and what bounds its error."""

    rung: Rung
    residuals: Residuals
    gain: float  # How much larger than its bound the error of the rung below turned out to be.
    rounding: float  # The relative error that all rungs share.

    @property
    def level(self) -> float:
        """The relative residual."""
        errors, sizes = self.residuals.errors[0], self.residuals.sizes[0]
        return errors.peak / sizes.peak if sizes.peak else 0.0


class Reading(NamedTuple):
    """A value, a bound on its absolute error, and the scale to use if it vanishes."""

    value: Values
    natural: float
    bound: float = math.inf
    noise: float = 0.0  # The part of the error that all rungs share.


class Rungs:
    """The rungs are fixed by the problem, so values do not depend on the order of calls."""

    def __init__(
        self, problem: ElectrostaticProblem, regular: ElectrostaticSolution, tolerance: float
    ) -> None:
        self._stack, self._regular, self._tolerance = Stack(problem), regular, tolerance
        self._groups, self._steps = groups_of(problem, tolerance), list[Step]()
        # A source's distance to a surface is a difference of coordinates.
        self._nearness = max(
            (np.abs(one.at).max() + max(body.axes)) / one._clearance(body)
            for one, _ in problem._sources
            for body in problem.bodies
        )

    def step(self, index: int) -> Step:
        """One of them."""
        while len(self._steps) <= index:
            self._steps.append(self._built(len(self._steps)))
        return self._steps[index]

    def climb(self, read: Callable[[Step], Reading], start: int = 0) -> tuple[Values, Doubt, int]:
        """The reading of the first rung that meets the tolerance, or the best; and its index."""
        reading = cache(lambda index: read(self.step(index)))
        found = []
        for index in range(start, len(CROWDS)):
            own, step = reading(index), self.step(index)
            size, bound = _largest(own.value), own.bound * step.gain if index else math.inf
            noise = own.noise + step.rounding * size
            error = bound
            if index and bound + noise > self._tolerance * size:
                error = min(bound, self._by_changes(reading, index, noise))
            lost = size <= 10 * (error + noise) < math.inf
            last = index + 1 == len(CROWDS) or error <= noise or self._stalled(index)
            vanishes = lost and size <= own.natural * (_FAINT if last else _VANISHING)
            scale = own.natural if vanishes else size
            relative = (error + noise) / scale if scale else math.inf if error else 0.0
            doubt = Doubt(relative, self._cause(noise > error, noise > 10 * step.rounding * size))
            found.append((own.value, doubt, index))
            if relative <= self._tolerance or last:
                break
        return min(reversed(found), key=lambda one: one[1].error)

    def everywhere(self, order: int) -> Doubt:
        """That of the potential (order 0) or the gradient, from a rung that is good enough."""
        doubts = []
        for index in range(1, len(CROWDS)):
            step = self.step(index)
            size = step.residuals.sizes[order].peak
            error = step.gain * step.residuals.errors[order].peak / size if size else 0.0
            doubts.append(Doubt(error + step.rounding, self._cause(error < step.rounding, False)))
            if doubts[-1].error <= self._tolerance or self._stalled(index):
                break
        return min(doubts)

    def _by_changes(self, reading: Callable[[int], Reading], index: int, noise: float) -> float:
        """The last change, or what the one before predicts for it, since either may be lucky."""
        last = _largest(reading(index).value - reading(index - 1).value)
        if last <= noise:
            return last
        if index < 2:
            return math.inf
        before = _largest(reading(index - 1).value - reading(index - 2).value)
        older, old = (min(self._fall(k), _SLOWEST) for k in (index - 1, index))
        # The fall that the residual shows is trusted with half its digits.
        return _SAFETY * max(last, before * older) * max(math.sqrt(old), old / (1 - old), 0.1)

    def _fall(self, index: int) -> float:
        below = self.step(index - 1).level
        if self._stalled(index) or not below:
            return 0.5  # Rounding is as large on one rung as on the next.
        return self.step(index).level / below

    def _stalled(self, index: int) -> bool:
        level = self.step(index).level
        return bool(index) and _STALLED * self.step(index - 1).level <= level < _NOISE

    @staticmethod
    def _cause(rounding: bool, cancels: bool) -> str:
        if rounding:
            return CANCELS if cancels else "of rounding, which a source near a surface magnifies"
        return "a source is so near a surface"

    def _built(self, index: int) -> Step:
        parts, holes, condition = [], [], 1.0
        for group in self._groups:  # One at a time, since their matrices are large.
            scattering = Scattering(self._stack, group.sources, group.ladder[index])
            parts.append(scattering.solved())
            holes.append(scattering.holes)
            condition = max(condition, scattering.condition)
        scattered, gain = Scattered.sum(parts), 1.0
        residuals = Residuals(scattered, holes)
        if index and (below := self._steps[-1]).level > _NOISE:
            gain = max(below.residuals.distance(scattered) / below.residuals.errors[0].peak, 1.0)
        elif index:
            gain = below.gain
        rounding = EPSILON * (100 * condition + 2 * self._nearness)
        return Step(Rung(scattered, self._regular), residuals, gain, rounding)


def _largest(values: Values) -> float:
    """The value at a source is infinite, and says nothing of the others."""
    sizes = np.abs(values)
    return float(np.max(sizes, where=np.isfinite(sizes), initial=0.0))
