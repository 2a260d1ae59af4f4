"""A cluster's solution as a single layer on each surface, however those were found."""

from abc import abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._base import Term, TermSum, piecewise
from ..._base.types import Floats, Part, Side, Trace, Values
from ..._model import TotalTraces
from ..scales import screened
from .problem import Cluster
from .solution import ClusterSolution, balanced, inverse, moments


class Pulls(NamedTuple):
    """A row for each member: the sums, and the sizes of their terms."""

    forces: Values
    torques: Values
    force_terms: Floats
    torque_terms: Floats


def net_charges(problem: Cluster) -> Values:
    """(2, interface, column): the net flux just outside each surface, and its layer's charge.

    The columns are those of `ClusterLayers`. Both follow from Gauss's law.
    """
    count, first, conductors = len(problem.bodies), problem._first, problem._conductors
    free = np.zeros((count + 1, column_count(problem)), dtype=complex)
    for source, region in problem._sources:
        free[region, 0] += source._net_charge
    free[np.array(conductors, dtype=int) + 1, 1 + np.arange(len(conductors))] = 1
    medium = problem.medium.permittivity
    flux = free[1:] / (problem._vacuum_permittivity * medium)
    charges = flux * [[(one - medium) / one if one else 1] for one in problem._materials[1:]]
    if first:
        flux[0], charges[0] = 0, -flux.sum(axis=0)
    found = np.array([flux, charges])
    return found if found.imag.any() else found.real


def column_count(problem: Cluster) -> int:
    """That of `ClusterLayers`."""
    return 1 + len(problem._conductors) + (0 if problem.enclosure else problem.dimension)


