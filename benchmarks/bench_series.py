"""Every built-in problem's field at the points of a volume mesh, against the plain formula."""

import math
import sys
from functools import partial

import numpy as np
from bench_speed import box_points, plain_potential
from timing import Workload, cpu_timed

import ellip_bem as eb
from ellip_bem.analytic._interface.problems import fields_of, has_exact

COUNT, TOLERANCE = 10**5, 1e-8
# How many times slower than the plain formula a field may be. 20 stands for 50,000 points a second.
GOAL, GRADIENT_FACTOR, HARD_FACTOR = 20, 2, 5
PLANES = "conductor-between-planes"
PLANES_GOAL = GOAL * 50_000 / 54_000
BODY = eb.Ellipsoid(1.2, 0.8, 1)
TOP = np.array([0.48, 0.64, 0.6]) * BODY.axes
NEAR = {
    "charge beside a conductor": eb.Conductor(BODY, applied=eb.PointCharge(1, at=1.01 * TOP)),
    "dipole within a dielectric": eb.Dielectric(
        BODY, 4, applied=eb.PointDipole([1, -0.5, 2], at=0.99 * TOP)
    ),
}


def cpu_seconds(work):
    """The less of two runs. The first may compile, and refine a series."""
    return cpu_timed(work, 2)[0]


def mesh_points(problem):
    """At random within the cells, as many in a small one as in a large one."""
    random, corners = np.random.default_rng(0), eb.mesh(problem, 1, volume=True).corners
    shares = random.dirichlet(np.ones(corners.shape[1]), COUNT)
    return np.einsum("nk,nkd->nd", shares, corners[random.integers(len(corners), size=COUNT)])


def slab_points(problem):
    """Out to three separations from the body, so that most take the slab's modes."""
    low, high = problem.planes.at
    reach = 3 * (high - low)
    return np.random.default_rng(0).uniform((-reach, -reach, low), (reach, reach, high), (COUNT, 3))


def rows():
    """A name, a problem, its points and its goal."""
    for name, problem in eb.cases().items():
        if name == PLANES:
            yield name, problem, mesh_points, PLANES_GOAL
            yield "the same, far along the planes", problem, slab_points, PLANES_GOAL
        elif has_exact(problem):
            layered_wave = problem.kind in ("acoustic", "maxwell") and len(problem.bodies) > 1
            yield name, problem, mesh_points, GOAL * (HARD_FACTOR if layered_wave else 1)
    for name, problem in NEAR.items():
        yield name, problem, mesh_points, GOAL * HARD_FACTOR


def series():
    """Its seconds are those of the field that is nearest its goal, or farthest past it."""
    results, plain = [], partial(plain_potential, box_points(10**6))
    unit = cpu_seconds(plain) * COUNT / 10**6
    print(f"The plain formula gives {COUNT / unit:,.0f} points a second.", file=sys.stderr)
    for name, problem, points_of, goal in rows():
        solution, points = eb.solve(problem, tolerance=TOLERANCE), points_of(problem)
        goals = {next(iter(fields_of(problem))): goal}
        if "gradient" in fields_of(problem):
            goals["gradient"] = GRADIENT_FACTOR * goal
        line = f"{name:32}"
        for field, most in goals.items():
            seconds = cpu_seconds(partial(getattr(solution, field), points))
            results.append((seconds / (most * unit), seconds, f"{name} {field}"))
            line += f"{field:>16}{COUNT / seconds:12,.0f}/s{seconds / unit:6.1f} of {most:<4.3g}"
        print(line, file=sys.stderr, flush=True)
    (share, seconds, worst), missed = max(results), [one[2] for one in results if one[0] > 1]
    note = f"missed by {', '.join(missed)}" if missed else f"{worst} is nearest its goal"
    return {"seconds": seconds, "goal": seconds / share, "note": f"{len(results)} fields; {note}"}


WORKLOADS = {"series": Workload(series, math.nan, 2000, one_thread=True)}
