"""Applied fields with a source at a point, which in 2D is a line along the cylinder."""

from dataclasses import dataclass

import numpy as np

from .._base import Term, assign, validate
from .._base.quadrature import sphere_mean_rule
from .._base.types import ArrayLike, Floats, Side, Values
from .._bodies.ellipsoids import Body
from .applied import AppliedField

MAX_ORDER = 100


class SingularField(AppliedField):
    """Base of the fields that are singular at `at`. They weaken with the permittivity there."""

    at: tuple[float, ...]

    @property
    def _dimension(self) -> int | None:
        return len(self.at)

    @property
    def _order(self) -> int:
        """0 for a charge, 1 for a dipole, and so on."""
        raise NotImplementedError

    @property
    def _net_charge(self) -> complex:
        return 0.0

    def _vacuum_field(self, offsets: Floats, gradient: bool) -> Values:
        """The potential or its gradient at offsets from the source, for unit permittivity."""
        raise NotImplementedError

    def _pattern(self, directions: Floats) -> Values:
        """The charge on the unit sphere, per mean over it, that has the same field outside."""
        raise NotImplementedError

    def _term(self, permittivity: complex) -> Term:
        return _SourceField(self, permittivity)

    def _clearance(self, body: Body) -> float:
        """The distance to a body's surface."""
        return body._distances(np.array([self.at]))[0]

    def _as_charges(self, body: Body) -> tuple[Floats, Values]:
        """Points and charges that act like the source on a body's harmonics."""
        if self._order:
            return self._shell(self._clearance(body))
        return np.array([self.at]), np.array([self._net_charge])

    def _shell(self, clearance: float, radii: int = 1) -> tuple[Floats, Values]:
        """Points and charges that act like the source on fields harmonic within `clearance`.

        By the mean value theorem, their sum is the derivative of the field that the source feels.
        Several `radii`, extrapolated to zero, allow for a polynomial that is not harmonic.
        """
        dimension = len(self.at)
        reach = 0.25 if self._order <= 1 else 1 - 1 / self._order
        degree = 2 * (self._order + radii) + int(np.log(1e-17) / np.log(reach))
        directions, weights = sphere_mean_rule(dimension, degree)
        squares = np.sin(np.pi / 2 * np.arange(1, radii + 1) / radii) ** 2
        points, charges = [], []
        for square in squares:
            others, radius = squares[squares != square], reach * clearance * np.sqrt(square)
            share = np.prod(others / (others - square)) / radius**self._order
            points.append(self.at + radius * directions)
            charges.append(share * weights * self._pattern(directions))
        return np.concatenate(points), np.concatenate(charges)


@dataclass(frozen=True)
class _SourceField:
    source: SingularField
    permittivity: complex

    def at(self, points: Floats, side: Side, gradient: bool) -> Values:
        return self.source._vacuum_field(points - self.source.at, gradient) / self.permittivity


def _green(offsets: Floats) -> tuple[Floats, Floats, Floats]:
    """Distances R, unit vectors, and -dG/dR."""
    distance = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    slope = 1 / (4 * np.pi * distance**2) if offsets.shape[1] == 3 else 1 / (2 * np.pi * distance)
    return distance, offsets / distance[:, None], slope


@dataclass(frozen=True, init=False, repr=False)
class PointCharge(SingularField):
    """A free charge, whose potential is q / (4 pi eps R), or -q ln(R) / (2 pi eps) in 2D.

    Parameters
    ----------
    charge : complex
        q, in C if the units are SI. In 2D it is per unit length.
    at : array_like, shape (3,) or (2,)
        Its place in world coordinates, outside the body or within a dielectric.

    Examples
    --------
    >>> sphere = Conductor(Ellipsoid(1, 1, 1), voltage=0, applied=PointCharge(1, at=[0, 0, 4]))
    >>> round(solve(sphere).charge, 9)  # Kelvin's image.
    -0.25
    """

    _order = 0
    charge: complex
    at: tuple[float, ...]

    def __init__(self, charge: complex | str, at: ArrayLike) -> None:
        assign(self, charge=validate.number(charge, "charge"))
        assign(self, at=validate.coordinates(at, "at", 3, 2))

    @property
    def _net_charge(self) -> complex:
        return self.charge

    def _vacuum_field(self, offsets: Floats, gradient: bool) -> Values:
        distance, outward, slope = _green(offsets)
        if gradient:
            return -self.charge * slope[:, None] * outward
        if len(self.at) == 3:
            return self.charge / (4 * np.pi) / distance
        return -self.charge / (2 * np.pi) * np.log(distance)

    def _pattern(self, directions: Floats) -> Values:
        return np.full(len(directions), self.charge)


@dataclass(frozen=True, init=False, repr=False)
class PointDipole(SingularField):
    """A free dipole, whose potential is p . R / (4 pi eps R^3), or p . R / (2 pi eps R^2) in 2D.

    Parameters
    ----------
    dipole : array_like, shape (3,) or (2,)
        p, in C m if the units are SI. In 2D it is per unit length.
    at : array_like, shape (3,) or (2,)
        Its place in world coordinates, outside the body or within a dielectric.
    """

    _order = 1
    dipole: tuple[complex, ...]
    at: tuple[float, ...]

    def __init__(self, dipole: ArrayLike, at: ArrayLike) -> None:
        assign(self, at=validate.coordinates(at, "at", 3, 2))
        assign(self, dipole=validate.vector(dipole, "dipole", len(self.at)))

    def _vacuum_field(self, offsets: Floats, gradient: bool) -> Values:
        distance, outward, slope = _green(offsets)
        along = outward @ self.dipole
        if not gradient:
            return along * slope
        turned = self.dipole - len(self.at) * along[:, None] * outward
        return turned * (slope / distance)[:, None]

    def _pattern(self, directions: Floats) -> Values:
        return len(self.at) * (directions @ self.dipole)


@dataclass(frozen=True, init=False, repr=False)
class LineMultipole(SingularField):
    """In 2D, the potential Re(C / (2 pi eps m (w - w0)^m)), with w = x + iy.

    Parameters
    ----------
    multipole : complex
        C. For order 1 it is the dipole p_x + i p_y.
    order : int
        m, from 1 to 100.
    at : array_like, shape (2,)
        The place w0, in world coordinates.
    """

    multipole: complex
    order: int
    at: tuple[float, ...]

    def __init__(self, multipole: complex | str, order: int, at: ArrayLike) -> None:
        assign(self, multipole=validate.number(multipole, "multipole"))
        assign(self, order=validate.integer(order, "order", 1, MAX_ORDER))
        assign(self, at=validate.coordinates(at, "at", 2))

    @property
    def _order(self) -> int:
        return self.order

    def _vacuum_field(self, offsets: Floats, gradient: bool) -> Values:
        inverse = 1 / (offsets @ [1, 1j])
        value = self.multipole / (2 * np.pi * self.order) * inverse**self.order
        return gradient_of_real_part(-self.order * inverse * value) if gradient else value.real

    def _pattern(self, directions: Floats) -> Values:
        return 2 * (self.multipole * (directions @ [1, -1j]) ** self.order).real


def gradient_of_real_part(derivative: Values) -> Floats:
    """grad Re f, from the derivative of an analytic f."""
    return np.column_stack([derivative.real, -derivative.imag])
