"""Matching modes across confocal interfaces. Every array has a last axis over modes.

Beside an interface a mode is g e + d F, with e = F = 1 there. Continuity of value and flux relates
the pair (G, D) outside to (g, d) inside with no division, so that any permittivity may vanish:

    eps_out G = (eps_out M + eps_in L) g + (eps_out - eps_in) M d
    eps_out D = (eps_out - eps_in) L g + (eps_out L + eps_in M) d

Sweeping outward gives the solution that is regular in the core, and the mirrored sweep the one that
decays at infinity. The response to a source is a multiple of the first within it and of the second
beyond it. *Station* 2k is just outside interface k, and station 2k + 1 just inside.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ..._base.types import EPSILON, Floats, Values
from ..._engines.modal import ModeBasis

Materials = list[complex | None]  # One for each region, from the exterior in. None conducts.
# Of resonances that the modes do not reach, we expect the nearest to magnify an error so much.
LIKELY_GAIN = 1e3
_RESONANT = 1e-2  # A mode with more rounding than this counts as resonant.


class _Stack(NamedTuple):
    materials: Materials
    depolarization: Floats
    complement: Floats
    growth: Floats
    decay: Floats
    touched: Floats

    def mirrored(self) -> "_Stack":
        """The same seen from within: growing and decaying change places."""
        arrays = (self.complement, self.depolarization, self.decay, self.growth)
        return _Stack._make([self.materials[::-1], *(one[::-1] for one in arrays), 1.0])

    def across(self, shell: int) -> Floats:
        """What multiplies a pair from a shell's inner surface to its outer, times `growth`."""
        ratio = self.growth[shell] * self.decay[shell]
        return np.array([np.ones_like(ratio), ratio])


class _Sweep(NamedTuple):
    pairs: Values  # (station, g or d), each scaled to a size near 1
    steps: Values  # The scale at the next station inward, over that at this one
    condition: Floats


class Transfer:
    """The response of a stack of confocal layers, with any conductor earthed."""

    def __init__(self, basis: ModeBasis, materials: Materials) -> None:
        arrays = (basis.depolarization, basis.complement, basis.growth, basis.decay, basis.touched)
        stack = _Stack(materials, *arrays)
        with np.errstate(all="ignore"):
            self._inner, outer = _sweep(stack), _sweep(stack.mirrored())
        self._outer = _Sweep(outer.pairs[::-1, ::-1], outer.steps[::-1], outer.condition)

    @property
    def reflection(self) -> Values:
        """The decaying amplitude outside, for a unit growing one."""
        with np.errstate(all="ignore"):
            return self._inner.pairs[0, 1] / self._inner.pairs[0, 0]

    def respond(self, emitted: Values) -> tuple[Values, Floats]:
        """The total pair at each station, and how much each mode's rounding is magnified.

        `emitted` is what each region's own sources send to the station: a growing wave to the
        even ones, and a decaying wave to the odd.
        """
        inner, outer = self._inner.pairs, self._outer.pairs
        dtype, condition = np.result_type(inner, emitted), self._inner.condition
        inward, outward = np.zeros((2, *emitted.shape), dtype)
        total = np.zeros(inner.shape, dtype)
        with np.errstate(all="ignore"):
            for j in np.flatnonzero(emitted.any(axis=1)).tolist():
                first, second = inner[j, 0] * outer[j, 1], inner[j, 1] * outer[j, 0]
                cancelled = (np.abs(first) + np.abs(second)) / np.abs(first - second)
                condition = np.fmax(condition, cancelled)
                strength, other = emitted[j] / (first - second), 1 - j % 2
                inward[j], outward[j] = strength * outer[j, other], strength * inner[j, other]
            carried = np.zeros_like(inward[0])
            for j, pair in enumerate(inner):
                total[j] += pair * (carried if j % 2 else carried + inward[j])
                carried = (carried + inward[j]) * self._inner.steps[j]
            for j in reversed(range(len(outer))):
                total[j] += outer[j] * (carried + outward[j] if j % 2 else carried)
                carried = (carried + outward[j]) * self._outer.steps[j]
        return total, condition


