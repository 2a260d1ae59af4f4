"""Trying the mistakes in turn, and choosing among those that explain the data."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..._measure.freedom import has_free_level
from ..._reports.records import Hint
from ...analytic import Solution
from ...analytic._base.types import Values
from ..mistakes.neighbours import ADVICE, Neighbour, families, other_places, other_values, undone
from ..mistakes.placed_body import body_shown
from ..mistakes.trials import Trials
from . import patterns
from .conditions import Conditions, Finding
from .conventions import conventions, other_quantities
from .evidence import LARGE, Evidence, Guess

# These win a tie with any other.
_CONVENTIONS = {"sign", "scale", "offset", "scattered", "length_unit", "conjugate", "normals"}
# What is left once a mistake is undone must be small, both beside the error and in itself.
_LEFT_OF_ERROR, _LEFT_OF_FIELD = 0.25, 0.3
# An error that may be that of the discretisation must be explained nearly in full, and so must any
# by a fit of several numbers.
_NEARLY_ALL, _LEFT_OF_SEVERAL = 0.01, 0.05
_TIE = 1.5
_SECONDS = 7.0  # For solving neighbours. A wave problem has four times as long.


class _Explanation(NamedTuple):
    guess: Guess
    left: float  # The error after undoing it, relative to its own field.
    lasting: float  # The smooth part of that, in the limit.
    rough: float


def diagnose(evidence: Evidence, conditions: Conditions | None, thorough: bool) -> list[Hint]:
    """The likeliest mistake first. Only a `thorough` diagnosis solves other problems."""
    if not evidence.error > 1e-8 * evidence.size:
        return []
    with np.errstate(all="ignore"):
        if conditions and conditions.all_met:
            return []
        if hints := [*patterns.empty(evidence)] or body_shown(
            evidence.finest.data, evidence.target
        ):
            return hints
        found = _explanations(conventions(evidence), evidence)
        found = found or _explanations(other_quantities(evidence), evidence)
        if any(one.left < 1e-6 for one in found):
            return _likeliest(found, evidence)
        if not found and (hints := [*patterns.ordering(evidence)] or [*patterns.local(evidence)]):
            return hints
        findings = conditions.findings if conditions else []
        if certain := [one for one in findings if one.certain]:
            # A convention may pass for a broken condition: conjugated data have the other loss.
            close = [one for one in found if one.left < 2 * evidence.discretisation]
            plain = [one for one in close if not one.guess.fitted]
            return _likeliest(plain, evidence) or [hint_of(one, evidence) for one in certain]
        if thorough:
            found += _neighbours(evidence, found)
        if hints := _likeliest(found, evidence):
            return hints
        if findings and evidence.established:
            return [hint_of(findings[0], evidence)]
        if conditions and conditions.solved:
            return []
        return [*patterns.stalled(evidence, _residual_grows(evidence, conditions))]


def _residual_grows(evidence: Evidence, conditions: Conditions | None) -> bool:
    """That of another discretisation keeps pace with the residual of exact values."""
    if not (conditions and evidence.established and len(evidence.levels) > 1):
        return False
    return conditions.residual > 1.5 * Conditions(evidence.levels[-2], evidence.target).residual > 0


def hint_of(finding: Finding, evidence: Evidence) -> Hint:
    """A broken condition gives no field to compare with, so what is left is an estimate."""
    return Hint(finding.code, finding.message + undone(evidence.discretisation, True))


def _explanations(guesses: Iterable[Guess], evidence: Evidence) -> list[_Explanation]:
    sample, found = evidence.sample, []
    whole = float(np.linalg.norm(evidence.lasting(sample.exact)))
    for given in guesses:
        level = np.mean(sample.values - given.model) if has_free_level(evidence.target) else 0
        guess = given._replace(model=given.model + level)
        left, field = (
            sample.norm(sample.values - guess.model),
            guess.size or sample.norm(guess.model),
        )
        if not left < min(evidence.error, 2 * _LEFT_OF_FIELD * field):
            continue
        if not (share := _share(guess, evidence)):
            continue
        lasting = float(np.linalg.norm(evidence.lasting(guess.model)))
        at_once = left <= share * evidence.error and left <= _LEFT_OF_FIELD * field
        rough = evidence.smoothing.rough(sample.values - guess.model)
        # Where the discretisation hides the mistake, what lasts of the error may still show it.
        in_limit = evidence.established and lasting <= share * whole and rough < 6 * whole
        if at_once or (in_limit and guess.code != "normals"):  # Chosen flips can fit anything.
            found.append(_Explanation(guess, left / field, lasting / field, rough / field))
    return found


def _share(guess: Guess, evidence: Evidence) -> float:
    """How much of the error a guess may leave. It is 0 if the discretisation might mimic it."""
    sample, neighbour = evidence.sample, guess.code in ADVICE
    if evidence.within_facets and not evidence.established:
        uniform = sample.norm(sample.exact - sample.exact[0]) <= 1e-6 * evidence.size
        return 0 if uniform else _NEARLY_ALL**2
    if not guess.fitted:  # A named neighbour is too particular to fit such an error by chance.
        return _LEFT_OF_ERROR if evidence.established or neighbour else _NEARLY_ALL
    if evidence.established and (evidence.limit or evidence.gross):
        return _LEFT_OF_SEVERAL if guess.fitted > 2 else _LEFT_OF_ERROR
    if not evidence.unlike_facets:
        return _NEARLY_ALL**4
    if neighbour:
        return _NEARLY_ALL * (1 if guess.fitted > 2 else 2)
    return _LEFT_OF_ERROR if evidence.error > LARGE * evidence.unit else _NEARLY_ALL


def _neighbours(evidence: Evidence, known: list[_Explanation]) -> list[_Explanation]:
    problem, sample, target = evidence.target.problem, evidence.sample, evidence.target

    def field(solution: Solution) -> Values:
        return np.nan_to_num(evidence.at(target.changed(subject=solution)), posinf=0, neginf=0)

    def guess(one: Neighbour, model: Values, fitted: int = 0) -> Guess:
        return Guess(one.code, f"your data solve {one.told}", model, fitted)

    def named(neighbours: Iterable[Neighbour]) -> Iterator[Guess]:
        for one in neighbours:
            if (model := trials.model(one.problem)) is not None:
                yield guess(one, model)

    trials = Trials(field, _SECONDS * (4 if hasattr(problem, "wavenumber") else 1))
    # A mesh on our surfaces shows that the body is where it should be.
    placement = evidence.finest.placement
    movable = bool(
        placement is not None and (placement.on >= 0).sum() < 12 and (sample.interfaces < 0).all()
    )
    found = _explanations(named(other_places(problem) if movable else ()), evidence)
    found += _explanations(named(other_values(problem)), evidence)
    whole = np.linalg.norm(evidence.lasting(sample.exact)) / evidence.unit
    settled = any(one.lasting < _LEFT_OF_SEVERAL * whole for one in known + found)
    if not settled and (evidence.established or evidence.unlike_facets):
        for family in families(problem, np.iscomplexobj(sample.values), movable):
            if len(sample.rows) >= 4 * family.size and (
                fit := trials.fit(family, evidence.lasting)
            ):
                found += _explanations([guess(*fit, family.size)], evidence)
    return found


def _likeliest(found: list[_Explanation], evidence: Evidence) -> list[Hint]:
    """The best, and any that cannot be told from it."""
    # The rough error that every guess leaves would hide the differences between them.
    floor = min((one.rough for one in found), default=0.0)
    scored = [
        (min(one.left, math.hypot(one.lasting, math.sqrt(one.rough**2 - floor**2))), one)
        for one in found
    ]
    # If several units fit, the data merely show no trace of the body.
    units = [(score, one.guess.message) for score, one in scored if one.guess.code == "length_unit"]
    if len({text for score, text in units if score <= _TIE * min(units)[0] + 1e-3}) > 1:
        scored = [pair for pair in scored if pair[1].guess.code != "length_unit"]
    best = min((score for score, _ in scored), default=0.0)
    plain = [pair for pair in scored if not pair[1].guess.fitted]
    whole = evidence.error / evidence.unit
    # A fitted number always does a little better, as it absorbs some of the discretisation error.
    if any(
        score <= max(3 * best, 1e-9)
        or (score < 0.15 * min(whole, 1) and 0.15 * min(whole, 1) < 1e3 * best)
        for score, one in plain
        if one.guess.code != "length_unit"
    ):
        scored, best = plain, min(score for score, _ in plain)
    # Neighbours are solved to 1e-5, and an extrapolation is good to a small share of its step.
    step = np.linalg.norm(evidence.limit.correction) if evidence.limit else 0.0
    margin = _TIE * best + 1e-9 + (0.02 * step if best > 1e-6 else 0.0)
    tied = [pair for pair in scored if pair[0] <= margin]
    usual = [one for _, one in tied if one.guess.code in _CONVENTIONS]
    others = [
        one
        for _, one in sorted(tied, key=lambda pair: pair[0])
        if one.guess.code not in _CONVENTIONS
    ]
    if not usual and len({one.guess.code for one in others}) > 1:
        fewest = min(one.guess.fitted for one in others)
        others = [one for one in others if one.guess.fitted == fewest and fewest < 3]
    hints: dict[str, Hint] = {}
    for one in usual or others:
        also = f". Or else {others[0].guess.message}" if usual and others else ""
        message = one.guess.message + undone(one.left) + also
        hints.setdefault(one.guess.code, Hint(one.guess.code, message))
    return list(hints.values())
