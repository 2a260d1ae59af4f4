from collections import defaultdict
from itertools import combinations

import numpy as np
import pytest
import skfem
from mesh_samples import (
    BODY,
    CENTER,
    DISK,
    OTHER_TURN,
    SKEW_CORE,
    TURN,
    assert_same_mesh,
    enclosed_volume,
    load_gmsh,
    local,
    unit_radii,
)
from scipy.sparse import diags
from scipy.sparse.linalg import cg
from scipy.special import elliprf
from skfem.models.poisson import laplace
from skfem.quadrature import get_quadrature

from ellip_bem.analytic._base.errors import InputError, LimitError, MeshError
from ellip_bem.analytic._bodies.ellipsoids import Disk, Ellipsoid
from ellip_bem.meshes import volume_mesh


def placed(*axes, scale=1.0):
    return Ellipsoid(*np.multiply(axes, scale), center=scale * CENTER, rotation=TURN)


LATTICE = np.array([p for p in np.ndindex(6, 6, 6) if sum(p) <= 5]).T / 5
CASES = {
    "triaxial": [BODY],
    "sphere": [placed(1, 1, 1)],
    "prolate along x": [placed(30, 1, 1)],
    "prolate along z": [placed(1, 1, 4)],
    "oblate along y": [placed(30, 1, 30)],
    "flat": [placed(1, 20, 30)],
    "tiny": [placed(3, 2, 1, scale=1e-9)],
    "huge": [placed(3, 2, 1, scale=1e9)],
    "thin shell": [BODY.confocal(1e-4), BODY, BODY.confocal(-0.5)],
    "skew core": [BODY, SKEW_CORE, SKEW_CORE.confocal(-0.01)],
    "eccentric spheres": [Ellipsoid(1, 1, 1), Ellipsoid(0.5, 0.5, 0.5, center=(0.2, 0.1, 0.3))],
    "turned needle": [placed(1, 1.1, 1.2), Ellipsoid(0.8, 0.03, 0.03, center=CENTER)],
    "disk": [DISK],
    "coated disk": [DISK.confocal(0.1), DISK],
    "skew disk": [BODY, Disk(0.5, 0.8, center=SKEW_CORE.center, rotation=OTHER_TURN)],
}


def finite_elements(mesh):
    if mesh.cell_type == "tetra":
        geometry, element = skfem.MeshTet1, skfem.ElementTetP1()
    else:
        geometry, element = skfem.MeshTet2, skfem.ElementTetP2()
    return skfem.Basis(geometry(mesh.points.T.copy(), mesh.cells.T.copy()), element, intorder=4)


def jacobians(mesh, points=LATTICE):
    """At the same points of each cell, from scikit-fem's shape functions."""
    element = skfem.ElementTetP1() if mesh.cell_type == "tetra" else skfem.ElementTetP2()
    slopes = np.array([element.lbasis(points, i)[1] for i in range(mesh.cells.shape[1])])
    nodes = mesh.points[mesh.cells] - mesh.points[mesh.cells[:, :1]]
    return np.linalg.det(np.einsum("cnx,ndq->cqxd", nodes, slopes, optimize=True))


def assert_conforming(mesh):
    """Faces that end the mesh or part two regions are the facets, but for those of a disk."""
    sides = defaultdict(list)
    for name, rows in mesh.groups.items():
        for cell in mesh.cells[rows, :4].tolist():
            for face in combinations(sorted(cell), 3):
                sides[face].append(name)
    for facet in mesh.facets[:, :3].tolist():
        assert len(sides.pop(tuple(sorted(facet)))) in (1, 2)
    assert all(len(names) == 2 and names[0] == names[1] for names in sides.values())
    assert len(np.unique(mesh.points, axis=0)) == len(np.unique(mesh.cells)) == len(mesh.points)
    assert np.isin(mesh.facets, mesh.cells).all()


@pytest.mark.slow
@pytest.mark.parametrize(("level", "order"), [(0, 1), (0, 2), (1, 2)])
@pytest.mark.parametrize("case", CASES)
def test_mesh_is_conforming_valid_and_on_the_surfaces(case, level, order):
    load_gmsh()
    bodies = CASES[case]
    mesh = volume_mesh(bodies, level, order=order)
    assert mesh.cell_type == ("tetra", "tetra10")[order - 1]
    assert mesh.facets.shape[1] == 3 * order
    assert_conforming(mesh)
    assert jacobians(mesh).min() > 0
    surfaces = {"outer_boundary": bodies[0].confocal(3 * max(bodies[0].axes) ** 2)}
    surfaces |= {f"interface_{k}": body for k, body in enumerate(bodies)}
    assert list(mesh.facet_groups) == list(surfaces)
    volumes = []
    for name, body in surfaces.items():
        surface = mesh.group(name)
        radii = unit_radii(body, surface.points)
        if body.closed:
            np.testing.assert_allclose(radii, 1, rtol=1e-13)
            volumes.append(enclosed_volume(surface))
        else:
            np.testing.assert_allclose(local(body, surface.points)[:, 2], 0, atol=1e-14)
            np.testing.assert_allclose(surface.normals @ np.array(body.rotation)[:, 2], 1)
            assert np.isclose(radii, 1, rtol=1e-14, atol=0).sum() == 8 * order * 2**level
    if order == 1:
        names = ["exterior", *(f"layer_{k}" for k in range(len(volumes) - 1))]
        assert list(mesh.groups) == names
        filled = [mesh.group(name).measures.sum() for name in names]
        np.testing.assert_allclose(filled, -np.diff([*volumes, 0]), rtol=1e-9)


