"""A dielectric in DOLFINx, with linear elements, or with --order 2 curved ones.

ellip-bem verify --kind dielectric --volume --mesh-format xdmf \\
    --run "python dolfinx_solver.py {problem} {mesh} {boundary} {result}"
"""

import json
import sys
from pathlib import Path

import numpy as np
import ufl
from dolfinx import fem, io
from dolfinx.fem.petsc import LinearProblem
from mpi4py import MPI

BODY, OUTER_BOUNDARY = 2, 3  # As `ellip-bem mesh` prints them.


def read_mesh(path):
    """The mesh, and the tags of its cells and facets."""
    with io.XDMFFile(MPI.COMM_WORLD, path, "r") as file:
        mesh = file.read_mesh()
        mesh.topology.create_connectivity(2, 3)
        return mesh, *(
            file.read_meshtags(mesh, name) for name in ("cell_tags", "facet_tags")
        )


def solve(mesh, cells, facets, problem, given, degree):
    """The potential that has the values `given(points)` on the outer boundary."""
    space = fem.functionspace(mesh, ("Lagrange", degree))
    permittivity = fem.Function(fem.functionspace(mesh, ("DG", 0)))
    permittivity.x.array[:] = 1
    permittivity.x.array[cells.find(BODY)] = problem["permittivity"]
    fixed = fem.locate_dofs_topological(space, 2, facets.find(OUTER_BOUNDARY))
    boundary = fem.Function(space)
    boundary.x.array[fixed] = given(space.tabulate_dof_coordinates()[fixed])
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    solution = LinearProblem(
        permittivity * ufl.inner(ufl.grad(u), ufl.grad(v)) * ufl.dx,
        fem.Constant(mesh, 0.0) * v * ufl.dx,
        bcs=[fem.dirichletbc(boundary, fixed)],
        petsc_options={"ksp_type": "cg", "pc_type": "jacobi", "ksp_rtol": 1e-13},
        petsc_options_prefix="dielectric",
    ).solve()
    solution.name = "u"
    return solution


if __name__ == "__main__":
    problem_file, mesh_file, boundary_file, result = sys.argv[1:]
    mesh, cells, facets = read_mesh(mesh_file)
    # DOLFINx renumbers the nodes, so they are found by their places.
    table = np.genfromtxt(boundary_file, delimiter=",", names=True)
    nodes = np.column_stack([table[axis] for axis in "xyz"])

    def given(points):
        return table["potential"][
            [np.square(nodes - x).sum(axis=1).argmin() for x in points]
        ]

    degree = mesh.ufl_domain().ufl_coordinate_element().degree
    solution = solve(
        mesh, cells, facets, json.loads(Path(problem_file).read_text()), given, degree
    )
    with io.VTKFile(mesh.comm, f"{result}.pvd", "w") as file:
        file.write_function(solution)
