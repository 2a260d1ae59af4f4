"""Meshes that gmsh, Netgen and meshio write in other programs' formats."""

import gzip
import warnings

import h5py
import meshio
import numpy as np
import pytest
from mesh_samples import load_gmsh
from solver_samples import TETRAHEDRON, assert_straight_and_upright, cells, group_names, read

import ellip_bem as eb
from ellip_bem.meshes import _files, read_volume, surface_mesh, volume_mesh
from ellip_bem.meshes._formats.reading import read_datasets

LINEAR = {1: "line", 2: "triangle", 3: "quad", 4: "tetra", 5: "hexahedron", 6: "wedge"}
QUADRATIC = {9: "triangle6", 16: "quad8", 11: "tetra10", 17: "hexahedron20", 18: "wedge15"}
# With gmsh's field format for Nastran, and the digits that the file keeps.
GMSH_FORMATS = [
    (
        "inp",
        0,
        LINEAR | QUADRATIC | {7: "pyramid", 8: "line3", 10: "quad9", 12: "hexahedron27"},
        1e-12,
    ),
    ("unv", 0, LINEAR | QUADRATIC | {8: "line3"}, 1e-13),
    ("med", 0, LINEAR | {7: "pyramid"}, 1e-13),  # gmsh's MED files have one order.
    ("med", 0, QUADRATIC | {8: "line3", 19: "pyramid13"}, 1e-13),
    ("med", 0, {10: "quad9", 12: "hexahedron27"}, 1e-13),
    ("bdf", 0, LINEAR | QUADRATIC | {7: "pyramid"}, 1e-4),
    ("bdf", 1, LINEAR | QUADRATIC | {7: "pyramid"}, 1e-4),
    ("bdf", 2, LINEAR | QUADRATIC | {7: "pyramid"}, 1e-7),
]


@pytest.fixture
def gmsh():
    module = load_gmsh()
    module.initialize(readConfigFiles=False, interruptible=False)
    module.option.setNumber("General.Terminal", 0)
    yield module
    module.finalize()


def bent(points, amount=0.05):
    return points + amount * points[:, [1]] ** 2 * [1, 0, -1]


def add_bent_cells(gmsh, types):
    """Three cells of each type in a group of its name, with gaps in the numbers of the nodes."""
    random, mesher, first, added = np.random.default_rng(1), gmsh.model.mesh, 5, {}
    for kind, name in types.items():
        _, dimension, _, size, reference, _ = mesher.getElementProperties(kind)
        reference = np.pad(reference.reshape(size, -1), [(0, 0), (0, 3 - dimension)])
        maps = np.eye(3) + random.uniform(-0.2, 0.2, (3, 3, 3))
        added[name] = bent((reference @ maps + random.uniform(-2, 2, (3, 1, 3))).reshape(-1, 3))
        labels, first = first + 2 * np.arange(3 * size), first + 7 * size
        entity = gmsh.model.addDiscreteEntity(dimension, kind)
        mesher.addNodes(dimension, entity, labels, added[name].ravel())
        mesher.addElementsByType(entity, kind, [], labels)
        gmsh.model.addPhysicalGroup(dimension, [entity], kind, name)
    return added


