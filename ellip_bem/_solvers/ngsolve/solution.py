"""A conductor or a dielectric as one single layer, polynomial on each curved triangle.

The equations are those of `bempp/electrostatics/method.py`.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..._progress import step
from ...analytic._base import Term
from ...analytic._base.polynomials.evaluation import PolynomialField
from ...analytic._base.quadrature import simplex_rule
from ...analytic._base.types import Floats, Side, Trace, Values
from ...analytic._bodies.shapes.chart import flat_areas, lattice
from ...analytic._bodies.shapes.triangles import bounding_balls, nearest_on
from ...analytic._electrostatics.problems import ElectrostaticProblem
from ...analytic._interface.bodies import length_unit, surface_normals, surface_points
from ...analytic._interface.electrostatics import (
    boundary_values_of,
    conductor_of,
    permittivities_of,
)
from ...analytic._model import SIDES
from ...meshes._cells.topology import pieces_of
from ...meshes._mesh import edge_lengths
from ..electrostatics import Columns, StaticSolver
from ..panels import layer_field
from ..surfaces import SurfaceSolution
from .elements import Elements, lagrange
from .operators import Operator, is_dense, iterated

_PANELS = 20_000  # About this many flat ones stand for the elements near a point.


class CurvedSolution(SurfaceSolution, Columns):
    """The solution on one mesh at one `order`."""

    method: ClassVar[str] = "ngsolve"
    problem: ElectrostaticProblem

    def __init__(self, solver: StaticSolver, elements: Elements, accuracy: float) -> None:
        super().__init__(solver, [elements.mesh])
        self.backend = "dense" if is_dense(elements) else "fmm"
        self._elements, self._accuracy = elements, accuracy
        self.order, self.unknowns = elements.order, elements.unknowns
        self._points, self._areas = (f(elements.rule[0]) for f in (elements.points, elements.areas))
        self._densities, self._voltages = self._solved(self._drives)

    def _solved(self, fields: Sequence[Term]) -> tuple[Values, Values]:
        body, conducts = self.problem.bodies[0], bool(conductor_of(self.problem))
        size = f"{len(self._points):,} triangles of order {self.order}"
        with step(f"Solving on {size} with NGSolve ({self.backend})"):
            center, unit = np.array(body.center), length_unit(body)
            operator = Operator(self._elements, center, unit, not conducts, self._accuracy)
            return (self._on_conductor if conducts else self._on_dielectric)(operator, fields)

    def _on_conductor(self, operator: Operator, fields: Sequence[Term]) -> tuple[Values, Values]:
        mesh, names, ones = self._elements.mesh, self.conductors, np.ones(self._points.shape[:2])
        raised = [
            np.isin(np.arange(len(ones)), mesh.groups[n])[:, None] * ones
            for n in names[: len(names) * (len(names) > 1)]
        ]
        potentials = [ones, *(-self._sampled(field, False) for field in fields), 0 * ones, *raised]
        loads = self._loads(operator, potentials)
        if operator.dense:
            solutions = np.linalg.solve(operator.array(), loads)
        else:
            # Roughly the diagonal: a triangle's energy at unit charge, by each function's norm.
            longest = edge_lengths(mesh.corners).max(axis=1)
            values = lagrange(self.order, self._elements.rule[0]) @ operator.nodal
            energies = (np.log(longest**2 / mesh.measures) / longest)[:, None]
            scales = (energies * (self._elements.rule[1] @ values**2)).ravel() ** -0.5
            solutions = scales[:, None] * iterated(
                lambda x: scales * (operator @ (scales * x)),
                scales[:, None] * loads,
                self._accuracy,
            )
        charges = self._held(operator, solutions) * length_unit(self.problem.bodies[0])
        totals = self._tested(ones).ravel() @ charges
        wanted = np.eye(len(potentials) - 1)[len(fields)] / self.problem.medium.permittivity
        voltages = (wanted - totals[1:]) / totals[0]
        return charges[:, 1:] + np.outer(charges[:, 0], voltages), voltages

    def _on_dielectric(self, operator: Operator, fields: Sequence[Term]) -> tuple[Values, Values]:
        outer, inner = permittivities_of(self.problem)
        unit, measures = length_unit(self.problem.bodies[0]), np.linalg.norm(self._areas, axis=2)
        normals, (nodes, weights) = self._areas / measures[..., None], self._elements.rule
        slopes = [(self._sampled(field, True) * normals).sum(axis=2) for field in fields]
        loads = (outer - inner) * self._loads(operator, [*slopes, 0 * measures])
        values = lagrange(self.order, nodes) @ operator.nodal
        mass = np.einsum("eqi,eq,eqj->eij", values, weights * unit**2 / measures, values)
        # In the basis that the mass matrix makes orthonormal, the identity is the identity.
        whiten = np.linalg.inv(np.linalg.cholesky(mass))

        def times(blocks: Floats, x: Values) -> Values:
            return (blocks @ x.reshape(*blocks.shape[:2], -1)).reshape(x.shape)

        # No piece has a net charge. Saying so keeps high contrast from magnifying errors into one.
        pieces = np.repeat(pieces_of(self._elements.mesh.cells), mass.shape[1])
        means = times(whiten, (weights @ values).ravel())
        means /= np.sqrt(np.bincount(pieces, means**2))[pieces]
        groups = (pieces == np.arange(pieces.max() + 1)[:, None]) * means

        def system(apply: Callable[[Values], Values], x: Values) -> Values:
            adjoint = times(whiten, apply(times(whiten.mT, x))) + groups.T @ (groups @ x) / 2
            return (outer + inner) / 2 * x + (inner - outer) * adjoint

        loads = times(whiten, loads)
        loads = loads - groups.T @ (groups @ loads)
        if operator.dense:
            found = np.linalg.solve(system(operator.array().__matmul__, np.eye(len(loads))), loads)
        else:
            found = iterated(lambda x: system(operator.__matmul__, x), loads, self._accuracy)
        return self._held(operator, times(whiten.mT, found)) * unit**2, np.zeros(loads.shape[1])

    def _sampled(self, field: Term, gradient: bool) -> Values:
        values = field.at(self._points.reshape(-1, 3), "outside", gradient)
        return values.reshape(self._points.shape[: 2 + gradient])

    def _tested(self, samples: Values) -> Values:
        """int f against the unit charge of each node, shape (element, node)."""
        return samples @ self._elements.tests

    def _loads(self, operator: Operator, samples: Sequence[Values]) -> Values:
        tested = np.stack([self._tested(one) for one in samples], axis=-1)
        return (operator.nodal.mT @ tested).reshape(self.unknowns, -1)

    def _held(self, operator: Operator, coefficients: Values) -> Values:
        held = operator.nodal @ coefficients.reshape(*operator.nodal.shape[:2], -1)
        return held.reshape(coefficients.shape)

    def _part_charges(self, densities: Values) -> Values:
        held = densities.reshape(len(self._points), -1, densities.shape[1])
        own = self._elements.tests.sum(axis=0) @ held
        return np.array([own[self._elements.mesh.groups[n]].sum(axis=0) for n in self.conductors])

    def _against(self, fields: Sequence[Term]) -> Values:
        return np.array([self._tested(self._sampled(field, False)).ravel() for field in fields])

    def _polarizability(self) -> Values:
        return -self._against(self._drives[:3]) @ self._densities[:, :3]

    def _reaction(self, harmonics: Sequence[PolynomialField]) -> Values:
        return self._against(harmonics) @ self._solved(harmonics)[0][:, : len(harmonics)]

    def _layers_against(self, harmonic: Term) -> complex:
        return np.dot(self._against([harmonic])[0], self._density)

    @cached_property
    def _panels(self) -> tuple[Floats, Floats, Values]:
        """Small flat triangles: their barycentric corners, their corners, and their densities."""
        divisions = max(round((_PANELS / len(self._points)) ** 0.5), 1)
        counts, cells = lattice(divisions)
        weights, (nodes, shares) = (counts / divisions)[cells], simplex_rule(2, self.order)
        corners = self._elements.points(counts / divisions)[:, cells].reshape(-1, 3, 3)
        means = shares @ lagrange(self.order, nodes @ weights)
        charges = (self._density.reshape(len(self._points), -1) @ means.T).ravel() / divisions**2
        return weights, corners, charges / np.linalg.norm(flat_areas(corners), axis=1)

    def _layer_field(self, points: Floats, side: Side, gradient: bool) -> Values:
        """By the elements' own rule where it holds, and nearer by the small flat triangles."""
        centers, radii = bounding_balls(self._elements.mesh.corners)
        sources = self._points.reshape(-1, 3)
        charges = (self._density.reshape(len(centers), -1) @ self._elements.tests.T).ravel()
        field = np.zeros(points.shape if gradient else len(points), dtype=charges.dtype)
        near = np.zeros(len(points), dtype=bool)
        for rows in np.array_split(np.arange(len(points)), len(points) * len(sources) // 2**21 + 1):
            near[rows] = (np.linalg.norm(points[rows, None] - centers, axis=2) < 1.5 * radii).any(1)
            offsets = points[rows, None] - sources
            inverses = 1 / np.linalg.norm(offsets, axis=2)
            kernels = -offsets.mT * inverses[:, None] ** 3 if gradient else inverses
            field[rows] = kernels @ charges / (4 * np.pi)
        if near.any():
            columns = layer_field(*self._panels[1:], points[near], side)
            field[near] = columns[:, 1:] if gradient else columns[:, 0]
        return field

    def _layer_density(self, interface: int, directions: Floats) -> Values:
        weights, corners, _ = self._panels
        found, within = nearest_on(corners, surface_points(self.problem.bodies[0], directions))
        rows, places = found // len(weights), within[:, None] @ weights[found % len(weights)]
        held = self._density.reshape(len(self._points), -1)[rows]
        areas = np.linalg.norm(self._elements.areas(places, rows)[:, 0], axis=1)
        return (lagrange(self.order, places[:, 0]) * held).sum(axis=1) / areas

    def _total_trace(self, trace: Trace, interface: int, directions: Floats, side: Side) -> Values:
        body, (outer, *inner) = self.problem.bodies[0], permittivities_of(self.problem)
        density = self._layer_density(interface, directions)
        if trace == "dirichlet" and not inner:
            return self._on_the_conductor(directions)
        if trace == "dirichlet":
            return self._field(surface_points(body, directions), "total", side, False)
        if not inner and body.closed and not boundary_values_of(self.problem):
            return -density * (side == "outside")
        if inner and inner[0] != outer:  # The jump and the continuity of D fix both sides.
            return density * (inner[0] if side == "outside" else outer) / (outer - inner[0])
        _, corners, densities = self._panels
        found = nearest_on(corners, surface_points(body, directions))[0]
        points, normals = corners[found].mean(axis=1), surface_normals(body, directions)
        sides = [layer_field(corners, densities, points, one)[:, 1:] for one in SIDES]
        mean = (np.mean(sides, axis=0) * normals).sum(axis=1)
        jump = -density if side == "outside" else density
        return mean + self._applied_trace(trace, interface, directions) + jump / 2
