"""A cluster as a system of surfaces, in which each two members are coupled."""

import itertools
import math

import numpy as np

from ..._base.polynomials import Powers
from ..._base.types import Floats, Values
from ..._bodies.arrangement import gap_of
from ..._engines.ellipse_surface import surface_of
from ..._engines.spherical.grid import Grid
from ..._engines.spherical.groups import Group
from ..._engines.spherical.surface import Surface
from ..galerkin.assembly import top_for_shells
from ..galerkin.conditions import Between
from ..galerkin.system import MIN_GAP, Blocks, Node, System, trial_degrees
from .problem import Cluster

_MAX_ENTRIES = 1.2e8  # Of all the blocks, which is a gigabyte.
_MAX_DEGREE = {3: 84, 2: 1536}  # Building one block then takes about half a minute in 3D.
_NEGLIGIBLE = 1e-17
_LOW_ORDERS = 4  # What matters of a coupling may itself begin only at a few degrees.
# The series on a large body sees a small one only if it reaches this many of the finest ripples
# from the surface. Until then, the changes with the degree are far smaller than the error.
_RESOLVED = 1.5


def system_of(problem: Cluster) -> System:
    """Any enclosure is the parent of every member."""
    surfaces, first = list(map(surface_of, problem.bodies)), problem._first
    medium, members = problem.medium.permittivity, range(first, len(surfaces))
    nodes = [Node(surface, Between(None, medium)) for surface in surfaces[:first]]
    for k, member in zip(members, problem.members, strict=True):
        nodes.append(Node(surfaces[k], Between(medium, member.permittivity), 0 if first else None))
    pairs = [Neighbours(surfaces, *ends) for ends in itertools.combinations(members, 2)]
    limit = _MAX_DEGREE[problem.dimension]
    if first:
        limit = min(limit, top_for_shells(len(surfaces), problem.dimension))
    sizes = {one: surfaces[0].size(one) for one in trial_degrees(problem.dimension) if one <= limit}
    entries = {
        degree: first * len(members) * size**2 / 2 + sum(math.prod(p.shape(size)) for p in pairs)
        for degree, size in sizes.items()
    }
    return System(nodes, max(one for one in sizes if entries[one] <= _MAX_ENTRIES), pairs)


def unresolved(system: System) -> str | None:
    """A description of any body that is too small to be seen by the surface beside it."""
    for small, large in itertools.permutations([one.body for one in system.surfaces], 2):
        least = _RESOLVED * max(large.axes) / system.top
        if max(small.axes) < least and large._distances(np.array([small.center]))[0] < least:
            return f"{small} is very small for its nearness to {large}"
    return None


class Neighbours:
    """The coupling of two surfaces side by side.

    The larger one's field is sampled on the smaller, where it is the smoother of the two. The way
    back follows by reciprocity.
    """

    def __init__(self, surfaces: list[Surface], i: int, j: int) -> None:
        larger = max(surfaces[j].body.axes) > max(surfaces[i].body.axes)
        self.ends = (i, j) if larger else (j, i)
        self._target, self._source = (surfaces[k] for k in self.ends)
        self._gap = gap_of(self._target.body, self._source.body)
        self._degrees = [_last_felt(one, self._gap) for one in (self._target, self._source)]

    def shape(self, size: int) -> tuple[int, int]:
        """That of the block, without the modes that do not reach across the gap."""
        surface = self._target
        rows, columns = (surface.size(min(one, surface.top(size))) for one in self._degrees)
        return rows, columns

    def narrow_gap(self) -> str | None:
        """A description of a gap below `MIN_GAP`."""
        one, other = self._target.body, self._source.body
        if (gap := self._gap / max(other.axes)) < MIN_GAP:
            return f"the gap between {one} and {other} is {gap:.1e} of their size"
        return None

    def reached(self, one: set[Powers], other: set[Powers]) -> tuple[set[Powers], set[Powers]]:
        """Every parity."""
        every = {group.parity for group in self._target.groups(self._target.size(1))}
        return every, every

    def blocks(self, groups: list[list[Group]], grid: Grid, size: int) -> Blocks:
        """One block serves both ways."""
        (j, i), (rows, columns) = self.ends, self.shape(size)
        targets = [one for one in groups[j] if one.rows.stop <= rows]
        sources = [one for one in groups[i] if one.rows.stop <= columns]
        block = self._block(targets, sources, grid, rows, columns)
        on_target = self._target.capacities(rows, targets)[:, None]
        on_source = self._source.capacities(columns, sources)[:, None]

        def add(leaving: Values, growing: Values) -> None:
            given, found = leaving.view(float), growing.view(float)
            found[j, :rows] += block @ given[i, :columns]
            found[i, :columns] += block.T @ (on_target * given[j, :rows]) / on_source

        return add

    def _block(
        self, targets: list[Group], sources: list[Group], grid: Grid, rows: int, columns: int
    ) -> Floats:
        target, source = self._target, self._source
        # Past twice the last degree that is felt, no finer grid would change the block.
        grid = target.grid(min(grid.degree, 2 * self._degrees[0]))
        shift = np.subtract(target.body.center, source.body.center)
        local = source.local(target.offsets(grid) + shift)
        block = np.zeros((rows, columns), order="F")
        for group in sources:
            values = source.decaying(group, local)
            block[:, group.rows] = target.analyse(values, grid, rows, targets)
        return block


def _last_felt(surface: Surface, gap: float) -> int:
    """The degree past which modes have died away, on a confocal surface that lies within a gap."""
    axes, width = surface.axes, gap / surface.frame.unit
    around = np.sqrt(axes**2 + width * (2 * axes[-1] + width))
    fall = math.log(around[:2].sum() / axes[:2].sum())
    return _LOW_ORDERS + math.ceil(-math.log(_NEGLIGIBLE) / max(fall, 1e-6))
