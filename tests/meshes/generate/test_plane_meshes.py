from collections import defaultdict

import meshio
import numpy as np
import pytest
import skfem
from mesh_samples import BODY, assert_same_mesh, load_gmsh, local, unit_radii
from scipy.spatial.transform import Rotation
from skfem.helpers import dot, grad

from ellip_bem.analytic._base.errors import InputError, LimitError, MeshError, MeshWarning
from ellip_bem.analytic._bodies.ellipsoids import Ellipse
from ellip_bem.meshes import read_volume, surface_mesh, volume_mesh, write_mesh
from ellip_bem.meshes._formats.reading import read_datasets


def placed(a, b, scale=1.0):
    turn = Rotation.from_rotvec([0, 0, 0.7])
    return Ellipse(scale * a, scale * b, center=(0.4 * scale, -1.3 * scale), rotation=turn)


ELLIPSE = placed(2, 1.2)
COATED = [ELLIPSE, ELLIPSE.confocal(-0.9)]
CASES = {
    "generic": [ELLIPSE],
    "circles": [placed(1, 1), placed(0.3, 0.3)],
    "slender along x": [placed(30, 1)],
    "slender along y": [placed(1, 30).confocal(2), placed(1, 30)],
    "hair": [placed(1e4, 1)],
    "tiny": [placed(2, 3, 1e-9)],
    "huge": [placed(2, 3, 1e9)],
    "thin shell": [ELLIPSE.confocal(1e-6), *COATED],
    "skew core": [ELLIPSE, Ellipse(0.3, 0.6, center=(0.7, -1.1))],
}
LATTICE = np.array([p for p in np.ndindex(7, 7) if sum(p) <= 6]).T / 6


def enclosed_area(mesh):
    return np.linalg.det(mesh.points[mesh.cells[:, :2]] - mesh.points.mean(axis=0)).sum() / 2


def element_of(mesh):
    return skfem.ElementTriP1() if mesh.cell_type == "triangle" else skfem.ElementTriP2()


def jacobians(mesh):
    slopes = [element_of(mesh).lbasis(LATTICE, i)[1] for i in range(mesh.cells.shape[1])]
    nodes = mesh.points[mesh.cells] - mesh.points[mesh.cells[:, :1]]
    return np.linalg.det(np.einsum("cnx,ndq->cqxd", nodes, slopes))


def assert_conforming(mesh):
    """Sides, with their middle nodes, are facets or else are shared within one region."""
    sides = defaultdict(list)
    for name, rows in mesh.groups.items():
        for cell in mesh.cells[rows].tolist():
            for i in range(3):
                sides[(*sorted([cell[i], cell[(i + 1) % 3]]), *cell[3 + i : 4 + i])].append(name)
    for facet in mesh.facets.tolist():
        names = sides.pop((*sorted(facet[:2]), *facet[2:]))
        assert len(set(names)) == len(names)
    assert all(len(names) == 2 and names[0] == names[1] for names in sides.values())
    assert len(np.unique(mesh.points, axis=0)) == len(np.unique(mesh.cells)) == len(mesh.points)


@pytest.mark.parametrize("case", CASES)
def test_polygons_are_closed_outward_and_on_the_curves(case):
    bodies = CASES[case]
    mesh = surface_mesh(bodies, 2)
    assert (mesh.cell_type, mesh.dimension, mesh.points.shape) == ("line", 1, (64 * len(bodies), 2))
    for index, body in enumerate(bodies):
        curve = mesh.group(f"interface_{index}")
        np.testing.assert_array_equal(curve.cells[:, 1], np.roll(curve.cells[:, 0], -1))
        np.testing.assert_allclose(unit_radii(body, curve.points), 1, rtol=1e-11)
        assert enclosed_area(curve) / body.volume == pytest.approx(np.sinc(2 / 64), rel=1e-11)
        flux = curve.measures @ (curve.normals * (curve.centroids - body.center)).sum(axis=1)
        assert flux / enclosed_area(curve) == pytest.approx(2, rel=1e-11)
        assert 64 * curve.h / body.area == pytest.approx(np.sinc(1 / 64), rel=1e-3)


def test_polygons_that_would_cross_are_refused():
    circles = [Ellipse(1, 1), Ellipse(0.995, 0.995, rotation=ELLIPSE.rotation)]
    with pytest.raises(MeshError, match="raise the level"):
        surface_mesh(circles)
    assert len(surface_mesh(circles, 1).cells) == 64


