"""What a mesh file holds: points, cells of any types, their groups, and fields."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ellip_bem.analytic._base import MeshError
from ellip_bem.analytic._base.types import ArrayLike, Floats, Integers

from ._cells.reference import CELLS, Cell
from ._mesh import GROUP_FIELD, Mesh, tagged_blocks

UNNAMED_REGION, UNNAMED_SURFACE = "volume", "surface"


class CellBlock(NamedTuple):
    """All the cells of one type. `rows` are their places among all cells, and rise."""

    cell: Cell
    nodes: Integers
    rows: Integers


@dataclass
class Dataset:
    """Cells are kept by type, however they alternate in a file. Cell data keep the file's order.

    The cell field `group` holds each cell's tag, where 0 is no group. `names` maps
    (dimension, tag) to a group's name.
    """

    points: Floats
    blocks: list[CellBlock]
    point_data: dict[str, np.ndarray] = field(default_factory=dict)
    cell_data: dict[str, np.ndarray] = field(default_factory=dict)
    names: dict[tuple[int, int], str] = field(default_factory=dict)

    @classmethod
    def of_points(cls, points: Floats, values: Mapping[str, np.ndarray]) -> "Dataset":
        """Bare points, each a cell of one vertex."""
        vertices = np.arange(len(points))[:, None]
        return cls(points, blocks_of([(CELLS["vertex"], vertices)]), dict(values))

    @classmethod
    def of_mesh(cls, mesh: Mesh) -> "Dataset":
        """The cells and then the facets, with their groups."""
        runs, tags, names = tagged_blocks(mesh)
        blocks = blocks_of((CELLS[kind], cells) for kind, cells in runs)
        return cls(
            mesh.points, blocks, {}, {GROUP_FIELD: np.concatenate(tags)} if tags else {}, names
        )

    @property
    def cell_count(self) -> int:
        """Of all types."""
        return sum(len(block.rows) for block in self.blocks)

    @property
    def tags(self) -> Integers:
        """Each cell's group, or 0."""
        values = self.cell_data.get(GROUP_FIELD)
        if values is None or not are_tags(values):
            return np.zeros(self.cell_count, dtype=np.int64)
        return values.ravel().astype(np.int64)

    @property
    def cell_fields(self) -> dict[str, np.ndarray]:
        """The cell data but for the tags."""
        return {
            name: values
            for name, values in self.cell_data.items()
            if name != GROUP_FIELD or not are_tags(values)
        }

    def group_name(self, dimension: int, tag: int, space: int = 3) -> str:
        """A group's own name, or else one made from its tag."""
        unnamed = UNNAMED_REGION if dimension == space else UNNAMED_SURFACE
        return self.names.get((dimension, tag), f"group_{tag}" if tag else unnamed)

    def add_sets(self, sets: Mapping[str, Integers]) -> None:
        """Make groups of named lists of cells. Of sets that overlap, the smallest claims a cell."""
        tags, dimensions = self.tags, self.per_cell([b.cell.dimension for b in self.blocks])
        last = max([tags.max(initial=0), *(tag for _, tag in self.names)])
        for tag, name in enumerate(sorted(sets, key=lambda name: -len(sets[name])), int(last) + 1):
            rows = np.asarray(sets[name], dtype=np.int64)
            if ((rows < 0) | (rows >= len(tags))).any():
                raise MeshError(f"the set {name!r} lists cells that do not exist; remove the set")
            tags[rows] = tag
            self.names |= {(size, tag): name for size in np.unique(dimensions[rows]).tolist()}
            self.cell_data[GROUP_FIELD] = tags

    def per_cell(self, values: Sequence[ArrayLike]) -> np.ndarray:
        """From one number or one array for each block to one array in the cells' order."""
        first = np.asarray(values[0] if values else 0)
        result = np.zeros((self.cell_count, *first.shape[1:]), dtype=first.dtype)
        for block, own in zip(self.blocks, values, strict=True):
            result[block.rows] = own
        return result

    def with_cells(self, kept: np.ndarray) -> "Dataset":
        """Only the cells of a mask, and all the points."""
        places = np.cumsum(kept) - 1
        blocks = [
            CellBlock(cell, nodes[own], places[rows[own]])
            for cell, nodes, rows in self.blocks
            if (own := kept[rows]).any()
        ]
        return replace(
            self, blocks=blocks, cell_data={k: v[kept] for k, v in self.cell_data.items()}
        )

    def with_points(self, kept: np.ndarray) -> "Dataset":
        """Only the points of a mask, and the cells that have no others."""
        whole = self.with_cells(self.per_cell([kept[b.nodes].all(axis=1) for b in self.blocks]) > 0)
        places = np.cumsum(kept) - 1
        return replace(
            whole,
            points=self.points[kept],
            blocks=[block._replace(nodes=places[block.nodes]) for block in whole.blocks],
            point_data={name: values[kept] for name, values in self.point_data.items()},
        )

    def validate(self, title: str) -> None:
        """Raise unless every node is one of the points, and every field has the right length."""
        for cell, nodes, _ in self.blocks:
            if nodes.min() < 0 or nodes.max() >= len(self.points):
                row = ((nodes < 0) | (nodes >= len(self.points))).any(axis=1).argmax()
                raise MeshError(
                    f"{title} has {cell.name} {row} with nodes {nodes[row].tolist()}; they must be "
                    f"whole numbers from 0 to {len(self.points) - 1} "
                    "(subtract 1 if yours start at 1)"
                )
        for noun, count, fields in (
            ("points", len(self.points), self.point_data),
            ("cells", self.cell_count, self.cell_data),
        ):
            for name, values in fields.items():
                if len(values) != count:
                    raise MeshError(
                        f"{title} has {len(values):,} values of {name!r} for {count:,} {noun}; "
                        "give one for each"
                    )


