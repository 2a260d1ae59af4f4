"""The names that every eddy-current solution answers to, whatever its method."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from .._base import UndefinedError, piecewise
from .._base.types import ArrayLike, Floats, Part, Side, Values
from .._model import PartOfField, Solution, plain
from .problem import EddyCurrent

# Three components at rows of points that are all inside (True) or all outside.
_Field = Callable[[Floats, bool, Part], Values]


class EddyCurrentSolution(Solution):
    """Complex amplitudes of the fields, their boundary data, and the observables.

    On a cylinder, each field is either a vector in the plane or a scalar, its z component. With H0
    across the axis, B and H are vectors and j, A and E are scalars. With H0 along it, the reverse.

    Examples
    --------
    >>> iron = EddyCurrent(Ellipsoid(1, 1, 1), conductivity=1, angular_frequency=0, permeability=4)
    >>> alpha = solve(iron).magnetic_polarizability
    >>> round(float(alpha[2, 2].real / (4 * np.pi)), 9)  # (mu - 1) / (mu + 2)
    0.5
    """

    problem: EddyCurrent

    @property
    def magnetic_polarizability(self) -> Values:
        """alpha in m = alpha H0: a volume, of shape (3, 3). A cylinder's axis is the third."""
        return plain(self._polarizability)

    @property
    def magnetic_moment(self) -> Values:
        """m in A m^2, shape (3,), of the currents and the magnetisation.

        Far away, the induced H is -grad (m . x / (4 pi r^3)).
        """
        if not self.problem._is_uniform:
            return plain(self._driven[:3])
        return plain(self._polarizability @ self.problem._field)

    @property
    def dissipated_power(self) -> float:
        """The mean ohmic and magnetic loss in W, (omega mu_medium / 2) conj(H0) . Im(alpha) H0.

        For a dipole m it is (omega mu_medium / 2) Im(conj(m) . H), with H the induced field there.
        """
        if not self.problem._is_uniform:
            return plain(self._watts(self.problem.angular_frequency, self._driven[3].real))
        return plain(self._power(self.problem.angular_frequency, self._polarizability))

    def flux_density(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """B in T, shape (..., 3).

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, axis
            See `Solution`.
        """
        field = self._by_region("flux_density", self._flux)
        return self._in_space(field, points, part, side, axis)

    def magnetic_field(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """H in A/m, shape (..., 3).

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, axis
            See `Solution`.
        """
        field = self._by_region("magnetic_field", self._magnetic)
        return self._in_space(field, points, part, side, axis)

    def current_density(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """j in A/m^2, shape (..., 3). It is zero outside, so on the surface give side="inside".

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, axis
            See `Solution`.
        """
        field = self._by_region("current_density", self._current)
        return self._in_space(field, points, part, side, axis)

    def vector_potential(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """A in T m, shape (..., 3), in the gauge E = i omega A.

        Its normal part jumps at the surface. The applied part is B0 x r / 2 with r from the body's
        centre, and B0 x r across a cylinder.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, axis
            See `Solution`.
        """
        field = self._by_region("vector_potential", self._potential)
        return self._in_space(field, points, part, side, axis)

    def electric_field(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """E = i omega A in V/m, shape (..., 3): j / sigma in the body, which has no net charge.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, axis
            See `Solution`.
        """
        potential = self.vector_potential(points, part=part, side=side, axis=axis)
        return 1j * self.problem.angular_frequency * potential

    def magnetic_trace(
        self,
        points: ArrayLike,
        *,
        part: Part = "total",
        side: Side | None = None,
        interface: int | None = None,
        axis: int = -1,
    ) -> Values:
        """n x H on the surface in A/m, shape (..., 3). It is the same on both sides.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, interface, axis
            See `Solution`.
        """

        def evaluate(_: int, directions: Floats, part: Part, side: Side) -> Values:
            normals, field = self._with_normals(self._magnetic, directions, part, side)
            return self._components("magnetic_trace", np.cross(normals, field))

        return self._on_surfaces(evaluate, points, part, side, interface, axis)

    def normal_flux_density(
        self,
        points: ArrayLike,
        *,
        part: Part = "total",
        side: Side | None = None,
        interface: int | None = None,
        axis: int = -1,
    ) -> Values:
        """n . B on the surface in T, shape (...). It is the same on both sides.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, interface, axis
            See `Solution`.
        """

        def evaluate(_: int, directions: Floats, part: Part, side: Side) -> Values:
            return np.einsum("ni,ni->n", *self._with_normals(self._flux, directions, part, side))

        return self._on_surfaces(evaluate, points, part, side, interface, axis)

    @property
    @abstractmethod
    def _polarizability(self) -> Values: ...

    @property
    @abstractmethod
    def _driven(self) -> Values:
        """In a field that is not uniform, m and then Im int conj(H0) . (the density of m)."""

    @abstractmethod
    def _magnetic_inside(self, points: Floats) -> tuple[Values, Values]:
        """The total H and the induced H, since either may be far smaller than the other."""

    @abstractmethod
    def _induced_outside(self, points: Floats) -> Values: ...

    @abstractmethod
    def _current_inside(self, points: Floats) -> Values: ...

    def _potential(self, points: Floats, inside: bool, part: Part) -> Values:
        raise UndefinedError(
            f"the method {self.method!r} solves for H, and has neither A nor E; "
            'use current_density, or the method "exact"'
        )

    def _power(self, frequency: float | Floats, polarizability: Values) -> Values:
        field = self.problem._field
        return self._watts(frequency, (polarizability.imag @ field @ field.conj()).real)

    def _watts(self, frequency: float | Floats, loss: Values) -> Values:
        return frequency * self.problem._medium_permeability / 2 * loss

    def _magnetic(self, points: Floats, inside: bool, part: Part) -> Values:
        if part == "applied":
            return self.problem._applied_at(points)
        if inside:
            return self._magnetic_inside(points)[part == "induced"]
        induced = self._induced_outside(points)
        return induced + self.problem._applied_at(points) if part == "total" else induced

    def _flux(self, points: Floats, inside: bool, part: Part) -> Values:
        problem = self.problem
        if not inside or part == "applied":
            return problem._medium_permeability * self._magnetic(points, inside, part)
        total, induced = self._magnetic_inside(points)
        if part == "total":
            return problem._vacuum_permeability * problem.permeability * total
        return problem._medium_permeability * (induced + problem._susceptibility * total)

    def _current(self, points: Floats, inside: bool, part: Part) -> Values:
        if inside and part != "applied":
            return self._current_inside(points)
        return np.zeros((len(points), 3), complex)

    def _by_region(self, name: str, field: _Field) -> PartOfField:
        def evaluate(rows: Floats, part: Part, side: Side) -> Values:
            regions = self._regions(rows, side)
            values = piecewise(regions, lambda region, own: field(rows[own], bool(region), part))
            return self._components(name, values)

        return evaluate

    def _with_normals(
        self, field: _Field, directions: Floats, part: Part, side: Side
    ) -> tuple[Floats, Values]:
        body = self.problem.body
        normals = np.pad(body._normals(directions), [(0, 0), (0, 3 - body.dimension)])
        return normals, field(body._at(directions), side == "inside", part)

    def _components(self, name: str, values: Values) -> Values:
        return values[:, : self.problem.dimension] if self._fields[name].vector else values[:, 2]

    def _natural_scale(self, quantity: str) -> float:
        problem = self.problem
        field, volume = problem._applied_level, problem.body.volume
        flux = problem._medium_permeability * field
        return {
            "magnetic_polarizability": volume,
            "magnetic_moment": volume * field,
            "dissipated_power": problem.angular_frequency * volume * flux * field,
            "flux_density": flux,
            "normal_flux_density": flux,
            "scalar_potential": flux * max(problem.body.axes),
            "vector_potential": flux * max(problem.body.axes),
            "electric_field": problem.angular_frequency * flux * max(problem.body.axes),
            "current_density": field / max(problem.body.axes),
        }.get(quantity, field)
