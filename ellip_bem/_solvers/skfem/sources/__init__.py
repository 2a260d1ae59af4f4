"""Given charges and currents, by finite elements."""
