"""Conductors and dielectrics side by side, in the open or within an enclosure."""
