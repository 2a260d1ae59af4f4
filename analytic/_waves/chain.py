"""Nested surfaces that scatter to one another. One body is a chain of one.

Each surface answers as a body of its own, between the materials on its two sides. What it sends
to its neighbours adds to their loads, and GMRES sums those reflections.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from .._base import LimitError
from .._base.types import EPSILON, Values
from .._engines.helmholtz.frame import WaveFrame
from .._engines.helmholtz.gap import Gap
from .._engines.linear import jitter
from .._engines.spherical.harmonics import degree_of, degrees_and_orders
from .._engines.spherical.iteration import sum_reflections

# The residuals that are sought and that are accepted, of a solution and of its rounding.
_FINE, _ROUGH = (4 * EPSILON, 1e-3), (1e-2, 0.5)


class Chain(ABC):
    """Loads and states have shape (surfaces, parts, harmonics, columns).

    Attributes
    ----------
    condition : By how much the fields between the surfaces magnify rounding.
    """

    condition: float

    def __init__(self, surfaces: Sequence[Any], degree: int) -> None:
        """Each surface has a `frame`, and outgoing `modes`."""
        self.degree = degree
        self.frames: list[WaveFrame] = [one.frame for one in surfaces]
        self._gaps = [
            Gap(outer.frame, inner.frame, inner.modes, degree + 1)
            for outer, inner in pairwise(surfaces)
        ]

    @abstractmethod
    def _answer(self, surface: int, load: Values, noisy: bool) -> Values:
        """The state of one surface by itself, and if `noisy` a typical error of rounding in it.

        They lie along a new first axis.
        """

    @abstractmethod
    def _inward(self, surface: int, state: Values) -> Values:
        """The load that a surface puts on the next."""

    @abstractmethod
    def _outward(self, surface: int, state: Values) -> Values:
        """The load on a surface from the state of the next."""

    def solve(self, loads: Values) -> tuple[Values, Values]:
        """The state, and a typical error of rounding in it."""
        alone, noise = self._answers(loads, noisy=True)
        if len(loads) == 1:
            return alone, noise
        state = self._summed(alone, *_FINE)
        exchanged = self._exchanged(state)
        # One more reflection gives small entries their own digits, and shows the residual.
        better, noise = self._answers(loads + exchanged, noisy=True)
        # Rounding in a field's samples reaches every harmonic, and the low ones most.
        degrees = degrees_and_orders(degree_of(loads.shape[2]))[0][:, None]
        leaks = np.abs(exchanged).max(axis=2, keepdims=True) / (1 + degrees) ** 2
        noise += self._answers(self.condition * jitter(np.abs(exchanged) + leaks), noisy=False)[0]
        spread = self._exchanged(self._summed(noise + (better - state), *_ROUGH))
        return better, noise + self._answers(spread, noisy=False)[0]

    def _exchanged(self, state: Values) -> Values:
        """The loads that the surfaces put on each other."""
        inward = [self._inward(k, one) for k, one in enumerate(state[:-1])]
        outward = [self._outward(k, one) for k, one in enumerate(state[1:])]
        return np.array([0 * inward[0], *inward]) + np.array([*outward, 0 * outward[0]])

    def _answers(self, loads: Values, noisy: bool) -> Values:
        return np.stack([self._answer(k, load, noisy) for k, load in enumerate(loads)], axis=1)

    def _sweep(self, state: Values, alone: Values) -> Values:
        """Inward, so that each surface meets the newest state of the one before (Gauss-Seidel)."""
        result = alone.copy()
        for k in range(len(state)):
            loads = [self._inward(k - 1, result[k - 1])] if k else []
            loads += [self._outward(k, state[k + 1])] if k + 1 < len(state) else []
            result[k] += self._answer(k, np.sum(loads, axis=0), noisy=False)[0]
        return result

    def _summed(self, alone: Values, sought: float, accepted: float) -> Values:
        nothing = np.zeros_like(alone)
        first = self._sweep(nothing, alone).reshape(len(alone), -1, alone.shape[-1])

        def reflect(state: Values) -> Values:
            return self._sweep(state.reshape(alone.shape), nothing).reshape(first.shape)

        found = sum_reflections(reflect, first, first, sought, accepted)
        if found is None:
            raise LimitError(
                "the reflections between the layers do not settle, as at a sharp resonance of a "
                "shell; add a loss, or lower the wavenumber"
            )
        return found.reshape(alone.shape)
