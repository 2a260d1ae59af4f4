import math

import mpmath as mp
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import error

from ellip_bem.analytic import (
    AnalyticPotential,
    CharacteristicMultipole,
    Conductor,
    Ellipse,
    Ellipsoid,
    ExponentialPotential,
    LineMultipole,
    PointCharge,
    PointDipole,
    UniformField,
    induced_multipoles,
    screened_mutual_energy,
    screened_self_energy,
)
from ellip_bem.analytic._base.errors import InputError, LimitError, UndefinedError
from ellip_bem.analytic._methods import solve_exactly

ANGLE = 0.7
PLACE = {"center": (0.4, -1.3), "rotation": Rotation.from_rotvec([0, 0, ANGLE])}
WIDE, TALL, CIRCLE = (Ellipse(*axes, **PLACE) for axes in [(2, 1.2), (0.7, 1.9), (1.3, 1.3)])
each_shape = pytest.mark.parametrize(
    "ellipse", [WIDE, TALL, CIRCLE], ids=["wide", "tall", "circle"]
)


def rim(ellipse, count=512):
    """Points at equal steps of the parameter, and the length that each stands for."""
    t = 2 * np.pi * np.arange(count) / count
    points = ellipse.to_world(np.column_stack([np.cos(t), np.sin(t)]) * ellipse.axes)
    return points, 2 * np.pi / count * np.hypot(ellipse.a * np.sin(t), ellipse.b * np.cos(t))


def scattered(ellipse):
    unit = [(0, 0), (0.3, -0.5), (-0.7, 0.1), (1.3, 0.2), (-0.4, 1.2), (-1.5, 0), (0, -1.4)]
    return ellipse.to_world(np.multiply(unit, ellipse.axes))


@each_shape
@pytest.mark.parametrize("order", [1, 2, 7])
def test_multipole_fields_are_those_of_its_density(ellipse, order):
    multipole = CharacteristicMultipole(ellipse, order, 0.8 - 1.7j)
    nodes, lengths = rim(ellipse)
    charges, points = multipole.surface_density(nodes) * lengths, scattered(ellipse)
    offsets = points[:, None] - nodes
    squares = (offsets**2).sum(axis=2)
    assert error(multipole.potential(points), -np.log(squares) @ charges / (4 * np.pi)) < 1e-13
    pulls = np.einsum("pnx,pn,n->px", offsets, 1 / squares, charges)
    assert error(multipole.gradient(points), -pulls / (2 * np.pi)) < 1e-13
    assert multipole.energy == pytest.approx(charges @ multipole.potential(nodes) / 2, rel=1e-13)
    jump = multipole.gradient(nodes, side="inside") - multipole.gradient(nodes)
    assert error(jump, ellipse.normal(nodes) * (charges / lengths)[:, None]) < 1e-13
    moment = charges @ (ellipse.to_local(nodes) @ [1, 1j]) ** order
    assert moment == pytest.approx(0.8 - 1.7j, rel=1e-13)


@pytest.mark.parametrize("ellipse", [WIDE, TALL], ids=["wide", "tall"])
def test_focal_density_has_the_same_field_outside(ellipse):
    multipole = CharacteristicMultipole(ellipse, 3, 0.8 - 1.7j)
    focus, t = np.sqrt(complex(ellipse.a**2 - ellipse.b**2)), np.pi * (np.arange(200) + 0.5) / 200
    charges = multipole.focal_density(abs(focus) * np.cos(t)) * abs(focus) * np.sin(t) * np.pi / 200
    points = scattered(ellipse)[3:]
    w = ellipse.to_local(points) @ [1, 1j]
    expected = -(np.log(1 - focus * np.cos(t) / w[:, None]) @ charges).real / (2 * np.pi)
    assert error(multipole.potential(points), expected) < 1e-12


@mp.workdps(60)
def test_multipole_on_a_slender_ellipse_and_far_from_it():
    a, b, k = 1.5, 1e-9, 40
    multipole = CharacteristicMultipole(Ellipse(a, b), k, 1j)
    c = mp.sqrt(mp.mpf(a) ** 2 - mp.mpf(b) ** 2)
    gap = ((mp.mpf(a) + b) / 2) ** (2 * k) - (c / 2) ** (2 * k)
    assert multipole.energy == pytest.approx(float(1 / (4 * mp.pi * k * gap)), rel=1e-13)
    inside = 2 * (c / 2) ** k * mp.chebyt(k, mp.mpc(0.4, 5e-10) / c).imag / gap
    w = mp.mpc(3e3, 1e3)
    outside = -(((w + mp.sqrt(w**2 - c**2)) / 2) ** -k).imag
    found = 2 * np.pi * k * multipole.potential([(0.4, 5e-10), (3e3, 1e3)])
    np.testing.assert_allclose(found, [float(inside), float(outside)], rtol=1e-13)


