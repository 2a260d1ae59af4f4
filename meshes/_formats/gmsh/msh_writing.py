"""Writing msh 2.2 and 4.1 as text, with the groups as physical groups."""

from pathlib import Path
from typing import TextIO

import numpy as np

from ellip_bem.analytic._base.types import Integers

from ..._dataset import Dataset
from ..arrays import REAL, write_rows
from ..outputs import require_cells, require_fields
from .elements import element, type_number

_CELLS_AT_ONCE = 65536


def write(version: str, path: Path, dataset: Dataset) -> None:
    """The most programs read "2.2". In "4.1", a run of cells of one type is sorted by group."""
    require_cells(dataset, [b.cell.name for b in dataset.blocks if type_number(b.cell)])
    require_fields(dataset, [(), (1,), (3,), (9,)])
    tags = dataset.tags
    # Each group is an entity of its number. Entity 0 is not allowed, so other cells get the next.
    entities = np.where(tags > 0, tags, 1 + tags.max(initial=0) - tags)
    with path.open("w", encoding="utf-8", newline="\n") as stream:
        stream.write(f"$MeshFormat\n{version} 0 8\n$EndMeshFormat\n")
        if names := dataset.names:
            stream.write(f"$PhysicalNames\n{len(names)}\n")
            stream.writelines(f'{size} {tag} "{name}"\n' for (size, tag), name in names.items())
            stream.write("$EndPhysicalNames\n")
        (_write_mesh_2 if version == "2.2" else _write_mesh_4)(stream, dataset, tags, entities)
        for title, fields in ("NodeData", dataset.point_data), ("ElementData", dataset.cell_fields):
            for name, values in fields.items():
                count, width = len(values), values[0].size
                stream.write(f'${title}\n1\n"{name}"\n1\n0\n3\n0\n{width}\n{count}\n')
                line = "%d" + f" {REAL}" * width
                write_rows(stream, line, np.arange(1, count + 1), values.reshape(count, width))
                stream.write(f"$End{title}\n")


def _write_mesh_2(stream: TextIO, dataset: Dataset, tags: Integers, entities: Integers) -> None:
    points, count = dataset.points, dataset.cell_count
    stream.write(f"$Nodes\n{len(points)}\n")
    write_rows(stream, "%d" + f" {REAL}" * 3, np.arange(1, len(points) + 1), points)
    stream.write(f"$EndNodes\n$Elements\n{count}\n")
    kinds = dataset.per_cell([type_number(block.cell) for block in dataset.blocks])
    columns = np.column_stack([np.arange(1, count + 1), kinds, np.full(count, 2), tags, entities])
    _write_cells(stream, dataset, np.arange(count), columns, {})


def _write_mesh_4(stream: TextIO, dataset: Dataset, tags: Integers, entities: Integers) -> None:
    points, total = dataset.points, dataset.cell_count
    kinds = dataset.per_cell([type_number(block.cell) for block in dataset.blocks])
    dimensions = dataset.per_cell([block.cell.dimension for block in dataset.blocks])
    order = np.lexsort([tags, np.cumsum(np.diff(kinds, prepend=0) != 0)])
    heads = np.column_stack([dimensions, entities, kinds, tags])[order]
    starts = np.flatnonzero(np.diff(heads, axis=0, prepend=-1).any(axis=1))
    known = np.unique(heads[starts][:, [0, 1, 3]], axis=0)
    stream.write("$Entities\n{} {} {} {}\n".format(*np.bincount(known[:, 0], minlength=4)))
    box = [REAL % x for x in (*points.min(axis=0), *points.max(axis=0))]
    for dimension, entity, tag in known.tolist():
        physical = f"1 {tag}" if tag else "0"
        bounds, boundary = (box, " 0") if dimension else (box[:3], "")
        stream.write(f"{entity} {' '.join(bounds)} {physical}{boundary}\n")
    # One block of nodes keeps them in the order of the points.
    count = len(points)
    stream.write(f"$EndEntities\n$Nodes\n1 {count} 1 {count}\n{dimension} {entity} 0 {count}\n")
    write_rows(stream, "%d", np.arange(1, count + 1))
    write_rows(stream, f"{REAL} {REAL} {REAL}", points)
    stream.write(f"$EndNodes\n$Elements\n{len(starts)} {total} 1 {total}\n")
    rows = np.column_stack([order[starts], heads[starts, :3], np.diff(starts, append=total)])
    headings = {row: "{} {} {} {}\n".format(*head) for row, *head in rows.tolist()}
    _write_cells(stream, dataset, order, np.arange(1, total + 1)[:, None], headings)


def _write_cells(
    stream: TextIO, dataset: Dataset, order: Integers, columns: Integers, headings: dict[int, str]
) -> None:
    """A line for each cell in this order: its columns and its nodes, after any heading."""
    blocks = dataset.per_cell(range(len(dataset.blocks)))
    for start in range(0, len(order), _CELLS_AT_ONCE):
        chosen = order[start : start + _CELLS_AT_ONCE]
        lines = np.empty(len(chosen), dtype=object)
        for k, (cell, nodes, rows) in enumerate(dataset.blocks):
            own = chosen[blocks[chosen] == k]
            listed = nodes[np.searchsorted(rows, own)][:, element(type_number(cell)).columns] + 1
            table = np.hstack([columns[own], listed])
            text = (
                ("%d " * (table.shape[1] - 1) + "%d\n") * len(own) % tuple(table.ravel().tolist())
            )
            lines[blocks[chosen] == k] = text.splitlines(keepends=True)
        pairs = zip(chosen.tolist(), lines, strict=True)
        stream.write("".join(headings.get(row, "") + line for row, line in pairs))
    stream.write("$EndElements\n")
