"""msh files: groups, views, and what gmsh itself does not write."""

import struct

import numpy as np
import pytest
from gmsh_support import assert_cuts_are_refused, quiet_gmsh, read  # noqa: F401
from support import BODY

from ellip_bem.analytic._base.errors import MeshError
from ellip_bem.meshes import read_volume, volume_mesh, write_mesh
from ellip_bem.meshes._formats.gmsh import numbers as gmsh_numbers
from ellip_bem.meshes._formats.gmsh.decimals import plain_decimals
from ellip_bem.meshes._formats.reading import read_datasets
from ellip_bem.meshes._mesh import group_tags

SHUFFLED_MSH = """$MeshFormat
2.2 0 8
$EndMeshFormat
$Nodes
4
30 0 1 0
10 0 0 0
40 1 1 0
20 1.0D+00 0 0
$EndNodes
$Elements
3
7 1 2 5 1 10 20
9 2 2 6 1 10 20 30
8 2 4 6 1 1 2 20 40 30
$EndElements
$NodeData
1
"u"
1
0
3
0
1
4
10 1
20 2
30 3
40 4
$EndNodeData
$ElementData
1
"q"
0
3
0
1
2
8 80
9 90
$EndElementData
"""


MESH = SHUFFLED_MSH.partition("$NodeData")[0]


def view(title, *rows, name="u", step=0, time=0, partition=0):
    header = [1, f'"{name}"', 1, time, 4, step, 1, len(rows), partition]
    return "\n".join(map(str, [f"${title}", *header, *rows, f"$End{title}\n"]))


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("version", ["msh2.2", "msh4.1"])
def test_gmsh_reads_our_files_with_names(tmp_path, gmsh, order, version):
    volume = volume_mesh([BODY.confocal(1), BODY], order=order, core=False)
    write_mesh(tmp_path / "mesh.msh", volume, version)
    assert (tmp_path / "mesh.msh").read_text("ascii").split()[1:3] == [version[3:], "0"]
    gmsh.open(str(tmp_path / "mesh.msh"))
    groups = gmsh.model.getPhysicalGroups()
    assert {gmsh.model.getPhysicalName(*group): group[1] for group in groups} == group_tags(volume)
    for dimension, tag in groups:
        ours = volume.group(gmsh.model.getPhysicalName(dimension, tag))
        (entity,) = gmsh.model.getEntitiesForPhysicalGroup(dimension, tag)
        _, (elements,), (nodes,) = gmsh.model.mesh.getElements(dimension, entity)
        corners = volume.points[nodes.reshape(len(elements), -1)[:, : dimension + 1] - 1]
        np.testing.assert_array_equal(corners, ours.corners)
        assert gmsh.model.mesh.getElementQualities(elements, "minDetJac").min() > 0
    numbers, coordinates, _ = gmsh.model.mesh.getNodes()
    np.testing.assert_array_equal(coordinates.reshape(-1, 3), volume.points[numbers - 1])


@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize("version", [2.2, 4.1])
def test_we_read_files_and_data_that_gmsh_wrote(tmp_path, gmsh, version, binary):
    gmsh.model.occ.addBox(0, 0, 0, 3, 2, 1)
    gmsh.model.occ.synchronize()
    gmsh.model.addPhysicalGroup(3, [1], name="the brick")
    gmsh.model.addPhysicalGroup(2, [1], name="left")
    for name, value in {"MshFileVersion": version, "Binary": binary, "MeshSizeMin": 1}.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    gmsh.model.mesh.generate(3)
    gmsh.model.mesh.setOrder(2)
    numbers, coordinates, _ = gmsh.model.mesh.getNodes()
    view = gmsh.view.add("x")
    gmsh.view.addHomogeneousModelData(view, 0, "", "NodeData", numbers, coordinates[::3])
    path = tmp_path / "brick.msh"
    gmsh.view.write(view, str(path))
    (found,) = read_datasets(path)
    np.testing.assert_allclose(found.point_data["x"], found.points[:, 0], rtol=1e-15)
    mesh = read_volume(path)
    assert mesh.group("the brick").measures.sum() == pytest.approx(6, rel=1e-14)
    assert mesh.group("left").measures.sum() == pytest.approx(2, rel=1e-14)
    assert mesh.group("surface").measures.sum() == pytest.approx(20, rel=1e-14)