@pytest.mark.parametrize(("level", "order"), [(0, 1), (0, 2), (2, 2)])
@pytest.mark.parametrize("case", CASES)
def test_triangles_are_conforming_valid_and_on_the_curves(case, level, order):
    bodies = CASES[case]
    mesh = volume_mesh(bodies, level, order=order)
    assert mesh.cell_type == ("triangle", "triangle6")[order - 1]
    assert mesh.dimension == mesh.points.shape[1] == 2
    assert len(mesh.cells) == 4**level * len(volume_mesh(bodies, order=order).cells)
    assert 100 <= len(mesh.cells) / 4**level <= 320
    assert_conforming(mesh)
    assert jacobians(mesh).min() > 0
    curves = {"outer_boundary": bodies[0].confocal(3 * max(bodies[0].axes) ** 2)}
    curves |= {f"interface_{k}": body for k, body in enumerate(bodies)}
    assert list(mesh.facet_groups) == list(curves)
    assert list(mesh.groups) == ["exterior", *(f"layer_{k}" for k in range(len(bodies)))]
    for name, body in curves.items():
        curve = mesh.group(name)
        assert curve.cell_type == ("line", "line3")[order - 1]
        np.testing.assert_allclose(unit_radii(body, curve.points), 1, rtol=1e-11)
        np.testing.assert_array_equal(curve.normals, mesh.normals[mesh.facet_groups[name]])
    areas = [enclosed_area(mesh.group(name)) for name in curves]
    filled = [mesh.group(name).measures.sum() for name in mesh.groups]
    np.testing.assert_allclose(filled, -np.diff([*areas, 0]), rtol=1e-8)


@pytest.mark.parametrize("body", [ELLIPSE, placed(1, 30)])
@pytest.mark.parametrize(("shape", "norm"), [("sphere", 2), ("box", np.inf)])
def test_circle_and_square_exteriors(body, shape, norm):
    mesh = volume_mesh(body, 1, order=2, exterior=shape, extent=3.5, core=False)
    assert list(mesh.groups) == ["exterior"]
    assert_conforming(mesh)
    assert jacobians(mesh).min() > 0
    outer = local(body, mesh.group("outer_boundary").points)
    np.testing.assert_allclose(np.linalg.norm(outer, norm, axis=1), 3.5 * max(body.axes))


def dielectric_potential(body, permittivity, points, inside):
    """For the applied potential Re(z^2 + (1 + 2i) z), in units of the mean semi-axis."""
    z = local(body, np.moveaxis(points, 0, -1)) @ [1, 1j] / np.mean(body.axes)
    q = (body.a - body.b) / (body.a + body.b)
    root = np.sqrt(z**2 - 4 * q)
    w = np.where(np.abs(z + root) > np.abs(z - root), z + root, z - root) / 2
    total = 2 * q + 0 * z.real
    for n, faber, strength in ((1, z, 1 + 2j), (2, z**2 - 2 * q, 1)):
        for part, sign in ((strength.real, 1), (1j * strength.imag, -1)):
            trace, slope = 1 + sign * q**n, 1 - sign * q**n
            kept = 2 / (trace + permittivity * slope)
            induced = (kept - 1) * trace * np.conj(part) / w**n
            total += np.where(inside, kept * part * faber, part * faber + induced).real
    return total


def region_errors(body, level, order, **options):
    mesh = volume_mesh(body, level, order=order, **options)
    geometry = (skfem.MeshTri1, skfem.MeshTri2)[order - 1]
    basis = skfem.Basis(
        geometry(mesh.points.T.copy(), mesh.cells.T.copy()), element_of(mesh), intorder=5
    )
    inside = np.isin(np.arange(len(mesh.cells)), mesh.groups["layer_0"])[:, None]
    form = skfem.BilinearForm(lambda u, v, _: np.where(inside, 4, 1) * dot(grad(u), grad(v)))
    boundary = dielectric_potential(body, 4, basis.doflocs, False)
    values = skfem.solve(*skfem.condense(form.assemble(basis), x=boundary, D=basis.get_dofs()))
    exact = dielectric_potential(body, 4, np.array(basis.global_coordinates()), inside)
    squares = (basis.dx * (basis.interpolate(values) - exact) ** 2).sum(axis=1)
    sizes = (basis.dx * exact**2).sum(axis=1)
    return np.sqrt([squares[rows].sum() / sizes[rows].sum() for rows in mesh.groups.values()])


@pytest.mark.slow
@pytest.mark.parametrize(("order", "largest_error"), [(1, 5e-3), (2, 5e-5)])
@pytest.mark.parametrize("body", [ELLIPSE, placed(1, 30)], ids=["generic", "slender"])
def test_plane_elements_converge_at_the_full_order_in_each_region(body, order, largest_error):
    errors = np.array([region_errors(body, level, order) for level in (1, 2, 3)])
    assert errors[-1].max() < largest_error
    orders = np.log2(errors[:-1] / errors[1:])
    assert orders.min() > order + 0.85
    np.testing.assert_allclose(orders[:, 0], order + 1, atol=0.15)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("file_format", ["msh2.2", "msh4.1", "vtu", "xdmf", "vtk"])
def test_plane_meshes_survive_files(tmp_path, file_format, order):
    path = tmp_path / f"plane.{file_format.rstrip('241.')}"
    mesh = volume_mesh(COATED, order=order)
    write_mesh(path, mesh, file_format)
    assert_same_mesh(read_volume(path, dimension=2), mesh)
    curves = surface_mesh(COATED)
    write_mesh(path, curves, file_format)
    found = read_datasets(path)[0]
    np.testing.assert_array_equal(found.points[found.blocks[0].nodes, :2], curves.corners)


