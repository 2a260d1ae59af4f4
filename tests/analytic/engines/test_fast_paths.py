"""The vectorised kernel, the threads and the cache change the speed and nothing else."""

import os
import subprocess
import sys
import threading

import numpy as np
import pytest
from support import BODY, CUBIC, FIELD, PLACE, around, directions, error, layered, on_surface

import ellip_bem as eb
from ellip_bem.analytic._base import fields

TENSOR = [[3, 0.4, 0], [0.4, 2, 0.1j], [0, 0.1j, 5]]
PROBLEMS = {
    "lossy": eb.Dielectric(BODY, -3 + 0.5j, applied=FIELD, medium=eb.Medium(1.7)),
    "charged": eb.Conductor(BODY, charge=2e-10, applied=FIELD, units="si"),
    "tensor": eb.Dielectric(BODY, TENSOR, applied=FIELD, permanent_polarization=[1, 0, 2]),
    "layers": layered([2, 7 + 1j, 0.3], applied=FIELD),
    "coated": layered([4], applied=FIELD, voltage=2),
    "flake": eb.Dielectric(eb.Ellipsoid(1, 1e-2, 0.7, **PLACE), 30, applied=FIELD),
    "needle": eb.Conductor(eb.Ellipsoid(1e-6, 2e-6, 1e-3), voltage=1e-3, applied=FIELD),
}


def general(problem):
    solution = eb.solve(problem)
    solution._is_dipolar = False
    return solution


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("part", ["total", "induced"])
@pytest.mark.parametrize("side", ["outside", "inside"])
def test_the_kernel_agrees_with_the_sum_of_modes(name, part, side):
    problem = PROBLEMS[name]
    fast, slow, outer = eb.solve(problem), general(problem), problem.bodies[0]
    near = np.vstack([around(outer, 600), *map(on_surface, problem.bodies)])
    for points in [near, *(outer.center + far * directions(9) for far in (1e6, 1e25))]:
        for field in ("potential", "gradient"):
            found, wanted = (getattr(s, field)(points, part=part, side=side) for s in (fast, slow))
            assert error(found, wanted) < 2e-13, field
    assert fast._dipolar_terms
    assert not slow._dipolar_terms


def test_a_uniform_field_never_takes_the_slow_path(monkeypatch):
    monkeypatch.delattr(eb.Solution, "_regions")
    assert np.isfinite(eb.solve(PROBLEMS["lossy"]).gradient(around(BODY))).all()


@pytest.mark.parametrize("name", ["lossy", "layers", "flake"])
def test_a_point_does_not_feel_its_company(name):
    solution = eb.solve(PROBLEMS[name])
    points = around(solution.problem.bodies[0], 300)
    alone = np.array([solution.gradient(point) for point in points[:40]])
    points[40::5], points[41::5, 1], points[42::5] = np.nan, np.inf, 1e200 * points[42::5]
    together = solution.gradient(points)
    assert error(together[:40], alone) < 1e-14
    assert np.isnan([together[40::5], together[41::5]]).all()
    assert error(together[42::5], np.tile(np.negative(FIELD.field), (52, 1))) < 1e-14
    assert solution.gradient(np.empty((0, 3))).shape == (0, 3)


@pytest.mark.parametrize(
    "problem", [PROBLEMS["lossy"], layered([2, 5j], applied=CUBIC), eb.Source(BODY, "1 + x*y^2")]
)
def test_threads_give_the_same_bits(problem, monkeypatch):
    points, results, seen = around(BODY, 3000), [], set()
    kind = type(eb.solve(problem))
    field = kind._field

    def noted(*arguments):
        seen.add(threading.get_ident())
        return field(*arguments)

    monkeypatch.setattr(kind, "_field", noted)
    monkeypatch.setattr(fields, "_CHUNK", 256)
    for count in "13":
        monkeypatch.setenv("ELLIP_BEM_THREADS", count)
        results.append(eb.solve(problem).gradient(points))
        assert (len(seen) > 1) == (count == "3")
    assert np.array_equal(*results)
    monkeypatch.setenv("ELLIP_BEM_THREADS", "many")
    with pytest.raises(eb.InputError, match="ELLIP_BEM_THREADS is 'many'"):
        eb.solve(problem).gradient(points)


@pytest.mark.slow
def test_bempp_loads_where_numba_has_no_folder_for_its_cache():
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    environment["NUMBA_CACHE_LOCATOR_CLASSES"] = "UserProvidedCacheLocator"

    def status(code):
        command = [sys.executable, "-c", code]
        return subprocess.run(command, env=environment, capture_output=True).returncode

    assert status("import bempp_cl.api") == 1
    assert status("from ellip_bem._exchange.bempp_library import bempp; bempp()") == 0
