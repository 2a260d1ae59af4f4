"""Tables are read as their authors meant them, or refused."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ellip_bem._tables import (
    choose_field,
    is_table,
    read_table,
    split_complex,
    spreadsheet_text,
    write_table,
)
from ellip_bem._tables.cells import number, numbers
from ellip_bem.analytic._errors import InputError

POINTS = [[0.5, -1.0, 2.0], [1.5, 0.25, 3.0], [-2.5, 4.0, 0.125]]
VALUES = [0.001, -20.5, 3.0]
ROWS = "0.5,-1,2,1e-3\n1.5,0.25,3,-20.5\n-2.5,4,0.125,3\n"
CSV = "x,y,z,u\n" + ROWS
SPACED = ROWS.replace(",", " ")


@pytest.fixture
def read(tmp_path):
    def read(content, dimension=3):
        file = tmp_path / "table.csv"
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(file, dimension)

    return read


def each_row(form, rows=ROWS):
    lines = (form.format(*row.split(","), k=k) for k, row in enumerate(rows.splitlines()))
    return "".join(line + "\n" for line in lines)


def german(separator):
    return CSV.replace(",", separator).replace(".", ",")


FORMS = {
    "plain": CSV,
    "no final line break": CSV.rstrip(),
    "tabs": CSV.replace(",", "\t"),
    "padded": CSV.replace(",", " ,  "),
    "semicolons and decimal commas": german(";"),
    "spaces and decimal commas": german("  "),
    "quoted decimal commas": each_row('"{}","{}","{}","{}"', CSV.replace(".", "~")).replace(
        "~", ","
    ),
    "utf-16": CSV.encode("utf-16"),
    "byte-order mark": CSV.encode("utf-8-sig"),
    "code page": ("x [µm],y [µm],z [µm],u (°)\n" + ROWS).encode("cp1252"),
    "old Mac line ends": CSV.replace("\n", "\r"),
    "titles": "Run 1 of 2\n2024 results\n\n" + CSV + ",,,\n\nEND\n",
    "title without header": "Potential of the unit sphere\n" + SPACED,
    "prose as wide as the rows": "# potential on the sphere\n" + SPACED,
    "comments": "! a\n// b\n" + CSV.replace("\n1.5", "\n# 9,9,9,9\n% c\n1.5"),
    "commented header": "# x y z u\n# made today\n" + ROWS,
    "mark as a name": "#,x,y,z,u\n" + each_row("{k},{},{},{},{}"),
    "sep line": "sep=;\n" + german(";"),
    "trailing separators": CSV.replace("\n", ",,\n"),
    "units row and rule": "x y z u\nm m m V\n--- --- --- ---\n" + SPACED,
    "units after spaces": "X [m] Y [m] Z [m] U (V m)\n" + SPACED,
    "pandas index": ",x,y,z,u\n" + each_row("{k},{},{},{},{}"),
    "text columns": "side,x,y,z,u,when\n" + each_row('"top, left",{},{},{},{},01.02.2024'),
    "dashes as units": "x,y,z,u\n-,-,-,-\n" + ROWS,
    "labels without header": "3\nsome atoms\n" + each_row("C{k} {} {} {} {}"),
    "paraview": '"u","Points:0","Points:1","Points:2"\n' + each_row("{3},{0},{1},{2}"),
    "any order": "Z,u,X,Y\n" + each_row("{2},{3},{0},{1}"),
    "tecplot": 'VARIABLES = "X", "Y", "Z", "U"\nZONE I=3\n' + SPACED,
    "no header": ROWS,
    "fortran": SPACED.replace("1e-3", "1.0D-3"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_table(read, form):
    table = read(FORMS[form])
    assert_array_equal(table.points, POINTS)
    assert_array_equal(choose_field(table.columns, None, "potential", 1).values, VALUES)


@pytest.mark.parametrize("separator", [",", " ", ";"])
@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1.0-100", 1e-100),
        ("-.5d+2", -50),
        ("\N{MINUS SIGN}2", -2),
        ("( 1.0, -2.0D0)", 1 - 2j),
        ("(1+2j)", 1 + 2j),
        ("1E-5-3E-2i", 1e-5 - 0.03j),
        ("1.5 - 2i", 1.5 - 2j),
        ("1+-2j", 1 - 2j),
        ("2e+3i", 2000j),
        ("********", np.nan),
        ("-nan(ind)", np.nan),
        ("-1.#IND00", np.nan),
        ("-Infinity", -np.inf),
    ],
)
def test_spellings_of_numbers(read, cell, value, separator):
    rows = [["x", "y", "z", "u"], ["0", "0", "0.5", cell], ["1", "0", "0", "7"]]
    table = read("".join(separator.join(row) + "\n" for row in rows))
    assert_array_equal(table.columns["u"], [value, 7])


def test_the_fast_path_agrees_with_the_general_one():
    rng = np.random.default_rng(0)
    pieces = [*"0123456789.,+-eEdD_ ij()", "nan", "inf", "\N{ARABIC-INDIC DIGIT ONE}"]
    for _ in range(5000):
        cell = "".join(rng.choice(pieces, rng.integers(1, 6)))
        fast = numbers([cell])
        assert repr(None if fast is None else fast.item()) == repr(number(cell)), cell


NAMES = ["acpr.p_t (Pa) @ freq=100, a=2", "acpr.p_t (Pa) @ freq=500, a=2"]


@pytest.mark.parametrize("separator", [",", " ", "     "])
def test_comsol(read, separator):
    rows = [
        ["% Nodes" + ("" if separator == "," else ":"), "2"],
        ["% x", "y", "z", *NAMES],
        ["0", "1", "2", "1E-5-2i", "3+4i"],
        ["3", "4", "5", "5-6i", "7+8E-3i"],
    ]
    lines = [separator.join(row) + "\n" for row in rows]
    table = read("".join(lines))
    assert_array_equal(table.points, [[0, 1, 2], [3, 4, 5]])
    assert list(table.columns) == NAMES
    values = choose_field(table.columns, "acpr.p_t @ freq=500, a=2", "pressure", 1).values
    assert_array_equal(values, [3 + 4j, 7 + 0.008j])
    with pytest.raises(InputError, match="fits several fields.*freq=100.*freq=500"):
        choose_field(table.columns, "acpr.p_t", "pressure", 1)
    with pytest.raises(InputError, match="line 1: .* declares 2 rows, but the file has 1"):
        read("".join(lines[:-1]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CSV.replace("-20.5", ""), "line 3: '' in column 'u' is a missing value"),
        (CSV.replace("1e-3", "NA"), "line 2: .*missing"),
        (CSV.replace("-20.5", "1_0"), "line 3: '1_0' in column 'u' is not a number"),
        (CSV.replace("-20.5", "(20.5)"), "line 3: .* not a number"),
        (CSV.replace("1.5,", "#DIV/0!,"), "line 3: '#DIV/0!' in column 'x'"),
        (CSV.replace("1.5,", "nan,"), "line 3: the coordinate 'x' is nan"),
        (CSV.replace("1.5,", "1+2i,"), "line 3: the coordinate 'x'"),
        (CSV + "1,2", "line 5: '1,2' has 2 cells, not 4"),
        (CSV + "1,2,3,4,5\n", "line 5: .* has 5 cells, not 4"),
        (CSV + "1,2,3,4e-", "line 5: '4e-'"),
        (CSV + "Killed\n", "line 5: 'Killed'"),
        (CSV + CSV, "line 5: 'x' in column 'x'"),
        ("0.5 oops\n" + SPACED, "line 1: .* has 2 cells"),
        ("Potential of the unit sphere " + SPACED, "line 1: .* has 9 cells"),
        ("x,y,z,u\n1;2;3;4\n" + ROWS, "line 2: .* has 1 cells"),
        ("x,y,z,u\nO.5,1,2,3\n" + ROWS, "line 2: 'O.5' in column 'x'"),
        ("1,2,3,4,5\n" + ROWS, "line 1: .* has 5 cells, not 4"),
        ("1,2,3,4\n" + each_row("{},{},{},{},1"), "line 1: .* has 4 cells, not 5"),
        ("x,y,z,u\nNA,NA,NA,NA\n" + ROWS, "line 2: 'NA' in column 'x'"),
        ("x,y,z,u,note\n" + each_row('{},{},{},{},"a\nb"'), "line 3: .* on one line"),
        ("id,x,y,z,u\n" + each_row("{k},{},{},{},{}") + "Total,1,2,3,4\n", "line 5: .* summary"),
        ("id,x,y,z,u\n" + each_row("{k},{},{},{},{}") + ",1,2,3,4\n", "line 5: .* missing"),
        ("# field at x y z\n" + each_row("{} {} {} {} 1"), "line 2: .* the header on line 1"),
        ("x,y,z,u,v\n" + each_row("{},{},{},{} V,1"), "line 2: '1e-3 V' in column 'u'"),
        ("x,y,z,u,v\n" + each_row("{},{},{},,{}"), "line 2: '' in column 'u'"),
        (each_row("{} {} {} 1.5E+00-2.5E+00 {}"), "line 1: '1.5E\\+00-2.5E\\+00'"),
        ("x,y,z,u\n" + ROWS.replace(".", ","), "line \\d: .* the header on line 1"),
        ("x;y;z;u\n0.5;1;2;1,234\n", "line 2: '1,234' has a comma, but '0.5'"),
        ("x;y;z;u\n0;1;2;1,234\n", "line 2: '1,234' may mean 1.234 or 1234"),
        ("r,theta,phi,u\n" + ROWS, "line 1: .* has no x and y"),
        ("# r theta phi u\n" + SPACED, "line 1: .* has no x and y"),
        ("0,1,2,3\n" + ROWS, "line 1: .* numbers of the columns"),
        (each_row("{k} {} {} {} {}"), "column1 .* may be x or the numbers of the points"),
        ("id,x,y,z,u\n#7,1,2,3,4\n" + each_row("a,{},{},{},{}"), "line 2: .* may be a comment"),
        ("x,y,u,v\n" + ROWS, "no column of numbers named z"),
        ("x,y,z,X\n" + ROWS, "'x' and 'X' differ"),
        ("x,y,z,u,u\n" + each_row("{},{},{},{},1"), "2 columns named 'u'"),
        ("x,y,z,u\n", "no rows of numbers"),
        ("\n\n# nothing\n", "no rows of numbers"),
        ("", "is empty"),
        (CSV.encode() + bytes(4), "line 5: .* binary"),
        (np.random.default_rng(0).bytes(500), "binary"),
    ],
)
def test_damage_and_doubt_are_refused(read, content, message):
    with pytest.raises(InputError, match="table.csv.*" + message):
        read(content)


@pytest.mark.parametrize("form", ["{:.6e}", "{:.8f}", "{0:.6f}+{0:.6f}i"])
def test_a_number_cut_anywhere_is_refused(read, form):
    cells = [form.format(value) for value in (1 / 3, 2 / 7, 1 / 13)]
    text = "x,y,z,u" + "".join(f"\n0,1,2,{cell}" for cell in cells)
    assert read(text).columns["u"][-1].real == pytest.approx(1 / 13, abs=1e-6)
    for cut in range(1, len(cells[-1]) + 3):
        with pytest.raises(InputError, match="line 4"):
            read(text[:-cut])


def test_a_long_table_keeps_its_rows_and_line_numbers(read):
    data = np.random.default_rng(1).normal(size=(4500, 4))
    lines = [f"{k + 1} " + " ".join(map(repr, row)) for k, row in enumerate(data.tolist())]
    table = read("\n".join(lines))
    assert_array_equal(np.column_stack([table.points, table.columns["column5"]]), data)
    with pytest.raises(InputError, match="line 4500: the file ends within"):
        read("\n".join(lines)[:-12])
    lines[4321] += "x"
    with pytest.raises(InputError, match="line 4322: "):
        read("\n".join(lines))


def test_lists_of_points(read):
    assert read("1 2 3").points.tolist() == [[1, 2, 3]]
    assert read("x,y,z\n1,2,3\n").columns == {}
    assert read("1 0 0 5\n2 0 0 6\n3 0 0 7\n").points[:, 0].tolist() == [1, 2, 3]


def test_two_dimensions(read):
    for text in ("x,y,z,u\n1,2,5,7\n3,4,5,8\n", "1 2 7\n3 4 8\n", "1 2 0 7\n3 4 0 8\n"):
        table = read(text, 2)
        assert table.points.tolist() == [[1, 2], [3, 4]]
        assert [values.tolist() for values in table.columns.values()] == [[7, 8]]
    assert read("1 2 0\n3 4 0\n", 2).columns["column3"].tolist() == [0, 0]
    with pytest.raises(InputError, match="line 3: z changes"):
        read(CSV, 2)


def test_numpy_files(tmp_path):
    np.save(tmp_path / "a.npy", np.column_stack([POINTS, 1j * np.array(VALUES)]))
    table = read_table(tmp_path / "a.npy")
    assert table.points.dtype == float
    assert_array_equal(table.points, POINTS)
    assert_array_equal(table.columns["column4"].imag, VALUES)

    file = tmp_path / "a.npz"
    np.savez(file, points=POINTS, u=VALUES, frequency=3.0, cells=[[0, 1, 2]])
    assert list(read_table(file).columns) == ["u"]
    file.write_bytes(file.read_bytes()[:-30])
    with pytest.raises(InputError, match="cut off"):
        read_table(file)
    for arrays, message in [
        ({"points": POINTS, "u": VALUES[:2]}, "'u' has shape \\(2,\\), but there are 3 points"),
        ({"points": np.ones((3, 5))}, "points has shape \\(3, 5\\)"),
        ({"u": VALUES}, "no points"),
        ({"points": POINTS, "u": np.array([{}, {}, {}])}, "Python objects"),
    ]:
        np.savez(file, **arrays)
        with pytest.raises(InputError, match=message):
            read_table(file)


def test_tables_are_told_from_meshes():
    assert all(map(is_table, ["a.CSV", "a.npz", "result", "fort.10", "a.b.dat"]))
    assert not any(map(is_table, ["a.vtu", "a.MSH", "a.csv.stl"]))


def arrays(names):
    """The first array holds ones, the second twos, and so on."""
    return {name: np.full(2, k + 1.0) for k, name in enumerate(names.split("|"))}


@pytest.mark.parametrize(
    ("names", "field", "components", "name", "row"),
    [
        ("u_real|u_imag", None, 1, "u", 1 + 2j),
        ("u.im|u.re", "U", 1, "u", 2 + 1j),
        ("Re(u) [V]|Im(u) [V]", None, 1, "u", 1 + 2j),
        ("real_u|imag_u|id", None, 1, "u", 1 + 2j),
        ("u (real)|u (imag)", None, 1, "u", 1 + 2j),
        ("im|re", None, 1, "re,im", 2 + 1j),
        ("u:0|u:1", None, 1, "u", 1 + 2j),
        ("u_real|u_imag", "u_imag", 1, "u_imag", 2),
        ("u_real", "u_real", 1, "u_real", 1),
        ("u_real|u_imag", "u_imag,u_real", 1, "u", 1 + 2j),
        ("column4|column5", "column4,column5", 1, "column4,column5", 1 + 2j),
        ("u|U", "U", 1, "U", 2),
        ("u (V)|v", "U", 1, "u (V)", 1),
        ("error|Potential [V]|abs(potential)", None, 1, "Potential [V]", 2),
        ("node|gmsh:physical|nx|ny|nz|u|Ex|Ey|Ez", None, 1, "u", 6),
        ("u|Ez|Ey|Ex|normal_x|normal_y|normal_z", None, 3, "E", [4, 3, 2]),
        ("E:0|E:1|E:2", "e", 3, "E", [1, 2, 3]),
        ("E[0]|E[1]|E[2]", None, 3, "E", [1, 2, 3]),
        ("E_1|E_2|E_3", None, 3, "E", [1, 2, 3]),
        ("E_1|E_2", None, 2, "E", [1, 2]),
        ("Ex|Ey|Ez", "ey", 1, "Ey", 2),
        ("column4|column5|column6", None, 3, "column4,column5,column6", [1, 2, 3]),
        ("a|b|c", "c, a, b", 3, "c,a,b", [3, 1, 2]),
        ("Re(Ex)|Im(Ex)|Re(Ey)|Im(Ey)", None, 2, "E", [1 + 2j, 3 + 4j]),
        ("E_real_x|E_real_y|E_imag_x|E_imag_y", None, 2, "E", [1 + 3j, 2 + 4j]),
        ("Ex_re|Ey_re", "Ex_re,Ey_re", 2, "Ex_re,Ey_re", [1, 2]),
    ],
)
def test_choosing_a_field(names, field, components, name, row):
    chosen = choose_field(arrays(names), field, "potential", components)
    assert (chosen.name, chosen.values.tolist()) == (name, [row, row])


@pytest.mark.parametrize(
    ("names", "field", "components", "message"),
    [
        ("u|v|id", None, 1, "several fields .* are 'u', 'v'$"),
        ("column4|column5", None, 1, "several fields"),
        ("u1|u2|error", None, 1, "several fields"),
        ("u|u_re|u_im", None, 1, "are 'u', 'u_re,u_im'"),
        ("u_real", None, 1, "u_real lacks a real or an imaginary part"),
        ("u_real|v", "u", 1, "u_real lacks"),
        ("imag", None, 1, "imag lacks"),
        ("Ex_re|Ex_im|Ey_re", None, 2, "lacks"),
        ("Ex|Ey", None, 1, "no field could be"),
        ("Ex|Ey", "Ex,Ey", 1, "has 2 component"),
        ("Ex|Ey", None, 3, "no field could be"),
        ("Ex|Ey|Ez", "E", 2, "a third must be zero"),
        ("id|group", None, 1, "no field could be"),
        ("ab|AB", "Ab", 1, "fits several fields"),
        ("pressure|v", "presure", 1, "did you mean 'pressure'"),
    ],
)
def test_a_doubtful_field_is_refused(names, field, components, message):
    with pytest.raises(InputError, match=message):
        choose_field(arrays(names), field, "potential", components)


def test_fields_of_a_mesh():
    data = {"u": [[1, np.inf]], "E": [[1, 2, 0], [3, 4, 0]], "Normals": np.ones((2, 3))}
    assert choose_field(data, None, "potential", 1).values.tolist() == [complex(1, np.inf)]
    assert choose_field(data, None, "gradient", 3).name == "E"
    assert choose_field(data, "E", "gradient", 2).values.tolist() == [[1, 2], [3, 4]]
    with pytest.raises(InputError, match="are 'u_real', 'u_imag'"):
        choose_field({"u_real": [1, 2], "u_imag": [1, 2, 3]}, None, "potential", 1)
    with pytest.raises(InputError, match="scalars of one length"):
        choose_field({"a": [1, 2], "b": [1, 2, 3]}, "a,b", "gradient", 2)
    with pytest.raises(InputError, match="only coordinates"):
        choose_field({}, None, "potential", 1)


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".txt", ".dat", ".NPZ"])
@pytest.mark.parametrize("dimension", [2, 3])
def test_what_is_written_reads_back_exactly(tmp_path, suffix, dimension):
    points, real, imaginary = np.random.default_rng(2).normal(size=(3, 5, dimension))
    columns = {
        "potential": real[:, 0] * 1e-200,
        "gradient": real,
        "E": real + 1j * imaginary,
        "flux": real[:, 1] + 0j,
        '=sum(a, "b"); c': np.array([np.nan, np.inf, -np.inf, 0, 1]),
    }
    write_table(tmp_path / f"a{suffix}", points, columns)
    table = read_table(tmp_path / f"a{suffix}", dimension)
    assert_array_equal(table.points, points, strict=True)
    for name, values in columns.items():
        components = dimension if values.ndim == 2 else 1
        chosen = choose_field(table.columns, name, "potential", components)
        assert chosen.name == name
        assert_array_equal(chosen.values, values, strict=True)


def test_the_text_that_is_written(tmp_path):
    file = tmp_path / "a.csv"
    write_table(file, [[0.1, 2]], {"E": [[1j, 2]], "-u": [3]})
    written = "x,y,E_x_real,E_x_imag,E_y_real,E_y_imag,'-u\n0.10000000000000001,2,0,1,2,0,3\n"
    assert file.read_text() == written
    for columns, message in [
        ({"u": [1j], "u_real": [1]}, "two columns would be named 'u_real'"),
        ({"X": [1]}, "read as a coordinate"),
        ({"u": [1, 2]}, "has shape"),
    ]:
        with pytest.raises(InputError, match=message):
            write_table(file, [[0, 0]], columns)
    assert [path.read_text() for path in tmp_path.iterdir()] == [written]


def test_text_stays_text():
    for text in ("=1+1", "+a", "-a", "@a", " =a", "\ta"):
        assert spreadsheet_text(text) == "'" + text
    assert spreadsheet_text("a=b") == "a=b"


def test_split_complex():
    parts = split_complex({"E": np.array([[1 + 2j, 3]]), "id": np.array([7])})
    assert {name: values.tolist() for name, values in parts.items()} == {
        "E_real": [[1, 3]],
        "E_imag": [[2, 0]],
        "id": [7],
    }
