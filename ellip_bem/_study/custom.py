"""A study of a user's function or of a plugin, whose fields are judged as `check` would."""

import math
from typing import Any

import numpy as np

from .._check.geometry import Faceting
from .._check.judging import Judgement, degree_of, judge
from .._check.verdict import Assessment, assess
from .._check.views import late_views
from .._exchange.results import Selection, read_data
from .._measure.field import Data
from .._measure.interpolant import Interpolant
from .._measure.target import Target
from .._reports.records import LateViews
from .._solvers.external import External, Returned
from ..analytic._interface.problems import fields_of, has_exact
from ..meshes import Mesh
from ..meshes._cells.reference import CELLS
from .series import Outcome, Series


class JudgedSeries(Series):
    """The `quantity`, `part` and `side` say which exact field is returned."""

    solver: External

    def __init__(
        self,
        solver: External,
        levels: int | None,
        quantity: str | None = None,
        part: str = "total",
        side: str | None = None,
    ) -> None:
        self._subject = solver.exact if has_exact(solver.problem) else solver.problem
        solver.quantity = Target.of(self._subject, quantity, part, side).quantity
        super().__init__(solver, levels)
        self._part, self._side = part, side
        self._orders: dict[str, float] = {}
        self._facetings: dict[str, Faceting] = {}
        self._kept: dict[str, tuple[Target, list[Judgement]]] = {}  # The last three levels.
        self._previous: dict[str, Interpolant] = {}

    def expected_order(self, quantity: str) -> float:
        """That of interpolation for a field, less one for a derivative, and 2 for an observable."""
        usual = min(self._orders.get(quantity, 2), self.solver.highest_order(quantity))
        return self.solver.own.expected_order(quantity) or usual

    def assess_field(
        self, name: str, sizes: list[float], demanded: float, failed: bool
    ) -> Assessment | None:
        if name not in self._kept:
            return None
        target, levels = self._kept[name]
        levels = levels[-len(sizes) :]
        return assess(levels, sizes[-len(levels) :], target, demanded, failed)

    def views(self) -> LateViews | None:
        return next(
            (late_views(levels[-1], target) for target, levels in self._kept.values()), None
        )

    def _outcome(self, level: Mesh, solution: Returned) -> Outcome:
        fields = {name: self._read(name, one, level) for name, one in solution.fields.items()}
        outcome = super()._outcome(level, solution)
        if has_exact(self.problem):
            self._judge(outcome, fields, CELLS[level.cell_type].order)
        else:
            self._compare(outcome, {name: Interpolant(*one) for name, one in fields.items()})
        return outcome

    def _judge(self, outcome: Outcome, fields: dict[str, tuple[Data, Target]], order: int) -> None:
        judged = {}
        for name, (data, target) in fields.items():
            faceting, earlier = (
                self._facetings.setdefault(name, Faceting(target)),
                self._kept.get(name),
            )
            one = judged[name] = judge(data, target, faceting)
            self._kept[name] = target, [*(earlier[1][-2:] if earlier else ()), one]
            info, closed = target.info, self.problem.bodies[-1].closed
            # A scalar that only ends at a wall is as smooth as any potential.
            derivative = info.singular and (info.vector or info.on_surface or not closed)
            self._orders[name] = max(min(degree_of(one), order) + (not derivative), 1)
        errors = outcome.measured.errors | {name: one.error for name, one in judged.items()}
        norms = next((one.norms for one in judged.values()), None)
        outcome.measured = outcome.measured._replace(errors=errors, norms=norms)

    def _compare(self, outcome: Outcome, fields: dict[str, Interpolant]) -> None:
        """With no exact solution, a field is compared with that of the level before."""
        for name, own in fields.items():
            found = (math.inf, 1.0) if own.fault else own.against(self._previous.get(name, own))
            outcome.steps[name], outcome.scales[name] = found[:2]
        self._previous = fields

    def _read(self, name: str, result: Any, mesh: Mesh) -> tuple[Data, Target]:
        meant = (self._part, self._side) if fields_of(self.problem)[name].has_parts else ()
        target = Target.of(self._subject, name, *meant)
        given = (mesh, result) if isinstance(result, np.ndarray | list) else result
        return read_data(given, Selection(), target, f"what {self.solver.method} returned"), target
