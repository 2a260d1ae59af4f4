"""Steady conduction against the closed forms of spheres, and against its own conditions."""

import numpy as np
import pytest
from scipy.constants import mu_0
from support import BODY, PLACE, directions, error, on_surface

import ellip_bem as eb

CENTER = np.array(PLACE["center"])
MOMENT, OFFSET = np.array([1, -0.5, 0.7]), np.array([0.15, 0.3, -0.1])
DIPOLE = eb.CurrentDipole(MOMENT, CENTER + OFFSET)
OUTER = eb.Ellipsoid(1.1, 1.3, 0.95, **PLACE)
INNER = eb.Ellipsoid(0.7, 0.65, 0.75, center=CENTER + 0.04)
LAYERS = [eb.ConductionLayer(OUTER, 0.02 + 0.01j), eb.ConductionLayer(INNER, 0.6)]


def balls(*layers):
    return [eb.ConductionLayer(eb.Ellipsoid(r, r, r, **PLACE), value) for r, value in layers]


def test_a_uniform_sphere_has_franks_potential():
    """Frank, "Electric potential produced by two point current sources in a homogeneous sphere"."""
    units = directions(12)
    gaps = units - OFFSET
    sizes = np.linalg.norm(gaps, axis=1, keepdims=True)
    lead = 2 * gaps / sizes**3 + (units + gaps / sizes) / (1 - units @ OFFSET[:, None] + sizes)
    solution = eb.solve(eb.Conduction(balls((1, 0.4)), DIPOLE))
    assert error(solution.potential(CENTER + units), lead @ MOMENT / (1.6 * np.pi)) < 1e-12


def test_concentric_spheres_have_sarvas_field_whatever_their_conductivities():
    """Sarvas, "Basic mathematical and electromagnetic concepts...", equation (25)."""
    points = directions(9) * np.linspace(1, 3, 9)[:, None]
    gaps = points - OFFSET
    a, r = (np.linalg.norm(one, axis=1, keepdims=True) for one in (gaps, points))
    along = (gaps * points).sum(axis=1, keepdims=True) / a
    size = a * (r * a + r**2 - points @ OFFSET[:, None])
    slope = (a**2 / r + along + 2 * a + 2 * r) * points - (a + 2 * r + along) * OFFSET
    turn = np.cross(MOMENT, OFFSET)
    expected = mu_0 * (size * turn - points @ turn[:, None] * slope) / (4 * np.pi * size**2)
    problem = eb.Conduction(balls((1, 0.33), (0.9, 0.004), (0.8, 1)), DIPOLE, units="si")
    found = eb.solve(problem, tolerance=1e-10).flux_density(CENTER + points)
    assert error(found, expected) < 1e-10


def test_a_uniform_body_shows_the_dipole_that_it_holds():
    currents = [eb.PointCurrent(2j, CENTER + OFFSET), eb.PointCurrent(-2j, CENTER)]
    solution = eb.solve(eb.Conduction([eb.ConductionLayer(BODY, 0.4)], [DIPOLE, *currents]))
    assert error(solution.apparent_dipole, MOMENT + 2j * OFFSET) < 1e-13
    with pytest.raises(eb.UndefinedError, match="without the wires"):
        solution.flux_density([3, 0, 0])


@pytest.mark.slow
def test_the_conditions_hold_with_a_current_between_two_layers():
    places = CENTER + 0.1, OUTER.to_world([0, -0.9, 0])
    sources = [eb.PointCurrent(1, places[0]), eb.PointCurrent(-1, places[1])]
    solution = eb.solve(eb.Conduction(LAYERS, sources), tolerance=1e-5)
    scalp, inner = on_surface(OUTER), on_surface(INNER)
    current = solution.current_density(scalp)
    assert np.abs((current * OUTER.normal(scalp)).sum(axis=1)).max() < 1e-5 * np.abs(current).max()
    sides = [solution.current_density(inner, side=side) for side in ("outside", "inside")]
    across = [(one * INNER.normal(inner)).sum(axis=1) for one in sides]
    assert error(*across) < 1e-4
    assert error(-0.6 * solution.neumann(inner, interface=1), across[0]) < 1e-4
    assert not solution.current_density(scalp, side="outside").any()
    rule = OUTER.quadrature(40)
    values = solution.dirichlet(rule.points, interface=0)
    assert abs(rule.weights @ values) < 1e-5 * rule.weights @ np.abs(values)


@pytest.mark.slow
def test_the_magnetic_field_has_the_current_as_its_curl():
    solution, step = eb.solve(eb.Conduction(LAYERS, DIPOLE), tolerance=1e-8), 1e-4
    points = np.array([CENTER - 0.2, OUTER.to_world([0, 1.05, 0.1]), CENTER + 1.2])
    stencil = points + step * np.array([np.eye(3), -np.eye(3)])[:, :, None]
    ahead, behind = solution.flux_density(stencil)
    curl = np.cross(np.eye(3)[:, None], ahead - behind).sum(axis=0) / (2 * step)
    assert error(curl, solution.current_density(points)) < 1e-6


@pytest.mark.slow
def test_a_lead_field_has_a_column_for_each_dipole():
    dipoles = [
        DIPOLE,
        eb.CurrentDipole([0, 1j, 2], CENTER),
        eb.CurrentDipole([1, 0, 0], CENTER - 0.2),
    ]
    electrodes = on_surface(OUTER, 7) + 0.003
    lead = eb.solve(eb.Conduction(LAYERS, dipoles), tolerance=1e-7).lead_field(electrodes)
    for column, one in zip(lead.T, dipoles, strict=True):
        alone = eb.solve(eb.Conduction(LAYERS, one), tolerance=1e-8)
        assert error(column, alone.dirichlet(electrodes, interface=0)) < 1e-7


def test_a_fixed_degree_has_an_estimate_that_holds():
    problem, points = eb.Conduction(balls((1, 0.3), (0.8, 1)), DIPOLE), CENTER + 0.9 * directions(9)
    rough, exact = eb.solve(problem, degree=8), eb.solve(problem, tolerance=1e-9)
    found = error(rough.potential(points), exact.potential(points))
    assert 1e-6 < found < rough.error_estimates["potential"] < 0.01


@pytest.mark.parametrize(
    ("layers", "sources", "message"),
    [
        (LAYERS, eb.CurrentDipole(MOMENT, [90, 0, 0]), "move it inside, and check its unit"),
        (LAYERS, eb.CurrentDipole(MOMENT, on_surface(INNER)[0]), "move it off"),
        (LAYERS, eb.CurrentDipole(MOMENT, on_surface(OUTER)[0]), "a little inward"),
        (LAYERS, eb.PointCurrent(1.5, CENTER), "add a source with current = -1.5"),
        (LAYERS, eb.PointDipole(MOMENT, CENTER), "list of CurrentDipole or PointCurrent"),
        (LAYERS[::-1], DIPOLE, "outermost first"),
        (balls(*((1 - k / 20, 1) for k in range(9))), DIPOLE, "the limit is 8"),
    ],
)
def test_bad_input(layers, sources, message):
    with pytest.raises(eb.InputError, match=message):
        eb.Conduction(layers, sources)


def test_an_insulator_is_no_layer_and_no_medium():
    with pytest.raises(eb.InputError, match="insulates by itself"):
        eb.ConductionLayer(BODY, 0)
    with pytest.raises(eb.InputError, match='use the kind "conduction"'):
        eb.Medium(0)
