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
    """The plasma resonances of one degree: fields that a body holds with no source.

    Parameters
    ----------
    body : Ellipsoid or Ellipse
    degree : int
        From 1 to 100, or to 100,000 in 2D. An ellipsoid has 2 degree + 1 modes, and an ellipse two.
    mode : int
        Whose fields the solution gives, counted from 0 by increasing depolarization factor.
    cavity : bool
        Make the body a void, filled by the medium, with the plasma around it.
    medium, units
        See `Problem`.

    References
    ----------
    Muratov, *Multipoles and fields of the ellipsoid*, sections 64.3, 110 and 112.

    Examples
    --------
    >>> solve(Resonances(Ellipsoid(1, 1, 1), degree=1)).resonant_permittivities.round(9).tolist()
    [-2.0, -2.0, -2.0]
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
