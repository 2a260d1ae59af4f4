"""The problem of a pulsating bubble."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from .._base import InputError, assign
from .._bodies.ellipsoids import Body, Ellipsoid
from .._model import (
    POTENTIAL_FIELDS,
    VACUUM,
    FieldInfo,
    Medium,
    OneBodyProblem,
    Units,
    checked_body,
)


@dataclass(frozen=True, init=False, repr=False)
class Bubble(OneBodyProblem):
    """An ellipsoid whose semi-axes may change, in a liquid of unit density, with gamma P0 = 1.

    For a real bubble, multiply masses by the density and frequencies by sqrt(gamma P0 / density).

    Parameters
    ----------
    body : Ellipsoid
    medium, units
        They change nothing.

    References
    ----------
    Muratov, *Multipoles and fields of the ellipsoid*, sections 89-90.

    Examples
    --------
    >>> round(solve(Bubble(Ellipsoid(1, 1, 1))).pulsation_frequency ** 2, 9)
    3.0
    """

    kind: ClassVar[str] = "bubble"
    body: Body
    medium: Medium
    units: Units

    def __init__(self, body: Body, *, medium: Medium = VACUUM, units: str = "rationalised") -> None:
        if not isinstance(checked_body(body), Ellipsoid):
            raise InputError(f"the body is {body}; a bubble is an ellipsoid")
        assign(self, body=body)
        self._set_surroundings(medium, units)

    @property
    def _hollow_regions(self) -> set[int]:
        return {1}

    @property
    def _fields(self) -> Mapping[str, FieldInfo]:
        return {name: info for name, info in POTENTIAL_FIELDS.items() if info.has_parts}

    @property
    def _observables(self) -> tuple[str, ...]:
        masses = ("pulsation_added_mass", "translation_added_mass")
        return (*masses, "pulsation_frequency", "one_axis_frequencies", "two_axis_frequencies")
