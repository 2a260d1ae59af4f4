"""What the exact solutions of both kinds of wave share: error estimates, and their series."""

import copy
import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from operator import attrgetter
from typing import Any, Self

import numpy as np

from .._base import AccuracyWarning, InputError, LimitError, Points, ResonanceError, validate, warn
from .._base.quadrature import ball_rule, sphere_mean_rule
from .._base.types import EPSILON, ArrayLike, Floats, Side, Values
from .._engines.convergence import Estimate, by_tail, settle
from .._engines.helmholtz.frame import WaveFrame
from .._engines.helmholtz.interior import InteriorField
from .._engines.linear import jitter
from .._engines.spherical.harmonics import degree_of, degrees_and_orders
from .._model import CANCELS, Doubt, ExactSolution, hold_series, hold_to
from .incident import PointSource
from .problem import WaveProblem
from .series import NO_DIGITS, Expansion
from .solution import WaveSolution

COLUMNS = 256  # Waves or directions at a time, which bounds the memory of their tables.
NO_CONTRAST = 4 * EPSILON  # Within rounding the body is the medium, and nothing is scattered.
_BEYOND_ROUNDING = 2  # Up to this many times the state's own rounding is reported as that.
# Rounding in the last two degrees was seen to reach 150 times that of the solution as a whole.
_TAIL_NOISE = 1e3
_LOSSY = 100  # A flux that is a smaller share of its terms would lose two digits.
_MAX_VOLUME_DEGREE = 24  # Bounds the time of an integral over the body to seconds.
MAX_DEGREE = 100  # Bounds the memory and time of the dense systems.


