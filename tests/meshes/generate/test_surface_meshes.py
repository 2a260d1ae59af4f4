import pickle
import subprocess
import sys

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
    local,
    unit_radii,
    unmatched_edges,
)

from ellip_bem.analytic._base.errors import InputError, LimitError, MeshError
from ellip_bem.analytic._bodies.ellipsoids import Ellipsoid
from ellip_bem.analytic._bodies.nesting import reach
from ellip_bem.meshes import surface_mesh
from ellip_bem.meshes._generate.surface import surface_cell_count


def test_ellipsoid_is_closed_outward_and_converges_at_second_order():
    deficits = []
    for level in range(4):
        mesh = surface_mesh(BODY, level)
        assert len(mesh.cells) == surface_cell_count(BODY, level) == 80 * 4**level
        assert not unmatched_edges(mesh.cells)
        np.testing.assert_allclose(unit_radii(BODY, mesh.points), 1, rtol=2e-15)
        assert (np.sum(mesh.normals * (mesh.centroids - CENTER), axis=1) > 0).all()
        deficits.append(8 * np.pi - enclosed_volume(mesh))
    assert deficits[-2] / deficits[-1] == pytest.approx(4, abs=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("graded", [True, False])
@pytest.mark.parametrize("level", range(5))
def test_disk_tiles_its_rim_polygon(level, graded):
    mesh = surface_mesh(DISK, level, graded=graded)
    rings = 3 * 2**level
    assert len(mesh.cells) == surface_cell_count(DISK, level) == 54 * 4**level
    assert len(unmatched_edges(mesh.cells)) == 6 * rings
    np.testing.assert_allclose(mesh.normals @ TURN.apply([0, 0, 1]), 1, rtol=1e-14)
    np.testing.assert_allclose(local(DISK, mesh.points)[:, 2], 0, atol=2e-15)
    polygon = 3 * rings * np.sin(np.pi / 3 / rings) * 2 * 1.3
    assert mesh.measures.sum() == pytest.approx(polygon, rel=1e-13)
    assert mesh.h == pytest.approx(np.sqrt(polygon / len(mesh.cells)), rel=1e-13)
    steps = np.linspace(0, 1, rings + 1)
    radii = np.unique(unit_radii(DISK, mesh.points).round(12))
    np.testing.assert_allclose(radii, np.sin(np.pi / 2 * steps) if graded else steps, atol=1e-12)


def test_layers_are_named_from_the_outside_in():
    bodies = [BODY.confocal(1e-6), BODY, SKEW_CORE]
    mesh = surface_mesh(bodies, 1)
    assert list(mesh.groups) == ["interface_0", "interface_1", "interface_2"]
    for name, body in zip(mesh.groups, bodies, strict=True):
        layer = mesh.group(name)
        assert (len(layer.points), len(layer.cells), layer.dimension) == (162, 320, 2)
        np.testing.assert_allclose(unit_radii(body, layer.points), 1, rtol=1e-14)
    outer, inner = mesh.group("interface_0"), mesh.group("interface_1")
    heights = inner.points @ outer.normals.T - np.sum(outer.normals * outer.centroids, axis=1)
    assert heights.max() < 0


def test_crossing_facets_are_refused_until_the_level_is_fine_enough():
    bodies = [Ellipsoid(1, 1, 1), Ellipsoid(0.97, 0.97, 0.97, rotation=TURN)]
    with pytest.raises(MeshError, match="cross.*raise the level"):
        surface_mesh(bodies, 0)
    assert len(surface_mesh(bodies, 1).cells) == 640


@pytest.mark.parametrize("inner", [SKEW_CORE, DISK, BODY.confocal(-0.5)])
def test_reach_agrees_with_dense_sampling(inner):
    sampled = unit_radii(BODY, surface_mesh(inner, 5).points).max()
    assert -1e-14 < reach(BODY, inner) - sampled < 2e-4


@pytest.mark.parametrize(
    ("bodies", "level", "error", "message"),
    [
        ([SKEW_CORE, BODY], 0, InputError, "not strictly inside"),
        ([BODY, BODY], 0, InputError, "not strictly inside"),
        ([DISK, SKEW_CORE], 0, InputError, "not strictly inside"),
        ([], 0, InputError, "give an Ellipsoid"),
        ((3, 2, 1), 0, InputError, "give an Ellipsoid"),
        (BODY, -1, InputError, "level is -1"),
        (BODY, 1.5, InputError, "level is 1.5"),
        (BODY, 12, LimitError, "1,342,177,280 triangles"),
    ],
)
def test_bad_requests(bodies, level, error, message):
    with pytest.raises(error, match=message):
        surface_mesh(bodies, level)


def test_mesh_pickles_prints_and_suggests_groups():
    mesh = surface_mesh(BODY)
    assert_same_mesh(pickle.loads(pickle.dumps(mesh)), mesh)
    assert repr(mesh) == "<Mesh: 80 triangle, 42 points; interface_0>"
    with pytest.raises(MeshError, match="did you mean 'interface_0'"):
        mesh.group("interface0")


@pytest.mark.slow
def test_import_is_silent_and_light():
    script = (
        "import sys, ellip_bem.meshes;"
        "print([m for m in ('meshio', 'gmsh', 'pygmsh', 'scipy.spatial') if m in sys.modules])"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.stdout, result.stderr) == ("[]\n", "")
