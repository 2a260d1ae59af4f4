"""The plain records that a report is made of."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..analytic._base.types import Floats, Values

if TYPE_CHECKING:  # It loads the meshes, of which the report of an exact solution has no need.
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
        errors = norms.cell_errors
        order = np.argsort(errors)
        rows = np.append(order[: -_DOTS // 4 : len(order) // _DOTS + 1], order[-_DOTS // 4 :])
        return cls(norms.centers[rows], errors[rows] / (norms.largest_exact or 1))


class Views(NamedTuple):
    """A solver's field and the exact one, on polygons (polygon, corner, 2) that are drawn in order.

    A polygon of one corner is a dot.
    """

    title: str
    polygons: Floats
    values: Values
    exact: Values


class LateViews:
    """Views that are made only if a page is written, or the report is pickled."""

    def __init__(self, make: Callable[[], Views | None]) -> None:
        self.made = cache(make)

    def __reduce__(self) -> tuple[Any, ...]:
        return LateViews, (partial(_same, self.made()),)


def _same(views: Views | None) -> Views | None:
    return views


@dataclass(frozen=True)
class Hint:
    """A likely mistake.

    Attributes
    ----------
    code : str
        A word such as "sign" or "material". The manual's page on the verdict lists them all.
    message : str
        What was seen, in a sentence.
    """

    code: str
    message: str
