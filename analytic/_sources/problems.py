"""Given charges and given currents."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar

from .._base import InputError, LimitError, assign, validate
from .._base.polynomials import ONE, Polynomial, parse_polynomial, polynomial_text, solid_harmonic
from .._base.types import Part
from .._bodies.ellipsoids import Body
from .._bodies.frames import scaled
from .._engines.dyson.moments import as_written, edge_factor, exact_axes, largest_term
from .._model import (
    POTENTIAL_FIELDS,
    VACUUM,
    FieldInfo,
    Medium,
    OneBodyProblem,
    Problem,
    Units,
    checked_body,
)
from .charges import MAX_DEGREE, ORDERS, Charges, PolynomialCharges
from .currents import POSITION, Currents, cross, curl, gradient, require_closed
from .expressions import Expression
from .profile_charges import ProfileCharges
from .profiles import Profile

MAX_EDGE_POWER = 30
_CURRENT_LAYERS = ("volume", "surface")
DENSITIES = {
    "volume": "charge_density",
    "single": "surface_density",
    "double": "dipole_density",
    "quadrupole": "quadrupole_density",
}


def checked_polynomial(given: object, name: str, body: Body) -> tuple[str, Polynomial]:
    """The text of a polynomial or a number, and its value in the body's own coordinates."""
    text = validate.text_or_number(given, name)
    polynomial = parse_polynomial(text, name)
    if polynomial.degree > MAX_DEGREE:
        raise LimitError(
            f"{name} {validate.shown(text)} has degree {polynomial.degree}; "
            f"the limit is {MAX_DEGREE}"
        )
    if len(body.axes) == 2 and polynomial.derivative(2):
        raise InputError(
            f"{name} {validate.shown(text)} has z in it; on this {body.shape} use x, y"
        )
    _require_in_range(polynomial, body, f"{name} {validate.shown(text)}")
    return text, polynomial


def _require_in_range(polynomial: Polynomial, body: Body, label: str) -> None:
    """Raise if the polynomial is so large or small on the body that its energy has no float."""
    largest = largest_term(scaled(polynomial, exact_axes(body))) or Fraction(1)
    digits = math.log10(largest.numerator) - math.log10(largest.denominator)
    if abs(digits + 2.5 * math.log10(max(body.axes))) > 150:
        raise LimitError(
            f"{label} is about 1e{digits:.0f} on this body, where its energy is out of the range "
            "of floating point; scale it, or choose another unit of length"
        )


class GivenProblem(Problem):
    """A problem with nothing unknown: its `_carrier` holds the charges or currents."""

    _parts: ClassVar[tuple[Part, ...]] = ("total",)

    @property
    def _carrier(self) -> Charges | Currents:
        raise NotImplementedError

    @property
    def _fields(self) -> Mapping[str, FieldInfo]:
        if isinstance(self._carrier, Currents):
            flat = not self._carrier.in_volume
            given = FieldInfo(on_surface=flat, vector=True, has_parts=False, singular=flat)
            return {
                "flux_density": FieldInfo(vector=True, singular=True),
                "vector_potential": FieldInfo(vector=True),
                "scalar_potential": FieldInfo(singular=True),
                "surface_current" if flat else "current_density": given,
            }
        fields = {name: info for name, info in POTENTIAL_FIELDS.items() if info.has_parts}
        if any(ORDERS[layer] for layer in self._carrier.layers):
            fields["potential"] = FieldInfo(singular=True)
            fields["dirichlet"] = FieldInfo(on_surface=True, two_sided=True)
        for layer in self._carrier.layers:
            flat = layer != "volume"
            fields[DENSITIES[layer]] = FieldInfo(flat, has_parts=False, singular=layer == "single")
        return fields

    @property
    def _observables(self) -> tuple[str, ...]:
        if isinstance(self._carrier, Currents):
            return "magnetic_moment", "magnetic_energy"
        orders = [ORDERS[layer] for layer in self._carrier.layers]
        present = {"charge": not all(orders), "dipole_moment": True, "energy": not any(orders)}
        return tuple(name for name, has in present.items() if has)


