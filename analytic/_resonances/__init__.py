"""Plasma resonances."""
