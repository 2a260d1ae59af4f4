"""Electrostatics by a single layer on every interface, constant on each flat triangle.

With sigma the layers' density, V the single layer and K' the adjoint double layer:

    conductor:    V sigma + phi_0 = voltage + any boundary values
    dielectric:   (eps_out + eps_in) sigma / 2 + (eps_in - eps_out) (K' sigma + d phi_0 / dn) = 0

Each surface also gets its enclosed charge from Gauss's law, and one free constant in its equation.
On a conductor that is the voltage. On a dielectric it absorbs the error of quadrature, which a
high contrast would otherwise magnify into a net charge.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ellip_bem._measure.locating import triangles_toward
from ellip_bem._progress import step
from ellip_bem.analytic._base import Term
from ellip_bem.analytic._base.polynomials.evaluation import PolynomialField
from ellip_bem.analytic._base.quadrature import simplex_rule
from ellip_bem.analytic._base.types import Floats, Integers, Side, Trace, Values
from ellip_bem.analytic._electrostatics.confocal.transfer import monopole_shares
from ellip_bem.analytic._electrostatics.galerkin.images import beyond, image_field, image_matrix
from ellip_bem.analytic._electrostatics.problems import ElectrostaticProblem
from ellip_bem.analytic._interface.bodies import outer_radius
from ellip_bem.analytic._interface.electrostatics import (
    boundary_values_of,
    conductor_of,
    is_cavity,
    layers_of,
    permittivities_of,
    planes_of,
    point_sources,
)
from ellip_bem.analytic._interface.problems import default_side, has_exact
from ellip_bem.meshes import Mesh
from ellip_bem.meshes._cells.topology import pieces_of
from ellip_bem.meshes._generate.graded import STRENGTH

from ...electrostatics import Columns, StaticSolver
from ...panels import layer_field
from ...probes import along_normals, errors_at, probes
from .. import dense
from ..operators import Operator, Operators
from ..solver import Bem, BemSolution
from . import ramm

_OPERATORS: dict[Trace, Operator] = {"dirichlet": "single_layer", "neumann": "adjoint_double_layer"}
_MEAN_RULE = simplex_rule(2, 7)


class PanelSolution(BemSolution, Columns):
    """The electrostatic solution on one mesh."""

    problem: ElectrostaticProblem

    def __init__(self, solver: Bem, surfaces: list[Mesh]) -> None:
        super().__init__(solver, surfaces)
        self._operators = Operators(surfaces, self.problem.bodies, self.backend)
        ends = np.cumsum([len(mesh.cells) for mesh in surfaces])
        self._rows = list(map(slice, [0, *ends], ends))
        self._corners = np.concatenate([mesh.corners for mesh in surfaces])
        self._centroids = self._corners.mean(axis=1)
        self._areas = np.concatenate([mesh.measures for mesh in surfaces])
        self._normals = np.concatenate([mesh.normals for mesh in surfaces])
        self._shares, self._blocked = monopole_shares(permittivities_of(self.problem))
        self._trace_means: dict[tuple[Trace, int], Values] = {}
        self._densities, self._voltages = self._solved(self._drives, self._part_rows)

    @property
    def _part_rows(self) -> list[Integers]:
        """The rows of each part of the conductor, if it has several."""
        names = self.conductors if len(self.conductors) > 1 else ()
        return [self._rows[-1].start + self.surfaces[-1].groups[name] for name in names]

    @cached_property
    def _neutral_pieces(self) -> list[Integers]:
        """The rows of a dielectric's pieces beyond the first, if no charge can lie within any."""
        problem, outer = self.problem, self.problem.bodies[0]
        reaches = (math.dist(source.at, outer.center) for source, _ in point_sources(problem))
        within = min(reaches, default=np.inf) < outer_radius(outer)
        if has_exact(problem) or conductor_of(problem) or within:
            return []
        found = []
        for mesh, rows in zip(self.surfaces, self._rows, strict=True):
            pieces = pieces_of(mesh.cells)
            found += [rows.start + np.flatnonzero(pieces == k + 1) for k in range(pieces.max())]
        return found

    def _solved(
        self, fields: Sequence[Term], raised: Sequence[Integers] = ()
    ) -> tuple[Values, Values]:
        """Densities and voltages with the conductor neutral in each field, and then charged."""
        loads = np.pad(self._loads(fields), [(0, len(self._neutral_pieces)), (0, len(raised))])
        for column, rows in enumerate(raised, len(fields) + 1):
            loads[rows, column] = 1 / self._operators.unit
        with step(f"Solving on {self.unknowns:,} triangles with bempp-cl ({self.backend})"):
            first_kind = conductor_of(self.problem) is not None
            solution = dense.solved(self._matrix(), loads, "first" if first_kind else "second")
        voltages = solution[self.unknowns + len(self.surfaces) - 1]
        return solution[: self.unknowns], voltages * self._operators.unit

    def _matrix(self) -> Values:
        size, unit, planes = self.unknowns, self._operators.unit, planes_of(self.problem)
        total = size + len(self.surfaces) + len(self._neutral_pieces)
        matrix = np.zeros((total, total), np.result_type(float, *permittivities_of(self.problem)))
        for k, rows in enumerate(self._rows):
            trace, factor, diagonal = self._equation(k)
            for source, columns in enumerate(self._rows):
                block = matrix[rows, columns]
                np.multiply(self._operators.means(_OPERATORS[trace], k, source), factor, out=block)
            np.einsum("ii->i", matrix[rows, rows])[:] += diagonal
            matrix[rows, size + k] = -1
            matrix[size + k, rows.start : size] = self._areas[rows.start :] / unit**2
        for extra, piece in enumerate(self._neutral_pieces, size + len(self.surfaces)):
            matrix[piece, extra], matrix[extra, piece] = -1, self._areas[piece] / unit**2
        if planes:  # The images are smooth, so the midpoint rule keeps the method's order.
            images = image_matrix(planes, self._centroids, self._centroids)
            matrix[:size, :size] += np.multiply(images, self._areas / unit, out=images)
        return matrix

    def _loads(self, fields: Sequence[Term]) -> Values:
        unit, columns = self._operators.unit, []
        for field in fields:
            parts = []
            for k, rows in enumerate(self._rows):
                trace, factor, _ = self._equation(k)
                scale = unit if trace == "dirichlet" else 1
                parts.append(-factor * self._means(field, trace, rows) / scale)
            charges = self._enclosed_when_neutral * (field is self._own_drive)
            columns.append(np.concatenate([*parts, charges / unit**2]))
        charged = np.append(np.zeros(self.unknowns), self._shares[: len(self._rows)] / unit**2)
        return np.column_stack([*columns, charged])

    def _equation(self, interface: int) -> tuple[Trace, complex, complex]:
        """The trace that an interface's equation takes, its factor, and that of the density."""
        if layers_of(self.problem)[interface].conductor:
            return "dirichlet", 1.0, 0.0
        outer, inner = permittivities_of(self.problem)[interface : interface + 2]
        if outer == inner:
            return "neumann", 0.0, 0.5
        size = abs(outer) + abs(inner)
        return "neumann", (inner - outer) / size, (outer + inner) / 2 / size

    def _means(self, field: Term, trace: Trace = "dirichlet", rows: slice = slice(None)) -> Values:
        """The mean of a smooth field, or of its normal derivative, over each triangle."""
        nodes, weights = _MEAN_RULE
        points = (nodes @ self._corners[rows]).reshape(-1, 3)
        values = field.at(points, "outside", trace == "neumann")
        if trace == "dirichlet":
            return values.reshape(-1, len(weights)) @ weights
        return (weights @ values.reshape(-1, len(weights), 3) * self._normals[rows]).sum(axis=1)

    def _part_charges(self, densities: Values) -> Values:
        return np.array([self._areas[rows] @ densities[rows] for rows in self._part_rows])

    @cached_property
    def _iteration(self) -> ramm.Iteration:
        return ramm.Iteration(self._operators, self._gamma)

    def _polarizability_iterate(self, order: int) -> Values:
        return self._iteration.polarizability(order)

    def _capacitance_iterate(self, order: int) -> float:
        return self._iteration.capacitance(order)

    @cached_property
    def _magnetic(self) -> Floats:
        return ramm.magnetic_polarizability(self._operators)

    def _magnetic_polarizability(self) -> Floats:
        return self._magnetic

    def _charge(self) -> complex:
        if is_cavity(self.problem):
            return self._medium_permittivity * np.dot(self._density, self._areas)
        return super()._charge()

    def _polarizability(self) -> Values:
        offsets = self._centroids - self.problem.bodies[0].center
        return (offsets.T * self._areas) @ self._densities[:, :3]

    def _reaction(self, harmonics: Sequence[PolynomialField]) -> Values:
        tests = np.array([self._means(field) * self._areas for field in harmonics])
        return tests @ self._solved(harmonics)[0][:, :-1]

    def _force(self) -> Values:
        charges = self._medium_permittivity * (self._density * self._areas)
        return super()._force() - charges @ self._images(self._centroids, True)

    def _layers_against(self, harmonic: Term) -> complex:
        return np.dot(self._means(harmonic), self._density * self._areas)

    def _images(self, points: Floats, gradient: bool) -> Values:
        if (planes := planes_of(self.problem)) is None:
            return np.zeros(points.shape if gradient else len(points))
        return image_field(planes, points, self._centroids, self._density * self._areas, gradient)

    def _layer_field(self, points: Floats, side: Side, gradient: bool) -> Values:
        columns = layer_field(self._corners, self._density, points, side)
        level = self.voltage - self._voltages[3] if is_cavity(self.problem) else 0
        field = columns[:, 1:] if gradient else columns[:, 0] + level
        if (planes := planes_of(self.problem)) is None:
            return field
        behind = beyond(planes, self.problem.bodies[0], points)
        hidden, applied = behind >= 0, self._applied.at(points, side, gradient)
        field = field.astype(np.result_type(field, applied))
        field[~hidden] += self._images(points[~hidden], gradient)
        walls = 0 if gradient else np.take(planes.voltages, behind[hidden])
        field[hidden] = walls - applied[hidden]
        return field

    def _layer_density(self, interface: int, directions: Floats) -> Values:
        return self._density[self._rows[interface]][self._triangles(interface, directions)]

    def _total_trace(self, trace: Trace, interface: int, directions: Floats, side: Side) -> Values:
        layer = layers_of(self.problem)[interface]
        density = self._layer_density(interface, directions)
        jump = -density if side == "outside" else density
        if layer.conductor and trace == "dirichlet":
            return self._on_the_conductor(directions)
        if layer.conductor and layer.body.closed and not boundary_values_of(self.problem):
            return jump * (side == default_side(self.problem))
        means = self._total_means(trace, interface)[self._triangles(interface, directions)]
        return means + jump / 2 if trace == "neumann" else means

    def _total_means(self, trace: Trace, interface: int) -> Values:
        """Means over triangles of phi, or of d phi / dn midway between its two sides."""
        if (trace, interface) not in self._trace_means:
            own = self._rows[interface]
            means = self._means(self._incident, trace, own)
            scale = self._operators.unit if trace == "dirichlet" else 1.0
            for source, rows in enumerate(self._rows):
                block = self._operators.means(_OPERATORS[trace], interface, source)
                means = means + scale * (block @ self._density[rows])
            if trace == "neumann":
                images = self._images(self._centroids[own], True)
                means = means + along_normals(images, self._normals[own])
            self._trace_means[trace, interface] = means
        return self._trace_means[trace, interface]

    def _triangles(self, interface: int, directions: Floats) -> Integers:
        body = self.problem.bodies[interface]
        return triangles_toward(self.surfaces[interface], body, directions)

    def _boundary_data(self) -> dict[str, Values]:
        parts = [self._density_factor(k) * self._density[rows] for k, rows in enumerate(self._rows)]
        return {"surface_density": np.repeat(np.concatenate(parts)[:, None], 3, axis=1)}


