"""Ellipsoids, and bodies of other shapes."""

import lazy_loader

# Pickles of release 0.1 look here.
__getattr__ = lazy_loader.attach(__name__, (), {"ellipsoids": ["Disk", "Ellipse", "Ellipsoid"]})[0]
