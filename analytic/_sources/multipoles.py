"""Multipole moments and their series, which charges and currents share."""

import math
from abc import abstractmethod
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from .._base import AccuracyWarning, Points, UndefinedError, over_points, validate, warn
from .._base.polynomials import (
    MAX_RANK,
    Polynomial,
    Powers,
    monomials,
    split_harmonic,
    symmetric_tensor,
)
from .._base.polynomials.evaluation import PolynomialField
from .._base.types import ArrayLike, Floats, Values
from .._bodies.frames import turned
from .._bodies.surface_points import within
from .._engines.dyson.integral import DysonField
from .._engines.dyson.moments import exact_axes, factorials, layer_moments
from .._model import Doubt, ExactSolution, Solution, hold_series, plain
from .charges import Charges

MAX_SERIES_RANK = 60  # Bounds the time of the exact algebra.


class MultipoleSolution(Solution):
    """A solution whose charges, or magnetic poles, have moments."""

    def multipole_moment(self, rank: int) -> Values:
        """int rho r^(2n+1) (-d_i1)...(-d_in)(1/r) about the centre, shape (3,) * rank.

        The kernels are 1, x_i, 3 x_i x_j - r^2 delta_ij, and so on. In 2D they come from r^(2n)
        and -ln r: 1, x_i, 2 x_i x_j - r^2 delta_ij. For a current, with theta such a kernel, it is
        int (x cross j).grad theta / (n + 1). Past rank 12, see `multipole_components`.

        Parameters
        ----------
        rank : int
            n, from 0 to 12.
        """
        rank = validate.integer(rank, "rank", 0, MAX_RANK)
        return plain(symmetric_tensor(rank, self.problem.dimension, self._moment_entries(rank)))

    def multipole_components(self, rank: int) -> dict[tuple[int, ...], complex]:
        """The distinct entries of `multipole_moment`, by their counts of x, y and z indices.

        Parameters
        ----------
        rank : int
            From 0 to 60.
        """
        rank, dimension = validate.integer(rank, "rank", 0, MAX_SERIES_RANK), self.problem.dimension
        entry = self._moment_entries(rank)
        return {counts[:dimension]: plain(entry(counts)) for counts in monomials(rank, dimension)}

    @abstractmethod
    def _moment_entries(self, rank: int) -> Callable[[Powers], complex]: ...


class ExactMultipoles(MultipoleSolution, ExactSolution):
    """What follows from exact moments. Its potential is `_response` times that in vacuum."""

    _response: complex
    _poles: Charges

    def multipole_series(self, points: ArrayLike, rank: int, *, axis: int = -1) -> Values:
        """The potential from the moments up to a rank: sum Q_k x^k / (4 pi k! r^(2n+1)).

        In 2D it is (-Q ln r + sum Q_k x^k / (k! r^(2n))) / (2 pi). It converges outside the
        sphere through the ends of the longest axis. For a current it is the scalar potential.

        Parameters
        ----------
        rank : int
            From 0 to 60.
        points, axis
            See `Solution`.
        """
        rank, body = validate.integer(rank, "rank", 0, MAX_SERIES_RANK), self._poles.body
        dimension, unit = body.dimension, Fraction(body._unit)
        terms = [PolynomialField(self._traceless(n) * unit**-n) for n in range(rank + 1)]

        def evaluate(rows: Floats) -> Values:
            local = body.to_local(rows)
            radii = np.linalg.norm(local, axis=1)
            directions, ratios = local / radii[:, None], body._unit / radii
            values = [term.value(directions) * ratios**n for n, term in enumerate(terms)]
            values[0] = values[0] * (-np.log(radii) if dimension == 2 else 1)
            spread = 2 * np.pi if dimension == 2 else 4 * np.pi * radii
            return self._response * np.sum(values[::-1], axis=0) / spread

        given = Points.of(points, axis, dimension)
        rows = given.rows[np.isfinite(given.rows).all(axis=1)]
        focal = np.sqrt(max(body.axes) ** 2 - min(body._semi_axes) ** 2)
        inside = body.closed and (body._levels(rows) < 0).any()
        nearest = np.linalg.norm(rows - body.center, axis=1).min(initial=np.inf)
        summed = over_points(evaluate, given)
        if inside or nearest <= focal:
            warn(
                f"a point is within the body, or within {focal:.3g} of its centre, where the "
                "series does not converge to the potential; use the potential itself",
                AccuracyWarning,
            )
        else:
            whole = partial(over_points, self._exact_potential, given)
            hold_series(self._tolerance, focal / nearest, summed, whole)
        return summed

    def _exact_potential(self, rows: Floats) -> Values:
        return self._response * self._poles.field.at(rows, "outside", False)

    def finite_multipole_series(self, points: ArrayLike, *, axis: int = -1) -> Values:
        """The same potential from finitely many moments, exact right up to the body; NaN inside.

        This is Muratov's (48.1): each moment, less a share of the lower ones, times a tensor
        potential of the confocal family. It needs a polynomial source.

        Parameters
        ----------
        points, axis
            See `Solution`.
        """
        body, field = self._poles.body, self._finite_series

        def evaluate(rows: Floats) -> Values:
            values = self._response * field.at(rows, "outside", False)
            return np.where(within(body, rows, "outside"), np.nan, values)

        return over_points(evaluate, Points.of(points, axis, body.dimension))

    @cached_property
    def _finite_series(self) -> DysonField:
        body = self._poles.body
        if self._poles.degree is None:
            raise UndefinedError(
                "with this profile or edge_power, no finite number of moments fixes the field; "
                "use multipole_series"
            )
        reduced = layer_moments(self._poles.deciding_moments(), exact_axes(body))
        return DysonField(body, reduced, Fraction(body.dimension, 2))

    def _traceless(self, rank: int) -> Polynomial:
        """sum Q_k x^k / k!, along the body's axes."""
        dimension = self.problem.dimension
        factor = math.prod(range(dimension, 2 * rank + dimension - 2, 2))
        return split_harmonic(self._poles.moments(rank), dimension)[0] * factor

    def _moment_entries(self, rank: int) -> Callable[[Powers], complex]:
        series = turned(self._traceless(rank), self._poles.body.rotation, None)
        return lambda counts: series.rounded(counts) * factorials(counts)

    @property
    def _estimated(self) -> tuple[str, ...]:
        fields = self._fields.items()
        in_space = (name for name, info in fields if info.has_parts and not info.on_surface)
        return (*self.observables, *in_space)

    def _doubt(self, quantity: str) -> Doubt:
        """No series is cut, so this is mostly rounding."""
        return Doubt(self._poles.error, self._poles.cause)

    def _check_accuracy(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._announce(self._doubt("potential"))
