"""Values of a polynomial at points.

The monomials of a harmonic polynomial of degree n cancel by up to 2^(n/2), and far more about a
distant centre. Horner's rule therefore runs in double-double arithmetic.
"""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..compiled import compiled, fused, inlined, pointwise, two_product, two_sum
from ..errors import LimitError
from ..types import Floats, Integers, Side, Values
from .algebra import Polynomial


class PolynomialField:
    """A polynomial in (x - origin) @ rotation, made ready for evaluation."""

    def __init__(
        self,
        polynomial: Polynomial,
        origin: ArrayLike | None = None,
        rotation: ArrayLike | None = None,
    ) -> None:
        self.polynomial = polynomial
        self.origin = None if origin is None else np.array(origin, dtype=float)
        self.rotation = None if rotation is None else np.array(rotation, dtype=float)
        self._parts = [_Terms(part) for part in polynomial.real_and_imaginary()]

    def __bool__(self) -> bool:
        return bool(self.polynomial)

    def value(self, points: Floats) -> Values:
        """Values, shape (n,), at points of shape (n, 3), or (n, 2) in the plane z = 0."""
        local = self._local(points)
        real, *imag = (part.value(local) for part in self._parts)
        return np.stack([real, *imag], axis=-1).view(complex)[:, 0] if imag else real

    def gradient(self, points: Floats) -> Values:
        """Gradients, in the shape of the points."""
        local = self._local(points)
        slopes = np.stack([slope.value(local) for slope in self._slopes[: local.shape[1]]], axis=-1)
        return slopes if self.rotation is None else slopes @ self.rotation.T

    def _local(self, points: Floats) -> Floats:
        points = points if self.origin is None else points - self.origin
        return points if self.rotation is None else points @ self.rotation

    def at(self, points: Floats, side: Side, gradient: bool) -> Values:
        """Values or gradients, as a term of a field."""
        return self.gradient(points) if gradient else self.value(points)

    @cached_property
    def _slopes(self) -> list["PolynomialField"]:
        return [PolynomialField(self.polynomial.derivative(axis)) for axis in range(3)]


class _Terms:
    """A real polynomial's terms in descending order, each coefficient as a pair of doubles."""

    def __init__(self, polynomial: Polynomial) -> None:
        terms = sorted(polynomial.numerators.items(), reverse=True)
        bottom, degree = polynomial.denominator, polynomial.degree
        # Lengths are counted in a power of two that brings the leading terms near 1, so that
        # (x / 1e9)^40 does not underflow.
        leading = max((abs(top) for powers, top in terms if sum(powers) == degree), default=1)
        shift = round((bottom.bit_length() - leading.bit_length()) / degree) if degree > 1 else 0
        shift = min(max(shift, -200), 200)
        self.scale = 2.0**-shift
        self.powers = np.array([powers for powers, _ in terms], dtype=np.int64).reshape(-1, 3)
        pairs = [_double_double(top, bottom, shift * sum(powers)) for powers, top in terms]
        self.coefficients = np.array(pairs, dtype=float).reshape(-1, 2)

    def value(self, points: Floats) -> Floats:
        return _horner(self.powers, self.coefficients, self.scale, np.ascontiguousarray(points))


def _double_double(top: int, bottom: int, shift: int) -> tuple[float, float]:
    top, bottom = top << max(shift, 0), bottom << max(-shift, 0)
    try:
        high = top / bottom
    except OverflowError:
        raise LimitError("a polynomial has terms above 1e308; scale it down") from None
    numerator, denominator = high.as_integer_ratio()
    return high, (top * denominator - numerator * bottom) / (bottom * denominator)


_BLOCK = 128  # Points at a time: enough to fill SIMD registers, few enough to stay in cache.


@inlined
def _multiply(high: Floats, low: Floats, factor: Floats, times: int) -> None:
    for _ in range(times):
        for n in pointwise(_BLOCK):
            high[n], error = two_product(high[n], factor[n])
            low[n] = fused(low[n], factor[n], error)


@compiled
def _horner(powers: Integers, coefficients: Floats, scale: float, points: Floats) -> Floats:
    """Nested Horner sums: in z within y within x. The loop over points is innermost, for SIMD."""
    result = np.empty(len(points))
    block, high, low = np.zeros((3, _BLOCK)), np.zeros((3, _BLOCK)), np.zeros((3, _BLOCK))
    for start in range(0, len(points), _BLOCK):
        count = min(_BLOCK, len(points) - start)
        for n in pointwise(count):
            for axis in range(points.shape[1]):
                block[axis, n] = points[start + n, axis] * scale
        high[0], low[0] = 0.0, 0.0
        for term in range(len(powers)):
            for n in pointwise(_BLOCK):
                high[2, n], error = two_sum(high[2, n], coefficients[term, 0])
                low[2, n] += error + coefficients[term, 1]
            changing = -1
            if term + 1 < len(powers):
                changing = 0
                while powers[term + 1, changing] == powers[term, changing]:
                    changing += 1
            for axis in range(2, max(changing, 0) - 1, -1):
                kept = powers[term + 1, axis] if axis == changing else 0
                _multiply(high[axis], low[axis], block[axis], powers[term, axis] - kept)
                if axis > max(changing, 0):
                    for n in pointwise(_BLOCK):
                        high[axis - 1, n], error = two_sum(high[axis - 1, n], high[axis, n])
                        low[axis - 1, n] += error + low[axis, n]
                        high[axis, n], low[axis, n] = 0.0, 0.0
        for n in pointwise(count):
            result[start + n] = high[0, n] + low[0, n]
    return result
