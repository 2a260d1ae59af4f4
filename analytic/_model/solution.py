"""The interface that exact and numerical solutions of every kind share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .._base import validation as validate
from .._base.errors import InputError
from .._base.threads import run_all
from .._base.types import Floats, Integers, Part, Side, Values
from .._base.validation import Points
from .._bodies.ellipsoids import Body
from .problem import Problem

PARTS: tuple[Part, ...] = ("total", "applied", "induced")
SIDES: tuple[Side, ...] = ("outside", "inside")
_CHUNK = 2**15
# Boundary data are given at points of faceted meshes, but not at points far from any surface.
REACH = 0.25
# A point stands for the nearest interface only if the next is this many times as far.
CLEAR_MARGIN = 5


class Term(Protocol):
    """A summand of a field, valid within one region."""

    def at(self, points: Floats, side: Side, gradient: bool) -> Values:
        """Values (n,) or gradients (n, 3) at finite world points (n, 3)."""


class FieldInfo(NamedTuple):
    """What generic tools need to know about a method that takes points."""

    on_surface: bool = False  # It takes `interface`.
    vector: bool = False
    has_parts: bool = True  # It takes `part` and `side`.
    singular: bool = False  # It is infinite at the rim of a disk, and may jump at interfaces.
    signed: bool = False  # It changes sign with the normal.
    two_sided: bool = False  # Boundary data that differ between the sides without being signed.


class Solution(ABC):
    """The answer to a problem, by any method.

    Attributes
    ----------
    problem : Problem
    method : str
        "exact", or the name of the wrapped solver.
    backend : str
        What did the arithmetic, such as "numba" or "opencl".
    """

    method: ClassVar[str]
    # The main field is first.
    _fields: Mapping[str, FieldInfo]
    _parts: ClassVar[tuple[Part, ...]] = PARTS  # Those that are worth writing out.
    problem: Problem
    backend: str = "numba"

    def __repr__(self) -> str:
        return f"<{self.method} solution of {self.problem!r}>"

    @property
    @abstractmethod
    def observables(self) -> tuple[str, ...]:
        """The names of the attributes that sum the solution up."""

    @property
    def values(self) -> dict[str, Any]:
        """Each observable's value."""
        return {name: getattr(self, name) for name in self.observables}

    @property
    @abstractmethod
    def error_estimates(self) -> dict[str, float]:
        """Each observable's estimated error, relative to its largest entry."""

    @abstractmethod
    def _natural_scale(self, quantity: str) -> float:
        """The size against which an observable or field is measured when it vanishes."""

    @property
    def _concurrent(self) -> bool:
        """Whether fields may be evaluated in several threads; a user's code might not bear it."""
        return False

    @property
    def _default_side(self) -> Side:
        return "outside"

    def _side(self, side: Side | None) -> Side:
        return self._default_side if side is None else validate.choice(side, "side", SIDES)

    def _regions(self, points: Floats, side: Side) -> Integers:
        """How many of the nested bodies hold each point."""
        regions = np.zeros(len(points), dtype=np.int64)
        for body in self.problem.bodies:
            if body.closed:
                regions += body._levels(points) < (0 if side == "outside" else 1)
        return regions

    def _over_surfaces(
        self,
        evaluate: Callable[[int, Floats], Values],
        points: ArrayLike,
        interface: int | None,
        axis: int,
    ) -> Values:
        """Apply `evaluate(interface, directions)` at the surface points nearest to the given."""
        return over_surfaces(self.problem.bodies, evaluate, points, interface, axis)


class TermSum:
    """A weighted sum of terms; zero if there are none."""

    def __init__(self, terms: Iterable[Term], weights: Iterable[complex] | None = None) -> None:
        self.terms = list(terms)
        self._weights = [1.0] * len(self.terms) if weights is None else list(weights)

    def at(self, points: Floats, side: Side, gradient: bool) -> Values:
        """Values (n,) or gradients (n, dimension)."""
        total: Values | None = None
        for term, weight in zip(self.terms, self._weights, strict=True):
            values = term.at(points, side, gradient)
            values = values if weight == 1 else weight * values
            total = values if total is None else total + values
        return np.zeros(points.shape if gradient else len(points)) if total is None else total


