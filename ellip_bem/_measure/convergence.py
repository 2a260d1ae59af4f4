"""The arithmetic of convergence: relative errors, observed orders and extrapolation."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..analytic._base import AccuracyWarning, LimitError, assign, validate, warn
from ..analytic._interface.problems import natural_scale
from ..analytic._model import Solution

DEFAULT_TOLERANCE = 1e-3  # Of the numerical methods.
# Series are summed this far to judge a solver. Closed forms are exact in any case.
REFERENCE_TOLERANCE = 1e-8
ORDER_SLACK = 0.3
ROUNDING_LEVEL = 1e-11  # Ten times the tolerance of the exact solutions.


def relative_error(value: Any, exact: Any, scale: float) -> float:
    """The largest error over the largest entry, or over the natural scale if that vanishes."""
    return relative(largest(np.subtract(value, exact)), largest(exact), scale)


def true_errors(values: Mapping[str, Any], exact: Solution) -> dict[str, float]:
    """The relative error of each observable."""
    errors = dict.fromkeys(values, math.inf)
    for name, value in values.items():
        with suppress(LimitError):  # The exact solution may have no digit of it.
            errors[name] = relative_error(value, getattr(exact, name), natural_scale(exact, name))
    return errors


def relative(error: float, size: float, scale: float) -> float:
    """error / size, unless the size is rounding noise beside the natural scale."""
    divisor = scale if vanishes(size, scale) else size
    return float(error / divisor if divisor else error)


def vanishes(size: float, scale: float) -> bool:
    """Whether a quantity of this size is zero but for rounding."""
    return size <= 1e-13 * scale


def largest(value: Any) -> float:
    """The modulus of the largest entry."""
    return float(np.abs(value).max())


def observed_order(errors: Sequence[float], sizes: Sequence[float]) -> float | None:
    """The p in error ~ h^p from the last two levels, or None where it has no meaning."""
    errors, sizes = errors[-2:], sizes[-2:]
    if len(set(sizes)) < 2 or not all(0 < error < math.inf for error in errors):
        return None
    if max(errors) <= ROUNDING_LEVEL:
        return None
    return math.log(errors[0] / errors[1]) / math.log(sizes[0] / sizes[1])


@dataclass(frozen=True)
class Thresholds:
    """Bounds on the finest error and on the order. One that is None is not applied."""

    max_error: float | None = None
    min_order: float | None = None

    def __post_init__(self) -> None:
        if self.max_error is not None:
            assign(self, max_error=validate.positive(self.max_error, "max_error"))
        if self.min_order is not None:
            assign(self, min_order=validate.real(self.min_order, "min_order"))

    def failures(self, name: str, error: float, order: float | None, settled: bool) -> list[str]:
        """What is wrong. An error that has `settled` at the level of noise needs no order."""
        if not math.isfinite(error):
            return [f"the error of {name} is not finite"]
        found = []
        if self.max_error is not None and error > self.max_error:
            found.append(f"the error of {name} is {error:.2e}, above {self.max_error:g}")
        if self.min_order is not None and not settled and (order is None or order < self.min_order):
            seen = "undefined" if order is None else f"{order:z.2f}"
            found.append(f"the order of {name} is {seen}, below {self.min_order:.3g}")
        return found


def richardson(coarse: Any, fine: Any, refinement: float, order: float) -> Any:
    """The limit of values whose error goes as h^order, when h has shrunk by `refinement`."""
    return fine + (fine - coarse) / (refinement**order - 1)


def warn_if_short(estimates: dict[str, float], tolerance: float, advice: str) -> None:
    """Warn if the worst estimated error is above the tolerance."""
    name, estimate = max(estimates.items(), key=lambda item: item[1], default=("", 0.0))
    if estimate == math.inf:
        warn(f"the error of {name} cannot be estimated from one mesh; {advice}", AccuracyWarning)
    elif estimate > tolerance:
        warn(
            f"the estimated error of {name} is {estimate:.1e}, above the tolerance "
            f"{tolerance:g}; {advice}",
            AccuracyWarning,
        )
