"""A cluster by Lagrange elements. Without an enclosure, the outer boundary has exact data."""

from functools import cached_property
from typing import Any

import numpy as np

from ellip_bem._progress import step
from ellip_bem.analytic import Cluster, ClusterSolution
from ellip_bem.analytic._base import MeshError
from ellip_bem.analytic._base.types import Floats, Values
from ellip_bem.analytic._bodies.arrangement import innermost
from ellip_bem.analytic._electrostatics.cluster.solution import balanced, moments
from ellip_bem.analytic._interface.bodies import surface_distances
from ellip_bem.analytic._interface.electrostatics import (
    conducting_members,
    point_sources,
    potentials_in_turn,
    region_materials,
)
from ellip_bem.analytic._interface.problems import vacuum_permittivity

from ..domain import Domain
from ..solver import Fem
from .method import static_order
from .nodal import NodalPotential
from .system import System


class ElementCluster(NodalPotential, ClusterSolution):
    """The solution on one mesh. A conductor's charge is the residual of its nodes' equations."""

    problem: Cluster

    def __init__(self, exact: Any, domain: Domain) -> None:
        super().__init__(exact, domain)
        problem, points = self.problem, self.mesh.points
        self._materials, self._conductors = region_materials(problem), conducting_members(problem)
        sources, walls = self._take_out_sources(), [0] if problem.enclosure else []
        with step(f"Solving for {self.unknowns:,} unknowns with scikit-fem (P{domain.order})"):
            self._system = system = System(domain, self._materials, None, walls + self._conductors)
            self._require_whole()
            self._plates = np.zeros((len(self._conductors), len(points)))
            for plate, interface in zip(self._plates, self._conductors, strict=True):
                plate[domain.nodes_on(interface)] = 1
            self._raised = np.reshape(
                [self._unloaded(one) for one in self._plates], self._plates.shape
            )
            self._elastances = np.linalg.inv(self._held(self._raised.T))
            fixed = system.conductor * (1 - self._plates.sum(axis=0)) * self._wall_voltage
            if system.outer.any():
                fixed = fixed + self._spread(system.outer, exact.potential(points[system.outer]))
            held, load = system.outer | system.conductor, system.load(problem, sources)
            fixed = fixed - self._spread(held, self._singular.at(points[held], "outside", False))
            earthed = system.solve(fixed, load)
            neutral = -self._elastances @ self._held(earthed, load)
            self._state = balanced(problem, neutral, self._elastances)
            self._nodal = earthed + self._state[1] @ self._raised

    def _require_whole(self) -> None:
        for interface in innermost(self.problem.bodies):
            if not self._surrounds(interface):
                raise MeshError(
                    f"the mesh does not reach all around {self.problem.bodies[interface]}, or has "
                    "no faces on it; mesh the space around every member"
                )

    def _spread(self, rows: Values, values: Values) -> Values:
        nodal = np.zeros(len(rows), values.dtype)
        nodal[rows] = values
        return nodal

    def _unloaded(self, fixed: Values) -> Values:
        return self._system.solve(fixed, np.zeros(len(fixed)))

    def _held(self, nodal: Values, load: Values | float = 0.0) -> Values:
        """Each conductor's charge."""
        residual = self._system.matrix @ nodal - load
        return vacuum_permittivity(self.problem) * (self._plates @ residual)

    @cached_property
    def _from_outside(self) -> Values:
        """With the conductors earthed, what the outer data of `potentials_in_turn` make."""
        outer = self._system.outer
        given = potentials_in_turn(self._exact, self.mesh.points[outer])
        return np.array([self._unloaded(self._spread(outer, one)) for one in given])

    def _voltage_in(self, region: int) -> complex:
        return self._state[1][self._conductors.index(region - 1)] if region else self._wall_voltage

    def _charges(self) -> Values:
        return self._state[0]

    def _voltages(self) -> Values:
        return self._state[1]

    def _capacitance_matrix(self) -> Values:
        outer = self._from_outside[: len(self._raised)] if self._system.outer.any() else 0
        return self._held((self._raised + outer).T)

    def _polarizability(self) -> Values:
        """Green's identity around each member: int rho x = -int grad chi . (phi - x grad phi)."""
        columns = []
        for earthed in self._from_outside[-self.problem.dimension :]:
            nodal = earthed - self._elastances @ self._held(earthed) @ self._raised
            values, gradients = self._system.interpolated(nodal, self._between)
            parts = [
                np.einsum("cqi,cq->i", slope, values)
                - np.einsum("cqi,cqj,cqj->i", arms, slope, gradients)
                for slope, arms in self._cutoffs
            ]
            columns.append(np.sum(parts, axis=0))
        return np.transpose(columns)

    def _forces(self) -> Values:
        return np.array([one.sum(axis=(0, 1)) for one in self._tractions])

    def _torques(self) -> Values:
        pairs = zip(self._cutoffs, self._tractions, strict=True)
        return np.array([moments(arms, one).sum(axis=(0, 1)) for (_, arms), one in pairs])

    @property
    def _tractions(self) -> list[Values]:
        """-T grad chi for Maxwell's stress T, at the quadrature points and with their weights."""
        cells, system = self._between, self._system
        field = system.interpolated(self._nodal, cells)[1] + system.sample(
            self._singular, cells, True
        )
        pressure = (field**2).sum(axis=-1, keepdims=True) / 2
        return [
            self._medium_permittivity
            * (pressure * slope - field * (field * slope).sum(-1)[..., None])
            for slope, _ in self._cutoffs
        ]

    @property
    def _between(self) -> Values:
        return self._domain.regions == bool(self.problem.enclosure)

    @cached_property
    def _cutoffs(self) -> list[tuple[Floats, Floats]]:
        """For each member, weighted grad chi and the arm from its centre, at quadrature points.

        chi falls smoothly from 1 on that member to 0 on all else.
        """
        system, bodies, points = self._system, self.problem.bodies, self.mesh.points
        distances = np.array([surface_distances(body, points) for body in bodies])
        for interface, own in enumerate(distances):
            own[self._domain.nodes_on(interface)] = 0
        medium = bool(self.problem.enclosure)
        places = np.array([one.at for one, home in point_sources(self.problem) if home == medium])
        sites, weights = (array[self._between] for array in system.quadrature)
        found = []
        for k in innermost(bodies):
            rest = [*np.delete(distances, k, axis=0)]
            if system.outer.any():
                rest.append(distances[k, system.outer].min() - distances[k])
            for place in places:
                clearance = surface_distances(bodies[k], place[None])
                rest.append(np.linalg.norm(points - place, axis=1) - clearance / 2)
            nearness = distances[k] * (1 / np.maximum(rest, 1e-100)).sum(axis=0)
            cutoff = np.cos(np.pi / 2 * nearness / (1 + nearness)) ** 2
            slope = system.interpolated(cutoff, self._between)[1]
            found.append((slope * weights[..., None], sites - bodies[k].center))
        return found


class FemCluster(Fem):
    """A study follows the observables, and the potential in L2 and H1."""

    problem: Cluster

    def check(self) -> None:
        """The stress is singular at a source, so it has no order until the cells are small."""
        super().check()
        self.unsteady = ("forces", "torques") if point_sources(self.problem) else ()

    def solve(self, level: Domain) -> ElementCluster:
        return ElementCluster(self.exact, level)

    def expected_order(self, quantity: str) -> float:
        return static_order(self.problem, self.order, quantity)
