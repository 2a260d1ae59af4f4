"""Incident waves: the field that there would be without the body."""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from .._base import Frozen, InputError, assign, validate
from .._base.types import ArrayLike, Floats, Values

# A polarization typed to fewer digits than this is not quite transverse, and solves no equation.
_TRANSVERSE = 1e-13


@dataclass(frozen=True, init=False, repr=False)
class PlaneWave(Frozen):
    """The wave A exp(ik d . x), with x in world coordinates.

    Parameters
    ----------
    direction : array_like, shape (3,), or (2,) across a cylinder
        d is the unit vector along it.
    polarization : array_like, shape (3,), optional
        For an electromagnetic wave, the vector E that this factor multiplies. It is used as given,
        may be complex, and must be transverse. Beside a cylinder it is (0, 0, Ez) or (Ex, Ey).
    amplitude : complex
        A.
    """

    direction: tuple[float, ...]
    polarization: tuple[complex, ...] | None
    amplitude: complex

    def __init__(
        self,
        direction: ArrayLike,
        polarization: ArrayLike | None = None,
        *,
        amplitude: complex | str = 1,
    ) -> None:
        assign(self, direction=validate.coordinates(direction, "direction", 3, 2))
        assign(self, amplitude=validate.number(amplitude, "amplitude"), polarization=None)
        if not any(self.direction):
            raise InputError(f"direction is {list(self.direction)}; give a vector that is not zero")
        if polarization is not None:
            assign(self, polarization=_vector(polarization, "polarization", self.direction))
            self._check_transverse(np.array(self.polarization)[: len(self.direction)])

    def _check_transverse(self, field: Values) -> None:
        along = field @ self._along
        if abs(along) > _TRANSVERSE * np.abs(field).max():
            raise InputError(
                f"polarization {field.tolist()} is not transverse to direction "
                f"{list(self.direction)}: it has {along:.2g} along it. Its transverse part is "
                f"{(field - along * self._along).tolist()}"
            )

    @property
    def _along(self) -> Floats:
        return unit_vectors(np.array([self.direction]))[0]

    @property
    def _electric(self) -> Values:
        field, along = _in_space(self.polarization), _in_space(self._along)
        return self.amplitude * (field - (field @ along) * along)

    def _phases(self, points: Floats, wavenumber: complex) -> Values:
        return np.exp(1j * wavenumber * (points @ self._along))

    def _pressure(self, points: Floats, wavenumber: complex, gradient: bool) -> Values:
        values = self.amplitude * self._phases(points, wavenumber)
        return np.outer(values, 1j * wavenumber * self._along) if gradient else values

    def _mirrored(self, point: Floats, normal: Floats, wavenumber: float) -> "PlaneWave":
        """The wave whose field at the mirror image of x is the mirror image of this one's at x."""
        mirror, along = np.eye(3) - 2 * np.outer(normal, normal), self._along
        phase = cmath.exp(2j * wavenumber * float(along @ normal) * float(point @ normal))
        field = None if self.polarization is None else mirror @ self._electric
        return PlaneWave(
            mirror @ along, field, amplitude=phase * (self.amplitude if field is None else 1)
        )


@dataclass(frozen=True, init=False, repr=False)
class PointSource(Frozen):
    """A source of sound, whose pressure is A exp(ikR) / (4 pi R).

    Parameters
    ----------
    at : array_like, shape (3,) or (2,)
        Its place, in world coordinates. Within a body, k is that of the fluid there. In the plane
        it is a line along a cylinder, and the pressure is A (i/4) H_0(kR).
    amplitude : complex
        A.
    """

    at: tuple[float, ...]
    amplitude: complex

    def __init__(self, at: ArrayLike, *, amplitude: complex | str = 1) -> None:
        assign(self, at=validate.coordinates(at, "at", 3, 2))
        assign(self, amplitude=validate.number(amplitude, "amplitude"))

    def _pressure(self, points: Floats, wavenumber: complex, gradient: bool) -> Values:
        offsets = points - self.at
        distances = np.linalg.norm(offsets, axis=1)
        values = self.amplitude / (4 * np.pi) * np.exp(1j * wavenumber * distances) / distances
        slopes = values * (1j * wavenumber - 1 / distances) / distances
        return slopes[:, None] * offsets if gradient else values

    def _mirrored(self, point: Floats, normal: Floats, wavenumber: float) -> "PointSource":
        image = self.at - 2 * ((self.at - point) @ normal) * normal
        return PointSource(image, amplitude=self.amplitude)


