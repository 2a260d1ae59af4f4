"""Applied fields: the potential that there would be without the body."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from .._base import Frozen, InputError, Term, assign, validate
from .._base.polynomials import Polynomial, parse_polynomial
from .._base.types import ArrayLike

# Coefficients typed as rounded decimals leave this much of the Laplacian's terms uncancelled.
_HARMONIC_TOLERANCE = Fraction(1, 10**13)


class AppliedField(Frozen):
    """Base of the applied fields. A problem takes one, or a list that it sums."""

    @property
    def _dimension(self) -> int | None:
        """3 or 2, or None for a field that suits both."""
        raise NotImplementedError

    @property
    def _polynomial(self) -> Polynomial | None:
        """The potential, if it is a polynomial."""
        return None

    def _term(self, permittivity: complex) -> Term:
        """The potential of a field that is no polynomial, in a uniform material."""
        raise NotImplementedError


Applied = AppliedField | Sequence[AppliedField] | None


@dataclass(frozen=True, init=False, repr=False)
class UniformField(AppliedField):
    """The potential -field . x, which vanishes at the world's origin.

    Parameters
    ----------
    field : array_like, shape (3,), or (2,) across a cylinder
        E in world coordinates, in V/m if the units are SI. For eddy currents it is H, in A/m.
        Entries may be complex.
    """

    field: tuple[complex, ...]

    def __init__(self, field: ArrayLike) -> None:
        assign(self, field=validate.vector(field, "field", 3, 2))

    @property
    def _dimension(self) -> int | None:
        return len(self.field)

    @property
    def _polynomial(self) -> Polynomial:
        return Polynomial.linear([-entry for entry in self.field])


@dataclass(frozen=True, repr=False)
class PolynomialPotential(AppliedField):
    """An applied potential that is a harmonic polynomial.

    Parameters
    ----------
    potential : str
        In the world's x, y and z, such as "x^2 - y^2 + 3/4*x*y*z". Its degree is at most 60, and
        its Laplacian must vanish to 1e-13 of its terms.
    """

    potential: str

    def __post_init__(self) -> None:
        if not isinstance(self.potential, str):
            parse_polynomial(self.potential, "potential")
        _harmonic_polynomial(self.potential)

    @property
    def _dimension(self) -> int | None:
        return 3 if self._polynomial.derivative(2) else None

    @property
    def _polynomial(self) -> Polynomial:
        return _harmonic_polynomial(self.potential)


@lru_cache(maxsize=64)
def _harmonic_polynomial(text: str) -> Polynomial:
    polynomial = parse_polynomial(text, "potential")
    for part in polynomial.classes().values():
        defect = part.laplacian()
        if defect and _largest(defect) > _HARMONIC_TOLERANCE * _largest(
            part.absolute().laplacian()
        ):
            raise InputError(
                f"potential {validate.shown(text)} is not harmonic: its Laplacian has the term "
                f"{_leading_term(defect)}. Add terms that cancel it, as in x^2 - y^2, and give "
                "coefficients as fractions or to 16 digits"
            )
    return polynomial


def _largest(polynomial: Polynomial) -> Fraction:
    return Fraction(max(polynomial.absolute().numerators.values()), polynomial.denominator)


def _leading_term(polynomial: Polynomial) -> str:
    sizes = polynomial.absolute().numerators
    powers = max(sizes, key=sizes.__getitem__)
    real, imag = (
        float(part) if abs(part) < 1e300 else math.inf for part in polynomial.exact(powers)
    )
    factors = [f"{name}^{n}" if n > 1 else name for name, n in zip("xyz", powers, strict=True) if n]
    return "*".join([f"({complex(real, imag):.3g})" if imag else f"{real:.3g}", *factors])


def checked_applied(applied: object) -> AppliedField | tuple[AppliedField, ...] | None:
    """No field, one, or a tuple of several."""
    if applied is None:
        return None
    fields = tuple(applied) if isinstance(applied, list | tuple) else (applied,)
    if not all(isinstance(field, AppliedField) for field in fields):
        raise InputError(
            f"applied is {validate.shown(applied)}; give UniformField([0, 0, 1]), "
            'PolynomialPotential("x*y"), PointCharge(1, at=[0, 0, 5]) or a list of such fields'
        )
    return fields if len(fields) > 1 else next(iter(fields), None)
