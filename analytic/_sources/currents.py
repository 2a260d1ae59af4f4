"""Steady currents in vacuum: three charge densities for A, and magnetic poles for B."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from .._base import Field, InputError
from .._base.polynomials import ONE, Polynomial, X, Y, Z, divided, other_squares
from .._base.types import Values
from .._bodies.ellipsoids import Body
from .._bodies.frames import scaled
from .._engines.dyson.moments import edge_factor, exact_axes, inverses, largest_term
from .charges import Charges, PolynomialCharges, rounding
from .fields import ModalField

Vector = Sequence[Polynomial]
POSITION = (X, Y, Z)
# Coefficients are often rounded, so a current need close only to this share of its terms.
_ADMISSIBLE = Fraction(1, 10**12)
_CYCLE = ((1, 2), (2, 0), (0, 1))


def cross(left: Vector, right: Vector) -> list[Polynomial]:
    """left x right."""
    return [left[j] * right[k] - left[k] * right[j] for j, k in _CYCLE]


def curl(vector: Vector) -> list[Polynomial]:
    """grad x vector."""
    return [vector[k].derivative(j) - vector[j].derivative(k) for j, k in _CYCLE]


def gradient(scalar: Polynomial) -> list[Polynomial]:
    """grad scalar."""
    return [scalar.derivative(axis) for axis in range(3)]


def require_closed(body: Body, density: Vector) -> None:
    """Raise unless div j = 0 within the body and j.n = 0 on its surface."""
    axes = exact_axes(body)
    on_ball = [scaled(part, axes) * (1 / axis) for part, axis in zip(density, axes, strict=True)]
    slopes = [part.derivative(axis) for axis, part in enumerate(on_ball)]
    flows = [part * s for part, s in zip(on_ball, POSITION, strict=True)]
    leak = divided(Polynomial.sum(flows), 2, ONE - other_squares(2, 3))[1]
    for fault, total, terms in (
        ("has a divergence", Polynomial.sum(slopes), slopes),
        ("flows through the surface", leak, flows),
    ):
        if total and (share := largest_term(total) / max(map(largest_term, terms))) > _ADMISSIBLE:
            raise InputError(
                f"the current density {fault}, {float(share):.1g} of the size of its terms, so "
                "it is not steady; give all digits, or make one with Current.from_magnetization"
            )


class Currents:
    """A volume current, or a sheet.

    Attributes
    ----------
    components
        The current along the body's own axes, each as the charge whose potential is that of A.
    poles
        The magnetic charge with the same field outside.
    """

    def __init__(self, components: Sequence[PolynomialCharges], poles: Charges) -> None:
        self.components, self.poles, self.body = components, poles, poles.body
        self.in_volume = components[0].layers == ("volume",)
        self._rotation = np.array(self.body.rotation)

    @classmethod
    def volume(cls, body: Body, density: Vector) -> "Currents":
        """The current of this density."""
        parts = [PolynomialCharges(body, "volume", part) for part in density]
        return cls(parts, _VolumePoles(body, density))

    @classmethod
    def sheet(cls, body: Body, stream: Polynomial) -> "Currents":
        """n x grad psi, where psi is `stream`, times sqrt(1 - m^2) on a disk."""
        outward = [x * w for x, w in zip(POSITION, inverses(exact_axes(body), 2), strict=True)]
        if body.closed:
            current = cross(outward, gradient(stream))
        else:
            pairs = zip(gradient(stream), outward, strict=True)
            slopes = [slope * edge_factor(body) - stream * x for slope, x in pairs]
            current = cross([Polynomial(), Polynomial(), ONE], slopes)
        parts = [PolynomialCharges(body, "single", part) for part in current]
        return cls(parts, PolynomialCharges(body, "double", stream * -1))

    @property
    def size(self) -> float:
        """A typical int |j|."""
        return sum(part.size for part in self.components)

    def in_world(self, components: Sequence[Values]) -> Values:
        """Vectors, from their components along the body's axes."""
        return np.column_stack(components) @ self._rotation.T


class _VolumePoles(Charges):
    """Their field is that of the current only outside."""

    layers = ("volume",)

    def __init__(self, body: Body, density: Vector) -> None:
        self.body, self.degree = body, max(part.degree for part in density) + 2
        self.error = rounding(self.degree)
        self._turning = [PolynomialCharges(body, "volume", one) for one in cross(POSITION, density)]

    def moments(self, rank: int) -> Polynomial:
        """int (x cross j).grad H / (n + 1), for each harmonic H of degree n."""
        parts = (k * one.moments(rank - 1) for k, one in zip(POSITION, self._turning, strict=True))
        return Polynomial.sum(parts) * Fraction(1, rank + 1)

    def _field(self) -> Field:
        return ModalField.of_moments(self.body, self.deciding_moments())