@pytest.mark.parametrize("file_format", ["msh2.2", "msh4.1"])
def test_gmsh_reads_plane_meshes(tmp_path, file_format):
    gmsh = load_gmsh()
    write_mesh(tmp_path / "plane.msh", volume_mesh(ELLIPSE, 1, order=2), file_format)
    gmsh.initialize(interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.open(str(tmp_path / "plane.msh"))
        sizes = {}
        for dimension, tag in gmsh.model.getPhysicalGroups():
            (entity,) = gmsh.model.getEntitiesForPhysicalGroup(dimension, tag)
            (kind,) = gmsh.model.mesh.getElementTypes(dimension, entity)
            nodes, weights = gmsh.model.mesh.getIntegrationPoints(kind, "Gauss4")
            densities = gmsh.model.mesh.getJacobians(kind, nodes, entity)[1]
            name = gmsh.model.getPhysicalName(dimension, tag)
            sizes[name] = (densities.reshape(-1, len(weights)) @ weights).sum()
    finally:
        gmsh.finalize()
    assert set(sizes) == {"exterior", "layer_0", "outer_boundary", "interface_0"}
    assert sizes["layer_0"] == pytest.approx(ELLIPSE.volume, rel=1e-5)
    assert sizes["interface_0"] == pytest.approx(ELLIPSE.area, rel=1e-5)


@pytest.mark.parametrize("suffix", ["stl", "obj", "ply"])
def test_formats_of_triangles_refuse_lines(tmp_path, suffix):
    for mesh in (surface_mesh(ELLIPSE), volume_mesh(ELLIPSE)):
        with pytest.raises(MeshError, match="cannot hold line cells; write a .vtu"):
            write_mesh(tmp_path / f"plane.{suffix}", mesh)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("order", [1, 2])
def test_reading_mends_orientation_and_supplies_facets(order):
    mesh = volume_mesh(COATED, order=order)
    given = mesh.to_meshio()
    cells = mesh.cells.copy()
    cells[::3] = cells[::3][:, [0, 2, 1, 5, 4, 3][: 3 * order]]
    raised = np.column_stack([mesh.points, np.full(len(mesh.points), 2.5)])
    tags = {"group": given.cell_data["group"][:1]}
    with pytest.warns(MeshWarning, match=f"reversed {len(cells[::3])} inside-out cells"):
        found = read_volume(meshio.Mesh(raised, [(mesh.cell_type, cells)], cell_data=tags), 2)
    np.testing.assert_array_equal(found.points, mesh.points)
    np.testing.assert_array_equal(found.cells, mesh.cells)
    assert list(found.facet_groups) == ["surface"]
    assert sorted(np.sort(found.facets).tolist()) == sorted(np.sort(mesh.facets).tolist())
    bare = read_volume(meshio.Mesh(raised, [(mesh.cell_type, mesh.cells)]), dimension=2)
    assert list(bare.groups) == ["volume"]
    assert enclosed_area(bare.group("surface")) == pytest.approx(mesh.measures.sum(), rel=1e-13)


SQUARE = np.array([(0.0, 0), (1, 0), (1, 1), (0, 1), (0.5, 0.5), (0.5, 0.9)])


@pytest.mark.parametrize(
    ("source", "dimension", "message"),
    [
        (surface_mesh(BODY), 2, "is not planar: z runs from"),
        (surface_mesh(ELLIPSE), 2, "has no triangle cells"),
        (volume_mesh(ELLIPSE), 3, "a plane mesh dimension=2"),
        (volume_mesh(BODY, core=False), 2, "has tetra and triangle cells"),
        (meshio.Mesh(SQUARE, [("quad", [[0, 1, 2, 3]])]), 2, "has quad cells"),
        ((SQUARE, [[0, 1, 2], [0, 4, 2]]), 2, "1 flat or tangled cell"),
        ((SQUARE, [[0, 1, 2], [0, 1, 3]]), 2, "fold over one another"),
        (meshio.Mesh(SQUARE, [("triangle6", [[0, 1, 3, 5, 4, 2]])]), 2, "tangled"),
        (volume_mesh(ELLIPSE), 1, "dimension is 1"),
    ],
)
def test_bad_plane_meshes(source, dimension, message):
    with pytest.raises(InputError, match=message):
        read_volume(source, dimension)


def test_bad_plane_requests():
    with pytest.raises(InputError, match="give only ellipses, or none"):
        volume_mesh([BODY, Ellipse(0.1, 0.2)])
    with pytest.raises(InputError, match="not strictly inside"):
        surface_mesh(COATED[::-1])
    with pytest.raises(LimitError, match="8,388,608 triangles"):
        volume_mesh(ELLIPSE, 9)
    with pytest.raises(LimitError, match="16,777,216 lines"):
        surface_mesh(ELLIPSE, 20)
