"""Where the solver's own mesh shows that it put the body."""

import dataclasses
import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ..._measure.field import Data
from ..._measure.placement import Placement
from ..._measure.target import Target
from ..._reports.records import Hint
from ..._reports.words import in_words
from ...analytic import Body, Problem, Solution
from ...analytic._base import EllipBemError
from ...analytic._base.types import Floats, Values
from ...analytic._bodies.arrangement import innermost
from .neighbours import Neighbour, other_places, undone, with_axes, with_bodies
from .trials import Trials
from .units import LENGTHS, length_text

_POINTS = 20_000
_ON_SURFACE = 2e-5  # In the body's own coordinates. Files often keep six digits.
_FEWEST_ON = 12  # An ellipsoid can be laid through any nine points.


def misplaced_surface(data: Data, target: Target) -> list[Hint]:
    """A unit of length or a body for which points that should be on the interfaces are on them."""
    sample, bodies = data.points[:: len(data.points) // 2000 + 1], target.problem.bodies
    distances = {factor: Placement(bodies, sample / factor).distance for factor in LENGTHS}
    sizes = np.linalg.norm(np.ptp(sample, axis=0)) / min(max(body.axes) for body in bodies)
    # Shrunk to a speck, any points would lie on a disk or a thin body.
    fitting = {
        factor: np.quantile(distance, 0.05)
        for factor, distance in distances.items()
        if sizes / factor > 0.5 and (distance.max() < 0.1 or (distance < 1e-5).mean() > 0.02)
    }
    if fitting:
        return [Hint("length_unit", length_text(min(fitting, key=fitting.__getitem__)))]
    return body_shown(data, target)


def body_shown(data: Data, target: Target) -> list[Hint]:
    """The other body on whose surface many of the points lie, if few lie on ours."""
    points, problem = data.points[:: len(data.points) // _POINTS + 1], target.problem
    needed = max(_FEWEST_ON, 2 * _count_on(problem, points), len(points) // 500)
    solid = any(block.cell.dimension == problem.dimension for block in data.blocks)
    # A field in space may be probed on any surface, and an outer boundary may be an ellipsoid.
    if needed > len(points) or not (
        solid or target.info.on_surface or target.interface is not None
    ):
        return []
    counts = {one: _count_on(one.problem, points) for one in other_places(problem)}
    if max(counts.values(), default=0) < needed:
        counts = {one: _count_on(one.problem, points) for one in _through(points, problem)}
    best = max(counts, key=counts.__getitem__, default=None)
    if best is None or counts[best] < needed:
        return []
    left = _error_against(best.problem, data, target)
    if solid and not (math.inf if left is None else left) < 0.9 * (
        _error_against(problem, data, target) or math.inf
    ):
        return []
    message = f"your mesh is that of {best.told}"
    return [Hint(best.code, message if left is None else message + undone(left))]


def _count_on(problem: Problem, points: Floats) -> int:
    """How many lie on the surface of an innermost body, or on the rim of a disk."""
    return sum(int(_on(problem.bodies[k], points).sum()) for k in innermost(problem.bodies))


def _on(body: Body, points: Floats) -> Values:
    local, count = body.to_local(points), len(body.axes)
    radii = np.linalg.norm(local[:, :count] / body.axes, axis=1)
    heights = np.abs(local[:, count:]).sum(axis=1) / max(body.axes)
    return np.abs(radii - 1) + heights < _ON_SURFACE


def _through(points: Floats, problem: Problem) -> Iterator[Neighbour]:
    """The problem on the quadric through the points, if just one of its body's keys differs."""
    body, mean, space = problem.bodies[0], points.mean(axis=0), problem.dimension
    if len(problem.bodies) > 1 or not body.closed:
        return
    size, (rows, columns) = np.abs(points - mean).max() or 1, np.triu_indices(space)
    x = (points - mean) / size
    terms = np.hstack([x[:, rows] * x[:, columns], x])
    numbers = np.linalg.lstsq(terms, np.ones(len(x)), rcond=None)[0]
    form = np.zeros((space, space))
    form[rows, columns] = numbers[:-space] / 2
    squares, frame = np.linalg.eigh(form := form + form.T)
    if squares.min() <= 1e-12:
        return
    shift = -np.linalg.solve(form, numbers[-space:]) / 2
    axes = size * np.sqrt((1 + shift @ form @ shift) / squares)
    ranks = np.argsort(np.argsort(np.negative(body.axes)))
    frame = frame[:, ranks] * np.linalg.det(frame[:, ranks]) ** np.eye(space)[0]
    shape = (frame * axes[ranks] ** 2) @ frame.T
    own = np.sqrt(np.einsum("ik,ij,jk->k", body.rotation, shape, body.rotation))
    for code, keys in (
        ("center", {"center": mean + size * shift}),
        ("axes", with_axes(own)),
        ("rotation", {"rotation": frame}),
    ):
        with suppress(EllipBemError):
            other = with_bodies(problem, lambda _, keys=keys: keys)  # type: ignore[misc]
            yield Neighbour(code, f"{code} {in_words(getattr(other.bodies[0], code))}", other)


def _error_against(problem: Problem, data: Data, target: Target) -> float | None:
    """The relative RMS distance of some of the stored values from that problem's field."""
    points, values = data.points, data.nodal
    if values is None:
        block = max(
            (one for one in data.blocks if one.values is not None), key=lambda b: b.nodes.size
        )
        block = block.take(slice(None, None, len(block.nodes) // 1000 + 1))
        points, values = block.cell.centers(points[block.nodes]), np.asarray(block.values)
    points, values = (array[:: len(points) // 1000 + 1] for array in (points, values))

    def field(solution: Solution) -> Values:
        return dataclasses.replace(target, subject=solution).at(points)

    if (model := Trials(field, 1.0).model(problem)) is None:
        return None
    kept = np.isfinite(model) & np.isfinite(values)
    size = max(np.linalg.norm(model[kept]), np.linalg.norm(values[kept]))
    return float(np.linalg.norm((values - model)[kept]) / size) if size else None
