"""The boundary integral equations of acoustics.

V, K, K' and W are the single layer, double layer, adjoint and hypersingular operators. Values are
continuous and linear (P1), and fluxes constant on each triangle. A field with values u and flux q

    radiates if     (1/2 - K) u + V q = 0     and     W u + (1/2 + K') q = 0,

and is regular within the body if the same holds with -1/2. A closed body is solved for the
scattered field where that is small at small ka, so that the incident field does not drown it.
In layers the same holds in each region, with the data of a surface around it negated.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ellip_bem.analytic._acoustics.problem import Acoustic
from ellip_bem.analytic._base.types import Floats, Integers, Values
from ellip_bem.analytic._interface.bodies import outer_radius
from ellip_bem.analytic._interface.waves import (
    densities_of,
    interfaces_of,
    refractive_indices,
    scatterer_boundary,
    wave_pressure,
    waves_in,
)

from ..waves.operators import Form, WaveOperators, add_sparse, dotted, solved, symmetric
from ..waves.panels import Map, Panels
from ..waves.regions import Region

# No body within a ball of radius a has a Dirichlet eigenvalue below ka = pi.
_BELOW_RESONANCE = 2.5
# Below this ka, a monopole of order (ka)^2 needs Gauss's law to hold beyond quadrature.
_SMALL = 0.5


class CauchyData(NamedTuple):
    """Values and outward flux at the corners, each of shape (3 * triangles,)."""

    values: Values
    fluxes: Values


class Answer(NamedTuple):
    """Each surface sends out D[values] - S[fluxes] of its `layers`. On a sheet both are jumps."""

    layers: list[CauchyData]
    total: list[CauchyData]  # Just outside each.
    unknowns: int
    absorbed: float = 0.0  # The cross-section, in the frame's unit.


class Calderon(NamedTuple):
    """One medium's density * V, K and the two terms of W / density, for the flux outside.

    The `curls` of a constant vanish, but their rounding would not, so the mean on each surface
    is kept from them. `owners` tells the surface of each vertex.
    """

    single: Values
    double: Values
    curls: Values
    normals: Values

    def applied(self, values: Values, fluxes: Values, owners: Integers) -> Values:
        """V q - K u, and then W u + K' q."""
        means = np.array([values[owners == k].mean() for k in range(owners[-1] + 1)])
        hypersingular = self.curls @ (values - means[owners]) + self.normals @ values
        first = self.single @ fluxes - self.double @ values
        return np.concatenate([first, hypersingular + fluxes @ self.double])

    def loss(self, values: Values, fluxes: Values, owners: Integers) -> float:
        """-Im int u* q, from the operators' imaginary parts, which keeps a weak loss's digits."""
        parts = Calderon(*(block.imag for block in self)).applied(values, fluxes, owners)
        return np.vdot(np.concatenate([fluxes, -values]), parts).real


