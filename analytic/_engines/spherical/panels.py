"""A layer's field at many points, from tables in place of a product for each mode.

On the confocal surface with lengths (a, b, t), the modes of a degree are a rotation of its
spherical harmonics, so the field is sum c_lm(t) Y_lm(s). In w = ln((b + t) / (b + t)_surface) the
c_lm are analytic for |Im w| < pi / 2, and change no faster than exp((l + 1) w). They are fitted
on panels of w, and each panel keeps only the degrees and terms that show above rounding there.
A point then costs a few operations for each harmonic, most of them in one product of matrices.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from ..._base.types import Floats, Integers, Values
from ..harmonics.modes import Family
from ..harmonics.radial import TERMS
from .confocal import confocal_places, gradients_from, normals_at
from .groups import Group
from .operators import sphere_operators
from .tables import decaying_factors, growing_factors
from .values import harmonic_sum, trimmed

MANY_POINTS = 1000  # Fewer do not repay the tables,
_LEAST_IN_PANEL = 8  # and fewer than this do not repay one more panel.
# Over a panel the fastest mode changes by e^3 at most, which 16 terms follow to rounding. At a
# distance |w| those that change faster than e^(w/3) are below rounding. The widest panel's middle
# is eight half-widths from a singularity.
_CHANGE, _SHARE, _WIDEST = 3.0, 1 / 3, 0.4
_DEEPEST, _FARTHEST = 4.0, 40.0  # In |w|. Only a sphere or a needle goes so deep.
# Near the rim of the focal disk, |N| is small and the gradient's formula would lose digits.
_LEAST_NORMAL = 1 / 16
_UNIT = 1e-13  # How far |s|^2 may be from 1; a point on the wrong side has no such direction.
_CACHE_BYTES = 2**25  # Bounds the memory of one field's tables; further ones are rebuilt.
_NODES = chebpts1(TERMS)
_TRANSFORM = chebvander(_NODES, TERMS - 1) * (2 / TERMS)


class Panels:
    """The potential or the gradient of some amplitudes, on one side of their surface."""

    def __init__(
        self, axes: Floats, groups: list[Group], amplitudes: Values, inside: bool, gradient: bool
    ) -> None:
        self._axes, self._groups, self._amplitudes = axes, groups, amplitudes
        self._inside, self._gradient = inside, gradient
        self._degree = max(one.degrees[-1] for one in groups)
        self._focal = np.sqrt(Family.of(axes).offsets)
        self._edges = _edges(self._degree)
        if inside:  # They end at the focal disk.
            last = -math.log(max(self._focal[1] / (axes[1] + axes[2]), math.exp(-_DEEPEST)))
            self._edges = np.append(self._edges[self._edges < last], last)
        self._tables: dict[int, Values] = {}

    def at(self, local: Floats, plainly: Callable[[Floats], Values]) -> Values:
        """Shape (n, 1 or 3), in the frame of the modes. The few odd points are done `plainly`."""
        lengths, directions = confocal_places(local, self._focal if self._inside else self._axes)
        with np.errstate(all="ignore"):
            distances = self._distances(lengths)
            squares = np.einsum("ni,ni->n", directions, directions)
            served = (distances > -_UNIT) & (np.abs(squares - 1) < _UNIT)
            if self._gradient:
                shares = lengths / np.sqrt(lengths[:, 0] * lengths[:, 1])[:, None]
                normals = normals_at(shares, directions)
                served &= np.einsum("in,in->n", normals, normals) > _LEAST_NORMAL**2
        count = len(self._edges) - 1
        panels = np.searchsorted(self._edges[1:] + _UNIT, distances).astype(np.int16)
        panels[~served] = count
        order, sizes = np.argsort(panels, kind="stable"), np.bincount(panels, minlength=count + 1)
        members = np.split(order, np.cumsum(sizes)[:-1])
        tables = self._tables_of(np.flatnonzero(sizes[:count] >= _LEAST_IN_PANEL).tolist())
        result = np.empty((len(local), 3 if self._gradient else 1), self._amplitudes.dtype)
        for panel, table in tables.items():
            rows, (low, high) = members[panel], self._edges[panel : panel + 2]
            places = 2 * (distances[rows] - low) / (high - low) - 1
            sums = harmonic_sum(table, directions.take(rows, axis=0), places)
            if self._gradient:
                sums = gradients_from(normals.take(rows, axis=1), sums.T[0], sums.T[1:])
            result[rows] = sums
        rest = np.concatenate([rows for panel, rows in enumerate(members) if panel not in tables])
        if len(rest):
            result[rest] = plainly(local[rest])
        return result

    def _distances(self, lengths: Floats) -> Floats:
        """|w|, with the digits of a small t, to which the odd modes of a flake are proportional."""
        (_, own_b, own_t), (_, b, t) = self._axes, lengths.T
        rise = (t - own_t) * (1 + (t + own_t) / (b + own_b))
        return np.log1p(-rise / (b + t) if self._inside else rise / (own_b + own_t))

    def _tables_of(self, panels: list[int]) -> dict[int, Values]:
        found = {panel: self._tables.get(panel) for panel in panels}
        missing = [panel for panel in panels if found[panel] is None]
        # A few at a time, which bounds the memory.
        step = max(_CACHE_BYTES // (32 * TERMS * (self._degree + 1) ** 2), 1)
        for start in range(0, len(missing), step):
            some = missing[start : start + step]
            for panel, table in zip(some, self._fitted(np.array(some)), strict=True):
                found[panel], kept = table, list(self._tables.values())
                if sum(one.nbytes for one in kept) + table.nbytes <= _CACHE_BYTES:
                    self._tables[panel] = table
        return {panel: table for panel, table in found.items() if table is not None}

    def _fitted(self, panels: Integers) -> list[Values]:
        """For each, Chebyshev series (harmonic, term, column) of u, or of du/dt and T / ab."""
        low, high = self._edges[panels, None], self._edges[panels + 1, None]
        w = (low + (high - low) * (1 + _NODES) / 2).ravel() * (-1 if self._inside else 1)
        _, own_b, own_t = self._axes
        t = own_t * np.exp(w) + (own_b - own_t) * np.sinh(w)
        lengths = np.hypot(self._focal[:, None], t)
        shape = 1 + self._gradient, (self._degree + 1) ** 2, len(t)
        samples = np.zeros(shape, self._amplitudes.dtype)
        for group in self._groups:
            own = self._amplitudes[group.rows] * math.sqrt(4 * math.pi)
            if self._inside:
                factors = growing_factors(group.modes, self._axes, lengths, self._gradient)
            else:
                factors = decaying_factors(group.modes, group.fit, self._axes, lengths)
                own = own / group.factors.integral
            samples[:, group.spherical_rows] = group.rotation.T * own @ factors[: len(samples)]
        shares = (lengths / (lengths[0] * lengths[1])).reshape(3, -1, TERMS)
        by_panel = samples.reshape(len(samples), -1, len(panels), TERMS)
        return [self._series(by_panel[:, :, k], shares[:, k]) for k in range(len(panels))]

    def _series(self, samples: Values, shares: Floats) -> Values:
        columns = [samples[-1]]
        if self._gradient:
            values, turns = np.ascontiguousarray(samples[0]), sphere_operators(self._degree)
            columns += [
                one @ values * own for one, own in zip(turns.rotations, shares, strict=True)
            ]
        stacked = np.array(columns)
        # Taking out one value first keeps the transform's rounding off the leading digits.
        middle = stacked[..., TERMS // 2]
        series = (stacked - middle[..., None]) @ _TRANSFORM
        series[..., 0] = middle + series[..., 0] / 2
        return trimmed(series.transpose(1, 2, 0))


@cache
def _edges(degree: int) -> Floats:
    """Those of the panels, in |w|."""
    edges = [0.0]
    while edges[-1] < _FARTHEST:
        edges.append(edges[-1] + min(max(_CHANGE / (degree + 1), _SHARE * edges[-1]), _WIDEST))
    return np.array(edges)
