"""`study`: refine, solve, and judge the convergence."""

import inspect
import time
from collections.abc import Sequence
from typing import Any, overload

from .._exchange.problem_files import ProblemLike, load
from .._measure.convergence import (
    ORDER_SLACK,
    ROUNDING_LEVEL,
    Thresholds,
    largest,
    observed_order,
    relative_error,
    richardson,
    vanishes,
)
from .._measure.target import REFERENCE_TOLERANCE
from .._progress import showing
from .._reports.base import Picture
from .._solvers.methods import NUMERICAL, taken_by, twin
from ..analytic import Problem, Solution
from ..analytic._base import validation as validate
from ..analytic._base.errors import InputError
from ..analytic._interface.problems import has_exact
from ..analytic._interface.solutions import natural_scale
from ..analytic._methods import solve_exactly
from .comparison import Comparison
from .custom import CustomRefinement, Solver
from .refinement import Outcome, Refinement
from .report import StudyLevel, StudyReport
from .self_convergence import self_report

MAX_LEVELS = 8
Method = str | Solver


@overload
def study(
    problem: ProblemLike, method: Method | None = None, levels: int | None = None, **options: Any
) -> StudyReport: ...


@overload
def study(
    problem: ProblemLike,
    method: list[Method] | tuple[Method, ...],
    levels: int | None = None,
    **options: Any,
) -> Comparison: ...


def study(  # type: ignore[misc]
    problem: ProblemLike,
    method: Method | Sequence[Method] | None = None,
    levels: int | None = None,
    *,
    order: int | None = None,
    backend: str | None = None,
    volume: bool | None = None,
    quantity: str | None = None,
    part: str | None = None,
    side: str | None = None,
    min_order: float | None = None,
    max_error: float | None = None,
    progress: bool | None = None,
) -> StudyReport | Comparison:
    """Solve on finer and finer meshes, and compare with the exact solution.

    A body of any other shape is compared with the limit of its own levels. The result is a
    `StudyReport`, or for a list of methods a `Comparison` of their errors against time.

    Parameters
    ----------
    problem : Problem, path, mapping or built-in name
    method : "bem", "fem", "ngsolve", a function, or a list of these, optional
        The default is "bem", or "fem" for a problem that only it solves. A function is called as
        `method(problem, mesh)`. It returns a field (an array on the mesh's points or cells, or
        anything that `check` takes), or a mapping from names of fields and observables to them.
    levels : int, optional
        How many meshes: 4; 3 of tetrahedra; up to 5 if there is no exact solution.
    order : int, optional
        Of the finite elements or NGSolve's densities, or of the volume mesh that a function gets.
    backend : str, optional
        Of bempp-cl; see `solve`.
    volume, quantity, part, side : optional
        For a function: whether it gets volume meshes, and which exact field it returns.
    min_order, max_error : float, optional
        Bounds on every error. By default, each order must be within 0.3 of the expected one.
    """
    loaded, thresholds = load(problem), Thresholds(max_error, min_order)
    if levels is not None:
        levels = validate.integer(levels, "levels", 2, MAX_LEVELS)
        if levels < 3 and not has_exact(loaded):
            raise InputError("levels is 2, but with no exact solution an order takes 3 or more")
    given: dict[str, Any] = {"order": order, "backend": backend, "volume": volume}
    given |= {"quantity": quantity, "part": part, "side": side}
    with showing(progress):
        if not isinstance(method, list | tuple):
            return _run(refinement_for(loaded, method, levels, given), thresholds)
        refinements = _several(loaded, method, levels, given)
        for one in refinements:
            one.run(0)  # Compiling would otherwise be charged to the coarsest mesh.
        return Comparison._of([_run(one, thresholds) for one in refinements])


