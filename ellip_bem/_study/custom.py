"""A user's own function as the method of a study."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._check.hints import Hint, factor_hint
from .._check.judging import Judgement, judge
from .._exchange import standard_meshes as _levels
from .._exchange.results import Selection, read_data
from .._measure.field import Data
from .._measure.interpolant import Interpolant
from .._measure.target import Target
from .._progress import step
from .._solvers.methods import unsolved
from ..analytic import Problem, Solution
from ..analytic._base import validation as validate
from ..analytic._base.errors import InputError
from ..analytic._interface.problems import has_exact
from ..analytic._model.solution import plain
from ..meshes import Mesh
from .refinement import Outcome, Refinement

Solver = Callable[[Problem, Mesh], Any]


class CustomRefinement(Refinement):
    """Calls `solver(problem, mesh)`, which returns a field or a mapping of results."""

    backend = "user"

    def __init__(
        self,
        exact: Solution | Problem,
        levels: int | None,
        solver: Solver,
        *,
        volume: bool = False,
        order: int = 1,
        quantity: str | None = None,
        part: str = "total",
        side: str | None = None,
    ) -> None:
        exact = unsolved(exact) if isinstance(exact, Problem) else exact
        super().__init__(exact, levels or (3 if volume and exact.problem.dimension == 3 else 4))
        self.method = getattr(solver, "__name__", type(solver).__name__)
        self._solver, self._volume, self._order = solver, volume, order
        self._default, self._part, self._side = Target.of(exact, quantity, part, side), part, side
        self._first = (_levels.first_volume_level if volume else _levels.first_surface_level)(
            exact.problem
        )
        self._orders: dict[str, float] = {}
        self._shapes: dict[str, tuple[int, ...]] = {}
        self._previous: dict[str, Interpolant] = {}
        self._finest = self._mesh(self.levels - 1)

    def expected_order(self, quantity: str) -> float:
        """That of interpolation for a field, less one for a derivative, and 2 for an observable."""
        return self._orders.get(quantity, 2)

    def run(self, index: int) -> Outcome:
        """Solve on a level; 0 is the coarsest."""
        mesh = self._finest if index == self.levels - 1 else self._mesh(index)
        with step(f"Running {self.method} on {len(mesh.cells):,} cells"):
            returned = self._solver(self.exact.problem, mesh)
        results = (
            dict(returned) if isinstance(returned, Mapping) else {self._default.quantity: returned}
        )
        if returned is None or not results or (np.isscalar(returned)):
            raise InputError(
                f"{self.method} returned {validate.shown(returned)}; return the values of a field, "
                f"or a mapping such as {{{self.exact.observables[0]!r}: value}}"
            )
        known = [*self.exact.observables, *self.exact._fields]
        names = [
            validate.choice(name, f"a key that {self.method} returned", known) for name in results
        ]
        values = {
            name: self._observable(name, results[name])
            for name in names
            if name in self.exact.observables
        }
        if not has_exact(self.problem):
            return self._alone(values, {n: results[n] for n in names if n not in values}, mesh)
        fields = {
            name: self._judged(name, results[name], mesh) for name in names if name not in values
        }
        return Outcome(
            max((_unknowns(results[name]) for name in fields), default=len(mesh.cells)),
            len(mesh.cells),
            mesh.dimension,
            float(mesh.measures.sum()),
            values,
            {name: one.error for name, one in fields.items()},
            next((one.norms for one in fields.values()), None),
            [hint for one in fields.values() for hint in one.hints]
            + self._observable_hints(values),
        )

    def _alone(self, values: dict[str, Any], fields: dict[str, Any], mesh: Mesh) -> Outcome:
        """With no exact solution, a field is compared with that of the level before."""
        steps, scales, before = {}, {}, self._previous
        self._previous = {
            name: Interpolant(*self._read(name, fields[name], mesh)) for name in fields
        }
        for name in fields:
            own = self._previous[name]
            found = (math.inf, 1.0) if own.fault else own.against(before.get(name, own))
            steps[name], scales[name] = found[:2]
        unknowns = max(map(_unknowns, fields.values()), default=len(mesh.cells))
        size = len(mesh.cells), mesh.dimension, float(mesh.measures.sum())
        return Outcome(
            unknowns, *size, values, dict.fromkeys(fields, math.nan), scales=scales, steps=steps
        )

    def _mesh(self, index: int) -> Mesh:
        return _levels.mesh(
            self.exact.problem, self._first + index, volume=self._volume, order=self._order
        )

    def _observable(self, name: str, value: Any) -> Any:
        array = np.asarray(value)
        first = getattr(self.exact, name) if has_exact(self.problem) else array
        shape = self._shapes.setdefault(name, np.shape(first))
        if array.dtype.kind not in "fiuc" or array.shape != shape:
            raise InputError(
                f"{self.method} returned {name} = {validate.shown(value)}; give numbers of "
                f"shape {shape}"
            )
        return plain(array)

    def _observable_hints(self, values: dict[str, Any]) -> list[Hint]:
        found = (
            factor_hint(name, value, getattr(self.exact, name)) for name, value in values.items()
        )
        return [hint for hint in found if hint]

    def _read(self, name: str, result: Any, mesh: Mesh) -> tuple[Data, Target]:
        parted = self.exact._fields[name].has_parts
        target = (
            Target.of(self.exact, name, self._part, self._side)
            if parted
            else Target.of(self.exact, name)
        )
        bare = isinstance(result, np.ndarray | list)
        data = read_data(
            (mesh, result) if bare else result, Selection(), target, f"what {self.method} returned"
        )
        return data, target

    def _judged(self, name: str, result: Any, mesh: Mesh) -> Judgement:
        data, target = self._read(name, result, mesh)
        judgement = judge(data, target)
        degree = _degree(judgement)
        self._orders[name] = max(min(degree, self._order) + (not target.info.singular), 1)
        return judgement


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
    return (
        0
        if np.abs(values - values[:, :1]).max() <= noise
        else 1
        if np.abs(values - linear).max() <= noise
        else 2
    )


def _unknowns(result: Any) -> int:
    """How many values a field was given by."""
    values = result[1] if isinstance(result, tuple) else getattr(result, "coefficients", result)
    return max(np.shape(values), default=0)
