"""How a body answers any incident field, at one wavenumber and degree."""

from functools import cached_property

import numpy as np

from .._engines.helmholtz.exterior import OutgoingModes
from .._engines.helmholtz.frame import WaveFrame
from .._engines.linear import Factors
from .currents import Currents, State
from .problem import Maxwell
from .system import ClassSystem, Equations


class Response:
    """In the units of the frame. A class is factored when a field first excites it."""

    def __init__(self, problem: Maxwell, degree: int) -> None:
        frame = WaveFrame(problem.body)
        self.currents, self.wavenumber = Currents(frame, degree), problem.wavenumber * frame.unit
        equations = Equations(self.currents, problem._size)
        self.media = equations.media(self.wavenumber, problem._material)
        self._systems = [
            ClassSystem(equations, one, problem._material) for one in self.currents.classes
        ]
        self._factors: dict[int, Factors] = {}

    @cached_property
    def modes(self) -> OutgoingModes:
        """For the Cartesian components of fields."""
        return OutgoingModes(
            self.currents.frame.semi_axes, self.wavenumber, self.currents.degree + 1
        )

    def solve(self, loads: State) -> tuple[State, State]:
        """The currents, and a typical error of rounding in them."""
        state, noise = np.zeros((2, 4, self.currents.size), dtype=complex)
        for parity, system in enumerate(self._systems):
            load, combined = system.gather(loads), system.needs_combining(self.wavenumber)
            if combined:
                load = load + system.magnetic_load(self.wavenumber, loads)
            if not load.any():
                continue
            if parity not in self._factors:
                matrix = system.matrix(self.wavenumber, self.media)
                if combined:
                    matrix += system.magnetic_rows(self.wavenumber, self.media[0])
                self._factors[parity] = Factors(matrix)
            solution = self._factors[parity].solve(load[:, None])
            system.scatter(solution[:, 0], state)
            system.scatter(
                self._factors[parity].noise(solution, np.abs(load[:, None]))[:, 0], noise
            )
        return State(*state), State(*noise)