@each_shape
def test_induced_multipoles_sum_to_the_conductors_solution(ellipse):
    applied = [
        ExponentialPotential(0.5 - 0.3j, 1j),
        PointCharge(2, (3.9, 0.8)),
        UniformField([1, 2]),
    ]
    multipoles = induced_multipoles(ellipse, applied, 60)
    exact = solve_exactly(Conductor(ellipse, applied=applied))
    nodes, outside = rim(ellipse, 20)[0], scattered(ellipse)[3:]
    density = sum(one.surface_density(nodes) for one in multipoles)
    assert error(density, exact.surface_density(nodes)) < 1e-11
    potential = sum(one.potential(outside) for one in multipoles)
    assert error(potential, exact.potential(outside, part="induced")) < 1e-12
    assert sum(one.energy for one in multipoles) == pytest.approx(-exact.interaction_energy, 1e-12)


def test_induced_multipoles_do_not_alias_a_high_harmonic():
    applied = [AnalyticPotential(lambda w: w**515, lambda w: 515 * w**514), UniformField([1, 2])]
    moments = [one.moment for one in induced_multipoles(Ellipse(1, 1), applied, 4, tolerance=1e-10)]
    assert error(moments, [2 * np.pi * (1 + 2j), 0, 0, 0]) < 1e-12


def source_of(ellipse, order, strength, unit):
    at = ellipse.to_world(np.multiply(unit, ellipse.axes))
    if order == 0:
        return PointCharge(strength.real, at)
    return LineMultipole(strength * np.exp(1j * order * ANGLE), order, at)


@mp.workdps(40)
def published_energy(ellipse, first, second, terms=150):
    """The series in eq. (90), with the constant of eq. (68) between two charges."""
    a, b = map(mp.mpf, ellipse.axes)
    c, radius = mp.sqrt(a**2 - b**2), (a + b) / 2

    def chebyshev_derivatives(order, strength, unit):
        """strength T_k^(m)(w / c) / (m! c^m) for each k, from the Taylor series of T_k."""
        x = mp.mpc(unit[0] * a, unit[1] * b) / c
        before, now = [1] + [0] * order, ([x, 1] + [0] * order)[: order + 1]
        for _ in range(terms):
            yield (strength if order else strength.real) * now[order] / c**order
            shifted = [0, *now[:-1]]
            before, now = (
                now,
                [2 * (x * p + q) - r for p, q, r in zip(now, shifted, before, strict=True)],
            )

    total = first[1].real * second[1].real * mp.log(radius) if first[0] == second[0] == 0 else 0
    pairs = zip(chebyshev_derivatives(*first), chebyshev_derivatives(*second), strict=True)
    for k, (one, other) in enumerate(pairs, 1):
        # The conjugate takes c^k with it, which matters where c is imaginary.
        one, other = (2 * (c / 2) ** k * value for value in (one, other))
        outer, inner = radius ** (2 * k), (c / 2) ** (2 * k)
        total -= mp.re((mp.conj(one) * outer - one * inner) * other / (k * (outer**2 - inner**2)))
    return float(total / (2 * mp.pi))


@pytest.mark.slow
@pytest.mark.parametrize("ellipse", [WIDE, TALL], ids=["wide", "tall"])
@pytest.mark.parametrize(("m", "n"), [(0, 0), (1, 0), (2, 5), (9, 3)])
def test_energies_match_the_published_series(ellipse, m, n):
    first, second = (m, 0.8 - 1.7j, (0.3, -0.2)), (n, -1.1 + 0.6j, (-0.1, 0.3))
    sources = [source_of(ellipse, *one) for one in (first, second)]
    own = [published_energy(ellipse, one, one, 260) / 2 for one in (first, second)]
    for source, expected in zip(sources, own, strict=True):
        assert screened_self_energy(ellipse, source) == pytest.approx(expected, rel=1e-12, abs=0)
    mutual = screened_mutual_energy(ellipse, *sources, part="induced")
    expected = published_energy(ellipse, first, second, 260)
    assert abs(mutual - expected) < 1e-12 * math.sqrt(abs(own[0] * own[1]))


def test_central_multipoles_interact_only_with_their_own_parity():
    third, fourth, fifth = ((order, 0.8 - 1.7j, (0, 0)) for order in (3, 4, 5))
    even, odd = (
        screened_mutual_energy(WIDE, source_of(WIDE, *third), source_of(WIDE, *one), part="induced")
        for one in (fifth, fourth)
    )
    assert even == pytest.approx(published_energy(WIDE, third, fifth), rel=1e-12, abs=0)
    assert abs(odd) < 1e-13 * abs(even)


