"""Helmholtz single layers of densities that are linear on each triangle, at any distance.

bempp-cl's potentials lose their accuracy near the surface. Near a triangle we integrate 1 / R in
closed form, and only the bounded rest by quadrature. In the notation of `panels.py`, with
u = u0 + g . (y - foot) the density, t along an edge and s the distance along it from the foot:

    int u / R = u0 I + sum (g . m) ((d^2 + h^2) f + [s R]) / 2,     I = sum d f - h W,

    its gradient = g I - sum m ((u0 + d g . m) f + (g . t) [R]) + n (h sum (g . m) f - u0 W).
"""

import numpy as np

from ellip_bem.analytic._base.types import Floats, Integers, Values

from .panels import NODES, WEIGHTS, Panels

_NEAR = 2.5  # In longest sides from the centroid. Beyond, the rule is good to about 1e-7.
_PAIRS = 2**18  # Of a point and a node, held at once.


def single_layers(panels: Panels, densities: Values, points: Floats, wavenumber: complex) -> Values:
    """int density G dS and its gradient, shape (points, 4, columns), off the triangles.

    `densities` has shape (triangles, 3, columns).
    """
    nodes, samples = panels.nodes, panels.weighted(densities)
    centroids, reach = panels.corners.mean(axis=1), _NEAR * panels.lengths.max(axis=1)
    pieces = []
    for some in np.array_split(points, len(points) * len(nodes) // _PAIRS + 1):
        near = np.linalg.norm(some[:, None] - centroids, axis=2) < reach
        offsets = some[:, :, None] - nodes.T
        distances = np.sqrt(np.einsum("pin,pin->pn", offsets, offsets))
        masked = np.repeat(near, len(WEIGHTS), axis=1)
        inverses = np.divide(1, distances, out=np.zeros_like(distances), where=~masked)
        kernels = np.exp(1j * wavenumber * distances) * inverses
        slopes = kernels * (1j * wavenumber - inverses) * inverses
        piece = np.concatenate([kernels[:, None], slopes[:, None] * offsets], axis=1) @ samples
        rows, triangles = np.nonzero(near)
        shares = _static(panels, triangles, some[rows])
        shares = shares + _rest(panels, triangles, some[rows], wavenumber)
        np.add.at(piece, rows, shares @ densities[triangles])
        pieces.append(piece)
    return np.concatenate(pieces) / (4 * np.pi)


def curl_of(layers: Values) -> Values:
    """From the `single_layers` of three columns."""
    return layers[:, [2, 3, 1], [2, 0, 1]] - layers[:, [3, 1, 2], [1, 2, 0]]


def _rest(panels: Panels, triangles: Integers, points: Floats, wavenumber: complex) -> Values:
    """The integral of (exp(ikR) - 1) / R against each corner's function, shape (pairs, 4, 3)."""
    offsets = (points[:, None] - NODES @ panels.corners[triangles]).transpose(0, 2, 1)
    distances = np.maximum(np.linalg.norm(offsets, axis=1, keepdims=True), 1e-10)
    phases = 1j * wavenumber * distances
    changes = np.expm1(phases)
    slopes = (phases + (phases - 1) * changes) / distances**3
    kernels = np.concatenate([changes / distances, slopes * offsets], axis=1)
    return kernels @ (NODES * WEIGHTS[:, None]) * panels.areas[triangles, None, None]


def _static(panels: Panels, triangles: Integers, points: Floats) -> Floats:
    """The same of 1 / R."""
    normals, slopes = panels.normals[triangles], panels.slopes[triangles]
    corners, lengths = panels.corners[triangles] - points[:, None], panels.lengths[triangles]
    starts, ends = np.roll(corners, -1, axis=1), np.roll(corners, -2, axis=1)
    to_corners = np.linalg.norm(corners, axis=2)
    to_starts, to_ends = np.roll(to_corners, -1, axis=1), np.roll(to_corners, -2, axis=1)
    along = panels.sides[triangles] / lengths[..., None]
    outward = np.cross(along, normals[:, None])
    height, gaps = -np.vecdot(corners[:, 0], normals)[:, None], np.vecdot(starts, outward)
    bottom = to_corners.prod(axis=1) + np.vecdot(np.vecdot(starts, ends), to_corners)
    angle = 2 * np.arctan2(2 * height * panels.areas[triangles, None], bottom[:, None])
    logarithms = np.log1p(2 * lengths / np.maximum(to_starts + to_ends - lengths, 1e-16 * lengths))
    plain = np.vecdot(gaps, logarithms)[:, None] - height * angle
    roots = (gaps**2 + height**2) * logarithms
    roots += np.vecdot(ends, along) * to_ends - np.vecdot(starts, along) * to_starts

    # The middle axis is the corner whose function it is, and the last the edge.
    at_foot, across = -np.vecdot(slopes, starts), slopes @ outward.transpose(0, 2, 1)
    on_edges = (at_foot[..., None] + across * gaps[:, None]) * logarithms[:, None]
    on_edges += slopes @ along.transpose(0, 2, 1) * (to_ends - to_starts)[:, None]
    upward = height * np.vecdot(across, logarithms[:, None]) - at_foot * angle
    value = at_foot * plain + np.vecdot(across, roots[:, None]) / 2
    gradient = slopes * plain[..., None] - on_edges @ outward + upward[..., None] * normals[:, None]
    return np.concatenate([value[:, None], gradient.transpose(0, 2, 1)], axis=1)
