"""Other people's meshes, from any source, as checked points and labelled cells."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ellip_bem.analytic._base import MeshError, MeshWarning, shown, warn
from ellip_bem.analytic._base.types import Floats, Integers

from .._cells.reference import CELLS
from .._dataset import Dataset, blocks_of
from .._formats.reading import as_dataset, is_mesh
from .._mesh import Mesh, counted


class Cells(NamedTuple):
    """Cells of one type. Their labels are positions in the source's list of names."""

    nodes: Integers
    labels: Integers

    def rows(self, chosen: np.ndarray) -> "Cells":
        """Some of the cells."""
        return Cells(self.nodes[chosen], self.labels[chosen])


def joined(blocks: Sequence[Cells], width: int) -> Cells:
    """Several blocks, or none, as one with the first `width` nodes of each cell."""
    nodes = [np.empty((0, width), dtype=np.int64)] + [block.nodes[:, :width] for block in blocks]
    labels = [np.empty(0, dtype=np.int64)] + [block.labels for block in blocks]
    return Cells(np.concatenate(nodes), np.concatenate(labels))


@dataclass
class Source:
    """A mesh while it is being read, with the list of what has been mended so far."""

    title: str
    points: Floats
    blocks: dict[str, Cells]
    names: list[str]
    repairs: list[str]

    def label(self, name: str) -> int:
        """The label of a group, which is added if it is new."""
        if name not in self.names:
            self.names.append(name)
        return self.names.index(name)

    def groups(self, labels: Integers) -> dict[str, Integers]:
        """The rows that carry each label, by name."""
        return {self.names[label]: np.flatnonzero(labels == label) for label in np.unique(labels)}

    def note(self, verb: str, count: int, singular: str, plural: str = "") -> None:
        """Record a repair, unless there was nothing to mend."""
        if count:
            self.repairs.append(f"{verb} {counted(int(count), singular, plural)}")

    def report(self, given: object) -> tuple[str, ...]:
        """Warn of the new repairs, and return them after those that `given` already had."""
        if self.repairs:
            warn(f"{self.title} was mended: {'; '.join(self.repairs)}", MeshWarning)
        return (*(given.repairs if isinstance(given, Mesh) else ()), *self.repairs)

    def error(self, fault: str) -> MeshError:
        """An error that says which mesh has the fault."""
        return MeshError(f"{self.title} {fault}")


def load(given: Any, space: int = 3) -> Source:
    """From a path, a `meshio.Mesh`, a `Mesh`, or a pair of points and triangles.

    Cells too small to be facets in a `space` of that dimension are passed over.
    """
    title = str(given) if isinstance(given, str | os.PathLike) else "the mesh"
    dataset = as_dataset(given) if is_mesh(given) else _from_arrays(given)
    source = Source(title, _coordinates(dataset.points, title), {}, [], [])
    tags = dataset.tags
    for cell, nodes, rows in dataset.blocks:
        if cell.dimension >= space - 1:
            distinct, which = np.unique(tags[rows], return_inverse=True)
            names = (dataset.group_name(cell.dimension, tag, space) for tag in distinct.tolist())
            kind = f"polygon{cell.size}" if cell.family == "polygon" else cell.name
            cells = Cells(nodes, np.array([source.label(name) for name in names])[which])
            # Cells whose order depends on the direction may share a name.
            source.blocks[kind] = joined(
                [*filter(None, [source.blocks.get(kind)]), cells], cell.size
            )
    return source


def _from_arrays(given: Any) -> Dataset:
    try:
        points, triangles = (np.asarray(array) for array in given)
    except (TypeError, ValueError):
        raise MeshError(
            f"the mesh is {shown(given)}; give a path, a Mesh, a meshio.Mesh, "
            "or a pair (points, triangles)"
        ) from None
    if not triangles.size:
        return Dataset(points, [])
    if triangles.ndim != 2 or triangles.shape[1] != 3:
        raise MeshError(f"the triangles have shape {triangles.shape}; give shape (m, 3)")
    if triangles.dtype.kind not in "iuf" or (triangles != np.round(triangles)).any():
        raise MeshError(f"the triangles are {shown(triangles)}; give 3 whole numbers for each")
    dataset = Dataset(_coordinates(points, "the mesh"), blocks_of([(CELLS["triangle"], triangles)]))
    dataset.validate("the mesh")
    return dataset


def _coordinates(points: np.ndarray, title: str) -> Floats:
    if points.dtype.kind not in "fiu" or points.ndim != 2 or points.shape[1] not in (2, 3):
        raise MeshError(
            f"{title} has points of shape {points.shape} and type {points.dtype}; "
            "give real coordinates of shape (n, 3)"
        )
    broken = np.flatnonzero(~(np.abs(points.astype(float)) < 1e60).all(axis=1))
    if len(broken):
        raise MeshError(
            f"{title} has point {broken[0]} (from 0) at {shown(points[broken[0]])}; coordinates "
            "must be finite and below 1e60, so check the program that wrote it"
        )
    return np.pad(points.astype(float), [(0, 0), (0, 3 - points.shape[1])])
