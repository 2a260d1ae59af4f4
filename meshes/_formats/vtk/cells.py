"""VTK's cell types, to and from ours."""

import numpy as np

from ellip_bem.analytic._base.types import Integers

from ..._cells.reference import CELLS, Cell, lagrange, lagrange_of_size, polygon
from ..._dataset import CellBlock, Dataset, gathered
from ..inputs import UnsupportedError
from ..outputs import CannotHoldError

POLY_VERTEX, POLY_LINE, TRIANGLE_STRIP, POLYGON = 2, 4, 6, 7
DEGREES = "HigherOrderDegrees"  # The cell field that gives a Lagrange cell's order by direction.

# VTK's number, our name, XDMF's name, and its number in a Mixed topology.
SHARED_TYPES = (
    (1, "vertex", "Polyvertex", 1),
    (3, "line", "Polyline", 2),
    (5, "triangle", "Triangle", 4),
    (7, "polygon", "Polygon", 3),
    (9, "quad", "Quadrilateral", 5),
    (10, "tetra", "Tetrahedron", 6),
    (12, "hexahedron", "Hexahedron", 9),
    (13, "wedge", "Wedge", 8),
    (14, "pyramid", "Pyramid", 7),
    (21, "line3", "Edge_3", 34),
    (22, "triangle6", "Triangle_6", 36),
    (23, "quad8", "Quadrilateral_8", 37),
    (24, "tetra10", "Tetrahedron_10", 38),
    (25, "hexahedron20", "Hexahedron_20", 48),
    (26, "wedge15", "Wedge_15", 40),
    (27, "pyramid13", "Pyramid_13", 39),
    (28, "quad9", "Quadrilateral_9", 35),
    (29, "hexahedron27", "Hexahedron_27", 50),
    (32, "wedge18", "Wedge_18", 41),
)
_FIXED = {code: CELLS[name] for code, name, *_ in SHARED_TYPES if code != POLYGON}
_FIXED |= {30: lagrange("quad", 2, 1), 31: lagrange("wedge", 2, 1), 35: lagrange("line", 3)}
_LAGRANGE = {68: "line", 69: "triangle", 70: "quad", 71: "tetra", 72: "hexahedron", 73: "wedge"}
_PIXEL, _VOXEL = 8, 11
_NOT_READ = {
    (15, 16): "pentagonal or hexagonal prisms",
    (33, 34, 36, 37): "quadratic cells with face or bubble nodes",
    (41, 42): "polyhedra",
    tuple(range(75, 82)): "Bézier cells",
}


