"""Choosing the angular degree from a tolerance, and estimating what is left.

Until the rim of a thin body is resolved, results swing slowly and may stand still for a while. So
a result is compared with all those of a range of lower degrees, and is never believed to converge
faster than the body's sharpest feature allows.
"""

import bisect
import math
from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from .._base.errors import LimitError
from .._literature.series import warn_if_inaccurate

_Value = TypeVar("_Value")
_LEAST_JUDGED = 13  # A lower fixed degree is judged against this one.
_NO_DIGIT = 0.5
_SAFETY, _SLOWEST_RATIO = 3, 0.7


class Estimated(NamedTuple, Generic[_Value]):
    """A result, its estimated relative error, and the angular degree that gave it."""

    value: _Value
    estimate: float
    degree: int


class Convergence(NamedTuple):
    """How to judge one kind of result."""

    samples: Callable[[Any], Sequence[Any]]  # Arrays to compare, each relative to its own size.
    rounding: Callable[[int], float]  # The error that is left at a degree in any case.
    sharpness: float  # The error falls by e in no fewer degrees than this.
    window: float = 0.75  # Results are compared down to this share of the degree.


class Truncation:
    """Raises the degree until results settle, or else stops at a degree that was given."""

    def __init__(self, trials: Sequence[int], tolerance: float, degree: int | None) -> None:
        if degree is not None and degree > trials[-1]:
            raise LimitError(f"degree is {degree}; give {trials[-1]} at most")
        self.trials, self.tolerance = trials, tolerance
        self.degree = degree and degree - 1 + degree % 2

    def settle(self, compute: Callable[[int], _Value], rule: Convergence) -> Estimated[_Value]:
        """The result of `compute(degree)` at the degree that is needed."""
        degrees = self.trials
        if self.degree:
            top = max(self.degree, _LEAST_JUDGED)
            degrees = [*(degree for degree in degrees if degree < 0.9 * top), top]
        seen: list[Sequence[Any]] = []
        for degree in degrees:
            value, floor = compute(degree), rule.rounding(degree)
            seen.append(rule.samples(value))
            gaps = [gap(earlier, seen[-1]) for earlier in seen[:-1]]
            settled = bool(gaps) and gaps[-1] <= floor
            estimate = (
                floor if settled else max(_remainder(degrees[: len(seen)], gaps, rule), floor)
            )
            if not self.degree and estimate <= max(self.tolerance, floor):
                break
        if self.degree and self.degree < degree:
            value, degree = compute(self.degree), self.degree
            estimate += gap(rule.samples(value), seen[-1]) * _SAFETY
        return Estimated(value, estimate, degree)

    def report(self, subject: str, estimate: float) -> None:
        """Warn of a result that falls short, and refuse one that has no digit right."""
        cure = "make the body rounder or the skin deeper"
        if not self.degree and not estimate <= max(_NO_DIGIT, self.tolerance):
            raise LimitError(
                f"no digit of {subject} is certain at the highest degree, {self.trials[-1]}; {cure}"
            )
        warn_if_inaccurate(
            subject, estimate, self.tolerance, "leave out the degree" if self.degree else cure
        )


def gap(samples: Sequence[Any], references: Sequence[Any]) -> float:
    """The largest relative difference between pairs of arrays."""
    worst = 0.0
    for one, other in zip(samples, references, strict=True):
        if error := np.abs(one - other).max():
            worst = np.maximum(worst, error / (np.abs(other).max() or error))
    return float(worst)


def _remainder(degrees: Sequence[int], gaps: list[float], rule: Convergence) -> float:
    """The error at the last degree, from its gaps to the results of all the others."""
    last = degrees[-1]
    near = bisect.bisect_right(degrees, rule.window * last) - 1
    if near < 1:
        return math.inf
    far = max(bisect.bisect_right(degrees, 2 * degrees[near] - last) - 1, 0)
    recent, span = max(gaps[near:]), last - degrees[near]
    ratio = (recent / max(gaps[far:])) ** (span / (degrees[near] - degrees[far]))
    # The rate that was seen is trusted with half its digits.
    ratio = max(math.sqrt(min(ratio, _SLOWEST_RATIO)), math.exp(-span / rule.sharpness))
    unresolved = max(2 * rule.sharpness / last, 1)
    return _SAFETY * unresolved * recent * ratio / (1 - ratio)
