"""The accuracy table's rows for the modes of a cavity."""

from functools import partial

import mpmath
import numpy as np
from accuracy_row import Comparison, Row, compared, stored
from scipy.special import j0, j1

import ellip_bem as eb


def soft_ball(count: int) -> Comparison:
    """The zeros of j_n, each 2n + 1 times."""
    orders = [n for n in range(12) for _ in range(2 * n + 1)]
    zeros = {n: [float(mpmath.besseljzero(n + 0.5, k)) for k in range(1, 6)] for n in set(orders)}
    expected = sorted(zero for n in orders for zero in zeros[n])[:count]
    solution = eb.solve(eb.CavityModes(eb.Ellipsoid(1, 1, 1), "soft", count))
    return compared(solution, "wavenumbers", expected)


def published() -> Comparison:
    """From the ellipsoidal wave equation."""
    solution = eb.solve(eb.CavityModes(eb.Ellipsoid(1, 1.5, 2), "soft", 1))
    return compared(solution, "wavenumbers", [2.3445897928088379])


def membrane() -> Comparison:
    """The first mode of a circle."""
    zero, radii = float(mpmath.besseljzero(0, 1)), np.linspace(0, 1, 9)
    solution = eb.solve(eb.CavityModes(eb.Ellipse(1, 1), "soft", 1))
    return compared(solution, "pressure", j0(zero * radii) / j1(zero), np.outer(radii, (0.6, 0.8)))


MODES = [
    Row("Lowest k, soft, axes (1, 1.5, 2)", "Plestenjak's MultiParEig", published),
    Row("200 wavenumbers, soft sphere", "Zeros of Bessel functions", partial(soft_ball, 200)),
    stored(
        "conducting-ellipsoid", "wavenumbers", "10 of a conducting ellipsoid", "Another Ritz code"
    ),
    Row("The first mode of a circle", "Bessel functions", membrane),
]
