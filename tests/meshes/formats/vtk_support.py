"""Random datasets built with VTK itself, and what VTK says that they hold."""

import numpy as np
import pytest

pytest.importorskip("vtkmodules")

from vtkmodules import vtkCommonCore as core, vtkCommonDataModel as model
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy

# VTK's type, its number of nodes, and our name.
PLAIN_CELLS = [
    (1, 1, "vertex"),
    (3, 2, "line"),
    (5, 3, "triangle"),
    (7, 5, "polygon"),
    (9, 4, "quad"),
    (10, 4, "tetra"),
    (12, 8, "hexahedron"),
    (13, 6, "wedge"),
    (14, 5, "pyramid"),
    (22, 6, "triangle6"),
    (24, 10, "tetra10"),
    (25, 20, "hexahedron20"),
    (71, 20, "tetra20"),
]


def vtk_points(coordinates):
    points = core.vtkPoints()
    points.SetData(numpy_to_vtk(coordinates, deep=True))
    return points


def add_array(fields, name, values):
    array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
    array.SetName(name)
    fields.AddArray(array)
    return array


def with_fields(grid, random, dtype=np.float64):
    """Scalars and vectors at points and on cells, among arrays that hold no field."""
    for fields, count, name in (
        (grid.GetPointData(), grid.GetNumberOfPoints(), "u"),
        (grid.GetCellData(), grid.GetNumberOfCells(), "q"),
    ):
        fields.SetScalars(add_array(fields, name, random.normal(size=count).astype(dtype)))
        vector = add_array(fields, f"grad {name}", random.normal(size=(count, 3)).astype(dtype))
        vector.SetComponentName(1, "the second")
        vector.GetRange(-1)  # VTK then writes the range among the array's metadata.
        add_array(fields, "1", random.integers(-99, 99, count).astype(np.int16))
    note = core.vtkStringArray()
    note.SetName("note")
    for text in ("POINTS 3 <a> & b", "", "long " * 20):
        note.InsertNextValue(text)
    grid.GetFieldData().AddArray(note)
    add_array(grid.GetFieldData(), "cycle", np.array([7]))
    return grid


def random_grid(kind, seed, dtype=np.float64):
    random = np.random.default_rng(seed)
    grid = getattr(model, f"vtk{kind}")()
    extent = (2, 5, -1, 1, 3, 7)
    if kind in ("UnstructuredGrid", "PolyData", "StructuredGrid"):
        grid.SetPoints(vtk_points(random.normal(size=(60, 3)).astype(dtype)))
    if kind == "UnstructuredGrid":
        for number in random.integers(len(PLAIN_CELLS), size=90):
            code, size, _ = PLAIN_CELLS[number]
            grid.InsertNextCell(code, size, random.permutation(60)[:size].tolist())
    elif kind == "PolyData":
        grid.AllocateEstimate(40, 5)
        for code, size in [(1, 1), (3, 2), (3, 2), *((7, n) for n in random.integers(3, 7, 30))]:
            grid.InsertNextCell(code, int(size), random.permutation(60)[:size].tolist())
    else:
        grid.SetExtent(extent)
    if kind == "ImageData":
        grid.SetOrigin(0.25, -1.5, 2)
        grid.SetSpacing(0.5, 0.125, 2)
        grid.SetDirectionMatrix(0.6, -0.8, 0, 0, 0, -1, 0.8, 0.6, 0)
    elif kind == "RectilinearGrid":
        for axis, count in zip("XYZ", (4, 3, 5), strict=True):
            values = np.sort(random.normal(size=count)).astype(dtype)
            getattr(grid, f"Set{axis}Coordinates")(numpy_to_vtk(values, deep=True))
    return with_fields(grid, random, dtype)


def vtk_cells(grid):
    """Each cell's nodes. Those of a voxel are put in the order of a hexahedron's."""
    cells = []
    for number in range(grid.GetNumberOfCells()):
        ids = core.vtkIdList()
        grid.GetCellPoints(number, ids)
        nodes = np.array([ids.GetId(k) for k in range(ids.GetNumberOfIds())])
        is_voxel = grid.GetCellType(number) == 11
        cells.append(nodes[[0, 1, 3, 2, 4, 5, 7, 6]] if is_voxel else nodes)
    return cells


def our_cells(dataset):
    cells = {row: nodes for block in dataset.blocks for nodes, row in zip(*block[1:], strict=True)}
    return [cells[row] for row in range(len(cells))]


def assert_holds(dataset, grid, rtol=0.0):
    """The same cells at the same places, with the same values at their nodes and on them."""
    theirs, ours = vtk_cells(grid), our_cells(dataset)
    assert [len(nodes) for nodes in ours] == [len(nodes) for nodes in theirs]
    theirs, ours = np.concatenate(theirs), np.concatenate(ours)
    points = np.array([grid.GetPoint(k) for k in range(grid.GetNumberOfPoints())])
    np.testing.assert_allclose(dataset.points[ours], points[theirs], rtol, 1e-14)
    for name in ("u", "grad u", "1"):
        expected = vtk_to_numpy(grid.GetPointData().GetArray(name))[theirs]
        np.testing.assert_allclose(dataset.point_data[name][ours], expected, rtol)
    for name in ("q", "grad q", "1"):
        expected = vtk_to_numpy(grid.GetCellData().GetArray(name))
        np.testing.assert_allclose(dataset.cell_data[name], expected, rtol)


def write(writer, grid, path, **settings):
    for name, value in settings.items():
        getattr(writer, f"Set{name}")(value)
    writer.SetFileName(str(path))
    writer.SetInputData(grid)
    assert writer.Write()
    return path
