"""What the upper floors may ask of any solution, beyond its public names."""

from .._base.types import Floats, Integers, Side
from .._model.solution import Solution


def natural_scale(solution: Solution, quantity: str) -> float:
    """The size against which an observable or a field is measured when it vanishes."""
    return solution._natural_scale(quantity)


def regions_of(solution: Solution, points: Floats, side: Side) -> Integers:
    """How many of the nested bodies hold each point."""
    return solution._regions(points, side)