@pytest.mark.parametrize(("suffix", "fields", "types", "rounding"), GMSH_FORMATS)
def test_curved_and_mixed_cells_from_gmsh(tmp_path, gmsh, suffix, fields, types, rounding):
    added = add_bent_cells(gmsh, types)
    gmsh.option.setNumber("Mesh.BdfFieldFormat", fields)
    gmsh.write(str(path := tmp_path / f"m.{suffix}"))
    found = read(path)
    assert {block.cell.name for block in found.blocks} == set(types.values())
    assert_straight_and_upright(found, bent(found.points, -0.05), rounding)
    names = np.array(group_names(found))
    for cell, nodes, rows in found.blocks:
        kind = next(kind for kind, name in types.items() if name == cell.name)
        assert set(names[rows]) == {f"group_{kind}" if suffix == "bdf" else cell.name}
        ours, theirs = found.points[nodes], added[cell.name].reshape(3, -1, 3)
        np.testing.assert_allclose(np.sort(ours, 1), np.sort(theirs, 1), 0, rounding)
    whole = path.read_bytes()
    for size in (10, len(whole) // 5, whole.find(b"\n*ELSET") - 9 if suffix == "inp" else -30):
        with pytest.raises(eb.MeshError, match=f"m.{suffix}"):
            read(path, whole[:size])


@pytest.mark.parametrize("suffix", ["off", "stl", "su2", "inp", "unv", "med", "bdf"])
def test_a_box_from_gmsh(tmp_path, gmsh, suffix):
    gmsh.model.occ.addBox(0, 0, 0, 3, 2, 1)
    gmsh.model.occ.synchronize()
    gmsh.model.mesh.generate(3)
    gmsh.write(str(tmp_path / f"box.{suffix}"))
    with warnings.catch_warnings(action="ignore", category=eb.MeshWarning):  # Inner nodes.
        body = eb.read_body(tmp_path / f"box.{suffix}")
    assert (body.volume, body.area) == pytest.approx((6, 22), rel=1e-12)


def test_med_fields_in_time(tmp_path):
    path = tmp_path / "u.med"
    meshio.write_points_cells(path, TETRAHEDRON, [("tetra", [range(4)])], {"u": TETRAHEDRON + 1})
    with h5py.File(path, "a") as root:
        field = root["CHA/u"]
        field.copy(next(iter(field)), "later")
        field["later"].attrs["PDT"] = 2.5
        field["later/NOE/MED_NO_PROFILE_INTERNAL/CO"][:] *= 3
    np.testing.assert_array_equal(read(path).point_data["u"], 3 * TETRAHEDRON + 3)
    np.testing.assert_array_equal(read(path, time=0).point_data["u"], TETRAHEDRON + 1)


def test_med_fields_on_cells_and_at_their_nodes(tmp_path):
    points, tetrahedra = np.vstack([TETRAHEDRON, [1, 1, 1]]), np.array([[0, 2, 1, 3], [1, 3, 2, 4]])
    data = {"q": [np.array([5.0, 7])], "torn": [points[tetrahedra][..., :2]]}
    meshio.write_points_cells(tmp_path / "m.med", points, [("tetra", tetrahedra)], cell_data=data)
    with h5py.File(tmp_path / "m.med", "a") as root:  # In MED, a cell's values are adjacent.
        (step,) = root["CHA/torn"].values()
        step["NOE.TE4/MED_NO_PROFILE_INTERNAL/CO"][:] = data["torn"][0].transpose(2, 0, 1).ravel()
    whole, torn = read_datasets(tmp_path / "m.med")
    assert_straight_and_upright(whole)
    assert whole.cell_data["q"].tolist() == [5, 7]
    np.testing.assert_array_equal(torn.point_data["torn"], torn.points[:, :2])
    with h5py.File(tmp_path / "m.med", "a") as root:
        root.copy("ENS_MAA/mesh", "ENS_MAA/other")
    with pytest.raises(eb.MeshError, match="2 meshes"):
        read(tmp_path / "m.med")


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["vol", "vol.gz"])
def test_netgen_solids_with_names(tmp_path, suffix):
    occ = pytest.importorskip("netgen.occ")
    left, right = occ.Box((0, 0, 0), (1, 1, 1)), occ.Box((1, 0, 0), (3, 1, 1))
    left.mat("soft iron"), right.mat("air")
    left.faces.Min(occ.X).name = right.faces.Max(occ.X).name = "ends"
    made = occ.OCCGeometry(occ.Glue([left, right])).GenerateMesh(maxh=2)
    made.SecondOrder()
    made.Save(str(path := tmp_path / f"m.{suffix}"))
    assert_straight_and_upright(read(path))
    mesh = read_volume(path)
    for name, measure in {"soft iron": 1, "air": 2, "ends": 2}.items():
        assert mesh.group(name).measures.sum() == pytest.approx(measure, rel=1e-12)
    with pytest.raises(eb.MeshError, match="complete"):
        read(path, path.read_bytes()[:700])


