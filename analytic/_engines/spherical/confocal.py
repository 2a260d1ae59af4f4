"""Fields that are given on each confocal surface as a sum of spherical harmonics.

A point is lengths * s, with s a unit vector and (a, b, t) the lengths of the surface through it.
"""

import numpy as np

from ..._base.types import Floats, Values
from ..._bodies.coordinates import confocal_coordinates, nearest_directions
from .operators import CYCLES

# Past this, squares overflow, and a field is below 1e-150 of its surface value.
_FARTHEST = 1e150


def confocal_places(points: Floats, axes: Floats) -> tuple[Floats, Floats]:
    """The lengths and s of local points outside an ellipsoid or a disk."""
    points = np.clip(points, -_FARTHEST, _FARTHEST)
    lengths = np.sqrt(axes**2 + confocal_coordinates(points, axes)[:, None])
    if axes[2]:
        return lengths, points / lengths
    flat, directions = lengths[:, 2] == 0, points / np.where(lengths > 0, lengths, 1)
    # On a disk, the sign of zero tells the face.
    directions[flat] = np.copysign(nearest_directions(points[flat], axes), points[flat])
    return lengths, directions


def normals_at(shares: Floats, directions: Floats) -> Floats:
    """N = (bt s_x, ta s_y, ab s_z) as three rows, with the lengths in any unit."""
    return np.array([shares[:, j] * shares[:, k] * directions[:, i] for i, j, k in CYCLES])


def gradients_from(normals: Floats, flux: Values, turned: Values) -> Values:
    """grad u = (flux N - N x T) / |N|^2, where T = N x grad u has the entries length_i L_i u.

    The flux is per solid angle, and L = s x grad. Vectors have their entries along the first axis
    and the points along the last; that of the result is the other way round.
    """
    scaled = normals / (normals[0] ** 2 + normals[1] ** 2 + normals[2] ** 2)
    parts = [
        flux * scaled[i] - (scaled[j] * turned[k] - scaled[k] * turned[j]) for i, j, k in CYCLES
    ]
    return np.array(parts).T
