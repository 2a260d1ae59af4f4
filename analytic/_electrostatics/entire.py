"""Applied potentials in 2D that are the real part of an analytic function of w = x + iy."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import jv, jvp

from .._base import InputError, Term, assign, validate
from .._base.types import Floats, Side, Values
from .applied import AppliedField
from .sources import MAX_ORDER, gradient_of_real_part

_Analytic = Callable[[Values], Values]


class _RealPart(AppliedField):
    _dimension = 2

    def _function(self, w: Values) -> Values:
        raise NotImplementedError

    def _derivative(self, w: Values) -> Values:
        raise NotImplementedError

    def _term(self, permittivity: complex) -> Term:
        return _RealPartField(self)


@dataclass(frozen=True)
class _RealPartField:
    field: _RealPart

    def at(self, points: Floats, side: Side, gradient: bool) -> Values:
        w = points[:, 0] + 1j * points[:, 1]
        if gradient:
            return gradient_of_real_part(self.field._derivative(w))
        return self.field._function(w).real


@dataclass(frozen=True, init=False, repr=False)
class ExponentialPotential(_RealPart):
    """In 2D, the applied potential Re(C exp(g w)), with w = x + iy.

    Parameters
    ----------
    exponential : complex
        g, in the inverse unit of length.
    amplitude : complex
        C.
    """

    exponential: complex
    amplitude: complex

    def __init__(self, exponential: complex | str, amplitude: complex | str = 1) -> None:
        assign(self, exponential=validate.number(exponential, "exponential"))
        assign(self, amplitude=validate.number(amplitude, "amplitude"))

    def _function(self, w: Values) -> Values:
        return self.amplitude * np.exp(self.exponential * w)

    def _derivative(self, w: Values) -> Values:
        return self.exponential * self._function(w)


@dataclass(frozen=True, init=False, repr=False)
class BesselPotential(_RealPart):
    """In 2D, the applied potential Re(C J_n(g w)), with w = x + iy.

    Parameters
    ----------
    bessel : complex
        g, in the inverse unit of length.
    order : int
        n, from -100 to 100.
    amplitude : complex
        C.
    """

    bessel: complex
    order: int
    amplitude: complex

    def __init__(self, bessel: complex | str, order: int, amplitude: complex | str = 1) -> None:
        assign(self, bessel=validate.number(bessel, "bessel"))
        assign(self, order=validate.integer(order, "order", -MAX_ORDER, MAX_ORDER))
        assign(self, amplitude=validate.number(amplitude, "amplitude"))

    def _function(self, w: Values) -> Values:
        return self.amplitude * jv(self.order, self.bessel * w)

    def _derivative(self, w: Values) -> Values:
        return self.amplitude * self.bessel * jvp(self.order, self.bessel * w)


@dataclass(frozen=True, repr=False)
class AnalyticPotential(_RealPart):
    """In 2D, the applied potential Re f(w), with w = x + iy. It cannot be written to a file.

    Parameters
    ----------
    function : callable
        f, which is analytic on and inside the ellipse. It takes and returns complex arrays.
    derivative : callable, optional
        f'. Without it, the derivative is found numerically, to about 1e-13.
    """

    function: _Analytic
    derivative: _Analytic | None = None

    def __post_init__(self) -> None:
        for given in (self.function, self.derivative or self.function):
            if not callable(given):
                raise InputError(f"{validate.shown(given)} is not a function; give one like np.sin")

    def _function(self, w: Values) -> Values:
        return _called(self.function, w)

    def _derivative(self, w: Values) -> Values:
        if self.derivative:
            return _called(self.derivative, w)
        slopes = _cauchy(self._function, w)
        if len(failed := w[np.isnan(slopes)]):
            with np.errstate(all="ignore"):
                failed = failed[np.isfinite(self._function(failed))]
            for place in failed:
                raise InputError(
                    f"the applied function has no derivative at w = {place:.6g}; give an analytic "
                    "one with no .real or conjugate, and turn any branch cut away from there"
                )
        return slopes


def _called(function: _Analytic, w: Values) -> Values:
    try:
        return np.broadcast_to(np.asarray(function(w), dtype=complex), w.shape)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"the applied function failed on a complex array ({error}); write it with NumPy"
        ) from error


def _cauchy(function: _Analytic, w: Values) -> Values:
    """f' by Cauchy's integral, on the circle about each point that gives the least error.

    The function's scale is unknown, so circles shrink from far too large. On each, the error is
    the size of the harmonics that an analytic function lacks, plus rounding.
    """
    circle = np.exp(2j * np.pi * np.arange(32) / 32)
    best, least = np.full(len(w), np.nan, dtype=complex), np.full(len(w), np.inf)
    pending = np.arange(len(w))
    with np.errstate(all="ignore"):
        for radius in 4.0 ** np.arange(20, -40, -1):
            samples = function((w[pending, None] + radius * circle).ravel()).reshape(-1, 32)
            harmonics, size = np.fft.fft(samples) / 32, np.abs(samples).max(axis=1)
            # The mean must also be the centre's value, or a pole lies within the circle.
            defect = np.abs(harmonics[:, 24:]).max(axis=1)
            defect += np.abs(harmonics[:, 0] - function(w[pending]))
            rounding = 1e-16 * (size + np.abs(w[pending] * harmonics[:, 1]) / radius)
            error = (defect + rounding) / radius
            better = (error < least[pending]) & (defect <= 1e-9 * size)
            best[pending[better]] = harmonics[better, 1] / radius
            least[pending[better]] = error[better]
            pending = pending[~(rounding / radius > least[pending])]
            if not len(pending):
                break
    return best
