"""The result of `check`."""

from __future__ import annotations

from dataclasses import dataclass, field

from .._measure.convergence import observed_order
from .._reports.base import Report
from .._reports.numbers import order_text, percent, short
from .._reports.records import Hint, LateViews, Picture, Table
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
    """The result of `check`. `print` shows it, and it is true if it passed.

    Attributes
    ----------
    problem : Problem
    quantity, part : str
        Which exact field the results were compared with.
    levels : tuple of CheckedLevel
        From coarse to fine.
    order : float or None
        The observed order, from the last two levels.
    passed : bool
    failures : tuple of str
        Each demand that was not met.
    hints : tuple of Hint
        The likely mistakes.
    backend : str
        What computed the exact values.
    limit_error, limit_uncertainty : float or None
        What is left of the relative error as h goes to 0, and how far that may be off. They need
        two levels. The limit is shown to be wrong if the first exceeds the second.
    induced_error : float or None
        The finest error of a total field, relative to its induced part.
    region_orders : dict
        The order in each region, or on each interface.
    remarks : tuple of str
        What else was noticed, such as the look of an error that no hint explains.
    rdm, mag : float or None
        For the potential of steady conduction, at the finest level's sites on the outer surface:
        the relative difference measure, 0 at best and 2 at worst, and the ratio of magnitudes.
    asymptotic, gci : bool and float, or None
        Only for a body with no exact solution, whose errors are estimated from the differences
        between levels: whether those show a steady order, and Roache's grid convergence index.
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
    limit_error: float | None = None
    limit_uncertainty: float | None = None
    induced_error: float | None = None
    region_orders: dict[str, float | None] = field(default_factory=dict)
    gci: float | None = None
    remarks: tuple[str, ...] = ()
    rdm: float | None = None
    mag: float | None = None
    _picture: Picture | None = field(default=None, compare=False)
    _bounded: bool = field(default=True, compare=False)
    _sizes_given: bool = field(default=False, compare=False)
    _views: LateViews | None = field(default=None, compare=False)

    @property
    def _state(self) -> str:
        return "unjudged" if self.passed and not self._bounded else super()._state

    @property
    def _notes(self) -> list[str]:
        notes = []
        if self.induced_error is not None:
            notes.append(f"Beside the induced field alone, the error is {self.induced_error:.2e}.")
        if self.limit_error is not None:
            limit = f"{self.limit_error:.1e} +- {self.limit_uncertainty:.1e}"
            notes.append(f"As h goes to 0, the error tends to {limit}.")
        if self.rdm is not None:
            notes.append(f"On the outer surface, RDM is {self.rdm:.2e} and MAG is {self.mag:.6f}.")
        if self.gci is not None:
            notes.append(f"The grid convergence index of the finest level is {percent(self.gci)}.")
        return [*notes, *self.remarks]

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
        sizes = f", with h {'as given' if self._sizes_given else counted}"
        tables = [
            Table(
                "Relative errors" + sizes * (len(self.levels) > 1),
                ["file", "cells", "h", "error", "order", "largest", "geometry"],
                rows,
            )
        ]
        finest = self.levels[-1]
        if finest.max_at is not None and finest.regions:
            place = ", ".join(f"{x:.4g}" for x in finest.max_at)
            title = f"Field {finest.field} of {finest.file}; the error is largest at ({place})"
            regions = [
                [name, short(error), order_text(self.region_orders.get(name))]
                for name, error in finest.regions.items()
            ]
            tables.append(Table(title, ["region", "error", "order"], regions))
        return tables


def order_of(levels: tuple[CheckedLevel, ...]) -> float | None:
    """From the last two."""
    return observed_order([one.error for one in levels], [one.h for one in levels])
