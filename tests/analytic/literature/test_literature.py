"""The recipes of docs/literature.md, and printed results in their corrected form.

Equation numbers are those of Muratov, Multipoles and fields of the ellipsoid, unless another author
is named. The book's energies are 4 pi times ours.
"""

import itertools
import math

import numpy as np
import pytest
from support import BODY, CUBIC, ELLIPSE, around, directions, error, on_surface
from wave_oracle import derivatives, factor

import ellip_bem as eb
from ellip_bem import analytic as an

BALL = eb.Ellipsoid(1, 1, 1)
PLAIN = eb.Ellipsoid(*BODY.axes)
OUTSIDE = on_surface(BODY.confocal(1.5), 6)


def test_the_mean_square_radius_is_the_lowest_factor():
    """(1.18), with the solid angle that each piece of surface fills."""
    points, weights, normals = PLAIN.quadrature()
    mean = weights @ ((points * normals).sum(axis=1) / np.linalg.norm(points, axis=1)) / (4 * np.pi)
    assert error(an.potential_factors(PLAIN, [0, 0, 0]), mean) < 1e-13


def test_ivorys_theorem():
    """Confocal layers of equal charge have equal potentials at corresponding points."""
    bodies, rays = (BODY, BODY.confocal(0.9)), directions(4)
    first, second = (eb.solve(eb.Source(body, layer="single")) for body in bodies)
    inner, outer = (body.to_world(rays * body.axes) for body in bodies)
    assert (
        error(first.potential(outer) / first.charge, second.potential(inner) / second.charge)
        < 1e-14
    )


@pytest.mark.parametrize(
    ("source", "energy"),
    [
        (eb.Source(BALL, "x^3*y"), 337 / 105 * 16 * np.pi**2 / 135135),
        (eb.Source(BALL, "x^3", layer="single"), 159 / 35 * 8 * np.pi**2 / 105),
        (eb.Source(eb.Disk(1, 1), "x^2", edge_power=0.5), 21 / 4 * np.pi**3 / 945),
    ],
    ids=["Table 1", "Table 2", "Table 3"],
)
def test_tables_of_energies(source, energy):
    assert error(4 * np.pi * eb.solve(source).energy, energy) < 1e-14


def test_a_density_that_is_no_polynomial():
    """exp(z) in a ball, by its Taylor polynomial. On the axis the integral is elementary."""
    taylor = " + ".join(f"z^{k}/{math.factorial(k)}" for k in range(17))
    nodes, weights = np.polynomial.legendre.leggauss(40)
    expected = weights @ (np.exp(nodes) * (np.sqrt(1 + 1.5**2 - 3 * nodes) - 1.5 + nodes)) / 2
    assert error(eb.solve(eb.Source(BALL, taylor)).potential([0, 0, 1.5]), expected) < 1e-13


def test_an_even_power_of_the_distance_is_a_charge():
    exact = eb.solve(eb.Source(PLAIN, "(x - 1)^2 + (y - 2)^2 + (z + 2)^2"))
    assert error(exact.charge, PLAIN.volume * (9 + np.square(PLAIN.axes).sum() / 5)) < 1e-14


def test_ferrers_rule_for_charges_and_currents():
    """(20.5) and (59.6): the layer p f has (k + 2 - x . grad) of the volume's potential."""
    points = around(PLAIN, 8)
    volume, layer = (eb.solve(eb.Source(PLAIN, "x*y^2", layer=one)) for one in ("volume", "single"))
    expected = 5 * volume.potential(points) - (points * volume.gradient(points)).sum(axis=1)
    assert error(layer.potential(points), expected) < 1e-13
    volume, sheet = (
        eb.solve(eb.Current.harmonic(PLAIN, 2, 1, layer=one)) for one in ("volume", "surface")
    )
    slopes = derivatives(volume.vector_potential, points, 1e-3)
    expected = 4 * volume.vector_potential(points) - np.einsum("nij,nj->ni", slopes, points)
    assert error(sheet.vector_potential(points), expected) < 1e-10


def test_poles_and_ampere_currents_have_one_field():
    """Section 59.2, for M = grad(x y z) + (1 - m^2) (0, 0, x)."""
    a, b, c = BODY.axes
    currents = (
        eb.Current(BODY, stream_function="-x*y*z"),
        eb.Current.from_magnetization(BODY, [0, 0, "x"]),
    )
    poles = (
        eb.Source(BODY, f"2*x*z/{c}^2"),
        eb.Source(BODY, f"x*y*z*(1/{a}^2 + 1/{b}^2 + 1/{c}^2)", layer="single"),
    )
    expected = -sum(eb.solve(one).gradient(OUTSIDE) for one in poles)
    assert error(sum(eb.solve(one).flux_density(OUTSIDE) for one in currents), expected) < 1e-13


