"""The names that every solution of steady conduction answers to, whatever its method."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from .._base import Term, TermSum, UndefinedError
from .._base.types import ArrayLike, Floats, Part, Side, Trace, Values
from .._model import TotalField, TotalTraces, plain
from .problem import Conduction, CurrentDipole


class ConductionSolution(TotalField, TotalTraces):
    """The potential, the current and the magnetic field of sources within a conductor.

    The potential has the mean 0, by area, over the outer surface. Beyond that surface it is the
    potential in the air. The applied part of a field is that of each source in an unbounded
    conductor of the conductivity around it. The default side is inside.
    """

    problem: Conduction

    @property
    def apparent_dipole(self) -> Values:
        """sigma int phi n dS over the outer surface, shape (3,), with the outer conductivity.

        It is the dipole that a uniform body would need (Gabor and Nelson, "Determination of the
        resultant dipole of the heart from measurements on the body surface").
        """
        return plain(self.problem.layers[0].conductivity * self._apparent_dipole())

    def current_density(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """J = -sigma grad phi in A/m^2, shape (..., 3). It is zero outside.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, axis
            See `Solution`.
        """

        def current(rows: Floats, part: Part, side: Side) -> Values:
            local = np.take(self.problem._conductivities, self._regions(rows, side))[:, None]
            result = np.zeros(rows.shape, local.dtype)
            if (own := local[:, 0] != 0).any():
                slopes = self._part_of_field(True, rows[own], part, side)
                result = result.astype(np.result_type(result, slopes))
                result[own] = -local[own] * slopes
            return result

        return self._in_space(current, points, part, side, axis)

    def flux_density(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """B in T, shape (..., 3), of the dipoles (the applied part) and the currents they drive.

        Geselowitz, "On the magnetic field generated outside an inhomogeneous volume conductor by
        internal current sources", gives it from the potential on the interfaces.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, axis
            See `Solution`.
        """
        self._require_dipoles("magnetic field")
        permeability = self.problem._vacuum_permeability * self.problem.medium.permeability

        def magnetic(rows: Floats, part: Part, side: Side) -> Values:
            primary = np.zeros(rows.shape) if part == "induced" else self._primary_magnetic(rows)
            return primary if part == "applied" else primary + self._magnetic(rows, primary)

        return permeability * self._in_space(magnetic, points, part, side, axis)

    def lead_field(self, electrodes: ArrayLike) -> Values:
        """The potential of each dipole by itself in V, shape (electrodes, dipoles).

        Parameters
        ----------
        electrodes : array_like, shape (n, 3)
            On the outer surface or on a mesh of it. Each is moved to its nearest point.
        """
        self._require_dipoles("lead field")
        return self._over_surfaces(lambda _, own: self._lead_field(own), electrodes, 0, -1)

    @abstractmethod
    def _lead_field(self, directions: Floats) -> Values: ...

    @abstractmethod
    def _apparent_dipole(self) -> Values:
        """int phi n dS."""

    @abstractmethod
    def _magnetic(self, points: Floats, beside: Values) -> Values:
        """H of the driven currents. It will be added to the field `beside` it."""

    def _total_trace(self, trace: Trace, interface: int, directions: Floats, side: Side) -> Values:
        body = self.problem.bodies[interface]
        if trace == "dirichlet":
            return self._total(body._at(directions), side, False)
        # The flux is continuous, and the slope in the poorer conductor has more digits.
        outer, inner = self.problem._conductivities[interface : interface + 2]
        if side == "inside" and not outer:
            return np.zeros(len(directions))
        steep: Side = "inside" if abs(inner) < abs(outer) else "outside"
        slopes = (self._total(body._at(directions), steep, True) * body._normals(directions)).sum(1)
        return slopes if side == steep else slopes * (inner / outer) ** (1 - 2 * (side == "inside"))

    def _surface_density(self, interface: int, directions: Floats) -> Values:
        raise UndefinedError("conduction has no surface_density; see neumann, on either side")

    @cached_property
    def _applied(self) -> Term:
        conductivities = self.problem._conductivities
        return TermSum(one._term(conductivities[region]) for one, region in self.problem._sources)

    def _primary_magnetic(self, points: Floats) -> Values:
        total = np.zeros(points.shape)
        for one in self.problem.sources:
            assert isinstance(one, CurrentDipole)
            offsets = points - one.at
            cubes = 4 * np.pi * np.linalg.norm(offsets, axis=1, keepdims=True) ** 3
            total = total + np.cross(one.dipole, offsets) / cubes
        return total

    def _require_dipoles(self, what: str) -> None:
        if not self.problem._only_dipoles:
            raise UndefinedError(
                f"point currents have no {what} without the wires that join them; give dipoles"
            )

    def _natural_scale(self, quantity: str) -> float:
        problem, size = self.problem, self.problem.bodies[0]._radius
        moment = max(
            float(np.abs(one.dipole).max())
            if isinstance(one, CurrentDipole)
            else abs(one.current) * size
            for one in problem.sources
        )
        magnetic = moment / (4 * np.pi * size**2)
        potential = magnetic / max(map(abs, problem._conductivities))
        permeability = problem._vacuum_permeability * abs(problem.medium.permeability)
        return {
            "apparent_dipole": moment,
            "gradient": potential / size,
            "neumann": potential / size,
            "current_density": magnetic / size,
            "flux_density": magnetic * permeability,
        }.get(quantity, potential)
