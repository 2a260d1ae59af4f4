"""Kernels run as plain Python while their work is small, and must then give the same."""

import copy
import os
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from support import TURN

import ellip_bem as eb
from ellip_bem.analytic._base.compiled import Kernel, fused, two_product
from ellip_bem.analytic._base.interpreted import Interpreter, NeedsCompiling

FLAKE = eb.Ellipsoid(3, 2, 0.01, center=(1, -2, 0.5), rotation=TURN)
# With each problem, kernels that it must reach.
SAMPLES = [
    ("dielectric-ellipsoid", {"_evaluate", "_tabulate", "surface_factors", "_horner"}),
    (eb.Dielectric(FLAKE, 4 + 1j, applied=eb.UniformField([1, 2, 3])), {"_evaluate"}),
    ("dielectric-lossy", {"_sum_panels", "_place", "polynomial_sum", "levels", "_fill_values"}),
    ("conductor-disk", {"_tabulate", "_find_nearest"}),
    ("cluster-two-conductors", {"_divide_by_growth"}),
    ("cylinder-dielectric", {"_decaying_sum", "_growing_sum"}),
    ("source-profile", {"profile_integrals"}),
    ("acoustic-soft", {"harmonic_table"}),
]


def arrays_in(value):
    if isinstance(value, tuple):
        return [array for one in value for array in arrays_in(one)]
    return [] if value is None else [np.asarray(value, dtype=complex)]


@pytest.mark.slow
@pytest.mark.parametrize(("problem", "kernels"), SAMPLES)
def test_plain_python_gives_what_compiled_code_gives(problem, kernels, monkeypatch):
    run, calls, compared = Kernel.__call__, {}, set()

    def both_ways(kernel, *arguments):
        calls[kernel] = count = calls.get(kernel, 0) + 1
        copies, result = copy.deepcopy(arguments), run(kernel, *arguments)
        if count & (count - 1):  # Only the calls 1, 2, 4, 8 and so on.
            return result
        try:
            plain = Interpreter(kernel.py_func)(*copies)
        except NeedsCompiling as refusal:
            if not isinstance(refusal.__cause__, NeedsCompiling | None):
                raise
            return result
        assert type(plain) is type(result)
        for found, known in zip(
            *map(arrays_in, [(plain, copies), (result, arguments)]), strict=True
        ):
            size = np.abs(known[np.isfinite(known)]).max(initial=0)
            np.testing.assert_allclose(found, known, 0, 1e-13 * size, err_msg=kernel.__name__)
        compared.add(kernel.__name__)
        return result

    monkeypatch.setattr(Kernel, "__call__", both_ways)
    problem = eb.load(problem)
    solution, body = eb.solve(problem, tolerance=1e-4), problem.bodies[0]
    around = body.center + np.random.default_rng(3).normal(size=(20, body.dimension)) * 2
    points = np.vstack([around, body.nearest_point(around), body.center])
    getattr(solution, "pressure" if problem.kind == "acoustic" else "potential")(points)
    if body.closed:
        solution.gradient(points)
    assert kernels <= compared


def accumulate(totals, count, divisor):
    totals[0] += 1
    for _ in range(count):
        totals[1] += 1
    return 1.0 / divisor


@pytest.mark.parametrize(("count", "divisor"), [(10**9, 1.0), (5, 0.0)])
def test_a_call_that_is_given_up_leaves_its_arguments_as_they_were(count, divisor):
    totals, interpreter = np.array([1.0, 2.0]), Interpreter(accumulate)
    assert interpreter(totals, 3, 4.0) == 0.25
    with pytest.raises(NeedsCompiling):
        interpreter(totals, count, divisor)
    assert totals.tolist() == [2, 5]


def test_small_calls_add_up():
    interpreter = Interpreter(accumulate)
    with pytest.raises(NeedsCompiling):
        [interpreter(np.zeros(2), 100, 1.0) for _ in range(10**4)]


def test_plain_python_finds_the_exact_error_of_a_product():
    random = np.random.default_rng(0)
    left, right = random.normal(size=(2, 50)) * 10.0 ** random.integers(-99, 99, (2, 50))
    errors = fused(left, right, -left * right)
    for a, b, error in zip(left, right, errors, strict=True):
        assert Fraction(a) * Fraction(b) == Fraction(a * b) + Fraction(error)
        assert two_product(a, b) == (a * b, error)


LEVELS = """
import numpy as np, sys
from ellip_bem.analytic._bodies.coordinates import levels
points = np.full((int(sys.argv[1]), 3), 2.0)
print(levels(points, np.zeros(3), np.eye(3), np.ones(3)).min())
built = levels._dispatcher
print(len(built.signatures), sum(built.stats.cache_hits.values()))
"""
# Root may write anywhere, so the refusal is put where numba tries each folder.
READ_ONLY = """
import tempfile
def refuse(*arguments, **options):
    raise PermissionError
tempfile.TemporaryFile = refuse
"""


def in_new_process(code, *arguments, cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "ELLIP_BEM_ALWAYS_COMPILE": ""}
    command = [sys.executable, "-W", "error", "-c", code, *map(str, arguments)]
    return subprocess.check_output(command, env=environment, text=True).split()


@pytest.mark.slow
def test_only_large_work_compiles_and_a_stored_build_is_always_used(tmp_path):
    many = 3 * 10**6
    assert in_new_process(READ_ONLY + LEVELS, many, cache=tmp_path) == ["1.0", "1", "0"]
    runs = [in_new_process(LEVELS, count, cache=tmp_path) for count in (5, many, 5)]
    assert runs == [["1.0", "0", "0"], ["1.0", "1", "0"], ["1.0", "1", "1"]]


@pytest.mark.slow
def test_a_first_check_in_a_uniform_field_compiles_nothing(tmp_path):
    code = """
import ellip_bem as eb, numpy as np, sys
from ellip_bem._cli import main
points = np.random.default_rng(0).normal(size=(50, 3)) * 3
rows = np.c_[points, eb.solve("dielectric-ellipsoid").potential(points)]
np.savetxt(sys.argv[1], rows, delimiter=",", header="x,y,z,potential", comments="")
assert main(["check", "dielectric-ellipsoid", sys.argv[1], "--max-error", "1e-14", "-q"]) == 0
"""
    table = tmp_path / "values.csv"
    in_new_process(code, table, cache=tmp_path)
    assert not list(tmp_path.rglob("*.nbi"))
    assert eb.check("dielectric-ellipsoid", table, max_error=1e-14).passed
