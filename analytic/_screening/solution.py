"""The exact solution in an electrolyte: that with no screening, and a correction to it."""

import dataclasses
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .._base import LimitError, piecewise
from .._base.types import EPSILON, Floats, Part, Side, Trace, Values
from .._electrostatics.galerkin.assembly import system_of
from .._electrostatics.interaction import felt
from .._electrostatics.near.plan import CROWDS, MAX_CROWDS
from .._electrostatics.near.solution import Method
from .._electrostatics.problems import ElectrostaticProblem
from .._electrostatics.sampling import probes, sample_rows
from .._electrostatics.sources import SingularField
from .._engines.convergence import NO_DIGITS, Measure, Trial, by_changes, settle
from .._model import FIELD_NAMES, Doubt, ExactPotential
from .._model.accuracy import as_one_quantity
from .base import InElectrolyte
from .correction import Correction, Modal
from .crowd import with_crowds

MAX_SCREENING = 100  # kappa a.
_TOP_DEGREE = 84  # Past it, the wave functions take minutes.
_BEST_OF_CROWDS = 1e-10
_ROUNDING = 200 * EPSILON  # Of the wave functions, against the closed forms of a sphere.
Read = Callable[[Correction], Any]


class _Share(NamedTuple):
    """Some of the drives: their solution with no screening, and its one `near` source, if any."""

    bare: Any
    near: SingularField | None
    corrections: dict[int, Correction]


