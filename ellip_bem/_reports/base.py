"""What the reports of `study` and `check` share."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from ..analytic import Problem
from ..meshes._files import PathLike, replacing
from .figures import saved
from .html import page
from .numbers import record
from .records import Hint, Picture, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Report(ABC):
    """A verdict with its tables. `print` shows them, and a report is true if it passed."""

    problem: Problem
    passed: bool
    failures: tuple[str, ...]
    hints: tuple[Hint, ...]
    _picture: Picture | None

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        hints = [f"Hint ({hint.code}): {hint.message}" for hint in self.hints]
        return "\n\n".join(
            [self._title, *map(str, self._tables), "\n".join([*hints, self._verdict])]
        )

    def as_dict(self) -> dict[str, Any]:
        """The report as JSON data, as `--json` prints it."""
        return record(vars(self))

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Errors against h on logarithmic axes, saved if a path is given (.png, .pdf or .svg)."""
        return saved(self._figure(), path)

    def write_html(self, path: PathLike) -> None:
        """One self-contained page: the tables, the plot, and a picture of where the error sits."""
        from .plots import error_figure

        figures = {"Convergence": self._figure()}
        if self._picture is not None:
            figures["Where the error sits on the finest level"] = error_figure(self._picture)
        verdict = self._verdict, self.passed
        text = page(self._title, repr(self.problem), verdict, self.hints, self._tables, figures)
        with replacing(path) as scratch:
            scratch.write_text(text, encoding="utf-8", errors="replace")

    def _figure(self) -> "Figure":
        from .plots import convergence_figure

        return convergence_figure(self._title, *self._curves)

    @property
    def _verdict(self) -> str:
        return "PASSED" if self.passed else "FAILED: " + "; ".join(self.failures)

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
