"""How nested surfaces answer any electromagnetic field, at one wavenumber and degree."""

from functools import cached_property

import numpy as np

from .._base.types import Floats, Values
from .._engines.helmholtz.exterior import OutgoingModes
from .._engines.helmholtz.frame import WaveFrame
from .._engines.helmholtz.operators import FullWave
from .._engines.linear import Factors
from .._waves.chain import Chain
from .currents import Currents, State, layers_of, sources
from .problem import Material, Maxwell
from .system import ClassSystem, Equations


def turned(fields: Values, turn: Floats) -> Values:
    """E and H, side by side in the last axis, each multiplied by a matrix."""
    return fields @ np.kron(np.eye(2), turn.T)


class Scatterer:
    """One surface, as if the material around it were the medium. A class is factored when needed.

    Its state has H times the impedance of that material. The fields that it takes and gives have
    H times that of the true medium.

    Attributes
    ----------
    wavenumber, impedance : Those of the material around it; the first in the unit of its frame.
    material : That within it, relative to the one around.
    """

    def __init__(self, problem: Maxwell, surface: int, degree: int) -> None:
        self.frame = frame = WaveFrame(problem.bodies[surface])
        around, within = problem._media[surface], problem._materials[surface]
        self.material = within and Material(*np.divide(within, around).tolist())
        indices = problem._indices[surface : surface + 2]
        wavenumbers = [problem.wavenumber * frame.unit * index for index in indices]
        self.wavenumber, self.impedance = wavenumbers[0], around.impedance
        self._currents = Currents(frame, degree)
        equations = Equations(self._currents, problem._sizes[surface])
        self._media = [FullWave(equations.nodes, one) for one in wavenumbers]
        self._systems = [
            ClassSystem(equations, one, self.material) for one in self._currents.classes
        ]
        self._factors: dict[int, Factors] = {}
        self._units = np.repeat([1, self.impedance], 3)

    @cached_property
    def modes(self) -> OutgoingModes:
        """For the Cartesian components of fields."""
        return OutgoingModes(self.frame.semi_axes, self.wavenumber, self._currents.degree + 1)

    def load(self, fields: Values, from_within: bool = False) -> Values:
        """From the coefficients (harmonics, 6) of E and H, which arise on either side."""
        load = np.array(self._currents.loads(*np.split((fields * self._units).T, 2)))[..., None]
        if not from_within:
            return load
        assert self.material
        permittivity, permeability = self.material
        return -load * np.array([permeability, 1, permittivity, 1])[:, None, None]

    def solve(self, load: Values, noisy: bool) -> Values:
        """The currents, and if `noisy` a typical error of rounding in them."""
        loads, found = State(*load), np.zeros((1 + noisy, *load.shape), dtype=complex)
        for parity, system in enumerate(self._systems):
            own, combined = system.gather(loads), system.needs_combining(self.wavenumber)
            if combined:
                own = own + system.magnetic_load(self.wavenumber, loads)
            if not own.any():
                continue
            if parity not in self._factors:
                matrix = system.matrix(self.wavenumber, self._media)
                if combined:
                    matrix += system.magnetic_rows(self.wavenumber, self._media[0])
                self._factors[parity] = Factors(matrix)
            solution = self._factors[parity].solve(own)
            system.scatter(solution, found[0])
            if noisy:
                system.scatter(self._factors[parity].noise(solution, np.abs(own)), found[1])
        return found

    def sources(self, state: Values) -> Values:
        """See the function of this name."""
        now, delayed = state[..., 0], 1j * self.wavenumber * state[..., 0]
        return sources(self._currents, State(*now), State(*delayed), self.material)

    def layers(self, own: Values, inside: bool) -> Values:
        """Those of E and H on one side, from the `sources`."""
        return layers_of(own, 1j * self.wavenumber * own, self.material, inside) / self._units

    def single(self, densities: Values) -> Values:
        """The values on the surface of single layers (..., harmonics, columns), from outside."""
        outer, values = self._media[0], np.zeros_like(densities)
        for block, rows in zip(outer.single, outer.nodes.rows, strict=True):
            values[..., rows, :] = block @ densities[..., rows, :]
        return values


class Response(Chain):
    """The parts of loads and of states are those of `State`, with one column."""

    def __init__(self, problem: Maxwell, degree: int) -> None:
        self.surfaces = [Scatterer(problem, k, degree) for k in range(len(problem.bodies))]
        super().__init__(self.surfaces, degree)
        self.condition = max((one.modes.condition for one in self.surfaces[1:]), default=1.0)

    def _answer(self, surface: int, load: Values, noisy: bool) -> Values:
        return self.surfaces[surface].solve(load, noisy)

    def _inward(self, surface: int, state: Values) -> Values:
        gap, (outer, inner) = self._gaps[surface], self.surfaces[surface : surface + 2]
        density = gap.inward(outer.layers(outer.sources(state), inside=True))
        return inner.load(turned(inner.single(density), gap.turn.T))

    def _outward(self, surface: int, state: Values) -> Values:
        gap, (outer, inner) = self._gaps[surface], self.surfaces[surface : surface + 2]
        fields = gap.outward(inner.single(inner.layers(inner.sources(state), inside=False)))
        return outer.load(turned(fields, gap.turn), from_within=True)