@dataclass(frozen=True, init=False, repr=False)
class Source(GivenProblem, OneBodyProblem):
    """A given charge. Below, m^2 = sum (x_i / a_i)^2 along the body's own axes.

    Parameters
    ----------
    body : Ellipsoid, Disk or Ellipse
    density : str
        A polynomial f along the body's axes from its centre, of degree up to 30.
    layer : "volume", "single", "double" or "quadrupole", optional
        A volume (the default) has rho = f (1 - m^2)^edge_power. A single layer has sigma = p f,
        with p the distance from the centre to the tangent plane. A double layer has the normal
        dipoles f. On a disk, a single (the default), double or quadrupole layer has the density
        f (1 - m^2)^edge_power.
    edge_power : float, optional
        Above -1, and up to 30. The default is 0, and on a disk -1/2, 1/2 or 3/2 by the layer.
    profile : str or callable, optional
        rho as a real function of m^2, such as "exp(-3*m2)", in place of f and the edge power.
    medium, units
        See `Problem`.

    References
    ----------
    Muratov, *Multipoles and fields of the ellipsoid*, sections 7-29.

    Examples
    --------
    >>> round(float(solve(Source(Ellipsoid(1, 1, 1))).potential([0, 0, 0])), 9)
    0.5
    """

    kind: ClassVar[str] = "source"
    body: Body
    density: str
    layer: str
    edge_power: float | None
    profile: str | Callable[[Any], Any] | None
    medium: Medium
    units: Units

    def __init__(
        self,
        body: Body,
        density: complex | str = "1",
        *,
        layer: str | None = None,
        edge_power: float | None = None,
        profile: str | Callable[[Any], Any] | None = None,
        medium: Medium = VACUUM,
        units: str = "rationalised",
    ) -> None:
        known = list(ORDERS)[:3] if checked_body(body).closed else list(ORDERS)[1:]
        layer = known[0] if layer is None else layer
        assign(self, body=body, layer=validate.choice(layer, f"the {body.shape}'s layer", known))
        text, polynomial = checked_polynomial(density, "density", body)
        assign(self, density=text, edge_power=self._checked_power(edge_power), profile=profile)
        self._set_surroundings(medium, units)
        if profile is not None:
            self._check_profile(polynomial)

    def _checked_power(self, given: float | None) -> float | None:
        if given is None:
            return None
        power = validate.real(given, "edge_power")
        if self.body.closed and self.layer != "volume":
            raise InputError(f"edge_power is {given}, but a closed surface has no edge; remove it")
        if power <= -1:
            raise InputError(
                f"edge_power is {given}, which gives infinite charge; give more than -1"
            )
        if power > MAX_EDGE_POWER:
            raise LimitError(f"edge_power is {given}; the limit is {MAX_EDGE_POWER}")
        return power

    def _check_profile(self, density: Polynomial) -> None:
        if not (isinstance(self.profile, str) or callable(self.profile)):
            raise InputError(
                f'profile is {validate.shown(self.profile)}; give text such as "exp(-m2)", or a '
                "function of m2"
            )
        if self.layer != "volume" or density - ONE or self.edge_power:
            raise InputError(
                f"profile {validate.shown(self.profile)} is the whole density of a volume; "
                "leave out layer, density and edge_power"
            )
        self._carrier  # noqa: B018

    @property
    def _implied(self) -> dict[str, object]:
        return {"layer": "volume" if self.body.closed else "single"}

    @cached_property
    def _carrier(self) -> Charges:
        if (given := self.profile) is not None:
            function = Expression(given, "profile") if isinstance(given, str) else given
            label = f"profile {validate.shown(given)}"
            return ProfileCharges(self.body, Profile(function, label, self.dimension))
        power = None if self.edge_power is None else as_written(self.edge_power)
        polynomial = parse_polynomial(self.density, "density")
        return PolynomialCharges(self.body, self.layer, polynomial, power)


