"""The Rao-Wilton-Glisson currents of a surface, split into those with and without charge.

The two kinds meet terms that differ by a factor (ka)^2. Kept apart, neither is lost in the
rounding of the other, at any frequency. The basis is, in this order:

- a loop n x grad(hat) around each vertex, but for one vertex of each closed piece;
- a loop around each handle or hole;
- the function of each edge that a spanning tree of the triangles crosses.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ellip_bem.analytic._base.types import Integers, Values
from ellip_bem.meshes._cells.topology import distinct_cells, equal_pairs

from ..waves.panels import Map, Panels


class CurrentBasis(NamedTuple):
    """Maps from the unknowns to values at corners."""

    fluxes: Map  # Out of the side opposite each corner.
    currents: list[Map]
    divergences: Map
    hats: Map  # Those of the loops around vertices.
    loops: Values  # Which functions carry no charge.
    around_vertices: Values  # And which of those have a hat.

    @classmethod
    def joined(cls, pieces: Sequence["CurrentBasis"]) -> "CurrentBasis":
        """That of several surfaces, with their functions in turn."""
        fluxes, vectors, divergences, hats, *marks = zip(*pieces, strict=True)
        diagonal = partial(sparse.block_diag, format="csr")
        currents = [diagonal(parts) for parts in zip(*vectors, strict=True)]
        maps = diagonal(fluxes), currents, diagonal(divergences), diagonal(hats)
        return cls(*maps, *map(np.concatenate, marks))

    @classmethod
    def of(cls, panels: Panels) -> "CurrentBasis":
        """No current leaves through a rim."""
        count, vertices = len(panels), sparse.eye_array(len(panels.points), format="csr")
        starts, ends = (np.roll(panels.cells, shift, axis=1).ravel() for shift in (-1, -2))
        pairs = equal_pairs(distinct_cells(np.column_stack([starts, ends]))[1])
        sides = sparse.eye_array(3 * count, format="csc")
        edges = sides[:, pairs[:, 0]] - sides[:, pairs[:, 1]]
        in_tree, roots = _forest(count, pairs // 3)

        # The rims count as one more vertex, which gets no loop.
        labels = np.where(panels.on_rim, 0, 1 + np.arange(len(panels.points)))
        others = np.flatnonzero(~in_tree)
        links = labels[np.column_stack([starts, ends])[pairs[others, 0]]]
        spanned, root_vertices = _forest(len(labels) + 1, links)
        own = vertices[:, ~root_vertices[1:]]
        tree, handles = edges[:, in_tree], edges[:, others[~spanned]]
        outflow = panels.constants.T.tocsr()
        if handles.shape[1]:
            balance = splu((outflow[~roots] @ tree).tocsc())
            returns = np.round(balance.solve((outflow[~roots] @ handles).toarray()))
            handles = handles - tree @ sparse.csc_array(returns)

        fluxes = sparse.hstack([own[starts] - own[ends], handles, tree], format="csr")
        spans = panels.corners[:, :, None] - panels.corners[:, None]
        spans /= 2 * panels.areas[:, None, None, None]
        # Fluxes are whole numbers, so a loop's divergence is exactly zero.
        divergences = panels.constants @ (sparse.diags_array(1 / panels.areas) @ (outflow @ fluxes))
        return cls(
            fluxes,
            [panels.blocks(spans[..., axis]) @ fluxes for axis in range(3)],
            divergences,
            own[panels.cells.ravel()],
            np.arange(fluxes.shape[1]) < own.shape[1] + handles.shape[1],
            np.arange(fluxes.shape[1]) < own.shape[1],
        )


def _forest(count: int, links: Integers) -> tuple[np.ndarray, np.ndarray]:
    """Which links make a spanning forest, and which node is the least of each of its trees."""
    from scipy.cluster.hierarchy import DisjointSet

    trees = DisjointSet(range(count))
    taken = np.array([trees.merge(*link) for link in links.tolist()], dtype=bool)
    return taken, np.isin(np.arange(count), [min(tree) for tree in trees.subsets()])
