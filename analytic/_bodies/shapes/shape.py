"""A shape, and its ellipsoids: an equivalent one, and one inside and one around it.

Capacitance grows with the body, so the last two bound it. Each is first only proposed, and then
scaled until it provably fits. Work is in the shape's own frame.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import elliprf

from ..._base.types import Floats
from ..ellipsoids import Body, Disk, Ellipsoid
from .chart import flat_areas
from .charted import ChartedBody
from .triangles import nearest_on, winding_numbers

_FLAT = 1e-4  # A plate in a file is flat only to the digits that were kept.
# These two bound the time of the searches. More would tighten the bounds, which hold for any.
_TRIALS = 200
_STEPS = 400


@dataclass(frozen=True, init=False, repr=False)
class Shape(ChartedBody):
    """A body that is no ellipsoid, and so has no exact solution.

    `axes` are its half-widths along its own axes. On a curved shape, the `nearest_point` of a
    point at distance d lies on the surface, within about d / 10 of the truly nearest one.
    """

    @cached_property
    def equivalent_ellipsoid(self) -> Body:
        """The `Ellipsoid` with the same centroid and second moments per volume.

        A flat plate gets the `Disk` with the same ones per area, and a bent sheet the ellipsoid
        whose thin homoeoidal shell has them.
        """
        return _body(self, *_moments(self))

    @cached_property
    def inscribed_ellipsoid(self) -> Body | None:
        """A large `Ellipsoid` or `Disk` within the body. A curved sheet has none."""
        # The best of some balls and of some copies of the equivalent ellipsoid.
        center, stretch = _moments(self)
        if not self.closed and stretch.shape[1] == 3:
            return _in_largest_face(self) if self._flat else None
        ball = np.linalg.svd(stretch, full_matrices=False)[0] * self._radius
        options = [_largest_copy(self, center, frame) for frame in (stretch, ball)]
        origin, frame = max(options, key=lambda option: _capacity(option[1]))
        return _body(self, origin, frame) if frame.any() else None

    @cached_property
    def circumscribed_ellipsoid(self) -> Body:
        """A small `Ellipsoid` or `Disk` that holds the body."""
        return _circumscribed(self)


def _circumscribed(shape: Shape) -> Body:
    """Near the one of least volume, by Khachiyan's algorithm."""
    center, stretch = _moments(shape)
    unit = np.unique((shape._facets.reshape(-1, 3) - center) @ np.linalg.pinv(stretch).T, axis=0)
    lifted, dimension = np.insert(unit, 0, 1, axis=1), unit.shape[1]
    weights = np.full(len(unit), 1 / len(unit))
    for _ in range(_STEPS):
        reach = (lifted @ np.linalg.inv(lifted.T * weights @ lifted) * lifted).sum(axis=1)
        share = (reach.max() - dimension - 1) / ((dimension + 1) * (reach.max() - 1))
        weights *= 1 - share
        weights[reach.argmax()] += share
    middle = weights @ unit
    better = stretch @ np.linalg.cholesky((unit - middle).T * weights @ (unit - middle))
    options = []
    for origin, frame in ((center, stretch), (center + stretch @ middle, better)):
        reach = np.linalg.norm((shape._facets - origin) @ np.linalg.pinv(frame).T, axis=2).max()
        options.append((origin, frame * (reach + _margin(shape, frame))))
    return _body(shape, *min(options, key=lambda option: _capacity(option[1])))


def _moments(shape: Shape) -> tuple[Floats, Floats]:
    """The equivalent ellipsoid as center + stretch @ u; for a flat plate u has two entries."""
    points, areas = shape._rule
    if shape.closed:  # div(x x^n) = (3 + n) x^n
        weights = (points * areas).sum(axis=1) / (3 * shape.volume)
        center = 3 / 4 * weights @ points
        covariance = 3 / 5 * points.T * weights @ points - np.outer(center, center)
    else:
        weights = np.linalg.norm(areas, axis=1) / shape.area
        center = weights @ points
        covariance = (points - center).T * weights @ (points - center)
    # Equal moments have no axes, so keep the body's own wherever they serve.
    aligned = np.abs(covariance - np.diag(np.diag(covariance))).max() < 1e-9 * covariance.max()
    values, axes = (np.diag(covariance), np.eye(3)) if aligned else np.linalg.eigh(covariance)
    if shape.closed or values.min() > _FLAT**2 * values.max():
        return center, axes * np.sqrt((5 if shape.closed else 3) * values)
    kept = np.arange(3) != values.argmin()
    return center, axes[:, kept] * np.sqrt(4 * values[kept])


