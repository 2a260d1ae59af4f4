"""The exact solution of a cluster: harmonics on each surface, cut at a degree."""

import copy
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from ..._base import Term
from ..._base.types import Floats, Part, Side, Trace, Values
from ..._engines.convergence import Estimate, Measure, Trial, by_changes
from ..._engines.spherical.grid import Grid
from ..._model import FIELD_NAMES
from ..galerkin.ladder import ANY_DEGREE, Ladder, Refined, drive_of, falling_waves
from ..galerkin.measures import field_measure
from ..galerkin.system import Drive, Response, System
from ..galerkin.truncation import coordinates, first_moments
from ..scales import lost_among_sources
from ..solution import SUMMAND_ROUNDING
from .layers import ClusterLayers, net_charges
from .problem import Cluster
from .solution import ClusterSolution
from .system import system_of, unresolved

# A force or torque with no digit is taken to vanish once its error is this share of its scale.
_SURELY_ZERO = 1e-7
# A change in the fields is already a sum of peaks over all surfaces, which is well above the error.
_LEAST_TAIL = 0.2
_COMPARED = 4  # Degrees, whose three changes give a trend.


class ClusterTruncation(ClusterLayers):
    """The solution at one degree. A perturbed one borrows the costly slopes of its `original`."""

    method: ClassVar[str] = "exact"

    def __init__(
        self,
        problem: Cluster,
        system: System,
        grid: Grid,
        response: Response,
        original: "ClusterTruncation | None",
    ) -> None:
        self.problem, self.system, self.grid, self._original = problem, system, grid, original
        self._levels, self._layers = response.levels, response.layers
        self._outgoing = response.outgoing
        self.amplitudes, self.level = response.layers @ self._shares, self._voltages()

    def _polarizability(self) -> Values:
        """Each member is neutral, so its moment may be taken about its own centre."""
        in_fields = self._outgoing[..., -self.problem.dimension :]
        pairs = zip(self.system.surfaces, in_fields, strict=True)
        return -np.sum([first_moments(surface, self.grid, own) for surface, own in pairs], axis=0)

    def _in_turn(self, points: Floats) -> Values:
        """See `_interface.electrostatics.potentials_in_turn`."""
        pairs, count = list(zip(self.system.surfaces, self._layers, strict=True)), len(self.level)
        rows = np.array(
            [
                sum(
                    surface.field(own[:, k].copy(), points, "outside", False)
                    for surface, own in pairs
                )
                for k in range(1, self._layers.shape[-1])
            ]
        )
        applied = 0 if self.problem.enclosure else points.T
        return np.vstack([self._capacitance_matrix().T @ rows[:count], rows[count:] + applied])

    @cached_property
    def _slopes(self) -> dict[int, Values]:
        return self._original._slopes if self._original else super()._slopes

    def _one_layer(self, interface: int, points: Floats, side: Side, gradient: bool) -> Values:
        surface = self.system.surfaces[interface]
        return surface.field(self.amplitudes[interface], points, side, gradient)

    def _lumped(self, interface: int) -> tuple[Floats, Values]:
        surface, grid = self.system.surfaces[interface], self.grid
        density = surface.synthesise(surface.charges(self.amplitudes[interface]), grid)
        points = surface.offsets(grid) + surface.body.center
        return points, density * grid.weights / surface.solid_angle

    def _layer_density(self, interface: int, directions: Floats) -> Values:
        surface = self.system.surfaces[interface]
        faces = 1 if surface.body.closed else 2
        return faces * surface.per_area(self.amplitudes[interface], directions)

    def _trace(
        self, trace: Trace, interface: int, directions: Floats, part: Part, side: Side
    ) -> Values:
        """A dielectric's induced data may be faint, so they are not found as a difference."""
        layer = self.problem._layers[interface]
        if trace == "dirichlet" and not layer.conductor:
            return self._field(layer.body._at(directions), part, side, False)
        if trace == "neumann" and part == "induced" and not layer.conductor:
            return self._summed_slope(self._bound_field, interface, directions, side)
        return super()._trace(trace, interface, directions, part, side)

    def _own_slope(self, interface: int, directions: Floats, side: Side) -> Values:
        outer, inner = self.problem.medium.permittivity, self.problem._materials[interface + 1]
        if inner is not None and 2 * abs(outer - inner) > max(abs(outer), abs(inner)):
            # The flux is continuous, and this is free of cancellation.
            share = (inner if side == "outside" else outer) / (outer - inner)
            return share * self._layer_density(interface, directions)
        return self._summed_slope(self._incident, interface, directions, side)

    def _summed_slope(self, given: Term, interface: int, directions: Floats, side: Side) -> Values:
        surface = self.system.surfaces[interface]
        feet = surface.body._at(directions)
        smooth = given.at(feet, side, True) + self._others(interface, feet, side, True)
        across = (smooth * surface.body._normals(directions)).sum(axis=1)
        return across + surface.normal_slope(self.amplitudes[interface], directions, side)


