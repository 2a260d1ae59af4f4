"""Parsed views, as people and programs write them."""

import struct

import numpy as np
import pytest
from gmsh_support import assert_cuts_are_refused, read

from ellip_bem.analytic._base.errors import MeshError
from ellip_bem.meshes._formats.gmsh import pos

TRIANGLE = "ST(0,0,0, 2,0,0, 0,1,0)"
VIEWS = """// View "no" { SP(0,0,0){1}; };
General.Axes = 1;
View "a; b // c" {
  TIME{0.5, 2};
  ST(0,0,0, 2,0,0, 0,1,0){1,2,3, 4,5,6}; /* ST(0,0,0, 1,0,0, 0,1,0){7,7,7, 7,7,7};
  */ T2(10,20,0){"SP(0,0,0){1};", "};"};
  SL (0, 0, 0,
      1, 1, 1) {-1e-3, +.5, nan, 8.} ;
  ST(2,0,0, 2,1,0, 0,1,0){7,8,9, 10,11,12};
};
View[0].Name = "other";
View "e" { VP(1,2,3){4,5,6}; SP(3,2,1){7}; };
"""


@pytest.mark.parametrize("chunk", [1, 2**22])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("suffix", ["pos", "msh"])
def test_views_with_comments_strings_and_steps(tmp_path, monkeypatch, suffix, encoding, chunk):
    monkeypatch.setattr(pos, "CHUNK_BYTES", chunk)
    content = VIEWS.replace("\n", "\r\n").encode(encoding)
    first, vector, scalar = read(tmp_path / f"views.{suffix}", content)
    np.testing.assert_equal(
        first.point_data,
        {
            "a; b // c:0": [1, 2, 3, 7, 8, 9, -1e-3, 0.5],
            "a; b // c:1": [4, 5, 6, 10, 11, 12, np.nan, 8],
        },
    )
    assert [(b.cell.name, *b.rows) for b in first.blocks] == [("triangle", 0, 2), ("line", 1)]
    np.testing.assert_array_equal(
        first.points[3:], [[2, 0, 0], [2, 1, 0], [0, 1, 0], [0, 0, 0], [1, 1, 1]]
    )
    np.testing.assert_equal(
        (vector.points, vector.point_data), ([[1, 2, 3]], {"e_vector": [[4, 5, 6]]})
    )
    np.testing.assert_equal((scalar.points, scalar.point_data), ([[3, 2, 1]], {"e_scalar": [7]}))


def test_a_time_chooses_its_step(tmp_path):
    (dataset,) = read(tmp_path / "views.pos", VIEWS, time=2)
    np.testing.assert_equal(dataset.point_data, {"a; b // c": [4, 5, 6, 10, 11, 12, np.nan, 8]})


def test_views_on_the_same_cells_share_them_and_namesakes_are_steps(tmp_path):
    text = "".join(f'View "{name}" {{{TRIANGLE}{{{k},0,0}};}};' for k, name in enumerate("uvu"))
    (dataset,) = read(tmp_path / "views.pos", text)
    assert {k: v[0] for k, v in dataset.point_data.items()} == {"u:0": 0, "v": 1, "u:1": 2}


def test_a_scheme_gives_values_and_geometry_their_meaning(tmp_path):
    # The values multiply 1 and 2 u v^2. The second two places stand for the sides.
    scheme = "{{1,0},{0,2}} {{0,0,0},{1,2,0}} {{1,0,0},{0,1,0},{0,0,1}} {{0,0,0},{1,0,0},{0,1,0}}"
    text = f'View "u" {{ST(5,0,0, 2,0,0, 0,1,0){{3,4}}; INTERPOLATION_SCHEME {scheme};}};'
    (dataset,) = read(tmp_path / "modes.pos", text)
    x, y, _ = dataset.points.T
    np.testing.assert_allclose(
        dataset.points[:, :2], dataset.blocks[0].cell.nodes * [2, 1] + [5, 0]
    )
    assert len(x) == 10
    np.testing.assert_allclose(dataset.point_data["u"], 3 + 4 * (x - 5) * y**2)


def test_a_curved_triangle_under_the_name_of_a_straight_one(tmp_path):
    text = 'View "u" {ST(0,0,0, 2,0,0, 0,2,0, 1,0,0, 1,1,0, 0,1,0){0,4,0,1,1,0};};'
    (dataset,) = read(tmp_path / "curved.pos", text)
    assert dataset.blocks[0].cell.name == "triangle6"
    np.testing.assert_equal(dataset.point_data, {"u": dataset.points[:, 0] ** 2})


def listed(order):
    numbers = struct.pack(f"{order}i9d", 1, 0.5, 1, 2, 3, 4, 5, 6, 7, 8)
    counts = b"0 0 0 1" + b" 0" * 8
    return b"$PostFormat\n1.0 1 8\n$EndPostFormat\n$View\nu 1 %b\n%b\n$EndView\n" % (
        counts,
        numbers,
    )


@pytest.mark.parametrize("order", "<>")
def test_the_oldest_lists_in_either_byte_order(tmp_path, order):
    (dataset,) = read(tmp_path / "old.pos", listed(order), time=0.5)
    np.testing.assert_equal(
        (dataset.points, dataset.point_data), ([[1, 3, 5], [2, 4, 6]], {"u": [7, 8]})
    )


def test_a_file_that_is_cut_off_says_so(tmp_path):
    text = VIEWS[VIEWS.index('View "a') : VIEWS.index("View[0]")]
    assert_cuts_are_refused(tmp_path / "cut.pos", text, range(1, len(text) - 2, 2))
    assert_cuts_are_refused(tmp_path / "cut.pos", listed("<"), range(1, len(listed("<")) - 1, 3))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (TRIANGLE + "{1/3,2,3};", "'1/3' is not a number; scripts are not run"),
        ("SP(Sqrt(2),0,0){1};", "scripts are not run"),
        ("For k In {1:2} SP(0,0,0){1}; EndFor", "scripts are not run"),
        ('}; Include "other.pos"; View "v" {', "scripts are not run"),
        (TRIANGLE + "{1,2};", "2 values, and need 9, and 3 for each step"),
        (TRIANGLE + "{1,,3};", "lacks a number or a comma"),
        (TRIANGLE + "{1,2,3};" + TRIANGLE + "{1,2,3,4,5,6};", "3 to 6 numbers"),
        (TRIANGLE + "{1,2,3}; SP(0,0,0){1,2};", r"\[1, 2\] steps"),
        ("", "no view with values"),
    ],
)
def test_what_is_not_plain_data_is_refused(tmp_path, body, message):
    with pytest.raises(MeshError, match=message):
        read(tmp_path / "bad.pos", f'View "u" {{\n{body}\n}};\n')