class ClusterLayers(TotalTraces, ClusterSolution):
    """phi = the sources, each over the permittivity around it, + sum_k int sigma_k G dS.

    A subclass finds the layers for these columns: the applied field, with every conductor neutral;
    a unit charge on each conductor alone; and with no enclosure, the potentials x, y and any z.
    """

    _levels: Values  # (interface, column): the potential of each conductor, above any wall's.
    _offsets: Values | float = 0.0  # For each column, what the layers leave on the wall.

    @abstractmethod
    def _one_layer(self, interface: int, points: Floats, side: Side, gradient: bool) -> Values:
        """The potential or gradient of a layer, with the columns combined by `_shares`."""

    @abstractmethod
    def _lumped(self, interface: int) -> tuple[Floats, Values]:
        """Points and charges that stand for that layer in a smooth field."""

    @abstractmethod
    def _own_slope(self, interface: int, directions: Floats, side: Side) -> Values:
        """The total d phi / dn on a surface."""

    def _own_potential(self, interface: int, directions: Floats) -> Values:
        """The total phi on a dielectric's surface."""
        return self._field(
            self.problem.bodies[interface]._at(directions), "total", "outside", False
        )

    @property
    def _constant(self) -> complex:
        """What the potential has beyond that of the sources and the layers."""
        return self._wall_voltage - np.sum(self._offsets * self._shares)

    def _set_levels(self, constants: Values) -> None:
        """From the potential of each surface on a mesh, where that of a wall is not quite zero."""
        self._offsets = constants[0] * bool(self.problem.enclosure)
        self._levels = constants - self._offsets

    @cached_property
    def _elastances(self) -> Values:
        conductors = self.problem._conductors
        return self._levels[conductors, 1 : 1 + len(conductors)]

    @cached_property
    def _state(self) -> tuple[Values, Values]:
        neutral = self._levels[self.problem._conductors, 0] + self._wall_voltage
        with np.errstate(all="ignore"):
            return balanced(self.problem, neutral, self._elastances)

    @property
    def _shares(self) -> Values:
        """How much of each column the problem calls for."""
        charges = self._state[0]
        return np.concatenate([[1], charges, np.zeros(self._levels.shape[1] - 1 - len(charges))])

    def _capacitance_matrix(self) -> Values:
        return inverse(self._elastances)

    def _charges(self) -> Values:
        return self._state[0]

    def _voltages(self) -> Values:
        return self._state[1]

    def _forces(self) -> Values:
        return self._pulls.forces

    def _torques(self) -> Values:
        return self._pulls.torques

    @cached_property
    def _pulls(self) -> Pulls:
        members = range(self.problem._first, len(self.problem.bodies))
        return Pulls._make(map(np.array, zip(*map(self._pull_on, members), strict=True)))

    def _pull_on(self, interface: int) -> tuple[Values, Values, Floats, Floats]:
        """A uniform field meets only the net charge, whose terms would otherwise cancel."""
        problem, polynomial = self.problem, self._regular_applied[0]
        body, (points, charges) = problem.bodies[interface], self._cloud(interface)
        uniform = polynomial.at(np.array([body.center]), "outside", True)[0]
        slopes = polynomial.at(points, "outside", True) - uniform + self._slopes[interface]
        forces = -charges[:, None] * slopes
        arms = points - body.center
        torques = moments(arms, forces - np.outer(charges, uniform))
        net = net_charges(problem)[0, interface] @ self._shares * self._medium_permittivity
        sizes = np.abs(forces).sum() + np.abs(net * uniform).sum()
        turning = np.abs(charges) * np.abs(slopes + uniform).sum(axis=1) @ np.abs(arms).sum(axis=1)
        # Far from the origin, the points are rounded by more than the body's size would suggest.
        blur = 1 + np.abs(body.center).max() / body._radius
        return forces.sum(axis=0) - net * uniform, torques.sum(axis=0), blur * sizes, blur * turning

    def _cloud(self, interface: int) -> tuple[Floats, Values]:
        """Points and charges for a member's free and bound charge."""
        problem, parts = self.problem, [self._lumped(interface)]
        for source, region in problem._sources:
            if region == interface + 1:
                points, charges = source._as_charges(problem.bodies[interface])
                own = problem._vacuum_permittivity * problem._permittivities[region]
                parts.append((points, charges / own))
        points, charges = map(np.concatenate, zip(*parts, strict=True))
        return points, self._medium_permittivity * charges

    @cached_property
    def _slopes(self) -> dict[int, Values]:
        """At each member's `_cloud`, the gradient of all else but the applied polynomial."""
        problem, found = self.problem, {}
        for k in range(problem._first, len(problem.bodies)):
            sources = (
                source._term(problem._vacuum_permittivity * problem._permittivities[region])
                for source, region in problem._sources
                if region != k + 1
            )
            given, points = TermSum([*self._regular_applied[1:], *sources]), self._cloud(k)[0]
            found[k] = given.at(points, "outside", True) + self._others(k, points, "outside", True)
        return found

    def _others(self, interface: int | None, points: Floats, side: Side, gradient: bool) -> Values:
        """The field of every layer but one."""
        others = (k for k in range(len(self.problem.bodies)) if k != interface)
        start = np.zeros(points.shape if gradient else len(points))
        return sum((self._one_layer(k, points, side, gradient) for k in others), start)

    @cached_property
    def _incident(self) -> Term:
        return TermSum([*self._regular_applied, screened(self.problem)])

    @cached_property
    def _voltage_of(self) -> dict[int, complex]:
        """That of each region that conducts."""
        own = {k + 1: one for k, one in zip(self.problem._conductors, self._state[1], strict=True)}
        return own | ({0: self._wall_voltage} if self.problem.enclosure else {})

    def _field(self, points: Floats, part: Part, side: Side, gradient: bool) -> Values:
        regions = self._regions(points, side)
        smooth = self._incident if part == "total" else self._bound_field
        dtype = np.result_type(self._levels, self._shares, *self._voltage_of.values())

        def evaluate(label: int, rows: slice) -> Values:
            own = points[rows]
            if label:
                return self._in_conductor(self._voltage_of[label - 1], dtype, own, part, gradient)
            level = 0 if gradient else self._constant
            return self._others(None, own, side, gradient) + smooth.at(own, side, gradient) + level

        return piecewise(np.isin(regions, list(self._voltage_of)) * (regions + 1), evaluate)

    def _total_trace(self, trace: Trace, interface: int, directions: Floats, side: Side) -> Values:
        layer, is_wall = self.problem._layers[interface], interface < self.problem._first
        if trace == "dirichlet" and not layer.conductor:
            return self._own_potential(interface, directions)
        if trace == "dirichlet":
            return np.full(len(directions), self._voltage_of[0 if is_wall else interface + 1])
        if layer.conductor and layer.body.closed:
            share = 1 * (side == "inside") if is_wall else -1 * (side == "outside")
            return share * self._layer_density(interface, directions) + 0.0
        return self._own_slope(interface, directions, side)
