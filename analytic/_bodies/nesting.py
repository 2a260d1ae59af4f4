"""Whether one body lies inside another."""

import numpy as np

from .._base.types import Floats
from .ellipsoids import Body


def reach(outer: Body, inner: Body) -> float:
    """How far `inner` extends from the origin where `outer` is the unit ball."""
    turn = np.transpose(outer.rotation) @ inner.rotation
    stretch = turn * inner._semi_axes / outer._semi_axes[:, None]
    return farthest(stretch, outer.to_local(inner.center) / outer.axes)


def farthest(stretch: Floats, shift: Floats) -> float:
    """The largest |M u + d| on the unit sphere.

    Its square is the least value, for t above every s^2, of the convex function
    t + |d|^2 + sum (s e)^2 / (t - s^2), with M = U diag(s) V^T and e = U^T d.
    """
    directions, stretches, _ = np.linalg.svd(stretch)
    pulls = stretches * (shift @ directions)
    gaps = stretches[0] ** 2 - stretches**2
    low, high = 0.0, float(np.linalg.norm(pulls)) + 1e-30
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if ((pulls / (middle + gaps)) ** 2).sum() > 1 else (low, middle)
    least = stretches[0] ** 2 + high + shift @ shift + (pulls**2 / (high + gaps)).sum()
    return float(np.sqrt(least))
