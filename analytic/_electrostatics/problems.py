"""The electrostatic problems. Each is a list of nested layers in an applied field."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from .._base import InputError, LimitError, ResonanceError, assign, validate
from .._base.polynomials import Polynomial, parse_polynomial
from .._base.polynomials.evaluation import PolynomialField
from .._base.types import ArrayLike, Side
from .._bodies.arrangement import regions_at
from .._bodies.ellipsoids import Body
from .._model import POTENTIAL_FIELDS, VACUUM, Medium, Problem, Units
from .applied import Applied, AppliedField, checked_applied
from .layers import MAX_DENSITY_DEGREE, Layer, are_confocal, checked_layers
from .planes import Planes
from .screened import check_screened
from .sources import SingularField

Tensor = tuple[tuple[complex, ...], ...]

_FIELDS = {**POTENTIAL_FIELDS, "electric_field": POTENTIAL_FIELDS["gradient"]}


class ElectrostaticProblem(Problem):
    """Base of electrostatics. Region 0 is the exterior; region k + 1 is just inside interface k."""

    _fields = _FIELDS
    applied: AppliedField | tuple[AppliedField, ...] | None

    @property
    def _layers(self) -> tuple[Layer, ...]:
        raise NotImplementedError

    @property
    def bodies(self) -> tuple[Body, ...]:
        """The layers' bodies, outermost first."""
        return tuple(layer.body for layer in self._layers)

    @property
    def _observables(self) -> tuple[str, ...]:
        own_charge = self._polarization or any(layer.charge_density for layer in self._layers)
        driven = self.applied or self._planes or own_charge or self._boundary_values
        charged = self._conductor and not self._is_cavity and self.dimension == 3
        present = {
            "capacitance": charged,
            "capacitance_matrix": charged and len(self.bodies[-1]._names) > 1,
            "charge": self._conductor,
            "voltage": self._conductor,
            "polarizability": not self._is_cavity,
            # The moments of a cavity's wall are just those of its sources, negated.
            "dipole_moment": not self._is_cavity and driven,
            "interaction_energy": self.applied,
            "force": self._sources or self._planes,
        }
        if self.medium.screening:  # The ions hide the body, so it has no moments.
            present = {key: present[key] for key in ("capacitance", "charge", "voltage")}
            present["solvation_energy"] = self._sources
        return tuple(name for name, has in present.items() if has)

    @property
    def _default_side(self) -> Side:
        return "inside" if self._is_cavity else "outside"

    @property
    def _conductor(self) -> Layer | None:
        return self._layers[-1] if self._layers[-1].conductor else None

    @property
    def _is_cavity(self) -> bool:
        return isinstance(self, Conductor) and self.cavity

    @property
    def _planes(self) -> Planes | None:
        return self.planes if isinstance(self, Conductor) else None

    @property
    def _boundary_values(self) -> PolynomialField | None:
        """What the potential on the conductor has beyond its voltage."""
        return None

    @property
    def _polarization(self) -> tuple[complex, ...] | None:
        return self.permanent_polarization if isinstance(self, Dielectric) else None

    @property
    def _permittivities(self) -> list[complex]:
        """Of the medium, then of each layer that is not a conductor."""
        own = (layer.permittivity for layer in self._layers)
        return [self.medium.permittivity, *(value for value in own if value is not None)]

    @property
    def _applied_fields(self) -> tuple[AppliedField, ...]:
        return (self.applied,) if isinstance(self.applied, AppliedField) else self.applied or ()

    @property
    def _applied_polynomial(self) -> Polynomial:
        """The polynomial part of the applied potential, with that of any planes."""
        parts = [part._polynomial for part in (*self._applied_fields, self._planes) if part]
        return Polynomial.sum(part for part in parts if part)

    @cached_property
    def _sources(self) -> list[tuple[SingularField, int]]:
        """Each point source, with the region that holds it."""
        sources = [field for field in self._applied_fields if isinstance(field, SingularField)]
        return [(one, int(regions_at(self.bodies, np.array([one.at]))[0])) for one in sources]

    @property
    def _is_tensorial(self) -> bool:
        tensor = isinstance(self, Dielectric) and isinstance(self.permittivity, tuple)
        return tensor or self._polarization is not None

    @property
    def _features(self) -> set[str]:
        present = {
            "sources": self._sources,
            "cavity": self._is_cavity,
            "planes": self._planes,
            "screening": self.medium.screening,
            "boundary_values": self._boundary_values,
            "charge_density": any(layer.charge_density for layer in self._layers),
            "tensor": self._is_tensorial,
            "non_confocal": not are_confocal(self.bodies),
        }
        return super()._features | {name for name, has in present.items() if has}

    @property
    def _hollow_regions(self) -> set[int]:
        if self._boundary_values:
            return set()
        return {0} if self._is_cavity else {len(self.bodies)} if self._conductor else set()

    def _set_common(self, applied: Applied, medium: Medium, units: str) -> None:
        assign(self, applied=checked_applied(applied))
        self._set_surroundings(medium, units)
        for field in self._applied_fields:
            if field._dimension not in (None, self.dimension):
                raise InputError(
                    f"applied has {field}, a field in {field._dimension}D, but the body is "
                    f"{self.bodies[0]}; give a field in {self.dimension}D"
                )
            if self._is_cavity and not isinstance(field, SingularField):
                raise InputError(f"{field} cannot enter a cavity; give sources inside it")
        for source, region in self._sources:
            self._check_source(source, region)
        if self.medium.screening:
            check_screened(self)

    def _check_source(self, source: SingularField, region: int) -> None:
        for body in self.bodies:
            noise = 1e-14 * (max(body.axes) + np.abs(source.at).max())
            if source._clearance(body) <= noise:
                raise InputError(f"{source} lies on the surface of {body}; move it off")
        self._check_home(source, region)

    def _check_home(self, source: SingularField, region: int) -> None:
        if self._is_cavity:
            if not region:
                raise InputError(f"{source} lies outside the cavity; move it inside")
        elif region == len(self._permittivities):
            raise InputError(f"{source} lies inside the conductor; move it, or set cavity = true")
        elif self._permittivities[region] == 0:
            raise InputError(f"{source} has an infinite field at zero permittivity; move it")

    def _refuse_resonance(self) -> None:
        for outer, inner in itertools.pairwise(self._permittivities):
            if inner == -outer and inner:
                raise ResonanceError(
                    f"permittivity {inner} meets {outer}, its negative, where the resonances of "
                    "every shape gather; add some loss"
                )


