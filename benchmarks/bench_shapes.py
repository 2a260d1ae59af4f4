"""Bodies of any shape, and NGSolve. A workload that misses its accuracy raises."""

import json
import sys
from functools import partial
from pathlib import Path

import numpy as np
from timing import Workload, timed

import ellip_bem as eb
from ellip_bem.meshes._generate.graded import graded_surface

CASES = json.loads((Path(__file__).parents[1] / "tests/data/shapes/cases.json").read_text())
KNOWN = {
    case["name"]: (case["problem"], {one["quantity"]: one["expected"] for one in case["checks"]})
    for case in CASES["cases"]
    if "problem" in case and case["problem"]["body"]["shape"] != "ellipsoid"
}
# Graded constant panels with extrapolation, by an independent program; good to 1e-6.
KNOWN["octahedron"] = (
    {"kind": "conductor", "body": {"shape": "octahedron", "edge": 1}},
    {"capacitance": 4 * np.pi * 0.509457, "polarizability": 3.550801 * 2**0.5 / 3 * np.eye(3)},
)
ELLIPSOID = eb.Conductor(eb.Ellipsoid(3, 2, 1))


def error(value, expected):
    return float(np.abs(np.subtract(value, expected)).max() / np.abs(expected).max())


def require(met, note):
    if not met:
        raise SystemExit(f"the accuracy is missed: {note}")


def compile_our_kernels():
    eb.solve(ELLIPSOID)
    eb.Cube(1).contains([0, 0, 0])


def cube():
    compile_our_kernels()
    problem, known = KNOWN["cube-conductor"]
    seconds, solution = timed(lambda: eb.solve(problem, "bem", tolerance=2e-5))
    errors = [error(solution.values[name], value) for name, value in known.items()]
    note = f"{solution.unknowns:,} triangles; errors {errors[0]:.1e} (C), {errors[1]:.1e} (alpha)"
    require(errors[0] <= 1e-5 and errors[1] <= 1e-4, note)
    return {"seconds": seconds, "note": note}


def error_bars(method):
    """Every shape at two tolerances: the true error is below the estimate, and that below them."""
    compile_our_kernels()
    total, ratios = 0.0, []
    for case, (problem, known) in KNOWN.items():
        for tolerance in (1e-2, 1e-3) if method == "bem" else (1e-2,):
            seconds, solution = timed(partial(eb.solve, problem, method, tolerance=tolerance))
            total += seconds
            for name, value in known.items():
                true, estimate = error(solution.values[name], value), solution.error_estimates[name]
                line = f"{case} {tolerance:g} {name}: {true:.1e}, estimated {estimate:.1e}"
                print(f"{line}, {solution.unknowns} unknowns, {seconds:.1f} s", file=sys.stderr)
                require(true <= estimate <= tolerance, line)
                ratios.append(estimate / true)
    spread = f"least {min(ratios):.1f}, median {np.median(ratios):.1f}"
    return {"seconds": total, "note": f"{len(ratios)} estimates over true errors: {spread}"}


def ngsolve_ellipsoid():
    compile_our_kernels()
    seconds, solution = timed(lambda: eb.solve(ELLIPSOID, "ngsolve", tolerance=1e-6))
    true = error(solution.capacitance, eb.solve(ELLIPSOID).capacitance)
    estimate = solution.error_estimates["capacitance"]
    note = f"order {solution.order}; error {true:.1e}, estimated {estimate:.1e}"
    require(true <= estimate <= 1e-6, note)
    return {"seconds": seconds, "note": note}


def ngsolve_large():
    compile_our_kernels()
    mesh = graded_surface(ELLIPSOID.body, 33).mesh
    seconds, solution = timed(lambda: eb.solve(ELLIPSOID, "ngsolve", mesh=mesh))
    true = error(solution.capacitance, eb.solve(ELLIPSOID).capacitance)
    note = f"{solution.unknowns:,} flat triangles by the FMM; error {true:.1e}"
    require(true <= 2e-4, note)
    return {"seconds": seconds, "note": note}


WORKLOADS = {
    "cube": Workload(cube, 300, 8000),
    "error-bars": Workload(partial(error_bars, "bem"), 600, 8000),
    "error-bars-ngsolve": Workload(partial(error_bars, "ngsolve"), 600, 8000),
    "ngsolve-ellipsoid": Workload(ngsolve_ellipsoid, 30, 8000),
    "ngsolve-50000": Workload(ngsolve_large, 900, 8000),
}
