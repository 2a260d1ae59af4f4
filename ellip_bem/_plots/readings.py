"""From the fields of solutions to real numbers, and from those to colours."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._measure.target import Target
from ..analytic import Solution
from ..analytic._base import InputError, validate
from ..analytic._base.types import ArrayLike, Floats, Values

TAKES: dict[str, Callable[[Any], Any]] = {"real": np.real, "imag": np.imag, "abs": np.abs}
# Values that differ by less than this share of their size are one colour, not a picture of noise.
NOISE = 1e-9


def named_solutions(solutions: Any, labels: Sequence[str] | None) -> tuple[list[Any], list[str]]:
    """One solution or several as a list, and what to call each."""
    listed = list(solutions) if isinstance(solutions, list | tuple) else [solutions]
    if not listed or not all(isinstance(one, Solution) for one in listed):
        raise InputError(
            f"solutions is {validate.shown(solutions)}; give solve(problem), or a list of such"
        )
    if len({one.problem.dimension for one in listed}) > 1:
        raise InputError("the solutions are both 2D and 3D; plot them apart")
    if labels is None:
        return listed, [one.method if len(listed) > 1 else "" for one in listed]
    given = [labels] if isinstance(labels, str) else labels
    return listed, [str(one) for one in validate.entries(given, "labels", len(listed))]


def direction(value: Any, name: str, dimension: int) -> Floats:
    """The unit vector of "x", "y", "z" or a list of coordinates."""
    if isinstance(value, str):
        letters = list("xyz"[:dimension])
        return np.eye(dimension)[letters.index(validate.choice(value.lower(), name, letters))]
    vector = np.array(validate.coordinates(value, name, dimension))
    if not vector.any():
        raise InputError(f'{name} is zero; give a direction, or "x", "y" or "z"')
    vector /= np.abs(vector).max()
    return vector / np.linalg.norm(vector)


def direction_name(unit: Floats) -> str:
    """A letter for an axis of the world, and otherwise the rounded coordinates."""
    if unit.max() > 1 - 1e-12:
        return "xyz"[unit.argmax()]
    return f"({', '.join(f'{one:g}' for one in unit.round(2) + 0.0)})"


@dataclass(frozen=True)
class Reading:
    """Which real number stands for a value that may be a vector, and complex."""

    target: Target
    along: Floats | None
    take: str

    @classmethod
    def of(cls, target: Target, component: ArrayLike | None, take: str | None) -> "Reading":
        """By default a scalar's real part, and a vector's length."""
        if component is not None and not target.info.vector:
            raise InputError(f"{target.quantity} is a scalar; leave out component")
        along = None if component is None else direction(component, "component", target.components)
        default = "abs" if target.info.vector and along is None else "real"
        return cls(target, along, default if take is None else validate.choice(take, "take", TAKES))

    def __call__(self, values: Values) -> Floats:
        """One number for each row; NaN where the field is not finite."""
        with np.errstate(all="ignore"):
            numbers = TAKES[self.take](values if self.along is None else values @ self.along)
            numbers = np.linalg.norm(numbers, axis=1) if numbers.ndim > 1 else numbers
        return np.where(np.isfinite(numbers), numbers, np.nan)

    def label(self, is_complex: bool) -> str:
        """Such as "Re induced pressure" or "|gradient|"."""
        part = "" if self.target.part == "total" else f"{self.target.part} "
        text = part + self.target.quantity.replace("_", " ")
        if self.along is not None:
            text += f" along {direction_name(self.along)}"
        if self.take == "imag" or (self.take == "real" and is_complex):
            text = f"{self.take[:2].title()} {text}"
        length = self.take == "abs" or (self.target.info.vector and self.along is None)
        return f"|{text}|" if length else text


def spread(numbers: Floats) -> float:
    """The range of those that are finite."""
    finite = numbers[np.isfinite(numbers)]
    return float(np.ptp(finite)) if finite.size else 0.0


def checked_limits(limits: ArrayLike | None) -> tuple[float, ...] | None:
    """The user's lowest and highest value, if given."""
    ends = None if limits is None else validate.coordinates(limits, "limits", 2)
    if ends and ends[0] >= ends[1]:
        raise InputError(f"limits is {validate.shown(limits)}; give the lower one first")
    return ends


class Colours:
    """One scale for several pictures. It is blue and red about zero if both signs matter."""

    def __init__(
        self, pictures: Sequence[Floats], limits: tuple[float, ...] | None, scale: float
    ) -> None:
        from matplotlib.cm import ScalarMappable
        from matplotlib.colors import Normalize

        numbers = np.concatenate([one[np.isfinite(one)] for one in pictures])
        numbers = numbers if numbers.size else np.zeros(1)
        self.low, self.high = limits or _bulk(numbers, scale)
        self.signed = min(-self.low, self.high) > 0.25 * max(-self.low, self.high)
        if self.signed:
            reach = max(-self.low, self.high)
            self.low, self.high = limits or (-reach, reach)
            self.signed = self.low == -self.high
        self.map = ScalarMappable(
            Normalize(self.low, self.high), "RdBu_r" if self.signed else "viridis"
        )
        slack = 1e-3 * (self.high - self.low)
        below, above = numbers.min() < self.low - slack, numbers.max() > self.high + slack
        self._extend = ("neither", "min", "max", "both")[int(below) + 2 * int(above)]

    def add_bar(self, axes: Any, label: str) -> None:
        """Beside the axes, with a pointed end where values go beyond it."""
        place = axes.inset_axes((1.04, 0.04, 0.035, 0.92))
        bar = axes.figure.colorbar(self.map, cax=place, extend=self._extend, label=label)
        bar.formatter.set_powerlimits((-3, 4))
        place.yaxis.set_offset_position("left")
        bar.outline.set_linewidth(0.5)


def _bulk(numbers: Floats, scale: float) -> tuple[float, float]:
    """The range, less the spikes at point sources and rims, which would take all the colours."""
    lowest, highest = float(numbers.min()), float(numbers.max())
    size = max(-lowest, highest)
    if size <= 1e-13 * scale or size == 0:
        return -(scale or 1.0), scale or 1.0
    if highest - lowest <= NOISE * size:
        return lowest - size / 10, highest + size / 10
    # A field may be zero in most of the picture, as a current is outside its body.
    low, high = np.percentile(numbers[numbers != 0], [1.5, 98.5]).tolist()
    if not numbers.all():
        low, high = min(low, 0), max(high, 0)
    margin = (high - low) / 2
    if margin <= NOISE * size:
        return lowest, highest
    return lowest if lowest > low - margin else low, highest if highest < high + margin else high
