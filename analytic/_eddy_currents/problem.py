"""The problem: a conductor in a uniform magnetic field that alternates slowly."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._base import InputError, assign, validate
from .._base.types import Values
from .._bodies.ellipsoids import Body
from .._electrostatics.applied import UniformField
from .._model import VACUUM, FieldInfo, Medium, OneBodyProblem, Units, checked_body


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
    applied : UniformField, optional
        H0, which may be complex. For a cylinder it is across the axis, [Hx, Hy], or along it,
        [0, 0, Hz]. The polarizability needs none.
    permeability : number
        Relative to vacuum. An imaginary part above zero is a magnetic loss.
    """

    kind: ClassVar[str] = "eddy_current"
    body: Body
    conductivity: complex
    angular_frequency: float
    applied: UniformField | None
    permeability: complex
    medium: Medium
    units: Units

    def __init__(
        self,
        body: Body,
        conductivity: complex | str,
        angular_frequency: float,
        applied: UniformField | None = None,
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
            applied=_checked_applied(applied, body.dimension),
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
        """H0, with three entries for a cylinder too."""
        given = self.applied.field if self.applied else ()
        return np.array((*given, 0.0, 0.0, 0.0)[:3])

    @property
    def _is_axial(self) -> bool:
        """Whether this is a cylinder in a field along its axis."""
        return self.dimension == 2 and bool(self._field[2])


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


def _checked_applied(applied: object, dimension: int) -> UniformField | None:
    if applied is None:
        return None
    if not isinstance(applied, UniformField):
        raise InputError(
            f"applied is {validate.shown(applied)}; give a uniform field, UniformField([0, 0, 1]), "
            "or in a file { field = [0, 0, 1] }"
        )
    field = list(applied.field)
    if len(field) < dimension:
        raise InputError(f"the applied field is {field}; give three entries for an ellipsoid")
    if dimension == 2 and any(field[:2]) and any(field[2:]):
        raise InputError(
            f"the applied field is {field}; across a cylinder and along it are independent "
            f"problems, so solve for {field[:2]} and for {[0, 0, field[2]]}, and add them"
        )
    return applied
