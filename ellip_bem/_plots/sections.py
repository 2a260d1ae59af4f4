"""A window on a plane, and where it cuts bodies, walls and meshes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..analytic._base.types import Floats, Integers
from ..analytic._bodies.arrangement import innermost
from ..analytic._bodies.ellipsoids import Body
from ..analytic._interface.bodies import outer_radius
from ..analytic._model import Problem
from ..meshes import Mesh, surface_mesh
from ..meshes._cells.topology import TRIANGLE_EDGES, open_edges
from ..meshes._generate.surface import surface_cell_count

_FAR = 1e4  # In sizes of the body: where an infinite wall is taken to end.


def smooth_surface(body: Body) -> Mesh:
    """A mesh so fine that its facets hardly show."""
    wanted, level = 500 if body.dimension == 2 else 8000, 0
    while surface_cell_count(body, level) < wanted:
        level += 1
    return surface_mesh(body, level)


@dataclass(frozen=True)
class Window:
    """A rectangle in space. A point's coordinates in it are its products with the `frame`."""

    center: Floats
    frame: Floats  # Two orthonormal rows: to the right, and upward.
    halves: Floats

    @property
    def normal(self) -> Floats:
        """Of a window in 3D, with its largest coordinate positive."""
        normal = np.cross(*self.frame)
        return normal * np.sign(normal[np.abs(normal).argmax()])

    @property
    def bounds(self) -> Floats:
        """Left and right; bottom and top."""
        return (self.frame @ self.center)[:, None] + np.outer(self.halves, [-1, 1])

    def ticks(self, resolution: int) -> list[Floats]:
        """The coordinates of the pixels' centres. Even counts keep them off a disk's plane."""
        counts = 2 * np.ceil(resolution / 2 * self.halves / self.halves.max()).astype(int)
        return [
            low + (high - low) * (np.arange(count) + 0.5) / count
            for (low, high), count in zip(self.bounds, np.maximum(counts, 2), strict=True)
        ]

    def points(self, resolution: int) -> Floats:
        """The pixels' centres in the world, shape (rows, columns, dimension)."""
        grid = np.stack(np.meshgrid(*self.ticks(resolution)), axis=-1)
        return self.center + (grid - self.frame @ self.center) @ self.frame

    def outlines(self, problem: Problem) -> Floats:
        """Segments, shape (n, 2, 2), of the problem's surfaces and walls."""
        if problem.dimension == 2:
            return np.vstack([smooth_surface(one).corners for one in problem.bodies]) @ self.frame.T
        return np.vstack([self._cut(*one) for one in _surfaces(problem)]) @ self.frame.T

    def covered_by(self, mesh: Mesh, resolution: int) -> Any:
        """Whether each pixel lies in a cell of a volume mesh."""
        points, corners = self.points(resolution), mesh.corners
        if mesh.dimension == 3:
            heights, slack = (corners - self.center) @ self.normal, 1e-9 * mesh.h
            corners = corners[(heights.min(axis=1) <= slack) & (heights.max(axis=1) >= -slack)]
        flat = corners @ self.frame.T
        columns, rows = (
            np.searchsorted(ticks, np.column_stack([along.min(axis=1), along.max(axis=1)]))
            for ticks, along in zip(self.ticks(resolution), np.moveaxis(flat, 2, 0), strict=True)
        )
        inverses = np.linalg.inv(corners[:, 1:] - corners[:, :1])
        covered = np.zeros(points.shape[:2], dtype=bool)
        for origin, inverse, up, across in zip(corners[:, 0], inverses, rows, columns, strict=True):
            box = slice(*up), slice(*across)
            local = (points[box] - origin) @ inverse
            covered[box] |= np.minimum(local.min(axis=-1), 1 - local.sum(axis=-1)) > -1e-9
        return covered

    def _cut(self, points: Floats, triangles: Integers) -> Floats:
        heights = (points - self.center) @ self.normal
        heights[np.abs(heights) <= 1e-12 * np.abs(points).max()] = 0
        edges = triangles[:, TRIANGLE_EDGES]
        # A triangle that crosses the plane does so with exactly two of its edges.
        crossing = edges[(heights[edges[..., 0]] > 0) != (heights[edges[..., 1]] > 0)]
        start, end = crossing.T
        share = (heights[start] / (heights[start] - heights[end]))[:, None]
        segments = (points[start] + share * (points[end] - points[start])).reshape(-1, 2, 3)
        return np.vstack([segments, points[open_edges(triangles[~heights[triangles].any(axis=1)])]])


def _surfaces(problem: Problem) -> Iterator[tuple[Floats, Integers]]:
    """The points and triangles of each body and plane. Of an aperture, those of its screen."""
    for body in problem.bodies:
        mesh = smooth_surface(body)
        if getattr(problem, "boundary", None) != "aperture":
            yield mesh.points, mesh.cells
            continue
        far = body.center + _FAR * (mesh.points - body.center)
        (start, end), shift = open_edges(mesh.cells).T, len(far)
        strips = np.hstack([[start, end, end + shift], [start, end + shift, start + shift]])
        yield np.vstack([mesh.points, far]), strips.T
    if planes := getattr(problem, "planes", None):
        body, normal = problem.bodies[0], planes.normal
        corners = (
            np.array([(1, 0), (-1, 1), (-1, -1)]) @ frame_across(normal) * _FAR * outer_radius(body)
        )
        for height in planes.at:
            foot = body.center + (height - normal @ body.center) * normal
            yield foot + corners, np.array([(0, 1, 2)])


def plane_through(bodies: Sequence[Body], near: Floats) -> tuple[Floats, Floats]:
    """The plane that best fits the innermost centres: its point `near` another, and its frame."""
    centers = np.array([bodies[index].center for index in innermost(bodies)])
    offsets = centers - centers.mean(axis=0)
    squares, axes = np.linalg.eigh(offsets.T @ offsets)
    normal, line = axes[:, 0], axes[:, 2]
    if (
        squares[1] < 1e-12 * squares[2]
    ):  # They are in line, and are seen as nearly along y as may be.
        eye = np.eye(3)[int(abs(line[1]) < 0.9)]
        normal = eye - (eye @ line) * line
        normal /= np.linalg.norm(normal)
    return near - (near - centers.mean(axis=0)) @ normal * normal, frame_across(normal)


def frame_across(normal: Floats) -> Floats:
    """Two orthonormal rows, as near as may be to two axes of the world in their order."""
    first, second = np.delete(np.eye(3) - np.outer(normal, normal), np.abs(normal).argmax(), 0)
    first = first / np.linalg.norm(first)
    second = second - (second @ first) * first
    return np.array([first, second / np.linalg.norm(second)])
