"""Fields as sums of terms, and their evaluation at many points, region by region."""

from collections.abc import Callable, Iterable
from typing import Any, Protocol

import numpy as np

from .threads import run_all
from .types import Floats, Integers, Side, Trace, Values
from .validation import Points

_CHUNK = 2**15  # Points at a time: it bounds the temporary arrays, and is one thread's task.


class Term(Protocol):
    """A summand of a field, valid within one region."""

    def at(self, points: Floats, side: Side, gradient: bool) -> Values:
        """Values (n,) or gradients (n, 3) at finite world points (n, 3)."""


class Field(Term, Protocol):
    """A potential that holds everywhere, with its limits on one body."""

    def trace(self, trace: Trace, directions: Floats, side: Side) -> Values:
        """Boundary data at the body's directions."""


class AsTerm:
    """A function with the signature of `Term.at`."""

    def __init__(self, at: Callable[..., Values]) -> None:
        self.at = at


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
