"""The error of a solver's field, by quadrature of its cells' own interpolant."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..analytic._base import InputError, MeshWarning, place, warn
from ..analytic._base.types import Floats, Integers, Side, Values
from ..analytic._bodies.surface_points import REACH
from ..meshes._cells.reference import stretch
from ..meshes._mesh import interface_name
from .convergence import relative
from .field import Block, Data
from .placement import Placement, region_name
from .sides import cell_sides
from .target import Target

POINTS_AT_ONCE = 2**17


class Piece(NamedTuple):
    """Cells to be judged. Each stands for an interface, or for none (-1) and lies in a region.

    `sides` are those of `cell_sides`, for solid cells and a field that jumps at interfaces.
    """

    block: Block
    interfaces: Integers
    regions: Integers
    sides: Integers | None = None


class OffSurfaceError(InputError):
    """Boundary data at places far from every interface."""


def pieces_of(data: Data, target: Target, placement: Placement) -> list[Piece]:
    """The cells of highest dimension, or for boundary data those on the interfaces."""
    space = data.points.shape[1]
    top = max((block.cell.dimension for block in data.blocks), default=0)
    if top == space and not target.info.on_surface:
        if target.interface is not None:
            raise InputError(
                f"{data.name} holds {target.quantity} in a volume; leave out interface"
            )
        solids = [block for block in data.blocks if block.cell.dimension == space]
        return [
            Piece(b, np.full(len(b.nodes), -1), regions, sides if target.info.singular else None)
            for b, (regions, sides) in zip(solids, cell_sides(solids, placement), strict=True)
        ]
    blocks = [block for block in data.blocks if block.cell.dimension == min(top, space - 1)]
    if top == space and data.nodal is not None:
        blocks = boundary_blocks(data, placement, target.side)
    pieces = []
    for block in blocks:
        interfaces = placement.cell_interfaces(block.cell, block.nodes)
        if target.info.on_surface and top < space:
            require_near(
                placement, np.unique(block.nodes[:, : block.cell.corner_count]), data.name, True
            )
            interfaces = placement.nearest[block.nodes[:, 0]]
        wanted = (interfaces >= 0) | (not target.info.on_surface)
        if target.interface is not None:
            wanted = interfaces == target.interface
        block = block.take(wanted)
        pieces.append(
            Piece(block, interfaces[wanted], placement.cell_regions(block.cell, block.nodes)[0])
        )
    if data.blocks and not any(len(piece.regions) for piece in pieces):
        raise OffSurfaceError(
            f"{data.name} has no cells with values on the interface, where {target.quantity} is "
            "defined; write the boundary's cells, or check another quantity"
        )
    return [piece for piece in pieces if len(piece.regions)]


def boundary_blocks(data: Data, placement: Placement, side: Side = "outside") -> list[Block]:
    """The faces of the solid cells that lie on interfaces; of two, that of the cell on `side`."""
    solids = [(b.cell, b.nodes) for b in data.blocks if b.cell.dimension == data.points.shape[1]]
    return [Block(*faces) for faces in placement.interface_faces(solids, side)]


def require_near(placement: Placement, rows: Integers, name: str, nodes: bool) -> None:
    """Refuse points far from the interfaces, and warn of nodes that are merely off them."""
    worst = rows[placement.distance[rows].argmax()]
    fault = (
        f"{name}: the point {place(placement.points[worst])} is {placement.distance[worst]:.3g} "
        "times the longest semi-axis away from the surface"
    )
    if placement.distance[worst] > REACH:
        raise OffSurfaceError(
            f"{fault}, where boundary data are defined; check the body and the mesh"
        )
    if nodes and placement.on[worst] < 0:
        warn(f"{fault}; the exact values are those of the nearest surface points", MeshWarning)


class Batch(NamedTuple):
    """Quadrature points of some cells, with leading axes (cell, point)."""

    points: Floats
    weights: Floats
    values: Values
    interfaces: Integers
    regions: Integers
    sides: Integers | None = None


def batches(data: Data, pieces: list[Piece], gradient: bool = False) -> Iterator[Batch]:
    """The interpolant, or its gradient in solid cells, a bounded number of points at a time."""
    for piece in pieces:
        cell = piece.block.cell
        local, weights = cell.rule
        size = max(POINTS_AT_ONCE // len(weights), 1)
        for start in range(0, len(piece.regions), size):
            rows = slice(start, start + size)
            block = piece.block.take(rows)
            coordinates = data.points[block.nodes]
            jacobians = cell.jacobians(coordinates, local)
            if gradient:
                assert data.nodal is not None
                slopes = np.einsum("qik,ck->cqi", cell.slopes(local), data.nodal[block.nodes])
                values = (np.linalg.inv(jacobians) @ slopes[..., None])[..., 0]
            else:
                values = data.values_in(block, local)
            points = cell.interpolate(coordinates, local)
            yield Batch(
                points,
                stretch(jacobians) * weights,
                values,
                piece.interfaces[rows],
                piece.regions[rows],
                None if piece.sides is None else piece.sides[rows],
            )


def bare_batches(data: Data, target: Target, placement: Placement) -> Iterator[Batch]:
    """Each bare point as a cell of unit weight."""
    assert data.nodal is not None
    for start in range(0, len(data.points), POINTS_AT_ONCE):
        points, values = (
            array[start : start + POINTS_AT_ONCE] for array in (data.points, data.nodal)
        )
        places = target.interfaces_of(points), placement.regions(points)
        yield Batch(points[:, None], np.ones((len(points), 1)), values[:, None], *places)


def moduli(values: Values, vector: bool) -> Floats:
    """The size of each scalar or vector."""
    sizes = np.abs(values)
    return np.sqrt(np.einsum("...i,...i->...", sizes, sizes)) if vector else sizes


@dataclass(frozen=True)
class Norms:
    """Integrals over each cell, and the worst point. `labels` are regions, or -1 - interface."""

    centers: Floats
    labels: Integers
    measures: Floats
    error_squares: Floats
    exact_squares: Floats
    worst_error: float
    worst_place: Floats
    largest_exact: float

    @property
    def cell_errors(self) -> Floats:
        """The RMS error of each cell."""
        return np.sqrt(self.error_squares / np.where(self.measures > 0, self.measures, 1))

    def error(self, scale: float, rows: slice | Values = slice(None)) -> float:
        """The relative L2 error, over all cells or some."""
        error, exact, measure = (
            np.sqrt(a[rows].sum()) for a in (self.error_squares, self.exact_squares, self.measures)
        )
        return relative(error, exact, scale * measure)

    def by_region(self, scale: float) -> dict[str, float]:
        """The relative L2 error in each region or on each interface."""
        labels = sorted(np.unique(self.labels).tolist(), key=abs)
        names = [
            region_name(label) if label >= 0 else interface_name(-1 - label) for label in labels
        ]
        return {
            name: self.error(scale, self.labels == label)
            for name, label in zip(names, labels, strict=True)
        }


def integrate(
    stream: Iterator[Batch],
    exact: Callable[[Floats, Integers], Values],
    emphasis: Callable[[Floats, Integers], Floats] | None = None,
) -> Norms:
    """Compare each batch with `exact(points, interfaces)`."""
    columns, worst, place, largest = [], -1.0, np.zeros(0), 0.0
    for batch in stream:
        points = batch.points.reshape(batch.weights.size, -1)
        interfaces = np.repeat(batch.interfaces, batch.weights.shape[1])
        vector = batch.values.ndim == 3
        factor = (
            emphasis(points, interfaces).reshape(batch.weights.shape) if emphasis else np.ones(1)
        )
        expected = exact(points, interfaces).reshape(batch.values.shape)
        with np.errstate(invalid="ignore", over="ignore"):
            # Where the exact field is infinite (a rim, a source) there is nothing to compare.
            sizes = moduli(expected, vector) * factor
            regular = np.isfinite(sizes)
            sizes = np.where(regular, sizes, 0)
            errors = np.where(regular, moduli(batch.values - expected, vector) * factor, 0)
            errors[np.isnan(errors)] = np.inf
            squares = [(batch.weights * part**2).sum(axis=1) for part in (errors, sizes)]
        if errors.max() > worst:
            worst, place = float(errors.max()), points[errors.argmax()].copy()
        largest = max(largest, float(sizes.max()))
        labels = np.where(batch.interfaces < 0, batch.regions, -1 - batch.interfaces)
        columns.append(
            (batch.points.mean(axis=1), labels, (batch.weights * regular).sum(axis=1), *squares)
        )
    centers, labels, measures, error_squares, exact_squares = map(
        np.concatenate, zip(*columns, strict=True)
    )
    return Norms(centers, labels, measures, error_squares, exact_squares, worst, place, largest)
