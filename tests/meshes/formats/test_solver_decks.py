"""Abaqus, Nastran, COMSOL and universal files, written out as their manuals describe them."""

import itertools

import numpy as np
import pytest
from solver_samples import TETRAHEDRON, assert_straight_and_upright, cells, group_names, read

import ellip_bem as eb

NODES = "*Node\n1, 0., 0., 0.\n2, 1.\n3, , 1., 0.,\n** a remark\n4, 0., 0., 1.D0\n"
ELEMENT = "*Element, type=C3D4\n7, 1, 2, 3, 4\n"
ASSEMBLY = f"""*Heading
Two, turned
*Part, name=Tip
{NODES}{ELEMENT}*Elset, elset=Steel, generate
7, 7, 1
*End Part
*Part, name=Unused
{NODES}{ELEMENT}*End Part
*Assembly, name=Pair
*Instance, name=A, part=TIP
*End Instance
*Instance, name="B 1",
 part=Tip
3., 0., 0.
3., 1., 0., 3., 1., 5., 90.
*End Instance
*Instance, name=C, part=Tip
0., 0., -2.
*End Instance
*Node
1, 9., 9., 9.
*Element, type=MASS
1, A.1
*Elset, elset=_Picked, internal, instance=A
7,
*Elset, elset=Earth
C.steel
*End Assembly
*Step
*Node Output
U
*End Step
"""


def test_abaqus_instances_are_shifted_and_then_turned(tmp_path):
    found = read(tmp_path / "m.inp", ASSEMBLY)
    turned = [(4, 1, 0), (4, 2, 0), (3, 1, 0), (4, 1, 1)]
    np.testing.assert_allclose(
        cells(found), [TETRAHEDRON, turned, TETRAHEDRON - [0, 0, 2]], 0, 1e-15
    )
    assert group_names(found) == ["A.Steel", "B 1.Steel", "Earth"]
    with pytest.raises(eb.MeshError, match=r"no \*END ASSEMBLY; check that the file is complete"):
        read(tmp_path / "m.inp", ASSEMBLY.partition("*Instance, name=C")[0])


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        ("*System\n1, 2, 3\n*Node", (3, 32, 93)),
        ("*System\n1, 2, 3, 1, 7, 3\n*Node", (-29, 4, 93)),
        ("*System\n1, 2, 3, 1, 2, 9\n5, 2, 4\n*Node", (31, 92, 5)),
        ("*System\n1, 2, 3\n*System\n*Node", (2, 30, 90)),
        ("*Node, system=C", (3**0.5, 1, 90)),
        ("*NODE, SYSTEM=S", (0, 0, 2)),
    ],
)
def test_abaqus_local_coordinates(tmp_path, start, expected):
    found = read(tmp_path / "m.inp", f"{NODES}{ELEMENT}{start}\n9, 2., 30., 90.\n")
    np.testing.assert_allclose(found.points[-1], expected, 0, 1e-14)


def test_abaqus_element_families(tmp_path):
    families = {
        "tetra": "DC3D4E AC3D4 EMC3D4 C3D4H Q3D4",
        "tetra10": "DC3D10E C3D10HS C3D10MT AC3D10",
        "hexahedron": "DCC3D8D SC8R COH3D8 C3D8RT",
        "triangle": "DS3 S3R STRI3 M3D3 SFM3D3 R3D3 DC2D3E CAX3 AC2D3 CPEG3",
        "triangle6": "STRI65 DS6 CPE6MH DCAX6 S6",
        "quad": "S4R5 EMC2D4 ACAX4 ACIN3D4 CGAX4",
        "line": "B31 B33 T3D2 DC1D2 SAX1 R2D2",
        "line3": "B32 T2D3 SAX2 DC1D3",
    }
    nodes = "*node\n" + "".join(f"{k}, {k}, 0, 0\n" for k in range(1, 11))
    for (kind, names), size in zip(families.items(), [4, 10, 8, 3, 6, 4, 2, 3], strict=True):
        listed = ",\n".join(map(str, range(1, size + 1))) if size > 3 else "1, 2, 3"[: 3 * size - 2]
        text = "".join(
            f"*element,type={name}\n{k}, {listed}\n" for k, name in enumerate(names.split())
        )
        (block,) = read(tmp_path / "m.inp", nodes + text).blocks
        assert (block.cell.name, len(block.rows)) == (kind, len(names.split()))


