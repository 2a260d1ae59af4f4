"""A dielectric in MFEM, with linear elements, or with --order 2 curved ones.

ellip-bem verify --kind dielectric --volume \\
    --run "python mfem_solver.py {problem} {mesh} {boundary} {result}"
"""

import json
import sys
from pathlib import Path

import mfem.ser as mfem
import numpy as np
from scipy.spatial import KDTree

OUTER_BOUNDARY = 3  # As `ellip-bem mesh` prints it. The exterior is 1, and the body 2.


class Function(mfem.PyCoefficient):
    """A Python function of a point, as a coefficient."""

    def __init__(self, function):
        super().__init__()
        self.function = function

    def EvalValue(self, point):
        return float(self.function(point))


def solve(space, problem, given):
    """The potential that equals the coefficient `given` on the outer boundary."""
    tags = range(1, space.GetMesh().bdr_attributes.Max() + 1)
    marker = mfem.intArray([int(tag == OUTER_BOUNDARY) for tag in tags])
    fixed, solution, load = (
        mfem.intArray(),
        mfem.GridFunction(space),
        mfem.LinearForm(space),
    )
    space.GetEssentialTrueDofs(marker, fixed)
    solution.Assign(0.0)
    solution.ProjectBdrCoefficient(given, marker)
    load.Assemble()
    by_region = mfem.Vector([1.0, float(problem["permittivity"])])
    permittivity = mfem.PWConstCoefficient(by_region)
    form = mfem.BilinearForm(space)
    form.AddDomainIntegrator(mfem.DiffusionIntegrator(permittivity))
    form.Assemble()
    matrix, unknowns, right = mfem.SparseMatrix(), mfem.Vector(), mfem.Vector()
    form.FormLinearSystem(fixed, solution, load, matrix, unknowns, right)
    mfem.PCG(matrix, mfem.GSSmoother(matrix), right, unknowns, -1, 2000, 1e-26, 0.0)
    form.RecoverFEMSolution(unknowns, load, solution)
    return solution


def save(path, mesh, solution, degree):
    """A ParaView collection, which is a folder with a .pvd file in it."""
    collection = mfem.ParaViewDataCollection(path.name, mesh)
    collection.SetPrefixPath(str(path.parent))
    collection.SetLevelsOfDetail(degree)
    collection.SetHighOrderOutput(degree > 1)
    collection.SetCycle(0)
    collection.SetTime(0.0)
    collection.RegisterField("u", solution)
    collection.Save()


if __name__ == "__main__":
    problem_file, mesh_file, boundary_file, result = sys.argv[1:]
    mesh = mfem.Mesh(mesh_file)
    degree = 1 if mesh.GetNodes() is None else 2
    elements = mfem.H1_FECollection(degree, 3)
    space = mfem.FiniteElementSpace(mesh, elements)
    # MFEM renumbers the nodes, so they are found by their places.
    table = np.genfromtxt(boundary_file, delimiter=",", names=True)
    nodes = KDTree(np.column_stack([table[axis] for axis in "xyz"]))
    given = Function(lambda point: table["potential"][nodes.query(point)[1]])
    solution = solve(space, json.loads(Path(problem_file).read_text()), given)
    save(Path(result), mesh, solution, degree)