class ScreenedSolution(InElectrolyte, ExactPotential):
    """Each quantity is refined as far as it needs. A field is judged where it is asked for."""

    _judged_by_place: ClassVar[tuple[str, ...]] = FIELD_NAMES

    def __init__(
        self, problem: ElectrostaticProblem, tolerance: float, degree: int | None, method: Method
    ) -> None:
        self.problem, self._tolerance = problem, tolerance
        self._degree, self._method = degree, method
        if (size := problem.medium.screening * problem.bodies[0]._radius) > MAX_SCREENING:
            raise LimitError(
                f"kappa a is {size:.4g}, with a the longest semi-axis; the limit is "
                f"{MAX_SCREENING}. Check that the screening has the inverse unit of the lengths"
            )
        self._system, self._modals = system_of(problem), dict[int, Modal]()
        self._degrees = [one for one in self._system.degrees if 8 <= one <= _TOP_DEGREE]
        if degree is not None and degree > self._degrees[-1]:
            raise LimitError(
                f"degree is {degree}; for this problem the limit is {self._degrees[-1]}"
            )
        self._known: dict[str, tuple[Any, Doubt]] = {}
        self._bare_solutions: dict[ElectrostaticProblem, Any] = {}
        self._near = [] if degree else self._near_sources()

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return type(self), (self.problem, self._tolerance, self._degree, self._method)

    def _doubt(self, quantity: str) -> Doubt:
        """Those of the fields are relative to their peaks on the outer surface."""
        if quantity in ("charge", "voltage") and getattr(self._core, quantity) is not None:
            return Doubt(EPSILON)  # It was given.
        if quantity == "capacitance":
            return self._at_unit_voltage._doubt("charge")
        if quantity in FIELD_NAMES:
            points = probes(self.problem.bodies[:1], [one.at for one, _ in self.problem._sources])
            slope = quantity == "gradient"
            return max(
                self._settled_field(points, slope, "outside", True)[2], self._bare_doubt(slope)
            )
        return self._observed(quantity)[1]

    def _capacitance(self) -> complex:
        return self._at_unit_voltage._charge()

    def _charge(self) -> complex:
        return self._observed("charge")[0]

    def _voltage(self) -> complex:
        return self._observed("voltage")[0]

    def _solvation_energy(self) -> complex:
        return self._observed("solvation_energy")[0]

    def _observed(self, name: str) -> tuple[Any, Doubt]:
        def read(one: Correction) -> Any:
            if name != "solvation_energy":
                return getattr(one, name) * (
                    problem._vacuum_permittivity if name == "charge" else 1
                )
            return sum(felt(own, one.inside, 0.0, False).sum() for own, _ in problem._sources) / 2

        if name not in self._known:
            problem = self.problem
            with as_one_quantity():
                bare = getattr(self._bare, name)
                doubt = self._bare._doubt(name.replace("solvation", "interaction"))
                whole = self._bare.interaction_energy if name == "solvation_energy" else bare
            _, value, own = self._settled(name, read, np.asarray(bare))
            share = abs(whole / value) if value else 1.0
            self._known[name] = value.item(), max(own, doubt._replace(error=doubt.error * share))
        return self._known[name]

    def _total(self, points: Floats, side: Side, gradient: bool) -> Values:
        def in_region(inside: int, rows: slice) -> Values:
            if inside > 1:  # The conductor.
                shape = points[rows].shape
                return np.zeros(shape) if gradient else np.full(shape[0], self.voltage)
            own = points[rows]
            some = own[sample_rows(own, self.problem.bodies, [one.at for one in self._near])]
            chosen, values, doubt = self._settled_field(some, gradient, side, not inside)
            self._vouch(f"the {FIELD_NAMES[gradient]}", max(doubt, self._bare_doubt(gradient)))
            if len(some) == len(own):
                return values
            with as_one_quantity():
                bare = self._bare._field(own, "total", side, gradient) if inside else np.zeros(1)
            return bare + sum(
                (one.inside if inside else one.outside).at(own, side, gradient) for one in chosen
            )

        if not len(points):
            return np.zeros(points.shape if gradient else 0)
        regions = self._regions(points, side)
        conducts = regions == len(self.problem._permittivities)
        return piecewise(np.minimum(regions, 1) + conducts, in_region)

    def _settled_field(
        self, points: Floats, gradient: bool, side: Side, outside: bool
    ) -> tuple[list[Correction], Values, Doubt]:
        def read(one: Correction) -> Values:
            return (one.outside if outside else one.inside).at(points, side, gradient)

        with as_one_quantity():
            bare = np.zeros(1) if outside else self._bare._field(points, "total", side, gradient)
        return self._settled(FIELD_NAMES[gradient], read, bare)

    def _trace(
        self, trace: Trace, interface: int, directions: Floats, part: Part, side: Side
    ) -> Values:
        body = self.problem.bodies[interface]
        values = self._field(body._at(directions), part, side, trace == "neumann")
        return values if trace == "dirichlet" else (values * body._normals(directions)).sum(axis=1)

    def _near_sources(self) -> list[SingularField]:
        """Those near the outer surface, each of which needs crowds of its own."""
        frame, reach = self._system.surfaces[0].frame, max(self._tolerance, _BEST_OF_CROWDS)
        sources = [one for one, _ in self.problem._sources]
        near = [one for one in sources if frame.falloff(one.at, 0) ** self._degrees[-2] > reach]
        if len(near) > MAX_CROWDS:
            raise LimitError(
                f"{len(near)} sources are near the outer surface, and the limit is {MAX_CROWDS}; "
                "loosen the tolerance, or add a Stern layer"
            )
        return near

    @cached_property
    def _bare(self) -> Any:
        return self._unscreened(self.problem)

    def _bare_doubt(self, gradient: bool) -> Doubt:
        with as_one_quantity():
            return self._bare._doubt(FIELD_NAMES[gradient])

    @cached_property
    def _at_unit_voltage(self) -> "ScreenedSolution":
        problem = _driven_by(self.problem, [], voltage=1, charge=None)
        own = problem == self.problem
        return self if own else type(self)(problem, self._tolerance, self._degree, self._method)

    @cached_property
    def _shares(self) -> list[_Share]:
        problem: Any = self.problem
        if not self._near:
            return [_Share(self._bare, None, {})]
        rest = [one for one, _ in problem._sources if one not in self._near]
        alone = (_driven_by(problem, [one]) for one in self._near)
        return [
            _Share(self._unscreened(dataclasses.replace(problem, applied=rest)), None, {}),
            *(_Share(self._unscreened(one), one._sources[0][0], {}) for one in alone),
        ]

    def _unscreened(self, problem: Any) -> Any:
        posed = dataclasses.replace(
            problem, medium=dataclasses.replace(problem.medium, screening=0)
        )
        if posed not in self._bare_solutions:
            with as_one_quantity():
                self._bare_solutions[posed] = self._method(
                    posed, min(self._tolerance, 1e-6) / 4, None
                )
        return self._bare_solutions[posed]

    def _settled(
        self, name: str, read: Read, bare: Values
    ) -> tuple[list[Correction], Values, Doubt]:
        """The corrections that will do, their sum with the bare value, and the error of that."""
        fixed = [self._correction(self._shares[0], self._degree)] if self._degree else []
        rough = [np.asarray(read(next(self._rungs(one))[1])) for one in self._shares]
        size = np.abs(np.nan_to_num(bare, posinf=0, neginf=0) + sum(rough)).max()
        noise = _ROUNDING * max(np.abs(one).max() for one in rough)
        measure = Measure(self._natural_scale(name), size=lambda _: size, summing=lambda _: noise)
        goal, chosen, error = min(self._tolerance, 1e-6) / len(rough), [], 0.0
        for share in self._shares:
            trials = (Trial(k, *[np.asarray(read(one))] * 2) for k, one in self._rungs(share))
            found = settle(by_changes(trials, measure), goal)
            chosen.append(next(one for k, one in self._rungs(share) if k == found.degree))
            error += found.error
        value = sum(map(read, chosen))
        if fixed:
            chosen, best, value = fixed, value, read(fixed[0])
            error += np.abs(value - best).max() / found.scale
        elif not error < NO_DIGITS:
            raise LimitError(f"the {name} has no sure digit; move the sources from the surface")
        cause = "a source is so near the surface" if self._near else "its series is cut short"
        return chosen, bare + value, Doubt(float(error), cause)

    def _rungs(self, share: _Share) -> Iterator[tuple[int, Correction]]:
        """Each with a number that rises as its accuracy does."""
        for rung in range(len(CROWDS)) if share.near else self._degrees:
            yield rung, self._correction(share, rung)

    def _correction(self, share: _Share, rung: int) -> Correction:
        if rung not in share.corrections:
            degree = CROWDS[rung].degree if share.near else rung
            if degree not in self._modals:
                self._modals[degree] = Modal(self.problem, self._system, degree)
            modal = self._modals[degree]
            with as_one_quantity():
                if share.near:
                    found = with_crowds(modal, share.bare, share.near, CROWDS[rung])
                else:
                    found = modal.of_bare(share.bare)
            share.corrections[rung] = found
        return share.corrections[rung]


def _driven_by(
    problem: Any, sources: list[SingularField], **conductor: Any
) -> ElectrostaticProblem:
    """The same bodies with only these sources. A conductor has 0 unless it is given more."""

    def emptied(holder: Any) -> Any:
        given = [key for key in ("voltage", "charge") if getattr(holder, key, None) is not None]
        changes = dict.fromkeys(given, 0) | conductor if given else {"charge_density": None}
        return dataclasses.replace(holder, **changes)

    if hasattr(problem, "layers"):
        return dataclasses.replace(problem, layers=[*map(emptied, problem.layers)], applied=sources)
    return dataclasses.replace(emptied(problem), applied=sources)
