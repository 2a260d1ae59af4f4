"""The verdict on a study: against the exact solution, or against the limit of its own levels."""

from collections.abc import Collection
from typing import Any

from .._check.verdict import Assessment, assess_values
from .._measure.convergence import (
    ORDER_SLACK,
    ROUNDING_LEVEL,
    Thresholds,
    largest,
    observed_order,
    richardson,
    true_errors,
    vanishes,
)
from .._measure.extrapolation import (
    noise_of,
)
from .._measure.self_convergence import SelfConvergence
from .._reports.records import Hint, Picture
from ..analytic._interface.problems import has_exact, natural_scale
from .report import StudyLevel, StudyReport
from .series import Outcome, Series

# The error of a quantity that vanishes is the solver's noise, which need not converge below this.
_NOISE = 1e-6


def report_on(series: Series, given: Thresholds) -> StudyReport:
    """Run every level, and judge them."""
    outcomes, solver = [series.run(index) for index in range(series.levels)], series.solver
    measure = outcomes[-1].measured.measure
    sizes = [(measure / one.measured.cells) ** (1 / one.measured.dimension) for one in outcomes]
    judged = _against_exact if has_exact(series.problem) else _against_limit
    errors, failures, findings = judged(series, outcomes, sizes, given)
    levels = tuple(
        StudyLevel(one.unknowns, h, one.values, own, one.seconds)
        for one, h, own in zip(outcomes, sizes, errors, strict=True)
    )
    names = series.problem, solver.method, series.backend
    return StudyReport(*names, levels, passed=not failures, failures=tuple(failures), **findings)


# Each level's errors, the failures, and the other attributes of the report.
_Verdict = tuple[list[dict[str, float]], list[str], dict[str, Any]]


def _against_exact(
    series: Series, outcomes: list[Outcome], sizes: list[float], given: Thresholds
) -> _Verdict:
    solution, (coarse, fine) = series.solver.exact, outcomes[-2:]
    for one in outcomes:  # A coarse mesh may not reach far enough to give every observable.
        one.values = {k: v for k, v in one.values.items() if all(k in o.values for o in outcomes)}
    exact = {name: getattr(solution, name) for name in fine.values}
    errors = [true_errors(one.values, solution) | one.measured.errors for one in outcomes]
    orders, expected, failures, assessed = {}, {}, list[str](), {}
    for name, error in errors[-1].items():
        zero = name in exact and vanishes(largest(exact[name]), natural_scale(solution, name))
        settled = error <= (_NOISE if zero else ROUNDING_LEVEL)
        order = observed_order([one[name] for one in errors], sizes)
        orders[name], expected[name] = None if settled else order, series.expected_order(name)
        least = expected[name] - ORDER_SLACK if given.min_order is None else given.min_order
        own = Thresholds(given.max_error, least).failures(name, error, order, settled)
        if name in exact and not settled:
            values = [one.values[name] for one in outcomes]
            found = assess_values(name, values, sizes, solution, expected[name], least, bool(own))
        else:
            found = series.assess_field(name, sizes, least, bool(own)) or Assessment()
        failures, assessed[name] = [*failures, *own, *found.failures], found
    ratio = sizes[-2] / sizes[-1]
    limits = {k: richardson(coarse.values[k], fine.values[k], ratio, expected[k]) for k in exact}
    findings = {
        "exact": exact,
        "order": orders,
        "expected_order": expected,
        "extrapolated": limits,
        "extrapolated_errors": true_errors(limits, solution),
        "hints": _hints(assessed, exact) if failures else (),
        "limit_error": {k: one.limit.error for k, one in assessed.items() if one.limit},
        "limit_uncertainty": {k: one.limit.uncertainty for k, one in assessed.items() if one.limit},
        "remarks": tuple(f"{k}: {text}" for k, one in assessed.items() for text in one.remarks),
        "_views": series.views(),
        "_picture": Picture.of(fine.measured.norms),
    }
    return errors, failures, findings


def _hints(assessed: dict[str, Assessment], observables: Collection[str]) -> tuple[Hint, ...]:
    """One of each code. A field tells mistakes apart better than a number does."""
    fields = [one for name in assessed if name not in observables for one in assessed[name].hints]
    hints: dict[str, Hint] = {}
    for hint in fields or [one for found in assessed.values() for one in found.hints]:
        hints.setdefault(hint.code, hint)
    return tuple(hints.values())


def _against_limit(
    series: Series, outcomes: list[Outcome], sizes: list[float], given: Thresholds
) -> _Verdict:
    """Errors are distances from the limit of the levels, at the order that they show."""
    finest, noise = outcomes[-1], noise_of(series.problem, outcomes[-1].quadrature_error)
    found = {
        name: SelfConvergence.of_values(
            [one.values[name] for one in outcomes], sizes, noise, finest.scales[name]
        )
        for name in finest.values
    }
    for name in finest.steps:
        steps = [one.steps[name] / finest.scales[name] for one in outcomes[1:]]
        found[name] = SelfConvergence.of_steps(steps, sizes)
    failures, hints = [], []
    for name, own in found.items():
        missed = own.failures(name, given)
        # Unlike a check, a study demands convergence even if no bound is given.
        failures += missed or [f"{name} is not in the asymptotic range"] * (not own.converges)
        hints += [Hint("not_asymptotic", doubt) for doubt in own.doubts(name)]
    findings = {
        "exact": {},
        "order": {name: own.order for name, own in found.items()},
        "expected_order": {},
        "extrapolated": {name: found[name].found.limit for name in finest.values},
        "extrapolated_errors": {name: found[name].estimate for name in finest.values},
        "hints": tuple(hints),
        "gci": {name: own.gci for name, own in found.items() if not own.settled},
        "asymptotic": {name: own.asymptotic for name, own in found.items()},
    }
    by_level = [{name: own.errors[k] for name, own in found.items()} for k in range(len(sizes))]
    return by_level, failures, findings
