"""The field of point sources among nested interfaces, as modes and crowds on each.

Every source and every wave reaches the regions beyond its own with the factors 2 p and 2 q of the
interfaces between; see `interfaces`. Any conductor is earthed, or neutral if it floats.

The sweep here is not that of `galerkin.system`. Its unknowns leave out what a plane would pass on,
which is known in closed form, and whose series would not converge beside a near source.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base import LimitError, ResonanceError, Term, TermSum
from ..._base.types import Values
from ..._engines.crowds.fitting import CrowdFit, Resolution
from ..._engines.crowds.waves import Wave
from ..._engines.spherical.iteration import sum_reflections
from ..._engines.spherical.nesting import Nesting
from ..._engines.spherical.surface import Surface, mode_count
from ..confocal.given import materials_of
from ..confocal.transfer import are_resonant
from ..problems import ElectrostaticProblem
from ..sources import SingularField
from .interfaces import Interface

Sources = Sequence[tuple[SingularField, int]]  # Each with the region that holds it.

# Crowds on neighbouring surfaces feel each other through modes past the top degree only, so each
# sweep gains the factor by which those fall across the gap and back.
_MAX_SWEEPS = 12
_SETTLED = 1e-13


class Stack:
    """The interfaces of a problem, outermost first."""

    def __init__(self, problem: ElectrostaticProblem) -> None:
        self.problem, self.materials = problem, materials_of(problem)
        floats = problem._layers[-1].voltage is None
        self.interfaces = [
            Interface(Surface(body), outer, inner, floats)
            for body, (outer, inner) in zip(
                problem.bodies, itertools.pairwise(self.materials), strict=True
            )
        ]
        surfaces = [one.surface for one in self.interfaces]
        self.shells = list(itertools.starmap(Nesting, itertools.pairwise(surfaces)))

    def passage(self, start: int, end: int) -> tuple[complex, complex]:
        """The factor on a field from one region in another, and that less 1 with all its digits."""
        factor: complex = 1.0
        excess: complex = 0.0
        for one in self.interfaces[min(start, end) : max(start, end)]:
            own, step = (2 * one.q, one.contrast) if end < start else (2 * one.p, -one.contrast)
            factor, excess = factor * own, excess * own + step
        return factor, excess

    def permittivity(self, region: int) -> complex:
        """That of a region that holds a field, in the problem's units."""
        return self.problem._vacuum_permittivity * (self.materials[region] or 0.0)


class Scattered(NamedTuple):
    """Some sources, and the waves that they raise, each with the region in which it starts."""

    stack: Stack
    sources: Sources
    waves: dict[tuple[int, bool], Wave]  # By interface, and whether it is the inner one.
    level: complex  # The potential that they give a conductor.

    @classmethod
    def sum(cls, parts: Sequence["Scattered"]) -> "Scattered":
        """That of all their sources."""
        waves = {key: Wave.sum([part.waves[key] for part in parts]) for key in parts[0].waves}
        sources = [one for part in parts for one in part.sources]
        return cls(parts[0].stack, sources, waves, sum(part.level for part in parts))

    def waves_in(self, region: int) -> TermSum:
        """All but the sources."""
        chosen = [(k, inside) for k, inside in self.waves if inside == (k < region)]
        factors = [self.stack.passage(k + inside, region)[0] for k, inside in chosen]
        return TermSum([self.waves[key] for key in chosen], factors)

    def falling(self, interface: int, from_inside: bool) -> TermSum:
        """d or G."""
        stack, terms = self.stack, list[tuple[Term, int]]()
        for source, home in self.sources:
            if (home > interface) == from_inside:
                terms.append((source._term(stack.permittivity(home)), home))
        for (k, inside), wave in self.waves.items():
            if inside != from_inside and (k > interface if from_inside else k < interface):
                terms.append((wave, k + inside))
        factors = [stack.passage(home, interface + from_inside)[0] for _, home in terms]
        return TermSum([term for term, _ in terms], factors)


