"""The degrees that the series of a problem of scattering needs, and that it can afford."""

import itertools
import math

import numpy as np

from .._base import LimitError
from .._engines.helmholtz.frame import WaveFrame
from .._engines.helmholtz.gap import shared_mirrors
from .._engines.modal import decay_rate
from .problem import WaveProblem

MAX_DEGREE = 100  # Bounds the memory and time of the dense systems.
_MAX_BYTES = 2**32  # Of the matrices of layers, or of light from a dipole.
_GAP_BYTES = 64  # Four complex blocks, for each pair of harmonics that no symmetry keeps apart.


def highest_degree(problem: WaveProblem, surface_bytes: float) -> int:
    """The limit, where each surface takes so many bytes for each pair of harmonics."""
    if problem._is_plain:
        return MAX_DEGREE
    frames = [WaveFrame(body) for body in problem.bodies]
    gaps = sum(_GAP_BYTES >> len(shared_mirrors(*pair)) for pair in itertools.pairwise(frames))
    return min(MAX_DEGREE, int((_MAX_BYTES / (gaps + surface_bytes * len(frames))) ** 0.25) - 2)


def source_degree(problem: WaveProblem, tolerance: float, limit: int) -> int:
    """Coefficients fall geometrically, as they do for a charge in electrostatics."""
    degree, target = 0, min(max(tolerance, 1e-16), 1e-2) / 300
    for source, region in problem._sources:
        for surface in range(max(region - 1, 0), min(region + 1, len(problem.bodies))):
            body = problem.bodies[surface]
            rate = decay_rate(WaveFrame(body).falloff(source.at, 0))
            if limit * rate > math.log(1e-4):
                gap = body._distances(np.array([source.at]))[0]
                rounder = ", make the body rounder" * (surface < region)
                raise LimitError(
                    f"{source} is {gap:.3g} from the surface, too near for its series to converge "
                    f"within degree {limit}; move it away{rounder}, or use a numerical method"
                )
            degree = max(degree, math.ceil(math.log(target) / rate + 2 + problem._size / 2))
    return degree
