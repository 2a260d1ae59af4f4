"""Naming a solver's mistake. One is named only if making it on purpose reproduces the data."""
