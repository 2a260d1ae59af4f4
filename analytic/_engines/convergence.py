"""Raising a degree until a result settles.

`settle` is the one loop. It draws on one of three ways to estimate the error at a degree:

    by_tail      the result's own last terms tell it, and which degree to try next;
    by_changes   the last three changes are continued as a geometric series;
    by_window    the result is compared with all those of a range of lower degrees.
"""

import bisect
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from .._base.types import EPSILON

_Result = TypeVar("_Result")

NO_DIGITS = 0.5  # With this relative error, not even the first digit is right.
# Data are perturbed by this much, which is `MAGNIFIED` times their own rounding of 8 EPSILON.
PERTURBATION, MAGNIFIED = 2.0**-44, 32
_SAFETY = 3  # On every extrapolated error, since errors oscillate about their trend.
# The slowest convergence that each method assumes. They keep the geometric series finite.
_SLOWEST_CHANGE, _SLOWEST_WINDOW = 0.95, 0.7
_NOISE = 3e-12  # Changes below this that have ceased to fall are taken for rounding.
# A quantity with no digit right at this degree has none worth having at the top.
PATIENCE = 48


class Estimate(NamedTuple, Generic[_Result]):
    """A result at one degree, with its relative errors."""

    degree: int
    result: _Result
    truncation: float
    rounding: float = 0.0
    final: bool = False  # Higher degrees would not help.
    unstable: bool = False  # The result from perturbed data shares no digit with it.
    scale: float = 0.0  # If set, the errors are relative to this size, which shares them.

    @property
    def error(self) -> float:
        """The whole error, relative to the true size."""
        total = self.truncation + self.rounding
        if not self.scale:
            return total
        return total / (1 - total) if total < 1 else math.inf


def settle(
    estimates: Iterable[Estimate[_Result]], target: float | Callable[[Estimate[_Result]], float]
) -> Estimate[_Result]:
    """The first estimate that meets the target or is final, or else the last."""
    for estimate in estimates:
        if estimate.final or estimate.error <= (target(estimate) if callable(target) else target):
            break
    return estimate


def by_tail(
    solve: Callable[[int], tuple[_Result, float]],
    following: Callable[[Estimate[_Result]], float],
    first: int,
    limit: int,
    noise: Callable[[_Result], float] = lambda result: 0.0,
) -> Iterator[Estimate[_Result]]:
    """`solve` gives a result and its tail. Below `noise`, one that fails to halve is rounding."""
    degree, previous = first, math.inf
    while True:
        result, tail = solve(degree)
        final = degree >= limit or previous / 2 < tail < noise(result)
        yield (estimate := Estimate(degree, result, tail, final=final))
        degree, previous = min(math.ceil(following(estimate)), limit), tail


class Trial(NamedTuple, Generic[_Result]):
    """A result at one degree, and the same from data that were changed by `PERTURBATION`."""

    degree: int
    result: _Result
    perturbed: _Result


class Measure(NamedTuple):
    """How to compare results. The default suits arrays."""

    natural: float  # The scale for a quantity that vanishes.
    distance: Callable[[Any, Any], float] = lambda one, other: np.abs(one - other).max()
    size: Callable[[Any], float] = lambda one: np.abs(one).max()
    # At a degree, the rounding of summing the result, which perturbed data do not show.
    summing: Callable[[int], float] = lambda degree: 0.0
    patience: int = PATIENCE
    least_tail: float = 1.0  # The later changes are taken to add up to this share of the last.


def rounded(trial: Trial[_Result], measure: Measure, truncation: float = 0.0) -> Estimate[_Result]:
    """A trial's estimate, given the absolute error of its truncation."""
    (degree, result, perturbed), size = trial, measure.size(trial.result)
    noise = measure.distance(result, perturbed) / MAGNIFIED + measure.summing(degree)
    vanishes = size <= min(100 * noise, 1e-12 * measure.natural)
    scale = float(measure.natural if vanishes else size) or 1.0
    rounding = float(noise / scale + (16 + degree) * EPSILON)
    unstable = not rounding * MAGNIFIED < NO_DIGITS
    return Estimate(degree, result, float(truncation / scale), rounding, False, unstable, scale)


