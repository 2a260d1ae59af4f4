"""Solvers that estimate their errors by extrapolation, and the limit of their solutions."""

import functools
import inspect
from collections.abc import Callable, Mapping
from operator import attrgetter, methodcaller
from typing import Any, ClassVar, Literal

import numpy as np

from .._measure.convergence import largest, richardson
from .._measure.extrapolation import Extrapolation, extrapolate, noise_of
from ..analytic._interface.problems import fields_of, has_exact, natural_scale
from ..analytic._model import Solution, plain
from .driver import Estimate, Solver, Step, refine

Rule = Literal["finest", "observable", "attribute", "method", "field", "derived"]
# Three levels give an order, and a fourth shows whether it is steady.
KEPT = 4


class Extrapolating(Solver):
    """By default it finds the order of each quantity from the levels themselves."""

    fewest = 3
    # Methods and attributes, beyond observables and fields in space, that converge as those do.
    extrapolated: ClassVar[tuple[str, ...]] = ()
    # Methods and properties that only combine extrapolated ones, such as a level in decibels.
    derived: ClassVar[tuple[str, ...]] = ()

    def known_order(self, name: str) -> float | None:
        """The order at which to extrapolate a quantity, where theory gives one."""
        return None

    def noise(self, steps: list[Step]) -> float:
        """The relative error of an observable that no refinement removes."""
        return noise_of(self.problem, self.quadrature_error(steps[-1].level))

    def extrapolation(self, name: str, values: list[Any], steps: list[Step]) -> Extrapolation:
        """From a quantity's value at each step."""
        return extrapolate(values, [step.size for step in steps], self.noise(steps))

    def observed(self, name: str, steps: list[Step]) -> Extrapolation:
        """That of an observable."""
        return self.extrapolation(name, [step.values[name] for step in steps], steps)

    def distances(self, values: Mapping[str, Any], steps: list[Step]) -> dict[str, float]:
        """The relative distance of each value from the limit, plus the limit's uncertainty."""
        errors = {}
        for name, value in values.items():
            found, scale = self.observed(name, steps), natural_scale(steps[-1].solution, name)
            errors[name] = found.relative(largest(value - found.limit) + found.uncertainty, scale)
        return errors

    def estimate(self, steps: list[Step]) -> Estimate:
        """The limit of the last few levels."""
        limit = Limit(self, steps[-KEPT:])
        return Estimate(limit, limit.error_estimates)

    def reference(self) -> list[Step]:
        """The levels that a user's mesh is judged by: one more where the order has to be found."""
        wanted = 3 if has_exact(self.problem) else 4
        return refine(self, lambda steps: len(steps) >= wanted)


class MeshSolution(Solution):
    """Base of such a solver's solution on one mesh. List it before the family's own base class."""

    def __init__(self, solver: Extrapolating) -> None:
        self._solver, self.problem, self.backend = solver, solver.problem, solver.library

    @functools.cached_property
    def error_estimates(self) -> dict[str, float]:
        """Distances to the limit of the standard meshes, plus that limit's own uncertainty."""
        return self._solver.distances(self.values, self._solver.reference()[-KEPT:])


class Limit(Solution):
    """Richardson's limit of solutions on finer and finer meshes. It answers to the same names.

    Boundary data, which are not smooth in the mesh size, are those of the finest mesh.
    """

    def __init__(self, solver: Extrapolating, steps: list[Step]) -> None:
        self._solver, self._steps, self._finest = solver, steps, steps[-1].solution
        self.problem, self.backend = solver.problem, self._finest.backend
        self._rules = _rules(solver, self._finest)

    def __getattr__(self, name: str) -> Any:
        match vars(self).get("_rules", {}).get(name):  # There are none while it is unpickled.
            case "finest":
                return getattr(self._finest, name)
            case "observable":
                return plain(self._solver.observed(name, self._steps).limit)
            case "attribute":
                return self._limit(name, attrgetter(name))
            case "method" | "field":
                return self._extrapolated_method(name)
            case "derived":
                return inspect.getattr_static(self._finest, name).__get__(self)
        raise AttributeError(f"this solution has no attribute {name!r}", name=name, obj=self)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._rules})

    @property
    def method(self) -> str:  # type: ignore[override]
        """The name of the wrapped solver."""
        return self._solver.method

    @property
    def observables(self) -> tuple[str, ...]:
        """The names of the attributes that sum the solution up."""
        return self._finest.observables

    @property
    def error_estimates(self) -> dict[str, float]:
        """Each observable's estimated relative error, from how its limit moves as h falls."""
        return self._solver.distances(self.values, self._steps)

    @property
    def orders(self) -> dict[str, float | None]:
        """The order at which each observable was extrapolated, or None if it showed none."""
        return {name: self._solver.observed(name, self._steps).order for name in self.observables}

    def error_of(self, quantity: str, *arguments: Any, **options: Any) -> float:
        """The estimated relative error of any attribute, or of a method with these arguments.

        The tolerance covers only the observables; this is for the rest.

        Parameters
        ----------
        quantity : str
            The name of the attribute or the method.
        *arguments, **options
            Those of the method, such as its points.
        """

        def value(solution: Solution) -> Any:
            own = getattr(solution, quantity)
            return own(*arguments, **options) if callable(own) else own

        found, given = self._extrapolation(quantity, value), value(self)
        error, size = largest(given - found.limit) + found.uncertainty, largest(found.limit)
        return error / size if size else error

    def _extrapolated_method(self, name: str) -> Callable[..., Any]:
        @functools.wraps(getattr(self._finest, name))
        def method(*arguments: Any, **options: Any) -> Any:
            # A value at a point must not depend on which other points are asked for.
            given = [*arguments, *options.values()]
            pointwise = self._rules[name] == "field" or any(map(np.ndim, given))
            return self._limit(name, methodcaller(name, *arguments, **options), pointwise)

        return method

    def _extrapolation(self, name: str, value: Callable[[Solution], Any]) -> Extrapolation:
        values = [value(step.solution) for step in self._steps]
        return self._solver.extrapolation(name, values, self._steps)

    def _limit(self, name: str, value: Callable[[Solution], Any], pointwise: bool = False) -> Any:
        if (order := self._solver.known_order(name)) is None:
            if not pointwise:
                return self._extrapolation(name, value).limit
            if not (orders := [one for one in self.orders.values() if one]):
                return value(self._finest)
            order = float(np.median(orders))
        coarse, fine = self._steps[-2:]
        ratio = coarse.size / fine.size
        return richardson(value(coarse.solution), value(fine.solution), ratio, order)

    def _natural_scale(self, quantity: str) -> float:
        return natural_scale(self._finest, quantity)


def _rules(solver: Extrapolating, finest: Solution) -> dict[str, Rule]:
    """How a limit gives each public name of the solutions. A later rule replaces an earlier."""
    rules: dict[str, Rule] = {name: "finest" for name in dir(finest) if not name.startswith("_")}
    for name in rules.keys() & solver.extrapolated:
        is_method = inspect.isfunction(inspect.getattr_static(finest, name))
        rules[name] = "method" if is_method else "attribute"
    for name, info in fields_of(solver.problem).items():
        if name in rules and not info.on_surface:
            rules[name] = "field"
    rules.update(dict.fromkeys(finest.observables, "observable"))
    rules.update(dict.fromkeys(rules.keys() & solver.derived, "derived"))
    return rules
