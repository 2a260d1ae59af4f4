"""The solution with every layer cut at one degree, for nested layers or beside planes."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from ..._base import AsTerm, Term, TermSum, piecewise
from ..._base.polynomials import X, Y, Z
from ..._base.polynomials.evaluation import PolynomialField
from ..._base.types import Floats, Part, Side, Trace, Values
from ..._bodies.ellipsoids import Body
from ..._engines.spherical.grid import Grid
from ..._engines.spherical.surface import Surface
from ..confocal.transfer import monopole_shares
from ..interaction import Reaction
from ..single_layers import SingleLayers
from .images import beyond
from .planes import Mirrors
from .system import Response, System


class Truncation(SingleLayers):
    """Built from the response to `degrees.own_drive`, for the solution `whole`.

    `level` is the potential that the fields give a conductor. A perturbed copy borrows the
    costly field of the images from its `original`.
    """

    method: ClassVar[str] = "exact"

    def __init__(
        self,
        whole: SingleLayers,
        system: System,
        grid: Grid,
        response: Response,
        original: "Truncation | None",
    ) -> None:
        self.problem, self.system, self.grid, self.response = whole.problem, system, grid, response
        self._volume_charges, self._regular_applied = whole._volume_charges, whole._regular_applied
        self._whole, self._blocked = whole, monopole_shares(self.problem._permittivities)[1]
        self._mirrors = next((one for one in system.couplings if isinstance(one, Mirrors)), None)
        self._levels = response.levels[-1]
        with np.errstate(all="ignore"):
            if self._core.voltage is None:
                self._strength = (self._core.charge or 0.0) / self.problem._vacuum_permittivity
            else:
                self._strength = (self._core.voltage - self._levels[0]) / self._levels[1]
            self.amplitudes = response.layers[..., 0] + self._strength * response.layers[..., 1]
            self.level = self.voltage if self.problem._conductor else 0.0
        self._original = original
        self._layers = list(zip(system.surfaces, self.amplitudes, strict=True))

    def _capacitance(self) -> complex:
        if self._blocked:
            return 0.0
        return self.problem._vacuum_permittivity / self._levels[1]

    def _charge(self) -> complex:
        return 0.0 if self._blocked else self.problem._vacuum_permittivity * self._strength

    def _voltage(self) -> complex:
        return self._levels[0] + self._strength * self._levels[1]

    def _polarizability(self) -> Values:
        return -first_moments(self.system.surfaces[0], self.grid, self.response.outgoing[0, :, 2:])

    def _reaction(self, harmonics: Sequence[PolynomialField]) -> Values:
        return self._whole._reaction(harmonics)

    def _force_terms(self) -> list[Values]:
        if not self.problem._planes:
            return super()._force_terms()
        surface, own = self._layers[0]
        pulls = self._medium_permittivity * surface.charges(own) * (self._original or self)._pulls
        return [*super()._force_terms(), np.outer(pulls, self.problem._planes.normal)]

    @cached_property
    def _pulls(self) -> Values:
        assert self._mirrors
        return self._mirrors.pulls(self.amplitudes[0], self.grid)

    def _reaction_in(self, region: int) -> Reaction:
        """Within its surface, a layer's modes of degrees 0 and 1 are a constant and uniform."""
        smooth, uniform, level = [self._volume_field], list[Term](), 0.0
        for k, (surface, own) in enumerate(self._layers):
            degrees = surface.degrees(len(own))
            if k < region:
                level += own[0] * surface.level
                uniform.append(AsTerm(partial(surface.field, own * (degrees == 1))))
            smooth.append(AsTerm(partial(surface.field, own * ((degrees > 1) | (k >= region)))))
        return Reaction(smooth, self._bound_shares, level, TermSum(uniform))

    def _layers_against(self, harmonic: Term) -> complex:
        shares = [
            surface.charges(own) @ surface.coefficients(harmonic, self.grid, len(own))
            for surface, own in self._layers
        ]
        return np.sum(shares)

    def _layer_field(self, points: Floats, side: Side, gradient: bool) -> Values:
        if self._mirrors:
            return self._mirrors.field(self.amplitudes[0], self.grid, points, side, gradient)
        fields = [surface.field(own, points, side, gradient) for surface, own in self._layers]
        return np.sum(fields, axis=0)

    def _field(self, points: Floats, part: Part, side: Side, gradient: bool) -> Values:
        problem, labels = self.problem, np.zeros(len(points), dtype=np.int64)
        voltages = [0.0, self.level]
        if problem._conductor and not problem._boundary_values:
            labels += self._regions(points, side) == len(problem.bodies)
        if problem._planes:
            behind = beyond(problem._planes, problem.bodies[0], points)
            labels = np.where(behind < 0, labels, behind + 2)
            voltages = [*voltages, *problem._planes.voltages]

        def evaluate(label: int, rows: slice) -> Values:
            if not label:
                return SingleLayers._field(self, points[rows], part, side, gradient)
            dtype = self.amplitudes.dtype
            return self._in_conductor(voltages[label], dtype, points[rows], part, gradient)

        return piecewise(labels, evaluate)

    def _layer_density(self, interface: int, directions: Floats) -> Values:
        surface, own = self._layers[interface]
        return surface.per_area(own, directions) * (1 if surface.body.closed else 2)

    def _trace(
        self, trace: Trace, interface: int, directions: Floats, part: Part, side: Side
    ) -> Values:
        total = self._known_total(trace, interface, directions, side)
        if total is not None and part == "total":
            return total
        if total is not None and self.problem._layers[interface].conductor:
            return total - self._applied_trace(trace, interface, directions)
        surface, own = self._layers[interface]
        feet = surface.body._at(directions)
        if trace == "dirichlet":
            return self._field(feet, part, side, False)
        # The layer's own part is summed in the directions: a sharp rim would magnify the rounding
        # of the feet.
        smooth = (self._incident if part == "total" else self._embedded).at(feet, side, True)
        others = [
            one.field(its, feet, side, True) for one, its in self._layers if one is not surface
        ]
        if self._mirrors:
            others = [self._mirrors.images(own, feet - surface.body.center, True)]
        across = (sum(others, start=smooth) * surface.body._normals(directions)).sum(axis=1)
        return across + surface.normal_slope(own, directions, side)

    def _known_total(
        self, trace: Trace, interface: int, directions: Floats, side: Side
    ) -> Values | None:
        """Boundary data that follow from the boundary condition, free of cancellation."""
        layer = self.problem._layers[interface]
        if values := self.problem._boundary_values:
            on_surface = PolynomialField(values.polynomial).value(
                directions * layer.body._semi_axes
            )
            return self.level + on_surface if trace == "dirichlet" else None
        if trace == "dirichlet":
            dtype = np.result_type(self.amplitudes, self.level)
            return np.full(len(directions), self.level, dtype) if layer.conductor else None
        if layer.conductor and not layer.body.closed:
            return None
        if layer.conductor:
            share: complex = -1.0 if side == "outside" else 0.0
            return share * self._layer_density(interface, directions) + 0.0
        outer, inner = self.problem._permittivities[interface : interface + 2]
        if 2 * abs(outer - inner) <= max(abs(outer), abs(inner)):
            return None
        share = (inner if side == "outside" else outer) / (outer - inner)
        return share * self._layer_density(interface, directions)


def coordinates(body: Body) -> list[PolynomialField]:
    """x, y and any z from its centre."""
    return [PolynomialField(axis, body.center) for axis in (X, Y, Z)[: body.dimension]]


def first_moments(surface: Surface, grid: Grid, layers: Values) -> Values:
    """int sigma x_i dS about the centre, for the layer in each column."""
    axes = [surface.coefficients(one, grid, len(layers)) for one in coordinates(surface.body)]
    return np.array(axes) @ np.transpose([surface.charges(column) for column in layers.T])
