"""The coefficients of (ik)^n in the field of layers, at any points.

The kernel's term of order j is R^(j-1) / (4 pi j!). For odd j that is a polynomial, and for even j
a polynomial times the static kernel. Ellipsoidal harmonics give weights, for each point, with
which a fixed rule integrates any polynomial against the static kernel or its gradient exactly.
"""

import math

import numpy as np

from ..._base.quadrature import sphere_mean_rule
from ..._base.types import Floats, Side, Values
from ..spherical.harmonics import degree_of
from ..spherical.surface import Surface, mode_count
from ..spherical.tables import angular_table
from ..spherical.values import harmonic_table
from .frame import WaveFrame
from .layers import TABLE_SIZE


class NearSeries:
    """For a series of layers (n, 4, harmonics, columns), in the units of the frame.

    In a material, `powers[j, n]` is the coefficient of (ik)^n in the power j of its own ik.
    """

    def __init__(self, frame: WaveFrame, layers: Values, powers: Values | None = None) -> None:
        self._frame, self._surface = frame, Surface(frame.core)
        self._powers = np.eye(len(layers)) if powers is None else powers
        degree = degree_of(layers.shape[2])
        self._size = mode_count(degree)
        own, weights = sphere_mean_rule(3, 2 * degree_of(self._size))
        self._nodes, self._weights = own * frame.semi_axes, 4 * np.pi * weights
        self._densities = harmonic_table(degree, own).T @ layers
        self._groups = list(filter(self._surface.carries, self._surface.groups(self._size)))
        theirs = own @ (frame.rotation.T @ self._surface.frame.rotation).round()
        self._angular = np.concatenate([angular_table(g.modes, theirs) for g in self._groups])

    def at(self, points: Floats, side: Side) -> Values:
        """At world points, shape (n, points, columns)."""
        pieces = np.array_split(points, len(points) * len(self._nodes) // TABLE_SIZE + 1)
        return np.concatenate([self._at(piece, side) for piece in pieces], axis=1)

    def _at(self, points: Floats, side: Side) -> Values:
        offsets = np.moveaxis(self._frame.local(points)[:, None] - self._nodes, -1, 0)
        squares, count = (offsets**2).sum(axis=0), len(self._densities)
        static = self._static_weights(points, side)
        result = np.zeros((count, len(points), self._densities.shape[-1]), dtype=complex)
        for j in np.flatnonzero(self._powers.any(axis=1)).tolist():
            if j % 2:
                # grad R^(j-1) = (j - 1) R^(j-3) (x - y)
                slopes = (j - 1) * squares ** max(j // 2 - 1, 0) * offsets
                kernels = np.array([squares ** (j // 2), *slopes]) / (4 * np.pi)
            else:
                kernels = static * squares ** (j // 2) * np.array([1, *[1 - j] * 3])[:, None, None]
            orders = np.flatnonzero(self._powers[j])
            terms = ((kernels * self._weights) @ self._densities[: count - orders[0]]).sum(axis=1)
            for n in orders:
                result[n:] += terms[: count - n] * (self._powers[j, n] / math.factorial(j))
        return result

    def _static_weights(self, points: Floats, side: Side) -> Floats:
        """The static kernel and its gradient, cut at the degree: shape (4, points, nodes)."""
        frame, surface, fields = self._frame, self._surface, []
        capacities = surface.capacities(self._size, self._groups) / frame.unit
        for group in self._groups:
            for row in range(group.rows.start, group.rows.stop):
                amplitudes = np.eye(1, self._size, row)[0] / capacities[row]
                value = surface.field(amplitudes, points, side, gradient=False)
                slope = surface.field(amplitudes, points, side, gradient=True)
                fields.append([value, *(slope @ frame.rotation * frame.unit).T])
        return np.moveaxis(np.array(fields), 0, -1) @ self._angular
