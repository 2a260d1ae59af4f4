"""Refinement sequences of tetrahedra in and around ellipsoids, and of triangles for ellipses."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from ellip_bem.analytic._base import InputError, LimitError, MeshError, place, validate
from ellip_bem.analytic._base.types import Floats, Integers
from ellip_bem.analytic._bodies.arrangement import envelope, innermost
from ellip_bem.analytic._bodies.ellipsoids import Body, Ellipse, Ellipsoid
from ellip_bem.analytic._interface.bodies import is_ellipsoidal

from .._cells.topology import EDGES, distinct_rows, with_midpoints
from .._jacobians import tangled
from .._mesh import (
    EXTERIOR,
    OUTER_BOUNDARY,
    PLURALS,
    Mesh,
    cell_type_of,
    interface_name,
    layer_name,
    stacked,
    without_unused,
)
from .boundaries import OUTER, Boundary, RegionMesh, cube_facets
from .nesting import Bodies, arranged_bodies
from .regions import Layout, layout_of
from .surface import MAX_LEVEL

MAX_CELLS = 5_000_000  # Keeps a mesh within a few GB.
_FEWEST_CELLS = {2: 32, 3: 48}  # At level 0, by dimension.
EXTERIORS = ("confocal", "sphere", "box")
EXTENT_RANGE = (1 + 1e-6, 1e6)


def volume_mesh(
    bodies: Bodies,
    level: int = 0,
    *,
    order: int = 1,
    exterior: Literal["confocal", "sphere", "box"] | None = "confocal",
    extent: float = 2.0,
    core: bool | Sequence[bool] = True,
) -> Mesh:
    """Conforming cells with positive Jacobians, and boundary nodes on the true surfaces.

    Parameters
    ----------
    bodies : Ellipsoid, Disk, Ellipse, or a sequence of them
        They may be nested, from the outermost in, or side by side.
        A disk is a sheet of facets inside the region around it. Ellipses get plane triangles.
    level : int
        Each level halves the cells' size, and has eight times as many (four, in the plane).
    order : 1 or 2
        Straight cells, or curved ones with a node on each edge. Those follow all the corners.
    exterior : "confocal", "sphere", "box" or None
        The shape of the outer boundary, about the outermost body's centre and along its axes.
        In the plane, "sphere" is a circle and "box" a square. For bodies side by side, a ball
        around them all stands for the outermost.
    extent : float
        How far the outer boundary reaches along that body's longest semi-axis, in units of it.
    core : bool, or one for each body
        Whether to mesh the inside of a body that holds no other. A conductor does not need it.

    Returns
    -------
    Mesh
        With regions `exterior`, `layer_0`, ... and facet groups `outer_boundary`, `interface_0`,
        ... whose normals point outward.
    """
    nested = arranged_bodies(bodies)
    for body in (body for body in nested if not is_ellipsoidal(body)):
        raise InputError(f"{body} has only surface meshes; volume meshes are for ellipsoids")
    level = validate.integer(level, "level", 0, MAX_LEVEL)
    order = validate.integer(order, "order", 1, 2)
    flags = core if isinstance(core, list | tuple) else [core] * len(nested)
    flags = [validate.flag(one, "core") for one in validate.entries(flags, "core", len(nested))]
    filled = [k for k in innermost(nested) if flags[k] and nested[k].closed]
    extent = validate.real(extent, "extent")
    frame = envelope(nested)
    region_names = [layer_name(index) for index in range(len(nested))]
    surface_names = [interface_name(index) for index in range(len(nested))]
    if exterior is not None:
        shape = validate.choice(exterior, "exterior", EXTERIORS)
        nested = (_enclosure(frame, shape, extent), *nested)
        filled = [k + 1 for k in filled]
        region_names.insert(0, EXTERIOR)
        surface_names.insert(0, OUTER_BOUNDARY)
    elif frame is not nested[0]:
        raise InputError("exterior is None, but no body holds the others; give an exterior")
    if len(nested) == 1 and not filled:
        raise InputError(
            f"exterior is None and the inside of {frame} is empty or left out, so there is "
            "nothing to mesh; give an exterior"
        )
    _check_count(_FEWEST_CELLS[frame.dimension], level, frame.dimension, "at least ")
    layout = layout_of(nested, frame, order, box=exterior == "box", filled=filled)
    coarse_count = sum(part.coarse_cell_count for parts in layout.regions for part in parts)
    _check_count(coarse_count, level, frame.dimension)
    points, regions, surfaces = _assembled(layout, level, order)
    cells, groups = stacked({region_names[k]: own for k, own in regions.items()})
    facets, facet_groups = stacked(dict(zip(surface_names, surfaces, strict=True)))
    points, cells, facets = without_unused(points, cells, facets)
    if order == 2:
        points, cells, facets = _corners_first(points, cells, facets)
    points = frame.to_world(points * max(frame.axes))
    bad = tangled(points, cells)
    if bad.any():
        raise MeshError(
            f"a cell near {place(points[cells[bad][0, 0]])} is tangled at level {level}; try "
            "another level, widen any narrow gap there, or move the body nearer to the origin"
        )
    return Mesh(points, cells, cell_type_of(cells, frame.dimension), groups, facets, facet_groups)


def _corners_first(
    points: Floats, cells: Integers, facets: Integers
) -> tuple[Floats, Integers, Integers]:
    """Then the edges' nodes, in the order of their ends. scikit-fem numbers unknowns so too."""
    corners = points.shape[1] + 1
    ends = np.column_stack([np.full(len(points), -1), np.arange(len(points))])
    for column, edge in enumerate(EDGES[corners], corners):
        ends[cells[:, column]] = np.sort(cells[:, edge], axis=1)
    order = np.lexsort(ends.T[::-1])
    numbers = np.argsort(order)
    return points[order], numbers[cells], numbers[facets]


