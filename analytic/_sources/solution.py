"""The fields of given charges: the names that every method answers to."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from .._base import Field, Points, UndefinedError, over_points
from .._base.types import ArrayLike, Floats, Part, Side, Trace, Values
from .._model import PotentialSolution, Problem, plain
from .charges import ORDERS, Charges
from .multipoles import MultipoleSolution
from .problems import DENSITIES


class SourceSolution(PotentialSolution, MultipoleSolution):
    """The potential of given charges, the densities themselves, and their moments and energy.

    Nothing is applied, so the induced part is the total. The potential of a double layer jumps,
    and `side` chooses its limit in `potential` and `dirichlet`.
    """

    def __init__(self, problem: Problem, charges: Charges) -> None:
        self.problem, self._poles = problem, charges
        self._response = 1 / problem._medium_permittivity
        self._jumps = any(ORDERS[layer] for layer in charges.layers)

    @property
    def charge(self) -> complex:
        """The integral of rho or sigma, in C."""
        return plain(self.multipole_moment(0))

    @property
    def dipole_moment(self) -> Values:
        """int rho x, shape (3,), with x from the centre; for a double layer int mu n."""
        return self.multipole_moment(1)

    @cached_property
    def energy(self) -> complex:
        """(1/2) int rho phi in J, with nothing conjugated."""
        if self._jumps:
            raise UndefinedError(
                "a layer of dipoles or quadrupoles has no finite energy; "
                f"this problem has {', '.join(self.observables)}"
            )
        return plain(self._response * self._energy())

    def charge_density(self, points: ArrayLike, *, axis: int = -1) -> Values:
        """rho in C/m^3, shape (...): zero outside, and its inner limit on the surface.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        axis
            See `Solution`.
        """
        given = Points.of(points, axis, self.problem.dimension)
        return over_points(self._poles.volume_density, given)

    def dipole_density(
        self, points: ArrayLike, *, interface: int | None = None, axis: int = -1
    ) -> Values:
        """mu in C/m, shape (...), with its edge factor on a disk.

        The potential rises by mu / eps along the normal.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        interface, axis
            See `Solution`.
        """
        return self._on_layer("double", points, interface, axis)

    def quadrupole_density(
        self, points: ArrayLike, *, interface: int | None = None, axis: int = -1
    ) -> Values:
        """kappa on a disk in C, shape (...), with its edge factor.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        interface, axis
            See `Solution`.
        """
        return self._on_layer("quadrupole", points, interface, axis)

    def _on_layer(self, layer: str, points: ArrayLike, interface: int | None, axis: int) -> Values:
        return self._over_surfaces(
            lambda _, directions: self._poles.layer_density(layer, directions),
            points,
            interface,
            axis,
        )

    def _surface_density(self, interface: int, directions: Floats) -> Values:
        return self._poles.layer_density("single", directions)

    @abstractmethod
    def _energy(self) -> complex:
        """In vacuum."""

    @property
    @abstractmethod
    def _in_vacuum(self) -> Field: ...

    def _field(self, points: Floats, part: Part, side: Side, gradient: bool) -> Values:
        return self._response * self._in_vacuum.at(points, side, gradient)

    def _trace(
        self, trace: Trace, interface: int, directions: Floats, part: Part, side: Side
    ) -> Values:
        return self._response * self._in_vacuum.trace(trace, directions, side)

    def _natural_scale(self, quantity: str) -> float:
        body, charge = self._poles.body, self._poles.size
        length = max(body.axes)
        potential = abs(self._response) * charge * length ** (2 - body.dimension) / (4 * np.pi)
        scales = {
            "charge": charge,
            "dipole_moment": charge * length,
            "energy": charge * potential,
            "charge_density": charge / (body.volume or 1),
            **{
                DENSITIES[k]: charge * length**n / body.area
                for k, n in ORDERS.items()
                if k != "volume"
            },
            **dict.fromkeys(["potential", "dirichlet"], potential),
            **dict.fromkeys(["gradient", "neumann"], potential / length),
        }
        return scales[quantity]
