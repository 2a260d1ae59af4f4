"""What the upper floors may ask of a cavity's modes."""

from collections.abc import Mapping
from typing import Any

from .._base.types import Floats
from .._model import Solution


def multiple_of(exact: Any, index: int) -> list[int]:
    """The modes that have the wavenumber of this one. Some may lie past the problem's count."""
    return exact._spectrum.multiple(index).tolist()


def mixed_modes(exact: Any, weights: Mapping[int, complex]) -> Solution:
    """The solution whose fields are this sum of modes."""
    return exact._mixed(weights)


def wavenumbers_past_count(exact: Any) -> Floats:
    """The problem's, and then some more, which are less accurate."""
    return exact._all_wavenumbers


def admittance_of(problem: Any) -> complex:
    """The ratio of H to E in a plane wave."""
    return problem._admittance
