"""Compiled spheroidal coordinates, harmonics and sums.

A point lies on one spheroid of the family, with polar and equatorial semi-axes a and b, where
a^2 - b^2 = s. There z = a cos(theta) and rho = b sin(theta). Nothing is divided by the focal
distance, so spheres need no branch. The radial functions p ~ r^n and q ~ r^(-n-1) obey

    p_(n+1) = a p_n - s k_n p_(n-1),    q_(n-1) = a q_n - s k_(n+1) q_(n+1),
    p_(n+1) q_n - s k_(n+1) q_(n+1) p_n = 1,    k_n = (n^2 - m^2) / (4 n^2 - 1).

The first two are the recurrence of P_n^m and Q_n^m in the degree (DLMF 14.10.3), rescaled.
"""

import math

import numpy as np

from .._base.compiled import compiled, two_product, two_sum
from .._base.types import Floats, Integers

POLAR, EQUATORIAL, COSINE, SINE, AZIMUTH = range(5)
_ROUNDING = 2.0**-52


@compiled
def coordinates(points: Floats, focal_square: float) -> Floats:
    """Rows (a, b, cos theta, sin theta, azimuth). The focal disk is taken from above."""
    result = np.empty((len(points), 5))
    focus = math.sqrt(abs(focal_square))
    for i in range(len(points)):
        x, y, z = points[i, 0], points[i, 1], points[i, 2]
        exponent = math.frexp(max(abs(x), abs(y), abs(z), focus))[1]
        unit, rho = math.ldexp(1.0, exponent), math.hypot(x, y)
        # r^2 - |s| in twice the precision, since it cancels near the foci.
        excess, error = -math.ldexp(abs(focal_square), -2 * exponent), 0.0
        for length in (x / unit, y / unit, z / unit):
            square, square_error = two_product(length, length)
            excess, lost = two_sum(excess, square)
            error += lost + square_error
        excess += error
        across, along = (rho, abs(z)) if focal_square >= 0 else (abs(z), rho)
        spread = math.hypot(excess, 2 * (focus / unit) * (across / unit))
        root = unit * math.sqrt((spread + abs(excess)) / 2)
        if excess > 0:
            minor, minor_share = root, across / root
        else:
            minor, minor_share = (across * (focus / root), root / focus) if root else (0.0, 0.0)
        major = math.hypot(minor, focus)
        major_share = along / major if major else 1.0
        if focal_square >= 0:
            a, b, cosine, sine = major, minor, major_share, minor_share
        else:
            a, b, cosine, sine = minor, major, minor_share, major_share
        result[i] = a, b, -cosine if z < 0 else cosine, sine, math.atan2(y, x)
    return result


@compiled
def _coupling(degree: int, order: int) -> float:
    return (degree * degree - order * order) / (4.0 * degree * degree - 1)


@compiled
def _legendre(place: Floats, degree: int, order: int) -> Floats:
    """Y_nm at zero azimuth, for n from `order` to `degree`, by DLMF 14.10.3 normalised."""
    values = np.empty(degree - order + 1)
    square = (2.0 if order else 1.0) / (4 * math.pi)
    for k in range(1, order + 1):
        square *= 1 + 0.5 / k
    values[0] = math.sqrt(square) * place[SINE] ** order
    below = 0.0
    for i in range(1, len(values)):
        weight = math.sqrt(_coupling(order + i, order))
        values[i] = (place[COSINE] * values[i - 1] - below) / weight
        below = weight * values[i - 1]
    return values


@compiled
def _regular_radial(a: float, focal_square: float, degree: int, order: int) -> float:
    """p / b^m."""
    below, value = 0.0, 1.0
    for n in range(order, degree):
        below, value = value, a * value - focal_square * _coupling(n, order) * below
    return value


@compiled
def _exterior_radial(a: float, b: float, degree: int, order: int) -> float:
    """b^m q / (2n+1), where q / (2n+1) = 2^-n C(2n, n+m) int_0^inf cosh(mt) / (a + b cosh t)^(n+1).

    Heine's integrand is positive and has no pole within pi/2 of the real axis, so the trapezoid
    rule is as good beside the focal set, where recurrences stall, as it is far away.
    """
    binomial = 1.0
    for k in range(1, degree - order + 1):
        binomial *= (degree + order + k) / (2 * k)
    step = 0.45 / math.sqrt(degree + 4)
    total, node = 0.0, 0
    while True:
        growth = math.exp(node * step / 2)  # Its square may overflow where b is tiny.
        rising = b * growth * growth / 2
        bottom = a + rising + b / growth / growth / 2
        term = (rising / bottom) ** order * (1 / bottom) ** (degree + 1 - order)
        total += term * (1 + math.exp(-2 * order * node * step)) if node else term
        if not term >= 1e-19 * total:
            return binomial * total * step / 2
        node += 1


