"""Tables are read as their authors meant them, or refused."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ellip_bem._exchange.tables import choose_field, is_table, read_table
from ellip_bem._exchange.tables.cells import number, numbers, plain_columns
from ellip_bem.analytic._base.errors import InputError

POINTS = [[0.5, -1.0, 2.0], [1.5, 0.25, 3.0], [-2.5, 4.0, 0.125]]
VALUES = [0.001, -20.5, 3.0]
ROWS = "0.5,-1,2,1e-3\n1.5,0.25,3,-20.5\n-2.5,4,0.125,3\n"
CSV = "x,y,z,u\n" + ROWS
SPACED = ROWS.replace(",", " ")


@pytest.fixture
def read(tmp_path):
    def read(content, dimension=3, coordinates=None):
        file = tmp_path / "table.csv"
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(file, dimension, coordinates)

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
    "code fence": f"```csv\n{CSV}```\n",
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
        ("1.5 + 2.0im", 1.5 + 2j),
        ("-1.5f0", -1.5),
        ("1.0f-5 - 2.5f0im", 1e-5 - 2.5j),
        ("Inf + 2.0im", complex(np.inf, 2)),
        ("1.0 - Inf32*im", complex(1, -np.inf)),
        ("NaN32", np.nan),
        ("-1//4", -0.25),
        ("1.5*^-3 + 2.*I", 0.0015 + 2j),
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
    pieces += ["f", "im", " + ", "1 - 2", "*^"]
    for _ in range(5000):
        cell = "".join(rng.choice(pieces, rng.integers(1, 6)))
        fast = numbers([cell])
        assert repr(None if fast is None else fast.item()) == repr(number(cell)), cell
        for above in ("1;1", "1;1+2i"):
            if plain := plain_columns([above, f"1;{cell}"], ";", 2):
                assert_array_equal(plain[1][1], number(cell), cell)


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


@pytest.mark.parametrize("form", ["{:.6e}", "{:.8f}", "{0:.6f}+{0:.6f}i", "{:.6f}f0"])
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


@pytest.mark.parametrize(
    ("header", "coordinates"),
    [
        ("", "column5,column3,column4"),
        ("", "5, 3, 4"),
        ("", [5, "3", "column4"]),
        ("label,n,b,c,a,u\n", "a,b,c"),
        ("label,n,B [m],C [m],A [m],u\n", ["a", "b", "c"]),
        ("# label n b c a u\n", "a,b,c"),
        ("a title\nlabel,n,b,c,a,u\n", "5,3,4"),
        ("label,x,y,z,X,u\n", "X,y,z"),
        ("# x y z and more\n", "5,3,4"),
    ],
)
def test_coordinates_are_named(read, header, coordinates):
    table = read(header + each_row("p{k},{k},{1},{2},{0},{3}"), 3, coordinates)
    assert_array_equal(table.points, POINTS)
    name, values = list(table.columns.items())[-1]
    assert name == ("u" if "label" in header else "column6")
    assert_array_equal(values, VALUES)
    assert len(table.columns) <= 2


@pytest.mark.parametrize(
    ("header", "coordinates", "message"),
    [
        ("", "1,2", "3D needs a different column for each"),
        ("", "1,2,2", "3D needs a different column for each"),
        ("", "0,1,2", "no columns of numbers named 'column0'"),
        ("", "3,4,5", "no columns of numbers named 'column5'"),
        ("", "a,b,c", "no columns of numbers named 'a'"),
        ("", "1,2,3,4", "name the columns of x, y and z"),
        ("", "", "name the columns of x, y and z"),
        ("", 3, "name the columns of x, y and z"),
        ("aa,b,c,u\n", "a,b,c", "did you mean 'aa'"),
        ("a,a,c,u\n", "a,c,u", "2 columns of numbers named 'a'"),
        ("r,theta,phi,u\n", "r,theta,phi", "'theta' is an angle"),
        ("r,t [deg],z,u\n", "1,2,3", "is an angle"),
        ("0,1,2,3\n", "1,2,3", "numbers of the columns"),
        ("a,b,c,u\n", None, "--coordinates"),
    ],
)
def test_wrong_coordinates_are_refused(read, header, coordinates, message):
    with pytest.raises(InputError, match=message):
        read(header + ROWS, 3, coordinates)


def test_columns_of_one_name_are_told_apart_by_position(read):
    assert_array_equal(read("a,a,a,u\n" + ROWS, 3, "1,2,3").points, POINTS)


def as_text(*columns):
    rows = np.column_stack(np.broadcast_arrays(*columns)).tolist()
    return "".join(" ".join(map(repr, row)) + "\n" for row in rows)


COUNT = np.arange(24)
GRID = np.indices((2, 3, 4)).reshape(3, -1)
CLOUD = np.random.default_rng(3).normal(size=(3, 24))


@pytest.mark.parametrize(
    "points",
    [
        CLOUD,
        GRID + 1,
        (0, 0, COUNT),
        (15, COUNT + 1, 0.5),
        (0, *CLOUD[1:]),
        (2, GRID[0] + 1, (4 * GRID[1] + GRID[2]) / 7),
        (GRID[0] + 1, np.cos(COUNT % 12), np.sin(COUNT % 12)),
        (0.5, 2 * COUNT + 2, COUNT / 7),
        ([2, 0, 0, 2], [0, 3, 0, 1], [0, 0, 4, 0.5]),
    ],
)
@pytest.mark.parametrize("values", [1, 2, 3, 6])
def test_plain_coordinates_need_no_header(read, points, values):
    expected = np.column_stack(np.broadcast_arrays(*points))
    noise = np.random.default_rng(4).normal(size=(values, len(expected)))
    assert_array_equal(read(as_text(*points, *noise)).points, expected)


@pytest.mark.parametrize(
    ("labels", "points"),
    [
        ((15, 900 - 7 * COUNT % 31), CLOUD),
        ((4, COUNT), (COUNT / 7, COUNT / 3, 0.5)),
        ((COUNT // 4 + 1,), CLOUD),
        ((COUNT + 1, COUNT % 2 + 1), CLOUD),
        ((1e9,), GRID / 7),
        ((0, 0.0), GRID / 7),
    ],
)
def test_labels_are_not_taken_for_coordinates(read, labels, points):
    text = as_text(*labels, *points, CLOUD[0] ** 2)
    with pytest.raises(InputError, match="--coordinates"):
        read(text)
    table = read(text, 3, [len(labels) + k for k in (1, 2, 3)])
    assert_array_equal(table.points, np.column_stack(np.broadcast_arrays(*points)))


@pytest.mark.parametrize("units", ["m,m,m,Pa,deg", "# [m] [m] [m] [Pa] [°]"])
def test_a_row_of_units_says_degrees(read, units):
    table = read(f"x,y,z,|p|,arg(p)\n{units}\n0.5,0,0,2,90\n")
    assert choose_field(table.columns, None, "pressure", 1).values == pytest.approx([2j])


def test_a_row_of_units_says_decibels(read):
    with pytest.raises(InputError, match="decibels"):
        choose_field(read("x,y,z,p\nm,m,m,dB\n" + ROWS).columns, "p", "pressure", 1)


def test_numpy_files(tmp_path):
    np.save(tmp_path / "a.npy", np.column_stack([POINTS, 1j * np.array(VALUES)]))
    table = read_table(tmp_path / "a.npy")
    assert table.points.dtype == float
    assert_array_equal(table.points, POINTS)
    assert_array_equal(table.columns["column4"].imag, VALUES)

    file = tmp_path / "a.npz"
    np.savez(file, points=POINTS, u=VALUES, frequency=3.0, cells=[[0, 1, 2], [2, 1, 0]])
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
    assert all(map(is_table, ["a.CSV", "a.npz", "result", "fort.10", "a.b.dat", "a.mat", "a.fld"]))
    assert not any(map(is_table, ["a.vtu", "a.MSH", "a.csv.stl"]))
