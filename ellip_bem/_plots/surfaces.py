"""Data on a body's surface."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._measure.target import Target
from .._reports.figures import legend, panels, require_format, saved
from ..analytic import Problem, Solution
from ..analytic._base import place
from ..analytic._base.types import ArrayLike, Floats, Side, Values
from ..analytic._bodies.arrangement import envelope, innermost
from ..analytic._bodies.ellipsoids import Body
from ..analytic._bodies.shapes.segments import as_rows, sides_of
from ..analytic._interface.bodies import is_ellipsoidal, outline_of, surface_points
from ..analytic._interface.problems import interface_owner, solution_fields
from ..meshes import Mesh
from ..meshes._files import PathLike
from ..meshes._mesh import single_group
from .readings import Colours, Reading, checked_limits, direction, named_solutions, spread
from .sections import smooth_surface

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_VIEW = (0.45, -0.75, 0.55)  # In the body's own frame.
_LIGHT = (-0.35, 0.45, 0.82)  # To the right, upward, and toward the eye.


def plot_surface(
    solutions: Solution | Sequence[Solution],
    path: PathLike | None = None,
    *,
    quantity: str | None = None,
    part: str = "total",
    side: Side | None = None,
    interface: int | None = 0,
    component: ArrayLike | None = None,
    take: str | None = None,
    view: ArrayLike | None = None,
    limits: ArrayLike | None = None,
    labels: Sequence[str] | None = None,
    axes: Any = None,
) -> "Figure":
    """Boundary data as colours on the surface, or in 2D as a curve; saved if a path is given.

    A solution by the method "bem" is drawn on its own triangles.

    Parameters
    ----------
    solutions : Solution or list of them
        Several are drawn side by side, at one scale of length and of colour.
    quantity : str, optional
        Boundary data, or a field in space, whose limit from `side` is drawn. The default is the
        density or current on the surface, or else the first boundary data that vary.
    interface : int or None
        Which surface; 0 is the outermost. None draws all the members of a cluster.
    view : "x", "y", "z" or a direction, optional
        From the body toward the eye. It plays no part in 2D.
    part, component, take, limits, labels, axes
        As for `plot_slice`.
    side : "outside" or "inside", optional
        Which side of the surface the data belong to.
    path : path, optional
        Where to save the figure: .png, .pdf or .svg.
    """
    require_format(path)
    listed, names = named_solutions(solutions, labels)
    shown = [_shown(one.problem) if interface is None else [interface] for one in listed]
    if quantity is None:
        quantity = _telling_quantity(listed[0], part, side, shown[0][0], component)
    targets = [
        [Target.of(one, quantity, part, side, index) for index in own]
        for one, own in zip(listed, shown, strict=True)
    ]
    reading, ends = Reading.of(targets[0][0], component, take), checked_limits(limits)
    draw = _curves if listed[0].problem.dimension == 2 else _solids
    return saved(draw(targets, reading, names, ends, view, axes), path)


def _shown(problem: Problem) -> list[int]:
    return innermost(problem.bodies) if problem.kind == "cluster" else [0]


def _telling_quantity(
    solution: Solution, part: str, side: Side | None, interface: int, component: Any
) -> str:
    plain = part == "total" and side is None
    known = solution_fields(solution)
    fields = {name: one for name, one in known.items() if plain or one.has_parts}
    ranked = sorted(
        fields or known,
        key=lambda name: (
            component is not None and not known[name].vector,
            not known[name].on_surface,
            known[name].has_parts,
        ),
    )
    for name in ranked:
        target = Target.of(solution, name, part, side, interface)
        centroids = _mesh(target).centroids
        values = _values(target, centroids[:: len(centroids) // 40 + 1])
        if spread(Reading(target, None, "abs")(values)) > 1e-6 * target.scale:
            return name
        if not target.info.has_parts and np.abs(values).max() > 1e-6 * target.scale:
            return name
    return ranked[0]


def _mesh(target: Target) -> Mesh:
    solution: Any = target.solution
    index = target.interface or 0
    if solution.method == "bem":
        return solution.surfaces[index]
    return smooth_surface(solution.problem.bodies[index])


def _body(target: Target) -> Body:
    return target.problem.bodies[target.interface or 0]


def _values(target: Target, points: Floats) -> Values:
    return target.at(points, np.full(len(points), target.interface or 0))


def _curves(
    targets: list[list[Target]], reading: Reading, names: list[str], ends: Any, _: Any, axes: Any
) -> "Figure":
    """Against t, for the points (a cos t, b sin t) in the ellipse's own frame.

    On a polygon, t grows evenly along the outline.
    """
    figure, [panel] = panels(axes, 1, 4.8, 3.1)
    lines, labels, words, is_complex = list[Any](), [], {}, False
    for index, (name, own) in enumerate(zip(names, targets, strict=True)):
        for target in own:
            angles, points, words[len(lines)] = _around(_body(target))
            values = _values(target, points)
            lines += panel.plot(angles, reading(values), "--" if index else "-")
            owner = interface_owner(target.problem, target.interface or 0) * (len(own) > 1)
            labels.append(", ".join(filter(None, [name, owner])))
            is_complex |= np.iscomplexobj(values)
    panel.set(xlim=(0, 360), xticks=range(0, 361, 90), ylabel=reading.label(is_complex))
    panel.set(xlabel=f"t in degrees, {' or '.join(dict.fromkeys(words.values()))}", ylim=ends)
    panel.grid(alpha=0.25)
    if any(labels):
        legend(panel, lines, labels)
    return figure


def _around(body: Body) -> tuple[Floats, Floats, str]:
    """Values of t, their points, and words for those."""
    angles = np.linspace(0, 360, 721)
    if is_ellipsoidal(body):
        circle = as_rows(np.exp(1j * np.radians(angles)))
        return angles, surface_points(body, circle), "at (a cos t, b sin t)"
    corners, angles = outline_of(body), angles[1:] - 0.25  # Data may be infinite at a corner.
    ways = np.append(0, np.cumsum(np.abs(sides_of(corners)))) * 360 / body.area
    points = as_rows(np.interp(angles, ways, np.append(corners, corners[0])))
    return angles, points, f"anticlockwise along the outline from {place(as_rows(corners[0]))}"


def _solids(
    targets: list[list[Target]], reading: Reading, names: list[str], ends: Any, view: Any, axes: Any
) -> "Figure":
    wholes = [envelope(list(map(_body, own))) for own in targets]
    camera, parts = _camera(wholes[0], view), [list(map(_mesh, own)) for own in targets]
    meshes = [_joined(own) for own in parts]
    seen = [(m.corners - body.center) @ camera.T for m, body in zip(meshes, wholes, strict=True)]
    halves = np.abs(np.vstack(seen)).max(axis=(0, 1))[:2]
    halves = np.maximum(halves, halves.max() / 2) + 0.14 * halves.max()
    size = max(min(4.8, 7 / len(targets)), 2) * halves / halves.max()
    figure, row = panels(axes, len(targets), *size)
    fields = [
        np.concatenate([_values(one, mesh.centroids) for one, mesh in zip(*pair, strict=True)])
        for pair in zip(targets, parts, strict=True)
    ]
    pictures = [reading(field) for field in fields]
    # Graded triangles crowd where data are singular, so the colours are chosen by area.
    colours = Colours(list(map(_by_area, pictures, meshes)), ends, targets[0][0].scale)
    for panel, name, own, mesh, corners, picture in zip(
        row, names, targets, meshes, seen, pictures, strict=True
    ):
        normals = mesh.normals @ camera.T
        front = (normals[:, 2] > 0) | (not all(_body(one).closed for one in own))
        _paint(panel, corners[front], normals[front], colours.map.to_rgba(picture[front]))
        panel.set(xlim=(-halves[0], halves[0]), ylim=(-halves[1], halves[1]), aspect="equal")
        panel.set_title(name, parse_math=False, fontsize="medium")
        panel.set_axis_off()
    _tripod(row[0], camera, halves)
    colours.add_bar(row[-1], reading.label(any(map(np.iscomplexobj, fields))))
    return figure


def _joined(meshes: list[Mesh]) -> Mesh:
    corners = np.concatenate([mesh.corners for mesh in meshes]).reshape(-1, 3)
    return single_group(corners, np.arange(len(corners)).reshape(-1, 3), "surface")


def _camera(body: Body, view: Any) -> Floats:
    """Rows: to the right, upward, and toward the eye."""
    frame = np.array(body.rotation) if view is None else np.eye(3)
    eye = direction(_VIEW if view is None else view, "view", 3)
    right = np.cross((0, 0, 1) if abs(eye[2]) < 0.999 else (0, 1, 0), eye)
    right /= np.linalg.norm(right)
    return np.array([right, np.cross(eye, right), eye]) @ frame.T


def _by_area(picture: Floats, mesh: Mesh) -> Floats:
    """The values, each repeated in proportion to its triangle's area, and both extremes."""
    totals = np.cumsum(mesh.measures)
    chosen = np.searchsorted(totals, (np.arange(20_000) + 0.5) / 20_000 * totals[-1])
    return np.append(picture[chosen], [np.fmin.reduce(picture), np.fmax.reduce(picture)])


