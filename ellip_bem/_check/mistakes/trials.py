"""Solving a problem's neighbours within a budget, and fitting the continuous ones."""

import math
import time
import warnings
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ...analytic import Problem, Solution
from ...analytic._base import EllipBemError
from ...analytic._base.types import Floats, Values
from ...analytic._methods import solve_exactly
from .neighbours import Family, Neighbour

# Well below the error of any solver whose mistake is still to be named.
_TOLERANCE = 1e-5


class Trials:
    """Evaluates neighbours, until `seconds` of the processor's time are spent."""

    def __init__(self, evaluate: Callable[[Solution], Values], seconds: float) -> None:
        self._evaluate, self._end = evaluate, time.thread_time() + seconds

    def model(self, problem: Problem) -> Values | None:
        """None if it has no finite answer, or there is no time left."""
        if time.thread_time() < self._end:
            with suppress(EllipBemError, np.linalg.LinAlgError), warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return self._evaluate(solve_exactly(problem, _TOLERANCE))
        return None

    def fit(
        self, family: Family, residual: Callable[[Values], Values]
    ) -> tuple[Neighbour, Values] | None:
        """The member with the least residual, by Gauss and Newton's iteration, and its model."""

        def at(x: Floats) -> tuple[Neighbour, Values, Floats]:
            member = family.member(x)
            if (model := self.model(member.problem)) is None or not np.isfinite(model).all():
                raise EllipBemError
            return member, model, residual(model).astype(complex).view(float)

        x, best = np.zeros(family.size), None
        with suppress(EllipBemError):
            best = at(x)
            for _ in range(8):
                slopes = [(at(x + step)[2] - best[2]) / 1e-2 for step in 1e-2 * np.eye(len(x))]
                step = -np.linalg.lstsq(np.transpose(slopes), best[2], rcond=1e-3)[0]
                step /= max(math.hypot(*step), 1)  # The field may saturate, or oscillate.
                trial = at(x + step)
                gain = np.linalg.norm(trial[2]) / (np.linalg.norm(best[2]) or 1)
                x, best = (x + step, trial) if gain < 1 else (x, best)
                if gain > 0.9:
                    break
        return best[:2] if best and x.any() else None
