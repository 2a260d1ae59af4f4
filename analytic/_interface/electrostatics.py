"""What a solver may ask of an electrostatic problem, beyond its public names."""

from typing import Any

from .._base import Term
from .._base.polynomials.evaluation import PolynomialField
from .._base.types import Floats, Values
from .._electrostatics.cluster.problem import Cluster
from .._electrostatics.layers import Layer
from .._electrostatics.planes import Planes
from .._electrostatics.problems import ElectrostaticProblem
from .._electrostatics.sources import SingularField


def layers_of(problem: ElectrostaticProblem) -> tuple[Layer, ...]:
    """Outermost first. One body is one layer."""
    return problem._layers


def conductor_of(problem: ElectrostaticProblem) -> Layer | None:
    """The innermost layer, if it conducts."""
    return problem._conductor


def is_cavity(problem: ElectrostaticProblem) -> bool:
    """Whether the field is within a conducting wall."""
    return problem._is_cavity


def planes_of(problem: ElectrostaticProblem) -> Planes | None:
    """Any conducting planes beside the body."""
    return problem._planes


def boundary_values_of(problem: ElectrostaticProblem) -> PolynomialField | None:
    """What the potential on the conductor has beyond its voltage."""
    return problem._boundary_values


def polarization_of(problem: ElectrostaticProblem) -> tuple[complex, ...] | None:
    """Any permanent polarization."""
    return problem._polarization


def permittivities_of(problem: ElectrostaticProblem) -> list[complex]:
    """Of the medium, then of each layer that is not a conductor."""
    return problem._permittivities


def region_materials(problem: Cluster) -> list[complex | None]:
    """The permittivity of each region, or None where it conducts."""
    return problem._materials


def conducting_members(problem: Cluster) -> list[int]:
    """Their interfaces."""
    return problem._conductors


def potentials_in_turn(exact: Any, points: Floats) -> Values:
    """For a cluster's exact solution, rows of the potential at points between the members.

    Each conductor in turn is at 1 and the rest at 0. With no enclosure there follow those in the
    applied potentials x, y and any z, with every conductor neutral.
    """
    return exact._in_turn(points)


def point_sources(problem: ElectrostaticProblem) -> list[tuple[SingularField, int]]:
    """Each point source, with the region that holds it."""
    return problem._sources


def source_term(source: SingularField, permittivity: complex) -> Term:
    """The field of a point source alone in that material."""
    return source._term(permittivity)


def free_charge(layer: Layer) -> PolynomialField:
    """The density of the free charge within a layer."""
    return layer._density_field
