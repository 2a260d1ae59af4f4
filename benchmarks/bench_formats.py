"""`check` of a million cells in each layout of file, against the same mesh as a plain VTU.

Another process writes the files, with VTK's and gmsh's own writers where they have the layout.
"""

import math
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from timing import Workload, timed

import ellip_bem as eb

PROBLEM = "dielectric-ellipsoid"
CELLS = 10**6


def sample(count):
    """Points, tetrahedra and the exact potential."""
    mesh = eb.mesh(PROBLEM, 4 if count > 10**4 else 1, volume=True)
    used, nodes = np.unique(mesh.cells[:count], return_inverse=True)
    points = mesh.points[used]
    return points, nodes.reshape(-1, 4), eb.solve(PROBLEM).potential(points)


def vtk_grid(points, cells, values, kind=10):
    """With kind None, tetrahedra alternate with their first faces."""
    from vtkmodules.util.numpy_support import numpy_to_vtk
    from vtkmodules.vtkCommonCore import vtkPoints
    from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkUnstructuredGrid

    types, kept = np.full(len(cells), kind or 10, np.uint8), np.ones(cells.shape, bool)
    if kind is None:
        types[::2], kept[::2, 3] = 5, False
    grid, nodes, ends = vtkUnstructuredGrid(), vtkCellArray(), np.cumsum(kept.sum(axis=1))
    grid.SetPoints(vtkPoints(data=numpy_to_vtk(points, deep=True)))
    nodes.SetData(*(numpy_to_vtk(part, deep=True) for part in (np.append(0, ends), cells[kept])))
    grid.SetCells(numpy_to_vtk(types, deep=True), nodes)
    grid.point_data["u"] = values
    return grid


def write_vtk(path, points, cells, values, kind=10, repeated=False, **settings):
    from vtkmodules import vtkIOHDF, vtkIOLegacy, vtkIOXML
    from vtkmodules.util import data_model  # noqa: F401  It gives grids their `point_data`.

    if repeated:
        points, values = points[cells.ravel()], values[cells.ravel()]
        cells = np.arange(cells.size).reshape(cells.shape)
    writer = {
        ".vtu": vtkIOXML.vtkXMLUnstructuredGridWriter,
        ".vtk": vtkIOLegacy.vtkUnstructuredGridWriter,
        ".vtkhdf": vtkIOHDF.vtkHDFWriter,
    }[path.suffix](file_name=str(path), **settings)
    writer.SetInputData(vtk_grid(points, cells, values, kind))
    writer.Write()


def write_pieces(path, points, cells, values):
    listed = ""
    for number, part in enumerate(np.array_split(cells, 64)):
        used, nodes = np.unique(part, return_inverse=True)
        piece = path.with_name(f"{number}.vtu")
        write_vtk(piece, points[used], nodes.reshape(-1, 4), values[used])
        listed += f'<Piece Source="{piece.name}"/>'
    kind = "PUnstructuredGrid"
    path.write_text(f'<VTKFile type="{kind}"><{kind}>{listed}</{kind}></VTKFile>')


def write_image(path, points, cells, values):
    from vtkmodules.util.data_model import ImageData
    from vtkmodules.vtkIOXML import vtkXMLImageDataWriter

    axis = np.linspace(-4, 4, round(len(cells) ** (1 / 3)) + 1)
    grid = ImageData(dimensions=[len(axis)] * 3, origin=[-4] * 3, spacing=[axis[1] + 4] * 3)
    places = np.stack(np.meshgrid(axis, axis, axis, indexing="ij")[::-1], axis=-1).reshape(-1, 3)
    grid.point_data["u"] = eb.solve(PROBLEM).potential(places)
    writer = vtkXMLImageDataWriter(file_name=str(path))
    writer.SetInputData(grid)
    writer.Write()


def write_meshio(path, points, cells, values):
    import meshio

    meshio.write(path, meshio.Mesh(points, [("tetra", cells)], {"u": values}))


def write_gmsh(path, points, cells, values, section="ElementNodeData"):
    import gmsh

    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.model.addDiscreteEntity(3, 1)
    nodes, elements = np.arange(len(points)) + 1, np.arange(len(cells)) + 1
    gmsh.model.mesh.addNodes(3, 1, nodes, points.ravel())
    gmsh.model.mesh.addElementsByType(1, 4, elements, cells.ravel() + 1)
    data = (nodes, values) if section == "NodeData" else (elements, values[cells].ravel())
    gmsh.view.addHomogeneousModelData(view := gmsh.view.add("u"), 0, "", section, *data, 0, 1)
    gmsh.view.write(view, str(path))
    gmsh.finalize()


def write_medit(path, points, cells, values):
    mesh = eb.meshes.Mesh(points, cells, "tetra", {"all": np.arange(len(cells))})
    eb.meshes.write_mesh(path.with_suffix(".mesh"), mesh)
    header = f"MeshVersionFormatted 2\nDimension 3\nSolAtVertices\n{len(values)}\n1 1"
    np.savetxt(path, values, header=header, footer="End", comments="")


LAYOUTS = {
    "plain": (".vtu", write_meshio),
    "vtu-ascii": (".vtu", partial(write_vtk, data_mode=0)),
    "vtu-lzma": (".vtu", partial(write_vtk, compressor_type=3, compression_level=1)),
    "vtu-lagrange": (".vtu", partial(write_vtk, kind=71, encode_appended_data=False)),
    "vtu-alternating": (".vtu", partial(write_vtk, kind=None)),
    "vtu-repeated-nodes": (".vtu", partial(write_vtk, repeated=True)),
    "pvtu": (".pvtu", write_pieces),
    "vti": (".vti", write_image),
    "vtk-alternating": (".vtk", partial(write_vtk, kind=None, file_version=42)),
    "vtkhdf": (".vtkhdf", write_vtk),
    "xdmf": (".xdmf", write_meshio),
    "msh": (".msh", partial(write_gmsh, section="NodeData")),
    "msh-element-nodes": (".msh", write_gmsh),
    "pos": (".pos", write_gmsh),
    "sol": (".sol", write_medit),
}


def check_layout(name):
    seconds = {}
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, __file__, folder, name], check=True)
        for layout, count in (("plain", 1000), ("plain", CELLS), (name, CELLS)):
            path = Path(folder, f"{layout}-{count}{LAYOUTS[layout][0]}")
            seconds[layout] = timed(partial(eb.check, PROBLEM, path, max_error=0.1))[0]
    note = f"{seconds[name] / seconds['plain']:.1f} times a plain VTU"
    return {"seconds": seconds[name], "goal": 3 * seconds["plain"], "note": note}


WORKLOADS = {
    f"read-{name}": Workload(partial(check_layout, name), math.nan, 1000)
    for name in list(LAYOUTS)[1:]
}

if __name__ == "__main__":
    for count, layouts in ((1000, ["plain"]), (CELLS, ["plain", sys.argv[2]])):
        arrays = sample(count)
        for layout in layouts:
            suffix, write = LAYOUTS[layout]
            write(Path(sys.argv[1], f"{layout}-{count}{suffix}"), *arrays)
