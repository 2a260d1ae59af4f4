"""Keeping the digits where the field of a thin body is far weaker than elsewhere at that distance.

A sum of modes is accurate relative to the largest field on the confocal surface through the point.
At the tip of a needle with the density x^10, the field is a millionth of that. Dyson's integral in
its original form, Muratov's (18.9), has terms of one sign for each monomial, so it serves there:

    K_alpha[F] = int_xi^inf (du / Q) sum_j P^(alpha+j) (L^j F)(w) / (4^j j! Gamma(alpha + j + 1)),

with w_i = a_i x_i / D_i and L = sum (u / D_i) d^2/ds_i^2.
"""

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..._base import Field, piecewise
from ..._base.polynomials import Polynomial, X, Y, Z
from ..._base.quadrature import sphere_mean_rule
from ..._base.types import Floats, Side, Trace, Values
from ..._bodies.coordinates import confocal_coordinates
from ..._bodies.frames import permuted, scaled
from ..._bodies.surface_points import within
from ..modal import ConfocalFrame
from .integral import hermite_terms
from .kernels import DysonSum, dyson_integrals
from .moments import Density

_WEAK = 0.01  # Of the largest field at that distance: there the modes have lost two digits.
_LEAST_ASPECT_RATIO = 4  # Rounder bodies and lower degrees are spared the search for weak spots.
_LEAST_DEGREE = 3
# With more terms a density has no weak spots, unless they cancel, and then in Dyson's form too.
_MOST_TERMS = 32
_HALVES = [Fraction(1, 2)] * 3


def with_weak_spots_mended(field: Field, density: Density) -> Field:
    """The field of a volume or a single layer, mended if it may have weak spots."""
    axes, polynomial = density.body.axes, density.polynomial
    thin = len(axes) == 3 and max(axes) >= _LEAST_ASPECT_RATIO * min(axes)
    sparse = polynomial.degree >= _LEAST_DEGREE and len(polynomial.numerators) <= _MOST_TERMS
    return _Mended(field, density) if thin and sparse else field


class _Mended(Field):
    def __init__(self, field: Field, density: Density) -> None:
        self.body, self._field, self._density = density.body, field, density
        self._frame = ConfocalFrame([self.body])
        self._axes = self._frame.axes[0]
        # Shortest semi-axes of confocal surfaces, out to where the body no longer looks thin.
        count = math.ceil(math.log2(2 / self._axes[2])) + 1
        self._heights = np.geomspace(self._axes[2], 2, count)

    def trace(self, trace: Trace, directions: Floats, side: Side) -> Values:
        return self._field.trace(trace, directions, side)

    def at(self, points: Floats, side: Side, gradient: bool) -> Values:
        values, local = self._field.at(points, side, gradient), self._frame.local(points)
        heights = np.sqrt(self._axes[2] ** 2 + confocal_coordinates(local, self._axes))
        largest = np.exp(np.interp(heights, self._heights, self._peaks[gradient], right=-np.inf))
        if (weak := np.flatnonzero(_sizes(values) < _WEAK * largest)).size:
            found, bounds = piecewise(
                within(self.body, points[weak], side),
                lambda k, rows: self._plain(local[weak[rows]], bool(k), gradient),
            ).swapaxes(0, 1)
            better = _sizes(bounds) < 4 * largest[weak]
            found = found @ self._frame.rotation.T if gradient else found[:, 0]
            values[weak[better]] = found[better]
        return values

    @cached_property
    def _peaks(self) -> list[Floats]:
        """ln of the largest potential, and of the largest gradient, on each surface."""
        directions = sphere_mean_rule(3, 2 * self._density.polynomial.degree)[0]
        axes = np.sqrt(self._axes**2 + (self._heights**2 - self._axes[2] ** 2)[:, None])
        local = (axes[:, None] * directions).reshape(-1, 3) * self._frame.unit
        points = local @ self._frame.rotation.T + self.body.center
        sizes = (_sizes(self._field.at(points, "outside", slope)) for slope in (False, True))
        return [np.log(one.reshape(len(axes), -1).max(axis=1)) for one in sizes]

    def _plain(self, points: Floats, inside: bool, gradient: bool) -> Values:
        """Shape (points, 2, 1 or 3): the sums, and those of the sizes of their terms."""
        parts, mirrored = [], np.abs(points)
        for series in self._series[gradient]:
            sizes = [one._replace(coefficients=np.abs(one.coefficients)) for one in series]
            values = sum(dyson_integrals(one, points, self._axes, 3, inside) for one in series)
            bounds = sum(dyson_integrals(one, mirrored, self._axes, 3, inside) for one in sizes)
            parts.append(np.stack([values, bounds], axis=1))
        return parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1]

    @cached_property
    def _series(self) -> list[list[list[DysonSum]]]:
        """For the potential and for the gradient, of the real and of any imaginary part.

        a_i d/dx_i K_alpha[F] = K_alpha[dF/ds_i] - 2 K_(alpha-1)[s_i F].
        """
        density, unit = self._density, self._frame.unit
        factor = density.mass * Fraction(math.gamma(density.shape) / (4 * math.pi**1.5 * unit))
        parts = (permuted(density.on_ball, self._frame.order) * factor).real_and_imaginary()
        inverses = [1 / Fraction(axis * unit) for axis in self._axes]

        def terms(sums: list[Polynomial], lowered: int) -> DysonSum:
            halved = [scaled(one, _HALVES) for one in sums]
            exponent = density.power + 1 - lowered
            return hermite_terms(halved, self._axes, exponent, 3)._replace(plain=True)

        def slopes(part: Polynomial) -> list[DysonSum]:
            along = [part.derivative(i) * inverse for i, inverse in enumerate(inverses)]
            outward = [
                part * s * (-2 * inverse) for s, inverse in zip((X, Y, Z), inverses, strict=True)
            ]
            return [terms(along, 0), terms(outward, 1)]

        return [[[terms([part], 0)] for part in parts], [slopes(part) for part in parts]]


def _sizes(values: Values) -> Floats:
    return np.abs(values) if values.ndim == 1 else np.abs(values).max(axis=1)
