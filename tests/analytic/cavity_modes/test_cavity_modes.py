"""The modes of a cavity, against Bessel functions and against their own equations."""

import mpmath
import numpy as np
import pytest
from scipy.constants import epsilon_0, mu_0
from scipy.special import jn_zeros, jnp_zeros, spherical_jn
from support import BODY, ELLIPSE, PLACE, around, error, on_surface

import ellip_bem as eb
from ellip_bem.analytic._base.quadrature import ball_rule
from ellip_bem.analytic._cavity_modes import ritz

BALL = eb.Ellipsoid(1.3, 1.3, 1.3, **PLACE)


def inner_points(body):
    return body.center + 0.45 * (around(body, 12) - body.center)


def slopes(field, points, step=1e-3):
    """Indexed by (direction, point, ...), to fourth order."""
    return np.array(
        [
            sum(
                w * field(points + n * step * unit) for n, w in ((-2, 1), (-1, -8), (1, 8), (2, -1))
            )
            for unit in np.eye(points.shape[1])
        ]
    ) / (12 * step)


def curl(field, points):
    each = slopes(field, points)
    return sum(np.cross(unit, one) for unit, one in zip(np.eye(3), each, strict=True))


def test_the_soft_ellipsoid_starts_at_the_published_value():
    """Plestenjak, Gheorghiu and Hochstenbach, by the ellipsoidal wave equation."""
    found = eb.solve(eb.CavityModes(eb.Ellipsoid(1, 1.5, 2), "soft", 1)).wavenumbers
    assert error(found, [2.3445897928088379]) < 2e-14


@pytest.mark.parametrize(("boundary", "zeros"), [("soft", jn_zeros), ("hard", jnp_zeros)])
def test_a_circle_has_bessels_zeros_each_as_often_as_it_occurs(boundary, zeros):
    expected = sorted(k for m in range(25) for k in zeros(m, 8) for _ in range(1 + (m > 0)))[:80]
    solution = eb.solve(eb.CavityModes(eb.Ellipse(0.5, 0.5), boundary, 80))
    assert np.abs(solution.wavenumbers / expected / 2 - 1).max() < 1e-14


def test_a_conducting_sphere():
    def zero(n, magnetic, guess):
        def riccati(x):
            return mpmath.sqrt(x) * mpmath.besselj(n + 0.5, x)

        return float(mpmath.findroot(lambda x: mpmath.diff(riccati, x, magnetic), guess))

    roots = [(1, 1, 2.7), (2, 1, 3.9), (1, 0, 4.5), (3, 1, 5.0), (2, 0, 5.8)]
    expected = [zero(*one) / 1.3 for one in roots for _ in range(2 * one[0] + 1)]
    solution = eb.solve(eb.CavityModes(BALL, "pec", len(expected)))
    assert error(solution.wavenumbers, expected) < solution.error_estimates["wavenumbers"] < 1e-12


def test_the_first_mode_of_a_soft_sphere():
    solution, points = eb.solve(eb.CavityModes(BALL, "soft")), inner_points(BALL)
    phases = np.pi / 1.3 * np.linalg.norm(points - BALL.center, axis=1)
    expected = spherical_jn(0, phases) * np.pi * np.sqrt(2 / 3)
    assert error(solution.pressure(points), expected) < solution.error_estimates["pressure"] < 1e-12


@pytest.mark.parametrize("boundary", ["soft", "hard"])
@pytest.mark.parametrize("body", [BODY, ELLIPSE])
def test_scalar_modes_meet_the_equation_and_the_wall(body, boundary):
    modes = eb.solve(eb.CavityModes(body, boundary, 8))
    points, wall = inner_points(body), on_surface(body)
    for one, k in zip(map(modes.mode, range(8)), modes.wavenumbers, strict=True):
        assert error(slopes(one.pressure, points).T, one.gradient(points)) < 1e-10
        laplacian = np.einsum("ipi->p", slopes(one.gradient, points))
        assert error(laplacian, -(k**2) * one.pressure(points)) < 1e-10
        traces = one.pressure(wall), (one.gradient(wall) * body.normal(wall)).sum(axis=1)
        assert np.abs(traces[boundary == "hard"]).max() < 1e-12 * k
        assert np.allclose([one.dirichlet(wall), one.neumann(wall)], traces, 0, 1e-12 * k)
        assert not one.pressure(wall, side="outside").any()


