"""The pictures of a report: the problem's bodies, and a solver's field beside the exact one."""

from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ..analytic import Problem
from ..analytic._base import EllipBemError
from ..analytic._base.types import Floats, Values
from ..analytic._bodies.arrangement import are_nested, envelope, innermost
from ..analytic._interface.bodies import is_ellipsoidal, outer_radius
from ..meshes import surface_mesh
from .records import Views

_MOST_TRIANGLES, _MOST_BODIES = 20_000, 6
_COLOURS = ["#7fb2d6", "#e0a458", "#8fbf7f"]


def problem_figure(problem: Problem) -> Figure | None:
    """The bodies in the world's frame, with any uniform field, plane wave or point sources."""
    bodies, whole = problem.bodies, envelope(problem.bodies)
    if are_nested(bodies):
        bodies = bodies[:: -(-len(bodies) // _MOST_BODIES)]
    try:
        surfaces = [surface_mesh(body, 2 * is_ellipsoidal(body)) for body in bodies]
    except EllipBemError:
        return None
    if any(len(surface.cells) > _MOST_TRIANGLES for surface in surfaces):
        return None
    figure, space = Figure(figsize=(4.2, 3.4), layout="constrained"), problem.dimension
    axes: Any = figure.add_subplot(projection="3d" if space == 3 else None)
    for index, surface in enumerate(surfaces):
        colour = _COLOURS[index % len(_COLOURS)]
        if space == 3:
            opacity = 1 if index in innermost(bodies) else 0.25
            axes.plot_trisurf(
                *surface.points.T, triangles=surface.cells, color=colour, alpha=opacity
            )
        else:
            axes.fill(*surface.corners[:, 0].T, color=colour)
    for drive in _drives(problem):
        _draw_drive(axes, drive, np.array(whole.center), outer_radius(whole))
    axes.set(**{f"{name}label": name for name in "xyz"[:space]})
    axes.locator_params(nbins=4)
    axes.set_aspect("equal", adjustable="datalim")
    return figure


def _drives(problem: Problem) -> list[Any]:
    given = getattr(problem, "applied", None) or getattr(problem, "waves", None) or problem
    return list(given[:_MOST_BODIES]) if isinstance(given, tuple) else [given]


def _draw_drive(axes: Any, drive: Any, center: Floats, radius: float) -> None:
    vector = np.array(getattr(drive, "field", None) or getattr(drive, "direction", None) or [0])
    vector = (vector.real if vector.real.any() else vector.imag)[: len(center)]
    if hasattr(drive, "at"):
        axes.plot(*np.transpose([drive.at]), "o", color="#b3261e")
    elif vector.any():
        vector = vector * radius / np.linalg.norm(vector)
        start, name = center - 2 * vector, "field" if hasattr(drive, "field") else "wave"
        flat = {"angles": "xy", "scale_units": "xy", "scale": 1} if len(center) == 2 else {}
        axes.quiver(*start, *(0.8 * vector), color="#b3261e", **flat)
        axes.plot(*start[:, None], alpha=0)  # An arrow alone does not widen the axes.
        axes.text(*start, f" {name}", color="#b3261e")


def views_figure(views: Views) -> Figure:
    """The solver's field and the exact one on one scale, and their difference on its own."""
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    row = figure.subplots(1, 3, sharex=True, sharey=True)
    vector, signed = views.exact.ndim > 1, not np.iscomplexobj(views.values - views.exact)

    def shown(values: Values) -> Floats:
        return np.linalg.norm(values, axis=1) if vector else values.real

    with np.errstate(invalid="ignore"):
        difference = views.values - views.exact
    fields = [
        shown(views.values),
        shown(views.exact),
        shown(difference if signed or vector else abs(difference)),
    ]
    # A singular field would otherwise leave all but a few cells one colour.
    known = [
        np.append(one[np.isfinite(one)], []) for one in (np.concatenate(fields[:2]), fields[2])
    ]
    low, high = np.quantile(known[0], [0.005, 0.995]) if len(known[0]) else (0, 1)
    top = (np.quantile(np.abs(known[1]), 0.995) if len(known[1]) else 0) or 1e-16
    centred = signed and not vector
    scales = [(Normalize(low, high), "viridis")] * 2
    scales.append((Normalize(-top * centred, top), "RdBu_r" if centred else "magma"))
    names = ["your solver", "exact", "difference" if centred else "size of the difference"]
    for axes, field, (scale, colours), name in zip(row, fields, scales, names, strict=True):
        style: dict[str, Any] = {"norm": scale, "cmap": colours}
        if views.polygons.shape[1] == 1:
            size = float(np.clip(2e4 / len(field), 3, 40))
            drawn = axes.scatter(*views.polygons[:, 0].T, s=size, c=field, linewidths=0, **style)
        else:
            drawn = PolyCollection(views.polygons, array=field, antialiaseds=False, **style)  # type: ignore[arg-type]
            axes.add_collection(drawn)
        axes.autoscale_view()
        axes.set(title=name, aspect="equal")
        figure.colorbar(drawn, ax=axes, location="bottom", shrink=0.85).ax.locator_params(nbins=4)
    part = "; its modulus" if vector else "" if signed else "; its real part"
    figure.suptitle(views.title + part, parse_math=False)
    return figure
