"""What the boundary element methods share: one mesh of triangles for each body.

To serve bodies of any shape, a solution takes its geometry from those meshes, and from a body only
what `analytic/_interface/bodies.py` offers for every shape.
"""

from typing import Any

import numpy as np

from ..analytic._base import MeshWarning, warn
from ..meshes import Mesh
from ..meshes._mesh import triangle_sizes
from ..meshes._repair.fitting import warn_if_holed, warn_if_thin
from .limit import Extrapolating, MeshSolution


class SurfaceSolution(MeshSolution):
    """The solution on one mesh.

    Attributes
    ----------
    surfaces : list of Mesh
        One for each interface, outermost first.
    unknowns : int
        The size of the system: the number of triangles, unless a subclass sets another.
    """

    def __init__(self, solver: Extrapolating, surfaces: list[Mesh]) -> None:
        super().__init__(solver)
        self.surfaces, self.unknowns = surfaces, sum(len(surface.cells) for surface in surfaces)


class SurfaceSolver(Extrapolating):
    """It warns of meshes that cannot follow the bodies or the sources."""

    def source_places(self) -> list[Any]:
        """Where the point sources are, whose fields the mesh must follow."""
        return []

    def source_gap(self, surfaces: list[Mesh]) -> float:
        """The least distance from a source to a triangle's centre, in that triangle's sides."""
        gaps = (
            np.linalg.norm(surface.centroids - at, axis=1) / triangle_sizes(surface)
            for surface in surfaces
            for at in self.source_places()
        )
        return min((float(own.min()) for own in gaps), default=np.inf)

    def review(self, surfaces: list[Mesh], thin_walls: bool = True) -> None:
        """`thin_walls` matter if quadrature fails between triangles that face each other."""
        warn_if_holed(self.problem.bodies)
        if thin_walls:
            warn_if_thin(surfaces, self.problem.bodies)
        if (gap := self.source_gap(surfaces)) < 1:
            warn(
                f"a point source is {gap:.2g} of a triangle's side from that triangle's centre, so "
                "the mesh cannot follow its field; refine the mesh there",
                MeshWarning,
            )


def divisions(level: int) -> int:
    """1, 2, 3, 4, 6, 8, 12, ...: finding an order takes many meshes, so they grow slowly."""
    return (3 - level % 2) * 2 ** ((level - 1) // 2) if level else 1
