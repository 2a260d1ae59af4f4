"""The meshes, spaces and functions of NGSolve and DOLFINx, neither of which is a dependency."""

from .exchange import is_expression, library_cells, library_function
from .of_dolfinx import to_dolfinx
from .of_ngsolve import to_ngsolve
