"""EEG in OpenMEEG: the potential on the scalp of a head of one or three layers.

ellip-bem study conduction-head --levels 3 \\
    --run "python openmeeg_solver.py {problem} {mesh} {result}"
"""

import json
import sys
from pathlib import Path

import meshio
import numpy as np
import openmeeg as om


def surfaces(path):
    """The points and triangles of each interface. The outermost has the lowest tag."""
    mesh = meshio.read(path, "gmsh")
    triangles, tags = (
        mesh.cells_dict["triangle"],
        mesh.cell_data_dict["gmsh:physical"]["triangle"],
    )
    for tag in np.unique(tags):
        used, cells = np.unique(triangles[tags == tag], return_inverse=True)
        # OpenMEEG wants inward normals. Outward ones give the opposite sign.
        yield mesh.points[used], cells.reshape(-1, 3)[:, ::-1].copy()


def scalp_potential(problem, meshes):
    """At the points of the outer mesh. OpenMEEG lists its layers from the inside."""
    conductivities = [layer["conductivity"] for layer in problem["layers"]]
    geometry = om.make_nested_geometry(meshes[::-1], conductivities[::-1])
    dipoles = np.array(
        [[*one["at"], *one["dipole"]] for one in problem["sources"]], order="F"
    )
    inverse = om.HeadMat(geometry)
    inverse.invert()
    sources = om.DipSourceMat(geometry, om.Matrix(dipoles), "Brain")
    electrodes = om.Sensors(om.Matrix(np.asfortranarray(meshes[0][0])), geometry)
    gain = om.GainEEG(inverse, sources, om.Head2EEGMat(geometry, electrodes))
    return gain.array().sum(axis=1)


if __name__ == "__main__":
    problem_file, mesh_file, result = sys.argv[1:]
    meshes = list(surfaces(mesh_file))
    potential = scalp_potential(json.loads(Path(problem_file).read_text()), meshes)
    points, triangles = meshes[0]
    meshio.Mesh(points, [("triangle", triangles)], {"potential": potential}).write(
        f"{result}.vtu"
    )
