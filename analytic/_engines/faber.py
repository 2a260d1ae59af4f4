"""Faber modes: the harmonics of confocal ellipses.

For an ellipse with a >= b, R = (a + b) / 2 and q = (a - b) / (a + b), put (x + iy) / R = z + q / z
with |z| >= sqrt(q). The ellipse is z = exp(it). The decaying modes are the real and imaginary parts
of z^-n, and the growing ones those of the polynomials z^n + (q / z)^n. Nothing is divided by the
focal distance, so a circle is no special case. Mode 2n - 1 is the cosine and mode 2n the sine.
"""

import cmath
import math
from typing import ClassVar

import numpy as np

from .._base import InputError, LimitError, Term
from .._base.compiled import compiled, inlined
from .._base.polynomials import Polynomial, X, Y
from .._base.polynomials.evaluation import PolynomialField
from .._base.types import Floats, Side, Values
from .modal import NO_FIELD, ConfocalFrame, ModeBasis

_ROOT_TWO = math.sqrt(2)


class FaberBasis(ModeBasis):
    """All modes up to a degree, and up to that of an applied polynomial."""

    solid_angle: ClassVar[float] = 2 * np.pi
    max_degree: ClassVar[int] = 100_000  # Bounds the time, which is linear in it.

    def __init__(
        self, frame: ConfocalFrame, degree: int, applied: PolynomialField = NO_FIELD
    ) -> None:
        self.frame, self.top = frame, max(degree, applied.polynomial.degree)
        self.degrees = np.arange(1, 2 * self.top + 2) // 2
        a, b = np.transpose(frame.axes)[:, :, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            small = -np.expm1(self.degrees * np.log1p(-2 * b / (a + b))) / 2
        cosine = np.arange(len(self.degrees)) % 2 == 1
        self.depolarization = np.where(cosine, small, 1 - small)
        self.complement = np.where(cosine, 1 - small, small)
        self.complement[:, 0] = 1.0
        self.weight = self.degrees / self.complement
        self.monopole = -np.log((a + b)[:, 0] / 2 * frame.unit) / self.solid_angle
        self.decay = ((a + b)[1:] / (a + b)[:-1]) ** self.degrees
        self.growth = self.decay * self.complement[1:] / self.complement[:-1]
        self.touched = np.ones(len(self.degrees))
        self._set_constant_mode()

    def coefficients(self, field: Term, surface: int, flux: bool = False) -> Values:
        """mean(Y u): exact for a polynomial, and by the FFT for a field that the modes resolve."""
        if isinstance(field, PolynomialField):
            return self.angular_coefficients(self.frame.on_surface(field, surface, flux))
        count = 4 * self.top + 16  # So only degrees past 3 top can alias onto those kept.
        return _by_mode(_fourier(self.frame, field, surface, count)[: self.top + 1].conj())

    def angular_coefficients(self, polynomial: Polynomial) -> Values:
        parts = polynomial.real_and_imaginary()
        return _joined([_by_mode(_exact_fourier(part, self.top).conj()) for part in parts])

    def moments(self, points: Floats, charges: Values, surface: int, decaying: bool) -> Values:
        local, (a, b) = self.frame.local(points) @ [1, 1j], self.frame.axes[surface]
        sums = [_moments(local, part, a, b, self.top, decaying) for part in _parts(charges)]
        if not decaying:
            return _joined([_by_mode(one) for one in sums]) / self._boundary_values(surface)
        result = _joined([_by_mode(one.conj()) for one in sums])
        result[0] = self.monopole[surface] * charges.sum() - result[0] / self.solid_angle
        return result

    def angular(self, surface: int, coefficients: Values, directions: Floats) -> Values:
        circle = self.frame.directions(surface, directions) @ [1, -1j]
        series = [_by_degree(part) for part in _parts(coefficients)]
        return _joined([_horner(one, circle).real for one in series])

    def harmonics(self, surface: int, coefficients: Values, decaying: bool) -> Term:
        if decaying:
            series = [_by_degree(part) for part in _parts(coefficients)]
        else:
            scaled = coefficients / self._boundary_values(surface)
            series = [_by_degree(part).conj() for part in _parts(scaled)]
        return _FaberSum(self.frame, surface, series, self.monopole[surface], decaying)

    def _boundary_values(self, surface: int) -> Floats:
        """1 + q^n for cosines and 1 - q^n for sines."""
        return np.where(self.degrees == 0, 1, 2 * self.complement[surface])


class _FaberSum:
    def __init__(
        self,
        frame: ConfocalFrame,
        surface: int,
        series: list[Values],
        monopole: float,
        decaying: bool,
    ) -> None:
        self._frame, self._axes, self._series = frame, frame.axes[surface], series
        self._monopole, self._decaying = monopole, decaying

    def at(self, points: Floats, side: Side, gradient: bool) -> Values:
        local, results = self._frame.local(points) @ [1, 1j], []
        a, b = self._axes
        for series in self._series:
            if self._decaying:
                value, slope = _decaying_sum(series, local, a, b, self._monopole)
            else:
                value, slope = _growing_sum(series, local, a, b)
            results.append(np.column_stack([slope.real, -slope.imag]) if gradient else value)
        return self._frame.world_gradient(_joined(results)) if gradient else _joined(results)


def resolving_degree(frame: ConfocalFrame, field: Term, surface: int = 0) -> int:
    """The degree past which the spectrum of a real field on a surface is rounding noise."""
    for count in (2**power for power in range(7, 19)):
        # High modes alias differently on two grids, so they cannot pass for low ones.
        spectrum, other = (_fourier(frame, field, surface, size) for size in (count, count + 14))
        sizes = np.abs(spectrum)
        noise = max(sizes[count // 4 :].max(), np.abs(spectrum - other[: len(spectrum)]).max())
        if noise <= 5e-14 * sizes.max():  # A few hundred roundings, for the user's function.
            floor = max(2 * noise, 1e-17 * sizes.max())
            return int(np.flatnonzero(sizes > floor).max(initial=1))
    raise LimitError(
        f"the applied field on {frame.bodies[surface]} is not resolved by {count // 4:,} modes; "
        "move any singularity or branch cut away from the body"
    )


def _fourier(frame: ConfocalFrame, field: Term, surface: int, count: int) -> Values:
    """mean(u exp(-int)) for n from 0."""
    angles = 2 * np.pi * np.arange(count) / count
    local = np.column_stack([np.cos(angles), np.sin(angles)]) * frame.axes[surface] * frame.unit
    with np.errstate(all="ignore"):
        values = field.at(local @ frame.rotation.T + frame.core.center, "outside", False)
    if not np.isfinite(values).all():
        raise InputError("the applied field is not finite on the body; scale it, or move the body")
    return np.fft.rfft(values) / count


def _exact_fourier(polynomial: Polynomial, top: int) -> Values:
    """The same for a real polynomial in cos t and sin t; X and Y stand for exp(+-it)."""
    waves = polynomial.substituted([(X + Y) * 0.5, (X - Y) * -0.5j, Polynomial()])
    result = np.zeros(top + 1, dtype=complex)
    for n in range(min(top, waves.degree) + 1):
        parts = zip(*(waves.exact((n + k, k, 0)) for k in range(waves.degree + 1)), strict=True)
        result[n] = complex(*(sum(part) for part in parts))
    return result


def _parts(values: Values) -> list[Floats]:
    """The materials' imaginary unit is not that of x + iy, so the two never meet."""
    return [values.real.copy(), values.imag.copy()] if np.iscomplexobj(values) else [values]


def _joined(parts: list[Floats]) -> Values:
    return parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1]


def _by_mode(series: Values) -> Floats:
    """From sums of exp(int), or the like, to sums of each Y."""
    pairs = np.column_stack([series[1:].real, series[1:].imag]).ravel()
    return np.concatenate([series[:1].real, _ROOT_TWO * pairs])


def _by_degree(coefficients: Floats) -> Values:
    """The c_n for which Re sum c_n exp(-int) is the sum of these multiples of the Y."""
    waves = _ROOT_TWO * (coefficients[1::2] + 1j * coefficients[2::2])
    return np.concatenate([coefficients[:1], waves])


@inlined
def _joukowski(point: complex, a: float, b: float) -> tuple[complex, complex]:
    """z, and d ln(z) / d(x + iy). Factoring x^2 - a^2 keeps the digits at a sharp tip."""
    x, y = point.real, point.imag
    root = point
    if abs(point) < 1e100:  # Farther out the root is the point, and its square may overflow.
        root = cmath.sqrt(complex((x - a) * (x + a) + (b - y) * (b + y), 2 * x * y))
    if x * root.real + y * root.imag < 0:
        root = -root
    return (point + root) / (a + b), 1 / root


@compiled
def _horner(series: Values, arguments: Values) -> Values:
    result = np.zeros(len(arguments), dtype=np.complex128)
    for n in range(len(series) - 1, -1, -1):
        for k in range(len(arguments)):
            result[k] = result[k] * arguments[k] + series[n]
    return result


@compiled
def _decaying_sum(
    series: Values, points: Values, a: float, b: float, monopole: float
) -> tuple[Floats, Values]:
    """Re f and f' for f = c_0 (monopole - ln(z) / 2 pi) + sum c_n z^-n."""
    inverses, rates = np.empty_like(points), np.empty_like(points)
    for k in range(len(points)):
        z, rates[k] = _joukowski(points[k], a, b)
        inverses[k] = 1 / z
    charge = series[0].real
    value = (inverses * _horner(series[1:], inverses)).real
    value += charge * (monopole + np.log(np.abs(inverses)) / (2 * np.pi))
    slope = inverses * _horner(series[1:] * np.arange(1, len(series)), inverses)
    return value, -(slope + charge / (2 * np.pi)) * rates


@compiled
def _growing_sum(series: Values, points: Values, a: float, b: float) -> tuple[Floats, Values]:
    """Re f and f' for f = c_0 + sum c_n F_n, by F_n = w F_(n-1) - q F_(n-2) and F_0 = 2.

    F_n is a scaled Chebyshev polynomial, and this their recurrence (DLMF 18.9.1).
    """
    radius, q = (a + b) / 2, (a - b) / (a + b)
    values, slopes = np.empty(len(points)), np.empty_like(points)
    for k in range(len(points)):
        w = points[k] / radius
        before, now, slope_before, slope_now = 2 + 0j, w, 0j, 1 + 0j
        value, slope = series[0], 0j
        for n in range(1, len(series)):
            value, slope = value + series[n] * now, slope + series[n] * slope_now
            slope_before, slope_now = slope_now, now + w * slope_now - q * slope_before
            before, now = now, w * now - q * before
        values[k], slopes[k] = value.real, slope / radius
    return values, slopes


@compiled
def _moments(
    points: Values, charges: Floats, a: float, b: float, top: int, decaying: bool
) -> Values:
    """Sums over charges of (ln |z|, z^-1, z^-2, ...) or of (1, F_1, F_2, ...)."""
    result = np.zeros(top + 1, dtype=np.complex128)
    for k in range(len(points)):
        if decaying:
            z = _joukowski(points[k], a, b)[0]
            first, step, q = math.log(abs(z)), 1 / z, 0.0
        else:
            first, step, q = 1.0, 2 * points[k] / (a + b), (a - b) / (a + b)
        result[0] += charges[k] * first
        before, now = 2 + 0j, step
        for n in range(1, top + 1):
            result[n] += charges[k] * now
            before, now = now, step * now - q * before
    return result
