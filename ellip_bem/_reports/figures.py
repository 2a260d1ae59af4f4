"""Making and saving figures, without pyplot: they need no display and touch no global state."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..analytic._base import InputError, validate
from ..meshes._files import PathLike, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def new_figure(width: float, height: float) -> "Figure":
    """An empty one, with its size in inches."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="compressed")


def panels(axes: Any, count: int, width: float, height: float) -> tuple["Figure", list[Any]]:
    """The user's axes and their figure, or a new row of axes of about that size each."""
    from matplotlib.axes import Axes

    if axes is None:
        figure = new_figure(count * width + 1.6, height + 0.9)
        return figure, list(figure.subplots(1, count, squeeze=False)[0])
    row = validate.entries([axes] if isinstance(axes, Axes) else axes, "axes", count)
    if not all(isinstance(one, Axes) for one in row):
        raise InputError(f"axes is {validate.shown(axes)}; give matplotlib Axes, or leave it out")
    return row[0].figure.figure, row


def legend(owner: Any, lines: Sequence[Any], names: Sequence[object], **options: Any) -> None:
    """Names stay as they are: matplotlib would typeset "$...$", and drop one that begins "_"."""
    drawn = owner.legend(lines, ["name"] * len(lines), frameon=False, **options)
    for text, name in zip(drawn.get_texts(), names, strict=True):
        text.set(text=str(name), parse_math=False)


def require_format(path: PathLike | None) -> None:
    """Raise, before any work, if the path's suffix names no kind of picture."""
    from matplotlib.backend_bases import FigureCanvasBase

    known = FigureCanvasBase.get_supported_filetypes()
    if path is not None and not (
        isinstance(path, str | os.PathLike) and Path(path).suffix[1:].lower() in known
    ):
        name = path if isinstance(path, str | os.PathLike) else validate.shown(path)
        raise InputError(f"cannot save a plot as {name}; use .png, .pdf or .svg")


def saved(figure: "Figure", path: PathLike | None) -> "Figure":
    """The figure, written whole to a .png, .pdf or .svg file if a path is given."""
    require_format(path)
    if path is not None:
        with replacing(path) as scratch:
            figure.savefig(scratch, dpi=150, bbox_inches="tight")
    return figure
