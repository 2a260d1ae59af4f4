"""The steps of `verify`, its reports, and the same steps under pytest."""

import json
import re
import shlex
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import skfem
from scipy.special import elliprf
from skfem.models.poisson import laplace
from support import ROOT

import ellip_bem as eb
from ellip_bem._cli import main
from ellip_bem._exchange.problem_files import _KINDS
from ellip_bem._study.steps import features_of_kind, steps_of

STEPS = ["sphere", "scaled", "spheroid", "triaxial", "unsorted", "moved", "turned"]


def density_of(assume):
    """The classical charge on a conductor, for the body that the solver believes in."""

    def solver(problem, mesh):
        body = problem.body
        own = {"axes": body.axes, "center": body.center, "rotation": body.rotation}
        axes, center, rotation, factor = map(
            np.array, (own | {"factor": 1} | assume(body)).values()
        )
        charge = 4 * np.pi * factor * problem.voltage / elliprf(*axes**2)
        local = (mesh.points - center) @ rotation
        return charge / (4 * np.pi * axes.prod() * np.linalg.norm(local / axes**2, axis=1))

    return solver


def verified(assume, **options):
    return eb.verify("conductor", density_of(assume), 2, quantity="surface_density", **options)


@pytest.mark.parametrize(
    ("assume", "step"),
    [
        (lambda body: {}, None),
        (lambda body: {"factor": 1.2}, "sphere"),
        (lambda body: {"factor": body.axes[0]}, "scaled"),
        (lambda body: {"axes": [body.axes[0]] * 3}, "spheroid"),
        (lambda body: {"axes": np.take(body.axes, [0, 1, 1])}, "triaxial"),
        (lambda body: {"axes": sorted(body.axes, reverse=True)}, "unsorted"),
        (lambda body: {"axes": [max(body.axes), *body.axes[1:]]}, "unsorted"),
        (lambda body: {"axes": [*body.axes[:2], min(body.axes)]}, "unsorted"),
        (lambda body: {"center": [0, 0, 0]}, "moved"),
        (lambda body: {"rotation": np.eye(3)}, "turned"),
        (lambda body: {"rotation": np.transpose(body.rotation)}, "turned"),
    ],
    ids=range(11),
)
def test_the_first_failure_names_the_assumption(assume, step):
    report = verified(assume)
    assert (report.first_failure, report.passed, bool(report)) == (step, not step, not step)
    assert [one.name for one in report.steps] == STEPS
    count = STEPS.index(step) if step else 7
    assert [one.passed for one in report.steps] == ([True] * count + [False] + [None] * 6)[:7]


def test_a_solver_that_repeats_the_voltage_is_told_so():
    assert "shows little" in eb.verify("conductor", lambda _, m: np.ones(len(m.points)), 2).summary
    assert verified(lambda body: {}).summary == "right in all 7 steps"


def test_features_are_judged_each_on_its_own():
    def solver(problem, mesh):
        assert problem.body.closed, "no <disks>"
        return {"capacitance": 4 * np.pi / elliprf(*np.square(problem.body.axes))}

    report = eb.verify("conductor", solver, 2, features="SI, disk,thin,medium")
    outcomes = {one.name: one.passed for one in report.steps[7:]}
    assert outcomes == {"si": False, "disk": False, "thin": True, "medium": False}
    assert report.summary == "right until the units are SI"
    assert report.hints[0].code == "scale"
    assert re.search(r"(?s)AssertionError.*no <disks>.*test_verify.py", report.steps[8].failures[0])


@pytest.mark.slow
@pytest.mark.parametrize("kind", _KINDS)
def test_every_step_is_a_new_problem_with_an_exact_solution(kind):
    steps = steps_of(kind, None)
    assert len({step.problem for step in steps}) == len(steps) > 7
    for step in steps[6:]:
        assert eb.solve(step.problem, tolerance=1e-2).values
    row = re.search(rf"^\| `{kind}` \|.*\|(.*)\|$", (ROOT / "docs/verify.md").read_text(), re.M)
    assert re.findall(r"`(\w+)`", row[1]) == features_of_kind(kind)


def test_a_conductor_has_a_voltage_and_no_field():
    for step in steps_of("conductor"):
        assert step.problem == eb.Conductor(step.problem.body, voltage=1)


@pytest.mark.slow
def test_right_finite_elements_pass_at_the_rim_of_a_disk_and_wrong_ones_do_not():
    def solver(problem, mesh, factor=1):
        basis = skfem.Basis(eb.to_skfem(mesh), skfem.ElementTetP1())
        values, disk = eb.boundary_values(eb.solve(problem), basis), basis.get_dofs("interface_0")
        values[disk] *= factor
        fixed = np.union1d(basis.get_dofs("outer_boundary"), disk)
        return skfem.solve(*skfem.condense(laplace.assemble(basis), x=values, D=fixed))

    for bound in None, 1.8:
        assert eb.verify("conductor", solver, 2, steps="disk", volume=True, min_order=bound)
    assert not eb.verify(
        "conductor", lambda *both: solver(*both, 1.1), 2, steps="disk", volume=True
    )


