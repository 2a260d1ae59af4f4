"""What the upper floors may ask of any problem or solution, beyond its public names."""

import math
from collections.abc import Mapping

from .._base.types import Floats, Integers, Part, Side
from .._electrostatics.cluster.problem import Cluster
from .._electrostatics.problems import ElectrostaticProblem
from .._model import ExactSolution, FieldInfo, Problem, Solution


def fields_of(problem: Problem) -> Mapping[str, FieldInfo]:
    """The methods that take points, main one first."""
    return problem._fields


def parts_of(problem: Problem) -> tuple[Part, ...]:
    """The parts of its fields that are worth writing out."""
    return problem._parts


def default_side(problem: Problem) -> Side:
    """The side that its fields take if none is given."""
    return problem._default_side


def observables_of(problem: Problem) -> tuple[str, ...]:
    """Those of the exact solution. A wrapped solver may give fewer."""
    return problem._observables


def has_exact(problem: Problem) -> bool:
    """Whether there is an exact solution: bodies of other shapes have none."""
    return problem._has_exact


def features_of(problem: Problem) -> set[str]:
    """What a solver must be able to do here, beyond the plain problem of this kind."""
    return problem._features


def hollow_regions(problem: Problem) -> set[int]:
    """Regions, from 0 for the exterior, that hold no field and so need no mesh."""
    return problem._hollow_regions


def has_rim(problem: Problem) -> bool:
    """Whether some body is a disk or another sheet, at whose rim the field is singular."""
    return not all(body.closed for body in problem.bodies)


def interface_owner(problem: Problem, interface: int) -> str:
    """What a user calls the body of an interface, such as "layer 1"; empty if there is only one."""
    if isinstance(problem, Cluster):
        return f"member {interface - problem._first}" if interface >= problem._first else "the wall"
    return f"layer {interface}" * (len(problem.bodies) > 1)


def room_around(problem: Problem, exterior: str) -> float:
    """How far a mesh's outer boundary of that shape may reach, in longest semi-axes."""
    planes = problem._planes if isinstance(problem, ElectrostaticProblem) else None
    return planes._room(problem.bodies[0], exterior) if planes else math.inf


def vacuum_permittivity(problem: Problem) -> float:
    """In the problem's units."""
    return problem._vacuum_permittivity


def table_estimates(solution: Solution) -> dict[str, float]:
    """Its `error_estimates`, less those of exact fields, which may take most of the work."""
    if isinstance(solution, ExactSolution):
        return solution._estimates_of(solution.observables)
    return solution.error_estimates


def solution_fields(solution: Solution) -> Mapping[str, FieldInfo]:
    """Its methods that take points: its problem's, and any that only the exact solution has."""
    return solution._fields


def natural_scale(solution: Solution, quantity: str) -> float:
    """The size against which an observable or a field is measured when it vanishes."""
    return solution._natural_scale(quantity)


def regions_of(solution: Solution, points: Floats, side: Side) -> Integers:
    """The region of each point: k + 1 just inside interface k, and 0 outside them all."""
    return solution._regions(points, side)
