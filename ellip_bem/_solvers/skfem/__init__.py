"""The finite element twin of the exact solutions, on scikit-fem."""
