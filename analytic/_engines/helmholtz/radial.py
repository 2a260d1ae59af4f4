"""The outgoing radial factor of every mode, from the body's surface to infinity.

    a^2 b^2 R'' + t (a^2 + b^2) R' = (alpha + beta t^2 - k^2 t^4) R,     a^2, b^2 = t^2 + p, q.

It starts far away from its asymptotic series and goes inward by Taylor steps, the direction in
which it is the dominant solution. Its state is kept at the edges of panels. The recurrences of both
series come from putting them into the equation.
"""

import itertools
import math

import numpy as np
from numpy.polynomial import polynomial

from ..._base.types import Floats, Values

TERMS = 16  # Of Chebyshev's series on a panel, which spans e^0.3 at most.
_PLACES = -np.cos(np.pi * (np.arange(TERMS) + 0.5) / TERMS)
_ASYMPTOTIC_TERMS = 40  # From kt >= 25, the terms fall as j! / 50^j, which is 1e-20 by then.
_TAYLOR_TERMS = 32  # With the step below they leave 0.12^32 and 2^32 / 32!, far below rounding.
# A step spans this much of the radius of convergence, and this many radians or e-foldings.
_REACH, _TURN = 0.12, 2.0


class Radial:
    """R = 1 on the surface.

    Attributes
    ----------
    edges : Panels are geometric in t + `origin`. One more, linear in 1/t, reaches infinity.
    admittances : The flux per solid angle ab R' on the surface.
    """

    def __init__(self, offsets: Floats, shortest: float, wavenumber: complex, constants: Values):
        self._offsets, self.wavenumber, self._constants = offsets, wavenumber, constants
        self.origin, largest = math.sqrt(offsets[1]), np.abs(constants[1]).max()
        spread = largest + abs(wavenumber) ** 2 * offsets.sum()
        far = max(max(25, spread / 3) / abs(wavenumber), 8 * math.sqrt(offsets[0]), 2 * shortest)
        ends = shortest + self.origin, far + self.origin
        count = math.ceil(math.log(ends[1] / ends[0]) / min(0.3, 5 / math.sqrt(largest)))
        self.edges = np.geomspace(*ends, count + 1) - self.origin
        self.edges[0] = shortest
        self._series = self._asymptotic_series()
        self._slopes = np.empty((count + 1, constants.shape[1]), dtype=complex)
        ratios = np.ones_like(self._slopes)
        self._slopes[-1] = self._far(np.ones(1))[1][0]
        for panel in range(count - 1, -1, -1):
            value, slope = self._across(panel, self.edges[panel : panel + 1])
            self._slopes[panel], ratios[panel + 1] = slope[0] / value[0], 1 / value[0]
        self._amplitudes = np.cumprod(ratios, axis=0)
        self.admittances = self._slopes[0] * self._area(shortest)

    def places(self, panel: int, t: Floats) -> Floats:
        """Where each t lies in its panel, from -1 to 1."""
        if panel == len(self.edges) - 1:
            return 1 - 2 * self.edges[-1] / t
        return 2 * (t - self.edges[panel]) / (self.edges[panel + 1] - self.edges[panel]) - 1

    def envelope(self, panel: int, t: Floats) -> Values:
        """E / T, which `chebyshev` leaves out of R."""
        return np.exp(1j * self.wavenumber * (t - self.edges[panel])) / (t + self.origin)

    def chebyshev(self, panel: int) -> Values:
        """Series (mode, term, 2) of R T / E and ab R' / (T E), where T = t + origin and
        E = exp(ik (t - the panel's first edge)). Neither oscillates, and both stay finite."""
        edge = self.edges[panel]
        if panel == len(self.edges) - 1:
            t = 2 * edge / (1 - _PLACES)
            value, slope = np.array(self._far(edge / t)) * self._amplitudes[-1]
        else:
            t = edge + (self.edges[panel + 1] - edge) * (1 + _PLACES) / 2
            phases = np.exp(-1j * self.wavenumber * (t - edge))[:, None]
            value, slope = self._across(panel, t) * self._amplitudes[panel + 1] * phases
        size = (t + self.origin)[:, None]
        samples = np.stack([value * size, slope * self._area(t)[:, None] / size], axis=-1)
        # The nodes are rounded, which on a narrow panel is no small share of it.
        vandermonde = np.polynomial.chebyshev.chebvander(self.places(panel, t), TERMS - 1)
        return np.einsum("tn,nmk->mtk", np.linalg.inv(vandermonde), samples, optimize=True)

    def _area(self, t: Values | float) -> Values:
        return np.sqrt((self._offsets[0] + t * t) * (self._offsets[1] + t * t))

    def _asymptotic_series(self) -> Values:
        """R exp(-ikt) = sum c_j (far / t)^(j+1), scaled to 1 at the last edge."""
        far, (p, q, _) = self.edges[-1], self._offsets
        ik, total, product = 1j * self.wavenumber * far, (p + q) / far**2, p * q / far**4
        alpha, beta = self._constants[0] / far**2, self._constants[1]
        factors = (
            lambda n: n * (n - 1) + ik**2 * total - beta,
            lambda n: ik * total * (1 - 2 * n),
            lambda n: total * n * n + ik**2 * product - alpha,
            lambda n: -2 * ik * n * product,
            lambda n: product * n * (n + 1),
        )
        series = [np.ones(len(beta), dtype=complex)]
        for j in range(1, _ASYMPTOTIC_TERMS):
            earlier = zip(range(j, 0, -1), factors, strict=False)
            series.append(sum(series[n - 1] * factor(n) for n, factor in earlier) / (2 * ik * j))
        return np.array(series) / np.sum(series[::-1], axis=0)

    def _far(self, nearness: Floats) -> tuple[Values, Values]:
        """R and R' over exp(ik (t - far)), at t = far / nearness."""
        exponents = np.arange(1, _ASYMPTOTIC_TERMS + 1)
        powers = nearness[:, None] ** exponents
        value, falling = powers @ self._series, (powers * exponents) @ self._series
        return value, 1j * self.wavenumber * value - falling * nearness[:, None] / self.edges[-1]

    def _across(self, panel: int, t: Floats) -> Values:
        """R and R' at points of a panel, over R at its outer edge."""
        inner, outer = self.edges[panel : panel + 2]
        ends, (alpha, beta) = self.edges[panel : panel + 2, None], self._constants
        potential = alpha + (beta - (self.wavenumber * ends) ** 2) * ends**2
        rate = max((np.sqrt(np.abs(potential)) / self._area(ends)).max(), abs(self.wavenumber))
        longest = min(_REACH * math.hypot(inner, self.origin), _TURN / rate)
        stops = np.linspace(outer, inner, math.ceil((outer - inner) / longest) + 1)
        state = np.array([np.ones_like(self._slopes[0]), self._slopes[panel + 1]])
        result = np.empty((2, len(t), state.shape[1]), dtype=complex)
        for start, stop in itertools.pairwise(stops):
            step, chosen = stop - start, (t <= start) & (t >= stop)
            terms = self._taylor(start, step, state).view(float)
            powers = polynomial.polyvander(np.append((t[chosen] - start) / step, 1), len(terms) - 1)
            slopes = powers[:, :-1] * np.arange(1, len(terms)) / step
            found = np.array([powers @ terms, slopes @ terms[1:]]).view(complex)
            result[:, chosen], state = found[:, :-1], found[:, -1]
        return result

    def _taylor(self, t: float, step: float, state: Values) -> Values:
        """The coefficients of R in powers of the distance from t over the step."""
        square, (p, q, _) = np.array([t * t, 2 * t * step, step * step]), self._offsets
        area = np.convolve(square + (p, 0, 0), square + (q, 0, 0))  # noqa: RUF005
        # Row n makes term n + 2 from the six before it, as a part common to all modes and those
        # that go with alpha and beta.
        n, back = np.arange(_TAYLOR_TERMS - 2)[:, None], np.arange(6, 0, -1)
        own, weights = n + 2 - back, np.zeros((_TAYLOR_TERMS - 2, 3, 6))
        wave = (self.wavenumber * step) ** 2
        real = not (wave.imag or np.iscomplexobj(self._constants))
        weights = weights if real else weights.astype(complex)
        weights[:, 0, :5] = -(wave.real if real else wave) * np.convolve(square, square)[::-1]
        weights[:, 0, 2:] -= area[:0:-1] * (own * (own - 1 + back / 2))[:, 2:]
        weights[:, 1, 4], weights[:, 2, 2:5] = step**2, step**2 * square[::-1]
        weights /= (area[0] * (n + 2) * (n + 1))[:, None]
        terms = np.zeros((_TAYLOR_TERMS + 4, state.shape[1]), dtype=complex)
        terms[4], terms[5] = state[0], state[1] * step
        # A real recurrence takes the real and imaginary parts as columns, at half the cost.
        flat = terms.view(float) if real else terms
        alpha, beta = np.repeat(self._constants, 1 + real, axis=1)
        for index, row in enumerate(weights):
            parts = row @ flat[index : index + 6]
            flat[index + 6] = parts[0] + alpha * parts[1] + beta * parts[2]
        return terms[4:]
