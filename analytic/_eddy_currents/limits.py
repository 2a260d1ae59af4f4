"""The limits of a thin skin and of a slender body. Lists run along the body's own axes."""

import dataclasses
import math

import numpy as np

from .._base.quadrature import gauss, graded_edges
from .._base.types import Floats, Values
from .._bodies.ellipsoids import Body, Ellipse
from .problem import EddyCurrent
from .response import Response

_NODES_PER_PANEL = 20  # The panels grow threefold at most, and the integrand is smooth on each.


def flux_excluding_polarizability(body: Body) -> Floats:
    """-V / (1 - N_i)."""
    return -body.volume / _complements(body)


def skin_loss_integral(body: Body) -> Floats:
    """int (1 - n_i^2) dS / (1 - N_i)^2, since the field is the tangential part of a uniform one."""
    rule = type(body)(*body.axes).quadrature(4)
    return _sums_of_others(rule.weights @ rule.normals**2) / _complements(body) ** 2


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


def _complements(body: Body) -> Floats:
    return _sums_of_others(body.depolarization)


def _sums_of_others(shares: Floats) -> Floats:
    """Subtracting each from the total would cancel for a flake. A cylinder's third share is 0."""
    padded = np.append(shares, 0.0)[:3]
    return np.roll(padded, 1) + np.roll(padded, 2)
