"""Running one job, wherever that may be."""

import threading
import time
import warnings
from contextlib import suppress
from typing import Any

from .._measure.convergence import REFERENCE_TOLERANCE, true_errors
from .._progress import showing
from .._reports.numbers import record
from .._solvers.solving import solve
from .._study.running import series_for
from ..analytic._base import EllipBemWarning, LimitError
from ..analytic._interface.problems import has_exact
from ..analytic._methods import solve_exactly
from .grid import Job

# Neither the solvers' libraries nor the catching of warnings may run in two threads at once.
_ALONE = threading.Lock()


def run(job: Job) -> dict[str, Any]:
    """The result as JSON data. A failure is a result too."""
    with _ALONE, showing(False), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", EllipBemWarning)
        start = time.perf_counter()
        try:
            found = _results(job)
        except Exception as error:
            return failure(f"{type(error).__name__}: {error}")
    ours = (str(one.message) for one in caught if issubclass(one.category, EllipBemWarning))
    message, seconds = "; ".join(dict.fromkeys(ours)), time.perf_counter() - start
    return record({"status": "ok", "message": message, "seconds": seconds, **found})


def failure(message: str) -> dict[str, Any]:
    """The result of a job that gave none."""
    return record({"status": "failed", "message": message, "values": {}})


def _results(job: Job) -> dict[str, Any]:
    problem, exact = job.problem, None
    assert problem is not None
    if job.level is None:
        solution = solve(problem, job.method, **job.options)
        unknowns, values = getattr(solution, "unknowns", None), solution.values
        errors, estimates = {}, solution.error_estimates
        if has_exact(problem) and job.method != "exact":
            with suppress(LimitError):
                exact = solve_exactly(problem, REFERENCE_TOLERANCE)
    else:
        series = series_for(problem, job.method, job.level + 1, job.options)
        outcome, exact = series.run(job.level), series.solver.exact if has_exact(problem) else None
        unknowns, values = outcome.unknowns, outcome.values
        errors, estimates = dict(outcome.measured.errors), {}
    if exact:
        errors |= true_errors(values, exact)
    return {"unknowns": unknowns, "values": values, "errors": errors, "error_estimates": estimates}
