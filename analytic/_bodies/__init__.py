"""Ellipsoids, and bodies of other shapes."""
