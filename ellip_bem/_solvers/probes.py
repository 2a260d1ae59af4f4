"""Reading fields: their errors at the fixed points of a study, and their traces."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._measure.convergence import relative_error
from ..analytic import Body, Problem, Solution
from ..analytic._base.quadrature import sphere_mean_rule
from ..analytic._base.types import Floats, Values
from ..analytic._bodies.arrangement import envelope, innermost, regions_at
from ..analytic._interface.bodies import outer_radius, surface_distances, surface_points
from ..analytic._interface.problems import hollow_regions, natural_scale
from ..analytic._waves.problem import resolving_degree


def probes(problem: Problem) -> Floats:
    """Fixed points well away from the surfaces, around the body and within its core."""
    directions = sphere_mean_rule(problem.dimension, 4 if problem.dimension == 3 else 10)[0]
    bodies, outer = problem.bodies, envelope(problem.bodies)
    shells = {0: surface_points(outer.confocal(2 * outer_radius(outer) ** 2), directions)}
    shells |= {k + 1: surface_points(bodies[k], 0.4 * directions) for k in innermost(bodies)}
    if 0 in hollow_regions(problem) and len(bodies) > 1:
        shells[1] = _amid(bodies)
    return np.concatenate([shells[k] for k in shells if k not in hollow_regions(problem)])


def _amid(bodies: Sequence[Body]) -> Floats:
    """Of some points between an enclosure and its members, those farthest from every surface."""
    directions = sphere_mean_rule(bodies[0].dimension, 8)[0]
    points = np.vstack([surface_points(bodies[0], k / 10 * directions) for k in range(1, 10)])
    clearances = np.min([surface_distances(body, points) for body in bodies], axis=0)
    return points[np.argsort(-clearances * (regions_at(bodies, points) == 1), kind="stable")[:20]]


def far_directions(problem: Any) -> Floats:
    """Enough of them to show every lobe of a far field."""
    size = problem.wavenumber * outer_radius(problem.bodies[0])
    return sphere_mean_rule(problem.dimension, 2 * resolving_degree(size, 1e-2))[0]


def errors_at(
    points: Floats, solution: Solution, exact: Solution, names: Iterable[str], **options: Any
) -> dict[str, float]:
    """The relative error of each named method, called with the points and the options."""
    errors = {}
    for name in names:
        found, wanted = (getattr(one, name)(points, **options) for one in (solution, exact))
        errors[name] = relative_error(found, wanted, natural_scale(exact, name))
    return errors


def along_normals(values: Values, normals: Floats) -> Values:
    """The trace of a field: its values as they are, or the normal part of its gradients."""
    return values if values.ndim == 1 else (values * normals).sum(axis=1)
