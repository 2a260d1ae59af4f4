"""Steady currents within nested conductors, such as a head."""
