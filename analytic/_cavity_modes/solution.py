"""The names that every solution of a cavity's modes answers to, whatever its method."""

from abc import abstractmethod
from functools import partial

import numpy as np

from .._base import UndefinedError, piecewise
from .._base.types import ArrayLike, Floats, Part, Side, Values
from .._model import Solution
from .problem import CavityModes


class CavityModeSolution(Solution):
    """The wavenumbers of a cavity, and the fields of the problem's `mode`.

    The pressure, or E, is real and has the mean square 1 over the cavity. Fields are zero outside,
    and the default side is inside.
    """

    problem: CavityModes

    @property
    @abstractmethod
    def wavenumbers(self) -> Floats:
        """The lowest `count` that are not zero, in rising order, each as often as it occurs."""

    def pressure(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """u within a soft or hard wall, shape (...). In a guide it is E_z or H_z.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, axis
            See `Solution`.
        """
        return self._in_space(partial(self._field, False, False), points, part, side, axis)

    def gradient(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """grad u, shape (..., 3).

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, axis
            See `Solution`.
        """
        return self._in_space(partial(self._field, False, True), points, part, side, axis)

    def electric_field(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """E within a perfectly conducting wall, shape (..., 3).

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, axis
            See `Solution`.
        """
        return self._in_space(partial(self._field, True, False), points, part, side, axis)

    def magnetic_field(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """H = curl E / (i omega mu0 mu), shape (..., 3). It is imaginary if there is no loss.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, axis
            See `Solution`.
        """
        curl = self._in_space(partial(self._field, True, True), points, part, side, axis)
        return curl * (self.problem._admittance / (1j * self._wavenumber))

    def dirichlet(
        self,
        points: ArrayLike,
        *,
        part: Part = "total",
        side: Side | None = None,
        interface: int | None = None,
        axis: int = -1,
    ) -> Values:
        """u on the wall, shape (...).

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, interface, axis
            See `Solution`.
        """
        return self._on_surfaces(partial(self._trace, False), points, part, side, interface, axis)

    def neumann(
        self,
        points: ArrayLike,
        *,
        part: Part = "total",
        side: Side | None = None,
        interface: int | None = None,
        axis: int = -1,
    ) -> Values:
        """du/dn on the wall, shape (...), with the outward normal.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, interface, axis
            See `Solution`.
        """
        return self._on_surfaces(partial(self._trace, True), points, part, side, interface, axis)

    @property
    @abstractmethod
    def _wavenumber(self) -> float:
        """That of the mode."""

    @abstractmethod
    def _within(self, derivative: bool, points: Floats) -> Values:
        """u or E, or its gradient or curl, at points of the cavity."""

    def _field(
        self, electric: bool, derivative: bool, points: Floats, part: Part, side: Side
    ) -> Values:
        self._require(electric)
        zeros = np.zeros(points.shape if electric or derivative else len(points))
        return piecewise(
            self._regions(points, side) * (part != "applied"),
            lambda inside, rows: self._within(derivative, points[rows]) if inside else zeros[rows],
        )

    def _trace(self, normal: bool, _: int, directions: Floats, part: Part, side: Side) -> Values:
        self._require(False)
        body, given = self.problem.body, normal == (self.problem.boundary == "hard")
        if given or side == "outside" or part == "applied":
            return np.zeros(len(directions))
        values = self._within(normal, body._at(directions))
        return (values * body._normals(directions)).sum(axis=1) if normal else values

    def _require(self, electric: bool) -> None:
        if electric != (self.problem.boundary == "pec"):
            raise UndefinedError(
                f"the fields within a {self.problem.boundary} wall are "
                f"{', '.join(self.problem._fields)}"
            )

    def _natural_scale(self, quantity: str) -> float:
        if quantity == "magnetic_field":
            return abs(self.problem._admittance)
        return self._wavenumber if quantity in ("wavenumbers", "gradient", "neumann") else 1.0
