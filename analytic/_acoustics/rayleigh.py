"""The Rayleigh series of acoustic scattering, to any order.

The total field's values u and flux mu on the surface obey (1/2 - K) u + V mu = the incident
field. Their terms of order n have degree n at most, so a finite system gives each exactly.
Muratov, *Multipoles and fields of the ellipsoid*, sections 75-88, prints the first few.
"""

from typing import ClassVar

import numpy as np

from .._base.types import Floats, Values
from .._engines.helmholtz.layers import plane_wave_series, times_normal
from .._engines.helmholtz.operators import TaylorTerm, block_of
from .._engines.helmholtz.quadrature import Quadrature
from .._engines.helmholtz.recursion import Terms, interior_weight, product, solve_by_orders
from .._engines.spherical.operators import sphere_operators
from .._waves.incident import PlaneWave
from .._waves.series import Expansion, Series
from .problem import Acoustic
from .response import green_layers


class Rayleigh(Expansion):
    """The series of the pressure."""

    max_order: ClassVar[int] = 40
    main_field = "pressure"
    problem: Acoustic

    def _field_of(self, field: str, columns: Values) -> Values:
        return columns[..., 0]

    def _amplitude(self, field: str, wave: PlaneWave) -> complex:
        return wave.amplitude

    def _solve(self, order: int, frozen: bool) -> Series:
        frame, degree, scatterer = self.frame, max(order, 2) + 1, self.problem._scatterer
        nodes = Quadrature(frame.semi_axes, degree, order / 2)
        terms = [TaylorTerm(nodes, n) for n in range(order + 1)]
        incident = self._incident_data(degree, order, frozen)
        unknowns = {"hard": [0], "soft": [1], "penetrable": [0, 1]}[scatterer]
        total, classes = np.zeros_like(incident), []
        for parity, rows in enumerate(nodes.rows):
            # A soft disk's field is even across it, and a hard one's odd.
            carried = self.problem._outer.closed or bool(parity & 4) == (scatterer == "hard")
            if carried and incident[:, :, rows].any():
                present = [nodes.degrees[rows] <= n for n in range(order + 1)]
                classes.append(self._in_class(terms, parity, incident[:, :, rows, 0], present))
                parts = np.hsplit(classes[-1].values, len(unknowns))
                for kind, part in zip(unknowns, parts, strict=True):
                    total[kind][:, rows, 0] = part

        def layers(factor: complex) -> Values:
            pairs = zip(total[0], total[1] * factor, strict=True)
            each = [green_layers(frame.cofactors, *pair) for pair in pairs]
            return np.array(each)[:, :, : (degree + 1) ** 2]

        inner = layers(self.problem._densities[-1]) * (scatterer == "penetrable")
        return Series(-layers(1), inner, classes)

    def _incident_data(self, degree: int, order: int, frozen: bool) -> Values:
        """Indexed by (value or flux, n, harmonic, 1)."""
        data = np.zeros((2, order + 1, (degree + 1) ** 2, 1), dtype=complex)
        for wave in self.waves:
            local = wave._along @ self.frame.rotation
            phases = self.phases(wave._along[None], order, frozen)[:, 0] * wave.amplitude
            series = plane_wave_series(self.frame.semi_axes, local[None], degree, order)
            values = product(phases, series)
            data[0] += values
            for n, term in enumerate(values[:-1]):
                data[1, n + 1] += np.tensordot(local, times_normal(self.frame.cofactors, term), 1)
        return data

    def _in_class(
        self, terms: list[TaylorTerm], parity: int, incident: Values, present: list[Values]
    ) -> Terms:
        """The flux on a soft body, the values on a hard one, and both on a penetrable one."""
        problem, (values, fluxes) = self.problem, incident
        if problem._scatterer == "soft":
            return solve_by_orders([term.single[parity] for term in terms], values, present)
        if problem._scatterer == "hard" and parity & 4:
            # Across a flat body 1/2 - K cancels, and on a disk it vanishes.
            matrices = [self._hypersingular(terms, n, parity) for n in range(len(terms))]
            return solve_by_orders(matrices, fluxes, present)
        identity = np.eye(len(present[0]))
        outer = [(term.order == 0) * identity - term.double[parity] for term in terms]
        if problem._index is None:
            return solve_by_orders(outer, values, present)
        both = []
        for term, first in zip(terms, outer, strict=True):
            single, weight = term.single[parity], interior_weight(problem._index, term.order)
            second = [weight * term.double[parity], -weight * problem._densities[1] * single]
            both.append(np.block([[first, single], second]))
        loads = np.hstack([values, 0 * values])
        return solve_by_orders(both, loads, [np.tile(one, 2) for one in present])

    def _hypersingular(self, terms: list[TaylorTerm], order: int, parity: int) -> Floats:
        """Maue's form: W = sum a_i^2 L_i^T V L_i - k^2 sum m_i^2 S_i V S_i."""
        nodes, frame = terms[0].nodes, self.frame
        tools = sphere_operators(nodes.degree)
        parts = [(tools.rotations, 7, frame.semi_axes, order)]
        parts += [(tools.coordinates, 0, frame.cofactors, order - 2)] * (order >= 2)
        total = np.zeros((len(nodes.rows[parity]),) * 2)
        for matrices, flips, factors, own in parts:
            for axis in range(3):
                other = parity ^ flips ^ 1 << axis
                step = block_of(matrices[axis], nodes, other, parity)
                total = total + factors[axis] ** 2 * (step.T @ terms[own].single[other] @ step)
        return total
