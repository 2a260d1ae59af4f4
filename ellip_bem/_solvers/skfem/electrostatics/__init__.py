"""Conductors, dielectrics and layers, by finite elements."""
