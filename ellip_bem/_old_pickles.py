"""Release 0.1 pickled classes under the names of private modules, some of which have gone.

Each of those gets an empty module, which imports a class only when a pickle asks for it.
"""

import importlib
import sys
from functools import partial
from types import ModuleType

# For each module that has gone: where its classes are now, and their names.
_MOVED = {
    "_check.hints": ("_reports.records", "Hint"),
    "analytic._acoustics.bubble": ("analytic", "Bubble"),
    "analytic._maxwell.waveguide": ("analytic", "Coupling WaveguideMode"),
    "analytic._polynomials": ("analytic", ""),
    "analytic._polynomials.algebra": (
        "analytic._base.polynomials.algebra",
        "Polynomial _GaussianInteger",
    ),
    "analytic._problem": ("analytic", "Medium"),
    "analytic._shapes": ("analytic", ""),
    "analytic._shapes.chart": ("analytic._bodies.shapes.chart", "Chart"),
    "analytic._shapes.mesh_body": ("analytic", "MeshBody"),
    "analytic._shapes.standard": (
        "analytic",
        "Cube Cylinder Octahedron SquarePlate Superellipsoid Tetrahedron Torus TwoSpheres",
    ),
}


def _moved_class(home: str, names: str, name: str) -> object:
    if name not in names.split():
        raise AttributeError(name)
    return getattr(importlib.import_module(f"ellip_bem.{home}"), name)


for _old, _now in _MOVED.items():
    _module = sys.modules[f"ellip_bem.{_old}"] = ModuleType(f"ellip_bem.{_old}")
    vars(_module)["__getattr__"] = partial(_moved_class, *_now)
