"""OFF, PLY, .tri and FastCap's panels, and what we write for other programs."""

import json
import struct

import meshio
import numpy as np
import pytest
from solver_samples import TETRAHEDRON, cells, group_names, read

import ellip_bem as eb
from ellip_bem._cli import main
from ellip_bem.meshes import read_surface, read_volume, surface_mesh, volume_mesh, write_mesh

POINTS = np.array([(0, 0, 0), (2, 0, 0), (2, 1, 0), (0, 1, 0), (1, 0.5, -3)])
FACES = [[1, 0, 4], [0, 1, 2, 3], [0, 1, 4, 2, 3], [2, 1, 4]]
BODY = eb.Ellipsoid(3, 2, 1)


def lines(rows, end=""):
    return "".join(" ".join(map(str, row)) + end + "\n" for row in rows)


def assert_faces(dataset):
    assert [cell.tolist() for cell in cells(dataset)] == [POINTS[face].tolist() for face in FACES]


SIZED = [[len(face), *face] for face in FACES]


@pytest.mark.parametrize(
    "content",
    [
        f"# made by hand\nOFF\n\n5 4 0 # counts\n{lines(POINTS)}\n{lines(SIZED)}",
        f"OFF5 4 9\n{lines(POINTS)}{lines(SIZED, ' 0.5 0.5 0.5')}",
        f"5 4\n{lines(POINTS)}{lines(SIZED)}",
        f"CNOFF\n5 4 0\n{lines(POINTS, ' 0 0 1 255 0 0 255')}{lines(SIZED)}",
        f"4OFF\n5 4 0\n{lines(2 * POINTS, ' 2')}{lines(SIZED)}",
        f"OFF 5 4 0 {lines(POINTS)}{lines(SIZED)}".replace("\n", " "),
        b"OFF BINARY\n"
        + struct.pack(">3i15f", 5, 4, 0, *POINTS.ravel())
        + b"".join(struct.pack(f">{len(row) + 1}i3f", *row, 3, 1, 0, 0) for row in SIZED),
    ],
)
def test_off(tmp_path, content):
    assert_faces(read(tmp_path / "m.off", content))
    with pytest.raises(eb.MeshError, match="complete"):
        read(tmp_path / "m.off", content[:-16])


@pytest.mark.parametrize("order", ["", "<", ">"])
def test_ply_with_any_order_of_elements_and_properties(tmp_path, order):
    name = {"": "ascii", "<": "binary_little_endian", ">": "binary_big_endian"}[order]
    header = f"""ply
format {name} 1.0
comment end_header comes later
element face 4
property short flag
property list uint8 float32 texcoord
property list ushort uint vertex_indices
property double q
element vertex 5
property float z
property uchar red
property double y
property float x
end_header
"""
    records = [
        (f"hB{k}fH{len(f)}Id", 10, k, *[0.5] * k, len(f), *f, k / 4) for k, f in enumerate(FACES)
    ]
    records += [("fBdf", z, 200, y, x) for x, y, z in POINTS]
    body = [
        struct.pack(order + form, *row) if order else lines([row]).encode()
        for form, *row in records
    ]
    found = read(tmp_path / "m.ply", header.replace("\n", "\r\n").encode() + b"".join(body))
    assert_faces(found)
    assert found.cell_data["q"].tolist() == [0, 0.25, 0.5, 0.75]
    assert found.point_data["red"].tolist() == [200] * 5
    with pytest.raises(eb.MeshError, match="ends within its 5 vertex elements"):
        read(tmp_path / "m.ply", header.encode() + b"".join(body[:-1]))


def test_ply_strips(tmp_path):
    header = "ply\nformat ascii 1.0\nelement vertex 5\n" + lines(
        ("property float", x) for x in "xyz"
    )
    header += "element tristrips 1\nproperty list int int vertex_indices\nend_header\n"
    found = read(tmp_path / "m.ply", header + lines(POINTS) + "8 0 1 3 2 -1 1 0 4\n")
    assert found.blocks[0].nodes.tolist() == [[0, 1, 3], [3, 1, 2], [1, 0, 4]]


def panels(name):
    faces = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]]
    return "0 a tetrahedron\n* remark\n" + lines(
        ["T", name, *TETRAHEDRON[f].ravel()] for f in faces
    )


