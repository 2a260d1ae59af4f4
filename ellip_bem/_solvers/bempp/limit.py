"""The limit of a family's solutions on a sequence of meshes."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..._measure.convergence import largest, richardson
from ..._measure.extrapolation import Extrapolation, extrapolate, noise_of
from ...analytic._interface.problems import has_exact
from ...analytic._interface.solutions import natural_scale
from ...analytic._model.solution import Solution, plain

if TYPE_CHECKING:
    from .twin import MeshSolution, Twin

# Two extrapolations may agree by chance, so we never trust more than this share of a correction.
_DOUBT = 0.02
# With a point source nearer than this many sides to a mesh, orders may look steady by chance.
_CLEAR_GAP = 1.5


class Limit(Solution):
    """Richardson's limit of solutions on finer and finer meshes. It answers to the same names.

    Boundary data, which are not smooth in the mesh size, are those of the finest mesh.
    """

    method: ClassVar[str] = "bem"

    def __init__(
        self, twin: "Twin", levels: Sequence["MeshSolution"], sizes: Sequence[float]
    ) -> None:
        self._sizes = list(sizes)
        self._twin, self._levels, finest = twin, list(levels), levels[-1]
        self.problem, self.backend = finest.problem, finest.backend
        self.surfaces, self.unknowns = finest.surfaces, finest.unknowns

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or "_levels" not in vars(self):
            raise AttributeError(name)
        finest = self._levels[-1]
        if name in self._twin.derived:
            found = inspect.getattr_static(type(finest), name)
            cached = isinstance(found, functools.cached_property)
            return found.func(self) if cached else found.__get__(self)
        if name in self.observables:
            return plain(self._extrapolation(name).limit)
        own = getattr(finest, name)
        in_space = name in self._fields and not self._fields[name].on_surface
        if not (in_space or name in self._twin.extrapolated):
            return own
        if not callable(own):
            return self._limit(name, lambda level: getattr(level, name))

        @functools.wraps(own)
        def method(*arguments: Any, **options: Any) -> Any:
            # A value at a point must not depend on which other points are asked for.
            pointwise = in_space or any(map(np.ndim, [*arguments, *options.values()]))
            return self._limit(
                name, lambda level: getattr(level, name)(*arguments, **options), pointwise
            )

        return method

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *dir(self._levels[-1])})

    @property
    def observables(self) -> tuple[str, ...]:
        """The names of the attributes that sum the solution up."""
        return self._levels[-1].observables

    @property
    def error_estimates(self) -> dict[str, float]:
        """Each observable's estimated relative error, from how its limit moves as h falls."""
        return self._errors_of(self.values)

    @property
    def orders(self) -> dict[str, float | None]:
        """The order at which each observable was extrapolated, or None if it showed none."""
        return {name: self._extrapolation(name).order for name in self.observables}

    def error_of(self, quantity: str, *arguments: Any, **options: Any) -> float:
        """The estimated relative error of any attribute, or of a method with these arguments.

        The tolerance covers only the observables; this is for the rest.
        """

        def value(solution: Any) -> Any:
            own = getattr(solution, quantity)
            return own(*arguments, **options) if callable(own) else own

        found, given = self._extrapolation(quantity, value), value(self)
        error, size = largest(given - found.limit) + found.uncertainty, largest(found.limit)
        return error / size if size else error

    def _errors_of(self, values: Mapping[str, Any]) -> dict[str, float]:
        """The relative distance of each value from the limit, plus the limit's uncertainty."""
        errors = {}
        for name, value in values.items():
            found, scale = self._extrapolation(name), self._natural_scale(name)
            errors[name] = found.relative(largest(value - found.limit) + found.uncertainty, scale)
        return errors

    @property
    def _order_is_known(self) -> bool:
        return has_exact(self.problem)

    @functools.cached_property
    def _noise(self) -> float:
        if self._order_is_known:
            return self._twin.stretch_error(self.surfaces)
        return noise_of(self.problem, self._twin.quadrature_error(self.surfaces))

    @functools.cached_property
    def _clear_of_sources(self) -> bool:
        return self._twin.source_gap(self.problem, self._levels[0].surfaces) >= _CLEAR_GAP

    def _is_done(self, tolerance: float) -> bool:
        """Whether the tolerance is met, or is out of reach and as nearly met as it can be."""
        goal = tolerance if tolerance > self._noise else 2 * self._noise
        return max(self.error_estimates.values(), default=0) <= goal

    @property
    def _unsettled(self) -> bool:
        """Whether the least certain observable has yet to show a steady order."""
        estimates = self.error_estimates
        return not self._extrapolation(max(estimates, key=estimates.__getitem__)).asymptotic

    def _extrapolation(self, name: str, value: Callable[[Any], Any] | None = None) -> Extrapolation:
        values = [value(level) if value else level._observed[name] for level in self._levels]
        return self._extrapolated(name, values)

    def _extrapolated(self, name: str, values: list[Any]) -> Extrapolation:
        if not self._order_is_known:
            first = 0 if self._clear_of_sources else -3
            return extrapolate(values[first:], self._sizes[first:], self._noise)
        coarsest, coarse, fine = values[-3:]
        order = self._twin.expected_order(self.problem, name)
        limit = richardson(coarse, fine, 2, order)
        moved = largest(limit - richardson(coarsest, coarse, 2, order))
        least = max(_DOUBT * largest(limit - fine), self._noise * largest(limit))
        return Extrapolation(limit, max(moved, least), order, True)

    def _limit(self, name: str, value: Callable[[Any], Any], pointwise: bool = False) -> Any:
        if self._order_is_known:
            order = self._twin.expected_order(self.problem, name)
        elif not pointwise:
            return self._extrapolation(name, value).limit
        elif orders := [one for one in self.orders.values() if one]:
            order = float(np.median(orders))
        else:
            return value(self._levels[-1])
        coarse, fine = map(value, self._levels[-2:])
        return richardson(coarse, fine, self._sizes[-2] / self._sizes[-1], order)

    def _natural_scale(self, quantity: str) -> float:
        return natural_scale(self._levels[-1], quantity)