def _enclosure(body: Body, shape: str, extent: float) -> Body:
    """The outer boundary; for a box, the sphere that touches its faces."""
    if not EXTENT_RANGE[0] <= extent <= EXTENT_RANGE[1]:
        raise InputError(
            f"extent is {extent}; give a multiple of the longest semi-axis from "
            f"{EXTENT_RANGE[0]} to {EXTENT_RANGE[1]:g}"
        )
    longest = max(body.axes)
    if shape == "confocal":
        return body.confocal((extent**2 - 1) * longest**2)
    ball: Any = Ellipsoid if body.dimension == 3 else Ellipse
    return ball(*[extent * longest] * body.dimension, center=body.center, rotation=body.rotation)


def _check_count(coarse_count: int, level: int, dimension: int, qualifier: str = "") -> None:
    count = coarse_count * 2 ** (dimension * level)
    if count > MAX_CELLS:
        raise LimitError(
            f"level {level} needs {qualifier}{count:,} {PLURALS[dimension]} and the limit "
            f"is {MAX_CELLS:,}; choose a lower level"
        )


def _assembled(
    layout: Layout, level: int, order: int
) -> tuple[Floats, dict[int, Integers], list[Integers]]:
    """The points, the cells inside each boundary, and the facets on each.

    Nodes are gathered region by region. Those with one label on one boundary become the first.
    """
    points, rows, keys, numbers = list[Floats](), [], [], dict[Boundary, int]()

    def added(mesh: RegionMesh, walls: dict[float, Boundary]) -> Integers:
        start = sum(map(len, points))
        points.append(mesh.points)
        for side, boundary in walls.items():
            own = np.flatnonzero(mesh.sides == side)
            labels, number = mesh.labels[own], numbers.setdefault(boundary, len(numbers))
            if boundary.is_flat:
                labels[:, 2] = np.abs(labels[:, 2])
            rows.append(start + own)
            keys.append(np.column_stack([labels, np.full(len(own), number)]))
        return start + mesh.cells

    regions = {
        index: np.vstack([added(part.mesh(level, order), part.walls) for part in parts])
        for index, parts in enumerate(layout.regions)
        if parts
    }
    labels, facets = cube_facets(layout.fineness + level, len(layout.boundaries[0].center))
    if order == 2:
        labels, facets = with_midpoints(labels, facets)
    upper_half, sides = facets[labels[facets, -1].sum(axis=1) > 0], np.full(len(labels), OUTER)
    surfaces = []
    for boundary in layout.boundaries:
        own = upper_half if boundary.is_flat else facets
        surfaces.append(
            added(RegionMesh(boundary.at(labels), own, labels, sides), {OUTER: boundary})
        )
    merged, attached = np.arange(sum(map(len, points))), np.concatenate(rows)
    first, which = distinct_rows(np.vstack(keys))
    merged[attached] = attached[first][which]
    cells = {index: merged[own] for index, own in regions.items()}
    return np.vstack(points), cells, [merged[own] for own in surfaces]
