"""Polynomials in x, y, z: exact algebra, parsing, and evaluation without cancellation."""
