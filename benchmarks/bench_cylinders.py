"""Waves on elliptic cylinders, and the error bars of boundary elements on polygons."""

from functools import partial
from math import gamma

import numpy as np
from timing import Workload, timed

import ellip_bem as eb

POINTS = np.random.default_rng(0).uniform(-1.5, 1.5, (100_000, 2))
FLUID = {"boundary": "penetrable", "density_ratio": 1.8, "sound_speed_ratio": 0.8 - 0.01j}
SLENDER = eb.Acoustic(eb.Ellipse(1, 0.05), 60, [3, 4], boundary="hard")
PENETRABLE = eb.Acoustic(eb.Ellipse(1, 0.6), 60, [3, 4], **FLUID)


def scattering(problem):
    def solved():
        solution = eb.solve(problem)
        return solution, solution.values

    eb.solve("cylinder-sound-hard")
    seconds, (solution, _) = timed(solved)
    estimate = solution.error_estimates["far_field"]
    return {"seconds": seconds, "note": f"degree {solution.degree}; far field to {estimate:.0e}"}


def field(problem):
    solution = eb.solve(problem)
    solution.pressure(POINTS[:1000])
    return {"seconds": timed(lambda: solution.pressure(POINTS))[0]}


def wires():
    """Regular polygons, whose logarithmic capacity is known from their conformal maps."""
    ratios = []
    for count in (3, 4, 5, 6, 8, 20, 100):
        corners = np.exp(2j * np.pi * np.arange(count) / count)
        capacity = abs(corners[1] - 1) * gamma(1 / count) / gamma(0.5 + 1 / count)
        expected = 2 * capacity**2 / 4 ** (1 + 2 / count) * np.eye(2)
        problem = eb.Conductor(eb.Polygon(np.column_stack([corners.real, corners.imag])))
        for tolerance in (1e-3, 1e-5, 1e-6):
            solution = eb.solve(problem, "bem", tolerance=tolerance)
            error = np.abs(solution.polarizability - expected).max() / expected.max()
            estimate = solution.error_estimates["polarizability"]
            assert error <= estimate <= tolerance
            ratios.append(estimate / error)
    return f"{len(ratios)} estimates: at least {min(ratios):.2g} times the true error"


def error_bars():
    eb.solve("conductor-square-wire", "bem")
    seconds, note = timed(wires)
    return {"seconds": seconds, "note": note}


WORKLOADS = {
    "cylinder-ka60": Workload(partial(scattering, SLENDER), 2, 1000, True),
    "cylinder-ka60-fluid": Workload(partial(scattering, PENETRABLE), 2, 1000, True),
    "cylinder-field-1e5": Workload(partial(field, PENETRABLE), 10, 1000, True),
    "error-bars-polygons": Workload(error_bars, 60, 2000),
}
