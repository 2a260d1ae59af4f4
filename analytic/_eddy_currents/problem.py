"""The problem: a conductor in a magnetic field that alternates slowly."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from .._base import InputError, LimitError, Term, assign, validate
from .._base.polynomials.evaluation import PolynomialField
from .._base.quadrature import gauss, sphere_mean_rule
from .._base.types import Floats, Values
from .._bodies.ellipsoids import Body
from .._electrostatics.applied import PolynomialPotential, UniformField
from .._electrostatics.sources import PointDipole
from .._model import VACUUM, FieldInfo, Medium, OneBodyProblem, Units, checked_body
from .._waves.incident import MagneticDipole

Applied = UniformField | PolynomialPotential | MagneticDipole
MAX_APPLIED_DEGREE = 30  # It leaves the solution enough higher degrees to settle.


@dataclass(frozen=True, init=False, repr=False)
class EddyCurrent(OneBodyProblem):
    """curl H = j, curl j = i omega sigma B and B = mu H, with no displacement current.

    Parameters
    ----------
    body : Ellipsoid, or Ellipse for an infinite cylinder along z
    conductivity : number
        sigma; in S/m if the units are SI. An imaginary part above zero is the carriers' inertia.
    angular_frequency : float
        omega, for the time factor exp(-i omega t).
    applied : UniformField, PolynomialPotential or MagneticDipole, optional
        H0, which may be complex: uniform, minus the gradient of a harmonic polynomial, or the
        static field of a dipole outside the body. For a cylinder it is across the axis, [Hx, Hy],
        or uniform along it, [0, 0, Hz]. The polarizability needs none.
    permeability : number
        Relative to vacuum. An imaginary part above zero is a magnetic loss.
    medium, units
        See `Problem`. Only the medium's permeability counts, and it must be real.

    References
    ----------
    Muratov, *Multipoles and fields of the ellipsoid*, sections 91-94.

    Examples
    --------
    >>> coin = EddyCurrent(Ellipsoid(0.01, 0.01, 0.002), 5.8e7, 2 * np.pi * 1e3, units="si")
    >>> round(1000 * coin.skin_depth, 2)  # In mm.
    2.09
    """

    kind: ClassVar[str] = "eddy_current"
    body: Body
    conductivity: complex
    angular_frequency: float
    applied: Applied | None
    permeability: complex
    medium: Medium
    units: Units

    def __init__(
        self,
        body: Body,
        conductivity: complex | str,
        angular_frequency: float,
        applied: Applied | None = None,
        permeability: complex | str = 1,
        *,
        medium: Medium = VACUUM,
        units: Units = "rationalised",
    ) -> None:
        if not checked_body(body).closed:
            raise InputError(
                f"body is {body}, which has no volume to carry a current; give a flat Ellipsoid"
            )
        self._set_surroundings(medium, units)
        if medium.permeability.imag:
            raise InputError(
                f"the medium's permeability is {medium.permeability}; give a real one, since "
                "a uniform field would dissipate infinite power in a lossy medium"
            )
        assign(
            self,
            body=body,
            conductivity=_checked_conductivity(conductivity),
            angular_frequency=checked_frequency(angular_frequency),
            applied=_checked_applied(applied, body),
            permeability=_checked_permeability(permeability),
        )

    @property
    def skin_depth(self) -> float:
        """1 / Im kappa for kappa^2 = i omega sigma mu, so sqrt(2 / (omega sigma mu)) if real."""
        decay = self._wavenumber.imag
        return 1 / decay if decay else np.inf

    @property
    def _fields(self) -> Mapping[str, FieldInfo]:
        magnetic = not self._is_axial
        electric = self.dimension == 3 or self._is_axial
        return {
            "flux_density": FieldInfo(vector=magnetic, singular=True),
            "magnetic_field": FieldInfo(vector=magnetic, singular=True),
            "current_density": FieldInfo(vector=electric, singular=True),
            "magnetic_trace": FieldInfo(on_surface=True, vector=electric, signed=True),
            "normal_flux_density": FieldInfo(on_surface=True, signed=True),
            "vector_potential": FieldInfo(vector=electric, singular=True),
            "electric_field": FieldInfo(vector=electric, singular=True),
        }

    @property
    def _observables(self) -> tuple[str, ...]:
        driven = ("magnetic_moment", "dissipated_power") if self.applied else ()
        return ("magnetic_polarizability", *driven)

    @property
    def _wavenumber(self) -> complex:
        """kappa, in the upper half plane."""
        square = self._diffusion * self.angular_frequency * self._relative_permeability
        return complex(1j * np.sqrt(-1j * square))

    @property
    def _diffusion(self) -> complex:
        """lambda / (i omega) = sigma mu_medium: a time per area."""
        return self.conductivity * self._medium_permeability

    @property
    def _medium_permeability(self) -> float:
        return self._vacuum_permeability * self.medium.permeability.real

    @property
    def _relative_permeability(self) -> complex:
        return self.permeability / self.medium.permeability

    @property
    def _susceptibility(self) -> complex:
        """The relative permeability less one, with all its digits."""
        return (self.permeability - self.medium.permeability) / self.medium.permeability

    @property
    def _field(self) -> Values:
        """A uniform H0, with three entries for a cylinder too; zero for any other."""
        given = self.applied.field if isinstance(self.applied, UniformField) else ()
        return np.array((*given, 0.0, 0.0, 0.0)[:3])

    @property
    def _is_uniform(self) -> bool:
        return isinstance(self.applied, UniformField | None)

    @property
    def _features(self) -> set[str]:
        present = {"non_uniform": not self._is_uniform, "sources": self._applied_dipole}
        return super()._features | {name for name, has in present.items() if has}

    @property
    def _applied_fields(self) -> tuple[Applied, ...]:
        return (self.applied,) if self.applied else ()

    @property
    def _applied_dipole(self) -> MagneticDipole | None:
        return self.applied if isinstance(self.applied, MagneticDipole) else None

    @property
    def _applied_degree(self) -> int:
        """That of a polynomial potential, or 0."""
        applied = self.applied
        return max(applied._polynomial.degree, 0) if isinstance(applied, PolynomialPotential) else 0

    @cached_property
    def _applied_term(self) -> Term:
        """psi in H0 = -grad psi, across the axis of a cylinder."""
        assert self.applied
        if isinstance(self.applied, MagneticDipole):
            return PointDipole(self.applied._moment[: self.dimension], self.applied.at)._term(1)
        return PolynomialField(self.applied._polynomial)

    @cached_property
    def _applied_level(self) -> float:
        """The largest size of H0 on the surface, roughly."""
        points = self.body._at(sphere_mean_rule(self.dimension, 2 * self._applied_degree + 12)[0])
        return float(np.linalg.norm(self._applied_at(points), axis=1).max())

    def _applied_potential(self, points: Floats) -> Values:
        """psi."""
        if self._is_uniform:
            return -(points @ self._field[: self.dimension]) + 0j
        return self._applied_term.at(points, "outside", False) + 0j

    def _applied_at(self, points: Floats) -> Values:
        """H0, shape (n, 3)."""
        if self._is_uniform:
            return np.zeros((len(points), 3), complex) + self._field
        return _in_space(-self._applied_term.at(points, "outside", True) + 0j)

    def _applied_vector_potential(self, points: Floats) -> Values:
        """A0 / mu_medium, shape (n, 3): that of a dipole, or else Poincare's about the centre."""
        if dipole := self._applied_dipole:
            arms = _in_space(points - dipole.at)
            powers = np.linalg.norm(arms, axis=1, keepdims=True) ** self.dimension
            return np.cross(dipole._moment, arms) / (2 * np.pi * (self.dimension - 1) * powers) + 0j
        arms, across = points - self.body.center, self.dimension == 2 and not self._is_axial
        shares, weights = gauss(self._applied_degree // 2 + 1, np.array([0.0, 1.0]))
        mean = sum(
            weight * (1 if across else share) * self._applied_at(self.body.center + share * arms)
            for share, weight in zip(shares, weights, strict=True)
        )
        return np.cross(mean, _in_space(arms))

    @property
    def _is_axial(self) -> bool:
        """Whether this is a cylinder in a field along its axis."""
        return self.dimension == 2 and bool(self._field[2])


def _in_space(rows: Values) -> Values:
    return np.pad(rows, [(0, 0), (0, 3 - rows.shape[1])])


def checked_frequency(given: object) -> float:
    """An angular frequency, which may be zero."""
    value = validate.real(given, "angular_frequency")
    if value < 0:
        raise InputError(
            f"angular_frequency is {value}; give zero or more. For the time factor "
            "exp(+i omega t), conjugate the inputs and the results"
        )
    return value


def _checked_conductivity(given: object) -> complex:
    value = validate.number(given, "conductivity")
    if value.real < 0:
        raise InputError(
            f"conductivity is {value}, a material with gain; give a real part of zero or more"
        )
    if value.imag < 0:
        raise InputError(
            f"conductivity is {value}; give an imaginary part of zero or more. With the time "
            "factor exp(-i omega t) a negative one is a displacement current, for the kind maxwell"
        )
    return value


def _checked_permeability(given: object) -> complex:
    value = validate.number(given, "permeability")
    if value.imag < 0:
        raise InputError(
            f"permeability is {value}, a material with gain; with the time factor "
            "exp(-i omega t) a loss is a positive imaginary part, so conjugate it"
        )
    if value.real <= 0:
        raise InputError(f"permeability is {value}; give a positive real part")
    return value


def _checked_applied(applied: object, body: Body) -> Applied | None:
    if isinstance(applied, UniformField):
        _check_uniform(applied, body.dimension)
    elif isinstance(applied, MagneticDipole):
        _check_dipole(applied, body)
    elif isinstance(applied, PolynomialPotential):
        if applied._dimension not in (None, body.dimension):
            raise InputError(f"{applied} has z in it; beside a cylinder use x and y")
        if applied._polynomial.degree > MAX_APPLIED_DEGREE:
            raise LimitError(f"{applied} is past the top degree, {MAX_APPLIED_DEGREE}")
    elif applied is not None:
        raise InputError(
            f"applied is {validate.shown(applied)}; give a uniform field, UniformField([0, 0, 1]), "
            "a PolynomialPotential or a MagneticDipole, or in a file one of the keys field, "
            "potential and magnetic_dipole"
        )
    return applied


def _check_dipole(dipole: MagneticDipole, body: Body) -> None:
    if len(dipole.at) != body.dimension or dipole._moment[body.dimension :].any():
        entries = "x and y, across the cylinder" if body.dimension == 2 else "x, y and z"
        raise InputError(f"{dipole} does not suit {body}; give its moment and place as {entries}")
    noise = 1e-14 * (body._radius + np.abs(dipole.at).max())
    if body.contains(dipole.at) or body._distances(np.array([dipole.at]))[0] <= noise:
        raise InputError(f"{dipole} lies in or on {body}; move it outside")


def _check_uniform(applied: UniformField, dimension: int) -> None:
    field = list(applied.field)
    if len(field) < dimension:
        raise InputError(f"the applied field is {field}; give three entries for an ellipsoid")
    if dimension == 2 and any(field[:2]) and any(field[2:]):
        raise InputError(
            f"the applied field is {field}; across a cylinder and along it are independent "
            f"problems, so solve for {field[:2]} and for {[0, 0, field[2]]}, and add them"
        )
