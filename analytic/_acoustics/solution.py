"""The names that every acoustic solution answers to, whatever its method."""

import math
from functools import partial

from .._base.types import ArrayLike, Floats, Part, Side, Trace, Values
from .._model.fields import SIDES
from .._waves.solution import WaveSolution
from .problem import Acoustic


class AcousticSolution(WaveSolution):
    """The pressure u, its boundary data and its far field, in the unit of the waves' amplitude.

    See `WaveSolution` for the parts of a field.

    Examples
    --------
    >>> exact = solve("acoustic-soft", tolerance=1e-8)
    >>> on_surface = exact.problem.body.nearest_point([1, 1, 1])
    >>> bool(abs(exact.pressure(on_surface)) < 1e-7)
    True
    """

    problem: Acoustic

    def pressure(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """u, shape (...). The total is zero within a soft or hard body.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, axis
            See `Solution`.
        """
        return self._in_space(partial(self._field, "pressure"), points, part, side, axis)

    def gradient(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """grad u, shape (..., 3), which is i omega times the density times the velocity.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, axis
            See `Solution`.
        """
        return self._in_space(partial(self._field, "gradient"), points, part, side, axis)

    def dirichlet(
        self,
        points: ArrayLike,
        *,
        part: Part = "total",
        side: Side | None = None,
        interface: int | None = None,
        axis: int = -1,
    ) -> Values:
        """u on one side of a surface, shape (...).

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, interface, axis
            See `Solution`.
        """
        trace = partial(self._trace, "dirichlet")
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
        """du/dn on one side of a surface, shape (...): outward normal, and no material factor.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, interface, axis
            See `Solution`.
        """
        trace = partial(self._trace, "neumann")
        return self._on_surfaces(trace, points, part, side, interface, axis)

    def dirichlet_jump(
        self, points: ArrayLike, *, interface: int | None = None, axis: int = -1
    ) -> Values:
        """u above a disk less u below it, shape (...).

        Parameters
        ----------
        points : array_like, shape (..., 3)
        interface, axis
            See `Solution`.
        """
        return self._jump("dirichlet", points, interface, axis)

    def neumann_jump(
        self, points: ArrayLike, *, interface: int | None = None, axis: int = -1
    ) -> Values:
        """du/dz above a disk less du/dz below it, shape (...).

        Parameters
        ----------
        points : array_like, shape (..., 3)
        interface, axis
            See `Solution`.
        """
        return self._jump("neumann", points, interface, axis)

    @property
    def backscatter(self) -> complex:
        """f(-d), the far field toward where the one plane wave came from."""
        wave = self.problem._single_wave
        self._require(wave, "backscatter")
        assert wave
        return complex(self.far_field(-wave._along))

    @property
    def target_strength(self) -> float:
        """20 log10 |f(-d) / amplitude|: decibels relative to one unit of length."""
        size = abs(self.backscatter)
        return (
            20 * math.log10(size / abs(self.problem._incident[0].amplitude)) if size else -math.inf
        )

    def _jump(self, trace: Trace, points: ArrayLike, interface: int | None, axis: int) -> Values:
        self._require(f"{trace}_jump" in self._fields, f"{trace}_jump")
        return self._over_surfaces(partial(self._jump_across, trace), points, interface, axis)

    def _jump_across(self, trace: Trace, interface: int, directions: Floats) -> Values:
        above, below = (self._trace(trace, interface, directions, "total", side) for side in SIDES)
        return above - below
