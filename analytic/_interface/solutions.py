"""What the upper floors may ask of any solution, beyond its public names."""

from collections.abc import Mapping

from .._base.types import Floats, Integers, Side
from .._model.fields import FieldInfo
from .._model.solution import Solution


def solution_fields(solution: Solution) -> Mapping[str, FieldInfo]:
    """Its methods that take points, which are those of its problem."""
    return solution._fields


def natural_scale(solution: Solution, quantity: str) -> float:
    """The size against which an observable or a field is measured when it vanishes."""
    return solution._natural_scale(quantity)


def regions_of(solution: Solution, points: Floats, side: Side) -> Integers:
    """How many of the nested bodies hold each point."""
    return solution._regions(points, side)
