"""The limit of a slender body. Results run along the body's own axes."""

import dataclasses
import math

import numpy as np

from .._base.quadrature import gauss, graded_edges
from .._base.types import Values
from .._bodies.ellipsoids import Ellipse
from .problem import EddyCurrent
from .response import Response

_NODES_PER_PANEL = 20  # The panels grow threefold at most, and the integrand is smooth on each.


def slender_polarizability(problem: EddyCurrent, tolerance: float) -> Values:
    """The sum over an ellipsoid's sections, each taken as part of an infinite cylinder.

    The section at x = a cos t is the middle one scaled by sin t, which is as if the frequency were
    scaled by sin^2 t. So alpha = 2 a int_0^(pi/2) alpha_2D(omega sin^2 t) sin^3 t dt.
    """
    axes = problem.body.axes
    order = np.argsort(axes, kind="stable")
    section = Ellipse(axes[order[0]], axes[order[1]])
    response = Response(dataclasses.replace(problem, body=section, applied=None), tolerance, None)
    # Toward the tips the sections pass from a thin skin to none.
    finest = 1 / max(abs(problem._wavenumber) * section.b, 3)
    angles, weights = gauss(_NODES_PER_PANEL, math.pi / 2 * graded_edges(finest))
    values, _ = response.spectrum(problem.angular_frequency * np.sin(angles) ** 2)
    total = 2 * axes[order[2]] * section.volume * (weights * np.sin(angles) ** 3) @ values
    return total[np.argsort(response.exterior.order)][np.argsort(order)]