def _sweep(stack: _Stack) -> _Sweep:
    count, size = stack.depolarization.shape
    dtype = np.result_type(float, *(value for value in stack.materials if value is not None))
    pairs, steps = np.zeros((2 * count, 2, size), dtype), np.zeros((2 * count, size), dtype)
    matrices, bounds = np.zeros((count, 2, 2, size), dtype), np.zeros((count, 2, size))
    steps[1:-1:2] = stack.growth
    for k in reversed(range(count)):
        outer, inner = stack.materials[k : k + 2]
        if inner is None:
            pairs[2 * k, 0], pairs[2 * k, 1] = 1, -stack.touched
            continue
        pairs[2 * k + 1] = [[1], [0]] if k == count - 1 else pairs[2 * k + 2] * stack.across(k)
        if outer is None:
            return _Sweep(pairs, steps, np.ones(size))
        if outer == inner:
            outer = inner = 1.0
        big, small, step = stack.complement[k], stack.depolarization[k], outer - inner
        terms = np.array(
            [
                [[outer * big, step * big], [step * small, outer * small]],
                [[inner * small, 0 * big], [0 * big, inner * big]],
            ]
        )
        pair = (terms * pairs[2 * k + 1]).sum(axis=(0, 2))
        norm = np.abs(pair).max(axis=0)
        pairs[2 * k] = pair / norm
        steps[2 * k] = outer / norm
        matrices[k] = terms.sum(axis=0) / norm
        bounds[k] = np.abs(terms * pairs[2 * k + 1]).sum(axis=(0, 2)) / norm
    return _Sweep(pairs, steps, _condition(stack, matrices, bounds, pairs[0, 0]))


def _condition(stack: _Stack, matrices: Values, bounds: Floats, result: Values) -> Floats:
    """The effect of each interface's rounding on the outermost growing amplitude."""
    sensitivity = np.array([np.ones_like(result), np.zeros_like(result)])
    squares = np.zeros(len(result))
    for k, (matrix, bound) in enumerate(zip(matrices, bounds, strict=True)):
        squares += (np.abs(sensitivity) * bound).sum(axis=0) ** 2
        if k < len(matrices) - 1:
            sensitivity = (sensitivity[:, None] * matrix).sum(axis=0) * stack.across(k)
    ratio = np.sqrt(squares) / np.abs(result)
    return np.where(np.isnan(ratio), np.inf, np.maximum(ratio, 1))


def are_resonant(condition: Floats) -> Values:
    """For each mode, whether its rounding is magnified so much that it has no solution."""
    return ~(4 * EPSILON * condition < _RESONANT)


def gain_beyond(basis: ModeBasis, materials: Materials, degree: int) -> float:
    """How much more than the modes of this degree those past it may respond, by resonating.

    An interface resonates where L = eps_out / (eps_out - eps_in). As the degree rises, the values
    of L close in on 1/2, and the shells that split them cease to couple.
    """
    last, gain = np.isin(basis.degrees, (max(degree - 1, 1), degree)), 1.0
    couplings = np.sqrt((basis.growth * basis.decay)[:, last].max(axis=1))
    for k, (outer, inner) in enumerate(itertools.pairwise(materials)):
        if outer is None or inner is None or (outer * inner.conjugate()).real >= 0:
            continue
        band = np.abs(basis.depolarization[k, last] - 0.5).max()
        band += couplings[max(k - 1, 0) : k + 1].sum()
        offset = outer / (outer - inner) - 0.5
        distance = np.hypot(max(abs(offset.real) - band, 0), offset.imag)
        gain = max(gain, float(band / max(distance, 100 * EPSILON)))
    return gain


def monopole_shares(permittivities: list[complex]) -> tuple[Values, bool]:
    """How strong a conductor's monopole is in each region around it, per unit charge.

    If a shell has zero permittivity no flux passes, and the shares are those of the limit, in
    which such shells take all the voltage. The flag says so.
    """
    values = np.array(permittivities)
    blocked = bool((values == 0).any())
    return (values == 0).astype(float) if blocked else 1 / values, blocked
