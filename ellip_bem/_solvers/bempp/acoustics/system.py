"""The boundary integral equations of acoustics.

V, K, K' and W are the single layer, double layer, adjoint and hypersingular operators. Values are
continuous and linear (P1), and fluxes constant on each triangle. A field with values u and flux q

    radiates if     (1/2 - K) u + V q = 0     and     W u + (1/2 + K') q = 0,

and is regular within the body if the same holds with -1/2. A closed body is solved for the
scattered field where that is small at small ka, so that the incident field does not drown it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ellip_bem.analytic._acoustics.problem import Acoustic
from ellip_bem.analytic._base.types import Values
from ellip_bem.analytic._interface.bodies import outer_radius
from ellip_bem.analytic._interface.waves import (
    incident_waves,
    refractive_index,
    scatterer_boundary,
    wave_pressure,
)

from ..waves.operators import Form, WaveOperators, add_sparse, dotted, solved, symmetric
from ..waves.panels import Map, Panels

# No body within a ball of radius a has a Dirichlet eigenvalue below ka = pi.
_BELOW_RESONANCE = 2.5
# Below this ka, a monopole of order (ka)^2 needs Gauss's law to hold beyond quadrature.
_SMALL = 0.5


class CauchyData(NamedTuple):
    """Values and outward flux at the corners, each of shape (3 * triangles,)."""

    values: Values
    fluxes: Values


class Answer(NamedTuple):
    """The scattered field is D[values] - S[fluxes] of `layers`. On a sheet both are jumps."""

    layers: CauchyData
    total: CauchyData
    unknowns: int
    absorbed: float = 0.0  # The cross-section, in the frame's unit.


class Calderon(NamedTuple):
    """One medium's density * V, K and the two terms of W / density, for the flux outside.

    The `curls` of a constant vanish, but their rounding would not, so the mean is kept from them.
    """

    single: Values
    double: Values
    curls: Values
    normals: Values

    def applied(self, values: Values, fluxes: Values) -> Values:
        """V q - K u, and then W u + K' q."""
        hypersingular = self.curls @ (values - values.mean()) + self.normals @ values
        first = self.single @ fluxes - self.double @ values
        return np.concatenate([first, hypersingular + fluxes @ self.double])

    def loss(self, values: Values, fluxes: Values) -> float:
        """-Im int u* q, from the operators' imaginary parts, which keeps a weak loss's digits."""
        parts = Calderon(*(block.imag for block in self)).applied(values, fluxes)
        return np.vdot(np.concatenate([fluxes, -values]), parts).real


