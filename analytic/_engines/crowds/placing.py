"""Where a crowd's charges go, and where its field is fitted and checked.

The response to a source, continued through the surface, is singular from about the source's image
onward along a confocal line, and on the focal ellipse. A crowd is a sheet of charges that wraps
these singularities: a narrow cone behind each foot of the source, which opens out along the focal
ellipse where the body is too thin to hold it. Lengths are those of a `ConfocalFrame`.

The constants come from trials on round, flat and slender bodies with axes up to 10:1. Changing any
of them by a third costs or gains about a digit.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..._base.types import Floats
from .kernels import farthest_first

# The cone's depth sums these multiples of the distance to the source and of its tangential part.
_TIP, _STEEPNESS = 0.4, 1.3
_CONE_SPACING = 0.35  # A cone lies close to the singularities, so it is denser than a flat sheet.
_THINNEST = 0.25  # The inner sheet stops at the confocal surface of this share of the thickness.
# At a distance d, modes up to degree n leave exp(-n d / a) to the crowd, which ends at this
# exponent. Where its charges are too few for so many digits, it draws in.
_REACHES = (20.0, 16.0, 13.0, 11.0)
_WIDEST_GAP = 0.38  # At which it does so.
# Toward that end, charges thin out to the first share of their density. Points of the surface thin
# out less and go on a little further, or the fit would swing between them.
_SPARSEST, _SPARSEST_POINTS, _PAST_THE_END = 0.15, 0.5, 0.1
_LONELY = 0.4  # Charges further apart than this share of their depth get a point each.
_CELLS = 4000  # So many that the spacing hardly changes within one.
_CHOICE = 20  # Candidates for each charge.

Spacing = Callable[[Floats], Floats]  # At rows of directions.


def normals_of(axes: Floats, directions: Floats) -> tuple[Floats, Floats]:
    """Unit normals, and the area per solid angle."""
    scaled = directions * (np.roll(axes, 1) * np.roll(axes, 2))
    stretch = np.linalg.norm(scaled, axis=1)
    return scaled / stretch[:, None], stretch


class Sheet:
    """The `places` of a crowd on one side of an ellipsoid, to go with the modes up to a degree.

    Charges are `gap` times their depth apart, or as close as the `most` that there may be allows.
    `lonely` holds the directions of those that stand apart.
    """

    def __init__(
        self, axes: Floats, source: Floats, inside: bool, degree: int, gap: float, most: int
    ) -> None:
        self._axes, self._source, self._inside = axes, source, inside
        for reach in _REACHES:
            self._end = reach * axes[0] / degree
            cells = _Cells(axes, lambda directions: self._behind(directions)[1])
            if cells.total <= most * max(gap, _WIDEST_GAP) ** 2:
                break
        # Where few are needed they are cheap, and the body's curvature calls for denser ones.
        gap *= min(max(cells.total / gap**2 / most, 0.02), 1.0) ** 0.25
        pool = cells.sample(int(_CHOICE * (min(cells.total / gap**2, most) + 10)))
        places, spacings = self._behind(pool)
        # Behind a curved surface charges huddle, so they are spaced by their feet and depths.
        lifted = np.vstack([(axes * pool).T, np.linalg.norm(places - axes * pool, axis=1)])
        kept = np.flatnonzero(np.isfinite(spacings))
        if len(kept):
            kept = kept[farthest_first(lifted[:, kept].copy(), spacings[kept], most, gap)]
        self.places = places[kept]
        # A sparse charge makes a peak at its own foot.
        depths, gap = lifted[3, kept], max(gap, math.sqrt(cells.total / most))
        self.lonely = pool[kept[gap * spacings[kept] > _LONELY * depths]]

    def spacing(self, directions: Floats) -> Floats:
        """That of the surface points which the charges call for, up to a factor."""
        return self._behind(directions, _SPARSEST_POINTS, _PAST_THE_END)[1]

    def _behind(
        self, directions: Floats, sparsest: float = _SPARSEST, past: float = 0.0
    ) -> tuple[Floats, Floats]:
        axes = self._axes
        offsets = self._source - axes * directions
        distance = np.linalg.norm(offsets, axis=1)
        aside = np.linalg.norm(np.cross(offsets, normals_of(axes, directions)[0]), axis=1)
        wanted = _TIP * distance + _STEEPNESS * aside
        confocal = np.broadcast_to(axes, directions.shape)
        for _ in range(4):  # The shift of the squared axes that goes that deep, roughly.
            shift = wanted / np.linalg.norm(directions / (axes + confocal), axis=1)
            if self._inside:
                shift = -np.minimum(shift, (1 - _THINNEST**2) * axes[2] ** 2)
            confocal = np.sqrt(axes**2 + shift[:, None])
        depth = np.linalg.norm((confocal - axes) * directions, axis=1)
        share = 1 - distance / self._end
        spacings = np.minimum(depth, _CONE_SPACING * wanted) / np.maximum(share, sparsest)
        return confocal * directions, np.where(share > -past, spacings, np.inf)


def fitting_points(axes: Floats, source: Floats, sheets: Sequence[Sheet], count: int) -> Floats:
    """Directions at which to fit crowds. Later ones lie in the holes of earlier ones."""

    def spacing(directions: Floats) -> Floats:
        distance = np.minimum(np.linalg.norm(axes * directions - source, axis=1), axes[0])
        return np.min([0.3 * distance, *(sheet.spacing(directions) for sheet in sheets)], axis=0)

    return _spread(axes, spacing, count)


def points_facing(axes: Floats, singular: Floats, count: int) -> Floats:
    """Directions whose spacing follows the distance to the nearest of some singular points."""
    from scipy.spatial import KDTree

    tree = KDTree(singular)
    return _spread(axes, lambda directions: tree.query(axes * directions)[0], count)


def fibonacci(count: int) -> Floats:
    """Directions spread evenly over the sphere. With an even count, none is on the equator."""
    heights = 1 - (2 * np.arange(count) + 1) / count
    angles, radii = np.pi * (3 - np.sqrt(5)) * np.arange(count), np.sqrt(1 - heights**2)
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles), heights])


def _spread(axes: Floats, spacing: Spacing, count: int) -> Floats:
    pool = _Cells(axes, spacing).sample(3 * count)
    lifted = np.vstack([(axes * pool).T, np.zeros(len(pool))]).copy()
    return pool[farthest_first(lifted, spacing(pool), count, 0.0)]


class _Cells:
    """Squares on a cube, split until each holds a like share of int dS / spacing^2, the `total`.

    A row holds the face, the centre's two coordinates, and half the side.
    """

    def __init__(self, axes: Floats, spacing: Spacing) -> None:
        ticks = (np.arange(16) + 0.5) / 8 - 1
        fresh = np.stack(np.meshgrid(np.arange(6.0), ticks, ticks, 1 / 16), axis=-1).reshape(-1, 4)
        quarters = np.array([[0, i, j, -1] for i in (-1, 1) for j in (-1, 1)]) / 2
        self._cells, self._counts = fresh[:0], np.zeros(0)
        while len(fresh):
            directions, slant = _from_cube(fresh), 1 + fresh[:, 1] ** 2 + fresh[:, 2] ** 2
            areas = 4 * fresh[:, 3] ** 2 / slant**1.5 * normals_of(axes, directions)[1]
            cells = np.vstack([self._cells, fresh])
            counts = np.append(self._counts, areas / spacing(directions) ** 2)
            split = counts > counts.sum() / _CELLS
            self._cells, self._counts = cells[~split], counts[~split]
            fresh = (cells[split, None] + cells[split, None, 3:] * quarters).reshape(-1, 4)
        self.total = float(self._counts.sum())

    def sample(self, count: int) -> Floats:
        """Directions, as dense as the spacing asks. They are the same in every run."""
        marks = (np.arange(count) + 0.5) * self.total / count
        cells = self._cells[np.searchsorted(np.cumsum(self._counts), marks)]
        cells[:, 1:3] += cells[:, 3:] * np.random.default_rng(0).uniform(-1, 1, (count, 2))
        return _from_cube(cells)


def _from_cube(cells: Floats) -> Floats:
    faces = cells[:, 0].astype(int)
    points = np.column_stack([1.0 - 2 * (faces // 3), cells[:, 1:3]])
    points = np.take_along_axis(points, (np.arange(3) + faces[:, None]) % 3, axis=1)
    return points / np.linalg.norm(points, axis=1, keepdims=True)
