"""The tables of CST, HFSS, COMSOL and GetDP. The samples follow each program's layout."""

import shutil
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ellip_bem._exchange.tables import choose_field, read_table, write_table
from ellip_bem.analytic._base.errors import InputError

POINTS, REAL, IMAG = np.random.default_rng(0).normal(size=(3, 4, 3))
FIELD = REAL + 1j * IMAG
BY_COMPONENT = FIELD.view(float)


def rows(*blocks, separator=" "):
    return "".join(separator.join(map(repr, row)) + "\n" for row in np.hstack(blocks).tolist())


@pytest.fixture
def read(tmp_path):
    def read(text, *options):
        (tmp_path / "export.fld").write_text(text)
        return read_table(tmp_path / "export.fld", *options)

    return read


CST = ["x [mm]", "y [mm]", "z [mm]", *(f"E{c}{p} [V/m]" for p in ("Re", "Im") for c in "xyz")]
GRID = "Grid Output Min: [0mm 0mm 0mm] Max: [1mm 1mm 1mm] Grid Size: [1mm 1mm 1mm] \n"
VECTOR = 'Complex Vector data "<Ex,Ey,Ez>"\n'
EXPORTS = {
    "CST": ("    ".join(CST) + "\n" + "-" * 90 + "\n" + rows(POINTS, REAL, IMAG), FIELD),
    "CST, narrow": (" ".join(CST) + "\n" + rows(POINTS, REAL, IMAG), FIELD),
    "CST, CSV": (
        f"#{';'.join(CST)};Area [mm^2]\n" + rows(POINTS, REAL, IMAG, REAL[:, :1], separator=";"),
        FIELD,
    ),
    "HFSS": (GRID + "X, Y, Z, " + VECTOR + rows(POINTS, BY_COMPONENT), FIELD),
    "HFSS, listed points": ('Unit: "mm"\n' + VECTOR + rows(POINTS, BY_COMPONENT), FIELD),
    "HFSS, on a line": (
        'Vector data "Smooth(<Hx,Hy,Hz>)"\nNumElems 3\n' + rows(POINTS, REAL),
        REAL,
    ),
    "HFSS, scalar": (GRID + 'X, Y, Z, Scalar data "Phi"\n' + rows(POINTS, REAL[:, :1]), REAL[:, 0]),
    "HFSS, complex scalar": (
        'Complex Scalar data "ScalarX(<Ex,Ey,Ez>)"\n' + rows(POINTS, BY_COMPONENT[:, :2]),
        FIELD[:, 0],
    ),
}


@pytest.mark.parametrize("export", EXPORTS)
def test_cst_and_hfss(read, export):
    text, expected = EXPORTS[export]
    table = read(text)
    assert_array_equal(table.points, POINTS)
    chosen = choose_field(table.columns, None, "field", expected[0].size)
    assert_array_equal(chosen.values, expected, strict=True)


def test_what_hfss_leaves_out_is_named(read, tmp_path):
    for text, message in [
        (VECTOR + rows(BY_COMPONENT), "values, but no points"),
        ("R, Theta, Phi, " + VECTOR + rows(POINTS, BY_COMPONENT), "R, Theta, Phi; .* Cartesian"),
        (VECTOR + rows(POINTS, BY_COMPONENT) + "1 2 3 4\n", "line 6: .* has 4 cells, not 9"),
    ]:
        with pytest.raises(InputError, match=message):
            read(text)
    table = read('Vector data "Real(<Ex,Ey,Ez>)"\n' + rows(POINTS, REAL))
    with pytest.raises(InputError, match="lacks a real or an imaginary part"):
        choose_field(table.columns, None, "field", 3)
    with pytest.raises(InputError, match="only read"):
        write_table(tmp_path / "a.fld", POINTS, {})


@pytest.mark.parametrize("separator", ["    ", ",", ";"])
@pytest.mark.parametrize("dimension", [2, 3])
def test_comsol_sectionwise(read, separator, dimension):
    text = (
        f"% Dimension: {dimension}\n% Nodes: 4\n% Elements: 1\n% Coordinates\n"
        + rows(POINTS[:, :dimension], separator=separator)
        + f"% Elements (tetrahedra)\n{separator.join('1234')}\n% Data (V (V))\n"
        + rows(REAL[:, :1])
        + "% Data (p (Pa) @ freq=1, a=2)\n"
        + "".join(f"{value.real}{value.imag:+}i\n" for value in FIELD[:, 1])
    )
    table = read(text, dimension)
    assert_array_equal(table.points, POINTS[:, :dimension])
    assert_array_equal(choose_field(table.columns, "V", "potential", 1).values, REAL[:, 0])
    assert_array_equal(choose_field(table.columns, "p", "pressure", 1).values, FIELD[:, 1])
    with pytest.raises(InputError, match="has 3 rows for 4 points.*Spreadsheet"):
        read(text[: text.rindex("\n", 0, -1) + 1], dimension)
    with pytest.raises(InputError, match="declares 5 rows"):
        read(text.replace("Nodes: 4", "Nodes: 5"), dimension)


def test_comsol_grid_is_named(read):
    with pytest.raises(InputError, match="Grid format .* Spreadsheet"):
        read("% Grid\n0 1 2 3\n0 1 2 3\n% Data\n" + rows(REAL, REAL[:, :1]))
    assert_array_equal(read("% Coordinates\n" + rows(POINTS)).points, POINTS)