class Dipole(Frozen):
    """Base of the two dipoles. Each is the other's dual: E, H and eps become H, -E and mu."""

    _magnetic: ClassVar[bool]
    at: tuple[float, ...]

    @property
    def _moment(self) -> Values:
        raise NotImplementedError

    def _mirrored(self, point: Floats, normal: Floats, wavenumber: float) -> "Dipole":
        image = self.at - 2 * ((self.at - point) @ normal) * normal
        moment = self._moment - 2 * (self._moment @ normal) * normal
        return MagneticDipole(-moment, image) if self._magnetic else ElectricDipole(moment, image)

    def _kernels(self, points: Floats, wavenumber: complex) -> tuple[Values, Values]:
        """(k^2 + grad div)(G p) and curl(G p), with G = exp(ikR) / (4 pi R) and p the moment."""
        offsets, moment = points - self.at, self._moment
        distances = np.linalg.norm(offsets, axis=1, keepdims=True)
        outward, inverse = offsets / distances, 1 / distances
        green = np.exp(1j * wavenumber * distances) * inverse / (4 * np.pi)
        slope = 1j * wavenumber - inverse
        radial = outward * (outward @ moment)[:, None]
        direct = wavenumber**2 * (moment - radial) + slope * inverse * (moment - 3 * radial)
        return green * direct, green * slope * np.cross(outward, moment)


@dataclass(frozen=True, init=False, repr=False)
class ElectricDipole(Dipole):
    """An oscillating electric dipole, outside a body or within it.

    Its own field is E = (k^2 + grad div)(G p) / (eps0 eps) and H = -i omega curl(G p), with
    G = exp(ikR) / (4 pi R), and the k and eps of the material in which it lies (Jackson,
    *Classical Electrodynamics*, equation 9.18).

    Parameters
    ----------
    dipole : array_like, shape (3,)
        The moment p, which may be complex; in C m if the units are SI.
    at : array_like, shape (3,) or (2,)
        Its place, in world coordinates. In the plane it is a line along a cylinder: G is
        (i/4) H_0(kR), and p is (0, 0, pz) or (px, py) per unit length.
    """

    _magnetic: ClassVar[bool] = False
    dipole: tuple[complex, ...]
    at: tuple[float, ...]

    def __init__(self, dipole: ArrayLike, at: ArrayLike) -> None:
        assign(self, at=validate.coordinates(at, "at", 3, 2))
        assign(self, dipole=_vector(dipole, "dipole", self.at))

    @property
    def _moment(self) -> Values:
        return _in_space(self.dipole)


@dataclass(frozen=True, init=False, repr=False)
class MagneticDipole(Dipole):
    """An oscillating magnetic dipole: a small loop of current.

    Its own field is H = (k^2 + grad div)(G m) and E = i omega mu0 mu curl(G m), with
    G = exp(ikR) / (4 pi R), and the k and mu of the material in which it lies (Jackson,
    *Classical Electrodynamics*, equations 9.35 and 9.36).

    Parameters
    ----------
    magnetic_dipole : array_like, shape (3,)
        The moment m, which may be complex; in A m^2 if the units are SI.
    at : array_like, shape (3,) or (2,)
        Its place, in world coordinates. In the plane it is a line, as an `ElectricDipole` is.
    """

    _magnetic: ClassVar[bool] = True
    magnetic_dipole: tuple[complex, ...]
    at: tuple[float, ...]

    def __init__(self, magnetic_dipole: ArrayLike, at: ArrayLike) -> None:
        assign(self, at=validate.coordinates(at, "at", 3, 2))
        assign(self, magnetic_dipole=_vector(magnetic_dipole, "magnetic_dipole", self.at))

    @property
    def _moment(self) -> Values:
        return _in_space(self.magnetic_dipole)


Emitter = PointSource | Dipole
Wave = PlaneWave | Emitter


def _vector(given: ArrayLike, name: str, place: tuple[float, ...]) -> tuple[complex, ...]:
    """In the plane, it may leave out its z."""
    return validate.vector(given, name, *{3: (3,), 2: (3, 2)}[len(place)])


def _in_space(vector: Any) -> Values:
    return np.pad(vector, (0, 3 - len(vector)))


def about(center: Sequence[float], source: Any) -> Any:
    """A source placed from a body's centre, so that a distant body's points need no rounding."""
    return replace(source, at=np.subtract(source.at, center))


def unit_vectors(rows: Floats) -> Floats:
    """Directions of any length, made of unit length."""
    largest = np.abs(rows).max(axis=1, keepdims=True, initial=0)
    if not largest.all():
        raise InputError(f"a direction is {[0] * rows.shape[1]}; give vectors that are not zero")
    return rows / largest / np.linalg.norm(rows / largest, axis=1, keepdims=True)
