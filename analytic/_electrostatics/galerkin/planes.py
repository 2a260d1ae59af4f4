"""How a conductor beside one plane or between two feels its own images, and their field.

The first reflection in each plane may almost touch the body, so it is taken from the body's own
decaying harmonics at mirrored points. Further images lie at least the planes' separation away, and
in the equations they come from point charges on a grid. Their field is that of the few images of
`slab`. Positions here are offsets from the body's centre.
"""

import math

import numpy as np

from ..._base import piecewise
from ..._base.polynomials import Powers
from ..._base.types import Floats, Side, Values
from ..._engines.spherical.grid import Grid, grid_of
from ..._engines.spherical.groups import Group, band_top
from ..._engines.spherical.surface import Surface, mode_count
from ..._engines.spherical.tables import decaying_table
from ..planes import Planes
from .images import distant_field, image_matrix
from .slab import image_count, image_rule
from .system import MIN_GAP, Blocks

# These bound the time and memory of dense blocks: of the first reflections, of the further images,
# and of both where the planes are too close for that grid to resolve the further ones.
_MAX_DEGREE = 84
_MAX_FURTHER_DEGREE = 48
_MAX_NARROW_DEGREE = 40
# From this many radii, a grid of the degree below stands for the body to rounding.
_FAR, _FAR_DEGREE = 5, 24
_CHUNK = 512  # Rows of a matrix of images at a time, which bounds the memory.
_IMAGES_AT_ONCE = 2**17  # So does this, for the images of points.