def _largest_copy(shape: Shape, center: Floats, frame: Floats) -> tuple[Floats, Floats]:
    """The largest multiple of an ellipsoid that fits about one of a set of trial points."""
    whiten = np.pad(np.linalg.pinv(frame).T, [(0, 0), (0, 3 - frame.shape[1])])
    facets = (shape._facets - center) @ whiten
    walls = facets if shape.closed else (shape._rim[:, [0, 1, 1]] - center) @ whiten
    walls, random = np.ascontiguousarray(walls), np.random.default_rng(0)
    middles = facets.mean(axis=1)
    # A point between two of the surface is often inside, and one just under a facet always is.
    chosen, others = random.integers(len(facets), size=(2, _TRIALS))
    areas = flat_areas(facets[chosen])
    under = areas / np.sqrt(np.linalg.norm(areas, axis=1, keepdims=True) + 1e-300) * shape.closed
    trials = np.vstack(
        [
            np.zeros(3),
            (middles[chosen] + middles[others]) / 2,
            middles[chosen] - under * np.geomspace(1e-3, 3, _TRIALS)[:, None],
        ]
    )
    best, spread = np.zeros(3), 0.0
    for _ in range(8):
        inside = (
            np.abs(winding_numbers(facets, trials)) > 0.5
            if shape.closed
            else _distances(facets, trials) < 1e-12
        )
        room = _distances(walls, trials) * inside
        best, spread = trials[room.argmax()], spread / 2 or room.max()
        steps = random.normal(size=(_TRIALS // 4, 3)) * whiten.any(axis=0)
        trials = np.vstack([best, best + spread * steps])
    origin = center + frame @ best[: frame.shape[1]]
    return origin, frame * max(room.max() - _margin(shape, frame), 0)


def _in_largest_face(shape: Shape) -> Body:
    """Steiner's inellipse."""
    face = shape._facets[np.linalg.norm(flat_areas(shape._facets), axis=1).argmax()]
    center = face.mean(axis=0)
    return _body(
        shape, center, np.column_stack([(face[2] - center) / 2, (face[1] - face[0]) / 12**0.5])
    )


def _distances(corners: Floats, points: Floats) -> Floats:
    found, weights = nearest_on(corners, points)
    return np.linalg.norm((weights[:, None] @ corners[found])[:, 0] - points, axis=1)


def _margin(shape: Shape, frame: Floats) -> float:
    """How far the surface may stray from its facets, where the ellipsoid is the unit ball."""
    return 2 * float(np.linalg.norm(shape._bulges @ np.linalg.pinv(frame).T, axis=1).max())


def _capacity(frame: Floats) -> float:
    squares = np.append(np.linalg.svd(frame, compute_uv=False), 0)[:3] ** 2
    return float(1 / elliprf(*squares)) if frame.any() else 0.0


def _body(shape: Shape, center: Floats, frame: Floats) -> Body:
    """center + frame @ u, in the world."""
    lengths = np.linalg.norm(frame, axis=0)
    axes = frame / lengths
    if np.abs(axes.T @ axes - np.eye(len(lengths))).max() > 1e-13:
        axes, lengths, _ = np.linalg.svd(frame, full_matrices=False)
    turn = np.column_stack([axes[:, :2], np.cross(axes[:, 0], axes[:, 1])])
    center = np.where(np.abs(center) < 1e-9 * lengths.max(), 0.0, center)
    maker = Ellipsoid if len(lengths) == 3 else Disk
    return maker(*lengths, center=shape.to_world(center), rotation=shape.rotation @ turn)