@dataclass(frozen=True, init=False, repr=False)
class Conductor(ElectrostaticProblem):
    """A conductor, alone or in a static field.

    Parameters
    ----------
    body : Body
    charge, voltage : complex, optional
        Give one, in C or V if the units are SI. With neither it is neutral.
    applied : AppliedField or list of them, optional
    cavity : bool
        Make the body a hollow, with the sources in it, in a conductor at `voltage` (or 0).
    planes : Planes, optional
    boundary_values : str, optional
        A polynomial along the body's axes. The surface has this potential, plus `voltage` (or 0).
    medium, units
        See `Problem`.
    """

    kind: ClassVar[str] = "conductor"
    body: Body
    charge: complex | None
    voltage: complex | None
    applied: AppliedField | tuple[AppliedField, ...] | None
    cavity: bool
    planes: Planes | None
    medium: Medium
    units: Units
    boundary_values: str | None = None

    def __init__(
        self,
        body: Body,
        *,
        charge: complex | str | None = None,
        voltage: complex | str | None = None,
        applied: Applied = None,
        cavity: bool = False,
        planes: Planes | None = None,
        boundary_values: complex | str | None = None,
        medium: Medium = VACUUM,
        units: str = "rationalised",
    ) -> None:
        if validate.flag(cavity, "cavity"):
            if charge is not None:
                raise InputError(
                    f"a cavity has charge {charge}, but its wall always carries minus the charge "
                    "of the sources; give a voltage instead"
                )
            voltage = 0 if voltage is None else voltage
        if boundary_values is not None and charge is None and voltage is None:
            voltage = 0
        layer = Layer(body, conductor=True, charge=charge, voltage=voltage)
        assign(self, body=body, charge=layer.charge, voltage=layer.voltage)
        assign(self, cavity=bool(cavity), planes=planes)
        if boundary_values is not None:
            self._set_boundary_values(boundary_values)
        if cavity and not body.closed:
            raise InputError(f"the cavity is {body}, which has no inside; give a closed body")
        self._set_common(applied, medium, units)
        if planes is not None:
            self._check_planes(planes)

    def _set_boundary_values(self, given: complex | str) -> None:
        text = validate.text_or_number(given, "boundary_values")
        assign(self, boundary_values=text)
        degree, shown = parse_polynomial(text, "boundary_values").degree, validate.shown(text)
        if degree > MAX_DENSITY_DEGREE:
            raise LimitError(
                f"boundary_values {shown} is past the top degree, {MAX_DENSITY_DEGREE}"
            )
        if self.cavity:
            raise InputError(
                f"a cavity has boundary_values {shown}; leave out cavity, since the solution holds "
                "within the body too"
            )
        if self.body.dimension == 2:
            raise InputError(f"boundary_values {shown} are on {self.body}; give a body in 3D")

    @cached_property
    def _boundary_values(self) -> PolynomialField | None:
        if self.boundary_values is None:
            return None
        polynomial = parse_polynomial(self.boundary_values, "boundary_values")
        return PolynomialField(polynomial, self.body.center, self.body.rotation) or None

    def _check_planes(self, planes: Planes) -> None:
        if not isinstance(planes, Planes):
            raise InputError(f"planes is {validate.shown(planes)}; give Planes(axis, at, voltages)")
        if self.cavity or self.applied or self.dimension == 2:
            raise InputError(
                "planes go with a body in 3D, and with neither cavity nor applied; "
                "for a uniform field, give two planes with different voltages"
            )
        planes._check(self.body)

    @property
    def _implied(self) -> dict[str, object]:
        if self.boundary_values is not None:
            return {"voltage": 0}
        return {"voltage": 0} if self.cavity else {"charge": 0} if self.voltage is None else {}

    @cached_property
    def _layers(self) -> tuple[Layer, ...]:
        return (Layer(self.body, conductor=True, charge=self.charge, voltage=self.voltage),)


