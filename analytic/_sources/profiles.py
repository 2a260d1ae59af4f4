"""A radial profile g(w), w = m^2, as Chebyshev series on panels that find its jumps and cusps."""

import heapq
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.fft import dct

from .._base import InputError, validate
from .._base.quadrature import gauss
from .._base.types import EPSILON, Floats

_UNIT = np.array([0.0, 1.0])
_TERMS = 21  # On each panel. It is odd, so that the middle is a node.
_MAX_PANELS = 1500  # Bounds the time. A jump takes some fifty bisections.
_INNERMOST = 1e-60  # Within this w, a cusp is cut off.
_ROUNDING = 4 * EPSILON  # A panel whose last terms are this small is resolved.
_FRACTIONS = np.cos(np.pi / 2 * np.arange(_TERMS) / (_TERMS - 1)) ** 2
# A feature between a panel's own nodes is still seen if it covers one of these.
_PROBES = (np.arange(2**14) + 0.5) / 2**14


class _Panel(NamedTuple):
    low: float
    high: float
    series: Floats
    error: float
    resolved: bool


class Profile:
    """g on (0, 1). `error` is that of its integral over the body, relative to that of |g|."""

    def __init__(self, function: Callable[[Any], Any], label: str, dimension: int) -> None:
        self._function, self._label, self.dimension = function, label, dimension
        self._probed = self._sampled(_PROBES)
        self.size = float(np.average(np.abs(self._probed), weights=_PROBES ** (dimension / 2 - 1)))
        panels = self._merged(self._bisected())
        self.edges = np.array([0.0, *(panel.high for panel in panels)])
        self.series = np.array([panel.series for panel in panels])
        volumes = np.diff(self.edges ** (dimension / 2))
        total = np.abs(self.series).sum(axis=1) @ volumes
        self.size = max(self.size, float(np.abs(self.series[:, 0]) @ volumes))
        self.error = float(volumes @ [panel.error for panel in panels] / total) if total else 0.0
        if not self.error < 1e-4:
            raise InputError(
                f"{label} cannot be integrated over the body; it must be piecewise smooth, with a "
                "finite charge. For a power of 1 - m2, use edge_power"
            )

    def __call__(self, w: Floats) -> Floats:
        """g itself, at any array of w."""
        with np.errstate(all="ignore"):
            try:
                values = np.broadcast_to(self._function(w), w.shape)
            except (TypeError, ValueError):  # It may take only one number at a time.
                values = np.reshape([self._one(one) for one in w.ravel().tolist()], w.shape)
        if values.dtype.kind not in "fiub":
            raise InputError(f"{self._label} gives {validate.shown(values)}; give real numbers")
        return values.astype(float)

    def at(self, scaled: Floats) -> Floats:
        """g at points s = x / axes of the body, with its inner limit on the surface."""
        return self(np.minimum((scaled**2).sum(axis=1), np.nextafter(1, 0)))

    def _one(self, w: float) -> Any:
        try:
            return np.asarray(self._function(w)).item()
        except (TypeError, ValueError, ArithmeticError) as error:
            raise InputError(
                f"{self._label} failed at m2 = {w:.6g} ({error}); give a function of one number"
            ) from error

    def _sampled(self, w: Floats) -> Floats:
        values = self(w)
        if not (finite := np.abs(values) < 1e150).all():
            raise InputError(
                f"{self._label} is {values[~finite][0]:g} at m2 = {w[~finite][0]:.6g}; "
                "it must be real, finite and below 1e150 for m2 between 0 and 1"
            )
        return values

    def _fitted(self, low: float, high: float) -> _Panel:
        # The ends are sampled from within, so no jump can hide beside one.
        ends = max(np.nextafter(low, 1), 1e-17 * high), np.nextafter(high, 0)
        values = self._sampled(np.clip(low + (high - low) * _FRACTIONS, *ends))
        middle = values[_TERMS // 2]
        if high <= _INNERMOST:
            return _Panel(low, high, middle * np.eye(_TERMS)[0], abs(middle), True)
        series = dct(values - middle, type=1) / (_TERMS - 1)
        series[[0, -1]] /= 2
        series[0] += middle
        seen = slice(*np.searchsorted(_PROBES, [np.nextafter(low, 1), high]))
        fitted = chebyshev.chebval((2 * _PROBES[seen] - low - high) / (high - low), series)
        missed = np.abs(fitted - self._probed[seen]).max(initial=0)
        error = max(np.abs(series[-3:]).max(), missed / 8)
        # The rounding of w itself shows in the values as their slope times w.
        noise = max(np.abs(values).max(), self.size) + np.ptp(values) * high / (high - low)
        return _Panel(low, high, series, float(error), bool(error <= _ROUNDING * noise))

    def _bisected(self) -> list[_Panel]:
        """Split the worst panel until all are resolved, or there are too many."""
        done: list[_Panel] = []
        pending: list[tuple[float, float, _Panel]] = []
        fresh = [self._fitted(0.0, 1.0)]
        while True:
            done += [panel for panel in fresh if panel.resolved]
            for one in (panel for panel in fresh if not panel.resolved):
                volume = one.high ** (self.dimension / 2 - 1) * (one.high - one.low)
                heapq.heappush(pending, (-one.error * volume, one.low, one))
            if not pending or len(done) + len(pending) >= _MAX_PANELS:
                return sorted(done + [entry[2] for entry in pending], key=lambda panel: panel.low)
            low, high = heapq.heappop(pending)[2][:2]
            fresh = [self._fitted(low, (low + high) / 2), self._fitted((low + high) / 2, high)]

    def _merged(self, panels: list[_Panel]) -> list[_Panel]:
        """Bisection leaves fifty panels on either side of a jump, where one will do."""
        kept = panels[:1]
        for panel in panels[1:]:
            union = self._fitted(kept[-1].low, panel.high)
            kept[-1:] = [union] if union.resolved else [kept[-1], panel]
        return kept

    @property
    def is_smooth(self) -> bool:
        """Whether it has no cusp, kink or jump."""
        widths = np.diff(self.edges)
        slopes = chebyshev.chebder(self.series, axis=1) / widths[:, None]
        gaps = [
            chebyshev.chebval(1, one[:-1].T) - chebyshev.chebval(-1, one[1:].T)
            for one in (self.series, slopes)
        ]
        return widths.min() > 1e-4 and np.abs(gaps).max(initial=0) <= 1e-6 * self.size

    def remainders(self) -> Floats:
        """The series of int_w^1 g on each panel."""
        halves = np.diff(self.edges)[:, None] / 2
        series = -chebyshev.chebint(self.series, lbnd=1, axis=1) * halves
        wholes = np.asarray(chebyshev.chebval(-1, series.T))
        series[:-1, 0] += np.cumsum(wholes[:0:-1])[::-1]
        return series

    def moment(self, power: int) -> float:
        """int_0^1 g(m^2) m^power dm."""
        return float(self._partial_moments(power, np.ones(1)).sum())

    def enclosed(self) -> tuple[Floats, Floats, Floats]:
        """Radii m and weights of a rule on (0, 1), and int_0^m g m^(dimension - 1) dm at each."""
        count = 2 * _TERMS + 6
        shares = self._partial_moments(self.dimension - 1, np.append(gauss(count, _UNIT)[0], 1.0))
        before = np.append(0.0, np.cumsum(shares[:-1, -1]))
        return *gauss(count, np.sqrt(self.edges)), (before[:, None] + shares[:, :-1]).ravel()

    def _partial_moments(self, power: int, fractions: Floats) -> Floats:
        """int g(m^2) m^power dm over these leading fractions of each panel, shape (panel, ...)."""
        nodes, weights = gauss(_TERMS + power // 2 + 1, _UNIT)
        radii = np.sqrt(self.edges)
        widths = np.diff(self.edges) / (radii[1:] + radii[:-1])
        steps = np.multiply.outer(widths, np.outer(fractions, nodes))
        starts, spans = radii[:-1, None, None], np.diff(self.edges)[:, None, None]
        places = 2 * steps * (2 * starts + steps) / spans - 1
        values = chebyshev.chebval(places, self.series.T[..., None, None], tensor=False)
        return (values * (starts + steps) ** power) @ weights * np.outer(widths, fractions)
