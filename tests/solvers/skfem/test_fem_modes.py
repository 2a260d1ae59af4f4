"""Finite elements converge to the modes of a cavity at their stated orders."""

import numpy as np
import pytest
from support import BODY, ELLIPSE, around, error

import ellip_bem as eb
from ellip_bem._solvers.skfem.cavity_modes import system

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("problem", "order", "levels"),
    [
        (eb.CavityModes(ELLIPSE, "soft", 4, mode=1), 2, 3),
        (eb.CavityModes(eb.Ellipse(1, 1), "hard", 3, mode=2), 1, 3),
        (eb.CavityModes(BODY, "hard", 3, mode=1), 2, 2),
        (eb.CavityModes(BODY, "pec", 3, mode=1, medium=eb.Medium(2, 3)), None, 2),
    ],
)
def test_orders(problem, order, levels):
    report = eb.study(problem, "fem", levels, order=order)
    assert report.passed, str(report)
    assert len(report.order) == 3


def test_edge_elements_give_both_fields_anywhere():
    problem = eb.CavityModes(BODY, "pec", 2)
    found, exact = (
        eb.solve(problem, "fem", mesh=eb.mesh(problem, 2, volume=True)),
        eb.solve(problem),
    )
    points = around(BODY)
    assert error(found.electric_field(points), exact.electric_field(points)) < 0.2
    assert error(found.magnetic_field(points), exact.magnetic_field(points)) < 0.25


@pytest.mark.parametrize("boundary", ["soft", "hard"])
def test_iteration_agrees_with_factoring(boundary, monkeypatch):
    problem = eb.CavityModes(BODY, boundary, 3)
    mesh = eb.mesh(problem, 2, volume=True, order=2)
    factored = eb.solve(problem, "fem", mesh=mesh)
    monkeypatch.setattr(system, "_FACTORED_UP_TO", 0)
    monkeypatch.delattr(system, "eigsh")
    iterated = eb.solve(problem, "fem", mesh=mesh)
    assert error(iterated.wavenumbers, factored.wavenumbers) < 1e-10
    points = np.array(BODY.center) + np.diag([0.3, 0.2, 0.1])
    assert error(iterated.pressure(points), factored.pressure(points)) < 1e-5


def test_a_mesh_with_too_few_modes_is_refused():
    problem = eb.CavityModes(BODY, "soft", 40)
    with pytest.raises(eb.MeshError, match="refine it, or lower the count"):
        eb.solve(problem, "fem", mesh=eb.mesh(problem, 0, volume=True), order=1)
