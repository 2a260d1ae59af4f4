"""Meshes of curved cells as bodies."""

import meshio
import numpy as np
import pytest
from mesh_samples import TURN

import ellip_bem as eb
from ellip_bem.meshes import read_surface, volume_mesh
from ellip_bem.meshes._cells.reference import CELLS, lagrange


def one_cell(name, points):
    return meshio.Mesh(points, [(name, [np.arange(len(points))])])


@pytest.mark.parametrize("name", ["hexahedron20", "hexahedron27", "wedge18"])
def test_a_curved_solid_keeps_its_volume(name):
    x, y, z = CELLS[name].positions.T
    points = TURN.apply(np.column_stack([x, y, z * (1 + 0.6 * x**2)]))
    body = eb.read_body(one_cell(name.replace("wedge18", "VTK_LAGRANGE_WEDGE"), points), scale=2)
    assert body.volume / 8 == pytest.approx(0.55 if name == "wedge18" else 1.2, rel=1e-10)


@pytest.mark.parametrize("as_surface", [False, True])
def test_a_curved_ball_is_round(as_surface):
    mesh = volume_mesh(eb.Ellipsoid(1, 1, 1), 1, order=2, exterior=None)
    mesh = mesh.group("interface_0") if as_surface else mesh
    body = eb.read_body(mesh)
    assert body.volume == pytest.approx(4 * np.pi / 3, rel=2e-3)
    with pytest.warns(eb.MeshWarning, match="took the corners of"):
        assert eb.read_body(read_surface(mesh)).volume < 0.96 * body.volume


def test_a_cubic_sheet_keeps_its_shape():
    x, y = lagrange("triangle", 3).positions.T
    body = eb.read_body(one_cell("VTK_LAGRANGE_TRIANGLE", np.column_stack([x, y, x**3 / 4])))
    x, _, z = body.quadrature()[0].T
    np.testing.assert_allclose(z, x**3 / 4, atol=1e-13)


def test_curvature_that_cannot_be_kept_is_reported():
    points = CELLS["tetra10"].positions.copy()
    points[4] = 1.5, 0, 0
    with pytest.warns(eb.MeshWarning, match="took the corners of 1 tetra10 cell"):
        assert eb.read_body(one_cell("tetra10", points)).volume == pytest.approx(1 / 6)


def test_a_sheet_beside_a_solid_is_not_dropped_in_silence():
    corners = CELLS["tetra"].positions
    mesh = meshio.Mesh(
        np.vstack([corners, corners + 3]), [("tetra", [range(4)]), ("triangle", [[4, 5, 6]])]
    )
    with pytest.warns(eb.MeshWarning, match="dropped 1 face that is on no solid"):
        eb.read_body(mesh)