class ExactWaves(WaveSolution, ExactSolution):
    """A solution that is a few arrays of coefficients, its `_state`.

    Attributes
    ----------
    degree : int
        Where the spherical harmonics are cut.
    """

    degree: int
    _frame: WaveFrame
    _state: Sequence[Values]
    _noise: Sequence[Values]  # A typical error of rounding in the state.
    _wave_noise: Sequence[Values] | None = None  # And what waves that cancel add to that.

    def far_field_series(self, directions: ArrayLike, order: int, *, axis: int = -1) -> Values:
        """The coefficients of (ik)^n in f, with n = 0 ... order in a first axis."""
        return self._expansion.far_field(directions, order, axis, summed=False)

    def cross_section_series(self, order: int) -> Values:
        """The coefficients of k^n in the scattering (or transmission) cross-section."""
        return self._expansion.cross_section(order, summed=False)

    @property
    def convergence_radius(self) -> float:
        """The wavenumber past which the series diverge, estimated from their terms to about 1%."""
        return self._expansion.radius

    def series_sum(
        self,
        quantity: str,
        at: ArrayLike | None = None,
        *,
        order: int,
        side: Side | None = None,
        axis: int = -1,
    ) -> Any:
        """A series summed at the problem's wavenumber: "cross_section", "far_field" `at`
        directions, or a total field `at` points. Phases at the body's centre are kept whole."""
        fields = [name for name in self._fields if hasattr(type(self), f"{name}_series")]
        quantity = validate.choice(quantity, "quantity", ["cross_section", "far_field", *fields])
        expansion, wavenumber = self._expansion, self.problem.wavenumber
        if (at is None) != (quantity == "cross_section"):
            raise InputError("give places for a field or the far field, and none for cross_section")
        expansion.checked(order)
        if wavenumber >= expansion.radius:
            self._beyond_radius(
                f"the wavenumber {wavenumber:g} is beyond the series' radius of convergence, about "
                f"{expansion.radius:.3g}, so its sum means nothing; use the full-wave value"
            )
        if at is not None and quantity in fields:
            self._review_distance(Points.of(at, axis, 3).rows, order)
        else:
            hold_to(self._tolerance, self._at_node(self._cancellation_in_layers))
        value: Any
        whole: Callable[[], Any]
        if at is None:
            value = float(expansion.cross_section(order, summed=True))
            whole = partial(getattr, self, self.problem._cross_sections[0])
        elif quantity == "far_field":
            value = expansion.far_field(at, order, axis, summed=True)
            whole = partial(self.far_field, at, axis=axis)
        else:
            value = self._field_series(quantity, at, order, side, axis, summed=True)
            whole = partial(getattr(self, quantity), at, side=side, axis=axis)
        hold_series(self._tolerance, wavenumber / expansion.radius, value, whole)
        return value

    def _review_distance(self, points: Floats, order: int) -> None:
        body, wavenumber = self.problem._outer, self.problem.wavenumber
        radii = np.linalg.norm(points - body.center, axis=1)
        phase = wavenumber * (radii[np.isfinite(radii)].max(initial=0) - body._radius)
        # There the first term that is left out is a tenth of the wave.
        if phase > max(1, (math.factorial(order + 1) / 10) ** (1 / (order + 1))):
            warn(
                f"a point is {phase / (2 * math.pi):.2g} wavelengths from the body, too far for a "
                f"series of order {order}; use the full-wave value",
                AccuracyWarning,
            )

    def _field_series(
        self, name: str, points: ArrayLike, order: int, side: Side | None, axis: int, summed: bool
    ) -> Values:
        return self._expansion.field(name, points, order, self._side(side), axis, summed)

    @classmethod
    def _of(cls, problem: WaveProblem, tolerance: float, degree: int | None) -> Self:
        """At a degree, or at the first whose tail is small enough or is rounding."""
        limit, target = MAX_DEGREE, min(tolerance, 1e-2) / 2
        if degree is not None:
            if degree > limit:
                raise LimitError(f"degree is {degree}; the limit is {limit}")
            return cls._at_degree(problem, tolerance, max(degree, 3))._checked()

        def solve(top: int) -> tuple[Self, float]:
            found = cls._at_degree(problem, tolerance, top)
            return found, found._truncation

        def following(last: Estimate[Self]) -> float:
            """A degree for each digit that is missing, and more where the series is long."""
            digits = math.log10(last.error / target)
            return last.degree + max(2, math.ceil(digits * (1 + last.degree / 30)))

        first = min(cls._first_degree(problem, tolerance), limit)

        def noise(found: Self) -> float:
            return _TAIL_NOISE * max(found._rounding, 1e-12)

        return settle(by_tail(solve, following, first, limit, noise), target).result._checked()

    @classmethod
    @abstractmethod
    def _at_degree(cls, problem: Any, tolerance: float, degree: int) -> Self: ...

    @classmethod
    @abstractmethod
    def _first_degree(cls, problem: Any, tolerance: float) -> int:
        """That which the incident waves need."""

    def _relit(self, other: Self) -> Self:
        """A solution from this one's factors, unless its waves need a higher degree."""
        if other._truncation > max(self._tolerance, 4 * self._truncation):
            return self._of(other.problem, self._tolerance, None)
        return other._checked()

    @property
    @abstractmethod
    def _expansion(self) -> Expansion: ...

    @abstractmethod
    def _beyond_radius(self, message: str) -> None: ...

    @abstractmethod
    def _relative(self, errors: Sequence[Values]) -> float:
        """What such errors in the state amount to in the fields."""

    @property
    def _tail(self) -> list[Values]:
        """Just the last two degrees, which stand for all that were left out."""
        degrees = degrees_and_orders(self.degree)[0]
        return [(part.T * (degrees >= self.degree - 1)).T for part in self._state]

    @property
    def _truncation(self) -> float:
        return self._relative(self._tail)

    @property
    def _rounding(self) -> float:
        """Beside that of the solve, that of the phases and of summing the harmonics."""
        problem, (a, b, c) = self.problem, self._frame.semi_axes
        center = problem._outer.center
        ways = [
            math.dist(one.at, center) for one in problem._incident if isinstance(one, PointSource)
        ]
        phase = (
            problem.wavenumber * (math.hypot(*center) + max(ways, default=0)) + 20 * problem._size
        )
        count = phase + 10 * self.degree
        if problem._index is not None:
            # What a thin or faint body scatters is the small difference of two surface integrals.
            # The factors are twice the largest seen against changes of scale and of degree.
            faintness = 40 / self._contrast if self._contrast > NO_CONTRAST else 0
            count += 2 * a / c + 100 * a / b + faintness
        return self._relative(self._noise) + EPSILON * count

    @property
    @abstractmethod
    def _contrast(self) -> float:
        """How far a penetrable material is from the medium, or less if that costs more digits."""

    def _checked(self) -> Self:
        """Warn if the tolerance is missed, and raise if no digit is right."""
        truncation, rounding = self._truncation, self._rounding
        error = truncation + rounding
        if not rounding < NO_DIGITS:
            raise ResonanceError(
                "rounding leaves no digit of the solution, as at a sharp resonance or at a very "
                "faint or high contrast; change the material or the wavenumber, or add a loss"
            )
        if error >= 1 and error > self._tolerance:
            raise LimitError(
                "the series has no digit right at its last degree; raise the degree if it is "
                "given, and move any source away from the body"
            )
        cause = (
            "of rounding, which grows at a sharp resonance, for a thin or faint body, and far away"
        )
        if truncation > _TAIL_NOISE * rounding or (
            truncation > rounding and rounding < self._tolerance
        ):
            cause = "of where the series is cut"
        self._announce(Doubt(error, cause))
        self._announce(self._at_node(self._cancellation))
        return self

    @property
    def _estimated(self) -> tuple[str, ...]:
        return (*self.observables, "far_field", *self._fields)

    def _doubt(self, quantity: str) -> Doubt:
        """The effect of the last two degrees, and of rounding."""
        if quantity not in self._doubts:
            error = self._truncation + max(self._rounding, self._cancellation)
            if quantity in self.observables:
                error += self._change(attrgetter(quantity), self._natural_scale(quantity))
            self._doubts[quantity] = Doubt(error, CANCELS)
        return self._doubts[quantity]

    @cached_property
    def _doubts(self) -> dict[str, Doubt]:
        return {}

    def _change(self, read: Callable[[Self], Any], natural: float) -> float:
        """How far the errors of the state move a quantity, relative to its size."""
        value = read(self)
        if not np.isfinite(size := np.abs(value).max()):
            return 0.0
        change = sum(np.abs(read(other) - value).max() for other in self._neighbours)
        return float(change / ((size if size > 1e-13 * natural else natural) or 1))

    @cached_property
    def _neighbours(self) -> list[Self]:
        return [self._shifted(self._tail), self._shifted(self._noise)]

    @property
    def _cancellation(self) -> float:
        """The effect of rounding on the far field, which at a node is a small difference."""
        return self._cancellation_in_layers

    @cached_property
    def _cancellation_in_layers(self) -> float:
        return self._far_change(type(self)._layers_pattern)

    def _absorbed(self) -> float:
        """From the flux through the surface. If that cancels, from the loss within the body."""
        terms = self._flux_terms
        if np.abs(terms).sum() < _LOSSY * terms.real.sum() or self.degree > _MAX_VOLUME_DEGREE:
            return terms.real.sum() * self._frame.unit**2
        points, volumes = ball_rule(self._frame.semi_axes, 2 * self.degree)
        squares = np.abs(self._interior.at(points, slice(len(self._loss_factors)))) ** 2
        return float(volumes @ squares @ self._loss_factors) * self._frame.unit**2

    @property
    @abstractmethod
    def _flux_terms(self) -> Values:
        """The real part of their sum is the absorption, in the unit of the frame."""

    @property
    @abstractmethod
    def _loss_factors(self) -> Floats:
        """Of the squares of the columns of `_interior`, in the same absorption per volume."""

    @cached_property
    @abstractmethod
    def _interior(self) -> InteriorField: ...

    def _pattern(self, directions: Floats) -> Values:
        return self._layers_pattern(directions)

    @abstractmethod
    def _layers_pattern(self, directions: Floats) -> Values:
        """`_pattern`, from the sources on the surface."""

    def _far_change(self, pattern: Callable[[Self, Floats], Values]) -> float:
        if self._contrast <= NO_CONTRAST:
            return 0.0
        directions = sphere_mean_rule(3, 5)[0]
        own = pattern(self, directions)
        change = sum(
            np.abs(pattern(self._shifted(errors), directions) - own).max()
            for errors in filter(None, [self._noise, self._wave_noise])
        )
        near = self._relative(self._wave_noise) if self._wave_noise else 0.0
        return min(max(float(change / np.abs(own).max()) if own.any() else 0.0, near), 1.0)

    def _at_node(self, error: float) -> Doubt:
        cause = "the body is so small, or so near a node of the waves, that what it scatters"
        beyond = error > _BEYOND_ROUNDING * self._rounding
        return Doubt(error if beyond else 0.0, f"{cause} is a small difference")

    def _shifted(self, errors: Sequence[Values]) -> Self:
        other = copy.copy(self)
        for name in list(vars(other)):
            if isinstance(getattr(type(self), name, None), cached_property):
                del vars(other)[name]
        other._state = [part + error for part, error in zip(self._state, errors, strict=True)]
        return other


def cancelled(total: Values, squares: Floats) -> Values:
    """The extra rounding in a sum of waves that nearly cancel. A sum of exactly zero has none."""
    return jitter(np.maximum(np.sqrt(squares) - 2 * np.abs(total), 0) * (total != 0))


def relative_peak(errors: Iterable[Values], wholes: Iterable[Values]) -> float:
    """The largest value that each error may have on the surface, over its whole's mean size."""
    worst = 0.0
    for error, whole in zip(errors, wholes, strict=True):
        degrees = degrees_and_orders(degree_of(len(error)))[0]
        squares = np.bincount(degrees, (np.abs(error) ** 2).reshape(len(error), -1).sum(axis=1))
        # Degrees add up at random, and the harmonics of one at worst as the addition theorem says.
        peak, size = math.sqrt(squares @ (2 * np.arange(len(squares)) + 1)), np.linalg.norm(whole)
        worst = max(worst, peak / size if size else 0.0)
    return worst