@pytest.mark.parametrize("options", [{"hexes": True}, {"hexes": False, "prism": True}])
def test_netgen_hexahedra_and_prisms(tmp_path, options):
    made = pytest.importorskip("ngsolve.meshes").MakeStructured3DMesh(nx=2, **options).ngmesh
    made.SecondOrder()
    made.Save(str(tmp_path / "m.vol"))
    found = read(tmp_path / "m.vol")
    assert {"hexahedron20", "wedge15"} & {block.cell.name for block in found.blocks}
    assert_straight_and_upright(found)


def test_netgen_in_the_plane_and_curved(tmp_path):
    occ = pytest.importorskip("netgen.occ")
    plate = occ.Rectangle(2, 1).Face()
    plate.edges.Max(occ.Y).name = "top"
    occ.OCCGeometry(plate, dim=2).GenerateMesh(maxh=1).Save(str(path := tmp_path / "m.vol"))
    top = read_volume(path, 2).group("top")
    assert (top.measures.sum(), *top.points.min(axis=0)) == pytest.approx((2, 0, 1))
    ball = occ.OCCGeometry(occ.Sphere((0, 0, 0), 1)).GenerateMesh(maxh=2)
    ball.Curve(3)
    ball.Save(str(path))
    with pytest.warns(eb.MeshWarning, match="only its corners"):
        read(path)


def test_a_packed_file_cannot_pass_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(_files, "MAX_FILE_BYTES", 10**6)
    with pytest.raises(eb.LimitError, match="unpacks"):
        read(tmp_path / "m.vol.gz", gzip.compress(b"mesh3d" + b"\n" * 10**7, 1))


@pytest.mark.parametrize(
    "suffix",
    [
        "avs",
        "msh",  # meshio takes this suffix for ANSYS.
        "cgns",
        "xml",
        "f3grid",
        "h5m",
        "hmf",
        "mdpa",
        "dato",
        "su2",
        "tec",
        "node",
        "b8.ugrid",
        "inp",
        "bdf",
        "vol",
        "med",
    ],
)
def test_solids_from_meshio(tmp_path, capfd, suffix):
    mesh = volume_mesh(eb.Ellipsoid(3, 2, 1), core=False)
    points = mesh.points.round(8)
    meshio.write_points_cells(tmp_path / f"m.{suffix}", points, [("tetra", mesh.cells)])
    capfd.readouterr()
    np.testing.assert_allclose(cells(read(tmp_path / f"m.{suffix}")), points[mesh.cells], 0, 1e-14)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("suffix", "change", "message"),
    [
        ("tec", lambda text: text + text[text.index("ZONE") :], "several zones"),
        ("su2", lambda text: 2 * text, "several zones"),
        ("mdpa", lambda text: text.replace("Nodes\n 1 ", "Nodes\n 99 "), "not numbered 1, 2, 3"),
        ("mdpa", lambda text: text.replace("Triangle2D3", "Element2D4N"), "quadrilaterals"),
        ("dato", lambda text: text.replace("$COOR", "$COOR CYL"), "local systems"),
    ],
)
def test_what_meshio_would_misread_is_refused(tmp_path, suffix, change, message):
    mesh, path = surface_mesh(eb.Ellipsoid(3, 2, 1)), tmp_path / f"m.{suffix}"
    kind = ("tetra", [[0, 1, 2, 3]]) if suffix == "su2" else ("triangle", mesh.cells)
    meshio.write_points_cells(path, mesh.points, [kind])
    with pytest.raises(eb.MeshError, match=message):
        read(path, change(path.read_text()))


def test_curved_cells_that_meshio_leaves_in_another_order_are_refused(tmp_path):
    mesh = volume_mesh(eb.Ellipsoid(3, 2, 1), order=2, core=False)
    meshio.write_points_cells(tmp_path / "m.dato", mesh.points, [("tetra10", mesh.cells)])
    with pytest.raises(eb.MeshError, match="order of the nodes of its tetra10"):
        read(tmp_path / "m.dato")


@pytest.mark.parametrize(
    ("name", "cure"), [("a.mphbin", "mphtxt"), ("a.odb", ".inp"), ("a.vol.bin", "as .vol")]
)
def test_formats_that_are_not_read_are_named(tmp_path, name, cure):
    with pytest.raises(eb.MeshError, match=f"which is not read; .*{cure}"):
        read(tmp_path / name, b"\0")
