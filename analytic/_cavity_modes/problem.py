"""The problem of a cavity's modes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from .._base import InputError, LimitError, assign, validate
from .._base.types import Part, Side
from .._bodies.ellipsoids import Body
from .._model import VACUUM, FieldInfo, Medium, OneBodyProblem, Units, checked_body

# By dimension. The highest of them need the highest degree that time allows.
MAX_COUNT = {2: 1000, 3: 200}
_GRADIENT = FieldInfo(vector=True, singular=True)
_FIELDS = {
    "soft": {
        "pressure": FieldInfo(),
        "gradient": _GRADIENT,
        "neumann": FieldInfo(on_surface=True, singular=True, signed=True),
    },
    "hard": {
        "pressure": FieldInfo(singular=True),
        "gradient": _GRADIENT,
        "dirichlet": FieldInfo(on_surface=True),
    },
    "pec": {"electric_field": _GRADIENT, "magnetic_field": _GRADIENT},
}


@dataclass(frozen=True, init=False, repr=False)
class CavityModes(OneBodyProblem):
    """The wavenumbers k at which a closed cavity holds a field with no source.

    Parameters
    ----------
    body : Ellipsoid or Ellipse
        The cavity. An ellipse is a membrane, or the section of a waveguide.
    boundary : "soft", "hard" or "pec"
        Lap u + k^2 u = 0 with u = 0 or du/dn = 0, or curl curl E = k^2 E with n x E = 0. On an
        ellipse, soft modes are a guide's TM modes and hard ones its TE modes.
    count : int
        How many wavenumbers to list, from the lowest that is not zero.
    mode : int
        Whose fields the solution gives, counted from 0.
    medium : Medium
        What fills the cavity. It sets the ratio of E to H, and k is the wavenumber within it.
    units : "rationalised" or "si"

    Examples
    --------
    >>> problem = CavityModes(Ellipsoid(1, 1.5, 2), boundary="soft", count=3)
    >>> solve(problem).wavenumbers.round(6).tolist()
    [2.34459, 2.943674, 3.207951]
    """

    kind: ClassVar[str] = "cavity_modes"
    _parts: ClassVar[tuple[Part, ...]] = ("total",)
    body: Body
    boundary: str
    count: int
    mode: int
    medium: Medium
    units: Units

    def __init__(
        self,
        body: Body,
        boundary: str,
        count: int = 10,
        *,
        mode: int = 0,
        medium: Medium = VACUUM,
        units: str = "rationalised",
    ) -> None:
        if not checked_body(body).closed:
            raise InputError(
                f"the body is {body}, which has no inside; for a membrane, give an ellipse"
            )
        assign(self, body=body, boundary=validate.choice(boundary, "boundary", _FIELDS))
        if self.boundary == "pec" and body.dimension == 2:
            raise InputError(
                'boundary is "pec", but the body is an ellipse; give "soft" for the TM modes of a '
                'guide, or "hard" for its TE modes'
            )
        count, limit = validate.integer(count, "count", 1, 10**9), MAX_COUNT[body.dimension]
        if count > limit:
            raise LimitError(f"count is {count:,}; the limit in {body.dimension}D is {limit:,}")
        mode = validate.integer(mode, "mode", 0, 10**9)
        if mode >= count:
            raise InputError(
                f"mode is {mode} and count is {count}; modes count from 0, so raise count to "
                f"{mode + 1}"
            )
        assign(self, count=count, mode=mode)
        self._set_surroundings(medium, units)

    @property
    def _default_side(self) -> Side:
        return "inside"

    @property
    def _hollow_regions(self) -> set[int]:
        return {0}

    @property
    def _fields(self) -> Mapping[str, FieldInfo]:
        return _FIELDS[self.boundary]

    @property
    def _observables(self) -> tuple[str, ...]:
        return ("wavenumbers",)

    @property
    def _admittance(self) -> complex:
        """The ratio of H to E in a plane wave."""
        permittivity = self._vacuum_permittivity * self.medium.permittivity
        return permittivity**0.5 / (self._vacuum_permeability * self.medium.permeability) ** 0.5
