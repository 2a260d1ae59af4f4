"""The problem of acoustic scattering."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from .._base import Frozen, InputError, assign, validate
from .._base.types import ArrayLike
from .._bodies.ellipsoids import Body
from .._model import VACUUM, FieldInfo, Medium, Units, checked_body
from .._waves.incident import Dipole, PlaneWave, PointSource, Wave
from .._waves.problem import Interface, WaveProblem

_BOUNDARIES = ("soft", "hard", "penetrable", "aperture")


@dataclass(frozen=True, init=False, repr=False)
class AcousticLayer(Frozen):
    """The fluid inside `body`, down to the next layer; or a core that no sound enters.

    Parameters
    ----------
    body : Body
    density_ratio, sound_speed_ratio : number
        Over those of the fluid outside all the layers. A loss makes the imaginary part of the
        speed negative.
    boundary : "soft" or "hard", optional
        In place of the two ratios, for the last layer only.
    """

    body: Body
    density_ratio: complex | None
    sound_speed_ratio: complex | None
    boundary: str | None

    def __init__(
        self,
        body: Body,
        density_ratio: complex | str | None = None,
        sound_speed_ratio: complex | str | None = None,
        *,
        boundary: str | None = None,
    ) -> None:
        chosen = "penetrable" if boundary is None else boundary
        chosen = validate.choice(chosen, "a layer's boundary", _BOUNDARIES[:3])
        assign(self, body=checked_body(body, any_shape=True))
        assign(self, boundary=None if chosen == "penetrable" else chosen)
        _set_fluid(self, chosen, density_ratio=density_ratio, sound_speed_ratio=sound_speed_ratio)


def _set_fluid(
    owner: "Acoustic | AcousticLayer", boundary: str, **ratios: complex | str | None
) -> None:
    penetrable = boundary == "penetrable"
    for name, given in ratios.items():
        if penetrable == (given is None):
            cure = "give it" if penetrable else 'remove it, or make the boundary "penetrable"'
            raise InputError(f"a {boundary} body has {name} = {given}; {cure}")
        value = None if given is None else validate.number(given, name)
        if value is not None and value.real <= 0:
            raise InputError(f"{name} is {given}; give a positive real part")
        assign(owner, **{name: value})
    if min(one.imag / abs(one) for one in _fluid(owner)) < -1e-15:
        raise InputError(
            f"density_ratio {owner.density_ratio} with sound_speed_ratio "
            f"{owner.sound_speed_ratio} is a material with gain. Our time factor is "
            "exp(-i omega t), so a loss makes Im(sound_speed_ratio) negative; conjugate both"
        )


def _index_of(speed: complex) -> complex:
    """Of the two signs, that with which a wave does not grow."""
    return (-1 if speed.imag > 1e-14 * speed.real else 1) / speed


def _fluid(owner: "Acoustic | AcousticLayer") -> tuple[complex, complex]:
    """The compressibility and the density."""
    density = owner.density_ratio or 1
    return 1 / (density * (owner.sound_speed_ratio or 1) ** 2), density


@dataclass(frozen=True, init=False, repr=False)
class Acoustic(WaveProblem):
    """Scattered sound: Lap u + k^2 u = 0, for the time factor exp(-i omega t).

    Parameters
    ----------
    body : Body, optional
        An `Ellipse` or a `Polygon` makes the problem two-dimensional.
    wavenumber : float
        k in the fluid outside, in the inverse unit of length.
    direction : array_like, shape (3,) or (2,), optional
        That of one plane wave of unit amplitude. It may have any length.
    boundary : "soft", "hard", "penetrable" or "aperture"
        u = 0; du/dn = 0; another fluid; or a disk that is a hole in a `screen`.
    waves : PlaneWave, PointSource or a list of them, optional
        In place of `direction`. A source may lie outside, or within any fluid.
    density_ratio, sound_speed_ratio : complex, optional
        Those of a penetrable body, over those outside. A loss makes the imaginary part of the
        speed negative.
    screen : "soft" or "hard", optional
        For an aperture. The waves come from the side of the disk's own -z.
    medium, units
        They change nothing, since only ratios enter.
    layers : list of AcousticLayer, optional
        In place of the body and its boundary: strictly nested, and outermost first.

    References
    ----------
    Muratov, *Multipoles and fields of the ellipsoid*, sections 74-88.

    Examples
    --------
    >>> small = Acoustic(Ellipsoid(1, 1, 1), 1e-4, direction=[0, 0, 1], boundary="soft")
    >>> round(solve(small).backscatter.real, 6)  # Minus the radius.
    -1.0
    """

    kind: ClassVar[str] = "acoustic"
    _size_limits: ClassVar[tuple[float, float]] = (50, 50)
    body: Body | None
    wavenumber: float
    direction: tuple[float, ...] | None
    boundary: str | None
    waves: tuple[PlaneWave | PointSource, ...] | None
    density_ratio: complex | None
    sound_speed_ratio: complex | None
    screen: str | None
    medium: Medium
    units: Units
    layers: tuple[AcousticLayer, ...] | None = None

    def __init__(
        self,
        body: Body | None = None,
        wavenumber: float | None = None,
        direction: ArrayLike | None = None,
        *,
        boundary: str | None = None,
        waves: "Wave | Sequence[Wave] | None" = None,
        density_ratio: complex | str | None = None,
        sound_speed_ratio: complex | str | None = None,
        screen: str | None = None,
        medium: Medium = VACUUM,
        units: str = "rationalised",
        layers: Sequence[AcousticLayer] | None = None,
    ) -> None:
        ratios = {"density_ratio": density_ratio, "sound_speed_ratio": sound_speed_ratio}
        self._set_bodies(body, layers, AcousticLayer, boundary=boundary, **ratios)
        self._set_scene(wavenumber, waves, direction)
        self._set_surroundings(medium, units)
        if layers is None:
            if boundary is None:
                raise InputError("the acoustic problem needs the key 'boundary'; add it")
            assign(self, boundary=validate.choice(boundary, "boundary", _BOUNDARIES))
            _set_fluid(self, boundary, **ratios)
        assign(self, direction=None if direction is None else PlaneWave(direction).direction)
        if self._is_aperture:
            screen = validate.choice(screen, "an aperture's screen", ("soft", "hard"))
        elif screen is not None:
            raise InputError(f'screen is given, but boundary is {boundary!r}; make it "aperture"')
        assign(self, screen=screen)
        for wave in self._incident:
            if isinstance(wave, Dipole):
                raise InputError(f"waves has {wave}, a source of light; give a PointSource")
            if isinstance(wave, PlaneWave) and wave.polarization is not None:
                raise InputError(f"{wave} has a polarization, which sound has not; remove it")
        self._check_scene()

    @cached_property
    def _incident(self) -> tuple[PlaneWave | PointSource, ...]:
        return self.waves or (PlaneWave(self.direction or ()),)

    @property
    def _interfaces(self) -> tuple[Interface, ...]:
        owners: Sequence[Acoustic | AcousticLayer] = self.layers or [self]
        return tuple(
            Interface(body, None, _index_of(one.sound_speed_ratio), _fluid(one))
            if one.sound_speed_ratio
            else Interface(body, {"soft": "hard", "hard": "soft", None: one.boundary}[self.screen])
            for body, one in zip(self.bodies, owners, strict=True)
        )

    @property
    def _densities(self) -> list[complex]:
        """Of each region that holds a field."""
        return [1.0, *(one.material[1] for one in self._interfaces if one.material)]

    @property
    def _scatterer(self) -> str:
        """The boundary of the outermost body, or of the disk that complements an aperture."""
        return self._interfaces[0].boundary or "penetrable"

    @property
    def _fields(self) -> Mapping[str, FieldInfo]:
        sheet, boundary = not self.bodies[-1].closed, (self.layers or [self])[-1].boundary
        fields = {
            "pressure": FieldInfo(singular=boundary == "hard"),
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
