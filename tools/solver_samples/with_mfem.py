"""Solve the sample problem with MFEM, from our msh files, and save ParaView collections.

Run in the output folder, with the folder of the meshes as the argument.
"""

import json
import sys
from pathlib import Path

import mfem.ser as mfem
import mfem_solver as recipe
import numpy as np
from exact_field import PROBLEM, potential


def run(name, mesh_file, degree):
    """Solve and save, and return the relative error in L2."""
    mesh = mfem.Mesh(str(Path(sys.argv[1], mesh_file)))
    elements = mfem.H1_FECollection(degree, 3)
    space = mfem.FiniteElementSpace(mesh, elements)
    exact = recipe.Function(lambda point: potential(np.array([point]))[0])
    solution, zero = recipe.solve(space, PROBLEM, exact), mfem.GridFunction(space)
    zero.Assign(0.0)
    recipe.save(Path(name), mesh, solution, degree)
    rules = [mfem.IntRules.Get(shape, 10) for shape in range(mfem.Geometry.NumGeom)]
    return solution.ComputeL2Error(exact, rules) / zero.ComputeL2Error(exact, rules)


errors = {
    f"{name}/{name}.pvd": run(name, mesh_file, degree)
    for name, mesh_file, degree in [("p1", "straight.msh", 1), ("p2", "curved.msh", 2)]
}
Path("errors.json").write_text(json.dumps(errors, indent=1) + "\n")
