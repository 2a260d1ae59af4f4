"""A solver's field as a function of position, so that two meshes can be compared."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..analytic._base import InputError
from ..analytic._base.types import Floats, Integers, Values
from ..analytic._bodies.shapes.triangles import nearest_on
from ..meshes._cells.reference import Cell, stretch
from .field import Block, Data
from .norms import Batch, Norms, Piece, integrate, pieces_of
from .placement import Placement
from .target import Target

_MOST_POINTS = 60_000  # Bounds the cost of locating them in the other mesh.
_CHUNK = 4096
_CANDIDATES = 4, 24, 200  # Nearest cells, in searches that widen.
_OUTSIDE = 0.5  # In a cell's own coordinates. Two meshes facet a curved boundary differently.


class Interpolant:
    """The cells of a result that are to be judged, or its bare points."""

    def __init__(self, data: Data, target: Target) -> None:
        self.data, self.target = data, target
        top = max((block.cell.dimension for block in data.blocks), default=0)
        if data.blocks and (target.info.on_surface or target.interface is not None):
            placement = Placement(target.problem.bodies, data.points)
            self.pieces = pieces_of(data, target, placement)
        else:
            blocks = [block for block in data.blocks if block.cell.dimension == top]
            self.pieces = [Piece(b, np.full(len(b.nodes), -1), 0 * b.nodes[:, 0]) for b in blocks]
        self.dimension = self.pieces[0].block.cell.dimension if self.pieces else 0
        self.count = sum(len(piece.regions) for piece in self.pieces) or len(data.points)
        values: list[Any] = [data.values_in(p.block, p.block.cell.center) for p in self.pieces] or [
            data.nodal
        ]
        finite = all(np.isfinite(np.asarray(one)).all() for one in values)
        self.fault = ""
        if not finite:
            self.fault = f"{data.name}: some values of {data.field} are NaN or infinite"
        elif not any(np.any(np.asarray(one)) for one in values):
            self.fault = f"{data.name}: {data.field} is all zero, which shows no convergence"

    def against(self, other: "Interpolant") -> tuple[float, float, Norms]:
        """The mean distance from another result over this one's cells, and the other's mean size.

        It is in L2, but in L1 for boundary data that are infinite at edges: their squares
        converge very slowly there, and at a rim not at all.
        """
        norms = integrate(self._batches(), lambda points, _: other.at(points))
        if not norms.measures.sum() > 0:
            raise InputError(
                f"{self.data.name} and {other.data.name} have no place in common; with no exact "
                "solution, give meshes of the same domain, or tables that share points"
            )
        power = 1 if self.target.info.singular and self.target.info.on_surface else 2
        weights = norms.measures ** (1 - power / 2) / norms.measures.sum()
        distance, size = (
            float(weights @ squares ** (power / 2)) ** (1 / power)
            for squares in (norms.error_squares, norms.exact_squares)
        )
        return distance, size or 1.0, norms

    def at(self, points: Floats, within: bool = False) -> Values:
        """NaN where the result does not reach. Bare points reach only themselves.

        Cells reach a little way beyond themselves, unless the points must be `within` them.
        """
        from scipy.spatial import KDTree

        if not self.pieces:
            assert self.data.nodal is not None
            distances, rows = KDTree(self.data.points).query(points)
            found, far = self.data.nodal[rows], distances > 1e-6 * np.abs(points).max()
        else:
            options = [self._in_block(piece.block, points) for piece in self.pieces]
            misses, values = (np.array(column) for column in zip(*options, strict=True))
            found = values[misses.argmin(axis=0), np.arange(len(points))]
            reach = np.inf if self.dimension < points.shape[1] else 0.1 if within else _OUTSIDE
            far = misses.min(axis=0) > reach
        found[far] = np.nan
        return found

    def _batches(self) -> Iterator[Batch]:
        data = self.data
        if not self.pieces:
            assert data.nodal is not None
            ones = np.ones((self.count, 1))
            nowhere = np.zeros(self.count, dtype=np.int64)
            yield Batch(data.points[:, None], ones, data.nodal[:, None], nowhere - 1, nowhere)
        for block, interfaces, regions, _ in self.pieces:
            local, weights = block.cell.rule
            if self.count * len(weights) > _MOST_POINTS:  # One point a cell, drawn by the rule.
                drawn = np.random.default_rng(0).choice(
                    len(weights), len(regions), p=weights / weights.sum()
                )
                places, weights = local[drawn][:, None], weights.sum(keepdims=True)
            else:
                places = np.broadcast_to(local, (len(regions), *local.shape))
            coordinates = data.points[block.nodes][:, None]
            points = (block.cell.shapes(places)[..., None, :] @ coordinates)[..., 0, :]
            measures = stretch(block.cell.slopes(places) @ coordinates) * weights
            values = self._values(block, np.arange(len(regions))[:, None], places)
            yield Batch(points, measures, values, interfaces, regions)

    def _values(self, block: Block, cells: Integers, local: Floats) -> Values:
        cells = np.broadcast_to(cells, local.shape[:-1])
        if self.data.nodal is None:
            assert block.values is not None
            return block.values[cells]
        shapes, nodal = block.cell.shapes(local), self.data.nodal[block.nodes[cells]]
        return (shapes.reshape(shapes.shape + (1,) * (nodal.ndim - shapes.ndim)) * nodal).sum(
            axis=cells.ndim
        )

    def _in_block(self, block: Block, points: Floats) -> tuple[Floats, Values]:
        """How far each point is from the block's best cell, and the value that that cell gives."""
        coordinates = self.data.points[block.nodes]
        if self.dimension == points.shape[1]:
            cells, local, misses = _in_solids(block.cell, coordinates, points)
        else:
            fans = {2: [[0, 1, 1]], 3: [[0, 1, 2]], 4: [[0, 1, 2], [0, 2, 3]]}[
                block.cell.corner_count
            ]
            space = points.shape[1]
            corners, lift = coordinates[:, fans].reshape(-1, 3, space), np.eye(space, 3)
            found, weights = nearest_on(corners @ lift, points @ lift)
            cells, feet = found // len(fans), (weights[:, None] @ corners[found])[:, 0]
            local = _inverted(
                block.cell, coordinates[cells], points if block.cell.order > 1 else feet
            )
            misses = np.linalg.norm(feet - points, axis=1)
        return misses, self._values(block, cells, local)


