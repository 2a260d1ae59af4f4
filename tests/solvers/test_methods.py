"""The table of methods, the pages that are made from it, and the types that `solve` gives."""

import os
import pickle
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import ellip_bem as eb
from ellip_bem._solvers.methods import METHODS

ROOT = Path(__file__).parents[2]
TYPES = {
    "Conductor": "ElectrostaticSolution",
    "Dielectric": "ElectrostaticSolution",
    "Layered": "ElectrostaticSolution",
    "Source": "SourceSolution",
    "Current": "CurrentSolution",
    "Acoustic": "AcousticSolution",
    "Maxwell": "MaxwellSolution",
    "EddyCurrent": "EddyCurrentSolution",
    "Resonances": "ResonanceSolution",
    "Bubble": "BubbleSolution",
}


def test_the_pages_are_current():
    for page, rewritten in runpy.run_path(str(ROOT / "tools" / "methods_table.py"))[
        "PAGES"
    ].items():
        text = page.read_text(encoding="utf-8")
        assert rewritten(text) == text, "run tools/methods_table.py"
        assert all(f"`{problem.kind}`" in text for problem in eb.cases().values())


def test_the_refusals_are_those_of_the_table():
    for problem in eb.cases().values():
        assert bool(METHODS["exact"].row_for(problem)) == problem._has_exact
        for method in ("bem", "fem", "ngsolve"):
            refusal = "takes no degree" if METHODS[method].row_for(problem) else "does not solve"
            with pytest.raises(eb.InputError, match=refusal):
                eb.solve(problem, method, degree=1)


@pytest.mark.slow
def test_mypy_knows_each_kinds_solution(tmp_path):
    lines = ["from typing import Any, assert_type", "import ellip_bem as eb"]
    for kind, solution in TYPES.items():
        lines.append(f"def solve_{kind}(problem: eb.{kind}) -> None:")
        lines.append(f"    assert_type(eb.solve(problem), eb.analytic.{solution})")
        lines.append(f"    assert_type(eb.solve(problem, tolerance=1e-6), eb.analytic.{solution})")
    lines.append('assert_type(eb.solve("conductor-cube", "bem", mesh="cube.stl"), Any)')
    (tmp_path / "use.py").write_text("\n".join(lines))
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", str(tmp_path / "use.py")]
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    result = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


@pytest.mark.bem
def test_a_limit_has_just_the_public_names_of_its_kind():
    limit = pickle.loads(pickle.dumps(eb.solve("conductor-ellipsoid", "bem", tolerance=0.05)))
    names = {name for name in dir(eb.analytic.ElectrostaticSolution) if not name.startswith("_")}
    own = {"error_of", "orders", "method", "problem", "surfaces", "unknowns"}
    assert {name for name in dir(limit) if not name.startswith("_")} == names | own
    with pytest.raises(AttributeError, match="no attribute 'capacity'"):
        limit.capacity  # noqa: B018
