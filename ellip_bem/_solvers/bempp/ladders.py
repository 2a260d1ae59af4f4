"""The sequence of meshes on which a problem is solved."""

from dataclasses import dataclass

from ..._exchange.standard_meshes import first_surface_level
from ...analytic._base.errors import MeshError
from ...analytic._model.problem import Problem
from ...meshes import Mesh, surface_mesh
from ...meshes._generate.graded import graded_count, graded_surfaces
from ...meshes._generate.surface import surface_cell_count

_LAST_START = 7


@dataclass(frozen=True)
class Ladder:
    """The standard meshes of ellipsoids and disks, which halve in size."""

    problem: Problem

    def first(self) -> int:
        """The coarsest level at which the facets of neighbouring layers do not cross."""
        return first_surface_level(self.problem)

    def size(self, level: int) -> float:
        """h, as a share of that at level 0."""
        return 0.5**level

    def counts(self, level: int) -> list[int]:
        """The number of triangles on each surface."""
        return [surface_cell_count(body, level) for body in self.problem.bodies]

    def surfaces(self, level: int) -> list[Mesh]:
        """The mesh, surface by surface."""
        mesh = surface_mesh(self.problem.bodies, level)
        return [mesh.group(name) for name in mesh.groups]


@dataclass(frozen=True)
class GradedLadder(Ladder):
    """Graded meshes of any shapes. Finding an order takes many, so they grow in smaller steps."""

    strength: float

    def first(self) -> int:
        """The coarsest level at which the facets of neighbouring layers do not cross."""
        for level in range(_LAST_START if len(self.problem.bodies) > 1 else 0):
            try:
                self.surfaces(level)
            except MeshError:
                continue
            return level
        return _LAST_START if len(self.problem.bodies) > 1 else 0

    def size(self, level: int) -> float:
        """h, as a share of that at level 0."""
        return 1 / divisions(level)

    def counts(self, level: int) -> list[int]:
        """The number of triangles on each surface."""
        return [graded_count(body, divisions(level), self.strength) for body in self.problem.bodies]

    def surfaces(self, level: int) -> list[Mesh]:
        """The mesh, surface by surface."""
        return graded_surfaces(self.problem.bodies, divisions(level), self.strength)


def divisions(level: int) -> int:
    """1, 2, 3, 4, 6, 8, 12, 16, ..."""
    return (3 - level % 2) * 2 ** ((level - 1) // 2) if level else 1
