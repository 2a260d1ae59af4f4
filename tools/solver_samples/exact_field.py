"""The potential of tests/data/solvers/problem.toml, for solvers that run without this package.

It is the classical solution (Stratton, "Electromagnetic Theory", section 3.27), and shares no code
with ours, so each solver's own integral of its error is an independent figure.
"""

import tomllib
from pathlib import Path

import numpy as np
from scipy.special import elliprd

PROBLEM = tomllib.loads((Path(__file__).parents[2] / "tests/data/solvers/problem.toml").read_text())
PERMITTIVITY = PROBLEM["permittivity"]


def potential(points):
    """At points of shape (n, 3)."""
    body = PROBLEM["body"]
    rotation, squares = np.array(body["rotation"]), np.square(body["axes"])
    local, field = (points - body["center"]) @ rotation, PROBLEM["applied"]["field"] @ rotation
    low, high = np.zeros(len(local)), (local**2).sum(axis=1)
    for _ in range(60):  # Bisection for the confocal coordinate, which is 0 within the body.
        middle = (low + high) / 2
        outside = (local**2 / (squares + middle[:, None])).sum(axis=1) > 1
        low, high = np.where(outside, middle, low), np.where(outside, high, middle)

    def factors(shift):
        s = squares + np.reshape(shift, (-1, 1))
        return np.sqrt(squares.prod()) / 3 * elliprd(np.roll(s, 1, 1), np.roll(s, 2, 1), s)

    contrast = PERMITTIVITY - 1
    induced = (local * field * contrast * factors(low) / (1 + contrast * factors(0))).sum(axis=1)
    return induced - points @ PROBLEM["applied"]["field"]