class Scattering:
    """Solves for sources that share their crowds, which gather toward the first of them."""

    def __init__(self, stack: Stack, sources: Sources, resolution: Resolution) -> None:
        self._stack, self._sources, self._size = stack, sources, mode_count(resolution.degree)
        self._responses = [one.response(self._size) for one in stack.interfaces]
        if any(are_resonant(one.condition).any() for one in self._responses):
            raise self._resonance()
        self.condition = max(float(one.condition.max()) for one in self._responses)
        (source, home), self._fits = sources[0], dict[int, CrowdFit]()
        self._shares = [one.shares(home > k) for k, one in enumerate(stack.interfaces)]
        for k, one in enumerate(stack.interfaces):
            if resolution.most and one.contrast and one.surface.body.closed:
                arguments = one.surface, np.array(source.at), self._shares[k][0], resolution
                if fit := CrowdFit.of(*arguments, source._order):
                    self._fits[k] = fit
        self.holes = {k: fit.holes for k, fit in self._fits.items()}
        self._direct = self._from_sources()

    def solved(self) -> Scattered:
        """The modes answer to the crowds, and each crowd in turn to all the rest."""
        tails: dict[tuple[int, bool], Wave] = {}
        loads: dict[int, Values] = {}
        found, falling = self._with_modes(tails)
        changes = [math.inf, math.inf]
        for _ in range(_MAX_SWEEPS if self._stack.shells else 1):
            change = 0.0
            for k, fit in self._fits.items():
                load = self._load(k, found, falling[:, k])
                step = np.abs(load - loads.get(k, 0)).max()
                change, loads[k] = max(change, step), load
                tails |= {(k, tail.inside): tail for tail in fit.tails(load)}
                found, falling = self._with_modes(tails)
            size = max((np.abs(load).max() for load in loads.values()), default=0.0)
            if change <= _SETTLED * size or change > changes[-2] / 2:
                break
            changes.append(change)
        return found

    def _load(self, interface: int, found: Scattered, amplitudes: Values) -> Values:
        fit, rows = self._fits[interface], []
        points = fit.offsets + self._stack.problem.bodies[interface].center
        for from_inside, share in enumerate(self._shares[interface][1]):
            if (field := found.falling(interface, bool(from_inside))).terms:
                values, gradients = (field.at(points, "outside", slope) for slope in (False, True))
                rows.append(fit.tail(values, gradients, amplitudes[from_inside], share))
        return np.sum(rows, axis=0)

    def _from_sources(self) -> Values:
        """The amplitudes of the sources' own G and d, shape (2, interfaces, modes)."""
        stack = self._stack
        direct = np.zeros((2, len(stack.interfaces), self._size), dtype=complex)
        for (source, home), (k, one) in itertools.product(
            self._sources, enumerate(stack.interfaces)
        ):
            points, charges = source._as_charges(one.surface.body)
            charges = charges * (stack.passage(home, k + (home > k))[0] / stack.permittivity(home))
            own = one.surface.from_charges(points, charges, self._size, home > k)
            if home > k and not source._net_charge:
                own[0] = 0.0  # Rounding must not give a dipole a charge, which would prevail.
            direct[int(home > k), k] += own
        if not np.isfinite(direct).all():
            raise LimitError("the given potential overflows on the body; scale it down")
        real = not direct.imag.any() and not any(np.iscomplexobj(r[0]) for r in self._responses)
        return direct.real.copy() if real else direct

    def _with_modes(self, tails: dict[tuple[int, bool], Wave]) -> tuple[Scattered, Values]:
        """The waves with these tails, and the amplitudes of G and d.

        A tail has no moments up to the top degree, so outward it reaches no mode. Inward it does.
        """
        stack, direct = self._stack, self._direct.copy()
        inward = np.zeros_like(direct[0])
        for (j, inside), tail in tails.items():
            for k in range(j + 1, len(inward)) if inside else ():
                direct[0, k] += stack.passage(j + 1, k)[0] * tail.crowd_on(
                    stack.interfaces[k].surface, self._size
                )
            if inside:
                inward[j] = tail.modes
        reflected = np.zeros_like(inward)[..., None]
        if stack.shells:
            first = self._sweep(reflected, direct, inward)[0]
            rest = np.zeros_like(direct), np.zeros_like(inward)
            total = sum_reflections(lambda guess: self._sweep(guess, *rest)[0], first, reflected)
            if total is None:
                raise self._resonance()
            reflected = total
        _, falling, own = self._sweep(reflected, direct, inward)
        waves = {}
        for k, one in enumerate(stack.interfaces):
            for inside in one.sides:
                wave = Wave.of_modes(one.surface, inside, own[int(inside), k])
                waves[k, inside] = (
                    Wave.sum([wave, tails[k, inside]]) if (k, inside) in tails else wave
                )
        level = falling[0, -1, 0].item() if stack.interfaces[-1].floats else 0.0
        return Scattered(stack, self._sources, waves, level), falling

    def _sweep(
        self, reflected: Values, direct: Values, inward: Values
    ) -> tuple[Values, Values, Values]:
        """From a guess at the waves' part of d, inward and out again: the next; (G, d); (A, B)."""
        stack, size = self._stack, self._size
        falling, own = direct.copy(), np.zeros_like(direct)
        found, passing = np.zeros_like(reflected), np.zeros_like(inward[0])
        for k, (one, response) in enumerate(zip(stack.interfaces, self._responses, strict=True)):
            falling[0, k] += passing
            within = direct[1, k] + reflected[k, :, 0]
            own[1, k] = response.passed_in * falling[0, k] + response.reflected_in * within
            if k < len(stack.shells):
                growing = 2 * one.p * passing + own[1, k] + inward[k]
                passing = stack.shells[k].inward(growing[:, None], one.surface.groups(size))[:, 0]
        for k, response in reversed(list(enumerate(self._responses))):
            falling[1, k] += found[k, :, 0]
            own[0, k] = response.reflected_out * falling[0, k] + response.passed_out * falling[1, k]
            if k:
                outer, inner = stack.interfaces[k - 1].surface, stack.interfaces[k].surface
                leaving = inner.charges(2 * stack.interfaces[k].q * found[k, :, 0] + own[0, k])
                charges = stack.shells[k - 1].outward(leaving[:, None], outer.groups(size))
                found[k - 1] = charges / outer.capacities(size, outer.groups(size))[:, None]
        return found, falling, own

    def _resonance(self) -> Exception:
        materials = self._stack.problem._permittivities
        listed = ", ".join(f"{value:.16g}" for value in materials[1:])
        if all(value.real >= 0 for value in materials):
            return LimitError(
                f"rounding leaves no digit at permittivity {listed}; lower the contrast"
            )
        return ResonanceError(
            f"permittivity {listed} is at a resonance, or too near one to fix the field; "
            "change it, or add a loss such as +0.01j"
        )
