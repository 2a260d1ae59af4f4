"""What the boundary element methods share: one mesh of triangles for each body.

To serve bodies of any shape, a solution takes its geometry from those meshes, and from a body only
what `analytic/_interface/bodies.py` offers for every shape.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._measure.field import Block, Data
from .._measure.norms import Norms, batches, integrate, pieces_of
from .._measure.placement import Placement
from .._measure.target import Target
from ..analytic import Solution
from ..analytic._base import MeshWarning, warn
from ..analytic._base.types import Floats, Values
from ..meshes import Mesh
from ..meshes._cells.reference import CELLS
from ..meshes._mesh import triangle_sizes
from ..meshes._repair.fitting import warn_if_holed, warn_if_thin
from .driver import Estimate, Step
from .limit import KEPT, Extrapolating, MeshSolution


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

    @property
    def minds_thin_walls(self) -> bool:
        """Whether its quadrature fails between triangles that face each other closely."""
        return True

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

    def review(self, surfaces: list[Mesh]) -> None:
        warn_if_holed(self.problem.bodies)
        if self.minds_thin_walls:
            warn_if_thin(surfaces, self.problem.bodies)
        if (gap := self.source_gap(surfaces)) < 1:
            warn(
                f"a point source is {gap:.2g} of a triangle's side from that triangle's centre, so "
                "the mesh cannot follow its field; refine the mesh there",
                MeshWarning,
            )


def steady_estimate(solver: Extrapolating, steps: list[Step]) -> Estimate:
    """With its floor. It is asymptotic if the least certain observable shows a steady order."""
    limit, errors, *_ = Extrapolating.estimate(solver, steps)
    worst = max(errors, key=errors.__getitem__, default=None)
    steady = worst is None or solver.observed(worst, steps[-KEPT:]).asymptotic
    return Estimate(limit, errors, solver.noise(steps), steady)


def boundary_errors(
    exact: Solution, cell: str, corners: Floats, fields: Mapping[str, Values]
) -> tuple[dict[str, float], Norms | None]:
    """The L2 errors of data at the `corners` (cell, corner, x), and the norms of the first."""
    points = corners.reshape(-1, corners.shape[2])
    blocks = [Block(CELLS[cell], np.arange(len(points)).reshape(len(corners), -1))]
    placement, errors, norms = Placement(exact.problem.bodies, points), {}, []
    for name, values in fields.items():
        data = Data("bem", name, points, blocks, values.reshape(-1, *values.shape[2:]))
        target = Target.of(exact, name)
        stream = batches(data, pieces_of(data, target, placement))
        norms.append(integrate(stream, target.at, target.emphasis))
        errors[name] = norms[-1].error(target.scale)
    return errors, next(iter(norms), None)


def divisions(level: int) -> int:
    """1, 2, 3, 4, 6, 8, 12, ...: finding an order takes many meshes, so they grow slowly."""
    return (3 - level % 2) * 2 ** ((level - 1) // 2) if level else 1
