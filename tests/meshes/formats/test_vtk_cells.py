"""Cells of every type and order, against VTK's own positions of their nodes."""

import re

import numpy as np
import pytest
from vtk_support import add_array, model, our_cells, vtk_cells, vtk_points, write
from vtkmodules import vtkIOLegacy, vtkIOXML

import ellip_bem as eb
from ellip_bem.meshes._cells.reference import CELLS, lagrange
from ellip_bem.meshes._formats.reading import read_datasets
from ellip_bem.meshes._formats.writing import write_dataset

LAGRANGE = {"line": 68, "triangle": 69, "quad": 70, "tetra": 71, "hexahedron": 72, "wedge": 73}
MEASURES = {"triangle": 1 / 2, "tetra": 1 / 6, "wedge": 1 / 2, "pyramid": 1 / 3}
FIXED = {8: "quad", 11: "hexahedron", 13: "wedge", 14: "pyramid", 21: "line3", 23: "quad8"}
FIXED |= {25: "hexahedron20", 26: "wedge15", 27: "pyramid13", 28: "quad9", 29: "hexahedron27"}
FIXED |= {32: "wedge18"}
MAP = np.array([[0.9, 0.2, -0.1], [-0.3, 1.2, 0.4], [0.1, -0.2, 0.7]])


def harmonic(degree):
    """A problem whose potential is a polynomial of that degree."""
    wave = eb.analytic.PolynomialPotential(f"(0.6*x + 0.8*y + 1j*z)^{degree} + x - 2")
    return eb.Dielectric(eb.Ellipsoid(1.5, 1.2, 1), 1, applied=wave)


def one_cell(code, size, problem, degrees=None):
    """A skewed cell whose nodes are where VTK has them, with the potential at them."""
    grid = model.vtkUnstructuredGrid()
    grid.SetPoints(vtk_points(np.zeros((size, 3))))
    grid.InsertNextCell(code, size, list(range(size)))
    if degrees:
        array = add_array(grid.GetCellData(), "HigherOrderDegrees", np.array([degrees], float))
        grid.GetCellData().SetHigherOrderDegrees(array)
    local = np.reshape(grid.GetCell(0).GetParametricCoords(), (-1, 3))
    if code == 27:  # These are coordinates in a cube whose top is collapsed.
        local[:, :2] *= 1 - local[:, 2:]
    points = local @ MAP + [0.2, -0.4, 0.3]
    grid.SetPoints(vtk_points(points))
    values = eb.solve(problem).potential(points)
    add_array(grid.GetPointData(), "u", np.column_stack([values.real, values.imag]))
    return grid


def assert_exact(problem, path, cell):
    (level,) = eb.check(problem, path).levels
    stretch = np.linalg.svd(MAP[: cell.dimension], compute_uv=False).prod()
    assert level.max_error < 1e-12
    assert level.h**cell.dimension == pytest.approx(stretch * MEASURES.get(cell.family, 1), 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, 2, 3, 4, 5, 8])
@pytest.mark.parametrize("family", LAGRANGE)
def test_lagrange_cells_hold_polynomials_of_their_order(tmp_path, family, order):
    cell, problem = lagrange(family, order), harmonic(order)
    grid = one_cell(LAGRANGE[family], cell.size, problem)
    assert_exact(
        problem, write(vtkIOXML.vtkXMLUnstructuredGridWriter(), grid, tmp_path / "a.vtu"), cell
    )
    assert_exact(
        problem, write(vtkIOLegacy.vtkDataSetWriter(), grid, tmp_path / "a.vtk", FileType=2), cell
    )


@pytest.mark.parametrize("code", FIXED)
def test_cells_of_a_fixed_type_hold_polynomials_of_their_order(tmp_path, code):
    cell = CELLS[FIXED[code]]
    problem = harmonic(cell.order)
    grid = one_cell(code, cell.size, problem)
    assert_exact(
        problem, write(vtkIOXML.vtkXMLUnstructuredGridWriter(), grid, tmp_path / "a.vtu"), cell
    )


