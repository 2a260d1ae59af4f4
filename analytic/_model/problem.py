"""What every kind of problem has: bodies, a surrounding medium and a system of units."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from .._base import validation as validate
from .._base.errors import InputError, LimitError
from .._bodies.ellipsoids import Body

if TYPE_CHECKING:
    from .solution import Solution

Units = Literal["rationalised", "si"]
DEFAULT_TOLERANCE = 1e-12


def assign(frozen: object, **attributes: Any) -> None:
    """Set checked attributes while a frozen object is being built."""
    for name, value in attributes.items():
        object.__setattr__(frozen, name, value)


@dataclass(frozen=True, init=False)
class Medium:
    """The material around the bodies, relative to vacuum. Values may be complex."""

    permittivity: complex
    permeability: complex

    def __init__(self, permittivity: complex | str = 1, permeability: complex | str = 1) -> None:
        for name, given in (("permittivity", permittivity), ("permeability", permeability)):
            value = validate.number(given, f"the medium's {name}")
            if value.real <= 0:
                raise InputError(f"the medium's {name} is {given}; give a positive real part")
            assign(self, **{name: value})


VACUUM = Medium()


class Problem:
    """Base of every kind of problem. Problems are frozen, comparable and picklable."""

    kind: ClassVar[str]
    _family: ClassVar[str]  # Kinds of one family share their numerical twins.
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
    def _has_exact(self) -> bool:
        """Whether there is an exact solution: bodies of other shapes have none."""
        return all(body._ellipsoidal for body in self.bodies)

    @property
    def _features(self) -> set[str]:
        """What a solver must be able to do here, beyond the plain problem of this kind."""
        return {"2d"} if self.dimension == 2 else set() if self._has_exact else {"any_shape"}

    @property
    def _hollow_regions(self) -> set[int]:
        """Regions, from 0 for the exterior, that hold no field and so need no mesh."""
        return set()

    def _room(self, exterior: str) -> float:
        """How far a mesh's outer boundary of that shape may reach, in longest semi-axes."""
        return math.inf

    def _refuse_resonance(self) -> None:
        """Raise at a material for which no shape has a solution."""

    def _solve(self, tolerance: float, degree: int | None = None) -> "Solution":
        raise NotImplementedError

    def _set_surroundings(self, medium: Medium, units: str) -> None:
        if not isinstance(medium, Medium):
            raise InputError(f"medium is {validate.shown(medium)}; give Medium(permittivity=...)")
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
    def _vacuum_permeability(self) -> float:
        if self.units != "si":
            return 1.0
        from scipy.constants import mu_0

        return mu_0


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
            "The kinds that take any shape are conductor, dielectric, layered, acoustic and maxwell"
        )
    return body


def solve_exactly(
    problem: Problem, tolerance: float | None = None, degree: int | None = None
) -> "Solution":
    """The exact solution, with a warning if its estimated relative error is above `tolerance`.

    A `degree` fixes where series are cut. No accuracy is then expected unless it is asked for.
    """
    if not problem._has_exact:
        body = next(body for body in problem.bodies if not body._ellipsoidal)
        raise InputError(
            f'{body} has no exact solution; use method "bem", which estimates its own error, '
            "or replace the body by its equivalent_ellipsoid"
        )
    if degree is not None:
        degree = validate.integer(degree, "degree", 1, 10**6)
    if tolerance is not None:
        return problem._solve(validate.relative_tolerance(tolerance), degree)
    return problem._solve(DEFAULT_TOLERANCE if degree is None else math.inf, degree)


def require_solvable(problem: Problem) -> None:
    """Raise at a resonance, where a numerical method would return a plausible number."""
    # A source too near a surface for the exact series is no reason to refuse.
    if problem._has_exact:
        with suppress(LimitError):
            problem._solve(math.inf, 2).values  # noqa: B018
    else:
        problem._refuse_resonance()
