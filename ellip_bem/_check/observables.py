"""`check` for observables: numbers, matrices and far fields, on one level or on several."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._exchange.observables import (
    FAR_FIELD,
    SIZE,
    holds_observables,
    names_for,
    numbers_like,
    observable_like,
    patterns,
    read_observables,
)
from .._measure.convergence import (
    REFERENCE_TOLERANCE,
    ROUNDING_LEVEL,
    Thresholds,
    largest,
    observed_order,
    relative_error,
)
from .._measure.extrapolation import self_order
from .._measure.limits import Limit
from .._measure.precision import relative_rounding
from .._measure.self_convergence import SelfConvergence
from .._measure.spacing import given_sizes
from .._reports.numbers import order_text, short, value_text
from .._reports.records import Hint, Table
from ..analytic import Problem, Solution
from ..analytic._base import InputError, validate
from ..analytic._base.types import Values
from ..analytic._interface.problems import has_exact, natural_scale
from ..analytic._methods import solve_exactly
from ..analytic._model import plain
from .mistakes.observables import convention_hints
from .report import CheckedLevel, CheckReport
from .verdict import Assessment, assess_values, wrong_limit


@dataclass(frozen=True, repr=False)
class ObservablesReport(CheckReport):
    """A level's `error` is that of its worst observable, and `order` is the least of theirs.

    `values` and `errors` have a list for each name. With no exact solution, `exact` is empty and
    the errors are distances from the `extrapolated` limit.
    """

    values: dict[str, list[Any]] = field(default_factory=dict)
    errors: dict[str, list[float]] = field(default_factory=dict)
    orders: dict[str, float | None] = field(default_factory=dict)
    exact: dict[str, Any] = field(default_factory=dict)
    extrapolated: dict[str, Any] = field(default_factory=dict)

    @property
    def _curves(self) -> tuple[list[float], dict[str, list[float]]]:
        return [one.h for one in self.levels], self.errors

    @property
    def _tables(self) -> list[Table]:
        header = ["result", *(one.file for one in self.levels), "order"]
        rows = [["h", *(f"{one.h:.4g}" for one in self.levels), ""]] * self._sizes_given
        for name, errors in self.errors.items():
            rows.append([name, *map(short, errors), order_text(self.orders[name])])
        unsized = len(self.levels) > 1 and not self._sizes_given and self.asymptotic is None
        title = "Relative errors" + ", from coarse to fine as given; --h adds an order" * unsized
        shown = [
            [name, *(value_text(one, 10) for one in (self.values[name][-1], reference))]
            for name, reference in (self.exact or self.extrapolated).items()
            if np.size(reference) <= 9
        ]
        columns = ["quantity", "finest", "exact" if self.exact else "extrapolated"]
        return [Table(title, header, rows)] + [Table("Values", columns, shown)] * bool(shown)


class _Finding(NamedTuple):
    """What the levels of one observable come to."""

    values: list[Values]
    reference: Any
    errors: list[float]
    order: float | None
    failures: list[str]
    hints: list[Hint]
    asymptotic: bool = False
    limit: Limit | None = None
    gci: float | None = None


def check_observables(
    problem: Problem,
    sources: list[Any],
    sizes: list[float] | None,
    thresholds: Thresholds,
    quantity: str | None,
    of_fields: Mapping[str, Any],
) -> ObservablesReport:
    """Judge each observable, or only the `quantity`. No option `of_fields` may be given."""
    if not all(map(holds_observables, sources)):
        raise InputError("the results mix observables and fields; check each sort on its own")
    for option in (name for name, value in of_fields.items() if value is not None):
        raise InputError(f"{option} belongs to a field, and these are observables; leave it out")
    labels, results, sizes = _levels(sources, sizes)
    # Numbers cost little to compare, so a tight bound gets a reference that is good enough for it.
    tolerance = float(np.clip((thresholds.max_error or 1) / 100, 1e-12, REFERENCE_TOLERANCE))
    exact = solve_exactly(problem, tolerance) if has_exact(problem) else None
    names = (
        list(results[0])
        if quantity is None
        else [validate.choice(quantity, "quantity", results[0])]
    )
    known = names_for(exact or problem, names)
    hints = _assumptions(exact, len(results), sizes, thresholds)
    spacing = sizes or [0.5**k for k in range(len(results))]
    found = {}
    for name in names:
        validate.choice(name, "an observable", known)
        given = [(one[name], f"{name} of {k}") for one, k in zip(results, labels, strict=True)]
        if exact:
            found[name] = _against_exact(name, given, exact, sizes, thresholds)
        else:
            found[name] = _against_limit(name, given, spacing, thresholds)
    worst = np.max([one.errors for one in found.values()], axis=0).tolist()
    failures = tuple(fault for one in found.values() for fault in one.failures)
    references = {name: plain(one.reference) for name, one in found.items()}
    limits = [one.limit for one in found.values() if one.limit is not None]
    limit = max(limits, key=lambda one: (one.shown, one.error), default=None)
    return ObservablesReport(
        problem=problem,
        quantity=", ".join(names),
        part="total",
        levels=tuple(
            CheckedLevel(label, ", ".join(names), 0, 0, h, error, error, None, {}, None)
            for label, h, error in zip(labels, spacing, worst, strict=True)
        ),
        order=min((one.order for one in found.values() if one.order is not None), default=None),
        passed=not failures,
        failures=failures,
        hints=(*(hint for one in found.values() for hint in one.hints), *hints),
        backend=exact.backend if exact else "numpy",
        asymptotic=None if exact else all(one.asymptotic for one in found.values()),
        limit_error=None if limit is None else limit.error,
        limit_uncertainty=None if limit is None else limit.uncertainty,
        gci=max((one.gci for one in found.values() if one.gci is not None), default=None),
        _bounded=thresholds != Thresholds(),
        _sizes_given=sizes is not None,
        values={name: [plain(value) for value in one.values] for name, one in found.items()},
        errors={name: one.errors for name, one in found.items()},
        orders={name: one.order for name, one in found.items()},
        exact=references if exact else {},
        extrapolated={} if exact else references,
    )


def _levels(
    sources: list[Any], sizes: list[float] | None
) -> tuple[list[str], list[dict[str, Any]], list[float] | None]:
    """Their names, their observables and any sizes: from coarse to fine, or else as given."""
    labels, results = [], []
    for number, source in enumerate(sources, 1):
        in_memory = isinstance(source, Mapping)
        labels.append(f"result {number}" if in_memory else os.fspath(source))
        results.append(dict(source) if in_memory else read_observables(source))
    stated = [one.pop(SIZE, None) for one in results]
    if sizes is None and any(size is not None for size in stated):
        if None in stated:
            raise InputError(f"{labels[stated.index(None)]} has no h; give it in all, or use --h")
        sizes = given_sizes([validate.positive(size, SIZE) for size in stated], len(results))
    for label, one in zip(labels, results, strict=True):
        if not one or one.keys() != results[0].keys():
            raise InputError(
                f"{label} has {', '.join(map(str, one)) or 'no observable'}; give the same "
                'observables on every level, such as {"capacitance": 24.7}'
            )
    order = sorted(range(len(results)), key=lambda k: -sizes[k] if sizes else k)
    return [labels[k] for k in order], [results[k] for k in order], sizes and sorted(sizes)[::-1]


def _assumptions(
    exact: Solution | None, count: int, sizes: list[float] | None, thresholds: Thresholds
) -> list[Hint]:
    """Numbers do not show the size of their mesh."""
    if exact and thresholds.min_order is not None and not sizes:
        raise InputError(
            f"min_order is {thresholds.min_order}, but numbers do not tell the size of their mesh; "
            "give each one's with --h, as in --h 4,2,1"
        )
    if not exact and count < 3:
        raise InputError(
            "the body has no exact solution to judge by; give values on three meshes or more, "
            "which are compared with each other"
        )
    halved = "the values are taken in the order given, each with half the h; --h gives other sizes"
    return [] if exact or sizes else [Hint("assumed_sizes", halved)]


def _against_exact(
    name: str,
    given: list[tuple[Any, str]],
    exact: Solution,
    sizes: list[float] | None,
    thresholds: Thresholds,
) -> _Finding:
    values, errors = [], []
    for one, what in given:
        if name == FAR_FIELD:
            (_, value), true = patterns(one, exact, what)
        else:
            true = getattr(exact, name)
            value = observable_like(exact.problem, name, one, true, what)
        error = relative_error(value, true, natural_scale(exact, name))
        values.append(value)
        errors.append(error if math.isfinite(error) else math.inf)
    settled = errors[-1] <= max(ROUNDING_LEVEL, 2 * relative_rounding(np.ravel(value)))
    order = observed_order(errors, sizes) if sizes and not settled else None
    decisive = math.inf if math.inf in errors else errors[-1]
    failures = thresholds.failures(name, decisive, order, settled)
    hints = convention_hints(name, value, true) if math.isfinite(decisive) else []
    found = Assessment()
    if name != FAR_FIELD and not settled:
        spacing = sizes or [1.0] * len(values)  # Equal sizes give no limit.
        likeliest = max(round((sizes and self_order(values[-3:], sizes[-3:])) or order or 2), 1)
        found = assess_values(
            name, values, spacing, exact, likeliest, thresholds.min_order, bool(failures)
        )
    limit = found.limit
    if limit is not None:  # Extrapolation magnifies the rounding of numbers that were typed.
        limit = limit._replace(uncertainty=limit.uncertainty + 4 * _last_digit(values))
        if limit.shown and found.failures and thresholds.min_order is not None:
            failures.append(wrong_limit(name, limit))
    elif found.failures:  # A missing or spurious mode needs no threshold.
        failures, hints = list(found.failures), []
    hints = hints or list(found.hints) * bool(failures)
    return _Finding(values, true, errors, order, failures, hints, limit=limit)


def _last_digit(values: list[Values]) -> float:
    """Half a unit in the last place that any of them needs, relative to the largest."""
    parts = np.ravel([np.real(values), np.imag(values)]).tolist()
    digits = next(n for n in range(17) if all(float(f"{x:.{n}e}") == x for x in parts))
    size = largest(values) or 1.0
    return 0.5 * 10.0 ** (math.floor(math.log10(size)) - digits) / size


def _against_limit(
    name: str, given: list[tuple[Any, str]], sizes: list[float], thresholds: Thresholds
) -> _Finding:
    first = numbers_like(given[0][0], None, given[0][1])
    values = [numbers_like(one, first, what) for one, what in given]
    if not np.isfinite(values).all():
        failures = thresholds.failures(name, math.inf, None, False)
        return _Finding(values, first * math.nan, [math.inf] * len(values), None, failures, [])
    own = SelfConvergence.of_values(values, sizes)
    hints = [Hint("not_asymptotic", doubt) for doubt in own.doubts(name)]
    verdict = own.failures(name, thresholds), hints, own.asymptotic
    return _Finding(values, own.found.limit, own.errors, own.order, *verdict, gci=own.gci)
