"""The names that acoustic and electromagnetic solutions share, whatever their method."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from .._base import Points, UndefinedError, over_points
from .._base.quadrature import sphere_mean_rule
from .._base.types import ArrayLike, Floats, Part, Side, Values
from .._model import Solution
from .incident import unit_vectors
from .problem import WaveProblem, resolving_degree


class WaveSolution(Solution):
    """Complex amplitudes of a scattered wave, for the time factor exp(-i omega t).

    Fields take the arguments that `Solution` describes. The "applied" part is the incident field,
    and the "induced" part is the scattered one. At an aperture, the applied field is that of the
    unbroken screen. A source within a body has its own field as the applied one in the region that
    holds it, and none elsewhere.
    """

    problem: WaveProblem

    def far_field(self, directions: ArrayLike, *, axis: int = -1) -> Values:
        """f in the scattered field f exp(ikr) / r, with r from the world's origin.

        Its shape is (...) for sound, and (..., 3) for light. Around a cylinder, the scattered field
        is f exp(ikr) / sqrt(r).

        Parameters
        ----------
        directions : array_like, shape (..., 3)
            They need not be of unit length.
        axis : int
            The axis that holds the coordinates: -1 or 0.
        """
        return over_points(self._far_field, Points.of(directions, axis, self.problem.dimension))

    @property
    def scattering_cross_section(self) -> float:
        """int |f|^2 dOmega: an area. No cross-section is divided by the amplitude."""
        self._require(not self.problem._is_aperture, "scattering_cross_section")
        return float(self._radiated[0])

    @property
    def absorption_cross_section(self) -> float:
        """The power lost in the body over the intensity of a plane wave of unit amplitude."""
        self._require(not self.problem._is_aperture, "absorption_cross_section")
        if not self.problem._loss_is_finite:
            raise UndefinedError(
                "a point source within a lossy material loses an infinite power there, so there is "
                "no absorption_cross_section; move it into a layer without loss"
            )
        return float(self._absorbed()) if self.problem._absorbs else 0.0

    @property
    def extinction_cross_section(self) -> float:
        """The sum of the two, which unlike the optical theorem keeps its digits at small ka."""
        return self.scattering_cross_section + self.absorption_cross_section

    @property
    def transmission_cross_section(self) -> float:
        """int |f|^2 dOmega over the far side of an aperture's screen."""
        self._require(self.problem._is_aperture, "transmission_cross_section")
        return float(self._radiated[0] / 2)

    @abstractmethod
    def _pattern(self, directions: Floats) -> Values:
        """f at unit vectors, with r from the body's centre."""

    @abstractmethod
    def _absorbed(self) -> float: ...

    @abstractmethod
    def _trace(
        self, name: Any, interface: int, directions: Floats, part: Part, side: Side, /
    ) -> Values: ...

    @abstractmethod
    def _field(self, field: str, points: Floats, part: Part, side: Side) -> Values: ...

    def _about_center(self, units: Floats, pattern: Values) -> Values:
        """The problem's own far field, from that of the scatterer. They differ at an aperture."""
        return pattern

    def _far_field(self, directions: Floats) -> Values:
        units, problem = unit_vectors(directions), self.problem
        phases = np.exp(-1j * problem.wavenumber * (units @ problem._outer.center))
        return (self._about_center(units, self._pattern(units)).T * phases).T

    @cached_property
    def _around(self) -> tuple[Floats, Floats]:
        """A rule for the mean of products of far fields."""
        dimension = self.problem.dimension
        size = self.problem.wavenumber * self.problem._outer._radius
        spare = 6 if dimension == 3 else 8
        return sphere_mean_rule(dimension, 2 * resolving_degree(size, 1e-9) + spare)

    @cached_property
    def _radiated(self) -> Floats:
        """int |f|^2 (1, direction) over all directions."""
        directions, weights = self._around
        squares = (np.abs(self._pattern(directions)) ** 2).reshape(len(weights), -1).sum(axis=1)
        solid_angle = 2 * np.pi * (self.problem.dimension - 1)
        return solid_angle * (weights * squares) @ np.insert(directions, 0, 1, axis=1)

    def _require(self, present: object, quantity: str) -> None:
        if not present:
            known = ", ".join([*self.observables, *self._fields])
            raise UndefinedError(
                f"this {self.problem.kind} problem has no {quantity}; it has {known}"
            )