class AcousticSystem:
    """Assembles and solves one problem on one mesh."""

    def __init__(self, problem: Acoustic, surfaces: list[Panels], backend: str) -> None:
        self.problem, self.surfaces, self.backend = problem, surfaces, backend
        self.panels = panels = surfaces[0]
        self.operators = WaveOperators(panels, backend)
        self.wavenumber = problem.wavenumber * panels.unit
        self.size = problem.wavenumber * outer_radius(problem.bodies[0])
        self.hats, self.constants, self.mass = panels.hats, panels.constants, panels.mass
        self.loads = self._tested_waves(panels, 0, problem.wavenumber)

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
        return Answer([data], [data], len(load))

    def _hard_sheet(self) -> Answer:
        """W [u] = du_i/dn."""
        (matrix,) = self.operators.forms("single_layer", self.wavenumber, self._hypersingular())
        values = self.hats @ solved(matrix, self.hats.T @ self.loads.fluxes)
        data = CauchyData(values, np.zeros_like(values))
        return Answer([data], [data], len(matrix))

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
        total = CauchyData(hats @ (found + values), 0 * layers.fluxes)
        return Answer([layers], [total], len(found))

    def _penetrable(self) -> Answer:
        """Costabel and Stephan's sum of the equations of all regions, for fluxes over the density.

        With A the operators without their halves, one body has (A_0 + A_1) scattered =
        (A_0 - A_1) incident. On an inner surface, the mean of the incident field is taken off.
        """
        problem, (values, fluxes) = self.problem, self._incident()
        indices, densities = refractive_indices(problem), densities_of(problem)
        triangles = [len(one) for one in self.surfaces]
        sizes = [*triangles, *(len(one.points) for one in self.surfaces)]
        vertices, count = sizes[len(triangles) :], sum(sizes)
        known, load = np.zeros((2, count), dtype=complex)
        known[: len(fluxes)] = fluxes
        known[sum(triangles) :] = np.pad(values, (0, sum(vertices[1:])), mode="mean")
        matrix, lossy = np.zeros((count, count), dtype=complex, order="F"), []
        for region in Region.all(len(indices), len(triangles)):
            number, first, span = region.number, region.span(triangles), region.span(vertices)
            second = slice(sum(triangles) + span.start, sum(triangles) + span.stop)
            panels, signs = (
                region.panels(self.surfaces),
                (region.signs(triangles), region.signs(vertices)),
            )
            medium = self._medium(region, panels, *signs)
            owners = (signs[1] != signs[1][0]).astype(np.int64)
            matrix[first, first] += medium.single
            matrix[first, second] -= medium.double
            matrix[second, first] += medium.double.T
            matrix[second, second] += medium.curls + medium.normals
            rows = np.r_[first, second]
            load[rows] += (-1 if number else 1) * medium.applied(
                known[second], known[first], owners
            )
            if number:
                own = self._tested_waves(panels, number, problem.wavenumber * indices[number])
                load[first] += signs[0] * (panels.constants.T @ own.values)
                load[second] += signs[1] * (panels.hats.T @ own.fluxes) / densities[number]
                if interfaces_of(problem)[number - 1].absorbs:
                    lossy.append((medium, first, second, owners))
        if len(indices) == len(triangles):
            wall = self._wall(sum(triangles), count)
            add_sparse(matrix, wall)
            load -= wall @ known
        found = solved(matrix, load)
        whole = found + known
        loss = sum(
            one.loss(whole[second], whole[first], owners) for one, first, second, owners in lossy
        )

        def on_corners(unknowns: Values) -> list[CauchyData]:
            parts = np.split(unknowns, np.cumsum(sizes)[:-1])
            return [
                CauchyData(
                    one.hats @ parts[len(triangles) + k], one.constants @ parts[k] * densities[k]
                )
                for k, one in enumerate(self.surfaces)
            ]

        total = on_corners(whole)
        return Answer([on_corners(found)[0], *total[1:]], total, count, loss / self.wavenumber)

    def _medium(self, region: Region, panels: Panels, first: Floats, second: Floats) -> Calderon:
        """With the signs of the region's triangles and of its vertices."""
        wavenumber = self.wavenumber * refractive_indices(self.problem)[region.number]
        density, constants = densities_of(self.problem)[region.number], panels.constants
        operators = WaveOperators(panels, self.backend)
        forms = [(density, constants, constants)], *_maue(panels, wavenumber, 1 / density)
        single, curls, normals = map(symmetric, operators.forms("single_layer", wavenumber, *forms))
        (double,) = operators.forms("double_layer", wavenumber, [(1, constants, panels.hats)])
        if self.size < _SMALL:
            add_sparse(double, -_gauss_defect(operators, first, inside=region.number > 0))
        signs = (first, first), (first, second), (second, second), (second, second)
        for block, (rows, columns) in zip((single, double, curls, normals), signs, strict=True):
            block *= rows[:, None]
            block *= columns
        return Calderon(single, double, curls, normals)

    def _wall(self, triangles: int, count: int) -> Map:
        """The halves on a soft or hard core, and its condition, which is imposed weakly.

        One row says that the condition holds outside. The other gives what the layers make within
        the core a wall that absorbs, so that nothing resonates there.
        """
        core, problem = self.surfaces[-1], self.problem
        fluxes = core.constants @ sparse.eye_array(len(core), count, k=triangles - len(core))
        values = core.hats @ sparse.eye_array(len(core.points), count, k=count - len(core.points))
        halves = (fluxes.T @ core.mass @ values - values.T @ core.mass @ fluxes) / 2
        wavenumber = self.wavenumber * abs(refractive_indices(problem)[-1])
        admittance = -1j * max(wavenumber, core.unit / outer_radius(problem.bodies[-1]))
        admittance /= densities_of(problem)[-1]
        if interfaces_of(problem)[-1].boundary == "soft":
            return admittance * (values.T @ core.mass @ values) - halves
        return fluxes.T @ core.mass @ fluxes / admittance + halves

    def _hypersingular(self) -> Form:
        return [term for form in _maue(self.panels, self.wavenumber) for term in form]

    def _incident(self) -> tuple[Values, Values]:
        """Its values projected on the hats, and its mean flux through each triangle."""
        gram = splu((self.hats.T @ self.mass @ self.hats).astype(complex).tocsc())
        areas = self.panels.areas
        # A static source sends no net flux through a closed surface; what is found is quadrature.
        leak = self._tested_waves(self.panels, 0, 0).fluxes.sum() / areas.sum()
        fluxes = self.constants.T @ self.loads.fluxes / areas - leak
        return gram.solve(self.hats.T @ self.loads.values), fluxes

    def _tested_waves(self, panels: Panels, region: int, wavenumber: complex) -> CauchyData:
        points = panels.nodes * panels.unit + panels.center
        normals = np.repeat(panels.normals, len(points) // len(panels), axis=0) * panels.unit
        values, fluxes = np.zeros((2, len(points)), dtype=complex)
        for wave in waves_in(self.problem, region):
            values += wave_pressure(wave, points, wavenumber, False)
            fluxes += (wave_pressure(wave, points, wavenumber, True) * normals).sum(axis=1)
        return CauchyData(panels.tested(values), panels.tested(fluxes))


def _gauss_defect(operators: WaveOperators, signs: Floats, inside: bool) -> Map:
    """What quadrature adds to Gauss's law for the static K, put on each triangle's own corners."""
    panels = operators.panels
    form = [(1, panels.constants, sparse.csr_array(np.repeat(signs, 3)[:, None]))]
    (sums,) = operators.forms("double_layer", 0, form)
    errors = sums[:, 0].real + panels.areas / (-2 if inside else 2)
    return sparse.diags_array(errors * signs / 3) @ panels.constants.T @ panels.hats


def _maue(panels: Panels, wavenumber: complex, weight: complex = 1) -> tuple[Form, Form]:
    """The two terms of W: int int G (curl v . curl u - k^2 v n . n u)."""
    curls, normals = panels.curl(panels.hats), panels.times_normal(panels.hats)
    return dotted(weight, curls, curls), dotted(-weight * wavenumber**2, normals, normals)
