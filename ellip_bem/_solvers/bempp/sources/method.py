"""The method "bem" for given layers and sheets in 3D, and for those equivalent to a source."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

from ellip_bem.analytic._interface.bodies import surface_distances
from ellip_bem.analytic._interface.sources import carrier_of
from ellip_bem.analytic._model.problem import Problem
from ellip_bem.analytic._model.solution import Solution
from ellip_bem.analytic._sources.currents import Currents
from ellip_bem.analytic._sources.fields import Field
from ellip_bem.analytic._sources.problems import GivenProblem
from ellip_bem.meshes import Mesh

from ...discrete_sources import DiscreteCurrent, DiscreteSource, scalar_parts
from ..field_errors import errors_at, probes
from ..twin import FieldErrors, MeshSolution, Twin
from .layers import Surface, layer_on


class LayerSolution(MeshSolution, DiscreteSource):
    """Given layers on one mesh. Nothing is solved for, so `unknowns` counts the triangles."""

    def __init__(self, problem: GivenProblem, surfaces: list[Mesh], backend: str) -> None:
        super().__init__(problem, surfaces, backend)
        surface = Surface(surfaces[0], problem.bodies[0], backend)
        DiscreteSource.__init__(self, problem, partial(layer_on, surface))


class SheetSolution(MeshSolution, DiscreteCurrent):
    """A given sheet of current on one mesh."""

    def __init__(self, problem: GivenProblem, surfaces: list[Mesh], backend: str) -> None:
        super().__init__(problem, surfaces, backend)
        self._surface = Surface(surfaces[0], problem.bodies[0], backend)
        DiscreteCurrent.__init__(self, problem, partial(layer_on, self._surface))

    @cached_property
    def _of_poles(self) -> Field:
        return layer_on(self._surface, self._poles)


class Sources(Twin):
    """A study follows the observables, and the fields in space at probes."""

    solution = LayerSolution
    extrapolated = ("charge", "multipole_moment")

    def on(self, problem: Any, surfaces: list[Mesh], backend: str) -> MeshSolution:
        """The solution on one mesh."""
        maker = SheetSolution if isinstance(carrier_of(problem), Currents) else LayerSolution
        solution = maker(problem, surfaces, backend)
        solution._twin = self
        return solution

    def memory(self, problem: Problem, counts: Sequence[int]) -> int:
        """For the matrix of the energy, and its copy."""
        return 16 * sum(counts) ** 2

    def expected_order(self, problem: Any, quantity: str) -> float:
        """2, but less if the cells on the rim of a disk hold more than h^2 of a rough density."""
        power = getattr(problem, "edge_power", None)
        if power is None or (problem.layer == "single" and power == -0.5):
            return 2
        return min(2, 2 * power + 2)

    def review(self, problem: Problem, surfaces: list[Mesh]) -> None:
        """A thin body needs no warning, as there is no equation to be spoilt."""

    def field_errors(self, solution: Solution, exact: Solution) -> FieldErrors:
        """Of each field in space."""
        body, points = exact.problem.bodies[0], probes(exact.problem)
        points = points if body.closed else points[surface_distances(body, points) > min(body.axes)]
        names = [name for name, info in exact._fields.items() if not info.on_surface]
        return errors_at(points, solution, exact, names), None


def supported(problem: GivenProblem) -> bool:
    """Whether this twin solves the problem."""
    return problem.dimension == 3 and scalar_parts(problem)[0].layers != ("volume",)


solve, Refinement = Sources().entry_points()
