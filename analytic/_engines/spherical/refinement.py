"""Raising the degree until a quantity settles, and bounding the error that is left."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from ..._base.types import EPSILON

LADDER = (4, 8, 12, 16, 20, 24, 28, 32, 40, 48, 56, 64, 72, 84, 96, 108)
# A rung's twin has its data disturbed by this much, which is `_MAGNIFIED` times their rounding.
DISTURBANCE = 2.0**-44
NO_DIGITS = 0.5
_MAGNIFIED = 32
_SAFETY = 3
_SLOWEST = 0.95
_NOISE = 3e-12
# A quantity with no digit right at this degree has none worth having at the top.
_PATIENCE = 48


class Rung(NamedTuple):
    """A result at one degree, and the same from slightly disturbed data."""

    degree: int
    result: Any
    twin: Any


class Measure(NamedTuple):
    """How to compare results. The default suits arrays."""

    natural: float  # The scale for a quantity that vanishes.
    distance: Callable[[Any, Any], float] = lambda one, other: np.abs(one - other).max()
    size: Callable[[Any], float] = lambda one: np.abs(one).max()


class Estimate(NamedTuple):
    """A result with bounds on its errors, relative to `scale`."""

    degree: int
    result: Any
    truncation: float
    rounding: float
    scale: float
    unstable: bool  # The twin shares no digit with the result.

    @property
    def error(self) -> float:
        """The whole error, relative to the true size."""
        total = self.truncation + self.rounding
        return total / (1 - total) if total < 1 else math.inf


def rounded(rung: Rung, measure: Measure, truncation: float = 0.0) -> Estimate:
    """A rung's estimate, given the absolute error of its truncation."""
    size = measure.size(rung.result)
    noise = measure.distance(rung.result, rung.twin) / _MAGNIFIED
    vanishes = size <= min(100 * noise, 1e-12 * measure.natural)
    scale = float(measure.natural if vanishes else size) or 1.0
    rounding = float(noise / scale + (16 + rung.degree) * EPSILON)
    unstable = not rounding * _MAGNIFIED < NO_DIGITS
    return Estimate(rung.degree, rung.result, float(truncation / scale), rounding, scale, unstable)


def refine(rungs: Iterable[Rung], measure: Measure, enough: Callable[[Estimate], bool]) -> Estimate:
    """The first estimate that is enough, or the one past which more degrees will not help."""
    previous: Rung | None = None
    changes: list[tuple[float, int]] = []
    for rung in rungs:
        if previous is not None:
            change = measure.distance(rung.result, previous.result)
            changes.append((float(change), rung.degree - previous.degree))
        previous = rung
        if len(changes) < 2:
            continue
        change, tail = _trend(changes)
        estimate = rounded(rung, measure, _SAFETY * change)
        # Changes at the level of rounding have no trend.
        stalled = tail > 1 and change < min(_NOISE * estimate.scale, 1e-6 * max(changes)[0])
        if stalled or estimate.unstable or estimate.truncation <= 2 * _SAFETY * estimate.rounding:
            return estimate._replace(
                truncation=0.0, rounding=estimate.rounding + estimate.truncation
            )
        estimate = estimate._replace(truncation=estimate.truncation * tail)
        if enough(estimate) or (rung.degree >= _PATIENCE and estimate.truncation >= 1):
            break
    return estimate


def compared(own: Estimate, rungs: Iterable[Rung], measure: Measure) -> Estimate:
    """The estimate of a result at a fixed degree, from a reference ten times as good."""

    def distance(reference: Estimate) -> float:
        return float(measure.distance(own.result, reference.result) / reference.scale)

    best = refine(rungs, measure, lambda found: found.error <= min(distance(found) / 10, 0.01))
    error = (distance(best) + best.error) * (1 + best.error)
    # `Estimate.error` allows for a scale that is itself in error, which this one is not.
    truncation = error / (1 + error) if math.isfinite(error) else error
    return own._replace(truncation=truncation, scale=best.scale)


def _trend(changes: list[tuple[float, int]]) -> tuple[float, float]:
    """The last change, and the sum of all later ones as a multiple of it; at least 1.

    Errors oscillate, so a change counts as no smaller than the two before it predict.
    """
    *_, older, old, last = [0.0, *(change / step for change, step in changes)]
    last = max(last, old * min(old / older, 1.0) if older else old)
    ratio = min(last / old, _SLOWEST) if old else _SLOWEST
    return last * changes[-1][1], max(ratio / (1 - ratio), 1.0)
