import numpy as np
import pytest
from mesh_samples import BODY, CENTER, DISK, OTHER_TURN, SKEW_CORE, TURN, local, unit_radii
from scipy.spatial import ConvexHull

from ellip_bem.analytic._base.errors import MeshError, MeshWarning
from ellip_bem.analytic._bodies.ellipsoids import Disk, Ellipsoid
from ellip_bem.meshes import surface_mesh
from ellip_bem.meshes._repair.fitting import fit_surfaces, warn_if_thin


def together(*meshes):
    starts = np.cumsum([0] + [len(mesh.points) for mesh in meshes])
    cells = [mesh.cells + start for mesh, start in zip(meshes, starts, strict=False)]
    return np.vstack([mesh.points for mesh in meshes]), np.vstack(cells)


def only(mesh, rows):
    used, cells = np.unique(mesh.cells[rows], return_inverse=True)
    return mesh.points[used], cells.reshape(-1, 3)


def test_pieces_are_matched_by_geometry():
    bodies = [BODY.confocal(2), BODY, SKEW_CORE]
    shuffled = together(surface_mesh(BODY, 1), surface_mesh(SKEW_CORE, 2), surface_mesh(bodies[0]))
    surfaces = fit_surfaces(shuffled, bodies)
    assert [list(surface.groups) for surface in surfaces] == [[f"interface_{k}"] for k in range(3)]
    for surface, body in zip(surfaces, bodies, strict=True):
        np.testing.assert_allclose(unit_radii(body, surface.points), 1, rtol=1e-14)


def test_disk_is_turned_to_its_own_z():
    disk = surface_mesh(DISK)
    (surface,) = fit_surfaces((disk.points, disk.cells[:, ::-1]), DISK)
    np.testing.assert_allclose(surface.normals @ TURN.apply([0, 0, 1]), 1, rtol=1e-14)


def test_single_precision_far_from_the_origin_gives_no_warning():
    body = Ellipsoid(3, 2, 1, center=(1e3, -2e3, 5e2), rotation=TURN)
    mesh = surface_mesh(body)
    assert len(fit_surfaces((mesh.points.astype(np.float32), mesh.cells), body)[0].cells) == 80


def test_wrong_topology_is_refused():
    mesh = surface_mesh(BODY, 1)
    with pytest.raises(MeshError, match="1 connected piece and the problem has 2 surfaces"):
        fit_surfaces(mesh, [BODY, SKEW_CORE])
    with pytest.raises(MeshError, match="single open sheet"):
        fit_surfaces(mesh, DISK)
    with pytest.raises(MeshError, match="hole: 3 open edges") as caught:
        fit_surfaces((mesh.points, mesh.cells[1:]), BODY)
    named = np.array(str(caught.value).split("near (")[1].split(")")[0].split(","), dtype=float)
    assert np.linalg.norm(named - mesh.centroids[0]) < 0.3


def test_folded_disk_is_refused():
    disk = surface_mesh(DISK)
    points = np.vstack([DISK.to_world([1.5, 0.2, 0]), disk.points[1:]])
    with pytest.raises(MeshError, match="folds over itself"):
        fit_surfaces((points, disk.cells), DISK)


def test_layers_that_cross_or_stand_apart_are_refused():
    bodies = [BODY, BODY.confocal(-0.1)]
    with pytest.raises(MeshError, match="surface 1 cross"):
        fit_surfaces(
            together(
                surface_mesh(BODY, 1),
                surface_mesh(Ellipsoid(2.98, 1.5, 0.99, center=CENTER, rotation=TURN), 3),
            ),
            bodies,
        )
    apart = together(surface_mesh(BODY), surface_mesh(Ellipsoid(1, 1, 1, center=(20, 0, 0))))
    with pytest.raises(MeshError, match="lie outside"):
        fit_surfaces(apart, bodies)


@pytest.mark.parametrize(
    ("meshed", "body", "cause"),
    [
        (Ellipsoid(3e3, 2e3, 1e3, center=1e3 * CENTER, rotation=TURN), BODY, r"1000 times.*\?\)$"),
        (Ellipsoid(3, 2, 1, rotation=TURN), BODY, r"; it is shifted.*\(0, 0, 0\)$"),
        (
            Ellipsoid(2, 3, 1, center=CENTER, rotation=TURN),
            BODY,
            "; its axes are swapped or turned$",
        ),
        (Ellipsoid(3, 2, 1.01, center=CENTER, rotation=TURN), BODY, r"0.01 away.*\(3, 2, 1.01\)$"),
        (Disk(2, 1.3, center=CENTER, rotation=OTHER_TURN), DISK, "swapped or turned$"),
        (Disk(1, 0.65, center=CENTER, rotation=TURN), DISK, "not cover.*24.87%.*0.5 times"),
    ],
)
def test_a_mesh_of_another_body_gets_its_cause(meshed, body, cause):
    with pytest.warns(MeshWarning, match=cause):
        fit_surfaces(surface_mesh(meshed, 1), body)


def test_missing_parts_get_a_warning():
    disk = surface_mesh(DISK, 1)
    with pytest.warns(MeshWarning, match="does not cover"):
        fit_surfaces(only(disk, slice(1, None)), DISK)
    points = surface_mesh(BODY, 2).points
    points = points[local(BODY, points)[:, 0] < 2]
    with pytest.warns(MeshWarning) as caught:
        fit_surfaces((points, ConvexHull(points).simplices), BODY)
    assert "does not cover" in str(caught[-1].message)


def test_thin_bodies_and_gaps_get_a_warning():
    def check(bodies, level):
        warn_if_thin(fit_surfaces(surface_mesh(bodies, level), bodies), bodies)

    check([BODY.confocal(5), BODY], 2)
    check([DISK], 0)
    with pytest.warns(MeshWarning, match="surface 0 is 0.2 thick"):
        check([Ellipsoid(3, 0.1, 2)], 1)
    with pytest.warns(MeshWarning, match="gap between surfaces 0 and 1 is 0.1 "):
        check([Ellipsoid(1.1, 1.1, 1.1), Ellipsoid(1, 1, 1)], 1)
