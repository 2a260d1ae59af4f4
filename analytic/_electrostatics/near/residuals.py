"""What is left of the interface conditions, and the bounds on the error that follow from it.

The error is harmonic in each region, so it peaks on the interfaces (maximum principle). If it is
below rho w there, where w sums 1 / R over the sources, it is so everywhere, since w is
superharmonic. At a plane, jumps f of value and g of flux with wavenumber k make errors of
|q f| + |g| / k outside and |p f| + |g| / k inside.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base import Term, TermSum
from ..._base.types import Floats, Values
from ..._engines.crowds.placing import fibonacci, points_facing
from .scattering import Scattered

_EVEN_POINTS, _FACING_POINTS = 600, 900
_WAVELENGTH = 0.2  # 1 / k is below this share of the distance to the source, or of the size.
# For peaks between the points, for curvature, and for the normal slope that goes with one along the
# surface. Against finer solutions, the error reached 0.45 of the bound.
_SAFETY = 4


class Bound(NamedTuple):
    """The largest size of a field on the interfaces, and its largest over w^power."""

    peak: float
    weighted: float
    power: int

    @classmethod
    def of(cls, sizes: Floats, nearness: Floats, power: int) -> "Bound":
        """From sizes at points with these values of w."""
        return cls(float(sizes.max()), float((sizes / nearness**power).max()), power)

    def at(self, nearness: Floats) -> float:
        """The largest size at any points with these values of w."""
        return float(np.fmin(self.weighted * nearness.max(initial=0) ** self.power, self.peak))


def nearness(scattered: Scattered, points: Floats) -> Floats:
    """w."""
    with np.errstate(divide="ignore"):
        inverses = [1 / np.linalg.norm(points - one.at, axis=1) for one, _ in scattered.sources]
    return np.sum(inverses, axis=0)


class Residuals:
    """`errors` and `sizes`, each for the potential and the gradient. Sizes are the reaction's.

    On a disk, gradients are times the height of the direction, since they are infinite at the rim.
    """

    def __init__(self, scattered: Scattered, holes: Sequence[dict[int, Floats]]) -> None:
        self._scattered = scattered
        self._directions = [
            self._checking(k, [one[k] for one in holes if k in one])
            for k in range(len(scattered.stack.interfaces))
        ]
        self._samples = {
            key: _sampled(wave, self._points(key[0])) for key, wave in scattered.waves.items()
        }
        parts = [self._left(k) for k in range(len(self._directions))]
        near, *columns = np.concatenate(parts, axis=1)
        self.errors = [Bound.of(_SAFETY * columns[n], near, n + 1) for n in (0, 1)]
        order = max(source._order for source, _ in scattered.sources)
        self.sizes = [Bound.of(columns[2 + n], near, n + 1 + order) for n in (0, 1)]

    def distance(self, other: Scattered) -> float:
        """The largest difference of the waves' values from those of another solution."""
        gaps = [
            np.abs(wave.at(self._points(k), "outside", False) - self._samples[k, inside][0]).max()
            for (k, inside), wave in other.waves.items()
        ]
        return float(max(gaps))

    def _checking(self, interface: int, holes: list[Floats]) -> Floats:
        scattered, surface = self._scattered, self._scattered.stack.interfaces[interface].surface
        singular = [surface.frame.local(np.array([one.at for one, _ in scattered.sources]))]
        singular += [wave.places for (k, _), wave in scattered.waves.items() if k == interface]
        facing = points_facing(
            surface.axes, np.vstack(singular), _FACING_POINTS * max(len(holes), 1)
        )
        directions = np.vstack([fibonacci(_EVEN_POINTS), facing, *holes])
        if not surface.body.closed:  # Both faces have the same points, and rounding rules the rim.
            directions = directions[directions[:, 2] > 1e-3]
        return directions

    def _points(self, interface: int) -> Floats:
        surface = self._scattered.stack.interfaces[interface].surface
        return surface.frame.offsets(self._directions[interface]) + surface.body.center

    def _left(self, k: int) -> Floats:
        """Rows: w; the errors of the potential and the gradient; the sizes of the two."""
        scattered, points = self._scattered, self._points(k)
        one, near = scattered.stack.interfaces[k], nearness(scattered, points)
        body, nothing = one.surface.body, (np.zeros(len(points)), np.zeros(points.shape))
        outer, inner = (self._samples.get((k, inside), nothing) for inside in (False, True))
        growing, decaying = (
            _sampled(TermSum([scattered.falling(k, side)], [one.contrast]), points)
            for side in (False, True)
        )
        falling = [growing[n] + decaying[n] for n in (0, 1)]
        value = outer[0] - inner[0] + falling[0] - scattered.level * one.floats
        normals = body.normal(points)
        along = np.linalg.norm(np.cross(outer[1] - inner[1] + falling[1], normals), axis=1)
        flux = one.p * (outer[1] - growing[1]) - one.q * (inner[1] + decaying[1])
        across = np.abs((flux * normals).sum(axis=1)) * (not one.conducts)
        length = _WAVELENGTH * np.minimum(1 / near, max(body.axes))
        gain = one.gain(len(scattered.waves[k, one.sides[0]].modes))
        share, rim = max(abs(one.p), abs(one.q)), 1.0 if body.closed else self._directions[k][:, 2]
        errors = share * np.abs(value) + length * across, rim * (share * along + across)
        # Near eps = -1 the contrast is large, but the reaction only where the surface is flat.
        sizes = np.array([np.abs(falling[0]), rim * np.linalg.norm(falling[1], axis=1)])
        return np.array([near, *(gain * np.array(errors)), *(sizes / max(abs(one.contrast), 1))])


def _sampled(term: Term, points: Floats) -> tuple[Values, Values]:
    return term.at(points, "outside", False), term.at(points, "outside", True)
