"""Meshes as users bring them."""

import numpy as np

from ellip_bem.analytic._bodies.shapes.chart import cut

CORNERS = np.array([(x, y, z) for x in (0, 1) for y in (0, 1) for z in (0, 1)]) - 0.5
_QUADS = np.array(
    [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
)
FACES = _QUADS[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)
# Helsing and Perfekt, Appl. Comput. Harmon. Anal. 34 (2013) 445.
CUBE_CAPACITANCE = 4 * np.pi * 0.66067815409957
CUBE_POLARIZABILITY = 3.644305190268
CUBE_MAGNETIC = -1.638415712936517


def cubes(*placed):
    """Points and triangles of cubes, each given as (edge, center)."""
    points = np.vstack([edge * CORNERS + center for edge, center in placed])
    return points, np.vstack([FACES + 8 * k for k in range(len(placed))])


def write_stl(path, corners):
    facets = "".join(
        "facet normal 0 0 0\nouter loop\n"
        + "".join(f"vertex {x!r} {y!r} {z!r}\n" for x, y, z in triangle)
        + "endloop\nendfacet\n"
        for triangle in np.asarray(corners).tolist()
    )
    path.write_text(f"solid part\n{facets}endsolid part\n")
    return path


def finely(points, triangles, divisions):
    """The corners of those triangles, each cut evenly into divisions^2."""
    return cut(np.asarray(points, dtype=float)[triangles], divisions)


def joined(corners):
    """Points and triangles from corners."""
    points, numbers = np.unique(corners.reshape(-1, 3).round(12) + 0.0, return_inverse=True, axis=0)
    return points, numbers.reshape(-1, 3)


def prism(sides, height):
    """As CAD exports a cylinder of radius 1: slivers from end to end, and a fan on each end."""
    k, angles = np.arange(sides), 2 * np.pi * np.arange(sides) / sides
    ring = np.column_stack([np.cos(angles), np.sin(angles), np.full(sides, -height / 2)])
    after, fan = (k + 1) % sides, k[1:-1]
    walls = [(k, after, after + sides), (k, after + sides, k + sides)]
    ends = [(0 * fan, fan + 1, fan), (0 * fan + sides, fan + sides, fan + 1 + sides)]
    return np.vstack([ring, ring * (1, 1, -1)]), np.vstack([np.transpose(t) for t in walls + ends])