class _Truncations(Ladder[ClusterTruncation]):
    def __init__(self, whole: ClusterSolution, fixed_degree: int | None) -> None:
        self._problem, self._fields = whole.problem, [(0, one) for one in whole._regular_applied]
        problem, lowest = whole.problem, whole.problem._applied_polynomial.degree
        super().__init__(system_of(problem), problem._sources, lowest, fixed_degree)

    def obstacle(self, lowest: int, highest: int) -> str | None:
        return super().obstacle(lowest, highest) or unresolved(self.system)

    def _drive(self, grid: Grid, size: int) -> tuple[Drive, Floats]:
        problem, monopoles = self._problem, net_charges(self._problem)
        waves = np.zeros((2, len(problem.bodies), size, monopoles.shape[-1]), dtype=complex)
        waves[..., 0], sizes = falling_waves(problem, self.system, self._fields, grid, size)
        for k, surface in enumerate([] if problem.enclosure else self.system.surfaces):
            for column, axis in enumerate(coordinates(surface.body), -problem.dimension):
                waves[0, k, :, column] = surface.coefficients(axis, grid, size)
        return drive_of(problem, waves, sizes, monopoles)

    def _cut(
        self, grid: Grid, response: Response, original: ClusterTruncation | None
    ) -> ClusterTruncation:
        return ClusterTruncation(self._problem, self.system, grid, response, original)


class ExactCluster(ClusterSolution, Refined):
    """Each quantity comes from the first degree that meets the tolerance."""

    _judged_by_place: ClassVar[tuple[str, ...]] = FIELD_NAMES

    def _ladder(self) -> Ladder:
        return _Truncations(self, self._degree)

    def _observable(self, name: str) -> Any:
        return self._accepted(name) + 0.0

    def _field(self, points: Floats, part: Part, side: Side, gradient: bool) -> Values:
        name = FIELD_NAMES[gradient]
        estimate = self._named(name, self._judges)
        if self._degree is None and estimate.truncation > self._tolerance and len(points):
            # The error peaks in the narrowest gap, and these points may be far from it.
            here = self._error_at(
                lambda one: one._field(points, "induced", side, gradient), estimate
            )
            estimate = estimate._replace(truncation=min(estimate.truncation, here))
        return self._checked(f"the {name}", estimate)._field(points, part, side, gradient)

    def _error_at(self, read: Callable[[ClusterTruncation], Values], estimate: Estimate) -> float:
        """That of some values at the degree of an estimate, and relative to its scale."""
        degrees = self._truncations.degrees(0, estimate.degree)[-_COMPARED:]
        with np.errstate(all="ignore"):
            values = [read(self._truncations.trial(one, False).result) for one in degrees]
            trials = map(Trial, degrees, values, values)
            *_, last = by_changes(trials, Measure(estimate.scale))
        error = (last.truncation + last.rounding) * last.scale / estimate.scale
        return error if np.isfinite(error) else np.inf

    def _trace(
        self, trace: Trace, interface: int, directions: Floats, part: Part, side: Side
    ) -> Values:
        truncation = self._accepted(FIELD_NAMES[trace == "neumann"])
        return truncation._trace(trace, interface, directions, part, side)

    def _layer_density(self, interface: int, directions: Floats) -> Values:
        return self._accepted("gradient")._layer_density(interface, directions)

    def _in_turn(self, points: Floats) -> Values:
        """The problem as posed may be simpler than these, so the observables count too."""
        names = {"potential", "capacitance_matrix", "polarizability"} & set(self._estimated)
        degree = max(self._named(name, self._judges).degree for name in names)
        return self._cut_at(degree)._in_turn(points)

    def _refined(self, name: str, judged: bool) -> Estimate:
        natural, span = self._natural_scale(name), (0, ANY_DEGREE)
        if name in FIELD_NAMES:
            run, measure = self._reading(lambda one: one), field_measure(name, natural)
            found = self._estimate(run, measure._replace(least_tail=_LEAST_TAIL), span, judged)
            lost = lost_among_sources(self.problem, name == "gradient")
            found = found._replace(rounding=found.rounding + lost)
            return found if name == "gradient" else self._at_levels(found, judged)
        run = self._reading(lambda one: getattr(one, f"_{name}")())
        if name not in ("forces", "torques"):
            return self._estimate(run, Measure(natural), span, judged)
        measure = Measure(natural, summing=partial(self._summing, name))
        return self._estimate(run, measure, span, judged, partial(_vanished, natural))

    def _summing(self, name: str, degree: int) -> float:
        pulls = self._cut_at(degree)._pulls
        sizes = pulls.force_terms if name == "forces" else pulls.torque_terms
        return SUMMAND_ROUNDING * sizes.max()

    def _at_levels(self, estimate: Estimate, judged: bool) -> Estimate:
        """Give floating conductors exactly their reported voltages, of whatever degree."""
        if all(one.charge is None for one in self.problem.members):
            return estimate
        result, voltages = copy.copy(estimate.result), self._named("voltages", judged).result
        regions = np.add(self.problem._conductors, 1).tolist()
        result._voltage_of = result._voltage_of | dict(zip(regions, voltages, strict=True))
        step = np.abs(voltages - result.level).max() / estimate.scale
        return estimate._replace(result=result, truncation=estimate.truncation + float(step))


def _vanished(natural: float, estimate: Estimate) -> Estimate:
    """Zero for a result that is all error, as the torque on a sphere is at every degree."""
    size, error = np.abs(estimate.result).max(), estimate.truncation + estimate.rounding
    if not natural or size > error * estimate.scale:
        return estimate
    share = estimate.scale / natural
    if error * share > _SURELY_ZERO and not estimate.final:
        return estimate
    truncation, rounding = 2 * share * estimate.truncation, 2 * share * estimate.rounding
    zero = np.zeros_like(estimate.result)
    return Estimate(estimate.degree, zero, truncation, rounding, not truncation, False, natural)
