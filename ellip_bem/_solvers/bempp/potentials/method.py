"""The method "bem" for steady conduction, and for bodies in an electrolyte."""

from typing import Any, ClassVar

import numpy as np

from ellip_bem.analytic._base import AsTerm
from ellip_bem.analytic._base.types import Floats, Side, Values
from ellip_bem.analytic._conduction.problem import Conduction
from ellip_bem.analytic._conduction.solution import ConductionSolution
from ellip_bem.analytic._electrostatics.interaction import felt
from ellip_bem.analytic._interface.conduction import conductivities_of, source_fields
from ellip_bem.analytic._interface.electrostatics import (
    conductor_of,
    permittivities_of,
    point_sources,
)
from ellip_bem.analytic._interface.equations import source_places
from ellip_bem.analytic._interface.problems import vacuum_permittivity
from ellip_bem.analytic._screening.base import InElectrolyte
from ellip_bem.meshes import Mesh

from ....analytic._model import TotalTraces
from ...probes import errors_at, probes
from ..solver import Bem, BemSolution
from ..waves.operators import STRIP_BYTES
from .solution import RegionSolution
from .system import Traces


class ConductionPanels(RegionSolution, ConductionSolution):
    """Steady conduction on one mesh. It has no potential in the air."""

    problem: Conduction

    def __init__(self, solver: Bem, surfaces: list[Mesh]) -> None:
        weights = conductivities_of(solver.problem)
        super().__init__(solver, surfaces, weights, source_fields(solver.problem, weights))
        found = self._referred(self._solved([self._placed]))
        self._traces = Traces(*([one[..., 0] for one in own] for own in found))

    def _referred(self, traces: Traces) -> Traces:
        areas = self._panels[0].areas
        mean = areas @ traces.values[0].mean(axis=1) / areas.sum()
        return traces._replace(values=[one - mean for one in traces.values])

    def _lead_field(self, directions: Floats) -> Values:
        traces = self._referred(self._solved([[one] for one in self._placed]))
        return self._interpolated(0, traces.values[0], directions)

    def _apparent_dipole(self) -> Values:
        outer = self._panels[0]
        return outer.unit**2 * (outer.areas * self._traces.values[0].mean(axis=1)) @ outer.normals

    def _magnetic(self, points: Floats, beside: Values) -> Values:
        steps = -np.diff(self._system.weights)
        jumps = [step * own for step, own in zip(steps, self._traces.values, strict=True)]
        return self._system.curl_of_normals(jumps, points)


class ScreenedPanels(RegionSolution, TotalTraces, InElectrolyte):
    """Conductors, dielectrics and layers in an electrolyte, on one mesh."""

    def __init__(self, solver: Bem, surfaces: list[Mesh]) -> None:
        problem: Any = solver.problem
        weights = [vacuum_permittivity(problem) * one for one in permittivities_of(problem)]
        sources = source_fields(problem, weights)
        super().__init__(solver, surfaces, weights, sources, problem.medium.screening)
        found, shares = self._solved([sources]), np.ones(1)
        if core := conductor_of(problem):
            self._charges = -(self._panels[-1].areas @ found.fluxes[-1]) * self._system.unit**2
            floating = ((core.charge or 0) - self._charges[0]) / self._charges[1]
            shares = np.array([1, floating if core.voltage is None else core.voltage])
        self._shares = shares
        self._traces = Traces(*([one @ shares for one in own] for own in found))

    def _capacitance(self) -> complex:
        return self._charges[1]

    def _charge(self) -> complex:
        return self._charges @ self._shares

    def _voltage(self) -> complex:
        return self._shares[1]

    def _solvation_energy(self) -> complex:
        """In a region, the other regions' sources are part of what its surfaces make."""
        total = 0.0
        for source, region in point_sources(self.problem):

            def reaction(
                points: Floats, side: Side, gradient: bool, region: int = region
            ) -> Values:
                found = self._system.field(region, self._traces, points)
                others = (
                    one.at(points, side, gradient) for one, home in self._placed if home != region
                )
                return (found[:, 1:] if gradient else found[:, 0]) - sum(others)

            total += felt(source, AsTerm(reaction), 0.0, False).sum() / 2
        return total


class _BemRegions(Bem):
    """A study follows the observables, the potential on the surfaces in L2, and probes."""

    max_unknowns: ClassVar[int] = 14_000
    study_levels: ClassVar[int] = 3

    def source_places(self) -> list[Any]:
        return list(source_places(self.problem))

    def memory(self, counts: list[int]) -> int:
        """For the system, and for one region's complex blocks while they are assembled."""
        return 36 * sum(counts) ** 2 + 150 * max(counts) ** 2 + STRIP_BYTES

    def field_errors(self, solution: BemSolution, on_surface: dict[str, float]) -> dict[str, float]:
        points = probes(self.problem)
        return on_surface | errors_at(points, solution, self.exact, ["potential"], part="induced")


class BemConduction(_BemRegions):
    """Within one mesh, a lead field takes one more factoring."""

    solution = ConductionPanels


class BemScreening(_BemRegions):
    """The conductor's parts, if it has several, share one potential."""

    solution = ScreenedPanels
