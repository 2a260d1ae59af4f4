"""Stevenson's series of electromagnetic scattering, to any order.

The currents' terms of order n have degree n + 1 at most, so a finite system gives each exactly.
Muratov, *Multipoles and fields of the ellipsoid*, sections 95-100, prints the first few.
"""

from typing import ClassVar

import numpy as np

from .._base.types import Values
from .._engines.helmholtz.layers import plane_wave_series
from .._engines.helmholtz.recursion import product, solve_by_orders
from .._waves.incident import PlaneWave
from .._waves.series import Expansion, Series
from .currents import Currents, State, layers_of, sources
from .problem import Maxwell
from .solution import ELECTRIC, MAGNETIC, amplitude_of
from .spatial import SpatialMaxwell
from .system import ClassSystem, Equations


class Stevenson(Expansion):
    """The series of E and H."""

    max_order: ClassVar[int] = 30
    main_field = ELECTRIC
    problem: Maxwell
    solution: SpatialMaxwell

    def _field_of(self, field: str, columns: Values) -> Values:
        return columns[..., slice(3) if field == ELECTRIC else slice(3, 6)] @ self.frame.rotation.T

    def _amplitude(self, field: str, wave: PlaneWave) -> Values:
        return amplitude_of(field, wave)

    def _solve(self, order: int, frozen: bool) -> Series:
        currents, material = Currents(self.frame, max(order + 1, 3)), self.problem._material
        equations = Equations(currents, order / 2)
        terms, loads = equations.terms(order + 1), self._loads(currents, order, frozen)
        # The last state stands for n = -1.
        states = np.zeros((order + 2, 4, currents.size), dtype=complex)
        classes = []
        for parity in currents.classes:
            system = ClassSystem(equations, parity, material)
            own = [system.gather(load) for load in loads]
            if np.any(own):
                present = [system.degrees <= n + 1 for n in range(order + 1)]
                classes.append(solve_by_orders(system.series(terms), own, present))
                for state, term in zip(states, classes[-1].values, strict=False):
                    system.scatter(term, state)
        each = [
            sources(currents, State(*states[n]), State(*states[n - 1]), material)
            for n in range(order + 1)
        ]
        pairs = list(zip(each, [0 * each[0], *each], strict=False))
        outer, inner = (
            np.array([layers_of(*pair, material, inside) for pair in pairs])
            for inside in (False, True)
        )
        return Series(outer, inner * (material is not None), classes)

    def _loads(self, currents: Currents, order: int, frozen: bool) -> list[State]:
        fields = np.zeros((order + 1, 2, 3, (currents.degree + 2) ** 2), dtype=complex)
        for wave in self.solution._lighting:
            along, rotation, axes = wave._along[None], self.frame.rotation, self.frame.semi_axes
            series = plane_wave_series(axes, along @ rotation, currents.degree + 1, order)
            series = product(self.phases(along, order, frozen)[:, 0], series[..., 0])
            vectors = np.array([amplitude_of(ELECTRIC, wave), amplitude_of(MAGNETIC, wave)])
            fields += (vectors @ rotation)[..., None] * series[:, None, None]
        return [currents.loads(*pair) for pair in fields]
