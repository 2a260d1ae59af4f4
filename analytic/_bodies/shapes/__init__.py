"""Bodies of any shape, which have no exact solution."""
