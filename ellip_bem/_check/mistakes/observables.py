"""Mistakes in a number, such as a capacitance. So few digits tell only the plainest apart."""

import numpy as np

from ..._reports.records import Hint
from ...analytic import Solution
from ...analytic._base.types import ArrayLike
from .neighbours import ADVICE, other_places, other_values, undone
from .trials import Trials
from .units import factor_text

# One number is near that of some neighbour by chance, so it must match more closely than several.
_LEFT_OF_ONE, _LEFT_OF_SEVERAL = 0.01, 0.1
_SECONDS = 2.0


def observable_hints(name: str, value: ArrayLike, solution: Solution) -> list[Hint]:
    """A sign or a familiar factor, or else the neighbours that have this value."""
    value, exact = np.ravel(value), np.ravel(getattr(solution, name))
    if hint := factor_hint(name, value, exact):
        return [hint]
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
    message = f"{name} is that of this problem with {best.words}; {ADVICE[best.code]}"
    return [Hint(best.code, message + undone(float(left / np.linalg.norm(value))))]


def factor_hint(name: str, value: ArrayLike, exact: ArrayLike) -> Hint | None:
    """A sign or a familiar factor between an observable and its exact value."""
    value, exact = np.ravel(value), np.ravel(exact)
    with np.errstate(all="ignore"):
        factor = np.vdot(exact, value) / np.vdot(exact, exact)
        left = np.linalg.norm(value / factor - exact) / np.linalg.norm(exact)
    if not left < 0.1:
        return None
    if abs(factor + 1) < 0.12:
        return Hint("sign", f"{name} has the opposite sign")
    text = factor_text(factor)
    return Hint("scale", f"{name} is {text} times the exact value") if "about" in text else None
