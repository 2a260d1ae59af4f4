"""The full-wave solution of electromagnetic scattering."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.special import elliprd

from .._base import InputError, ResonanceError, validate
from .._base.polynomials import MAX_RANK
from .._base.quadrature import ball_rule, sphere_mean_rule
from .._base.types import ArrayLike, Floats, Side, Values
from .._engines.helmholtz.exterior import ExteriorField
from .._engines.helmholtz.interior import InteriorField
from .._engines.helmholtz.layers import pattern
from .._engines.spherical.operators import CYCLES
from .._engines.spherical.values import harmonic_sum
from .._model import CANCELS, Doubt, relative_noise
from .._waves.estimates import relative_peak
from .._waves.exact import COLUMNS, ExactWaves
from .._waves.incident import Dipole, PlaneWave
from .._waves.leading import LeadingTerm, static_layers
from .conductive import Conductive
from .loads import loads_of
from .moments import Cloud, Moment, moment_of, with_leaks
from .problem import Maxwell
from .response import Response
from .solution import ELECTRIC, MAGNETIC, amplitude_of
from .spatial import SpatialMaxwell
from .stevenson import Stevenson

_SMALL = 0.5  # In ka, outside and within. Above it, the far field is no small difference.


class ExactMaxwell(ExactWaves, SpatialMaxwell):
    """The currents n x H and E x n on each surface, in loops and stars. See `Response`."""

    _response: Response
    _by_volume = False
    _series: type[Stevenson] = Stevenson
    _surface_bytes = 150
    _spare_degrees = 2

    def __init__(self, problem: Maxwell, response: Response, tolerance: float) -> None:
        self.problem, self._response, self._tolerance = problem, response, tolerance
        self.degree, self._z = response.degree, 1j * problem.wavenumber * self._frame.unit
        self._light(*loads_of(self, response))

    @classmethod
    def _at_degree(cls, problem: Maxwell, tolerance: float, degree: int) -> Self:
        return cls(problem, Response(problem, degree), tolerance)

    def with_incidence(
        self,
        direction: ArrayLike | None = None,
        polarization: ArrayLike | None = None,
        *,
        waves: "PlaneWave | Dipole | Sequence[PlaneWave | Dipole] | None" = None,
    ) -> "ExactMaxwell":
        """The solution for other incident waves, from the same factors if their degree will do.

        Give a `direction` and a `polarization`, or `waves`, as for `Maxwell`.
        """
        changes: Any = {"direction": direction, "polarization": polarization, "waves": waves}
        problem = dataclasses.replace(self.problem, **changes)
        return self._relit(ExactMaxwell(problem, self._response, self._tolerance))

    def at_fixed_conductivity(self) -> "ExactMaxwell":
        """The same solution, whose series hold the conductivity fixed as the wavenumber varies.

        Otherwise they hold the whole complex permittivity. These go up to order 14, and converge
        while the body is about as small as the skin depth, and omega eps0 eps below the
        conductivity (Muratov, *Multipoles and fields of the ellipsoid*, section 102).
        """
        self._require(self.problem.body, "series at a fixed conductivity")
        if not self.problem.conductivity:
            raise InputError(
                f"conductivity is {self.problem.conductivity}; give the problem a positive one, or "
                "take the series as they are, at a fixed complex permittivity"
            )
        other = self._shifted(0 * self._state)
        other._series = Conductive
        return other

    def electric_field_series(
        self, points: ArrayLike, order: int, *, side: Side | None = None, axis: int = -1
    ) -> Values:
        """The coefficients of (ik)^n in the total E, with n = 0 ... `order` in a first axis.

        The order is at most 30. See `Solution` for `points`, `side` and `axis`.
        """
        return self._field_series(ELECTRIC, points, order, side, axis, summed=False)

    def magnetic_field_series(
        self, points: ArrayLike, order: int, *, side: Side | None = None, axis: int = -1
    ) -> Values:
        """As `electric_field_series` for H, with the same `points`, `order`, `side` and `axis`."""
        return self._field_series(MAGNETIC, points, order, side, axis, summed=False)

    @property
    def polarizability(self) -> Values:
        """The static alpha, shape (3, 3), in p = eps0 eps_medium alpha E: a volume.

        For an aperture, p is the dipole in the empty medium that has the field of the far side.
        """
        return -self._static_tensor(1) if self.problem._is_aperture else self._static_tensor(0)

    @property
    def magnetic_polarizability(self) -> Values:
        """The static beta, shape (3, 3), in m = beta H. It leaves out eddy currents."""
        return -self._static_tensor(0) if self.problem._is_aperture else self._static_tensor(1)

    @property
    def dipole_moment(self) -> Values:
        """int rho x in C m, shape (3,), with x from the centre and rho all the induced charge."""
        return self.multipole_moment(1)

    @property
    def magnetic_moment(self) -> Values:
        """(1/2) int x cross j, with j the surface current, or -i omega P + curl M in a body."""
        return self.magnetic_multipole_moment(1)

    @property
    def toroidal_moment(self) -> Values:
        """T = (1/10) int ((x . j) x - 2 r^2 j). It radiates as the dipole i k T / c."""
        return self._cloud(3).toroidal / self.problem._impedance

    def multipole_moment(self, rank: int) -> Values:
        """int rho theta, shape (3,) * `rank`, for theta = x_i, 3 x_i x_j - r^2 delta_ij, ..."""
        rank = validate.integer(rank, "rank", 0, MAX_RANK)
        return self._moment(rank, magnetic=False) * self.problem._medium_permittivity

    def magnetic_multipole_moment(self, rank: int) -> Values:
        """int (x cross j) . grad theta / (`rank` + 1), for the kernels of `multipole_moment`."""
        rank = validate.integer(rank, "rank", 1, MAX_RANK)
        return self._moment(rank, magnetic=True) / self.problem._impedance

    def _field_series(
        self, name: str, points: ArrayLike, order: int, side: Side | None, axis: int, summed: bool
    ) -> Values:
        series = super()._field_series(name, points, order, side, axis, summed)
        return series if name == ELECTRIC else series / self.problem._impedance

    def _whole_series(self) -> Stevenson:
        return self._series(self, self._frame, self._tolerance)

    def _leading_term(self) -> LeadingTerm:
        """That of an electric and a magnetic dipole."""
        electric, magnetic = (
            self._static_tensor(kind) @ sum(amplitude_of(name, wave) for wave in self._lighting)
            for kind, name in enumerate((ELECTRIC, MAGNETIC))
        )
        return LeadingTerm(2, lambda v: np.cross(v, np.cross(v, electric) + magnetic) / (4 * np.pi))

    def _relative_on(self, surface: int, errors: Values) -> float:
        """Electric and magnetic sources each against their own kind, as the fields are."""
        own, columns = self._response.surfaces[surface], []
        factors, z = np.array(own.material or (1,))[:, None], 1j * own.wavenumber
        for state in (errors, self._state[surface]):
            sources = own.sources(state)
            vectors = sources[:, :3] / own.frame.semi_axes[0]
            charges = sources[:, 3] * np.maximum(np.abs(factors), 1)
            electric = np.vstack([charges[:1], *vectors[1:], z * vectors[0]])
            magnetic = np.vstack([vectors[0], charges[1:], *(z * vectors[1:])])
            columns.append([electric.T, magnetic.T])
        return relative_peak(*columns)

    @cached_property
    def _sources(self) -> list[Values]:
        """Those of each surface."""
        pairs = zip(self._response.surfaces, self._state, strict=True)
        return [surface.sources(state) for surface, state in pairs]

    @property
    def _contrast(self) -> float:
        if "inner_sources" in self.problem._features:
            return 1.0
        return max(abs(value - 1) for one in self.problem._materials for value in one or (0,))

    def _checked(self) -> Self:
        problem = self.problem
        small = problem._material and self._is_uniform and problem._size < _SMALL
        if small and self._cancellation_in_layers > max(self._tolerance / 4, self._rounding):
            self._by_volume = self._cancellation_in_volume < self._cancellation_in_layers
        return super()._checked()

    @property
    def _cancellation(self) -> float:
        return self._cancellation_in_volume if self._by_volume else self._cancellation_in_layers

    @cached_property
    def _cancellation_in_volume(self) -> float:
        return self._far_change(ExactMaxwell._volume_pattern)

    def _pattern(self, directions: Floats) -> Values:
        return (self._volume_pattern if self._by_volume else self._layers_pattern)(directions)

    def _volume_pattern(self, directions: Floats) -> Values:
        """From the polarizations. At a node, the two surface currents cancel to order (ka)^2."""
        points, electric, _, magnetic = self._radiating_cloud
        wavenumber, parts = self.problem.wavenumber, []
        for some in np.array_split(directions, len(directions) // COLUMNS + 1):
            phases = np.exp(-1j * wavenumber * (some @ points.T))
            parts.append(np.cross(some, np.cross(phases @ electric, some) - phases @ magnetic))
        return np.concatenate(parts) * (wavenumber**2 / (4 * np.pi))

    @cached_property
    def _radiating_cloud(self) -> Cloud:
        return self._cloud(self.degree)

    def _layers_pattern(self, directions: Floats) -> Values:
        frame = self._frame
        layers = self._response.surfaces[0].layers(self._sources[0], inside=False)[..., :3]
        local = directions @ frame.rotation
        return pattern(frame.semi_axes, self._z.imag, layers, local) @ frame.rotation.T * frame.unit

    def _flux_terms(self, surface: int) -> Values:
        """Poynting's flux, in which a loop meets only the star of its own harmonic."""
        own = self._response.surfaces[surface]
        loops, stars, others, other_stars = self._state[surface]
        assert own.material
        electric, magnetic = (1j * own.wavenumber * factor for factor in own.material)
        terms = np.append(
            loops.conj() * magnetic * other_stars, -(electric * stars).conj() * others
        )
        return terms * (own.frame.unit**2 / np.conj(own.impedance))

    @property
    def _loss_factors(self) -> Floats:
        wavenumber = self.problem.wavenumber * self._response.frames[-1].unit
        return wavenumber * np.repeat(np.imag(self.problem._media[-1]), 3)

    def _per_area(self, surface: int, coefficients: Values, directions: Floats) -> Values:
        frame = self._response.frames[surface]
        own, faces = frame.own(directions), 1 if frame.core.closed else 2
        sums = harmonic_sum(coefficients.T, own) * (faces / frame.stretch(own))[:, None]
        return sums @ frame.rotation.T if len(coefficients) == 3 else sums[:, 0]

    def _current(self, interface: int, directions: Floats) -> Values:
        current = self._sources[interface][0, :3] / self._response.surfaces[interface].impedance
        return self._per_area(interface, current, directions)

    def _magnetic_current(self, interface: int, directions: Floats) -> Values:
        return self._per_area(interface, self._sources[interface][1, :3], directions)

    def _charge(self, interface: int, directions: Floats) -> Values:
        material = self._response.surfaces[interface].material
        jump = material.permittivity - 1 if material else 1
        return jump * self._per_area(interface, self._sources[interface][0, 3:], directions)

    def _scattered(self, field: str, surface: int, points: Floats, side: Side) -> Values:
        """See `layers_of`. Columns 0 to 3 are the electric sources, and 4 to 7 any magnetic."""
        own = self._response.surfaces[surface]
        kind, material, z = int(field == MAGNETIC), own.material, 1j * own.wavenumber
        direct = list(range(4 * kind, 4 * kind + 4)) if material or not kind else []
        curled = list(range(4 - 4 * kind, 7 - 4 * kind)) if material or kind else []
        local = own.frame.local(points, side)
        found = self._exterior(surface).at(local, direct[:3], direct[3:] + curled)
        total = np.zeros(points.shape, dtype=complex)
        if direct:
            total += z * found[:, :3] - found[:, 3:6] * (material[kind] if material else 1)
        for i, j, k in CYCLES if curled else ():
            total[:, i] += (found[:, 3 * k + j - 9] - found[:, 3 * j + k - 9]) * (2 * kind - 1)
        return total @ (own.frame.rotation.T / own.impedance**kind)

    def _transmitted(self, field: str, surface: int, points: Floats) -> Values:
        frame = self._response.frames[surface]
        columns = slice(3) if field == ELECTRIC else slice(3, 6)
        return self._interior(surface).at(frame.local(points), columns) @ frame.rotation.T

    def _new_exterior(self, surface: int) -> ExteriorField:
        own, sources = self._response.surfaces[surface], self._sources[surface]
        return ExteriorField(own.modes, own.single(sources.reshape(-1, sources.shape[-1]).T))

    def _new_interior(self, surface: int) -> InteriorField:
        own = self._response.surfaces[surface]
        wavenumber = self.problem.wavenumber * own.frame.unit * self.problem._indices[surface + 1]
        layers = own.layers(self._sources[surface], inside=True)
        return InteriorField(own.frame.semi_axes, wavenumber, layers)

    def _static_tensor(self, kind: int) -> Values:
        """V / (L + 1 / (material - 1)), written with L / V so that it holds for a disk too."""
        problem, frame, material = self.problem, self._frame, self.problem._material
        if len(problem.bodies) > 1:
            wall = 0 if kind else None
            layers = [one[kind] if one else wall for one in problem._materials]
            return static_layers(problem.bodies, layers, self._tolerance).polarizability
        squares = frame.semi_axes**2
        own = elliprd(np.roll(squares, 1), np.roll(squares, 2), np.maximum(squares, 1e-300))
        own[squares == 0] = np.inf
        others = np.roll(own, 1) + np.roll(own, 2)
        if material is None:
            values = -1 / others if kind else 1 / own
        elif (np.abs(bottom := others + material[kind] * own) < 1e-13 * others).any():
            raise ResonanceError(f"{material} is at a static resonance; change it, or add a loss")
        else:
            values = (material[kind] - 1) / bottom
        return 4 * np.pi * frame.unit**3 * frame.rotation * values @ frame.rotation.T

    @property
    def _is_uniform(self) -> bool:
        """Whether this is one body with no source within it."""
        return not self.problem._features & {"layers", "inner_sources"}

    def _require_moments(self) -> None:
        self._require(self._is_uniform and not self.problem._is_aperture, "moments")

    def _moment(self, rank: int, magnetic: bool) -> Values:
        problem, material = self.problem, self.problem._material
        self._require_moments()
        # The fields may need fewer degrees than a moment does.
        own = self if self.degree > rank + 1 else self._at_degree(problem, math.inf, rank + 2)
        radius, size = problem._outer._radius, min(problem.wavenumber * problem._outer._radius, 1)
        natural = self._natural_scale(ELECTRIC) * radius ** (rank + 2) * size ** (rank - 1)
        if material:  # The other material responds only through a curl.
            excess = [abs(value - 1) for value in material]
            natural *= min(excess[magnetic] + size**2 * excess[not magnetic], 1)
        doubt = Doubt(math.inf, CANCELS)
        for moment in own._ways_to_moment(rank, magnetic):
            error = relative_noise(moment.noise, np.abs(moment.value).max(), natural)
            if error <= doubt.error:
                value, doubt = moment.value, Doubt(error, CANCELS)
            if error < self._rounding:
                break
        shared = self._truncation + self._rounding
        self._vouch(f"the moment of rank {rank}", doubt._replace(error=shared + doubt.error))
        return value

    def _ways_to_moment(self, rank: int, magnetic: bool) -> Iterator[Moment]:
        """Within a body, j = (1 - 1/eps) curl H + curl M, so a moment is also one of the surface.

        That form is the cheaper, but its terms cancel to order (ka)^2 unless the body is magnetic.
        """
        frame, material = self._frame, self.problem._material
        [surface] = self._response.surfaces
        sources = np.array([surface.sources(state[0]) for state in (self._state, *self._errors)])
        if not magnetic:
            jump = material.permittivity - 1 if material else 1
            yield moment_of(frame, rank, jump * sources[:, 0, 3])
        elif not material:
            yield moment_of(frame, rank, 0 * sources[:, 0, 3], sources[:, 0, :3])
        else:
            (permittivity, permeability), poles = material, sources[:, 1, 3]
            if permittivity:
                share = (permittivity - 1) / permittivity
                charges = (share + permeability - 1) * poles
                yield moment_of(frame, rank, charges, share * sources[:, 0, :3])
            field = self._interior(0).radial_moments(rank + 2)[:, :3].T * frame.semi_axes.prod()
            currents = with_leaks(self._z * (1 - permittivity) * field)
            yield moment_of(frame, rank, (permeability - 1) * poles[:2], currents)

    def _cloud(self, rank: int) -> Cloud:
        self._require_moments()
        frame, material, degree = self._frame, self.problem._material, self.degree + rank + 2
        to_world = frame.rotation.T * frame.unit
        if material is None:
            directions, weights = sphere_mean_rule(3, degree)
            sums = harmonic_sum(self._sources[0][0, :3].T, directions) * weights[:, None]
            nothing, current = np.zeros(directions.shape), 4 * np.pi * frame.unit * sums @ to_world
            return Cloud(directions * frame.semi_axes @ to_world, nothing, current, nothing)
        inner, volumes = ball_rule(frame.semi_axes, degree)
        weighted = self._interior(0).at(inner, slice(6)) * (volumes * frame.unit**3)[:, None]
        fields = np.split(weighted, 2, axis=1)
        bound = [
            (factor - 1) * one @ frame.rotation.T
            for factor, one in zip(material, fields, strict=True)
        ]
        current = -1j * self.problem.wavenumber * bound[0]
        return Cloud(inner @ to_world, bound[0], current, bound[1])
