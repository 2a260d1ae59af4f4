"""The method "bem" for given layers and sheets in 3D, and for those equivalent to a source."""

from functools import cached_property, partial

from ellip_bem.analytic._base import Field
from ellip_bem.analytic._interface.bodies import surface_distances
from ellip_bem.analytic._interface.problems import fields_of
from ellip_bem.analytic._interface.sources import carrier_of
from ellip_bem.analytic._sources.currents import Currents
from ellip_bem.analytic._sources.problems import GivenProblem, Source
from ellip_bem.meshes import Mesh

from ...discrete_sources import DiscreteCurrent, DiscreteSource, DiscreteSum
from ...probes import errors_at, probes
from ..solver import Bem, BemSolution
from .layers import Surface, layer_on


class _OnPanels(BemSolution, DiscreteSum):
    """Nothing is solved for, so `unknowns` counts the triangles."""

    def __init__(self, solver: "BemSources", surfaces: list[Mesh]) -> None:
        super().__init__(solver, surfaces)
        self._surface = Surface(surfaces[0], solver.problem.bodies[0], self.backend)
        DiscreteSum.__init__(self, solver.problem, partial(layer_on, self._surface))


class LayerSolution(_OnPanels, DiscreteSource):
    """Given layers on one mesh."""


class SheetSolution(_OnPanels, DiscreteCurrent):
    """A given sheet of current on one mesh."""

    @cached_property
    def _of_poles(self) -> Field:
        return layer_on(self._surface, self._poles)


class BemSources(Bem):
    """A study follows the observables, and the fields in space at probes."""

    problem: GivenProblem
    extrapolated = ("charge", "multipole_moment")

    def solve(self, level: list[Mesh]) -> BemSolution:
        current = isinstance(carrier_of(self.problem), Currents)
        return (SheetSolution if current else LayerSolution)(self, level)

    def memory(self, counts: list[int]) -> int:
        """For the matrix of the energy, and its copy."""
        return 16 * sum(counts) ** 2

    def expected_order(self, quantity: str) -> float:
        """2, but less if the cells on the rim of a disk hold more than h^2 of a rough density."""
        problem = self.problem
        if not isinstance(problem, Source) or (power := problem.edge_power) is None:
            return 2
        return 2 if problem.layer == "single" and power == -0.5 else min(2, 2 * power + 2)

    def review(self, surfaces: list[Mesh]) -> None:
        """A thin body needs no warning, as there is no equation to be spoilt."""

    def field_errors(self, solution: BemSolution, on_surface: dict[str, float]) -> dict[str, float]:
        body, points = self.problem.bodies[0], probes(self.problem)
        points = points if body.closed else points[surface_distances(body, points) > min(body.axes)]
        names = [name for name, info in fields_of(self.problem).items() if not info.on_surface]
        return errors_at(points, solution, self.exact, names)
