"""Loading a library that may be missing, and knowing its objects without loading it."""

from importlib import import_module
from typing import Any

from ...analytic._base import BackendError, MeshError, validate
from ...meshes import Mesh

_CURES = {
    "ngsolve": "pip install ngsolve",
    "dolfinx": "install fenics-dolfinx 0.11 or later from conda-forge, and this package beside it",
}


def library(name: str, *modules: str) -> Any:
    """One of `_CURES`, with some of its modules loaded."""
    try:
        for module in modules:
            import_module(f"{name}.{module}")
        return import_module(name)
    except (ImportError, OSError) as error:
        raise BackendError(f"{name} cannot be loaded ({error}); {_CURES[name]}") from None


def is_a(given: object, package: str, name: str) -> bool:
    """Whether it is an instance of a class of a package."""
    return any(
        (one.__module__.partition(".")[0], one.__name__) == (package, name)
        for one in type(given).__mro__
    )


def checked_mesh(given: object) -> Mesh:
    """The argument, if it is one of our meshes."""
    if not isinstance(given, Mesh):
        raise MeshError(f"mesh is {validate.shown(given)}; give a Mesh, such as mesh(problem)")
    return given
