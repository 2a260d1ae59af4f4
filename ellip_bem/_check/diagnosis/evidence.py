"""What a diagnosis has to go on, and how well a guess at the mistake explains it."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._measure.convergence import REFERENCE_TOLERANCE, observed_order
from ..._measure.limits import Limit, Rates, allows_lower_terms, limit_of_errors
from ..._measure.sites import Sample
from ..._measure.smoothing import Smoothing
from ..._measure.target import Target
from ...analytic._base.types import Values
from ...analytic._interface.problems import has_rim
from ..geometry import Faceting
from ..judging import Judgement

_SITES = 2000  # They bound the cost of trying each mistake.
# The share of the rough error that may pass for smooth: in continuous data, and in data that jump
# from cell to cell, whose rough part is larger by an order in h.
_LEAKS = 0.8, 0.35
# A limit below this share of the finest error cannot be told from the discretisation.
_HARMLESS = 0.25
# With one level, an error may be that of the discretisation up to these shares of the field and of
# its induced part, or up to this multiple of the error of the facets.
LARGE, _LARGE_IN_INDUCED, _TIMES_FACETS = 0.15, 0.4, 4


class Guess(NamedTuple):
    """`model` is what a solver that is right but for this mistake gives at the sample's sites."""

    code: str
    message: str
    model: Values
    fitted: int = 0  # How many numbers were chosen to fit.
    size: float | None = None  # Of the field in it, if not its own norm.


class Evidence:
    """Sound results from coarse to fine, with their sizes h and any order that is demanded."""

    def __init__(
        self,
        levels: Sequence[Judgement],
        sizes: Sequence[float],
        target: Target,
        demanded: float | None,
    ) -> None:
        self.levels, self.sizes, self.target, self.demanded = levels, sizes, target, demanded
        self.finest, self.order = levels[-1], observed_order([one.error for one in levels], sizes)
        self._refinement = sizes[-2] / sizes[-1] if len(sizes) > 1 else 1.0
        self._samples = [one.sample.at_most(_SITES) for one in levels[-2:] if one.sample]
        self.sample: Sample = self._samples[-1]
        self.size = self.sample.norm(self.sample.exact)
        self.error = self.sample.norm(self.sample.values - self.sample.exact)
        # What relative errors are relative to.
        self.unit = self.size if self.size > 1e-13 * target.scale else target.scale or 1.0

    @cached_property
    def smoothing(self) -> Smoothing:
        """Of the last two levels, if they differ in size."""
        samples = self._samples[-1 - (self._refinement > 1) :]
        same = not self.finest.pieces and np.array_equal(samples[0].points, samples[-1].points)
        return Smoothing(samples, self.target, fitted=not same)

    @cached_property
    def rough(self) -> float:
        """The RMS of the part of the error that `smoothing` leaves out."""
        return self.smoothing.rough(self.sample.values - self.sample.exact)

    @cached_property
    def rough_share(self) -> float:
        """How much of the error varies from site to site, even if the sites are bare points."""
        own = Smoothing([self.sample], self.target)
        return own.rough(self.sample.values - self.sample.exact) / (self.error or 1)

    @cached_property
    def limit(self) -> Limit | None:
        """None with one level, or where the levels have too few sites in common."""
        if self._refinement <= 1 or not len(self.smoothing.errors[-1]):
            return None
        fine, coarse = self.finest, self.levels[-2]
        # Beside a rim no solver need reach order 1.
        closed = not has_rim(self.target.problem)
        slowest = max(min(self.demanded or 1, self.order or 0), 0.8 if closed else 0.4)
        degree = min((piece.block.cell.order for piece in fine.pieces), default=1)
        likeliest = max(2, min(degree + 1, round(self.order or 0)), round(self.demanded or 0))
        facets = None
        if fine.geometry_error and coarse.geometry_error:
            facets = fine.geometry_error / coarse.geometry_error
        # Bare points may come from a method of any order.
        fastest = 2 * max(degree + 1, likeliest) if fine.pieces else max(12, likeliest)
        nested = bool(fine.pieces) and fine.count == 2**fine.dimension * coarse.count
        mixed = allows_lower_terms(self.demanded, 2)
        rates = Rates(self._refinement, (slowest, likeliest, fastest), facets, nested, mixed)
        leak = _LEAKS[self.target.info.singular or fine.data.nodal is None]
        noise = leak * self.rough / self.unit
        floor = _HARMLESS * min(fine.error, fine.geometry_error or math.inf)
        floor += 10 * REFERENCE_TOLERANCE + 2 * fine.rounding
        errors = [one / self.unit for one in self.smoothing.errors]
        return limit_of_errors(errors[0], errors[1], rates, noise, floor)

    def lasting(self, model: Values) -> Values:
        """The smooth part of the data less a model, taken to the limit if there is one."""
        correction = self.limit.correction * self.unit if self.limit else 0
        return self.smoothing.coefficients(self.sample.values - model) + correction

    @cached_property
    def applied(self) -> Values | None:
        """The applied field at the sample's sites, if the quantity has one."""
        if not self.target.info.has_parts:
            return None
        return self.at(self.target.changed(part="applied"))

    @cached_property
    def induced_size(self) -> float:
        """The RMS of the field that the body causes, which is all that a solver can get wrong."""
        if self.applied is None or self.target.part != "total":
            return self.size
        return self.sample.norm(np.nan_to_num(self.sample.exact - self.applied, posinf=0, neginf=0))

    def at(self, target: Target) -> Values:
        """Any field at the sample's sites."""
        return target.at(self.sample.points, self.sample.interfaces)

    @cached_property
    def converges(self) -> bool:
        """Whether the levels give no sign of a mistake."""
        least = min(0.8, self.demanded or 0.8)
        return bool(self.limit and not self.limit.shown and (self.order or 0) >= least)

    @cached_property
    def within_facets(self) -> bool:
        """Whether the faceted geometry alone may account for the error."""
        return self.error <= 2 * (self.finest.geometry_error or 0) * self.unit

    @cached_property
    def unlike_facets(self) -> bool:
        """Whether the error differs from that of bodies that facets have shrunk."""
        if (shrunk := Faceting(self.target).shrunk) is None:
            return False
        change = self.sample.weighted(np.nan_to_num(self.at(shrunk) - self.sample.exact))
        error = self.sample.weighted(self.sample.values - self.sample.exact)
        return bool(np.vdot(change, error).real <= 0.9 * np.linalg.norm(change) * self.error)

    @property
    def gross(self) -> bool:
        """Whether the error is larger than even a coarse mesh makes it."""
        return self.error > _LARGE_IN_INDUCED * self.induced_size

    @cached_property
    def established(self) -> bool:
        """Whether the error is more than any discretisation would explain."""
        if self.limit and (self.limit.shown or self.converges):
            return self.limit.shown
        if self.within_facets:
            return False
        if self.gross or self.error > LARGE * self.unit:
            return True
        facets = (self.finest.geometry_error or math.inf) * self.unit
        smooth = np.linalg.norm(self.smoothing.errors[-1])
        return bool(smooth > _TIMES_FACETS * max(facets, self.rough))

    @property
    def discretisation(self) -> float:
        """Roughly the relative error at the sites that would be left with no mistake."""
        rough = self.rough / self.unit
        if self.limit:
            return math.hypot(rough, np.linalg.norm(self.limit.correction))
        return math.hypot(rough, self.finest.geometry_error or 0)
