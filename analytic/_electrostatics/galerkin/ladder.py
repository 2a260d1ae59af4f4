"""A system's solutions at rising degrees, and the degree at which each quantity settles."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Generic, TypeVar

import numpy as np

from ..._base import LimitError, Term
from ..._base.types import Floats, Values
from ..._engines.convergence import (
    NO_DIGITS,
    Estimate,
    Measure,
    Trial,
    by_changes,
    compared,
    rounded,
    settle,
)
from ..._engines.linear import lost_in_sum
from ..._engines.spherical.grid import Grid
from ..._model import Doubt, ExactPotential
from ..problems import ElectrostaticProblem
from ..sources import SingularField
from .system import Drive, Response, System

_Cut = TypeVar("_Cut")
# From some degrees, and whether the user fixed them, to the trial at each.
Run = Callable[[Iterable[int], bool], Iterator[Trial]]

MAX_ASPECT_RATIO = 1e4  # Past it, changes with the degree say nothing of the error.
ANY_DEGREE = 10**6
# A source whose series falls by less than this up to the top degree is too near a surface.
_LEAST_FALL = 1e-3
_PATIENCE_IN_2D = 768  # Degrees cost little there, and a near source needs hundreds.


class Ladder(ABC, Generic[_Cut]):
    """One solution for each degree. Each starts from that of the one below.

    `sources` come with their regions, and `lowest` is the degree of the polynomials given.
    """

    def __init__(
        self,
        system: System,
        sources: Sequence[tuple[SingularField, int]],
        lowest: int,
        fixed_degree: int | None,
    ) -> None:
        self.system, self._sources, self._lowest = system, sources, lowest
        self._trials: dict[tuple[int, bool], Trial[_Cut]] = {}
        self._responses: dict[tuple[int, bool], Response] = {}
        if fixed_degree is not None and fixed_degree > system.top:
            raise LimitError(
                f"degree is {fixed_degree}; for this problem the limit is {system.top}"
            )

    @abstractmethod
    def _drive(self, grid: Grid, size: int) -> tuple[Drive, Floats]:
        """The right-hand sides, and the rounding of their two waves."""

    @abstractmethod
    def _cut(self, grid: Grid, response: Response, original: _Cut | None) -> _Cut:
        """The solution that a response stands for. A perturbed one has an `original`."""

    def degrees(self, lowest: int = 0, highest: int = ANY_DEGREE) -> list[int]:
        """The degrees that hold the problem's polynomials, and any of degree `lowest`."""
        if obstacle := self.obstacle(lowest, highest):
            top = min(highest, self.system.top)
            raise LimitError(
                f"{obstacle}, so the series cannot converge within degree {top}; "
                "ease that, fix a degree, or use a numerical method"
            )
        return self._between(lowest, highest)

    def obstacle(self, lowest: int, highest: int) -> str | None:
        """Why comparing the trials would say nothing of their error, if that is so."""
        if len(self._between(lowest, highest)) < 3:
            return f"an applied field, density or moment has degree {max(lowest, self._lowest)}"
        for body in (surface.body for surface in self.system.surfaces):
            if max(body.axes) > MAX_ASPECT_RATIO * min(body.axes):
                return f"the axes of {body} differ by more than {MAX_ASPECT_RATIO:g} times"
        for source, region in self._sources:
            for surface in (self.system.surfaces[k] for k, _ in self.system.around(region)):
                if surface.frame.falloff(source.at, 0) ** self.system.top > _LEAST_FALL:
                    return f"{source} is too near the surface of {surface.body}"
        return self.system.narrow_gap()

    def trial(self, degree: int, fixed: bool) -> Trial[_Cut]:
        """The solution at a degree, and that of perturbed data."""
        if (degree, fixed) not in self._trials:
            coarser = None
            if below := [] if fixed else self._between(0, degree - 1):
                coarser = self._responses[self.trial(below[-1], False).degree, False]
            grid = self.system.grid(degree, fixed)
            drive, noise = self._drive(grid, self.system.surfaces[0].size(degree))
            response, perturbed = self.system.respond(degree, grid, drive, coarser, noise)
            result = self._cut(grid, response, None)
            self._trials[degree, fixed] = Trial(degree, result, self._cut(grid, perturbed, result))
            self._responses[degree, fixed] = response
        return self._trials[degree, fixed]

    def reading(self, read: Callable[[_Cut], Any]) -> Run:
        """The trials of something that is read from each solution."""

        def run(degrees: Iterable[int], fixed: bool) -> Iterator[Trial]:
            for degree in degrees:
                yield Trial(degree, *map(read, self.trial(degree, fixed)[1:]))

        return run

    def _between(self, lowest: int, highest: int) -> list[int]:
        return [one for one in self.system.degrees if max(lowest, self._lowest) <= one <= highest]


