"""The system of surfaces that stands for a problem, and the degree that it may reach."""

from collections.abc import Sequence

from ..._base import LimitError
from ..._bodies.ellipsoids import Body
from ..._engines.spherical.surface import Surface
from ..problems import ElectrostaticProblem
from .conditions import Between, Condition
from .planes import Mirrors
from .system import TRIAL_DEGREES, Node, System

MAX_LAYERS = 50  # For this many, `_MAX_WORK` still allows degree 48.
# Both the time and the memory go as layers * degree^4.
_MAX_WORK = 3.3 * 96**4


def system_of(problem: ElectrostaticProblem) -> System:
    """For nested layers, or for a conductor near planes."""
    materials, bodies = [*problem._permittivities, None], problem.bodies
    conditions = [Between(*materials[k : k + 2]) for k in range(len(bodies))]
    if not problem._planes:
        return nested(bodies, conditions)
    mirrors = Mirrors(surface := Surface(bodies[0]), problem._planes)
    return System([Node(surface, conditions[0])], mirrors.top, [mirrors])


def nested(bodies: Sequence[Body], conditions: Sequence[Condition]) -> System:
    """Each body within the one before it."""
    if (count := len(bodies)) > MAX_LAYERS:
        raise LimitError(
            f"there are {count} layers that are not confocal; the limit is {MAX_LAYERS}, "
            "so merge some, or make them confocal"
        )
    parents = [None, *range(count - 1)]
    top = max(degree for degree in TRIAL_DEGREES if count * degree**4 <= _MAX_WORK)
    return System(list(map(Node, map(Surface, bodies), conditions, parents)), top)
