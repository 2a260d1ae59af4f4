"""Spherical harmonics on the reference sphere, and the layers that they carry."""
