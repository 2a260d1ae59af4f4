"""An ellipse in the complex plane, and periodic functions on it.

A function is given by its values at an odd number of equal steps of the angle t, from 0.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..._base.types import Floats, Values
from ..._bodies.ellipsoids import Body

DIGITS = 37.0  # exp(-37) is below rounding.
# On a grid four times as fine, the first term of Taylor's series that is left out is 3e-14 of the
# highest mode, which is itself at the tolerance.
_FINER, _TAYLOR_TERMS = 4, 12


class Curve(NamedTuple):
    """z(t) = center + turn (a cos t + i b sin t), which runs anticlockwise."""

    center: complex
    turn: complex
    a: float
    b: float

    @classmethod
    def of(cls, body: Body, origin: tuple[float, ...], scale: float = 1.0) -> "Curve":
        """About an origin, with all lengths multiplied by `scale`."""
        center = complex(*np.subtract(body.center, origin)) * scale
        a, b = (axis * scale for axis in body.axes)
        return cls(center, complex(*np.transpose(body.rotation)[0]), a, b)

    @property
    def radius(self) -> float:
        """The longer semi-axis."""
        return max(self.a, self.b)

    def at(self, angles: Floats) -> Values:
        """z."""
        return self.center + self.turn * (self.a * np.cos(angles) + 1j * self.b * np.sin(angles))

    def normals(self, angles: Floats) -> Values:
        """N = -i dz/dt, which points outward and is as long as the speed."""
        return self.turn * (self.b * np.cos(angles) + 1j * self.a * np.sin(angles))

    def clearance(self, points: Values) -> Floats:
        """The least |Im t| at which z(t) is each point. Modes of its field fall by exp(-that)."""
        own, a, b = (points - self.center) / self.turn, self.a, self.b
        root = np.sqrt(own**2 - (a - b) * (a + b))
        larger = np.maximum(np.abs(own + root), np.abs(own - root)) / (a + b)
        return np.abs(np.log(np.maximum(larger, 1e-300)))

    def bandwidth(self, wavenumber: complex, clearance: Floats, digits: float = DIGITS) -> Floats:
        """The mode past which a wave from that clearance has fallen by exp(-digits).

        At Im t = y it grows by about exp(|k| a sinh y), and the best y below the clearance is used.
        """
        size = abs(wavenumber) * self.radius
        best = min((3 * digits / size) ** (1 / 3), math.asinh(digits / size))
        height = np.clip(clearance, 1e-300, min(best, 3))
        return (digits + size * np.sinh(height)) / height + 2


def angles_of(count: int) -> Floats:
    """Equal steps."""
    return 2 * np.pi / count * np.arange(count, dtype=float)


def modes_of(count: int) -> Floats:
    """In the order of the FFT."""
    return fft.fftfreq(count, 1 / count).round()


def derivative(values: Values, axis: int = -1) -> Values:
    """d/dt."""
    moved = np.moveaxis(values, axis, -1)
    return np.moveaxis(fft.ifft(1j * modes_of(moved.shape[-1]) * fft.fft(moved)), -1, axis)


def resampled(values: Values, count: int) -> Values:
    """Along the last axis at another number of steps. Higher modes are cut."""
    kept = modes_of(min(values.shape[-1], count - 1 + count % 2)).astype(np.int64)
    spectrum = np.zeros((*values.shape[:-1], count), complex)
    spectrum[..., kept] = fft.fft(values, norm="forward")[..., kept]
    return fft.ifft(spectrum, norm="forward")


def tail_of(values: Values) -> Floats:
    """The largest value of the top tenth of the modes, and at least of the last two."""
    modes = np.abs(modes_of(values.shape[-1]))
    top = modes >= min(0.9 * modes.max(), modes.max() - 1)
    return np.abs(fft.ifft(fft.fft(values) * top)).max(axis=-1)


def taylor_table(values: Values) -> Values:
    """For rows of functions, (step of a finer grid, power from the highest down, function)."""
    count = _FINER * values.shape[-1]
    terms = [values]
    for power in range(1, _TAYLOR_TERMS):
        terms.append(derivative(terms[-1]) * (2 * np.pi / count / power))
    return np.ascontiguousarray(resampled(np.array(terms[::-1]), count).transpose(2, 0, 1))


def interpolated(table: Values, angles: Floats) -> Values:
    """The functions of a `taylor_table` at any angles, as rows."""
    places = angles * (len(table) / (2 * np.pi))
    nearest = np.rint(places)
    rows, total = nearest.astype(np.int64) % len(table), np.zeros(1, complex)
    for power in range(table.shape[1]):
        total = total * (places - nearest) + table[rows, power].T
    return total
