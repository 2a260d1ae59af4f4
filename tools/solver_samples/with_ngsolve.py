"""Solve the sample problem with NGSolve, and write its usual output.

Run in the output folder, with the folder of the meshes as the argument.
"""

import json
import sys
from pathlib import Path

import ngsolve as ng
import ngsolve_solver as recipe
import numpy as np
from exact_field import PROBLEM, potential
from netgen.read_gmsh import ReadGmsh

mesh = ng.Mesh(ReadGmsh(str(Path(sys.argv[1], "straight.msh"))))
rule = ng.IntegrationRule(ng.TET, 12)
places = mesh.MapToAllElements(rule, ng.VOL)
exact = potential(ng.CF((ng.x, ng.y, ng.z))(places))
weights = np.outer(ng.Integrate(1, mesh, element_wise=True), rule.weights).ravel()


def solve(degree):
    """The solution, and its relative error in L2. Boundary values are linear on each facet."""
    linear = ng.GridFunction(ng.H1(mesh, order=1))
    linear.vec.FV().NumPy()[:] = potential(np.array([vertex.point for vertex in mesh.vertices]))
    solution = recipe.solve(mesh, PROBLEM, linear, degree)
    squares = (solution(places).ravel() - exact) ** 2
    return solution, float(np.sqrt(weights @ squares / (weights @ exact**2)))


errors = {}
solution, error = solve(1)
for name, options in [
    ("p1.vtu", {}),
    ("p1.vtk", {"legacy": True}),
    ("halved.vtu", {"subdivision": 1}),
]:
    ng.VTKOutput(
        mesh, [solution, ng.grad(solution)], ["u", "grad_u"], Path(name).stem, **options
    ).Do()
    errors[name] = error
solution, errors["p2.vtu"] = solve(2)
ng.VTKOutput(mesh, [solution], ["u"], "p2", order=2).Do()
Path("errors.json").write_text(json.dumps(errors, indent=1) + "\n")
