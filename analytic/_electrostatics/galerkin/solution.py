"""The exact solution for layers that are not confocal, and for a conductor near planes.

Each quantity is refined when it is first asked for, up a fixed ladder of degrees whose solutions
are shared. So it costs no more than it needs, and its value does not depend on earlier calls.
"""

import copy
import math
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ..._base import validation as validate
from ..._base.errors import AccuracyWarning, LimitError, warn
from ..._base.fields import Term
from ..._base.polynomials.evaluation import PolynomialField
from ..._base.polynomials.tensors import MAX_RANK
from ..._base.types import Floats, Part, Side, Values
from ..._engines.spherical.refinement import (
    LADDER,
    NO_DIGITS,
    Estimate,
    Measure,
    Rung,
    compared,
    refine,
    rounded,
)
from ..._model.potential import Trace
from ..problems import ElectrostaticProblem
from ..single_layers import SingleLayers
from .degrees import Ladder
from .measures import field_measure
from .truncation import Truncation

_FIELDS = ("potential", "gradient", "surface_density")
# From some degrees, and whether the user fixed them, to the rung at each.
_Climb = Callable[[Iterable[int], bool], Iterator[Rung]]


class GalerkinSolution(SingleLayers):
    """Single layers in harmonics on each surface, cut at a degree that meets the tolerance."""

    method: ClassVar[str] = "exact"

    def __init__(
        self, problem: ElectrostaticProblem, tolerance: float, degree: int | None = None
    ) -> None:
        self.problem, self._tolerance, self._degree = problem, tolerance, degree
        # Without a cycle, the couplings are freed as soon as the solution is.
        self._ladder = Ladder(weakref.proxy(self), degree)
        self._estimates: dict[tuple[str, bool], Estimate] = {}
        # The first rung is cheap, and shows what is wrong with a problem at once.
        self._ladder.rung(
            self._ladder.degrees()[0] if degree is None else degree, degree is not None
        )

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return type(self), (self.problem, self._tolerance, self._degree)

    @property
    def error_estimates(self) -> dict[str, float]:
        """A bound on the error of each observable, and of "potential" and "gradient" anywhere.

        Those two are relative to the largest induced value, and take the longest to find.
        """
        names = (*self.observables, "potential", "gradient")
        return {name: self._named(name, judged=True).error for name in names}

    def _capacitance(self) -> complex:
        return self._accepted("capacitance")

    def _charge(self) -> complex:
        return self._accepted("charge")

    def _voltage(self) -> complex:
        return self._accepted("voltage")

    def _polarizability(self) -> Values:
        return self._accepted("polarizability")

    def _dipole_moment(self) -> Values:
        return self._accepted("dipole_moment")

    def _interaction_energy(self) -> complex:
        return self._accepted("interaction_energy")

    def _force(self) -> Values:
        return self._accepted("force")

    def multipole_moment(self, rank: int) -> Values:
        """int rho r^(2n+1) (-d_i1)...(-d_in)(1/r) about the centre, shape (3,) * rank."""
        rank = validate.integer(rank, "rank", 0, MAX_RANK)
        natural = self._natural_scale("charge") * self._radius**rank
        climb = self._reading(lambda one: one.multipole_moment(rank))
        estimate = self._estimate(climb, Measure(natural), (rank, LADDER[-1]), self._judges)
        return self._checked(f"the moment of rank {rank}", estimate)

    def _reaction(self, harmonics: Sequence[PolynomialField]) -> Values:
        # Each harmonic is scaled to the body, so that all degrees count alike.
        spectra = self._ladder.spectra(harmonics)
        sizes, lowest = (
            np.hypot.reduce(np.abs(spectra), axis=1),
            max(one.polynomial.degree for one in harmonics),
        )
        climb = partial(self._ladder.reactions, spectra / sizes[:, None])
        span = lowest, self._ladder.highest_for(len(harmonics))
        estimate = self._estimate(climb, Measure(self._radius), span, self._judges)
        return np.outer(sizes, sizes) * self._checked("the T-matrix", estimate)

    def _layers_against(self, harmonic: Term) -> complex:
        return self._accepted("potential")._layers_against(harmonic)

    def _layer_field(self, points: Floats, side: Side, gradient: bool) -> Values:
        return self._for_field(gradient)._layer_field(points, side, gradient)

    def _field(self, points: Floats, part: Part, side: Side, gradient: bool) -> Values:
        return self._for_field(gradient)._field(points, part, side, gradient)

    def _trace(
        self, trace: Trace, interface: int, directions: Floats, part: Part, side: Side
    ) -> Values:
        truncation = self._for_density(interface) if trace == "neumann" else self._for_field(False)
        return truncation._trace(trace, interface, directions, part, side)

    def _layer_density(self, interface: int, directions: Floats) -> Values:
        return self._for_density(interface)._layer_density(interface, directions)

    def _for_field(self, gradient: bool) -> Truncation:
        return self._accepted("gradient" if gradient else "potential")

    def _for_density(self, interface: int) -> Truncation:
        """A conductor's density has its own measure: a shell may screen it, yet multiplies it."""
        layer = self.problem._layers[interface]
        if not layer.conductor:
            return self._for_field(True)
        names = ["surface_density"] if layer.body.closed else ["surface_density", "gradient"]
        return max(map(self._accepted, names), key=lambda one: one.grid.degree)

    @property
    def _radius(self) -> float:
        return max(self.problem.bodies[0].axes)

    @property
    def _judges(self) -> bool:
        """Whether results are held to a tolerance; at a fixed degree they need not be."""
        return math.isfinite(self._tolerance) or self._degree is None

    def _accepted(self, name: str) -> Any:
        return self._checked(f"the {name.replace('_', ' ')}", self._named(name, self._judges))

    def _named(self, name: str, judged: bool) -> Estimate:
        if (name, judged) not in self._estimates:
            if name in _FIELDS:
                natural = self._natural_scale("potential" if name == "potential" else "gradient")
                climb, measure = self._reading(lambda one: one), field_measure(name, natural)
            else:
                climb = self._reading(lambda one: np.asarray(getattr(one, name)))
                measure = Measure(self._natural_scale(name))
            highest = self._ladder.highest_for_force if name == "force" else LADDER[-1]
            found = self._estimate(climb, measure, (0, highest), judged)
            if name == "potential" and self._core.charge is not None:
                found = _at_level(found, self._named("voltage", judged).result.item())
            self._estimates[name, judged] = found
        return self._estimates[name, judged]

    def _reading(self, read: Callable[[Truncation], Any]) -> _Climb:
        def climb(degrees: Iterable[int], fixed: bool) -> Iterator[Rung]:
            for degree in degrees:
                yield Rung(degree, *map(read, self._ladder.rung(degree, fixed)[1:]))

        return climb

    def _estimate(
        self, climb: _Climb, measure: Measure, span: tuple[int, int], judged: bool
    ) -> Estimate:
        with np.errstate(all="ignore"):
            if self._degree is None:
                rungs = climb(self._ladder.degrees(*span), False)
                return refine(rungs, measure, lambda found: found.error <= self._tolerance)
            own = rounded(next(climb([self._degree], True)), measure)
            if not judged or own.unstable:
                return own
            if self._ladder.obstacle(*span):
                return own._replace(truncation=math.inf)
            return compared(own, climb(self._ladder.degrees(*span), False), measure)

    def _checked(self, what: str, estimate: Estimate) -> Any:
        if estimate.unstable:
            raise self._ladder.system.failure(what)
        if self._degree is None and estimate.error > NO_DIGITS:
            raise LimitError(
                f"{what} has no correct digit at degree {estimate.degree}; widen the narrowest "
                "gap, move any source or resonance further off, or use a numerical method"
            )
        if estimate.error > self._tolerance:
            cause = f"its series is cut at degree {estimate.degree}"
            if estimate.truncation < 10 * estimate.rounding:
                cause = "of rounding, which a resonance or a cancellation magnifies"
            warn(
                f"the relative error of {what} may reach {estimate.error:.0e}, above the "
                f"tolerance {self._tolerance:g}, because {cause}",
                AccuracyWarning,
            )
        return estimate.result


def _at_level(estimate: Estimate, voltage: complex) -> Estimate:
    """Give a floating conductor exactly its reported voltage, which may be of another degree."""
    result = copy.copy(estimate.result)
    step, result.level = abs(voltage - result.level) / estimate.scale, voltage
    return estimate._replace(result=result, truncation=estimate.truncation + step)
