"""Outgoing fields from their values on the body, at any distance and right up to the surface.

On every confocal surface a field is a short sum of spherical harmonics. Its coefficients are
fitted in t, panel by panel, so a point costs one table of harmonics and no quadrature.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..._base import piecewise
from ..._base.types import Floats, Integers, Values
from ..harmonics.modes import Family
from ..linear import times
from ..spherical.confocal import confocal_places, gradients_from, normals_at
from ..spherical.harmonics import class_rows
from ..spherical.operators import Sparse, sphere_operators
from ..spherical.values import harmonic_sum, harmonic_table, trimmed
from .modes import angular_modes
from .radial import TERMS, Radial

_CACHE_BYTES = 2**27  # Bounds the memory of one field's tables; further ones are rebuilt.
_MANY_POINTS = 500  # In a panel. So many repay cutting its series short.


class OutgoingModes:
    """The ellipsoidal wave functions that carry fields of a degree away from a body.

    The wavenumber is any but zero with Im k >= 0; at k = i kappa the fields are screened.

    Attributes
    ----------
    condition : By how much the modes magnify rounding. It is 1 if k^2 is real.
    """

    def __init__(self, axes: Floats, wavenumber: complex, degree: int) -> None:
        self.axes, self.degree, offsets = axes, degree, Family.of(axes).offsets
        # A mode spreads over more degrees as the focal distance grows in wavelengths.
        top = degree + 3 + math.ceil(0.4 * abs(wavenumber) * math.sqrt(offsets[0]))
        vectors, constants = angular_modes(offsets, wavenumber, top)
        self.radial, self.rows = Radial(offsets, axes[2], wavenumber, constants), class_rows(degree)
        self.condition = max(float((np.abs(one) ** 2).sum(axis=0).max()) for one in vectors)
        ends = np.cumsum([len(one) for one in vectors])
        self._modes = list(map(slice, [0, *ends], ends))
        self._vectors = [one[: len(rows)] for one, rows in zip(vectors, self.rows, strict=True)]

    def admittance(self, parity: int) -> Values:
        """The matrix from a field's values on the surface to its flux per solid angle."""
        vectors = self._vectors[parity]
        return (vectors * self.radial.admittances[self._modes[parity]]) @ vectors.T

    def amplitudes(self, coefficients: Values) -> Values:
        """From spherical harmonics to modes, along the first axis."""
        pairs = zip(self._vectors, self.rows, strict=True)
        return np.concatenate([times(one.T, coefficients[rows]) for one, rows in pairs])

    def coefficients(self, amplitudes: Values) -> Values:
        """The way back."""
        result = np.empty(((self.degree + 1) ** 2, *amplitudes.shape[1:]), dtype=complex)
        for vectors, rows, modes in zip(self._vectors, self.rows, self._modes, strict=True):
            result[rows] = times(vectors, amplitudes[modes])
        return result

    def from_modes(self, parity: int, matrix: Values) -> Values:
        """A matrix that acts on the modes of a class, as one that acts on its harmonics."""
        return times(self._vectors[parity], matrix.T).T

    def tables(self, points: Floats, turn: Floats) -> Iterator[Values]:
        """For each class, shape (4, modes, points): the values, and `turn` times the gradients."""
        lengths, directions, panels = self.located(points)
        radial, t = self.radial, lengths[:, 2]
        harmonics = harmonic_table(self.degree, directions)
        unit = np.broadcast_to(np.eye(4), (len(t), 4, 4))
        mixing = (self.gradients(lengths, directions, unit) @ turn.T).transpose(2, 1, 0).copy()
        pieces = []
        for panel in np.unique(panels).tolist():
            rows = np.flatnonzero(panels == panel)
            terms = np.polynomial.chebyshev.chebvander(radial.places(panel, t[rows]), TERMS - 1)
            pieces.append(
                (rows, radial.chebyshev(panel), terms.T * radial.envelope(panel, t[rows]))
            )
        for parity, (own, vectors) in enumerate(zip(self.rows, self._vectors, strict=True)):
            factors = np.empty((2, vectors.shape[1], len(t)), dtype=complex)
            for rows, series, terms in pieces:
                factors[..., rows] = series[self._modes[parity]].transpose(2, 0, 1) @ terms
            angular = times(harmonics[own].T, vectors).T
            table = np.empty((4, *angular.shape), dtype=complex)
            table[0], table[1:] = angular * factors[0], mixing[:, :1] * (angular * factors[1])
            for axis, rotation in enumerate(sphere_operators(self.degree).rotations):
                other = self.rows[parity ^ 7 ^ 1 << axis]
                turned = times(harmonics[other].T, rotation[other][:, own] @ vectors).T
                table[1:] += mixing[:, 1 + axis, None] * (turned * factors[0])
            yield table

    def located(self, points: Floats) -> tuple[Floats, Floats, Integers]:
        """The axes of the confocal surface through each point, the direction on it, the panel."""
        lengths, directions = confocal_places(points, self.axes)
        return lengths, directions, np.searchsorted(self.radial.edges[1:], lengths[:, 2], "right")

    def gradients(self, lengths: Floats, directions: Floats, data: Values) -> Values:
        """Shape (points, columns, 3).

        `data` (points, columns, 4) are the flux, scaled as in `Radial.chebyshev`, and the L_i u.
        """
        size = lengths[:, 2:] + self.radial.origin
        shares = lengths / size
        turned = data.T[1:] * (shares / size).T[:, None]
        return gradients_from(normals_at(shares, directions), data.T[0], turned)