def over_points(
    evaluate: Callable[[Floats], Values], given: Points, concurrent: bool = False
) -> Values:
    """Apply a function of finite rows in chunks. Other points give NaN.

    If it may be called from several threads at once, say that it is `concurrent`.
    """
    widened: dict[int, Values] = {}

    def on_chunk(start: int, size: int = _CHUNK) -> Values:
        rows = np.ascontiguousarray(given.rows[start : start + size])
        with np.errstate(all="ignore"):
            if np.isfinite(rows).all():
                return evaluate(rows)
            finite = np.isfinite(rows).all(axis=1)
            values = evaluate(rows[finite])
        whole = np.full((len(rows), *values.shape[1:]), np.nan, values.dtype)
        whole[finite] = values
        return whole

    def store(start: int) -> None:
        values = on_chunk(start)
        if np.can_cast(values.dtype, result.dtype):
            result[start : start + _CHUNK] = values
        else:  # A field may be real in one region and complex in another.
            widened[start] = values

    # A first, small chunk builds what is built on first use, and tells the type of the result.
    size = _CHUNK if len(given.rows) <= _CHUNK or not concurrent else _CHUNK // 8
    first = on_chunk(0, size)
    result = np.empty((len(given.rows), *first.shape[1:]), first.dtype)
    result[:size] = first
    run_all(store, range(size, len(result), _CHUNK), concurrent)
    for start, values in widened.items():
        result = result.astype(np.result_type(result, values), copy=False)
        result[start : start + _CHUNK] = values
    return given.restore(result)


def over_surfaces(
    bodies: Sequence[Body],
    evaluate: Callable[[int, Floats], Values],
    points: ArrayLike,
    interface: int | None,
    axis: int,
) -> Values:
    """Apply `evaluate(index of a body, directions)` at the surface points nearest to the given."""
    if interface is not None:
        interface = validate.integer(interface, "interface", 0, len(bodies) - 1)
    candidates = range(len(bodies)) if interface is None else [interface]

    def on_chunk(rows: Floats) -> Values:
        nearest, directions = _nearest_surfaces([bodies[k] for k in candidates], rows)
        return piecewise(nearest, lambda k, chosen: evaluate(candidates[k], directions[chosen]))

    return over_points(on_chunk, Points.of(points, axis, bodies[0].dimension))


def piecewise(labels: Integers, evaluate: Callable[[int, Any], Values]) -> Values:
    """Join the results of `evaluate(label, index of the rows with that label)`."""
    present = np.flatnonzero(np.bincount(labels))
    if len(present) <= 1:
        return evaluate(int(present.sum()), slice(None))
    rows = [np.flatnonzero(labels == label) for label in present]
    pieces = [evaluate(int(label), chosen) for label, chosen in zip(present, rows, strict=True)]
    result = np.empty((len(labels), *pieces[0].shape[1:]), dtype=np.result_type(*pieces))
    for chosen, piece in zip(rows, pieces, strict=True):
        result[chosen] = piece
    return result


def _nearest_surfaces(bodies: list[Body], points: Floats) -> tuple[Integers, Floats]:
    """For each point the body whose surface it stands for, and the direction of its foot."""
    directions = np.array([body._directions(points) for body in bodies])
    feet = [body._at(own) for body, own in zip(bodies, directions, strict=True)]
    distances = np.linalg.norm(feet - points, axis=2)
    nearest, rows = distances.argmin(axis=0), np.arange(len(points))
    least = distances[nearest, rows]
    far = least > REACH * np.array([max(body.axes) for body in bodies])[nearest]
    if far.any():
        raise InputError(
            f"the point {points[far][0].tolist()} is {least[far][0]:.3g} away from the surface; "
            "boundary data need points on it or on a mesh of it (see the body's nearest_point)"
        )
    if len(bodies) > 1 and (doubtful := CLEAR_MARGIN * least > np.sort(distances, axis=0)[1]).any():
        raise InputError(
            f"the point {points[doubtful][0].tolist()} lies between two interfaces; "
            "say which is meant with interface=0 (the outermost), 1, ..."
        )
    return nearest, directions[nearest, rows]


def plain(value: Any) -> Any:
    """A Python number for a scalar, a fresh array otherwise, and no negative zero."""
    array = np.asarray(value) + 0.0
    return array.item() if np.ndim(array) == 0 else array
