"""Problems of eddy currents, and derivatives of their fields by differences."""

import dataclasses

import numpy as np
import pytest
from support import BODY, ELLIPSE, PLACE

import ellip_bem as eb

FIELD = eb.UniformField([0.3, 1 + 0.5j, -0.7])
ACROSS, ALONG = eb.UniformField([0.3, 1 + 0.5j]), eb.UniformField([0, 0, 2 - 1j])
MEDIUM = eb.Medium(permeability=1.5)
GENERIC = eb.EddyCurrent(BODY, 2 + 0.3j, 1.5, FIELD, 4 + 1j, medium=MEDIUM)
CYLINDERS = [dataclasses.replace(GENERIC, body=ELLIPSE, applied=one) for one in (ACROSS, ALONG)]
NEEDLE = eb.EddyCurrent(eb.Ellipsoid(0.7, 30, 1, **PLACE), 1, 0.3, FIELD, 3)
FLAKE = eb.EddyCurrent(eb.Ellipsoid(0.05, 1.4, 1, **PLACE), 1, 6, FIELD, 2)
EACH = pytest.mark.parametrize(
    "problem",
    [GENERIC, NEEDLE, FLAKE, *CYLINDERS],
    ids=["generic", "needle", "flake", "across", "along"],
)


def in_three(values):
    """A cylinder's scalars and plane vectors as vectors in space."""
    if values.ndim == 1:
        return np.outer(values, [0, 0, 1])
    return np.pad(values, [(0, 0), (0, 3 - values.shape[1])])


def curl_and_divergence(field, points, step):
    slopes = np.zeros((3, len(points), 3), complex)
    for axis, shift in enumerate(step * np.eye(points.shape[1])):
        for multiple, weight in ((1, 45), (2, -9), (3, 1)):
            change = field(points + multiple * shift) - field(points - multiple * shift)
            slopes[axis] += weight * in_three(change) / (60 * step)
    return np.cross(np.eye(3)[:, None], slopes).sum(axis=0), np.einsum("ini->n", slopes)
