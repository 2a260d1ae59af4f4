"""Closed curves in a user's mesh: as a polygon, or as the mesh of a problem's interfaces."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ellip_bem.analytic._base import InputError, MeshWarning, assign, place, validate, warn
from ellip_bem.analytic._base.types import ArrayLike, Integers, Values
from ellip_bem.analytic._bodies.ellipsoids import Body
from ellip_bem.analytic._bodies.shapes.polygon import TOUCHING, Polygon
from ellip_bem.analytic._bodies.shapes.segments import as_complex, as_rows, contact_of, signed_area
from ellip_bem.analytic._interface.bodies import is_ellipsoidal, surface_distances

from .._cells.topology import components
from .._formats.from_meshio import cell_named
from .._generate.nesting import matching
from .._generate.outlines import refuse_crossed_loops
from .._mesh import counted
from .sources import Source, load

_ON_SURFACE = 1e-5  # Of a body's size. Files often keep six digits.
_LEAST_COVER = 0.8  # Of an ellipse's area: a hexagon holds 83%.


def read_polygon(
    source: Any, *, scale: float = 1, center: ArrayLike | None = None, rotation: Any = None
) -> Polygon:
    """The cross-section of a cylinder, from one closed curve in a plane z = constant.

    Parameters
    ----------
    source : path, meshio.Mesh or Mesh
        Its lines, in any order and direction; or if it has plane cells, the outline of those.
        A curved line becomes the straight ones between its nodes.
    scale : float
        Multiplies the coordinates.
    center : (2,), optional
        Where to put the centroid. By default it stays where the source has it.
    rotation : (2, 2) or SciPy Rotation about z, optional
        About the centroid.

    Returns
    -------
    Polygon

    Raises
    ------
    MeshError
        With the place, if the curve is open, branches or crosses itself.
    """
    scale, given = validate.positive(scale, "scale"), load(source, 2)
    first, *others = _loops(given, _outline(given) if _plane_blocks(given) else _lines(given))
    if others:
        raise given.error(
            f"has {len(others) + 1} closed curves; save each in a file of its own, and give nested "
            "ones as layers"
        )
    try:
        Polygon(as_rows(first) * scale)
    except InputError as error:
        raise given.error(f"is no cross-section: {error}") from None
    body = Polygon(as_rows(first) * scale, center=center, rotation=rotation)
    assign(body, path=Path(source).resolve() if isinstance(source, str | os.PathLike) else None)
    return body


def holds_only_lines(source: Any) -> bool:
    """Whether a mesh is a curve."""
    blocks = load(source, 2).blocks
    return bool(blocks) and all(name.startswith("line") for name in blocks)


def fit_outlines(mesh: Any, bodies: Sequence[Body]) -> list[Values]:
    """The nodes along each of some bodies in the plane, anticlockwise."""
    given = load(mesh, 2)
    loops = _loops(given, _lines(given))
    if len(loops) != len(bodies):
        raise given.error(
            f"has {counted(len(loops), 'closed curve')} and the problem has "
            f"{counted(len(bodies), 'surface')}; give one for each, and no outer boundary"
        )
    loops = [loops[k] for k in matching(list(map(as_rows, loops)), bodies)]
    for loop, body in zip(loops, bodies, strict=True):
        if (point := contact_of(loop, None, 0.0)) is not None:
            raise given.error(f"crosses itself near {place(point)}; mend the lines there")
        distances, cover = surface_distances(body, as_rows(loop)), signed_area(loop) / body.volume
        if distances.max() > _ON_SURFACE * (max(body.axes) + np.abs(body.center).max()):
            worst = as_rows(loop)[distances.argmax()]
            fault = f"the node at {place(worst)} is {distances.max():.3g} away"
        elif abs(cover - 1) > (1 - _LEAST_COVER if is_ellipsoidal(body) else 10 * _ON_SURFACE):
            fault = f"it holds {100 * cover:.5g}% of the area"
        else:
            continue
        cure = "check the file and its unit of length, and put a node at each corner"
        warn(f"the mesh does not lie on {body}: {fault}; {cure}", MeshWarning)
    refuse_crossed_loops(loops, bodies, "refine both there")
    return loops


def _plane_blocks(given: Source) -> list[tuple[str, Integers]]:
    return [(name, one.nodes) for name, one in given.blocks.items() if not name.startswith("line")]


def _chained(nodes: Integers) -> Integers:
    """Straight lines along those of any order, whose two ends come first."""
    path = nodes[:, [0, *range(2, nodes.shape[1]), 1]]
    return np.stack([path[:, :-1], path[:, 1:]], axis=2).reshape(-1, 2)


def _lines(given: Source) -> Integers:
    found = [_chained(one.nodes) for name, one in given.blocks.items() if name.startswith("line")]
    if not found:
        raise given.error("has no lines; mesh the closed curve itself, and save those cells")
    return np.unique(np.sort(_joined(given, np.vstack(found)), axis=1), axis=0)


def _outline(given: Source) -> Integers:
    """The edges that only one plane cell has."""
    edges = []
    for name, nodes in _plane_blocks(given):
        if name.startswith("polygon"):
            edges.append(np.stack([nodes, np.roll(nodes, -1, axis=1)], axis=2).reshape(-1, 2))
        elif (cell := cell_named(name, nodes.shape[1])) and cell.dimension == 2:
            edges += [_chained(nodes[:, columns]) for _, columns in cell.faces]
        else:
            raise given.error("has solid cells; give a mesh of the cross-section, in the plane")
    every = np.sort(_joined(given, np.vstack(edges)), axis=1)
    distinct, counts = np.unique(every, axis=0, return_counts=True)
    return distinct[counts == 1]


def _joined(given: Source, lines: Integers) -> Integers:
    """With one number for the nodes at one place, and no line of zero length."""
    from scipy.spatial import KDTree

    used, numbers = np.unique(lines, return_inverse=True)
    points = given.points[used]
    size = np.ptp(points, axis=0).max()
    if np.ptp(points[:, 2]) > _ON_SURFACE * size:
        raise given.error(
            f"has z from {points[:, 2].min():.3g} to {points[:, 2].max():.3g}; turn the "
            "cross-section into the plane of x and y"
        )
    points, which = np.unique(points, axis=0, return_inverse=True)
    pairs = KDTree(points).query_pairs(TOUCHING * size, output_type="ndarray")
    labels = components(len(points), pairs)[which.ravel()]
    lines = used[np.unique(labels, return_index=True)[1]][labels][numbers.reshape(-1, 2)]
    return lines[lines[:, 0] != lines[:, 1]]


def _loops(given: Source, lines: Integers) -> list[Values]:
    """Anticlockwise, from the largest in area to the smallest."""
    beside: dict[int, list[int]] = {}
    for start, end in [*lines.tolist(), *lines[:, ::-1].tolist()]:
        beside.setdefault(start, []).append(end)
    if not beside:
        raise given.error("has no curve of any length; check that it is the right file")
    for node, others in beside.items():
        if len(others) != 2:
            fault, cure = ("ends", "close it") if len(others) < 2 else ("branches", "keep one way")
            raise given.error(
                f"has a curve that {fault} at {place(given.points[node, :2])}; {cure}"
            )
    loops = []
    while beside:
        path = [min(beside)]
        while ahead := [node for node in beside.pop(path[-1]) if node in beside]:
            path.append(ahead[0])
        loop = as_complex(given.points[path])
        loops.append(loop if signed_area(loop) > 0 else np.roll(loop[::-1], 1))
    return sorted(loops, key=signed_area, reverse=True)
