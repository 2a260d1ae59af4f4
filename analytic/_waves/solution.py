"""The names that acoustic and electromagnetic solutions share, whatever their method."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._base import Points, UndefinedError, over_points, piecewise
from .._base.quadrature import sphere_mean_rule
from .._base.types import EPSILON, ArrayLike, Floats, Part, Side, Values
from .._model import PartOfTrace, Solution
from .incident import Wave, unit_vectors
from .problem import WaveProblem, resolving_degree


class WaveSolution(Solution):
    """Complex amplitudes of a scattered wave, for the time factor exp(-i omega t).

    Fields take the arguments that `Solution` describes. The "applied" part is the incident field,
    and the "induced" part is the scattered one. At an aperture, the applied field is that of the
    unbroken screen. A source within a body has its own field as the applied one in the region that
    holds it, and none elsewhere.

    An aperture is solved as the complementary disk (Babinet), so the private methods that a
    subclass supplies are about that disk.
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

    def _trace_named(self, name: str) -> PartOfTrace:
        return partial(self._trace, name)

    @abstractmethod
    def _scattered(self, field: str, surface: int, points: Floats, side: Side) -> Values:
        """The field of that name which a surface sends outward, at points of the region there."""

    @abstractmethod
    def _transmitted(self, field: str, surface: int, points: Floats) -> Values:
        """That which it sends inward. A region has both, and the field of its own sources."""

    @abstractmethod
    def _of_waves(
        self, field: str, waves: Sequence[Wave], points: Floats, region: int = 0
    ) -> Values:
        """The field of some waves, if all space had the material of a region."""

    @abstractmethod
    def _reflection(self) -> int:
        """The sign of the mirror image of a wave in an aperture's screen."""

    @abstractmethod
    def _beyond_screen(self, field: str, of_disk: Callable[[str], Values]) -> Values:
        """A field on the far side of an aperture, from the scattered fields of the disk."""

    def _far_field(self, directions: Floats) -> Values:
        units, problem = unit_vectors(directions), self.problem
        phases = np.exp(-1j * problem.wavenumber * (units @ problem._outer.center))
        return (self._about_center(units, self._pattern(units)).T * phases).T

    def _about_center(self, units: Floats, pattern: Values) -> Values:
        """The problem's own far field, from that of the scatterer."""
        if not self.problem._is_aperture:
            return pattern
        signs = np.where(units @ self._normal < 0, -1, 1)
        return (self._aperture_pattern(units, pattern).T * signs).T

    @abstractmethod
    def _aperture_pattern(self, units: Floats, pattern: Values) -> Values:
        """`_beyond_screen`, for a far field."""

    @cached_property
    def _radiated(self) -> Floats:
        """int |f|^2 (1, direction) dOmega."""
        size = self.problem.wavenumber * self.problem._outer._radius
        directions, weights = sphere_mean_rule(3, 2 * resolving_degree(size, 1e-9) + 6)
        squares = (np.abs(self._pattern(directions)) ** 2).reshape(len(weights), -1).sum(axis=1)
        return 4 * np.pi * (weights * squares) @ np.insert(directions, 0, 1, axis=1)

    @property
    def _normal(self) -> Floats:
        return np.array(self.problem._outer.rotation)[:, 2]

    def _field(self, field: str, points: Floats, part: Part, side: Side) -> Values:
        def in_region(region: int, rows: slice) -> Values:
            own = points[rows]
            if part == "applied":
                return self._applied(field, own, side, region)
            if not region:
                induced = self._induced(field, own, side)
                return induced if part == "induced" else induced + self._applied(field, own, side)
            if region in self.problem._hollow_regions:
                rest = np.zeros_like(self._of_waves(field, (), own))
            else:
                rest = self._transmitted(field, region - 1, own)
            if region < len(self.problem.bodies):
                rest += self._scattered(field, region, own, side)
            if part == "induced":
                return rest - self._applied(field, own, side)
            return rest + self._arising(field, own, region)

        return piecewise(self._regions(points, side), in_region)

    def _arising(self, field: str, points: Floats, region: int) -> Values:
        """The field of the waves that arise in a region."""
        return self._of_waves(field, self.problem._waves_in(region), points, region)

    def _induced(self, field: str, points: Floats, side: Side) -> Values:
        if not self.problem._is_aperture:
            return self._scattered(field, 0, points, side)
        values = self._beyond_screen(field, lambda name: self._scattered(name, 0, points, side))
        return (values.T * np.where(self._behind(points, side), -1, 1)).T

    def _applied(self, field: str, points: Floats, side: Side, region: int = 0) -> Values:
        problem, values = self.problem, self._arising(field, points, 0)
        if not problem._is_aperture:
            return values + self._arising(field, points, region) if region else values
        plane = np.array(problem._outer.center), self._normal, problem.wavenumber
        images = [wave._mirrored(*plane) for wave in problem._incident]
        values += self._reflection() * self._of_waves(field, images, points)
        values[~self._behind(points, side)] = 0
        return values

    def _behind(self, points: Floats, side: Side) -> Values:
        """Which points lie on the lit side of an aperture's screen."""
        body = self.problem._outer
        rounding = 8 * EPSILON * (np.abs(points) + np.abs(body.center))
        margin = rounding @ np.abs(self._normal)
        heights = (points - body.center) @ self._normal
        return heights < -margin if side == "outside" else heights <= margin

    def _require(self, present: object, quantity: str) -> None:
        if not present:
            known = ", ".join([*self.observables, *self._fields])
            raise UndefinedError(
                f"this {self.problem.kind} problem has no {quantity}; it has {known}"
            )
