"""A program as the solver of a study."""

import json
import os
import pickle
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import meshio
import numpy as np
import psutil
import pytest
from support import BODY, FIELD, ROOT

import ellip_bem as eb
from ellip_bem._cli import main

CONDUCTOR = "conductor-ellipsoid"
DIELECTRIC = eb.Dielectric(BODY, 4, applied=FIELD)
SOLVER = [sys.executable, ROOT / "examples" / "solver_in_any_language.py"]
# Its error falls fourfold with each level, from the true 24.7056002473543.
CAPACITANCE = """awk 'BEGIN { printf "{\\"capacitance\\": %.15g}", 24.7056002473543 - 4^-'$1' }'"""


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """The temporary folder, whose name has a space, a quote and a placeholder."""
    folder = tmp_path / "it's a {mesh} folder"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.chdir(tmp_path)
    return folder


def script(text, arguments="{result}", **options):
    Path("my solver.sh").write_text(text + "\n")
    return eb.Command(f"sh 'my solver.sh' {arguments}", **options)


def test_a_program_gets_the_errors_that_check_gives_its_files(scratch):
    report = eb.study(
        CONDUCTOR,
        eb.Command([*SOLVER, "{mesh}", "{result}.vtk"], keep="kept"),
        2,
        quantity="surface_density",
    )
    by_hand = eb.check(
        CONDUCTOR, list(Path("kept").glob("*/result.vtk")), quantity="surface_density"
    )
    assert report.passed
    assert [one.errors["surface_density"] for one in report.levels] == [
        one.error for one in by_hand.levels
    ]
    assert [one.unknowns for one in report.levels] == [80, 320]
    assert report.method.endswith("solver_in_any_language.py")
    assert not list(scratch.iterdir())


def test_observables_and_a_field_together_from_the_command_line(scratch, capsys):
    solver = shlex.join(map(str, SOLVER))
    script(f'{solver} "$3" "$2.vtk"\n{CAPACITANCE} > "$2.json"')
    line = ["study", CONDUCTOR, "--run", "sh 'my solver.sh' {level} {result} {mesh}"]
    line += ["--quantity", "surface_density", "--levels", "2", "--json"]
    assert main(line) == 0
    output = capsys.readouterr()
    orders = json.loads(output.out)["order"]
    assert orders == {"capacitance": pytest.approx(2), "surface_density": pytest.approx(1, abs=0.2)}
    assert "on 320 cells" in output.err
    assert main([*line, "--max-error", "0.02"]) == 1
    assert main([*line, "--max-error", "0.02", "--quantity", "capacitance"]) == 0
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("quantity", ["surface_density", "polarizability"])
def test_a_quantity_that_was_asked_for_must_be_written(quantity):
    command = script(f'{CAPACITANCE} > "$2.json"', "{level} {result}")
    with pytest.raises(eb.InputError, match="wrote only capacitance"):
        eb.study(CONDUCTOR, command, 2, quantity=quantity)


def test_every_placeholder(tmp_path):
    words = "{problem} --mesh={mesh} {boundary} {result} {folder} {level} '{print} ${x} {{mesh}}' ;"
    text = 'printf "%s\\n" "$PWD" "$@" > "$5/seen"; echo \'{"interaction_energy": 1}\' > "$4.json"'
    command = script(text, words, keep="kept", mesh_format="vtu")
    eb.study(DIELECTRIC, command, 2, volume=True, order=2)
    folders = sorted((tmp_path / "kept").iterdir())
    assert len(folders) == 2
    for level, folder in enumerate(folders):
        here, problem, mesh, boundary, *rest = (folder / "seen").read_text().splitlines()
        assert Path(here) == tmp_path
        assert rest == [str(folder / "result"), str(folder), str(level), "{print} ${x} {mesh}", ";"]
        assert eb.load(json.loads(Path(problem).read_text())) == DIELECTRIC
        written = meshio.read(mesh.removeprefix("--mesh="))
        assert (written.points == eb.mesh(DIELECTRIC, level, volume=True, order=2).points).all()
        table = np.genfromtxt(boundary, delimiter=",", names=True)
        points = np.column_stack([table[axis] for axis in "xyz"])
        assert (written.points[table["node"].astype(int) - 1] == points).all()
        outer = written.cells[1].data[written.cell_data["group"][1] == 3]
        assert set(table["node"] - 1) == set(outer.ravel())
        assert table.dtype.names[3] == "potential"
        np.testing.assert_allclose(table["potential_applied"], -points @ FIELD.field, atol=1e-14)
        np.testing.assert_allclose(table["potential"], eb.solve(DIELECTRIC).potential(points))


