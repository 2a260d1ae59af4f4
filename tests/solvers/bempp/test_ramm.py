"""Small-body scattering, and the inverse problems."""

import miepython
import numpy as np
import pytest
from support import BODY, directions, error

import ellip_bem as eb
from ellip_bem.analytic._base.quadrature import sphere_mean_rule

WAVE = {"direction": [0, 0, 2], "polarization": [3, 0, 0]}


def test_a_small_lossy_sphere_is_that_of_mie():
    k, index = 0.01, 1.5 + 0.2j
    solution = eb.solve(eb.Dielectric(eb.Ellipsoid(1, 1, 1), index**2))
    small = eb.small_body_scattering(solution, k, **WAVE)
    extinction, scattering, *_ = miepython.efficiencies_mx(index.conjugate(), k)
    assert error(small.scattering_cross_section, np.pi * scattering) < 1e-4
    assert error(small.extinction_cross_section, np.pi * extinction) < 1e-4


def test_a_conducting_sphere_throws_three_times_as_much_back_as_forward():
    solution = eb.solve(eb.Conductor(eb.Ellipsoid(2, 2, 2)))
    small = eb.small_body_scattering(solution, 0.01, **WAVE)
    expected = 3 * 0.01**2 * 8 * np.array([[0.5, 0, 0], [1.5, 0, 0]])
    assert error(small.far_field([[0, 0, 1], [0, 0, -5]]), expected) < 1e-14
    with (
        pytest.warns(eb.AccuracyWarning, match="radiation acts back"),
        pytest.warns(eb.AccuracyWarning, match="not small"),
    ):
        eb.small_body_scattering(solution, 1, **WAVE)


def test_the_far_field_carries_the_cross_section_and_gives_the_field_back():
    alpha, field = eb.solve(eb.Dielectric(BODY, 4 + 1j)).polarizability, np.array([2, -1, 3j])
    beta = eb.solve(eb.Conductor(BODY)).magnetic_polarizability
    small = eb.small_body_scattering(alpha, 0.1, [1, 2, 0], field, magnetic_polarizability=beta)
    unit, weights = sphere_mean_rule(3, 6)
    power = 4 * np.pi * weights @ (np.abs(small.far_field(unit)) ** 2).sum(axis=1)
    assert error(power / 14, small.scattering_cross_section) < 1e-13
    seen = eb.small_body_scattering(alpha, 0.1, [1, 2, 0], field).far_field(directions(3))
    assert error(eb.recover_incident_field(alpha, 0.1, 5 * directions(3), seen), field) < 1e-13


def backscatter(unit, k, support):
    """Geometrical optics, for a body with this support function."""
    return -np.exp(-2j * np.outer(k, support(-unit)))


def test_an_ellipsoid_comes_back_from_moduli_and_a_convex_body_from_phases():
    unit = directions(1500)
    heights = np.sqrt(np.einsum("ni,ij,nj->n", unit, BODY.shape_matrix, unit))
    found = eb.recover_ellipsoid(unit[:6], np.prod(BODY.axes) / 2 / heights[:6] ** 2)
    assert error(found.shape_matrix, BODY.shape_matrix) < 1e-12
    # A rounded tetrahedron has no centre of symmetry.
    corners = eb.mesh(eb.Conductor(eb.Tetrahedron(1, center=(0.2, 0, -0.1))), graded=False).points
    k = [40.5, 40, 41]
    waves = backscatter(unit, k, lambda n: (n @ corners.T).max(axis=1) + 1)
    body = eb.recover_convex_body(unit, k, waves)
    steiner = 72**-0.5 + 3**0.5 + 3 * np.arccos(-1 / 3) + 4 * np.pi / 3
    assert 0 < body.volume / steiner - 1 < 0.02
    assert np.abs(np.subtract(body.center, (0.2, 0, -0.1))).max() < 0.01
    assert eb.meshes.read_surface(eb.mesh(eb.Conductor(body))).repairs == ()


BALL = backscatter(directions(30), [9, 9.5], lambda n: np.ones(len(n)))


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        ("small_body_scattering", (np.eye(3), 1, [0, 0, 1], [1, 0, 1]), "right angles"),
        ("small_body_scattering", (np.eye(2), 1, [0, 0, 1], [1, 0, 0]), "3 entries"),
        (
            "recover_incident_field",
            (np.eye(3), 1, [[0, 0, 1], [0, 0, -2]], np.ones((2, 3))),
            "parallel",
        ),
        ("recover_incident_field", (np.diag([1, 1, 0]), 1, np.eye(3), np.ones((3, 3))), "singular"),
        ("recover_ellipsoid", (directions(5), np.ones(5)), "six or more"),
        ("recover_ellipsoid", (directions(6), np.ones(7)), "one for each direction"),
        ("recover_ellipsoid", (np.zeros((6, 3)), np.ones(6)), "other than zero"),
        ("recover_convex_body", (directions(30), [9], BALL[:1]), "two or more"),
        ("recover_convex_body", (np.abs(directions(30)), [9, 9.5], BALL), "one side only"),
        ("recover_convex_body", (directions(30), [9, 9.5], BALL.conj()), "time factor"),
    ],
)
def test_refusals(function, arguments, message):
    with pytest.raises(eb.InputError, match=message):
        getattr(eb.analytic, function)(*arguments)