class BemStatics(Bem, StaticSolver):
    """A study follows the observables, the surface density in L2, and the field at probes."""

    solution = PanelSolution
    strength = STRENGTH  # Near entries are integrated apart, so slivers do no harm.

    def memory(self, counts: list[int]) -> int:
        """For the system, and for the largest block while it is copied in."""
        entry = np.result_type(float, *permittivities_of(self.problem)).itemsize
        return entry * sum(counts) ** 2 + 8 * max(counts) ** 2

    def expected_order(self, quantity: str) -> float:
        """Flat triangles give order 2, and a constant on each gives the density order 1."""
        return 1 if quantity == "surface_density" else 2

    def review(self, surfaces: list[Mesh], thin_walls: bool = True) -> None:
        """Thin walls do no harm to a shape, whose near entries are integrated apart."""
        super().review(surfaces, thin_walls=has_exact(self.problem))

    def quadrature_error(self, level: list[Mesh]) -> float:
        """That of `near_field.py`, whatever the triangles' shapes."""
        return 2e-6

    def field_errors(self, solution: BemSolution, on_surface: dict[str, float]) -> dict[str, float]:
        """With those of the induced potential and gradient."""
        names, points = ("potential", "gradient"), probes(self.problem)
        return on_surface | errors_at(points, solution, self.exact, names, part="induced")
