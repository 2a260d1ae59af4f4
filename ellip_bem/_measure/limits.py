"""What is left of an error as h goes to 0, and whether that is shown to be more than nothing."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..analytic._base.types import Values
from .convergence import largest, richardson

# How far the smooth error of a right solver strays from a power of h, as a share of what that
# power predicts. With what callers add, it is twice the most seen on unrelated meshes of Netgen.
_DRIFT = 0.65
_NESTED = 0.7  # Meshes whose cells are all halved alike stray by less.
_SLACK = 0.2  # The smooth part may fall that much more slowly than the whole error.
# Levels more alike than this differ mostly by the accidents of meshing.
_LEAST_REFINEMENT = 1.25


class Limit(NamedTuple):
    """Relative sizes. `correction` takes the finest coefficients to their limit."""

    error: float
    uncertainty: float
    correction: Any = 0.0

    @property
    def shown(self) -> bool:
        """Whether the limit cannot be the exact solution."""
        return self.error > self.uncertainty

    def __str__(self) -> str:
        return f"{self.error:.1e} +- {self.uncertainty:.1e}"


class Rates(NamedTuple):
    """How fast a right solver's error may fall when h shrinks by `refinement`.

    The orders are the slowest, the likeliest and the fastest. `facets` is the factor by which the
    error of the geometry fell, which a mesher may set apart from h.
    """

    refinement: float
    orders: tuple[float, float, float]
    facets: float | None = None
    nested: bool = False
    mixed: bool = False  # Terms of two orders may cancel, so the error may change its sign.


def limit_of_errors(
    coarse: Values, fine: Values, rates: Rates, noise: float, floor: float
) -> Limit:
    """From the coefficients of an error on two levels: Richardson's limit, at any allowed order.

    The uncertainty is how far the fine error may be from a multiple of the coarse one. It allows
    for `noise` in the coefficients. A distance below the `floor` shows nothing.
    """
    slowest, likeliest, fastest = rates.orders

    def distance(factor: float) -> float:
        return float(np.linalg.norm(fine - factor * coarse))

    factor = rates.refinement**-likeliest
    whole = [rates.refinement**-order for order in range(math.ceil(slowest), int(fastest) + 1)]
    factor = min([factor, *whole], key=lambda one: distance(one) * (1 if one == factor else 2))
    correction = (fine - coarse) * factor / (1 - factor)
    facets = factor if rates.facets is None else min(rates.facets, 0.99)
    noise += _DRIFT * float(np.linalg.norm(correction))
    noise += max(facets - factor, 0) * float(np.linalg.norm(coarse))
    least, most = rates.refinement**-fastest, rates.refinement ** (_SLACK - slowest)
    least = -(rates.refinement**-slowest) if rates.mixed else min(least, factor)
    factors = np.linspace(least, max(most, facets, factor), 100)
    noise *= _NESTED if rates.nested else 1
    lowest = min((distance(one) - noise) / (1 - one) for one in factors)
    if rates.refinement < _LEAST_REFINEMENT or min(map(distance, factors)) <= floor:
        lowest = min(lowest, 0)
    error = distance(factor) / (1 - factor)
    # At a slow order the lower bound falls far below zero, which says nothing more.
    uncertainty = error - max(lowest, -noise / (1 - factor))
    return Limit(error, float(uncertainty if lowest > 0 else max(uncertainty, floor)), correction)


def allows_lower_terms(demanded: float | None, order: float) -> bool:
    """Whether a user who demands so little may have a term of lower order, as in collocation."""
    return demanded is not None and demanded < order - 0.5


def limit_of_values(
    errors: Sequence[Any], sizes: Sequence[float], order: float, demanded: float | None
) -> Limit:
    """From the relative errors of an observable, with their signs.

    Two levels cannot tell a wrong limit from a term of another order. With more, the limits of
    successive pairs must agree closely, since two such terms may make them agree roughly.
    """
    limits = [
        richardson(errors[k - 1], errors[k], sizes[k - 1] / sizes[k], order)
        for k in range(max(len(errors) - 2, 1), len(errors))
    ]
    error, correction = largest(limits[-1]), limits[-1] - errors[-1]
    if len(limits) < 2:
        return Limit(error, max(error, largest(correction)), correction)
    share = 2 if allows_lower_terms(demanded, order) else 1 / 4
    doubt = 5 * largest(limits[1] - limits[0]) + share * largest(correction)
    return Limit(error, doubt, correction)