def test_the_boundary_of_a_cavity_is_its_wall_and_its_levels_are_those_of_mesh():
    problem = eb.Conductor(BODY, voltage=2.5, cavity=True)
    text = 'cp "$1" wall$2.csv; echo \'{"voltage": 2.5}\' > "$3.json"'
    eb.study(problem, script(text, "{boundary} {level} {result}"), 2, volume=True)
    assert sorted(one.name for one in Path().glob("wall*")) == ["wall1.csv", "wall2.csv"]
    assert np.genfromtxt("wall1.csv", delimiter=",", names=True)["potential"] == pytest.approx(2.5)


def test_a_command_serves_in_a_list_in_a_function_and_alone():
    command = script(f'{CAPACITANCE} > "$2.json"', "{level} {result}")

    def wrapper(problem, mesh):
        return command(problem, mesh, round(np.log(len(mesh.cells) / 80) / np.log(4)))

    studies = eb.study(CONDUCTOR, [pickle.loads(pickle.dumps(command)), wrapper], 3).studies
    assert [one.order["capacitance"] for one in studies.values()] == pytest.approx([2, 2])
    mesh = eb.mesh(CONDUCTOR, 1)
    field = eb.Command([*SOLVER, "{mesh}", "{result}.vtk"])(CONDUCTOR, mesh)
    assert eb.check(CONDUCTOR, field, quantity="surface_density", max_error=0.06)
    with pytest.raises(eb.InputError, match="command.problem, mesh, level"):
        command(CONDUCTOR, mesh)


def test_a_far_field_in_a_study():
    problem = eb.Acoustic(BODY, 0.7, [1, 2, 2], boundary="soft")
    exact, directions = eb.solve(problem, tolerance=1e-8), [[0, 0, 1], [1, -2, 0.5]]
    for name, shift in ("right", 0), ("wrong", 0.05):
        for level in range(3):
            values = [str(one) for one in exact.far_field(directions) + 0.1 / 4**level + shift]
            content = {"far_field": {"directions": directions, "values": values}}
            Path(f"{name}{level}").write_text(json.dumps(content))
    right, wrong = (
        eb.study(problem, eb.Command(f"cp {name}{{level}} {{result}}.json"), 3)
        for name in ("right", "wrong")
    )
    assert right.order == {"far_field": pytest.approx(2)}
    assert (right.passed, wrong.passed) == (True, False)


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("env -u X ./venv/bin/python3.12 -u code/mine.py {result}", "python3.12 mine.py"),
        ("env run -v 2 model.pro python {result}", "env model.pro"),
        ("env {mesh} {result}.vtu", "env"),
    ],
)
def test_a_solver_is_named_by_its_script_and_what_runs_that(command, name):
    assert eb.Command(command).__name__ == name


def test_the_field_is_chosen_by_name():
    mesh = eb.mesh(CONDUCTOR, 1)
    density = eb.solve(CONDUCTOR).surface_density(mesh.centroids)
    data = {"a": [density], "b": [-density]}
    meshio.Mesh(mesh.points, [("triangle", mesh.cells)], cell_data=data).write("both.vtu")
    for field, passes in ("a", True), ("b", False):
        result = eb.Command("cp both.vtu {result}.vtu", field=field)(CONDUCTOR, mesh)
        report = eb.check(CONDUCTOR, result, quantity="surface_density", max_error=0.1)
        assert report.passed is passes


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            "seq 1000; echo 'no licence' >&2; exit 3",
            {},
            r"(?s)status 3 on level 0.* 1000\n +no lic",
        ),
        ('echo \'{"capacitance": 24}\' > "$1.json"; exit 1', {}, "status 1"),
        ("printf '\\033[2J\\377'; kill -SEGV $$", {}, r"(?s)signal 11 .Segm.*\n    \[2J"),
        ("echo slow; sleep 60", {"timeout": 0.3}, r"(?s)timed out after 0.3 s.*slow"),
        ("read line; echo done", {}, r"(?s)wrote nothing at \{result\}.*done"),
        ('echo 1 > "$1_0.vtu"', {}, "only result_0.vtu"),
        ('mkdir "$1.bp"', {}, "ADIOS2"),
        ('echo "<VTKFile" > "$1.vtu"', {}, "cannot read"),
        ('echo 1 > "$1.vtu"; echo 1 > "$1.csv"', {}, "result.csv and result.vtu could each"),
        ('echo 24.7 > "$1.json"', {}, "write one object"),
        ('echo \'{"capacitance": 24}\' > "$1.json"', {"field": "u"}, "only result.json"),
    ],
    ids=range(11),
)
def test_a_run_that_goes_wrong_is_reported_and_kept(text, options, message, scratch):
    with pytest.raises(eb.CommandError, match=message) as caught:
        eb.study(CONDUCTOR, script(text, **options), 2)
    (kept,) = scratch.iterdir()
    assert str(caught.value).endswith(f"kept in {kept}")
    assert {"problem.json", "mesh.msh", "output.log"} <= {one.name for one in kept.iterdir()}
    assert len(str(caught.value).splitlines()) < 30


