"""Polynomials with exact rational coefficients, real or complex.

Exactness makes a vanishing multipole exactly zero. A rounded one would take over far away.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

Powers = tuple[int, int, int]
Scalar = complex | Fraction


class _GaussianInteger:
    """real + j imag. It mixes with `int`, which has the same two attributes."""

    __slots__ = ("imag", "real")

    def __init__(self, real: int, imag: int) -> None:
        self.real, self.imag = real, imag

    def __add__(self, other: Any) -> "_GaussianInteger":
        return _GaussianInteger(self.real + other.real, self.imag + other.imag)

    def __mul__(self, other: Any) -> "_GaussianInteger":
        return _GaussianInteger(
            self.real * other.real - self.imag * other.imag,
            self.real * other.imag + self.imag * other.real,
        )

    __radd__, __rmul__ = __add__, __mul__

    def __bool__(self) -> bool:
        return bool(self.real or self.imag)


class Polynomial:
    """sum numerators[i, j, k] x^i y^j z^k / denominator.

    One denominator for all terms is many times faster than a `Fraction` for each.
    """

    __slots__ = ("denominator", "numerators")

    def __init__(self, numerators: Mapping[Powers, Any] | None = None, denominator: int = 1):
        self.numerators = {powers: value for powers, value in (numerators or {}).items() if value}
        self.denominator = denominator

    @classmethod
    def constant(cls, value: Scalar, powers: Powers = (0, 0, 0)) -> "Polynomial":
        """The exact value of a number, times a monomial if `powers` is given."""
        real, imag = Fraction(value.real), Fraction(value.imag)
        common = math.lcm(real.denominator, imag.denominator)
        top: Any = int(real * common)
        return cls({powers: _GaussianInteger(top, int(imag * common)) if imag else top}, common)

    @classmethod
    def linear(cls, slopes: Iterable[Scalar], offset: Scalar = 0) -> "Polynomial":
        """offset + slopes . (x, y, z)."""
        terms = (cls.constant(slope, _raised((0, 0, 0), i, 1)) for i, slope in enumerate(slopes))
        return cls.sum([cls.constant(offset), *terms])

    @classmethod
    def sum(cls, terms: Iterable["Polynomial"]) -> "Polynomial":
        """The sum of many, in one pass."""
        terms = [term for term in terms if term]
        common = math.lcm(*(term.denominator for term in terms))
        total: dict[Powers, Any] = {}
        for term in terms:
            factor = common // term.denominator
            for powers, value in term.numerators.items():
                total[powers] = total.get(powers, 0) + (value if factor == 1 else value * factor)
        return cls(total, common)

    def __bool__(self) -> bool:
        return bool(self.numerators)

    def __add__(self, other: "Polynomial") -> "Polynomial":
        return Polynomial.sum([self, other])

    def __sub__(self, other: "Polynomial") -> "Polynomial":
        return self + other * -1

    def __mul__(self, other: "Polynomial | Scalar") -> "Polynomial":
        if not isinstance(other, Polynomial):
            other = Polynomial.constant(other)
        product: dict[Powers, Any] = {}
        for (a, b, c), factor in other.numerators.items():
            for (i, j, k), value in self.numerators.items():
                powers = (a + i, b + j, c + k)
                product[powers] = product.get(powers, 0) + factor * value
        return Polynomial(product, self.denominator * other.denominator)

    def __pow__(self, exponent: int) -> "Polynomial":
        return math.prod([self] * exponent, start=ONE)

    @property
    def degree(self) -> int:
        """The total degree; 0 for the zero polynomial."""
        return max(map(sum, self.numerators), default=0)

    @property
    def is_real(self) -> bool:
        """Whether every coefficient is."""
        return not any(value.imag for value in self.numerators.values())

    @property
    def bits(self) -> int:
        """The length of the longest integer held."""
        return max(abs(value) for value in self._integers()).bit_length()

    def _integers(self) -> list[int]:
        values = self.numerators.values()
        return [self.denominator, *(v.real for v in values), *(v.imag for v in values)]

    def reduced(self) -> "Polynomial":
        """The same polynomial in lowest terms."""
        divisor = math.gcd(*self._integers())
        lowest = {
            powers: _GaussianInteger(v.real // divisor, v.imag // divisor)
            if v.imag
            else v.real // divisor
            for powers, v in self.numerators.items()
        }
        return Polynomial(lowest, self.denominator // divisor)

    def exact(self, powers: Powers = (0, 0, 0)) -> tuple[Fraction, Fraction]:
        """The real and imaginary parts of one coefficient."""
        value = self.numerators.get(powers, 0)
        return Fraction(value.real, self.denominator), Fraction(value.imag, self.denominator)

    def rounded(self, powers: Powers = (0, 0, 0)) -> complex:
        """One coefficient, as a float if it is real."""
        value = self.numerators.get(powers, 0)
        real, imag = value.real / self.denominator, value.imag / self.denominator
        return complex(real, imag) if imag else real

    def real_and_imaginary(self) -> list["Polynomial"]:
        """The real part, followed by the imaginary part if there is one."""
        terms = self.numerators.items()
        real = Polynomial({powers: value.real for powers, value in terms}, self.denominator)
        imag = Polynomial({powers: value.imag for powers, value in terms}, self.denominator)
        return [real, imag] if imag else [real]

    def absolute(self) -> "Polynomial":
        """The polynomial with each coefficient replaced by |real| + |imag|."""
        sizes = {powers: abs(v.real) + abs(v.imag) for powers, v in self.numerators.items()}
        return Polynomial(sizes, self.denominator)

    def derivative(self, axis: int, order: int = 1) -> "Polynomial":
        """A partial derivative."""
        lowered = {
            _raised(powers, axis, -order): value * math.perm(powers[axis], order)
            for powers, value in self.numerators.items()
        }
        return Polynomial(lowered, self.denominator)

    def integral(self, axis: int) -> "Polynomial":
        """The antiderivative that vanishes where that coordinate does."""
        common = math.lcm(*(powers[axis] + 1 for powers in self.numerators))
        raised = {
            _raised(powers, axis, 1): value * (common // (powers[axis] + 1))
            for powers, value in self.numerators.items()
        }
        return Polynomial(raised, self.denominator * common)

    def laplacian(self) -> "Polynomial":
        """The sum of the three second derivatives."""
        return Polynomial.sum(self.derivative(axis, 2) for axis in range(3))

    def classes(self) -> dict[tuple[int, Powers], "Polynomial"]:
        """The parts of one degree and one parity in each of x, y, z, keyed by these."""
        parts: dict[tuple[int, Powers], dict[Powers, Any]] = {}
        for (i, j, k), value in self.numerators.items():
            parts.setdefault((i + j + k, (i % 2, j % 2, k % 2)), {})[i, j, k] = value
        return {key: Polynomial(terms, self.denominator) for key, terms in parts.items()}

    def homogeneous_parts(self) -> list["Polynomial"]:
        """The part of each degree."""
        parts: list[dict[Powers, Any]] = [{} for _ in range(self.degree + 1)]
        for powers, value in self.numerators.items():
            parts[sum(powers)][powers] = value
        return [Polynomial(terms, self.denominator) for terms in parts]

    def substituted(self, forms: Sequence["Polynomial"]) -> "Polynomial":
        """The polynomial with x, y, z replaced by three others, by Horner's rule in x and y."""
        powers_of_z = [ONE]
        for _ in range(max((k for _, _, k in self.numerators), default=0)):
            powers_of_z.append(powers_of_z[-1] * forms[2])
        columns: dict[int, dict[int, list[tuple[int, Any]]]] = {}
        for (i, j, k), value in self.numerators.items():
            columns.setdefault(i, {}).setdefault(j, []).append((k, value))
        total = Polynomial()
        for i in range(max(columns, default=0), -1, -1):
            column, inner = columns.get(i, {}), Polynomial()
            for j in range(max(column, default=0), -1, -1):
                terms = (powers_of_z[k] * Polynomial({(0, 0, 0): v}) for k, v in column.get(j, []))
                inner = Polynomial.sum([inner * forms[1], *terms])
            total = total * forms[0] + inner
        return Polynomial(total.numerators, total.denominator * self.denominator)


def _raised(powers: Powers, axis: int, step: int) -> Powers:
    i, j, k = powers
    return i + step * (axis == 0), j + step * (axis == 1), k + step * (axis == 2)


ONE = Polynomial({(0, 0, 0): 1})
X, Y, Z = (Polynomial({_raised((0, 0, 0), axis, 1): 1}) for axis in range(3))
RADIUS_SQUARED = X * X + Y * Y + Z * Z


def quadratic(weights: Iterable[Scalar]) -> Polynomial:
    """sum weights_i x_i^2."""
    return Polynomial.sum(x * x * weight for x, weight in zip((X, Y, Z), weights, strict=False))


def monomials(degree: int, dimension: int = 3) -> list[Powers]:
    """The powers of one degree in the first few coordinates."""
    every = [(i, j, degree - i - j) for i in range(degree + 1) for j in range(degree + 1 - i)]
    return [powers for powers in every if not any(powers[dimension:])]