def blocks_of(runs: Iterable[tuple[Cell, Integers]]) -> list[CellBlock]:
    """From runs of cells, each of one type and of shape (cells, nodes), in the file's order."""
    blocks, start = [], 0
    for cell, nodes in runs:
        blocks.append(CellBlock(cell, nodes, np.arange(start, start + len(nodes))))
        start += len(nodes)
    return gathered(blocks)


def gathered(blocks: Iterable[CellBlock]) -> list[CellBlock]:
    """One block for each type, in the order in which the types first come."""
    by_type: dict[Cell, list[CellBlock]] = {}
    for block in blocks:
        if len(block.rows):
            if np.shape(block.nodes)[1:] != (block.cell.size,):
                raise ValueError(
                    f"its {block.cell.name} cells have shape {np.shape(block.nodes)}, and each "
                    f"needs {block.cell.size} nodes"
                )
            by_type.setdefault(block.cell, []).append(block)
    result = []
    for cell, parts in by_type.items():
        nodes, rows = (
            (np.concatenate(column) if len(parts) > 1 else column[0]).astype(np.int64, copy=False)
            for column in ([part.nodes for part in parts], [part.rows for part in parts])
        )
        if (np.diff(rows) < 0).any():
            nodes, rows = nodes[np.argsort(rows)], np.sort(rows)
        result.append(CellBlock(cell, nodes, rows))
    return sorted(result, key=lambda block: block.rows[0])


def concatenated(pieces: Sequence[Dataset]) -> Dataset:
    """Pieces side by side, with the fields that all of them have. Nodes are not merged."""
    pieces = [piece for piece in pieces if len(piece.points)] or pieces[:1]
    if len(pieces) == 1:
        return pieces[0]
    blocks, points, cells = [], 0, 0
    for piece in pieces:
        blocks += [CellBlock(b.cell, b.nodes + points, b.rows + cells) for b in piece.blocks]
        points, cells = points + len(piece.points), cells + piece.cell_count

    def shared(tables: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
        return {
            name: np.concatenate([table[name] for table in tables])
            for name in (tables[0] if tables else ())
            if all(name in table for table in tables)
        }

    return Dataset(
        np.concatenate([piece.points for piece in pieces]),
        gathered(blocks),
        shared([piece.point_data for piece in pieces]),
        shared([piece.cell_data for piece in pieces if piece.blocks]),
        {key: name for piece in pieces for key, name in piece.names.items()},
    )


def numbered(names: Sequence[str]) -> tuple[Integers, dict[tuple[int, int], str]]:
    """From the name of each face's group, or "", to their tags and a dataset's `names`."""
    tags = {name: tag for tag, name in enumerate(dict.fromkeys(filter(None, names)), 1)}
    table = {(2, tag): name for name, tag in tags.items()}
    return np.array([tags.get(name, 0) for name in names], dtype=np.int64), table


def are_tags(values: object) -> bool:
    """Whether these are whole numbers of a modest size, one for each row."""
    array = np.asarray(values)
    if array.dtype.kind not in "iuf" or not array.ndim or array.size != len(array):
        return False
    return bool(((np.abs(array) < 2**31) & (array == np.round(array))).all())
