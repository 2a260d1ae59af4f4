"""What a truncated series returns."""

from typing import Any, NamedTuple


class SeriesSum(NamedTuple):
    """A partial sum of a series.

    Attributes
    ----------
    value : number or ndarray
    error_estimate : float or ndarray
        Relative to the value.
    degree : int or ndarray
        That of the last term kept.
    """

    value: Any
    error_estimate: Any
    degree: Any
