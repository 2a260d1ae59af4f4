"""The limit of a sequence whose order of convergence is not known, and how far to trust it."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..analytic._interface.bodies import outer_radius, surface_deviation
from ..analytic._model import Problem
from .convergence import largest, relative, richardson

# Outside these, three values are taken to agree with a power of h only by chance.
LOWEST_ORDER, HIGHEST_ORDER = 0.5, 6.0
# Two successive orders that differ by no more than this share confirm each other.
_STEADY = 0.3
_SAFETY = 2.0  # On an estimated error, for the terms of higher order that it leaves out.
# Two limits may agree by chance, so we never trust more than this share of a correction.
_DOUBT = 0.1


@dataclass(frozen=True)
class Extrapolation:
    """What a sequence of values says of its limit.

    `order` is that of the last three values, or None if they follow no power of h. `uncertainty`
    is absolute. The values are `asymptotic` if the three before the last show much the same order.
    """

    limit: Any
    uncertainty: float
    order: float | None = None
    asymptotic: bool = False

    def vanishes(self, natural_scale: float) -> bool:
        """Whether the limit is small, and cannot be told from zero."""
        size = largest(self.limit)
        return size <= 3 * self.uncertainty and size <= 1e-4 * natural_scale

    def relative(self, error: float, natural_scale: float) -> float:
        """An error over the limit's largest entry, or over the natural scale if that vanishes."""
        size = 0.0 if self.vanishes(natural_scale) else largest(self.limit)
        return relative(error, size, natural_scale)


def noise_of(problem: Problem, quadrature: float) -> float:
    """The relative error that no refinement removes: of quadrature, and of a CAD model's copy."""
    return quadrature + max(
        3 * surface_deviation(body) / outer_radius(body) for body in problem.bodies
    )


def extrapolate(values: Sequence[Any], sizes: Sequence[float], noise: float = 0) -> Extrapolation:
    """From numbers or arrays on meshes of falling size h, each with that relative `noise`."""
    return _with_noise(_extrapolated(values, sizes), noise)


def extrapolate_geometric(values: Sequence[Any], noise: float) -> Extrapolation:
    """The last of some values whose errors fall by about the same factor each time.

    Its error is taken as no less than the last step, or a tenth of the one before: by symmetry,
    every other step may gain nothing.
    """
    steps = [largest(step) for step in np.diff(np.asarray(values), axis=0)]
    if not steps:
        return Extrapolation(values[-1], math.inf)
    ratio = min(steps[-1] / steps[-2], 0.9) if len(steps) > 1 and steps[-2] else 0.5
    remainder = steps[-1] * max(_SAFETY * ratio / (1 - ratio), 1)
    uncertainty = max(remainder, _DOUBT * steps[-2:][0])
    return _with_noise(Extrapolation(values[-1], uncertainty, None, ratio < 0.5), noise)


def _with_noise(found: Extrapolation, noise: float) -> Extrapolation:
    # What is the same on every mesh was given, and not computed.
    floor = noise * largest(found.limit) if found.uncertainty else 0.0
    return dataclasses.replace(found, uncertainty=found.uncertainty + floor)


def _extrapolated(values: Sequence[Any], sizes: Sequence[float]) -> Extrapolation:
    finest = values[-1]
    if len(values) < 2:
        return Extrapolation(finest, math.inf)
    order = self_order(values[-3:], sizes[-3:])
    if order is None:
        # As if the order were 1, from whichever of the last steps gives the most.
        reaches = [
            largest(np.subtract(finest, value)) / (size / sizes[-1] - 1)
            for value, size in zip(values[-3:-1], sizes[-3:-1], strict=True)
        ]
        return Extrapolation(finest, _SAFETY * max(reaches))
    limit = richardson(values[-2], finest, sizes[-2] / sizes[-1], order)
    correction = largest(limit - finest)
    before = self_order(values[-4:-1], sizes[-4:-1]) if len(values) > 3 else None
    if before is None or not steady(before, order):
        # An order seen once may be luck, so it is believed only up to 2.
        cautious = richardson(values[-2], finest, sizes[-2] / sizes[-1], min(order, 2))
        return Extrapolation(limit, _SAFETY * largest(cautious - finest), order)
    moved = largest(limit - richardson(values[-3], values[-2], sizes[-3] / sizes[-2], before))
    return Extrapolation(limit, max(_SAFETY * moved, _DOUBT * correction), order, True)


def steady(before: float | None, order: float | None) -> bool:
    """Whether two successive orders confirm each other."""
    return before is not None and order is not None and abs(before - order) <= _STEADY * order


def self_order(values: Sequence[Any], sizes: Sequence[float]) -> float | None:
    """The p for which three values are limit + C h^p, if there is a plausible one."""
    if len(values) < 3:
        return None
    first, second = np.diff(np.asarray(values), axis=0)
    along = np.vdot(first, second).real
    if along <= 0.9 * np.linalg.norm(first) * np.linalg.norm(second):
        return None
    order = order_of_steps(float(np.linalg.norm(second) / np.linalg.norm(first)), sizes)
    return order if order is not None and order >= LOWEST_ORDER else None


def order_of_steps(ratio: float, sizes: Sequence[float]) -> float | None:
    """The p in (h2^p - h3^p) / (h1^p - h2^p) = ratio, or None if it is not from 0.1 to 6."""
    from scipy.optimize import brentq

    coarse, fine = sizes[0] / sizes[1], sizes[2] / sizes[1]

    def excess(order: float) -> float:
        return (1 - fine**order) / (coarse**order - 1) - ratio

    if not excess(0.1) > 0 > excess(HIGHEST_ORDER):
        return None
    return float(brentq(excess, 0.1, HIGHEST_ORDER))
