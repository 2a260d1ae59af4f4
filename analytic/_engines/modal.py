"""What the modes of confocal ellipsoids and of confocal ellipses have in common.

A surface point is axes * s. Each mode has an angular factor Y(s), of mean square 1, shared by the
whole family; a growing harmonic e Y; and a decaying one F Y. Coefficients refer to a surface on
which e = F = 1.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import ClassVar

import numpy as np

from .._base import Term
from .._base.polynomials import Polynomial, X, Y, Z
from .._base.polynomials.evaluation import PolynomialField
from .._base.types import Floats, Integers, Side, Values
from .._bodies.coordinates import confocal_coordinates
from .._bodies.ellipsoids import Body
from .._bodies.frames import in_body_frame, with_squares_scaled

NO_FIELD = PolynomialField(Polynomial())


class ConfocalFrame:
    """Confocal surfaces, outermost first, in the frame of the innermost with its axes sorted.

    The innermost fixes the family because it has the most digits of the gaps between axes.
    Lengths are in `unit`, a power of two.
    """

    def __init__(self, bodies: Sequence[Body]) -> None:
        self.bodies, self.core = bodies, bodies[-1]
        self.unit = self.core._unit
        self.order = np.argsort(-self.core._semi_axes, kind="stable")
        self.rotation = np.array(self.core.rotation)[:, self.order]
        self.axes = [np.sort(body._semi_axes)[::-1] / self.unit for body in bodies]

    def local(self, points: Floats, side: Side = "outside") -> Floats:
        """World points in this frame. Those in the plane of a disk go to one of its faces."""
        local = (points - self.core.center) @ (self.rotation / self.unit)
        if not self.core.closed:
            local[self.core._levels(points) == 0, 2] = 0.0 if side == "outside" else -0.0
        return local

    def offsets(self, directions: Floats) -> Floats:
        """The outermost surface's points at directions in this frame, from its centre."""
        return directions * (self.axes[0] * self.unit) @ self.rotation.T

    def world_gradient(self, gradient: Values) -> Values:
        """A gradient in this frame as one in the world."""
        return gradient @ (self.rotation.T / self.unit)

    def directions(self, surface: int, directions: Floats) -> Floats:
        """A body's own directions in this frame."""
        rotation = self.bodies[surface].rotation
        if rotation == self.core.rotation:
            return np.ascontiguousarray(directions[:, self.order])
        return directions @ (np.array(rotation).T @ self.rotation)

    def falloff(self, point: Sequence[float], surface: int) -> float:
        """The factor by which a source's coefficients on a surface fall with each degree.

        It is the ratio of the sums of the two longest axes: of that surface, and of the confocal
        one through the source.
        """
        core, padding = self.axes[-1], (0, 3 - len(point))
        focal = np.pad(np.sqrt((core - core[-1]) * (core + core[-1])), padding)
        local = np.pad(self.local(np.array([point]))[0], padding)
        own = np.sqrt(focal[:2] ** 2 + confocal_coordinates(local[None], focal)).sum()
        sums = sorted([own, self.axes[surface][:2].sum()])
        return float(sums[0] / sums[1])

    def on_surface(self, field: PolynomialField, surface: int, flux: bool = False) -> Polynomial:
        """Exactly: a polynomial's values in terms of s, or its outward flux per solid angle."""
        local = in_body_frame(field, self.core, self.order)
        lengths = [Fraction(axis * self.unit) for axis in self.axes[surface]]
        core = [Fraction(axis * self.unit) for axis in self.axes[-1]]
        # The surface is taken exactly confocal with the core, which its rounded axes are not.
        squares = [axis**2 + lengths[-1] ** 2 - core[-1] ** 2 for axis in core]
        if flux:
            volume = math.prod(lengths)
            local = Polynomial.sum(
                local.derivative(i) * (X, Y, Z)[i] * (volume / square)
                for i, square in enumerate(squares)
                if volume
            )
        parts = with_squares_scaled(local, [*squares, Fraction(1)][:3]).classes().items()
        return Polynomial.sum(part * math.prod(map(pow, lengths, odd)) for (_, odd), part in parts)


def decay_rate(falloff: float) -> float:
    """Its logarithm, kept finite for a source at the centre and negative for one on the surface."""
    return math.log(min(max(falloff, 1e-6), 1 - 1e-15))


class ModeBasis(ABC):
    """Modes in order of degree. Arrays are indexed by (surface or shell, mode).

    Mode 0 is the constant. Its decaying solution is not 1 on the surface, where in 2D it may
    vanish, but the potential of a unit charge: `monopole`.

    Attributes
    ----------
    weight
        W: the layer of charge W Y per solid angle has potential Y on its own surface.
    depolarization, complement
        L and M = 1 - L: the outward flux per solid angle is W L Y for e, and -W M Y for F.
    growth, decay
        e on a shell's inner surface over e on its outer, and F on the outer over F on the inner.
    touched
        1, or 0 for modes that vanish on the core because it is a disk.
    """

    solid_angle: ClassVar[float]
    max_degree: ClassVar[int]
    frame: ConfocalFrame
    degrees: Integers
    monopole: Floats
    weight: Floats
    depolarization: Floats
    complement: Floats
    growth: Floats
    decay: Floats
    touched: Floats

    @abstractmethod
    def coefficients(self, field: Term, surface: int, flux: bool = False) -> Values:
        """mean(Y u) for the values of a field on a surface, or for a polynomial's flux."""

    @abstractmethod
    def angular_coefficients(self, polynomial: Polynomial) -> Values:
        """mean(Y u) for a polynomial in the frame's direction s."""

    @abstractmethod
    def moments(self, points: Floats, charges: Values, surface: int, decaying: bool) -> Values:
        """For each mode, the sum over charges of its growing or its decaying harmonic."""

    @abstractmethod
    def angular(self, surface: int, coefficients: Values, directions: Floats) -> Values:
        """sum c Y at a body's directions."""

    @abstractmethod
    def harmonics(self, surface: int, coefficients: Values, decaying: bool) -> Term:
        """sum c e Y, or sum c F Y."""

    def _set_constant_mode(self) -> None:
        self.weight[:, 0] = 1 / self.solid_angle
        self.depolarization[:, 0], self.complement[:, 0] = 0.0, 1.0
