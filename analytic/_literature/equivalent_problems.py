"""Exact answers that go beside the numerical ones for a body of any shape."""

from typing import Any

from .._base import Frozen, InputError, validate
from .._bodies.ellipsoids import Body
from .._bodies.shapes.polygon import Polygon
from .._bodies.shapes.shape import Shape
from .._electrostatics.problems import Conductor
from .._methods import solve_exactly
from .._model import Problem


def with_equivalent_ellipsoid(problem: Problem) -> Problem:
    """The same problem with each shape replaced by its `equivalent_ellipsoid`.

    Parameters
    ----------
    problem : Problem

    Returns
    -------
    Problem
        It has an exact solution, which approximates that of the given one.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"the problem is {validate.shown(problem)}; give one from load(...)")
    return _replaced(problem)


def capacitance_bounds(problem: Problem) -> tuple[float, float]:
    """The capacitances of an inscribed and a circumscribed ellipsoid, for a conductor alone.

    A conductor that holds another has the larger capacitance, so these enclose the true value.

    Parameters
    ----------
    problem : Conductor

    Returns
    -------
    tuple of float
        The lower bound and the upper one, in the problem's units.

    Examples
    --------
    >>> low, high = capacitance_bounds(Conductor(Cube(1)))
    >>> bool(low < 4 * np.pi * 0.66067815 < high)
    True
    """
    alone = isinstance(problem, Conductor) and not problem._features & {"2d", "cavity", "planes"}
    if not alone or problem.medium.permittivity.imag:
        raise InputError(
            f"the problem is {validate.shown(problem)}; bounds on capacitance are for a "
            "conductor alone in 3D, in a medium without loss"
        )
    body = problem.bodies[0]

    def capacitance(bound: Body | None) -> float:
        if bound is None:
            return 0.0
        conductor = Conductor(bound, medium=problem.medium, units=problem.units)
        return float(solve_exactly(conductor).values["capacitance"])

    if not isinstance(body, Shape):
        return capacitance(body), capacitance(body)
    return capacitance(body.inscribed_ellipsoid), capacitance(body.circumscribed_ellipsoid)


def _replaced(value: Any) -> Any:
    """Problems and layers are made again from their arguments, so that they are checked again."""
    if isinstance(value, Shape | Polygon):
        return value.equivalent_ellipsoid
    if isinstance(value, tuple):
        return tuple(map(_replaced, value))
    if isinstance(value, Frozen) and (isinstance(value, Problem) or hasattr(value, "body")):
        return type(value)(**{k: _replaced(one) for k, one in value._arguments.items()})
    return value
