"""A potential in Lagrange elements, with its point sources taken out in closed form."""

from abc import abstractmethod

import numpy as np

from ellip_bem._measure.norms import Norms, integrate
from ellip_bem.analytic._base import Term, TermSum, piecewise
from ellip_bem.analytic._base.types import Floats, Part, Side, Trace, Values
from ellip_bem.analytic._bodies.arrangement import outer_regions
from ellip_bem.analytic._electrostatics.confocal.transfer import Materials
from ellip_bem.analytic._interface.bodies import surface_normals, surface_points
from ellip_bem.analytic._interface.electrostatics import point_sources, source_term
from ellip_bem.analytic._interface.problems import vacuum_permittivity

from ....analytic._electrostatics.driven import DrivenSolution
from ....analytic._model import TotalTraces
from ...probes import along_normals
from ..solver import FemSolution
from .system import System


class NodalPotential(FemSolution, TotalTraces, DrivenSolution):
    """A subclass finds the `_nodal` values. `_materials` are by region, and None conducts."""

    _materials: Materials
    _system: System
    _nodal: Values

    @abstractmethod
    def _voltage_in(self, region: int) -> complex:
        """That of a region that conducts."""

    def _take_out_sources(self) -> list[tuple[Term, int]]:
        """Set the `_singular` field, and give its terms with their regions."""
        vacuum = vacuum_permittivity(self.problem)
        sources = [
            (source_term(one, vacuum * (self._materials[r] or 0)), r)
            for one, r in point_sources(self.problem)
        ]
        self._singular = TermSum(term for term, _ in sources)
        return sources

    def _surrounds(self, interface: int) -> bool:
        """Whether the mesh holds the whole of an interface, away from its outer boundary."""
        nodes = self._domain.nodes_on(interface)
        touching = self._domain.placement.on[self._system.outer] == interface
        return len(nodes) > 0 and not touching.any()

    def _norms(self) -> dict[str, Norms]:
        return {"L2": self._integrated(False), "H1": self._integrated(True)}

    def _integrated(self, gradient: bool) -> Norms:
        field = self._exact.gradient if gradient else self._exact.potential
        return integrate(
            self._domain.samples(self._nodal, gradient),
            lambda points, _: field(points) - self._singular.at(points, "outside", gradient),
        )

    def _field(self, points: Floats, part: Part, side: Side, gradient: bool) -> Values:
        total = piecewise(
            self._regions(points, side), lambda r, rows: self._total(points[rows], r, gradient)
        )
        return total if part == "total" else total - self._applied.at(points, side, gradient)

    def _total(self, points: Floats, region: int, gradient: bool) -> Values:
        if self._materials[region] is None:
            return (
                np.zeros(points.shape)
                if gradient
                else np.full(len(points), self._voltage_in(region))
            )
        regular = self._domain.interpolate(self._nodal, points, region, gradient)
        return regular + self._singular.at(points, "outside", gradient)

    def _total_trace(self, trace: Trace, interface: int, directions: Floats, side: Side) -> Values:
        body = self.problem.bodies[interface]
        points, normals = surface_points(body, directions), surface_normals(body, directions)
        if not body.closed:  # Both faces are in one region, so a small step picks the cell.
            points = points + normals * max(body.axes) * (1e-9 if side == "outside" else -1e-9)
        inside = body.closed and side == "inside"
        region = interface + 1 if inside else outer_regions(self.problem.bodies)[interface]
        return along_normals(self._total(points, region, trace == "neumann"), normals)

    def _layer_density(self, interface: int, directions: Floats) -> Values:
        inside = self._total_trace("neumann", interface, directions, "inside")
        return inside - self._total_trace("neumann", interface, directions, "outside")
