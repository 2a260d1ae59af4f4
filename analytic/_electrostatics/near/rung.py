"""The solution at one resolution: the field of the point sources, added to that without them."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from ..._base import Term, TermSum, piecewise
from ..._base.polynomials import Polynomial
from ..._base.polynomials.evaluation import PolynomialField
from ..._base.types import Floats, Part, Side, Trace, Values
from ..._engines.spherical.grid import grid_of
from ..._engines.spherical.harmonics import degree_of
from ..interaction import Reaction
from ..solution import ElectrostaticSolution
from .scattering import Scattered


class WithRegular(ElectrostaticSolution):
    """`_regular` solves the problem with its point sources left out."""

    _regular: ElectrostaticSolution

    def _capacitance(self) -> complex:
        return self._regular._capacitance()

    def _polarizability(self) -> Values:
        return self._regular._polarizability()

    def _reaction(self, harmonics: Sequence[PolynomialField]) -> Values:
        return self._regular._reaction(harmonics)


class Rung(WithRegular):
    """Methods whose names begin with `own` leave out the regular solution."""

    method: ClassVar[str] = "exact"

    def __init__(self, scattered: Scattered, regular: ElectrostaticSolution) -> None:
        self.problem, self.scattered, self._regular = scattered.stack.problem, scattered, regular
        self._stack = scattered.stack

    def own_field(self, points: Floats, part: Part, side: Side, gradient: bool) -> Values:
        """The potential or its gradient."""
        regions, core = self._regions(points, side), self.problem.bodies[-1]
        if self.problem._conductor and part == "total" and not gradient:
            # On the conductor it is known, and the sum would be nothing but its error.
            on = np.flatnonzero(core._levels(points) == 0)
            on = on if core.closed else on[core._distances(points[on]) <= 1e-14 * core._radius]
            regions[on] = self._stack.materials.index(None)
        return piecewise(
            regions,
            lambda region, rows: self._in_region(region, part).at(points[rows], side, gradient),
        )

    def own_trace(
        self, trace: Trace, interface: int, directions: Floats, part: Part, side: Side
    ) -> Values:
        """Boundary data. Where the terms on one side would cancel, it takes the other side."""
        one = self._stack.interfaces[interface]
        inside, factor = side == "inside", 1.0 + 0 * one.p
        if trace == "dirichlet":
            inside = abs(one.q) > abs(one.p)
        elif not one.surface.body.closed:
            # All but the disk's own field is smooth across it.
            applied = self._sources_times([-1.0 * (part == "induced")] * len(self.problem._sources))
            smooth = TermSum([self.scattered.falling(interface, False), applied])
            own = self.own_density(interface, directions) / (2 if inside else -2)
            return own + self._trace_of(smooth, trace, interface, directions)
        elif part == "total" and not one.conducts:
            here, there = (one.q, one.p) if inside else (one.p, one.q)
            if abs(here) > abs(there):
                inside, factor = not inside, there / here
        field = self._in_region(interface + inside, part)
        return factor * self._trace_of(field, trace, interface, directions)

    def own_density(self, interface: int, directions: Floats) -> Values:
        """The drop in the normal slope."""
        one = self._stack.interfaces[interface]
        if not one.surface.body.closed:
            wave = self.scattered.waves[interface, False]
            return 2 * one.surface.per_area(wave.modes, directions)
        # The flux is continuous, so the slope in the smaller permittivity tells the drop.
        side: Side = "inside" if abs(one.q) < abs(one.p) else "outside"
        slope = self.own_trace("neumann", interface, directions, "total", side)
        return -one.contrast / (one.p if side == "inside" else one.q) * slope

    def _field(self, points: Floats, part: Part, side: Side, gradient: bool) -> Values:
        arguments = points, part, side, gradient
        return self.own_field(*arguments) + self._regular._field(*arguments)

    def _trace(
        self, trace: Trace, interface: int, directions: Floats, part: Part, side: Side
    ) -> Values:
        arguments = trace, interface, directions, part, side
        return self.own_trace(*arguments) + self._regular._trace(*arguments)

    def _layer_density(self, interface: int, directions: Floats) -> Values:
        arguments = interface, directions
        return self.own_density(*arguments) + self._regular._layer_density(*arguments)

    def _charge(self) -> complex:
        if self.problem._is_cavity:
            return -sum(source._net_charge for source, _ in self.problem._sources)
        last = len(self.problem.bodies) - 1
        wave = self.scattered.waves[last, False]
        own = self._stack.permittivity(last) * wave.surface.charges(wave.amplitudes)[0]
        return own + self._regular._charge()

    def _voltage(self) -> complex:
        return self.scattered.level + self._regular._voltage()

    def _charge_against(self, harmonic: Term) -> complex:
        return self._charge_terms(harmonic).sum()

    def _charge_terms(self, harmonic: Term) -> Values:
        """What leaves the outer surface is the field of the body's charge and of sources in it."""
        terms = [self._regular._charge_terms(harmonic)]
        for (k, inside), wave in self.scattered.waves.items():
            if not inside:
                size = len(wave.amplitudes)
                felt = wave.surface.coefficients(harmonic, grid_of(degree_of(size)), size)
                factor = self._medium_permittivity * self._stack.passage(k, 0)[0]
                terms.append(factor * wave.surface.charges(wave.amplitudes) * felt)
        terms += self._sources_against(self._shares(0, "induced"), harmonic)
        return np.concatenate(terms)

    def _reaction_in(self, region: int) -> Reaction:
        rest, own = self._regular._reaction_in(region), self.scattered.waves_in(region)
        return Reaction([own, *rest.smooth], self._shares(region, "induced"), rest.level)

    def _shares(self, region: int, part: Part) -> list[complex]:
        """How much of each source's field in the medium a region holds."""
        medium, shares = self.problem.medium.permittivity, []
        for _, home in self.problem._sources:
            (factor, excess), own = self._stack.passage(home, region), self._stack.materials[home]
            assert own
            if part == "induced" and abs(excess) < 0.5:  # Subtracting 1 would cancel.
                shares.append((excess * medium + (medium - own)) / own)
            else:
                shares.append(factor * medium / own - (part == "induced"))
        return shares

    def _in_region(self, region: int, part: Part) -> Term:
        smooth: Term = self.scattered.waves_in(region)
        if self._stack.materials[region] is None:
            smooth = PolynomialField(Polynomial.constant(self.scattered.level))
        return TermSum([smooth, self._sources_times(self._shares(region, part))])
