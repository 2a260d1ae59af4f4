"""Plasma resonances: the permittivities at which a body holds a field with none applied."""

from dataclasses import dataclass
from typing import ClassVar

from .._base import InputError, assign, validate
from .._base.types import Side
from .._bodies.ellipsoids import Body
from .._engines.faber import FaberBasis
from .._engines.harmonics.basis import EllipsoidalBasis
from .._model import POTENTIAL_FIELDS, VACUUM, Medium, OneBodyProblem, Units, checked_body


@dataclass(frozen=True, init=False, repr=False)
class Resonances(OneBodyProblem):
    """The 2 `degree` + 1 modes of an ellipsoid, or the two of an ellipse.

    They are listed by increasing depolarization factor. The solution's fields are those of `mode`.
    With `cavity=True` the body is a void, filled by the medium, and the plasma lies around it.
    """

    kind: ClassVar[str] = "resonances"
    _fields = POTENTIAL_FIELDS
    body: Body
    degree: int
    mode: int
    medium: Medium
    units: Units
    cavity: bool = False

    def __init__(
        self,
        body: Body,
        degree: int,
        *,
        mode: int = 0,
        cavity: bool = False,
        medium: Medium = VACUUM,
        units: str = "rationalised",
    ) -> None:
        if not checked_body(body).closed:
            raise InputError(f"the body is {body}, which has no volume; give a thin ellipsoid")
        solid = body.dimension == 3
        degree = validate.integer(
            degree, "degree", 1, (EllipsoidalBasis if solid else FaberBasis).max_degree
        )
        mode = validate.integer(mode, "mode", 0, 2 * degree if solid else 1)
        assign(self, body=body, degree=degree, mode=mode, cavity=validate.flag(cavity, "cavity"))
        self._set_surroundings(medium, units)

    @property
    def _default_side(self) -> Side:
        return "inside" if self.cavity else "outside"

    @property
    def _observables(self) -> tuple[str, ...]:
        radiating = self.dimension == 3 and self.medium == VACUUM and not self.cavity
        names = ("depolarization", "resonant_permittivities", "plasma_frequencies")
        return (*names, "quasistatic_damping") if radiating else names
