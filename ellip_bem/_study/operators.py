"""`study_operator`: a user's boundary operator against the exact one, on finer and finer meshes."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._exchange.adapters import grid_function
from .._solvers.external import name_of
from ..analytic._base import InputError, validate
from ..analytic._base.types import ArrayLike, Values
from ..analytic._bodies.ellipsoids import Body
from ..analytic._model import Problem
from ..analytic._sources.application import Application, Image
from ..analytic._sources.operators import BoundaryOperator
from ..analytic._sources.problems import checked_polynomial
from ..meshes import Mesh
from .report import StudyReport
from .running import study


class OperatorDensity:
    """The density that a user's operator is to act on.

    Call it with points, shape (..., 3) or (3, ...) with `axis=0`, for its values at the nearest
    points of the true surface.
    """

    def __init__(self, solution: "Image") -> None:
        self._solution = solution

    def __call__(self, points: ArrayLike, *, axis: int = -1) -> Values:
        """Its values at the nearest points of the true surface, shape (...).

        Parameters
        ----------
        points : array_like, shape (..., 3)
        axis : int
            The axis that holds the coordinates: -1 or 0.
        """
        return self._solution.density(points, axis=axis)

    def grid_function(self, space: Any) -> Any:
        """The density as a bempp-cl `GridFunction`.

        Parameters
        ----------
        space : bempp-cl function space
            DP0, DP1 or P1.
        """
        return grid_function(self._solution, space, "density")


def study_operator(
    operator: BoundaryOperator,
    implementation: Callable[[Mesh, OperatorDensity], Any],
    density: str | None = None,
    levels: int | None = None,
    *,
    min_order: float | None = None,
    max_error: float | None = None,
    progress: bool | None = None,
) -> StudyReport:
    """Apply a user's operator on meshes that halve in size, and compare with the exact one.

    Parameters
    ----------
    operator : BoundaryOperator
    implementation : function
        Called as `implementation(mesh, u)`, where `u(points)` gives the density and
        `u.grid_function(space)` gives it to bempp-cl. It returns the operator applied to u: values
        on the mesh's points or cells, a bempp-cl `GridFunction`, or anything that `check` takes.
    density : str, optional
        The polynomial f of `BoundaryOperator`. The default is a quadratic with no symmetry.
    levels : int, optional
        How many meshes; 4 by default.
    min_order, max_error : float, optional
        Bounds on the relative L2 error, which the report calls "image". By default its order must
        be within 0.3 of 2 for V and K at the points, and of 1 for values on cells and for K' and W.
    progress : bool, optional
        As for `solve`.

    Returns
    -------
    StudyReport
    """
    if not isinstance(operator, BoundaryOperator):
        raise InputError(
            f'operator is {validate.shown(operator)}; give BoundaryOperator(body, "V")'
        )
    if not callable(implementation):
        raise InputError(
            f"implementation is {validate.shown(implementation)}; give a function of (mesh, u)"
        )
    given = _generic_density(operator.body) if density is None else density
    problem = Application(operator, checked_polynomial(given, "density", operator.body)[0])
    argument = OperatorDensity(Image(problem))

    def solver(_: Problem, mesh: Mesh) -> Any:
        result = implementation(mesh, argument)
        if result is None or isinstance(result, Mapping) or np.isscalar(result):
            raise InputError(
                f"{solver.__name__} returned {validate.shown(result)}; return the operator's "
                "values on the mesh's points or cells"
            )
        return result

    solver.__name__ = name_of(implementation)
    return study(
        problem, solver, levels, min_order=min_order, max_error=max_error, progress=progress
    )


def _generic_density(body: Body) -> str:
    x, y, *rest = (f"({name}/{axis!r})" for name, axis in zip("xyz", body.axes, strict=False))
    return " + ".join([f"0.5 + {x} - 0.7*{y} + 0.8*{x}*{y}", *(f"(0.6 + {y})*{z}" for z in rest)])
