"""Solve the sample problem with DOLFINx, from our XDMF meshes, and write its usual output.

Run in the output folder, with the folder of the meshes as the argument; also under `mpirun -n 2`.
"""

import json
import sys
from pathlib import Path

import numpy as np
import ufl
from dolfinx import fem, io
from dolfinx.fem.petsc import LinearProblem
from dolfinx.io import vtkhdf
from exact_field import PERMITTIVITY, potential
from mpi4py import MPI

WORLD = MPI.COMM_WORLD
LAYER, OUTER_BOUNDARY = 2, 3  # As `ellip-bem mesh` prints them.


def solve(mesh_file, degree):
    """The solution, and its relative error in L2."""
    with io.XDMFFile(WORLD, Path(sys.argv[1], mesh_file), "r") as file:
        mesh = file.read_mesh()
        mesh.topology.create_connectivity(2, 3)
        cells, facets = (file.read_meshtags(mesh, name) for name in ("cell_tags", "facet_tags"))
    space = fem.functionspace(mesh, ("Lagrange", degree))
    permittivity = fem.Function(fem.functionspace(mesh, ("DG", 0)))
    permittivity.x.array[:] = 1
    permittivity.x.array[cells.find(LAYER)] = PERMITTIVITY
    boundary = fem.Function(space)
    boundary.interpolate(lambda x: potential(x.T))
    fixed = fem.locate_dofs_topological(space, 2, facets.find(OUTER_BOUNDARY))
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    solution = LinearProblem(
        permittivity * ufl.inner(ufl.grad(u), ufl.grad(v)) * ufl.dx,
        fem.Constant(mesh, 0.0) * v * ufl.dx,
        bcs=[fem.dirichletbc(boundary, fixed)],
        petsc_options={"ksp_type": "cg", "pc_type": "jacobi", "ksp_rtol": 1e-13},
        petsc_options_prefix="sample",
    ).solve()
    solution.name = "u"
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
