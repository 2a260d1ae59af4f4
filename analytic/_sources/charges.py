"""Distributions of charge, in vacuum and rationalised units: their moments, fields and energies."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from .._base import Field
from .._base.polynomials import Polynomial, X, Y, Z
from .._base.polynomials.evaluation import PolynomialField
from .._base.quadrature import sphere_mean_rule
from .._base.types import EPSILON, Floats, Side, Values
from .._bodies.ellipsoids import Body
from .._bodies.surface_points import within
from .._engines.dyson.integral import DysonField, dyson_energy
from .._engines.dyson.moments import LAYER, Density, edge_factor, inverses
from .._engines.dyson.weak_spots import with_weak_spots_mended
from .fields import FieldSum, ModalField

MAX_DEGREE = 30  # Of a density. It bounds the time of the exact algebra.
# How many derivatives along the normal each layer takes of the Green function.
ORDERS = {"volume": 0, "single": 0, "double": 1, "quadrupole": 2}
DISK_POWERS = {"single": -0.5, "double": 0.5, "quadrupole": 1.5}


def rounding(degree: int) -> float:
    """What summing the modes or terms of a polynomial may lose, relative to the largest field."""
    return EPSILON * (200 + 40 * degree)


class Charges(ABC):
    """Charge on or in one body.

    Attributes
    ----------
    layers
        The keys of ORDERS that it is made of.
    degree
        That of the polynomial layer with the same field outside, or None if there is none.
    size
        A typical amount of its charge of one sign.
    error
        An estimate of the relative error of its field, and the likely `cause` if that is large.
    """

    body: Body
    layers: tuple[str, ...]
    degree: int | None = None
    size: float
    error: float
    cause: str = "of rounding"

    @abstractmethod
    def moments(self, rank: int) -> Polynomial:
        """M_n; see `moments`."""

    @property
    def parts(self) -> Sequence["Charges"]:
        """Its layers, each on its own."""
        return [self]

    def deciding_moments(self) -> list[Polynomial]:
        """The finitely many that fix the field outside, if there is a `degree`."""
        assert self.degree is not None
        return [self.moments(rank) for rank in range(self.degree + 1)]

    @abstractmethod
    def _field(self) -> Field: ...

    @cached_property
    def field(self) -> Field:
        """The potential."""
        return self._field()

    def energy(self) -> complex:
        """(1/2) int rho phi. Dipoles and quadrupoles have none."""
        raise NotImplementedError

    def hessian(self, points: Floats, side: Side) -> Values:
        """A volume's second derivatives, shape (n, dimension, dimension)."""
        raise NotImplementedError

    def volume_density(self, points: Floats) -> Values:
        """rho, with its inner limit on the surface."""
        return np.zeros(len(points))

    def layer_density(self, layer: str, directions: Floats) -> Values:
        """The density of one kind of layer, at the body's directions."""
        return np.zeros(len(directions))