class Mirrors:
    """The coupling of a system's only surface to itself. `top` is the degree that it allows."""

    ends = (0, 0)

    def __init__(self, surface: Surface, planes: Planes) -> None:
        self._surface, self._given, self._normal = surface, planes, planes.normal
        body = self._surface.body
        self._planes = Planes(planes.axis, np.subtract(planes.at, self._normal @ body.center))
        self._singles = [Planes(planes.axis, [at]) for at in self._planes.at]
        self._radius, self._further_degree = max(body.axes), 0
        self._width = width = abs(planes.at[-1] - planes.at[0])
        if len(planes.at) == 2:
            # Their series falls by 1 + width / radius with each degree, and e^-34 is rounding.
            self._further_degree = band_top(math.ceil(34 / math.log1p(width / self._radius)))
        resolved = self._further_degree <= _MAX_FURTHER_DEGREE
        self.top = _MAX_DEGREE if resolved else _MAX_NARROW_DEGREE
        self._mirrors = np.abs(self._normal @ self._surface.frame.rotation) < 1e-16
        self._further: tuple[int, Floats] = (0, np.zeros((0, 0)))

    def narrow_gap(self) -> str | None:
        """A description of a gap below `MIN_GAP`, or of a slab too thin for any grid."""
        body = self._surface.body
        if self._further_degree > 10 * _MAX_FURTHER_DEGREE:
            return f"the planes at {self._given.at} are very close for the size of {body}"
        if (gap := self._given._gaps(body).min() / self._radius) < MIN_GAP:
            return f"the gap between {body} and a plane is {gap:.1e} of its size"
        return None

    def field(
        self, amplitudes: Values, grid: Grid, points: Floats, side: Side, gradient: bool
    ) -> Values:
        """The potential or gradient of a layer and all its images, at world points."""
        offsets = points - self._surface.body.center
        if self._further_degree:
            distances = self._from_axis(offsets)
            reach = max(_FAR * self._radius, self._radius + self._width)
        else:
            distances = np.linalg.norm(offsets, axis=1)
            reach = max(_FAR * self._radius, abs(self._planes.at[0]))

        def evaluate(far: int, rows: slice) -> Values:
            if far:  # There the layer and its images would cancel.
                degree = max(_FAR_DEGREE, self._further_grid(grid).degree)
                sources = self._point_charges(amplitudes, grid_of(degree))
                return distant_field(self._planes, offsets[rows], *sources, gradient)
            own = self._surface.field(amplitudes, points[rows], side, gradient)
            return own + self.images(amplitudes, offsets[rows], gradient)

        return piecewise((distances > reach).astype(np.int64), evaluate)

    def images(self, amplitudes: Values, offsets: Floats, gradient: bool) -> Values:
        """The potential or gradient of the images alone."""
        mirrored = self._mirrored_field(amplitudes, offsets, gradient)
        return mirrored + self._further_field(amplitudes, offsets, gradient)

    def pulls(self, amplitudes: Values, grid: Grid) -> Values:
        """mean(-Y d phi / dn) for the images' potential, with n the planes' normal."""
        surface, size, total = self._surface, len(amplitudes), 0 * amplitudes
        groups = list(filter(surface.carries, surface.groups(size)))
        coarse = self._further_grid(grid)
        for rule, slopes in [
            (grid, self._mirrored_field(amplitudes, surface.offsets(grid), True)),
            (coarse, self._further_field(amplitudes, surface.offsets(coarse), True)),
        ]:
            total = total - surface.analyse((slopes @ self._normal)[None], rule, size, groups)[:, 0]
        return total

    def reached(self, one: set[Powers], other: set[Powers]) -> tuple[set[Powers], set[Powers]]:
        """Mirror planes that the body shares with its images keep their parities."""
        labels, every = set(map(self._label, one)), self._surface.groups(mode_count(1))
        found = {group.parity for group in every if self._label(group.parity) in labels}
        return found, found

    def blocks(self, groups: list[list[Group]], grid: Grid, size: int) -> Blocks:
        """One for each class of parities."""
        blocks = [
            self._block([one for one in groups[0] if self._label(one.parity) == label], grid, size)
            for label in sorted({self._label(one.parity) for one in groups[0]})
        ]

        def add(leaving: Values, growing: Values) -> None:
            for rows, block in blocks:
                growing[0].view(float)[rows] += block @ leaving[0].view(float)[rows]

        return add

    def _label(self, parity: Powers) -> tuple[int, ...]:
        return tuple(np.array(parity)[self._mirrors].tolist())

    def _block(self, groups: list[Group], grid: Grid, size: int) -> tuple[Values, Floats]:
        """Some rows, and the coefficients there of the images of those same modes."""
        surface = self._surface
        rows = np.concatenate([np.arange(size)[one.rows] for one in groups])
        mirrored = [surface.local(points) for points in self._mirrored(surface.offsets(grid))]
        block = np.empty((len(rows), len(rows)), order="F")
        for one in groups:
            tables = [decaying_table(one.modes, one.fit, surface.axes, at) for at in mirrored]
            start = np.searchsorted(rows, one.rows.start)
            found = surface.analyse(np.sum(tables, axis=0), grid, size, groups)
            block[:, start : start + found.shape[1]] = found[rows] / -one.factors.integral
        if self._further_degree:
            further = self._further_matrix(self._further_grid(grid))
            low = rows[rows < len(further)]
            capacities = surface.capacities(size, groups)[low]
            block[: len(low), : len(low)] += further[np.ix_(low, low)] * capacities
        return rows, block

    def _further_grid(self, grid: Grid) -> Grid:
        return grid_of(min(self._further_degree, grid.degree, _MAX_FURTHER_DEGREE))

    def _further_matrix(self, grid: Grid) -> Floats:
        """mean(Y Y' G) over the surface twice, for the further images. The last one is kept."""
        if self._further[0] != grid.degree:
            surface, size = self._surface, mode_count(grid.degree)
            groups = [one for one in surface.groups(size) if surface.carries(one)]
            # The two faces of a disk share their points.
            points, places = np.unique(surface.offsets(grid) + 0.0, axis=0, return_inverse=True)
            places, halves = places.ravel(), []
            for start in range(0, len(points), _CHUNK):
                chunk = points[start : start + _CHUNK]
                kernel = image_matrix(self._planes, chunk, points)
                kernel -= sum(image_matrix(single, chunk, points) for single in self._singles)
                halves.append(surface.analyse(kernel[:, places], grid, size, groups))
            half = np.hstack(halves)
            pieces = [
                surface.analyse(half[start : start + _CHUNK, places], grid, size, groups)
                for start in range(0, size, _CHUNK)
            ]
            self._further = grid.degree, np.hstack(pieces)
        return self._further[1]

    def _mirrored(self, offsets: Floats) -> list[Floats]:
        heights = offsets @ self._normal
        return [offsets + 2 * np.outer(at - heights, self._normal) for at in self._planes.at]

    def _mirrored_field(self, amplitudes: Values, offsets: Floats, gradient: bool) -> Values:
        fields = [
            self._surface.local_field(amplitudes, self._surface.local(points), False, gradient)
            for points in self._mirrored(offsets)
        ]
        total = -np.sum(fields, axis=0)
        return total - 2 * np.outer(total @ self._normal, self._normal) if gradient else total

    def _from_axis(self, offsets: Floats) -> Floats:
        """The distance from the planes' normal through the centre."""
        return np.linalg.norm(offsets - np.outer(offsets @ self._normal, self._normal), axis=1)

    def _further_field(self, amplitudes: Values, offsets: Floats, gradient: bool) -> Values:
        if not (self._further_degree and len(offsets)):
            return np.zeros(offsets.shape if gradient else len(offsets))

        def evaluate(count: int, rows: slice) -> Values:
            chosen = offsets[rows]
            pieces = np.array_split(chosen, 4 * count * len(chosen) // _IMAGES_AT_ONCE + 1)
            return np.concatenate(
                [self._by_rule(amplitudes, count, one, gradient) for one in pieces]
            )

        counts = image_count((self._from_axis(offsets) + self._radius) / self._width)
        return piecewise(counts.astype(np.int64), evaluate)

    def _by_rule(self, amplitudes: Values, count: int, offsets: Floats, gradient: bool) -> Values:
        """Copies of the layer lie 2 k widths away for whole k, and of its mirror image for half.

        That image is in the middle plane, and k = 1/2 gives the first reflections.
        """
        surface, normal, total = self._surface, self._normal, np.zeros(1)
        mirrored = offsets + np.outer(sum(self._planes.at) - 2 * offsets @ normal, normal)
        for sign, first, points in [(1, 1.0, offsets), (-1, 1.5, mirrored)]:
            nodes, weights, constant = image_rule(first, count)
            steps = np.outer(2 * self._width * np.append(nodes, -nodes), surface.local(normal))
            images = (surface.local(points) + steps[:, None]).reshape(-1, 3)
            fields = surface.local_field(amplitudes, images, False, gradient)
            own = np.tile(weights, 2) @ fields.reshape(len(steps), -1)
            if gradient:
                own = own.reshape(-1, 3)
                own = own + (sign - 1) * np.outer(own @ normal, normal)
            else:
                own = own + constant * surface.charges(amplitudes)[0] / (4 * np.pi * self._width)
            total = total + sign * own
        return total

    def _point_charges(self, amplitudes: Values, grid: Grid) -> tuple[Floats, Values]:
        density = self._surface.synthesise(self._surface.charges(amplitudes), grid)
        return self._surface.offsets(grid), density * grid.weights / (4 * np.pi)
