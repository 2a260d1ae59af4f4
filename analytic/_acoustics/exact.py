"""The full-wave solution of acoustic scattering."""

import dataclasses
from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np

from .._base import Points, over_points
from .._base.types import ArrayLike, Floats, Side, Trace, Values
from .._engines.helmholtz.exterior import ExteriorField
from .._engines.helmholtz.interior import InteriorField
from .._engines.helmholtz.layers import pattern, plane_waves, times_normal
from .._engines.linear import cancelled
from .._engines.spherical.grid import grid_of
from .._engines.spherical.harmonics import resized
from .._engines.spherical.operators import CYCLES, sphere_operators
from .._engines.spherical.values import harmonic_sum
from .._waves.estimates import relative_peak
from .._waves.exact import COLUMNS, NO_CONTRAST, ExactWaves
from .._waves.incident import Wave, about, unit_vectors
from .._waves.leading import LeadingTerm, static_layers
from .problem import Acoustic
from .rayleigh import Rayleigh
from .response import CauchyData, Response, green_layers
from .spatial import SpatialAcoustics


class ExactAcoustics(ExactWaves, SpatialAcoustics):
    """The values and flux on each surface, in spherical harmonics. See `Response`."""

    _response: Response
    _surface_bytes = 16
    _spare_degrees = 1
    _sums_past_radius = True

    def __init__(self, problem: Acoustic, response: Response, tolerance: float) -> None:
        self.problem, self._response, self._tolerance = problem, response, tolerance
        self.degree, self._wavenumber = response.degree, problem.wavenumber * self._frame.unit
        self._given, doubt = self._loads()
        self._light(self._given, doubt)

    @classmethod
    def _at_degree(cls, problem: Acoustic, tolerance: float, degree: int) -> Self:
        return cls(problem, Response(problem, degree), tolerance)

    def with_incidence(
        self, direction: ArrayLike | None = None, *, waves: "Wave | Sequence[Wave] | None" = None
    ) -> "ExactAcoustics":
        """The solution for other incident waves, from the same factors if their degree will do.

        Parameters
        ----------
        direction, waves
            Give one, as for `Acoustic`.
        """
        problem = dataclasses.replace(self.problem, direction=direction, waves=waves)  # type: ignore[arg-type]
        return self._relit(ExactAcoustics(problem, self._response, self._tolerance))

    def monostatic(self, directions: ArrayLike, *, axis: int = -1) -> Values:
        """f(-d) in the plane wave of unit amplitude along each direction d, all from one solve.

        Parameters
        ----------
        directions : array_like, shape (..., 3)
            Of incidence. The result has shape (...).
        axis : int
            The axis that holds the coordinates: -1 or 0.
        """
        self._require(not self.problem._is_aperture, "monostatic")

        def some(units: Floats) -> Values:
            incident = self._plane_wave_data(units)
            loads = np.zeros((len(self._state), 3, *incident.values.shape), dtype=complex)
            loads[0, :2] = incident
            values, fluxes = self._response.solve(loads)[0][0, :2]
            # The wave that tests the far field toward -d is the incident one itself.
            echoes = (incident.fluxes * values - incident.values * fluxes).sum(axis=0)
            return echoes * self._frame.unit / (4 * np.pi)

        def evaluate(rows: Floats) -> Values:
            pieces = np.array_split(unit_vectors(rows), len(rows) // COLUMNS + 1)
            return np.concatenate([some(piece) for piece in pieces])

        return over_points(evaluate, Points.of(directions, axis, 3))

    def pressure_series(
        self, points: ArrayLike, order: int, *, side: Side | None = None, axis: int = -1
    ) -> Values:
        """The coefficients of (ik)^n in the total pressure, for n = 0 ... order in a first axis.

        Parameters
        ----------
        order : int
            Up to 40.
        points, side, axis
            See `Solution`.
        """
        return self._field_series("pressure", points, order, side, axis, summed=False)

    def _whole_series(self) -> Rayleigh:
        return Rayleigh(self, self._frame, self._tolerance)

    def _leading_term(self) -> LeadingTerm:
        """A soft core acts as its capacitance, and other layers as a volume and a dipole."""
        problem, waves = self.problem, self.problem._plane_waves
        core, level = problem._interfaces[-1].boundary, sum(wave.amplitude for wave in waves)
        weights: list[complex | None] = [1 / one for one in problem._densities[1:]]
        weights += {None: [], "soft": [None], "hard": [0]}[core]  # type: ignore[arg-type]
        static = static_layers(problem.bodies, weights, self._tolerance)
        if core == "soft":
            size = -level * static.capacitance / (4 * np.pi)
            return LeadingTerm(0, lambda units: np.full(len(units), size, dtype=complex))
        steps = np.diff([1, *((one.material or (0,))[0] for one in problem._interfaces)])
        volume = level * steps @ [body.volume for body in problem.bodies]
        dipole = static.polarizability @ sum(wave.amplitude * wave._along for wave in waves)
        return LeadingTerm(2, lambda units: (units @ dipole - volume) / (4 * np.pi))

    def _loads(self) -> tuple[Values, Values]:
        """With the rounding of plane waves that cancel."""
        problem, planes = self.problem, self.problem._plane_waves
        loads, doubt = np.zeros((2, len(problem.bodies), 3, (self.degree + 1) ** 2, 1), complex)
        squares = np.zeros(loads[0, :2].shape)
        for start in range(0, len(planes), COLUMNS):
            some = planes[start : start + COLUMNS]
            each = self._plane_wave_data(np.array([wave._along for wave in some]))
            terms = np.array(each) * [wave.amplitude for wave in some]
            loads[0, :2] += terms.sum(axis=-1, keepdims=True)
            squares += (np.abs(terms) ** 2).sum(axis=-1, keepdims=True)
        # Each wave's flux was already a sum. The factor is four times the largest need seen.
        doubt[0, :2] = 8 * cancelled(loads[0, :2], np.sqrt(squares))
        for region in {region for _, region in problem._sources}:
            if region < len(loads):
                own = self._source_data(region, region)
                loads[region, :2] += self._response.surfaces[region].balanced(own)
            if region:
                loads[region - 1, 2] += self._source_data(region - 1, region).values
        return loads, doubt

    def _source_data(self, surface: int, region: int) -> CauchyData:
        frame, grid = self._response.frames[surface], grid_of(self.degree + 4)
        offsets = frame.offsets(grid.directions)
        sources = [about(frame.core.center, one) for one, k in self.problem._sources if k == region]
        slopes = self._of_waves("gradient", sources, offsets, region) @ frame.rotation * frame.unit
        fluxes = (slopes * grid.directions) @ frame.cofactors
        values = self._of_waves("pressure", sources, offsets, region)
        return CauchyData(*grid.analyse(np.array([values, fluxes]), self.degree).T[..., None])

    def _plane_wave_data(self, units: Floats) -> CauchyData:
        frame, local = self._frame, units @ self._frame.rotation
        values = plane_waves(frame.semi_axes, self._wavenumber, local, self.degree + 1)
        values *= np.exp(1j * self.problem.wavenumber * (units @ self.problem._outer.center))
        normals = times_normal(frame.cofactors, values)
        fluxes = 1j * self._wavenumber * np.einsum("ci,inc->nc", local, normals)
        return CauchyData(resized(values, self.degree), resized(fluxes, self.degree))

    def _relative_on(self, surface: int, errors: Values) -> float:
        own = self._state[surface]
        if surface:  # What falls on an inner surface is solved for too.
            return relative_peak(*(np.concatenate([one[:2], one[2:]], 2) for one in (errors, own)))
        return relative_peak(errors[:2], own[:2] if self._contrast > NO_CONTRAST else own[2:])

    @property
    def _contrast(self) -> float:
        if "inner_sources" in self.problem._features:
            return 1.0

        def contrast(material: tuple[complex, complex]) -> float:
            # The flux within a dense body is the density ratio times a small difference.
            faint = max(abs(value - 1) for value in material)
            return min(faint, max(30 / abs(material[1]), 2 * NO_CONTRAST))

        return max(contrast(m) if (m := one.material) else 1.0 for one in self.problem._interfaces)

    def _layers_pattern(self, directions: Floats) -> Values:
        frame = self._frame
        local = directions @ frame.rotation
        return pattern(frame.semi_axes, self._wavenumber, self._layers, local)[:, 0] * frame.unit

    @cached_property
    def _layers(self) -> Values:
        return -green_layers(self._frame.cofactors, *self._state[0, :2])

    def _flux_terms(self, surface: int) -> Values:
        problem, unit = self.problem, self._response.frames[surface].unit
        values, fluxes = self._state[surface, :2] + self._state[surface, 2:]
        return (
            1j * values.conj() * fluxes * (unit / problem.wavenumber / problem._densities[surface])
        )

    @property
    def _loss_factors(self) -> Floats:
        problem, lightness = self.problem, 1 / self.problem._densities[-1]
        wavenumber = problem.wavenumber * self._response.frames[-1].unit
        stiffness = (problem._indices[-1] * wavenumber) ** 2 * lightness
        return np.imag([stiffness, *[-lightness] * 3]) / wavenumber

    def _scattered_trace(
        self, trace: Trace, interface: int, directions: Floats, side: Side
    ) -> Values:
        frame, face = self._response.frames[interface], 1 if side == "outside" else -1
        own, state = frame.own(directions), self._state[interface, int(trace == "neumann") :: 2]
        if not frame.core.closed:
            own[:, 2] = face * np.abs(own[:, 2])
        # Within layers the field from the surface before counts, but not that of the sources.
        between = state[1] - self._given[interface, int(trace == "neumann")] if interface else 0
        sums = harmonic_sum(state[0] + between, own)[:, 0]
        return sums if trace == "dirichlet" else sums * (face / frame.unit / frame.stretch(own))

    def _scattered(self, field: str, surface: int, points: Floats, side: Side) -> Values:
        frame, exterior = self._response.frames[surface], self._exterior(surface)
        if field == "pressure":
            return exterior.at(frame.local(points, side), [0], [])[:, 0]
        return frame.world_gradient(exterior.at(frame.local(points, side), [], [0]))

    def _transmitted(self, field: str, surface: int, points: Floats) -> Values:
        frame, interior = self._response.frames[surface], self._interior(surface)
        if field == "pressure":
            return interior.at(frame.local(points), slice(1))[:, 0]
        return frame.world_gradient(interior.at(frame.local(points), slice(1, 4)))

    def _new_exterior(self, surface: int) -> ExteriorField:
        return ExteriorField(self._response.surfaces[surface].modes, self._state[surface, 0])

    def _new_interior(self, surface: int) -> InteriorField:
        """Green's formula, and Maue's: grad D[u] = k^2 S[N u] - curl S[N x grad u]."""
        frame, state = self._response.frames[surface], self._state[surface]
        wavenumber = self.problem.wavenumber * frame.unit * self.problem._indices[surface + 1]
        data = self._response.surfaces[surface].inner_data(state)
        own = green_layers(frame.cofactors, *data)[..., 0]
        padded = resized(data[0, :, 0], self.degree + 1)
        rotations = sphere_operators(self.degree + 1).rotations
        layers = np.zeros((*own.shape, 4), dtype=complex)
        layers[..., 0] = own
        for i, j, k in CYCLES:
            layers[0, :, 1 + i], layers[1 + i, :, 1 + i] = -(wavenumber**2) * own[1 + i], own[0]
            turned = frame.semi_axes[i] * (rotations[i] @ padded)
            layers[1 + k, :, 1 + j], layers[1 + j, :, 1 + k] = -turned, turned
        return InteriorField(frame.semi_axes, wavenumber, layers)