def by_changes(trials: Iterable[Trial[_Result]], measure: Measure) -> Iterator[Estimate[_Result]]:
    """An estimate for each trial from the third on."""
    changes: list[tuple[float, int]] = []
    for previous, trial in itertools.pairwise(trials):
        change = measure.distance(trial.result, previous.result)
        changes.append((float(change), trial.degree - previous.degree))
        if len(changes) < 2:
            continue
        change, tail = _trend(changes, measure.least_tail)
        found = rounded(trial, measure, _SAFETY * change)
        # Changes at the level of rounding have no trend.
        stalled = tail > 1 and change < min(_NOISE * found.scale, 1e-6 * max(changes)[0])
        if stalled or found.unstable or found.truncation <= 2 * _SAFETY * found.rounding:
            rounding = found.rounding + found.truncation
            yield found._replace(truncation=0.0, rounding=rounding, final=True)
        else:
            hopeless = trial.degree >= measure.patience and found.truncation * tail >= 1
            yield found._replace(truncation=found.truncation * tail, final=hopeless)


def compared(
    own: Estimate[_Result], trials: Iterable[Trial[_Result]], measure: Measure
) -> Estimate[_Result]:
    """The estimate of a result at a fixed degree, from a reference ten times as good."""

    def distance(reference: Estimate[_Result]) -> float:
        return float(measure.distance(own.result, reference.result) / reference.scale)

    best = settle(by_changes(trials, measure), lambda found: min(distance(found) / 10, 0.01))
    error = (distance(best) + best.error) * (1 + best.error)
    # `Estimate.error` allows for a scale that is itself in error, which this one is not.
    truncation = error / (1 + error) if math.isfinite(error) else error
    return own._replace(truncation=truncation, scale=best.scale)


def _trend(changes: list[tuple[float, int]], least: float) -> tuple[float, float]:
    """The last change, and the sum of all later ones as a multiple of it, or the `least`.

    Errors oscillate, so a change counts as no smaller than the two before it predict.
    """
    *_, older, old, last = [0.0, *(change / step for change, step in changes)]
    last = max(last, old * min(old / older, 1.0) if older else old)
    ratio = min(last / old, _SLOWEST_CHANGE) if old else _SLOWEST_CHANGE
    return last * changes[-1][1], max(ratio / (1 - ratio), least)


class Window(NamedTuple):
    """How to judge a result that may stand still for some degrees before it converges."""

    rounding: Callable[[int], float]  # The error that is left at a degree in any case.
    sharpness: float  # The error is never believed to fall by e in fewer degrees than this.
    # Arrays to compare, each relative to its own size.
    samples: Callable[[Any], Sequence[Any]] = lambda result: [result]
    share: float = 0.75  # Results are compared down to this share of the degree.


def by_window(
    solve: Callable[[int], _Result], degrees: Sequence[int], window: Window
) -> Iterator[Estimate[_Result]]:
    """An estimate at each of the degrees."""
    seen: list[Sequence[Any]] = []
    for degree in degrees:
        result, floor = solve(degree), window.rounding(degree)
        seen.append(window.samples(result))
        gaps = [_gap(earlier, seen[-1]) for earlier in seen[:-1]]
        settled = bool(gaps) and gaps[-1] <= floor
        if settled or (rest := _remainder(degrees[: len(seen)], gaps, window)) <= floor:
            yield Estimate(degree, result, 0.0, floor, final=True)
        else:
            yield Estimate(degree, result, rest)


def lowered(
    best: Estimate[_Result], degree: int, result: _Result, window: Window
) -> Estimate[_Result]:
    """The estimate of a result at a lower degree than the best."""
    gap = _gap(window.samples(result), window.samples(best.result))
    return Estimate(degree, result, best.error + gap * _SAFETY)


def _gap(samples: Sequence[Any], references: Sequence[Any]) -> float:
    """The largest relative difference between pairs of arrays."""
    worst = 0.0
    for one, other in zip(samples, references, strict=True):
        if error := np.abs(one - other).max():
            worst = np.maximum(worst, error / (np.abs(other).max() or error))
    return float(worst)


def _remainder(degrees: Sequence[int], gaps: list[float], window: Window) -> float:
    """The error at the last degree, from its gaps to the results of all the others."""
    last = degrees[-1]
    near = bisect.bisect_right(degrees, window.share * last) - 1
    if near < 1:
        return math.inf
    far = max(bisect.bisect_right(degrees, 2 * degrees[near] - last) - 1, 0)
    recent, span = max(gaps[near:]), last - degrees[near]
    ratio = (recent / max(gaps[far:])) ** (span / (degrees[near] - degrees[far]))
    # The rate that was seen is trusted with half its digits.
    ratio = max(math.sqrt(min(ratio, _SLOWEST_WINDOW)), math.exp(-span / window.sharpness))
    unresolved = max(2 * window.sharpness / last, 1)
    return _SAFETY * unresolved * recent * ratio / (1 - ratio)
