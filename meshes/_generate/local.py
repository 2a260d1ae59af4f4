"""Refining some triangles of a shape's mesh, and as many neighbours as keep it conforming."""

import numpy as np

from ellip_bem.analytic._base.types import Floats
from ellip_bem.analytic._bodies.ellipsoids import Body
from ellip_bem.analytic._bodies.shapes.chart import flat_areas
from ellip_bem.analytic._bodies.shapes.standard import as_shape
from ellip_bem.analytic._interface.bodies import embedded, has_flat_faces

from .._cells.topology import CHILDREN, SIDE_MIDDLES, edges_of
from .._mesh import Mesh, edge_lengths, normalized
from .graded import Graded

_NODES = np.vstack([np.eye(3), SIDE_MIDDLES])
# The parts of a triangle, by its sides that are halved. Nodes 3 to 5 are their middles, and
# side 0 is the longest of them.
_PARTS = {
    (0, 0, 0): [(0, 1, 2)],
    (1, 0, 0): [(0, 3, 2), (3, 1, 2)],
    (1, 1, 0): [(0, 3, 2), (3, 1, 4), (3, 4, 2)],
    (1, 0, 1): [(0, 3, 5), (3, 2, 5), (3, 1, 2)],
    (1, 1, 1): CHILDREN[3].tolist(),
}


def refined(body: Body, coarse: Graded, chosen: np.ndarray) -> Graded:
    """Halve each side of the `chosen` triangles. New nodes lie on the body."""
    shape, mesh = as_shape(body), coarse.mesh
    edges, which = edges_of(mesh.cells)
    marked = np.zeros(len(edges), dtype=bool)
    marked[which[chosen]] = True
    first = (edge_lengths(mesh.corners) * marked[which]).argmax(axis=1)
    turned = np.arange(len(first))[:, None], (first[:, None] + np.arange(3)) % 3
    which, parameters = which[turned], _NODES @ coarse.parameters[turned]
    halved = marked[which]
    nodes = np.hstack([mesh.cells[turned], len(mesh.points) + np.cumsum(marked)[which] - 1])
    points = np.pad(mesh.points, [(0, marked.sum()), (0, 0)])
    points[nodes[:, 3:][halved]] = shape.to_world(embedded(shape, parameters[:, 3:][halved]))
    pairs = [
        (np.flatnonzero((halved == pattern).all(axis=1)), part)
        for pattern, parts in _PARTS.items()
        for part in parts
    ]
    parents = np.concatenate([rows for rows, _ in pairs])
    own = parents[:, None], np.concatenate([np.tile(part, (len(rows), 1)) for rows, part in pairs])
    groups = {name: np.flatnonzero(np.isin(parents, rows)) for name, rows in mesh.groups.items()}
    return Graded(Mesh(points, nodes[own], "triangle", groups), parameters[own])


def gaps(body: Body, graded: Graded) -> Floats:
    """Each flat triangle's mean distance from the body, by the rule of its sides' middles."""
    if has_flat_faces(shape := as_shape(body)):
        return np.zeros(len(graded.parameters))
    corners = embedded(shape, graded.parameters)
    offsets = embedded(shape, SIDE_MIDDLES @ graded.parameters) - SIDE_MIDDLES @ corners
    return np.abs(offsets @ normalized(flat_areas(corners))[:, :, None]).mean(axis=(1, 2))
