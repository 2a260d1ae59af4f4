from fractions import Fraction

import numpy as np
import pytest
from support import error

import ellip_bem as eb
from ellip_bem.analytic._base.polynomials.division import divided
from ellip_bem.analytic._base.polynomials.evaluation import PolynomialField
from ellip_bem.analytic._base.polynomials.harmonic import poisson_solution, solid_harmonic
from ellip_bem.analytic._base.polynomials.parser import parse_polynomial
from ellip_bem.analytic._base.polynomials.text import polynomial_text
from ellip_bem.analytic._base.quadrature import sphere_mean_rule


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("-x^2 + 2^3^2*y - -z", lambda x, y, z: -(x**2) + 512 * y + z),
        ("3/4*x*y**2/1.5e1 - .5", lambda x, y, z: x * y**2 / 20 - 0.5),
        ("(x + 2j*y)^3/(1+1j)", lambda x, y, z: (x + 2j * y) ** 3 / (1 + 1j)),
        ("sqrt(3/pi)*z\n\N{MINUS SIGN} 2^-2*x", lambda x, y, z: np.sqrt(3 / np.pi) * z - x / 4),
        ("+".join(["x*z"] * 5000), lambda x, y, z: 5000 * x * z),
    ],
    ids=range(5),
)
def test_text_means_what_python_would_make_of_it(text, function):
    points = np.random.default_rng(0).normal(size=(300, 3))
    assert (
        error(PolynomialField(parse_polynomial(text, "p")).value(points), function(*points.T))
        < 1e-15
    )


def test_cancelling_monomials_keep_their_digits():
    field = PolynomialField(parse_polynomial("(x - 1000.1)^6", "p"))
    exact = float((Fraction(1003.5) - Fraction("1000.1")) ** 6)
    assert error(field.value(np.array([[1003.5, 0, 0]])), [exact]) < 1e-14


def test_solid_harmonics_are_orthonormal_and_poisson_solutions_exact():
    points, weights = sphere_mean_rule(3, 12)
    values = np.array(
        [
            PolynomialField(solid_harmonic(n, m)).value(points)
            for n in range(7)
            for m in range(-n, n + 1)
        ]
    )
    assert error(4 * np.pi * (values * weights) @ values.T, np.eye(49)) < 1e-13
    density = parse_polynomial("x^4*y^2*z - 0.3*y^5 + 1", "p")
    assert not poisson_solution(density, 1).laplacian() + density


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x^2 + y", "not harmonic: its Laplacian has the term 2"),
        ("x^3/3 - 0.999999*x*y^2", "not harmonic"),
        ("2x", "at character 2; write products with"),
        ("x*w", "has 'w'"),
        ("x^0.5", "whole powers"),
        ("1/x", "divide only"),
        ("x/0", "divide only"),
        ("(x + y", "match brackets"),
        ("", "has nothing"),
        ("__import__('os')", "use x, y, z"),
        ("x^61", "top degree is 60"),
        ("((9^999)^999)^999", "thousands of digits"),
        ("1e999999", "out of range"),
        ("(" * 500 + "x" + ")" * 500, "nested"),
        (3, "as text"),
    ],
    ids=range(15),
)
def test_bad_potentials(text, message):
    with pytest.raises(eb.InputError, match=message):
        eb.PolynomialPotential(text)


def test_rounded_coefficients_are_harmonic_enough():
    applied = eb.PolynomialPotential("0.3333333333333333*x^3 - x*y^2")
    solution = eb.solve(eb.Dielectric(eb.Ellipsoid(3, 2, 1), 1, applied=applied))
    assert error(solution.potential([1.0, 0.5, 0.2]), 1 / 3 - 0.25) < 1e-14


def test_text_is_read_back_exactly_or_to_its_digits():
    polynomial = parse_polynomial("-x^3/7 + (2 - 1j/3)*y*z - 1j + 1e-40*z + y", "f")
    assert not parse_polynomial(polynomial_text(polynomial), "f") - polynomial
    assert polynomial_text(polynomial, digits=3) == (
        "-0.143*x^3 + 2*y*z - 0.333*1j*y*z + y + 1e-40*z - 1j"
    )
    assert polynomial_text(polynomial * 0) == "0"


def test_division_by_a_quadric():
    polynomial, square, factor = (
        parse_polynomial(text, "f") for text in ("(x - 2*y + z/3 + 1j)^7", "1 - x^2/5", "y^2")
    )
    quotient, remainder = divided(polynomial, 1, square)
    assert not quotient * (factor - square) + remainder - polynomial
    assert not remainder.derivative(1, 2)
