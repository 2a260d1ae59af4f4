"""Conductors, dielectrics and layers, by boundary elements."""
