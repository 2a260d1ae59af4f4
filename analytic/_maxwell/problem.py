"""The problem of electromagnetic scattering."""

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

from .._base import InputError, assign, validate
from .._base.types import ArrayLike
from .._bodies.ellipsoids import Body
from .._model import VACUUM, FieldInfo, Medium, Units
from .._waves.incident import PlaneWave
from .._waves.problem import WaveProblem


class Material(NamedTuple):
    """Relative to the surrounding medium."""

    permittivity: complex
    permeability: complex

    @property
    def refraction(self) -> complex:
        """The index: the root of their product with which a wave does not grow."""
        root = cmath.sqrt(self.permittivity * self.permeability)
        return -root if root.imag < 0 else root if root.imag else root.real


@dataclass(frozen=True, init=False, repr=False)
class Maxwell(WaveProblem):
    """A body in a plane wave with E = `polarization` exp(ik d . x), or in a sum of `waves`.

    `boundary` is "pec" for a perfect conductor, or "aperture" for a disk-shaped hole in a perfectly
    conducting plane, lit from the side of its own -z. Without it the body is penetrable, with a
    `permittivity` and a `permeability` (relative to vacuum; 1 by default) and a `conductivity`,
    which adds i conductivity / (omega eps0) to the former. `wavenumber` is that of the medium.
    """

    kind: ClassVar[str] = "maxwell"
    _size_limits: ClassVar[tuple[float, float]] = (20, 35)
    body: Body
    wavenumber: float
    direction: tuple[float, ...] | None
    polarization: tuple[complex, ...] | None
    waves: tuple[PlaneWave, ...] | None
    boundary: str | None
    permittivity: complex | None
    permeability: complex | None
    conductivity: float | None
    medium: Medium
    units: Units

    def __init__(
        self,
        body: Body,
        wavenumber: float,
        direction: ArrayLike | None = None,
        polarization: ArrayLike | None = None,
        *,
        waves: PlaneWave | Sequence[PlaneWave] | None = None,
        boundary: str | None = None,
        permittivity: complex | str | None = None,
        permeability: complex | str | None = None,
        conductivity: float | None = None,
        medium: Medium = VACUUM,
        units: str = "rationalised",
    ) -> None:
        self._set_scene(body, wavenumber, waves, direction)
        self._set_surroundings(medium, units)
        if medium.permittivity.imag or medium.permeability.imag:
            raise InputError(f"the medium is {medium}; a real wavenumber needs one without loss")
        if (direction is None) != (polarization is None):
            raise InputError("give direction and polarization together, or each within waves")
        wave = None if direction is None else PlaneWave(direction, polarization)
        assign(self, direction=wave and wave.direction, polarization=wave and wave.polarization)
        for one in self._incident:
            if not isinstance(one, PlaneWave) or one.polarization is None:
                raise InputError(f"waves has {one}; give plane waves, each with a polarization")
        if boundary is not None:
            boundary = validate.choice(boundary, "boundary", ("pec", "aperture"))
        assign(self, boundary=boundary)
        self._set_material(
            permittivity=permittivity, permeability=permeability, conductivity=conductivity
        )
        self._check_scene()

    def _set_material(self, **given: complex | str | None) -> None:
        if (self.boundary is None) == all(value is None for value in given.values()):
            raise InputError(
                'give either a boundary ("pec" or "aperture"), or a material: permittivity, '
                "permeability or conductivity"
            )
        for name, entry in given.items():
            read = validate.real if name == "conductivity" else validate.number
            value = None if entry is None else read(entry, name)
            if value and (value.real if name == "conductivity" else value.imag) < 0:
                raise InputError(
                    f"{name} is {entry}, a material with gain. Our time factor is exp(-i omega t), "
                    "so a loss is a positive imaginary part or conductivity; change its sign"
                )
            assign(self, **{name: value})

    @cached_property
    def _incident(self) -> tuple[PlaneWave, ...]:
        return self.waves or (PlaneWave(self.direction or (), self.polarization),)

    @property
    def _medium_permittivity(self) -> float:
        return self._vacuum_permittivity * self.medium.permittivity.real

    @property
    def _impedance(self) -> float:
        """E / H in a plane wave."""
        permeability = self._vacuum_permeability * self.medium.permeability.real
        return math.sqrt(permeability / self._medium_permittivity)

    @cached_property
    def _material(self) -> Material | None:
        if self.boundary:
            return None
        own = [1.0 if one is None else one for one in (self.permittivity, self.permeability)]
        permittivity = own[0] / self.medium.permittivity
        if self.conductivity:
            permittivity += 1j * self.conductivity * self._impedance / self.wavenumber
        return Material(permittivity, own[1] / self.medium.permeability)

    @property
    def _index(self) -> complex | None:
        return self._material.refraction if self._material else None

    @property
    def _absorbs(self) -> bool:
        return any(value.imag for value in self._material or ())

    @property
    def _fields(self) -> Mapping[str, FieldInfo]:
        trace = FieldInfo(on_surface=True, vector=True, singular=True, signed=True)
        fields = dict.fromkeys(
            ["electric_field", "magnetic_field"], FieldInfo(vector=True, singular=True)
        )
        fields |= {"electric_trace": trace, "magnetic_trace": trace}
        source = FieldInfo(on_surface=True, singular=True, has_parts=False)
        if self.boundary == "pec":
            fields["surface_current"] = source._replace(vector=True)
        if not self._is_aperture:
            fields["surface_density"] = source
        return fields

    @property
    def _observables(self) -> tuple[str, ...]:
        return (*self._cross_sections, *(() if self._is_aperture else ("radiation_force",)))
