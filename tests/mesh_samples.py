"""Bodies in general position, and measures of meshes that share no code with the package."""

from collections import Counter

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ellip_bem.analytic._bodies.ellipsoids import Disk, Ellipsoid

TURN = Rotation.from_rotvec([0.3, -0.5, 0.7])
OTHER_TURN = Rotation.from_rotvec([1.1, 0.4, -0.2])
CENTER = np.array([0.4, -1.3, 2.2])
BODY = Ellipsoid(3, 2, 1, center=CENTER, rotation=TURN)
DISK = Disk(2, 1.3, center=CENTER, rotation=TURN)
SKEW_CORE = Ellipsoid(
    0.9, 0.6, 0.3, center=CENTER + TURN.apply([0.6, 0.2, 0.1]), rotation=OTHER_TURN
)


def load_gmsh():
    try:
        import gmsh
    except (ImportError, OSError) as error:
        pytest.skip(f"gmsh cannot be loaded: {error}")
    return gmsh


def local(body, points):
    return (points - body.center) @ np.array(body.rotation)


def unit_radii(body, points):
    return np.linalg.norm(local(body, points)[:, : len(body.axes)] / body.axes, axis=1)


def enclosed_volume(mesh):
    corners = mesh.points[mesh.cells[:, :3]]
    return np.linalg.det(corners - mesh.points.mean(axis=0)).sum() / 6


def unmatched_edges(triangles):
    """Directed edges that no other triangle runs along the other way."""
    edges = Counter((t[i - 1], t[i]) for t in triangles.tolist() for i in range(3))
    assert max(edges.values()) == 1
    return [edge for edge in edges if edge[::-1] not in edges]


def assert_same_mesh(found, expected):
    assert found.cell_type == expected.cell_type
    assert [*found.groups, *found.facet_groups] == [*expected.groups, *expected.facet_groups]
    for name in [*expected.groups, *expected.facet_groups]:
        first, second = found.group(name), expected.group(name)
        np.testing.assert_array_equal(first.points[first.cells], second.points[second.cells])
