"""A study of a user's function or of a plugin, whose fields are judged as `check` would."""

import math
from typing import Any

import numpy as np

from .._check.hints import factor_hint
from .._check.judging import Judgement, judge
from .._exchange.results import Selection, read_data
from .._measure.field import Data
from .._measure.interpolant import Interpolant
from .._measure.target import Target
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
        self._previous: dict[str, Interpolant] = {}

    def expected_order(self, quantity: str) -> float:
        """That of interpolation for a field, less one for a derivative, and 2 for an observable."""
        usual = min(self._orders.get(quantity, 2), self.solver.highest_order(quantity))
        return self.solver.own.expected_order(quantity) or usual

    def _outcome(self, level: Mesh, solution: Returned) -> Outcome:
        fields = {name: self._read(name, one, level) for name, one in solution.fields.items()}
        outcome = super()._outcome(level, solution)
        if has_exact(self.problem):
            self._judge(outcome, fields, CELLS[level.cell_type].order)
        else:
            self._compare(outcome, {name: Interpolant(*one) for name, one in fields.items()})
        return outcome

    def _judge(self, outcome: Outcome, fields: dict[str, tuple[Data, Target]], order: int) -> None:
        judged = {name: judge(*one) for name, one in fields.items()}
        for name, one in judged.items():
            smooth = not fields_of(self.problem)[name].singular
            self._orders[name] = max(min(_degree(one), order) + smooth, 1)
            outcome.hints += one.hints
        for name, value in outcome.values.items():
            if hint := factor_hint(name, value, getattr(self._subject, name)):
                outcome.hints.append(hint)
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


def _degree(judgement: Judgement) -> int:
    """The lowest degree of polynomial that holds the data on every cell."""
    data = judgement.data
    if data.nodal is None or not judgement.pieces:
        return 0
    block = judgement.pieces[0].block
    values = data.nodal[block.nodes[:200]]
    corners = values[:, : block.cell.corner_count]
    linear = block.cell.linear.interpolate(corners, block.cell.nodes)
    noise = 1e-12 * np.abs(values).max()
    if np.abs(values - values[:, :1]).max() <= noise:
        return 0
    return 1 if np.abs(values - linear).max() <= noise else 2
