"""The strengths of crowds, by least squares on the part of a jump that the modes leave out.

This is the method of fundamental solutions (Fairweather and Karageorghis, "The method of
fundamental solutions for elliptic boundary value problems"), applied to the tail of a series.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.types import Floats, Values
from ..spherical.surface import Surface, mode_count
from ..spherical.tables import angular_table
from .kernels import coulomb_tables
from .placing import Sheet, fibonacci, fitting_points, normals_of
from .waves import Wave

_POINTS_PER_CHARGE = 2.7  # With fewer, the fit swings between them; see `placing`.
_EVEN_POINTS = 700  # Over the whole surface, where a truncated series ripples.
_HOLES = 1200  # Points between those of the fit, at which to check it.
# Of columns of norm 1. It bounds the strengths, whose rounding would otherwise show.
_DAMPING = 1e-14
_FARTHEST = 0.6  # Rows are weighed by their distance to the source, up to this share of the size.
_FLUX_LENGTH = 0.2  # What is left of a jump varies over about this share of that distance.
_QR_BLOCK = 64


class Resolution(NamedTuple):
    """The degree of the modes; the gap between charges over their depth; their number at most."""

    degree: int
    gap: float = 0.0
    most: int = 0


class Share(NamedTuple):
    """The factors with which a field on one side enters the jumps of value and of flux."""

    inside: bool
    value: complex
    flux: complex


def fitting_directions(
    axes: Floats, source: Floats, sheets: Sequence[Sheet]
) -> tuple[Floats, Floats]:
    """Where crowds are fitted, and the holes between, where they may be checked."""
    count = int(_POINTS_PER_CHARGE * max(len(sheet.places) for sheet in sheets))
    graded = fitting_points(axes, source, sheets, count + _HOLES)
    others = [fibonacci(_EVEN_POINTS), *(one.lonely for one in sheets)]
    return np.vstack([graded[:count], *others]), graded[count:]


def row_weights(axes: Floats, directions: Floats, source: Floats, order: int) -> list[Floats]:
    """For the jumps of value and of slope."""
    lengths = np.minimum(np.linalg.norm(axes * directions - source, axis=1), _FARTHEST * axes[0])
    # A dipole falls faster by one power. Half of it shares the digits between near and far.
    weights = lengths ** (1 + order / 2)
    return [weights, _FLUX_LENGTH * lengths * weights]


class DampedFit:
    """Least squares by QR, for columns of norm 1. They are given as rows, and overwritten."""

    def __init__(self, columns: Values) -> None:
        from scipy.linalg import get_lapack_funcs

        damping = _DAMPING * np.eye(len(columns), dtype=columns.dtype, order="F")
        factor = get_lapack_funcs("tpqrt", (damping,))
        self._factors = factor(0, min(_QR_BLOCK, len(columns)), damping, columns.T, 1, 1)[:3]

    def solved(self, rows: Values) -> Values:
        """The strengths of the columns whose sum is nearest to these rows."""
        from scipy.linalg import get_lapack_funcs, solve_triangular

        triangle, reflectors, blocks = self._factors
        real = not np.iscomplexobj(triangle)
        loads = rows.astype(triangle.dtype if not real else rows.dtype)[:, None]
        loads = loads.view(float) if real else loads
        top = np.zeros((len(triangle), loads.shape[1]), triangle.dtype)
        apply = get_lapack_funcs("tpmqrt", (triangle,))
        top = apply(0, reflectors, blocks, top, loads, trans="T" if real else "C")[0]
        found = np.ascontiguousarray(solve_triangular(triangle, top, check_finite=False))
        return (found.view(rows.dtype) if real else found)[:, 0]


class CrowdFit:
    """A crowd for each share. If these have no flux, only values are fitted."""

    @classmethod
    def of(
        cls,
        surface: Surface,
        source: Floats,
        shares: Sequence[Share],
        resolution: Resolution,
        order: int,
    ) -> "CrowdFit | None":
        """The fit for a source of an order at a world point, unless the modes need no help."""
        local = surface.frame.local(source[None])[0]
        sheets = [Sheet(surface.axes, local, not share.inside, *resolution) for share in shares]
        if not all(len(sheet.places) for sheet in sheets):
            return None
        return cls(surface, local, shares, sheets, mode_count(resolution.degree), order)

    def __init__(
        self,
        surface: Surface,
        local: Floats,
        shares: Sequence[Share],
        sheets: Sequence[Sheet],
        size: int,
        order: int,
    ) -> None:
        self._surface, self._shares, self._size, axes = surface, shares, size, surface.axes
        self._places = [sheet.places for sheet in sheets]
        self._directions, self.holes = fitting_directions(axes, local, sheets)
        self._normals, self._stretch = normals_of(axes, self._directions)
        self.offsets = surface.frame.offsets(self._directions)
        groups = surface.groups(self._size)
        self._angular = np.vstack([angular_table(one.modes, self._directions) for one in groups])
        factors = surface.factors(self._size, groups)
        # The normal slope of a decaying and of a growing mode, times the area per solid angle.
        self._slopes = (
            2 * np.array([-factors.complement, factors.depolarization]) / factors.integral
        )
        weights = row_weights(axes, self._directions, local, order)
        self._weights = weights[: 1 + any(one.flux for one in shares)]
        self._series = [
            surface.from_local_charges(places, None, self._size, not share.inside)
            * (4 * np.pi * surface.frame.unit)
            for places, share in zip(self._places, shares, strict=True)
        ]
        self._factor()

    def tail(self, values: Values, gradients: Values, amplitudes: Values, share: Share) -> Values:
        """What a field at `offsets` adds to the rows, less its series with these amplitudes."""
        frame = self._surface.frame
        slopes = (gradients @ (frame.rotation * frame.unit) * self._normals).sum(axis=1)
        whole = np.array([values, slopes])[:, None]
        return np.concatenate(self._rows(whole, amplitudes[:, None], share), axis=1)[0]

    def tails(self, rows: Values) -> list[Wave]:
        """For each share, a crowd less its own series. Together they cancel these rows best."""
        ends = np.cumsum([len(places) for places in self._places])[:-1]
        strengths = np.split(self._fit.solved(-rows) / self._norms, ends)
        crowds = zip(self._shares, self._series, self._places, strengths, strict=True)
        return [
            Wave(self._surface, share.inside, np.zeros(self._size), -(series @ own), places, own)
            for share, series, places, own in crowds
        ]

    def _rows(self, whole: Values, amplitudes: Values, share: Share) -> list[Values]:
        rows = [share.value * self._weights[0] * (whole[0] - amplitudes.T @ self._angular)]
        if len(self._weights) > 1:
            series = (amplitudes.T * self._slopes[int(share.inside)]) @ self._angular
            rows.append(share.flux * self._weights[1] * (whole[1] - series / self._stretch))
        return rows

    def _factor(self) -> None:
        points, normals = (self._surface.axes * self._directions).T.copy(), self._normals.T.copy()
        dtype = np.result_type(float, *(one for share in self._shares for one in share[1:]))
        count, start = sum(map(len, self._places)), 0
        matrix = np.empty((count, len(self._weights), len(self._directions)), dtype)
        self._norms = np.empty(count)
        for places, series, share in zip(self._places, self._series, self._shares, strict=True):
            own, start = slice(start, start + len(places)), start + len(places)
            whole = coulomb_tables(places.T.copy(), points, normals)
            # The norm before the series is taken out is the scale of a column's rounding.
            parts = zip(whole, self._weights, share[1:], strict=False)
            squares = sum(abs(factor) ** 2 * (one**2 @ rows**2) for one, rows, factor in parts)
            self._norms[own] = np.sqrt(squares)
            for k, rows in enumerate(self._rows(whole, series, share)):
                matrix[own, k] = rows / self._norms[own, None]
        self._fit = DampedFit(matrix.reshape(count, -1))
