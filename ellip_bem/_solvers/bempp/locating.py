"""Finding the triangle of a surface mesh that stands for a point of the true surface."""

import numpy as np

from ...analytic._base.types import Floats, Integers
from ...analytic._bodies.ellipsoids import Body
from ...analytic._bodies.shapes.triangles import nearest_on
from ...analytic._interface.bodies import is_ellipsoidal
from ...meshes import Mesh

_CANDIDATES = 12  # Nearest triangles: as many as touch one on a regular mesh.


def triangles_toward(mesh: Mesh, body: Body, directions: Floats) -> Integers:
    """The triangles that lie in these directions, once the body is scaled to a unit sphere.

    A disk is seen from above, and its rim belongs to the triangles beside it.
    """
    from scipy.spatial import KDTree

    if not is_ellipsoidal(body):
        return nearest_on(mesh.corners, np.ascontiguousarray(directions))[0]
    corners = body.to_local(mesh.corners)[..., : len(body.axes)] / body.axes
    if body.closed:
        rays, seeds = directions, corners.mean(axis=1)
    else:
        rays = np.column_stack([directions[:, :2], np.ones(len(directions))])
        # Seen on the hemisphere, the slivers at a graded rim are ordinary triangles.
        heights = np.sqrt(np.maximum(1 - (corners**2).sum(axis=-1, keepdims=True), 0))
        seeds = np.concatenate([corners, heights], axis=-1).mean(axis=1)
        corners = np.concatenate([corners, np.ones_like(heights)], axis=-1)
    tree, inverses = KDTree(seeds), np.linalg.pinv(corners)
    result, pending = np.zeros(len(rays), dtype=np.int64), np.arange(len(rays))
    for count in (_CANDIDATES, 16 * _CANDIDATES):
        near = tree.query(directions[pending], k=list(range(1, min(count, len(seeds)) + 1)))[1]
        weights = np.einsum("ni,nkij->nkj", rays[pending], inverses[near])
        depth = weights.min(axis=-1) / np.abs(weights).sum(axis=-1)
        found = depth.max(axis=1) >= -1e-12
        result[pending] = near[np.arange(len(near)), np.where(found, depth.argmax(axis=1), 0)]
        pending = pending[~found]
    return result
