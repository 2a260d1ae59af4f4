"""The table of methods, the driver, and the wrapped solvers."""
