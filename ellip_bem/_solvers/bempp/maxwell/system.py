"""The boundary integral equations of electromagnetic scattering.

With H in the unit of E, currents J = n x H and M = E x n, and S the single layer, the field is

    E = T J - K M,     H = K J + T M,     T = ik mu S + (i / (k eps)) grad S div,     K = curl S,

where T M has eps and mu exchanged. Equations are tested with the currents themselves.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import splu

from ellip_bem.analytic._base.types import Floats, Values
from ellip_bem.analytic._interface.bodies import is_ellipsoidal, outer_radius
from ellip_bem.analytic._interface.waves import material_of
from ellip_bem.analytic._maxwell.problem import Material, Maxwell

from ..waves.operators import WaveOperators, add_sparse, dotted, solved, symmetric
from ..waves.panels import Map, Panels
from .basis import CurrentBasis

# No convex cavity within a ball of radius a resonates below ka = pi / 2. One with a neck may.
_BELOW_RESONANCE, _BELOW_ANY_RESONANCE = 1.5, 0.05
_MAGNETIC_SHARE = 0.25


class Losses(NamedTuple):
    """The real parts of the interior T on J and on M, and the imaginary part of its K."""

    electric: Floats
    magnetic: Floats
    mixed: Floats

    def power(self, current: Values, magnetic: Values) -> float:
        """The work of the currents on their own field. Poynting's flux would hide a weak loss."""
        own = np.vdot(current, self.electric @ current)
        own += np.vdot(magnetic, self.magnetic @ magnetic)
        return -own.real - 2 * np.vdot(current, self.mixed @ magnetic).imag


class MaxwellSystem:
    """Assembles and solves one problem on one mesh. Unknowns are coefficients in `basis`."""

    def __init__(self, problem: Maxwell, panels: Panels, backend: str) -> None:
        self.problem, self.panels, self.basis = problem, panels, CurrentBasis.of(panels)
        self.operators = WaveOperators(panels, backend)
        self.wavenumber = problem.wavenumber * panels.unit
        self.count = self.basis.fluxes.shape[1]

    def solve(self, directions: Values, amplitudes: Values) -> tuple[Values, float]:
        """J and any M as rows, and the power absorbed, in plane waves with this E at the centre."""
        loads = -self._tested_waves(directions, amplitudes)
        if not material_of(self.problem):
            return self._solved(*self._conductor(loads)), 0.0
        matrix, losses = self._penetrable()
        found = self._solved(matrix, loads.ravel())
        return found, losses.power(*found)

    def _solved(self, matrix: Values, load: Values) -> Values:
        # A current that carries charge is smaller than a loop by the factor ka.
        scales = np.where(np.arange(self.count) < self.basis.loops, 1, self.wavenumber)
        scales = np.resize(scales, len(load))
        matrix *= scales
        return (solved(matrix, load) * scales).reshape(-1, self.count)

    def _conductor(self, loads: Values) -> tuple[Values, Values]:
        """Tangential E vanishes; or where the cavity may resonate, E + share n x H does within.

        H is tested with the currents too, and only then turned. That keeps the accuracy of the
        electric equation, which the usual combined equation loses.
        """
        basis, body, factor = self.basis, self.problem.bodies[0], 1j * self.wavenumber
        form = [*dotted(factor, basis.currents, basis.currents)]
        form.append((1 / factor, basis.divergences, basis.divergences))
        (matrix,) = self.operators.forms("single_layer", self.wavenumber, form)
        size = self.problem.wavenumber * outer_radius(body)
        safe = _BELOW_RESONANCE if is_ellipsoidal(body) else _BELOW_ANY_RESONANCE
        if size < safe or not body.closed:
            return matrix, loads[0]
        twist, mass = self._twist(), self.panels.mass
        within = self.operators.curl_of_single_layer(self.wavenumber, basis.fluxes)
        add_sparse(within, twist / 2)
        products: Map = sum(part.T @ mass @ part for part in basis.currents)
        gram = splu(products.tocsc())

        def turned(tested: Values) -> Values:
            projected = gram.solve(tested.real) + 1j * gram.solve(tested.imag)
            return _MAGNETIC_SHARE * min(size, 1) * (twist @ projected)

        for start in range(0, self.count, 256):
            matrix[:, start : start + 256] += turned(within[:, start : start + 256])
        return matrix, loads[0] + turned(loads[1])

    def _penetrable(self) -> tuple[Values, Losses]:
        """The tangential fields are continuous (PMCHWT)."""
        material, count, factor = material_of(self.problem), self.count, 1j * self.wavenumber
        assert material
        matrix = np.zeros((2 * count, 2 * count), dtype=complex, order="F")
        first, second = slice(count), slice(count, None)
        losses = None
        for medium in material, Material(1, 1):
            vector, scalar, curl = self._blocks(self.wavenumber * medium.refraction)
            for rows, (own, other) in (first, medium), (second, medium[::-1]):
                matrix[rows, rows] += factor * other * vector
                matrix[rows, rows] += scalar / (factor * own)
            matrix[first, second] -= curl
            matrix[second, first] += curl
            del vector, scalar, curl
            electric, magnetic = matrix[first, first].real, matrix[second, second].real
            parts = electric, magnetic, matrix[second, first].imag
            losses = losses or Losses(*(part.copy() for part in parts))
        assert losses
        return matrix, losses

    def _blocks(self, wavenumber: complex) -> tuple[Values, Values, Values]:
        """S between currents, S between their divergences, and K.

        Between a loop n x grad(hat) and any other, K is -k^2 int hat n . S loop, by Stokes's
        theorem. Quadrature would leave a static part there, which swamps it at small ka.
        """
        basis, loops = self.basis, self.basis.loops
        normals = self.panels.times_normal(basis.hats)
        vector, scalar, between_loops = self.operators.forms(
            "single_layer",
            wavenumber,
            dotted(1, basis.currents, basis.currents),
            [(1, basis.divergences, basis.divergences)],
            dotted(-(wavenumber**2), normals, [part[:, :loops] for part in basis.currents]),
        )
        curl = self.operators.curl_of_single_layer(wavenumber, basis.fluxes)
        own = len(between_loops)
        curl[:loops, :own] = between_loops.T
        curl[:own, :loops] = between_loops
        return symmetric(vector), symmetric(scalar), symmetric(curl)

    def _twist(self) -> Map:
        """int f_i . (n x f_j)."""
        currents, mass = self.basis.currents, self.panels.mass
        half: Map = sum(
            currents[i].T @ mass @ self.panels.times_normal(currents[(i + 2) % 3])[(i + 1) % 3]
            for i in range(3)
        )
        return half - half.T

    def _tested_waves(self, directions: Values, amplitudes: Values) -> Values:
        """E and H as rows. A uniform field is a gradient, which only charges feel."""
        panels, basis, nodes = self.panels, self.basis, self.panels.nodes
        pairs = np.hstack([amplitudes, np.cross(directions, amplitudes)])
        varying = np.zeros((len(nodes), 6), dtype=complex)
        for direction, pair in zip(directions, pairs, strict=True):
            varying += np.outer(np.expm1(1j * self.wavenumber * (nodes @ direction)), pair)
        tested = panels.tested(varying)
        loads = sum(part.T @ tested[:, axis::3] for axis, part in enumerate(basis.currents))
        potentials = panels.tested(nodes @ pairs.sum(axis=0).reshape(2, 3).T)
        return (loads - basis.divergences.T @ potentials).T
