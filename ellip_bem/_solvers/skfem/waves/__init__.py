"""Waves across a cylinder, by finite elements."""
