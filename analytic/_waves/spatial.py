"""Waves in 3D: each region's field from what its surfaces send into it, and apertures."""

from abc import abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from .._base import piecewise
from .._base.types import EPSILON, Floats, Part, Side, Values
from .incident import Wave
from .solution import WaveSolution


class SpatialWaves(WaveSolution):
    """An aperture is solved as the complementary disk (Babinet).

    So the private methods that a subclass supplies are about that disk.
    """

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

    @abstractmethod
    def _aperture_pattern(self, units: Floats, pattern: Values) -> Values:
        """`_beyond_screen`, for a far field."""

    def _about_center(self, units: Floats, pattern: Values) -> Values:
        if not self.problem._is_aperture:
            return pattern
        signs = np.where(units @ self._normal < 0, -1, 1)
        return (self._aperture_pattern(units, pattern).T * signs).T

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