class ExteriorField:
    """The fields whose surface values have these coefficients (harmonics, columns)."""

    def __init__(self, modes: OutgoingModes, coefficients: Values) -> None:
        self._modes, self._amplitudes = modes, modes.amplitudes(coefficients)
        self._tables: dict[int, Values] = {}

    def at(self, points: Floats, values: list[int], gradients: list[int]) -> Values:
        """At local points, shape (n, ...): the values of some columns, then gradients of some."""
        lengths, directions, panels = self._modes.located(points)

        def evaluate(panel: int, rows: Integers) -> Values:
            return self._in_panel(panel, lengths[rows], directions[rows], values, gradients)

        return piecewise(panels, evaluate)

    def _in_panel(
        self,
        panel: int,
        lengths: Floats,
        directions: Floats,
        values: list[int],
        gradients: list[int],
    ) -> Values:
        radial, table, t = self._modes.radial, self._table(panel), lengths[:, 2]
        sloped = table[:, :, 0, gradients]
        turned = [(one @ sloped.reshape(len(table), -1)) for one in self._rotations]
        parts = [table[:, :, 0, values], table[:, :, 1, gradients]]
        parts += [one.reshape(sloped.shape) for one in turned]
        series = np.concatenate(parts, axis=-1)
        if len(t) >= _MANY_POINTS:  # Columns may differ widely in size, so each is judged alone.
            series = trimmed(*np.split(series, series.shape[-1], axis=-1))
        sums = harmonic_sum(series, directions, radial.places(panel, t))
        sums *= radial.envelope(panel, t)[:, None]
        if not gradients:
            return sums
        rest = sums[:, len(values) :].reshape(len(t), 4, len(gradients)).transpose(0, 2, 1)
        slopes = self._modes.gradients(lengths, directions, rest)
        return np.hstack([sums[:, : len(values)], slopes.reshape(len(t), 3 * len(gradients))])

    @cached_property
    def _rotations(self) -> tuple[Sparse, ...]:
        return sphere_operators(self._modes.degree).rotations

    def _table(self, panel: int) -> Values:
        """Indexed by (harmonic, Chebyshev term, value or flux, column)."""
        table = self._tables.get(panel)
        if table is None:
            series = self._modes.radial.chebyshev(panel)[..., None]
            table = self._modes.coefficients(series * self._amplitudes[:, None, None])
            if (len(self._tables) + 1) * table.nbytes <= _CACHE_BYTES:
                self._tables[panel] = table
        return table
