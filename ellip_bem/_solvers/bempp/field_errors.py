"""Errors of a twin's fields against the exact solution, for `Twin.field_errors`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._check.judging import Judgement, judge
from ..._measure.convergence import relative_error
from ..._measure.field import Block, Data
from ..._measure.target import Target
from ...analytic import Problem, Solution
from ...analytic._base.quadrature import sphere_mean_rule
from ...analytic._base.types import Floats, Values
from ...analytic._interface.bodies import outer_radius, surface_points
from ...analytic._interface.problems import hollow_regions
from ...analytic._interface.solutions import natural_scale
from ...meshes import Mesh
from ...meshes._cells.reference import CELLS


def probes(problem: Problem) -> Floats:
    """Fixed points well away from the surfaces, around the body and within its core."""
    directions, outer, core = sphere_mean_rule(3, 4)[0], problem.bodies[0], problem.bodies[-1]
    shells = [
        (0, surface_points(outer.confocal(2 * outer_radius(outer) ** 2), directions)),
        (len(problem.bodies), surface_points(core, 0.4 * directions)),
    ]
    return np.concatenate(
        [points for region, points in shells if region not in hollow_regions(problem)]
    )


def errors_at(
    points: Floats, solution: Solution, exact: Solution, names: Sequence[str], **options: Any
) -> dict[str, float]:
    """The relative error of each named method, called with the points and the options."""
    errors = {}
    for name in names:
        found, wanted = (getattr(one, name)(points, **options) for one in (solution, exact))
        errors[name] = relative_error(found, wanted, natural_scale(exact, name))
    return errors


def judged_on_triangles(surfaces: Sequence[Mesh], values: Values, target: Target) -> Judgement:
    """Boundary data with one value on each triangle. The result has `error` (L2) and `norms`."""
    points = np.concatenate([surface.corners for surface in surfaces]).reshape(-1, 3)
    block = Block(CELLS["triangle"], np.arange(len(points)).reshape(-1, 3), values)
    return judge(Data("bem", target.quantity, points, [block], None), target)