def test_abaqus_includes_and_generated_elements(tmp_path):
    (tmp_path / "in parts").mkdir()
    grid = "".join(f"{10 * j + i + 1}, {i}, {j}\n" for j in range(3) for i in range(4))
    (tmp_path / "in parts/nodes.txt").write_text(grid)
    (tmp_path / "in parts/all.inp").write_text('*node\n*INCLUDE, INPUT="in parts/nodes.txt"')
    text = "*include,input=in parts/all.inp\n*element,type=CPS4\n1,1,2,12,11\n"
    found = read(tmp_path / "m.inp", text + "*elgen,elset=Plate\n1, 3, 1, 1, 2, 10, 100\n")
    assert np.mean(cells(found), axis=1).tolist() == [
        [i + 0.5, j + 0.5] for j in (0, 1) for i in (0, 1, 2)
    ]
    assert group_names(found) == ["Plate"] * 6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("*Nmap, nset=all, type=scale\n0,0,0\n2,2,2", r"\*NMAP"),
        ("*include, input=m.inp", "refers back to itself"),
        ("*include, input=none.inp", "none.inp does not exist"),
        ("*Element, type=U1\n8, 1, 2", "type U1"),
        (
            "*Element, type=S3\n8, 1, 2, 3, 4\n9, 1, 2, 3, 4\n10, 1, 2, 3, 4\n11, 1, 2, 3, 4",
            "3 nodes",
        ),
        ("*Element, type=S3\n8, 1, 2, 5", "node 5 is used but not defined"),
    ],
)
def test_abaqus_refusals(tmp_path, text, message):
    with pytest.raises(eb.MeshError, match=message):
        read(tmp_path / "m.inp", NODES + ELEMENT + text)


def card(style, name, *fields):
    """In the small, the large or the free format, with marked continuations or plain ones."""
    count, width = (4, 16) if "large" in style else (8, 8)
    sign, rows = "*" if "large" in style else "+", []
    for start in range(0, len(fields), count):
        words = [*map(str, fields[start : start + count]), *[""] * count][:count]
        head = name + "*" * (sign == "*") if not start else sign * (style != "plain")
        head += f"A{fields[0]}{start}" * ("marked" in style and start > 0)
        mark = f"{sign}A{fields[0]}{start + count}" * (
            "marked" in style and start + count < len(fields)
        )
        fixed = head.ljust(8) + "".join(word.rjust(width) for word in words) + mark
        rows.append(",".join([head, *words, mark]).rstrip(",") if "free" in style else fixed)
    return "\n".join(rows) + "\n"


STYLES = ["plain", "small marked", "large", "large marked", "free", "free marked", "free large"]


@pytest.mark.parametrize("style", STYLES)
def test_nastran_coordinate_systems(tmp_path, style):
    cards = [
        ("GRDSET", "", 1),
        ("CORD2C", 2, 1, "0.", "0.", "0.", "1.", "0.", "0.", "0.", "1.", "0."),
        ("CORD2R", 1, "", "1.", "2.", "3.", "1.", "2.", "9.", "1.", "7.", "4."),
        ("CORD2S", 3, 0, "0.", "0.", "1.", "0.", "0.", "2.", "1.", "0.", "1."),
        ("CORD1R", 4, 10, 11, 12),
        ("GRID", 10, 0, "-1.-1", ".0", "+2.+1"),
        ("GRID", 11, 0, "-.1", "", "1.9D1"),
        ("GRID", 12, 0, "5.", "0.", "20."),
        ("GRID", 1, "", "1.", "2.", "3."),
        ("GRID", 2, 2, "2.", "90.", "5."),
        ("GRID", 3, 3, "2.", "90.", "180."),
        ("GRID", 4, 4, "1.", "2.", "3."),
        ("CTETRA", 5, 8, 1, 2, 3, 4),
        ("CTRIA3", 6, 9, 1, 2, 3, "45."),
        ("CBUSH", 7, 9, 1),
    ]
    text = "SOL 101\nCEND\nTITLE = a, b\nBEGIN BULK\n" + "".join(card(style, *one) for one in cards)
    found = read(tmp_path / "m.dat", text + "ENDDATA\n")
    expected = [(-1, 3, 6), (1, 7, 5), (-2, 0, 1), (0.9, -2, 17)]
    np.testing.assert_allclose(cells(found)[0], expected, 0, 1e-14)
    assert group_names(found) == ["group_8", "group_9"]


