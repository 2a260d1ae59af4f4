import math

import mpmath as mp
import numpy as np
import pytest
from scipy.special import factorial, factorial2

from ellip_bem.analytic import (
    spheroidal_convergence_ratio,
    spheroidal_conversion,
    spheroidal_green_function,
    spheroidal_harmonic,
)
from ellip_bem.analytic._base.errors import AccuracyWarning, InputError, LimitError

POINT = np.array([0.7, -0.4, 0.9])


def legendre_derivative(n, m, x):
    terms = (
        (-1) ** k * math.comb(n, k) * math.comb(2 * n - 2 * k, n) * math.perm(n - 2 * k, m)
        * x ** (n - 2 * k - m)
        for k in range((n - m) // 2 + 1)
    )  # fmt: skip
    return mp.fsum(terms) / 2**n


def second_kind(n, m, xi, root):
    """Q_n^m, with root^2 = xi^2 - 1, by upward recurrences that hundreds of digits can afford."""
    below, value = 0, mp.acoth(xi)
    for k in range(n):
        below, value = value, ((2 * k + 1) * xi * value - (k * below if k else 1)) / (k + 1)
    above = n * (xi * value - below) / root
    for k in range(m):
        value, above = above, (n - k) * (n + k + 1) * value - 2 * (k + 1) * xi / root * above
    return value


@mp.workdps(450)
def reference(point, n, order, s, kind):
    """From xi and eta, in high precision. Oblate families have imaginary c."""
    (x, y, z), m, c = map(mp.mpf, point), abs(order), mp.sqrt(mp.mpf(s))
    total = x**2 + y**2 + z**2 + s
    a = mp.sqrt((total + mp.sqrt(total**2 - 4 * z**2 * s)) / 2)
    b, eta = mp.sqrt(a**2 - s), z / a
    norm = mp.sqrt((2 if m else 1) * (2 * n + 1) * mp.fac(n - m) / mp.fac(n + m) / (4 * mp.pi))
    wave = (mp.sin if order < 0 else mp.cos)(m * mp.atan2(y, x))
    angular = norm * (mp.hypot(x, y) / b) ** m * legendre_derivative(n, m, eta) * wave
    if kind == "regular":
        radial = b**m * c ** (n - m) * legendre_derivative(n, m, a / c)
        return float(mp.re(radial * angular * mp.fac(n - m) / mp.fac2(2 * n - 1)))
    radial = (-1) ** m * second_kind(n, m, a / c, b / c) / c ** (n + 1)
    return float(mp.re(radial * angular * mp.fac2(2 * n - 1) / mp.fac(n + m)))


@mp.workdps(30)
def test_the_reference_has_mpmaths_legendre_function():
    for xi, root in [(mp.mpf(1.25), 0.75), (mp.mpc(0, -0.75), -1.25j)]:
        assert abs(second_kind(4, 3, xi, root) / mp.legenq(4, 3, xi, type=3) - 1) < 1e-20


PLACES = {
    "prolate": (POINT, 0.8),
    "oblate": (-POINT, -1.7),
    "nearly spherical, prolate": (POINT, 1e-14),
    "nearly spherical, oblate": (POINT, -1e-14),
    "far": (1e4 * POINT, 2.0),
    "beside the segment": ([1e-7, 2e-7, -0.6], 1.3),
    "beside a focus": ([1e-9, 2e-9, math.sqrt(1.3) + 1e-9], 1.3),
    "above the disk": ([0.3, 0.5, 1e-11], -1.3),
    "beside the rim": ([0.6 * 1.1, 0.8 * 1.1 + 1e-10, -1e-10], -1.21),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["regular", "exterior"])
@pytest.mark.parametrize("place", PLACES)
def test_harmonics_match_mpmath(place, kind):
    point, s = PLACES[place]
    for n, m in [(0, 0), (1, -1), (4, 1), (7, -4), (25, 0), (25, 24)]:
        expected = reference(point, n, m, s, kind)
        found = spheroidal_harmonic(point, n, m, s, kind=kind)
        assert found == pytest.approx(expected, rel=2e-13, abs=0)


@pytest.mark.parametrize("kind", ["regular", "exterior"])
@pytest.mark.parametrize(("order", "s"), [(3, 0.8), (-120, -1.7), (200, 0.8)])
def test_harmonics_at_the_highest_degree(order, s, kind):
    found = spheroidal_harmonic(POINT, 200, order, s, kind=kind)
    assert found == pytest.approx(reference(POINT, 200, order, s, kind), rel=1e-12, abs=0)


def test_spherical_limit_layout_and_scale():
    points = np.random.default_rng(0).normal(size=(3, 4, 5))
    x, y, z = points
    regular = spheroidal_harmonic(points, 2, -1, 0, axis=0)
    np.testing.assert_allclose(regular, math.sqrt(15 / (4 * np.pi)) * y * z, rtol=1e-12)
    exterior = spheroidal_harmonic(points, 2, -1, 0, kind="exterior", axis=0)
    np.testing.assert_allclose(exterior, regular / 5 / (x**2 + y**2 + z**2) ** 2.5, rtol=1e-14)
    for scale in (1e-9, 1e9):
        found = spheroidal_harmonic(scale * POINT, 9, 2, -(scale**2), kind="exterior") * scale**10
        assert found / spheroidal_harmonic(POINT, 9, 2, -1, kind="exterior") == pytest.approx(
            1, 1e-13
        )


def test_harmonics_on_the_focal_sets():
    on_segment = [[0, 0, 0.3], [0, 0, 1], [np.nan, 0, 0]]
    assert np.isnan(spheroidal_harmonic(on_segment, 2, 0, 1, kind="exterior")).all()
    assert np.isnan(spheroidal_harmonic([0, 0, 0], 0, 0, 0, kind="exterior"))
    assert spheroidal_harmonic([0, 0, 0], 0, 0, 0) == pytest.approx((4 * np.pi) ** -0.5, 1e-15)
    assert spheroidal_harmonic([0, 0, 0.3], 1, 0, 1) == pytest.approx(0.3 * (0.75 / np.pi) ** 0.5)
    on_disk = spheroidal_harmonic([0.3, 0.5, 0], 4, 1, -1.3, kind="exterior")
    assert on_disk == pytest.approx(reference([0.3, 0.5, 1e-30], 4, 1, -1.3, "exterior"), 1e-13)


def test_published_table_of_exterior_harmonics():
    """Table 1 of Farafonov et al., for d = 1.2, with the misprinted exponent at l = 3 mended."""
    xi, eta = 1.46993, 0.78555
    point = 0.6 * np.array([math.sqrt((xi**2 - 1) * (1 - eta**2)), 0, xi * eta])
    printed = {
        0: [0.3900814, 0.2341019, 0.08613011, 0.004518139, -0.02429159, -0.02418647],
        1: [0.1975872, 0.08954966, 0.03688383, 0.01164599, 0.001289191],
    }
    for m, column in printed.items():
        found = [spheroidal_harmonic(point, n, m, 0.36, kind="exterior") for n in range(m, 6)]
        np.testing.assert_allclose(found / published_scales(5, m), column, atol=3e-6)


def on_spheroids(rng, s, minors):
    directions = rng.normal(size=(len(minors), 3))
    directions[:6] = [[0, 0, 1], [1e-3, 0, -1], [1, 0, 0], [0, 1, 1e-3], [1, 1, 1], [1, 1, 1]]
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return directions * np.sqrt(minors[:, None] ** 2 + [max(-s, 0), max(-s, 0), max(s, 0)])


@pytest.mark.slow
@pytest.mark.parametrize("tolerance", [1e-2, 1e-6, 1e-12])
@pytest.mark.parametrize("s", [1.3, -1.3, 0, 1e-13, -1e-13])
def test_green_estimate_bounds_the_true_error(s, tolerance):
    rng = np.random.default_rng(1)
    minors = rng.uniform(0, 2, 60) * rng.choice([0, 1e-6, 1], 60)
    inner = on_spheroids(rng, s, minors)
    outer = on_spheroids(rng, s, 1.1 * minors + 0.6 + 10 ** rng.uniform(-3, 6, 60) * (minors < 1))
    points, sources = np.vstack([inner[:30], outer[30:]]), np.vstack([outer[:30], inner[30:]])
    found = spheroidal_green_function(points, sources, s, tolerance=tolerance)
    errors = np.abs(4 * np.pi * np.linalg.norm(points - sources, axis=1) * found.value - 1)
    assert (errors <= found.error_estimate).all()
    assert 1e-4 * tolerance < errors.max() < found.error_estimate.max() <= tolerance


@pytest.mark.parametrize("s", [1.0, 1e-4, -1.0])
def test_green_estimate_covers_the_rounding_near_the_axis(s):
    rng = np.random.default_rng(2)
    inner = rng.normal(size=(20, 3)) * (1e-5, 1e-5, 1)
    inner[:, 2] = rng.uniform(1, 1.2, 20)
    with pytest.warns(AccuracyWarning, match="the tolerance is 1e-16"):
        found = spheroidal_green_function(inner, 1.13 * inner, s, tolerance=1e-16)
    errors = np.abs(4 * np.pi * np.linalg.norm(1.13 * inner - inner, axis=1) * found.value - 1)
    assert (errors < found.error_estimate).all()
    assert found.error_estimate.max() < 1e-12


def test_green_function_is_the_sum_of_the_public_harmonics():
    inner = [0.2, 0.3, -0.1]
    found = spheroidal_green_function(2 * POINT, inner, -0.4, tolerance=1e-2)
    total = sum(
        spheroidal_harmonic(inner, n, m, -0.4)
        * spheroidal_harmonic(2 * POINT, n, m, -0.4, kind="exterior")
        for n in range(found.degree + 1)
        for m in range(-n, n + 1)
    )
    assert found.value == pytest.approx(total, rel=1e-14, abs=0)
    grid = spheroidal_green_function(np.ones((4, 1, 3)), np.full((5, 3), 0.1), 0.5)
    assert grid.value.shape == grid.degree.shape == (4, 5)


@pytest.mark.parametrize("s", [0.5, -0.5])
def test_slow_green_series_warns_and_still_bounds_its_error(s):
    with pytest.warns(AccuracyWarning, match="good only to"):
        found = spheroidal_green_function(POINT, 0.975 * POINT, s)
    assert found.degree == 1000
    assert abs(found.value * 0.1 * np.pi * np.linalg.norm(POINT) - 1) < found.error_estimate < 1e-2
    with pytest.raises(LimitError, match="does not converge by degree 1000"):
        spheroidal_green_function(POINT, -POINT, s)


def published_scales(degree, m):
    n = np.arange(m, degree + 1)
    return factorial2(2 * n + 1) / (2 * n + 1) / factorial(n - m)


def test_published_matrices():
    """Eqs. (31), (32), (46), (47), (55) and (56), with sqrt(21)/20 for a misprinted sqrt(21)/8."""
    d, other = 1.3, 0.7
    s, change = d**2 / 4, other**2 - d**2
    printed = {  # The diagonal and the second subdiagonal.
        (0, s, 0): ([1, 1, 3 / 2, 5 / 2], -(d**2) * np.sqrt([5, 21]) / 8),
        (0, 0, s): ([1, 1, 2 / 3, 2 / 5], d**2 * np.sqrt([5, 21]) / [12, 20]),
        (1, s, 0): ([1, 3, 15 / 2, 35 / 2], -(d**2) * np.sqrt([14, 6]) * [3 / 8, 15 / 8]),
        (1, 0, s): ([1, 1 / 3, 2 / 15, 2 / 35], d**2 * np.sqrt([14, 6]) / [20, 28]),
        (0, s, other**2 / 4): ([1] * 4, change * np.sqrt([5, 21]) / 8),
        (1, s, other**2 / 4): ([1] * 4, change * np.sqrt([14, 6]) * [3 / 8, 5 / 8]),
    }
    for (m, source, target), (diagonal, below) in printed.items():
        rows, columns = (published_scales(m + 3, m) ** bool(one) for one in (source, target))
        regular = spheroidal_conversion(m + 3, m, source, target)
        exterior = spheroidal_conversion(m + 3, m, target, source, kind="exterior")
        for found in (regular, exterior.T):
            expected = np.diag(diagonal) + np.diag(below, -2)
            np.testing.assert_allclose(rows[:, None] * found / columns, expected, rtol=1e-14)


@mp.workdps(120)
def test_entries_are_rounded_once_where_the_sums_cancel():
    n, low, m, source, target = 121, 3, 2, 0.9, 1.1
    total = mp.fsum(
        mp.mpf(-source) ** ((n - j) // 2) * mp.mpf(target) ** ((j - low) // 2)
        * mp.fac2(n + j - 1) / (mp.fac2(n - j) * mp.fac2(j - low) * mp.fac2(j + low + 1))
        for j in range(low, n + 1, 2)
    )  # fmt: skip
    norms = [
        mp.sqrt((2 * k + 1) * mp.fac(k + m) * mp.fac(k - m)) / mp.fac2(2 * k + 1) for k in (n, low)
    ]
    expected = total * (2 * n + 1) * norms[0] / norms[1]
    assert spheroidal_conversion(n, m, source, target)[n - m, low - m] == float(expected)


def series_terms(point, n, m, source, target, degree, kind="exterior"):
    row = spheroidal_conversion(degree, m, source, target, kind=kind)[n - abs(m)]
    degrees = range(abs(m), degree + 1)
    return row * [spheroidal_harmonic(point, k, m, target, kind=kind) for k in degrees]


FAMILIES = [
    (0.8, 0),
    (0, 0.8),
    (-0.6, 0),
    (0, -0.6),
    (0.8, 0.3),
    (0.3, 0.8),
    (0.5, -0.4),
    (-0.5, 0.4),
    (-0.7, -0.2),
    (-0.2, -0.7),
]


@pytest.mark.parametrize(("source", "target"), FAMILIES)
def test_conversions_reproduce_the_harmonics(source, target):
    for kind, degree in (("regular", 7), ("exterior", 60)):
        total = series_terms(1.6 * POINT, 7, -2, source, target, degree, kind).sum()
        expected = spheroidal_harmonic(1.6 * POINT, 7, -2, source, kind=kind)
        assert total == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(("source", "target"), FAMILIES)
def test_terms_go_as_the_convergence_ratio(source, target):
    point = 0.55 * POINT
    ratio = spheroidal_convergence_ratio(point, source, target)
    sizes = np.abs(series_terms(point, 0, 0, source, target, 80)) / ratio ** np.arange(81)
    # What is left is a power of the degree, from 0 to -2, and the degree grows threefold.
    assert 3**-2 < sizes[60:].max() / sizes[20:41].max() < 1.2


def test_a_core_harmonic_diverges_within_a_nonconfocal_shell():
    core, shell = 0.9**2 - 0.2**2, 1.3**2 - 1.2**2
    points = np.array([(1.2, 0, 0.05), (0.4, 0, 0.05)])
    exact = spheroidal_harmonic(points, 1, 0, core, kind="exterior")
    sums = [series_terms(point, 1, 0, core, shell, 61).sum() for point in points]
    errors, ratios = np.abs(sums / exact - 1), spheroidal_convergence_ratio(points, core, shell)
    assert errors[0] < 1e-12 < 1e8 < errors[1]
    assert ratios[0] < 1 < ratios[1]


def test_convergence_ends_at_the_focal_sets():
    assert spheroidal_convergence_ratio([0, 0, 0.9], 0.81, -0.3) == pytest.approx(1, 1e-15)
    assert spheroidal_convergence_ratio([0, 0.9, 0], -0.81, 0.3) == pytest.approx(1, 1e-15)
    assert all(spheroidal_convergence_ratio([0, 0, 0.2], s, 0.7) >= 1 for s in np.arange(7) / 10)
    assert spheroidal_convergence_ratio([0, 0, 0], 1, 0) == np.inf
    assert spheroidal_convergence_ratio(POINT, 0.4, 0.4) == 0


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: spheroidal_harmonic(POINT, 201, 0, 1), InputError, "degree is 201"),
        (lambda: spheroidal_harmonic(POINT, 2, -3, 1), InputError, "order is -3"),
        (lambda: spheroidal_harmonic(POINT, 2, 0, 1j), InputError, "give a real number"),
        (lambda: spheroidal_harmonic(POINT, 2, 0, 1e70), LimitError, "unit of length"),
        (lambda: spheroidal_harmonic(POINT, 2, 0, 1, kind="exteriour"), InputError, "did you mean"),
        (lambda: spheroidal_harmonic([1, 2], 2, 0, 1), InputError, "shape"),
        (lambda: spheroidal_harmonic(1e9 * POINT, 50, 0, 1), LimitError, "overflows"),
        (lambda: spheroidal_conversion(50, 0, 1e18, 0), LimitError, "overflows"),
        (lambda: spheroidal_green_function(np.ones((2, 3)), np.eye(3), 1), InputError, "broadcast"),
        (lambda: spheroidal_green_function(POINT, [0, np.inf, 0], 1), InputError, "give finite"),
        (lambda: spheroidal_green_function(POINT, POINT, 1), LimitError, "further apart"),
        (lambda: spheroidal_green_function([0, 0, 0], [0, 0, 0.5], 1), LimitError, "further apart"),
    ],
)
def test_bad_requests(call, error, message):
    with pytest.raises(error, match=message):
        call()
