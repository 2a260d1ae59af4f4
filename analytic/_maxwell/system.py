"""The integral equations, by parity class, scaled so that they stay regular as k -> 0.

With z = ik, a conductor has the electric field equation (z Am + Ph / z) J = -<E>, where Am and Ph
are the single layers of the current and of its charge. A penetrable body has those of Poggio,
Miller, Chang, Harrington, Wu and Tsai, with K the curl of the single layer. Stars are scaled by z
and the loops' equations by 1/z, so each entry is a power of z times a series in z.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .._base.types import Floats, Integers, Values
from .._engines.helmholtz.operators import FullWave, Operators, TaylorTerm, static_gradient
from .._engines.helmholtz.quadrature import Blocks, Quadrature
from .._engines.helmholtz.recursion import interior_weight
from .._engines.spherical.operators import CYCLES
from .currents import Currents, State
from .problem import Material

# A convex cavity has no resonance below ka = pi/2, with a its longest semi-axis.
_RESONANCE_FREE = 1.5


class Equations:
    """What the systems of all classes share."""

    def __init__(self, currents: Currents, phase: float) -> None:
        self.currents = currents
        self.nodes = Quadrature(currents.frame.semi_axes, currents.degree + 1, phase)

    @cached_property
    def static(self) -> list[Blocks]:
        """The static single layer's gradient."""
        return static_gradient(self.nodes)

    def media(self, wavenumber: complex, material: Material | None) -> list[Operators]:
        """The operators outside the body and, if it is penetrable, within."""
        inner = [material.refraction * wavenumber] if material else []
        return [FullWave(self.nodes, one) for one in (wavenumber, *inner)]

    def terms(self, order: int) -> list[Operators]:
        """Their Taylor coefficients."""
        return [TaylorTerm(self.nodes, n) for n in range(order + 1)]


