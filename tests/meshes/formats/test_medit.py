"""Medit's meshes and solutions, against gmsh, meshio and FreeFEM."""

import meshio
import numpy as np
import pytest
from gmsh_support import assert_cuts_are_refused, quiet_gmsh, read, unpack  # noqa: F401
from support import BODY

from ellip_bem.analytic._base.errors import MeshError, MeshWarning
from ellip_bem.meshes import read_volume, volume_mesh, write_mesh
from ellip_bem.meshes._formats.reading import read_datasets
from ellip_bem.meshes._mesh import group_tags

MESH = """MeshVersionFormatted 2
# Vertices 1
Dimension 2
Vertices 5
0 0 1  1 0 1  0 1 1  1.0E+00 1 1  2 0.5D0 1
Corners 1 1
Quadrilaterals 1
1 2 4 3 7
Triangles 1
2 5 4 8
Edges 1
1 2 9
End
"""
SOLUTION = """MeshVersionFormatted 2
Dimension 2
SolAtVertices 5
2 1 2
1 10 20  2 30 40  3 50 60  NaN 70 80  5 90 100
SolAtTriangles 1 1 1 0.5
SolAtQuadrilaterals 1 1 1 0.25
End
"""


def test_fields_at_vertices_and_on_cells_of_two_types(tmp_path):
    (tmp_path / "a.mesh").write_text(MESH)
    (dataset,) = read(tmp_path / "a.sol", SOLUTION)
    np.testing.assert_array_equal(dataset.points, [[0, 0], [1, 0], [0, 1], [1, 1], [2, 0.5]])
    vectors = np.arange(10, 101, 10).reshape(5, 2)
    np.testing.assert_equal(dataset.point_data, {"field1": [1, 2, 3, np.nan, 5], "field2": vectors})
    np.testing.assert_equal(dataset.cell_data, {"group": [7, 8, 9], "field3": [0.25, 0.5, np.nan]})


def test_freefems_plane_mesh_and_solution(tmp_path):
    unpack("freefem", tmp_path)
    (dataset,) = read_datasets(tmp_path / "plane.sol")
    x, y = dataset.points.T
    assert [(b.cell.name, len(b.rows)) for b in dataset.blocks] == [("line", 10), ("triangle", 12)]
    np.testing.assert_allclose(dataset.point_data["field1"], x - 2 * y, atol=5e-6)  # Six digits.
    np.testing.assert_allclose(dataset.point_data["field2"], np.column_stack([y, -x]), atol=5e-6)


@pytest.mark.parametrize("suffix", ["mesh", "meshb"])
@pytest.mark.parametrize(("real", "whole"), [("f4", "i4"), ("f8", "i4"), ("f8", "i8")])
def test_meshios_files_of_every_version(tmp_path, suffix, real, whole):
    random = np.random.default_rng(3)
    points = (random.integers(-99, 99, (30, 3)) / 8).astype(real)
    sizes = {
        "line": 2,
        "triangle": 3,
        "quad": 4,
        "tetra": 4,
        "wedge": 6,
        "pyramid": 5,
        "hexahedron": 8,
    }
    cells = [(name, random.integers(30, size=(3, n)).astype(whole)) for name, n in sizes.items()]
    tags = random.integers(9, size=(7, 3))
    meshio.write_points_cells(tmp_path / f"a.{suffix}", points, cells, {}, {"medit:ref": [*tags]})
    (dataset,) = read_datasets(tmp_path / f"a.{suffix}")
    np.testing.assert_equal([(b.cell.name, b.nodes) for b in dataset.blocks], cells)
    np.testing.assert_equal((dataset.points, dataset.tags), (points, tags.ravel()))


def test_a_big_endian_file(tmp_path):
    words = [1, 1, 3, 20, 2, 4, 56, 2, 0, 0, 0, 0x3F800000, 0x40000000, 0, 5, 80, 1, 1, 2, 7, 54, 0]
    (dataset,) = read(tmp_path / "a.meshb", np.array(words, ">i4").tobytes())
    np.testing.assert_equal((dataset.points, dataset.tags), ([[0, 0], [1, 2]], [7]))


