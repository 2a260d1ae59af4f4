"""What a solver may ask of given charges and currents, beyond their public names."""

from .._sources.charges import Charges
from .._sources.currents import Currents
from .._sources.problems import GivenProblem


def carrier_of(problem: GivenProblem) -> Charges | Currents:
    """The distribution itself, in vacuum and rationalised units."""
    return problem._carrier
