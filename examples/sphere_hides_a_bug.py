"""A normal taken at the wrong point passes on a sphere, and fails on an ellipsoid.

The bound charge of a dielectric obeys an equation with the adjoint double layer K'.
Taking the normal at the source in place of the target gives K, which on a sphere is
the same operator.
"""

from functools import partial

import numpy as np

import ellip_bem as eb

FIELD, PERMITTIVITY = np.array([0.3, 1, -0.7]), 10


def bound_charge(problem, mesh, bug):
    """(eps + 1) / (eps - 1) sigma / 2 = n . E0 + K' sigma, by the midpoint rule."""
    normals, areas = mesh.normals, mesh.measures
    offsets = mesh.centroids[:, None] - mesh.centroids
    heights = (offsets * (-normals[None, :] if bug else normals[:, None])).sum(axis=2)
    distances = np.linalg.norm(offsets, axis=2) + np.eye(len(areas))
    kernel = heights / (4 * np.pi * distances**3)
    # Gauss's law gives a triangle's own term: half of its flux crosses the surface.
    operator = kernel * areas + np.diag(0.5 - areas @ kernel)
    jump = (PERMITTIVITY + 1) / (PERMITTIVITY - 1) / 2
    return np.linalg.solve(jump * np.eye(len(areas)) - operator, normals @ FIELD)


bodies = {"sphere": eb.Ellipsoid(1, 1, 1), "ellipsoid": eb.Ellipsoid(3, 2, 1)}
errors = {}
for shape, body in bodies.items():
    problem = eb.Dielectric(body, PERMITTIVITY, applied=eb.UniformField(FIELD))
    for bug in (False, True):
        solver = partial(bound_charge, bug=bug)
        report = eb.study(problem, solver, levels=3, quantity="surface_density")
        name = f"{shape}, {'with' if bug else 'without'} the bug"
        errors[name] = [level.errors["surface_density"] for level in report.levels]
        print(
            f"{name:27} error {errors[name][-1]:.3f}, "
            f"{'passed' if report else 'FAILED'}"
        )

triangles = [level.unknowns for level in report.levels]
eb.plot_spectrum(
    (triangles, errors),
    "sphere_hides_a_bug.png",
    parameter="triangles",
    quantity="relative error of the bound charge",
    log="xy",
)
