import meshio
import numpy as np
import pytest
from mesh_samples import BODY, DISK, assert_same_mesh, enclosed_volume, load_gmsh

from ellip_bem.analytic._base.errors import MeshError, MeshWarning
from ellip_bem.meshes import read_surface, read_volume, surface_mesh, volume_mesh
from ellip_bem.meshes._jacobians import evenness, tangled, untangled

CURVED = volume_mesh([BODY.confocal(1), BODY], order=2, core=False)
CORNERS = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1.0)])
NODES = np.vstack([CORNERS, (CORNERS[[0, 1, 0, 0, 1, 2]] + CORNERS[[1, 2, 2, 3, 3, 3]]) / 2])


def test_our_meshes_need_no_mending():
    assert_same_mesh(read_volume(CURVED), CURVED)
    around_disk = volume_mesh(DISK, 1)
    assert_same_mesh(read_volume(around_disk), around_disk)


def test_inverted_duplicate_and_unused_parts_are_mended():
    cells = CURVED.cells.copy()
    cells[::3] = cells[::3][:, [1, 0, 2, 3, 4, 6, 5, 8, 7, 9]]
    points = np.vstack([CURVED.points, [9, 9, 9]])
    source = meshio.Mesh(points, [("tetra10", np.vstack([cells, cells[:2]]))])
    with pytest.warns(MeshWarning, match=f"2 duplicate.*{len(cells[::3])} inside-out.*1 unused"):
        mesh = read_volume(source)
    corners = mesh.corners
    assert (np.linalg.det(corners[:, 1:] - corners[:, :1]) > 0).all()
    np.testing.assert_array_equal(np.sort(mesh.cells), np.sort(CURVED.cells))
    assert mesh.facets.shape == (96, 6)
    assert enclosed_volume(mesh.group("surface")) == pytest.approx(mesh.measures.sum(), rel=1e-13)


def test_interfaces_are_found_from_the_regions():
    tagged = CURVED.to_meshio()
    source = meshio.Mesh(
        tagged.points, tagged.cells[:1], cell_data={"group": tagged.cell_data["group"][:1]}
    )
    mesh = read_volume(source)
    assert list(mesh.groups) == ["group_1", "group_2"]
    assert sorted(map(sorted, mesh.facets.tolist())) == sorted(map(sorted, CURVED.facets.tolist()))
    with pytest.warns(MeshWarning, match="boundary and interfaces"):
        assert len(read_surface(source).cells) == 3 * 48


def test_tangles_are_judged_as_gmsh_judges_them():
    gmsh = load_gmsh()
    count = 2000
    nodes = NODES + np.random.default_rng(6).normal(scale=0.07, size=(count, 10, 3))
    points, cells = nodes.reshape(-1, 3), np.arange(10 * count).reshape(-1, 10)
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        entity = gmsh.model.addDiscreteEntity(3)
        gmsh.model.mesh.addNodes(3, entity, cells.ravel() + 1, points.ravel())
        in_gmsh_order = cells[:, [0, 1, 2, 3, 4, 5, 6, 7, 9, 8]].ravel() + 1
        gmsh.model.mesh.addElementsByType(entity, 11, np.arange(count) + 1, in_gmsh_order)
        least = gmsh.model.mesh.getElementQualities(np.arange(count) + 1, "minDetJac")
    finally:
        gmsh.finalize()
    clear = np.abs(least) > 2e-3  # gmsh's bound is only that sharp.
    np.testing.assert_array_equal(tangled(points, cells)[clear], least[clear] < 0)
    assert (least < 0).sum() > 100
    assert ((evenness(points, cells) < 0) & (least > 0)).any()


def test_untangling_moves_only_free_nodes():
    fixed = np.isin(np.arange(len(CURVED.points)), CURVED.facets)
    noise = np.random.default_rng(7).normal(scale=0.04, size=CURVED.points.shape)
    shaken = CURVED.points + noise * ~fixed[:, None]
    assert tangled(shaken, CURVED.cells).sum() > 20
    points = untangled(shaken, CURVED.cells, fixed, 0.05)
    assert not tangled(points, CURVED.cells).any()
    np.testing.assert_array_equal(points[fixed], CURVED.points[fixed])


@pytest.mark.parametrize(
    ("points", "cells", "message"),
    [
        (NODES, [("tetra10", [(0, 1, 2, 3, 4, 5, 6, 7, 9, 8)])], r"near \(0.25, 0.25, 0.25\)"),
        (NODES, [("tetra", [(0, 1, 2, 5)])], "1 flat or tangled cell"),
        (np.vstack([CORNERS, [0.2] * 3]), [("tetra", [(0, 1, 2, 3), (0, 1, 2, 4)])], "fold over"),
        (NODES, [("tetra", [(0, 1, 2, 3)]), ("pyramid", [range(5)])], "tetra and pyramid"),
    ],
)
def test_bad_cells_are_refused(points, cells, message):
    with pytest.raises(MeshError, match=message):
        read_volume(meshio.Mesh(points, cells))


def test_a_surface_is_not_a_volume():
    with pytest.raises(MeshError, match="no solid cells"):
        read_volume(surface_mesh(BODY))
