"""The exact solution in an electrolyte: that with no screening, and a correction to it."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .._base import LimitError, Term, piecewise
from .._base.polynomials.evaluation import PolynomialField
from .._base.types import EPSILON, Floats, Part, Side, Trace, Values
from .._electrostatics.galerkin.assembly import system_of
from .._electrostatics.interaction import felt
from .._electrostatics.near.plan import CROWDS, MAX_CROWDS
from .._electrostatics.problems import Conductor, ElectrostaticProblem
from .._electrostatics.solution import ElectrostaticSolution
from .._electrostatics.sources import SingularField
from .._engines.convergence import NO_DIGITS, Measure, Trial, by_changes, settle
from .._engines.crowds.placing import fibonacci
from .._model import Doubt, ExactSolution
from .._model.accuracy import as_one_quantity
from .correction import Correction, Modal
from .crowd import with_crowds

MAX_SCREENING = 100  # kappa a.
_TOP_DEGREE = 84  # Past it, the wave functions take minutes.
_BEST_OF_CROWDS = 1e-10
_FIELDS = ("potential", "gradient")
_SAMPLE = 300  # Of many points, so many choose the resolution for all.
# From a problem with no screening, a tolerance and no degree, to its exact solution.
Method = Callable[[ElectrostaticProblem, float, None], Any]
Read = Callable[[Correction], Any]


class _Share(NamedTuple):
    """Some of the drives: their solution with no screening, and its one `near` source, if any."""

    bare: Any
    near: SingularField | None
    corrections: dict[int, Correction]


class ScreenedSolution(ElectrostaticSolution, ExactSolution):
    """Each quantity is refined as far as it needs, and a field at the points where it is asked for."""

    _judged_by_place: ClassVar[tuple[str, ...]] = _FIELDS

    def __init__(
        self, problem: ElectrostaticProblem, tolerance: float, degree: int | None, method: Method
    ) -> None:
        self.problem, self._tolerance, self._degree, self._method = problem, tolerance, degree, method
        if (size := problem.medium.screening * problem.bodies[0]._radius) > MAX_SCREENING:
            raise LimitError(
                f"kappa a is {size:.4g}, with a the longest semi-axis; the limit is {MAX_SCREENING}. "
                "Check that the screening has the inverse unit of the lengths"
            )
        self._system, self._modals = system_of(problem), dict[int, Modal]()
        self._degrees = [one for one in self._system.degrees if 8 <= one <= _TOP_DEGREE]
        if degree is not None and degree > self._degrees[-1]:
            raise LimitError(f"degree is {degree}; for this problem the limit is {self._degrees[-1]}")
        self._known: dict[str, tuple[Any, Doubt]] = {}
        self._shares = self._split()

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return type(self), (self.problem, self._tolerance, self._degree, self._method)

    def _split(self) -> list[_Share]:
        """A source near the outer surface needs crowds of its own."""
        problem, frame = self.problem, self._system.surfaces[0].frame
        sources, reach = [one for one, _ in problem._sources], max(self._tolerance, _BEST_OF_CROWDS)
        near = [one for one in sources if frame.falloff(one.at, 0) ** self._degrees[-3] > reach]
        if len(near) > MAX_CROWDS:
            raise LimitError(
                f"{len(near)} sources are near the outer surface, and the limit is {MAX_CROWDS}; "
                "loosen the tolerance, or add a Stern layer"
            )
        rest = self._unscreened(applied=[one for one in sources if one not in near])
        return [_Share(rest, None, {}), *(_Share(self._unscreened(0, [one]), one, {}) for one in near)]

    def _unscreened(self, level: float | None = None, applied: Sequence[Any] = (), key: str = "") -> Any:
        """With a `level`, a conductor has that for its voltage or charge, and nothing else drives."""
        problem: Any = self.problem
        medium, changes = dataclasses.replace(problem.medium, screening=0), dict[str, Any]()
        if level is not None:
            holders = getattr(problem, "layers", [problem])
            new = [_driven(one, level, key) for one in holders]
            changes = {"layers": new} if hasattr(problem, "layers") else {}
            problem = problem if changes else new[0]
        posed = dataclasses.replace(problem, medium=medium, applied=list(applied), **changes)
        return self._method(posed, self._bare_tolerance, None)

    @property
    def _bare_tolerance(self) -> float:
        return min(self._tolerance, 1e-6)

    def _correction(self, share: _Share, degree: int, index: int) -> Correction:
        if index not in share.corrections:
            if degree not in self._modals:
                self._modals[degree] = Modal(self.problem, self._system, degree)
            modal = self._modals[degree]
            with as_one_quantity():
                if share.near:
                    place, order = np.array(share.near.at), share.near._order
                    found = with_crowds(modal, share.bare, place, CROWDS[index], order)
                else:
                    body, turn = modal.surface.body, modal.surface.frame.rotation
                    feet = modal.grid.directions @ (turn.T @ np.array(body.rotation))
                    found = modal.of_values(share.bare._trace("dirichlet", 0, feet, "total", "outside"))
            share.corrections[index] = found
        return share.corrections[index]

    def _settled(
        self, shares: Sequence[_Share], read: Read, beside: Values, natural: float
    ) -> tuple[list[Correction], Values, Doubt]:
        """The corrections that will do, their sum with a known part, and the error of that."""
        if self._degree is not None and math.isinf(self._tolerance):
            chosen = [self._correction(one, self._degree, -1) for one in shares]
            return chosen, beside + sum(map(read, chosen)), Doubt(math.inf)
        known = np.nan_to_num(beside, posinf=0, neginf=0)
        size = np.abs(known + sum(read(next(self._rungs(one))[1]) for one in shares)).max()
        chosen, error, degree = [], 0.0, 0
        for share in shares:
            trials = (Trial(k, *[np.asarray(read(one))] * 2) for k, one in self._rungs(share))
            noise = 100 * EPSILON * np.abs(read(next(self._rungs(share))[1])).max()
            measure = Measure(natural, size=lambda _: size, summing=lambda _, own=noise: own)
            found = settle(by_changes(trials, measure), self._tolerance / len(shares))
            chosen.append(next(one for k, one in self._rungs(share) if k == found.degree))
            error, degree = error + found.error, degree if share.near else found.degree
        cause = "a source is so near the surface" if shares[1:] else f"it is cut at degree {degree}"
        return chosen, beside + sum(map(read, chosen)), Doubt(error, cause)

    def _rungs(self, share: _Share) -> Iterator[tuple[int, Correction]]:
        """Each with a number that rises as its accuracy does."""
        degrees = [one.degree for one in CROWDS] if share.near else self._degrees
        for index, degree in enumerate(degrees):
            yield index if share.near else degree, self._correction(share, degree, index)
