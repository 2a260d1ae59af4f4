"""What point sources feel of the induced field, from which the energy and the force follow.

Only the reaction field is evaluated. The sources' own singular fields enter pair by pair, so a
force between two of them that Newton's third law cancels is never formed. Results are lists of
summands, whose sizes tell how much rounding is left in their sum.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._base import Term, TermSum
from .._base.types import Values
from .problems import ElectrostaticProblem
from .sources import PointDipole, SingularField


class Reaction(NamedTuple):
    """The induced potential in a region: level + uniform + sum(smooth) + sum(share * source).

    A neutral source feels nothing of a constant, and no force in a uniform field, except for their
    rounding. So those two are kept apart, and meet only the net charge.
    """

    smooth: Sequence[Term]
    shares: Sequence[complex]  # For each source, of its field in the medium.
    level: complex = 0.0
    uniform: Term = TermSum([])


def felt(
    source: SingularField, term: Term, clearance: float, gradient: bool, radii: int = 1
) -> Values:
    """Summands of int rho u, or of int rho grad u, for a u that is smooth within `clearance`."""
    place = np.array([source.at])
    if not source._order:
        return source._net_charge * term.at(place, "outside", gradient)
    if isinstance(source, PointDipole) and not gradient:
        return source.dipole * term.at(place, "outside", True)[0]
    return felt_on_average(source, term, clearance, gradient, radii)


def felt_on_average(
    source: SingularField, term: Term, clearance: float, gradient: bool, radii: int = 1
) -> Values:
    """The same from the mean over a sphere, which is kinder to a discrete field than one point."""
    points, charges = source._shell(clearance, radii)
    return (charges * term.at(points, "outside", gradient).T).T


def felt_by_sources(
    problem: ElectrostaticProblem,
    reaction_in: Callable[[int], Reaction],
    gradient: bool,
    exact: bool,
) -> list[Values]:
    """Summands of the induced potential or gradient over the sources' charge, less self-terms."""
    sources, medium = problem._sources, problem._medium_permittivity
    reactions = {region: reaction_in(region) for region in {region for _, region in sources}}
    feel, terms = felt if exact else felt_on_average, []
    for source, region in sources:
        clearance = min(map(source._clearance, problem.bodies))
        density = problem._layers[region - 1]._density if region else None
        radii = density.degree // 2 + 2 if density else 1
        smooth = [*reactions[region].smooth, *[reactions[region].uniform] * (not gradient)]
        terms += [feel(source, one, clearance, gradient, radii) for one in smooth]
    for region, reaction in reactions.items():
        own = [source for source, home in sources if home == region]
        place, net = np.array([own[0].at]), sum(source._net_charge for source in own)
        constant = reaction.uniform.at(place, "outside", True) if gradient else [reaction.level]
        terms.append(net * np.array(constant))
    for (i, (one, here)), (j, (other, there)) in itertools.combinations(enumerate(sources), 2):
        # Two sources feel the same potential of each other, and opposite gradients.
        share = reactions[here].shares[j] + (-1) ** gradient * reactions[there].shares[i]
        if share and (distance := math.dist(one.at, other.at)):
            terms.append(share * felt(one, other._term(medium), distance, gradient))
    return terms