def test_conducting_modes_meet_maxwells_equations_in_si():
    medium = eb.Medium(2.25, 1.5)
    modes = eb.solve(eb.CavityModes(BODY, "pec", 8, medium=medium, units="si"))
    points, wall, (epsilon, mu) = (
        inner_points(BODY),
        on_surface(BODY),
        (2.25 * epsilon_0, 1.5 * mu_0),
    )
    for one, k in zip(map(modes.mode, range(8)), modes.wavenumbers, strict=True):
        omega, electric, magnetic = (
            k / np.sqrt(epsilon * mu),
            one.electric_field,
            one.magnetic_field,
        )
        assert error(curl(electric, points), 1j * omega * mu * magnetic(points)) < 1e-10
        assert error(curl(magnetic, points), -1j * omega * epsilon * electric(points)) < 1e-10
        assert np.abs(np.cross(electric(wall), BODY.normal(wall))).max() < 1e-12


@pytest.mark.parametrize("boundary", ["hard", "pec"])
def test_the_modes_of_a_sphere_are_orthonormal_and_the_same_at_any_tolerance(boundary):
    local, weights = ball_rule(np.array(BALL.axes), 26)
    fields = []
    for tolerance in (1e-12, 1e-6):
        modes = eb.solve(eb.CavityModes(BALL, boundary, 9), tolerance=tolerance)
        name = next(iter(modes._fields))
        each = [getattr(modes.mode(k), name)(BALL.to_world(local)) for k in range(9)]
        fields.append(np.reshape(each, (9, len(local), -1)))
    gram = np.einsum("ipc,p,jpc->ij", fields[0], weights, fields[0]) / BALL.volume
    assert error(gram, np.eye(9)) < 1e-12
    assert error(fields[1], fields[0]) < 1e-6


@pytest.mark.slow
def test_a_needle_by_lanczos_meets_its_wall(monkeypatch):
    monkeypatch.setattr(ritz, "_DENSE_UP_TO", 0)
    body = eb.Ellipsoid(0.2, 1, 0.15, **PLACE)
    modes, wall = eb.solve(eb.CavityModes(body, "pec", 4, mode=3)), on_surface(body)
    tangential = np.cross(modes.electric_field(wall), body.normal(wall))
    assert np.abs(tangential).max() < 1e-11
    points = inner_points(body) / 4 + 0.75 * np.array(body.center)
    expected = -1j * modes.wavenumbers[3] * modes.electric_field(points)
    assert error(curl(modes.magnetic_field, points), expected) < 1e-8


def test_a_low_degree_has_an_estimate_that_holds():
    problem = eb.CavityModes(BODY, "soft", 6, mode=4)
    rough, exact, points = eb.solve(problem, degree=10), eb.solve(problem), inner_points(BODY)
    estimates = rough.error_estimates
    assert 1e-9 < error(rough.wavenumbers, exact.wavenumbers) < estimates["wavenumbers"] < 0.01
    assert 1e-6 < error(rough.gradient(points), exact.gradient(points)) < estimates["gradient"]


def test_a_mode_beside_another_of_its_symmetry_warns():
    modes = eb.solve(eb.CavityModes(eb.Ellipsoid(1, 1 + 1e-7, 1 + 3e-7), "soft", 9, mode=4))
    with pytest.warns(eb.AccuracyWarning, match="nearly this wavenumber"):
        modes.pressure([0.1, 0.2, 0.3])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"body": eb.Disk(1, 2)}, "give an ellipse"),
        ({"body": eb.Cube(1)}, "needs an ellipsoid"),
        ({"body": ELLIPSE, "boundary": "pec"}, "TM modes"),
        ({"count": 201}, "the limit in 3D is 200"),
        ({"count": 3, "mode": 3}, "raise count to 4"),
        ({"boundary": "rigid"}, "hard"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(eb.InputError, match=message):
        eb.CavityModes(**{"body": BODY, "boundary": "soft"} | arguments)


def test_a_field_of_the_other_physics_is_refused():
    with pytest.raises(eb.UndefinedError, match="pressure, gradient, neumann"):
        eb.solve("modes-soft").electric_field([0, 0, 0])
