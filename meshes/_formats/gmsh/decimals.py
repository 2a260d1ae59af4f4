"""Decimal numbers from long texts, several times as fast as NumPy, and to the same bits."""

from fractions import Fraction

import numba
import numpy as np

from ellip_bem.analytic._base.compiled import always_compiled, two_product, two_sum
from ellip_bem.analytic._base.types import Floats

_MAX_DIGITS = 19  # They fit 64 bits.
_MAX_EXPONENT = 250  # Nothing overflows or underflows.
_EXACT = [Fraction(10) ** k for k in range(-_MAX_EXPONENT, _MAX_EXPONENT + 1)]
_POWERS = np.array([(float(power), float(power - Fraction(float(power)))) for power in _EXACT])
_TAB, _RETURN, _SPACE, _PLUS, _MINUS, _POINT, _ZERO, _NINE, _BIG_E, _SMALL_E = b"\t\r +-.09Ee"


def plain_decimals(text: bytes) -> Floats | None:
    """All the numbers, or None if any word is unusual and needs a general parser."""
    if numba.config.DISABLE_JIT:
        return None
    numbers = np.empty(len(text) // 2 + 1)
    count = _scan(np.frombuffer(text + b" ", np.uint8), _POWERS, numbers)
    return numbers[:count].copy() if count >= 0 else None


@always_compiled
def _scan(text: np.ndarray, powers: Floats, numbers: Floats) -> int:
    """The count, or -1. The text ends with a space, which stops every inner loop."""
    count, k = 0, 0
    while k < len(text):
        if text[k] == _SPACE or _TAB <= text[k] <= _RETURN:
            k += 1
            continue
        sign = -1.0 if text[k] == _MINUS else 1.0
        k += text[k] == _MINUS or text[k] == _PLUS
        mantissa, digits, start, point = np.uint64(0), 0, k, -1
        while _ZERO <= text[k] <= _NINE or (text[k] == _POINT and point < 0):
            if text[k] == _POINT:
                point = k
            else:
                mantissa = mantissa * np.uint64(10) + np.uint64(text[k] - _ZERO)
                digits += digits > 0 or text[k] > _ZERO
            k += 1
        if k - start == (point >= 0) or digits > _MAX_DIGITS:
            return -1
        exponent = point + 1 - k if point >= 0 else 0
        if text[k] == _SMALL_E or text[k] == _BIG_E:
            direction, written = -1 if text[k + 1] == _MINUS else 1, 0
            start = k = k + 1 + (text[k + 1] == _MINUS or text[k + 1] == _PLUS)
            while _ZERO <= text[k] <= _NINE and k < start + 4:
                written, k = 10 * written + text[k] - _ZERO, k + 1
            if k == start:
                return -1
            exponent += direction * written
        if abs(exponent) > _MAX_EXPONENT or not (text[k] == _SPACE or _TAB <= text[k] <= _RETURN):
            return -1
        # The product, to about 100 bits, settles the rounding unless it is all but a tie.
        high = float(mantissa)
        low = float(np.int64(mantissa - np.uint64(high)))
        power, rest = powers[exponent + _MAX_EXPONENT, 0], powers[exponent + _MAX_EXPONENT, 1]
        product, error = two_product(high, power)
        value, error = two_sum(product, error + high * rest + low * power)
        if value + error * (1 + 1e-9) != value:
            return -1
        numbers[count], count = sign * value, count + 1
    return count
