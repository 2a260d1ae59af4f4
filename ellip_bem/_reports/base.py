"""What the reports of `study` and `check` share."""

import io
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..analytic import Problem
from ..analytic._base.types import Floats
from ..meshes._files import PathLike, replacing
from .figures import saved
from .numbers import record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._check.hints import Hint
    from .._measure.norms import Norms

_DOTS = 8000


class Table(NamedTuple):
    """Cells of plain text, under a title."""

    title: str
    header: list[str]
    rows: list[list[str]]

    def __str__(self) -> str:
        from rich import box, console, table, text

        drawn = table.Table(box=box.ASCII2, show_edge=False, pad_edge=False)
        for index, name in enumerate(self.header):
            drawn.add_column(text.Text(name), justify="right" if index else "left")
        for row in self.rows:
            drawn.add_row(*map(text.Text, row))
        page = io.StringIO()
        # So wide that no number is ever cut or folded.
        console.Console(file=page, width=10_000, color_system=None, force_jupyter=False).print(
            drawn
        )
        lines = [line.rstrip() for line in page.getvalue().splitlines()]
        return "\n".join(
            [
                self.title,
                *(line for n, line in enumerate(lines) if n < 2 or not line.startswith("--")),
            ]
        )


class Picture(NamedTuple):
    """The worst cells and a sample of the rest: their centres and RMS errors, the worst last."""

    centers: Floats
    errors: Floats

    @classmethod
    def of(cls, norms: "Norms | None") -> "Picture | None":
        """Relative to the largest exact value."""
        if norms is None:
            return None
        errors = np.sqrt(norms.error_squares / np.where(norms.measures > 0, norms.measures, 1))
        order = np.argsort(errors)
        rows = np.append(order[: -_DOTS // 4 : len(order) // _DOTS + 1], order[-_DOTS // 4 :])
        return cls(norms.centers[rows], errors[rows] / (norms.largest_exact or 1))


class Report(ABC):
    """A verdict with its tables. `print` shows them, and a report is true if it passed."""

    problem: Problem
    passed: bool
    failures: tuple[str, ...]
    hints: tuple["Hint", ...]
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
        from .html import page

        text = page(self)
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
