"""Eddy currents in the ellipsoid (1, 0.7, 0.4)."""

import numpy as np
from timing import Workload, timed

import ellip_bem as eb

BODY = eb.Ellipsoid(1, 0.7, 0.4)
FIELD = eb.UniformField([1, 2, -1])


def problem(size):
    """With |kappa| a = size."""
    return eb.EddyCurrent(BODY, 1, size**2, FIELD)


def compile_kernels():
    eb.solve(problem(1)).flux_density([[0, 0, 0], [2, 0, 0]])


def spectrum():
    compile_kernels()
    frequencies = np.linspace(0, 30**2, 101)[1:]
    seconds, found = timed(lambda: eb.solve(problem(1), tolerance=1e-10).spectrum(frequencies))
    finer = eb.solve(problem(1), tolerance=1e-14).spectrum(frequencies[9::10])
    change = found.magnetic_polarizability[9::10] - finer.magnetic_polarizability
    gap = np.abs(change).max() / np.abs(finer.magnetic_polarizability).max()
    note = f"estimate {found.error_estimate.max():.0e}; {gap:.0e} from tolerance 1e-14"
    return {"seconds": seconds, "note": note}


def million_points():
    compile_kernels()
    points = np.random.default_rng(0).uniform(-1.2, 1.2, (10**6, 3)) * BODY.axes
    seconds, _ = timed(lambda: eb.solve(problem(10), tolerance=1e-8).flux_density(points))
    return {"seconds": seconds, "note": "B at |kappa| a = 10, to 1e-8"}


def thin_skin():
    compile_kernels()
    solution = eb.solve(problem(1000), tolerance=1e-10)
    seconds, _ = timed(lambda: solution.magnetic_polarizability)
    return {"seconds": seconds, "note": "the polarizability at |kappa| a = 1000, to 1e-10"}


def dipole():
    compile_kernels()
    coil = eb.MagneticDipole([1, 2, -1], at=[0.5, 0.5, 1.5])
    solution = eb.solve(eb.EddyCurrent(BODY, 1, 100, coil), tolerance=1e-10)
    seconds, _ = timed(lambda: solution.dissipated_power)
    return {"seconds": seconds, "note": "the power at |kappa| a = 10, to 1e-10"}


WORKLOADS = {
    "eddy-dipole": Workload(dipole, 30, 2000),
    "eddy-spectrum": Workload(spectrum, 10, 1000),
    "eddy-million-points": Workload(million_points, 30, 1000, one_thread=True),
    "eddy-thin-skin": Workload(thin_skin, 10, 2000),
}
