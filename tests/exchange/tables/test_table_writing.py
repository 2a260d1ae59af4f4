"""Tables are written without loss, and safely for spreadsheets."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ellip_bem._exchange.tables import (
    choose_field,
    read_table,
    split_complex,
    spreadsheet_text,
    write_table,
)
from ellip_bem.analytic._base.errors import InputError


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