def test_the_layer_equivalent_to_a_bilinear_charge():
    """(70.9) with the coefficients of (70.10) corrected."""
    points, inverse = on_surface(PLAIN), np.array(PLAIN.axes) ** -2
    squared = points**2 @ inverse**2
    expected = points[:, 0] * points[:, 1] * np.sqrt(squared) / (3 * inverse.sum() - 2 * inverse[2])
    exact = eb.solve(eb.Equivalent(eb.Source(PLAIN, "x*y")))
    assert error(exact.surface_density(points), expected) < 1e-14


@pytest.mark.parametrize("core", [BODY, ELLIPSE], ids=repr)
def test_a_hollow_charged_shell(core):
    """Sections 66 and 67. With no contrast it is a difference of two uniform bodies."""
    shell = core.confocal(0.7)
    layers, points = [eb.Layer(shell, 1, charge_density="1"), eb.Layer(core, 1)], around(shell)
    outer, inner = (eb.solve(eb.Source(body)).potential(points) for body in (shell, core))
    assert error(eb.solve(eb.Layered(layers)).potential(points), outer - inner) < 1e-13


def test_no_flux_enters_a_body_of_zero_permittivity():
    exact, points = eb.solve(eb.Dielectric(BODY, 0, applied=CUBIC)), on_surface(BODY)
    applied = exact.neumann(points, part="applied")
    assert error(exact.neumann(points, part="induced"), -applied) < 1e-13


def test_the_sign_of_a_penetrable_bodys_cross_term():
    """(79.11): the part of A_4 that is odd in both x and y of the direction."""
    along, toward = np.array([[1, 2, 2], [2, -1, 2]]) / 3
    problem = eb.Acoustic(
        PLAIN, 0.1, along, boundary="penetrable", density_ratio=1.8, sound_speed_ratio=0.8
    )
    signs = np.array(list(itertools.product([1, -1], repeat=3)))
    found = eb.solve(problem).far_field_series(signs * toward, 4)[4] @ signs[:, :2].prod(axis=1) / 8
    share = -0.8 * np.square(PLAIN.axes[:2]).sum()
    cross = -math.prod(PLAIN.axes) / 15 * share / (1.8 + share * factor(PLAIN.axes, (1, 1, 0)))
    assert error(found, cross * (along * toward)[:2].prod()) < 1e-12


def test_the_cross_section_at_equal_densities():
    """(80.3), whose last order has four corrections."""
    along, squares, q = np.array([1, 2, 2]) / 3, np.square(PLAIN.axes), 1 - 1 / 0.8**2
    problem = eb.Acoustic(
        PLAIN, 0.1, along, boundary="penetrable", density_ratio=1, sound_speed_ratio=0.8
    )
    plain = factor(PLAIN.axes, (0, 0, 0))
    single = np.array([factor(PLAIN.axes, row) for row in np.eye(3, dtype=int)])
    d, pairs = along**2, squares.prod() / squares
    shape = 3 * (d @ squares) ** 2 + (6 * d + 3 / 5) @ squares**2 + (12 / 5 - 2 * d) @ pairs
    coupling = (squares**2 * single) @ (q * single - d - 19 / 3) - 3 * q * plain**2
    coupling += plain * (29 / 5 * d + 119 / 15) @ squares
    second = -(4 * q * plain + (d + 1 / 3) @ squares) / 5
    fourth = (shape / 35 + q / 7 * coupling + 14 / 5 * (q * plain) ** 2) / 5
    expected = (q * PLAIN.volume) ** 2 / (4 * np.pi) * np.array([1, second, fourth])
    assert error(eb.solve(problem).cross_section_series(8)[4::2], expected) < 1e-12


def test_tables_of_the_bubble():
    """The three misprinted entries of Tables 5 and 6."""
    body = eb.Ellipsoid(1, 1, 0.5)
    assert round(eb.solve(eb.Bubble(body)).pulsation_added_mass[0, 0] / body.volume, 3) == 0.258
    for c, expected in ((0.3, 0.9375), (5, 1.013)):
        frequency = eb.solve(eb.Bubble(eb.Ellipsoid(1, 1, c))).one_axis_frequencies[0]
        assert frequency * c ** (1 / 3) / math.sqrt(3) == pytest.approx(expected, abs=5e-4)


def test_the_t_matrix_in_spheroidal_harmonics():
    """Farafonov, Ustimov and Il'in, section 2.2. For confocal layers it is diagonal."""
    shell, focal_square, degrees = eb.Ellipsoid(1, 1, 1.2), 0.44, np.arange(8)
    exact = eb.solve(eb.Layered([eb.Layer(shell, 3 + 1j), eb.Layer(shell.confocal(-0.5), 7)]))
    rows = degrees**2 + degrees
    regular = an.spheroidal_conversion(7, 0, focal_square, 0, kind="regular")
    exterior = an.spheroidal_conversion(7, 0, 0, focal_square, kind="exterior")
    matrix = exterior.T * (2 * degrees + 1) @ exact.t_matrix(7)[np.ix_(rows, rows)] @ regular.T
    assert error(np.diag(np.diag(matrix)), matrix) < 1e-13
    assert error(4 * np.pi / 3 * matrix[1, 1], -exact.polarizability[2, 2]) < 1e-13
