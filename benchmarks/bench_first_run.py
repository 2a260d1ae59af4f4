"""Whole commands with an empty cache of kernels, against the same commands with a full one."""

import math
import os
import resource
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import meshio
import numpy as np
from timing import Workload

import ellip_bem as eb

PROGRAM = str(Path(sys.executable).with_name("ellip-bem"))
POINTS = np.array([[4, 0, 1], [0, 1, 0.5], [1, 3, 2], [-2, 2, 2], [5, 5, -5]])
UNIFORM = "dielectric-ellipsoid"


def cpu_seconds(arguments, cache, always="0"):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "ELLIP_BEM_ALWAYS_COMPILE": always}
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(
        [PROGRAM, *map(str, arguments)], env=environment, check=True, capture_output=True
    )
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def warm(arguments, folder):
    """The first of these runs fills the cache."""
    return min(cpu_seconds(arguments, folder / "full", "1") for _ in range(4))


def five_points(name, folder):
    path, values = folder / "five.csv", eb.solve(name).potential(POINTS)
    np.savetxt(path, np.c_[POINTS, values], delimiter=",", header="x,y,z,potential", comments="")
    return ["check", name, path]


def two_meshes(name, folder):
    paths = [folder / f"{level}.vtu" for level in (0, 1)]
    for level, path in enumerate(paths):
        mesh = eb.mesh(name, level, volume=True)
        values = {"potential": eb.solve(name).potential(mesh.points)}
        meshio.write(path, meshio.Mesh(mesh.points, [("tetra", mesh.cells)], point_data=values))
    return ["check", name, *paths]


def solving(name, folder):
    return ["solve", name]


def first_run(command, name, in_checks=None):
    """The goal is four times its own warm time, or so many warm checks of five points."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        arguments = command(name, folder)
        cold = min(cpu_seconds(arguments, folder / f"empty-{k}") for k in range(2))
        own = warm(arguments, folder)
        note, goal = f"{cold / own:.1f} times its warm time", 4 * own
        if in_checks:
            unit = warm(five_points(UNIFORM, folder), folder)
            note, goal = f"{note}; {cold / unit:.1f} warm checks", in_checks * unit
    return {"seconds": cold, "goal": goal, "note": note}


def row(*arguments):
    return Workload(partial(first_run, *arguments), math.nan, 1000, one_thread=True)


WORKLOADS = {
    "first-check": row(five_points, UNIFORM),
    "first-check-meshes": row(two_meshes, UNIFORM),
    "first-check-layers": row(two_meshes, "layered-confocal"),
    "first-solve": row(solving, UNIFORM),
    "first-point-charge": row(solving, "conductor-point-charge", 5),
    "first-offset-core": row(solving, "layered-offset-core", 5),
    "first-eddy-currents": row(solving, "eddy-ellipsoid", 5),
}
