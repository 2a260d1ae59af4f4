"""Formulas of the literature that are offered for their own sake."""
