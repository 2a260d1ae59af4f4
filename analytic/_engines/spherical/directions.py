"""The rule over an octant of directions e, for integrands that hold rho = 1 / |A^-1 e|.

rho is the support function of the ellipsoid A. It peaks sharply toward the long axes of a flat or
slender body, so the panels are graded toward the edges of the octant.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._base.quadrature import gauss, graded_edges
from ..._base.types import Floats

_LEAST_NODES = 14  # On each panel, for the peak alone; `turns` adds those for the oscillation.


class Arc(NamedTuple):
    """A rule for an angle from 0 to pi/2. Cosines and sines keep their digits at both ends."""

    cosines: Floats
    sines: Floats
    weights: Floats


class OctantRule(NamedTuple):
    """A product rule. Arrays over its nodes have shape (polar, azimuth)."""

    polar: Arc
    azimuth: Arc

    @property
    def directions(self) -> Floats:
        """Shape (3, polar, azimuth)."""
        polar, azimuth = self
        across = [np.outer(polar.sines, wave) for wave in (azimuth.cosines, azimuth.sines)]
        return np.array([*across, np.outer(polar.cosines, np.ones_like(azimuth.sines))])

    @property
    def weights(self) -> Floats:
        """They sum to 4 pi: an integrand that is even in x, y and z needs just one octant."""
        return 8 * np.outer(self.polar.sines * self.polar.weights, self.azimuth.weights)


def octant_rule(axes: Floats, degree: int, phase: float = 0.0) -> OctantRule:
    """For two harmonics of `degree` times powers of rho, and exp(2i phase rho / max(axes))."""
    a, b, c = axes
    polar = arc(min(a, b) / c, c / max(a, b), degree, phase)
    return OctantRule(polar, arc(b / a, a / b, degree, phase))


def arc(first_width: float, last_width: float, degree: int, phase: float = 0.0) -> Arc:
    """The rule for one angle, given the widths of the peaks at its two ends."""
    if last_width < first_width:
        cosines, sines, weights = arc(last_width, first_width, degree, phase)
        return Arc(sines, cosines, weights)
    both = last_width < 1
    end = np.pi / 4 if both else np.pi / 2
    near, weights = _graded(first_width, end, degree, phase)
    far, others = _graded(last_width, end, degree, phase) if both else (np.zeros(0), np.zeros(0))
    return Arc(
        np.concatenate([np.cos(near), np.sin(far)]),
        np.concatenate([np.sin(near), np.cos(far)]),
        np.concatenate([weights, others]),
    )


def _graded(width: float, end: float, degree: int, phase: float) -> tuple[Floats, Floats]:
    edges = end * graded_edges(min(width / end, 1.0))
    support = 1 / np.hypot(1, edges / width)
    turns = 0.6 * (degree + phase) * np.diff(edges) + (phase + degree / 3) * -np.diff(support)
    rules = [
        gauss(_LEAST_NODES + math.ceil(extra), edges[k : k + 2]) for k, extra in enumerate(turns)
    ]
    return np.concatenate([rule[0] for rule in rules]), np.concatenate([rule[1] for rule in rules])
