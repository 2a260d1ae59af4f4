"""What a truncated series returns."""

from typing import Any, NamedTuple


class SeriesSum(NamedTuple):
    """A partial sum, its estimated relative error, and the degree of the last term kept."""

    value: Any
    error_estimate: Any
    degree: Any
