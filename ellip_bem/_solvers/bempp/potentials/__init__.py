"""Conduction and screening, with the potential and its flux as unknowns on every surface."""
