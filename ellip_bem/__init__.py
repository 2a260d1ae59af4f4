"""Exact fields of ellipsoids, elliptic disks and cylinders, for testing BEM and FEM solvers.

The names are in __init__.pyi. They load on first use, so that importing the package, as pytest
does for its plugin, is free.
"""

from pathlib import Path as _Path

import lazy_loader as _lazy

from . import _old_pickles

__version__ = "0.2.0"

# In a clone with no symbolic links, analytic and meshes are plain files here, and folders above.
if _Path(__file__).with_name("analytic").is_file():
    __path__.append(str(_Path(__file__).parents[1]))

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
