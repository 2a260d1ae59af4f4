"""What the exact solutions of both kinds of wave share: error estimates, and their series."""

import copy
import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from operator import attrgetter
from typing import Any, ClassVar, Self

import numpy as np

from .._base import InputError, LimitError, Points, ResonanceError, UndefinedError, validate
from .._base.quadrature import ball_rule, sphere_mean_rule
from .._base.types import EPSILON, ArrayLike, Floats, Side, Values
from .._engines.convergence import Estimate, by_tail, settle
from .._engines.helmholtz.exterior import ExteriorField
from .._engines.helmholtz.frame import WaveFrame
from .._engines.helmholtz.interior import InteriorField
from .._engines.spherical.harmonics import degrees_and_orders
from .._model import CANCELS, Doubt, hold_in_range, hold_series, hold_to
from .chain import Chain
from .degrees import highest_degree, source_degree
from .estimates import LOST_IN_ROUNDING, MOST_ROUNDING, EstimatedWaves
from .leading import LeadingTerm
from .problem import WaveProblem, resolving_degree
from .series import USE_THE_WHOLE, Expansion, review_distance
from .spatial import SpatialWaves

COLUMNS = 256  # Waves or directions at a time, which bounds the memory of their tables.
NO_CONTRAST = 4 * EPSILON  # Within rounding the body is the medium, and nothing is scattered.
_BEYOND_ROUNDING = 2  # A warning of the state's own error stands for this many times as much.
# Rounding in the last two degrees was seen to reach 150 times that of the solution as a whole.
_TAIL_NOISE = 1e3
_LOSSY = 100  # A flux that is a smaller share of its terms would lose two digits.
_MAX_VOLUME_DEGREE = 24  # Bounds the time of an integral over the body to seconds.
_SLOWEST_FALL = 0.9  # For each degree. A series that seems slower has not begun to converge.


