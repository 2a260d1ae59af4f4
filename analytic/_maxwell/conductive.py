"""Stevenson's series at a fixed conductivity, so that the permittivity grows as k falls.

With z = ik, eps = eps' - sigma / z, and the square of z within the body is w = mu (eps' z^2 -
sigma z). Equations and fields are linear in eps, and the kernel within is a series in w, so both
follow from those of `stevenson` at eps = 0 and 1. E within is of order z; once its unknowns are
divided by z, no negative power is left. Each order raises the currents' degree by two.
Muratov, *Multipoles and fields of the ellipsoid*, section 102, derives the first three orders.
"""

from typing import ClassVar

import numpy as np
from numpy.polynomial import polynomial

from .._base.types import Values
from .._engines.helmholtz.operators import Operators
from .._engines.helmholtz.recursion import solve_by_orders
from .._waves.series import Series
from .currents import Currents, State, layers_of, sources
from .problem import Material
from .stevenson import Stevenson
from .system import ClassSystem, Equations

_ELECTRIC_WITHIN = (1, 2)  # The parts of a `State` that are n . E and the loops of E x n.


class Conductive(Stevenson):
    """The series of E and H for a body with a conductivity."""

    max_order: ClassVar[int] = 14  # The currents then have the degree of `Stevenson`'s last order.
    radius_order: ClassVar[int] = 12

    @property
    def _parts(self) -> tuple[complex, complex, complex]:
        """eps', sigma and mu, relative to the medium and in the unit of the frame."""
        problem = self.problem
        assert problem._material
        given = 1 if problem.permittivity is None else problem.permittivity
        sigma = (problem.conductivity or 0) * problem._impedance * self.frame.unit
        return given / problem.medium.permittivity, sigma, problem._material.permeability

    def _powers_within(self, order: int) -> Values:
        permittivity, sigma, mu = self._parts
        powers = np.zeros((2 * order + 1, order + 1), dtype=complex)
        for m in range(order + 1):
            # w^m = z^m (mu (eps' z - sigma))^m. As in `interior_weight`, odd terms are left out.
            own = polynomial.polypow([-mu * sigma, mu * permittivity], m)[: order + 1 - m]
            powers[2 * m, m : m + len(own)] = own
        return powers

    def _solve(self, order: int, frozen: bool) -> Series:
        currents = Currents(self.frame, max(2 * order + 2, 3))
        equations = Equations(currents, order + 1)
        terms, loads = equations.terms(2 * order + 2), self._loads(currents, order, frozen)
        # Orders 0 to one past the last, and then two rows that stand for -2 and -1.
        states, classes = np.zeros((order + 4, 4, currents.size), dtype=complex), []
        for parity in currents.classes:
            systems = [ClassSystem(equations, parity, one) for one in self._two_materials]
            own = [systems[0].gather(load) for load in loads]
            if np.any(own):
                present = [systems[0].degrees <= 2 * n + 2 for n in range(order + 1)]
                classes.append(solve_by_orders(self._matrices(systems, terms, order), own, present))
                for state, term in zip(states, classes[-1].values, strict=False):
                    systems[0].scatter(term, state)
        states[:, _ELECTRIC_WITHIN] = np.roll(states[:, _ELECTRIC_WITHIN], 1, axis=0)
        outer, inner = (self._layers(currents, states, inside) for inside in (False, True))
        return Series(outer, inner, classes)

    @property
    def _two_materials(self) -> list[Material]:
        return [Material(permittivity, self._parts[2]) for permittivity in (0, 1)]

    def _matrices(
        self, systems: list[ClassSystem], terms: list[Operators], order: int
    ) -> list[Values]:
        """The coefficients of z^n, for unknowns in which E within is divided by z."""
        permittivity, sigma, _ = self._parts
        delays = np.isin(systems[0]._part, _ELECTRIC_WITHIN)
        within, outside = self._powers_within(order + 1), np.eye(len(terms), order + 2)
        series = np.zeros((order + 1, len(delays), len(delays)), dtype=complex)

        def add(block: Values, exponents: Values, factors: Values) -> None:
            for exponent in np.unique(exponents):
                own = block * (exponents == exponent)
                for n in np.flatnonzero(factors):
                    if 0 <= n + exponent <= order:
                        series[n + exponent] += factors[n] * own

        for j, term in enumerate(terms):
            for inner, factors in enumerate([outside[j], within[j]]):
                if not factors.any():
                    continue
                at_zero, at_one = (one.of_medium(term, bool(inner), j == 0) for one in systems)
                for k, exponents in enumerate([systems[0]._exponents + delays, 0 + delays]):
                    slope = at_one[k] - at_zero[k]
                    add(at_zero[k] + permittivity * slope, exponents, factors)
                    add(-sigma * slope, exponents - 1, factors)
        return list(series)

    def _layers(self, currents: Currents, states: Values, inside: bool) -> Values:
        permittivity, sigma, _ = self._parts

        def series(material: Material) -> Values:
            each = [
                sources(currents, State(*states[n]), State(*states[n - 1]), material)
                for n in range(-1, len(states) - 2)
            ]
            return np.array(
                [layers_of(each[n], each[n - 1], material, inside) for n in range(1, len(each))]
            )

        at_zero, at_one = map(series, self._two_materials)
        slope = at_one - at_zero
        return (at_zero + permittivity * slope)[:-1] - sigma * slope[1:]
