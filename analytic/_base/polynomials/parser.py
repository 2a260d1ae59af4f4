"""Reading a polynomial from text. The text is parsed, never run."""

import math
import re
from fractions import Fraction
from typing import NoReturn

from ..errors import InputError, LimitError
from ..validation import shown
from .algebra import Polynomial, X, Y, Z

MAX_DEGREE = 60
MAX_LENGTH = 1_000_000
MAX_DEPTH = 100
_MAX_BITS = 20_000  # With the next, it bounds the time that a short text such as 9^9^9 can cost.
_MAX_PRODUCTS = 20_000_000

_TOKEN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?j?|[^\W\d]\w*|\*\*|\S", re.ASCII)
_NAMES = {"x": X, "y": Y, "z": Z, "pi": Polynomial.constant(math.pi)}
_TYPESET = str.maketrans({"\N{MINUS SIGN}": "-", "\N{NO-BREAK SPACE}": " "})


def parse_polynomial(text: object, name: str) -> Polynomial:
    """The polynomial in text such as "x^2 - y^2 + 3/4*x*y*z". Decimals are taken exactly."""
    if not isinstance(text, str):
        raise InputError(f'{name} is {shown(text)}; give a polynomial as text, such as "x^2 - y^2"')
    if len(text) > MAX_LENGTH:
        raise LimitError(f"{name} has {len(text):,} characters; the limit is {MAX_LENGTH:,}")
    return _Parser(text.translate(_TYPESET), name).whole()


class _Parser:
    """Recursive descent, with one method for each level of precedence."""

    def __init__(self, text: str, name: str) -> None:
        self.label = f"{name} {shown(text)}"
        self.tokens = [(match[0], match.start()) for match in _TOKEN.finditer(text)]
        self.tokens.append(("", len(text)))
        self.position = self.depth = self.products = 0

    def whole(self) -> Polynomial:
        result = self.sum()
        self.expect("")
        return result.reduced()

    def sum(self) -> Polynomial:
        terms = [self.product()]
        while self.token in ("+", "-"):
            terms.append(self.product())
            if len(terms) > 200:  # Long sums of fractions are checked as they grow.
                terms = [self.bounded(Polynomial.sum(terms))]
        return self.bounded(Polynomial.sum(terms))

    def product(self) -> Polynomial:
        result = self.signed()
        while operator := self.take("*", "/"):
            factor = self.signed()
            result = self.times(result, factor if operator == "*" else self.reciprocal(factor))
        return result

    def signed(self) -> Polynomial:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise LimitError(f"{self.label} is nested more than {MAX_DEPTH} deep; expand it")
        sign = self.take("+", "-")
        result = self.signed() if sign else self.power()
        self.depth -= 1
        return result * -1 if sign == "-" else result

    def power(self) -> Polynomial:
        base = self.atom()
        if not self.take("^", "**"):
            return base
        exponent = self.real(self.signed(), "a power")
        if exponent.denominator != 1 or (exponent < 0 and base.degree):
            self.fail(f"has the power {exponent}", "a polynomial has whole powers from 0 up")
        if abs(exponent) > 1000 or base.degree * exponent > MAX_DEGREE:
            raise LimitError(f"{self.label} has too high a power; the top degree is {MAX_DEGREE}")
        base, result = base if exponent >= 0 else self.reciprocal(base), Polynomial.constant(1)
        for _ in range(abs(int(exponent))):
            result = self.times(result, base)
        return result

    def atom(self) -> Polynomial:
        if self.take("("):
            result = self.sum()
            self.expect(")")
            return result
        if self.take("sqrt"):
            if self.token != "(":
                self.expect("(")
            self.position += 1
            value = self.real(self.sum(), "the argument of sqrt")
            self.expect(")")
            if not 0 <= value < 1e300:
                self.fail("takes a square root out of range", "give a number from 0 to 1e300")
            return Polynomial.constant(math.sqrt(value))
        if name := self.take(*_NAMES):
            return _NAMES[name]
        if not re.match(r"\.?[0-9]", self.token):
            found = repr(self.token) if self.token else "nothing"
            self.fail(f"has {found}", "use x, y, z, numbers, pi, sqrt(number) and + - * / ^ ( )")
        return self.number()

    def number(self) -> Polynomial:
        digits = self.token.removesuffix("j")
        if len(digits) > 400 or abs(int(digits.lower().partition("e")[2] or 0)) > 1000:
            raise LimitError(f"{self.label} has the number {shown(digits)}, which is out of range")
        unit = 1j if self.take(self.token).endswith("j") else 1
        return Polynomial.constant(Fraction(digits)) * unit

    def times(self, left: Polynomial, right: Polynomial) -> Polynomial:
        if (degree := left.degree + right.degree) > MAX_DEGREE:
            raise LimitError(f"{self.label} has degree {degree}; the top degree is {MAX_DEGREE}")
        self.products += len(left.numerators) * len(right.numerators)
        if self.products > _MAX_PRODUCTS:
            raise LimitError(f"{self.label} takes too long to multiply out; give it expanded")
        return self.bounded(left * right)

    def bounded(self, result: Polynomial) -> Polynomial:
        if result.bits > _MAX_BITS:
            raise LimitError(f"{self.label} has numbers of thousands of digits; round them")
        return result

    def reciprocal(self, divisor: Polynomial) -> Polynomial:
        if divisor.degree or not divisor:
            self.fail("divides by a variable or by zero", "divide only by nonzero numbers")
        real, imag = divisor.exact()
        conjugate = Polynomial.constant(real) - Polynomial.constant(imag) * 1j
        return (conjugate * (1 / (real**2 + imag**2))).reduced()

    def real(self, value: Polynomial, role: str) -> Fraction:
        if value.degree or not value.is_real:
            self.fail(f"has a variable or a complex number as {role}", "give a real number")
        return value.exact()[0]

    @property
    def token(self) -> str:
        return self.tokens[self.position][0]

    def take(self, *options: str) -> str:
        """Step over the next token and return it, if it is one of these."""
        token = self.token
        if token not in options:
            return ""
        self.position += 1
        return token

    def expect(self, token: str) -> None:
        if self.token != token:
            found = f"has {self.token!r}" if self.token else "ends"
            self.fail(found, "write products with *, decimals with a point, and match brackets")
        self.position += bool(token)

    def fail(self, fault: str, cure: str) -> NoReturn:
        place = self.tokens[self.position][1] + 1
        raise InputError(f"{self.label} {fault} at character {place}; {cure}")
