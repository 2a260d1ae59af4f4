"""Power series in z: solving a linear system order by order, and what the terms reveal."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..._base.types import Floats, Values
from ..linear import Factors, jitter

# A sphere's terms span so few vectors that it takes as many shifts of the recurrence as poles.
_POLES = 5


class Terms(NamedTuple):
    """The terms (n, unknowns) of a solution, and the size of the rounding in each."""

    values: Values
    noise: Floats

    @property
    def sizes(self) -> Floats:
        """The norm of each term."""
        return np.linalg.norm(self.values, axis=1)

    @property
    def radius(self) -> float:
        """The distance to the nearest pole, from the recurrence of the last terms (Prony)."""
        late, early, noise = self.sizes[-2:].max(), self.sizes[-8:-6].max(), self.noise[-2:].max()
        if not (late > 30 * noise and early > 0):
            return math.inf
        rate = (late / early) ** (1 / 6)
        scaled = self.values[-2 * _POLES :] / late / rate ** np.arange(1 - 2 * _POLES, 1)[:, None]
        earlier = np.hstack([scaled[k : k + _POLES] for k in range(_POLES)])[::-1].T
        # Directions that are weaker than the rounding would only add false poles.
        cutoff = max(1e-7, 10 * noise / late)
        weights = np.linalg.lstsq(earlier, scaled[_POLES:].ravel(), rcond=cutoff)[0]
        return float(1 / (rate * np.abs(np.roots([1, *-weights])).max()))


def solve_by_orders(
    matrices: Sequence[Values], loads: Iterable[Values], present: Sequence[Values]
) -> Terms:
    """(sum M_n z^n) x = sum b_n z^n, where only the `present` rows of x_n are not zero.

    A second column follows the rounding. It grows faster than the solution if M has a zero, nearer
    than the solution's poles, that exact loads do not excite.
    """
    factors, sizes = Factors(matrices[0].astype(complex)), [np.abs(one) for one in matrices]
    terms: list[Values] = []
    for n, load in enumerate(loads):
        rest, bound = np.outer(load, [1 + 0j, 0]), np.abs(load)
        for j in range(1, n + 1):
            rest -= matrices[j] @ terms[n - j]
            bound += sizes[j] @ np.abs(terms[n - j][:, 0])
        rest[:, 1] += jitter(bound) / 3
        terms.append(factors.solve(rest * present[n][:, None]) * present[n][:, None])
    both = np.array(terms)
    return Terms(both[..., 0], np.linalg.norm(both[..., 1], axis=1))


def interior_weight(index: complex, order: int) -> complex:
    """The factor on an operator's term within a body. Any fundamental solution will do there, and
    the zeros that cos(kR) / R brings to the system lie farther out than those of exp(ikR) / R."""
    return 0 if order % 2 else index**order


def exponential(exponents: Values, order: int) -> Values:
    """x^n / n!, with n along a new first axis."""
    return np.array([exponents**n / math.factorial(n) for n in range(order + 1)])


def product(factors: Values, series: Values) -> Values:
    """The product of two series in their first axis; the factors have the leading shape."""
    spread = factors.reshape(factors.shape + (1,) * (series.ndim - factors.ndim))
    return np.array([(spread[n::-1] * series[: n + 1]).sum(axis=0) for n in range(len(series))])
