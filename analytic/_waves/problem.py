"""What acoustic and electromagnetic problems share: one body, a wavenumber and incident waves."""

import math
from typing import ClassVar

import numpy as np

from .._base import InputError, LimitError, assign, validate
from .._bodies.ellipsoids import Body
from .._model import OneBodyProblem, checked_body
from .incident import PlaneWave, PointSource, Wave

MAX_WAVES = 10_000
# Below this, the sixth power of ka in a cross-section or a damping rate would underflow.
SMALLEST_SIZE = 1e-30


class WaveProblem(OneBodyProblem):
    """Base of `Acoustic` and `Maxwell`."""

    # The largest ka outside the body and within it, with a the longest semi-axis.
    _size_limits: ClassVar[tuple[float, float]]
    wavenumber: float
    boundary: str | None
    waves: tuple[Wave, ...] | None

    @property
    def _incident(self) -> tuple[Wave, ...]:
        """The waves, however they were given."""
        raise NotImplementedError

    @property
    def _index(self) -> complex | None:
        """The wavenumber within the body over that outside; None if no field enters it."""
        raise NotImplementedError

    @property
    def _absorbs(self) -> bool:
        raise NotImplementedError

    @property
    def _is_aperture(self) -> bool:
        return self.boundary == "aperture"

    @property
    def _cross_sections(self) -> tuple[str, ...]:
        if self._is_aperture:
            return ("transmission_cross_section",)
        lossy = ("absorption_cross_section", "extinction_cross_section")
        return ("scattering_cross_section", *(lossy if self._absorbs else ()))

    @property
    def _single_wave(self) -> PlaneWave | None:
        first, *others = self._incident
        return first if isinstance(first, PlaneWave) and not others else None

    @property
    def _size(self) -> float:
        """ka with the larger wavenumber, outside or within."""
        return self.wavenumber * self.body._radius * max(abs(self._index or 0), 1)

    @property
    def _features(self) -> set[str]:
        present = {
            "aperture": self._is_aperture,
            "penetrable": self._index is not None,
            "sources": any(isinstance(wave, PointSource) for wave in self._incident),
        }
        return super()._features | {name for name, has in present.items() if has}

    @property
    def _hollow_regions(self) -> set[int]:
        return {1} if self._index is None else set()

    def _set_scene(self, body: Body, wavenumber: float, waves: object, direction: object) -> None:
        assign(self, body=checked_body(body, any_shape=True))
        assign(self, wavenumber=validate.positive(wavenumber, "wavenumber"), waves=None)
        if body.dimension != 3:
            raise InputError(f"the body is {body}, a cylinder; waves need a body in 3D")
        if (waves is None) == (direction is None):
            raise InputError("give either direction, for one plane wave, or a list of waves")
        if waves is not None:
            listed = tuple(waves) if isinstance(waves, list | tuple) else (waves,)
            if not listed or not all(isinstance(wave, Wave) for wave in listed):
                raise InputError(
                    f"waves is {validate.shown(waves)}; give a list of PlaneWave or PointSource"
                )
            if len(listed) > MAX_WAVES:
                raise LimitError(f"there are {len(listed):,} waves; the limit is {MAX_WAVES:,}")
            assign(self, waves=listed)

    def _check_scene(self) -> None:
        body = self.body
        if self._index is not None and not body.closed:
            raise InputError(f"{body} has no inside for a wave to enter; give a thin ellipsoid")
        if not self._is_aperture:
            return
        if body.closed:
            raise InputError(f"an aperture is a flat hole, but the body is {body}; give a disk")
        normal = np.array(body.rotation)[:, 2]
        for wave in self._incident:
            ahead = (
                wave._along if isinstance(wave, PlaneWave) else np.subtract(body.center, wave.at)
            )
            if ahead @ normal <= 0:
                raise InputError(
                    f"{wave} does not come from behind the screen; an aperture is lit from the "
                    "side of its own -z, so reverse the wave or turn the body"
                )

    def _check_size(self) -> None:
        """Raise if the exact solution cannot be had."""
        outer = self.wavenumber * self.body._radius
        sizes = outer, outer * abs(self._index or 0)
        for place, size, limit in zip(("outside", "within"), sizes, self._size_limits, strict=True):
            if size > limit * (1 + 1e-12):
                raise LimitError(
                    f"ka is {size:.4g} {place} the body, with a its longest semi-axis; the limit "
                    f"is {limit:g}. Lower the wavenumber, and check its unit of length"
                )
        if outer < SMALLEST_SIZE:
            raise LimitError(
                f"ka is {outer:.3g}; give at least {SMALLEST_SIZE:g}, or use the series"
            )


def resolving_degree(size: float, tolerance: float) -> int:
    """The degree past which a plane wave, and its slope, fall below the tolerance on ka = size."""
    from scipy.special import spherical_jn

    degrees = np.arange(math.ceil(size) + 2, 3 * math.ceil(size) + 40)
    terms = (2 * degrees + 1) * degrees * np.abs(spherical_jn(degrees, size)) / size
    return int(degrees[np.argmax(terms <= min(max(tolerance, 1e-16), 1e-2))])
