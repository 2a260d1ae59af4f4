"""A user's function or another package's backend, as a solver that the driver can run."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._exchange.observables import FAR_FIELD, names_for, observable_like, patterns
from .._exchange.results import Loaded
from .._exchange.run_folder import FIELD
from .._measure.convergence import relative_error
from .._progress import step
from ..analytic import Problem
from ..analytic._base import BackendError, EllipBemError, EllipBemWarning, InputError, validate
from ..analytic._interface.problems import fields_of, has_exact, has_rim, natural_scale
from ..analytic._model import plain
from ..meshes import Mesh, read_surface, read_volume
from .backend import Backend, standard_level
from .driver import Estimate, Measured, Step
from .limit import Extrapolating, MeshSolution

Function = Callable[[Problem, Mesh], Any]


class FunctionBackend(Backend):
    """A function of the problem and a mesh, whose cells are of the given `order`."""

    def __init__(
        self, function: Function, problem: Problem, volume: bool = False, order: int = 1
    ) -> None:
        super().__init__(problem)
        self.function, self.volume, self.order = function, volume, order

    def level(self, index: int) -> Mesh:
        return standard_level(self.problem, index, self.volume, self.order)

    def solve(self, level: Mesh) -> Any:
        return self.function(self.problem, level)


class Returned(MeshSolution):
    """What a backend returned on one `mesh`: its observables as attributes, and its `fields`."""

    def __init__(self, solver: "External", mesh: Mesh, results: dict[str, Any]) -> None:
        super().__init__(solver)
        self.mesh, fields = mesh, fields_of(self.problem)
        self.fields = {name: value for name, value in results.items() if name in fields}
        self._names = tuple(name for name in results if name not in (*fields, FAR_FIELD))
        self._far_errors = {k: solver.far_error(v) for k, v in results.items() if k == FAR_FIELD}
        values = {name: solver.observable(name, results[name]) for name in self._names}
        vars(self).update(values, method=solver.method)

    @property
    def observables(self) -> tuple[str, ...]:
        return self._names

    @property
    def unknowns(self) -> int:
        """How many values the largest field was given by, or else the number of cells."""
        arrays = [
            one[1] if isinstance(one, tuple) else getattr(one, "coefficients", one)
            for one in self.fields.values()
        ]
        counts = [
            one.count if isinstance(one, Loaded) else max(np.shape(one), default=0)
            for one in arrays
        ]
        return max(counts, default=0) or len(self.mesh.cells)

    def _natural_scale(self, quantity: str) -> float:
        return natural_scale(self._solver.exact, quantity) if has_exact(self.problem) else 0.0


class External(Extrapolating):
    """It checks what the backend returns. A bare field is taken as the `quantity`."""

    library = "user"

    def __init__(self, method: str, own: Backend) -> None:
        super().__init__(own.problem)
        self.method, self.own, self.volume = method, own, own.volume
        self.quantity = next(iter(fields_of(own.problem)))
        self._ready: dict[int, Mesh] = {}
        self._models: dict[str, Any] = {}
        self._keys: set[str] = set()

    def level(self, index: int) -> Mesh:
        mesh = self._ready.get(index) or self._call(self.own.level, index)
        if not isinstance(mesh, Mesh):
            raise BackendError(f"a level of {self.method} is {validate.shown(mesh)}; give a Mesh")
        return mesh

    def own_level(self, mesh: Any) -> Mesh:
        """A `Mesh` is handed on as it is."""
        if isinstance(mesh, Mesh):
            return mesh
        return read_volume(mesh, self.problem.dimension) if self.volume else read_surface(mesh)

    def require_room(self, index: int) -> None:
        """Only making the mesh tells."""
        self._ready = {index: self.level(index)}

    def affordable(self, index: int, last: Mesh) -> bool:
        """As if the cells halve in size."""
        return len(last.cells) * 2**last.dimension <= self.own.max_cells

    def size(self, index: int, level: Mesh) -> float:
        return len(level.cells) ** (-1 / level.dimension)

    def highest_order(self, quantity: str) -> float:
        """What volume elements can show beside the singular rim of a disk."""
        if not self.volume or not has_rim(self.problem):
            return math.inf
        info = fields_of(self.problem).get(quantity)
        return 1 if info and info.singular else 1 + (getattr(self.own, "order", None) or 1) / 2

    def review(self, level: Mesh) -> None:
        self._call(self.own.review, level)

    def measured(self, level: Mesh, solution: Returned) -> Measured:
        """The study judges the fields, since it can name a likely mistake."""
        measure = float(level.measures.sum())
        errors = dict(solution._far_errors)  # noqa: SLF001 (it must not gain a public name)
        return Measured(len(level.cells), level.dimension, measure, errors)

    def estimate(self, steps: list[Step]) -> Estimate:
        """A tolerance applies to the observables, so there must be some."""
        if not steps[-1].values:
            raise InputError(f"{self.method} returned no observable; give a mesh, or use study")
        return super().estimate(steps)

    def solve(self, level: Mesh) -> Returned:
        """The same names must come back on every level."""
        with step(f"Running {self.method} on {len(level.cells):,} cells"):
            returned = self._call(self.own.solve, level)
        results = dict(returned) if isinstance(returned, Mapping) else {FIELD: returned}
        if FIELD in results and self.quantity not in results:
            results[self.quantity] = results.pop(FIELD)
        subject = self.exact if has_exact(self.problem) else self.problem
        known = [*names_for(subject, results), *fields_of(self.problem)]
        if returned is None or not results or np.isscalar(returned):
            raise InputError(
                f"{self.method} returned {validate.shown(returned)}; return the values of a field, "
                f"or a mapping such as {{{known[0]!r}: value}}"
            )
        keys = {
            validate.choice(key, f"a key that {self.method} returned", known) for key in results
        }
        if self._keys and keys != self._keys:
            raise InputError(
                f"{self.method} returned other keys on some levels; return the same on all"
            )
        self._keys = keys
        return Returned(self, level, results)

    def observable(self, name: str, value: Any) -> Any:
        """The value, if it has the shape of the exact one, or else of the first one."""
        model = getattr(self.exact, name) if has_exact(self.problem) else self._models.get(name)
        what = f"the {name} that {self.method} returned"
        self._models[name] = observable_like(self.problem, name, value, model, what)
        return plain(self._models[name])

    def far_error(self, given: Any) -> float:
        """That of a far field, whose directions may differ from level to level."""
        pattern, true = patterns(given, self.exact, f"the far field that {self.method} returned")
        return relative_error(pattern.values, true, natural_scale(self.exact, FAR_FIELD))

    def _call(self, hook: Callable[[Any], Any], argument: Any) -> Any:
        """The author of a function wants its own exceptions; the user of a plugin does not."""
        if isinstance(self.own, FunctionBackend):
            return hook(argument)
        return from_plugin(self.method, lambda: hook(argument))


def name_of(function: object) -> str:
    """What reports call a user's solver."""
    return getattr(function, "__name__", type(function).__name__)


def from_plugin(method: str, call: Callable[[], Any]) -> Any:
    """The result of another package's code, whose faults become errors that name the method."""
    try:
        return call()
    except (EllipBemError, EllipBemWarning):
        raise
    except Exception as error:
        raise BackendError(
            f"the plugin of method {method!r} failed ({type(error).__name__}: {error}); repair or "
            "reinstall its package, or choose another method"
        ) from error
