"""`solve`, and finding the numerical twin of a problem.

The twin of a family of problems by a method is the module `_<method>/<family>.py`. It has
`supported(problem)`, `solve(problem, **options)` and a `Refinement` class.
"""

import importlib
import importlib.util
import inspect
from collections.abc import Callable
from types import ModuleType
from typing import Any

from .._exchange.problem_files import ProblemLike, load
from .._progress import showing
from ..analytic import Problem, Solution
from ..analytic._base import validation as validate
from ..analytic._base.errors import InputError
from ..analytic._interface.problems import features_of, has_exact
from ..analytic._methods import solve_exactly

NUMERICAL = ("bem", "fem", "ngsolve")
METHODS = ("exact", *NUMERICAL)


def solve(
    problem: ProblemLike,
    method: str = "exact",
    *,
    tolerance: float | None = None,
    mesh: Any = None,
    degree: int | None = None,
    order: int | None = None,
    backend: str | None = None,
    progress: bool | None = None,
) -> Any:
    """Solve a problem. Every method's solution answers to the same names.

    Parameters
    ----------
    problem : Problem, path, mapping or built-in name
    method : "exact", "bem" (bempp-cl), "fem" (scikit-fem) or "ngsolve"
        Only "bem" and "ngsolve" take bodies of any shape.
    tolerance : float, optional
        The relative error aimed at: 1e-12 for exact solutions, and 1e-3 for the observables of a
        numerical method. If it is not met, an `AccuracyWarning` gives the accuracy reached.
    mesh : path, Mesh or meshio mesh, optional
        Solve on this mesh, not on the standard ones.
    degree : int, optional
        Cut an exact solution's series at this degree, in place of meeting a tolerance.
    order : int, optional
        Of the finite elements (1, or by default curved 2), or of NGSolve's densities (0 to 8).
    backend : "auto", "numba" or "opencl", optional
        Of bempp-cl. The default is the variable ELLIP_BEM_BACKEND, or else OpenCL if it works.
    progress : bool, optional
        Whether to report long work on stderr. By default, only on a terminal or in a notebook.

    Returns
    -------
    Solution
        Of the subclass that suits the problem's kind.
    """
    loaded, name = load(problem), validate.choice(method, "method", METHODS)
    solver: Callable[..., Solution] = solve_exactly if name == "exact" else twin(name, loaded).solve
    tolerance = None if tolerance is None else validate.relative_tolerance(tolerance)
    options = taken_by(
        solver, name, tolerance=tolerance, mesh=mesh, degree=degree, order=order, backend=backend
    )
    with showing(progress):
        return solver(loaded, **options)


def twin(name: str | None, problem: Problem) -> ModuleType:
    """The module of a numerical method that solves the problem; the first such if none is named."""
    able = []
    for candidate in sorted(NUMERICAL, key=lambda other: other != name):
        if module := solved_by(candidate, problem):
            if name in (None, candidate):
                return module
            able.append(candidate)
    features = f" ({', '.join(sorted(features_of(problem)))})" if features_of(problem) else ""
    who = f"method {name!r} does not solve" if name else "no wrapped solver solves"
    cure = (
        f"use {able[0]!r}"
        if able
        else "solve it exactly, and use check on your own solver's output"
        if has_exact(problem)
        else "replace the body by its equivalent_ellipsoid, and solve that exactly"
    )
    raise InputError(f"{who} this {problem.kind} problem{features}; {cure}")


def unsolved(problem: Problem) -> Solution:
    """Where there is no exact solution, one that can say what fields and observables there are."""
    return twin("bem", problem).Refinement.twin.blank(problem)


def solved_by(method: str, problem: Problem) -> ModuleType | None:
    """The problem's twin by that method, if it has one."""
    folder = {"bem": "bempp", "fem": "skfem"}.get(method, method)
    path = f"ellip_bem._solvers.{folder}.{problem._family}"
    found = method in NUMERICAL and importlib.util.find_spec(path)
    path += ".method" * (method != "ngsolve")
    module = importlib.import_module(path) if found else None
    # Only the boundary element methods mesh bodies of any shape.
    able = module and module.supported(problem) and (has_exact(problem) or method != "fem")
    return module if able else None


def taken_by(function: Callable[..., Any], method: str, **options: Any) -> dict[str, Any]:
    """The options that were given, all of which the method must know."""
    given = {name: value for name, value in options.items() if value is not None}
    for name in given.keys() - inspect.signature(function).parameters.keys():
        raise InputError(
            f"method {method!r} takes no {name}; leave it out, or choose another method"
        )
    return given