class AcousticSystem:
    """Assembles and solves one problem on one mesh."""

    def __init__(self, problem: Acoustic, panels: Panels, backend: str) -> None:
        self.problem, self.panels = problem, panels
        self.operators = WaveOperators(panels, backend)
        self.wavenumber = problem.wavenumber * panels.unit
        self.size = problem.wavenumber * outer_radius(problem.bodies[0])
        self.hats, self.constants, self.mass = panels.hats, panels.constants, panels.mass
        self.loads = self._tested_waves(problem.wavenumber)

    def solve(self) -> Answer:
        """By the formulation that suits the boundary."""
        hard = self._hard if self.panels.closed else self._hard_sheet
        ways: dict[str, Callable[[], Answer]] = {"soft": self._soft, "hard": hard}
        return ways.get(scatterer_boundary(self.problem), self._penetrable)()

    def _soft(self) -> Answer:
        """V q = u_i for the total flux, and Burton and Miller's sum where that may resonate."""
        matrix = self.operators.on_constants("single_layer", self.wavenumber)
        load = self.constants.T @ self.loads.values
        if self.panels.closed and self.size > _BELOW_RESONANCE:
            coupling = -1j * self.wavenumber
            matrix *= coupling
            matrix += self.operators.on_constants("adjoint_double_layer", self.wavenumber)
            np.einsum("ii->i", matrix)[:] += self.panels.areas / 2
            load = coupling * load + self.constants.T @ self.loads.fluxes
        fluxes = self.constants @ solved(matrix, load)
        data = CauchyData(np.zeros_like(fluxes), fluxes)
        return Answer(data, data, len(load))

    def _hard_sheet(self) -> Answer:
        """W [u] = du_i/dn."""
        (matrix,) = self.operators.forms("single_layer", self.wavenumber, self._hypersingular())
        values = self.hats @ solved(matrix, self.hats.T @ self.loads.fluxes)
        data = CauchyData(values, np.zeros_like(values))
        return Answer(data, data, len(matrix))

    def _hard(self) -> Answer:
        """Burton and Miller's sum of the two equations, for the scattered values."""
        hats, constants, wavenumber = self.hats, self.constants, self.wavenumber
        (values, fluxes), coupling = self._incident(), -1j * max(wavenumber, 1)
        forms = self._hypersingular(), [(coupling, hats, constants)]
        matrix, single = self.operators.forms("single_layer", wavenumber, *forms)
        forms = [(-coupling, hats, hats)], [(1, constants, hats)]
        double, adjoint = self.operators.forms("double_layer", wavenumber, *forms)
        matrix += double
        add_sparse(matrix, coupling / 2 * hats.T @ self.mass @ hats)
        load = single @ fluxes + fluxes @ adjoint + hats.T @ (self.mass @ (constants @ fluxes)) / 2
        found = solved(matrix, load)
        layers = CauchyData(hats @ found, self.constants @ -fluxes)
        return Answer(layers, CauchyData(hats @ (found + values), 0 * layers.fluxes), len(found))

    def _penetrable(self) -> Answer:
        """Costabel and Stephan's sum of the equations outside and within.

        With A the operators without their halves, (A_0 + A_1) scattered = (A_0 - A_1) incident.
        """
        problem, (values, fluxes), defect = self.problem, self._incident(), self._gauss_defect()
        outer = self._medium(self.wavenumber, 1, defect)
        index, density = refractive_index(problem) or 1, problem.density_ratio or 1
        inner = self._medium(self.wavenumber * index, density, defect)
        load = outer.applied(values, fluxes) - inner.applied(values, fluxes)
        for summed, block in zip(outer, inner, strict=True):
            summed += block
        single, double, curls, normals = outer
        found = solved(np.block([[single, -double], [double.T, curls + normals]]), load)
        own_fluxes, own_values = np.split(found, [len(fluxes)])
        values, fluxes = values + own_values, fluxes + own_fluxes
        return Answer(
            CauchyData(self.hats @ own_values, self.constants @ own_fluxes),
            CauchyData(self.hats @ values, self.constants @ fluxes),
            len(found),
            inner.loss(values, fluxes) / self.wavenumber,
        )

    def _medium(self, wavenumber: complex, density: complex, defect: Map) -> Calderon:
        forms = [(density, self.constants, self.constants)], *self._maue(wavenumber, 1 / density)
        single, *others = map(symmetric, self.operators.forms("single_layer", wavenumber, *forms))
        form = [(1, self.constants, self.hats)]
        (double,) = self.operators.forms("double_layer", wavenumber, form)
        add_sparse(double, -defect)
        return Calderon(single, double, *others)

    def _gauss_defect(self) -> Map:
        """What quadrature adds to the static K 1 = -1/2, put on each triangle's own corners."""
        errors = np.zeros(len(self.panels))
        if self.size < _SMALL:
            form = [(1, self.constants, sparse.csr_array(np.ones((3 * len(errors), 1))))]
            (sums,) = self.operators.forms("double_layer", 0, form)
            errors = sums[:, 0].real + self.panels.areas / 2
        return sparse.diags_array(errors / 3) @ self.constants.T @ self.hats

    def _maue(self, wavenumber: complex, weight: complex = 1) -> tuple[Form, Form]:
        """The two terms of W: int int G (curl v . curl u - k^2 v n . n u)."""
        curls, normals = self.panels.curl(self.hats), self.panels.times_normal(self.hats)
        return dotted(weight, curls, curls), dotted(-weight * wavenumber**2, normals, normals)

    def _hypersingular(self) -> Form:
        return [term for form in self._maue(self.wavenumber) for term in form]

    def _incident(self) -> tuple[Values, Values]:
        """Its values projected on the hats, and its mean flux through each triangle."""
        gram = splu((self.hats.T @ self.mass @ self.hats).astype(complex).tocsc())
        areas = self.panels.areas
        # A static source sends no net flux through a closed surface; what is found is quadrature.
        leak = self._tested_waves(0).fluxes.sum() / areas.sum()
        fluxes = self.constants.T @ self.loads.fluxes / areas - leak
        return gram.solve(self.hats.T @ self.loads.values), fluxes

    def _tested_waves(self, wavenumber: float) -> CauchyData:
        panels = self.panels
        points = panels.nodes * panels.unit + panels.center
        normals = np.repeat(panels.normals, len(points) // len(panels), axis=0) * panels.unit
        values, fluxes = np.zeros((2, len(points)), dtype=complex)
        for wave in incident_waves(self.problem):
            values += wave_pressure(wave, points, wavenumber, False)
            fluxes += (wave_pressure(wave, points, wavenumber, True) * normals).sum(axis=1)
        return CauchyData(panels.tested(values), panels.tested(fluxes))
