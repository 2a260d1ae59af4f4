"""What the upper floors may ask of steady conduction."""

from collections.abc import Sequence
from typing import Any

from .._base import Term


def conductivities_of(problem: Any) -> list[complex]:
    """Of each region, from the outside, where it is zero."""
    return problem._conductivities


def source_fields(problem: Any, materials: Sequence[complex]) -> list[tuple[Term, int]]:
    """Each point source's field in the material around it, with the region that holds it."""
    return [(one._term(materials[region]), region) for one, region in problem._sources]
