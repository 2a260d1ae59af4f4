"""Outgoing fields from their values on the body, at any distance and right up to the surface.

On every confocal surface a field is a short sum of spherical harmonics. Its coefficients are
fitted in t, panel by panel, so a point costs one table of harmonics and no quadrature.
"""

import math
from functools import cached_property

import numpy as np

from ..._base import piecewise
from ..._base.types import Floats, Integers, Values
from ..._bodies.coordinates import confocal_coordinates, nearest_directions
from ..harmonics.modes import Family
from ..linear import times
from ..spherical.harmonics import class_rows
from ..spherical.operators import Sparse, sphere_operators
from ..spherical.values import harmonic_sum
from .modes import angular_modes
from .radial import Radial

_CACHE_BYTES = 2**27  # Bounds the memory of one field's tables; further ones are rebuilt.
# Past this, squares overflow, and the field is below 1e-150 of its surface value.
_FARTHEST = 1e150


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


class ExteriorField:
    """The fields whose surface values have these coefficients (harmonics, columns)."""

    def __init__(self, modes: OutgoingModes, coefficients: Values) -> None:
        self._modes, self._amplitudes = modes, modes.amplitudes(coefficients)
        self._tables: dict[int, Values] = {}

    def at(self, points: Floats, values: list[int], gradients: list[int]) -> Values:
        """At local points, shape (n, ...): the values of some columns, then gradients of some."""
        radial, axes = self._modes.radial, self._modes.axes
        points = np.clip(points, -_FARTHEST, _FARTHEST)
        lengths = np.sqrt(axes**2 + confocal_coordinates(points, axes)[:, None])
        flat = lengths[:, 2] == 0
        directions = points / np.where(lengths > 0, lengths, 1)
        # On a disk, the sign of zero tells the face.
        directions[flat] = np.copysign(nearest_directions(points[flat], axes), points[flat])
        panels = np.searchsorted(radial.edges[1:], lengths[:, 2], side="right")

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
        """grad u = (flux N - N x T) / |N|^2, where T = N x grad u has the entries a_i L_i u."""
        radial, table, t = self._modes.radial, self._table(panel), lengths[:, 2]
        sloped = table[:, :, 0, gradients]
        turned = [(one @ sloped.reshape(len(table), -1)) for one in self._rotations]
        parts = [table[:, :, 0, values], table[:, :, 1, gradients]]
        series = np.concatenate(parts + [one.reshape(sloped.shape) for one in turned], axis=-1)
        size = (t + radial.origin)[:, None]
        sums = harmonic_sum(series, directions, radial.places(panel, t))
        sums *= np.exp(1j * radial.wavenumber * (t - radial.edges[panel]))[:, None] / size
        if not gradients:
            return sums
        shares = lengths / size
        normals = (np.roll(shares, 1, axis=1) * np.roll(shares, 2, axis=1) * directions)[:, None]
        rest = sums[:, len(values) :].reshape(len(t), 4, len(gradients)).transpose(0, 2, 1)
        along = np.cross(normals, rest[..., 1:] * (shares / size)[:, None])
        slopes = rest[..., :1] * normals - along
        slopes *= 1 / (normals**2).sum(axis=-1, keepdims=True)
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
