"""`check` for a body with no exact solution: the results are compared with each other."""

import math
from itertools import pairwise
from typing import Any

from .._exchange.error_field import write_error_field
from .._exchange.results import Selection, read_data
from .._measure.convergence import Thresholds
from .._measure.interpolant import Interpolant
from .._measure.norms import Norms
from .._measure.self_convergence import SelfConvergence
from .._measure.spacing import cloud_dimension, coarse_to_fine
from .._measure.target import Target
from .._progress import step
from .._reports.records import Hint, Picture
from ..analytic._base import InputError
from ..meshes._files import PathLike
from .report import CheckedLevel, CheckReport

_SAME_POINTS = Hint(
    "assumed_sizes",
    "the tables have as many points, so they are taken in the order given, each with half the h; "
    "--h gives other sizes",
)


def self_check(
    sources: list[Any],
    selection: Selection,
    given: list[float] | None,
    target: Target,
    thresholds: Thresholds,
    error_field: PathLike | None,
) -> CheckReport:
    """Estimate each level's error from its distance to the next."""
    problem = target.problem
    if len(sources) < 2:
        raise InputError(
            f"{problem.bodies[0]} has no exact solution to judge one result by; give results on "
            "three meshes or more, which are compared with each other"
        )
    results = [
        Interpolant(read_data(source, selection, target, f"result {number}"), target)
        for number, source in enumerate(sources, 1)
    ]
    results, given = coarse_to_fine(results, [one.count for one in results], given)
    dimension, sizes, hints = _sizes(results, given)
    failures, steps, norms = [one.fault for one in results if one.fault], [], []
    for coarse, fine in () if failures else pairwise(results):
        with step(f"Comparing {fine.data.name} with {coarse.data.name}"):
            distance, size, own = fine.against(coarse)
        steps.append(distance)
        norms.append(own)
    errors, order, asymptotic, gci = [math.inf] * len(results), None, False, None
    if not failures:
        found = SelfConvergence.of_steps([distance / size for distance in steps], sizes)
        errors, order, asymptotic, gci = found.errors, found.order, found.asymptotic, found.gci
        hints += [Hint("not_asymptotic", doubt) for doubt in found.doubts(target.quantity)]
        failures = found.failures(target.quantity, thresholds)
        if error_field is not None:
            finest = results[-1]
            write_error_field(error_field, finest.data.points, finest.pieces, norms[-1], {})
    # The finer of a pair holds the norms, and the coarsest shares those of the next.
    measured = norms and results[-1].pieces and not given
    extent = (norms[-1].measures.sum() if measured else 1) ** (1 / dimension)
    levels = tuple(
        _level(one, dimension, float(extent * sizes[k]), errors[k], norms[max(k - 1, 0) :][:1])
        for k, one in enumerate(results)
    )
    return CheckReport(
        problem=problem,
        quantity=target.quantity,
        part=target.part,
        levels=levels,
        order=order,
        passed=not failures,
        failures=tuple(failures),
        hints=tuple(hints),
        backend="numba",
        asymptotic=asymptotic,
        gci=gci,
        _picture=Picture.of(norms[-1] if norms else None),
        _bounded=thresholds != Thresholds(),
        _sizes_given=given is not None,
    )


def _sizes(
    results: list[Interpolant], given: list[float] | None
) -> tuple[int, list[float], list[Hint]]:
    """The dimension, and each h: as given, or for a domain of unit measure."""
    names = ", ".join(one.data.name for one in results)
    if len({one.dimension for one in results}) > 1:
        raise InputError(
            f"{names} mix surfaces, volumes or bare points; check each sort on its own"
        )
    dimension = results[0].dimension or cloud_dimension([one.data.points for one in results])
    if given:
        return dimension, given, []
    counts = {one.count for one in results}
    if len(counts) == 1 and not results[0].pieces:
        return dimension, [0.5**k for k in range(len(results))], [_SAME_POINTS]
    if len(counts) < len(results):
        raise InputError(
            f"two of {names} have as many cells or points, so there is no order; give results on "
            "meshes of different sizes, or each one's mesh size with --h"
        )
    return dimension, [one.count ** (-1 / dimension) for one in results], []


def _level(
    result: Interpolant, dimension: int, h: float, error: float, norms: list[Norms]
) -> CheckedLevel:
    worst = norms[0].worst_error / (norms[0].largest_exact or 1) if norms else math.inf
    where = tuple(norms[0].worst_place.tolist()) if norms else None
    data = result.data
    return CheckedLevel(
        data.name, data.field, result.count, dimension, h, error, worst, where, {}, None
    )