@dataclass(frozen=True, init=False, repr=False)
class Current(GivenProblem, OneBodyProblem):
    """A given steady current, within an ellipsoid or as a sheet on a surface.

    Parameters
    ----------
    body : Ellipsoid, or for a sheet also Disk
    density : three str, optional
        Polynomials for the components of j along the body's axes, in coordinates along them from
        its centre. j has no divergence, and does not cross the surface.
    layer : "volume" or "surface", optional
    stream_function : str, optional
        In place of a density, psi in the sheet K = n x grad psi. On a disk, psi is this polynomial
        times sqrt(1 - m^2).
    medium, units
        See `Problem`.

    References
    ----------
    Muratov, *Multipoles and fields of the ellipsoid*, sections 49-63.

    Examples
    --------
    >>> coil = solve(Current(Ellipsoid(1, 1, 1), stream_function="-z"))
    >>> round(float(coil.flux_density([0, 0, 0])[2]), 6)  # 2/3
    0.666667
    """

    kind: ClassVar[str] = "current"
    body: Body
    density: tuple[str, ...] | None
    layer: str
    stream_function: str | None
    medium: Medium
    units: Units

    def __init__(
        self,
        body: Body,
        density: Sequence[complex | str] | None = None,
        *,
        layer: str | None = None,
        stream_function: str | None = None,
        medium: Medium = VACUUM,
        units: str = "rationalised",
    ) -> None:
        layer = _CURRENT_LAYERS[density is None] if layer is None else layer
        assign(self, body=body, layer=validate.choice(layer, "layer", _CURRENT_LAYERS))
        _check_conductor(body, layer)
        if (density is None, stream_function is None) != (layer != "volume", layer == "volume"):
            raise InputError(
                "a current needs either a density (layer 'volume') or a stream_function "
                "(layer 'surface'); give just one, to suit the layer"
            )
        if density is None:
            text = checked_polynomial(stream_function, "stream_function", body)[0]
            assign(self, density=None, stream_function=text)
        else:
            texts, polynomials = _checked_vector(density, "density", body)
            require_closed(body, polynomials)
            assign(self, density=texts, stream_function=None)
        self._set_surroundings(medium, units)

    @classmethod
    def from_magnetization(
        cls,
        body: Body,
        magnetization: Sequence[complex | str],
        *,
        medium: Medium = VACUUM,
        units: str = "rationalised",
    ) -> "Current":
        """j = curl((1 - m^2) M), for three polynomials M. Every steady current has this form.

        Parameters
        ----------
        body : Ellipsoid
        magnetization : three str
            The components of M along the body's axes, in coordinates along them from its centre.
        medium, units
            See `Problem`.
        """
        _check_conductor(body, "volume")
        parts = _checked_vector(magnetization, "magnetization", body)[1]
        density = curl([part * edge_factor(body) for part in parts])
        return cls(body, [polynomial_text(part) for part in density], medium=medium, units=units)

    @classmethod
    def harmonic(
        cls,
        body: Body,
        degree: int,
        order: int,
        *,
        layer: str = "volume",
        medium: Medium = VACUUM,
        units: str = "rationalised",
    ) -> "Current":
        """Muratov's partial current j = axes (s x grad_s Y), s = x / axes, or the sheet K = p j.

        Y is the real orthonormal solid harmonic: a cosine for a positive order, a sine for a
        negative one. The current has no multipole of lower rank than its degree.

        Parameters
        ----------
        body : Ellipsoid
        degree, order : int
            Those of Y. The degree is from 1 to 30, and the order from -degree to degree.
        layer : "volume" or "surface"
        medium, units
            See `Problem`.
        """
        _check_conductor(body, "volume")
        degree = validate.integer(degree, "degree", 1, MAX_DEGREE)
        harmonic = solid_harmonic(degree, validate.integer(order, "order", -degree, degree))
        # With the irrational norm kept apart, rounding it cannot spoil the exact cancellations.
        norm = Fraction(math.gcd(*harmonic.numerators.values()), harmonic.denominator)
        names = [f"({name}/{axis!r})" for name, axis in zip("xyz", body.axes, strict=True)]

        def text(part: Polynomial, *axes: float) -> str:
            factors = "*".join(map(repr, [float(norm), *axes]))
            return f"{factors}*({polynomial_text(part * (1 / norm), names)})"

        options: dict[str, Any] = {"layer": layer, "medium": medium, "units": units}
        if layer != "volume":
            return cls(body, stream_function=text(harmonic, *body.axes), **options)
        return cls(body, list(map(text, cross(POSITION, gradient(harmonic)), body.axes)), **options)

    @property
    def _implied(self) -> dict[str, object]:
        return {"layer": self.layer}

    @cached_property
    def _carrier(self) -> Currents:
        if self.density is None:
            return Currents.sheet(self.body, parse_polynomial(self.stream_function, "psi"))
        return Currents.volume(self.body, [parse_polynomial(one, "j") for one in self.density])


def _check_conductor(body: Body, layer: str) -> None:
    if checked_body(body).dimension == 2:
        raise InputError(
            f"a current's body is {body}; for a current along a cylinder, A_z is the potential of "
            "a source with the density j_z"
        )
    if layer == "volume" and not body.closed:
        raise InputError(
            f"this current needs an ellipsoid, not {body}; a disk takes a stream_function"
        )


def _checked_vector(
    given: object, name: str, body: Body
) -> tuple[tuple[str, ...], list[Polynomial]]:
    pairs = [checked_polynomial(one, name, body) for one in validate.entries(given, name, 3)]
    return tuple(text for text, _ in pairs), [polynomial for _, polynomial in pairs]