def test_energies_in_a_circle_are_those_of_the_images():
    radius, w1, w2 = 1.3, 0.5 - 0.2j, -0.3 + 0.9j
    first, second = (
        PointCharge(q, CIRCLE.to_world([w.real, w.imag])) for q, w in [(2, w1), (3, w2)]
    )
    green = math.log(abs(radius**2 - w1 * w2.conjugate()) / (radius * abs(w1 - w2))) / (2 * np.pi)
    assert screened_mutual_energy(CIRCLE, first, second) == pytest.approx(6 * green, rel=1e-12)
    dipole = PointDipole([0.6, -0.8], second.at)
    expected = -((radius / (radius**2 - abs(w2) ** 2)) ** 2) / (4 * np.pi)
    assert screened_self_energy(CIRCLE, dipole) == pytest.approx(expected, rel=1e-12)
    central = LineMultipole(3 + 4j, 100, CIRCLE.center)
    expected = -25 / (400 * np.pi * radius**200)
    assert screened_self_energy(CIRCLE, central) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("order", [0, 1, 4])
def test_mutual_energy_is_the_quadrature_of_one_field_round_the_other_source(order):
    first, n, strength = source_of(TALL, order, 0.8 - 1.7j, (0.3, -0.4)), 3, 0.5 + 2j
    second = LineMultipole(strength, n, TALL.to_world([-0.1, 0.3]))
    circle = np.exp(2j * np.pi * np.arange(128) / 128)
    points = second.at + 0.4 * np.column_stack([circle.real, circle.imag])
    exact = solve_exactly(Conductor(TALL, cavity=True, applied=first))
    for part in ("total", "applied", "induced"):
        taylor = 2 * np.mean(exact.potential(points, part=part) / (0.4 * circle) ** n)
        for pair in ((first, second), (second, first)):
            found = screened_mutual_energy(TALL, *pair, part=part)
            assert found == pytest.approx((strength * taylor).real, rel=1e-11)


def test_energies_add_up_and_scale_with_very_unequal_strengths():
    charge, dipole = PointCharge(1.5, (0.9, -1)), PointDipole([0.3, -0.8], (0.1, -1.6))
    both = solve_exactly(Conductor(WIDE, cavity=True, applied=[charge, dipole])).interaction_energy
    own = screened_self_energy(WIDE, charge) + screened_self_energy(WIDE, dipole)
    mutual = screened_mutual_energy(WIDE, charge, dipole, part="induced")
    assert own + mutual == pytest.approx(both, rel=1e-12)
    faint = LineMultipole(3e-31 - 8e-31j, 1, dipole.at)
    ratio = screened_mutual_energy(WIDE, charge, faint) / screened_mutual_energy(
        WIDE, charge, dipole
    )
    assert 1e30 * ratio == pytest.approx(1, rel=1e-13)


INSIDE = PointCharge(1, WIDE.center)
NEIGHBOURS = [LineMultipole(1, 100, (x, 0)) for x in (0, 1e-3)]


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: CharacteristicMultipole(Ellipsoid(3, 2, 1), 1), InputError, "give an Ellipse"),
        (lambda: CharacteristicMultipole(WIDE, 0), InputError, "order is 0"),
        (lambda: CharacteristicMultipole(Ellipse(1e-9, 2e-9), 20), LimitError, "unit of length"),
        (lambda: CharacteristicMultipole(WIDE, 1).surface_density([9, 9]), InputError, "away from"),
        (lambda: CharacteristicMultipole(WIDE, 1).focal_density([0, 1.7]), InputError, "the foci"),
        (lambda: CharacteristicMultipole(CIRCLE, 1).focal_density(0), UndefinedError, "no focal"),
        (lambda: induced_multipoles(WIDE, UniformField([1j, 0]), 2), InputError, "in turn"),
        (lambda: induced_multipoles(WIDE, ExponentialPotential(900), 2), InputError, "not finite"),
        (lambda: induced_multipoles(WIDE, INSIDE, 2), InputError, "inside the conductor"),
        (lambda: screened_self_energy(WIDE, PointCharge(1, (9, 9))), InputError, "outside"),
        (lambda: screened_self_energy(WIDE, PointCharge(1j, WIDE.center)), InputError, "a real"),
        (lambda: screened_self_energy(WIDE, PointCharge(1, (0, 0, 0))), InputError, "in 2D"),
        (lambda: screened_mutual_energy(WIDE, INSIDE, [INSIDE]), InputError, "a source is"),
        (lambda: screened_mutual_energy(WIDE, INSIDE, INSIDE), InputError, 'part="induced"'),
        (lambda: screened_mutual_energy(Ellipse(2, 1), *NEIGHBOURS), LimitError, "overflows"),
    ],
)
def test_bad_requests(call, kind, message):
    with pytest.raises(kind, match=message):
        call()
