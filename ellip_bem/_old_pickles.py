"""Release 0.1 pickled classes under the names of private modules, some of which have gone.

Each of those gets an empty module, which imports a class only when a pickle asks for it.
"""

import importlib
import sys
from functools import partial
from types import ModuleType

_PACKAGE = "ellip_bem.analytic"
# For each module that has gone: where its classes are now, and their names.
_MOVED = {
    "_acoustics.bubble": ("", "Bubble"),
    "_maxwell.waveguide": ("", "Coupling WaveguideMode"),
    "_polynomials": ("", ""),
    "_polynomials.algebra": ("._base.polynomials.algebra", "Polynomial _GaussianInteger"),
    "_problem": ("", "Medium"),
    "_shapes": ("", ""),
    "_shapes.chart": ("._bodies.shapes.chart", "Chart"),
    "_shapes.mesh_body": ("", "MeshBody"),
    "_shapes.standard": (
        "",
        "Cube Cylinder Octahedron SquarePlate Superellipsoid Tetrahedron Torus TwoSpheres",
    ),
}


def _moved_class(home: str, names: str, name: str) -> object:
    if name not in names.split():
        raise AttributeError(name)
    return getattr(importlib.import_module(_PACKAGE + home), name)


for _old, _now in _MOVED.items():
    _module = sys.modules[f"{_PACKAGE}.{_old}"] = ModuleType(f"{_PACKAGE}.{_old}")
    vars(_module)["__getattr__"] = partial(_moved_class, *_now)
