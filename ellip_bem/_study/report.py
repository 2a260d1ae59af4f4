"""The result of a study."""

from __future__ import annotations

import csv
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .._measure.convergence import observed_order
from .._reports.base import Picture, Report, Table
from .._reports.numbers import json_text, order_text, percent, short, value_text
from .._reports.records import Hint, LateViews
from ..analytic import Problem
from ..analytic._interface.problems import has_exact
from ..meshes._files import PathLike, replacing

FILE_NAMES = ("study.json", "study.csv", "convergence.png")
COLUMNS = ["level", "unknowns", "h", "seconds", "quantity", "error", "order"]
COLUMNS += ["value_real", "value_imag"]


class SavedReport(Report):
    """A report that is also a table of records."""

    def save(self, folder: PathLike) -> list[Path]:
        """Write study.json, study.csv and convergence.png into a folder, and return their paths.

        Parameters
        ----------
        folder : path
        """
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
    """One mesh of a study.

    Attributes
    ----------
    unknowns : int
    h : float
        The mesh size: (measure / cells)^(1 / dimension).
    values : dict
        Each observable on this mesh.
    errors : dict
        The relative error of each observable and field.
    seconds : float
        The time that the solve took.
    """

    unknowns: int
    h: float
    values: dict[str, Any]
    errors: dict[str, float]
    seconds: float


@dataclass(frozen=True, repr=False)
class StudyReport(SavedReport):
    """The result of `study`. `print` shows it, and it is true if it passed.

    Attributes
    ----------
    problem : Problem
    method, backend : str
        What solved it, and what did the arithmetic.
    levels : tuple of StudyLevel
        From coarse to fine.
    failures : tuple of str
        Each demand that was not met.
    hints : tuple of Hint
        The likely mistakes.
    exact, extrapolated, extrapolated_errors : dict
        For each observable: its exact value, Richardson's limit of the two finest levels at the
        expected order, and that limit's relative error.
    order, expected_order : dict
        For each error. The observed order is that of the two finest levels, or None where the
        error is mere noise.
    passed : bool
        Whether each error falls at no less than its expected order minus 0.3, or is noise, and no
        limit is shown to be wrong.
    limit_error, limit_uncertainty : dict
        What is left of each error as h goes to 0, and how far that may be off. A wrapped solver
        has them for its observables.
    remarks : tuple of str
        What else was noticed, such as the look of an error that no hint explains.
    gci : dict
        Only for a body with no exact solution: Roache's grid convergence index of each quantity.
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
    limit_error: dict[str, float] = field(default_factory=dict)
    limit_uncertainty: dict[str, float] = field(default_factory=dict)
    gci: dict[str, float | None] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()
    _picture: Picture | None = field(default=None, compare=False)
    _views: LateViews | None = field(default=None, compare=False)

    @property
    def _notes(self) -> list[str]:
        limits = [
            f"As h goes to 0, the error of {name} tends to {error:.1e} +- {doubt:.1e}."
            for name, error in self.limit_error.items()
            if (doubt := self.limit_uncertainty[name]) < error or name not in self.exact
        ]
        indices = ", ".join(f"{name} {percent(index)}" for name, index in self.gci.items() if index)
        return [*limits, *[f"Grid convergence index: {indices}."] * bool(indices), *self.remarks]

    @property
    def _title(self) -> str:
        return f"Convergence of {self.method} ({self.backend}) on the {self.problem.kind} problem"

    @property
    def _records(self) -> list[list[Any]]:
        return [COLUMNS, *records_of(self)]

    @property
    def _curves(self) -> tuple[list[float], dict[str, list[float]]]:
        return curves_of(self)

    @property
    def _tables(self) -> list[Table]:
        return tables_of(self)


def curves_of(report: StudyReport) -> tuple[list[float], dict[str, list[float]]]:
    """The sizes h, and at them each error that is more than noise."""
    names = [name for name, order in report.order.items() if order is not None]
    errors = {name: [one.errors[name] for one in report.levels] for name in names}
    return [one.h for one in report.levels], errors


def records_of(report: StudyReport) -> Iterator[list[Any]]:
    """A row of the `COLUMNS` for each level and quantity. Only a scalar observable has a value."""
    sizes, curves = curves_of(report)
    for index, level in enumerate(report.levels):
        for name, error in level.errors.items():
            so_far = slice(index + 1 if name in curves else 0)
            order = observed_order(curves.get(name, [])[so_far], sizes[so_far])
            value = level.values.get(name)
            parts = [None] * 2 if value is None or np.ndim(value) else [value.real, value.imag]
            yield [index, level.unknowns, level.h, level.seconds, name, error, order, *parts]


def tables_of(report: StudyReport) -> list[Table]:
    """The errors on each level, and then any limits."""
    estimates = report.extrapolated_errors
    if has_exact(report.problem):
        titles, last = ("Relative errors", "Richardson extrapolation"), "expected"
        remarks = {name: f"{order:g}" for name, order in report.expected_order.items()}
        columns = ["quantity", "exact", "extrapolated", "error"]
        shown = {k: [report.exact[k]] for k in estimates if report.order[k] is not None}
    else:
        titles = "Relative distances from the limit; there is no exact solution", "Limits"
        remarks = {name: "yes" if steady else "no" for name, steady in report.asymptotic.items()}
        columns, last = ["quantity", "extrapolated", "estimate"], "asymptotic"
        shown = {name: [] for name in estimates if estimates[name]}
    header = ["unknowns", *(f"{one.unknowns:,}" for one in report.levels), "order", last]
    rows = [["h", *(f"{one.h:.3g}" for one in report.levels), "", ""]]
    for name, order in report.order.items():
        errors = (short(one.errors[name]) for one in report.levels)
        rows.append([name, *errors, order_text(order), remarks[name]])
    limits = [
        [*_entries(name, *exact, report.extrapolated[name]), short(estimates[name])]
        for name, exact in shown.items()
    ]
    return [Table(titles[0], header, rows)] + [Table(titles[1], columns, limits)] * bool(limits)


def _entries(name: str, *values: Any) -> list[str]:
    """A name and its values. Of arrays there is room for one entry, the largest of the first."""
    place = np.abs(values[0]).argmax()
    label = f"{name}, largest entry" if np.size(values[0]) > 1 else name
    return [label, *(value_text(np.ravel(one)[place], 10) for one in values)]
