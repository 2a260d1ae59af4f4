"""`export` through standard input and output."""

import io
import subprocess
import sys
import threading

import numpy as np
import pytest
from support import BODY, ELLIPSE, FIELD, around, error, layered, on_surface

import ellip_bem as eb
from ellip_bem._cli import main

DIELECTRIC = eb.Dielectric(BODY, 4, applied=FIELD)
CYLINDER = eb.Conductor(ELLIPSE, charge=2)


@pytest.fixture
def export(tmp_path, monkeypatch, capsys):
    """Run the command on some text, and give its exit status and what it printed."""

    def run(problem, text, *options, on="-", output="-"):
        eb.dump(problem, tmp_path / "problem.toml")
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        words = ["export", tmp_path / "problem.toml", "--on", on, "-o", output, *options]
        return main(list(map(str, words))), *capsys.readouterr()

    return run


def lines_of(points):
    return "".join(" ".join(map(repr, point)) + "\n" for point in points.tolist())


def columns(text):
    return np.genfromtxt(io.StringIO(text), delimiter=",", names=True, ndmin=1)


@pytest.mark.slow
def test_a_program_can_hold_a_conversation(tmp_path):
    eb.dump(DIELECTRIC, tmp_path / "problem.toml")
    words = [sys.executable, "-m", "ellip_bem", "export", "problem.toml", "--on", "-", "-o", "-"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(words, cwd=tmp_path, text=True, **pipes) as program:
        deadline = threading.Timer(300, program.kill)
        deadline.start()
        try:
            names = program.stdout.readline().strip().split(",")
            for point in around(BODY, 3):
                print(*point, file=program.stdin, flush=True)
                answer = dict(zip(names, program.stdout.readline().split(","), strict=True))
                expected = eb.solve(DIELECTRIC).potential(point)
                assert float(answer["potential"]) == pytest.approx(expected, rel=1e-14)
            assert program.communicate() == ("", "")
        finally:
            deadline.cancel()
    assert program.returncode == 0


def test_the_columns_are_those_of_a_file_whichever_end_is_a_pipe(export, tmp_path):
    problem, points = layered([3 + 1j, 5], applied=FIELD), around(BODY, 2000)
    text, table = lines_of(points), tmp_path / "values.csv"
    assert export(problem, text, output=table)[0] == 0
    (tmp_path / "points.txt").write_text(text)
    assert export(problem, "", on=tmp_path / "points.txt")[1] == table.read_text()
    status, streamed, _ = export(problem, text)
    assert (status, streamed) == (0, table.read_text())
    rows = columns(streamed)
    field = rows["electric_field_y_real"] + 1j * rows["electric_field_y_imag"]
    assert error(field, -eb.solve(problem).gradient(points)[:, 1]) < 1e-14


def test_boundary_data_are_given_when_named_and_sides_are_kept(export):
    surface, exact = on_surface(BODY, 4), eb.solve(DIELECTRIC)
    for points in (np.vstack([[9, 9, 9], surface]), np.array([[9, 9, 9]])):
        named = ["--quantity", "neumann", "--quantity", "gradient", "--side", "inside"]
        rows = columns(export(DIELECTRIC, lines_of(points), *named)[1])
        assert np.isnan(rows["neumann"][0])
        assert rows["neumann"][1:] == pytest.approx(exact.neumann(points[1:]), rel=1e-13)
        assert error(rows["gradient_x"], exact.gradient(points, side="inside")[:, 0]) < 1e-13
    rounded = lines_of(surface.round(4))
    rows = columns(export(DIELECTRIC, rounded, "--interface", "0")[1])
    assert error(rows["gradient_x"], exact.gradient(surface)[:, 0]) < 1e-3


@pytest.mark.parametrize(
    "text",
    ["\ufeff1.5,-2\r\n", "# Mine.\n\n 1.5D0\t-2 0", "1.5; -2\n", 'id,"y",x\nfirst,"-2",1.5\n'],
)
def test_a_point_may_be_spelled_as_programs_do(export, text):
    status, printed, _ = export(CYLINDER, text)
    assert (status, columns(printed)[["x", "y"]].tolist()) == (0, [(1.5, -2)])


@pytest.mark.parametrize(
    "line", ["1", "1 2 3", "1 2 0 4", "1,5 0", "1 nan", "1 2j", "x y", "#N/A,2"]
)
def test_a_bad_line_is_named_after_those_before_it_are_answered(export, line):
    status, printed, complaint = export(CYLINDER, f"3 4\n\n{line}\n5 6\n")
    assert (status, columns(printed)["x"].tolist()) == (2, [3])
    assert f"line 3 of the input is '{line}'" in complaint


@pytest.mark.parametrize(
    "option", ["--json", "--centroids", "--format=msh4.1", "--coordinates=a,b"]
)
def test_options_for_files_are_refused(export, option):
    status, printed, complaint = export(CYLINDER, "3 4\n", option)
    assert (status, printed) == (2, "")
    assert f"leave out {option.partition('=')[0]}" in complaint
