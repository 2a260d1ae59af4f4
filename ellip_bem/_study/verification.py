"""The result of `verify`."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .._measure.convergence import ROUNDING_LEVEL
from .._reports.html import sections_page
from .._reports.junit import Case, write_junit
from .._reports.numbers import order_text, record, short
from .._reports.records import Hint, Table
from .._reports.words import problem_in_words
from ..analytic import Problem
from ..meshes._files import PathLike, replacing
from .report import StudyReport


@dataclass(frozen=True)
class VerifiedStep:
    """One step of `verify`.

    Attributes
    ----------
    problem : Problem
    failures, hints : tuple
        As in `StudyReport`.
    name, change : str
        Such as "turned", and "the body is turned".
    passed : bool or None
        None if an earlier failure kept it from being run.
    study : StudyReport or None
        None too if the solver crashed, which `failures` then tells.
    """

    name: str
    change: str
    problem: Problem
    passed: bool | None
    failures: tuple[str, ...] = ()
    hints: tuple[Hint, ...] = ()
    study: StudyReport | None = None


@dataclass(frozen=True, repr=False)
class VerifyReport:
    """The result of `verify`. `print` shows it, and it is true if every step passed.

    Attributes
    ----------
    kind, method : str
        What was verified.
    passed : bool
    steps : tuple of VerifiedStep
    first_failure : str or None
        The name of a step.
    summary : str
        Such as "right until the body is turned".
    failures, hints : tuple
        Those of the steps that failed, in order.
    """

    kind: str
    method: str
    steps: tuple[VerifiedStep, ...]
    first_failure: str | None
    summary: str
    passed: bool
    failures: tuple[str, ...]
    hints: tuple[Hint, ...]

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        details = [f"Step {one.name}\n{_details(one)}" for one in self.steps if one.passed is False]
        return "\n\n".join([str(self._table), *details, self._verdict])

    def as_dict(self) -> dict[str, Any]:
        """The report as JSON data, as `--json` prints it."""
        return record(vars(self))

    def write_html(self, path: PathLike) -> None:
        """One self-contained page: the verdict, the hints, and the study of each step.

        Parameters
        ----------
        path : path
        """
        run = sorted(
            (one for one in self.steps if one.passed is not None), key=lambda one: bool(one.passed)
        )
        sections = {f"Step {one.name}: {one.change}": _details(one) for one in run}
        text = sections_page(
            self._table,
            (self._verdict, "passed" if self.passed else "failed"),
            self.hints,
            sections,
        )
        with replacing(path) as scratch:
            scratch.write_text(text, encoding="utf-8", errors="replace")

    def write_junit(self, path: PathLike) -> None:
        """JUnit XML, with a test for each step. Those that were not run are skipped.

        Parameters
        ----------
        path : path
        """
        cases = [self._case(one) for one in self.steps]
        write_junit(path, f"ellip-bem.verify.{self.kind}", cases)

    def _case(self, step: VerifiedStep) -> Case:
        if step.passed is None:
            return Case(step.name, "", skipped=f"the step {self.first_failure} failed")
        if step.passed:
            return Case(step.name, _details(step))
        opening = self.summary if step.name == self.first_failure else f"wrong when {step.change}"
        return Case(step.name, _details(step), f"{opening}: {step.failures[0].splitlines()[0]}")

    @property
    def _verdict(self) -> str:
        return f"{'PASSED' if self.passed else 'FAILED'}: {self.method} is {self.summary}"

    @property
    def _table(self) -> Table:
        header = ["step", "verdict", "quantity", "error", "order"]
        rows = []
        for one in self.steps:
            start = [one.name, {True: "passed", False: "FAILED", None: "not run"}[one.passed]]
            finest = one.study.levels[-1].errors if one.study is not None else {}
            orders = one.study.order if one.study is not None else {}
            found = [[k, short(error), order_text(orders.get(k))] for k, error in finest.items()]
            for index, entries in enumerate(found or [[""] * 3]):
                rows.append([*(["", ""] if index else start), *entries])
        return Table(f"Verification of {self.method} on {self.kind} problems", header, rows)


def verification(kind: str, method: str, steps: Sequence[VerifiedStep]) -> VerifyReport:
    """The report on some steps."""
    failed = [one for one in steps if one.passed is False]
    if not failed:
        summary = (
            f"right in all {len(steps)} steps" if steps[1:] else f"right when {steps[0].change}"
        )
        if all(map(_repeats_the_voltage, steps)):
            summary += (
                ", which shows little: on a conductor the potential is given, so also return the "
                "surface_density or the capacitance"
            )
    elif failed[0] is steps[0]:
        summary = f"wrong from the start, when {failed[0].change}"
    else:
        summary = f"right until {failed[0].change}"
    return VerifyReport(
        kind=kind,
        method=method,
        steps=tuple(steps),
        first_failure=failed[0].name if failed else None,
        summary=summary,
        passed=not failed,
        failures=tuple(f"{one.name}: {fault}" for one in failed for fault in one.failures),
        hints=tuple(hint for one in failed for hint in one.hints),
    )


def _repeats_the_voltage(step: VerifiedStep) -> bool:
    if step.study is None or getattr(step.problem, "voltage", None) is None:
        return False
    errors = step.study.levels[0].errors
    given = errors.keys() <= {"voltage", "potential", "dirichlet"}
    return given and max(errors.values()) <= ROUNDING_LEVEL


def _details(step: VerifiedStep) -> str:
    if step.study is not None:
        return str(step.study)
    return "\n".join([textwrap.fill(problem_in_words(step.problem), 100), "", *step.failures])
