"""The surfaces between the regions of a volume mesh, all with one triangulation.

A node of a surface is named by its label, a point on the cube [-1, 1]^3 or the square. Labels
are binary fractions, so regions that are meshed apart can be joined by comparing them exactly.
"""

from dataclasses import dataclass
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from ellip_bem.analytic._base.types import Floats, Integers
from ellip_bem.analytic._bodies.ellipsoids import Body
from ellip_bem.analytic._interface.bodies import semi_axes

from .._cells.topology import distinct_rows, mirrored, subdivided

INNER, OUTER = 0.0, 1.0


@dataclass(frozen=True, eq=False)
class Boundary:
    """The image center + matrix @ u of the unit sphere, or of the cube around it."""

    center: Floats
    matrix: Floats
    is_box: bool = False

    @classmethod
    def of(cls, body: Body, frame: Body) -> "Boundary":
        """A body's surface along the axes of `frame`, whose longest semi-axis is the unit."""
        unit = max(frame.axes)
        same = body.rotation == frame.rotation
        turn = np.eye(body.dimension) if same else np.transpose(frame.rotation) @ body.rotation
        return cls(frame.to_local(body.center) / unit, turn * semi_axes(body) / unit)

    @property
    def is_flat(self) -> bool:
        """Whether this is a disk, whose two faces are the two halves of the sphere."""
        return not self.matrix[:, -1].any()

    def at(self, labels: Floats) -> Floats:
        """The nodes that have these labels."""
        unit = directions(labels)
        if self.is_box:
            unit /= np.abs(unit).max(axis=1, keepdims=True)
        return self.center + unit @ self.matrix.T

    def to_unit(self, points: Floats) -> Floats:
        """Coordinates in which this surface is the unit sphere."""
        return np.linalg.solve(self.matrix, (points - self.center).T).T.astype(float)

    def stretch_in(self, outer: "Boundary") -> Floats:
        """This surface's matrix where `outer` is the unit sphere."""
        return np.linalg.solve(outer.matrix, self.matrix).astype(float)


class RegionMesh(NamedTuple):
    """The cells of one region. `sides` is a key of its `walls` for the nodes whose `labels` count.

    That is OUTER or INNER, and INNER - 1, INNER - 2, ... for further holes.
    """

    points: Floats
    cells: Integers
    labels: Floats
    sides: Floats


def directions(labels: Floats) -> Floats:
    """Points of the unit sphere, at equal angles for equal steps along the cube's faces."""
    rays = np.tan(np.pi / 4 * labels)
    return rays / np.linalg.norm(rays, axis=1, keepdims=True)


def cube_facets(level: int, dimension: int = 3) -> tuple[Floats, Integers]:
    """Labels and 48 * 4**level outward triangles, or 16 * 2**level counter-clockwise lines.

    Unlike an icosphere's, their edges follow the rim of a flat body and the edges of a box.
    """
    wedge = np.tril(np.ones((dimension, dimension)))
    corners = np.array(
        [
            wedge[:, axes] * signs
            for axes in permutations(range(dimension))
            for signs in product([-1, 1], repeat=dimension)
        ]
    )
    first, which = distinct_rows(corners.reshape(-1, dimension))
    labels = corners.reshape(-1, dimension)[first]
    facets = mirrored(which.reshape(-1, dimension), np.linalg.det(corners) < 0)
    for _ in range(level + (dimension == 2)):
        labels, facets = subdivided(labels, facets)
    return labels, facets
