"""The result of a study."""

import csv
from abc import abstractmethod
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .._check.hints import Hint
from .._measure.convergence import observed_order
from .._reports.base import Picture, Report, Table
from .._reports.numbers import json_text, order_text, short, value_text
from ..analytic import Problem
from ..analytic._interface.problems import has_exact
from ..meshes._files import PathLike, replacing

FILE_NAMES = ("study.json", "study.csv", "convergence.png")


class SavedReport(Report):
    """A report that is also a table of records."""

    def save(self, folder: PathLike) -> list[Path]:
        """Write study.json, study.csv and convergence.png into a folder, and return their paths."""
        as_json, as_csv, plot = paths = [Path(folder, name) for name in FILE_NAMES]
        with replacing(as_json) as scratch:
            scratch.write_text(json_text(self.as_dict()), encoding="utf-8")
        with replacing(as_csv) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(self._records)
        self.plot(plot)
        return paths

    @property
    @abstractmethod
    def _records(self) -> list[list[Any]]: ...


@dataclass(frozen=True)
class StudyLevel:
    """One mesh: its size, the observables, the relative errors, and the time taken."""

    unknowns: int
    h: float
    values: dict[str, Any]
    errors: dict[str, float]
    seconds: float


@dataclass(frozen=True, repr=False)
class StudyReport(SavedReport):
    """The result of `study`. `levels` run from coarse to fine.

    Attributes
    ----------
    exact, extrapolated, extrapolated_errors : dict
        For each observable: its exact value, Richardson's limit of the two finest levels at the
        expected order, and that limit's relative error.
    order, expected_order : dict
        For each error. The observed order is that of the two finest levels, or None where the
        error is mere noise.
    passed : bool
        Whether each error falls at no less than its expected order minus 0.3, or is noise.
    asymptotic : dict
        Only for a body with no exact solution: whether each observable's order is steady. `exact`
        and `expected_order` are then empty, errors are distances from the limit at the observed
        order, `extrapolated_errors` are estimates, and the study passes if every order is steady.
    """

    problem: Problem
    method: str
    backend: str
    levels: tuple[StudyLevel, ...]
    exact: dict[str, Any]
    order: dict[str, float | None]
    expected_order: dict[str, float]
    extrapolated: dict[str, Any]
    extrapolated_errors: dict[str, float]
    passed: bool
    failures: tuple[str, ...]
    hints: tuple[Hint, ...]
    asymptotic: dict[str, bool] = field(default_factory=dict)
    _picture: Picture | None = field(default=None, compare=False)

    @property
    def _records(self) -> list[list[Any]]:
        """A row for each level and quantity. Only a scalar observable has a value."""
        rows: list[list[Any]] = [
            [
                "level",
                "unknowns",
                "h",
                "seconds",
                "quantity",
                "error",
                "order",
                "value_real",
                "value_imag",
            ]
        ]
        sizes, curves = self._curves
        for index, level in enumerate(self.levels):
            for name, error in level.errors.items():
                order = (
                    observed_order(curves[name][: index + 1], sizes[: index + 1])
                    if name in curves
                    else None
                )
                value = level.values.get(name)
                parts = [None] * 2 if value is None or np.ndim(value) else [value.real, value.imag]
                rows.append(
                    [index, level.unknowns, level.h, level.seconds, name, error, order, *parts]
                )
        return rows

    @property
    def _title(self) -> str:
        return f"Convergence of {self.method} ({self.backend}) on the {self.problem.kind} problem"

    @property
    def _curves(self) -> tuple[list[float], dict[str, list[float]]]:
        names = [name for name, order in self.order.items() if order is not None]
        return [one.h for one in self.levels], {
            n: [one.errors[n] for one in self.levels] for n in names
        }

    @property
    def _tables(self) -> list[Table]:
        if not has_exact(self.problem):
            return self._own_tables
        header = ["unknowns", *(f"{one.unknowns:,}" for one in self.levels), "order", "expected"]
        rows = [["h", *(f"{one.h:.3g}" for one in self.levels), "", ""]]
        for name, order in self.order.items():
            errors = (short(one.errors[name]) for one in self.levels)
            rows.append([name, *errors, order_text(order), f"{self.expected_order[name]:g}"])
        limits = [
            [*_entries(name, self.exact[name], value), short(self.extrapolated_errors[name])]
            for name, value in self.extrapolated.items()
            if self.order[name] is not None
        ]
        tables = [Table("Relative errors", header, rows)]
        return tables + [
            Table(
                "Richardson extrapolation", ["quantity", "exact", "extrapolated", "error"], limits
            )
        ] * bool(limits)

    @property
    def _own_tables(self) -> list[Table]:
        header = ["unknowns", *(f"{one.unknowns:,}" for one in self.levels), "order", "asymptotic"]
        rows = [["h", *(f"{one.h:.3g}" for one in self.levels), "", ""]]
        for name, order in self.order.items():
            errors = (short(one.errors[name]) for one in self.levels)
            rows.append(
                [name, *errors, order_text(order), "yes" if self.asymptotic[name] else "no"]
            )
        limits = [
            [*_entries(name, value), short(error)]
            for name, value in self.extrapolated.items()
            if (error := self.extrapolated_errors[name])
        ]
        tables = [
            Table("Relative distances from the limit; there is no exact solution", header, rows)
        ]
        return tables + [Table("Limits", ["quantity", "extrapolated", "estimate"], limits)] * bool(
            limits
        )


def _entries(name: str, *values: Any) -> list[str]:
    """A name and its values. Of arrays there is room for one entry, the largest of the first."""
    place = np.abs(values[0]).argmax()
    label = f"{name}, largest entry" if np.size(values[0]) > 1 else name
    return [label, *(value_text(np.ravel(one)[place], 10) for one in values)]