def falling_waves(
    problem: ElectrostaticProblem,
    system: System,
    fields: Iterable[tuple[int, Term | SingularField]],
    grid: Grid,
    size: int,
) -> tuple[Values, Floats]:
    """G and d, shape (2, surface, mode), from fields in regions; and their terms' sizes.

    The problem's point sources are added. A region's sources make a field that is harmonic inside
    its inner surfaces and outside its outer one, so their values there say everything.
    """
    waves = np.zeros((2, len(system.surfaces), size), dtype=complex)
    sizes = np.zeros(waves.shape)
    sources = [(region, source) for source, region in problem._sources]
    for region, field in itertools.chain(fields, sources):
        for k, inside in system.around(region):
            surface = system.surfaces[k]
            if isinstance(field, SingularField):
                points, charges = field._as_charges(surface.body)
                charges = charges / (problem._vacuum_permittivity * problem._permittivities[region])
                found = surface.from_charges(points, charges, size, inside)
            else:
                found = surface.coefficients(field, grid, size)
            waves[int(inside), k] += found
            sizes[int(inside), k] += np.abs(found)
    return waves, sizes


def drive_of(
    problem: ElectrostaticProblem, waves: Values, sizes: Floats, monopoles: Values
) -> tuple[Drive, Floats]:
    """Real if it can be. `sizes` are those of the terms in the first column, which may cancel."""
    if not np.isfinite(waves).all():
        raise LimitError("the given potential overflows on the body; scale it down")
    terms = np.zeros(waves.shape)
    terms[..., 0] = sizes
    noise = lost_in_sum(waves, terms)
    if waves.imag.any() or monopoles.imag.any() or np.imag(problem._permittivities).any():
        return Drive(*waves, *monopoles), noise
    return Drive(*waves.real.copy(), *monopoles.real), noise


class Refined(ExactPotential):
    """Each quantity is refined when it is first asked for, through degrees that are shared.

    So it costs no more than it needs, and its value does not depend on earlier calls.
    """

    _truncations: Ladder

    def __init__(self, problem: Any, tolerance: float, degree: int | None = None) -> None:
        self.problem, self._tolerance, self._degree = problem, tolerance, degree
        self._truncations = self._ladder()
        self._estimates: dict[tuple[str, bool], Estimate] = {}
        # The first trial is cheap, and shows what is wrong with a problem at once.
        first = self._truncations.degrees()[0] if degree is None else degree
        self._truncations.trial(first, fixed=degree is not None)

    def __reduce__(self) -> tuple[type, tuple[Any, float, int | None]]:
        return type(self), (self.problem, self._tolerance, self._degree)

    @abstractmethod
    def _ladder(self) -> Ladder:
        """That of the problem, at the fixed `_degree` if there is one."""

    @abstractmethod
    def _refined(self, name: str, judged: bool) -> Estimate:
        """That of an observable, or for a field that of the solution which gives it."""

    def _doubt(self, quantity: str) -> Doubt:
        """Those of the fields hold anywhere, and take the longest to find."""
        return _doubt_of(self._named(quantity, judged=True))

    @property
    def _judges(self) -> bool:
        """Whether results are held to a tolerance; at a fixed degree they need not be."""
        return math.isfinite(self._tolerance) or self._degree is None

    def _accepted(self, name: str) -> Any:
        return self._checked(f"the {name.replace('_', ' ')}", self._named(name, self._judges))

    def _named(self, name: str, judged: bool) -> Estimate:
        if (name, judged) not in self._estimates:
            self._estimates[name, judged] = self._refined(name, judged)
        return self._estimates[name, judged]

    def _cut_at(self, degree: int) -> Any:
        return self._truncations.trial(degree, degree == self._degree).result

    def _reading(self, read: Callable[[Any], Any]) -> Run:
        return self._truncations.reading(read)

    def _estimate(
        self,
        run: Run,
        measure: Measure,
        span: tuple[int, int],
        judged: bool,
        review: Callable[[Estimate], Estimate] = lambda estimate: estimate,
    ) -> Estimate:
        """Between the degrees of a `span`. `review` may change each estimate before it counts."""
        if self.problem.dimension == 2:
            measure = measure._replace(patience=_PATIENCE_IN_2D)
        with np.errstate(all="ignore"):
            if self._degree is None:
                trials = run(self._truncations.degrees(*span), False)
                return settle(map(review, by_changes(trials, measure)), self._tolerance)
            own = rounded(next(run([self._degree], True)), measure)
            if not judged or own.unstable:
                return own
            if self._truncations.obstacle(*span):
                return own._replace(truncation=math.inf)
            return compared(own, run(self._truncations.degrees(*span), False), measure)

    def _checked(self, what: str, estimate: Estimate) -> Any:
        if estimate.unstable:
            raise self._truncations.system.failure(what)
        if self._degree is None and estimate.error > NO_DIGITS:
            raise LimitError(
                f"{what} has no correct digit at degree {estimate.degree}; widen the narrowest "
                "gap, move any source or resonance further off, or use a numerical method"
            )
        self._vouch(what, _doubt_of(estimate))
        return estimate.result


def _doubt_of(estimate: Estimate) -> Doubt:
    cause = f"its series is cut at degree {estimate.degree}"
    if estimate.truncation < 10 * estimate.rounding:
        cause = "of rounding, which a resonance or a cancellation magnifies"
    return Doubt(estimate.error, cause)
