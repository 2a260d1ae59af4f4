"""Dyson's integral: the potential of a polynomial density with any edge power."""
