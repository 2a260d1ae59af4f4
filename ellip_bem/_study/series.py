"""A solver on the levels of a study, one at a time."""

import time
from dataclasses import dataclass, field
from typing import Any

from .._check.verdict import Assessment
from .._reports.records import LateViews
from .._solvers.driver import Measured, Solver
from ..analytic._interface.problems import has_exact, natural_scale


@dataclass
class Outcome:
    """One level's observables, and the relative errors of its fields."""

    unknowns: int
    values: dict[str, Any]
    measured: Measured
    seconds: float = 0.0
    # With no exact solution: the error that no refinement would remove, each quantity's natural
    # scale, and the distance of each field from that of the level before.
    quadrature_error: float = 0.0
    scales: dict[str, float] = field(default_factory=dict)
    steps: dict[str, float] = field(default_factory=dict)


class Series:
    """Limits are checked when it is made, before any work."""

    def __init__(self, solver: Solver, levels: int | None) -> None:
        self.solver, self.problem = solver, solver.problem
        self.levels, self.backend = solver.plan(levels), solver.library

    def run(self, index: int) -> Outcome:
        """Solve on a level; 0 is the coarsest."""
        start, level = time.perf_counter(), self.solver.level(index)
        if index == self.levels - 1:
            self.solver.review(level)
        outcome = self._outcome(level, self.solver.solve(level))
        outcome.seconds = time.perf_counter() - start
        return outcome

    def expected_order(self, quantity: str) -> float:
        """The order at which an error should fall."""
        return self.solver.expected_order(quantity) or 2

    def assess_field(
        self, name: str, sizes: list[float], demanded: float, failed: bool
    ) -> Assessment | None:
        """The limit of a field and any mistake in it, if its values were kept."""
        return None

    def views(self) -> LateViews | None:
        """Of the first field on the finest level, if its values were kept."""
        return None

    def _outcome(self, level: Any, solution: Any) -> Outcome:
        names = [name for name in solution.observables if name not in self.solver.unsteady]
        values = {name: getattr(solution, name) for name in names}
        outcome = Outcome(solution.unknowns, values, self.solver.measured(level, solution))
        if not has_exact(self.problem):
            outcome.quadrature_error = self.solver.quadrature_error(level)
            outcome.scales = {name: natural_scale(solution, name) for name in names}
        return outcome
