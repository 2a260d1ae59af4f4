"""Files as modelling programs really write them."""

import struct

import numpy as np
import pytest
from shape_samples import CORNERS, FACES, cubes, write_stl
from support import TURN

import ellip_bem as eb

# A U with a corner in the middle of one side. No fan of triangles covers it.
OUTLINE = [(0, 0), (1.5, 0), (3, 0), (3, 2), (2, 2), (2, 1), (1, 1), (1, 2), (0, 2)]


def prism():
    count = len(OUTLINE)
    points = TURN.apply([(x, y, z) for z in (0, 0.5) for x, y in OUTLINE]) + 3
    ring = np.arange(count)
    walls = np.column_stack([ring, np.roll(ring, -1), np.roll(ring, -1) + count, ring + count])
    return points, [ring[::-1], *walls, ring + count]


def lines(rows, start="", form="{}"):
    return "".join(start + " ".join(map(form.format, row)) + "\n" for row in rows)


def written(path, text):
    path.write_text(text)
    return path


def test_obj_with_normals_colours_polygons_and_indices_from_the_end(tmp_path):
    points, faces = prism()
    text = "mtllib a.mtl\no Part\n" + lines(np.hstack([points, 0 * points]), "v ")
    text += "vn 0 0 1\nvt 0 0 # one of each\ns off\n" + lines([faces[0] + 1], "f \\\n", "{}//1")
    text += lines([face - len(points) for face in faces[1:]], "f ", "{}/1/1")
    with pytest.warns(eb.MeshWarning, match="split 2 9-sided faces"):
        body = eb.read_body(written(tmp_path / "u.obj", text))
    assert (body.volume, body.area) == pytest.approx((2.5, 16), rel=1e-13)
    with pytest.raises(eb.MeshError, match="vertex 19, and there are 18"):
        eb.read_body(written(tmp_path / "u.obj", text + "f 1 2 19\n"))


def test_ply_with_the_other_spelling_and_edges(tmp_path):
    points, faces = prism()
    header = (
        f"ply\nformat ascii 1.0\nelement vertex {len(points)}\n"
        + lines("xyz", "property double ")
        + f"element face {len(faces)}\nproperty list uchar int vertex_index\n"
        + "element edge 1\nproperty int vertex1\nproperty int vertex2\nend_header\n"
    )
    text = header + lines(points) + lines([len(face), *face] for face in faces) + "0 1\n"
    with pytest.warns(eb.MeshWarning, match="split"):
        assert eb.read_body(written(tmp_path / "u.ply", text)).volume == pytest.approx(2.5)


@pytest.mark.parametrize(
    ("first", "second", "names"),
    [
        ("o Live", "o Earth", ("Live", "Earth")),
        ("o a\ng skin", "o b\ng skin", ("a/skin", "b/skin")),
        ("o a\ng Live", "o b\ng Earth", ("Live", "Earth")),
        ("o both", "", ("surface_0", "surface_1")),
    ],
)
def test_obj_objects_name_conductors(first, second, names, tmp_path):
    points, faces = cubes((1, 0), (2, 4))
    parts = [lines(half + 1, "f ") for half in np.split(faces, 2)]
    text = f"{lines(points, 'v ')}{first}\n{parts[0]}{second}\n{parts[1]}"
    assert eb.read_body(written(tmp_path / "two.obj", text))._names == names


def test_stl_solids_name_conductors(tmp_path):
    text = "".join(
        write_stl(tmp_path / "one.stl", CORNERS[FACES] + shift).read_text().replace("part", name)
        for name, shift in [("Live", 0), ("Earth", 3)]
    )
    assert eb.read_body(written(tmp_path / "two.stl", text))._names == ("Live", "Earth")


def test_binary_stl_may_be_padded_but_not_cut(tmp_path):
    records = [struct.pack("<12x9f2x", *corners.ravel()) for corners in CORNERS[FACES]]
    path, data = tmp_path / "cube.stl", struct.pack("<80xI", 12) + b"".join(records)
    path.write_bytes(data + b"\n")
    assert eb.read_body(path).volume == pytest.approx(1)
    path.write_bytes(data[:-7])
    with pytest.raises(eb.MeshError, match="11 triangles, and announces 12"):
        eb.read_body(path)


def test_t_junctions_are_closed():
    start, end, apex = FACES[0]
    extra = CORNERS[start] + np.outer([0.2, 0.5, 0.9], CORNERS[end] - CORNERS[start])
    row = [start, 8, 9, 10, end]
    fan = [(row[k], row[k + 1], apex) for k in range(4)]
    points = (TURN.apply(np.vstack([CORNERS, extra])) + 2).astype(np.float32)
    with pytest.warns(eb.MeshWarning, match="closed 3 T-junctions"):
        body = eb.read_body((points, np.vstack([FACES[1:], fan])))
    assert (body.volume, body.area) == pytest.approx((1, 6))
