"""Errors, validation, polynomials, quadrature, compiling and threads."""