def test_nastran_includes_tabs_long_lines_and_missing_middle_nodes(tmp_path):
    points = [*TETRAHEDRON, (0.5, 0, 0), (0, 0.5, 0.5)]
    grids = "".join(
        "grid\t{}\t\t{:.1f}\t{:.1f}\t{:.1f} $ x\n".format(k, *p) for k, p in enumerate(points, 1)
    )
    (tmp_path / "Grids.blk").write_text(grids)
    found = read(tmp_path / "m.nas", "include 'Gri\n  ds.blk'\nCTETRA,1,1,1,2,3,4,5,,,,,6\nENDDATA")
    assert (found.blocks[0].cell.name, len(found.points)) == ("tetra10", 10)
    assert_straight_and_upright(found)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no ENDDATA line; check that the file is complete"),
        ("INCLUDE 'm.bdf'\n", "refers back to itself"),
        ("GRID,5,3,0.,0.,0.\nENDDATA", "coordinate system 3"),
        ("GRID,5,3,0.,0.,0.\nCORD1R,3,5,1,2\nENDDATA", "by way of itself"),
        ("=,*1,=,*1.\nENDDATA", "places nodes"),
        ("BEGIN SUPER=2\nENDDATA", "BEGIN SUPER"),
        ("CTRIA3 2 1 1 2 3\nENDDATA", "not in their columns"),
        ("CHEXA,2,1,1,2,3,4,1,2,+B\nCTRIA3,3,1,1,2,3\n+B,3,4\nENDDATA", "continuation B"),
    ],
)
def test_nastran_refusals(tmp_path, text, message):
    grids = "".join(card("plain", "GRID", k, "", *point) for k, point in enumerate(TETRAHEDRON, 1))
    with pytest.raises(eb.MeshError, match=message):
        read(tmp_path / "m.bdf", f"{grids}CTETRA,1,1,1,2,3,4\n{text}")


# COMSOL's manual numbers the corners first, and then the other nodes, with x running fastest.
COMSOL_CELLS = {
    "edg2": "000 200 100",
    "tri2": "000 200 020 100 010 110",
    "quad": "000 200 020 220",
    "quad2": "000 200 020 220 100 010 110 210 120",
    "tet2": "000 200 020 002 100 010 110 001 101 011",
    "pyr2": "000 200 020 220 002 100 010 110 210 120 001 101 011 111",
    "prism2": "000 200 020 002 202 022 100 010 110 001 101 201 011 111 021 102 012 112",
    "hex": "000 200 020 220 002 202 022 222",
    "hex2": "000 200 020 220 002 202 022 222 100 010 110 210 120 001 101 201 011 111 211 021 121 "
    "221 102 012 112 212 122",
}


@pytest.mark.parametrize("version", [2, 4])
def test_comsol_cells_entities_and_selections(tmp_path, version):
    grid = ["".join(digits) for digits in itertools.product("012", repeat=3)]
    text = "# Created by COMSOL\n0 1\n2 # number of tags\n5 mesh1\n4 sel1\n2\n3 obj\n3 obj\n"
    text += f"0 0 1\n4 Mesh # class\n{version} # version\n3 # sdim\n27\n1 # lowest index\n"
    text += "".join(" ".join(point) + " \n" for point in grid) + f"{len(COMSOL_CELLS)}\n"
    for entity, (name, places) in enumerate(COMSOL_CELLS.items()):
        nodes = [str(grid.index(place) + 1) for place in places.split()]
        text += (
            f"\n{len(name)} {name} # type name\n{len(nodes)}\n1\n# Elements\n{' '.join(nodes)}\n"
        )
        text += "3\n1\n# Parameters\n0 0.5 1 0 1 1\n" * (version == 2)
        text += f"1 # number of geometric entity indices\n{entity}\n" + "1\n0 1\n" * (version == 2)
    text += "0 0 1\n9 Selection # class\n0\n7 Port #1 # Label\n5 mesh1\n2\n2\n1\n3\n"
    found = read(tmp_path / "m.mphtxt", text)
    assert_straight_and_upright(found)
    assert group_names(found)[:5] == ["group_1", "Port #1", "group_3", "Port #1", "group_4"]
    for size in (60, 300, len(text) - 3):
        with pytest.raises(eb.MeshError, match="complete"):
            read(tmp_path / "m.mphtxt", text[:size])


def test_unv_in_a_local_system_is_refused(tmp_path):
    nodes = "".join("{} 1 1 11\n{} {} {}\n".format(k, *p) for k, p in enumerate(TETRAHEDRON, 1))
    sections = {
        164: "1 SI\n1.0 1.0 1.0\n273.15\n",
        2420: "1\nPart\n1 0 0\nGlobal\n1 0 0\n0 1 0\n0 0 1\n0 0 0\n",
        2411: nodes,
        2412: "1 161 1 1 7 1\n1\n2 111 1 1 7 4\n1 2 3 4\n",
        2467: "1 0 0 0 0 0 0 3\nThe core\n7 1 0 0 8 1 0 0\n8 2 0 0\n",
    }
    text = "".join(f"    -1\n{number:6}\n{body}    -1\n" for number, body in sections.items())
    found = read(tmp_path / "m.unv", text)
    np.testing.assert_array_equal(cells(found), [TETRAHEDRON])
    assert group_names(found) == ["The core"]
    with pytest.raises(eb.MeshError, match="coordinate system 1"):
        read(tmp_path / "m.unv", text.replace("0 0 1\n0 0 0\n", "0 0 1\n5 0 0\n"))
