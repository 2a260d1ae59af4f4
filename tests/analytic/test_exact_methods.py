"""A problem is data: it declares what its solutions answer to, and one table solves it."""

import subprocess
import sys

import ellip_bem as eb
from ellip_bem.analytic._methods import EXACT

DECLARATIONS = """
import sys
import ellip_bem as eb
from ellip_bem.analytic._interface.problems import default_side, fields_of, observables_of, parts_of
for problem in eb.cases().values():
    assert fields_of(problem) and observables_of(problem) and parts_of(problem)[0] == "total"
    within = getattr(problem, "cavity", False) or problem.kind in ("cavity_modes", "conduction")
    assert default_side(problem) == ("inside" if within else "outside")
ours = [name for name in sys.modules if name.startswith("ellip_bem") and "_model" not in name]
assert not [name for name in ours if name.endswith(".solution")]
"""


def test_every_kind_has_an_exact_solver():
    classes = (getattr(eb, name) for name in eb.analytic.__all__ if name in eb.__all__)
    kinds = {one.kind for one in classes if hasattr(one, "kind")}
    assert kinds == EXACT.keys() - {"boundary operator"}


def test_kinds_declare_their_fields_without_any_solution():
    subprocess.run([sys.executable, "-c", DECLARATIONS], check=True)
