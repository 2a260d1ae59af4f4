"""The integrals of a weak equation over a result's own cells, against each corner's hat function.

A Galerkin solver's data make them balance to rounding, with whatever coefficients it used.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._measure.placement import merged_nodes
from ...analytic._base.types import Floats, Integers, Values
from ...meshes._cells.reference import stretch
from ..judging import Judgement

_CELLS_AT_ONCE = 4096


class Terms(NamedTuple):
    """Each has the axes (field, region, node), for the hat function v of that node.

    `fluxes` are integrals of F . grad v, where F is a scalar's gradient or a vector field itself.
    `sizes` are those of the integrand's modulus, and `masses` those of the field times v.
    """

    nodes: Integers
    fluxes: Values
    sizes: Floats
    masses: Values
    volumes: Floats  # (region, node): of v.
    normals: Floats  # (node, x): of grad v, which is zero within the mesh.
    on_boundary: Values


def corner_nodes(judgement: Judgement) -> Integers:
    """All that are corners of cells."""
    corners = [piece.block.nodes[:, : piece.block.cell.corner_count] for piece in judgement.pieces]
    used = np.zeros(len(judgement.data.points), dtype=bool)
    used[np.concatenate(corners, axis=None)] = True
    return np.flatnonzero(used)


def weak_terms(
    judgement: Judgement,
    fields: Sequence[Values],
    among: Integers,
    chosen: Integers,
    regions: int,
    with_masses: bool,
) -> Terms:
    """At the `chosen` nodes. Those `among` which they are, and that lie at one place, count as one.

    `fields` have values at every point of nodal data, or else in every cell. Linear simplices take
    one point each, unless the `masses` must be exact.
    """
    data = judgement.data
    numbers = merged_nodes(data.points, among)
    nodes = np.unique(numbers[chosen])
    # The last slot takes what is not wanted.
    slots = np.full(len(data.points), len(nodes), dtype=np.int32)
    slots[nodes] = np.arange(len(nodes))
    slots, shape = slots[numbers], (regions, len(nodes) + 1)
    dtype, space = np.result_type(*fields), data.points.shape[1]
    fluxes, sizes = np.zeros((*shape, len(fields)), dtype), np.zeros((*shape, len(fields)))
    masses = np.zeros((*shape, len(fields), *fields[0].shape[1:]), dtype)
    volumes, normals, areas = np.zeros(shape), np.zeros((shape[1], space)), np.zeros(shape[1])
    start = 0
    for block, _, own_regions, _ in judgement.pieces:
        cell, (local, weights) = block.cell, block.cell.rule
        if cell.order == 1 and len(cell.factors) == 1 and not with_masses:
            local, weights = cell.center, weights.sum(keepdims=True)
        corners = slots[block.nodes[:, : cell.corner_count]]
        wanted = np.flatnonzero((corners < len(nodes)).any(axis=1))
        for rows in (
            np.array_split(wanted, len(wanted) // _CELLS_AT_ONCE + 1) if len(wanted) else ()
        ):
            jacobians = cell.jacobians(data.points[block.nodes[rows]], local)
            measures = stretch(jacobians) * weights
            # A flat cell has no inverse, and no measure either.
            inverses = np.linalg.inv(
                np.where(stretch(jacobians)[..., None, None] > 0, jacobians, np.eye(space))
            )
            hats = inverses @ cell.linear.slopes(local) * measures[..., None, None]
            if data.nodal is None:
                given = np.stack([one[start + rows] for one in fields], axis=1)[:, None]
                values = np.repeat(given, len(local), axis=1)
            else:
                given = np.stack([one[block.nodes[rows]] for one in fields], axis=2)
                values = cell.interpolate(given.reshape(*given.shape[:2], -1), local)
                values = values.reshape(len(rows), len(local), *given.shape[2:])
            if values.ndim == 4:
                vectors = values
            elif data.nodal is None:  # Constants have no gradient.
                vectors = np.full((*values.shape, space), np.nan)
            else:
                vectors = np.swapaxes(inverses @ (cell.slopes(local) @ given[:, None]), -1, -2)
            at = np.minimum(own_regions[rows], regions - 1)[:, None], corners[rows]
            products, shapes = np.swapaxes(vectors @ hats, -1, -2), cell.linear.shapes(local)
            np.add.at(fluxes, at, products.sum(axis=1))
            np.add.at(sizes, at, np.abs(products).sum(axis=1))
            np.add.at(masses, at, np.einsum("cq,qk,cq...->ck...", measures, shapes, values))
            np.add.at(volumes, at, measures @ shapes)
            pulls = np.swapaxes(hats.sum(axis=1), -1, -2)
            np.add.at(normals, at[1], pulls)
            np.add.at(areas, at[1], np.linalg.norm(pulls, axis=-1))
        start += len(block.nodes)
    fluxes, sizes, masses = (np.moveaxis(array[:, :-1], 2, 0) for array in (fluxes, sizes, masses))
    # Coordinates of six digits leave the patch of a node open by some 1e-4.
    on_boundary = np.linalg.norm(normals, axis=1) > 1e-2 * areas
    return Terms(nodes, fluxes, sizes, masses, volumes[:, :-1], normals[:-1], on_boundary[:-1])
