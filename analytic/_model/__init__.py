"""What every problem and every solution is."""

from .accuracy import (
    CANCELS,
    Doubt,
    ExactPotential,
    ExactSolution,
    hold_in_range,
    hold_series,
    hold_to,
    relative_noise,
)
from .fields import FIELD_NAMES, PARTS, POTENTIAL_FIELDS, SIDES, FieldInfo
from .potential import PotentialSolution, TotalField, TotalTraces
from .problem import DEFAULT_TOLERANCE, VACUUM, Medium, OneBodyProblem, Problem, Units, checked_body
from .solution import PartOfField, PartOfTrace, Solution, plain
