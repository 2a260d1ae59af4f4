"""The exact solution of steady conduction: a plain series, and crowds beside a near source."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import ClassVar

import numpy as np

from .._base import piecewise
from .._base.types import EPSILON, Floats, Side, Values
from .._electrostatics.galerkin.ladder import ANY_DEGREE, Refined
from .._electrostatics.galerkin.solution import GalerkinSolution
from .._electrostatics.layers import Layer
from .._electrostatics.near.plan import has_near_source
from .._electrostatics.near.solution import NearSolution
from .._electrostatics.problems import Layered
from .._electrostatics.sampling import SAMPLE, probes, sample_rows
from .._engines.convergence import Estimate, Measure
from .._model import FIELD_NAMES, Doubt, Medium
from .problem import Conduction
from .series import STENCIL_ROUNDING, Cut, Series, system_of
from .solution import ConductionSolution

_CHEAP_DEGREE, _CHEAP_IF_CONFOCAL = 72, 120  # Past these, a crowd is the better way.
_COLUMNS_AT_ONCE = 50  # Bounds the memory of a lead field.


class _Insulated(Layered):
    """The electrostatic problem with the same potential. Its medium only scales the sources."""

    @property
    def _permittivities(self) -> list[complex]:
        return [0.0, *super()._permittivities[1:]]


class ExactConduction(ConductionSolution, Refined):
    """A field is judged at the points where it is asked for."""

    problem: Conduction
    _judged_by_place: ClassVar[tuple[str, ...]] = FIELD_NAMES

    def _ladder(self) -> Series:
        return Series(self.problem, system_of(self.problem), self._degree)

    def _lead_field(self, directions: Floats) -> Values:
        sources, natural = self.problem._sources, self._natural_scale("potential")
        measure = Measure(natural, summing=lambda degree: degree * STENCIL_ROUNDING * natural)
        # Dipoles of one depth need one degree.
        order, blocks = np.argsort(self._falloffs), []
        for some in np.array_split(order, math.ceil(len(order) / _COLUMNS_AT_ONCE)):
            apart = [sources[k] for k in some]
            series = Series(self.problem, self._truncations.system, self._degree, apart)
            run = series.reading(lambda cut: cut.on_the_outside(directions))
            found = self._estimate(run, measure, (0, ANY_DEGREE), self._judges)
            blocks.append(self._checked("the lead field", found))
        return np.hstack(blocks)[:, np.argsort(order)]

    def _apparent_dipole(self) -> Values:
        return self._accepted("apparent_dipole")

    def _refined(self, name: str, judged: bool) -> Estimate:
        if name == "apparent_dipole":
            natural = self._natural_scale(name) / abs(self.problem.layers[0].conductivity)
            run = self._reading(Cut.apparent_dipole)
            return self._estimate(run, Measure(natural), (0, ANY_DEGREE), judged)
        if name == "mean":
            run, natural = self._reading(lambda cut: cut.mean), self._natural_scale("potential")
            return self._estimate(
                run, Measure(natural, size=lambda _: natural), (0, ANY_DEGREE), judged
            )
        points = probes(self.problem.bodies, [one.at for one in self.problem.sources])
        slope = name == "gradient"
        beside = self._applied.at(points, "inside", slope)
        return self._settled(lambda cut: cut.induced(points, "inside", slope), beside, name, judged)

    def _doubt(self, quantity: str) -> Doubt:
        """Those of the fields hold anywhere, relative to their peaks on the interfaces."""
        near = quantity in FIELD_NAMES and self._is_near
        return self._near._doubt(quantity) if near else super()._doubt(quantity)

    def _magnetic(self, points: Floats, beside: Values) -> Values:
        natural = self._natural_scale("current_density") * self.problem.bodies[0]._radius
        return self._at("flux_density", Cut.magnetic, points, beside, natural)

    def _total(self, points: Floats, side: Side, gradient: bool) -> Values:
        name = FIELD_NAMES[gradient]

        def evaluate(inside: int, rows: slice) -> Values:
            own = points[rows]
            if self._is_near and (inside or not self._series_reaches_out):
                found = self._near._field(own, "total", side, gradient)
                return found if gradient else found - self._accepted("mean")[0]
            if not inside:
                return self._at(name, lambda cut, some: cut.beyond(some, gradient), own)
            applied = self._applied.at(own, side, gradient)
            if len(own) > SAMPLE:
                estimate = self._named(name, self._judges)
                self._checked(f"the {name}", estimate)
                return applied + self._cut_at(estimate.degree).induced(own, side, gradient)
            return applied + self._at(
                name, lambda cut, some: cut.induced(some, side, gradient), own, applied
            )

        # The potential is continuous, and its series outside is the shorter.
        regions = self._regions(points, side if gradient else "outside")
        return piecewise(np.minimum(regions, 1), evaluate)

    def _at(
        self,
        name: str,
        field: Callable[[Cut, Floats], Values],
        points: Floats,
        beside: Values | None = None,
        natural: float | None = None,
    ) -> Values:
        """At the degree that the points need, of which those nearest the sources need the most."""
        if not len(points):
            return field(self._truncations.trial(4, False).result, points)
        shallow = [self.problem.sources[k].at for k in np.argsort(self._falloffs)[-10:]]
        rows = sample_rows(points, self.problem.bodies, shallow)
        known = np.zeros(1) if beside is None else beside[rows]
        found = self._settled(
            lambda cut: field(cut, points[rows]), known, name, self._judges, natural
        )
        values = self._checked(f"the {name.replace('_', ' ')}", found)
        return values if len(rows) == len(points) else field(self._cut_at(found.degree), points)

    def _settled(
        self,
        read: Callable[[Cut], Values],
        beside: Values,
        name: str,
        judged: bool,
        natural: float | None = None,
    ) -> Estimate:
        """The error is relative to the sum with the closed form `beside` it."""
        known = np.nan_to_num(beside, posinf=0, neginf=0)
        rounding = 4 * EPSILON * np.abs(known).max()
        # The level of a potential is a convention, so its nearness to zero says nothing.
        least = self._natural_scale(name) * (name == "potential")
        measure = Measure(
            natural or self._natural_scale(name),
            size=lambda values: max(np.abs(values + known).max(), least),
            summing=lambda degree: rounding,
        )
        return self._estimate(self._reading(read), measure, (0, ANY_DEGREE), judged)

    @cached_property
    def _falloffs(self) -> Floats:
        """For each source, the factor by which its terms on the outer surface fall."""
        frame = self._truncations.system.surfaces[0].frame
        return np.array([frame.falloff(one.at, 0) for one in self.problem.sources])

    @property
    def _series_reaches_out(self) -> bool:
        system = self._truncations.system
        degree = _CHEAP_IF_CONFOCAL if system.diagonal else _CHEAP_DEGREE
        return bool(self._falloffs.max() ** degree < self._tolerance / 100)

    @cached_property
    def _insulated(self) -> _Insulated:
        layers = [Layer(one.body, one.conductivity) for one in self.problem.layers]
        medium = Medium(self.problem.layers[0].conductivity)
        return _Insulated(layers, applied=[one for one, _ in self.problem._sources], medium=medium)

    @cached_property
    def _is_near(self) -> bool:
        return self._degree is None and has_near_source(self._insulated, self._tolerance)

    @cached_property
    def _near(self) -> NearSolution:
        return NearSolution(self._insulated, self._tolerance, GalerkinSolution)
