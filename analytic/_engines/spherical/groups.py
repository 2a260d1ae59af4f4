"""Ellipsoidal harmonics of one parity and a few degrees, as combinations of spherical ones.

On the reference sphere, the angular factors Y of one degree and parity are a rotation of the
spherical harmonics of that class. In them the single layer and its flux are diagonal.
"""

import itertools
import math
from functools import cached_property

import numpy as np

from ..._base.polynomials import Powers
from ..._base.types import Floats, Integers
from ..harmonics.modes import Family, Modes, class_modes, joined, parities
from ..harmonics.radial import RadialFit, SurfaceFactors, fit_radial, surface_factors
from .harmonics import class_orders, on_equator, waves
from .tables import angular_table

# Modes are added this many degrees at a time.
BAND = 4


class Group:
    """The modes of one parity in one band of degrees, at `rows` of a surface's vectors."""

    def __init__(self, axes: Floats, parity: Powers, degrees: list[int], start: int) -> None:
        self.axes, self.parity, self.degrees = axes, parity, degrees
        self._orders = [class_orders(degree, parity) for degree in degrees]
        ends = list(itertools.accumulate(map(len, self._orders), initial=start))
        self.rows = slice(start, ends[-1])
        self.class_rows = dict(zip(degrees, map(slice, ends, ends[1:]), strict=True))
        self.spherical_rows = np.concatenate(
            [n * (n + 1) + orders for n, orders in zip(degrees, self._orders, strict=True)]
        )

    @cached_property
    def modes(self) -> Modes:
        """The product forms."""
        return joined(self._classes)

    @cached_property
    def fit(self) -> RadialFit:
        """The radial factors outside the surface."""
        return fit_radial(Family.of(self.axes), self.modes, [self.axes[2]])

    @cached_property
    def factors(self) -> SurfaceFactors:
        """The radial factors on the surface."""
        return surface_factors(self.modes, self.fit, self.axes[2])

    @cached_property
    def rotation(self) -> Floats:
        """The orthogonal matrix with Y / sqrt(4 pi) = rotation @ Y_lm[spherical_rows]."""
        from scipy.linalg import block_diag

        return block_diag(*map(_in_spherical_harmonics, self._classes, self._orders))

    @cached_property
    def _classes(self) -> list[Modes]:
        return [class_modes(Family.of(self.axes), degree, self.parity) for degree in self.degrees]


def band_top(degree: int) -> int:
    """The highest degree of the band that holds a degree."""
    return BAND * max(math.ceil(degree / BAND), 1)


def band_groups(axes: Floats, top: int) -> list[Group]:
    """The groups of the band that ends at a degree. The very first row is the constant."""
    degrees = range(top - BAND + 1 if top > BAND else 0, top + 1)
    groups, start = [], degrees[0] ** 2
    for x, y, z in itertools.product((0, 1), repeat=3):
        present = [degree for degree in degrees if (x, y, z) in parities(degree)]
        groups.append(Group(axes, (x, y, z), present, start))
        start = groups[-1].rows.stop
    return groups


def _in_spherical_harmonics(modes: Modes, orders: Integers) -> Floats:
    """A harmonic of known degree is fixed by its values on the equator, or by its slope there."""
    degree, count = int(modes.degree[0]), 2 * int(modes.degree[0]) + 2
    circle = waves(np.array([1, -1]), count)
    equator = np.column_stack([*circle, np.zeros(count)])
    values = angular_table(modes._replace(parity=modes.parity * (1, 1, 0)), equator)
    azimuthal = waves(orders, count)
    scales = (azimuthal**2).sum(axis=1) * on_equator(degree)[np.abs(orders)]
    return values @ azimuthal.T / (scales * math.sqrt(4 * math.pi))
