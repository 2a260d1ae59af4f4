"""Which mode do the data show, if not the one that was asked for?"""

from collections.abc import Iterator

import numpy as np

from ..._measure.freedom import fitted, mode_fields
from ..._reports.records import Hint
from ...analytic import Solution
from ...analytic._base.types import Values
from ...analytic._interface.modes import multiple_of, wavenumbers_past_count
from ...analytic._interface.problems import fields_of
from ..mistakes.neighbours import other_places, other_values, undone
from ..mistakes.trials import Trials
from . import patterns
from .evidence import Evidence

_NEAREST = 12  # Modes on either side.
_CLOSE = 0.05  # A coarse mesh mixes modes whose wavenumbers differ by less than this share.
_SECONDS = 5.0


def mode_hints(evidence: Evidence) -> list[Hint]:
    """The first guess that leaves little of the error, and of the data."""
    if hints := [*patterns.empty(evidence)]:
        return hints
    sample = evidence.sample
    for code, message, fields in _guesses(evidence):
        model = np.tensordot(fitted(fields, sample.values), fields, 1)
        left = sample.norm(sample.values - model)
        if left < 0.25 * min(evidence.error, sample.norm(model)):
            return [Hint(code, message + undone(left / sample.norm(model)))]
    return [*patterns.ordering(evidence)] or [*patterns.local(evidence)]


def _guesses(evidence: Evidence) -> Iterator[tuple[str, str, Values]]:
    target, sample = evidence.target, evidence.sample
    exact, mode = target.solution, target.problem.mode  # type: ignore[attr-defined]
    wavenumbers, own = wavenumbers_past_count(exact), multiple_of(exact, mode)
    near = range(max(own[0] - _NEAREST, 0), min(own[-1] + _NEAREST + 1, len(wavenumbers)))
    for members in sorted({tuple(multiple_of(exact, k)) for k in near}):
        if (first := members[0]) not in own:
            message = (
                f"your data are mode {first}, of wavenumber {wavenumbers[first]:.6g}, not mode "
                f"{mode}; ours count from 0, with none of wavenumber 0, and a coarse mesh may "
                "swap close ones"
            )
            yield "mode", message, mode_fields(target, members, sample)
    close = [k for k in near if abs(wavenumbers[k] / wavenumbers[mode] - 1) < _CLOSE]
    if others := [str(k) for k in close if k not in own]:
        message = (
            f"your data mix mode {mode} with {' and '.join(others)}, of nearly its wavenumber, as "
            "a right solver's do on a coarse mesh; refine it, or judge a mode that lies apart"
        )
        yield "mode", message, mode_fields(target, close, sample)

    def fields(other: Solution) -> Values:
        return mode_fields(target.changed(subject=other), multiple_of(other, mode), sample)

    trials = Trials(fields, _SECONDS)
    for one in (*other_values(target.problem), *other_places(target.problem)):
        known = target.quantity in fields_of(one.problem)
        if known and (model := trials.model(one.problem)) is not None:
            yield one.code, f"your data solve {one.told}", model
