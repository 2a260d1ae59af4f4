"""`study`: refine, solve, and judge the convergence."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any, overload

from .._exchange.observables import names_for
from .._exchange.problem_files import ProblemLike, load
from .._measure.convergence import REFERENCE_TOLERANCE, Thresholds
from .._progress import showing
from .._solvers import methods
from .._solvers.command import Command, CommandBackend
from .._solvers.driver import Solver
from .._solvers.external import External, Function, FunctionBackend, name_of
from ..analytic import Problem
from ..analytic._base import InputError, validate
from ..analytic._interface.problems import has_exact
from ..analytic._methods import solve_exactly
from .comparison import Comparison, compared
from .custom import JudgedSeries
from .report import StudyReport
from .series import Series
from .verdicts import report_on

MAX_LEVELS = 8
Method = str | Function
# These say which exact field a function or a plugin returns.
_FIELD_OPTIONS = ("quantity", "part", "side")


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
    method: Method | list[Method] | tuple[Method, ...] | None = None,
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
    method : "bem", "fem", "ngsolve", a plugin's name, a function, or a list of these, optional
        The default is "bem", or "fem" on ellipses and for a problem that only it solves. A function
        is called as `method(problem, mesh)`. It returns a field (an array on the mesh's points or
        cells, or anything that `check` takes), or a mapping from names of fields and observables
        to them. A `Command` is such a function.
    levels : int, optional
        How many meshes: 4; 3 of tetrahedra; up to 5 if there is no exact solution.
    order : int, optional
        Of the finite elements or NGSolve's densities, or of the volume mesh that a function gets.
    backend : str, optional
        Of bempp-cl; see `solve`.
    volume, quantity, part, side
        Whether a function gets volume meshes, and which exact field it or a plugin returns.
    min_order, max_error : float, optional
        Bounds on every error. By default, each order must be within 0.3 of the expected one.
    progress : bool, optional
        As for `solve`.

    Examples
    --------
    >>> report = study("cylinder-layered", "bem", levels=3)
    >>> report.passed, round(report.order["polarizability"])
    (True, 2)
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
            return report_on(series_for(loaded, method, levels, given), thresholds)
        several = _several(loaded, method, levels, given)
        for one in several:
            one.run(0)  # Compiling would otherwise be charged to the coarsest mesh.
        return compared([report_on(one, thresholds) for one in several])


def series_for(
    problem: Problem, method: Method | None, levels: int | None, options: dict[str, Any]
) -> Series:
    """A method on the standard meshes, with the exact solution if there is one."""
    chosen = _chosen(problem, method)
    options = methods.taken_by(chosen.name, _options_of(chosen), **options)
    meant = {name: options.pop(name) for name in _FIELD_OPTIONS if name in options}
    exact = solve_exactly(problem, REFERENCE_TOLERANCE) if has_exact(problem) else None
    solver: Solver
    if isinstance(method, Command):
        wanted: Any = meant.get("quantity")
        solver = External(method.__name__, CommandBackend(method, problem, wanted, **options))
        if wanted in names_for(exact or problem, [wanted]):
            del meant["quantity"]  # It names no field.
    elif callable(method):
        solver = External(name_of(method), FunctionBackend(method, problem, **options))
    else:
        solver = methods.solver_of(chosen, problem, options)
    if exact:
        solver.exact = exact
    if isinstance(solver, External):
        return JudgedSeries(solver, levels, **meant)
    return Series(solver, levels)


def _chosen(problem: Problem, method: Method | None) -> methods.Method:
    if callable(method):
        return methods.Method("function", ["volume", "order"], [])
    named = None if method is None else methods.method_named(method, methods.NUMERICAL)
    return methods.able_method(named, problem)


def _options_of(method: methods.Method) -> Collection[str]:
    return [*method.options, *(() if method.name in methods.NUMERICAL else _FIELD_OPTIONS)]


def _several(
    problem: Problem, given: Sequence[Method], levels: int | None, options: dict[str, Any]
) -> list[Series]:
    """Each method gets the options that it knows."""
    if not given:
        raise InputError(f"method is an empty list; give some of {', '.join(methods.NUMERICAL)}")
    known = [_options_of(_chosen(problem, one)) for one in given]
    for name, value in options.items():
        if value is not None and not any(name in own for own in known):
            raise InputError(f"none of the methods takes {name}; leave it out")
    return [
        series_for(problem, method, levels, {k: v for k, v in options.items() if k in own})
        for method, own in zip(given, known, strict=True)
    ]
