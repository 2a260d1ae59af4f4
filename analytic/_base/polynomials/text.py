"""Writing a polynomial as text that the parser reads back."""

import decimal
from collections.abc import Sequence
from fractions import Fraction

from .algebra import Polynomial


def polynomial_text(
    polynomial: Polynomial, names: Sequence[str] = "xyz", digits: int | None = None
) -> str:
    """With exact fractions, or with decimals of so many digits."""
    terms = []
    for powers in sorted(polynomial.numerators, reverse=True):
        factors = [
            name if power == 1 else f"{name}^{power}"
            for name, power in zip(names, powers, strict=False)
            if power
        ]
        for value, unit in zip(polynomial.exact(powers), ([], ["1j"]), strict=True):
            if value:
                size = [] if abs(value) == 1 and factors + unit else [_number(abs(value), digits)]
                terms.append(("- " if value < 0 else "+ ") + "*".join(size + unit + factors))
    text = " ".join(terms) or "+ 0"
    return text[2:] if text[0] == "+" else "-" + text[2:]


def _number(value: Fraction, digits: int | None) -> str:
    if digits is None:
        return str(value)
    context = decimal.Context(prec=digits)
    rounded = context.normalize(context.divide(value.numerator, value.denominator))
    return f"{rounded:f}" if -5 < rounded.adjusted() < digits else f"{rounded:e}"
