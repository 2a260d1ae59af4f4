import json
import tomllib

import numpy as np
import pytest

import ellip_bem as eb
from ellip_bem._cli import cli, main
from ellip_bem._exchange.built_in import case_names


def test_solve_prints_every_digit_and_json_alone(capsys):
    assert main(["solve", "conductor-ellipsoid"]) == 0
    assert "24.7056002473543" in capsys.readouterr().out
    assert main(["solve", "dielectric-lossy", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["format"], printed["backend"], printed["versions"]["ellip-bem"]) == (
        1,
        "numba",
        eb.__version__,
    )
    assert eb.load(printed["problem"]) == eb.load("dielectric-lossy")
    tensor = np.array(printed["values"]["polarizability"], dtype=object).astype(complex)
    assert np.array_equal(tensor, eb.solve("dielectric-lossy").polarizability)


def test_a_numerical_solve_stands_beside_the_exact_one(capsys):
    assert main(["solve", "cylinder-layered", "--method", "fem", "--tolerance", "1e-4"]) == 0
    output = capsys.readouterr()
    assert [word.strip() for word in output.out.splitlines()[1].split("|")] == [
        "quantity",
        "value",
        "exact",
        "error",
        "estimate",
    ]
    assert "Solving for" in output.err


def test_cases_lists_and_prints_files_that_load(capsys):
    assert main(["cases"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == case_names()
    assert main(["cases", "layered-confocal"]) == 0
    assert eb.load(tomllib.loads(capsys.readouterr().out)) == eb.load("layered-confocal")


def test_mesh_leaves_out_a_conductors_inside(tmp_path, capsys):
    path = str(tmp_path / "m.msh")
    assert (
        main(
            [
                "mesh",
                "layered-coated-conductor",
                "--volume",
                "--level",
                "0",
                "--order",
                "2",
                "--exterior",
                "box",
                "--format",
                "msh4.1",
                "-o",
                path,
                "--json",
            ]
        )
        == 0
    )
    printed, mesh = json.loads(capsys.readouterr().out), eb.meshes.read_volume(path)
    assert list(mesh.groups) == ["exterior", "layer_0"]
    assert (printed["cells"], printed["cell_type"]) == (len(mesh.cells), "tetra10")


def test_version_and_help(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"ellip-bem {eb.__version__}\n"
    for command in cli.commands:
        assert main([command, "--help"]) == 0
        assert f"Example: ellip-bem {command}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve none.toml", "does not exist"),
        ("solve conductor-disk --method bme", "did you mean 'bem'"),
        ("solve conductor-disk --tolerance many", "not a valid float"),
        ("solve conductor-disk --method bem --backend cuda", "auto, numba, opencl"),
        ("solve conductor-disk --method bem --mesh p.toml", "p.toml"),
        ("study conductor-disk --levels 1", "from 2 to 8"),
        ("study conductor-disk --order 2", "takes no order"),
        ("study conductor-disk --out p.toml", "cannot write"),
        ("study p.toml --html p.toml", "also an input"),
        ("mesh conductor-disk -o m.png", "suffix"),
        ("mesh conductor-disk --order 2 -o m.msh", "volume mesh"),
        ("frobnicate", "No such command"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(
    arguments, message, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    eb.dump(eb.load("conductor-disk"), "p.toml")
    assert main([*arguments.split(), "--json"]) == 2
    output = capsys.readouterr()
    assert output.out == ""
    assert message in output.err
    assert [path.name for path in tmp_path.iterdir()] == ["p.toml"]
    assert eb.load("p.toml") == eb.load("conductor-disk")