def _paint(panel: Any, corners: Floats, normals: Floats, colours: Any) -> None:
    """The far triangles first. A little shade shows the shape, and leaves the colours legible."""
    from matplotlib.collections import PolyCollection

    light = np.maximum(np.sign(normals[:, 2]) * (normals @ _LIGHT), 0)
    colours[:, :3] *= 0.72 + 0.28 * np.minimum(light / light.max(initial=1e-9), 1)[:, None]
    order = np.argsort(corners[..., 2].mean(axis=1))
    shapes: Any = corners[order, :, :2]
    # Edges of the same colour close the seams that antialiasing leaves between triangles.
    triangles = PolyCollection(
        shapes, facecolors=colours[order], edgecolors="face", linewidths=0.3, rasterized=True
    )
    panel.add_collection(triangles, autolim=False)


def _tripod(panel: Any, camera: Floats, halves: Floats) -> None:
    """The axes of the world, in a corner."""
    length = 0.14 * halves.max()
    origin = 0.6 * length - halves
    for name, shadow in zip("xyz", camera[:2].T, strict=True):
        if (size := np.linalg.norm(shadow)) > 0.1:
            panel.plot(
                *np.transpose([origin, origin + length * shadow]),
                color="0.4",
                lw=0.8,
                clip_on=False,
            )
            tip = origin + length * shadow * (1 + 0.4 / size)
            panel.text(*tip, name, ha="center", va="center", color="0.4", fontsize="small")
