"""What every kind of problem has: bodies, a surrounding medium and a system of units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

from .._base import Frozen, InputError, assign, validate
from .._base.types import Part, Side
from .._bodies.ellipsoids import Body
from .fields import PARTS, FieldInfo

Units = Literal["rationalised", "si"]
DEFAULT_TOLERANCE = 1e-12
_SCREENED = ("conductor", "dielectric", "layered")


@dataclass(frozen=True, init=False, repr=False)
class Medium(Frozen):
    """The material around the bodies.

    Parameters
    ----------
    permittivity, permeability : complex
        Relative to vacuum, with a positive real part.
    screening : float
        kappa, the inverse of Debye's length, in the inverse unit of length. It makes the medium an
        electrolyte, in which Lap phi = kappa^2 phi. It is for conductors, dielectrics and layers.
    """

    permittivity: complex
    permeability: complex
    screening: float = 0.0

    def __init__(
        self, permittivity: complex | str = 1, permeability: complex | str = 1, screening: float = 0
    ) -> None:
        assign(self, screening=validate.real(screening, "the medium's screening"))
        if self.screening < 0:
            raise InputError(f"the medium's screening is {screening}; give zero or more")
        for name, given in (("permittivity", permittivity), ("permeability", permeability)):
            value = validate.number(given, f"the medium's {name}")
            if value.real <= 0:
                insulates = value == 0 and name == "permittivity"
                cure = '. For currents within an insulator, use the kind "conduction"' * insulates
                raise InputError(f"the medium's {name} is {given}; give a positive real part{cure}")
            assign(self, **{name: value})


VACUUM = Medium()


class Problem(Frozen):
    """Base of every kind of problem. Problems are frozen, comparable and picklable.

    A problem keeps each argument of its constructor as an attribute.

    Attributes
    ----------
    kind : str
        Its name in a problem file, such as "conductor".
    medium : Medium
        The material around the bodies. The default is vacuum.
    units : "rationalised" or "si"
        By default eps0 = mu0 = 1, and a sphere has the capacitance 4 pi a. In SI, inputs and
        results are in metres, volts, coulombs, farads and teslas, and H is in A/m.
    """

    kind: ClassVar[str]
    _parts: ClassVar[tuple[Part, ...]] = PARTS  # Those that are worth writing out.
    medium: Medium
    units: Units

    @property
    def bodies(self) -> tuple[Body, ...]:
        """The bodies whose surfaces are the problem's interfaces, outermost first."""
        raise NotImplementedError

    @property
    def dimension(self) -> int:
        """3, or 2 for a cylinder: the number of coordinates of a point."""
        return self.bodies[0].dimension

    @property
    def _fields(self) -> Mapping[str, FieldInfo]:
        """The solution's methods that take points, with the main one first."""
        raise NotImplementedError

    @property
    def _observables(self) -> tuple[str, ...]:
        """The solution's attributes that sum it up."""
        raise NotImplementedError

    @property
    def _default_side(self) -> Side:
        return "outside"

    @property
    def _has_exact(self) -> bool:
        """Whether there is an exact solution: bodies of other shapes have none."""
        return all(body._ellipsoidal for body in self.bodies)

    @property
    def _features(self) -> set[str]:
        """What a solver must be able to do here, beyond the plain problem of this kind."""
        present = {"2d": self.dimension == 2, "any_shape": not self._has_exact}
        return {name for name, has in present.items() if has}

    @property
    def _hollow_regions(self) -> set[int]:
        """Regions, from 0 for the exterior, that hold no field and so need no mesh."""
        return set()

    def _refuse_resonance(self) -> None:
        """Raise at a material for which no shape has a solution."""

    def _set_surroundings(self, medium: Medium, units: str) -> None:
        if not isinstance(medium, Medium):
            raise InputError(f"medium is {validate.shown(medium)}; give Medium(permittivity=...)")
        if medium.screening and self.kind not in _SCREENED:
            raise InputError(
                f"the medium has screening {medium.screening:g}, which the kind {self.kind} does "
                f"not take; leave it out, or use one of {', '.join(_SCREENED)}"
            )
        if isinstance(units, str):
            units = units.lower().replace("rationalized", "rationalised")
        assign(self, medium=medium, units=validate.choice(units, "units", ("rationalised", "si")))

    @property
    def _vacuum_permittivity(self) -> float:
        if self.units != "si":
            return 1.0
        from scipy.constants import epsilon_0

        return epsilon_0

    @property
    def _medium_permittivity(self) -> complex:
        return self._vacuum_permittivity * self.medium.permittivity

    @property
    def _vacuum_permeability(self) -> float:
        if self.units != "si":
            return 1.0
        from scipy.constants import mu_0

        return mu_0


class OneBodyProblem(Problem):
    """Base of the kinds that have a single `body`, which is an ellipsoid, disk or ellipse."""

    body: Body

    @property
    def bodies(self) -> tuple[Body, ...]:
        """The one body."""
        return (self.body,)


def checked_body(body: object, any_shape: bool = False) -> Body:
    """The argument, if it is a body. Only some kinds take a body of any shape."""
    if not isinstance(body, Body):
        raise InputError(
            f"body is {validate.shown(body)}; give an Ellipsoid, a Disk or an Ellipse"
            + ", a shape such as Cube(1), or read_body(path)" * any_shape
        )
    if not (any_shape or body._ellipsoidal):
        raise InputError(
            f"body is {body}, but this needs an ellipsoid; use the body's equivalent_ellipsoid. "
            "The kinds that take any shape are conductor, dielectric, layered, cluster, "
            "conduction, acoustic and maxwell"
        )
    return body
