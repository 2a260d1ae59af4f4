"""What acoustic and electromagnetic problems share: nested bodies, a wavenumber and waves."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from .._base import InputError, LimitError, assign, validate
from .._bodies.ellipsoids import Body
from .._model import Problem, checked_body
from .._model.nesting import check_nested
from .incident import Emitter, PlaneWave, Wave

MAX_LAYERS = 50
_LEAST_INDEX = 1e-8  # The surface within a shell has its materials relative to that of the shell.
MAX_WAVES = 10_000
# Below this, the sixth power of ka in a cross-section or a damping rate would underflow.
SMALLEST_SIZE = 1e-30


@dataclass(frozen=True)
class Interface:
    """One of the nested surfaces, and what lies just within it.

    That is a `boundary` which no field passes ("soft", "hard" or "pec"), or else a `material` of
    refractive `index`. The material is (compressibility, density) or (permittivity, permeability),
    relative to the outside, so its product is the square of the index.
    """

    body: Body
    boundary: str | None = None
    index: complex | None = None
    material: tuple[complex, complex] | None = None

    def weight(self, dual: bool = False) -> complex:
        """The w that makes w du/dn continuous: for a pressure or Ez, or if `dual` for Hz."""
        assert self.material
        return 1 / self.material[not dual]

    @property
    def absorbs(self) -> bool:
        """Whether the material has a loss."""
        return any(value.imag > 0 for value in self.material or ())


class WaveProblem(Problem):
    """Base of `Acoustic` and `Maxwell`, which take one `body` or nested `layers`.

    Solvers see both as `_interfaces`. Regions are numbered from 0, the exterior; region k + 1 lies
    just inside surface k.
    """

    # The largest ka outside the body and within it, with a the longest semi-axis.
    _size_limits: ClassVar[tuple[float, float]]
    body: Body | None
    layers: tuple[Any, ...] | None
    wavenumber: float
    boundary: str | None
    waves: tuple[Wave, ...] | None

    @property
    def bodies(self) -> tuple[Body, ...]:
        """The one body, or those of the layers, outermost first."""
        return (self.body,) if self.body else tuple(layer.body for layer in self.layers or ())

    @property
    def _outer(self) -> Body:
        return self.bodies[0]

    @property
    def _incident(self) -> tuple[Wave, ...]:
        """The waves, however they were given."""
        raise NotImplementedError

    @property
    def _interfaces(self) -> tuple[Interface, ...]:
        """Outermost first. An aperture has that of the complementary disk."""
        raise NotImplementedError

    @property
    def _indices(self) -> list[complex]:
        """Of each region that holds a field: its wavenumber over that outside."""
        return [1.0, *(one.index for one in self._interfaces if one.index is not None)]

    @property
    def _plane_waves(self) -> list[PlaneWave]:
        return [wave for wave in self._incident if isinstance(wave, PlaneWave)]

    @cached_property
    def _sources(self) -> list[tuple[Any, int]]:
        """Each wave that comes from a point, with the region that holds it."""
        closed = [body for body in self.bodies if body.closed]
        sources = [wave for wave in self._incident if not isinstance(wave, PlaneWave)]
        return [(one, sum(int(body.contains(one.at)) for body in closed)) for one in sources]

    def _waves_in(self, region: int) -> list[Any]:
        """Those that arise in a region. Plane waves belong to the exterior."""
        planes = [] if region else self._plane_waves
        return [*planes, *(one for one, place in self._sources if place == region)]

    @property
    def _index(self) -> complex | None:
        """The index just within the outermost surface; None if no field enters it."""
        return self._interfaces[0].index

    @property
    def _absorbs(self) -> bool:
        return any(surface.absorbs for surface in self._interfaces)

    @property
    def _loss_is_finite(self) -> bool:
        """It is not so around a point source in a lossy material."""
        return not any(k and self._interfaces[k - 1].absorbs for _, k in self._sources)

    @property
    def _is_plain(self) -> bool:
        """Whether this is one body in plane waves."""
        return len(self.bodies) == 1 and not self._sources

    @property
    def _is_aperture(self) -> bool:
        return self.boundary == "aperture"

    @property
    def _cross_sections(self) -> tuple[str, ...]:
        if self._is_aperture:
            return ("transmission_cross_section",)
        lossy = ("absorption_cross_section", "extinction_cross_section")
        return (
            "scattering_cross_section",
            *(lossy if self._absorbs and self._loss_is_finite else ()),
        )

    @property
    def _single_wave(self) -> PlaneWave | None:
        first, *others = self._incident
        return first if isinstance(first, PlaneWave) and not others else None

    @property
    def _size(self) -> float:
        """The largest ka of any surface, with the wavenumber on either of its sides."""
        return max(self._sizes)

    @property
    def _sizes(self) -> list[float]:
        """For each surface, ka with the larger of the wavenumbers on its two sides."""
        indices = np.abs(self._indices)
        return [
            self.wavenumber * body._radius * float(indices[k : k + 2].max())
            for k, body in enumerate(self.bodies)
        ]

    @property
    def _features(self) -> set[str]:
        present = {
            "aperture": self._is_aperture,
            "penetrable": self._index is not None,
            "layers": len(self.bodies) > 1,
            "sources": self._sources,
            "inner_sources": any(region for _, region in self._sources),
        }
        return super()._features | {name for name, has in present.items() if has}

    @property
    def _hollow_regions(self) -> set[int]:
        return {len(self.bodies)} if self._interfaces[-1].boundary else set()

    def _set_bodies(self, body: object, layers: object, kind: type, **keys: object) -> None:
        """`keys` are those that belong to a single body, and `kind` is the class of a layer."""
        if (body is None) == (layers is None):
            raise InputError("give either body, or a list of layers, outermost first")
        if layers is None:
            assign(self, body=checked_body(body, any_shape=True), layers=None)
            return
        listed = tuple(layers) if isinstance(layers, list | tuple) else ()
        if not listed or not all(isinstance(layer, kind) for layer in listed):
            raise InputError(
                f"layers is {validate.shown(layers)}; give a list of one or more {kind.__name__}, "
                "outermost first"
            )
        if len(listed) > MAX_LAYERS:
            raise LimitError(f"there are {len(listed)} layers; the limit is {MAX_LAYERS}")
        for name, value in keys.items():
            if value is not None:
                raise InputError(f"{name} is {value!r} beside layers; give it in its own layer")
        assign(self, body=None, layers=listed, **keys)
        check_nested(self.bodies)
        for index, layer in enumerate(listed[:-1]):
            if layer.boundary:
                raise InputError(
                    f"layer {index} is {layer.boundary}, so no wave reaches the next; only the "
                    "last, the core, may have a boundary"
                )

    def _set_scene(self, wavenumber: object, waves: object, direction: object) -> None:
        if wavenumber is None:
            raise InputError(f"the {self.kind} problem needs the key 'wavenumber'; add it")
        assign(self, wavenumber=validate.positive(wavenumber, "wavenumber"), waves=None)
        if (waves is None) == (direction is None):
            raise InputError("give either direction, for one plane wave, or a list of waves")
        if waves is not None:
            listed = tuple(waves) if isinstance(waves, list | tuple) else (waves,)
            if not listed or not all(isinstance(wave, Wave) for wave in listed):
                raise InputError(
                    f"waves is {validate.shown(waves)}; give a list of PlaneWave or PointSource, "
                    "or for light of PlaneWave, ElectricDipole or MagneticDipole"
                )
            if len(listed) > MAX_WAVES:
                raise LimitError(f"there are {len(listed):,} waves; the limit is {MAX_WAVES:,}")
            assign(self, waves=listed)

    def _check_scene(self) -> None:
        body = self.bodies[-1]
        for wave in self._incident:
            key = "direction" if isinstance(wave, PlaneWave) else "at"
            if len(getattr(wave, key)) != self.dimension:
                entries = "x and y, across the cylinder" if self.dimension == 2 else "x, y and z"
                raise InputError(f"{wave} does not suit {body}; give its {key} as {entries}")
        if not (self._interfaces[-1].boundary or body.closed):
            raise InputError(f"{body} has no inside for a wave to enter; give a thin ellipsoid")
        for source, region in self._sources:
            self._check_source(source, region)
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

    def _check_source(self, source: Emitter, region: int) -> None:
        for body in self.bodies:
            noise = 1e-14 * (body._radius + np.abs(source.at).max())
            if body._distances(np.array([source.at]))[0] <= noise:
                raise InputError(f"{source} lies on the surface of {body}; move it to either side")
        if region == len(self._indices):
            raise InputError(
                f"{source} lies in {self.bodies[-1]}, which no wave enters; move it outside"
            )
        if region and not self._indices[region]:
            raise InputError(f"{source} lies in a material of index zero; move it, or change that")

    def _check_size(self) -> None:
        """Raise if the exact solution cannot be had."""
        for shell in self._interfaces[:-1]:
            if abs(shell.index or 0) < _LEAST_INDEX:
                raise LimitError(
                    f"the layer within {shell.body} has the index {shell.index:.3g}; around a core "
                    f"give one of at least {_LEAST_INDEX:g}, as a slight loss does"
                )
        outer = self.wavenumber * self._outer._radius
        within = max(one.body._radius * abs(one.index or 0) for one in self._interfaces)
        sizes = outer, self.wavenumber * within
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
