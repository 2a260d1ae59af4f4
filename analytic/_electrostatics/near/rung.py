"""The solution at one resolution: the field of the point sources, added to that without them."""

from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..._base import Term, TermSum, piecewise
from ..._base.polynomials.evaluation import PolynomialField
from ..._base.types import Floats, Part, Side, Trace, Values
from ..._engines.spherical.grid import grid_of
from ..._engines.spherical.harmonics import degree_of
from ..interaction import Reaction
from ..solution import ElectrostaticSolution
from .scattering import Scattered


class Rung(ElectrostaticSolution):
    """`regular` solves the problem with its point sources left out, or is None if that is zero."""

    method: ClassVar[str] = "exact"

    def __init__(self, scattered: Scattered, regular: ElectrostaticSolution | None) -> None:
        self.problem, self.scattered, self._regular = scattered.stack.problem, scattered, regular
        self._stack = scattered.stack

    @property
    def error_estimates(self) -> dict[str, float]:
        """Unknown: only its residuals, and a comparison with other rungs, can tell."""
        return dict.fromkeys(self.observables, np.inf)

    def _capacitance(self) -> complex:
        raise NotImplementedError

    def _polarizability(self) -> Values:
        raise NotImplementedError

    def _reaction(self, harmonics: Sequence[PolynomialField]) -> Values:
        raise NotImplementedError

    def _charge(self) -> complex:
        last = len(self.problem.bodies) - 1
        if self.problem._is_cavity:
            return -sum(source._net_charge for source, _ in self.problem._sources)
        wave = self.scattered.waves[last, False]
        own = self._stack.permittivity(last) * wave.surface.charges(wave.amplitudes)[0]
        return own + (self._regular._charge() if self._regular else 0.0)

    def _voltage(self) -> complex:
        return self.scattered.level + (self._regular._voltage() if self._regular else 0.0)

    def _charge_against(self, harmonic: Term) -> complex:
        return self._charge_terms(harmonic).sum()

    def _charge_terms(self, harmonic: Term) -> Values:
        """What leaves the outer surface is the field of the body's charge and of sources in it."""
        terms = [self._regular._charge_terms(harmonic)] if self._regular else []
        for (k, inside), wave in self.scattered.waves.items():
            if not inside:
                size = len(wave.amplitudes)
                felt = wave.surface.coefficients(harmonic, grid_of(degree_of(size)), size)
                factor = self._medium_permittivity * self._stack.passage(k, 0)[0]
                terms.append(factor * wave.surface.charges(wave.amplitudes) * felt)
        for (source, home), share in zip(self.problem._sources, self._shares(0), strict=True):
            terms += [share * self._acting_on(source, harmonic)] if home else []
        return np.concatenate([np.zeros(1), *terms])

    def _shares(self, region: int) -> list[complex]:
        """Of each source's field in the medium, how much the induced field of a region holds."""
        medium, materials = self.problem.medium.permittivity, self._stack.materials
        shares = []
        for _, home in self.problem._sources:
            (factor, excess), own = self._stack.passage(home, region), materials[home] or 0.0
            faint = abs(excess) < 0.5
            shares.append((excess * medium + (medium - own)) / own if faint else factor * medium / own - 1)
        return shares

    def _reaction_in(self, region: int) -> Reaction:
        own, shares = self.scattered.waves_in(region), self._shares(region)
        if not self._regular:
            return Reaction([own], shares)
        rest = self._regular._reaction_in(region)
        return Reaction([own, *rest.smooth], shares, rest.level)

    def _own_field(self, region: int, part: Part) -> Term:
        """That of the point sources and all that they raise."""
        sources = [self._source_term(source) for source, _ in self.problem._sources]
        if self._stack.materials[region] is None:
            level = PolynomialField(Polynomial.constant(self.scattered.level))
            return level if part == "total" else TermSum([level, *sources], [1] + [-1] * len(sources))
        shares = self._shares(region) if part == "induced" else self._totals(region)
        # A source with no share must not turn its own place into 0 * inf.
        kept = [(term, share) for term, share in zip(sources, shares, strict=True) if share]
        terms, factors = zip((self.scattered.waves_in(region), 1.0), *kept, strict=True)
        return TermSum(terms, factors)

    def _totals(self, region: int) -> list[complex]:
        medium, stack = self._medium_permittivity, self._stack
        homes = (home for _, home in self.problem._sources)
        return [stack.passage(k, region)[0] * medium / stack.permittivity(k) for k in homes]

    def own_field(self, points: Floats, part: Part, side: Side, gradient: bool) -> Values:
        """`_field`, less the regular solution's."""
        return piecewise(
            self._regions(points, side),
            lambda region, rows: self._own_field(region, part).at(points[rows], side, gradient),
        )

    def own_trace(
        self, trace: Trace, interface: int, directions: Floats, part: Part, side: Side
    ) -> Values:
        """The same for `_trace`. On the side where terms would cancel, it crosses over."""
        body, one = self.problem.bodies[interface], self._stack.interfaces[interface]
        inside, factor = side == "inside" and body.closed, complex(1).real
        if trace == "dirichlet":
            better = not one.sides[0] if one.conducts else abs(one.q) > abs(one.p)
            inside = better
        elif not body.closed:
            # All but the disk's own field is smooth across it.
            smooth = self._trace_of(self.scattered.falling(interface, False), trace, interface, directions)
            own = self.own_density(interface, directions) / (-2 if side == "outside" else 2)
            sources = TermSum(self._source_term(source) for source, _ in self.problem._sources)
            total = smooth + own
            return total if part == "total" else total - self._trace_of(sources, trace, interface, directions)
        elif part == "total" and not one.conducts:
            own, other = (one.q, one.p) if inside else (one.p, one.q)
            if abs(own) > abs(other):
                inside, factor = not inside, other / own
        field = self._own_field(interface + inside, part)
        return factor * self._trace_of(field, trace, interface, directions)

    def own_density(self, interface: int, directions: Floats) -> Values:
        """The same for `_layer_density`."""
        one = self._stack.interfaces[interface]
        if not one.surface.body.closed:
            return 2 * one.surface.per_area(self.scattered.waves[interface, False].modes, directions)
        # The flux is continuous, so the slope on the side of the smaller permittivity tells the drop.
        side: Side = "inside" if abs(one.q) < abs(one.p) else "outside"
        slope = self.own_trace("neumann", interface, directions, "total", side)
        return -one.contrast / (one.p if side == "inside" else one.q) * slope

    def _field(self, points: Floats, part: Part, side: Side, gradient: bool) -> Values:
        raise NotImplementedError
