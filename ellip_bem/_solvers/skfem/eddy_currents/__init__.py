"""Eddy currents, by finite elements."""
