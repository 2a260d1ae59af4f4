"""How singular a field is at the corner of a material whose contrast is negative.

Beside a corner that turns by an angle t it goes as r^p, where sin(p t) = +-mu sin(p pi) and
mu = (ratio + 1) / (ratio - 1). With a positive ratio of materials, p is at least 1/2. For real mu
below t / pi in size it is imaginary, and no field has a finite energy.
"""

import numpy as np

from ...analytic import Body
from ...analytic._base import ResonanceError, place
from ...analytic._bodies.shapes.segments import as_rows, turns_of
from ...analytic._interface.bodies import is_ellipsoidal, outline_of

_STARTS = np.add.outer([0.05, 0.3], 1j * np.sinh(np.linspace(-3.5, 3.5, 40))).ravel()
_STEPS = 40


def least_exponent(body: Body, ratio: complex) -> float:
    """The least real part of p at the sharpest corner, if it is below 1/2. Zero is refused."""
    if is_ellipsoidal(body) or ratio.real >= 0:
        return 0.5
    turns = np.abs(turns_of(outline_of(body)))
    turn, mu = turns.max(), (ratio + 1) / (ratio - 1)
    if not ratio.imag and abs(mu) <= turn / np.pi:
        bound = (np.pi + turn) / (np.pi - turn)
        raise ResonanceError(
            f"the corner at {place(as_rows(outline_of(body))[turns.argmax()])} resonates with "
            f"every ratio of materials from {-bound:.4g} to {-1 / bound:.4g}, and {ratio.real:.4g} "
            "is among them; add a loss, or round the corner"
        )
    powers = np.tile(_STARTS, (2, 1))
    with np.errstate(all="ignore"):
        for _ in range(_STEPS):  # Newton's method on the logarithm, which is nearly linear.
            miss = np.log(np.sin(powers * turn) / np.sin(powers * np.pi) / [[mu], [-mu]])
            powers -= miss / (turn / np.tan(powers * turn) - np.pi / np.tan(powers * np.pi))
    return float(np.abs(powers[np.abs(miss) < 1e-8].real).min(initial=0.5))
