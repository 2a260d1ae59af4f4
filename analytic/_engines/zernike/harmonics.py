"""Orthonormal harmonics on the unit sphere and on the unit circle, behind one interface.

A direction d on the circle is (cos t, sin t, 0), so a cylinder's fields have three components too.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from scipy import sparse

from ..._base.polynomials import Powers
from ..._base.types import Floats, Integers
from ..spherical.harmonics import class_orders, degrees_and_orders
from ..spherical.operators import Sparse, sphere_operators


class Harmonics(ABC):
    """Rows of a vector of coefficients run in order of degree."""

    dimension: ClassVar[int]
    solid_angle: ClassVar[float]
    # The last is the limit, which time and memory set. Only odd degrees carry a current.
    trial_degrees: ClassVar[tuple[int, ...]]

    @abstractmethod
    def degrees(self, top: int) -> Integers:
        """The degree of each row."""

    @abstractmethod
    def rows(self, degree: int, parity: Powers) -> Integers:
        """The rows of one degree that are even (0) or odd (1) in x, y and z as given."""

    @abstractmethod
    def products(self, top: int) -> list[Sparse]:
        """Square sparse matrices of multiplication by d_x, d_y and d_z."""

    @abstractmethod
    def swirls(self, top: int) -> list[Sparse]:
        """The same for the components of a tangent field that has the degree of its harmonic."""

    @abstractmethod
    def tables(self, directions: Floats) -> Iterator[Floats]:
        """For degrees 0, 1, ... the values (row, point) at directions (coordinate, point)."""

    def rows_up_to(self, top: int, parity: Powers) -> Integers:
        """Those of one parity in all degrees up to `top`, which may be negative."""
        rows = [self.rows(degree, parity) for degree in range(top + 1)]
        return np.concatenate([np.zeros(0, np.int64), *rows])


class Sphere(Harmonics):
    """The harmonics of `spherical`. The swirl is d x grad Y."""

    dimension, solid_angle = 3, 4 * math.pi
    trial_degrees = (1, 3, 5, 7, 9, 13, 17, 21, 25, 29, 33, 39, 45, 51, 59, 67, 75)

    def degrees(self, top: int) -> Integers:
        return degrees_and_orders(top)[0]

    def rows(self, degree: int, parity: Powers) -> Integers:
        return degree * (degree + 1) + class_orders(degree, parity)

    def products(self, top: int) -> list[Sparse]:
        return list(sphere_operators(top).coordinates)

    def swirls(self, top: int) -> list[Sparse]:
        return list(sphere_operators(top).rotations)

    def tables(self, directions: Floats) -> Iterator[Floats]:
        # Powers of x + iy keep the digits near the poles, which sqrt(1 - z^2) would lose.
        # The recurrence is DLMF 14.10.3, normalised.
        across, height = directions[0] + 1j * directions[1], directions[2]
        table = np.full((1, len(height)), 1 / math.sqrt(4 * math.pi))
        below, sectoral, degree = table[:0], math.sqrt(2) * table[0], 0
        while True:
            yield table
            degree += 1
            squares = np.arange(1 - degree, degree)[:, None] ** 2.0
            sectoral = sectoral * across * math.sqrt(1 + 0.5 / degree)
            new = np.empty((2 * degree + 1, len(height)))
            new[0], new[-1] = sectoral.imag, sectoral.real
            np.multiply(table, height, out=new[1:-1])
            fall = ((degree - 1) ** 2 - squares[1:-1]) / abs(4 * (degree - 1) ** 2 - 1)
            new[2:-2] -= np.sqrt(fall) * below
            new[1:-1] *= np.sqrt((4 * degree**2 - 1) / (degree**2 - squares))
            below, table = table, new


class Circle(Harmonics):
    """Row 2n - 1 is cos nt and row 2n is sin nt, as in `faber`. The swirl is Y along z."""

    dimension, solid_angle = 2, 2 * math.pi
    trial_degrees = (1, 3, 5, 9, 13, 19, 27, 37, 49, 65, 85, 111, 145, 187, 241, 311, 401)

    def degrees(self, top: int) -> Integers:
        return np.arange(1, 2 * top + 2) // 2

    def rows(self, degree: int, parity: Powers) -> Integers:
        absent = parity[2] or (degree - sum(parity)) % 2 or degree < sum(parity)
        return np.array([] if absent else [max(2 * degree - 1 + parity[1], 0)], dtype=np.int64)

    def products(self, top: int) -> list[Sparse]:
        size = 2 * top + 1
        by_cosine, by_sine = np.zeros((2, size, size))
        cosines = np.arange(1, size - 2, 2)
        by_cosine[1, 0] = by_sine[2, 0] = math.sqrt(0.5)
        by_cosine[cosines + 2, cosines] = by_cosine[cosines + 3, cosines + 1] = 0.5
        by_sine[cosines + 3, cosines], by_sine[cosines + 2, cosines + 1] = 0.5, -0.5
        return [sparse.csr_array(rise + rise.T) for rise in (by_cosine, by_sine, 0 * by_sine)]

    def swirls(self, top: int) -> list[Sparse]:
        return [sparse.csr_array(np.eye(2 * top + 1) * share) for share in (0, 0, 1)]

    def tables(self, directions: Floats) -> Iterator[Floats]:
        yield np.full((1, directions.shape[1]), 1 / math.sqrt(2 * math.pi))
        step, wave = directions[0] + 1j * directions[1], np.full(1, 1 / math.sqrt(math.pi))
        while True:
            wave = wave * step
            yield np.stack([wave.real, wave.imag])


HARMONICS: dict[int, Harmonics] = {2: Circle(), 3: Sphere()}
