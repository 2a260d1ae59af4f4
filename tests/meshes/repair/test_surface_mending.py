import meshio
import numpy as np
import pytest
from mesh_samples import (
    BODY,
    CENTER,
    DISK,
    SKEW_CORE,
    TURN,
    assert_same_mesh,
    enclosed_volume,
    unmatched_edges,
)
from scipy.spatial import ConvexHull

from ellip_bem.analytic._base.errors import MeshError, MeshWarning
from ellip_bem.meshes import read_surface, surface_mesh

CLEAN = surface_mesh(BODY, 1)
CUBE = np.array(
    [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
)
BRICK = TURN.apply(CUBE * (3, 2, 1)) + CENTER


def mended(source, message):
    with pytest.warns(MeshWarning, match=message) as caught:
        mesh = read_surface(source)
    assert len(caught) == 1
    assert all(repair in str(caught[0].message) for repair in mesh.repairs)
    return mesh


def assert_closed_with_volume(mesh, volume, tolerance=1e-13):
    assert not unmatched_edges(mesh.cells)
    assert enclosed_volume(mesh) == pytest.approx(volume, rel=tolerance, abs=0)


def soup(mesh, scale):
    """Every triangle with corners of its own, each rounded differently in single precision."""
    corners = mesh.corners.reshape(-1, 3) * scale
    noise = np.random.default_rng(1).uniform(-1e-7, 1e-7, corners.shape)
    return (corners * (1 + noise)).astype(np.float32), np.arange(len(corners)).reshape(-1, 3)


def test_clean_mesh_is_untouched():
    mesh = surface_mesh([BODY.confocal(1e-9), BODY, SKEW_CORE], 1)
    assert_same_mesh(read_surface(mesh), mesh)
    assert read_surface(mesh.to_meshio()).repairs == ()


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_loose_triangles_are_joined_at_any_scale(scale):
    mesh = mended(soup(CLEAN, scale), "merged 798 repeated vertices")
    assert_closed_with_volume(mesh, enclosed_volume(CLEAN) * scale**3, 1e-6)


def test_graded_meshes_do_not_collapse():
    disk = surface_mesh(DISK, 4)
    assert len(mended(soup(disk, 1), "merged").points) == len(disk.points)
    steps = 0.5 ** np.arange(30, -1, -1)
    points = [(x, y * x) for x in steps for y in (0, 1)]
    strip = [(i, i + 2, i + 3) for i in range(0, 60, 2)] + [
        (i, i + 3, i + 1) for i in range(0, 60, 2)
    ]
    assert len(read_surface((points, strip)).points) == 62


def test_latitude_longitude_sphere_loses_its_seam_and_poles():
    polar, azimuth = np.meshgrid(np.linspace(0, np.pi, 9), np.linspace(0, 2 * np.pi, 13))
    sine = np.sin(polar)
    points = np.stack([sine * np.cos(azimuth), sine * np.sin(azimuth), np.cos(polar)], axis=-1)
    grid = np.arange(9 * 13).reshape(13, 9)
    quads = np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=-1)
    source = meshio.Mesh(points.reshape(-1, 3), [("quad", quads.reshape(-1, 4))])
    mesh = mended(source, "split 96 quadrilaterals.*dropped 24 collapsed")
    assert (len(mesh.points), len(mesh.cells)) == (2 + 7 * 12, 168)
    assert_closed_with_volume(mesh, ConvexHull(points.reshape(-1, 3)).volume)


@pytest.mark.parametrize("share", [0.1, 0.9, 1])
def test_closed_pieces_point_outward(share):
    layers = surface_mesh([BODY, SKEW_CORE], 1)
    flipped = np.random.default_rng(2).random(640) < share
    cells = np.where(flipped[:, None], layers.cells[:, ::-1], layers.cells)
    mesh = mended((layers.points, cells), f"reversed {flipped.sum()} triangles")
    np.testing.assert_allclose(mesh.normals, layers.normals, atol=1e-14)


def test_open_piece_follows_its_majority():
    disk = surface_mesh(DISK)
    cells = np.vstack([disk.cells[:5], disk.cells[5:, ::-1]])
    mesh = mended((disk.points, cells), "reversed 5 triangles")
    np.testing.assert_allclose(mesh.normals, -disk.normals, atol=1e-14)


def test_unused_duplicate_and_collapsed_parts_are_dropped():
    points = np.vstack([CLEAN.points, [9, 9, 9]])
    cells = np.vstack([CLEAN.cells, CLEAN.cells[:2, ::-1], [3, 3, 7]])
    mesh = mended((points, cells), "1 unused vertex.*1 collapsed triangle.*2 duplicate triangles")
    np.testing.assert_array_equal(mesh.corners, CLEAN.corners)
    assert read_surface(mesh).repairs == mesh.repairs


