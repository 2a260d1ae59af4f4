"""The screened field around the outermost surface, and that surface's condition.

Outside, Lap u = kappa^2 u. Its flux per solid angle is -Y t for surface values t, where Y comes
from the ellipsoidal wave functions at k = i kappa. Y keeps the eight parity classes and mixes
degrees. Inside, the growing and decaying amplitudes g and d have the flux c (L g - M d). Lengths
are those of the surface's frame.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, lu_factor, lu_solve

from .._base.types import Floats, Side, Values
from .._electrostatics.galerkin.conditions import Falling
from .._engines.helmholtz.exterior import ExteriorField, OutgoingModes
from .._engines.spherical.groups import Group
from .._engines.spherical.surface import Surface

_SPREAD = 8  # Away from the surface, a field reaches so many degrees past those of its values.


class Electrolyte:
    """What lies around a surface, with its modes cut at one size."""

    def __init__(self, surface: Surface, screening: float, size: int) -> None:
        self.surface, self.size, self.screening = surface, size, screening * surface.frame.unit
        self._modes = OutgoingModes(surface.axes, 1j * self.screening, surface.top(size) + _SPREAD)
        # For each class: its rows among the surface's modes, and the way to spherical harmonics.
        self._classes: dict[int, tuple[Values, Floats]] = {}
        for bits, spherical in enumerate(self._modes.rows):
            own = [one for one in surface.groups(size) if np.dot(one.parity, (1, 2, 4)) == bits]
            places = np.searchsorted(spherical, np.concatenate([one.spherical_rows for one in own]))
            turn = np.zeros((len(places), len(spherical)))
            turn[:, places] = block_diag(*(one.rotation for one in own))
            self._classes[bits] = np.r_[*(one.rows for one in own)], turn

    @cached_property
    def admittances(self) -> list[tuple[Values, Floats]]:
        """The rows of each class, and its block of Y. The first row of all is the constant."""
        return [
            (rows, -turn @ self._modes.admittance(bits).real @ turn.T)
            for bits, (rows, turn) in self._classes.items()
        ]

    def flux(self, values: Values) -> Values:
        """Y t."""
        result = np.zeros_like(values)
        for rows, block in self.admittances:
            result[rows] = block @ values[rows]
        return result

    def field(self, values: Values) -> "Outside":
        """That with these amplitudes on the surface."""
        spherical = np.zeros(((self._modes.degree + 1) ** 2, 1), values.dtype)
        for bits, (rows, turn) in self._classes.items():
            spherical[self._modes.rows[bits], 0] = values[rows] @ turn * math.sqrt(4 * math.pi)
        return Outside(self.surface, ExteriorField(self._modes, spherical), np.isrealobj(values))


class Outside(NamedTuple):
    """A screened field, as a term."""

    surface: Surface
    field: ExteriorField
    real: bool

    def at(self, points: Floats, side: Side, gradient: bool) -> Values:
        """Values or gradients at world points on or around the surface."""
        frame, columns = self.surface.frame, (([], [0]) if gradient else ([0], []))
        found = self.field.at(frame.local(points, side), *columns)
        found = found.real if self.real else found
        return frame.world_gradient(found) if gradient else found[:, 0]


class Screened:
    """The condition of a dielectric's surface there, for the `System` of surfaces.

    With jumps f of value and h of flux from inside to outside, and K = eps_out Y + eps_in c L,

        K g = (eps_in c M - eps_out Y) d - eps_out Y f - h.

    The part of g that is due to f and h is `forced`, and enters the system as G.
    """

    def __init__(self, electrolyte: Electrolyte, outer: complex, inner: complex) -> None:
        self.materials, self._electrolyte, self._outer = [inner], electrolyte, outer
        surface, size = electrolyte.surface, electrolyte.size
        integral, small, big = surface.factors(size, surface.groups(size))
        self._decaying, growing = (2 * inner * one / integral for one in (big, small))
        self._capacity = surface.capacities(size, surface.groups(size))[0]
        self._factors = [
            (rows, lu_factor(outer * block + np.diag(growing[rows])))
            for rows, block in electrolyte.admittances
        ]

    def cut(
        self, surface: Surface, size: int, groups: list[Group], degree: int, perturbation: float
    ) -> "Screened":
        """It was cut with its electrolyte."""
        return self

    def forced(self, value: Values, flux: Values) -> Values:
        """g for the jumps f and h, with nothing within."""
        return self._solved(-self._outer * self._electrolyte.flux(value) - flux)

    def inward(self, given: Falling) -> Values:
        """g, less its constant mode."""
        growing = self._parts(given)[0]
        growing[0] = 0
        return growing

    def outward(self, given: Falling) -> tuple[Values, Values, Values]:
        """g - G, and the potential just inside in place of D."""
        growing, decaying = self._parts(given)
        return growing - given.growing, growing + decaying, np.zeros_like(growing)

    def _parts(self, given: Falling) -> tuple[Values, Values]:
        decaying = given.decaying.copy()
        decaying[0] = (given.flux - given.charge) / self._capacity
        load = self._decaying[:, None] * decaying - self._outer * self._electrolyte.flux(decaying)
        return given.growing + self._solved(load), decaying

    def _solved(self, load: Values) -> Values:
        result = np.zeros(load.shape, np.result_type(load, self._factors[0][1][0]))
        for rows, factors in self._factors:
            result[rows] = lu_solve(factors, load[rows], check_finite=False)
        return result