@pytest.mark.parametrize(
    ("family", "orders", "degrees"),
    [
        ("quad", (2, 4), (2, 4, 0)),
        ("wedge", (4, 2), (4, 4, 2)),
        ("hexahedron", (4, 2, 3), (4, 2, 3)),
    ],
)
def test_orders_that_depend_on_the_direction_are_read_and_written(
    tmp_path, family, orders, degrees
):
    cell, problem = lagrange(family, *orders), harmonic(2)
    grid = one_cell(LAGRANGE[family], cell.size, problem, degrees)
    path = write(vtkIOXML.vtkXMLUnstructuredGridWriter(), grid, tmp_path / "a.vtu")
    assert_exact(problem, path, cell)
    write_dataset(tmp_path / "b.vtu", read_datasets(path)[0])
    reader = vtkIOXML.vtkXMLUnstructuredGridReader(file_name=str(tmp_path / "b.vtu"))
    reader.Update()
    found = reader.GetOutput().GetCell(0)
    assert list(found.GetParametricCoords()) == list(grid.GetCell(0).GetParametricCoords())


@pytest.mark.parametrize(
    ("suffix", "new", "old"),
    [("vtu", r'version="2\.\d"', f'version="{old}"') for old in ("0.1", "1.0", "2.0", "2.1", "2.2")]
    + [("vtk", "Version 5.1", "Version 5.0")],
)
def test_hexahedra_of_older_files_are_renumbered_as_vtk_does(tmp_path, suffix, new, old):
    grid, path = one_cell(72, 64, harmonic(1)), tmp_path / f"a.{suffix}"
    if suffix == "vtu":
        write(vtkIOXML.vtkXMLUnstructuredGridWriter(), grid, path, DataMode=0)
        reader = vtkIOXML.vtkXMLUnstructuredGridReader(file_name=str(path))
    else:
        write(vtkIOLegacy.vtkDataSetWriter(), grid, path)
        reader = vtkIOLegacy.vtkDataSetReader(file_name=str(path))
    text, count = re.subn(new, old, path.read_text())
    path.write_text(text)
    reader.Update()
    assert count == 1
    np.testing.assert_equal(our_cells(read_datasets(path)[0]), vtk_cells(reader.GetOutput()))


@pytest.mark.parametrize(
    "cell", [*CELLS.values(), lagrange("tetra", 4), lagrange("wedge", 3, 2)], ids=repr
)
def test_faces_have_the_cell_s_own_interpolant(cell):
    random = np.random.default_rng(1)
    values = random.normal(size=cell.size)
    assert len(cell.faces) == {
        "line": 0,
        "vertex": 0,
        "triangle": 3,
        "quad": 4,
        "tetra": 4,
        "hexahedron": 6,
    }.get(cell.family, 5)
    for face, columns in cell.faces:
        places = face.shapes(face.rule[0]) @ cell.positions[columns]
        if cell.family == "pyramid":
            places[:, :2] /= 1 - places[:, 2:]
        on_face = face.shapes(face.rule[0]) @ values[columns]
        np.testing.assert_allclose(on_face, cell.shapes(places) @ values, atol=1e-12)


@pytest.mark.parametrize(
    ("code", "size", "name"), [(79, 8, "Bézier cells"), (15, 10, "pentagonal")]
)
def test_cells_that_are_not_read_are_named(tmp_path, code, size, name):
    grid = model.vtkUnstructuredGrid()
    grid.SetPoints(vtk_points(np.eye(size, 3)))
    grid.InsertNextCell(code, size, list(range(size)))
    with pytest.raises(eb.MeshError, match=f"it has {name}.*write Lagrange cells"):
        read_datasets(write(vtkIOXML.vtkXMLUnstructuredGridWriter(), grid, tmp_path / "a.vtu"))