def test_zero_area_triangles_are_removed_without_a_crack():
    (a, b, c), m, n = CLEAN.cells[0], 162, 163
    on_edge = CLEAN.points[a] + np.outer([0.3, 0.8], CLEAN.points[b] - CLEAN.points[a])
    cells = np.vstack([CLEAN.cells[1:], (a, m, c), (m, n, c), (n, b, c), (a, b, m), (m, b, n)])
    mesh = mended((np.vstack([CLEAN.points, on_edge]), cells), "removed 2 zero-area")
    assert mesh.measures.min() > 0.1 * CLEAN.measures.min()
    assert_closed_with_volume(mesh, enclosed_volume(CLEAN))


def test_concave_quadrilateral_is_cut_inside():
    dart = meshio.Mesh([(0, 0), (5, 1), (0, 2), (1, 1)], [("quad", [(0, 1, 2, 3)])])
    assert mended(dart, "split 1 quadrilateral").measures.sum() == pytest.approx(4, rel=1e-15)


@pytest.mark.parametrize(
    ("kind", "cells"),
    [
        ("hexahedron", [range(8)]),
        ("wedge", [(0, 1, 2, 4, 5, 6), (0, 2, 3, 4, 6, 7)]),
        ("pyramid", [(0, 1, 2, 3, 6), (0, 4, 5, 1, 6), (0, 3, 7, 4, 6)]),
        ("tetra", [(0, 1, 3, 4), (1, 2, 3, 6), (1, 4, 5, 6), (3, 4, 6, 7), (1, 3, 4, 6)]),
    ],
)
def test_solids_give_their_boundary(kind, cells):
    mesh = mended(meshio.Mesh(BRICK, [(kind, cells)]), "took the boundary")
    assert len(mesh.cells) == 12
    assert_closed_with_volume(mesh, 6)


def test_second_order_triangles_give_their_corners_and_sets_name_groups():
    middles = (CLEAN.corners + np.roll(CLEAN.corners, -1, axis=1)).reshape(-1, 3) / 2
    cells = np.hstack([CLEAN.cells, 162 + np.arange(960).reshape(-1, 3)])
    sets = {"cap": [np.arange(20)], "all": [np.arange(320)]}
    source = meshio.Mesh(np.vstack([CLEAN.points, middles]), [("triangle6", cells)], cell_sets=sets)
    mesh = mended(source, "corners of 320 triangle6")
    np.testing.assert_array_equal(mesh.group("cap").corners, CLEAN.corners[:20])
    np.testing.assert_array_equal(mesh.group("all").corners, CLEAN.corners[20:])


MOEBIUS = [(i, (i + 1) % 5, (i + 2) % 5) for i in range(5)]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ((np.vstack([CLEAN.points[:-1], [0, np.nan, 0]]), CLEAN.cells), "point 161.*nan"),
        ((CLEAN.points, CLEAN.cells + 1), "from 0 to 161.*subtract 1"),
        ((CLEAN.points, CLEAN.cells - 1), "from 0 to 161"),
        ((CLEAN.points, CLEAN.cells + 0.5), "whole numbers"),
        ((CLEAN.points.T, CLEAN.cells), r"shape \(3, 162\)"),
        ((CLEAN.points, CLEAN.cells.T), r"shape \(3, 320\)"),
        ((CLEAN.points, []), "no triangles"),
        (([(0, 0, 0), (1, 1, 1), (2, 2, 2)], [(0, 1, 2)]), "no triangles"),
        ((CUBE, [(0, 1, 2), (0, 1, 4), (0, 1, 7)]), r"3 triangles at the edge near \(0.5, 0, 0\)"),
        ((np.random.default_rng(3).random((5, 3)), MOEBIUS), "one-sided"),
        (42, "give a path"),
    ],
)
def test_broken_meshes_are_refused(source, message):
    with pytest.raises(MeshError, match=message):
        read_surface(source)


def test_a_stray_vertex_that_leaves_all_triangles_flat_is_refused():
    points = np.array([(0, 0, 0), (1, 0, 0), (0, 1.5, 0), (0, 0, 2), (1e20, 0, 0)])
    triangles = [[0, 2, 4], [0, 1, 3], [1, 2, 3], [2, 0, 3]]
    with pytest.raises(MeshError):
        read_surface(meshio.Mesh(points, [("triangle", triangles)]))


def test_a_vertex_too_near_another_for_any_area_is_merged():
    points = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (1e-320, 0, 0), (0, 1e-200, 0)])
    triangles = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3], [0, 4, 5]]
    mesh = mended(meshio.Mesh(points, [("triangle", triangles)]), "2 repeated vertices")
    assert_closed_with_volume(mesh, 1 / 6)