def test_a_wrapped_method():
    report = eb.verify("dielectric", "fem", order=1, steps=["2d"])
    assert report.steps[0].study.order["L2"] == pytest.approx(2, abs=0.05)
    with pytest.raises(eb.InputError, match="'ngsolve' does not solve"):
        eb.verify("dielectric", "ngsolve", features=["2d"])


def test_the_reports_of_a_program_that_crashes_at_a_step(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    for number, step in enumerate(steps_of("conductor")[:6]):
        capacitance = 4 * np.pi / elliprf(*np.square(step.problem.body.axes))
        Path(f"{number}.json").write_text(json.dumps({"capacitance": capacitance}))
    Path("solver.sh").write_text(
        'grep -q rotation "$1" && echo "<b>turned</b> & lost" && exit 1\n'
        'echo >> runs; cp $(( ($(wc -l < runs) - 1) / 2 )).json "$2.json"\n'
    )
    line = ["verify", "--kind", "conductor", "--run", "sh solver.sh {problem} {result}"]
    line += ["--levels", "2", "--features", "thin"]
    assert main([*line, "--html", "v.html", "--junit", "v.xml", "--json"]) == 1
    output = capsys.readouterr()
    record = json.loads(output.out)
    assert [one["passed"] for one in record["steps"]] == [True] * 6 + [False, None]
    assert (record["first_failure"], record["passed"], record["hints"]) == ("turned", False, [])
    assert eb.load(record["steps"][6]["problem"]) == steps_of("conductor")[6].problem
    assert "Step 7 of 8: turned" in output.err
    page = Path("v.html").read_text()
    assert "right until the body is turned" in page
    assert "&lt;b&gt;turned&lt;/b&gt; &amp; lost" in page
    suite = ElementTree.parse("v.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "skipped")] == ["8", "1", "1"]
    failure = suite.find("testcase[@name='turned']/failure")
    assert failure.get("message").startswith("right until the body is turned")
    assert "<b>turned</b> & lost" in failure.text
    Path("runs").unlink()
    assert main([*line, "--quiet"]) == 1
    output = capsys.readouterr()
    assert output.out.endswith("FAILED: sh solver.sh is right until the body is turned\n")
    assert not output.err


def test_hints_reach_every_report(tmp_path):
    right = density_of(lambda body: {})
    report = eb.verify("conductor", lambda *both: -right(*both), 2, quantity="surface_density")
    report.write_html(tmp_path / "v.html")
    report.write_junit(tmp_path / "v.xml")
    assert report.as_dict()["hints"][0]["code"] == "sign"
    for text in str(report), *(one.read_text() for one in tmp_path.iterdir()):
        assert "Hint (sign)" in text
        assert "wrong from the start" in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--kind conducter --run true", "did you mean 'conductor'"),
        ("--kind conductor", "no solvers are given"),
        ("--kind conductor --run true --method fem", "2 solvers"),
        (
            "--kind dielectric --run true --features disk",
            "feature of the kind dielectric is 'disk'",
        ),
        ("--kind conductor --run true --steps turn", "did you mean 'turned'"),
        ("--kind conductor --run true --quantity density", "surface_density"),
        ("--kind conductor --run true --levels 1", "levels is 1"),
        ("--kind conductor --run ./absent", "cannot run"),
        ("--kind conductor --run true --html . ", "is a folder"),
        ("--kind conductor --run true --html a --junit ./a", "its own file"),
    ],
    ids=range(10),
)
def test_bad_input_is_no_verdict(arguments, message, capsys):
    assert main(["verify", *arguments.split()]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.slow
def test_the_plugin_has_the_same_steps(pytester):
    pytester.makepyfile("""
        import numpy as np, pytest
        from scipy.special import elliprf

        def spheroids(problem, mesh):
            a, b, _ = problem.body.axes
            return {"capacitance": 4 * np.pi / elliprf(a * a, b * b, b * b)}

        @pytest.mark.ellip_bem(kind="conductor", features=["thin"])
        def test_each(ellip_step, assert_converges):
            assert_converges(ellip_step, spheroids, 2)

        def test_all(assert_verifies):
            assert_verifies("conductor", spheroids, 2)
    """)
    result = pytester.runpytest_subprocess("--strict-markers", "-v")
    result.assert_outcomes(passed=3, failed=6)
    result.stdout.fnmatch_lines(
        ["*?spheroid? PASSED*", "*?triaxial? FAILED*", "*?thin? FAILED*", "*until the three axes*"]
    )


@pytest.mark.slow
def test_the_first_example_of_the_readme_runs_as_written(monkeypatch, capsys):
    text = (ROOT / "README.md").read_text(encoding="utf-8").replace("\\\n", "")
    line = re.search(r"^\$ ellip-bem (.*)|eb\.(check|study)", text, re.M)[1]
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    assert line.startswith("verify")
    assert main(shlex.split(line)) == 0
    assert "right in all 7 steps" in capsys.readouterr().out
