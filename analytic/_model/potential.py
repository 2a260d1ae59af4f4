"""The fields and boundary data of any solution that is a scalar potential."""

from abc import abstractmethod
from functools import partial

from .._base import Term, TermSum
from .._base.types import ArrayLike, Floats, Part, Side, Trace, Values
from .solution import Solution


class PotentialSolution(Solution):
    """A potential, its gradient and its boundary data. See `Solution` for the keywords."""

    def potential(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """The potential phi in V, shape (...).

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, axis
            See `Solution`.
        """
        return self._in_space(partial(self._part_of_field, False), points, part, side, axis)

    def gradient(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """grad phi = -E in V/m, shape (..., 3).

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, axis
            See `Solution`.
        """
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
        """The potential on an interface in V, shape (...).

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, interface, axis
            See `Solution`.
        """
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
        """d phi / dn in V/m, shape (...), with the outward normal and no material factor.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, interface, axis
            See `Solution`.
        """
        trace = partial(self._part_of_trace, "neumann")
        return self._on_surfaces(trace, points, part, side, interface, axis)

    def surface_density(
        self, points: ArrayLike, *, interface: int | None = None, axis: int = -1
    ) -> Values:
        """Charge per area in C/m^2, shape (...).

        On a conductor it is the free charge, summed over both faces of a disk. On a dielectric it
        is the bound charge, eps0 eps_medium times the drop in d phi / dn from inside to outside.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        interface, axis
            See `Solution`.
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


class TotalField(PotentialSolution):
    """A solution that finds the total field. The induced one is that less the applied one."""

    @abstractmethod
    def _total(self, points: Floats, side: Side, gradient: bool) -> Values: ...

    def _field(self, points: Floats, part: Part, side: Side, gradient: bool) -> Values:
        total = self._total(points, side, gradient)
        return total if part == "total" else total - self._applied.at(points, side, gradient)


class TotalTraces(PotentialSolution):
    """The same for boundary data."""

    @abstractmethod
    def _total_trace(
        self, trace: Trace, interface: int, directions: Floats, side: Side
    ) -> Values: ...

    def _trace(
        self, trace: Trace, interface: int, directions: Floats, part: Part, side: Side
    ) -> Values:
        applied = 0 if part == "total" else self._applied_trace(trace, interface, directions)
        return self._total_trace(trace, interface, directions, side) - applied
