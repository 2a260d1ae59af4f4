"""The exact boundary operators, and the study of a user's operator against them."""

import json

import numpy as np
import pytest
from scipy.special import ellipe, gammaln
from support import BODY, DISK, ELLIPSE, error, on_surface
from test_given_sources import random_density

import ellip_bem as eb
from ellip_bem._exchange import bempp_library as library
from ellip_bem._solvers.panels import layer_field
from ellip_bem._study.operators import study_operator
from ellip_bem.analytic import BoundaryOperator
from ellip_bem.analytic._base.polynomials.algebra import monomials
from ellip_bem.analytic._base.quadrature import sphere_mean_rule

NAMES = ("V", "K", "K'", "W")


def as_polynomial(body, values_at, degree):
    """The text of the polynomial of a degree that has these values on the surface."""
    points, count = on_surface(body, 200), len(body.axes)
    powers = [k for n in range(degree + 1) for k in monomials(n, count)]
    local = np.pad(body.to_local(points), [(0, 0), (0, 3 - body.dimension)])
    matrix, values = np.prod(local[:, None] ** np.array(powers), axis=-1), values_at(points)
    coefficients = np.linalg.lstsq(matrix, values, rcond=1e-10)[0]
    assert error(matrix @ coefficients, values) < 1e-12
    return " + ".join(
        f"({c})*x^{i}*y^{j}*z^{k}" for c, (i, j, k) in zip(coefficients, powers, strict=True)
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("body", [BODY, ELLIPSE])
def test_calderons_identities(body, seed):
    """V W = 1/4 - K^2, and K V = V K'."""
    single, double, adjoint, hyper = (BoundaryOperator(body, name) for name in NAMES)
    f, points = random_density(body, 4, seed), on_surface(body, 10, 7)

    def after(outer, inner):
        weighted = inner in (adjoint, hyper)
        image = as_polynomial(body, lambda x: inner.apply(f, x) / inner.weight(x) ** weighted, 4)
        return outer.apply(image, points)

    assert (
        error(after(single, hyper), double.density(f, points) / 4 - after(double, double)) < 1e-11
    )
    assert error(after(double, single), after(single, adjoint)) < 1e-11


@pytest.mark.parametrize(
    ("body", "name"),
    [(body, name) for body in (BODY, ELLIPSE) for name in NAMES] + [(DISK, "V"), (DISK, "W")],
)
@pytest.mark.parametrize("degree", [0, 3])
def test_eigenpairs(body, name, degree):
    operator, points = BoundaryOperator(body, name), on_surface(body, 10, 7)
    values, harmonics = operator.eigenvalues(degree), operator.harmonics(degree, points)
    counts = {
        "ellipsoid": 2 * degree + 1,
        "ellipse": 1 + (degree > 0),
        "disk": degree + (name == "V"),
    }
    assert harmonics.shape == (10, len(values)) == (10, counts[body.shape])
    edge = not body.closed and name == "W"
    for index, value in enumerate(values):
        f = as_polynomial(
            body,
            lambda x, k=index: operator.harmonics(degree, x)[:, k] * operator.weight(x) ** edge,
            degree,
        )
        expected = value * harmonics[:, index] * operator.weight(points) ** (name in ("K'", "W"))
        assert operator.apply(f, points) == pytest.approx(expected, rel=1e-10, abs=1e-11)


@pytest.mark.parametrize("degree", [0, 1, 60])
def test_the_eigenvalues_of_a_sphere(degree):
    n, body = degree, eb.Ellipsoid(2, 2, 2)
    known = [4 / (2 * n + 1), *[-0.5 / (2 * n + 1)] * 2, n * (n + 1) / (2 * n + 1) / 4]
    for name, value in zip(NAMES, known, strict=True):
        found = BoundaryOperator(body, name).eigenvalues(n)
        assert found == pytest.approx(np.full(2 * n + 1, value), rel=1e-12)


@pytest.mark.parametrize("degree", [1, 2, 31])
def test_the_eigenvalues_of_a_circular_disk(degree):
    """Wolfe's, for the associated Legendre functions of each order m."""
    n, m = degree, np.abs(np.arange(-degree, degree + 1))
    halves = np.array([n + m + 1, n - m + 1]) / 2
    ratios = np.exp((gammaln(halves) - gammaln(halves + 0.5)).sum(axis=0))
    even = (n + m) % 2 == 0
    for name, known in (("V", ratios[even] / 4), ("W", 1 / ratios[~even])):
        found = BoundaryOperator(eb.Disk(1, 1), name).eigenvalues(n)
        assert np.sort(found) == pytest.approx(np.sort(known), rel=1e-12)


def test_the_elliptic_crack():
    """Green and Sneddon: the opening sqrt(1 - m^2) needs the uniform load E(e) / (2 b)."""
    found = BoundaryOperator(DISK, "hypersingular").apply("1", on_surface(DISK))
    assert found == pytest.approx(np.full(20, ellipe(1 - (0.9 / 1.4) ** 2) / 1.8), rel=1e-13)


def test_harmonics_are_orthonormal():
    rays, weights = sphere_mean_rule(3, 26)
    points, operator = BODY.to_world(rays * BODY.axes), BoundaryOperator(BODY, "V")
    values = np.concatenate([operator.harmonics(n, points.T, axis=0) for n in (11, 13)])
    assert error((values * weights) @ values.T, np.eye(50)) < 1e-13


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: BoundaryOperator(DISK, "K"), "vanishes on a disk"),
        (lambda: BoundaryOperator(BODY, "single"), "did you mean 'single_layer'"),
        (lambda: BoundaryOperator(BODY, "V").eigenvalues(101), "from 0 to 100"),
        (lambda: BoundaryOperator(BODY, "V").apply(["x"], [0, 0, 0]), "density is"),
        (lambda: study_operator("V", collocation), "give BoundaryOperator"),
        (
            lambda: study_operator(BoundaryOperator(BODY, "V"), lambda mesh, u: None),
            "returned None",
        ),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(eb.InputError, match=message):
        call()


