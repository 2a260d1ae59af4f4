"""Dirichlet's problem: a polynomial for the potential on a body, alone or between planes."""

import numpy as np
import pytest
from support import BODY, DISK, ELLIPSE, PLACE, around, error, laplacian, on_surface

import ellip_bem as eb

VALUES = "1 + x*y - 2j*z^2 + x^3 + x*y*z"


def given(body, points):
    x, y, z = body.to_local(points).T
    return 1 + x * y - 2j * z**2 + x**3 + x * y * z


def test_a_ball_has_the_solid_harmonics():
    ball = eb.Ellipsoid(2, 2, 2, **PLACE)
    solution, points = eb.solve(eb.Conductor(ball, boundary_values="z^2")), around(ball)
    radii, heights = np.linalg.norm(points - ball.center, axis=1), ball.to_local(points)[:, 2]
    quadrupole, ratios = heights**2 - radii**2 / 3, np.minimum(2 / radii, 1)
    assert error(solution.potential(points), 4 / 3 * ratios + quadrupole * ratios**5) < 1e-13
    assert error(solution.charge, 32 * np.pi / 3) < 1e-14
    feet = on_surface(ball)
    quadrupole = ball.to_local(feet)[:, 2] ** 2 - 4 / 3
    assert error(solution.neumann(feet), -2 / 3 - 1.5 * quadrupole) < 1e-13
    assert error(solution.neumann(feet, side="inside"), quadrupole) < 1e-13
    assert error(solution.surface_density(feet), 2 / 3 + 2.5 * quadrupole) < 1e-13


@pytest.mark.parametrize("body", [BODY, DISK], ids=["ellipsoid", "disk"])
def test_the_density_makes_the_field_and_the_field_takes_the_values(body):
    solution = eb.solve(eb.Conductor(body, boundary_values=VALUES, medium=eb.Medium(2)))
    feet, (points, weights, _) = on_surface(body), body.quadrature(30)
    for side in ("inside", "outside"):
        assert error(solution.potential(feet, side=side), given(body, feet)) < 1e-12
    assert error(solution.dirichlet(feet), given(body, feet)) < 1e-14
    charges, far = weights * solution.surface_density(points), body.to_world([2, -3, 2.5])
    expected = charges @ (1 / np.linalg.norm(points - far, axis=1)) / (8 * np.pi)
    assert error(solution.potential(far), expected) < 1e-10
    assert error(solution.dipole_moment, charges @ (points - body.center)) < 1e-10


@pytest.mark.slow
@pytest.mark.parametrize(
    "body", [eb.Ellipsoid(1, 1, 0.4), eb.Ellipsoid(0.6, 0.9, 0.5, **PLACE)], ids=["level", "turned"]
)
def test_between_planes_every_condition_holds(body):
    planes = eb.Planes("y", at=[-2.5, 2], voltages=[1, -0.5])
    solution = eb.solve(eb.Conductor(body, boundary_values=VALUES, planes=planes), tolerance=1e-7)
    feet, points = on_surface(body), around(body, 12)
    assert error(solution.potential(feet), given(body, feet)) < 1e-7
    for at, voltage in zip(planes.at, planes.voltages, strict=True):
        walls = points * [1, 0, 1] + [0, at * (1 - 1e-12), 0]
        assert np.abs(solution.potential(walls) - voltage).max() < 1e-9
    clear = points[np.linalg.norm(points - body.nearest_point(points), axis=1) > 0.1]
    assert np.abs(laplacian(solution, clear[np.abs(clear[:, 1]) < 1.9])).max() < 1e-5


def test_a_given_charge_fixes_the_constant_beside_a_near_source():
    source = eb.PointCharge(1, BODY.to_world([0, 0, 0.85]))
    problem = eb.Conductor(BODY, boundary_values=VALUES, charge=3, applied=source)
    solution, feet = eb.solve(problem, tolerance=1e-4), on_surface(BODY)
    for side in ("inside", "outside"):
        assert (
            error(solution.potential(feet, side=side), solution.voltage + given(BODY, feet)) < 1e-4
        )
    far = 1e7 * np.array([0.6, 0, 0.8])
    assert error(4 * np.pi * 1e7 * solution.potential(far), 4) < 1e-5


@pytest.mark.parametrize(
    ("body", "options", "message"),
    [
        (BODY, {"boundary_values": "x^31"}, "top degree"),
        (BODY, {"boundary_values": "x*w"}, "boundary_values"),
        (BODY, {"boundary_values": "x", "cavity": True}, "leave out cavity"),
        (ELLIPSE, {"boundary_values": "x"}, "in 3D"),
    ],
)
def test_bad_boundary_values(body, options, message):
    with pytest.raises(eb.InputError, match=message):
        eb.Conductor(body, **options)