@pytest.mark.parametrize("suffix", ["msh", "pos"])
def test_msh_values_follow_their_numbers_and_not_their_order(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(gmsh_numbers, "CHUNK_BYTES", 5)
    (mesh,) = read(tmp_path / f"result.{suffix}", SHUFFLED_MSH)
    np.testing.assert_array_equal(mesh.point_data["u"], 1 + mesh.points @ [1, 2, 0])
    np.testing.assert_array_equal(
        mesh.point_data["u"][mesh.blocks[1].nodes], [(1, 2, 3), (2, 4, 3)]
    )
    np.testing.assert_array_equal(mesh.cell_data["q"], [np.nan, 90, 80])


def test_msh_time_steps_are_separate_fields(tmp_path):
    second = '$NodeData\n1\n"u"\n0\n3\n1\n1\n1\n40 7\n$EndNodeData\n'
    fields = read(tmp_path / "result.msh", SHUFFLED_MSH + second)[0].point_data
    np.testing.assert_array_equal(fields["u:0"], [3, 1, 4, 2])
    np.testing.assert_array_equal(fields["u:1"], [np.nan, np.nan, 7, np.nan])


def test_a_time_chooses_its_step(tmp_path):
    steps = [view("ElementData", f"9 {k}", step=k, time=time) for k, time in enumerate([0.5, 2, 2])]
    text, path = MESH + "".join(steps), tmp_path / "steps.msh"
    np.testing.assert_equal(read(path, text, 0.5)[0].cell_fields, {"u": [np.nan, 0, np.nan]})
    assert [*read(path, text, 2)[0].cell_fields] == ["u:1", "u:2"]  # As a complex field has.
    with pytest.raises(MeshError, match=r"no step at time 1; choose among 0\.5, 2"):
        read(path, text, 1)


def test_partitions_of_a_view_are_joined_and_repeats_are_steps(tmp_path):
    halves = view("NodeData", "10 1", "20 2") + view(
        "NodeData", "20 2", "30 3", "40 4", partition=1
    )
    (mesh,) = read(tmp_path / "a.msh", MESH + halves)
    np.testing.assert_equal(mesh.point_data, {"u": [3, 1, 4, 2]})
    (mesh,) = read(tmp_path / "a.msh", MESH + view("NodeData", "30 1") + view("NodeData", "30 2"))
    assert {name: values[0] for name, values in mesh.point_data.items()} == {"u:0": 1, "u:1": 2}


def test_steps_keep_to_their_own_meshes(tmp_path):
    moved = MESH.replace("30 0 1 0", "30 0 5 0")
    steps = [view("NodeData", f"30 {k}", step=k) for k in range(3)]
    found = read(tmp_path / "a.msh", MESH + steps[0] + MESH + steps[1] + moved + steps[2])
    assert [(one.points[0, 1], *one.point_data) for one in found] == [(1, "u:0", "u:1"), (5, "u:2")]


def test_element_node_data_keep_their_jumps_and_their_names_apart(tmp_path):
    jumpy = view("ElementNodeData", "8 3 4 5 6", "9 3 1 2 3")
    on_edge = view("ElementNodeData", "7 2 8 9", name="edge")
    mesh, faces, edge = read(tmp_path / "a.msh", SHUFFLED_MSH + jumpy + on_edge)
    assert [*mesh.point_data] == ["u"]
    np.testing.assert_equal(faces.point_data, {"u_element_nodes": [1, 2, 3, 4, 5, 6]})
    np.testing.assert_array_equal(
        faces.points[:, :2], [[0, 0], [1, 0], [0, 1], [1, 0], [1, 1], [0, 1]]
    )
    assert (faces.tags.tolist(), edge.tags.tolist()) == ([6, 6], [5])


def test_a_ghost_is_left_out_and_a_copy_lends_its_value(tmp_path):
    text = MESH.replace("$Elements\n3", "$Elements\n4\n3 2 2 4 1 30 20 10").replace(
        "1 1 2 20", "1 1 -2 20"
    )
    (mesh,) = read(tmp_path / "a.msh", text + view("ElementData", "9 90", "8 80"))
    np.testing.assert_equal(mesh.cell_data, {"group": [4, 5], "u": [90, np.nan]})


def binary_file(version, order, size="Q"):
    """Two triangles in group 6, and values at their nodes, laid out as gmsh's manual says."""

    def pack(kinds, *values):
        return struct.pack(order + kinds.replace("n", size), *values)

    places, cells = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (1, 1, 0)], [(8, 1, 2, 3), (9, 2, 4, 3)]
    nodes = b"".join(pack("iddd", k, *place) for k, place in enumerate(places, 1))
    sections = {
        "MeshFormat": f"{version} 1 {struct.calcsize(size)}\n".encode() + pack("i", 1),
        "Entities": pack("nnnni6dnin", 0, 0, 1, 0, 3, *[0] * 6, 1, 6, 0),
    }
    if version == 2.2:
        del sections["Entities"]
        records = b"".join(pack("6i", number, 6, 3, *own) for number, *own in cells)
        sections |= {"Nodes": b"4\n" + nodes, "Elements": b"2\n" + pack("iii", 2, 2, 2) + records}
    elif version == 4:
        sections["Nodes"] = pack("nniiin", 1, 4, 3, 2, 0, 4) + nodes
        sections["Elements"] = pack("nniiin8i", 1, 2, 3, 2, 2, 2, *np.ravel(cells))
    else:
        sections["Nodes"] = pack(
            "4niii5n12d", 1, 4, 1, 4, 2, 3, 0, 4, 1, 2, 3, 4, *np.ravel(places)
        )
        sections["Elements"] = pack("4niii9n", 1, 2, 8, 9, 2, 3, 2, 2, *np.ravel(cells))
    values = pack("ii3dii3d", 9, 3, 1, 3, 2, 8, 3, 0, 1, 2)
    sections["ElementNodeData"] = b'1\n"u"\n0\n3\n0\n1\n2\n' + values
    return b"".join(b"$%b\n%b\n$End%b\n" % (k.encode(), v, k.encode()) for k, v in sections.items())


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("version", "size"), [(2.2, "Q"), (4, "Q"), (4.1, "Q"), (4.1, "I")])
def test_binary_files_of_either_byte_order(tmp_path, version, size, order):
    mesh, apart = read(tmp_path / "a.msh", binary_file(version, order, size))
    np.testing.assert_equal((mesh.blocks[0].nodes, mesh.tags), ([[0, 1, 2], [1, 3, 2]], [6, 6]))
    np.testing.assert_array_equal(apart.point_data["u"], apart.points @ [1, 2, 0])


