"""Matching a surface mesh to the bodies of a problem, and saying where it does not suit them."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from ellip_bem.analytic._base import MeshError, MeshWarning, place, warn
from ellip_bem.analytic._base.types import Floats
from ellip_bem.analytic._bodies.arrangement import facing_pairs
from ellip_bem.analytic._bodies.ellipsoids import Body
from ellip_bem.analytic._bodies.shapes.triangles import first_contact
from ellip_bem.analytic._interface.bodies import (
    chart_of,
    facets_of,
    is_ellipsoidal,
    rim_edges,
    surface_distances,
)

from .._cells.topology import mirrored, open_edges, pieces_of
from .._generate.nesting import Bodies, arranged_bodies, matching, refuse_crossing
from .._mesh import (
    Mesh,
    area_vectors,
    counted,
    edge_lengths,
    interface_name,
    single_group,
    triangle_sizes,
)
from .shape_fitting import fit_shapes, refuse_hole
from .surface_reading import read_nested, read_surface

# Lengths are fractions of the longest semi-axis.
_ON_SURFACE = 1e-5  # Files often keep six digits.
_DEEPEST_FACET = 0.15  # The coarsest standard meshes reach 0.07.
_LEAST_COVER = 0.8  # They hold 87% of the volume.
_EVIDENT = 1e-3
_NARROWEST_GAP = 0.1  # In edges. Between two spheres, NGSolve's estimate fails at 0.04.
_LARGEST_HOLE = 0.2  # A circle as long as the rim, over the area. A hemisphere has 0.5.


def fit_surfaces(mesh: Any, bodies: Bodies) -> list[Mesh]:
    """One mesh for each body, in the bodies' order, from anything that `read_surface` takes."""
    nested = arranged_bodies(bodies)
    if not all(is_ellipsoidal(body) for body in nested):
        return fit_shapes(read_nested(mesh, voids=True), nested)
    whole = read_surface(mesh)
    piece = pieces_of(whole.cells)
    if piece.max() + 1 != len(nested):
        raise MeshError(
            f"the mesh has {counted(piece.max() + 1, 'connected piece')} and the problem has "
            f"{counted(len(nested), 'surface')}; give one piece for each surface, joined along "
            "its seams, and leave out any outer boundary"
        )
    # Nested surfaces are in order of volume, whatever their unit of length.
    pieces = [whole.cells[piece == index] for index in range(len(nested))]
    pieces.sort(key=lambda cells: -abs(_enclosed_volume(whole.points[cells])))
    pieces = [pieces[k] for k in matching([whole.points[own[:, 0]] for own in pieces], nested)]
    surfaces = [
        _fitted(single_group(whole.points, cells, interface_name(index)), body)
        for index, (cells, body) in enumerate(zip(pieces, nested, strict=True))
    ]
    refuse_crossing(surfaces, nested, "refine both there, or give them the same triangulation")
    for surface, body in zip(surfaces, nested, strict=True):
        fault = _off_surface(surface, body) or _uncovered(surface, body)
        if fault:
            warn(f"the mesh {fault}; {_likely_cause(surface, body)}", MeshWarning)
    return surfaces


def warn_if_thin(meshes: Sequence[Mesh], bodies: Bodies) -> None:
    """Warn where facets are larger than the distance to the facets that face them."""
    nested = arranged_bodies(bodies)
    faults = []
    for index, (mesh, body) in enumerate(zip(meshes, nested, strict=True)):
        size = edge_lengths(mesh.corners).mean()
        if (across := thickness(body)) < size:
            faults.append(
                f"surface {index} is {across:.3g} thick and its edges are {size:.3g} long"
            )
    for i, j, _ in facing_pairs(nested):
        gap, size = min(
            _tightest_gap(meshes[j], nested[i]),
            _tightest_gap(meshes[i], nested[j]),
            key=lambda found: found[0] / found[1],
        )
        if gap < size:
            faults.append(
                f"the gap between surfaces {i} and {j} is {gap:.3g} where edges are {size:.3g} long"
            )
    if faults:
        warn(
            f"{'; '.join(faults)}. Boundary elements lose accuracy on a body or gap thinner than "
            "they are, so refine the mesh",
            MeshWarning,
        )


