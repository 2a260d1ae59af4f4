"""Methods that an installed package adds. One of them is the manual's example."""

import csv
import json
import pickle
import re
import sys
from pathlib import Path

import pytest
from support import error

import ellip_bem as eb
from ellip_bem._cli import main

PAGE = (Path(__file__).parents[2] / "docs" / "plugins.md").read_text(encoding="utf-8")
PROBLEM = eb.load("conductor-ellipsoid")
OTHERS = """
import warnings
import ellip_bem as eb

class Sampling(eb.Backend):
    kinds, features, volume = ("dielectric",), ("2d", "sources"), True

    def __init__(self, problem, order=1):
        super().__init__(problem)
        self.order = order

    def level(self, index):
        return eb.mesh(self.problem, index, volume=True, order=self.order)

    def solve(self, level):
        return {"potential": eb.solve(self.problem).potential(level.points)}

    def review(self, level):
        warnings.warn(f"{len(level.cells)} cells", eb.MeshWarning)

class Abstract(eb.Backend):
    kinds = ("conductor",)

class Raising(Abstract):
    def solve(self, level):
        return 1 / 0

class Meshless(Raising):
    def level(self, index):
        return index
"""
POINTS = """[ellip_bem.solvers]
collocation = collocation:Collocation
sampling = other_solvers:Sampling
missing = no_such_module:Solver
module = other_solvers
abstract = other_solvers:Abstract
raising = other_solvers:Raising
meshless = other_solvers:Meshless
twice = other_solvers:Raising
exact = no_such_module:Solver
fem = no_such_module:Solver
"""


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    (tmp_path / "collocation.py").write_text(re.search(r"```python\n(.*?)```", PAGE, re.S)[1])
    (tmp_path / "other_solvers.py").write_text(OTHERS)
    rival = "[ellip_bem.solvers]\ntwice = collocation:Collocation"
    for name, points in {"tiny": POINTS, "rival": rival}.items():
        (info := tmp_path / f"{name}-1.0.dist-info").mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(points)
    monkeypatch.syspath_prepend(tmp_path)
    yield
    for name in ("collocation", "other_solvers"):
        sys.modules.pop(name, None)


def test_it_is_refined_to_a_tolerance_or_given_a_mesh():
    exact = eb.solve(PROBLEM).capacitance
    limit = pickle.loads(pickle.dumps(eb.solve(PROBLEM, "collocation", tolerance=0.02)))
    assert (limit.method, limit.observables) == ("collocation", ("capacitance",))
    assert error(limit.capacitance, exact) < limit.error_estimates["capacitance"] < 0.02
    with pytest.warns(eb.AccuracyWarning, match="refine the mesh"):
        coarse = eb.solve(PROBLEM, "collocation", mesh=eb.mesh(PROBLEM, 0), tolerance=1e-3)
    assert (coarse.method, coarse.unknowns) == ("collocation", 80)
    assert error(coarse.capacitance, exact) < coarse.error_estimates["capacitance"]


def test_refinement_stops_at_its_limit(monkeypatch):
    monkeypatch.setattr("collocation.Collocation.max_cells", 400)
    with pytest.warns(eb.AccuracyWarning, match="the next mesh is too large"):
        assert eb.solve(PROBLEM, "collocation").unknowns == 320


@pytest.mark.slow
def test_the_three_commands_take_it(tmp_path, capsys):
    given = ["conductor-ellipsoid", "--method", "collocation"]
    assert main(["solve", *given, "--tolerance", "0.02", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["method"] == "collocation"
    assert main(["study", *given, "--levels", "3", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["expected_order"] == {"capacitance": 1}
    table = tmp_path / "table.csv"
    assert main(["sweep", *given, "--levels", "2", "--workers", "1", "-o", str(table)]) == 0
    coarse, fine = csv.DictReader(table.read_text().splitlines())
    assert float(fine["error"]) < float(coarse["error"]) / 2


def test_its_levels_options_fields_and_warnings_reach_a_study():
    problem = eb.Dielectric(eb.Ellipse(2, 1), 3, applied=eb.UniformField([1, 2]))
    with pytest.warns(eb.MeshWarning, match="cells") as caught:
        report = eb.study(problem, "sampling", 3, order=2)
    assert len(caught) == 1
    assert report.passed
    assert report.expected_order == {"potential": 3}
    with pytest.raises(eb.InputError, match="returned no observable"):
        eb.solve(problem, "sampling")


@pytest.mark.parametrize(
    ("problem", "method", "options", "message"),
    [
        ("dielectric-ellipsoid", "collocation", {}, "does not solve this dielectric .* use 'bem'"),
        ("conductor-cube", "collocation", {}, "does not solve .*any_shape"),
        ("conductor-disk", "collocation", {}, "does not solve"),
        ("conductor-ellipsoid", "collocation", {"order": 1}, "takes no order"),
        ("conductor-ellipsoid", "colocation", {}, "collocation"),
    ],
)
def test_refusals(problem, method, options, message):
    for run in (eb.solve, eb.study):
        with pytest.raises(eb.InputError, match=message):
            run(problem, method, **options)


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("missing", "'missing' failed .*no_such_module"),
        ("module", "must name a subclass of ellip_bem.Backend"),
        ("abstract", "'abstract' failed .*solve"),
        ("raising", "'raising' failed .*ZeroDivisionError"),
        ("meshless", "give a Mesh"),
        ("twice", "uninstall all but one"),
    ],
)
def test_a_broken_one_is_named(method, message, capsys):
    with pytest.raises(eb.BackendError, match=message):
        eb.solve(PROBLEM, method)
    assert main(["study", "conductor-ellipsoid", "--method", method]) != 0
    assert "Traceback" not in capsys.readouterr().err


def test_the_built_in_methods_are_not_disturbed():
    assert eb.solve(PROBLEM).method == "exact"
    assert eb.solve("cylinder-dielectric", "fem").method == "fem"
