"""Waves across a cylinder, where sound and both polarizations of light are one scalar problem."""
