"""What a series of results says beyond its errors and order: its limit, and the likely mistake."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .._exchange.observables import WAVENUMBERS
from .._measure.convergence import REFERENCE_TOLERANCE, largest, observed_order, relative
from .._measure.freedom import is_mode
from .._measure.limits import Limit, limit_of_values
from .._measure.target import Target
from .._reports.records import Hint
from ..analytic import Solution
from ..analytic._interface.equations import equation_of
from ..analytic._interface.modes import multiple_of
from ..analytic._interface.problems import natural_scale
from .diagnosis import patterns
from .diagnosis.conditions import Conditions, Finding
from .diagnosis.evidence import LARGE, Evidence
from .diagnosis.modes import mode_hints
from .diagnosis.ranking import diagnose, hint_of
from .judging import Judgement, degree_of
from .mistakes.observables import observable_hints
from .mistakes.spectra import spectrum_hints

_FAR_ABOVE = 0.75  # Of an order, over the highest that its cells allow.


class Assessment(NamedTuple):
    """`failures` are those of the limit. `remarks` are whole sentences."""

    limit: Limit | None = None
    failures: Sequence[str] = ()
    hints: Sequence[Hint] = ()
    remarks: Sequence[str] = ()
    induced_share: float | None = None  # The size of the induced field over that of the total.


def wrong_limit(name: str, limit: Limit | None) -> str:
    """The words of that failure."""
    return f"the error of {name} tends to {limit}, not to 0"


def assess(
    levels: Sequence[Judgement],
    sizes: Sequence[float],
    target: Target,
    demanded: float | None,
    failed: bool,
) -> Assessment:
    """For results from coarse to fine, which may have `failed` a threshold already."""
    finest = levels[-1]
    if finest.fault:
        # A fault that has hints is that of a mesh in the wrong place.
        cause = "its points do not lie on the body" if finest.hints else finest.fault
        return Assessment(hints=finest.hints, remarks=[f"No error can be measured: {cause}."])
    if not (finest.sample and len(finest.sample.rows)):
        return Assessment(hints=finest.hints)
    if any(one.fault or not (one.sample and len(one.sample.rows)) for one in levels):
        levels, sizes = levels[-1:], sizes[-1:]
    evidence = Evidence(levels, sizes, target, demanded)
    if is_mode(target):
        return _assess_mode(evidence, failed)
    limit, share = evidence.limit, evidence.induced_size / evidence.unit
    found = Assessment(limit, induced_share=share if 1e-12 < share != 1 else None)
    if finest.settled:
        return found
    solid, remarks = Conditions.apply_to(finest, target), _too_fast(evidence)
    if not failed and (hints := _lasting_outliers(evidence)):
        failure = f"the largest error of {target.quantity} stays at {finest.max_error:.1e}"
        return found._replace(failures=[failure] * (demanded is not None), hints=hints)
    if evidence.converges and (hints := [*patterns.linear_cells(evidence)]):
        return found._replace(hints=hints, remarks=remarks)
    if not failed and (evidence.converges or evidence.within_facets) and not evidence.established:
        if solid and (other := _other_material(evidence)):
            failure = f"the {target.quantity} solves the discrete equations of another material"
            failures = [failure] * (demanded is not None)
            return found._replace(failures=failures, hints=[hint_of(other, evidence)])
        if evidence.converges:
            return found._replace(remarks=remarks)
    conditions = Conditions(finest, target) if solid and (failed or evidence.established) else None
    failures = []
    if limit and limit.shown and conditions and conditions.all_met:
        remarks.append(
            "The data solve Galerkin's equations of this very problem, so the limit is put down "
            "to meshes that are not refined alike everywhere."
        )
    elif limit and limit.shown and demanded is not None:
        failures.append(wrong_limit(target.quantity, limit))
    thorough = evidence.established or (
        failed and not (evidence.converges or evidence.within_facets)
    )
    hints = diagnose(evidence, conditions, thorough) or [*patterns.linear_cells(evidence)]
    if not hints and (failed or failures):
        remarks.append(_unexplained(evidence, conditions))
    return found._replace(failures=failures, hints=hints, remarks=remarks)


def _assess_mode(evidence: Evidence, failed: bool) -> Assessment:
    """Each level mixes a multiple mode in its own way, so such errors have no common limit."""
    target: Any = evidence.target
    simple = len(multiple_of(target.solution, target.problem.mode)) == 1
    limit = evidence.limit if simple and not evidence.finest.settled else None
    wrong = bool(limit and limit.shown)
    failures = [wrong_limit(target.quantity, limit)]
    suspect = failed or wrong or evidence.error > LARGE * evidence.unit
    hints = mode_hints(evidence) if suspect else []
    return Assessment(limit, failures * (wrong and evidence.demanded is not None), hints)


def assess_values(
    name: str,
    values: Sequence[Any],
    sizes: Sequence[float],
    solution: Solution,
    order: float,
    demanded: float | None,
    failed: bool,
) -> Assessment:
    """The same for an observable whose error should fall at that order."""
    exact = getattr(solution, name)
    if name == WAVENUMBERS and (hints := spectrum_hints(values[-1], solution)):
        return Assessment(
            None, [f"the {name} are not the cavity's lowest, each in its turn"], hints
        )
    if not np.isfinite(values).all():
        return Assessment()
    unit = relative(1.0, largest(exact), natural_scale(solution, name))
    errors, limit = [(np.subtract(value, exact)) * unit for value in values], None
    if len(sizes) > 1 and all(a > b for a, b in pairwise(sizes)):
        limit = limit_of_values(errors, sizes, order, demanded)
    wrong = limit is not None and limit.shown and limit.error > 10 * REFERENCE_TOLERANCE
    failures = [wrong_limit(name, limit)] * wrong
    best = values[-1] + (limit.correction / unit if limit else 0)
    falls = (observed_order([largest(one) for one in errors], sizes) or 0) > 0.8 and not wrong
    hints = observable_hints(name, best, solution) if (failed or wrong) and not falls else []
    return Assessment(limit, failures, hints)


def _other_material(evidence: Evidence) -> Finding | None:
    """One that the last two levels show for certain, however little it changes the field."""
    equation = equation_of(evidence.target.problem, evidence.target.quantity)
    if equation is None or len(equation.coefficients) < 2:
        return None
    found: list[Finding] = []
    for level in evidence.levels[:-3:-1]:
        own = Conditions(level, evidence.target, quick=True).findings
        if not (own and own[0].certain):
            return None
        found += own
    change = found[0].change
    return found[0] if abs(found[-1].change - change) < 0.2 * abs(change - 1) else None


def _lasting_outliers(evidence: Evidence) -> list[Hint]:
    """Wrong values at a few nodes fall in L2 like h^1.5, since their cells shrink.

    A right solver may have such derivatives in its slivers, but no such potential.
    """
    worst = [one.max_error for one in evidence.levels[-2:]]
    lasting = len(worst) > 1 and worst[1] > max(0.7 * worst[0], 0.05)
    return [*patterns.local(evidence)] if lasting and not evidence.target.info.singular else []


def _too_fast(evidence: Evidence) -> list[str]:
    if not evidence.finest.pieces or evidence.order is None:
        return []
    most = degree_of(evidence.finest) + 1
    if evidence.order < most + _FAR_ABOVE:
        return []
    return [
        f"Order {evidence.order:.2f} is far above the {most} that these cells allow. Two errors "
        "may cancel, or the meshes may not be refined alike everywhere; add a finer level."
    ]


def _unexplained(evidence: Evidence, conditions: Conditions | None) -> str:
    if conditions and conditions.all_met:
        return "The data solve Galerkin's equations of this very problem; refine the mesh."
    if evidence.converges or (evidence.within_facets and not evidence.established):
        return "The error looks like that of the discretisation; refine the mesh."
    return patterns.description(evidence)


def region_orders(levels: Sequence[Judgement], sizes: Sequence[float]) -> dict[str, float | None]:
    """The order in each region, or on each interface, of the last two levels."""
    return {
        name: observed_order([one.regions.get(name, 0.0) for one in levels], sizes)
        for name in levels[-1].regions
    }
