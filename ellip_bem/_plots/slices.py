"""A field on a plane."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._measure.target import Target
from .._reports.figures import panels, require_format, saved
from ..analytic import Solution
from ..analytic._base import InputError, validate
from ..analytic._base.types import ArrayLike, Floats, Values
from ..analytic._bodies.arrangement import are_nested, envelope
from ..analytic._interface.problems import hollow_regions, regions_of
from ..meshes._files import PathLike
from .readings import (
    NOISE,
    Colours,
    Reading,
    checked_limits,
    direction,
    direction_name,
    named_solutions,
    spread,
)
from .sections import Window, frame_across, plane_through, smooth_surface

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_RESOLUTION = 4000
_CONTOURS = 20


def plot_slice(
    solutions: Solution | Sequence[Solution],
    path: PathLike | None = None,
    *,
    quantity: str | None = None,
    part: str = "total",
    component: ArrayLike | None = None,
    take: str | None = None,
    normal: ArrayLike | None = None,
    center: ArrayLike | None = None,
    extent: float | None = None,
    resolution: int = 240,
    limits: ArrayLike | None = None,
    lines: bool = True,
    labels: Sequence[str] | None = None,
    axes: Any = None,
) -> "Figure":
    """A field on a plane, with the outlines of the bodies; saved if a path is given.

    Parameters
    ----------
    solutions : Solution or list of them
        Several are drawn side by side, in the first one's window and with one colour scale.
    quantity, part : str, optional
        A field in space, by default the kind's main one; "total", "applied" or "induced".
    component : "x", "y", "z" or a direction, optional
        Of a vector. Without it, the vector's length is drawn.
    take : "real", "imag" or "abs", optional
        By default the real part of a scalar or a component, and the modulus of a vector.
    normal : "x", "y", "z" or a direction, optional
        By default the plane holds the body's longest and shortest axes, or two others if the
        field hardly varies there. For a cluster it is nearest to the members' centres.
        A 2D problem takes none.
    center : point, optional
        The middle of the picture; the body's centre by default.
    extent : float, optional
        The picture's reach in longest semi-axes: 2, or 1.1 in a cavity. An open cluster counts
        as a ball around it, with 1.3.
    resolution : int
        The number of samples along the longer side.
    limits : (low, high), optional
        Of the colours. By default they leave out the spikes at point sources and rims.
    lines : bool
        Whether to add a scalar's contours, or the lines of a vector's part within the plane.
    labels : list of str, optional
        A title for each solution.
    axes : matplotlib Axes, or one for each solution, optional
        Draw there, not in a new figure.
    path : path, optional
        Where to save the figure: .png, .pdf or .svg.
    """
    require_format(path)
    listed, names = named_solutions(solutions, labels)
    first = Target.of(listed[0], quantity, part)
    if first.info.on_surface:
        raise InputError(f"{quantity} exists only on a surface; plot it as a surface, not a slice")
    targets = [Target.of(one, first.quantity, part) for one in listed]
    reading, ends = Reading.of(first, component, take), checked_limits(limits)
    resolution = validate.integer(resolution, "resolution", 4, MAX_RESOLUTION)
    lines = validate.flag(lines, "lines")
    window = _window(reading, normal, center, extent)
    size = max(min(5.2, 7.6 / len(listed)), 2) * window.halves / window.halves.max()
    figure, row = panels(axes, len(listed), *size)
    fields = [_sampled(target, window, resolution) for target in targets]
    ticks = window.ticks(resolution)
    pictures = [reading(field).reshape(len(ticks[1]), -1) for field in fields]
    colours = Colours(pictures, ends, first.scale)
    for panel, target, field, picture in zip(row, targets, fields, pictures, strict=True):
        panel.imshow(
            picture,
            cmap=colours.map.cmap,
            norm=colours.map.norm,
            origin="lower",
            extent=window.bounds.ravel(),
            interpolation="bilinear",
        )
        if lines and first.info.vector and component is None:
            _field_lines(panel, window, resolution, field, reading.take)
        elif lines:
            smooth = np.where(_beside_jumps(target, window, resolution), np.nan, picture)
            _contours(panel, ticks, smooth, colours)
        _dress(panel, window, target.solution)
    for panel, name in zip(row, names, strict=True):
        panel.set_title(name or _place(window), parse_math=False, fontsize="medium")
    for panel in row[1:] if axes is None else ():
        panel.set_ylabel("")
        panel.tick_params(labelleft=False)
    colours.add_bar(row[-1], reading.label(any(map(np.iscomplexobj, fields))))
    return saved(figure, path)


def _window(reading: Reading, normal: Any, center: Any, extent: float | None) -> Window:
    problem = reading.target.problem
    body, plane = envelope(problem.bodies), None
    middle = np.array(body.center)
    if not are_nested(problem.bodies) and body.dimension == 3:
        middle, plane = plane_through(problem.bodies, middle)
    if center is not None:
        middle = np.array(validate.coordinates(center, "center", body.dimension))
    default = 1.1 if 0 in hollow_regions(problem) else 2.0 if body is problem.bodies[0] else 1.3
    reach = default if extent is None else validate.positive(extent, "extent")
    offsets = smooth_surface(body).points - body.center

    def framed(frame: Floats) -> Window:
        widths = np.abs(offsets @ frame.T).max(axis=0)
        return Window(middle, frame, reach * (widths + max(body.axes)) / 2)

    if body.dimension == 2:
        if normal is not None:
            raise InputError("a 2D problem has only one plane; leave out normal")
        return framed(np.eye(2))
    if normal is not None:
        return framed(frame_across(direction(normal, "normal", 3)))
    if plane is not None:
        return framed(plane)
    longest, between, shortest = np.argsort(-np.array((*body.axes, 0)[:3]), kind="stable")
    own = np.transpose(body.rotation)
    windows = [framed(np.delete(own, axis, 0)) for axis in (between, longest, shortest)]
    # By symmetry a field may vanish on one of these planes, or on two.
    spreads = [spread(reading(_sampled(reading.target, one, 8))) for one in windows]
    return next(w for w, size in zip(windows, spreads, strict=True) if size >= max(spreads) / 20)


def _sampled(target: Target, window: Window, resolution: int) -> Values:
    """A row for each pixel; NaN beyond the walls, and where finite elements do not reach."""
    solution, problem = target.solution, target.problem
    points = window.points(resolution).reshape(-1, problem.dimension)
    known = np.ones(len(points), dtype=bool)
    if solution.method == "fem":
        known = window.covered_by(solution.mesh, resolution).ravel()  # type: ignore[attr-defined]
        known |= np.isin(regions_of(solution, points, "outside"), list(hollow_regions(problem)))
    if planes := getattr(problem, "planes", None):
        for height in planes.at:
            inward = planes.normal @ problem.bodies[0].center - height
            known &= (points @ planes.normal - height) * inward > 0
    values = target.at(points[known], np.full(known.sum(), -1))
    result = np.full((len(points), *values.shape[1:]), np.nan, np.result_type(values, float))
    result[known] = values
    return result


def _beside_jumps(target: Target, window: Window, resolution: int) -> Any:
    """The pixels next to an interface, where contours would pile up into a staircase."""
    from scipy.ndimage import maximum_filter, minimum_filter

    points = window.points(resolution)
    regions = regions_of(target.solution, points.reshape(-1, points.shape[2]), "outside")
    regions = regions.reshape(points.shape[:2])
    return maximum_filter(regions, 2) != minimum_filter(regions, 2)


def _contours(panel: Any, ticks: list[Floats], picture: Floats, colours: Colours) -> None:
    step = (colours.high - colours.low) / _CONTOURS
    if spread(picture) > step:
        # Half steps keep them off zero and the ends, where a conductor's plateau lies.
        levels = colours.low + step * (np.arange(_CONTOURS) + 0.5)
        ink = "black" if colours.signed else "white"
        panel.contour(
            *ticks, picture, levels, colors=ink, linewidths=0.5, linestyles="solid", alpha=0.4
        )


def _field_lines(panel: Any, window: Window, resolution: int, field: Values, take: str) -> None:
    """Of the real part, unless the imaginary one is asked for or is all that there is."""
    finite = np.where(np.isfinite(field), field, 0)
    real, imaginary = finite.real, finite.imag
    faint = take == "abs" and np.abs(real).sum() < np.abs(imaginary).sum() / 10
    vectors = imaginary if take == "imag" or faint else real
    flat = vectors @ window.frame.T
    lengths = np.linalg.norm(flat, axis=1)
    # A vector that all but crosses the plane has no line within it.
    shown = lengths > np.maximum(0.05 * np.linalg.norm(vectors, axis=1), NOISE * lengths.mean())
    if shown.any():
        ticks = window.ticks(resolution)
        units = flat / np.where(shown, lengths, np.nan)[:, None]
        panel.streamplot(
            *ticks,
            *units.T.reshape(2, len(ticks[1]), -1),
            color=(1, 1, 1, 0.6),
            linewidth=0.6,
            arrowsize=0.7,
            density=tuple(window.halves / window.halves.max()),
        )


def _dress(panel: Any, window: Window, solution: Solution) -> None:
    from matplotlib.collections import LineCollection

    segments: Any = window.outlines(solution.problem)
    for ink, width in (("white", 2.0), ("black", 1.1)):  # Legible on dark and on light.
        outlines = LineCollection(
            segments, colors=ink, linewidths=width, capstyle="round", zorder=3
        )
        panel.add_collection(outlines, autolim=False)
    unit = ", m" if solution.problem.units == "si" else ""
    names = [direction_name(one) for one in window.frame]
    right, up = (f"{'along ' * (len(name) > 1)}{name}{unit}" for name in names)
    panel.set(xlim=window.bounds[0], ylim=window.bounds[1], xlabel=right, ylabel=up)
    panel.locator_params(nbins=6)
    panel.ticklabel_format(scilimits=(-3, 4))


def _place(window: Window) -> str:
    """The plane's equation."""
    if len(window.center) == 2:
        return ""
    name, height = direction_name(window.normal), float(window.normal @ window.center)
    height = height if abs(height) > 1e-12 * window.halves.max() else 0
    return f"{name}{' · r' * (len(name) > 1)} = {height:.4g}"
