"""What a solver may ask of given charges and currents, beyond their public names."""

from collections.abc import Sequence

from .._sources.charges import Charges
from .._sources.currents import Currents
from .._sources.problems import GivenProblem


def carrier_of(problem: GivenProblem) -> Charges | Currents:
    """The distribution itself, in vacuum and rationalised units."""
    return problem._carrier


def scalar_parts(problem: GivenProblem) -> Sequence[Charges]:
    """The charges of one layer each whose potentials make up the problem's field."""
    carrier = problem._carrier
    return carrier.components if isinstance(carrier, Currents) else carrier.parts
