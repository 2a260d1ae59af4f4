"""Polynomial sources as layers on a surface, by algebra alone.

Every step treats each degree and parity on its own, so a multipole that vanishes stays exactly
zero. Results are polynomials in the direction s = x / axes, unless they say otherwise.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from .._base.polynomials import (
    ONE,
    Polynomial,
    X,
    Y,
    Z,
    divided,
    matching_harmonic,
    other_squares,
    poisson_solution,
    split_harmonic,
)
from .._bodies.frames import scaled, with_squares_scaled
from .._engines.dyson.moments import Axes, inverses, rising, shortest


def _digits(axes: Axes, degree: int) -> int:
    """On a thin body the modes of one degree differ in strength by a power of its aspect ratio."""
    return 50 + math.ceil(degree * (2 + 2 * math.log10(max(axes) / min(filter(None, axes)))))


def layer_charge(reduced: Sequence[Polynomial], axes: Axes) -> Polynomial:
    """The charge per solid angle of the layer with these reduced moments.

    R_n(k) = H(axes k) modulo k^2 fixes a harmonic H, and the charge is 2^n (d/2)_n H(s) over the
    full solid angle. On a flat body, the part that is odd across it comes times the zero axis.
    """
    dimension, squares = len(axes), [*(axis**2 for axis in axes), Fraction(1)][:3]
    plain, across, parts = [Fraction(1)] * dimension, shortest(axes), []
    for (rank, parity), part in (item for one in reduced for item in one.classes().items()):
        harmonic = matching_harmonic(
            part, plain, lambda h: with_squares_scaled(h, squares), across, _digits(axes, rank)
        )
        odd_axes = math.prod(map(pow, inverses(axes), parity))
        parts.append(harmonic * (2**rank * rising(Fraction(dimension, 2), rank) * odd_axes))
    return Polynomial.sum(parts) * (1 / Fraction(2 * (dimension - 1) * math.pi))


def flat_densities(charge: Polynomial, axes: Axes) -> tuple[Polynomial, Polynomial]:
    """f and g in x: the layers f (1 - m^2)^(-1/2) of charge and g (1 - m^2)^(1/2) of dipoles."""
    across = shortest(axes)
    linear = divided(charge, across, ONE - other_squares(across, len(axes)))[1]
    linear *= 2 * math.prod(inverses(axes))
    odd = linear.derivative(across)
    return scaled(linear - odd * (X, Y, Z)[across], inverses(axes)), scaled(odd, inverses(axes))


def grounded_potential(density: Polynomial, axes: Axes) -> Polynomial:
    """In x: the polynomial with -Lap u = density that vanishes on the surface."""
    across, weights = shortest(axes), inverses(axes, 2)
    particular = scaled(poisson_solution(density, across), axes)
    pending, harmonics = particular.classes(), []
    cone, digits = other_squares(across, len(axes)) * -1, _digits(axes, particular.degree)
    while pending:
        degree, parity = key = max(pending)
        if part := pending.pop(key):
            harmonics.append(matching_harmonic(part, weights, lambda h: h, across, digits))
            # What is left is r^2 times a lower part, and r = 1 on the surface.
            if lower := divided(part - harmonics[-1], across, cone)[0]:
                key = degree - 2, parity
                pending[key] = lower + pending.get(key, Polynomial())
    return scaled(particular - Polynomial.sum(harmonics), inverses(axes))


def equivalent_dipoles(charge: Polynomial, axes: Axes) -> Polynomial:
    """The double layer with the outside field of a neutral charge per solid angle.

    By Green's identity it is the harmonic function whose flux is that charge. The map keeps the
    degree of a spherical harmonic, so the leading terms decide it.
    """
    weights, volume = inverses(axes, 2), math.prod(axes)

    def flux(harmonic: Polynomial) -> Polynomial:
        terms = (harmonic.derivative(i) * (X, Y, Z)[i] * weights[i] for i in range(len(axes)))
        return Polynomial.sum(terms) * volume

    leading = (
        matching_harmonic(part, weights, flux, shortest(axes), _digits(axes, degree))
        for (degree, _), part in charge.classes().items()
    )
    return Polynomial.sum(split_harmonic(part, len(axes))[0] for part in leading)