@pytest.mark.slow
def test_curved_regions_have_the_true_volumes_at_fourth_order():
    load_gmsh()
    errors = []
    for level in (1, 2):
        mesh = volume_mesh([BODY, SKEW_CORE], level, order=2, exterior=None)
        points, weights = get_quadrature(skfem.ElementTetP2(), 3)
        volumes = jacobians(mesh, points) @ weights
        found = [volumes[rows].sum() for rows in mesh.groups.values()]
        errors.append(found / np.array([BODY.volume - SKEW_CORE.volume, SKEW_CORE.volume]) - 1)
    assert np.abs(errors[1]).max() < 1e-4
    np.testing.assert_allclose(np.log2(errors[0] / errors[1]), 4, atol=0.15)


@pytest.mark.parametrize("body", [BODY, placed(30, 1, 20), DISK])
def test_sphere_and_box_exteriors(body):
    reach = 3.5 * max(body.axes)
    sphere, box = (
        volume_mesh(body, 1, order=2, exterior=shape, extent=3.5, core=False)
        for shape in ("sphere", "box")
    )
    for mesh, norm in ((sphere, 2), (box, np.inf)):
        assert list(mesh.groups) == ["exterior"]
        assert jacobians(mesh).min() > 0
        outer = local(body, mesh.group("outer_boundary").points)
        np.testing.assert_allclose(np.linalg.norm(outer, norm, axis=1), reach, rtol=1e-14)
    assert enclosed_volume(box.group("outer_boundary")) == pytest.approx(8 * reach**3, rel=1e-13)


def test_disk_cells_shrink_quadratically_at_the_rim():
    def rim_gap(level):
        radii = unit_radii(DISK, volume_mesh(DISK, level).group("interface_0").points)
        return 1 - radii[radii < 1 - 1e-12].max()

    assert rim_gap(1) / rim_gap(2) == pytest.approx(4, abs=0.3)


def test_levels_halve_the_size_and_repeat():
    load_gmsh()
    meshes = [volume_mesh(BODY, level) for level in range(3)]
    assert 500 <= len(meshes[0].cells) <= 1500
    assert [len(mesh.cells) for mesh in meshes] == [len(meshes[0].cells) * 8**k for k in range(3)]
    assert meshes[1].h / meshes[2].h == pytest.approx(2, abs=0.05)
    assert_same_mesh(*(volume_mesh([BODY, SKEW_CORE], order=2) for _ in range(2)))


def conductor_potential(points):
    squares = np.square(BODY.axes)
    coordinates = local(BODY, np.moveaxis(points, 0, -1))
    # The confocal coordinate is the largest eigenvalue of x x^T - diag(a^2).
    outer_products = coordinates[..., None] * coordinates[..., None, :]
    confocal = np.linalg.eigvalsh(outer_products - np.diag(squares))[..., -1]
    return elliprf(*(square + confocal for square in squares)) / elliprf(*squares)


@pytest.mark.slow
@pytest.mark.parametrize(("order", "largest_error"), [(1, 0.06), (2, 1e-3)])
def test_finite_elements_converge_at_the_full_order(order, largest_error):
    errors = []
    for level in (1, 2):
        basis = finite_elements(volume_mesh(BODY, level, order=order, core=False))
        exact = conductor_potential(basis.doflocs)
        matrix, load, values, inner = skfem.condense(
            laplace.assemble(basis), x=exact, D=basis.get_dofs()
        )
        values[inner] = cg(matrix, load, rtol=1e-10, M=diags(1 / matrix.diagonal()))[0]
        error = basis.interpolate(values) - conductor_potential(
            np.array(basis.global_coordinates())
        )
        errors.append(np.sqrt(np.sum(basis.dx * error**2)))
    assert errors[1] < largest_error
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order + 1, abs=0.15)


@pytest.mark.parametrize(
    ("bodies", "options", "error", "message"),
    [
        (BODY, {"level": 9}, LimitError, "at least 6,442,450,944 tetrahedra"),
        (BODY, {"level": 5, "core": False}, LimitError, "18,874,368 tetrahedra"),
        (BODY, {"order": 3}, InputError, "order is 3"),
        (BODY, {"exterior": "spere"}, InputError, "did you mean 'sphere'"),
        (BODY, {"extent": 1}, InputError, "extent is 1"),
        (BODY, {"exterior": None, "core": False}, InputError, "nothing to mesh"),
        (DISK, {"exterior": None}, InputError, "nothing to mesh"),
        ([SKEW_CORE, BODY], {}, InputError, "not strictly inside"),
        (Ellipsoid(3, 2, 1, center=(1e17, 0, 0)), {"core": False}, MeshError, "tangled"),
    ],
)
def test_bad_requests(bodies, options, error, message):
    with pytest.raises(error, match=message):
        volume_mesh(bodies, **options)
