"""Galerkin's method, for layers that are not confocal and for a conductor near planes."""
