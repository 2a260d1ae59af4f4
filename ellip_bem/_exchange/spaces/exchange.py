"""Which library a space or a result belongs to."""

from typing import Any

from ..._measure.target import Target
from ...analytic._base.types import Floats, Values
from ...meshes._cells.reference import Cell
from .libraries import is_a
from .of_dolfinx import dolfinx_cells, dolfinx_function
from .of_ngsolve import ngsolve_cells, ngsolve_function


def library_function(target: Target, space: Any) -> Any:
    """The exact field as a function in the space, or None if that is of neither library."""
    if is_a(space, "ngsolve", "FESpace"):
        return ngsolve_function(target, space)
    return dolfinx_function(target, space) if is_a(space, "dolfinx", "FunctionSpace") else None


def library_cells(source: Any) -> tuple[Cell, Floats, Values] | None:
    """A function, or a pair (space, expression), as separate cells; None for anything else."""
    if is_a(source, "ngsolve", "GridFunction"):
        source = source.space, source
    elif is_a(source, "dolfinx", "Function"):
        source = source.function_space, source
    if not is_expression(source):
        return None
    return (ngsolve_cells if is_a(source[0], "ngsolve", "FESpace") else dolfinx_cells)(*source)


def is_expression(given: Any) -> bool:
    """Whether it is a space, which gives the mesh and the degree, and an expression on that."""
    if not isinstance(given, list | tuple) or len(given) != 2:
        return False
    space, expression = given
    if is_a(space, "ngsolve", "FESpace"):
        return is_a(expression, "ngsolve", "CoefficientFunction")
    return is_a(space, "dolfinx", "FunctionSpace") and is_a(expression, "ufl", "Expr")
