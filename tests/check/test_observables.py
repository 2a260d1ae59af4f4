"""`check` of numbers, matrices and far fields."""

import json

import numpy as np
import pytest
from scipy.special import elliprd, spherical_jn, spherical_yn
from support import BODY, TURN, directions

import ellip_bem as eb
from ellip_bem._cli import main

CONDUCTOR, CAPACITANCE = "conductor-ellipsoid", 24.7056002473543


def checked(capsys, *arguments, status=0):
    assert main(["check", *arguments, "--json"]) == status
    return json.loads(capsys.readouterr().out)


def values(name, *numbers):
    return [f"--value={name}={number}" for number in numbers]


def test_one_number(capsys):
    record = checked(capsys, CONDUCTOR, *values("capacitance", 24.7), "--max-error", "1e-3")
    assert record["levels"][0]["error"] == pytest.approx(1 - 24.7 / CAPACITANCE, rel=1e-9)
    checked(capsys, CONDUCTOR, *values("capacitance", 24.7), "--max-error", "1e-4", status=1)


def test_a_series_in_any_order_is_as_good_as_its_worst_observable(capsys):
    sizes = np.array([1, 3, 2])
    given = values("capacitance", *(CAPACITANCE - 0.02 * sizes**2))
    line = [CONDUCTOR, "--h", "1,3,2", "--min-order", "1.8", *given]
    assert checked(capsys, *line)["order"] == pytest.approx(2)
    line += values("charge", *(CAPACITANCE + 0.1 * sizes))
    record = checked(capsys, *line, status=1)
    assert record["orders"] == pytest.approx({"capacitance": 2, "charge": 1})
    assert (record["order"], record["levels"][-1]["h"]) == (pytest.approx(1), 1)
    assert record["levels"][-1]["error"] == pytest.approx(0.1 / CAPACITANCE)
    checked(capsys, *line, "--quantity", "capacitance")


@pytest.mark.parametrize(
    ("number", "hints"),
    [(CAPACITANCE / 4 / np.pi, ["scale"]), (-24.6, ["sign"]), (21, []), ("nan", []), ("-inf", [])],
)
def test_a_wrong_number_fails(number, hints, capsys):
    line = [CONDUCTOR, *values("capacitance", number), "--max-error", "0.1"]
    assert [one["code"] for one in checked(capsys, *line, status=1)["hints"]] == hints


def test_a_wrong_limit_fails_though_the_order_looks_right():
    sizes = np.array([4, 2, 1])
    for bias, passes in (0, True), (0.02, False):
        series = [{"capacitance": CAPACITANCE + bias - 0.04 * h**2 + 0.0002 * h**3} for h in sizes]
        report = eb.check(CONDUCTOR, series, h=sizes, min_order=1.8)
        assert report.order > 1.8
        assert report.passed is passes
    assert report.limit_error == pytest.approx(0.02 / CAPACITANCE, rel=0.1)
    # A right solver's 24.42, 24.63 and 24.69, cut to three digits, seem to tend to 24.8.
    assert eb.check(CONDUCTOR, [{"charge": q} for q in (24.4, 24.6, 24.7)], h=sizes, min_order=1.8)


def test_the_grid_convergence_index():
    series = [{"capacitance": value} for value in (6.063, 5.972, 5.863)]
    report = eb.check("conductor-cube", series, h=np.array([18000, 8000, 4500]) ** -0.5)
    assert (round(report.order, 2), round(report.gci, 3)) == (1.53, 0.022)


def test_a_breakdown_on_any_level_fails_with_no_threshold():
    assert not eb.check(CONDUCTOR, [{"capacitance": None}, {"capacitance": 24.7}])


def test_a_complex_matrix_in_files_that_state_their_sizes(tmp_path):
    problem, squares = eb.Dielectric(BODY, 4 + 1.5j), np.square(BODY.axes)
    factors = np.prod(BODY.axes) / 3 * elliprd(np.roll(squares, 1), np.roll(squares, 2), squares)
    own = np.diag(BODY.volume * (3 + 1.5j) / (1 + (3 + 1.5j) * factors))
    true = TURN.as_matrix() @ own @ TURN.as_matrix().T
    spellings = [
        lambda m: [[f"{one.real}{one.imag:+}i" for one in row] for row in m],
        lambda m: np.stack([m.real, m.imag], axis=-1).tolist(),
        lambda m: {"real": m.real.tolist(), "imag": m.imag.tolist()},
    ]
    files = [tmp_path / name for name in ("a.json", "b.JSON", "c.json")]
    for file, h, spelt in zip(files, (0.1, 0.4, 0.2), spellings, strict=True):
        content = {"h": h, "polarizability": spelt(true * (1 + h**3))}
        file.write_text(json.dumps(content), encoding="utf-16")
    report = eb.check(problem, files, min_order=2.9)
    assert report.passed
    assert [one.error for one in report.levels] == pytest.approx([0.064, 0.008, 0.001])
    report.write_html(tmp_path / "report.html")
    assert "polarizability" in (tmp_path / "report.html").read_text()
    assert not eb.check(problem, {"polarizability": own}, max_error=0.02)
    assert eb.check(problem, {"polarizability": true.conj()}).hints[0].code == "conjugate"


