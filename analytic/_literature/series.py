"""What a truncated series returns."""

from typing import Any, NamedTuple

from .._base.errors import AccuracyWarning, warn


class SeriesSum(NamedTuple):
    """A partial sum, its estimated relative error, and the degree of the last term kept."""

    value: Any
    error_estimate: Any
    degree: Any


def warn_if_inaccurate(subject: str, estimate: float, tolerance: float, cure: str) -> None:
    """Say what accuracy was reached, if it is less than was asked for."""
    if estimate > tolerance:
        warn(
            f"{subject} is good only to {estimate:.1e}, and the tolerance is {tolerance:g}; "
            f"raise the tolerance, or {cure}",
            AccuracyWarning,
        )
