"""Near sources and boundary values through the wrapped solvers, `export` and `check`."""

import numpy as np
import pytest
from support import BODY, FIELD, around, error, on_surface

import ellip_bem as eb

CENTRAL = eb.Dielectric(eb.Ellipsoid(3, 2, 1), 4, applied=eb.PointCharge(1, [0, 0, 0]))
TOO_NEAR = eb.Dielectric(eb.Ellipsoid(1.2, 1, 0.8), 4, applied=eb.PointCharge(1, [0, 0, 0.8001]))
DIRICHLET = eb.Conductor(BODY, boundary_values="1 + x + x*y - z^2", applied=FIELD)


@pytest.mark.slow
def test_a_central_charge_is_exported_and_checked(tmp_path):
    table = tmp_path / "exact.csv"
    eb.export(CENTRAL, eb.mesh(CENTRAL, level=1), table, centroids=True, tolerance=1e-6)
    for name in ("potential", "surface_density"):
        assert eb.check(CENTRAL, table, quantity=name, field=name, max_error=1e-6).passed


@pytest.mark.bem
@pytest.mark.slow
def test_boundary_elements_converge_to_a_central_charge():
    assert eb.study(CENTRAL, "bem", levels=3).passed


@pytest.mark.bem
def test_boundary_elements_go_on_where_the_exact_solution_stops():
    with pytest.warns(eb.MeshWarning, match="cannot follow"):
        solution = eb.solve(TOO_NEAR, "bem", mesh=eb.mesh(TOO_NEAR, level=1))
    assert error(solution.polarizability, eb.solve(TOO_NEAR, degree=1).polarizability) < 0.05


def test_finite_elements_go_on_too_and_claim_no_accuracy():
    with pytest.raises(eb.LimitError):
        eb.solve(TOO_NEAR)
    solution = eb.solve(TOO_NEAR, "fem", mesh=eb.mesh(TOO_NEAR, volume=True, order=2, level=0))
    assert error(solution.polarizability, eb.solve(TOO_NEAR, degree=1).polarizability) < 0.01
    assert set(solution.error_estimates.values()) == {np.inf}


def test_finite_elements_then_refine_by_the_change_between_levels(monkeypatch):
    monkeypatch.setattr("ellip_bem._solvers.skfem.solver.MAX_UNKNOWNS", 3000)
    problem = eb.Dielectric(eb.Ellipse(1.2, 0.8), 4, applied=eb.PointCharge(1, [0, 0.8 - 1e-6]))
    with pytest.raises(eb.LimitError):
        eb.solve(problem)
    with pytest.warns(eb.AccuracyWarning, match=r"estimated error of \w+ is \d"):
        eb.solve(problem, "fem", order=1, tolerance=1e-9)


@pytest.mark.parametrize(
    "method",
    [
        pytest.param("fem", marks=pytest.mark.slow),
        pytest.param("bem", marks=pytest.mark.bem),
        pytest.param("ngsolve", marks=pytest.mark.slow),
    ],
)
def test_boundary_values(method):
    cells = {"volume": True, "order": 2, "level": 1} if method == "fem" else {"level": 2}
    options = {"mesh": eb.mesh(DIRICHLET, **cells)}
    if method == "ngsolve":
        pytest.importorskip("ngsolve")
        options = {"tolerance": 0.05}
    found, exact = eb.solve(DIRICHLET, method, **options), eb.solve(DIRICHLET)
    for name in ("charge", "dipole_moment"):
        assert error(getattr(found, name), getattr(exact, name)) < 0.015
    points, feet = around(BODY, 9), on_surface(BODY, 100)
    assert error(found.potential(points), exact.potential(points)) < 0.015
    assert error(found.dirichlet(feet), exact.dirichlet(feet)) < 0.005
    for side in ("inside", "outside"):
        assert error(found.neumann(feet, side=side), exact.neumann(feet, side=side)) < 0.2
