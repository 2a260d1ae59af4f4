"""Cutting polygons into triangles."""

import numpy as np

from ellip_bem.analytic._base import place
from ellip_bem.analytic._base.types import Floats, Integers

from .sources import Cells, Source

_FLAT = 1e-9  # An area below this share of the polygon's is rounding.


def halves(points: Floats, quadrilaterals: Cells) -> tuple[Cells, Cells]:
    """Cut along the shorter diagonal, or the only one that lies inside."""
    nodes, labels = quadrilaterals
    corners = points[nodes]
    turns = np.cross(np.roll(corners, -1, axis=1) - corners, np.roll(corners, 1, axis=1) - corners)
    folds = np.einsum("ijk,ijk->ij", turns[:, [1, 0]], turns[:, [3, 2]]) <= 0
    lengths = np.where(folds, np.inf, np.linalg.norm(corners[:, :2] - corners[:, 2:], axis=2))
    nodes = np.where(lengths[:, 1:] < lengths[:, :1], np.roll(nodes, -1, axis=1), nodes)
    return Cells(nodes[:, [0, 1, 2]], labels), Cells(nodes[:, [0, 2, 3]], labels)


def ears(source: Source, polygons: Cells) -> Cells:
    """Polygons of any one size, convex or not. The best-shaped free corner is cut off each time."""
    triangles = [one for nodes in polygons.nodes for one in _clipped(source, nodes)]
    return Cells(np.array(triangles), np.repeat(polygons.labels, polygons.nodes.shape[1] - 2))


def _clipped(source: Source, nodes: Integers) -> list[Integers]:
    corners = source.points[nodes] - source.points[nodes[0]]
    normal = np.cross(corners, np.roll(corners, -1, axis=0)).sum(axis=0)
    least, triangles = _FLAT * normal @ normal, []
    while len(nodes) > 3:
        rows = (np.arange(len(nodes))[:, None] + [-1, 0, 1]) % len(nodes)
        sides = corners[np.roll(rows, -1, axis=1)] - corners[rows]
        areas = np.cross(sides[:, 0], sides[:, 1]) @ normal
        convex = np.flatnonzero(areas > least)
        for k in convex[np.argsort((sides[convex] ** 2).sum(axis=(1, 2)) / areas[convex])]:
            others = corners[~np.isin(nodes, nodes[rows[k]]), None] - corners[rows[k]]
            if not (np.cross(sides[k], others) @ normal >= -least).all(axis=1).any():
                break
        else:
            raise source.error(
                f"has a face near {place(source.points[nodes[0]])} that crosses itself or has no "
                "area; save it as triangles"
            )
        triangles.append(nodes[rows[k]])
        nodes, corners = np.delete(nodes, k), np.delete(corners, k, axis=0)
    return [*triangles, nodes]
