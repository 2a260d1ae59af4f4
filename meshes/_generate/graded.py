"""Meshes of any shape, graded toward its sharp edges, rims and corners.

Every coarse triangle is cut into n^2. With t the share of a node's barycentric coordinates that
belongs to plain vertices, t becomes t^strength, which crowds rows toward an edge; the distance from
a corner is squared likewise. Both depend only on the vertices, so neighbours stay conforming.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ellip_bem.analytic._base.types import Floats, Integers
from ellip_bem.analytic._bodies.arrangement import facing_pairs
from ellip_bem.analytic._bodies.ellipsoids import Body
from ellip_bem.analytic._bodies.shapes.chart import lattice
from ellip_bem.analytic._bodies.shapes.nesting import contact_between
from ellip_bem.analytic._bodies.shapes.standard import as_shape
from ellip_bem.analytic._interface.bodies import embedded, has_flat_faces, part_names

from .._cells.topology import distinct_rows
from .._mesh import Mesh
from .features import CORNER, PLAIN, coarse_chart, folds
from .nesting import crossing

# Beside an edge of a cube, or a rim, this restores the order 3 of a smooth polyhedral problem.
STRENGTH = 3.0
# Rows thinner than the sagitta of a curved edge's chords would fold over.
_CURVED_STRENGTH = 2.0


class Graded(NamedTuple):
    """A mesh, whose groups are the body's conductors, and its cells' places in the chart."""

    mesh: Mesh
    parameters: Floats


def graded_count(body: Body, divisions: int, strength: float = STRENGTH) -> int:
    """The number of triangles that `graded_surface` would make."""
    return len(coarse_chart(as_shape(body), strength > 1).triangles) * divisions**2


def graded_surface(body: Body, divisions: int, strength: float = STRENGTH) -> Graded:
    """Each side of the coarsest mesh in that many parts. A `strength` of 1 makes them equal."""
    shape = as_shape(body)
    coarse, (counts, cells) = coarse_chart(shape, strength > 1), lattice(divisions)
    ranks = coarse.ranks[coarse.triangles][:, None]
    for power in [strength] if has_flat_faces(shape) else [min(strength, _CURVED_STRENGTH), 1.5, 1]:
        nodes = _crowded(counts / divisions, ranks, power) @ coarse.parameters
        parameters = nodes[:, cells].reshape(-1, *coarse.parameters.shape[1:])
        if not folds(shape, parameters):
            break
    keys = np.where(counts > 0, coarse.triangles[:, None] * (divisions + 1) + counts, -1)
    first, numbers = distinct_rows(np.sort(keys, axis=2).reshape(-1, 3))
    points = shape.to_world(embedded(shape, nodes.reshape(-1, nodes.shape[2])[first]))
    triangles = numbers.reshape(len(nodes), -1)[:, cells].reshape(-1, 3)
    labels = np.repeat(coarse.labels, len(cells))
    groups = {name: np.flatnonzero(labels == k) for k, name in enumerate(part_names(shape))}
    return Graded(Mesh(points, triangles, "triangle", groups), parameters)


def graded_surfaces(bodies: Sequence[Body], divisions: int, strength: float) -> list[Mesh]:
    """One mesh for each of a problem's bodies."""
    surfaces = [graded_surface(body, divisions, strength).mesh for body in bodies]
    refuse_contact(surfaces, bodies, "they are too coarse for the gap: raise the level")
    return surfaces


def refuse_contact(surfaces: Sequence[Mesh], bodies: Sequence[Body], cure: str) -> None:
    """Raise if the facets of one surface cross or touch those of one that faces it."""
    for i, j, nested in facing_pairs(bodies):
        if (contact := contact_between(surfaces[i].corners, surfaces[j].corners)) is not None:
            raise crossing(i, j, nested, contact, cure)


def _crowded(weights: Floats, ranks: Integers, strength: float) -> Floats:
    """Barycentric coordinates (node, 3), moved within each triangle: (triangle, node, 3)."""
    corner, plain = ranks == CORNER, ranks == PLAIN
    edge = ~corner & ~plain
    shares = [(weights * kind).sum(axis=2, keepdims=True) for kind in (corner, edge, plain)]
    away = shares[1] + shares[2]
    across = (shares[2] / np.where(away > 0, away, 1)) ** strength
    away = np.where(shares[0] > 0, away ** min(strength, 2), 1)
    moved = 1 - away, away * (1 - across), away * across
    return weights * sum(
        kind * new / np.where(old > 0, old, 1)
        for kind, old, new in zip((corner, edge, plain), shares, moved, strict=True)
    )
