"""A gas bubble that pulsates in an incompressible liquid."""
