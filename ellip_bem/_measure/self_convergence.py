"""What the levels of one quantity say of each other, where there is no exact solution."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from .convergence import ROUNDING_LEVEL, Thresholds, largest, relative
from .extrapolation import Extrapolation, extrapolate, order_of_steps, steady


class SelfConvergence(NamedTuple):
    """`errors` are the levels' relative distances from the limit, whose own is the `estimate`.

    A quantity has `settled` if it vanishes, or changes only by rounding. `step` is its last
    relative change.
    """

    found: Extrapolation
    sizes: Sequence[float]
    errors: list[float]
    estimate: float
    step: float
    settled: bool

    @classmethod
    def of_values(
        cls, values: Sequence[Any], sizes: Sequence[float], noise: float = 0, scale: float = 0
    ) -> "SelfConvergence":
        """Of an observable, with its relative `noise` and its natural `scale`, where known."""
        found = extrapolate(values, sizes, noise)
        errors = [found.relative(largest(value - found.limit), scale) for value in values]
        step = relative(largest(values[-1] - values[-2]), largest(values[-1]), scale)
        settled = bool(scale and found.vanishes(scale)) or max(errors) <= ROUNDING_LEVEL
        return cls(found, sizes, errors, found.relative(found.uncertainty, scale), step, settled)

    @classmethod
    def of_steps(cls, steps: Sequence[float], sizes: Sequence[float]) -> "SelfConvergence":
        """Of a field, from the relative norms of the differences between neighbouring levels.

        The errors are taken to add up, which is the worst case. The extrapolation has no limit.
        """
        orders = [
            order_of_steps(steps[k + 1] / steps[k], sizes[k : k + 3]) if steps[k] else None
            for k in range(len(steps) - 1)
        ]
        before, order = [None, None, *orders][-2:]
        last = _remainder(steps[-1], sizes, order)
        errors = [last + sum(steps[k:]) for k in range(len(sizes))]
        found = Extrapolation(None, last, order, steady(before, order))
        return cls(found, sizes, errors, 0.0, steps[-1], max(steps) <= ROUNDING_LEVEL)

    @property
    def order(self) -> float | None:
        """That of the last three levels."""
        return None if self.settled else self.found.order

    @property
    def asymptotic(self) -> bool:
        """Whether the order is steady, or none is needed."""
        return self.settled or self.found.asymptotic

    @property
    def converges(self) -> bool:
        """As far as so many levels can tell."""
        return self.asymptotic or (self.order is not None and len(self.sizes) == 3)

    @property
    def gci(self) -> float | None:
        """The grid convergence index.

        Roache, "Verification and Validation in Computational Science and Engineering", whose factor
        of safety is 1.25 where the order is observed, and 3 where two levels cannot show it.
        """
        if self.settled or (self.order is None and len(self.sizes) > 2):
            return None
        return (1.25 if self.order else 3) * _remainder(self.step, self.sizes, self.order)

    def doubts(self, name: str) -> list[str]:
        """What keeps the convergence from being sure, if anything does."""
        if self.asymptotic:
            return []
        if len(self.sizes) == 2:
            return ["two levels show no order, so the error is a guess at order 1; add two more"]
        if self.converges:
            return [
                f"{name} shows order {self.order:.2f}, but three levels cannot tell whether they "
                "are in the asymptotic range; add a fourth"
            ]
        seen = "follow no power of h" if self.order is None else "show no steady order"
        return [
            f"the levels are not yet in the asymptotic range: the changes in {name} {seen}, so its "
            "error is a guess; add finer levels"
        ]

    def failures(self, name: str, thresholds: Thresholds) -> list[str]:
        """The bounds that are missed. An estimate confirms none unless the levels converge."""
        found = thresholds.failures(name, self.errors[-1] + self.estimate, self.order, self.settled)
        if found or self.converges or thresholds == Thresholds():
            return found
        return [f"{name} is not in the asymptotic range, so no bound can be confirmed"]


def _remainder(step: float, sizes: Sequence[float], order: float | None) -> float:
    """The sum of all the steps after this last one."""
    return step / ((sizes[-2] / sizes[-1]) ** (order or 1) - 1)
