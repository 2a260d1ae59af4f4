"""A result beside the exact field: on a slice, on the surface, or at its own points."""

from functools import partial

import numpy as np

from .._measure.interpolant import Interpolant
from .._measure.target import Target
from .._reports.records import LateViews, Views
from ..analytic._base.types import Floats
from ..analytic._bodies.arrangement import envelope, outer_regions
from ..analytic._interface.bodies import semi_axes
from .judging import Judgement

_PIXELS, _MOST_POLYGONS = 110, 30_000
_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2


def late_views(judgement: Judgement, target: Target) -> LateViews | None:
    """None if the result has no errors to show."""
    own = judgement.target or target
    return LateViews(partial(_views, judgement, own)) if judgement.sample else None


def _views(judgement: Judgement, target: Target) -> Views | None:
    assert judgement.sample is not None
    body, data = envelope(target.problem.bodies), judgement.data
    # The longest axis lies across the page. A disk is cut across, since its field is at its faces.
    order = np.argsort(-semi_axes(body), kind="stable")
    if judgement.dimension == body.dimension:
        return _slice(judgement, target, order[[0, 1 if body.closed else 2]])
    title = f"{target.quantity}, seen along the body's shortest axis"
    if judgement.dimension == 2:
        block, interfaces, *_ = max(judgement.pieces, key=lambda piece: len(piece.regions))
        around = np.take(outer_regions(target.problem.bodies), interfaces)
        rows = np.flatnonzero(around == around.min())
        if len(rows) <= _MOST_POLYGONS:
            coordinates = data.points[block.nodes[rows]]
            corners = body.to_local(coordinates[:, : block.cell.corner_count])[..., order]
            values = data.values_in(block.take(rows), block.cell.center)[:, 0]
            exact = target.at(block.cell.centers(coordinates), interfaces[rows])
            depth = np.argsort(corners[..., 2].mean(axis=1))
            return Views(title, corners[depth, :, :2], values[depth], exact[depth])
    sample = judgement.sample.at_most(_MOST_POLYGONS)
    if not len(sample.rows):
        return None
    local = body.to_local(sample.points)[:, order]
    depth = np.argsort(local[:, -1])
    return Views(title, local[depth, None, :2], sample.values[depth], sample.exact[depth])


def _slice(judgement: Judgement, target: Target, axes: np.ndarray) -> Views | None:
    body, data = envelope(target.problem.bodies), judgement.data
    local = body.to_local(data.points)
    reach = 3 * max(body.axes)
    low, high = (
        np.clip(one, -reach, reach)[axes] for one in (local.min(axis=0), local.max(axis=0))
    )
    step = (high - low).max() / _PIXELS
    if not step > 0:
        return None
    ticks = [np.arange(start + step / 2, end, step) for start, end in zip(low, high, strict=True)]
    centers: Floats = np.stack(np.meshgrid(*ticks), axis=-1).reshape(-1, 2)
    # A mesh that does not reach the body's centre is cut where it comes nearest.
    places = np.tile(np.clip(0, local.min(axis=0), local.max(axis=0)), (len(centers), 1))
    places[:, axes] = centers
    points = body.to_world(places)
    values = Interpolant(data, target).at(points, within=True)
    kept = np.isfinite(values).reshape(len(values), -1).all(axis=1)
    if not kept.any():
        return None
    title = f"{target.quantity} on a slice through the body, in its own frame"
    return Views(title, centers[kept, None] + step * _SQUARE, values[kept], target.at(points[kept]))
