"""Polynomials within the unit ball or disk, in an orthogonal basis."""
