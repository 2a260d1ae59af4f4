"""Electromagnetic waves, by boundary elements."""
