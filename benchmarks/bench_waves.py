"""The exact acoustic and electromagnetic solutions."""

from functools import partial

import numpy as np
from timing import Workload, timed

import ellip_bem as eb

DIRECTION, POLARIZATION = [1, 2, 2], [2, 1, -2]
DIRECTIONS = np.random.default_rng(0).normal(size=(100, 3))
FLUID = {"boundary": "penetrable", "density_ratio": 1.8, "sound_speed_ratio": 1.2}


def acoustic(size, **material):
    return eb.Acoustic(eb.Ellipsoid(1, 0.7, 0.45), size, DIRECTION, **material)


def maxwell(size, **material):
    return eb.Maxwell(eb.Ellipsoid(1, 0.7, 0.4), size, DIRECTION, POLARIZATION, **material)


def layered(kind, layer, size, outer, inner, *waves):
    core = eb.Ellipsoid(0.8, 0.6, 0.45)
    layers = [layer(core.confocal(0.36), *outer), layer(core, *inner)]
    return kind(None, size, *waves, layers=layers)


def far_field(problem):
    def solved(**options):
        solution = eb.solve(problem, **options)
        return solution.degree, solution.far_field(DIRECTIONS)

    eb.solve(maxwell(0.1, permittivity=2)).far_field(DIRECTIONS)
    seconds, (degree, values) = timed(lambda: solved(tolerance=1e-10))
    finer = solved(degree=degree + 5)[1]
    gap = np.abs(values - finer).max() / np.abs(finer).max()
    return {"seconds": seconds, "note": f"degree {degree}; {gap:.0e} from five degrees more"}


def workload(problem, seconds, megabytes=4000):
    return Workload(partial(far_field, problem), seconds, megabytes)


SOUND_IN_LAYERS = layered(eb.Acoustic, eb.AcousticLayer, 4, (1.4, 0.85), (0.5, 1.3), DIRECTION)
LIGHT_IN_LAYERS = layered(
    eb.Maxwell, eb.MaxwellLayer, 4, [2.25], ["4+0.5j"], DIRECTION, POLARIZATION
)
WORKLOADS = {
    "acoustic-ka1": workload(acoustic(1, **FLUID), 1),
    "acoustic-ka10": workload(acoustic(10, **FLUID), 10),
    "acoustic-ka30": workload(acoustic(30, **FLUID), 180),
    "acoustic-ka30-hard": workload(acoustic(30, boundary="hard"), 180),
    "maxwell-ka1": workload(maxwell(1, permittivity=4), 5),
    "maxwell-ka10": workload(maxwell(10, boundary="pec"), 180),
    "maxwell-ka10-dielectric": workload(maxwell(10, permittivity=4), 180),
    "acoustic-layers-ka4": workload(SOUND_IN_LAYERS, 30, 2000),
    "maxwell-layers-ka4": workload(LIGHT_IN_LAYERS, 30, 2000),
    "maxwell-dipole": workload(eb.load("maxwell-dipole"), 30, 2000),
}
