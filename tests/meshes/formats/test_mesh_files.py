import meshio
import numpy as np
import pytest
from mesh_samples import BODY, SKEW_CORE, assert_same_mesh

from ellip_bem.analytic._base.errors import InputError, MeshError
from ellip_bem.meshes import read_surface, read_volume, surface_mesh, volume_mesh, write_mesh
from ellip_bem.meshes._formats.reading import as_dataset
from ellip_bem.meshes._formats.writing import write_dataset

SURFACE = surface_mesh([BODY, SKEW_CORE])
FULL_FORMATS = [("msh", None), ("msh", "msh4.1"), ("vtu", None), ("xdmf", None), ("vtk", None)]


@pytest.fixture(scope="module", params=[1, 2])
def volume(request):
    return volume_mesh([BODY.confocal(1), BODY], order=request.param, core=False)


@pytest.mark.parametrize(("suffix", "version"), [*FULL_FORMATS, ("OBJ", None), ("ply", None)])
def test_surfaces_come_back_exactly(tmp_path, capfd, suffix, version):
    path = tmp_path / f"mesh.{suffix}"
    write_mesh(path, SURFACE, version)
    assert_same_mesh(read_surface(path), SURFACE)
    assert capfd.readouterr() == ("", "")
    plain = meshio.read(path)
    np.testing.assert_array_equal(plain.points[plain.get_cells_type("triangle")], SURFACE.corners)


@pytest.mark.parametrize(("suffix", "version"), FULL_FORMATS)
def test_volumes_come_back_exactly(tmp_path, volume, suffix, version):
    write_mesh(tmp_path / f"mesh.{suffix}", volume, version)
    assert_same_mesh(read_volume(tmp_path / f"mesh.{suffix}"), volume)


def test_stl_holds_the_facets_in_full_precision(tmp_path, volume):
    write_mesh(tmp_path / "mesh.STL", volume)
    corners = read_surface(tmp_path / "mesh.STL").corners
    np.testing.assert_array_equal(corners, volume.points[volume.facets[:, :3]])


@pytest.mark.parametrize("bare_points", [False, True])
@pytest.mark.parametrize(("suffix", "version"), FULL_FORMATS)
def test_data_is_kept_exactly(tmp_path, volume, suffix, version, bare_points):
    def field(*shape):
        values = np.random.default_rng(4).normal(size=shape) * 1e-7
        values[1] = np.nan
        return values

    mesh = volume.to_meshio()
    if bare_points:
        mesh = meshio.Mesh(mesh.points, [("vertex", np.arange(len(mesh.points))[:, None])])
    for name, shape in {"u": (), "gradient": (3,)}.items():
        mesh.point_data[name] = field(len(mesh.points), *shape)
        mesh.cell_data[f"mean_{name}"] = [field(len(block), *shape) for block in mesh.cells]
    write_dataset(tmp_path / f"data.{suffix}", as_dataset(mesh), version)
    found = as_dataset(tmp_path / f"data.{suffix}")
    for name in ("u", "gradient"):
        np.testing.assert_array_equal(found.point_data[name], mesh.point_data[name], strict=True)
        means = np.concatenate(mesh.cell_data[f"mean_{name}"])
        np.testing.assert_array_equal(found.cell_data[f"mean_{name}"], means)


@pytest.mark.parametrize(
    ("name", "fields", "file_format", "message"),
    [
        ("old.stl", {"u": np.ones(84)}, None, "stl would lose the field 'u'; write a .vtu"),
        ("old.ply", {"u": np.ones(84)}, None, "would lose"),
        ("old.msh", {"u": np.ones((84, 2))}, None, "would lose"),
        ("old.vtu", {"u": np.ones(84) * 1j}, None, "two fields"),
        ("old.vtu", {}, "msh4.1", "make them agree"),
        ("old.msh", {}, "msh4", "did you mean 'msh4.1'"),
        ("old.vtuu", {}, None, "did you mean '.vtu'"),
    ],
)
def test_a_refused_write_leaves_the_old_file(tmp_path, name, fields, file_format, message):
    (tmp_path / name).write_text("old")
    mesh = SURFACE.to_meshio()
    mesh.point_data = fields
    with pytest.raises(InputError, match=message):
        write_dataset(tmp_path / name, as_dataset(mesh), file_format)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(name, "old")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("suffix", ["msh", "stl", "obj", "ply", "vtu", "xdmf"])
def test_windows_text_reads_like_clean_text(tmp_path, suffix, encoding):
    path = tmp_path / f"mesh.{suffix}"
    write_mesh(path, SURFACE)
    clean = read_surface(path)
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    assert_same_mesh(read_surface(path), clean)


@pytest.mark.parametrize(
    "suffix", ["msh", "stl", "ply", "vtk", "vtu", "xdmf", "off", "tec", "mdpa", "mesh", "wkt"]
)
def test_broken_files_are_refused_in_silence(tmp_path, capfd, suffix):
    path = tmp_path / f"mesh.{suffix}"
    if suffix in ("msh", "stl", "ply", "vtk", "vtu", "xdmf"):
        write_mesh(path, SURFACE)
    else:
        meshio.write_points_cells(path, SURFACE.points, [("triangle", SURFACE.cells)])
    whole = path.read_bytes()
    assert as_dataset(path).cell_count == 160
    capfd.readouterr()
    cuts = [4, 20, 60, len(whole) // 3, whole.rfind(b"\n", 0, len(whole) * 4 // 5) + 1]
    for content in [b"words\n", np.random.default_rng(5).bytes(500), *(whole[:n] for n in cuts)]:
        path.write_bytes(content)
        with pytest.raises(MeshError, match=f"mesh.{suffix}"):
            as_dataset(path)
    assert capfd.readouterr() == ("", "")


def test_missing_empty_and_unknown_files(tmp_path):
    (tmp_path / "empty.msh").touch()
    (tmp_path / "part.step").write_text("ISO-10303-21;")
    for name, message in {
        "no.msh": "not exist",
        "empty.msh": "is empty",
        "part.step": "no mesh format",
    }.items():
        with pytest.raises(MeshError, match=message):
            as_dataset(tmp_path / name)