def read_cells(
    connectivity: Integers,
    ends: Integers,
    types: Integers,
    degrees: np.ndarray | None = None,
    before_vtk_9: bool = False,
) -> tuple[list[CellBlock], Integers]:
    """The blocks, and which of the file's cells each of theirs is, or is a part of."""
    sizes = np.diff(ends, prepend=0).astype(np.int64)
    if len(types) != len(sizes) or (sizes < 0).any() or sizes.sum() > len(connectivity):
        raise ValueError("the types, offsets and nodes of its cells do not agree")
    keys = 256 * sizes + types.astype(np.uint8)
    if degrees is not None:
        keys = keys * 2**24 + degrees.astype(np.uint8) @ np.array([1, 2**8, 2**16])
    order = np.argsort(keys, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else []
    counts, parts = np.zeros(len(keys), dtype=np.int64), []
    for rows in groups:
        size = int(sizes[rows[0]])
        orders = None if degrees is None else degrees[rows[0]].astype(int).tolist()
        cell, columns = _parts(int(types[rows[0]]), size, orders)
        if before_vtk_9 and types[rows[0]] == 72:
            columns = _older_hexahedron(cell)[None]
        counts[rows] = len(columns)
        starts = ends[rows].astype(np.int64) - size
        parts.append((cell, connectivity[starts[:, None] + columns.ravel()], rows, len(columns)))
    first = np.cumsum(counts) - counts
    blocks = gathered(
        CellBlock(cell, nodes.reshape(-1, cell.size), (first[rows, None] + np.arange(each)).ravel())
        for cell, nodes, rows, each in parts
    )
    return blocks, np.repeat(np.arange(len(counts)), counts)


def _parts(code: int, size: int, degrees: list[int] | None) -> tuple[Cell, Integers]:
    """Our type of cell, and the nodes of each one that a cell of VTK's holds."""
    own = np.arange(size)
    if code in (0, POLY_VERTEX) or not size:
        return CELLS["vertex"], own[: size if code else 0, None]
    if code == POLY_LINE:
        return CELLS["line"], own[:-1, None] + np.arange(2)
    if code == TRIANGLE_STRIP:
        firsts = own[:-2, None]
        return CELLS["triangle"], firsts + np.where(firsts % 2, [1, 0, 2], [0, 1, 2])
    if code in (_PIXEL, _VOXEL):
        cell = _FIXED[code + 1]
        own = own ^ (own >> 1 & 1)  # Their nodes go row by row, and not round.
    elif code in _LAGRANGE:
        cell = _lagrange(_LAGRANGE[code], size, degrees)
    elif code in _FIXED or code == POLYGON:
        cell = _FIXED.get(code) or polygon(size)
    else:
        name = next((name for codes, name in _NOT_READ.items() if code in codes), "cells")
        raise UnsupportedError(
            f"it has {name} (VTK's type {code}), which are not read; write Lagrange cells, or "
            "apply ParaView's filter Tetrahedralize"
        )
    if cell.size != size:
        raise ValueError(f"a {cell.name} cell has {size} nodes, and needs {cell.size}")
    return cell, own[None]


def _lagrange(family: str, size: int, degrees: list[int] | None) -> Cell:
    axes = {"quad": [0, 1], "wedge": [0, 2], "hexahedron": [0, 1, 2]}.get(family)
    if degrees and axes and all(degrees[axis] for axis in axes):
        return lagrange(family, *(degrees[axis] for axis in axes))
    if cell := lagrange_of_size(family, size):
        return cell
    raise UnsupportedError(
        f"it has Lagrange {family} cells of {size} nodes, which fit no order that is read; "
        "write complete cells of a lower order"
    )


def _older_hexahedron(cell: Cell) -> Integers:
    """Before VTK 9, the last two edges of a Lagrange hexahedron came the other way round."""
    columns, count = np.arange(cell.size), cell.orders[2] - 1
    end = 8 + 4 * (sum(cell.orders) - 3)
    columns[end - 2 * count : end] = np.roll(columns[end - 2 * count : end], count)
    return columns


def written_cells(dataset: Dataset) -> tuple[Integers, Integers, Integers]:
    """The connectivity, the end of each cell in it, and the types, in the cells' own order."""
    sizes = dataset.per_cell([block.cell.size for block in dataset.blocks])
    ends = np.cumsum(sizes)
    connectivity = np.zeros(sizes.sum(), dtype=np.int64)
    for cell, nodes, rows in dataset.blocks:
        connectivity[ends[rows, None] - np.arange(cell.size, 0, -1)] = nodes
    return connectivity, ends, dataset.per_cell([_code(block.cell) for block in dataset.blocks])


def written_degrees(dataset: Dataset) -> Integers | None:
    """The field of orders, if VTK could not tell them from the numbers of nodes."""
    cells = [block.cell for block in dataset.blocks]
    if all(len(set(cell.orders)) < 2 or cell in _FIXED.values() for cell in cells):
        return None
    degrees = [np.resize(np.repeat(cell.orders or 0, cell.factors or 1), (1, 3)) for cell in cells]
    return dataset.per_cell(degrees)


def _code(cell: Cell) -> int:
    codes = {known: code for code, known in _FIXED.items()}
    if cell in codes or cell.family == "polygon":
        return codes.get(cell, POLYGON)
    for code, family in _LAGRANGE.items():
        if family == cell.family:
            return code
    raise CannotHoldError(f"cannot hold {cell.name} cells; write a .msh file")
