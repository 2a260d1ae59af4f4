"""The one rule for warnings: no result with an estimate above the tolerance goes out unannounced.

An exact solution only says how good each quantity is, in `_doubt`. Reading the quantity applies
the rule, so a new kind or a new observable cannot forget it.
"""

import functools
import inspect
import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .._base import AccuracyWarning, warn
from .fields import FIELD_NAMES
from .problem import DEFAULT_TOLERANCE
from .solution import Solution

# Approximate formulas take no tolerance. They warn once their first digit is in doubt.
ROUGH_TOLERANCE = 0.1
_NEAR_RADIUS = 2 / 3  # From there on, each digit takes more than five terms.
# A warning from `solve` names a power of ten, and stands for every estimate of that order.
_SAME_ORDER = 10

CANCELS = "it is a small difference of larger terms"  # The commonest cause.

_within_quantity = ContextVar("within_quantity", default=False)


class Doubt(NamedTuple):
    """An estimated relative error, with its cause or, if there is one, its cure."""

    error: float
    cause: str = "of rounding"
    cure: str = ""
    subject: str = ""  # What it is of, if that is more than the quantity which was read.


def hold_to(tolerance: float, doubt: Doubt, subject: str = "") -> None:
    """Warn if an error is above the tolerance, or is unknown."""
    if doubt.error <= tolerance or _within_quantity.get():
        return
    subject = doubt.subject or subject
    if doubt.cure:
        message = (
            f"{subject or 'the solution'} is good only to {doubt.error:.1e}, and the tolerance is "
            f"{tolerance:g}; raise the tolerance, or {doubt.cure}"
        )
    else:
        message = (
            f"the relative error{subject and ' of '}{subject} may reach {doubt.error:.0e}, above "
            f"the tolerance {tolerance:g}, because {doubt.cause}"
        )
    warn(message, AccuracyWarning)


def hold_in_range(error: float, cause: str, cure: str) -> None:
    """Warn if an approximate formula's estimate of its own error leaves it no sure digit."""
    if not error <= ROUGH_TOLERANCE:
        share = f"{error:.0%}" if error < 1 else "its whole size"
        warn(f"{cause}, so the result may be off by {share}; {cure}", AccuracyWarning)


def hold_series(tolerance: float, ratio: float, summed: Any, whole: Callable[[], Any]) -> None:
    """Hold a partial sum to the tolerance, if its terms fall only by a `ratio` near 1.

    Further within the radius, the order that was asked for says what accuracy to expect.
    """
    if _NEAR_RADIUS < ratio < 1 and math.isfinite(tolerance):
        with as_one_quantity():
            exact = np.asarray(whole())
        known = np.isfinite(exact)
        gap, size = (np.abs(one[known]).max(initial=0) for one in (exact - summed, exact))
        cause = f"it is summed at {ratio:.2g} of its radius of convergence"
        hold_to(tolerance, Doubt(gap / (size or 1), cause), "the series")


def relative_noise(noise: float, size: float, natural: float) -> float:
    """An absolute error over a quantity's size, or over its natural scale if it vanishes."""
    vanishes = size <= min(_SAME_ORDER * noise, DEFAULT_TOLERANCE * natural)
    scale = natural if vanishes else size
    return float(noise / scale) if scale else math.inf if noise else 0.0


@contextmanager
def as_one_quantity() -> Iterator[None]:
    """What is read within only goes into another quantity, whose own estimate decides."""
    token = _within_quantity.set(True)
    try:
        yield
    finally:
        _within_quantity.reset(token)


class ExactSolution(Solution):
    """A solution that holds each of its `_estimated` quantities to its tolerance, when it is read.

    A quantity whose error depends on its arguments, such as a moment, calls `_vouch` itself.
    """

    method: ClassVar[str] = "exact"
    _tolerance: float = DEFAULT_TOLERANCE
    _judged_by_place: ClassVar[tuple[str, ...]] = ()  # Fields that call `_vouch` themselves.
    _announced = 0.0  # The largest error that `solve` has warned of.

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        # In an abstract class, a wrapper would hide what a later base of a subclass overrides.
        for name in () if inspect.isabstract(cls) else dir(cls):
            member = inspect.getattr_static(cls, name)
            if name.startswith("_") or hasattr(ExactSolution, name):
                continue
            if isinstance(member, property | functools.cached_property):
                if not hasattr(getattr(member, "fget", None), "held"):
                    setattr(cls, name, property(_held(name, member.__get__), doc=member.__doc__))
            elif inspect.isfunction(member) and not hasattr(member, "held"):
                setattr(cls, name, functools.wraps(member)(_held(name, member)))

    @property
    def error_estimates(self) -> dict[str, float]:
        """For each observable and field, the estimated error relative to its largest entry."""
        return self._estimates_of(self._estimated)

    def _estimates_of(self, quantities: Iterable[str]) -> dict[str, float]:
        with as_one_quantity():
            return {name: self._doubt(name).error for name in quantities}

    @property
    def _estimated(self) -> tuple[str, ...]:
        return self.observables

    @abstractmethod
    def _doubt(self, quantity: str) -> Doubt:
        """That of one of `_estimated`."""

    def _judged_as(self, name: str) -> str | None:
        """The one of `_estimated` that speaks for a public name, as a field may for its traces."""
        return name if name in self._estimated else None

    def _announce(self, doubt: Doubt) -> None:
        """Warn, while solving, of an error that all quantities share."""
        hold_to(self._tolerance, doubt)
        if doubt.error > self._tolerance:
            self._announced = max(self._announced, doubt.error)

    def _vouch(self, subject: str, doubt: Doubt) -> None:
        """Warn of one quantity, unless `solve` has said as much."""
        if not doubt.error <= _SAME_ORDER * self._announced:
            hold_to(self._tolerance, doubt, subject)


class ExactPotential(ExactSolution):
    """One whose potential and gradient have estimates too."""

    @property
    def _estimated(self) -> tuple[str, ...]:
        return (*self.observables, *FIELD_NAMES)


def _held(name: str, read: Callable[..., Any]) -> Callable[..., Any]:
    def held(self: ExactSolution, /, *arguments: Any, **keywords: Any) -> Any:
        unjudged = _within_quantity.get() or math.isinf(self._tolerance)
        unjudged = unjudged or name in self._judged_by_place
        # The applied part is given, not solved for.
        if unjudged or keywords.get("part") == "applied" or not (own := self._judged_as(name)):
            return read(self, *arguments, **keywords)
        with as_one_quantity():
            value, doubt = read(self, *arguments, **keywords), self._doubt(own)
        self._vouch(f"the {name.replace('_', ' ')}", doubt)
        return value

    held.held = True  # type: ignore[attr-defined]
    return held
