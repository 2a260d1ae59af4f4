"""bempp-cl on waves. Times leave out its import and the compiling of its mesh routines."""

import math

import numpy as np
from bench_waves import DIRECTIONS, FLUID, acoustic
from timing import Workload, timed

import ellip_bem as eb

PROBLEM = acoustic(1, **FLUID)  # That of `acoustic-ka1`.


def far_field(problem, **options):
    eb.solve(problem, "bem", mesh=eb.mesh(problem))
    seconds, solution = timed(lambda: eb.solve(problem, "bem", **options))
    more, found = timed(lambda: solution.far_field(DIRECTIONS))
    wanted = eb.solve(problem, tolerance=1e-10).far_field(DIRECTIONS)
    error = np.abs(found - wanted).max() / np.abs(wanted).max()
    triangles = len(solution.surfaces[0].cells)
    note = f"far field to {error:.1e}, {triangles:,} triangles, {solution.backend}"
    return {"seconds": seconds + more, "note": note}


def maxwell_study():
    problem = eb.load("maxwell-dielectric")
    eb.solve(PROBLEM, "bem", mesh=eb.mesh(PROBLEM))
    seconds, report = timed(lambda: eb.study(problem))
    assert report.passed, str(report)
    error, order = report.levels[-1].errors["far_field"], report.order["far_field"]
    return {"seconds": seconds, "note": f"far field to {error:.1e}, order {order:.2f}"}


WORKLOADS = {
    "bem-acoustic-mesh": Workload(
        lambda: far_field(PROBLEM, mesh=eb.mesh(PROBLEM, 2)), math.inf, 2000
    ),
    "bem-acoustic-limit": Workload(lambda: far_field(PROBLEM), math.inf, 5000),
    "bem-maxwell-study": Workload(maxwell_study, math.inf, 3000),
}
