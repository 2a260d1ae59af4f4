"""The electric field of electrostatics: exact, from a wrapped solver, exported and checked."""

import numpy as np
from support import ELLIPSE, FIELD, PLACE, around, directions, error

import ellip_bem as eb

CYLINDER = eb.Dielectric(ELLIPSE, 4, applied=eb.UniformField([0.3, 1]))


def test_a_sphere_has_the_textbook_field():
    body, field = eb.Ellipsoid(1.3, 1.3, 1.3, **PLACE), np.array(FIELD.field)
    exact, units = eb.solve(eb.Dielectric(body, 4, applied=FIELD)), directions(9)
    surface = body.center + 1.3 * units
    dipole = (3 * units * (units @ field)[:, None] - field) / 2
    assert error(exact.electric_field(surface.T, part="induced", axis=0).T, dipole) < 1e-14
    assert error(exact.electric_field(surface, side="inside"), np.tile(field / 2, (9, 1))) < 1e-14


def test_a_wrapped_solver_gives_it():
    found = eb.solve(CYLINDER, "fem", mesh=eb.mesh(CYLINDER, 2, volume=True, order=2))
    points = ELLIPSE.center + (around(ELLIPSE) - ELLIPSE.center) / 3
    assert error(found.electric_field(points), -eb.solve(CYLINDER).gradient(points)) < 1e-3


def test_check_tells_it_from_the_gradient(tmp_path):
    table, points = tmp_path / "exact.csv", around(ELLIPSE)
    eb.export(CYLINDER, points, table)
    options = {"quantity": "electric_field", "max_error": 1e-12}
    assert eb.check(CYLINDER, table, field="electric_field", **options).passed
    wrong = eb.check(CYLINDER, table, field="gradient", **options)
    assert not wrong.passed
    assert "sign" in [hint.code for hint in wrong.hints]
