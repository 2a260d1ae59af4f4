"""The interface that exact and numerical solutions of every kind share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np

from .._base import Points, Public, over_points, validate
from .._base.types import ArrayLike, Floats, Integers, Part, Side, Values
from .._bodies.arrangement import regions_at
from .._bodies.surface_points import over_surfaces
from .fields import PARTS, SIDES, FieldInfo
from .problem import Problem

PartOfField = Callable[[Floats, Part, Side], Values]  # At rows of points.
PartOfTrace = Callable[[int, Floats, Part, Side], Values]  # At the directions of one interface.


class Solution(Public, ABC):
    """The answer to a problem, by any method. `solve` makes one.

    Attributes
    ----------
    problem : Problem
    method : str
        "exact", or the name of the wrapped solver.
    backend : str
        What did the arithmetic, such as "numba" or "opencl".

    Notes
    -----
    Fields and boundary data are methods that share these arguments.

    - `points` are in world coordinates, with shape (..., 3). A scalar comes back with shape (...),
      and a vector with the shape of the points. A point that is not finite gives NaN.
    - `axis` holds the coordinates. With `axis=0`, points and vectors have shape (3, ...).
    - `part` is "total", "applied" (the field without the body) or "induced" (the rest).
    - `side` is "outside" (+z on a disk) or "inside": the limit to take on a surface. The default is
      outside, but inside in a cavity and in steady conduction.
    - `interface` is the surface that boundary data belong to, with 0 the outermost. The default is
      the nearest. Each point stands for the nearest point of that surface.

    On a cylinder, read 2 for 3 in the shapes, and observables are per unit length. The units that
    docstrings name are those of a problem with `units="si"`.

    Examples
    --------
    >>> exact = solve("dielectric-ellipsoid")
    >>> exact.observables
    ('polarizability', 'dipole_moment', 'interaction_energy')
    >>> points = np.full((5, 3), 4.0)
    >>> exact.potential(points).shape, exact.gradient(points.T, part="induced", axis=0).shape
    ((5,), (3, 5))
    """

    method: ClassVar[str]
    problem: Problem
    backend: str = "numba"

    def __repr__(self) -> str:
        return f"<{self.method} solution of {self.problem!r}>"

    @property
    def observables(self) -> tuple[str, ...]:
        """The names of the attributes that sum the solution up."""
        return self.problem._observables

    @property
    def values(self) -> dict[str, Any]:
        """Each observable's value."""
        return {name: getattr(self, name) for name in self.observables}

    @property
    def error_estimates(self) -> dict[str, float]:
        """Each observable's estimated error, relative to its largest entry."""
        return dict.fromkeys(self.observables, np.inf)  # One resolution alone cannot tell.

    @abstractmethod
    def _natural_scale(self, quantity: str) -> float:
        """The size against which an observable or field is measured when it vanishes."""

    @property
    def _concurrent(self) -> bool:
        """Whether fields may be evaluated in several threads; a user's code might not bear it."""
        return False

    @property
    def _fields(self) -> Mapping[str, FieldInfo]:
        return self.problem._fields

    def _side(self, side: Side | None) -> Side:
        return self.problem._default_side if side is None else validate.choice(side, "side", SIDES)

    def _regions(self, points: Floats, side: Side) -> Integers:
        """The region of each point: k + 1 just inside interface k, and 0 outside them all."""
        return regions_at(self.problem.bodies, points, side)

    def _in_space(
        self, field: PartOfField, points: ArrayLike, part: Part, side: Side | None, axis: int
    ) -> Values:
        """Check a public method's keywords, and evaluate its field at the finite points."""
        part, chosen = validate.choice(part, "part", PARTS), self._side(side)
        given = Points.of(points, axis, self.problem.dimension)
        concurrent = self._concurrent and part != "applied"  # That may be the user's function.
        return over_points(lambda rows: field(rows, part, chosen), given, concurrent)

    def _on_surfaces(
        self,
        trace: PartOfTrace,
        points: ArrayLike,
        part: Part,
        side: Side | None,
        interface: int | None,
        axis: int,
    ) -> Values:
        """The same for boundary data."""
        part, chosen = validate.choice(part, "part", PARTS), self._side(side)
        return self._over_surfaces(lambda k, s: trace(k, s, part, chosen), points, interface, axis)

    def _over_surfaces(
        self,
        evaluate: Callable[[int, Floats], Values],
        points: ArrayLike,
        interface: int | None,
        axis: int,
    ) -> Values:
        """Apply `evaluate(interface, directions)` at the surface points nearest to the given."""
        return over_surfaces(self.problem.bodies, evaluate, points, interface, axis)


def plain(value: Any) -> Any:
    """A Python number for a scalar, a fresh array otherwise, and no negative zero."""
    array = np.asarray(value) + 0.0
    return array.item() if np.ndim(array) == 0 else array
