"""Parts of real size from STL files, and seconds against digits for each method.

Times are CPU seconds on one thread. A workload that misses its accuracy raises.
"""

import json
import math
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import meshio
import numpy as np
from bench_shapes import ELLIPSOID, KNOWN, error, require
from scipy.special import elliprf
from timing import Workload, cpu_timed, peak_megabytes

import ellip_bem as eb
from ellip_bem._exchange.bempp_library import chosen_backend
from ellip_bem.analytic._bodies.shapes.chart import cut

TOLERANCE = 1e-2
# A size in triangles, and the megabytes that it may take. The second may take 8 times as long.
SIZES = (20_000, 2000), (100_000, 6000)
PLACES = (0, 0, 0), (1.5, 0.25, 0.125)


def cubes(folder, places, triangles):
    """Unit cubes in one STL file, cut evenly into about that many triangles in all."""
    whole = eb.Cube(1)._chart.parameters
    corners = cut(whole, math.ceil((triangles / len(whole) / len(places)) ** 0.5))
    points = np.concatenate([corners + place for place in places]).reshape(-1, 3)
    points, cells = np.unique(points.round(9) + 0.0, return_inverse=True, axis=0)
    path = Path(folder, f"{len(cells)}-{places[0][0]}.stl")
    meshio.write(path, meshio.Mesh(points, [("triangle", cells.reshape(-1, 3))]), binary=True)
    return eb.read_body(path)


def problem_of(kind, folder, triangles):
    if kind == "cluster":
        bodies = [cubes(folder, [place], triangles / 2) for place in PLACES]
        return eb.Cluster(
            [eb.Layer(body, conductor=True, voltage=k + 1) for k, body in enumerate(bodies)]
        )
    body = cubes(folder, PLACES if kind == "pieces" else PLACES[:1], triangles)
    return eb.Dielectric(body, 0) if kind == "dielectric" else eb.Conductor(body, voltage=1)


def known_values(kind, folder):
    """Published for one cube. For two, from dense solves on graded meshes, with their estimates."""
    if kind in ("conductor", "dielectric"):
        return KNOWN["cube-conductor" if kind == "conductor" else "cube-zero-permittivity"][1], {}
    tolerance = 3e-2 if kind == "cluster" else 1e-3  # Its forces converge far later than the rest.
    solution = eb.solve(problem_of(kind, folder, 1), "bem", tolerance=tolerance)
    return solution.values, solution.error_estimates


def solve_one(kind, triangles):
    """In a process of its own, for the sake of its peak memory. Reading the file counts."""

    def work(folder):
        if kind != "dense":
            solution = eb.solve(problem_of(kind, folder, triangles), "bem", tolerance=TOLERANCE)
            return solution, solution.error_estimates
        with warnings.catch_warnings(action="ignore", category=eb.AccuracyWarning):
            backend = chosen_backend(None)
            return eb.solve(problem_of(kind, folder, triangles), "bem", backend=backend), {}

    with tempfile.TemporaryDirectory() as folder:
        seconds, (solution, estimates) = cpu_timed(partial(work, folder))
    values = {name: np.asarray(value).real.tolist() for name, value in solution.values.items()}
    found = {"seconds": seconds, "megabytes": peak_megabytes(), "unknowns": solution.unknowns}
    return found | {"values": values, "estimates": estimates}


def in_child(kind, triangles):
    command = [sys.executable, __file__, kind, str(triangles)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def parts():
    """Its seconds are those of the slowest small part, and its goal those of the dense solve."""
    eb.solve(eb.Conductor(eb.Cube(1)), "bem", backend="fmm", tolerance=0.1)
    dense, slowest, growths = in_child("dense", SIZES[0][0]), 0.0, []
    print(f"dense: {dense['seconds']:.0f} s, {dense['megabytes']:.0f} MB", file=sys.stderr)
    for kind in ("conductor", "dielectric", "pieces", "cluster"):
        with tempfile.TemporaryDirectory() as folder:
            known, doubts = known_values(kind, folder)
        times = []
        for triangles, megabytes in SIZES:
            found = in_child(kind, triangles)
            times.append(found["seconds"])
            line = f"{kind} {triangles}: {times[-1]:.0f} s, {found['megabytes']:.0f} MB"
            print(f"{line}, {found['unknowns']} triangles at last", file=sys.stderr, flush=True)
            require(found["megabytes"] <= megabytes, line)
            for name, value in known.items():
                true, estimate = error(found["values"][name], value), found["estimates"][name]
                doubt = doubts.get(name, 0)
                line = f"  {name}: {true:.1e} (+- {doubt:.0e}), estimated {estimate:.1e}"
                print(line, file=sys.stderr, flush=True)
                require(true - doubt <= estimate <= TOLERANCE, line)
        slowest, growths = max(slowest, times[0]), [*growths, times[1] / times[0]]
    note = f"five times the triangles take at most {max(growths):.1f} times as long"
    require(max(growths) <= 8, note)
    return {"seconds": slowest, "goal": dense["seconds"], "note": note}


def digits():
    """The (3, 2, 1) capacitance at falling tolerances, after a first solve that compiles."""
    true, total = 4 * np.pi / elliprf(9, 4, 1), 0.0
    runs = {
        "exact": ({}, [1e-12]),
        "bem": ({"method": "bem"}, [1e-2, 1e-3]),
        "bem, fmm": ({"method": "bem", "backend": "fmm"}, [1e-2, 1e-3]),
        "fem": ({"method": "fem"}, [1e-2, 1e-3, 1e-4]),
        "ngsolve": ({"method": "ngsolve"}, [1e-2, 1e-3, 1e-4, 1e-6]),
    }
    for name, (options, tolerances) in runs.items():
        eb.solve(ELLIPSOID, tolerance=0.1, **options).capacitance  # noqa: B018
        for tolerance in tolerances:
            seconds, value = cpu_timed(partial(capacitance, tolerance, options))
            found, total = max(error(value, true), 1e-16), total + seconds
            line = f"| {name} | {tolerance:.0e} | {seconds:.2g} | {-math.log10(found):.1f} |"
            print(line, file=sys.stderr, flush=True)
            require(found <= tolerance, line)
    return {"seconds": total, "note": "every method meets every tolerance"}


def capacitance(tolerance, options):
    return eb.solve(ELLIPSOID, tolerance=tolerance, **options).capacitance


WORKLOADS = {
    "parts": Workload(parts, math.inf, 2000, one_thread=True),
    "digits": Workload(digits, 300, 4000, one_thread=True),
}

if __name__ == "__main__":
    print(json.dumps(solve_one(sys.argv[1], int(sys.argv[2]))))
