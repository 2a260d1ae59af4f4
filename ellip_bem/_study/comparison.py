"""Studies of several methods, side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from .._measure.convergence import largest, vanishes
from .._reports.base import Picture, Table
from .._reports.numbers import short
from .._reports.records import Hint
from ..analytic import Problem
from ..analytic._interface.problems import has_exact
from .report import COLUMNS, SavedReport, StudyReport, curves_of, records_of, tables_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Comparison(SavedReport):
    """The result of `study` for a list of methods: their errors against time.

    Attributes
    ----------
    problem : Problem
    passed, failures, hints, backend
        As in `StudyReport`, for all the studies together.
    studies : dict
        Each method's `StudyReport`.
    quantity : str
        The error that is compared: the first that all the methods have, and that converges. With
        no exact solution, it is measured from the limit that has the least estimated error.
    errors, seconds : dict
        For each method, a number for each level.
    """

    problem: Problem
    studies: dict[str, StudyReport]
    quantity: str | None
    errors: dict[str, list[float]]
    seconds: dict[str, list[float]]
    backend: str
    passed: bool
    failures: tuple[str, ...]
    hints: tuple[Hint, ...]
    _picture: Picture | None = field(default=None, compare=False)

    @property
    def _title(self) -> str:
        return f"{', '.join(self.studies)} on the {self.problem.kind} problem"

    @property
    def _tables(self) -> list[Table]:
        rows = [
            [name, f"{level.unknowns:,}", f"{level.seconds:.3g}", short(error)]
            for name, one in self.studies.items()
            for level, error in zip(one.levels, self.errors[name], strict=True)
        ]
        header = ["method", "unknowns", "seconds", f"error of {self.quantity or 'the worst'}"]
        own = [
            table._replace(title=f"{name}: {table.title}")
            for name, one in self.studies.items()
            for table in tables_of(one)
        ]
        return [*own, Table("Error against time", header, rows)]

    @property
    def _records(self) -> list[list[Any]]:
        rows = [[name, *row] for name, one in self.studies.items() for row in records_of(one)]
        return [["method", *COLUMNS], *rows]

    @property
    def _curves(self) -> tuple[list[float], dict[str, list[float]]]:
        return curves_of(next(iter(self.studies.values())))

    def _figure(self) -> "Figure":
        from .._reports.plots import cost_figure

        curves = {name: (self.seconds[name], self.errors[name]) for name in self.studies}
        return cost_figure(f"Error of {self.quantity or 'the worst quantity'}", curves)


def compared(reports: Sequence[StudyReport]) -> Comparison:
    """Methods of the same name are numbered."""
    names = [one.method for one in reports]
    studies = {
        name + f" {k + 1}" * (names.count(name) > 1): reports[k] for k, name in enumerate(names)
    }
    shared = [name for name in reports[0].order if all(name in one.order for one in reports)]
    moving = [name for name in shared if any(one.order[name] for one in reports)]
    quantity = next(iter(moving + shared), None)
    failures = [f"{name}: {fault}" for name, one in studies.items() for fault in one.failures]
    hints = [Hint(h.code, f"{name}: {h.message}") for name in studies for h in studies[name].hints]
    return Comparison(
        problem=reports[0].problem,
        studies=studies,
        quantity=quantity,
        errors={name: _errors(one, reports, quantity) for name, one in studies.items()},
        seconds={name: [level.seconds for level in one.levels] for name, one in studies.items()},
        backend=", ".join(one.backend for one in reports),
        passed=not failures,
        failures=tuple(failures),
        hints=tuple(hints),
    )


def _errors(report: StudyReport, reports: Sequence[StudyReport], name: str | None) -> list[float]:
    if name is None:
        return [max(level.errors.values()) for level in report.levels]
    if name in report.extrapolated and not has_exact(report.problem):
        best = min(reports, key=lambda one: one.extrapolated_errors[name]).extrapolated[name]
        if not vanishes(largest(best), 0.0):
            return [largest(level.values[name] - best) / largest(best) for level in report.levels]
    return [level.errors[name] for level in report.levels]
