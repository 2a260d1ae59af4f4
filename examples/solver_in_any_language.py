"""A boundary element solver that shares only files with ellip-bem, and no code.

    ellip-bem mesh conductor-ellipsoid --level 1 -o coarse.msh
    ellip-bem mesh conductor-ellipsoid --level 2 -o fine.msh
    python solver_in_any_language.py coarse.msh coarse.vtk
    python solver_in_any_language.py fine.msh fine.vtk
    ellip-bem check conductor-ellipsoid coarse.vtk fine.vtk \\
        --quantity surface_density --min-order 0.9

It finds the charge on a conductor at unit potential by collocation, with one constant
on each triangle. Both files are plain text, which a Fortran or C program reads and
writes as easily.
"""

import sys
from pathlib import Path

import numpy as np


def read_triangles(path):
    """Points and triangles of an ASCII msh 2.2 file."""
    lines = Path(path).read_text().splitlines()

    def section(name):
        return [
            line.split()
            for line in lines[lines.index(f"${name}") + 2 : lines.index(f"$End{name}")]
        ]

    points = np.array([row[1:] for row in section("Nodes")], dtype=float)
    return points, np.array([row[-3:] for row in section("Elements")], dtype=int) - 1


def single_layer(corners):
    """int dS / (4 pi R) over each triangle (columns), at each centroid (rows)."""
    centroids = corners.mean(axis=1)
    areas = (
        np.linalg.norm(
            np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]),
            axis=1,
        )
        / 2
    )
    matrix, own = np.zeros((len(areas), len(areas))), np.zeros(len(areas))
    for k in range(3):
        nodes = (centroids + corners[:, k]) / 2
        matrix += areas / 3 / np.linalg.norm(centroids[:, None] - nodes, axis=-1)
        # A triangle's own term is singular. It has a closed form for each edge.
        start, end = corners[:, k] - centroids, corners[:, k - 1] - centroids
        length, reach = (
            np.linalg.norm(end - start, axis=1),
            np.linalg.norm([start, end], axis=2).sum(axis=0),
        )
        own += 2 * areas / (3 * length) * np.log((reach + length) / (reach - length))
    np.fill_diagonal(matrix, own)
    return matrix / (4 * np.pi)


def write_cell_data(path, points, triangles, values):
    """A legacy VTK file."""
    count = len(triangles)
    lines = [
        "# vtk DataFile Version 2.0",
        "charge",
        "ASCII",
        "DATASET UNSTRUCTURED_GRID",
    ]
    lines += [
        f"POINTS {len(points)} double",
        *(f"{x:.17g} {y:.17g} {z:.17g}" for x, y, z in points),
    ]
    lines += [
        f"CELLS {count} {4 * count}",
        *(f"3 {a} {b} {c}" for a, b, c in triangles),
    ]
    lines += [f"CELL_TYPES {count}", *["5"] * count]
    lines += [f"CELL_DATA {count}", "SCALARS sigma double 1", "LOOKUP_TABLE default"]
    Path(path).write_text(
        "\n".join([*lines, *(f"{value:.17g}" for value in values)]) + "\n"
    )


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    points, triangles = read_triangles(sys.argv[1])
    density = np.linalg.solve(single_layer(points[triangles]), np.ones(len(triangles)))
    write_cell_data(sys.argv[2], points, triangles, density)
