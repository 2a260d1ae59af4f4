"""Solve the sample problem with MFEM, from our msh files, and save ParaView collections.

Run in the output folder, with the folder of the meshes as the argument.
"""

import json
import sys
from pathlib import Path

import mfem.ser as mfem
import numpy as np
from exact_field import PERMITTIVITY, potential

OUTER_BOUNDARY = 3  # As `ellip-bem mesh` prints it. The exterior is 1, and the body 2.


class Exact(mfem.PyCoefficient):
    def EvalValue(self, x):
        return float(potential(np.array([x]))[0])


def run(name, mesh_file, degree):
    """Solve and save, and return the relative error in L2."""
    mesh = mfem.Mesh(str(Path(sys.argv[1], mesh_file)))
    elements = mfem.H1_FECollection(degree, 3)
    space, exact = mfem.FiniteElementSpace(mesh, elements), Exact()
    marker = mfem.intArray(
        [int(tag == OUTER_BOUNDARY) for tag in range(1, mesh.bdr_attributes.Max() + 1)]
    )
    fixed, solution, load = mfem.intArray(), mfem.GridFunction(space), mfem.LinearForm(space)
    space.GetEssentialTrueDofs(marker, fixed)
    solution.Assign(0.0)
    zero = mfem.GridFunction(solution)
    solution.ProjectBdrCoefficient(exact, marker)
    load.Assemble()
    permittivity = mfem.PWConstCoefficient(mfem.Vector([1.0, float(PERMITTIVITY)]))
    form = mfem.BilinearForm(space)
    form.AddDomainIntegrator(mfem.DiffusionIntegrator(permittivity))
    form.Assemble()
    matrix, unknowns, right = mfem.SparseMatrix(), mfem.Vector(), mfem.Vector()
    form.FormLinearSystem(fixed, solution, load, matrix, unknowns, right)
    mfem.PCG(matrix, mfem.GSSmoother(matrix), right, unknowns, -1, 1000, 1e-26, 0.0)
    form.RecoverFEMSolution(unknowns, load, solution)
    collection = mfem.ParaViewDataCollection(name, mesh)
    if degree > 1:
        collection.SetLevelsOfDetail(degree)
        collection.SetHighOrderOutput(True)
    collection.SetCycle(0)
    collection.SetTime(0.0)
    collection.RegisterField("u", solution)
    collection.Save()
    rules = [mfem.IntRules.Get(shape, 10) for shape in range(mfem.Geometry.NumGeom)]
    return solution.ComputeL2Error(exact, rules) / zero.ComputeL2Error(exact, rules)


errors = {
    f"{name}/{name}.pvd": run(name, mesh_file, degree)
    for name, mesh_file, degree in [("p1", "straight.msh", 1), ("p2", "curved.msh", 2)]
}
Path("errors.json").write_text(json.dumps(errors, indent=1) + "\n")
