"""The system of surfaces that stands for a problem, and the degree that it may reach."""

from collections.abc import Sequence

from ..._base import LimitError
from ..._bodies.ellipsoids import Body
from ..._engines.ellipse_surface import surface_of
from ..problems import ElectrostaticProblem
from .conditions import Between, Condition
from .planes import Mirrors
from .system import Node, System, trial_degrees

MAX_LAYERS = 50  # For this many, `_MAX_WORK` still allows degree 48.
# Both the time and the memory go as layers * degree^4, or as layers * (2 degree)^2 in 2D.
_MAX_WORK = 3.3 * 96**4


def system_of(problem: ElectrostaticProblem) -> System:
    """For nested layers, or for a conductor near planes."""
    materials, bodies = [*problem._permittivities, None], problem.bodies
    conditions = [Between(*materials[k : k + 2]) for k in range(len(bodies))]
    if not problem._planes:
        return nested(bodies, conditions)
    mirrors = Mirrors(surface := surface_of(bodies[0]), problem._planes)
    return System([Node(surface, conditions[0])], mirrors.top, [mirrors])


def nested(bodies: Sequence[Body], conditions: Sequence[Condition]) -> System:
    """Each body within the one before it."""
    if (count := len(bodies)) > MAX_LAYERS:
        raise LimitError(
            f"there are {count} layers that are not confocal; the limit is {MAX_LAYERS}, "
            "so merge some, or make them confocal"
        )
    parents = [None, *range(count - 1)]
    nodes = list(map(Node, map(surface_of, bodies), conditions, parents))
    return System(nodes, top_for_shells(count, bodies[0].dimension))


def top_for_shells(count: int, dimension: int) -> int:
    """The degree that time and memory allow, for so many surfaces within others."""
    work = {one: one**4 if dimension == 3 else 4 * one**2 for one in trial_degrees(dimension)}
    return max(degree for degree in work if count * work[degree] <= _MAX_WORK)
