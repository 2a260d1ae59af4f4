"""The boundary operators of the Laplace equation, exactly."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .._base import Frozen, InputError, assign, validate
from .._base.types import ArrayLike, Floats, Integers, Trace, Values
from .._bodies.ellipsoids import Body
from .._bodies.surface_points import over_surfaces
from .._engines.harmonics.basis import EllipsoidalBasis
from .._engines.modal import ModeBasis
from .._model import SIDES, checked_body
from .charges import PolynomialCharges
from .fields import modes_of
from .problems import checked_polynomial

MAX_MODE_DEGREE = 100  # The top degree of the ellipsoidal harmonics.
_NAMES = {
    "single_layer": "V",
    "double_layer": "K",
    "adjoint_double_layer": "K'",
    "hypersingular": "W",
}


@dataclass(frozen=True, init=False, repr=False)
class BoundaryOperator(Frozen):
    """V, K, K' or W on an ellipsoid or an ellipse, and V or W on a disk.

    With G = 1 / (4 pi R), or -ln(R) / (2 pi), and outward normals:

        V u = int G u,    K u = int u dG/dn_y,    K' u = int u dG/dn_x,    W u = -d/dn_x K u.

    K and K' are principal values, so K 1 = -1/2.

    Densities are given by a polynomial f, as text, along the body's axes from its centre. V and K'
    act on p f, with p the distance from the centre to the tangent plane; K and W act on f. On a
    disk V acts on f / sqrt(1 - m^2), and W on f sqrt(1 - m^2). Points stand for the nearest points
    of the surface.

    Parameters
    ----------
    body : Ellipsoid, Disk or Ellipse
    name : "V", "K", "K'" or "W"
        Or bempp-cl's: "single_layer", "double_layer", "adjoint_double_layer" or "hypersingular".

    Examples
    --------
    >>> round(float(BoundaryOperator(Ellipsoid(3, 2, 1), "K").apply("1", [3, 0, 0])), 9)
    -0.5
    """

    body: Body
    name: str

    def __init__(self, body: Body, name: str) -> None:
        name = validate.choice(name, "the operator", [*_NAMES.values(), *_NAMES])
        assign(self, body=checked_body(body), name=_NAMES.get(name, name))
        if not body.closed and self.name in ("K", "K'"):
            raise InputError(f"the operator {name} vanishes on a disk; choose V or W")

    def density(self, polynomial: str, points: ArrayLike, *, axis: int = -1) -> Values:
        """The density u that the polynomial stands for, shape (...).

        Parameters
        ----------
        polynomial : str
            f, of degree up to 30.
        points : array_like, shape (..., 3)
        axis : int
            The axis that holds the coordinates: -1 or 0.
        """
        charges = self._charges(polynomial)
        return self._at(lambda s: charges.layer_density(self._layer, s), points, axis)

    def apply(self, polynomial: str, points: ArrayLike, *, axis: int = -1) -> Values:
        """The operator applied to that density, shape (...).

        Parameters
        ----------
        polynomial, points, axis
            As for `density`.
        """
        field = self._charges(polynomial).field
        trace: Trace = "dirichlet" if self.name in ("V", "K") else "neumann"

        def image(directions: Floats) -> Values:
            mean = np.mean([field.trace(trace, directions, side) for side in SIDES], axis=0)
            return -mean if self.name == "W" else mean

        return self._at(image, points, axis)

    def eigenvalues(self, degree: int) -> Floats:
        """For the harmonics Y of a degree: V[pY] = v Y, K[Y] = k Y, K'[pY] = k pY, W[Y] = w pY.

        There are 2 degree + 1 on an ellipsoid, in one order for all four operators, and two on an
        ellipse. On a disk p = 1 / sqrt(1 - m^2); V has the degree + 1 harmonics that are even
        across it, and W the `degree` odd ones, which hold the factor sqrt(1 - m^2).

        Parameters
        ----------
        degree : int
            From 0 to 100.
        """
        basis, rows = self._modes(degree)
        weight, inner, outer = (
            one[0, rows] for one in (basis.weight, basis.depolarization, basis.complement)
        )
        measure = math.prod(self.body.axes)
        faces = 1 if self.body.closed else 2
        if self.name == "V":
            return measure / (faces * weight) * (1 if degree else basis.monopole[0])
        if self.name == "W":
            return weight * inner * outer / (faces * measure)
        return (inner - outer) / 2

    def harmonics(self, degree: int, points: ArrayLike, *, axis: int = -1) -> Floats:
        """Those Y, shape (..., count), or (count, ...) with `axis=0`.

        Each is an ellipsoidal surface harmonic, scaled so that the mean of Y^2 with the weight p is
        1. They are orthogonal with that weight.

        Parameters
        ----------
        degree : int
            From 0 to 100.
        points, axis
            As for `density`.
        """
        basis, rows = self._modes(degree)
        modes = np.arange(len(basis.degrees))

        def values(directions: Floats) -> Floats:
            columns = [basis.angular(0, 1.0 * (modes == row), directions) for row in rows]
            return np.reshape(columns, (len(rows), len(directions))).T

        return self._at(values, points, axis)

    def weight(self, points: ArrayLike, *, axis: int = -1) -> Floats:
        """The weight p of the densities and harmonics, shape (...).

        Parameters
        ----------
        points, axis
            As for `density`.
        """
        return BoundaryOperator(self.body, "V").density("1", points, axis=axis)

    @property
    def _layer(self) -> str:
        return "single" if self.name in ("V", "K'") else "double"

    def _charges(self, polynomial: str) -> PolynomialCharges:
        return _layer_of(self.body, self._layer, validate.text_or_number(polynomial, "density"))

    def _modes(self, degree: int) -> tuple[ModeBasis, Integers]:
        degree = validate.integer(degree, "degree", 0, MAX_MODE_DEGREE)
        basis = modes_of(self.body, degree, max(degree, 1))
        chosen = basis.degrees == degree
        if isinstance(basis, EllipsoidalBasis) and not self.body.closed:
            chosen &= basis.modes.parity[:, 2] == (self.name == "W")
        return basis, np.flatnonzero(chosen)

    def _at(self, evaluate: Callable[[Floats], Values], points: ArrayLike, axis: int) -> Values:
        return over_surfaces([self.body], lambda _, s: evaluate(s), points, None, axis)


@lru_cache(maxsize=8)
def _layer_of(body: Body, layer: str, polynomial: str) -> PolynomialCharges:
    """Kept, since a user's assembly may ask for one point at a time."""
    return PolynomialCharges(body, layer, checked_polynomial(polynomial, "density", body)[1])
