"""The exact solution with point sources near a surface, or within a flat or slender body.

Each quantity climbs the `ladder` as far as it needs. A field is judged at the points where it is
asked for, so one far from the source is good long before one beside it.
"""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from ..._base import LimitError, Term, validate
from ..._base.polynomials import MAX_RANK
from ..._base.types import Floats, Part, Side, Trace, Values
from ..._engines.convergence import NO_DIGITS
from ..._model import FIELD_NAMES, Doubt, ExactPotential, plain
from ..._model.accuracy import as_one_quantity
from ..confocal.solution import ConfocalSolution
from ..galerkin.solution import GalerkinSolution
from ..problems import ElectrostaticProblem
from ..scales import moment_scale
from ..solution import SUMMAND_ROUNDING
from ..sources import SingularField
from .ladder import Reading, Rungs, Step
from .residuals import nearness
from .rung import Rung, WithRegular

_SAMPLE = 500  # Of many points, so many choose the rung from which the rest start.
# From a problem with no point source, a tolerance and no degree, to its exact solution.
Method = Callable[[ElectrostaticProblem, float, None], Any]


class NearSolution(WithRegular, ExactPotential):
    """The sum of the solution without the point sources, and of theirs by modes and crowds."""

    _regular: ConfocalSolution | GalerkinSolution
    _judged_by_place: ClassVar[tuple[str, ...]] = FIELD_NAMES

    def __init__(self, problem: ElectrostaticProblem, tolerance: float, method: Method) -> None:
        problem._refuse_resonance()
        self.problem, self._tolerance, self._method = problem, tolerance, method
        rest = [one for one in problem._applied_fields if not isinstance(one, SingularField)]
        posed: Any = problem
        self._regular = method(dataclasses.replace(posed, applied=rest), tolerance, None)
        self._rungs = Rungs(problem, self._regular, tolerance)
        self._known: dict[str, tuple[Any, Doubt]] = {}
        self._rungs.step(0)  # It is cheap, and shows what is wrong with a problem at once.

    def __reduce__(self) -> tuple[type, tuple[ElectrostaticProblem, float, Method]]:
        return type(self), (self.problem, self._tolerance, self._method)

    def _observable(self, name: str) -> Any:
        if name in ("dipole_moment", "interaction_energy", "force"):
            return plain(self._observed(name)[0])
        return super()._observable(name)

    def _charge(self) -> complex:
        return self._observed("charge")[0]

    def _voltage(self) -> complex:
        return self._observed("voltage")[0]

    def multipole_moment(self, rank: int) -> Values:
        """int rho r^(2n+1) (-d_i1)...(-d_in)(1/r) about the centre, shape (3,) * rank."""
        rank = validate.integer(rank, "rank", 0, MAX_RANK)
        natural = moment_scale(self.problem, self._regular_applied, rank)
        value, doubt = self._climbed(
            f"the moment of rank {rank}",
            lambda step: Reading(step.rung.multipole_moment(rank), natural),
        )
        self._vouch(f"the moment of rank {rank}", doubt)
        return value

    def _doubt(self, quantity: str) -> Doubt:
        """Those of the fields hold anywhere, relative to the reaction's peak on the surfaces."""
        if quantity in ("capacitance", "polarizability"):
            return self._regular._doubt(quantity)
        if quantity in ("charge", "voltage") and getattr(self._core, quantity) is not None:
            return Doubt(0.0)  # It was given.
        if quantity not in FIELD_NAMES:
            return self._observed(quantity)[1]
        doubt = self._rungs.everywhere(FIELD_NAMES.index(quantity))
        return doubt._replace(error=doubt.error + self._regular_error(quantity == "gradient"))

    def _charge_against(self, harmonic: Term) -> complex:
        natural = self._natural_scale("charge")
        return self._climbed(
            "a moment", lambda step: Reading(np.array(step.rung._charge_against(harmonic)), natural)
        )[0].item()

    def _observed(self, name: str) -> tuple[Any, Doubt]:
        def read(step: Step) -> Reading:
            value, noise = np.asarray(getattr(step.rung, f"_{name}")()), 0.0
            if name in ("interaction_energy", "force"):
                noise = step.rung._summing_noise(name)
            if name in self._regular._estimated:
                rest = np.abs(getattr(self._regular, f"_{name}")()).max()
                noise += rest * (self._regular._doubt(name).error + SUMMAND_ROUNDING) if rest else 0
            return Reading(value, self._natural_scale(name), noise=noise)

        if name not in self._known:
            self._known[name] = self._climbed(f"the {name.replace('_', ' ')}", read)
        return self._known[name]

    def _field(self, points: Floats, part: Part, side: Side, gradient: bool) -> Values:
        def own(rung: Rung, rows: slice) -> Values:
            return rung.own_field(points[rows], part, side, gradient)

        rest = self._regular._field(points, part, side, gradient)
        return self._at(f"the {FIELD_NAMES[gradient]}", points, gradient, own, rest)

    def _trace(
        self, trace: Trace, interface: int, directions: Floats, part: Part, side: Side
    ) -> Values:
        def own(rung: Rung, rows: slice) -> Values:
            return rung.own_trace(trace, interface, directions[rows], part, side)

        rest = self._regular._trace(trace, interface, directions, part, side)
        points = self.problem.bodies[interface]._at(directions)
        return self._at("the boundary data", points, trace == "neumann", own, rest)

    def _layer_density(self, interface: int, directions: Floats) -> Values:
        def own(rung: Rung, rows: slice) -> Values:
            return rung.own_density(interface, directions[rows])

        rest = self._regular._layer_density(interface, directions)
        points = self.problem.bodies[interface]._at(directions)
        return self._at("the surface density", points, True, own, rest, faces=2)

    def _at(
        self,
        subject: str,
        points: Floats,
        slope: bool,
        own: Callable[[Rung, slice], Values],
        rest: Values,
        faces: int = 1,
    ) -> Values:
        """A field at points, from the rung that they need. Its error may come from two `faces`."""
        noise = self._regular_error(slope) * np.abs(rest[np.isfinite(rest)]).max(initial=0)

        def read(step: Step, rows: slice) -> Reading:
            near = nearness(step.rung.scattered, points[rows])
            bound = faces * step.residuals.errors[slope].at(near)
            if slope and not self.problem.bodies[-1].closed:
                bound = math.inf  # It grows without end toward the rim.
            natural = step.residuals.sizes[slope].at(near)
            return Reading(own(step.rung, rows) + rest[rows], natural, bound, noise)

        start, stride = 0, len(points) // _SAMPLE
        if stride > 3:
            start = self._rungs.climb(lambda step: read(step, slice(None, None, stride)))[2]
        value, doubt = self._climbed(subject, lambda step: read(step, slice(None)), start)
        self._vouch(subject, doubt)
        return value

    def _regular_error(self, slope: bool) -> float:
        with as_one_quantity():
            return self._regular._doubt(FIELD_NAMES[slope]).error

    def _climbed(
        self, subject: str, read: Callable[[Step], Reading], start: int = 0
    ) -> tuple[Any, Doubt]:
        with np.errstate(all="ignore"), as_one_quantity():
            value, doubt, _ = self._rungs.climb(read, start)
        if not doubt.error <= NO_DIGITS:
            raise LimitError(
                f"{subject} has no sure digit, because a source is too near so sharp a rim or so "
                'narrow a gap; move the source further from the surface, or use method "bem"'
            )
        return value, doubt
