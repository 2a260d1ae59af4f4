"""The problem of electromagnetic scattering."""

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

from .._base import Frozen, InputError, assign, validate
from .._base.types import ArrayLike, Floats, Values
from .._bodies.ellipsoids import Body
from .._model import VACUUM, FieldInfo, Medium, Units, checked_body
from .._waves.incident import Dipole, PlaneWave, PointSource
from .._waves.problem import Interface, WaveProblem
from .polarizations import along_axis, check_cylinder, cylinder_fields


class Material(NamedTuple):
    """Relative to the surrounding medium."""

    permittivity: complex
    permeability: complex

    @property
    def refraction(self) -> complex:
        """The index: the root of their product with which a wave does not grow."""
        root = cmath.sqrt(self.permittivity * self.permeability)
        return -root if root.imag < 0 else root if root.imag else root.real

    @property
    def impedance(self) -> complex:
        """E / H in a wave of that index."""
        return self.permeability / self.refraction


@dataclass(frozen=True, init=False, repr=False)
class MaxwellLayer(Frozen):
    """The material inside `body`, down to the next layer; or a perfectly conducting core.

    Parameters
    ----------
    body : Body
    permittivity, permeability : number, optional
        Relative to vacuum, and 1 by default. A loss is a positive imaginary part.
    conductivity : float, optional
        It adds i conductivity / (omega eps0) to the permittivity; in S/m if the units are SI.
    boundary : "pec", optional
        In place of a material, for the last layer only.
    """

    body: Body
    permittivity: complex | None
    permeability: complex | None
    conductivity: float | None
    boundary: str | None

    def __init__(
        self,
        body: Body,
        permittivity: complex | str | None = None,
        permeability: complex | str | None = None,
        *,
        conductivity: float | None = None,
        boundary: str | None = None,
    ) -> None:
        assign(self, body=checked_body(body, any_shape=True))
        given = {"permittivity": permittivity, "permeability": permeability}
        _set_material(self, boundary, ("pec",), **given, conductivity=conductivity)


def _set_material(
    owner: object, boundary: str | None, known: Sequence[str], **given: complex | str | None
) -> None:
    if boundary is not None:
        boundary = validate.choice(boundary, "boundary", known)
    assign(owner, boundary=boundary)
    if (boundary is None) == all(value is None for value in given.values()):
        choices = " or ".join(f'"{one}"' for one in known)
        raise InputError(
            f"give either a boundary ({choices}), or a material: permittivity, permeability or "
            "conductivity"
        )
    for name, entry in given.items():
        read = validate.real if name == "conductivity" else validate.number
        value = None if entry is None else read(entry, name)
        if value and (value.real if name == "conductivity" else value.imag) < 0:
            raise InputError(
                f"{name} is {entry}, a material with gain. Our time factor is exp(-i omega t), "
                "so a loss is a positive imaginary part or conductivity; change its sign"
            )
        assign(owner, **{name: value})


