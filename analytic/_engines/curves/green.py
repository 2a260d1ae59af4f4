"""G = (i/4) H_0(kR) and its slope -R dG/dR = (i/4) kR H_1(kR), for compiled loops.

SciPy's Hankel functions take a microsecond each. Without their factor exp(ikR) they are smooth in
ln R, so polynomials on a few pieces of each octave give them to rounding at a twentieth of that.
"""

import cmath
import math
from functools import lru_cache

import numpy as np
from scipy.special import hankel1e

from ..._base.compiled import compiled, inlined
from ..._base.types import Floats, Values

# Beyond this many octaves from |kR| = 1, the leading terms at zero or infinity are exact.
_OCTAVES = 31
# The branch point is 17 half-widths from the middle of a piece, so each term gains a factor of 34.
_PIECES, _TERMS = 8, 11
_SMALL, _LARGE = 2.0**-_OCTAVES, 2.0**_OCTAVES
# Below this |kR|, pieces are so short that the polynomials can hold the factor too.
_WHOLE = 8.0


def table_for(wavenumber: complex) -> Values:
    """What `green` needs. The wavenumber's phase is from -pi / 2 to pi."""
    return _table(complex(wavenumber) / abs(wavenumber))


@lru_cache(maxsize=64)
def _table(phase: complex) -> Values:
    nodes = np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)
    mantissas = 1 + (np.arange(_PIECES)[:, None] + (nodes + 1) / 2) / _PIECES
    z = phase * np.multiply.outer(2.0 ** np.arange(-_OCTAVES, _OCTAVES), mantissas)
    factors = 0.25j * np.exp(1j * z * (np.abs(z) < _WHOLE))
    values = (factors * np.array([hankel1e(0, z), z * hankel1e(1, z)])).reshape(-1, _TERMS)
    middle = values[:, _TERMS // 2]  # Taken out, so that the fit rounds only what varies.
    powers = np.linalg.solve(np.vander(nodes), values.T - middle)
    powers[-1] += middle
    return np.ascontiguousarray(powers.reshape(_TERMS, 2, -1).transpose(2, 0, 1))


@inlined
def green(table: Values, wavenumber: complex, modulus: float, distance: float) -> tuple:
    """G and -R dG/dR. `modulus` is that of the wavenumber, which is slow to find each time."""
    size = modulus * distance
    if size < _SMALL:
        logarithm = cmath.log(wavenumber * distance / 2) + np.euler_gamma
        return 0.25j - logarithm / (2 * np.pi), complex(0.5 / np.pi)
    if size < _LARGE:
        mantissa, exponent = math.frexp(size)
        place = (2 * mantissa - 1) * _PIECES
        piece = int(place)
        row, x = (exponent - 1 + _OCTAVES) * _PIECES + piece, 2 * (place - piece) - 1
        a = b = c = d = 0.0
        for term in range(_TERMS):
            first, second = table[row, term, 0], table[row, term, 1]
            a, b = a * x + first.real, b * x + first.imag
            c, d = c * x + second.real, d * x + second.imag
        value, slope = complex(a, b), complex(c, d)
        if size < _WHOLE:
            return value, slope
    else:
        z = wavenumber * distance
        leading = (1 + 1j) / (4 * cmath.sqrt(np.pi * z))
        value, slope = leading * (1 - 0.125j / z), leading * (0.375 - 1j * z)
    angle = wavenumber.real * distance
    wave = complex(math.cos(angle), math.sin(angle))
    if wavenumber.imag:
        wave *= math.exp(-wavenumber.imag * distance)
    return value * wave, slope * wave


def greens(wavenumber: complex, distances: Floats) -> Values:
    """The same at distances of any shape, along a new first axis."""
    flat = np.ascontiguousarray(distances, dtype=float).ravel()
    found = _at_each(table_for(wavenumber), complex(wavenumber), flat)
    return found.reshape(2, *np.shape(distances))


@compiled
def _at_each(table: Values, wavenumber: complex, distances: Floats) -> Values:
    result, modulus = np.empty((2, len(distances)), np.complex128), abs(wavenumber)
    for n in range(len(distances)):
        result[0, n], result[1, n] = green(table, wavenumber, modulus, distances[n])
    return result
