"""Matching a given surface mesh to bodies of any shape."""

from collections.abc import Sequence

import numpy as np

from ellip_bem.analytic._base import MeshError, MeshWarning, place, warn
from ellip_bem.analytic._base.types import Integers
from ellip_bem.analytic._bodies.ellipsoids import Body
from ellip_bem.analytic._bodies.shapes.standard import as_shape
from ellip_bem.analytic._bodies.shapes.triangles import nearest_on
from ellip_bem.analytic._interface.bodies import (
    chart_of,
    facets_of,
    outer_radius,
    part_names,
    surface_distances,
)

from .._cells.topology import open_edges, pieces_of
from .._generate.graded import refuse_contact
from .._mesh import Mesh, counted, single_group
from .body_reading import facing_out

_SAMPLE = 500
_ON_SURFACE = 1e-4  # Of the body's radius.
_LEAST_COVER = 0.8


def fit_shapes(whole: Mesh, bodies: Sequence[Body]) -> list[Mesh]:
    """One mesh for each body, of the pieces nearest to it. Its groups are the body's conductors."""
    pieces = pieces_of(whole.cells)
    nodes = whole.points[whole.cells[np.unique(pieces, return_index=True)[1], 0]]
    owners = np.argmin([surface_distances(body, nodes) for body in bodies], axis=0)[pieces]
    surfaces = [_fitted(whole, owners == index, body) for index, body in enumerate(bodies)]
    refuse_contact(surfaces, bodies, "refine both there")
    return surfaces


def refuse_hole(surface: Mesh, body: Body, cure: str) -> None:
    """Raise if the mesh of a closed body is open."""
    if len(rim := open_edges(surface.cells)):
        raise MeshError(
            f"the mesh of {body} has a hole: {counted(len(rim), 'open edge')}, one near "
            f"{place(surface.points[rim[0]].mean(axis=0))}; {cure}"
        )


def _fitted(whole: Mesh, rows: np.ndarray, body: Body) -> Mesh:
    if not rows.any():
        raise MeshError(f"no piece of the mesh lies on {body}; give one for each surface")
    surface = single_group(whole.points, whole.cells[rows], "surface")
    if body.closed:
        refuse_hole(surface, body, "close it")
    sample = surface.points[:: len(surface.points) // _SAMPLE + 1]
    distances, cover = surface_distances(body, sample), surface.measures.sum() / body.area
    if distances.max() > _ON_SURFACE * outer_radius(body) or cover < _LEAST_COVER:
        warn(
            f"the mesh does not lie on {body}, or does not cover it: it has {cover:.0%} of the "
            f"area, and the node at {place(sample[distances.argmax()])} is {distances.max():.3g} "
            "away; check its unit of length and its place",
            MeshWarning,
        )
    pieces = pieces_of(surface.cells)
    groups = _conductors(surface, pieces, body)
    return Mesh(surface.points, facing_out(surface, pieces)[0], "triangle", groups)


def _conductors(surface: Mesh, pieces: Integers, body: Body) -> dict[str, Integers]:
    shape, first = as_shape(body), np.unique(pieces, return_index=True)[1]
    facets, parts = facets_of(shape), chart_of(shape).labels
    found = nearest_on(facets, shape.to_local(surface.centroids[first]))[0]
    labels = parts[found // (len(facets) // len(parts))][pieces]
    groups = {name: np.flatnonzero(labels == k) for k, name in enumerate(part_names(shape))}
    for name in (name for name, rows in groups.items() if not len(rows)):
        raise MeshError(f"no piece of the mesh lies on the part {name!r} of {body}; mesh it too")
    return groups
