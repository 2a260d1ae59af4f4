"""Polynomials in x, y, z: exact algebra, parsing, and evaluation without cancellation."""

from .algebra import ONE, Polynomial, Powers, X, Y, Z, monomials, quadratic
from .division import divided, matching_harmonic, on_null_cone, other_squares
from .harmonic import (
    multipole_kernel,
    poisson_solution,
    solid_harmonic,
    spherical_parts,
    split_harmonic,
)
from .parser import parse_polynomial
from .tensors import MAX_RANK, symmetric_tensor
from .text import polynomial_text
