"""A body's endless images between two planes, in units of the planes' separation.

Near the body a few images with weights stand for them all. Far from it the field is a short sum
of the slab's own modes, in which the body and its images no longer cancel.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import digamma, ive, k0e, k1e, kve

from ..._base.quadrature import gauss
from ..._base.types import Floats, Values

_DECAY = 39.0  # exp(-39) is below rounding.
_ATOMS = 10**4  # Past so many terms a sum of 1 / k^3 is its integral, to rounding.


def image_count(reach: Floats) -> Floats:
    """The nodes of `image_rule` that serve so far along the planes, from a source.

    Its error falls as exp(-c count^2 / reach). The constants are fitted, to reach rounding.
    """
    return np.maximum(np.ceil(2.4 + 3.2 * np.sqrt(reach)), 5)


@lru_cache(maxsize=64)
def image_rule(first: float, count: int) -> tuple[Floats, Floats, float]:
    """Nodes, weights and c with sum (f(k) - f0 / k) = sum weight f(node) + c f0, but for psi.

    The first sum is over k = first, first + 1, ..., and c has -digamma(first) added to it, so that
    the difference of two such rules is that of the plain sums. A pair of images 2 k away on either
    side has f(k) = F(1 / k^2) / k with F analytic, and f0 = F(0). So this is Gauss's rule in
    u = 1 / k^2 for (F - f0) / u, with the weights 1 / k^3. Lanczos's recurrence finds it.
    """
    steps = first + np.arange(_ATOMS)
    tail, shares = gauss(20, np.array([0.0, (steps[-1] + 0.5) ** -2]))
    places, masses = np.append(steps**-2.0, tail), np.append(steps**-3.0, shares / 2)
    basis = np.zeros((count, len(places)))
    vector = np.sqrt(masses)
    for k in range(count):
        for _ in range(2):  # The second pass takes out the rounding of the first.
            vector = vector - (basis[:k] @ vector) @ basis[:k]
        basis[k] = vector / np.linalg.norm(vector)
        vector = places * basis[k]
    squares, vectors = np.linalg.eigh(basis * places @ basis.T)
    nodes = squares**-0.5
    weights = masses.sum() * vectors[0] ** 2 * nodes**3
    return nodes, weights, float(-digamma(first) - (weights / nodes).sum())


def mode_sums(points: Floats, sources: Floats, charges: Values, gradient: bool) -> Values:
    """4 pi times the potential (n, 1) or its gradient (n, 3), of charges with all their images.

    Rows are two coordinates along the planes and a depth. Every point is much farther from the
    axis than any source. By Graf's theorem (DLMF 10.44.ii), the kernel is

        4 sum_n sin(n pi z) sin(n pi z') sum_m K_m(n pi rho) I_m(n pi rho') cos m (phi - phi').
    """
    if np.iscomplexobj(charges):
        real, imaginary = (
            mode_sums(points, sources, part, gradient) for part in (charges.real, charges.imag)
        )
        return real + 1j * imaginary
    radii, own = np.hypot(*points.T[:2]), np.hypot(*sources.T[:2])
    turns, reach = (points[:, 0] + 1j * points[:, 1]) / radii, own.max()
    angles, nearest = np.arctan2(sources[:, 1], sources[:, 0]), radii.min()
    result = np.zeros((len(points), 3 if gradient else 1))
    for n in range(1, 2 + int(_DECAY / (np.pi * (nearest - reach)))):
        k = n * np.pi
        rows = np.flatnonzero((k - np.pi) * (radii - reach) < _DECAY)
        orders = np.arange(_orders(k * reach, k * nearest, (k - np.pi) * (nearest - reach)))
        strengths = charges * np.sin(k * sources[:, 2]) * np.exp(k * (own - reach))
        waves = ive(orders[:, None], k * own) * np.exp(-1j * np.outer(orders, angles))
        moments = waves @ strengths * np.where(orders, 8, 4)
        value, slope = _outgoing(moments, k * radii[rows], turns[rows], gradient)
        fall, phases = np.exp(-k * (radii[rows] - reach)), k * points[rows, 2]
        if gradient:
            slope *= k * fall * np.sin(phases)
            parts = slope.real, slope.imag, k * fall * np.cos(phases) * value
            result[rows] += np.column_stack(parts)
        else:
            result[rows, 0] += fall * np.sin(phases) * value
    return result


def _orders(inner: float, outer: float, fallen: float) -> int:
    """How many m show in I_m(inner) K_m(outer), in a mode that is exp(-fallen) of the first."""
    orders = np.arange(40 + math.ceil(12 * math.sqrt(inner)))
    with np.errstate(all="ignore"):
        terms = ive(orders, inner) * kve(orders, min(outer, 1e9))
    # Two more, since the field of a neutral body may begin with them.
    return int(np.argmin(terms > terms[0] * math.exp(fallen - _DECAY))) + 2


def _outgoing(moments: Values, x: Floats, turns: Values, gradient: bool) -> tuple[Floats, Values]:
    """u = Re sum moment_m K_m(x) exp(x) turn^m, and any du/dx + i du/dy without the exp(x).

    W_m = K_m turn^m rises stably (DLMF 10.29.1), and (d/dx + i d/dy) W_m = -W_(m+1).
    """
    first = k1e(x)
    before, term, after = first * turns.conj(), k0e(x) + 0j, first * turns
    value, slope, twice, outward = np.zeros(len(x)), np.zeros(len(x), complex), turns**2, turns / x
    for m, moment in enumerate(moments):
        value += (moment * term).real
        if gradient:
            slope -= moment / 2 * after + (moment / 2 * before).conj()
        before, term, after = term, after, twice * term + (2 * m + 2) * outward * after
    return value, slope