def _in_solids(cell: Cell, coordinates: Floats, points: Floats) -> tuple[Integers, Floats, Floats]:
    from scipy.spatial import KDTree

    tree = KDTree(coordinates[:, : cell.corner_count].mean(axis=1))
    cells, local = np.zeros(len(points), dtype=np.int64), np.zeros(points.shape)
    misses = np.full(len(points), np.inf)
    # The wider searches are for the few points in stretched cells, and not for those just outside.
    for count, slack in zip(_CANDIDATES, (0, 1e-9, 0.1), strict=True):
        pending = np.flatnonzero(misses > slack)
        for rows in np.array_split(pending, len(pending) * count // (16 * _CHUNK) + 1):
            near = tree.query(points[rows], k=list(range(1, min(count, tree.n) + 1)))[1]
            trials = _inverted(cell, coordinates[near], points[rows, None])
            parts = np.split(trials, np.cumsum(cell.factors)[:-1], axis=-1)
            beyond = np.max(
                [np.maximum(-p.min(axis=-1), p.sum(axis=-1) - 1) for p in parts], axis=0
            )
            best = np.arange(len(rows)), np.nan_to_num(beyond, nan=np.inf).argmin(axis=1)
            cells[rows], local[rows], misses[rows] = near[best], trials[best], beyond[best]
    return cells, local, misses


def _inverted(cell: Cell, coordinates: Floats, points: Floats) -> Floats:
    """Gauss and Newton's iteration for the reference coordinates of points in their cells."""
    local = np.broadcast_to(cell.center[0], (*coordinates.shape[:-2], cell.dimension))
    affine = cell.order == 1 and len(cell.factors) == 1
    for step in range(1 if affine else 4):
        at = local if step else cell.center[0]
        jacobians = cell.slopes(at) @ coordinates
        gaps = points - (cell.shapes(at)[..., None, :] @ coordinates)[..., 0, :]
        metric = jacobians @ np.swapaxes(jacobians, -1, -2)
        damping = 1e-15 * np.trace(metric, axis1=-2, axis2=-1)[..., None, None] + 1e-300
        shift = np.linalg.solve(
            metric + damping * np.eye(cell.dimension), jacobians @ gaps[..., None]
        )
        local = np.clip(local + shift[..., 0], -2, 3)
    return local
