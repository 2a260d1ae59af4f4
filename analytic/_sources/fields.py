"""The potential of a source in vacuum, and its form as a finite sum of modes."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from .._base import Field, TermSum, piecewise
from .._base.polynomials import Polynomial
from .._base.polynomials.evaluation import PolynomialField
from .._base.types import Floats, Side, Trace, Values
from .._bodies.ellipsoids import Body
from .._bodies.frames import permuted
from .._bodies.surface_points import within
from .._engines.dyson.moments import exact_axes, layer_moments
from .._engines.faber import FaberBasis
from .._engines.harmonics.basis import EllipsoidalBasis
from .._engines.modal import ConfocalFrame, ModeBasis
from .reduction import grounded_potential, layer_charge


def in_body(body: Body, polynomial: Polynomial) -> PolynomialField:
    """A polynomial in a body's own coordinates."""
    return PolynomialField(polynomial, body.center, body.rotation)


class FieldSum(TermSum, Field):
    """The sum of fields of one body."""

    def __init__(self, fields: Sequence[Field]) -> None:
        super().__init__(fields)
        self._fields = fields

    def trace(self, trace: Trace, directions: Floats, side: Side) -> Values:
        return np.sum([field.trace(trace, directions, side) for field in self._fields], axis=0)


@lru_cache(maxsize=32)
def modes_of(body: Body, degree: int, first: int = 1) -> ModeBasis:
    """The constant and the degrees from `first` up; in 2D, all."""
    frame = ConfocalFrame([body])
    if body.dimension == 2:
        return FaberBasis(frame, max(degree, 1))
    return EllipsoidalBasis(frame, degree, first=first, flat=not body.closed)


class ModalField(Field):
    """Decaying modes outside; inside, growing ones and a polynomial that is zero on the surface."""

    def __init__(
        self, basis: ModeBasis, outer: Values, inner: Values, interior: Polynomial | None = None
    ) -> None:
        self.body, self.interior = basis.frame.core, interior
        self._basis, self._outer, self._inner = basis, outer, inner
        extra = [in_body(self.body, interior)] if interior else []
        self._terms = [basis.harmonics(0, outer, decaying=True)]
        if self.body.closed:
            self._terms.append(TermSum([basis.harmonics(0, inner, decaying=False), *extra]))

    @classmethod
    def of_charge(
        cls, body: Body, charge: Polynomial, interior: Polynomial | None = None
    ) -> "ModalField":
        """The single layer with this charge per solid angle, a polynomial in s."""
        basis, spectrum = _expanded(body, charge)
        outer = spectrum / basis.weight[0]
        return cls(basis, outer, _surface_values(basis, outer), interior)

    @classmethod
    def of_dipoles(cls, body: Body, density: Polynomial) -> "ModalField":
        """The double layer of this density in s. Each face of a disk has its own."""
        basis, spectrum = _expanded(body, density)
        return cls(basis, basis.depolarization[0] * spectrum, -basis.complement[0] * spectrum)

    @classmethod
    def of_moments(
        cls, body: Body, moments: Sequence[Polynomial], density: Polynomial | None = None
    ) -> "ModalField":
        """The continuous potential with these moments, and this density within the body."""
        axes = exact_axes(body)
        interior = grounded_potential(density, axes) if density else None
        return cls.of_charge(body, layer_charge(layer_moments(moments, axes), axes), interior)

    def at(self, points: Floats, side: Side, gradient: bool) -> Values:
        return piecewise(
            within(self.body, points, side),
            lambda region, rows: self._terms[region].at(points[rows], side, gradient),
        )

    def trace(self, trace: Trace, directions: Floats, side: Side) -> Values:
        """Boundary data, from the angular factors alone. A volume's are the same on both sides."""
        basis, body = self._basis, self.body
        inside = side == "inside" and body.closed and not self.interior
        below = side == "inside" and not body.closed
        directions = directions * (1, 1, -1) if below else directions
        if trace == "dirichlet":
            values = self._inner if inside else _surface_values(basis, self._outer)
            return basis.angular(0, values, directions)
        slopes = -basis.complement[0] * self._outer
        slopes = basis.depolarization[0] * self._inner if inside else slopes
        flux = basis.angular(0, basis.weight[0] * slopes * (-1 if below else 1), directions)
        return flux / body._area_per_solid_angle(directions)

    @property
    def layer_energy(self) -> complex:
        """(1/2) int sigma phi, for the single layer that has this field outside."""
        products = self._basis.weight[0] * self._outer * _surface_values(self._basis, self._outer)
        return self._basis.solid_angle / 2 * products.sum()


def _expanded(body: Body, polynomial: Polynomial) -> tuple[ModeBasis, Values]:
    basis = modes_of(body, polynomial.degree)
    return basis, basis.angular_coefficients(permuted(polynomial, basis.frame.order))


def _surface_values(basis: ModeBasis, outer: Values) -> Values:
    return np.concatenate([outer[:1] * basis.monopole[0], outer[1:]])