class ClassSystem:
    """Unknowns: loops and stars of n x H, then for a penetrable body those of E x n."""

    def __init__(self, equations: Equations, parity: int, material: Material | None) -> None:
        self._equations, self._currents = equations, equations.currents
        self._parity, self._material = parity, material
        self._classes = [parity, parity ^ 7] if material else [parity]
        self.rows = [rows for one in self._classes for rows in self._currents.members(one)]
        self._components = {
            one: self._currents.class_components(one) for one in (parity, parity ^ 7)
        }
        self._part = np.repeat(np.arange(len(self.rows)), [len(rows) for rows in self.rows])
        self.degrees = self._currents.degrees[np.concatenate(self.rows)]

    def gather(self, state: State) -> Values:
        """This class's part of a state or a load."""
        return np.concatenate([part[rows] for part, rows in zip(state, self.rows, strict=False)])

    def scatter(self, vector: Values, state: Values) -> None:
        """The way back."""
        for index, rows in enumerate(self.rows):
            state[index][rows] = vector[self._part == index]

    def matrix(self, wavenumber: complex, media: Sequence[Operators]) -> Values:
        """At a wavenumber, given the operators of each medium there."""
        main, charges = self._assembled(media, [1, 1])
        main += self._static
        powers = np.array([1 / (1j * wavenumber), 1, 1j * wavenumber, -(wavenumber**2)])
        return main * powers[self._exponents + 1] + charges

    def series(self, terms: Sequence[Operators]) -> list[Values]:
        """The matrix's coefficients of (ik)^n; one fewer than the terms."""
        index = self._material.refraction if self._material else 0
        parts = [
            self._assembled([term, term], [1, interior_weight(index, n)])
            for n, term in enumerate(terms)
        ]
        parts[0][0][:] += self._static
        return [
            charges
            + sum(
                parts[n - power][0] * (self._exponents == power)
                for power in range(-1, min(n, 2) + 1)
            )
            for n, (_, charges) in enumerate(parts[:-1])
        ]

    def of_medium(self, term: Operators, inner: bool, static: bool) -> tuple[Values, Values]:
        """What one medium's Taylor term adds, with the powers `_exponents` of z and with none."""
        main, charges = self._assembled([term, term], [not inner, inner])
        return main + static * self._static / 2, charges

    def needs_combining(self, wavenumber: complex) -> bool:
        """Whether the electric field equation alone could meet a resonance of the cavity."""
        frame = self._currents.frame
        hollow = self._material is None and frame.core.closed
        return hollow and abs(wavenumber) * frame.semi_axes[0] > _RESONANCE_FREE

    def magnetic_rows(self, wavenumber: complex, outer: Operators) -> Values:
        """n x H just within a conductor. Added to E, it makes a wall that no cavity mode obeys."""
        curl = self._curl(outer.retarded_gradient, self._parity) + self._static_curl(self._parity)
        count, stars = len(self.rows[1]), self._part == 1
        rotated = np.vstack([curl[count:], -curl[:count]]) - np.eye(len(stars)) / 2
        scales = np.where(stars, 1j * wavenumber, 1)
        return rotated * np.outer(scales, scales) / (1j * wavenumber)

    def magnetic_load(self, wavenumber: complex, load: State) -> Values:
        """The incident part of the same."""
        loops, stars, z = *self.rows, 1j * wavenumber
        return np.concatenate([load.magnetic_stars[loops] / z, -z * load.magnetic_loops[stars]])

    @cached_property
    def _exponents(self) -> Integers:
        stars, magnetic = (self._part % 2).astype(np.int8), self._part // 2
        return stars[:, None] + stars - (magnetic[:, None] != magnetic)

    @cached_property
    def _column_factors(self) -> Values:
        permittivity, permeability = self._material or (1, 1)
        return np.array([1, permittivity, 1, permeability])[self._part]

    @cached_property
    def _static(self) -> Values | float:
        """Both media's static K."""
        if not self._material:
            return 0.0
        return 2 * self._coupling(self._static_curl(self._parity)) * self._column_factors

    def _assembled(
        self, media: Sequence[Operators], weights: Sequence[complex]
    ) -> tuple[Values, Values]:
        """The entries that go with `_exponents`, and those of the charges, which have none."""
        size, material = len(self._part), self._material
        main, charges = np.zeros((2, size, size), dtype=complex)
        materials = [Material(1, 1), material] if material else [Material(1, 1)]
        for inner, own in enumerate(materials):
            operators, weight = media[inner], weights[inner]
            for magnetic, parity in enumerate(self._classes):
                both, stars = self._span(2 * magnetic, 2), self._span(2 * magnetic + 1, 1)
                vector = self._vector(operators.single, parity)
                main[both, both] += weight * own[1 - magnetic] * vector
                share = 1 if inner or not material else material[magnetic]
                charges[stars, stars] += weight * share * self._scalar(operators.single, parity)
            if material:
                curl = self._curl(operators.retarded_gradient, self._parity)
                main += weight * self._coupling(curl)
        return main * self._column_factors, charges

    def _span(self, first: int, count: int) -> slice:
        return slice(*np.searchsorted(self._part, [first, first + count]))

    def _vector(self, single: Blocks, parity: int) -> Values:
        steps = enumerate(self._components[parity])
        return sum(one.T @ single[parity ^ 1 << axis] @ one for axis, one in steps)  # type: ignore[return-value]

    def _scalar(self, single: Blocks, parity: int) -> Values:
        roots = self._currents.roots[self._currents.members(parity)[1]]
        own = slice(parity == 0, (parity == 0) + len(roots))
        return single[parity][own, own] * np.outer(roots, roots)

    def _curl(self, gradient: list[Blocks], parity: int) -> Values:
        """K from the currents of a class to those of the opposite one."""
        tests, trials = self._components[parity ^ 7], self._components[parity]
        rows = [parity ^ 7 ^ 1 << axis for axis in range(3)]
        return sum(  # type: ignore[return-value]
            tests[i].T @ (gradient[j][rows[i]] @ trials[k] - gradient[k][rows[i]] @ trials[j])
            for i, j, k in CYCLES
        )

    def _static_curl(self, parity: int) -> Floats:
        """With its exact zeros, which dividing by z would turn from rounding into error."""
        (loops, stars), degrees = self._currents.members(parity), self._currents.degrees
        rows, columns = degrees[np.append(stars, loops)], degrees[np.append(loops, stars)]
        test_star = np.arange(len(rows)) >= len(stars)
        trial_star = np.arange(len(rows)) >= len(loops)
        paired = (rows[:, None] == columns) & (test_star[:, None] != trial_star)
        return self._curl(self._equations.static, parity) * paired

    def _coupling(self, curl: Values) -> Values:
        """K is symmetric."""
        zeros = np.zeros_like(curl)
        return np.block([[zeros, -curl.T], [curl, zeros]])
