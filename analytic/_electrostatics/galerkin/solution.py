"""The exact solution for layers that are not confocal, and for a conductor near planes."""

import copy
import weakref
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._base import Term, validate
from ..._base.polynomials import MAX_RANK
from ..._base.polynomials.evaluation import PolynomialField
from ..._base.types import EPSILON, Floats, Part, Side, Trace, Values
from ..._engines.convergence import Estimate, Measure
from ..._model import FIELD_NAMES, Doubt
from ..scales import lost_among_sources, moment_scale
from ..single_layers import SingleLayers
from .degrees import Truncations
from .ladder import ANY_DEGREE, Refined
from .measures import field_measure
from .truncation import Truncation

_FIELDS = (*FIELD_NAMES, "surface_density")


def _settled(name: str) -> Callable[..., Any]:
    """The method that gives an observable at the degree that it needs."""
    return lambda solution: solution._accepted(name)


class GalerkinSolution(SingleLayers, Refined):
    """Single layers in harmonics on each surface, cut at a degree that meets the tolerance."""

    _truncations: Truncations

    def _ladder(self) -> Truncations:
        # Without a cycle, the couplings are freed as soon as the solution is.
        return Truncations(weakref.proxy(self), self._degree)

    _capacitance = _settled("capacitance")
    _charge = _settled("charge")
    _voltage = _settled("voltage")
    _polarizability = _settled("polarizability")
    _dipole_moment = _settled("dipole_moment")
    _interaction_energy = _settled("interaction_energy")
    _force = _settled("force")

    def multipole_moment(self, rank: int) -> Values:
        """int rho r^(2n+1) (-d_i1)...(-d_in)(1/r) about the centre, shape (3,) * rank.

        Parameters
        ----------
        rank : int
            n, from 0 to 12. The moment is in C m^n.
        """
        rank = validate.integer(rank, "rank", 0, MAX_RANK)
        natural = moment_scale(self.problem, self._regular_applied, rank)
        run = self._reading(lambda one: one.multipole_moment(rank))
        estimate = self._estimate(run, Measure(natural), (rank, ANY_DEGREE), self._judges)
        what, planes = f"the moment of rank {rank}", self.problem._planes
        if planes and rank > 1 and estimate.scale == natural:
            # It seems to vanish. But the images' field has the rounding of its mean in every mode.
            height = np.abs(np.subtract(planes.at, planes.normal @ self._core.body.center)).min()
            error = min(EPSILON * (2 * height / self._radius) ** rank, 1)
            self._vouch(what, Doubt(error, "so little of the images' field has that degree"))
        return self._checked(what, estimate)

    def _reaction(self, harmonics: Sequence[PolynomialField]) -> Values:
        # Each harmonic is scaled to the body, so that all degrees count alike.
        spectra = self._truncations.spectra(harmonics)
        sizes = np.hypot.reduce(np.abs(spectra), axis=1)
        lowest = max(one.polynomial.degree for one in harmonics)
        run = partial(self._truncations.reactions, spectra / sizes[:, None])
        span = lowest, self._truncations.highest_for(len(harmonics))
        estimate = self._estimate(run, Measure(self._radius), span, self._judges)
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
        return self._accepted(FIELD_NAMES[gradient])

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

    def _refined(self, name: str, judged: bool) -> Estimate:
        if name in _FIELDS:
            natural = self._natural_scale("potential" if name == "potential" else "gradient")
            run, measure = self._reading(lambda one: one), field_measure(name, natural)
        else:
            run = self._reading(lambda one: np.asarray(getattr(one, name)))
            measure = Measure(self._natural_scale(name))
        if name in ("interaction_energy", "force"):
            measure = measure._replace(summing=partial(self._summing, name))
        highest = self._truncations.highest_for_force if name == "force" else ANY_DEGREE
        found = self._estimate(run, measure, (0, highest), judged)
        if name in _FIELDS:
            lost = lost_among_sources(self.problem, name != "potential")
            found = found._replace(rounding=found.rounding + lost)
        if name == "potential" and self._core.charge is not None:
            found = _at_level(found, self._named("voltage", judged).result.item())
        return found

    def _summing(self, name: str, degree: int) -> float:
        return self._cut_at(degree)._summing_noise(name)


def _at_level(estimate: Estimate, voltage: complex) -> Estimate:
    """Give a floating conductor exactly its reported voltage, which may be of another degree."""
    result = copy.copy(estimate.result)
    step, result.level = abs(voltage - result.level) / estimate.scale, voltage
    return estimate._replace(result=result, truncation=estimate.truncation + step)