def test_a_far_field_against_the_series_of_a_soft_sphere():
    k, radius, incident, outgoing = 1.3, 0.9, directions(1, 5)[0], directions(12)
    problem = eb.Acoustic(eb.Ellipsoid(*[radius] * 3), k, incident, boundary="soft")
    n = np.arange(20)
    j, y = spherical_jn(n, k * radius), spherical_yn(n, k * radius)
    terms = 1j / k * (2 * n + 1) * j / (j + 1j * y)
    result = {"extinction_cross_section": 4 * np.pi / k * terms.sum().imag}
    for sign, passes in (1, True), (-1, False):
        pattern = np.polynomial.legendre.legval(sign * outgoing @ incident, terms)
        result["far_field"] = {"directions": 3 * outgoing, "values": pattern}
        report = eb.check(problem, result, max_error=1e-10)
        assert report.passed is passes
        assert "far_field" in str(report)
        json.dumps(report.as_dict(), allow_nan=False)


def test_a_far_field_of_vectors():
    outgoing = directions(5)
    pattern = eb.solve("maxwell-conductor", tolerance=1e-6).far_field(outgoing)
    report = eb.check(
        "maxwell-conductor", {"far_field": {"directions": outgoing, "values": 1.01 * pattern}}
    )
    assert report.levels[0].error == pytest.approx(0.01, rel=1e-3)


def test_with_no_exact_solution_the_levels_are_compared(capsys):
    given = values("capacitance", *(8.3 - 0.01 * h**1.5 for h in (8, 4, 2, 1)))
    record = checked(capsys, "conductor-cube", *given, "--min-order", "1.4")
    assert record["order"] == pytest.approx(1.5)
    assert record["extrapolated"] == {"capacitance": pytest.approx(8.3)}
    assert [one["code"] for one in record["hints"]] == ["assumed_sizes"]
    erratic = values("capacitance", 8.30, 8.31, 8.29, 8.30)
    checked(capsys, "conductor-cube", *erratic, "--max-error", "0.1", status=1)


@pytest.mark.parametrize(
    ("arguments", "content", "message"),
    [
        ("", "", "nothing to check"),
        ("--value 24.7", "", "NAME=NUMBER"),
        ("--value capacity=24.7", "", "did you mean 'capacitance'"),
        ("--value capacitance=24,7", "", "give a number"),
        ("--value polarizability=3", "", "shape (3, 3)"),
        ("--value polarizability=[[1,2],[3]]", "", "different lengths"),
        ("--value polarizability=[1", "", "as in JSON"),
        ("--value charge=1 --value charge=2 --value voltage=1", "", "2 of charge and 1 of voltage"),
        ("--value charge=1 --value charge=2 --min-order 1", "", "--h"),
        ("--value charge=1 --field u", "", "field belongs to a field"),
        ("--value charge=1 a.json", "{}", "both files and --value"),
        ("a.json b.vtu", '{"charge": 1}', "mix observables and fields"),
        ("a.json", '{"charge": 1, "charge": 2}', "given twice"),
        ("a.json", '{"charge": true}', "give a number"),
        ("a.json", '{"charge": [24.7, 0]}', "give one number"),
        ("a.json", '{"charge": 1', "not valid JSON"),
        ("a.json", '{"h": 1}', "write one object"),
        ("a.json", '{"far_field": [1]}', "the choices are capacitance"),
        ("a.json --html a.json", '{"charge": 1}', "also an input"),
    ],
    ids=range(19),
)
def test_bad_input(arguments, content, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.json").write_text(content)
    assert main(["check", CONDUCTOR, *arguments.split()]) == 2
    assert message in capsys.readouterr().err


def test_a_failure_quotes_the_uncertainty_that_is_reported():
    typed = [{"capacitance": value} for value in (1.8765, 1.9439, 1.9607)]
    report = eb.check("conductor-ellipsoid", typed, h=[4, 2, 1], min_order=1.8)
    assert f"+- {report.limit_uncertainty:.1e}, not to 0" in report.failures[-1]
