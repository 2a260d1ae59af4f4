"""Solve the sample problem with DOLFINx, from our XDMF meshes, and write its usual output.

Run in the output folder, with the folder of the meshes as the argument; also under `mpirun -n 2`.
"""

import json
import sys
from pathlib import Path

import dolfinx_solver as recipe
import numpy as np
import ufl
from dolfinx import fem, io
from dolfinx.io import vtkhdf
from exact_field import PROBLEM, potential
from mpi4py import MPI

WORLD = MPI.COMM_WORLD


def solve(mesh_file, degree):
    """The solution, and its relative error in L2."""
    mesh, cells, facets = recipe.read_mesh(Path(sys.argv[1], mesh_file))
    solution = recipe.solve(mesh, cells, facets, PROBLEM, potential, degree)
    exact = fem.Function(fem.functionspace(mesh, ("DG", 6)))
    exact.interpolate(lambda x: potential(x.T))
    error, size = (
        WORLD.allreduce(fem.assemble_scalar(fem.form(part**2 * ufl.dx(degree=12))))
        for part in (solution - exact, exact)
    )
    return solution, (cells, facets), float(np.sqrt(error / size))


def write_vtk(name, solution):
    with io.VTKFile(WORLD, name, "w") as file:
        file.write_function(solution)


errors = {}
if WORLD.size > 1:
    solution, _, errors["parallel.pvd"] = solve("straight.xdmf", 1)
    write_vtk("parallel.pvd", solution)
else:
    solution, tags, error = solve("straight.xdmf", 1)
    mesh, errors = (
        solution.function_space.mesh,
        dict.fromkeys(["p1.pvd", "p1.xdmf", "p1.vtkhdf"], error),
    )
    write_vtk("p1.pvd", solution)
    with io.XDMFFile(WORLD, "p1.xdmf", "w") as file:
        file.write_mesh(mesh)
        for one in tags:
            file.write_meshtags(one, mesh.geometry)
        file.write_function(solution)
    vtkhdf.write_mesh("p1.vtkhdf", mesh)
    vtkhdf.write_point_data("p1.vtkhdf", mesh, solution.x.array, 0.0)
    solution, _, errors["p2.xdmf"] = solve("curved.xdmf", 2)
    with io.XDMFFile(WORLD, "p2.xdmf", "w") as file:
        file.write_mesh(solution.function_space.mesh)
        file.write_function(solution)
    solution, _, errors["p3.pvd"] = solve("curved.xdmf", 3)
    write_vtk("p3.pvd", solution)
if WORLD.rank == 0:
    known = json.loads(Path("errors.json").read_text()) if WORLD.size > 1 else {}
    Path("errors.json").write_text(json.dumps(known | errors, indent=1) + "\n")