def refinement_for(
    problem: Problem, method: Any, levels: int | None, options: dict[str, Any]
) -> Refinement:
    """A method on the standard meshes, with the exact solution if there is one."""
    maker, name = _maker(problem, method)
    options = taken_by(maker, name, **options)
    exact = solve_exactly(problem, REFERENCE_TOLERANCE) if has_exact(problem) else problem
    return maker(exact, levels, *[method] * callable(method), **options)


def _maker(problem: Problem, method: Any) -> tuple[Any, str]:
    if callable(method):
        return CustomRefinement, "function"
    chosen = None if method is None else validate.choice(method, "method", NUMERICAL)
    maker = twin(chosen, problem).Refinement
    return maker, maker.method


def _several(
    problem: Problem, methods: Sequence[Any], levels: int | None, options: dict[str, Any]
) -> list[Refinement]:
    """Each method gets the options that it knows."""
    if not methods:
        raise InputError(f"method is an empty list; give some of {', '.join(NUMERICAL)}")
    known = [inspect.signature(_maker(problem, one)[0]).parameters for one in methods]
    for name, value in options.items():
        if value is not None and not any(name in own for own in known):
            raise InputError(f"none of the methods takes {name}; leave it out")
    return [
        refinement_for(problem, method, levels, {k: v for k, v in options.items() if k in own})
        for method, own in zip(methods, known, strict=True)
    ]


def _run(refinement: Refinement, thresholds: Thresholds) -> StudyReport:
    timed = [_timed(refinement, index) for index in range(refinement.levels)]
    keys = {(*one.values, *one.field_errors) for one, _ in timed}
    if isinstance(refinement, CustomRefinement) and len(keys) > 1:
        raise InputError(
            f"{refinement.method} returned other keys on some levels; return the same on all"
        )
    return (_report if has_exact(refinement.problem) else self_report)(
        refinement, timed, thresholds
    )


def _timed(refinement: Refinement, index: int) -> tuple[Outcome, float]:
    start = time.perf_counter()
    return refinement.run(index), time.perf_counter() - start


def _report(
    refinement: Refinement, timed: list[tuple[Outcome, float]], given: Thresholds
) -> StudyReport:
    solution, finest = refinement.exact, timed[-1][0]
    exact = {
        name: getattr(solution, name)
        for name in finest.values
        if all(name in one.values for one, _ in timed)
    }
    levels = tuple(
        StudyLevel(
            unknowns=one.unknowns,
            h=(finest.measure / one.cells) ** (1 / one.dimension),
            values={name: one.values[name] for name in exact},
            errors=_errors(solution, exact, one.values) | one.field_errors,
            seconds=seconds,
        )
        for one, seconds in timed
    )
    orders, expected, failures = {}, {}, []
    for name, error in levels[-1].errors.items():
        zero = name in exact and vanishes(largest(exact[name]), natural_scale(solution, name))
        settled = error <= (refinement.noise if zero else ROUNDING_LEVEL)
        order = observed_order([one.errors[name] for one in levels], [one.h for one in levels])
        orders[name], expected[name] = None if settled else order, refinement.expected_order(name)
        least = expected[name] - ORDER_SLACK if given.min_order is None else given.min_order
        failures += Thresholds(given.max_error, least).failures(name, error, order, settled)
    coarse, fine = levels[-2:]
    limits = {
        name: richardson(coarse.values[name], fine.values[name], coarse.h / fine.h, expected[name])
        for name in exact
    }
    return StudyReport(
        problem=solution.problem,
        method=refinement.method,
        backend=refinement.backend,
        levels=levels,
        exact=exact,
        order=orders,
        expected_order=expected,
        extrapolated=limits,
        extrapolated_errors=_errors(solution, exact, limits),
        passed=not failures,
        failures=tuple(failures),
        hints=tuple(finest.hints) if failures else (),
        _picture=Picture.of(finest.norms),
    )


def _errors(solution: Solution, exact: dict[str, Any], values: dict[str, Any]) -> dict[str, float]:
    return {
        name: relative_error(values[name], value, natural_scale(solution, name))
        for name, value in exact.items()
    }