class ExactWaves(SpatialWaves, EstimatedWaves):
    """A solution that is a few arrays of coefficients, its `_state`.

    Attributes
    ----------
    degree : int
        Where the spherical harmonics are cut.
    """

    degree: int
    _response: Chain
    _state: Values  # Indexed by (surface, part, harmonic, 1).
    _noise: Values  # A typical error of rounding in the state.
    _wave_noise: Values | None = None  # And what waves that cancel add to that.
    _surface_bytes: ClassVar[float]  # The memory of a surface, for each pair of harmonics.
    _spare_degrees: ClassVar[int]  # What the fields need beyond a plane wave's values.
    _sums_past_radius: ClassVar[bool] = False  # With a warning, in place of an error.

    def _light(self, loads: Values, doubt: Values) -> None:
        """Solve for the loads. `doubt` is the rounding in them, where waves cancel."""
        self._state, self._noise = self._response.solve(loads)
        if doubt.any():
            self._wave_noise = self._response.solve(doubt)[0]

    @property
    def _frame(self) -> WaveFrame:
        """That of the outermost surface."""
        return self._response.frames[0]

    @property
    def _errors(self) -> list[Values]:
        return [one for one in (self._noise, self._wave_noise) if one is not None]

    def far_field_series(self, directions: ArrayLike, order: int, *, axis: int = -1) -> Values:
        """f toward `directions` (with `axis`): its coefficients of (ik)^n to `order`, in rows."""
        return self._expansion.far_field(directions, order, axis, summed=False)

    def cross_section_series(self, order: int) -> Values:
        """The coefficients of k^n up to `order` in the scattering or transmission cross-section."""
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
        """The series of a `quantity`, summed up to `order` at the problem's wavenumber.

        It is "cross_section", "far_field" `at` directions, or a total field `at` points, with the
        `side` and `axis` of `Solution`. Phases at the body's centre are kept whole.
        """
        fields = [name for name in self._fields if hasattr(type(self), f"{name}_series")]
        quantity = validate.choice(quantity, "quantity", ["cross_section", "far_field", *fields])
        expansion, wavenumber = self._expansion, self.problem.wavenumber
        if (at is None) != (quantity == "cross_section"):
            raise InputError("give places for a field or the far field, and none for cross_section")
        expansion.checked(order)
        if wavenumber >= expansion.radius:
            cause = (
                f"the wavenumber {wavenumber:g} is beyond the series' radius of convergence, about "
                f"{expansion.radius:.3g}"
            )
            if not self._sums_past_radius:
                raise LimitError(f"{cause}, so its sum means nothing; {USE_THE_WHOLE}")
            hold_in_range(math.inf, cause, USE_THE_WHOLE)
        if at is not None and quantity in fields:
            review_distance(self.problem, Points.of(at, axis, 3).rows, order)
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

    def _field_series(
        self, name: str, points: ArrayLike, order: int, side: Side | None, axis: int, summed: bool
    ) -> Values:
        return self._expansion.field(name, points, order, self._side(side), axis, summed)

    @classmethod
    def _of(cls, problem: WaveProblem, tolerance: float, degree: int | None) -> Self:
        """At a degree, or at the first whose tail is small enough or is rounding."""
        limit, target = highest_degree(problem, cls._surface_bytes), min(tolerance, 1e-2) / 2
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
            steps = digits * (1 + last.degree / 30)
            if last.result._is_geometric:
                steps = max(steps, min(1 - 1.1 * digits / math.log10(last.result._fall), 30))
            return last.degree + max(2, math.ceil(steps))

        plane = resolving_degree(problem._size, tolerance / 4) + cls._spare_degrees
        first = min(max(plane, source_degree(problem, tolerance, limit)), limit)

        def noise(found: Self) -> float:
            return _TAIL_NOISE * max(found._rounding, 1e-12)

        def enough(found: Estimate[Self]) -> float:
            """Where a higher degree is costly, a tail as small as the rounding will do."""
            return target if problem._is_plain else max(target, found.result._rounding)

        return settle(by_tail(solve, following, first, limit, noise), enough).result._checked()

    @classmethod
    @abstractmethod
    def _at_degree(cls, problem: Any, tolerance: float, degree: int) -> Self: ...

    def _relit(self, other: Self) -> Self:
        """A solution from this one's factors, unless its waves need a higher degree."""
        if other._truncation > max(self._tolerance, 4 * self._truncation):
            return self._of(other.problem, self._tolerance, None)
        return other._checked()

    @cached_property
    def _expansion(self) -> Expansion | LeadingTerm:
        if self.problem._sources:
            raise UndefinedError("the low-frequency series is that of plane waves, not of sources")
        return self._whole_series() if self.problem._is_plain else self._leading_term()

    @abstractmethod
    def _whole_series(self) -> Expansion: ...

    @abstractmethod
    def _leading_term(self) -> LeadingTerm: ...

    @abstractmethod
    def _relative_on(self, surface: int, errors: Values) -> float:
        """What such errors in the state of a surface amount to in the fields beside it."""

    def _relative(self, errors: Values) -> float:
        return max(map(self._relative_on, range(len(errors)), errors))

    def _band(self, top: int) -> Values:
        """The part of the state that has this degree or the one below."""
        degrees = degrees_and_orders(self.degree)[0][:, None]
        return self._state * ((degrees >= top - 1) & (degrees <= top))

    @property
    def _tail(self) -> Values:
        """Just the last two degrees, which stand for all that were left out."""
        return self._band(self.degree)

    @cached_property
    def _fall(self) -> float:
        """The factor by which the last terms fall with each degree."""
        last, earlier = self._last_terms, self._relative(self._band(self.degree - 4))
        return min(max(last / earlier, EPSILON) ** 0.25, _SLOWEST_FALL) if earlier else 0.5

    @cached_property
    def _truncation(self) -> float:
        slowness = self._fall**2 / (1 - self._fall**2) if self._is_geometric else 1
        return self._last_terms * max(slowness, 1)

    @cached_property
    def _last_terms(self) -> float:
        return self._relative(self._tail)

    @property
    def _is_geometric(self) -> bool:
        """Whether the series may end slowly, as with layers and sources, and not in rounding."""
        return not self.problem._is_plain and self._last_terms > _TAIL_NOISE * self._rounding

    @cached_property
    def _rounding(self) -> float:
        """Beside that of the solve, that of the phases and of summing the harmonics."""
        problem, center = self.problem, self.problem._outer.center
        way = max((math.dist(one.at, center) for one, _ in problem._sources), default=0)
        phase = problem.wavenumber * (math.hypot(*center) + way) + 20 * problem._size
        count = phase + 10 * self.degree * self._response.condition
        if problem._index is not None:
            # What a thin or faint body scatters is the small difference of two surface integrals.
            # The factors are twice the largest seen against changes of scale and of degree.
            axes = [frame.semi_axes for frame in self._response.frames if frame.core.closed]
            count += 40 / self._contrast if self._contrast > NO_CONTRAST else 0
            count += max(2 * a / c + 100 * a / b for a, b, c in axes)
        return self._relative(self._noise) + EPSILON * count

    @property
    @abstractmethod
    def _contrast(self) -> float:
        """How far the materials are from the medium, or less if that costs more digits."""

    def _checked(self) -> Self:
        """Warn if the tolerance is missed, and raise if no digit is right."""
        truncation, rounding = self._truncation, self._rounding
        error = truncation + rounding
        if not rounding < MOST_ROUNDING:
            raise ResonanceError(LOST_IN_ROUNDING)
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
        self._announce(self._at_node(truncation + self._cancellation))
        return self

    def _found_doubt(self, quantity: str) -> Doubt:
        """The effect of the last two degrees, and of rounding."""
        error = self._truncation + max(self._rounding, self._cancellation)
        if quantity in self.observables:
            error += self._change(attrgetter(quantity), self._natural_scale(quantity))
        return Doubt(error, CANCELS)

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
        pairs = enumerate(self.problem._interfaces)
        return sum(self._absorbed_within(surface) for surface, one in pairs if one.absorbs)

    def _absorbed_within(self, surface: int) -> float:
        """From the flux through a layer's surfaces. If that cancels in a core, from its volume."""
        terms, frame = self._flux_terms(surface), self._response.frames[surface]
        if surface + 1 < len(self._state):
            sealed = self.problem._interfaces[surface + 1].boundary
            return terms.real.sum() - (0 if sealed else self._flux_terms(surface + 1).real.sum())
        if np.abs(terms).sum() < _LOSSY * terms.real.sum() or self.degree > _MAX_VOLUME_DEGREE:
            return terms.real.sum()
        (points, volumes), factors = ball_rule(frame.semi_axes, 2 * self.degree), self._loss_factors
        squares = np.abs(self._interior(surface).at(points, slice(len(factors)))) ** 2
        return float(volumes @ squares @ factors) * frame.unit**2

    @abstractmethod
    def _flux_terms(self, surface: int) -> Values:
        """The real part of their sum is the power that enters a surface, as a cross-section."""

    @property
    @abstractmethod
    def _loss_factors(self) -> Floats:
        """Of the squares of the core's `_interior`, in the same per volume, in its frame."""

    @abstractmethod
    def _new_interior(self, surface: int) -> InteriorField: ...

    @abstractmethod
    def _new_exterior(self, surface: int) -> ExteriorField: ...

    def _interior(self, surface: int) -> InteriorField:
        """The field that a surface sends inward."""
        return self._kept(self._new_interior, surface)

    def _exterior(self, surface: int) -> ExteriorField:
        """That which it sends outward."""
        return self._kept(self._new_exterior, surface)

    def _kept(self, make: Callable[[int], Any], surface: int) -> Any:
        if (key := (make.__name__, surface)) not in self._made:
            self._made[key] = make(surface)
        return self._made[key]

    @cached_property
    def _made(self) -> dict[tuple[str, int], Any]:
        return {}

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
            for errors in self._errors
        )
        near = 0.0 if self._wave_noise is None else self._relative(self._wave_noise)
        return min(max(float(change / np.abs(own).max()) if own.any() else 0.0, near), 1.0)

    def _at_node(self, error: float) -> Doubt:
        cause = "the body is so small, or so near a node of the waves, that what it scatters"
        shared = self._truncation + self._rounding
        told = shared > self._tolerance and error <= _BEYOND_ROUNDING * shared
        return Doubt(0.0 if told else error, f"{cause} is a small difference")

    def _shifted(self, errors: Values) -> Self:
        other = copy.copy(self)
        for name in list(vars(other)):
            if isinstance(getattr(type(self), name, None), cached_property):
                del vars(other)[name]
        other._state = self._state + errors
        return other