@pytest.mark.parametrize("end", ["  \n", "\n", "   \t\n"])
def test_getdp_table_by_its_spacing(read, end):
    text = f"15 0  9 9 9  0 0 0   0{end}15 71  0.5 1 2  1.5 0 0   7 8 9{end}"
    table = read(text)
    assert table.points.tolist() == [[0.5, 1, 2]]
    assert {name: values.item() for name, values in table.columns.items()} == {
        "column9": 7,
        "column10": 8,
        "column11": 9,
    }
    with pytest.raises(InputError, match="no point within its mesh"):
        read(text.splitlines(keepends=True)[0])


def test_a_counted_list_of_nodes_is_no_node_table(read):
    text = "4\n" + "".join(
        f"{k} {row}" for k, row in enumerate(rows(POINTS, REAL).splitlines(True))
    )
    assert_array_equal(read(text, 3, "2,3,4").points, POINTS)
    data = np.random.default_rng(1).normal(size=(12, 4))
    text = "".join(f"{k + 1} " + " ".join(f"{x:.16g}" for x in data[k]) + "\n" for k in range(12))
    assert_allclose(read("12\n" + text).points, data[:, :3], rtol=1e-15)


CORNERS = np.array([[0, 0, 0], [3, 0, 0], [0, 3, 0], [0, 0, 3], [3, 3, 3]]) / 7
SLOPE = np.array([1, 10, 100]) / 3
MESH = (
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n5\n"
    + "".join(f"{k + 1} {row}" for k, row in enumerate(rows(CORNERS).splitlines(True)))
    + "$EndNodes\n$Elements\n2\n1 4 2 1 1 1 2 3 4\n2 4 2 1 1 2 3 4 5\n$EndElements\n"
)
# It projects a linear function, which the elements hold exactly.
MODEL = """
Group { V = Region[1]; }
Jacobian { { Name J; Case { { Region All; Jacobian Vol; } } } }
Integration { { Name I; Case { { Type Gauss; Case {
  { GeoElement Tetrahedron; NumberOfPoints 4; } } } } } }
FunctionSpace { { Name H; Type Form0; BasisFunction {
  { Name s; NameOfCoef c; Function BF_Node; Support V; Entity NodesOf[All]; } } } }
Formulation { { Name F; Type FemEquation; Quantity { { Name v; Type Local; NameOfSpace H; } }
  Equation { Integral { [Dof{v}, {v}]; In V; Jacobian J; Integration I; }
    Integral { [-FACTOR * (X[] + 10 * Y[] + 100 * Z[]) / 3, {v}];
      In V; Jacobian J; Integration I; } } } }
Resolution { { Name R; System { { Name A; NameOfFormulation F; SYSTEM } }
  Operation { Generate[A]; Solve[A]; SaveSolution[A]; } } }
PostProcessing { { Name P; NameOfFormulation F; Quantity {
  { Name u; Value { Local { [{v}]; In V; Jacobian J; } } }
  { Name e; Value { Local { [{d v}]; In V; Jacobian J; } } } } } }
PostOperation { { Name O; NameOfPostProcessing P; Operation { PRINTS } } }
"""
PLACES = {
    "line": "OnLine {{0.01, 0.02, 0.03} {0.3, 0.25, 0.28}} {11}",
    "plane": "OnPlane {{0.01, 0.02, 0.03} {0.1, 0.02, 0.03} {0.01, 0.1, 0.1}} {2, 2}",
    "beyond": "OnLine {{-9, 0.1, 0.1} {0.15, 0.1, 0.1}} {100}",
    "corners": "OnElementsOf V",
    "centres": "OnElementsOf V, Depth 0",
}


@pytest.fixture(scope="module", params=[1, 1 + 2j], ids=["real", "complex"])
def getdp(request, tmp_path_factory):
    if not shutil.which("getdp"):
        pytest.skip("GetDP is not installed")
    folder, factor = tmp_path_factory.mktemp("getdp"), request.param
    asked = [(form, place) for form in ("Table", "SimpleTable", "TimeTable") for place in PLACES]
    asked += [("NodeTable", "corners"), ("ElementTable", "corners")]
    prints = "\n".join(
        f'Print[{name}, {PLACES[place]}, Format {form}, File "{form}-{place}-{name}.txt"];'
        for form, place in asked
        for name in "ue"
    )
    model = MODEL.replace("PRINTS", prints)
    model = model.replace("FACTOR", "Complex[1, 2]" if factor.imag else "1")
    model = model.replace("SYSTEM", "Type Complex; Frequency 1;" if factor.imag else "")
    (folder / "m.pro").write_text(model)
    (folder / "m.msh").write_text(MESH)
    command = ["getdp", "m.pro", "-msh", "m.msh", "-solve", "R", "-pos", "O"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder, factor


@pytest.mark.parametrize("form", ["Table", "SimpleTable"])
@pytest.mark.parametrize("place", PLACES)
def test_getdp_itself(getdp, form, place):
    folder, factor = getdp
    for name, components in (("u", 1), ("e", 3)):
        if (form, place, name) == ("SimpleTable", "beyond", "u"):
            continue  # Nothing tells its zeros from values.
        table = read_table(folder / f"{form}-{place}-{name}.txt")
        names = list(table.columns)
        field = ",".join(name for k in range(components) for name in names[k::components])
        values = choose_field(table.columns, field if factor.imag else None, "u", components).values
        exact = table.points @ SLOPE if name == "u" else np.tile(SLOPE, (len(values), 1))
        assert_allclose(values, factor * exact, atol=1e-10)
        assert len(values) == {"line": 12, "plane": 9, "beyond": 2, "corners": 8}.get(place, 2)


@pytest.mark.parametrize("form", ["NodeTable", "ElementTable", "TimeTable"])
def test_getdp_formats_that_are_refused_by_name(getdp, form):
    for file in getdp[0].glob(f"{form}-*"):
        with pytest.raises(InputError, match=f"GetDP's .*{form}.* Format Table"):
            read_table(file)
