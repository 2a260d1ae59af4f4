"""How nested scatterers answer any incident field, at one wavenumber and degree.

Outside a surface, the flux of the field that it scatters follows from the values through the
outgoing modes, which alone solves soft and hard bodies. Within a penetrable one, at the inner
wavenumber, (K + 1/2) u - density_ratio V flux is the field that comes from further in. Neither
relation fails at a resonance of the interior.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._base.types import Floats, Values
from .._engines.helmholtz.exterior import OutgoingModes
from .._engines.helmholtz.frame import WaveFrame
from .._engines.helmholtz.layers import times_normal
from .._engines.helmholtz.operators import FullWave
from .._engines.helmholtz.quadrature import Quadrature
from .._engines.linear import Factors, jitter
from .._engines.spherical.grid import grid_of
from .._engines.spherical.harmonics import degree_of, resized
from .._waves.chain import Chain
from .problem import Acoustic


class CauchyData(NamedTuple):
    """Coefficients (harmonics, columns) of a field on the surface, and of its flux."""

    values: Values
    fluxes: Values


def green_layers(cofactors: Floats, values: Values, fluxes: Values) -> Values:
    """The layers of S[flux] - D[values], with one degree more than they have."""
    degree = degree_of(len(values)) + 1
    return np.array([resized(fluxes, degree), *times_normal(cofactors, resized(values, degree))])


class Scatterer:
    """One surface between two fluids, in the units of its frame.

    Attributes
    ----------
    wavenumber, density : That outside it, and the density within over that outside.
    """

    def __init__(self, problem: Acoustic, surface: int, degree: int) -> None:
        own, self.degree = problem._interfaces[surface], degree
        self.frame = frame = WaveFrame(own.body)
        self.boundary, self._size = own.boundary, problem._sizes[surface]
        self.wavenumber = problem.wavenumber * frame.unit * problem._indices[surface]
        self.modes = OutgoingModes(frame.semi_axes, self.wavenumber, degree)
        self._admittances = [self.modes.admittance(parity) for parity in range(8)]
        if own.index is not None:
            self.density = problem._densities[surface + 1] / problem._densities[surface]
            inner = FullWave(self._nodes, problem.wavenumber * frame.unit * own.index)
            self._double = inner.double
            self._single = [self.density * v for v in inner.single]
            # The two terms cancel where a wave is trapped within.
            blocks = zip(self._double, self._single, self._admittances, strict=True)
            self._factors = [Factors(k - v @ y, abs(k) + abs(v) @ abs(y)) for k, v, y in blocks]
        elif self.boundary == "hard":
            self._factors = [Factors(admittance) for admittance in self._admittances]

    def scattered(self, load: Values, noisy: bool) -> Values:
        """The values and flux of the scattered field, and if `noisy` typical errors of rounding."""
        found = np.zeros((1 + noisy, 2, *load.shape[1:]), dtype=complex)
        for parity, rows in enumerate(self.modes.rows):
            admittance = self._admittances[parity]
            values = self._values(parity, load[:, rows], noisy)
            fluxes = -load[1, rows] if self.boundary == "hard" else admittance @ values[0]
            found[0][:, rows] = values[0], fluxes
            if noisy:
                terms = np.abs(admittance) @ np.abs(values[0])
                found[1][:, rows] = values[1], admittance @ values[1] + jitter(terms)
        return found

    def inner_data(self, state: Values) -> Values:
        """The values and flux of the total field just within."""
        values, fluxes = state[:2] + state[2:]
        return np.array([values, fluxes * self.density])

    def of_single_layer(self, density: Values) -> CauchyData:
        """The data just within of a single layer, at the outer wavenumber."""
        values, fluxes = np.empty_like(density), density.copy()
        for parity, rows in enumerate(self.modes.rows):
            values[rows] = self._outer_single[parity] @ density[rows]
            fluxes[rows] += self._admittances[parity] @ values[rows]
        return self.balanced(CauchyData(values, fluxes))

    def balanced(self, data: CauchyData) -> CauchyData:
        """The data of a field that has no source within, whose net flux is of order k^2.

        Green's identity with cos(kz) gives that flux its own digits.
        """
        if abs(self.wavenumber) * self.frame.semi_axes[2] < 1:
            deficit, slope = self.deficit
            data.fluxes[0] = deficit @ data.fluxes - slope @ data.values
        return data

    def deficit_on(self, frame: WaveFrame) -> Values:
        """The data on any surface of 1 - cos(kz), over the coefficient of 1. z is of this one."""
        grid, own = grid_of(self.degree + 4), self.frame
        axis, wavenumber = own.rotation[:, 2], self.wavenumber / own.unit
        offsets = frame.offsets(grid.directions) + np.subtract(frame.core.center, own.core.center)
        phases, normals = wavenumber * (offsets @ axis), grid.directions * frame.cofactors
        slopes = wavenumber * frame.unit * np.sin(phases) * (normals @ (axis @ frame.rotation))
        samples = np.array([2 * np.sin(phases / 2) ** 2, slopes])
        return grid.analyse(samples, self.degree).T / math.sqrt(4 * math.pi)

    @cached_property
    def deficit(self) -> Values:
        """The same on this surface."""
        return self.deficit_on(self.frame)

    @cached_property
    def _nodes(self) -> Quadrature:
        return Quadrature(self.frame.semi_axes, self.degree, self._size)

    @cached_property
    def _outer_single(self) -> list[Values]:
        return FullWave(self._nodes, self.wavenumber).single

    def _values(self, parity: int, load: Values, noisy: bool) -> list[Values]:
        (values, fluxes, emitted), sizes = load, np.abs(load)
        if self.boundary == "soft":
            return [-values, jitter(sizes[0])]
        factors = self._factors[parity]
        if self.boundary == "hard":
            solution, terms = factors.solve(-fluxes), sizes[1]
        else:
            double, single = self._double[parity], self._single[parity]
            solution = factors.solve(single @ fluxes - double @ values + emitted)
            terms = np.abs(single) @ sizes[1] + np.abs(double) @ sizes[0] + sizes[2] if noisy else 0
        return [solution, factors.noise(solution, terms)] if noisy else [solution]


class Response(Chain):
    """All that does not depend on the incident field.

    A load is the values and flux of what falls on a surface from outside, and the values of what
    comes from within. A state is the values and flux that it scatters, and then those that fell.
    """

    def __init__(self, problem: Acoustic, degree: int) -> None:
        self.surfaces = [Scatterer(problem, k, degree) for k in range(len(problem.bodies))]
        super().__init__(self.surfaces, degree)
        self.condition = max(one.modes.condition for one in self.surfaces)

    def _answer(self, surface: int, load: Values, noisy: bool) -> Values:
        fallen = np.array([load[:2], 0 * load[:2]])[: 1 + noisy]
        return np.concatenate([self.surfaces[surface].scattered(load, noisy), fallen], axis=1)

    def _inward(self, surface: int, state: Values) -> Values:
        """A small body's field is nearly constant, and the error of carrying that would hide the
        rest. So a multiple of cos(kz), which is known on both surfaces, is taken off first."""
        outer, inner = self.surfaces[surface : surface + 2]
        data, level = outer.inner_data(state), None
        if (deficit := self._deficits[surface]) is not None:
            level, data[0, 0] = data[0, 0].copy(), 0
            data += deficit[..., None] * level
        density = self._gaps[surface].inward(green_layers(outer.frame.cofactors, *data))
        load = np.array([*inner.of_single_layer(density), 0 * density])
        if level is not None:
            load[:2] -= inner.deficit[..., None] * level
            load[0, 0] += level
        return load

    @cached_property
    def _deficits(self) -> list[Values | None]:
        """On each surface, `deficit_on` of the next, if the shell between them is small."""
        return [
            inner.deficit_on(outer)
            if abs(inner.wavenumber) * outer.core._radius < inner.frame.unit
            else None
            for outer, inner in zip(self.frames, self.surfaces[1:], strict=False)
        ]

    def _outward(self, surface: int, state: Values) -> Values:
        values = resized(self._gaps[surface].outward(state[:1]), self.degree)
        return np.array([0 * values, 0 * values, values])