def test_fastcap_panels_as_a_body(tmp_path):
    square = "q plate 0 0 5  2 0 5  2 1 5  0 1 5  9 9 9\nN 1 tip\n"
    (tmp_path / "part.txt").write_text(panels(1) + square)
    with pytest.warns(eb.MeshWarning, match="split 1 quadrilateral$"):
        body = eb.read_body(tmp_path / "part.txt")
    assert body._names == ("tip", "plate")
    assert body.area == pytest.approx(3.5 + 3**0.5 / 2)
    with pytest.raises(eb.MeshError, match="7 numbers for 3 corners; check that the file is comp"):
        read(tmp_path / "m.qui", panels(1)[:-9])


@pytest.mark.parametrize("one_file", [False, True])
def test_fastcap_lists_shift_and_join_conductors(tmp_path, one_file):
    text = "C t.txt 1.0 0 0 0 +\nC t.txt 1.0 2 0 0\nG far\nC t.txt 1.0-j0.1 0 0 -4e0\n"
    if one_file:
        text = f"* title\n{text}End\nFile t.txt\n{panels('tip')}End\n"
    else:
        (tmp_path / "t.txt").write_text(panels("tip"))
    found = read(tmp_path / "m.lst", text)
    assert np.min(cells(found), axis=1)[::4].tolist() == [[0, 0, 0], [2, 0, 0], [0, 0, -4]]
    assert group_names(found) == ["tip%GROUP1"] * 8 + ["tip%far"] * 4
    with pytest.warns(eb.MeshWarning, match="dielectric interfaces"):
        found = read(tmp_path / "m.lst", text.replace("C t.txt 1.0-j0.1", "D t.txt 1 2 0 0 0"))
    assert group_names(found) == ["tip"] * 8 + ["dielectric"] * 4
    with pytest.raises(eb.MeshError, match="refers back to itself"):
        read(tmp_path / "m.lst", text.replace("C t.txt", "C m.lst"))


def test_tri_has_outward_normals_and_comes_back(tmp_path):
    mesh = surface_mesh(eb.Ellipsoid(2, 2, 2), 1)
    write_mesh(path := tmp_path / "m.tri", mesh)
    rows = path.read_text().splitlines()
    assert (rows[0], rows[163]) == ("- 162", "- 320 320 320")
    np.testing.assert_allclose(np.loadtxt(rows[1:163])[:, 3:], mesh.points / 2, atol=0.03)
    np.testing.assert_array_equal(np.loadtxt(rows[164:]), mesh.cells)
    np.testing.assert_array_equal(read_surface(path).corners, mesh.corners)
    with pytest.raises(eb.MeshError, match="complete"):
        read(path, "\n".join(rows[:-1]))


@pytest.mark.parametrize("suffix", ["off", "tri", "obj", "ply"])
def test_formats_for_triangles_take_the_facets_of_a_volume(tmp_path, suffix):
    mesh, path = volume_mesh(BODY, order=2, core=False), tmp_path / f"m.{suffix}"
    if suffix in ("off", "tri"):
        with pytest.warns(eb.MeshWarning, match="all the groups as one.*--interface"):
            write_mesh(path, mesh)
    else:
        write_mesh(path, mesh)
    np.testing.assert_array_equal(read_surface(path).corners, mesh.points[mesh.facets[:, :3]])


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("body", [BODY, eb.Ellipse(2, 1)])
def test_abaqus_files_keep_groups_and_fit_its_fields(tmp_path, body, order):
    mesh, path = volume_mesh(body, order=order, core=False), tmp_path / "m.inp"
    write_mesh(path, mesh)
    found = read_volume(path, len(body.axes))
    for name in [*mesh.groups, *mesh.facet_groups]:
        ours, theirs = mesh.group(name), found.group(name)
        np.testing.assert_allclose(theirs.points[theirs.cells], ours.points[ours.cells], 1e-13)
    data = [line for line in path.read_text().splitlines() if not line.startswith("*")]
    assert max(len(word.strip()) for line in data for word in line.split(",")) <= 20
    if body is BODY:
        np.testing.assert_array_equal(meshio.read(path).cells[0].data, mesh.cells)


@pytest.mark.parametrize("volume", [[], ["--volume", "--exterior", "none"]])
def test_the_command_writes_one_interface(tmp_path, capsys, volume):
    problem = "layered-confocal"
    words = ["mesh", problem, "--level", "0", *volume, "-o", str(tmp_path / "m.off")]
    assert main([*words, "--interface", "1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["groups"] == {"interface_1": 1}
    core, mesh = eb.load(problem).bodies[1], meshio.read(tmp_path / "m.off")
    np.testing.assert_allclose(np.linalg.norm(mesh.points / core.axes, axis=1), 1)
    assert (np.linalg.det(mesh.points[mesh.cells[0].data]) > 0).all()
    assert main([*words, "--interface", "7"]) == 2
    assert "no group 'interface_7'" in capsys.readouterr().err
