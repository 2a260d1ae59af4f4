"""The points at which the error of a series is judged."""

from collections.abc import Sequence

import numpy as np

from .._base.types import ArrayLike, Floats, Integers
from .._bodies.ellipsoids import Body
from .._engines.crowds.placing import fibonacci

SAMPLE = 300  # Of more points than this, about so many choose the degree for all.
_EVEN_PROBES = 200


def sample_rows(points: Floats, bodies: Sequence[Body], places: Sequence[ArrayLike]) -> Integers:
    """All of a few points. Of many, some at even steps and those where a series is slowest.

    Those are the nearest to each surface, and to each of the `places` of sources.
    """
    if len(points) <= SAMPLE:
        return np.arange(len(points))
    even = np.arange(0, len(points), len(points) // SAMPLE + 1)
    nearest = [np.linalg.norm(points - np.asarray(at), axis=1).argmin() for at in places]
    return np.union1d(even, [*nearest, *(body._distances(points).argmin() for body in bodies)])


def probes(bodies: Sequence[Body], places: Sequence[ArrayLike]) -> Floats:
    """Points of the surfaces, where errors peak: spread evenly, and at the feet of sources."""
    rows, even = np.reshape(np.array(places), (-1, 3)), fibonacci(_EVEN_PROBES)
    return np.vstack([one for body in bodies for one in (body._at(even), body.nearest_point(rows))])
