"""Reading back what a test wrote, and measures that do not depend on the order of points."""

import numpy as np

from ellip_bem.meshes._formats.reading import read_datasets

TETRAHEDRON = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)], dtype=float)


def read(path, content=None, time=None):
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_datasets(path, time)[0]


def cells(dataset):
    """Each cell's nodes' coordinates, in the file's order."""
    found = {
        row: dataset.points[own]
        for _, nodes, rows in dataset.blocks
        for row, own in zip(rows.tolist(), nodes, strict=True)
    }
    return [found[row] for row in range(len(found))]


def group_names(dataset):
    dimensions = dataset.per_cell([block.cell.dimension for block in dataset.blocks])
    return [dataset.group_name(*key) for key in zip(dimensions, dataset.tags, strict=True)]


def assert_straight_and_upright(dataset, points=None, atol=1e-12):
    """Every node is where its cell's corners put it, and no solid is inside out."""
    points = dataset.points if points is None else points
    for cell, nodes, _ in dataset.blocks:
        if cell.dimension:
            corners = points[nodes[:, : cell.corner_count]]
            straight = cell.linear.interpolate(corners, cell.nodes)
            np.testing.assert_allclose(points[nodes], straight, 0, atol, err_msg=cell.name)
        if cell.dimension == 3:
            assert (np.linalg.det(cell.linear.jacobians(corners, cell.center)) > 0).all(), cell.name
