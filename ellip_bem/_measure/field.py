"""A discrete field: a solver's values at points or on cells, wherever they came from."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..analytic._base.types import Floats, Integers, Values
from ..meshes._cells.reference import Cell


class Block(NamedTuple):
    """Cells of one type, with one value each or with none."""

    cell: Cell
    nodes: Integers
    values: Values | None = None

    def take(self, rows: Any) -> "Block":
        """Some of the cells."""
        return Block(
            self.cell, self.nodes[rows], None if self.values is None else self.values[rows]
        )


@dataclass(frozen=True)
class Data:
    """Values at `points` (`nodal`) or on the cells of `blocks`. Bare points have no blocks."""

    name: str
    field: str
    points: Floats
    blocks: list[Block]
    nodal: Values | None

    def values_in(self, block: Block, local: Floats) -> Values:
        """The cells' own interpolant at reference points, shape (cell, point, ...)."""
        if self.nodal is not None:
            return block.cell.interpolate(self.nodal[block.nodes], local)
        assert block.values is not None
        return np.repeat(block.values[:, None], len(local), axis=1)