def test_handing_back_the_boundary_data_does_not_pass():
    command = eb.Command("cp {boundary} {result}.csv", field="potential")
    with pytest.raises(eb.CommandError, match="only nodes of the outer boundary"):
        eb.study(DIELECTRIC, command, 2, volume=True)


def test_no_shell_runs_it(capsys):
    assert main(["study", CONDUCTOR, "--run", "echo $(touch a) ; touch b > c"]) == 2
    assert not {"a", "b", "c"} & set(os.listdir())  # noqa: PTH208
    message = capsys.readouterr().err
    assert "No shell runs it" in message
    assert "It has no {result}" in message


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--run", "./absent {result}"], "cannot run './absent'"),
        (["--run", "A=1 true"], "env NAME=1"),
        (["--run", "./plain.sh"], "make it executable"),
        (["--run", " "], "give a program"),
        (["--run", "true 'open"], "mend its quotes"),
        (["--run", "true {results}"], "did you mean 'result'"),
        (["--run", "true {boundary}"], "give --volume"),
        (["--run", "true", "--timeout", "0"], "timeout is 0"),
        (["--run", "true", "--mesh-format", "unv"], "msh2.2"),
        (["--run", "true", "--keep", "plain.sh"], "cannot make a folder"),
        (["--timeout", "5"], "--timeout belongs to a command"),
    ],
    ids=range(11),
)
def test_bad_input(arguments, message, capsys, scratch):
    Path("plain.sh").write_text("true\n")
    assert main(["study", CONDUCTOR, "--levels", "2", *arguments]) == 2
    assert message in capsys.readouterr().err
    assert not list(scratch.iterdir())


def test_no_file_or_name_gives_a_command():
    with pytest.raises(eb.InputError, match="unknown key 'run'"):
        eb.load({"kind": "bubble", "body": BODY, "run": "touch a"})
    with pytest.raises(eb.InputError, match="the choices are"):
        eb.study(CONDUCTOR, "touch a")
    assert not Path("a").exists()


# A child, an orphan, one in a session of its own, and the script, which ignores a request to end.
FAMILY = """
sleep 300 & echo $! >> started
(sleep 300 & echo $! >> started)
setsid sleep 300 & echo $! >> started
trap '' TERM
echo $$ >> started
mv started family
while :; do sleep 1; done
"""


def assert_soon(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def family_has_ended():
    def lives(number):
        try:
            return psutil.Process(int(number)).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(map(lives, Path("family").read_text().split()))


@pytest.mark.slow
def test_a_timeout_leaves_no_child():
    with pytest.raises(eb.CommandError, match="timed out"):
        eb.study(CONDUCTOR, script(FAMILY, timeout=1), 2)
    assert_soon(family_has_ended)


@pytest.mark.slow
@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, -15)])
def test_an_interrupt_leaves_no_child_and_no_folder(number, status, scratch):
    Path("family.sh").write_text(FAMILY)
    # A test run in the background inherits an ignored SIGINT.
    code = "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    code += "from ellip_bem._cli import main; sys.exit(main())"
    line = [sys.executable, "-c", code, "study", CONDUCTOR, "--run", "sh family.sh"]
    environment = os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen(line, env=environment, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert_soon(Path("family").exists)
            assert not family_has_ended()
        finally:
            process.send_signal(number)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == status
    assert_soon(family_has_ended)
    assert not list(scratch.iterdir())
