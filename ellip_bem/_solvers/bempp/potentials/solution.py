"""The fields that follow from the traces on one mesh."""

import numpy as np

from ellip_bem._progress import step
from ellip_bem.analytic._base import TermSum, piecewise
from ellip_bem.analytic._base.types import Floats, Side, Trace, Values
from ellip_bem.analytic._interface.bodies import (
    nearest_directions,
    surface_normals,
    surface_points,
)
from ellip_bem.analytic._interface.problems import regions_of
from ellip_bem.meshes import Mesh

from ..solver import Bem
from ..waves.solution import LinearPanels
from .system import Regions, Sources, Traces

# Within this share of a triangle's side, a field is continued from the traces: the true surface
# may lie that far from the triangle, and Green's formula feels its edges.
_BESIDE = 0.2


class RegionSolution(LinearPanels):
    """Base of a family's solution. A subclass sets the one column of `_traces` that is posed."""

    _traces: Traces

    def __init__(
        self,
        solver: Bem,
        surfaces: list[Mesh],
        weights: list[complex],
        sources: Sources,
        screening: float = 0.0,
    ) -> None:
        super().__init__(solver, surfaces)
        self._system, self._placed = Regions(self._panels, weights, screening), sources
        self.unknowns = self._system.unknowns

    def _solved(self, columns: list[Sources]) -> Traces:
        with step(f"Solving for {self.unknowns:,} unknowns with bempp-cl ({self.backend})"):
            return self._system.solve(columns, self.backend)

    def _total(self, points: Floats, side: Side, gradient: bool) -> Values:
        def in_region(region: int, rows: slice) -> Values:
            own = points[rows]
            if region == len(self._system.weights):
                return (
                    np.zeros(own.shape)
                    if gradient
                    else np.full(len(own), self._traces.values[-1][0, 0])
                )
            found = self._in_region(region, own)
            return found[:, 1:] if gradient else found[:, 0]

        return piecewise(regions_of(self, points, side), in_region)

    def _in_region(self, region: int, points: Floats) -> Values:
        sources = TermSum(one for one, home in self._placed if home == region)
        result = np.column_stack([sources.at(points, "outside", one) for one in (False, True)])
        if self._system.weights[region]:
            result = result + self._system.field(region, self._traces, points)
        else:
            result = np.full(result.shape, np.nan, self._traces.values[0].dtype)
        for k in range(max(region - 1, 0), min(region + 1, len(self._panels))):
            if self._panels[k].closed:
                self._continue(k, region, points, result)
        return result

    def _continue(self, surface: int, region: int, points: Floats, result: Values) -> None:
        """Overwrite the field beside a surface with the first terms of its Taylor series."""
        panels, body = self._panels[surface], self.problem.bodies[surface]
        directions = nearest_directions(body, points)
        offsets = points - surface_points(body, directions)
        distances = np.linalg.norm(offsets, axis=1) / panels.unit
        rows = np.flatnonzero(distances < _BESIDE * panels.lengths.max())
        if len(rows):
            triangles = self._located(surface, directions[rows])[0]
            near = distances[rows] < _BESIDE * panels.lengths[triangles].max(axis=1)
            rows, triangles, values = rows[near], triangles[near], self._traces.values[surface]
        if len(rows):
            slopes = (
                np.einsum("nk,nki->ni", values[triangles], panels.slopes[triangles]) / panels.unit
            )
            across = self._traces.fluxes[surface][triangles] / (
                self._system.weights[region] or np.inf
            )
            slopes = slopes + across[:, None] * surface_normals(body, directions[rows])
            on = self._interpolated(surface, values, directions[rows])
            result[rows] = np.column_stack([on + (slopes * offsets[rows]).sum(axis=1), slopes])

    def _total_trace(self, trace: Trace, interface: int, directions: Floats, side: Side) -> Values:
        if trace == "dirichlet":
            return self._interpolated(interface, self._traces.values[interface], directions)
        fluxes = self._traces.fluxes[interface][self._located(interface, directions)[0]]
        if not self._panels[interface].closed:  # Its faces share the flux alike.
            return fluxes / self._system.weights[interface] * (0.5 if side == "outside" else -0.5)
        weights = [*self._system.weights, 0]
        return fluxes / (weights[interface + (side == "inside")] or np.inf)

    def _boundary_data(self) -> dict[str, Values]:
        return {"dirichlet": np.concatenate(self._traces.values)}
