"""The full-wave solution of acoustic scattering."""

import dataclasses
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np

from .._base import AccuracyWarning, LimitError, Points, over_points, warn
from .._base.types import ArrayLike, Floats, Side, Trace, Values
from .._engines.helmholtz.exterior import ExteriorField
from .._engines.helmholtz.frame import WaveFrame
from .._engines.helmholtz.interior import InteriorField
from .._engines.helmholtz.layers import pattern, plane_waves, times_normal
from .._engines.modal import decay_rate
from .._engines.spherical.grid import grid_of
from .._engines.spherical.harmonics import resized
from .._engines.spherical.operators import CYCLES, sphere_operators
from .._engines.spherical.values import harmonic_sum
from .._waves.exact import COLUMNS, MAX_DEGREE, NO_CONTRAST, ExactWaves, cancelled, relative_peak
from .._waves.incident import PlaneWave, PointSource, Wave, unit_vectors
from .._waves.problem import resolving_degree
from .problem import Acoustic
from .rayleigh import Rayleigh, green_layers
from .response import CauchyData, Response
from .solution import AcousticSolution


class ExactAcoustics(ExactWaves, AcousticSolution):
    """The scattered field's values and flux on the surface, in spherical harmonics."""

    def __init__(self, problem: Acoustic, response: Response, tolerance: float) -> None:
        self.problem, self._response, self._tolerance = problem, response, tolerance
        self.degree, self._frame = response.degree, response.frame
        self._wavenumber = problem.wavenumber * self._frame.unit
        self._given, doubt = self._incident_data()
        self._state, self._noise = response.scattered(self._given)
        if doubt.any():
            self._wave_noise = response.scattered(CauchyData(*doubt))[0]

    @classmethod
    def _at_degree(cls, problem: Acoustic, tolerance: float, degree: int) -> Self:
        return cls(problem, Response(problem, degree), tolerance)

    @classmethod
    def _first_degree(cls, problem: Acoustic, tolerance: float) -> int:
        plane = resolving_degree(problem._size, tolerance / 4) + 1
        return max(
            [plane, *(_source_degree(problem, one, tolerance) for one, _ in problem._sources)]
        )

    def with_incidence(
        self, direction: ArrayLike | None = None, *, waves: Wave | Sequence[Wave] | None = None
    ) -> "ExactAcoustics":
        """The solution for other incident waves, from the same factors if their degree will do."""
        problem = dataclasses.replace(self.problem, direction=direction, waves=waves)  # type: ignore[arg-type]
        return self._relit(ExactAcoustics(problem, self._response, self._tolerance))

    def monostatic(self, directions: ArrayLike, *, axis: int = -1) -> Values:
        """f(-d) in the plane wave of unit amplitude along each direction d, all from one solve."""
        self._require(not self.problem._is_aperture, "monostatic")
        response = self._response

        def some(units: Floats) -> Values:
            incident = self._plane_wave_data(units)
            values, fluxes = response.scattered(incident)[0]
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
        """The coefficients of (ik)^n in the total pressure, for n = 0 ... order in a first axis."""
        return self._field_series("pressure", points, order, side, axis, summed=False)

    @cached_property
    def _expansion(self) -> Rayleigh:
        return Rayleigh(self, self._frame, self._tolerance)

    def _beyond_radius(self, message: str) -> None:
        warn(message, AccuracyWarning)

    def _incident_data(self) -> tuple[CauchyData, Values]:
        """With the rounding of plane waves that cancel."""
        problem = self.problem
        planes = [wave for wave in problem._incident if isinstance(wave, PlaneWave)]
        data = np.zeros((2, (self.degree + 1) ** 2, 1), dtype=complex)
        squares = np.zeros(data.shape)
        for start in range(0, len(planes), COLUMNS):
            some = planes[start : start + COLUMNS]
            each = self._plane_wave_data(np.array([wave._along for wave in some]))
            terms = np.array(each) * [wave.amplitude for wave in some]
            data += terms.sum(axis=-1, keepdims=True)
            squares += (np.abs(terms) ** 2).sum(axis=-1, keepdims=True)
        # Each wave's flux was already a sum. The factor is four times the largest need seen.
        doubt = 8 * cancelled(data, squares)
        if problem._sources:
            data[..., 0] += self._source_data()
        return CauchyData(*data), doubt

    def _source_data(self) -> Values:
        problem, frame = self.problem, self._frame
        grid = grid_of(self.degree + 4)
        offsets = frame.offsets(grid.directions)
        # About the centre, so that a distant body's points are not rounded more than need be.
        sources = [
            dataclasses.replace(one, at=np.subtract(one.at, problem._outer.center))
            for one, _ in problem._sources
        ]
        slopes = self._of_waves("gradient", sources, offsets) @ frame.rotation * frame.unit
        fluxes = (slopes * grid.directions) @ frame.cofactors
        values = self._of_waves("pressure", sources, offsets)
        own = grid.analyse(np.array([values, fluxes]), self.degree).T
        # The net flux is of order k^2. Green's identity with cos(kz) gives it its own digits.
        heights = grid.directions[:, 2]
        phases = self._wavenumber * frame.semi_axes[2] * heights
        slopes = self._wavenumber * np.sin(phases) * frame.cofactors[2] * heights
        net = 2 * np.sin(phases / 2) ** 2 * fluxes - slopes * values
        own[1, 0] = grid.weights @ net / math.sqrt(4 * math.pi)
        return own

    def _plane_wave_data(self, units: Floats) -> CauchyData:
        frame, local = self._frame, units @ self._frame.rotation
        values = plane_waves(frame.semi_axes, self._wavenumber, local, self.degree + 1)
        values *= np.exp(1j * self.problem.wavenumber * (units @ self.problem._outer.center))
        normals = times_normal(frame.cofactors, values)
        fluxes = 1j * self._wavenumber * np.einsum("ci,inc->nc", local, normals)
        return CauchyData(resized(values, self.degree), resized(fluxes, self.degree))

    def _relative(self, errors: Sequence[Values]) -> float:
        wholes = self._state if self._contrast > NO_CONTRAST else self._given
        return relative_peak(errors, wholes)

    @property
    def _contrast(self) -> float:
        density, index = self.problem.density_ratio, self.problem._index
        if density is None or index is None:
            return 1.0
        # The flux within a dense body is the density ratio times a small difference.
        return min(
            max(abs(density - 1), abs(index**2 / density - 1)),
            max(30 / abs(density), 2 * NO_CONTRAST),
        )

    def _layers_pattern(self, directions: Floats) -> Values:
        frame = self._frame
        local = directions @ frame.rotation
        return pattern(frame.semi_axes, self._wavenumber, self._layers, local)[:, 0] * frame.unit

    @cached_property
    def _layers(self) -> Values:
        return -green_layers(self._frame.cofactors, *self._state)

    @property
    def _flux_terms(self) -> Values:
        values, fluxes = np.add(self._given, self._state)
        return 1j * values.conj() * fluxes / self._wavenumber

    @property
    def _loss_factors(self) -> Floats:
        lightness, index = 1 / (self.problem.density_ratio or 1), self.problem._index or 0
        stiffness = (index * self._wavenumber) ** 2 * lightness
        return np.imag([stiffness, *[-lightness] * 3]) / self._wavenumber

    def _scattered_trace(self, trace: Trace, directions: Floats, side: Side) -> Values:
        frame, face = self._frame, 1 if side == "outside" else -1
        own = frame.own(directions)
        if not self.problem._outer.closed:
            own[:, 2] = face * np.abs(own[:, 2])
        sums = harmonic_sum(self._state[trace == "neumann"], own)[:, 0]
        return sums if trace == "dirichlet" else sums * (face / frame.unit / frame.stretch(own))

    def _scattered(self, field: str, points: Floats, side: Side) -> Values:
        local = self._frame.local(points, side)
        if field == "pressure":
            return self._exterior.at(local, [0], [])[:, 0]
        return self._frame.world_gradient(self._exterior.at(local, [], [0]))

    def _transmitted(self, field: str, points: Floats) -> Values:
        local = self._frame.local(points)
        if field == "pressure":
            return self._interior.at(local, slice(1))[:, 0]
        return self._frame.world_gradient(self._interior.at(local, slice(1, 4)))

    @cached_property
    def _exterior(self) -> ExteriorField:
        return ExteriorField(self._response.modes, self._state[0])

    @cached_property
    def _interior(self) -> InteriorField:
        """Green's formula, and Maue's: grad D[u] = k^2 S[N u] - curl S[N x grad u]."""
        frame, wavenumber = self._frame, self._wavenumber * (self.problem._index or 0)
        values, fluxes = np.add(self._given, self._state)
        own = green_layers(frame.cofactors, values, fluxes * self.problem.density_ratio)[..., 0]
        padded = resized(values[:, 0], self.degree + 1)
        rotations = sphere_operators(self.degree + 1).rotations
        layers = np.zeros((*own.shape, 4), dtype=complex)
        layers[..., 0] = own
        for i, j, k in CYCLES:
            layers[0, :, 1 + i], layers[1 + i, :, 1 + i] = -(wavenumber**2) * own[1 + i], own[0]
            turned = frame.semi_axes[i] * (rotations[i] @ padded)
            layers[1 + k, :, 1 + j], layers[1 + j, :, 1 + k] = -turned, turned
        return InteriorField(frame.semi_axes, wavenumber, layers)


def _source_degree(problem: Acoustic, source: PointSource, tolerance: float) -> int:
    """Coefficients fall geometrically, as they do for a charge in electrostatics."""
    rate = decay_rate(WaveFrame(problem._outer).falloff(source.at, 0))
    if MAX_DEGREE * rate > math.log(1e-4):
        gap = problem._outer._distances(np.array([source.at]))[0]
        raise LimitError(
            f"{source} is {gap:.3g} from the surface, too near for its series to converge "
            f"within degree {MAX_DEGREE}; move it away, or use a numerical method"
        )
    target = min(max(tolerance, 1e-16), 1e-2) / 300
    return math.ceil(math.log(target) / rate + 2 + problem._size / 2)
