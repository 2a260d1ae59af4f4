"""The polar plot of a far field."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._reports.figures import legend, new_figure, require_format, saved
from ..analytic import WaveSolution
from ..analytic._base import InputError, validate
from ..analytic._base.types import ArrayLike, Floats
from ..analytic._interface.waves import incident_waves, unit_direction
from ..analytic._waves.incident import PlaneWave, unit_vectors
from ..analytic._waves.problem import WaveProblem
from ..meshes._files import PathLike
from .readings import direction, named_solutions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RANGE_IN_DECIBELS = 40


def plot_far_field(
    solutions: WaveSolution | Sequence[WaveSolution],
    path: PathLike | None = None,
    *,
    normal: ArrayLike | None = None,
    decibels: bool = False,
    labels: Sequence[str] | None = None,
) -> "Figure":
    """|f| of one solution or several, around a great circle.

    The angle is counted from the first wave's direction. Around a cylinder it runs anticlockwise.

    Parameters
    ----------
    solutions : WaveSolution or list of them
    path : path, optional
        Where to save the figure: .png, .pdf or .svg.
    normal : "x", "y", "z" or a direction, optional
        Of the circle. By default the circle holds the wave's direction and the body's own z.
    decibels : bool
        Whether to draw 20 log10 |f|, over a range of 40 dB.
    labels : list of str, optional
        A name for each curve.
    """
    from matplotlib.ticker import MaxNLocator

    require_format(path)
    listed: list[Any] = list(solutions) if isinstance(solutions, list | tuple) else [solutions]
    if not listed or not all(
        isinstance(getattr(one, "problem", None), WaveProblem) for one in listed
    ):
        raise InputError(
            f"{validate.shown(solutions)} has no far field; give solve(problem) for an acoustic "
            "or maxwell problem"
        )
    names = named_solutions(listed, labels)[1]
    forward, sideways = _plane(listed[0].problem, normal)
    angles = np.linspace(0, 2 * np.pi, 721)
    directions = np.outer(np.cos(angles), forward) + np.outer(np.sin(angles), sideways)
    sizes = np.array(
        [np.linalg.norm(one.far_field(directions).reshape(721, -1), axis=1) for one in listed]
    )
    figure = new_figure(6.4, 5.6)
    axes: Any = figure.add_subplot(projection="polar")
    if decibels:
        sizes = 20 * np.log10(np.maximum(sizes, 1e-300))
        floor = sizes.max() - _RANGE_IN_DECIBELS
        sizes = np.maximum(sizes, floor)
    for index, size in enumerate(sizes):
        axes.plot(angles, size, "--" if index else "-")
    axes.set_rmin(floor if decibels else 0)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.grid(alpha=0.5)
    toward = [np.round(one, 2) + 0.0 for one in (forward, sideways)]
    axes.set_title(
        f"|f|{' in dB' * decibels}; 0° is {toward[0].tolist()}, 90° is {toward[1].tolist()}"
    )
    if any(names):
        legend(figure, axes.lines, names, loc="outside lower center", ncols=3)
    return saved(figure, path)


def _plane(problem: WaveProblem, normal: ArrayLike | None) -> tuple[Floats, Floats]:
    wave, own = incident_waves(problem)[0], np.transpose(problem.bodies[0].rotation)
    ahead = (
        unit_direction(wave)
        if isinstance(wave, PlaneWave)
        else np.subtract(problem.bodies[0].center, wave.at)
    )
    ahead = unit_vectors(ahead[None])[0] if ahead.any() else own[-1]
    if problem.dimension == 2:
        if normal is not None:
            raise InputError(f"normal is {normal}, but a cylinder has one plane; leave it out")
        return ahead, ahead[::-1] * (-1, 1)
    if normal is None:
        across = _first_sizeable(np.cross(ahead, own[[2, 0]]))
    else:
        across = direction(normal, "normal", 3)
    sideways = _first_sizeable(np.cross(across, [ahead, *own]))
    return np.cross(sideways, across), sideways


def _first_sizeable(rows: Floats) -> Floats:
    return unit_vectors(rows[np.linalg.norm(rows, axis=1) > 1e-6][:1])[0]