@pytest.mark.parametrize(
    "content", [SHUFFLED_MSH.encode(), binary_file(4.1, "<")], ids=["text", "binary"]
)
def test_a_file_that_is_cut_off_says_so(tmp_path, content):
    # After the mesh, a file that ends between two sections is a whole one.
    whole = [
        content.index(end) + len(end) + k
        for end in (b"$EndElements", b"$EndNodeData")
        if end in content
        for k in (0, 1)
    ]
    ends = set(range(1, len(content) - 1, 3)) - set(whole)
    assert_cuts_are_refused(tmp_path / "cut.msh", content, sorted(ends))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("20 40 30", "20 41 30", "node 41 is used but not defined"),
        ("40 1 1 0", "30 1 1 0", "node 30 is defined twice"),
        ("$Elements\n3", "$Elements\n2", "more numbers"),
        ("$Nodes\n4", "$Nodes\n5", "fewer numbers"),
        ("30 0 1 0", "30 0 1,5 0", "cannot read"),
        ("20 40 30", "20 40.5 30", "40.5 where a whole number belongs"),
        ("7 1 2 5", "7 34 2 5", "element type 34 is none of gmsh's Lagrange elements"),
        ("2.2 0 8", "3 0 8", "version 3; save it with Mesh.MshFileVersion"),
        ("8 80", "5 80", "element 5 is used but not defined"),
        (MESH, "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n", "holds the view 'u' but no mesh"),
        (MESH, MESH + MESH.replace("30 0 1 0", "30 0 2 0"), r"\$Nodes twice"),
        (MESH, MESH + view("ElementNodeData", "9 2 1 2"), "2 values on each triangle"),
        (SHUFFLED_MSH, "3 1 0\n0 0 1\n1 0 1\n0 1 1\n1 2 3 0\n", "FreeFEM's own format"),
    ],
)
def test_inconsistent_msh_is_refused(tmp_path, old, new, message):
    with pytest.raises(MeshError, match=message):
        read(tmp_path / "bad.msh", SHUFFLED_MSH.replace(old, new))


@pytest.mark.slow
@pytest.mark.parametrize("form", ["%.17g", "%.16G", "%+.18e", "%.6g"])
def test_long_texts_give_the_bits_that_python_gives(form):
    random = np.random.default_rng(6)
    numbers = random.normal(size=20000) * 10.0 ** random.integers(-200, 200, 20000)
    words = [form % number for number in numbers if not 1e15 < abs(number) < 1e24]  # Those may tie.
    words += ["0", "-0", ".5", "5.", "007", "0.000000000000000000000125", "1E+005"]
    found = plain_decimals("\r\n\t".join(words).encode())
    assert found.tobytes() == np.array([*map(float, words)]).tobytes()


@pytest.mark.parametrize(
    "word",
    [
        "nan",
        "1D0",
        "1e",
        "1e+",
        ".",
        "-",
        "1.2.3",
        "1-2",
        "1/3",
        "1e999",
        "1e10000",
        "1" * 20,
        str(2**53 + 1),
    ],
)
def test_unusual_words_are_left_to_the_general_parser(word):
    assert plain_decimals(f"1 {word}".encode()) is None
