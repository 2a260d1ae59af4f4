"""The problem of acoustic scattering."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from .._base import InputError, assign, validate
from .._base.types import ArrayLike
from .._bodies.ellipsoids import Body
from .._model import VACUUM, FieldInfo, Medium, Units
from .._waves.incident import PlaneWave, PointSource, Wave
from .._waves.problem import WaveProblem

_BOUNDARIES = ("soft", "hard", "penetrable", "aperture")


@dataclass(frozen=True, init=False, repr=False)
class Acoustic(WaveProblem):
    """Lap u + k^2 u = 0 around a body, in a plane wave along `direction` or a sum of `waves`.

    `boundary` is "soft" (u = 0), "hard" (du/dn = 0), "penetrable" or "aperture". In a penetrable
    body the density and the speed of sound are `density_ratio` and `sound_speed_ratio` times those
    outside; it absorbs if the latter has a negative imaginary part. An aperture is a disk-shaped
    hole in a "soft" or "hard" `screen`, lit from the side of its own -z.
    """

    kind: ClassVar[str] = "acoustic"
    _size_limits: ClassVar[tuple[float, float]] = (50, 50)
    body: Body
    wavenumber: float
    direction: tuple[float, ...] | None
    boundary: str
    waves: tuple[Wave, ...] | None
    density_ratio: complex | None
    sound_speed_ratio: complex | None
    screen: str | None
    medium: Medium
    units: Units

    def __init__(
        self,
        body: Body,
        wavenumber: float,
        direction: ArrayLike | None = None,
        *,
        boundary: str,
        waves: Wave | Sequence[Wave] | None = None,
        density_ratio: complex | str | None = None,
        sound_speed_ratio: complex | str | None = None,
        screen: str | None = None,
        medium: Medium = VACUUM,
        units: str = "rationalised",
    ) -> None:
        self._set_scene(body, wavenumber, waves, direction)
        self._set_surroundings(medium, units)
        assign(self, boundary=validate.choice(boundary, "boundary", _BOUNDARIES))
        assign(self, direction=None if direction is None else PlaneWave(direction).direction)
        if self._is_aperture:
            screen = validate.choice(screen, "an aperture's screen", ("soft", "hard"))
        elif screen is not None:
            raise InputError(f'screen is given, but boundary is {boundary!r}; make it "aperture"')
        assign(self, screen=screen)
        self._set_material(density_ratio=density_ratio, sound_speed_ratio=sound_speed_ratio)
        self._check_scene()
        for wave in self._incident:
            self._check_wave(wave)

    def _set_material(self, **ratios: complex | str | None) -> None:
        penetrable = self.boundary == "penetrable"
        for name, given in ratios.items():
            if penetrable == (given is None):
                cure = "give it" if penetrable else 'remove it, or make the boundary "penetrable"'
                raise InputError(f"a {self.boundary} body has {name} = {given}; {cure}")
            value = None if given is None else validate.number(given, name)
            if value is not None and value.real <= 0:
                raise InputError(f"{name} is {given}; give a positive real part")
            assign(self, **{name: value})
        if penetrable and min(self._losses) < -1e-15:
            raise InputError(
                f"density_ratio {self.density_ratio} with sound_speed_ratio "
                f"{self.sound_speed_ratio} is a material with gain. Our time factor is "
                "exp(-i omega t), so a loss makes Im(sound_speed_ratio) negative; conjugate both"
            )

    def _check_wave(self, wave: Wave) -> None:
        if isinstance(wave, PlaneWave):
            if wave.polarization is not None:
                raise InputError(f"{wave} has a polarization, which sound has not; remove it")
        elif self.body._ellipsoidal:
            place, noise = np.array([wave.at]), 1e-14 * (self.body._radius + np.abs(wave.at).max())
            if self.body.contains(wave.at) or self.body._distances(place)[0] <= noise:
                raise InputError(f"{wave} lies in or on {self.body}; move it outside")

    @property
    def _losses(self) -> list[float]:
        """The sines of the loss angles of the density and of the compressibility."""
        density = self.density_ratio or 1
        compressibility = 1 / (density * (self.sound_speed_ratio or 1) ** 2)
        return [one.imag / abs(one) for one in (density, compressibility)]

    @cached_property
    def _incident(self) -> tuple[Wave, ...]:
        return self.waves or (PlaneWave(self.direction or ()),)

    @property
    def _sources(self) -> list[PointSource]:
        return [wave for wave in self._incident if isinstance(wave, PointSource)]

    @property
    def _index(self) -> complex | None:
        return None if self.sound_speed_ratio is None else 1 / self.sound_speed_ratio

    @property
    def _absorbs(self) -> bool:
        return max(self._losses) > 0

    @property
    def _scatterer(self) -> str:
        """The boundary of the body, or of the disk that is the complement of an aperture."""
        return {"soft": "hard", "hard": "soft", None: self.boundary}[self.screen]

    @property
    def _fields(self) -> Mapping[str, FieldInfo]:
        sheet = not self.body.closed
        fields = {
            "pressure": FieldInfo(singular=self.boundary == "hard"),
            "gradient": FieldInfo(vector=True, singular=True),
            "dirichlet": FieldInfo(on_surface=True, two_sided=sheet),
            "neumann": FieldInfo(on_surface=True, singular=True, signed=True),
        }
        if sheet and not self._is_aperture:
            fields["dirichlet_jump"] = FieldInfo(on_surface=True, has_parts=False)
            fields["neumann_jump"] = FieldInfo(on_surface=True, has_parts=False, singular=True)
        return fields

    @property
    def _observables(self) -> tuple[str, ...]:
        echo = self._single_wave and not self._is_aperture
        return (*self._cross_sections, *(("backscatter", "target_strength") if echo else ()))
