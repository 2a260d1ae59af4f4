"""Many ellipsoidal harmonics at many points, shape (modes, points), for the matrices of couplings.

Points are local to the ellipsoid; see `harmonics.modes`. Inner loops run over points, for SIMD.
"""

import numpy as np

from ..._base.compiled import compiled, pointwise
from ..._base.types import Floats, Integers
from ..._bodies.coordinates import confocal_coordinates
from ..harmonics.modes import Modes, mode_values
from ..harmonics.radial import TERMS, RadialFit, locate
from ..harmonics.sums import scaled_to_surface


def angular_table(modes: Modes, directions: Floats) -> Floats:
    """Y."""
    return mode_values(modes, directions, 0.0)


def growing_table(modes: Modes, axes: Floats, points: Floats) -> Floats:
    """e Y, with e = 1 on the ellipsoid."""
    return mode_values(scaled_to_surface(modes, axes), points, 1.0)


def decaying_table(modes: Modes, fit: RadialFit, axes: Floats, points: Floats) -> Floats:
    """G Y / e for modes of one parity, at points strictly outside the ellipsoid."""
    confocal = np.sqrt(axes**2 + confocal_coordinates(points, axes)[:, None])
    directions, shortest = points / confocal, np.ascontiguousarray(confocal[:, 2])
    shares = np.prod((axes / confocal) ** modes.parity[0], axis=1) / confocal[:, 0]
    table = angular_table(modes, directions) * shares
    _divide_by_growth(table, modes, axes[2] ** 2, shortest**2)
    return table * _fitted(fit, shortest, 0)


def growing_factors(modes: Modes, axes: Floats, lengths: Floats, slopes: bool) -> Floats:
    """e and any de/dt, for modes of one parity, on surfaces whose axes are columns of `lengths`."""
    t, parity = lengths[2], modes.parity[0]
    values = 1 / _inverse_growth(modes, axes, lengths)
    if not slopes:
        return values[None]
    rates = np.tile(parity @ lengths**-2.0, (len(values), 1))
    for j, poles in enumerate(modes.poles.T):
        rates += (2.0 * (j < modes.count))[:, None] / np.add.outer(poles, t * t)
    return np.array([values, values * rates * t])


def decaying_factors(modes: Modes, fit: RadialFit, axes: Floats, lengths: Floats) -> Floats:
    """The same for G / e, whose slope is -2 M / (e a b)."""
    a, b, t = lengths
    fitted = np.array([_fitted(fit, t, 0) / a, _fitted(fit, t, 1) * (-2 / (a * b))])
    return fitted * _inverse_growth(modes, axes, lengths)


def _inverse_growth(modes: Modes, axes: Floats, lengths: Floats) -> Floats:
    shares = np.prod((axes / lengths.T) ** modes.parity[0], axis=1)
    table = np.tile(shares, (len(modes.degree), 1))
    _divide_by_growth(table, modes, axes[2] ** 2, lengths[2] ** 2)
    return table


@compiled
def _divide_by_growth(table: Floats, modes: Modes, own: float, squares: Floats) -> None:
    for mode in range(len(table)):
        row = table[mode]
        for j in range(modes.count[mode]):
            pole = modes.poles[mode, j]
            for n in pointwise(len(row)):
                row[n] *= (pole + own) / (pole + squares[n])


@compiled
def _located(fit: RadialFit, shortest: Floats) -> tuple[Integers, Floats]:
    panels, places = np.empty(len(shortest), dtype=np.int64), np.empty(len(shortest))
    for n in range(len(shortest)):
        panels[n], places[n] = locate(fit, shortest[n])
    return panels, places


def _fitted(fit: RadialFit, shortest: Floats, which: int) -> Floats:
    """a G (0) or M (1), shape (modes, surfaces)."""
    panels, places = _located(fit, shortest)
    chebyshev = np.polynomial.chebyshev.chebvander(places, TERMS - 1)
    integrals = np.empty((len(panels), fit.coefficients.shape[1]))
    for panel in np.unique(panels):
        chosen = panels == panel
        integrals[chosen] = chebyshev[chosen] @ fit.coefficients[panel, :, which].T
    return integrals.T