@pytest.mark.parametrize("bricks", [False, True])
def test_gmshs_second_order_cells(tmp_path, gmsh, bricks):
    gmsh.model.occ.addBox(0, 0, 0, 3, 2, 1)
    gmsh.model.occ.synchronize()
    gmsh.option.setNumber("Mesh.MeshSizeMin", 2)
    if bricks:
        gmsh.model.mesh.setTransfiniteAutomatic()
    gmsh.model.mesh.generate(3)
    gmsh.model.mesh.setOrder(2)
    gmsh.write(str(tmp_path / "box.mesh"))
    (dataset,) = read_datasets(tmp_path / "box.mesh")
    names = ["line3", "quad9", "hexahedron27"] if bricks else ["line3", "triangle6", "tetra10"]
    assert [block.cell.name for block in dataset.blocks] == names
    for cell, nodes, _ in dataset.blocks:
        straight = cell.linear.shapes(cell.nodes) @ dataset.points[nodes[:, : cell.corner_count]]
        np.testing.assert_allclose(dataset.points[nodes], straight, atol=1e-10)


def test_a_stated_order_of_nodes_is_followed(tmp_path):
    text = """MeshVersionFormatted 2 Dimension 2
    Vertices 6  0 0 0  2 0 0  0 2 0  1 1 0  0 1 0  1 0 0
    TrianglesP2 1  1 2 3 4 5 6 0
    TrianglesP2Ordering 6  2 0 0  0 2 0  0 0 2  0 1 1  1 0 1  1 1 0
    End"""
    (dataset,) = read(tmp_path / "a.mesh", text)
    ((cell, (nodes,), _),) = dataset.blocks
    np.testing.assert_array_equal(dataset.points[nodes], 2 * cell.nodes)


@pytest.mark.parametrize("order", [1, 2])
def test_gmsh_and_we_read_our_file_with_its_groups(tmp_path, gmsh, order):
    volume = volume_mesh([BODY.confocal(1), BODY], order=order, core=False)
    write_mesh(tmp_path / "a.mesh", volume)
    found = read_volume(tmp_path / "a.mesh")
    gmsh.open(str(tmp_path / "a.mesh"))
    for name, tag in group_tags(volume).items():
        ours, back = volume.group(name), found.group(name)
        np.testing.assert_array_equal(back.points[back.cells], ours.points[ours.cells])
        _, (elements,), (nodes,) = gmsh.model.mesh.getElements(ours.dimension, tag)
        corners = volume.points[nodes.reshape(len(elements), -1)[:, : ours.dimension + 1] - 1]
        np.testing.assert_array_equal(corners, ours.corners)
        assert gmsh.model.mesh.getElementQualities(elements, "minDetJac").min() > 0


def test_a_file_that_is_cut_off_says_so(tmp_path):
    # One that stops after a whole list of cells may be whole, since some programs write no End.
    whole = [MESH.index(word) for word in ("Triangles", "Edges", "End")]
    assert_cuts_are_refused(
        tmp_path / "a.mesh", MESH, sorted({*range(1, len(MESH) - 1)} - {*whole})
    )
    with pytest.warns(MeshWarning, match="no End"):
        assert read(tmp_path / "a.mesh", MESH[: whole[1]])[0].cell_count == 2
    unpack("freefem", tmp_path)
    for name in ("cells.solb", "cells.meshb", "nodes.sol"):
        content = (tmp_path / name).read_bytes()
        assert_cuts_are_refused(tmp_path / name, content, range(3, len(content) - 20, 499))


@pytest.mark.parametrize(
    ("mesh", "message"),
    [
        (None, "its mesh a.mesh is not beside it"),
        (MESH.replace("5\n0 0 1", "6\n0 0 1 0 0 1"), "values at 5 vertices, and a.mesh has 6"),
        (MESH.replace("2 5 4", "2 6 4"), "in its mesh a.mesh, Triangles uses vertex 6"),
        (MESH.replace("Edges 1", "Edges 2"), "Edges has fewer numbers"),
        (MESH.replace("Edges 1\n1 2", "EdgesP3 1\n1 2 3 4"), "node order of EdgesP3"),
        ("MFEM mesh v1.0\n\ndimension\n3\n", "MFEM's own format.*ParaViewDataCollection"),
    ],
)
def test_a_solution_needs_its_own_mesh(tmp_path, mesh, message):
    if mesh:
        (tmp_path / "a.mesh").write_text(mesh)
    with pytest.raises(MeshError, match=message):
        read(tmp_path / "a.sol", SOLUTION)
