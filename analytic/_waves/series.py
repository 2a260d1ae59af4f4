"""Low-frequency series, whatever the kind of wave: their phases, radius and sums."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from .._base import LimitError, Points, over_points, piecewise, validate
from .._base.quadrature import sphere_mean_rule
from .._base.types import ArrayLike, Floats, Side, Values
from .._engines.helmholtz.frame import WaveFrame
from .._engines.helmholtz.layers import pattern_series
from .._engines.helmholtz.near_series import NearSeries
from .._engines.helmholtz.recursion import Terms, exponential, product
from .._model import Doubt, hold_in_range, hold_to
from .estimates import MOST_ROUNDING
from .incident import PlaneWave, unit_vectors
from .problem import WaveProblem
from .spatial import SpatialWaves

USE_THE_WHOLE = "use the full-wave value"


def review_distance(problem: WaveProblem, points: Floats, order: int) -> None:
    """Warn of points too far from the body for a series of that order."""
    body, wavenumber = problem._outer, problem.wavenumber
    radii = np.linalg.norm(points - body.center, axis=1)
    phase = wavenumber * (radii[np.isfinite(radii)].max(initial=0) - body._radius)
    if phase > 1:
        left_out = min(phase, 1e3) ** (order + 1) / math.factorial(order + 1)  # The first term.
        cause = (
            f"a point is {phase / (2 * math.pi):.2g} wavelengths from the body, too far for a "
            f"series of order {order}"
        )
        hold_in_range(left_out, cause, USE_THE_WHOLE)


class Series(NamedTuple):
    """Layers (n, 4, harmonics, columns) for the fields outside and within, and their origin."""

    outer: Values
    inner: Values
    classes: list[Terms]


class Expansion(ABC):
    """The series of one solution. Lengths are in the unit of its frame until they go out.

    The phase that a wave has at the body's centre depends on k too. In the coefficients that users
    see it is expanded. In a sum it is kept whole (`frozen`), or a distant body would need far more
    terms.
    """

    max_order: ClassVar[int]  # Bounds the time, and the growth of rounding.
    # `Terms.radius` fits the last ten terms, by when the nearest poles should prevail.
    radius_order: ClassVar[int] = 18
    main_field: ClassVar[str]  # That whose far field is given.

    def __init__(self, solution: SpatialWaves, frame: WaveFrame, tolerance: float) -> None:
        self._tolerance = tolerance
        self.solution, self.problem, self.frame = solution, solution.problem, frame
        self.waves = self.problem._plane_waves
        self._solved: dict[tuple[int, bool], Series] = {}

    @abstractmethod
    def _solve(self, order: int, frozen: bool) -> Series: ...

    @abstractmethod
    def _field_of(self, field: str, columns: Values) -> Values:
        """A field in the world's axes and units, from the layers' columns in the last axis."""

    @abstractmethod
    def _amplitude(self, field: str, wave: PlaneWave) -> complex | Values: ...

    def checked(self, order: int) -> int:
        """An order within the limit."""
        if isinstance(order, int) and order > self.max_order:
            raise LimitError(f"order is {order}; the limit is {self.max_order}")
        return validate.integer(order, "order", 0, self.max_order)

    def layers(self, order: int, frozen: bool) -> Series:
        """`_solve`, done once."""
        key = order, frozen or not any(self.problem._outer.center)
        if key not in self._solved:
            self._solved[key] = self._solve(*key)
        return self._solved[key]

    def _review(self, order: int, frozen: bool, summed: bool, lag: int = 0) -> None:
        """Warn if rounding spoils a result, which leaves out the last `lag` terms."""
        classes, count = self.layers(order, frozen).classes, max(order + 1 - lag, 1)
        sizes = sum((one.sizes[:count] for one in classes), np.zeros(count))
        noise = sum((one.noise[:count] for one in classes), np.zeros(count))
        if not sizes.any():
            return
        if summed:
            powers = (self.problem.wavenumber * self.frame.unit) ** np.arange(count)
            error = noise @ powers / (sizes @ powers)
        else:  # A term that vanishes by symmetry is measured against its neighbours.
            around = np.maximum(sizes, np.sqrt(np.roll(sizes, 1) * np.roll(sizes, -1)))
            error = (noise / np.where(around > 0, around, np.inf)).max()
        cause = "rounding grows with the order, the faster the higher the body's index"
        if error > MOST_ROUNDING:
            raise LimitError(f"no digit is left at order {order}: {cause}; ask for a lower one")
        hold_to(self._tolerance, Doubt(float(error), cause), f"the series at order {order}")

    def phases(self, directions: Floats, order: int, frozen: bool) -> Values:
        """The series of exp(ik d . centre), shape (n, directions)."""
        lengths = directions @ self.problem._outer.center
        if frozen:
            return np.outer(np.eye(order + 1)[0], np.exp(1j * self.problem.wavenumber * lengths))
        return exponential(lengths / self.frame.unit, order)

    @cached_property
    def radius(self) -> float:
        """Of convergence, as a wavenumber. Each parity class has poles of its own."""
        classes = self.layers(self.radius_order, frozen=True).classes
        return min((one.radius for one in classes), default=math.inf) / self.frame.unit

    def far_field(self, directions: ArrayLike, order: int, axis: int, summed: bool) -> Values:
        """The coefficients of f, or their sum."""

        def evaluate(rows: Floats) -> Values:
            units = unit_vectors(rows)
            own = self._pattern(units, order, summed)
            own = np.array([self.solution._about_center(units, term) for term in own])
            return product(self.phases(-units, order, summed), own) * self.frame.unit

        self._review(self.checked(order), summed, summed, self._far_lag)
        return self._over(evaluate, directions, order, axis, summed)

    def cross_section(self, order: int, summed: bool) -> Values:
        """The coefficients of k^n in int |f|^2 dOmega, or over the far side of a screen."""
        directions, weights = sphere_mean_rule(3, self.checked(order) + 4)
        powers = np.arange(order + 1)
        frozen = summed or len(self.waves) == 1
        self._review(order, frozen, summed, 2 * self._far_lag)
        terms = self._pattern(directions, order, frozen)
        terms = (terms.T * np.array([1, 1j, -1, -1j])[powers % 4]).T
        squares = product(terms.conj(), terms).real.reshape(order + 1, len(weights), -1)
        series = 4 * np.pi * squares.sum(axis=2) @ weights / (1 + self.problem._is_aperture)
        scale = self.frame.unit * (self.problem.wavenumber if summed else 1)
        series = series * scale**powers * self.frame.unit**2
        return series.sum() if summed else series

    def field(
        self, name: str, points: ArrayLike, order: int, side: Side, axis: int, summed: bool
    ) -> Values:
        """The coefficients of a total field, or their sum."""
        self._review(self.checked(order), summed, summed)
        outer, inner, _ = self.layers(order, summed)
        within = NearSeries(self.frame, inner, self._powers_within(order))
        fields = [NearSeries(self.frame, outer), within]

        def in_region(inside: int, rows: Floats) -> Values:
            columns = fields[inside].at(rows, side)
            if inside:
                return self._field_of(name, columns)
            incident = self._incident(name, rows, order, summed)
            if not self.problem._is_aperture:
                return incident + self._field_of(name, columns)
            images = self._incident(name, rows, order, summed, reflected=True)
            incident += self.solution._reflection() * images
            beyond = self.solution._beyond_screen(name, lambda one: self._field_of(one, columns))
            behind = self.solution._behind(rows, side).reshape(-1, *[1] * (beyond.ndim - 2))
            return np.where(behind, incident - beyond, beyond)

        def evaluate(rows: Floats) -> Values:
            regions = self.solution._regions(rows, side)
            joined = piecewise(regions, lambda k, chosen: in_region(k, rows[chosen]).swapaxes(0, 1))
            return joined.swapaxes(0, 1)

        return self._over(evaluate, points, order, axis, summed)

    def _powers_within(self, order: int) -> Values:
        """See `NearSeries`."""
        return np.diag([(self.problem._index or 0.0) ** j for j in range(order + 1)])

    @property
    def _far_lag(self) -> int:
        """The orders by which the far field of a penetrable body trails its layers."""
        return 0 if self.problem._index is None else 2

    def _pattern(self, units: Floats, order: int, frozen: bool) -> Values:
        layers = self.layers(order, frozen).outer
        columns = pattern_series(self.frame.semi_axes, layers, units @ self.frame.rotation)
        return self._field_of(self.main_field, columns)

    def _incident(
        self, name: str, points: Floats, order: int, frozen: bool, reflected: bool = False
    ) -> Values:
        offsets = (points - self.problem._outer.center) / self.frame.unit
        total: Values = np.zeros((), complex)
        for wave in self.waves:
            own = wave._mirrored(np.zeros(3), self.solution._normal, 0) if reflected else wave
            phases = self.phases(wave._along[None], order, frozen)[:, 0]
            series = product(phases, exponential(offsets @ own._along, order))
            total = total + np.multiply.outer(series, self._amplitude(name, own))
        return total

    def _over(
        self,
        evaluate: Callable[[Floats], Values],
        places: ArrayLike,
        order: int,
        axis: int,
        summed: bool,
    ) -> Values:
        given = Points.of(places, axis, 3)
        scale = self.frame.unit * (1j * self.problem.wavenumber if summed else 1)
        factors = scale ** np.arange(self.checked(order) + 1)
        rows = Points(given.rows, (len(given.rows),), -1)
        terms = over_points(lambda some: (evaluate(some).T * factors).T.swapaxes(0, 1), rows)
        if summed:
            return given.restore(terms.sum(axis=1))
        return np.array([given.restore(terms[:, n]) for n in range(order + 1)])
