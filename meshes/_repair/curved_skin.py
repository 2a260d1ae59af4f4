"""The curved faces of a mesh's cells, as polynomial maps of the triangles of its skin."""

import itertools

import numpy as np

from ellip_bem.analytic._base.types import Floats, Integers
from ellip_bem.analytic._bodies.shapes.chart import lattice
from ellip_bem.analytic._bodies.shapes.mesh_body import PATCH_ORDER, monomials

from .._formats.from_meshio import cell_named
from .._mesh import Mesh, area_vectors
from .cad import Model
from .sources import Cells

_SAME_PLACE = 0.02  # Of a triangle's size. Mending moves a vertex by less.


def curved_model(points: Floats, blocks: dict[str, Cells], skin: Mesh) -> Model | None:
    """None unless each triangle of the mended skin is a curved face, or half of one, unfolded."""
    from scipy.spatial import KDTree

    types = [cell_named(kind, cells.nodes.shape[1]) for kind, cells in blocks.items()]
    if not all(cell and 1 < cell.order <= PATCH_ORDER for cell in types):
        return None
    areas = area_vectors(skin.corners)
    tolerances = _SAME_PLACE * np.sqrt(np.linalg.norm(areas, axis=1))
    is_on_skin = KDTree(skin.points).query(points)[0] <= tolerances.max()
    centroids, (steps, small) = KDTree(skin.centroids), lattice(PATCH_ORDER)
    shares = steps / PATCH_ORDER
    samples = np.full((len(skin.cells), len(shares), 3), np.nan)
    for cell, cells in zip(filter(None, types), blocks.values(), strict=True):
        for face, columns in cell.faces if cell.dimension == 3 else [(cell, np.arange(cell.size))]:
            nodes = cells.nodes[:, columns]
            nodes = nodes[is_on_skin[nodes[:, : face.corner_count]].all(axis=1)]
            for three in map(list, itertools.combinations(range(face.corner_count), 3)):
                corners = points[nodes[:, three]]
                rows = centroids.query(corners.mean(axis=1))[1]
                gaps = np.linalg.norm(skin.corners[rows, :, None] - corners[:, None], axis=3)
                same = gaps.min(axis=2).max(axis=1) <= tolerances[rows]
                local = shares @ face.nodes[three][gaps[same].argmin(axis=2)]
                samples[rows[same]] = face.shapes(local) @ points[nodes[same]]
    if not _face_one_way(samples, small, areas):
        return None
    return Model(skin, np.linalg.solve(monomials(shares[:, 1:]), samples), 0.0)


def _face_one_way(samples: Floats, small: Integers, areas: Floats) -> bool:
    """Whether the small triangles between each map's samples all face as its flat triangle does."""
    parts = area_vectors(samples[:, small].reshape(-1, 3, 3)).reshape(len(areas), -1, 3)
    return bool((parts @ areas[:, :, None] > 0).all())