def collocation(mesh, u):
    return layer_field(mesh.corners, u(mesh.centroids), mesh.points, "outside")[:, 0]


def test_a_study_passes_a_right_operator_and_explains_a_wrong_one():
    operator = BoundaryOperator(BODY, "V")
    report = study_operator(operator, collocation, levels=3, max_error=0.02)
    assert report.passed, str(report)
    assert report.order["image"] == pytest.approx(2, abs=0.2)
    assert json.dumps(report.as_dict()["problem"])
    wrong = study_operator(operator, lambda mesh, u: 4 * np.pi * collocation(mesh, u), "x*y + 1", 2)
    assert not wrong.passed
    assert "about 4 pi" in wrong.hints[0].message


def by_bempp(name):
    def apply(mesh, u):
        bempp, grid = library.bempp(), eb.to_bempp(mesh)
        constant = name in ("single_layer", "adjoint_double_layer")
        with library.quietly():
            space = bempp.function_space(grid, *(("DP", 0) if constant else ("P", 1)))
            made = getattr(bempp.operators.boundary.laplace, name)(
                space, space, space, device_interface=library.chosen_backend(None)
            )
            return bempp.GridFunction(
                space, coefficients=(made * u.grid_function(space)).coefficients
            )

    return apply


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["single_layer", "double_layer", "adjoint_double_layer", "hypersingular"]
)
@pytest.mark.bem
def test_the_four_operators_of_bempp(name):
    report = study_operator(BoundaryOperator(BODY, name), by_bempp(name), levels=3, max_error=0.1)
    assert report.passed, str(report)


@pytest.mark.slow
def test_the_plugin(pytester):
    pytester.makepyfile("""
        import ellip_bem as eb

        OPERATOR = eb.BoundaryOperator(eb.Ellipsoid(1, 1, 1), "K")

        def test_right(assert_operator_converges):
            assert_operator_converges(OPERATOR, lambda mesh, u: -u(mesh.points) / 6, "x", 3)

        def test_wrong(assert_operator_converges):
            assert_operator_converges(OPERATOR, lambda mesh, u: u(mesh.points) / 6, "x", 2)
    """)
    result = pytester.runpytest_subprocess()
    result.assert_outcomes(passed=1, failed=1)
    result.stdout.fnmatch_lines(["Hint (sign)*"])
