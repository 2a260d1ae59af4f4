"""Boundary elements in the plane: Galerkin's method on line segments."""