@dataclass(frozen=True, init=False, repr=False)
class Maxwell(WaveProblem):
    """A scattered electromagnetic wave, for the time factor exp(-i omega t).

    Parameters
    ----------
    body : Body, optional
        An `Ellipse` or a `Polygon` makes the problem two-dimensional.
    wavenumber : float
        k in the medium, in the inverse unit of length.
    direction, polarization : array_like, shape (3,), optional
        Of one plane wave, E = polarization exp(ik d . x). See `PlaneWave`.
    waves : PlaneWave, ElectricDipole, MagneticDipole or a list of them, optional
        In place of that wave. A dipole may lie outside, or within any material.
    boundary : "pec" or "aperture", optional
        A perfect conductor, or a disk that is a hole in a perfectly conducting plane. The waves
        then come from the side of its own -z. Without it the body is penetrable.
    permittivity, permeability : complex, optional
        Relative to vacuum, and 1 by default. A loss is a positive imaginary part.
    conductivity : float, optional
        It adds i conductivity / (omega eps0) to the permittivity; in S/m if the units are SI.
    medium, units
        See `Problem`. The medium must have no loss.
    layers : list of MaxwellLayer, optional
        In place of the body and its material: strictly nested, and outermost first.

    References
    ----------
    Muratov, *Multipoles and fields of the ellipsoid*, sections 95-104.

    Examples
    --------
    >>> small = Maxwell(Ellipsoid(1, 1, 1), 1e-3, [0, 0, 1], [1, 0, 0], boundary="pec")
    >>> round(solve(small).scattering_cross_section / (np.pi * 1e-3**4), 4)  # 10/3
    3.3333
    """

    kind: ClassVar[str] = "maxwell"
    _size_limits: ClassVar[tuple[float, float]] = (20, 35)
    body: Body | None
    wavenumber: float
    direction: tuple[float, ...] | None
    polarization: tuple[complex, ...] | None
    waves: tuple[PlaneWave | Dipole, ...] | None
    boundary: str | None
    permittivity: complex | None
    permeability: complex | None
    conductivity: float | None
    medium: Medium
    units: Units
    layers: tuple[MaxwellLayer, ...] | None = None

    def __init__(
        self,
        body: Body | None = None,
        wavenumber: float | None = None,
        direction: ArrayLike | None = None,
        polarization: ArrayLike | None = None,
        *,
        waves: "PlaneWave | Dipole | Sequence[PlaneWave | Dipole] | None" = None,
        boundary: str | None = None,
        permittivity: complex | str | None = None,
        permeability: complex | str | None = None,
        conductivity: float | None = None,
        medium: Medium = VACUUM,
        units: str = "rationalised",
        layers: Sequence[MaxwellLayer] | None = None,
    ) -> None:
        given = {"permittivity": permittivity, "permeability": permeability}
        given["conductivity"] = conductivity
        self._set_bodies(body, layers, MaxwellLayer, boundary=boundary, **given)
        self._set_scene(wavenumber, waves, direction)
        self._set_surroundings(medium, units)
        if medium.permittivity.imag or medium.permeability.imag:
            raise InputError(f"the medium is {medium}; a real wavenumber needs one without loss")
        if (direction is None) != (polarization is None):
            raise InputError("give direction and polarization together, or each within waves")
        wave = None if direction is None else PlaneWave(direction, polarization)
        assign(self, direction=wave and wave.direction, polarization=wave and wave.polarization)
        for one in self._incident:
            if isinstance(one, PointSource) or getattr(one, "polarization", ()) is None:
                raise InputError(
                    f"waves has {one}; give plane waves, each with a polarization, or dipoles"
                )
        if layers is None:
            _set_material(self, boundary, ("pec", "aperture"), **given)
        self._check_scene()
        if self.dimension == 2:
            check_cylinder(self._incident, self._materials)

    @cached_property
    def _incident(self) -> tuple[PlaneWave | Dipole, ...]:
        return self.waves or (PlaneWave(self.direction or (), self.polarization),)

    @property
    def _is_dual(self) -> bool:
        """On a cylinder, whether H lies along the axis, and not E."""
        return any(along_axis(wave)[1] for wave in self._incident)

    @property
    def _medium_permittivity(self) -> float:
        return self._vacuum_permittivity * self.medium.permittivity.real

    @property
    def _impedance(self) -> float:
        """E / H in a plane wave."""
        permeability = self._vacuum_permeability * self.medium.permeability.real
        return math.sqrt(permeability / self._medium_permittivity)

    def _material_of(self, given: "Maxwell | MaxwellLayer") -> Material | None:
        if given.boundary:
            return None
        own = [1.0 if one is None else one for one in (given.permittivity, given.permeability)]
        permittivity = own[0] / self.medium.permittivity
        if given.conductivity:
            permittivity += 1j * given.conductivity * self._impedance / self.wavenumber
        return Material(permittivity, own[1] / self.medium.permeability)

    @cached_property
    def _materials(self) -> list[Material | None]:
        """Just within each surface; None for a perfect conductor."""
        owners: Sequence[Maxwell | MaxwellLayer] = self.layers or [self]
        return [self._material_of(one) for one in owners]

    @cached_property
    def _material(self) -> Material | None:
        return self._materials[0]

    @property
    def _interfaces(self) -> tuple[Interface, ...]:
        return tuple(
            Interface(body, None, one.refraction, one) if one else Interface(body, "pec")
            for body, one in zip(self.bodies, self._materials, strict=True)
        )

    @property
    def _fields(self) -> Mapping[str, FieldInfo]:
        if self.dimension == 2:
            return cylinder_fields(self._is_dual, self._materials[-1] is None)
        trace = FieldInfo(on_surface=True, vector=True, singular=True, signed=True)
        fields = dict.fromkeys(
            ["electric_field", "magnetic_field"], FieldInfo(vector=True, singular=True)
        )
        fields |= {"electric_trace": trace, "magnetic_trace": trace}
        source = FieldInfo(on_surface=True, singular=True, has_parts=False)
        if self._materials[-1] is None and not self._is_aperture:
            fields["surface_current"] = source._replace(vector=True)
        if not self._is_aperture:
            fields["surface_density"] = source
        return fields

    @property
    def _observables(self) -> tuple[str, ...]:
        pushed = not (self._is_aperture or self._sources)
        rates = ("decay_rate", "radiative_rate") * self._has_rates
        return (*rates, *self._cross_sections, *("radiation_force",) * pushed)

    @property
    def _has_rates(self) -> bool:
        """Whether the waves are one dipole, in a material where it would radiate by itself."""
        if len(self._incident) > 1 or not self._sources or self._is_aperture or self.dimension == 2:
            return False
        [(dipole, region)] = self._sources
        clear = all(value.real > 0 and not value.imag for value in self._media[region])
        return clear and bool(dipole._moment.any())

    @property
    def _media(self) -> list[Material]:
        """Of each region that holds a field."""
        return [Material(1.0, 1.0), *filter(None, self._materials)]

    def _strength(self, dipole: Dipole, region: int) -> complex:
        """The factor that makes a dipole's first kernel its E, or its H in the unit of E."""
        if dipole._magnetic:
            return self._impedance
        return 1 / (self._medium_permittivity * self._media[region].permittivity)

    def _dipole_field(self, dipole: Dipole, region: int, points: Floats, magnetic: bool) -> Values:
        """Its own E, or its H in the unit of E."""
        medium, factor = self._media[region], 1j * self.wavenumber
        direct, curl = dipole._kernels(points, self.wavenumber * medium.refraction)
        curled = factor * medium.permeability if dipole._magnetic else -factor * medium.permittivity
        return self._strength(dipole, region) * (
            direct if magnetic == dipole._magnetic else curled * curl
        )
