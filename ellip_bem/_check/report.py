"""The result of `check`."""

from dataclasses import dataclass, field

from .._measure.convergence import observed_order
from .._reports.base import Report
from .._reports.numbers import order_text, short
from .._reports.records import Hint, Picture, Table
from ..analytic import Problem


@dataclass(frozen=True)
class CheckedLevel:
    """One result. Errors are relative, and infinite if it has no valid values.

    Attributes
    ----------
    file, field : str
        Its name, and the field that was read from it.
    cells : int
        How many cells, or bare points, were judged.
    dimension : int
        Of those cells, or of the curve, surface or volume that the points sample.
    h : float
        (measure of the finest level / cells)^(1 / dimension), unless it was given.
    error : float
        In L2, or the RMS for bare points.
    max_error, max_at
        The largest error over the largest exact value, and its place.
    regions : dict
        The L2 error in each region or on each interface, relative to the field there.
    geometry_error : float or None
        An estimate of the error that the faceted geometry alone would cause.
    """

    file: str
    field: str
    cells: int
    dimension: int
    h: float
    error: float
    max_error: float
    max_at: tuple[float, ...] | None
    regions: dict[str, float]
    geometry_error: float | None


@dataclass(frozen=True, repr=False)
class CheckReport(Report):
    """The result of `check`. `levels` run from coarse to fine, and `order` is from the last two.

    For a body with no exact solution, errors are estimated from the differences between levels,
    and `asymptotic` says whether those show a steady order. Otherwise it is None.
    """

    problem: Problem
    quantity: str
    part: str
    levels: tuple[CheckedLevel, ...]
    order: float | None
    passed: bool
    failures: tuple[str, ...]
    hints: tuple[Hint, ...]
    backend: str
    asymptotic: bool | None = None
    _picture: Picture | None = field(default=None, compare=False)
    _bounded: bool = field(default=True, compare=False)
    _sizes_given: bool = field(default=False, compare=False)

    @property
    def _verdict(self) -> str:
        if self.passed and not self._bounded:
            return "PASSED, as any finite error does without --max-error or --min-order"
        return super()._verdict

    @property
    def _title(self) -> str:
        part = "" if self.part == "total" else f" ({self.part})"
        own = "" if self.asymptotic is None else " by self-convergence: the errors are estimates"
        return f"Check of {self.quantity}{part}{own}"

    @property
    def _curves(self) -> tuple[list[float], dict[str, list[float]]]:
        errors = {
            "L2": [one.error for one in self.levels],
            "largest": [one.max_error for one in self.levels],
        }
        if all(one.geometry_error for one in self.levels):
            errors["due to geometry"] = [one.geometry_error or 0.0 for one in self.levels]
        return [one.h for one in self.levels], errors

    @property
    def _tables(self) -> list[Table]:
        rows = [
            [
                one.file,
                f"{one.cells:,}",
                f"{one.h:.4g}",
                short(one.error),
                order_text(order_of(self.levels[: n + 1])),
                short(one.max_error),
                short(one.geometry_error),
            ]
            for n, one in enumerate(self.levels)
        ]
        counted = f"proportional to cells^(-1/{self.levels[-1].dimension})"
        tables = [
            Table(
                f"Relative errors, with h {'as given' if self._sizes_given else counted}",
                ["file", "cells", "h", "error", "order", "largest", "geometry"],
                rows,
            )
        ]
        finest = self.levels[-1]
        if finest.max_at is not None and finest.regions:
            place = ", ".join(f"{x:.4g}" for x in finest.max_at)
            title = f"Field {finest.field} of {finest.file}; the error is largest at ({place})"
            tables.append(
                Table(
                    title,
                    ["region", "error"],
                    [[name, short(error)] for name, error in finest.regions.items()],
                )
            )
        return tables


def order_of(levels: tuple[CheckedLevel, ...]) -> float | None:
    """From the last two."""
    return observed_order([one.error for one in levels], [one.h for one in levels])
