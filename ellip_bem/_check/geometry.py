"""How much of an error a mesh's faceted geometry accounts for.

Facets enclose less than the true body. We estimate their effect as the change in the exact field
when the bodies shrink to the volume that the facets enclose. A solver that was exact on the
faceted shape would be left with about this error.
"""

import warnings
from functools import cached_property

import numpy as np

from .._measure.convergence import relative
from .._measure.field import Block, Data
from .._measure.norms import Norms, boundary_blocks, moduli
from .._measure.placement import Placement
from .._measure.target import Target
from ..analytic import Body
from ..analytic._base import InputError
from ..analytic._interface.problems import regions_of
from ..analytic._methods import solve_exactly
from ..meshes._cells.reference import stretch
from .mistakes.neighbours import with_axes, with_bodies

_TRIAL_SHRINKAGE = 1e-3  # Small enough to be linear, and far above the trial's tolerance.
_SAMPLE = 4000  # Cells. The estimate is good only to a factor of two in any case.


class Faceting:
    """Estimates for one target, on any number of meshes."""

    def __init__(self, target: Target) -> None:
        self._target = target

    def error(self, data: Data, placement: Placement, norms: Norms) -> float | None:
        """The relative L2 error due to the geometry; None if no facets stand for an interface."""
        shrinkage = _shrinkage(data, placement)
        if shrinkage is None or self.shrunk is None:
            return None
        rows = np.random.default_rng(0).permutation(len(norms.labels))[:_SAMPLE]
        points, interfaces = norms.centers[rows], np.maximum(-1 - norms.labels[rows], -1)
        targets = self._target, self.shrunk
        regions = [regions_of(one.solution, points, "outside") for one in targets]
        weights = norms.measures[rows] * ((interfaces >= 0) | (regions[0] == regions[1]))
        weights *= self._target.emphasis(points, interfaces) ** 2
        exact, shrunk = (one.at(points, interfaces) for one in targets)
        sizes = np.nan_to_num(
            [moduli(part, exact.ndim > 1) for part in (shrunk - exact, exact)], posinf=0
        )
        change, size = np.sqrt(sizes**2 @ weights)
        scale = self._target.scale * np.sqrt(weights.sum())
        return relative(change, size, scale) * abs(shrinkage) / _TRIAL_SHRINKAGE

    @cached_property
    def shrunk(self) -> Target | None:
        """The same field of slightly smaller bodies, if that can be had."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                solution = solve_exactly(with_bodies(self._target.problem, _shrunk_axes), 1e-6)
        except InputError:
            return None
        return self._target.changed(subject=solution)


def _shrunk_axes(body: Body) -> dict[str, float]:
    return with_axes(np.multiply(body.axes, 1 - _TRIAL_SHRINKAGE))


def _shrinkage(data: Data, placement: Placement) -> float | None:
    """1 less the mean radius of the facets, each body being scaled to the unit ball."""
    space = data.points.shape[1]
    blocks = boundary_blocks(data, placement) or [
        b for b in data.blocks if b.cell.dimension == space - 1
    ]
    deficits, areas = 0.0, 0.0
    for index, body in enumerate(placement.bodies):
        own = [b.take(placement.cell_interfaces(b.cell, b.nodes) == index) for b in blocks]
        parts = [_in_unit_ball(data, block, body) for block in own if len(block.nodes)]
        deficit, area = np.reshape(parts, (-1, 2)).sum(axis=0)
        if not body.closed:  # Only the rim of a disk is faceted, and part of a disk tells nothing.
            deficit, area = (
                (area * (1 - np.sqrt(area / np.pi)), area) if area > 0.8 * np.pi else (0, 0)
            )
        deficits, areas = deficits + deficit, areas + area
    return deficits / areas if areas else None


def _in_unit_ball(data: Data, block: Block, body: Body) -> tuple[float, float]:
    """The integrals of 1 - radius and of 1 over facets."""
    local, weights = block.cell.rule
    coordinates = body.to_local(data.points[block.nodes])[..., : len(body.axes)] / body.axes
    areas = stretch(block.cell.jacobians(coordinates, local)) * weights
    radii = np.linalg.norm(block.cell.interpolate(coordinates, local), axis=-1)
    return (areas * (1 - radii)).sum(), areas.sum()