@dataclass(frozen=True, init=False, repr=False)
class Dielectric(ElectrostaticProblem):
    """A homogeneous dielectric body, in which D = eps0 eps E + P.

    Parameters
    ----------
    body : Body
    permittivity : complex, or array_like of shape (3, 3)
        eps, relative to vacuum. A tensor is in world coordinates, and needs a uniform field.
    applied : AppliedField or list of them, optional
    charge_density : str, optional
        Free charge, as a polynomial along the body's axes from its centre.
    permanent_polarization : array_like, shape (3,), optional
        P, in world coordinates. It needs a uniform field.
    medium, units
        See `Problem`.
    """

    kind: ClassVar[str] = "dielectric"
    body: Body
    permittivity: complex | Tensor
    applied: AppliedField | tuple[AppliedField, ...] | None
    charge_density: str | None
    permanent_polarization: tuple[complex, ...] | None
    medium: Medium
    units: Units

    def __init__(
        self,
        body: Body,
        permittivity: ArrayLike,
        *,
        applied: Applied = None,
        charge_density: complex | str | None = None,
        permanent_polarization: ArrayLike | None = None,
        medium: Medium = VACUUM,
        units: str = "rationalised",
    ) -> None:
        layer = Layer(body, 1, charge_density=charge_density)
        polarization = permanent_polarization
        if polarization is not None:
            polarization = validate.vector(polarization, "permanent_polarization", body.dimension)
        assign(self, body=body, permittivity=_number_or_tensor(permittivity, body.dimension))
        assign(self, charge_density=layer.charge_density, permanent_polarization=polarization)
        self._set_common(applied, medium, units)
        layer = self._layers[0]
        uniform = all(field._polynomial is not None for field in self._applied_fields)
        uniform = uniform and self._applied_polynomial.degree <= 1 and not layer._density
        if self._is_tensorial and not body._ellipsoidal:
            raise InputError(
                f"body is {body}, but a permittivity tensor or a permanent_polarization needs an "
                "ellipsoid; give a number, or use the body's equivalent_ellipsoid"
            )
        if self._is_tensorial and not uniform:
            raise InputError(
                "a permittivity tensor or a permanent_polarization needs a uniform applied field "
                "and no charge_density; remove one or the other"
            )

    @cached_property
    def _layers(self) -> tuple[Layer, ...]:
        # Of a tensor, the code for layers sees only the mean.
        given = self.permittivity
        scalar = np.trace(given) / len(given) if isinstance(given, tuple) else given
        return (Layer(self.body, scalar, charge_density=self.charge_density),)


def _number_or_tensor(value: Any, dimension: int) -> complex | Tensor:
    if not isinstance(value, list | tuple) and not np.ndim(value):
        return validate.number(value, "permittivity")
    if not all(isinstance(row, list | tuple | np.ndarray) for row in value):
        raise InputError(
            f"permittivity is {validate.shown(value)}; give a number, or a tensor row by row, "
            "as in [[2, 0, 0], [0, 3, 0], [0, 0, 4]]"
        )
    rows = validate.entries(value, "a permittivity tensor", dimension)
    return tuple(
        validate.vector(row, "a row of the permittivity tensor", dimension) for row in rows
    )


@dataclass(frozen=True, init=False, repr=False)
class Layered(ElectrostaticProblem):
    """Strictly nested dielectrics, which may be turned and off-centre. The core may conduct.

    Parameters
    ----------
    layers : list of Layer
        Outermost first.
    applied : AppliedField or list of them, optional
    medium, units
        See `Problem`.
    """

    kind: ClassVar[str] = "layered"
    layers: tuple[Layer, ...]
    applied: AppliedField | tuple[AppliedField, ...] | None
    medium: Medium
    units: Units

    def __init__(
        self,
        layers: Sequence[Layer],
        *,
        applied: Applied = None,
        medium: Medium = VACUUM,
        units: str = "rationalised",
    ) -> None:
        assign(self, layers=checked_layers(layers))
        self._set_common(applied, medium, units)

    @property
    def _layers(self) -> tuple[Layer, ...]:
        return self.layers
