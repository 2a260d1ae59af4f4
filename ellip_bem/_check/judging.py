"""Judging one result: its errors in the cells, and at the sites where its values are stored."""

import math
from dataclasses import dataclass, field

import numpy as np

from ellip_bem.analytic._base import place

from .._measure.convergence import ROUNDING_LEVEL, relative
from .._measure.field import Block, Data
from .._measure.freedom import standardised
from .._measure.norms import (
    Batch,
    Norms,
    OffSurfaceError,
    Piece,
    bare_batches,
    batches,
    integrate,
    moduli,
    pieces_of,
    require_near,
)
from .._measure.placement import Placement
from .._measure.precision import relative_rounding
from .._measure.sides import on_own_side
from .._measure.sites import Sample, Sites, compared, site_measures, sites_of
from .._measure.target import Target
from .._reports.records import Hint
from ..analytic._base import MeshError, MeshWarning, warn
from ..analytic._base.types import Floats, Values
from ..meshes._cells.reference import folded
from .geometry import Faceting
from .mistakes.placed_body import misplaced_surface


@dataclass(frozen=True)
class Judgement:
    """What one result came to. If it has a `fault`, its error is infinite."""

    data: Data
    count: int  # of cells, or of bare points
    dimension: int  # of those cells
    measure: float
    error: float = math.inf
    max_error: float = math.inf
    max_at: Floats | None = None
    regions: dict[str, float] = field(default_factory=dict)
    geometry_error: float | None = None
    hints: list[Hint] = field(default_factory=list)
    fault: str = ""
    rounding: float = 0.0  # Relative, of the stored values.
    pieces: list[Piece] = field(default_factory=list)
    norms: Norms | None = None
    placement: Placement | None = None
    sample: Sample | None = None
    stored: Values | None = None  # The values at all sites, in the solver's order.
    target: Target | None = None  # Of a multiple mode, it is the mixture that these data show.

    @property
    def settled(self) -> bool:
        """Whether the error is no more than the rounding of the values."""
        return self.error <= max(ROUNDING_LEVEL, 2 * self.rounding)


def judge(data: Data, target: Target, faceting: Faceting | None = None) -> Judgement:
    """Compare a result with the exact field."""
    placement = Placement(target.problem.bodies, data.points)
    try:
        pieces = _placed(data, target, placement)
    except OffSurfaceError as error:
        if hints := misplaced_surface(data, target):
            count = sum(len(block.nodes) for block in data.blocks) or len(data.points)
            return Judgement(
                data, count, data.points.shape[1] - 1, 0.0, hints=hints, fault=str(error)
            )
        raise
    data, pieces, target = standardised(data, pieces, target, placement)
    stream = batches(data, pieces) if pieces else bare_batches(data, target, placement)
    norms = integrate(
        (_on_own_side(batch, placement) for batch in stream), target.at, target.emphasis
    )
    if not norms.measures.sum() > 0:
        raise MeshError(
            f"{data.name} has no cell of any size where the exact field is finite; check its points"
        )
    dimension = pieces[0].block.cell.dimension if pieces else 0
    measure = float(norms.measures.sum())
    sites = sites_of(data, pieces, target, placement)
    if fault := _missing_values(sites, target, data):
        return Judgement(data, len(norms.labels), dimension, measure, fault=fault)
    sample, errors = compared(sites, site_measures(data, pieces, norms.measures), target)
    # Quadrature points alone would blur a single wrong node.
    worst, where = norms.worst_error, norms.worst_place
    if errors.max(initial=-1) > worst:
        worst, where = float(errors.max()), sample.points[errors.argmax()]
    return Judgement(
        data,
        len(norms.labels),
        dimension,
        measure,
        error=norms.error(target.scale),
        max_error=relative(worst, norms.largest_exact, target.scale),
        max_at=where,
        regions=norms.by_region(target.scale),
        geometry_error=faceting.error(data, placement, norms) if faceting and pieces else None,
        rounding=relative_rounding(sites.values),
        pieces=pieces,
        norms=norms,
        placement=placement,
        sample=sample,
        stored=sites.values,
        target=target,
    )


def degree_of(judgement: Judgement) -> int:
    """The lowest degree of polynomial that holds the data on every cell."""
    data = judgement.data
    if data.nodal is None or not judgement.pieces:
        return 0
    block = judgement.pieces[0].block
    values = data.nodal[block.nodes[:: len(block.nodes) // 200 + 1]]
    corners = values[:, : block.cell.corner_count]
    linear = block.cell.linear.interpolate(corners, block.cell.nodes)
    noise = (1e-12 + 4 * judgement.rounding) * np.abs(values).max()
    if np.abs(values - values[:, :1]).max() <= noise:
        return 0
    return 1 if np.abs(values - linear).max() <= noise else max(block.cell.order, 2)


def _on_own_side(batch: Batch, placement: Placement) -> Batch:
    if batch.sides is None:
        return batch
    return batch._replace(points=on_own_side(batch.points, batch.sides, placement.bodies))


def _placed(data: Data, target: Target, placement: Placement) -> list[Piece]:
    if target.info.on_surface:
        sizes = (
            np.linalg.norm(np.ptp(data.points, axis=0)),
            min(max(b.axes) for b in placement.bodies),
        )
        # Coordinates in too large a unit make a speck, which may well lie on a disk.
        if sizes[0] < 0.3 * sizes[1] and misplaced_surface(data, target):
            raise OffSurfaceError(f"{data.name} spans {sizes[0]:.3g}, far less than the body")
    everything = np.arange(len(data.points))
    if not data.blocks and (target.info.on_surface or target.interface is not None):
        require_near(placement, everything, data.name, nodes=False)
        if target.interface is None:
            placement.require_clear(data.name)
    elif not data.blocks and target.info.singular:
        _warn_if_beneath(data, target, placement)
    pieces = pieces_of(data, target, placement)
    for piece in pieces:
        _warn_if_folded(data, piece.block.take(slice(None, None, len(piece.regions) // 5000 + 1)))
    return pieces


def _warn_if_beneath(data: Data, target: Target, placement: Placement) -> None:
    """Centroids of facets lie just inside the true surface, where a field may be quite another."""
    across = (target.strays(data.points, placement.nearest) >= 0) & (placement.rounded < 0)
    if placement.distance.max() < 0.1 and across.mean() > 0.5:
        warn(
            f"{data.name}: the points lie just {target.other_side} the surface, and are judged "
            f"there; if they stand for its {target.side}, give the interface option",
            MeshWarning,
        )


def _warn_if_folded(data: Data, block: Block) -> None:
    coordinates = data.points[block.nodes]
    bad = folded(block.cell.jacobians(coordinates, block.cell.rule[0]))
    if not bad.any():
        return
    # A wrong order of nodes spoils most cells. A mesher that curves the boundary spoils a few.
    cause = (
        "check that their nodes are in the format's order"
        if bad.mean() > 0.2 or block.cell.order == 1
        else "the mesher bent them until their Jacobians change sign, which may add to the "
        "solver's error there; refine or optimise the mesh"
    )
    warn(
        f"{data.name}: {bad.mean():.1%} of the {block.cell.name} cells are folded, one near "
        f"{place(coordinates[bad][0, 0])}; {cause}",
        MeshWarning,
    )


def _missing_values(sites: Sites, target: Target, data: Data) -> str:
    bad = ~np.isfinite(moduli(sites.values, target.info.vector))
    if not bad.any():
        return ""
    return (
        f"{data.name}: {bad.sum():,} of the {len(bad):,} values of {data.field} are NaN or "
        f"infinite, the first at {sites.points[bad][0].tolist()}"
    )
