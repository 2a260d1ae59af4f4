"""The fields of steady currents: the names that every method answers to."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from .._base import Field, Points, UndefinedError, over_points
from .._base.types import ArrayLike, Floats, Integers, Part, Side, Values
from .._bodies.surface_points import within
from .._model import PartOfField, Problem, plain
from .currents import Currents
from .multipoles import MultipoleSolution


class CurrentSolution(MultipoleSolution):
    """B and A of a given current, the current itself, and its moments and energy.

    Nothing is applied, so the induced part of a field is the total.
    """

    def __init__(self, problem: Problem, currents: Currents) -> None:
        self.problem, self._currents, self._poles = problem, currents, currents.poles
        self._response = problem._vacuum_permeability * problem.medium.permeability

    @property
    def magnetic_moment(self) -> Values:
        """(1/2) int x cross j in A m^2, shape (3,)."""
        return self.multipole_moment(1)

    @cached_property
    def magnetic_energy(self) -> complex:
        """(1/2) int j.A in J, with nothing conjugated."""
        return plain(self._response * self._energy())

    def vector_potential(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """A = mu int j G in T m, shape (..., 3). It has no divergence, and decays at infinity.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, axis
            See `Solution`.
        """
        return self._in_space(self._in_medium(self._vector_potential), points, part, side, axis)

    def flux_density(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """B = curl A in T, shape (..., 3).

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, axis
            See `Solution`.
        """
        return self._in_space(self._in_medium(self._flux_density), points, part, side, axis)

    def scalar_potential(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """Phi in B = -grad Phi, in T m, shape (...): zero far away, and NaN in a volume current.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, axis
            See `Solution`.
        """

        def field(rows: Floats, side: Side) -> Values:
            values = self._of_poles.at(rows, side, False)
            return np.where(self._in_current(rows, side), np.nan, values)

        return self._in_space(self._in_medium(field), points, part, side, axis)

    def current_density(self, points: ArrayLike, *, axis: int = -1) -> Values:
        """j in A/m^2, shape (..., 3): zero outside, and its inner limit on the surface.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        axis
            See `Solution`.
        """
        currents = self._currents
        return over_points(
            lambda rows: currents.in_world([c.volume_density(rows) for c in currents.components]),
            Points.of(points, axis, 3),
        )

    def surface_current(
        self, points: ArrayLike, *, interface: int | None = None, axis: int = -1
    ) -> Values:
        """K on the surface in A/m, shape (..., 3).

        Parameters
        ----------
        points : array_like, shape (..., 3)
        interface, axis
            See `Solution`.
        """

        def evaluate(_: int, directions: Floats) -> Values:
            parts = self._currents.components
            return self._currents.in_world([c.layer_density("single", directions) for c in parts])

        return self._over_surfaces(evaluate, points, interface, axis)

    @abstractmethod
    def _energy(self) -> complex:
        """In vacuum."""

    @property
    @abstractmethod
    def _in_vacuum(self) -> Sequence[Field]:
        """A along each of the body's axes."""

    @property
    def _of_poles(self) -> Field:
        raise UndefinedError(f"method {self.method!r} gives no scalar potential; use flux_density")

    def _in_current(self, points: Floats, side: Side) -> Integers:
        return within(self._currents.body, points, side) * self._currents.in_volume

    def _vector_potential(self, points: Floats, side: Side) -> Values:
        return self._currents.in_world([one.at(points, side, False) for one in self._in_vacuum])

    def _flux_density(self, points: Floats, side: Side) -> Values:
        gradients = np.stack([one.at(points, side, True) for one in self._in_vacuum], axis=1)
        return np.cross(gradients, np.transpose(self._currents.body.rotation)).sum(axis=1)

    def _in_medium(self, field: Callable[[Floats, Side], Values]) -> PartOfField:
        def evaluate(rows: Floats, part: Part, side: Side) -> Values:
            values = self._response * field(rows, side)
            return np.zeros_like(values) if part == "applied" else values

        return evaluate

    def _natural_scale(self, quantity: str) -> float:
        body, size = self._currents.body, self._currents.size
        length = max(body.axes)
        potential = abs(self._response) * size / (4 * np.pi * length)
        scales = {
            "magnetic_moment": size * length,
            "magnetic_energy": size * potential,
            "current_density": size / (body.volume or 1),
            "surface_current": size / body.area,
            "flux_density": potential / length,
        }
        return scales.get(quantity, potential)