def thickness(body: Any) -> float:
    """Infinite for a sheet. A shape may be turned or bent, so that its `axes` do not show it."""
    if not body.closed:
        return np.inf
    if is_ellipsoidal(body):
        return 2 * min(body.axes)
    return min(2 * min(*body.axes, *body.equivalent_ellipsoid.axes), 6 * body.volume / body.area)


def warn_if_pieces_close(mesh: Mesh, body: Any) -> None:
    """Warn where the pieces of a shape are far closer than the mesh's edges are long."""
    if is_ellipsoidal(body) or not (pieces := pieces_of(chart_of(body).triangles)).any():
        return
    size = edge_lengths(mesh.corners).mean()
    labels = np.repeat(pieces, 3 * len(facets_of(body)) // len(pieces)).reshape(-1, 3)
    if len(contact := first_contact(facets_of(body), labels, _NARROWEST_GAP * size)):
        warn(
            f"the gap near {place(body.to_world(contact[0]))} is under {_NARROWEST_GAP:g} of the "
            f"edges, which are {size:.3g} long, so the error may be above its estimate; use "
            'method "bem"',
            MeshWarning,
        )


def warn_if_holed(bodies: Bodies) -> None:
    """Warn of a sheet whose rim is so short that it is more likely a solid with a hole."""
    for body in (one for one in arranged_bodies(bodies) if not (one.closed or is_ellipsoidal(one))):
        rim = body.to_world(rim_edges(body))  # type: ignore[arg-type]
        length = np.linalg.norm(np.diff(rim, axis=1), axis=2).sum()
        if length**2 / (4 * np.pi) < _LARGEST_HOLE * body.area:
            warn(
                f"{body} is open near {place(rim[0].mean(axis=0))}, so it is solved as a thin "
                "sheet with no inside; if it is a solid, close the hole",
                MeshWarning,
            )


def _tightest_gap(mesh: Mesh, other: Body) -> tuple[float, float]:
    """The distance to another body, and the mean edge, at the facet where their ratio is least."""
    gaps = surface_distances(other, mesh.points)[mesh.cells].min(axis=1)
    sizes = triangle_sizes(mesh)
    tightest = np.argmin(gaps / sizes)
    return gaps[tightest], sizes[tightest]


def _enclosed_volume(corners: Floats) -> float:
    return float(np.linalg.det(corners - corners.mean(axis=(0, 1))).sum() / 6)


def _fitted(surface: Mesh, body: Body) -> Mesh:
    """Refuse the wrong topology, and turn a disk's triangles to its +z."""
    if body.closed:
        refuse_hole(surface, body, "close it, since an ellipsoid needs a closed surface")
        return surface
    if not len(open_edges(surface.cells)):
        raise MeshError(f"the mesh of {body} is closed; mesh a disk as a single open sheet")
    vectors = area_vectors(surface.corners)
    total = vectors.sum(axis=0)
    folded = vectors @ total < 0
    if folded.any() and not _off_surface(surface, body):
        raise MeshError(
            f"the mesh of {body} folds over itself near {place(surface.centroids[folded][0])}; "
            "move the nodes so that no triangles overlap"
        )
    cells = mirrored(surface.cells, total @ np.array(body.rotation)[:, 2] < 0)
    return Mesh(surface.points, cells, surface.cell_type, surface.groups)


def _tolerance(points: Floats, body: Body) -> float:
    """How far from the body a node may be for no other reason than rounding."""
    with np.errstate(over="ignore"):
        precision = np.float32 if (points.astype(np.float32) == points).all() else np.float64
    return _ON_SURFACE * max(body.axes) + 2 * float(np.finfo(precision).eps) * np.abs(points).max()


def _off_surface(surface: Mesh, body: Body) -> str:
    distances = surface_distances(body, surface.points)
    if distances.max() <= _tolerance(surface.points, body):
        return ""
    return (
        f"does not lie on {body}: the node at {place(surface.points[distances.argmax()])} is "
        f"{distances.max():.3g} away ({100 * distances.max() / max(body.axes):.3g}% of the "
        "longest semi-axis)"
    )


def _uncovered(surface: Mesh, body: Body) -> str:
    size = max(body.axes)
    if body.closed:
        cover, measure = _enclosed_volume(surface.corners) / body.volume, "volume"
        short = surface_distances(body, surface.centroids).max() > _DEEPEST_FACET * size
    else:
        cover, measure = surface.measures.sum() / body.area, "area"
        ends = surface.points[open_edges(surface.cells)]
        short = (
            _rim_distances(ends.reshape(-1, 3), body).max() > _tolerance(surface.points, body)
            or _rim_distances(ends.mean(axis=1), body).max() > _DEEPEST_FACET * size
        )
    if short or cover < _LEAST_COVER:
        return f"does not cover {body}: it has {100 * cover:.4g}% of the {measure}"
    return ""


def _rim_distances(points: Floats, disk: Body) -> Floats:
    """Distances from points of a disk to its rim, to first order."""
    unit = disk.to_local(points)[:, :2] / disk.axes
    radii = np.linalg.norm(unit, axis=1)
    slopes = np.maximum(np.linalg.norm(unit / disk.axes, axis=1), 1 / max(disk.axes))
    return np.abs(1 - radii) / slopes


def _likely_cause(surface: Mesh, body: Body) -> str:
    """Compare the body with the ellipsoid or ellipse on which the nodes do lie."""
    outline = surface.points[np.unique(surface.cells if body.closed else open_edges(surface.cells))]
    quadric = _quadric_through(outline, len(body.axes))
    if quadric is None:
        return "check that it is the right file, and the whole of it"
    center, shape = quadric
    axes = np.sqrt(np.linalg.eigvalsh(shape)[::-1][: len(body.axes)])
    ratios = axes / sorted(body.axes, reverse=True)
    scale = ratios[0]
    causes = []
    if np.ptp(ratios) > _EVIDENT * scale:
        causes.append(f"its semi-axes are {place(axes)}")
        scale = 1.0
    else:
        if abs(scale - 1) > _ON_SURFACE:
            causes.append(f"it is {scale:.6g} times the body's size (another unit of length?)")
        if np.abs(shape / scale**2 - body.shape_matrix).max() > _EVIDENT * max(body.axes) ** 2:
            causes.append("its axes are swapped or turned")
    shift = min(np.linalg.norm(center - factor * np.array(body.center)) for factor in (1, scale))
    if shift > _ON_SURFACE * axes[0]:
        causes.append(f"it is shifted, with its centre at {place(center)}")
    return " and ".join(causes) or "refine it, and check that no part is missing"


def _quadric_through(points: Floats, dimension: int) -> tuple[Floats, Floats] | None:
    """The centre and shape matrix of the ellipsoid or plane ellipse through points, if any."""
    mean = points.mean(axis=0)
    whitened, spreads, directions = np.linalg.svd(points - mean, full_matrices=False)
    local, frame = whitened[:, :dimension], (directions.T * spreads)[:, :dimension]
    rows, columns = np.array(list(combinations_with_replacement(range(dimension), 2))).T
    terms = np.hstack([local[:, rows] * local[:, columns], local])
    coefficients, _, rank, _ = np.linalg.lstsq(terms, np.ones(len(points)))
    form = np.zeros((dimension, dimension))
    form[rows, columns] = coefficients[: len(rows)] / 2
    form += form.T
    misfit = np.abs(terms @ coefficients - 1).max()
    if rank < terms.shape[1] or misfit > _EVIDENT or np.linalg.eigvalsh(form)[0] <= 0:
        return None
    center = -np.linalg.solve(form, coefficients[len(rows) :]) / 2
    shape = np.linalg.inv(form) * (1 + center @ form @ center)
    world_center = mean + frame @ center
    world_center[np.abs(world_center) < _ON_SURFACE * np.abs(points - mean).max()] = 0
    return world_center, frame @ shape @ frame.T