class PolynomialCharges(Charges):
    """One layer of density f (1 - m^2)^power, but p f for a single layer on a closed surface."""

    def __init__(
        self, body: Body, layer: str, polynomial: Polynomial, power: Fraction | None = None
    ) -> None:
        self.body, self.layers, self.polynomial = body, (layer,), polynomial
        self._order, self._in_volume = ORDERS[layer], layer == "volume"
        usual = Fraction(0 if self._in_volume else LAYER if body.closed else DISK_POWERS[layer])
        self.power = usual if power is None else power
        self._density = Density(body, polynomial, self.power)
        if (rise := self.power - usual) >= 0 and rise.denominator == 1:
            own = 2 if self._in_volume else 0 if body.closed else self._order
            self.degree = polynomial.degree + 2 * int(rise) + own
        # Modes would cancel at the rim of a disk whose density is smoother than theirs.
        fitting = self._in_volume or (not rise and layer != "quadrupole")
        bounded = self.degree is not None and (not rise or self.degree <= MAX_DEGREE + 2)
        self._is_modal = fitting and bounded
        self.error = rounding((self._is_modal and self.degree) or polynomial.degree)
        if not self._is_modal and not body.closed:
            # The gradient is the finite part of an integral that diverges with this power.
            self.error += EPSILON * 240 ** float(self._order - self.power - Fraction(1, 2))

    @cached_property
    def size(self) -> float:  # type: ignore[override]
        """The mean of |f| over the body, times the body's measure."""
        directions, weights = sphere_mean_rule(self.body.dimension, 2 * self.polynomial.degree)
        radii = (0.3, 0.7, 1.0) if self._in_volume else (1.0,)
        values = np.abs([self._on_ball.value(directions * radius) for radius in radii])
        longest = max(self.body.axes)
        measure = self.body.area if self._order and self.body.closed else float(self._density.mass)
        return float(values.mean(axis=0) @ weights) * measure / longest**self._order

    @cached_property
    def _on_ball(self) -> PolynomialField:
        return PolynomialField(self._density.on_ball)

    def moments(self, rank: int) -> Polynomial:
        """M_n; a derivative along the normal brings down k.n."""
        if rank < self._order:
            return Polynomial()
        if self._order and self.body.closed:
            parts = zip((X, Y, Z), self._dipole_components, strict=False)
            return Polynomial.sum(k * component.moments(rank - 1) for k, component in parts)
        return self._density.moments(rank - self._order) * Z**self._order

    @cached_property
    def _dipole_components(self) -> list[Density]:
        slopes = zip((X, Y, Z), inverses(self._density.axes, 2), strict=False)
        return [Density(self.body, self.polynomial * x * slope, LAYER) for x, slope in slopes]

    def _field(self) -> Field:
        return self._sum if self._order else with_weak_spots_mended(self._sum, self._density)

    @cached_property
    def _sum(self) -> DysonField | ModalField:
        body, density = self.body, self._density
        if not self._is_modal:
            return DysonField(body, density.reduced, density.shape, self._order)
        if self._in_volume:
            return ModalField.of_moments(body, self.deciding_moments(), self._whole_polynomial)
        on_face = density.on_ball * Fraction(1, 1 if body.closed else 2)
        if self._order:
            return ModalField.of_dipoles(body, on_face if body.closed else on_face * Z)
        return ModalField.of_charge(body, on_face * math.prod(filter(None, density.axes)))

    @cached_property
    def _whole_polynomial(self) -> Polynomial:
        return self.polynomial * edge_factor(self.body) ** int(self.power)

    def energy(self) -> complex:
        """That of the equivalent layer, and for a volume that of the grounded potential."""
        if not isinstance(field := self._sum, ModalField):
            return dyson_energy(self._density)
        return field.layer_energy + self._density.integral(field.interior or Polynomial()) / 2

    def hessian(self, points: Floats, side: Side) -> Values:
        if isinstance(self._sum, DysonField):
            values = self._sum.derivatives(points, side, 2)
            if side == "inside" and self.power < 0:  # There the density is infinite.
                values[self.body._levels(points) == 0] = np.nan
            return values
        rows = np.stack([slope.at(points, side, True) for slope in self._slopes], axis=1)
        values = np.array(self.body.rotation) @ rows
        return (values + np.swapaxes(values, 1, 2)) / 2

    @cached_property
    def _slopes(self) -> list[ModalField]:
        """Each derivative of the potential is a continuous potential too, with moments -k M."""
        moments = self.deciding_moments()
        return [
            ModalField.of_moments(
                self.body,
                [Polynomial(), *(part * k * -1 for part in moments)],
                self._whole_polynomial.derivative(axis),
            )
            for axis, k in enumerate((X, Y, Z)[: self.body.dimension])
        ]

    def volume_density(self, points: Floats) -> Values:
        if not self._in_volume:
            return super().volume_density(points)
        scaled, levels = self.body.to_local(points) / self.body.axes, self.body._levels(points)
        depth = np.where(levels < 0, 1 - (scaled**2).sum(axis=1), 0.0)
        values = self._on_ball.value(scaled) * depth ** float(self.power)
        return np.where(within(self.body, points, "inside"), values, 0.0)

    def layer_density(self, layer: str, directions: Floats) -> Values:
        if layer not in self.layers:
            return super().layer_density(layer, directions)
        values = self._on_ball.value(directions)
        if not self.body.closed:
            return values * directions[:, 2] ** float(2 * self.power)
        stretch = 1 if self._order else np.linalg.norm(directions / self.body.axes, axis=1)
        return values / stretch

    def times(self, factor: Polynomial) -> "PolynomialCharges":
        """The same layer with its density multiplied."""
        return PolynomialCharges(self.body, self.layers[0], self.polynomial * factor, self.power)


class CombinedCharges(Charges):
    """Polynomial layers of different kinds on one body."""

    def __init__(self, parts: Sequence[PolynomialCharges]) -> None:
        self._parts, self.body = parts, parts[0].body
        self.layers = tuple(part.layers[0] for part in parts)
        self.degree = max(part.degree or 0 for part in parts)
        self.error = max(part.error for part in parts)
        self.size = sum(part.size for part in parts)

    @property
    def parts(self) -> Sequence[Charges]:
        return self._parts

    def moments(self, rank: int) -> Polynomial:
        return Polynomial.sum(part.moments(rank) for part in self.parts)

    def _field(self) -> Field:
        return FieldSum([part.field for part in self.parts])

    def layer_density(self, layer: str, directions: Floats) -> Values:
        return np.sum([part.layer_density(layer, directions) for part in self.parts], axis=0)
