"""What the upper floors may ask of any problem, beyond its public names."""

from .._model.problem import Problem


def has_exact(problem: Problem) -> bool:
    """Whether there is an exact solution: bodies of other shapes have none."""
    return problem._has_exact


def features_of(problem: Problem) -> set[str]:
    """What a solver must be able to do here, beyond the plain problem of this kind."""
    return problem._features


def hollow_regions(problem: Problem) -> set[int]:
    """Regions, from 0 for the exterior, that hold no field and so need no mesh."""
    return problem._hollow_regions


def room_around(problem: Problem, exterior: str) -> float:
    """How far a mesh's outer boundary of that shape may reach, in longest semi-axes."""
    return problem._room(exterior)


def vacuum_permittivity(problem: Problem) -> float:
    """In the problem's units."""
    return problem._vacuum_permittivity
