"""The space around the body, where H is the gradient of a sum of its decaying harmonics."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._base import piecewise
from .._base.polynomials import Powers
from .._base.quadrature import sphere_mean_rule
from .._base.types import Floats, Integers, Values
from .._bodies.coordinates import confocal_coordinates
from .._bodies.ellipsoids import Body
from .._engines.faber import FaberBasis
from .._engines.modal import ConfocalFrame
from .._engines.spherical.grid import grid_of
from .._engines.spherical.groups import BAND
from .._engines.spherical.surface import Surface, mode_count
from .._engines.zernike.harmonics import HARMONICS

_SPARE = 8  # Degrees of a grid beyond those that are kept, against aliasing.


class ModeClass(NamedTuple):
    """The body's own harmonics of one degree and parity."""

    rows: Integers  # In a vector of amplitudes.
    rotation: Floats  # From the harmonics of the sphere or circle to these.
    depolarization: Floats
    complement: Floats


class Exterior(ABC):
    """The body's frame, in which its axes are sorted and a cylinder's axis is third, and its modes.

    Amplitudes are those of a potential on the surface, in modes that are orthonormal there.
    """

    def __init__(self, body: Body) -> None:
        self.frame, self.dimension = ConfocalFrame([body]), body.dimension
        self.axes = np.append(self.frame.axes[0], 1.0)[:3]
        self.order = np.append(self.frame.order, 2)[:3]
        self.rotation = np.eye(3)
        self.rotation[: self.dimension, : self.dimension] = self.frame.rotation

    @abstractmethod
    def modes(self, degree: int, parity: Powers) -> ModeClass:
        """Of a class that is not empty."""

    @abstractmethod
    def size(self, degree: int) -> int:
        """The rows of a vector of amplitudes that reaches a degree."""

    @abstractmethod
    def analyse(self, field: Callable[[Floats], Values], degree: int) -> Values:
        """The coefficients (rows, columns) on the sphere or circle of a function of world points.

        Its values have shape (points, columns).
        """

    def potential(
        self, amplitudes: Values, points: Floats, gradient: bool, negligible: float = 0.0
    ) -> Values:
        """At world points, with the gradient (n, 3) as H and the value as a length times H.

        Modes may be left out where they are a `negligible` share of the dipole.
        """
        scale = self.frame.unit / math.sqrt(HARMONICS[self.dimension].solid_angle)
        values = self._sum(amplitudes * scale, points, gradient, negligible)
        return np.pad(values, [(0, 0), (0, 3 - self.dimension)]) if gradient else values

    @abstractmethod
    def _sum(
        self, amplitudes: Values, points: Floats, gradient: bool, negligible: float
    ) -> Values: ...


class AroundEllipsoid(Exterior):
    def __init__(self, body: Body) -> None:
        super().__init__(body)
        self.surface = Surface(body)

    def modes(self, degree: int, parity: Powers) -> ModeClass:
        band = self.surface.groups(self.size(degree))[-8:]
        group = next(group for group in band if group.parity == parity)
        rows = np.r_[group.class_rows[degree]]
        own, factors = rows - group.rows.start, group.factors
        rotation = group.rotation[np.ix_(own, own)]
        return ModeClass(rows, rotation, factors.depolarization[own], factors.complement[own])

    def size(self, degree: int) -> int:
        return mode_count(degree)

    def analyse(self, field: Callable[[Floats], Values], degree: int) -> Values:
        grid = grid_of(degree + _SPARE)
        points = self.frame.offsets(grid.directions) + self.frame.core.center
        return grid.analyse(field(points).T, degree)

    def _sum(self, amplitudes: Values, points: Floats, gradient: bool, negligible: float) -> Values:
        local = self.frame.local(points)

        def evaluate(band: int, rows: Integers | slice) -> Values:
            kept = amplitudes[: self.size(BAND * (band + 1))]
            return self.surface.local_field(kept, local[rows], False, gradient)

        return piecewise(self._last_bands(amplitudes, local, negligible), evaluate)

    def _last_bands(self, amplitudes: Values, local: Floats, negligible: float) -> Integers:
        """Each degree falls faster than the last by the ratio of a + b on two confocal surfaces."""
        degrees = self.surface.degrees(len(amplitudes))
        sizes = np.bincount(degrees, np.abs(amplitudes))[1:]
        degrees, (a, b, c) = np.arange(1, len(sizes) + 1), self.axes
        # Near a thin body the dipole itself may fall fast, by the aspect ratio squared in all.
        least = negligible * sizes[0] * (c / a) ** 2
        if not least:
            return np.full(len(local), (len(sizes) - 1) // BAND)
        reaches = (sizes * degrees**2 / least)[BAND:] ** (1 / (degrees[BAND:] - 1))
        reaches = np.maximum.accumulate(reaches[::-1])[::-1][::BAND]
        confocal = confocal_coordinates(local, self.axes)
        growth = (np.sqrt(a * a + confocal) + np.sqrt(b * b + confocal)) / (a + b)
        return np.searchsorted(-reaches, -growth)


class AroundEllipse(Exterior):
    def __init__(self, body: Body) -> None:
        super().__init__(body)
        top = HARMONICS[2].trial_degrees[-1]
        self._basis = FaberBasis(self.frame, top)

    def modes(self, degree: int, parity: Powers) -> ModeClass:
        rows, basis = HARMONICS[2].rows(degree, parity), self._basis
        return ModeClass(rows, np.eye(1), basis.depolarization[0, rows], basis.complement[0, rows])

    def size(self, degree: int) -> int:
        return 2 * degree + 1

    def analyse(self, field: Callable[[Floats], Values], degree: int) -> Values:
        directions, weights = sphere_mean_rule(2, 2 * (degree + _SPARE))
        samples = field(self.frame.offsets(directions) + self.frame.core.center)
        table = np.vstack(list(itertools.islice(HARMONICS[2].tables(directions.T), degree + 1)))
        return 2 * np.pi * (table * weights) @ samples

    def _sum(self, amplitudes: Values, points: Floats, gradient: bool, negligible: float) -> Values:
        return self._basis.harmonics(0, amplitudes, decaying=True).at(points, "outside", gradient)


def exterior_of(body: Body) -> Exterior:
    """That of an ellipsoid or an ellipse."""
    return (AroundEllipsoid if body.dimension == 3 else AroundEllipse)(body)
