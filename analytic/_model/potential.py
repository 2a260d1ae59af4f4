"""The fields and boundary data of any solution that is a scalar potential."""

from abc import abstractmethod
from functools import partial

from .._base import Term, TermSum
from .._base.types import ArrayLike, Floats, Part, Side, Trace, Values
from .solution import Solution


class PotentialSolution(Solution):
    """A potential, its gradient and its boundary data.

    Methods take `points` of shape (..., 3), or (3, ...) with `axis=0`, in world coordinates
    (2 in place of 3 for a cylinder, where everything is per unit length).
    Scalars come back with shape (...), and vectors in the layout of the points. A point that is
    not finite gives NaN.

    `part` is "total", "applied" (the field without the body) or "induced" (the rest). `side` is
    "outside" (where the normal points, so +z on a disk) or "inside"; the default is outside, but
    inside in a cavity.

    Boundary data are those at the nearest point of `interface`
    (0 is the outermost), or of the nearest interface if none is given.
    """

    def potential(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """The potential phi at any points."""
        return self._in_space(partial(self._part_of_field, False), points, part, side, axis)

    def gradient(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """grad phi = -E. `side` chooses the limit for points on an interface, to rounding."""
        return self._in_space(partial(self._part_of_field, True), points, part, side, axis)

    def dirichlet(
        self,
        points: ArrayLike,
        *,
        part: Part = "total",
        side: Side | None = None,
        interface: int | None = None,
        axis: int = -1,
    ) -> Values:
        """The potential on an interface; it is the same on both sides."""
        trace = partial(self._part_of_trace, "dirichlet")
        return self._on_surfaces(trace, points, part, side, interface, axis)

    def neumann(
        self,
        points: ArrayLike,
        *,
        part: Part = "total",
        side: Side | None = None,
        interface: int | None = None,
        axis: int = -1,
    ) -> Values:
        """d phi / dn on one side of an interface: outward normal, and no material factor."""
        trace = partial(self._part_of_trace, "neumann")
        return self._on_surfaces(trace, points, part, side, interface, axis)

    def surface_density(
        self, points: ArrayLike, *, interface: int | None = None, axis: int = -1
    ) -> Values:
        """Charge per area: the free charge on a conductor, summed over both faces of a disk.

        On a dielectric's surface it is the bound charge, eps0 eps_medium times the drop in
        d phi / dn from inside to outside.
        """
        return self._over_surfaces(self._surface_density, points, interface, axis)

    @property
    def _applied(self) -> Term:
        """The field without the body."""
        return TermSum([])

    @abstractmethod
    def _field(self, points: Floats, part: Part, side: Side, gradient: bool) -> Values:
        """The total or induced potential or gradient at finite rows."""

    @abstractmethod
    def _trace(
        self, trace: Trace, interface: int, directions: Floats, part: Part, side: Side
    ) -> Values:
        """Total or induced boundary data at directions of one body."""

    @abstractmethod
    def _surface_density(self, interface: int, directions: Floats) -> Values: ...

    def _part_of_field(self, gradient: bool, points: Floats, part: Part, side: Side) -> Values:
        if part == "applied":
            return self._applied.at(points, side, gradient)
        return self._field(points, part, side, gradient)

    def _part_of_trace(
        self, trace: Trace, interface: int, directions: Floats, part: Part, side: Side
    ) -> Values:
        if part == "applied":
            return self._applied_trace(trace, interface, directions)
        return self._trace(trace, interface, directions, part, side)

    def _applied_trace(self, trace: Trace, interface: int, directions: Floats) -> Values:
        return self._trace_of(self._applied, trace, interface, directions)

    def _trace_of(self, term: Term, trace: Trace, interface: int, directions: Floats) -> Values:
        """Boundary data of a field that is smooth across the interface."""
        body = self.problem.bodies[interface]
        values = term.at(body._at(directions), "outside", trace == "neumann")
        return values if trace == "dirichlet" else (values * body._normals(directions)).sum(axis=1)
