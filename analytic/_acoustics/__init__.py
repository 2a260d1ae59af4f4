"""Acoustic scattering."""
