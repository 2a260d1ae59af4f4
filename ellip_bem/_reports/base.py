"""What the reports of `study` and `check` share."""

import math
import textwrap
from abc import ABC, abstractmethod
from dataclasses import MISSING
from typing import TYPE_CHECKING, Any

from ..analytic import Problem
from ..meshes._files import PathLike, replacing
from .figures import saved
from .html import page
from .junit import Case, write_junit
from .numbers import record
from .records import Hint, LateViews, Picture, Table
from .words import problem_in_words

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Report(ABC):
    """A verdict with its tables. `print` shows them, and a report is true if it passed."""

    problem: Problem
    passed: bool
    failures: tuple[str, ...]
    hints: tuple[Hint, ...]
    _picture: Picture | None
    _views: LateViews | None = None

    def __bool__(self) -> bool:
        return self.passed

    def __setstate__(self, state: dict[str, Any]) -> None:
        """What an earlier release pickled lacks the attributes that have been added since."""
        for one in getattr(self, "__dataclass_fields__", {}).values():
            default = one.default if one.default_factory is MISSING else one.default_factory()
            vars(self)[one.name] = state.get(one.name, default)
        vars(self).update(state)

    def __repr__(self) -> str:
        opening = f"{self._title}\n{textwrap.fill(problem_in_words(self.problem), 88)}"
        hints = [f"Hint ({hint.code}): {hint.message}" for hint in self.hints]
        closing = "\n".join([*self._notes, *hints, self._verdict])
        return "\n\n".join([opening, *map(str, self._tables), closing])

    def as_dict(self) -> dict[str, Any]:
        """The report as JSON data, as `--json` prints it."""
        return record(vars(self))

    def plot(self, path: PathLike | None = None) -> "Figure":
        """A matplotlib figure of the errors against h, on logarithmic axes.

        Parameters
        ----------
        path : path, optional
            Where to save it: .png, .pdf or .svg.
        """
        return saved(self._figure(), path)

    def write_html(self, path: PathLike) -> None:
        """One self-contained page: the problem, the verdict, the tables and pictures.

        Parameters
        ----------
        path : path
        """
        from .plots import error_figure
        from .scenes import problem_figure, views_figure

        sizes, curves = self._curves
        measured = any(math.inf not in errors for errors in curves.values())
        figures = {"Convergence": self._figure()} if len(sizes) > 1 and measured else {}
        if self._views and (views := self._views.made()):
            figures["The finest level beside the exact field"] = views_figure(views)
        if self._picture is not None:
            figures["Where the error sits on the finest level"] = error_figure(self._picture)
        problem = problem_in_words(self.problem), problem_figure(self.problem)
        verdict = self._verdict, self._state
        text = page(self._title, problem, verdict, self._notes, self.hints, self._tables, figures)
        with replacing(path) as scratch:
            scratch.write_text(text, encoding="utf-8", errors="replace")

    def write_junit(self, path: PathLike) -> None:
        """The verdict as JUnit XML. It counts as skipped if none was asked for.

        Parameters
        ----------
        path : path
        """
        lines = [*self.failures, *(f"Hint ({one.code}): {one.message}" for one in self.hints)]
        failure = "" if self.passed else "; ".join(lines)
        skipped = self._verdict * (self._state == "unjudged")
        write_junit(path, "ellip-bem", [Case(self._title, repr(self), failure, skipped)])

    def _figure(self) -> "Figure":
        from .plots import convergence_figure

        return convergence_figure(self._title, *self._curves)

    @property
    def _state(self) -> str:
        return "passed" if self.passed else "failed"

    @property
    def _verdict(self) -> str:
        if self._state == "unjudged":
            return "No verdict was asked for; give --max-error or --min-order"
        return "PASSED" if self.passed else "FAILED: " + "; ".join(self.failures)

    @property
    def _notes(self) -> list[str]:
        """Sentences that stand between the tables and the hints."""
        return []

    @property
    @abstractmethod
    def _title(self) -> str: ...

    @property
    @abstractmethod
    def _tables(self) -> list[Table]: ...

    @property
    @abstractmethod
    def _curves(self) -> tuple[list[float], dict[str, list[float]]]:
        """The sizes h, and each named error at them."""
