"""A dielectric in NGSolve, with linear elements.

ellip-bem verify --kind dielectric --volume \\
    --run "python ngsolve_solver.py {problem} {mesh} {boundary} {result}"
"""

import json
import sys
from pathlib import Path

import ngsolve as ng
import numpy as np
from netgen.read_gmsh import ReadGmsh


def solve(mesh, problem, given, degree=1):
    """The potential that equals the function `given` on the outer boundary."""
    space = ng.H1(mesh, order=degree, dirichlet="outer_boundary")
    solution, (u, v) = ng.GridFunction(space), space.TnT()
    solution.Set(given, ng.BND)
    permittivity = mesh.MaterialCF({"layer_0": problem["permittivity"]}, default=1)
    form = ng.BilinearForm(permittivity * ng.grad(u) * ng.grad(v) * ng.dx)
    matrix = form.Assemble().mat
    inverse = matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    solution.vec.data -= inverse * (matrix * solution.vec).Evaluate()
    return solution


if __name__ == "__main__":
    problem_file, mesh_file, boundary_file, result = sys.argv[1:]
    mesh = ng.Mesh(ReadGmsh(mesh_file))
    table = np.genfromtxt(boundary_file, delimiter=",", names=True)
    given = ng.GridFunction(ng.H1(mesh, order=1))
    given.vec.FV().NumPy()[table["node"].astype(int) - 1] = table["potential"]
    solution = solve(mesh, json.loads(Path(problem_file).read_text()), given)
    ng.VTKOutput(mesh, [solution], ["u"], result).Do()