@compiled
def harmonics(
    places: Floats, focal_square: float, degree: int, order: int, exterior: bool
) -> Floats:
    """Harmonics without their factor in the azimuth.

    Powers of two are kept apart, so that only a result that is out of range overflows.
    """
    result = np.full(len(places), np.nan)
    for i in range(len(places)):
        a, b = places[i, POLAR], places[i, EQUATORIAL]
        size = math.frexp(a + b)[1]
        width, width_exponent = math.frexp(b)
        a, b = math.ldexp(a, -size), math.ldexp(b, -size)
        angular = _legendre(places[i], degree, order)[-1]
        if not exterior:
            radial = _regular_radial(a, math.ldexp(focal_square, -2 * size), degree, order)
            exponent = width_exponent * order + size * (degree - order)
            result[i] = math.ldexp(radial * width**order * angular, exponent)
        elif b > 0:
            radial = _exterior_radial(a, b, degree, order)
            exponent = -width_exponent * order - size * (degree + 1 - order)
            result[i] = math.ldexp(radial / width**order * angular, exponent)
    return result


@compiled
def _radial_products(inner: Floats, outer: Floats, s: float, degree: int, order: int) -> Floats:
    """p_n(inner) q_n(outer) for n from `order` to `degree`, from ratios that cannot overflow."""
    a = outer[POLAR]
    products = np.empty(degree - order + 1)
    # q_(n+1) / q_n is a continued fraction, in which an error shrinks by |s| / (a + b)^2 a step.
    shrinkage = math.log(abs(s) / (a + outer[EQUATORIAL]) ** 2) if s else -math.inf
    fall = 2 / (a + outer[EQUATORIAL])
    for n in range(degree + 2 + int(-40 / shrinkage), order - 1, -1):
        fall = 1 / (a - s * _coupling(n + 2, order) * fall)
        if n <= degree:
            products[n - order] = s * _coupling(n + 1, order) * fall
    # `share` is p_n(inner) / p_n(outer), and `rise` is p_(n+1)(outer) / p_n(outer).
    below, share, rise = 0.0, (inner[EQUATORIAL] / outer[EQUATORIAL]) ** order, 1.0
    for n in range(order, degree + 1):
        pull = s * _coupling(n, order) / rise
        rise = a - pull
        products[n - order] = share / (rise - products[n - order])
        below, share = share, (inner[POLAR] * share - pull * below) / rise
    return products


@compiled
def _step_error(place: Floats, degree: int) -> float:
    """The roundings that a step of the recurrences costs: most near the axis and the segment."""
    slenderness = place[POLAR] / place[EQUATORIAL] if place[EQUATORIAL] else math.inf
    return min(degree, 1 / place[SINE]) + min(degree, slenderness)


@compiled
def green_sums(
    inner: Floats, outer: Floats, focal_square: float, degrees: Integers
) -> tuple[Floats, Floats]:
    """The sum of regular times exterior harmonics for each pair, and its rounding error."""
    totals, roundings = np.zeros(len(inner)), np.zeros(len(inner))
    for i in range(len(inner)):
        degree, lost = degrees[i], 0.0
        for order in range(degree + 1):
            radial = _radial_products(inner[i], outer[i], focal_square, degree, order)
            angular = _legendre(inner[i], degree, order) * _legendre(outer[i], degree, order)
            turn = math.cos(order * (inner[i, AZIMUTH] - outer[i, AZIMUTH]))
            for n in range(order, degree + 1):
                term = radial[n - order] * angular[n - order] / (2 * n + 1)
                totals[i], error = two_sum(totals[i], term * turn)
                lost += error
                steps = 2 + _step_error(inner[i], n) + _step_error(outer[i], n)
                roundings[i] += _ROUNDING * (8 + n * steps / 2) * abs(term)
        totals[i] += lost
    return totals, roundings
