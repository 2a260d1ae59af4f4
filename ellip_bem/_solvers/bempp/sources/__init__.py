"""Given charges and currents, by boundary elements."""
