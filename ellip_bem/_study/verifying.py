"""`verify`: a study of each step, until one fails."""

import traceback
from collections.abc import Collection
from typing import Any

from .._measure.convergence import Thresholds
from .._progress import announce, showing
from .._solvers import methods
from .._solvers.external import FunctionBackend, name_of
from ..analytic._base import (
    CommandError,
    EllipBemError,
    EllipBemWarning,
    InputError,
    LimitError,
    validate,
)
from ..analytic._interface.problems import has_rim
from .running import Method, study
from .steps import SYMMETRIES, Step, names_in, steps_of
from .verification import VerifiedStep, VerifyReport, verification

# The share of an order that is demanded on a disk. Right solvers lose up to a quarter at its rim.
_AT_A_RIM = 2 / 3


def verify(
    kind: str,
    method: Method,
    levels: int | None = None,
    *,
    features: str | Collection[str] = (),
    steps: str | Collection[str] | None = None,
    order: int | None = None,
    backend: str | None = None,
    volume: bool | None = None,
    quantity: str | None = None,
    part: str | None = None,
    side: str | None = None,
    min_order: float | None = None,
    max_error: float | None = None,
    progress: bool | None = None,
) -> VerifyReport:
    """Study a solver on problems that lose one symmetry at a time, and stop at the first failure.

    The steps are sphere, scaled, spheroid, triaxial, unsorted, moved and turned. If they pass, each
    feature is one more. A solver that crashes or raises fails that step.

    Parameters
    ----------
    kind : str
        Such as "conductor". Each step poses its plainest problem.
    method : Command, function, "bem", "fem", "ngsolve" or a plugin's name
    levels : int, optional
        How many meshes in each step: 3, or 4 in the plane.
    features : names, optional
        What else the solver can do, such as "complex", "medium", "si", "layers", "disk", "thin" or
        "2d". Each kind has its own.
    steps : names, optional
        Take only these of the steps and features.
    order, backend, volume, quantity, part, side, min_order, max_error
        As for `study`. A disk, whose rim is singular, needs only two thirds of `min_order`.
    progress : bool, optional
        As for `solve`.

    Examples
    --------
    >>> solver = Command("./solver {mesh} {result}.json")
    >>> verify("conductor", solver, features=["disk"]).first_failure  # doctest: +SKIP
    """
    if not (isinstance(method, str) or callable(method)) or not isinstance(kind, str):
        raise InputError(
            f"the kind is {validate.shown(kind)} and the method {validate.shown(method)}; call "
            'verify("conductor", solver), with one Command, function or name of a method'
        )
    Thresholds(max_error, min_order)
    chosen = _chosen(kind, features, steps)
    if isinstance(method, str):
        for one in chosen:
            methods.able_method(methods.method_named(method, methods.NUMERICAL), one.problem)
    options: dict[str, Any] = {"order": order, "backend": backend, "volume": volume}
    options |= {"quantity": quantity, "part": part, "side": side}
    options |= {"min_order": min_order, "max_error": max_error}
    taken: list[VerifiedStep] = []
    with showing(progress):
        for number, one in enumerate(chosen, 1):
            # Every step keeps what those before it have lost, so it would fail as they did.
            if any(not past.passed for past in taken if past.name in SYMMETRIES):
                taken.append(VerifiedStep(one.name, one.change, one.problem, None))
                continue
            announce(f"Step {number} of {len(chosen)}: {one.name}")
            taken.append(_taken(one, method, levels, options, is_first=not taken))
    return verification(kind, method if isinstance(method, str) else name_of(method), taken)


def _chosen(kind: str, features: object, only: object) -> list[Step]:
    claimed = names_in(features, "features")
    if only is None:
        return steps_of(kind, claimed)
    known = {one.name: one for one in steps_of(kind, None)}
    wanted = {validate.choice(name, "a step", known) for name in names_in(only, "steps")}
    if not wanted:
        raise InputError(f"steps is empty; leave it out, or give some of {', '.join(known)}")
    listed = steps_of(kind, [*claimed, *(name for name in known if name in wanted - {*SYMMETRIES})])
    return [one for one in listed if one.name in wanted]


def _taken(
    one: Step, method: Method, levels: int | None, options: dict[str, Any], is_first: bool
) -> VerifiedStep:
    """What is refused on the first problem is bad input. Later, it is the solver that changed."""
    count = (3 if one.problem.dimension == 3 else 4) if levels is None else levels
    if options["min_order"] is not None and has_rim(one.problem):
        options = options | {"min_order": options["min_order"] * _AT_A_RIM}
    try:
        report = study(one.problem, method, count, **options)
    except (CommandError, InputError) as error:
        if isinstance(error, LimitError) or (is_first and isinstance(error, InputError)):
            raise
        fault = str(error)
    except (EllipBemError, EllipBemWarning, MemoryError):
        raise
    except Exception as error:
        if not (fault := _raised_by_function(error)):
            raise
    else:
        verdict = report.passed, report.failures, report.hints
        return VerifiedStep(one.name, one.change, one.problem, *verdict, report)
    return VerifiedStep(one.name, one.change, one.problem, False, (fault,))


def _raised_by_function(error: Exception) -> str:
    """The traceback within a user's function. A fault that did not pass through one is ours."""
    trace = error.__traceback__
    while trace and trace.tb_frame.f_code is not FunctionBackend.solve.__code__:
        trace = trace.tb_next
    if trace is None:
        return ""
    lines = traceback.format_tb(trace.tb_next, limit=-5)
    return f"the solver raised {error!r}\n{''.join(lines)}".rstrip()
