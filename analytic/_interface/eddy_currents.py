"""What a solver may ask of a problem of eddy currents, beyond its public names."""

from .._base.types import Floats, Values
from .._eddy_currents.exact import ExactEddyCurrents
from .._eddy_currents.problem import EddyCurrent


def applied_field(problem: EddyCurrent) -> Values:
    """A uniform H0, with three entries for a cylinder too; zero for any other."""
    return problem._field


def is_uniform(problem: EddyCurrent) -> bool:
    """Whether the applied field is, or there is none."""
    return problem._is_uniform


def applied_at(problem: EddyCurrent, points: Floats) -> Values:
    """H0 at rows of points, shape (n, 3)."""
    return problem._applied_at(points)


def applied_potential(problem: EddyCurrent, points: Floats) -> Values:
    """psi in H0 = -grad psi."""
    return problem._applied_potential(points)


def is_axial(problem: EddyCurrent) -> bool:
    """Whether this is a cylinder in a field along its axis."""
    return problem._is_axial


def diffusion_time(problem: EddyCurrent) -> complex:
    """The conductivity times the permeability of the medium: a time per area."""
    return problem._diffusion


def medium_permeability(problem: EddyCurrent) -> float:
    """In the problem's units."""
    return problem._medium_permeability


def relative_permeability(problem: EddyCurrent) -> complex:
    """Of the body, relative to the medium."""
    return problem._relative_permeability


def susceptibility_of(problem: EddyCurrent) -> complex:
    """The relative permeability less one, with all its digits."""
    return problem._susceptibility


def in_field(exact: ExactEddyCurrents, field: Values) -> ExactEddyCurrents:
    """The solution in another applied field, from the same assembly."""
    return exact._in_field(field)
