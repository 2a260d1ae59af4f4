"""How much of a solution's error lies on each triangle, from the residual of its equations.

Galerkin's method leaves the residual no mean on a triangle. To leading order, the error of an
energy such as a capacitance or a polarizability is the residual weighted with the part of the
solution that a constant misses. With u the total potential, and ' for the departure from the mean:

    conductor:    eps int u' sigma' dS,  where sigma' = u' / (the length over which u' varies)
    dielectric:   int u' [eps du/dn]' dS

Where flat triangles stand for a curved surface, Hadamard's formula adds the energy in the gap.
"""

import numpy as np

from ellip_bem.analytic._base.types import Floats, Values
from ellip_bem.analytic._bodies.shapes.chart import flat_areas

from ..multipole import RULE, areas_of

# The samples are the centroids of a triangle's quarters, with the middle one last. They miss the
# peaks beside sharp edges, and these factors make up for that on a cube.
_ON_CONDUCTOR, _ON_DIELECTRIC = 6.0, 2.0


def on_conductor(corners: Floats, potentials: Values) -> Floats:
    """(triangle, column), from u at the samples: (triangle, sample, column).

    The linear part of u counts with the triangle's extent along it, and the rest with its width.
    """
    arms = RULE @ corners - corners.mean(axis=1, keepdims=True)
    modes, extents, _ = np.linalg.svd(arms)
    linear = np.abs(modes.mT[:, :2] @ potentials[:, :3]) ** 2 / extents[:, :2, None]
    bulge = np.abs(potentials[:, 3] - potentials[:, :3].mean(axis=1)) ** 2 / extents[:, :1]
    return _ON_CONDUCTOR * areas_of(corners)[:, None] * (linear.sum(axis=1) / 4 + bulge)


def on_dielectric(corners: Floats, potentials: Values, jumps: Values, steepest: Floats) -> Floats:
    """The same, with the jump of eps du/dn at the samples.

    At high contrast the true u hardly varies, and u' is nearly all error. So its slope is taken as
    no more than the `steepest` that the flux allows.
    """
    spread = np.linalg.norm((RULE @ corners).std(axis=1), axis=1, keepdims=True)
    weights = np.minimum(potentials.std(axis=1), spread * steepest)
    return _ON_DIELECTRIC * areas_of(corners)[:, None] * weights * jumps.std(axis=1)


def flux_bound(corners: Floats, densities: Values) -> Floats:
    """About the largest polarization beside each triangle: sigma, plus a moment per volume."""
    arms, areas = corners.mean(axis=1) - corners.mean(axis=(0, 1)), flat_areas(corners)
    moments = np.linalg.norm(arms, axis=1) * np.linalg.norm(areas, axis=1) @ np.abs(densities)
    return np.abs(densities) + moments / abs(np.vdot(arms, areas))
