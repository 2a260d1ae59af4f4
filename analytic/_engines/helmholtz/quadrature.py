"""Galerkin matrices as integrals over directions e, of a kernel times Y_p(e) Y_q(e).

The rule is a product, and so are the harmonics. Taking the kernel's Fourier moments in the azimuth
first leaves one short sum for each entry. Arrays over the nodes have shape (azimuth, polar).
"""

from collections.abc import Callable

import numpy as np

from ..._base.compiled import compiled
from ..._base.types import Floats, Integers, Values
from ..spherical.directions import arc, octant_rule
from ..spherical.harmonics import class_rows, degrees_and_orders, legendre

# For each parity class of the rows, the block whose columns have that class with some bits flipped.
Blocks = list[Values]
# The kernel on the nodes between one degree and each of some that are no higher.
Kernel = Callable[[int, Integers], Values]


class Quadrature:
    """The nodes for one body and degree.

    Attributes
    ----------
    support : rho = 1 / |A^-1 e|.
    weights : rho^2 dOmega / (abc), or its limit on a disk, where all the weight is on the equator.
    """

    def __init__(self, axes: Floats, degree: int, phase: float = 0.0) -> None:
        self.axes, self.degree, (a, b, c) = axes, degree, axes
        if c:
            rule = octant_rule(axes, degree, phase)
            azimuth, heights = rule.azimuth, rule.polar.cosines
            self.directions = np.ascontiguousarray(rule.directions.transpose(0, 2, 1))
            self.support = 1 / np.linalg.norm(self.directions / axes[:, None, None], axis=0)
            self.weights = rule.weights.T * self.support**2 / (a * b * c)
        else:
            azimuth, across = arc(b / a, a / b, degree, phase), arc(1.0, 1.0, degree, phase)
            radii = 1 / np.hypot(azimuth.cosines / a, azimuth.sines / b)
            heights, self.support = 0 * across.sines, np.outer(radii, across.sines)
            self.weights = np.outer(8 * radii * azimuth.weights / (a * b), across.weights)
        self.angles = np.arctan2(azimuth.sines, azimuth.cosines)
        self.legendre = legendre(degree, heights)
        self.rows = class_rows(degree)
        self.degrees, self.orders = degrees_and_orders(degree)
        self._places = np.empty((2, len(self.degrees)), dtype=np.int64)
        for parity, rows in enumerate(self.rows):
            self._places[:, rows] = np.full(len(rows), parity), np.arange(len(rows))

    def matrix(self, kernel: Kernel, flips: int = 0, mirror: int | Kernel = 1) -> Blocks:
        """Where the column's degree is higher, `mirror` gives the kernel, or a sign on this one.

        A kernel that is odd in some of x, y and z flips those bits of the class.
        """
        lower = self._lower(kernel, flips)
        upper, sign = (self._lower(mirror, flips), 1) if callable(mirror) else (lower, mirror)
        blocks = []
        for parity, rows in enumerate(self.rows):
            columns = self.rows[parity ^ flips]
            own, other = lower[parity], upper[parity ^ flips].T
            below = self.degrees[rows, None] >= self.degrees[columns]
            within = slice(len(rows)), slice(len(columns))
            blocks.append(np.where(below, own[within], sign * other[within]))
        return blocks

    def _lower(self, kernel: Kernel, flips: int) -> Values:
        multiples = np.arange((flips ^ flips >> 1) & 1, 2 * self.degree + 2, 2)
        waves = (np.sin if flips & 2 else np.cos)(np.outer(multiples, self.angles))
        size, first = max(map(len, self.rows)), flips.bit_count() % 2
        result: Values | None = None
        for degree in range(first, self.degree + 1):
            lower = np.arange((degree - first) % 2, degree + 1, 2)
            values = np.ascontiguousarray(kernel(degree, lower))
            moments = (waves[: degree + 1] @ values.view(float)).view(values.dtype)
            result = np.zeros((8, size, size), values.dtype) if result is None else result
            _store_entries(result, self._places, flips, degree, lower, moments, self.legendre)
        assert result is not None
        return result


@compiled
def _store_entries(
    blocks: Values,
    places: Integers,
    flips: int,
    degree: int,
    lower: Integers,
    moments: Values,
    legendre: Floats,
) -> None:
    """A product of two azimuthal factors is a sum of waves in the sum and difference of orders."""
    for index, other in enumerate(lower):
        for m in range(-degree, degree + 1):
            parity, row = places[:, degree * (degree + 1) + m]
            for n in range(-other, other + 1):
                if places[0, other * (other + 1) + n] != parity ^ flips:
                    continue
                gap = abs(m) - abs(n)
                fast, slow = moments[index, (abs(m) + abs(n)) // 2], moments[index, abs(gap) // 2]
                if flips & 2:
                    first, second = 0.5, 0.5 * np.sign(gap if m < 0 else -gap)
                else:
                    first, second = -0.5 if m < 0 else 0.5, 0.5
                left, right, total = legendre[abs(m), degree], legendre[abs(n), other], fast[0] * 0
                for k in range(len(left)):
                    total += left[k] * right[k] * (first * fast[k] + second * slow[k])
                blocks[parity, row, places[1, other * (other + 1) + n]] = total
