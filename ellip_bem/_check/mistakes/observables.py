"""Mistakes in a number, such as a capacitance. So few digits tell only the plainest apart."""

import numpy as np

from ..._measure.convergence import largest
from ..._reports.records import Hint
from ...analytic import Solution
from ...analytic._base.types import ArrayLike, Values
from .capacitances import matrix_hint
from .neighbours import other_places, other_values, undone
from .trials import Trials
from .units import factor_text

# One number is near that of some neighbour by chance, so it must match more closely than several.
_LEFT_OF_ONE, _LEFT_OF_SEVERAL = 0.01, 0.1
_SECONDS = 2.0


def observable_hints(name: str, value: ArrayLike, solution: Solution) -> list[Hint]:
    """Another convention, or else the neighbours that have this value."""
    if hints := convention_hints(name, value, getattr(solution, name)):
        return hints
    value, exact = np.ravel(value), np.ravel(getattr(solution, name))
    problem, trials = solution.problem, Trials(lambda one: np.ravel(getattr(one, name)), _SECONDS)
    allowed = (_LEFT_OF_SEVERAL if len(value) > 1 else _LEFT_OF_ONE) * min(
        np.linalg.norm(value - exact), np.linalg.norm(value)
    )
    matches = [
        (np.linalg.norm(value - model), one)
        for one in (*other_places(problem), *other_values(problem))
        if (model := trials.model(one.problem)) is not None and model.shape == value.shape
    ]
    left, best = min(matches, key=lambda pair: pair[0], default=(np.inf, None))
    rivals = {one.code for distance, one in matches if distance <= allowed}
    if best is None or not left < allowed or len(rivals) > 1:
        return []
    message = f"{name} is that of {best.told}"
    return [Hint(best.code, message + undone(float(left / np.linalg.norm(value))))]


def convention_hints(name: str, value: ArrayLike, exact: ArrayLike) -> list[Hint]:
    """A conjugate, another form of matrix, a sign or a familiar factor. None takes a solve."""
    value, exact = np.asarray(value), np.asarray(exact)
    error = largest(value - exact)
    # A small error may look like a conjugate by chance.
    if largest(value.conj() - exact) < (0.25 if error > 0.15 * largest(exact) else 0.01) * error:
        return [Hint("conjugate", f"{name} is the conjugate: the time factor is exp(-i omega t)")]
    hint = matrix_hint(value, exact) if name == "capacitance_matrix" else None
    hint = hint or _factor_hint(name, value.ravel(), exact.ravel())
    return [hint] if hint else []


def _factor_hint(name: str, value: Values, exact: Values) -> Hint | None:
    with np.errstate(all="ignore"):
        factor = np.vdot(exact, value) / np.vdot(exact, exact)
        left = np.linalg.norm(value / factor - exact) / np.linalg.norm(exact)
    if not left < 0.1:
        return None
    if abs(factor + 1) < 0.12:
        return Hint("sign", f"{name} has the opposite sign")
    text = factor_text(factor)
    return Hint("scale", f"{name} is {text} times the exact value") if "about" in text else None
